"""Write wr62_adapters and the package's example. From the top: python -m sample_data.make_bench"""

from pathlib import Path

from slotcli.extracting.sources import as_sweep
from slotcli.writers.formats.touchstone import touchstone_text
from tests.benches import Bench

FOLDER = Path(__file__).parent / "wr62_adapters"
EXAMPLE = FOLDER.parent.parent / "slotcli" / "example_data"
SWEEPS = {
    "shorted.s1p": "the coupon with its short",
    "shorted_taped.s1p": "the same, with tape over the slots",
    "matched.s2p": "the coupon between two adapters",
    "matched_taped.s2p": "the same, with tape over the slots",
    "reflect.s2p": "each adapter with a flat plate on its flange",
    "thru.s2p": "the two adapters face to face",
}


def write(path, network, what):
    comments = [f"Simulated, not a measurement: {what}", "calibrated in coax"]
    path.write_text(touchstone_text(as_sweep(network), comments), encoding="ascii")


if __name__ == "__main__":
    bench = Bench(seed=4)
    for name, what in SWEEPS.items():
        write(FOLDER / name, bench.sweep(name.partition(".")[0]), what)
    write(EXAMPLE / "coupon.s1p", bench.sweep("shorted"), SWEEPS["shorted.s1p"])
    write(
        EXAMPLE / "taped.s1p", bench.sweep("shorted_taped"), "the coupon with tape over its slots"
    )
    write(EXAMPLE / "plate.s1p", bench.sweep("reflect").s11, "the adapter with a flat plate on it")
