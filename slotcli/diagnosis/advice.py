"""Warnings about a coupon and its solved sweep, in the terms of the array file."""

from typing import TYPE_CHECKING

import numpy as np

from slotcli.bench.as_built import Setup
from slotcli.bench.readings import ABOVE_CUTOFF
from slotcli.inversion.noise import middle, upper_quartile
from slotcli.inversion.resonance import PEAK_REGION, Resonance
from slotcli.inversion.solution import Solution
from slotcli.inversion.status import (
    AMBIGUOUS,
    INSENSITIVE,
    MOST_U,
    OK,
    UNCERTAIN,
    insensitive,
)
from slotcli.numerics.arrays import Mask, Words
from slotcli.physics.coupon.model import CouponModel
from slotcli.quantities.trust import DISAGREEMENT_IN_AIR, cautions
from slotcli.quantities.units import MM, span_text
from slotcli.result import Result

if TYPE_CHECKING:
    from slotcli.findings.peel import Peeling

_GATED = 5.0
"""Times the median residual, at both ends of the sweep. Noise alone does not reach it."""


def about_setup(setup: Setup, model: CouponModel) -> list[str]:
    """What the model or the standards leave out for this coupon."""
    array = setup.array
    fixture = setup.fixture
    warnings = cautions(array)
    if not model.full_wave and array.outlined:
        warnings.append(
            f"the {model.name} model takes the plate as infinite; refined models its outline"
        )
    if not model.full_wave and array.cover:
        warnings.append(f"the {model.name} model leaves the cover out of the coupling; use refined")
    if array.wall is None and not array.usual_wall and model.full_wave:
        wall = setup.geometry.slot.wall / MM
        warnings.append(
            f"wall is not given, so x and the coupling are those of a {wall:.2g} mm wall"
        )
    if fixture is None:
        return warnings
    first, last = fixture.band
    low = model.frequency[0]
    high = model.frequency[-1]
    margin = 0.25 * (last - first)
    if (
        max(low, ABOVE_CUTOFF * setup.geometry.slot.band[0]) < first - margin
        or high > last + margin
    ):
        warnings.append(
            f"the blank covers only {span_text(first, last)}; beyond that its fit is extrapolated"
        )
    return [*warnings, *fixture.warnings]


def notes_on_guide(setup: Setup, in_plane: bool) -> list[str]:
    """Which surroundings y is for, and whether u counts the filling."""
    array = setup.array
    notes = []
    if array.outlined:
        outline = f"a plate {array.plate:g} mm wide" if array.plate else "a bare guide"
        notes.append(
            f"y is that of the slot in an infinite plane, converted from {outline}"
            if in_plane
            else f"y is that of a slot on {outline}; --in-plane gives it in an infinite plane"
        )
    if array.filled and setup.fixture is None and "eps_r" not in (array.uncertainty or {}):
        notes.append("u takes eps_r as exact; measure a --blank, or give eps_r under [uncertainty]")
    return notes


def rough_model(solution: Solution) -> list[str]:
    """A warning if a model with no coupling plainly does not fit."""
    fit = solution.fit
    model = solution.experiment.model
    sensitivity = upper_quartile(np.abs(fit.point.slope).max(axis=0))
    if model.coupled or fit.misfit <= 0.004 + 2 * solution.noise + 0.03 * sensitivity * fit.scale:
        return []
    return [f"the {model.name} model does not fit this sweep; use it for comparison only"]


def disagreement(solution: Solution, around_peak: Mask, scale: float) -> float | None:
    """The median gap between y from reflection and y from transmission, as a fraction of Gr."""
    near = around_peak[solution.nodes]
    if not (solution.experiment.joint and near.any()):
        return None
    return middle(np.abs(solution.disagreement()[near])) / scale


def about_disagreement(
    solution: Solution, around_peak: Mask, scale: float, gap: float | None
) -> list[str]:
    """A warning if S11 and S21 disagree by more than a fair bench and the noise explain."""
    # In a filled guide theory's own errors set the two apart, until they are fitted.
    model = solution.experiment.model
    if gap is None or not model.full_wave or model.geometry.slot.eps_r > 1:
        return []
    weakest = np.abs(solution.point.slope[:, around_peak[solution.nodes]]).min(axis=0).mean()
    if gap <= DISAGREEMENT_IN_AIR.fair + 3 * solution.noise / weakest / scale:
        return []
    return [
        f"S11 and S21 disagree by {gap:.0%} of Gr before the joint fit; "
        "check lead1, lead2 and a, or measure a --blank"
    ]


def gated(solution: Solution) -> bool:
    """Whether the sweep looks time-gated: a gate's error is largest at both ends, and dies
    inwards.
    """
    far = solution.outlying
    left = np.nan_to_num(solution.unexplained, nan=np.inf)
    edge = 1 + len(far) // 50
    if not (far[: 2 * edge].any() or far[-2 * edge :].any()):
        return False
    if far[:edge].any() and far[-edge:].any():
        return True
    return bool(min(left[:edge].max(), left[-edge:].max()) > _GATED * middle(left))


def about_outliers(solution: Solution) -> list[str]:
    if not (solution.outlying.any() and solution.experiment.model.full_wave):
        return []
    if not (far := solution.outlying & ~insensitive(solution)).any():
        return []
    at_an_end = far[: 1 + len(far) // 25].any() or far[-1 - len(far) // 25 :].any()
    causes = "a file saved in mid-sweep, or a time gate" if at_an_end else "an echo from the room"
    return [
        f"points within {span_text(*solution.frequency[far][[0, -1]])} miss the fit that the "
        f"others share; check for a cable that moved, {causes}"
    ]


def about_coupling(peeling: "Peeling | None") -> list[str]:
    if peeling is None or not (differing := peeling.coupling.differing):
        return []
    return [
        f"the coupling is not theory's at {' and '.join(map(str, differing))} slots apart. y rests "
        "on the measured one, but a design would take theory's; check `layout`, `plate`, "
        "`ground_plane` and `cover`, and move anything that stands before the slots"
    ]


def about_uncertainty(result: Result) -> list[str]:
    if UNCERTAIN not in result.status:
        return []
    largest = result.budget[0].source
    return [f"u exceeds {MOST_U:.0%} of Gr at some points; its largest source is {largest}"]


def weak_experiment(solution: Solution, status: Words, param: str) -> list[str]:
    """A warning if this way of measuring says little where it matters most."""
    expected = solution.expected.real
    around_peak = status[expected > PEAK_REGION * expected.max()]
    doubtful = (around_peak == INSENSITIVE) | (around_peak == AMBIGUOUS)
    if not (around_peak == INSENSITIVE).any() or doubtful.mean() < 0.1:
        return []
    return [
        "this is a poor experiment: around the peak of G, "
        f"{'S' if param == 'both' else param.upper()} barely "
        "depends on y; `slotcli plan` compares the ways to measure this coupon"
    ]


def resonance_advice(resonance: Resonance | None, status: Words, gr_given: bool) -> list[str]:
    if resonance is not None:
        coarse = (
            "fewer than three points lie within the resonance, so f_res "
            "and Gr are rough; sweep it more finely"
        )
        return [coarse] if resonance.points_within < 3 else []
    if gr_given:
        return []
    where = "in the sweep" if np.all(status == OK) else "among the sweep's trusted points"
    return [
        f"no resonance (B = 0 near the peak of G) {where}, so G/Gr and "
        "B/Gr are empty; give Gr/G0 with --gr"
    ]
