"""Write the geometry of the planned coupons and the designed rows of edge slots, for run_fem.py.

From the top: python -m sample_data.make_edge_rows [CASE...]
"""

import json
import sys

import numpy as np

import slotcli
from tests.edge_rows import BUILT, DESIGNS, PLANS, designed, graded_series
from tests.field_solver import SAMPLES


def geometry(array, at, band, points):
    sizes = {f"{key}_mm": getattr(array, key) for key in ("a", "b", "wall", "width", "spacing")}
    return {
        "slot": "edge",
        **sizes,
        "tilts_deg": array.tilts,
        "depths_mm": array.depths,
        **({"short_mm": array.short_distance} if array.shorted else {}),
        "f_start_ghz": round(band[0] / 1e9, 6),
        "f_stop_ghz": round(band[1] / 1e9, 6),
        "points": points,
        "design_ghz": at / 1e9,
    }


def built_badly():
    """A design whose cuts scatter, and of which slot 4 is 0.15 mm too shallow."""
    asked = {"slots": 10, "taper": "chebyshev:25", "termination": "matched", "load": 0.5}
    drawn = slotcli.design(coupon=graded_series("wr90_graded"), at=9.41e9, step=0.01, **asked).array
    deeper, steeper = np.random.default_rng(0).normal(0, [[0.01], [0.05]], (2, 10))
    deeper[3] -= 0.15
    return geometry(drawn, 9.41e9, (8.91e9, 9.91e9), 51) | {
        "tilts_deg": (drawn.tilts + steeper).round(2).tolist(),
        "depths_mm": (drawn.depths + deeper).round(3).tolist(),
        "drawn_tilts_deg": drawn.tilts,
        "drawn_depths_mm": drawn.depths,
    }


if __name__ == "__main__":
    for case in sys.argv[1:] or [*PLANS, *DESIGNS, BUILT]:
        if case in PLANS:
            plan = slotcli.plan(kind="edge", **PLANS[case])
            solved = geometry(plan.array, plan.at, plan.band, 101)
        elif case == BUILT:
            solved = built_badly()
        else:
            design = designed(case)
            at = design.analysis.at
            solved = geometry(design.array, at, (0.98 * at, 1.02 * at), 21)
        (SAMPLES / case).mkdir(exist_ok=True)
        (SAMPLES / case / "geometry.json").write_text(json.dumps(solved) + "\n", encoding="ascii")
