"""The designer's curves for slots with no theory: conductance and resonant size against the tilt.

The size is an edge slot's depth, or any other slot's length. An edge slot is tuned in its row, so
its curves are of the incremental admittance. The others' are of the slot alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.curves.resonant_curve import EXTRAPOLATED, INTERPOLATED, MEASURED, averaged
from slotcli.designing.measured.family import differences
from slotcli.errors import SettingError, SweepError
from slotcli.extracting.selection import at_frequencies
from slotcli.findings.brief import brief
from slotcli.findings.peel import Peak
from slotcli.quantities.units import GHZ
from slotcli.result import Result

_FARTHEST = 0.5
_IN_TUNE = 0.05
"""How far beyond the coupons' sizes a resonance is sought, as a share of their range; and the
|B/G| within which one coupon counts as resonant."""


@dataclass(frozen=True)
class TiltPoint:
    tilt: float | None  # degrees
    size: float  # mm
    frequency: float | None
    gr: float | None  # G over G0 at that frequency, or R over Z0
    u_gr: float | None
    source: str
    file: str | None = None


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


def tilt_curves(results: Sequence[Result], frequency: float | None) -> TiltCurves:
    slots = _one_family(results)
    warnings = list[str]()
    incremental = slots[0].slot_kind.on_narrow_wall
    key = "depth" if incremental or (slots[0].depth and not slots[0].length) else "length"
    usable = []
    for slot, result in sorted(
        zip(slots, results, strict=True), key=lambda one: (one[0].tilt or 0, getattr(one[0], key))
    ):
        if result.peeling is None or result.verdict == "failed":
            cause = (
                "it is one sweep, with the coupling in it"
                if result.peeling is None
                else "no point of it is ok"
            )
            warnings.append(f"{result.file} is left out: {cause}")
        else:
            peak = result.peeling.incremental if incremental else result.peeling.lone
            usable.append((slot, result, peak or Peak(None, 0, None, None)))
    if not usable:
        raise SweepError(f"curves of {slots[0].kind} slots need peel series, and none is usable")
    coupons = [
        TiltPoint(
            slot.tilt,
            getattr(slot, key),
            peak.f_res,
            peak.gr,
            _at(result, incremental, peak.f_res)[1],
            MEASURED,
            result.file,
        )
        for slot, result, peak in usable
    ]
    resonances = [one.frequency for one in coupons if one.frequency]
    if not (frequency or resonances):
        raise SweepError(
            "no coupon has a resonance in its sweep, so there are no curves; sweep wider"
        )
    frequency = frequency or float(f"{np.median(resonances):.3g}")
    resonant = []
    for tilt, group in groupby(usable, lambda one: one[0].tilt):
        own = [
            (getattr(slot, key), *_at(result, incremental, frequency)) for slot, result, _ in group
        ]
        point = _resonant(tilt, frequency, [one for one in own if one[2]])
        name = f"tilt {tilt:g}°" if tilt else "the set"
        if point is None:
            warnings.append(
                f"{name} has no resonant {key} at {frequency / GHZ:g} GHz: it needs series of two "
                f"{key}s that resonate on either side of that"
            )
        elif point.source == EXTRAPOLATED:
            warnings.append(
                f"{name} is extrapolated: its coupons do not resonate on both sides of "
                f"{frequency / GHZ:g} GHz"
            )
        resonant += [point] if point else []
    return TiltCurves(slots[0], key, incremental, frequency, coupons, resonant, warnings)


def _one_family(results: Sequence[Result]) -> list[SlotArray]:
    slots = [one.array for one in results if isinstance(one.array, SlotArray)]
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


def _resonant(
    tilt: float | None, frequency: float, known: list[tuple[float, complex, float | None]]
) -> TiltPoint | None:
    """1/y is nearly straight in the size, between the two coupons that lie nearest to B = 0."""
    if not known:
        return None
    sizes, values = averaged([one[0] for one in known], [(1 / y, u or 0) for _, y, u in known])
    z = values[:, 0]
    u = float(values[:, 1].real.max())
    if len(sizes) == 1:
        in_tune = abs(z[0].imag) < _IN_TUNE * z[0].real
        return (
            TiltPoint(tilt, float(sizes[0]), frequency, float((1 / z[0]).real), u, MEASURED)
            if in_tune
            else None
        )
    with np.errstate(all="ignore"):
        shares = z.imag[:-1] / (z.imag[:-1] - z.imag[1:])
    beyond = np.nan_to_num(np.maximum(-shares, shares - 1), nan=np.inf)
    best = int(beyond.argmin())
    if beyond[best] > _FARTHEST:
        return None
    size, own = (one[best] + shares[best] * (one[best + 1] - one[best]) for one in (sizes, z))
    source = INTERPOLATED if beyond[best] <= 0 else EXTRAPOLATED
    return TiltPoint(
        tilt, float(size), frequency, float(1 / own.real), u if beyond[best] <= 0 else None, source
    )
