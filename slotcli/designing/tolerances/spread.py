"""How sure a design is: a seeded Monte Carlo over the errors of the model, the stock and the mill.

An error detunes and scales each slot, to first order. Its change of the phase from slot to slot
adds up along the row, so that part is solved exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.analysis.patterns import array_factor_sidelobes
from slotcli.designing.measured.measured_guide import MeasuredGuide
from slotcli.designing.row_model.adjustable import Effects
from slotcli.designing.row_model.nearby_rows import SLIGHT, Behaviour
from slotcli.designing.synthesis.request import USUAL_TOLERANCE, Request
from slotcli.designing.synthesis.trial_array import State
from slotcli.designing.tolerances.build_errors import DEFAULT, GIVEN
from slotcli.designing.tolerances.trial_builds import (
    FREQUENCY_STEP,
    Builds,
    SharedError,
    drawn_builds,
    solved_builds,
    together,
)
from slotcli.findings.brief import brief
from slotcli.numerics.arrays import Complexes, Reals

_MILL_TRIALS = 100
"""Of the mill's scatter alone, for its line of the budget. That gives its rms to a tenth."""


class Cost(NamedTuple):
    """What 1u of one error does, alone."""

    source: str
    size: float
    unit: str
    origin: str  # "given", "blank", "coupon" or "default"
    reflection: float  # the rms change of S11
    excitation: float  # the rms change of the slots' moments, over their own rms


@dataclass(frozen=True)
class Spread:
    """Each pair is the median of the trial builds, and the value that 95% of them stay under."""

    tolerance: float  # mm: the standard deviation of each length and offset, or of each depth
    reflection: tuple[float, float]  # |S11|, or a panel's worst active reflection
    sidelobe: tuple[float, float] | None  # of the array factor, in dB
    beam: float = 0.0  # degrees: 95% of the beams point within this of the design's
    shift: float = 0.0  # 95% of the matches lie within this share of the design frequency
    budget: tuple[Cost, ...] = ()  # the costliest first
    sidelobe_across: tuple[float, float] | None = None  # a panel's, likewise

    __repr__ = brief


def spread_of(
    state: State,
    row: SlotArray,
    guide: MeasuredGuide,
    request: Request,
    matched_band: tuple[float, float] | None,
) -> Spread:
    """`row` is the cut list of `state`."""
    goal = state.goal
    layout = goal.layout
    k = goal.wavenumber
    builds = drawn_builds(state, row, guide, request)
    of_the_mill = _mill_errors(builds, request)
    each_mode = np.eye(len(builds.modes.beta))
    drawn, built, above, below, *by_mill = solved_builds(
        state,
        [
            builds.modes.mixed(0 * each_mode[:1]),
            builds.trials,
            builds.modes.mixed(each_mode),
            builds.modes.mixed(-each_mode),
            *(Effects(*(part[:_MILL_TRIALS] for part in error.effects)) for error in of_the_mill),
        ],
    )

    budget = _costs(builds, (_squared_changes(above, drawn) + _squared_changes(below, drawn)) / 2)
    for error, trials in zip(of_the_mill, by_mill, strict=True):
        sizes = np.sqrt(_squared_changes(trials, drawn).mean(axis=0)).tolist()
        budget.append(Cost(error.name, error.size, error.unit, error.origin, *sizes))
    # A travelling wave stays matched whatever happens, and pays in its pattern.
    budget.sort(key=lambda cost: -(cost.reflection if row.shorted else cost.excitation))

    def along(moments: Complexes) -> Complexes:
        """Each column of slots as one source, as the beam sees it."""
        turned = moments * np.exp(1j * k * np.sin(goal.steer) * layout.axes)
        return np.asarray(turned.reshape(-1, *goal.amplitudes.shape).sum(axis=1))

    def sidelobes(moments: Complexes, step: float) -> tuple[float, float] | None:
        levels = array_factor_sidelobes(moments, k * step)
        return _median_and_95(levels) if np.isfinite(levels).all() else None

    squints = _squints(along(built.moments), along(drawn.moments)[0], k * layout.spacing, goal.beam)
    across = built.moments.reshape(-1, *goal.amplitudes.shape).sum(axis=2)
    return Spread(
        tolerance=request.tolerance,
        reflection=_median_and_95(np.abs(built.s).max(axis=1)),
        sidelobe=sidelobes(along(built.moments), layout.spacing),
        beam=float(np.quantile(np.abs(squints), 0.95)),
        shift=_match_shift(state, builds.modes, matched_band),
        budget=tuple(budget),
        sidelobe_across=sidelobes(across, layout.pitch) if goal.guides > 1 else None,
    )


