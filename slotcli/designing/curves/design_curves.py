"""From coupons of several offsets and lengths to the curves of Elliott's design procedure.

All curves hold at one frequency. Each value says where it came from:

measured      a coupon's own value
interpolated  between coupons that lie on both sides of it
extrapolated  a coupon's sweep moved to the design frequency, as if only length × frequency mattered
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from slotcli.coupon import Slot
from slotcli.designing.curves.resonant_curve import (
    EXTRAPOLATED,
    FARTHEST_SCALING,
    ResonantPoint,
    between_offsets,
    own_resonance,
    resonant_point,
)
from slotcli.designing.curves.shape_curve import ShapePoint, shape_points
from slotcli.designing.measured.family import agreeing, check_one_family
from slotcli.errors import SettingError, SweepError
from slotcli.findings.brief import brief
from slotcli.quantities.units import GHZ, span_text
from slotcli.result import Result


@dataclass(frozen=True)
class DesignCurves:
    """Gr and the resonant length against the offset, and y against the length, at one frequency."""

    slot: Slot  # one of the set: its guide, wall, width and ends are everyone's
    frequency: float
    coupons: list[ResonantPoint]  # each at its own resonance
    resonant: list[ResonantPoint]
    shape: list[ShapePoint]
    warnings: list[str]

    __repr__ = brief


def design_curves(
    results: Sequence[Result], frequency: float | None = None, offsets: Sequence[float] = ()
) -> DesignCurves:
    """`offsets` asks for further resonant points, between the coupons' offsets."""
    check_one_family(results)
    results, warnings = agreeing(results)
    warnings += [
        f"{result.file}: {result.detuning.warning}" for result in results if result.detuning
    ]
    slot = results[0].array
    by_offset: dict[float, list[Result]] = defaultdict(list)
    for result in sorted(results, key=lambda result: (result.array.offset, result.array.length)):
        by_offset[round(result.array.offset, 6)].append(result)
    coupons = {
        offset: [own_resonance(result) for result in group if result.f_res]
        for offset, group in by_offset.items()
    }
    if not any(coupons.values()):
        raise SweepError(
            "no coupon has a resonance in its sweep, so there are no curves; sweep wider"
        )
    frequency = frequency or _common_frequency([points for points in coupons.values() if points])
    low, high = slot.slot_geometry().band
    if not low < frequency < high:
        raise SettingError(f"--at {span_text(frequency, frequency)} lies outside {slot.band_text}")

    resonant = []
    shape = []
    for offset, group in by_offset.items():
        point = resonant_point(group[0].array, coupons[offset], frequency)
        if point is None:
            warnings.append(
                f"offset {offset:g} mm is left out: no coupon of it resonates within "
                f"{FARTHEST_SCALING:.0%} of {frequency / GHZ:g} GHz"
            )
            continue
        if point.source == EXTRAPOLATED:
            warnings.append(
                f"offset {offset:g} mm is extrapolated: its coupons do not resonate "
                f"on both sides of {frequency / GHZ:g} GHz"
            )
        resonant.append(point)
        shape += shape_points(group, point, warnings)
    if not resonant:
        known = [point.frequency for points in coupons.values() for point in points]
        raise SettingError(
            f"--at {frequency / GHZ:g} GHz is too far from the coupons' "
            f"resonances, {span_text(min(known), max(known))}"
        )
    resonant += [
        between_offsets(slot, resonant, offset)
        for offset in sorted(set(offsets))
        if round(offset, 6) not in {point.offset for point in resonant}
    ]
    every = [point for points in coupons.values() for point in points]
    return DesignCurves(
        slot, frequency, every, sorted(resonant, key=lambda point: point.offset), shape, warnings
    )


def _common_frequency(groups: list[list[ResonantPoint]]) -> float:
    """The middle of the range that every offset's resonances span, to three figures."""
    low = max(min(point.frequency for point in group) for group in groups)
    high = min(max(point.frequency for point in group) for group in groups)
    middle = (low + high) / 2
    rounded = float(f"{middle:.3g}")
    return middle if low <= high and not low <= rounded <= high else rounded
