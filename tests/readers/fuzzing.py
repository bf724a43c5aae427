"""A seeded fuzzer for every reader: python -m tests.readers.fuzzing [SECONDS]

Each input has to give a result or a clear error. The long run also checks that time is linear.
"""

import contextlib
import random
import sys
import tempfile
import time
import warnings
from pathlib import Path

import slotcli
from slotcli.designing.synthesis.tapers import taper_of
from slotcli.readers.admittance_csv import read_admittances
from slotcli.readers.recognition import kind_in_folder

HERE = Path(__file__).parent
SEEDS = {path.name: path.read_bytes() for path in sorted(HERE.glob("[ce]*/*.*"))} | {
    "y.csv": b"frequency_ghz,g_g0,b_g0\n13,0.1,0.05\n14,0.15,0\n",
    "taper.txt": b"0.5\n1\n0.5\n",
    "array.toml": (HERE.parent.parent / "sample_data/wr62_adapters/array.toml").read_bytes(),
    "v2.ts": b"[Version] 2.0\n# GHz Z MA\n[Number of Ports] 2\n[Reference] 50\n50\n"
    b"[Matrix Format] Lower\n[Network Data]\n14 1 0 2 3 1 0\n[End]\n",
}
PIECES = [
    *(bytes([code]) for code in b'1 \n\t,;.-e"!#%[(|=\0\xff'),
    *(
        b"nan",
        b"inf",
        b"1e999",
        b"1,",
        b"1 ",
        b" ,",
        b"1\n",
        b"S11",
        b"S(",
        b"s[1,1]",
        b"re ",
        b"Freq ",
    ),
    *(
        b"BEGIN\n",
        b"% n11x ",
        b"1 + 2i",
        b"x = 1\n",
        b"END\n",
        b"CITIFILE\n",
        b"# Hz S RI\n",
        b"[Reference] 1\n",
        b"! Port Impedance 1 0\n",
    ),
]
READERS = (
    slotcli.inspect,
    read_admittances,
    kind_in_folder,
    slotcli.load_array,
    lambda path: taper_of(path, None),
)


def mutated(seed, run=3):
    """A file's name and its bytes. `run` is how often a piece may be repeated."""
    draw = random.Random(seed)
    name = draw.choice(sorted(SEEDS))
    data = SEEDS[name][:6000]
    places = sorted(
        draw.choice([draw.random(), draw.random() ** 6]) for _ in range(draw.randint(1, 3))
    )
    for place in [int(place * len(data)) for place in reversed(places)]:
        piece = draw.choice(PIECES) * draw.choice([1, run, run])
        data = data[:place] + piece + data[place + draw.choice([0, 0, 1, 7, 300, 6000]) :]
    return draw.choice([name, name, "a.csv", "a.s2p"]), data


def read_every_way(folder, name, data):
    """Returns how many readers took it."""
    path, taken = Path(folder) / name, 0
    path.write_bytes(data)
    for reader in READERS:
        with contextlib.suppress(slotcli.SlotError):
            taken += reader(str(path)) is not None
    return taken


def seconds_for(folder, seed, run):
    start = time.process_time()
    read_every_way(folder, *mutated(seed, run))
    return time.process_time() - start


if __name__ == "__main__":
    warnings.simplefilter("error")
    stop, seed, faults = time.monotonic() + float([*sys.argv, 600][1]), 0, 0
    with tempfile.TemporaryDirectory() as scratch:
        while time.monotonic() < stop:
            seed += 1
            try:
                seconds_for(scratch, seed, 3)
                if seed % 4 == 0 and (long := seconds_for(scratch, seed, 40_000)) > 0.5:
                    assert long < 9 * seconds_for(scratch, seed, 10_000), (
                        f"{long:.1f} s is not linear"
                    )
            except Exception as error:
                faults += 1
                print(f"seed {seed}: {error!r}"[:200], flush=True)
    print(f"{seed} inputs, {faults} faults")
    sys.exit(bool(faults))
