"""The designer's curves for slots with no theory: conductance and resonant size against the tilt.

The size is an edge slot's depth, or any other slot's length. An edge slot is tuned in its row, so
its curves are of the incremental admittance. The others' are of the slot alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple, cast

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.curves.resonant_curve import EXTRAPOLATED, INTERPOLATED, MEASURED, averaged
from slotcli.designing.measured.family import differences
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.measured.resonant_cuts import measured_depths, resonant_cuts
from slotcli.designing.row_model.graded_row import GradedRow
from slotcli.errors import SettingError, SweepError
from slotcli.extracting.selection import at_frequencies
from slotcli.findings.brief import brief
from slotcli.findings.peel import Peak
from slotcli.peel.measured_law import MeasuredLaw
from slotcli.peel.typical import peak_of
from slotcli.quantities.units import GHZ
from slotcli.result import Result

_FARTHEST = 0.5
"""How far beyond two coupons' sizes a resonance is sought, as a share of their difference."""
_IN_TUNE = 0.05
"""The |B/G| within which a lone coupon counts as resonant."""
_SWEPT = 81
"""Points over a graded coupon's band, between which each slot's resonance is interpolated."""


@dataclass(frozen=True)
class TiltPoint:
    tilt: float | None  # degrees
    size: float  # mm
    frequency: float | None
    gr: float | None  # G over G0 at that frequency, or R over Z0
    u_gr: float | None
    source: str
    file: str | None = None
    u_size: float | None = None


@dataclass(frozen=True)
class TiltCurves:
    slot: SlotArray  # one of the set
    size: str  # the key that tunes it: "depth" or "length"
    incremental: bool
    frequency: float
    coupons: list[TiltPoint]  # each at its own resonance
    resonant: list[TiltPoint]
    warnings: list[str]

    __repr__ = brief


class _Coupon(NamedTuple):
    slot: SlotArray
    result: Result
    peak: Peak


class _Measured(NamedTuple):
    """One coupon at the design frequency."""

    size: float  # mm
    y: complex
    u: float | None  # None where the point is not ok


def tilt_curves(results: Sequence[Result], frequency: float | None) -> TiltCurves:
    """At `frequency` in Hz, or by default amid the coupons' resonances."""
    if any(isinstance(result.array, SlotArray) and result.array.graded for result in results):
        return _of_a_graded_coupon(results, frequency)
    slots = _one_family(results)
    first = slots[0]
    incremental = first.slot_kind.on_narrow_wall
    key = "depth" if incremental or (first.depth and not first.length) else "length"
    usable, warnings = _usable(slots, results, key, incremental)
    if not usable:
        raise SweepError(f"curves of {first.kind} slots need peel series, and none is usable")

    coupons = []
    for slot, result, peak in usable:
        _, u = _at(result, incremental, peak.f_res)
        size = getattr(slot, key)
        coupons.append(TiltPoint(slot.tilt, size, peak.f_res, peak.gr, u, MEASURED, result.file))
    resonances = [coupon.frequency for coupon in coupons if coupon.frequency]
    if not (frequency or resonances):
        raise SweepError(
            "no coupon has a resonance in its sweep, so there are no curves; sweep wider"
        )
    frequency = frequency or float(f"{np.median(resonances):.3g}")

    resonant = []
    for tilt, group in groupby(usable, lambda coupon: coupon.slot.tilt):
        measured = [
            _Measured(getattr(coupon.slot, key), *_at(coupon.result, incremental, frequency))
            for coupon in group
        ]
        point = _resonant(tilt, frequency, [coupon for coupon in measured if coupon.u])
        name = f"tilt {tilt:g}°" if tilt else "the set"
        if point is None:
            warnings.append(
                f"{name} has no resonant {key} at {frequency / GHZ:g} GHz: it needs series of two "
                f"{key}s that resonate on either side of that"
            )
            continue
        if point.source == EXTRAPOLATED:
            warnings.append(
                f"{name} is extrapolated: its coupons do not resonate on both sides of "
                f"{frequency / GHZ:g} GHz"
            )
        resonant.append(point)
    return TiltCurves(first, key, incremental, frequency, coupons, resonant, warnings)


