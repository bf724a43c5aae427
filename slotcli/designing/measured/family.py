"""Do several coupons belong together, and does each agree with the rest?"""

from collections.abc import Sequence

import numpy as np

from slotcli.coupon import Slot
from slotcli.errors import SettingError, SweepError
from slotcli.inversion.status import CONTRADICTED
from slotcli.numerics.arrays import Mask, Reals
from slotcli.predicting.lone_slot import predicted_resonance
from slotcli.quantities.covers import cover_text
from slotcli.result import Result

_LEAST_GAP = np.array([0.008, 0.06])
"""Of ln f_res and of ln Gr: what a mill's ordinary tolerance may put between two coupons."""
_APART = 4.0
"""Times the other coupons' scatter. One that lies farther from them is left out."""


def check_one_family(results: Sequence[Result]) -> None:
    first = results[0]
    for other in results[1:]:
        if unlike := differences(first.array, other.array):
            raise SettingError(
                f"{first.file} and {other.file} differ in {', '.join(unlike)}, and one set of "
                "curves cannot mix them; run each family on its own"
            )


def differences(first: Slot, second: Slot, width_tolerance: float = 0.003) -> list[str]:
    """In all but a slot's length and offset."""

    def guide(slot: Slot) -> str:
        named = first.waveguide != second.waveguide
        return slot.guide_name if named else f"{slot.a:.2f} × {slot.b:.2f} mm"

    tolerances = dict.fromkeys(("wall", "width", "ends", "ground_plane", "plate"), 0.01) | {
        "eps_r": 0.003
    }
    unlike = [
        f"{key} ({getattr(first, key)} and {getattr(second, key)})"
        for key, tolerance in tolerances.items()
        if not alike(getattr(first, key), getattr(second, key), tolerance)
    ]
    layers = [
        [size for layer in slot.cover or () for size in layer[:2]] for slot in (first, second)
    ]
    if len(layers[0]) != len(layers[1]) or not np.allclose(layers[0], layers[1], 0.01, 0):
        unlike.append(f"cover ({cover_text(first.cover)}, and {cover_text(second.cover)})")
    if not (
        alike(first.slot_geometry().a, second.slot_geometry().a, width_tolerance)
        and alike(first.b, second.b, 0.01)
    ):
        unlike.insert(0, f"guide ({guide(first)} and {guide(second)})")
    return unlike


def alike(value: object, other: object, tolerance: float) -> bool:
    """Measured sizes of one nominal part differ a little."""
    if isinstance(value, float) and isinstance(other, float):
        return abs(value - other) <= tolerance * value
    return value == other


def agreeing(results: Sequence[Result]) -> tuple[list[Result], list[str]]:
    """The coupons to keep, and a warning for each of the others."""
    warnings = [
        f"{result.file} is left out: its sweep contradicts its array file"
        for result in results
        if CONTRADICTED in result.flagged
    ]
    kept = [result for result in results if CONTRADICTED not in result.flagged]
    if not kept:
        raise SweepError("every coupon's sweep contradicts its array file; mend those first")
    # Theory takes out what the offset and the length do, and leaves what the coupons share.
    judged = [(result, ratios) for result in kept if (ratios := _over_theory(result)) is not None]
    while len(judged) > 2:
        every_ratio = np.array([ratios for _, ratios in judged])
        gaps = every_ratio - np.median(every_ratio, axis=0)
        score = np.abs(gaps) / np.maximum(_APART * _scatter_of_the_rest(gaps), _LEAST_GAP)
        worst = int(np.argmax(score.max(axis=1)))
        if score[worst].max() < 1:
            break
        odd, _ = judged.pop(worst)
        kept = [result for result in kept if result is not odd]
        warnings.append(_disagreement(odd, gaps[worst], score[worst] >= 1))
    if len(judged) == 2:
        (first, of_first), (second, of_second) = judged
        if np.any(np.abs(of_first - of_second) > 2 * _LEAST_GAP):
            warnings.append(
                f"{first.file} and {second.file} disagree, and two coupons cannot say "
                "which is right; check length and offset in both array files"
            )
    return kept, warnings


def _over_theory(result: Result) -> Reals | None:
    """ln of f_res and of Gr, each over theory's."""
    theory = predicted_resonance(result.array.slot_geometry())
    if theory is None or not (result.f_res and result.gr):
        return None
    return np.log([result.f_res / theory.frequency, result.gr / theory.conductance])


def _scatter_of_the_rest(gaps: Reals) -> Reals:
    """For each coupon, a robust standard deviation of the others."""
    others = (np.delete(gaps, index, axis=0) for index in range(len(gaps)))
    return np.array([1.5 * np.median(np.abs(rest), axis=0) for rest in others])


def _disagreement(result: Result, gap: Reals, apart: Mask) -> str:
    slot = result.array
    findings = [
        f"it resonates {gap[0]:+.1%} from where they put it, as if `length = "
        f"{slot.length * np.exp(-gap[0]):.2f}` and not {slot.length:g}",
        f"its Gr is {np.expm1(gap[1]):+.0%} from theirs, as if `offset = "
        f"{slot.offset * np.exp(gap[1] / 2):.2f}` and not {slot.offset:g}",
    ]
    # A wrong length moves Gr too, so it is the one to name.
    cause = findings[0 if apart[0] else 1]
    return f"{result.file} is left out, since it disagrees with the other coupons: {cause}"
