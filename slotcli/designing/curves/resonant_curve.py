"""Gr and the resonant length against the offset, at one frequency."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from slotcli.coupon import Slot
from slotcli.errors import SettingError
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.slot.theory import stevenson_conductance
from slotcli.result import Result

MEASURED = "measured"
INTERPOLATED = "interpolated"
EXTRAPOLATED = "extrapolated"
_AT_RESONANCE = 2e-4
"""As a share of the frequency. A coupon that resonates so near counts as measured there."""
FARTHEST_SCALING = 0.05
"""As a share of the frequency: about half a bandwidth, over which a length may be scaled."""


@dataclass(frozen=True)
class ResonantPoint:
    offset: float  # mm
    length: float  # mm, tip to tip
    frequency: float
    gr: float
    u_gr: float | None
    stevenson: float
    source: str
    file: str | None = None
    u_length: float | None = None


def stevenson(slot: Slot, offset: float, frequency: float) -> float:
    """Stevenson's Gr/G0 for the slot at this offset in mm."""
    return float(
        stevenson_conductance(replace(slot, offset=offset).slot_geometry(), np.array(frequency))
    )


def own_resonance(result: Result) -> ResonantPoint:
    """A coupon's slot at the frequency where it resonates itself."""
    slot = result.array
    frequency = result.f_res or np.nan
    return ResonantPoint(
        round(slot.offset, 6),
        slot.length,
        frequency,
        result.gr or np.nan,
        result.u_gr,
        stevenson(slot, slot.offset, frequency),
        MEASURED,
        result.file,
        result.u_f_res and slot.length * result.u_f_res / frequency,
    )


def averaged(keys: Sequence[float], values: Sequence[Sequence[complex]]) -> tuple[Reals, Complexes]:
    """Repeated sweeps of one slot count once."""
    distinct, group = np.unique(np.round(keys, 6), return_inverse=True)
    return distinct, np.array(
        [np.array(values)[group == index].mean(axis=0) for index in range(len(distinct))]
    )


def smooth_curve(x: Reals, values: Complexes) -> Callable[[Reals | float], Complexes]:
    """A cubic at most, so that close or many coupons average instead of ringing."""
    span = np.ptp(x) or 1.0
    clusters = 1 + int(np.sum(np.diff(np.sort(x)) > 0.08 * span))
    degree = min(3, len(x) - 1, clusters - 1 if len(x) < 10 else 3)
    coefficients = np.polynomial.polynomial.polyfit((x - x.mean()) / span, values, degree)
    return lambda at: np.asarray(
        np.polynomial.polynomial.polyval((at - x.mean()) / span, coefficients)
    )


def resonant_point(
    slot: Slot, coupons: list[ResonantPoint], frequency: float
) -> ResonantPoint | None:
    """The slot of these coupons' offset that resonates at the frequency, or None if all are far
    off.
    """
    if not coupons:
        return None
    # Length × frequency, and Gr over Stevenson's, change little from one coupon to the next.
    _, table = averaged(
        [coupon.length for coupon in coupons],
        [
            (coupon.frequency, coupon.length * coupon.frequency, coupon.gr / coupon.stevenson)
            for coupon in coupons
        ],
    )
    resonances = table[:, 0]
    nearest = min(coupons, key=lambda coupon: abs(coupon.frequency - frequency))
    distance = abs(nearest.frequency / frequency - 1)
    if distance > _AT_RESONANCE and resonances.min() < frequency < resonances.max():
        source = INTERPOLATED
        product, share = smooth_curve(resonances, table[:, 1:])(frequency)
    elif distance <= FARTHEST_SCALING:
        source = MEASURED if distance <= _AT_RESONANCE else EXTRAPOLATED
        product, share = table[np.argmin(np.abs(resonances - frequency)), 1:]
    else:
        return None
    textbook = stevenson(slot, nearest.offset, frequency)
    gr = float(share * textbook)
    u_gr = (
        None if source == EXTRAPOLATED or nearest.u_gr is None else gr * nearest.u_gr / nearest.gr
    )
    return ResonantPoint(
        nearest.offset,
        float(product / frequency),
        frequency,
        gr,
        u_gr,
        textbook,
        source,
        None,
        None if u_gr is None else nearest.u_length,
    )


def between_offsets(slot: Slot, points: list[ResonantPoint], offset: float) -> ResonantPoint:
    """The resonant slot at an offset in mm that no coupon has."""
    from scipy.interpolate import PchipInterpolator

    known = np.array([point.offset for point in points])
    if not known[0] < offset < known[-1]:
        raise SettingError(
            f"--offsets {offset:g} lies outside the coupons' {known[0]:g} to "
            f"{known[-1]:g} mm, and nothing is extrapolated"
        )
    table = [(point.length, point.gr / point.stevenson) for point in points]
    length, share = PchipInterpolator(known, table)(offset).tolist()
    above = int(np.searchsorted(known, offset))
    sources = {points[above - 1].source, points[above].source}
    frequency = points[0].frequency
    textbook = stevenson(slot, offset, frequency)
    source = EXTRAPOLATED if EXTRAPOLATED in sources else INTERPOLATED
    return ResonantPoint(offset, length, frequency, share * textbook, None, textbook, source)
