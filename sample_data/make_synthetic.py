"""Write the samples that slotcli itself simulates: python sample_data/make_synthetic.py"""

from pathlib import Path

import numpy as np

import slotcli
from slotcli.writers.array_file import EXAMPLE, array_file_text
from slotcli.writers.formats.touchstone import touchstone_text

HERE = Path(__file__).parent

# Table 1 of Xu, Zhang and Yang, "present method": GHz, G/Gr, B/Gr.
TABLE_1 = np.array(
    [
        (13.50, 0.46, 0.53),
        (13.75, 0.65, 0.58),
        (14.00, 0.90, 0.38),
        (14.25, 1.03, 0.03),
        (14.50, 0.84, -0.36),
        (14.75, 0.52, -0.42),
        (15.00, 0.31, -0.40),
    ]
)
TABLE_1_GR = 0.14
OFFSETS = (1.5, 2.0, 2.5, 3.0)
LENGTHS = (9.8, 10.2, 10.6)


def write_coupon(folder, keys, title, sweep, name):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "array.toml").write_text(array_file_text(keys, title))
    comments = ["Simulated by slotcli (make_synthetic.py), not a measurement", title]
    (folder / name).write_text(touchstone_text(sweep, comments))


def table_1_round_trip():
    keys = EXAMPLE | {"length": 10.0}
    ghz, y = TABLE_1[:, 0], TABLE_1_GR * (TABLE_1[:, 1] + 1j * TABLE_1[:, 2])
    sweep = slotcli.simulate(slotcli.SlotArray(**keys), ghz * 1e9, y)
    folder = HERE / "table1_round_trip"
    title = (
        f"A round trip: the paper's Table 1 with Gr = {TABLE_1_GR}, in a coupon of our choosing."
    )
    write_coupon(folder, keys, title, sweep, "round_trip.s1p")
    rows = "".join(f"{f:g},{one.real:.6g},{one.imag:.6g}\n" for f, one in zip(ghz, y, strict=True))
    (folder / "admittance.csv").write_text("frequency_ghz,g_g0,b_g0\n" + rows)


def design_set():
    frequency = np.linspace(12.5e9, 16e9, 71)
    for seed, (offset, length) in enumerate((x, size) for x in OFFSETS for size in LENGTHS):
        keys = EXAMPLE | {
            "slots": 5,
            "offset": offset,
            "length": length,
            "lead1": 30,
            "short_distance": 7.2,
        }
        del keys["lead2"]
        sweep = slotcli.simulate(slotcli.SlotArray(**keys), frequency, noise=0.0005, seed=seed)
        title = "Simulated: theory's slot in the refined model, with noise of 0.0005."
        write_coupon(
            HERE / "design_set" / f"x{offset}_l{length}", keys, title, sweep, "shorted.s1p"
        )


if __name__ == "__main__":
    table_1_round_trip()
    design_set()
