"""Choose a result's points: those of a band, or ones interpolated at given frequencies."""

from dataclasses import replace
from typing import Any

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.errors import SweepError
from slotcli.extracting.settings import Settings
from slotcli.inversion.status import MISSING, OK, WORD
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.predicting.lone_slot import predict
from slotcli.quantities.units import GHZ, span_text
from slotcli.result import ROW_FIELDS, Result

_SAME = 1e-10
"""As a share: frequencies so close are one, whatever unit a file wrote them in."""
_WIDEST_GAP = 0.04
"""As a fraction of the frequency: about half a slot's bandwidth."""


def chosen_points(result: Result, settings: Settings) -> Result:
    """The points that `band` or `at` ask for, with theory if wanted, and a count of the flagged."""

    def with_theory(rows: Result) -> Result:
        if not settings.theory:
            return rows
        slot = rows.array.reference_slot() if isinstance(rows.array, SlotArray) else rows.array
        return replace(rows, theory=predict(slot, rows.frequency, allow_outside=True))

    if settings.band is not None:
        result = within_band(result, settings.band)
    if settings.at is not None:
        result = replace(at_frequencies(result, settings.at), whole=with_theory(result))
    result = with_theory(result)
    if result.ok.all():
        return result
    counts = ", ".join(f"{count} {word}" for word, count in result.flagged.items())
    flagged = f"{(~result.ok).sum()} of {len(result.ok)} points are flagged: {counts}"
    if len(result.ok) == 1:
        flagged = f"the point is flagged: {result.status[0]}"
    return replace(result, warnings=(*result.warnings, flagged))


def in_band(frequency: Reals, band: tuple[float, float]) -> Mask:
    low, high = band
    return (frequency >= low * (1 - _SAME)) & (frequency <= high * (1 + _SAME))


def within_band(result: Result, band: tuple[float, float]) -> Result:
    frequency = result.frequency
    rows = in_band(frequency, band)
    if not rows.any():
        raise SweepError(
            f"--band {span_text(*band)} holds no point of its sweep, "
            f"{span_text(frequency[0], frequency[-1])}"
        )
    return result.take(rows)


def at_frequencies(result: Result, wanted: tuple[float, ...]) -> Result:
    """y is interpolated, since S turns too fast. A point is no more trusted than its neighbours."""
    frequency = result.frequency
    target = np.array(sorted(set(wanted)))
    above = np.searchsorted(frequency, target * (1 - _SAME)).clip(max=len(frequency) - 1)
    exact = np.abs(frequency[above] - target) <= _SAME * target
    below = np.where(exact, above, (above - 1).clip(min=0))
    gap = frequency[above] - frequency[below]
    outside = ~exact & ((target < frequency[0]) | (target > frequency[-1]))
    unknown = outside | (gap > _WIDEST_GAP * target)
    share = np.where(unknown, np.nan, (target - frequency[below]) / np.where(gap > 0, gap, np.inf))

    rows: dict[str, Any] = {"frequency": target}
    for name in set(ROW_FIELDS) - {"frequency", "status"}:
        values = getattr(result, name)
        rows[name] = values[below] + share * (values[above] - values[below])
    status = np.where(
        result.status[below] == OK, result.status[above], result.status[below]
    ).astype(WORD)
    status[unknown] = MISSING
    for row in np.flatnonzero((status == OK) & ~exact):
        near = np.arange(max(below[row] - 1, 0), min(above[row] + 2, len(frequency)))
        near = near[result.ok[near] & (np.abs(frequency[near] - target[row]) < 3 * gap[row])]
        rows["y"][row] = _through(frequency[near], result.y[near], target[row])

    warnings = [
        f"--at {_listed(target[which])}: {why}, so the values are empty"
        for which, why in (
            (
                outside,
                "outside the sweep, "
                f"{span_text(frequency[0], frequency[-1])}, and nothing is "
                "extrapolated",
            ),
            (unknown & ~outside, f"the sweep's points there are over {_WIDEST_GAP:.0%} apart"),
        )
        if which.any()
    ]
    return replace(result, status=status, warnings=(*result.warnings, *warnings), **rows)


def _through(frequency: Reals, y: Complexes, target: float) -> complex:
    """By the polynomial through a few points."""
    position = (frequency - target) / np.ptp(frequency)
    weights = np.linalg.inv(np.vander(position, increasing=True))[0]
    # A resonance is nearly straight in 1/y, which is safe to use where y keeps clear of zero.
    clear = np.abs(y - y.mean()).max() < 0.7 * abs(y.mean())
    return complex(1 / (weights @ (1 / y)) if clear else weights @ y)


def _listed(frequency: Reals) -> str:
    return ", ".join(f"{value / GHZ:g}" for value in frequency) + " GHz"
