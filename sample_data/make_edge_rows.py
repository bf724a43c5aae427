"""Write the geometry of the planned coupons and the designed rows of edge slots, for run_fem.py.

From the top: python -m sample_data.make_edge_rows [CASE...]
"""

import json
import sys

import slotcli
from tests.edge_rows import DESIGNS, PLANS, designed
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


if __name__ == "__main__":
    for case in sys.argv[1:] or [*PLANS, *DESIGNS]:
        if case in PLANS:
            plan = slotcli.plan(kind="edge", **PLANS[case])
            solved = geometry(plan.array, plan.at, plan.band, 101)
        else:
            design = designed(case)
            at = design.analysis.at
            solved = geometry(design.array, at, (0.98 * at, 1.02 * at), 21)
        (SAMPLES / case).mkdir(exist_ok=True)
        (SAMPLES / case / "geometry.json").write_text(json.dumps(solved) + "\n", encoding="ascii")
