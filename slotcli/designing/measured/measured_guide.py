"""Carry the width, the ε and the loss that coupons' blanks measured over to a row of that stock."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from slotcli.bench.summary import LEAST_LOSS
from slotcli.coupon import Slot, SlotArray, flag_for
from slotcli.findings.bench import BenchFindings
from slotcli.numerics.arrays import Reals
from slotcli.quantities.keys import KEYS, laid_over, parse_keys
from slotcli.quantities.units import LENGTH_UNITS, LengthUnit
from slotcli.quantities.waveguides import MOST_FILLING_ERROR, MOST_WIDTH_ERROR
from slotcli.result import Result

Guide = TypeVar("Guide", bound=Slot)

MEASURED_KEYS = ("a", "eps_r", "loss_tangent", "conductivity", "metal")
_DIGITS = {"a": 7, "eps_r": 6, "loss_tangent": 3, "conductivity": 3}
"""Enough that rounding turns the far end of the longest row by under a degree."""
_SAME = 1e-5
"""As a share: sizes so close are one size."""
_UNSEEN = np.array([2e-4, 1e-3])
"""Of a and of a filling's ε: what a blank's fit cannot see. Humidity and a degree of drift each
look like a ten-thousandth of a, and no two pieces of stock are quite alike."""


@dataclass(frozen=True)
class MeasuredGuide:
    """The keys that blanks measured, in mm. With no blank of the row's stock there are none."""

    keys: Mapping[str, float] = field(default_factory=dict)
    drawn: Mapping[str, Any] = field(default_factory=dict)  # what each of them replaces
    blanks: tuple[str, ...] = ()
    covariance: Reals = field(default_factory=lambda: np.zeros((2, 2)))  # of a and eps_r

    def __str__(self) -> str:
        return self.text(LENGTH_UNITS["mm"])

    def text(self, unit: LengthUnit) -> str:
        def shown(key: str, value: float) -> str:
            return (
                unit.text(value)
                if key == "a"
                else f"{value:.6g}{' S/m' if key == 'conductivity' else ''}"
            )

        values = [
            f"{key} = {shown(key, value)}"
            + (
                f" (drawn {shown(key, drawn)})"
                if (drawn := self.drawn[key]) not in (None, value)
                else ""
            )
            for key, value in self.keys.items()
        ]
        flags = ", ".join(map(flag_for, self.keys))
        blanks = ", ".join(self.blanks)
        return f"guide: as measured by {blanks}: {', '.join(values)}; to override, pass {flags}"

    def applied_to(self, guide: Guide) -> Guide:
        return replace(guide, **self.keys) if self.keys else guide  # type: ignore[arg-type]


def measured_guide(row: Slot, stated: Collection[str], coupons: Sequence[Result]) -> MeasuredGuide:
    """A key is carried where the row has the coupon's own value, unless it is `stated`."""
    stated = {*stated, *(["conductivity"] if "metal" in stated else [])}
    found: dict[str, list[float]] = {}
    benches: dict[str, BenchFindings] = {}
    for coupon in coupons:
        if coupon.bench is None or (blank := coupon.bench.residuals[0].file) in benches:
            continue
        for key, value in as_built(coupon).items():
            if key not in stated and _is_of_that_stock(row, coupon.array, key, value):
                found.setdefault(key, []).append(value)
                benches[blank] = coupon.bench
    if not found:
        return MeasuredGuide()
    # Several blanks show how much the stock varies, which their mean does not lessen.
    scatter = [
        np.var(found[key], ddof=1) if found.get(key, [])[1:] else 0 for key in ("a", "eps_r")
    ]
    scatter = scatter + (_UNSEEN * [row.a, row.eps_r or 0]) ** 2
    covariance = np.mean([bench.covariance for bench in benches.values()], axis=0) + np.diag(
        scatter
    )
    carried = np.array([key in found for key in ("a", "eps_r")])
    return MeasuredGuide(
        {key: float(f"{np.mean(values):.{_DIGITS[key]}g}") for key, values in found.items()},
        {key: getattr(row, key, None) for key in found},
        tuple(benches),
        covariance * np.outer(carried, carried),
    )


def with_overrides(row: SlotArray, keys: Mapping[str, Any]) -> SlotArray:
    """With the keys that the caller sets in place of a blank's."""
    given = parse_keys(keys, {key: KEYS[key] for key in MEASURED_KEYS})
    return SlotArray(**laid_over(row.keys(), given)) if given else row


def as_built(coupon: Result) -> dict[str, float]:
    """The keys of a coupon that its blank measured."""
    bench = coupon.bench
    drawn = coupon.array
    if bench is None:
        return {}
    # With vias the blank measures the effective width, and `a` runs between their centres.
    keys = {"a": drawn.a + bench.a_error}
    if drawn.filled:
        keys["eps_r"] = max(bench.eps_r, 1 + _SAME)
    if bench.loss_db.max() > LEAST_LOSS:
        if drawn.filled:
            keys["loss_tangent"] = min(bench.loss_tangent, 0.1)
        elif 1e4 <= bench.conductivity < math.inf:
            keys["conductivity"] = bench.conductivity
    return keys


def _is_of_that_stock(row: Slot, coupon: Slot, key: str, measured: float) -> bool:
    """Whether what the coupon's blank measured for this key holds for the row too."""

    def near(name: str, tolerance: float) -> bool:
        return math.isclose(getattr(row, name) or 1, getattr(coupon, name) or 1, rel_tol=tolerance)

    same_filling = row.filled == coupon.filled and near("eps_r", MOST_FILLING_ERROR)
    if key in ("a", "conductivity"):
        same_walls = near("via_diameter", _SAME) and near("via_pitch", _SAME)
        same_size = near("a", MOST_WIDTH_ERROR) and near("b", 2 * MOST_WIDTH_ERROR)
        same_metal = getattr(row, "metal", None) in (None, getattr(coupon, "metal", None))
        if not (same_walls and same_size and (key == "a" or same_metal)):
            return False
    in_the_row = getattr(row, key, None)
    # A row that was designed from this coupon has the measured value already.
    carried = in_the_row is not None and math.isclose(
        in_the_row, measured, rel_tol=10.0 ** (1 - _DIGITS[key])
    )
    return carried or (same_filling and in_the_row in (None, getattr(coupon, key, None)))
