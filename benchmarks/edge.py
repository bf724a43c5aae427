"""The accuracy of a graded coupon's law, and of the rows that are designed from it."""

import numpy as np

import slotcli
from tests.edge_rows import DESIGNS, PLANS, as_solved, designed, graded_series, prediction_errors

SEEDS = range(5)


def graded_plans():
    yield "coupon", "for (GHz)", "its slots resonate (GHz)", "depth at 16°: planned", "resonant"
    for case, asked in PLANS.items():
        plan = slotcli.plan(kind="edge", **asked)
        curves = slotcli.curves(graded_series(case), at=plan.at)
        resonances = [point.frequency / 1e9 for point in curves.coupons]
        (planned,) = (depth for depth, tilt in plan.array.cuts if tilt == 16)
        (resonant,) = (point.size for point in curves.resonant if point.tilt == 16)
        span = f"{min(resonances):.2f} to {max(resonances):.2f}"
        yield case, f"{plan.at / 1e9:g}", span, f"{planned:.2f}", f"{resonant:.2f}"


def graded_rows():
    yield (
        "row",
        "bench",
        "S11: median",
        "largest",
        "S21: median",
        "largest",
        "excitation",
        "largest",
    )
    coupons = {"wr90_radar": "wr90_graded"} | {row: DESIGNS[row][0] for row in DESIGNS}
    for row, coupon in coupons.items():
        for adapters in (False, True):
            errors = [prediction_errors(row, graded_series(coupon, n, adapters)) for n in SEEDS]
            s11, s21, excitation = np.transpose([np.median(errors, 0), np.max(errors, 0)])
            yield (
                row,
                "adapters" if adapters else "waveguide",
                *(f"{error:.3f}" if error else "" for error in (*s11, *s21)),
                *(f"{error:.1%}" for error in excitation),
            )


def edge_designs():
    yield (
        "row", "slots", "taper", "sidelobes (dB)", "promised for 95%", "beam's error (°)",
        "in the load", "asked", "reflection", "promised",
    )  # fmt: skip
    for case, (_, asked) in DESIGNS.items():
        made = designed(case)
        beam, reflection, load = as_solved(case)
        yield (
            case,
            asked["slots"],
            asked["taper"],
            f"{beam.sidelobe:.1f}",
            f"{made.spread.sidelobe[1]:.1f}",
            f"{abs(beam.direction - made.analysis.beam.direction):.2f}",
            *(f"{share:.3f}" if load else "" for share in (load, asked.get("load", 0))),
            f"{reflection:.3f}",
            f"{made.spread.reflection[1]:.3f}",
        )
