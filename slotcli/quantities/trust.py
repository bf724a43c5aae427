"""How far the models have been checked against a field solver (docs/accuracy.md)."""

from typing import Any, NamedTuple

from slotcli.quantities.units import INCH
from slotcli.quantities.waveguides import find_waveguide

MODEL_ERROR = {"refined": 0.015, "paper": 0.10, "uncoupled": 0.25, "average": 0.50}
"""Each model's default error as a fraction of Gr; docs/uncertainty.md gives the grounds."""
FILLED_ERROR = 0.02
"""Of Gr: the refined model's error with a filling or vias."""
UNCHECKED_ERROR = 0.04
"""Of Gr: twice that, for a case that no field solver has checked."""
_PEEL_ERROR_IN_AIR = 0.004
"""Of the peak G: what a peel series cannot check of its own circuit, for longitudinal slots."""
_PEEL_ERROR_FILLED = 0.008
"""The same with a filling, where the slots couple far more strongly."""
_PEEL_ERROR_WITHOUT_THEORY = 0.005
"""The same for the other kinds of slot."""


class Disagreement(NamedTuple):
    """How far y from S11 may be from y from S21, over Gr."""

    good: float
    fair: float


DISAGREEMENT_IN_AIR = Disagreement(good=0.05, fair=0.1)
DISAGREEMENT_FILLED = Disagreement(good=0.15, fair=0.3)
USUAL_SCATTER = 0.01
"""In mm, of each slot's length and offset: what a good mill holds."""

USUAL_TILT_SCATTER = 0.05
"""In degrees: the same of a slot's tilt. It moves the cut's ends by about as much."""

LONGEST_SOLVED_EDGE_ROW = 24
"""In slots: of the unequal rows on which a graded coupon's law has been checked."""

EXPANSION = 23e-6
"""Of aluminium, per K. Brass and copper grow a fifth less."""

_THEORYS_GR_ERROR = 0.025
"""Of Gr, over itself: how far `predict` typically is from the field solver in air."""
_THEORYS_F_RES_ERROR = 0.004
"""Of f_res, over itself: likewise."""

# Any stands for coupon.Slot, which is built on this package.


def model_error(slot: Any, model: str = "refined") -> float:
    """The default error of a model for this slot, as a fraction of Gr."""
    special = UNCHECKED_ERROR if _unchecked(slot) else FILLED_ERROR * slot.filled
    return float(max(MODEL_ERROR[model], special))


def peel_error(row: Any) -> float:
    """What a peel series cannot check of its own circuit, as a fraction of the peak."""
    if _unchecked(row):
        return UNCHECKED_ERROR / 2
    if not row.slot_kind.has_theory:
        return _PEEL_ERROR_WITHOUT_THEORY
    return _PEEL_ERROR_FILLED if row.filled else _PEEL_ERROR_IN_AIR


def theory_errors(slot: Any) -> tuple[float, float]:
    """Without a coupon: of Gr and of f_res, each as a fraction of itself."""
    more = model_error(slot) / MODEL_ERROR["refined"]
    return _THEORYS_GR_ERROR * more, _THEORYS_F_RES_ERROR * more


def good_work(slot: Any) -> float:
    """The scatter of each length and offset that raises no alarm, in mm."""
    return float(max((slot.uncertainty or {}).get("scatter", 0), 0.025, 0.0025 * slot.length))


def length_errors(slot: Any) -> tuple[float, float]:
    """How much longer than drawn a right slot seems by its resonance: the mean share, and its u.

    The field solver's slots seem 0.1 to 1.0% shorter.
    """
    return -0.005, 0.007 if _unchecked(slot) else 0.005


def cautions(slot: Any) -> list[str]:
    """What to warn of in any result for this slot."""
    warnings = []
    if cases := _unchecked(slot):
        error = peel_error(slot) if getattr(slot, "peeled", False) else UNCHECKED_ERROR
        warnings.append(
            f"the model has not been checked on {', or on '.join(cases)}, so its error is taken "
            f"as {error:.0%} of Gr"
        )
    if slot.wall is None and slot.usual_wall and slot.offset:
        warnings.append(
            f"makers differ on the wall of {slot.waveguide}, and {slot.usual_wall:g} mm was taken; "
            "measure yours, and give it as `wall`"
        )
    guide = find_waveguide(slot.waveguide) if slot.waveguide else None
    if guide and guide.inch_name and slot.a == guide.a:
        inch_width = float(guide.inch_name.removeprefix("WR-")) * INCH / 100
        metric_name = guide._replace(inch_name=None).name
        warnings.append(
            f"makers differ on the size of {guide.name}, and {guide.a:g} × {guide.b:g} mm was "
            f"taken, though some are {inch_width:.3f} mm wide; give `a` and `b`, or name it "
            f"{metric_name}"
        )
    diameter = slot.via_diameter
    pitch = slot.via_pitch
    if diameter and not (pitch < 3 * diameter and diameter < slot.a / 5):
        warnings.append(
            "the vias lie outside the range in which they act as a solid wall (via_pitch "
            "under 3 × via_diameter, and via_diameter under a/5), and may leak; measure a --blank"
        )
    return warnings


def _unchecked(slot: Any) -> list[str]:
    """Each way in which the slot is unlike all that a field solver has checked, in words."""
    cover = slot.cover or ()
    kind = getattr(slot, "slot_kind", None)
    if kind is not None and not kind.has_theory:
        return (
            []
            if kind.checked and not slot.filled
            else [f"{'filled ' if slot.filled else ''}{kind.name} slots"]
        )
    cases = {
        "eps_r over 3.6": (slot.eps_r or 1) > 3.6,
        "a filled guide that is bare or has a finite plate": slot.filled and slot.outlined,
        "a guide less than a tenth as high as it is wide": slot.b < slot.a / 10,
        "a slot more than a quarter as wide as it is long": slot.width > slot.length / 4,
        "a cover of several layers": len(cover) > 1,
        "a cover with eps_r over 5, or a loss tangent over 0.03": any(
            layer.eps_r > 5 or layer.loss_tangent > 0.03 for layer in cover
        ),
        "a cover over a tenth as thick as the guide is wide": any(
            layer.thickness > slot.a / 10 for layer in cover
        ),
    }
    return [case for case, holds in cases.items() if holds]