def worst_of_builds(
    state: State,
    row: SlotArray,
    guide: MeasuredGuide,
    request: Request,
    frequencies: Sequence[float],
) -> float:
    """The |S11| that 95% of the same builds stay under at all of these frequencies."""
    reflections = []
    for frequency in frequencies:
        there = State(replace(state.goal, frequency=frequency), state.sizes)
        (built,) = solved_builds(there, [drawn_builds(there, row, guide, request).trials])
        reflections.append(np.abs(built.s[:, 0]))
    return float(np.quantile(np.max(reflections, axis=0), 0.95))


def _mill_errors(builds: Builds, request: Request) -> list[SharedError]:
    """The mill's lines of the budget, with its part of each trial. Tilts have one of their own."""
    in_length, in_tilt = request.scatter
    origin = DEFAULT if in_length == USUAL_TOLERANCE else GIVEN
    errors = [SharedError("mill", in_length, "mm", origin, together(builds.mill))]
    if request.tilted:
        of_depths, of_tilts = builds.mill
        tilt_origin = DEFAULT if request.tilt_tolerance is None else GIVEN
        errors = [
            SharedError("each depth", in_length, "mm", origin, of_depths),
            SharedError("each tilt", in_tilt, "degrees", tilt_origin, of_tilts),
        ]
    return [error for error in errors if error.size]


def _costs(builds: Builds, squares: Reals) -> list[Cost]:
    """From what each mode does, [mode, 2]. The first mode is the frequency's, and no error."""
    costs = []
    start = 1
    for error in builds.shared:
        stop = start + len(error.effects.beta)
        sizes = np.sqrt(squares[start:stop].sum(axis=0)).tolist()
        costs.append(Cost(error.name, error.size, error.unit, error.origin, *sizes))
        start = stop
    return costs


def _match_shift(state: State, modes: Effects, band: tuple[float, float] | None) -> float:
    """How far the matched band's middle moves in 95% of builds, as a share of the frequency.

    It is read at the band's edges, since S11 may be stationary between them. There each error's
    change of |S11| is held against that of a step in frequency.
    """
    count = len(modes.beta)
    none_and_each = modes.mixed(SLIGHT * np.eye(count + 1, count, -1))
    by_errors = np.zeros(count - 1)
    by_frequency = 0.0
    for edge in band or (state.goal.frequency,):
        there = State(replace(state.goal, frequency=edge), state.sizes)
        resistance = there.matrices.impedances.real
        detuning = none_and_each.detuning * resistance / state.matrices.impedances.real
        (nudged,) = solved_builds(there, [none_and_each._replace(detuning=detuning)])
        as_drawn, at_higher_frequency, *with_errors = np.abs(nudged.s).max(axis=1)
        # The steeper edge counts for more, so that one where the match barely ends does no harm.
        rise = at_higher_frequency - as_drawn
        by_errors += np.sign(rise) * (np.array(with_errors) - as_drawn)
        by_frequency += abs(rise)
    return float(1.96 * FREQUENCY_STEP * np.linalg.norm(by_errors) / by_frequency)


def _median_and_95(values: Reals) -> tuple[float, float]:
    median, most = np.quantile(values, [0.5, 0.95]).tolist()
    return median, most


def _squared_changes(trials: Behaviour, drawn: Behaviour) -> Reals:
    """Of S11, and of the moments but for a common factor, [trial, 2]."""
    of_s11 = (np.abs(trials.s - drawn.s) ** 2).mean(axis=1)
    overlap = np.abs(trials.moments @ drawn.moments[0].conj()) ** 2
    sizes = (np.abs(trials.moments) ** 2).sum(axis=1) * (np.abs(drawn.moments) ** 2).sum()
    return np.column_stack([of_s11, (1 - overlap / sizes).clip(0)])


def _squints(moments: Complexes, drawn: Complexes, step: float, beam: float) -> Reals:
    """In degrees, from the slope of each trial's phase error along the row.

    `step` is k times the spacing, and `beam` the drawn direction in radians.
    """
    if len(drawn) < 2:
        return np.zeros(len(moments))
    errors = np.unwrap(np.angle(moments / drawn), axis=1)
    slope, _ = np.polyfit(np.arange(len(drawn)), errors.T, 1, w=np.sqrt(np.abs(drawn)))
    return np.asarray(np.degrees(slope / step / np.cos(beam)))