def _of_a_graded_coupon(results: Sequence[Result], frequency: float | None) -> TiltCurves:
    """From its law, at every other degree up to its steepest slot."""
    if len(results) > 1:
        raise SettingError(
            f"a graded coupon gives its curves alone, and there are {len(results)} coupons; give "
            "its folder and no other"
        )
    measured = MeasuredSlots.of(results)
    law = cast("MeasuredLaw", measured.law)
    coupon = law.as_built
    model = GradedRow(coupon, measured)
    depths, tilts = np.abs(coupon.cuts).T
    swept = np.linspace(*model.valid_band, _SWEPT)
    coupons = []
    in_a_row = law.incremental(coupon, swept, np.array([depths, tilts]))
    for depth, tilt, y, u in zip(depths, tilts, in_a_row.resonant, in_a_row.u, strict=True):
        peak = peak_of(swept, y)
        u_gr = peak.f_res and float(np.interp(peak.f_res, swept, u))
        coupons.append(TiltPoint(tilt, depth, peak.f_res, peak.gr, u_gr, MEASURED, results[0].file))
    coupons.sort(key=lambda point: (point.tilt, point.size))
    middle = np.median([point.frequency for point in coupons if point.frequency] or swept)
    frequency = frequency or coupon.design_frequency or float(f"{middle:.3g}")
    model.check_covers(np.array([frequency]))

    wanted = np.linspace(2, 2 * np.ceil(tilts.max() / 2), int(np.ceil(tilts.max() / 2)))
    cuts = resonant_cuts(law, coupon, frequency, wanted)
    least, most = measured_depths(coupon, coupon, wanted)
    bracketed = (least <= cuts.depths) & (cuts.depths <= most)
    inside = bracketed & (tilts.min() - 1 <= wanted) & (wanted <= tilts.max() + 1)
    can_be_cut = cuts.depths > (coupon.wall or 0)
    resonant = [
        TiltPoint(
            tilt, depth, frequency, g, u, INTERPOLATED if near else EXTRAPOLATED, None, u_depth
        )
        for tilt, depth, g, u, u_depth, near in np.array([wanted, *cuts, inside])
        .T[can_be_cut]
        .tolist()
    ]
    warnings = []
    if not can_be_cut.all():
        warnings.append(
            f"from a tilt of {wanted[~can_be_cut].min():g}° no cut through the wall resonates at "
            f"{frequency / GHZ:g} GHz"
        )
    if (can_be_cut & ~bracketed).any():
        warnings.append(
            f"the depth is extrapolated: the coupon's slots do not resonate on both sides of "
            f"{frequency / GHZ:g} GHz"
        )
    return TiltCurves(coupon, "depth", True, frequency, coupons, resonant, warnings)


def _usable(
    slots: list[SlotArray], results: Sequence[Result], key: str, incremental: bool
) -> tuple[list[_Coupon], list[str]]:
    """The peel series by tilt and then by size, and a warning for each result that is left out."""
    usable = []
    warnings = []
    places = [(slot.tilt or 0, getattr(slot, key)) for slot in slots]
    for index in sorted(range(len(slots)), key=places.__getitem__):
        result = results[index]
        if result.peeling is None:
            warnings.append(f"{result.file} is left out: it is one sweep, with the coupling in it")
        elif result.verdict == "failed":
            warnings.append(f"{result.file} is left out: no point of it is ok")
        else:
            peak = result.peeling.incremental if incremental else result.peeling.lone
            usable.append(_Coupon(slots[index], result, peak or Peak(None, 0, None, None)))
    return usable, warnings


def _one_family(results: Sequence[Result]) -> list[SlotArray]:
    slots = [result.array for result in results if isinstance(result.array, SlotArray)]
    first = slots[0]
    for result, slot in zip(results, slots, strict=True):
        # The incremental admittance is that of one spacing.
        keys = ("kind", "spacing", "layout") if first.slot_kind.on_narrow_wall else ("kind",)
        unlike = [key for key in keys if getattr(slot, key) != getattr(first, key)]
        if unlike := unlike or differences(first, slot):
            raise SettingError(
                f"{results[0].file} and {result.file} differ in {', '.join(unlike)}, and one set "
                "of curves cannot mix them; run each family on its own"
            )
    return slots


def _at(result: Result, incremental: bool, frequency: float | None) -> tuple[complex, float | None]:
    """y and its u, which is None where the point is not ok."""
    if frequency is None or not (point := at_frequencies(result, (frequency,))).ok[0]:
        return 0, None
    y, u = (point.incremental, point.u_incremental) if incremental else (point.y, point.u_g_g0)
    return complex(y[0]), float(u[0])


def _resonant(tilt: float | None, frequency: float, known: list[_Measured]) -> TiltPoint | None:
    """1/y is nearly straight in the size, between the two coupons that lie nearest to B = 0."""
    if not known:
        return None
    sizes, values = averaged(
        [coupon.size for coupon in known], [(1 / coupon.y, coupon.u or 0) for coupon in known]
    )
    z, each_u = values.T
    u = float(each_u.real.max())
    if len(sizes) == 1:
        if not abs(z[0].imag) < _IN_TUNE * z[0].real:
            return None
        return TiltPoint(tilt, float(sizes[0]), frequency, float((1 / z[0]).real), u, MEASURED)

    # Where Im z = 0, as a share of the way from each coupon to the next.
    with np.errstate(all="ignore"):
        shares = z.imag[:-1] / (z.imag[:-1] - z.imag[1:])
    beyond = np.nan_to_num(np.maximum(-shares, shares - 1), nan=np.inf)
    best = int(beyond.argmin())
    if beyond[best] > _FARTHEST:
        return None
    size = float(sizes[best] + shares[best] * (sizes[best + 1] - sizes[best]))
    conductance = float(1 / (z[best] + shares[best] * (z[best + 1] - z[best])).real)
    if beyond[best] > 0:
        return TiltPoint(tilt, size, frequency, conductance, None, EXTRAPOLATED)
    return TiltPoint(tilt, size, frequency, conductance, u, INTERPOLATED)
