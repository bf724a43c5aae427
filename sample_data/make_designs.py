"""Design the rows in sample_data/designs from their coupons: python sample_data/make_designs.py

Each gets an array.toml, and a geometry.json for the field solver, on its coupon's mesh.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

import slotcli
from slotcli.designing.measured.measured_slots import measured_slots
from slotcli.physics.slot import theory
from slotcli.writers.array_file import array_file_text

HERE = Path(__file__).parent / "designs"
COUPON = HERE / "coupon"
PANEL_COUPON = HERE.parent / "wr62_7slot"
FREQUENCY = np.array([13.9e9])
"""Of the resonant rows. At this one their offsets happen to fall near the grid."""
GRID = 0.125
"""The mesh's step across the guide, on which the offsets must lie."""


def stevenson(design):
    """The textbook way: Stevenson's conductances, no coupling, and each slot resonant alone."""
    row, measured = design.array, measured_slots(COUPON)
    slot = slotcli.Slot(waveguide="WR-62", length=10, width=row.width, offset=row.a / 4)
    strongest = 2 * theory.stevenson_conductance(slot.slot_geometry(), FREQUENCY)
    shares = design.analysis.wanted**2 / np.sum(design.analysis.wanted**2)
    offsets = GRID * np.round(row.a / np.pi * np.arcsin(np.sqrt(shares / strongest)) / GRID)

    def susceptance(length, offset):
        alone = theory.predict(
            replace(slot, length=length, offset=offset).slot_geometry(), FREQUENCY
        )
        return alone.with_delta(measured.delta(FREQUENCY, [length], [offset])[:, 0]).imag[0]

    lengths = [round(brentq(susceptance, 9.6, 10.6, (offset,)), 4) for offset in offsets]
    return replace(row, lengths=lengths, offsets=(offsets * np.sign(row.offsets)).tolist())


def write(name, row, title, coupon=COUPON, timesteps=20000):
    folder = HERE / name
    folder.mkdir(exist_ok=True)
    (folder / "array.toml").write_text(array_file_text(row.keys(), title), encoding="utf-8")
    geometry = json.loads((coupon / "geometry.json").read_text()) | {
        "slots": row.slots,
        "lengths_mm": row.lengths,
        "offsets_mm": row.offsets,
        "spacing_mm": row.spacing,
        "short_mm": row.short_distance,
        "timesteps": timesteps,
    }
    (folder / "geometry.json").write_text(json.dumps(geometry) + "\n")


def write_panel(name, panel, title, timesteps):
    """The solver takes real drives, so their phases, under a degree, are left out."""
    write(name, replace(panel, drive_phase=None), title, PANEL_COUPON, timesteps)
    path = HERE / name / "geometry.json"
    more = {"pitch_mm": panel.pitch, "drives": {"all": panel.drive}, "pattern_ghz": 14.1}
    path.write_text(json.dumps(json.loads(path.read_text()) | more) + "\n")


if __name__ == "__main__":
    common = {"coupon": COUPON, "slots": 10, "offset_step": GRID}
    resonant = slotcli.design(at=FREQUENCY[0], taper="chebyshev:30", **common)
    travelling = slotcli.design(
        at=14e9, taper="chebyshev:25", termination="matched", beam=-10, load=0.1, **common
    )
    write("resonant", resonant.array, "30 dB Chebyshev at 13.9 GHz, designed by slotcli.")
    write(
        "travelling",
        travelling.array,
        "25 dB Chebyshev at 14 GHz, beam at -10 degrees, 10% in the load.",
    )
    write(
        "stevenson",
        stevenson(resonant),
        "30 dB Chebyshev at 13.9 GHz, with no coupling allowed for.",
    )
    sealed = HERE.parent / "wr62_cover"
    covered = slotcli.design(
        coupon=sealed / "shorted.s1p", at=13.9e9, slots=8, taper="chebyshev:25", offset_step=0.25
    )
    write("covered", covered.array, "25 dB Chebyshev at 13.9 GHz, under a cover.", sealed, 13000)
    # The steps are the mesh's. At this frequency the sizes happen to fall near them.
    common = {"coupon": PANEL_COUPON / "shorted.s1p", "at": 14.1e9, "slots": 4, "offset_step": 0.25}
    panel = slotcli.design(**common, guides=4, pitch=17, step=0.08).array
    write_panel("panel", panel, "4 × 4 equal slots at 14.1 GHz, designed as a panel.", 17000)
    alone = replace(slotcli.design(**common).array, guides=4, pitch=17, drive=[1] * 4)
    write_panel("rows_alone", alone, "The same, with each row designed alone.", 9000)
