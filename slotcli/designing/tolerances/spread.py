"""How sure a design is: a seeded Monte Carlo over the errors of the model, the stock and the mill.

An error detunes and scales each slot, to first order. Its change of the phase from slot to slot
adds up along the row, so that part is solved exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.analysis.patterns import array_factor_sidelobes
from slotcli.designing.measured.measured_guide import MeasuredGuide
from slotcli.designing.synthesis.nearby_rows import Behaviour, Change
from slotcli.designing.synthesis.request import USUAL_TOLERANCE
from slotcli.designing.synthesis.trial_array import State
from slotcli.designing.tolerances.build_errors import DEFAULT, GIVEN, build_errors, grown
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.interpolation import NODES, SmoothTable
from slotcli.numerics.progress import steps
from slotcli.numerics.thinning import evenly_picked
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.assembly import Assembly
from slotcli.physics.guide.line import Line
from slotcli.physics.guide.wave import phase_constant, wavenumber
from slotcli.physics.layout import EqualRow
from slotcli.physics.reduction import CORRECTIONS
from slotcli.quantities.trust import theory_errors

TRIALS = 400
_BATCH, _MILL_TRIALS = 20, 100
_SLOTS_SOLVED = 4
"""How an error moves a slot varies slowly with its offset, so the rest are interpolated."""
_SLIGHT = 0.02
"""In units of u, or of 0.1% of the frequency: small enough for S11 to move in a straight line."""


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
    """The median of the trials, and the value that 95% of them stay under."""

    tolerance: float  # mm: the standard deviation of each length and each offset
    reflection: tuple[float, float]  # |S11|, or a panel's worst active reflection
    sidelobe: tuple[float, float] | None  # of the array factor, in dB
    beam: float = 0.0  # degrees: 95% of the beams point within this of the design's
    shift: float = 0.0  # 95% of the matches lie within this share of the design frequency
    budget: tuple[Cost, ...] = ()  # the costliest first
    sidelobe_across: tuple[float, float] | None = None  # a panel's, likewise


class _Effects(NamedTuple):
    """Modes or trials are the first axis."""

    detuning: Complexes
    growth: Complexes  # to first order
    beta: Reals  # in rad/m, with any change of the spacing
    short: Reals  # in m

    def mixed(self, shares: Reals) -> "_Effects":
        return _Effects(*(shares @ part for part in self))


def spread_of(
    state: State,
    row: SlotArray,
    guide: MeasuredGuide,
    tolerance: float,
    seed: int,
    matched_band: tuple[float, float] | None,
) -> Spread:
    goal = state.goal
    sources, modes, mill, builds = _errors(state, row, guide, tolerance, seed)
    only = np.eye(len(modes.beta))
    groups = [
        modes.mixed(0 * only[:1]),
        builds,
        _Effects(*(part[:_MILL_TRIALS] for part in mill)),
        *(modes.mixed(size * only) for size in (1, -1)),
    ]
    drawn, built, by_mill, above, below = _solved(state, groups)

    squares = ((_squared_changes(above, drawn) + _squared_changes(below, drawn)) / 2)[1:]
    ends = np.cumsum([len(own.beta) for _, own in sources], dtype=int)
    costs = [
        (cost, part.sum(axis=0))
        for (cost, _), part in zip(sources, np.split(squares, ends), strict=False)
    ]
    if tolerance:
        origin = DEFAULT if tolerance == USUAL_TOLERANCE else GIVEN
        costs.append(
            (
                Cost("mill", tolerance, "mm", origin, 0, 0),
                _squared_changes(by_mill, drawn).mean(axis=0),
            )
        )
    budget = [Cost(*cost[:4], *np.sqrt(own).tolist()) for cost, own in costs]
    # A travelling wave stays matched whatever happens, and pays in its pattern.
    budget.sort(key=lambda cost: -(cost.reflection if row.shorted else cost.excitation))

    k, layout = wavenumber(goal.grid)[0], goal.layout

    def along(moments: Complexes) -> Complexes:
        """Each column of slots as one source, as the beam sees it."""
        turned = moments * np.exp(1j * k * np.sin(goal.steer) * layout.axes)
        return np.asarray(turned.reshape(-1, *goal.amplitudes.shape).sum(axis=1))

    def sidelobes(moments: Complexes, step: float) -> tuple[float, float] | None:
        levels = array_factor_sidelobes(moments, k * step)
        return _quantiles(levels) if np.isfinite(levels).all() else None

    squints = _squints(along(built.moments), along(drawn.moments)[0], k * layout.spacing, goal.beam)
    across = built.moments.reshape(-1, *goal.amplitudes.shape).sum(axis=2)
    return Spread(
        tolerance,
        _quantiles(np.abs(built.s).max(axis=1)),
        sidelobes(along(built.moments), layout.spacing),
        _quantiles(np.abs(squints))[1],
        _shift(state, modes, matched_band),
        tuple(budget),
        sidelobes(across, layout.pitch) if goal.guides > 1 else None,
    )


def _shift(state: State, modes: _Effects, band: tuple[float, float] | None) -> float:
    """Of the matched band's middle, from its edges: between them S11 may be stationary."""
    count, moves = len(modes.beta), []
    slight = modes.mixed(_SLIGHT * np.eye(count + 1, count, -1))
    for edge in band or (state.goal.frequency,):
        own = State(replace(state.goal, frequency=edge), state.sizes)
        detuning = slight.detuning * own.impedances[0].real / state.impedances[0].real
        sizes = np.abs(_solved(own, [slight._replace(detuning=detuning)])[0].s).max(axis=1)
        moves.append((sizes[2:] - sizes[0], abs(sizes[1] - sizes[0]), np.sign(sizes[1] - sizes[0])))
    # The steeper edge counts for more, so that one where the match barely ends does no harm.
    change = sum(way * own for own, _, way in moves)
    return float(1.96e-3 * np.linalg.norm(change) / sum(slope for _, slope, _ in moves))


def worst_of_builds(
    state: State,
    row: SlotArray,
    guide: MeasuredGuide,
    tolerance: float,
    seed: int,
    frequencies: Sequence[float],
) -> float:
    """The |S11| that 95% of the same builds stay under at all of these frequencies."""
    states = [State(replace(state.goal, frequency=one), state.sizes) for one in frequencies]
    sizes = [
        np.abs(_solved(one, [_errors(one, row, guide, tolerance, seed)[-1]])[0].s[:, 0])
        for one in states
    ]
    return _quantiles(np.max(sizes, axis=0))[1]


def _errors(
    state: State, row: SlotArray, guide: MeasuredGuide, tolerance: float, seed: int
) -> tuple[list[tuple[Cost, _Effects]], _Effects, _Effects, _Effects]:
    """The shared errors; their modes, after that of 0.1% in frequency; the mill's part of each
    trial; and the trials."""
    draw, alike = np.random.default_rng(seed), state.goal.measured.alike(row)
    higher = _effects_of(state, [grown(row, 1e-3)])
    sources = [
        (Cost(*error[:4], 0, 0), _effects_of(state, error.modes))
        for error in steps(list(build_errors(row, guide, alike)), "weighing the errors")
    ]
    sources += _model_errors(state, row, higher, alike)
    modes = _Effects(*map(np.concatenate, zip(higher, *(own for _, own in sources), strict=True)))
    # Latin hypercube sampling: each error takes every quantile once, so the tails are exact.
    quantiles = [NormalDist().inv_cdf((trial + 0.5) / TRIALS) for trial in range(TRIALS)]
    shares = [np.zeros(TRIALS), *(draw.permutation(quantiles) for _ in modes.beta[1:])]
    milled = draw.normal(0, tolerance, (TRIALS, *state.sizes.shape)) / state.sizes
    mill = _Effects(
        *((milled * slope).sum(axis=1) for slope in state.nearby.by_size), *np.zeros((2, TRIALS))
    )
    return sources, modes, mill, _Effects(*map(np.add, modes.mixed(np.transpose(shares)), mill))


def _quantiles(values: Reals) -> tuple[float, float]:
    median, most = np.quantile(values, [0.5, 0.95]).tolist()
    return median, most


def _effects_of(state: State, modes: Sequence[dict[str, float]]) -> _Effects:
    goal, offsets = state.goal, state.sizes[1]
    picked = evenly_picked(np.argsort(offsets), _SLOTS_SOLVED)
    old, rows = goal.alone(state.sizes[:, picked], goal.grid), []
    loading = 1 / state.solution.active[:, picked]

    # Slots also couple inside the guide, which no scaling of their fields follows.
    near = _near_coupling(state, picked[-1], {})
    strengths = goal.alone(state.sizes, goal.grid).strength[0] * goal.sides
    fields = (strengths * state.solution.resonant[0]).reshape(goal.guides, -1)
    beside = np.pad(fields, ((0, 0), (1, 1)))
    last = goal.layout.along == goal.layout.along[-1]
    by_near = strengths**2 * [np.ravel((beside[:, :-2] + beside[:, 2:]) / fields), last]

    def for_all(values: Complexes) -> Complexes:
        return np.asarray(np.interp(offsets, offsets[picked], values[0]))

    for mode in modes:
        nudge = {key: _SLIGHT * size for key, size in mode.items() if key != "offset"}
        change = Change.between(
            old, goal.alone(state.sizes[:, picked], goal.grid, nudge), _SLIGHT, loading
        )
        # The whole row off the centre line: one side's offsets grow, and the other's shrink.
        aside = mode.get("offset", 0) * goal.sides / offsets
        before, after = goal.geometry, goal.row.geometry(nudge)
        pulled = (_near_coupling(state, picked[-1], nudge) - near) / _SLIGHT @ by_near
        beta, new_beta = (phase_constant(goal.grid, one.slot)[0] for one in (before, after))
        # A wider spacing is taken as a higher β, and the short is moved to make up for that.
        stretched = new_beta * after.spacing / before.spacing
        short = after.end.distance * new_beta / stretched
        rows.append(
            (
                for_all(change.detuning / old.impedance.real) * state.impedances[0].real
                + pulled
                + aside * state.nearby.by_size.detuning[1],
                for_all(change.growth) + aside * state.nearby.by_size.growth[1],
                (stretched - beta) / _SLIGHT,
                (short - before.end.distance) / _SLIGHT,
            )
        )
    return _Effects(*map(np.array, zip(*rows, strict=True)))


def _near_coupling(state: State, index: int, nudge: dict[str, float]) -> Complexes:
    """C of such a slot to its like beside it, and to its image in the short, over strength²."""
    goal, size = state.goal, state.sizes[:, [index]]
    slot, geometry = goal.slot(size.item(0), size.item(1), nudge), goal.row.geometry(nudge)
    layout = EqualRow(count=2, spacing=geometry.spacing, alternating=True)
    pair = Assembly(Geometry(slot, layout, geometry.end), goal.grid)
    (first, between), (_, last) = pair.at(goal.grid, np.zeros((CORRECTIONS, 1))).mutual[0]
    strength = complex(goal.alone(size, goal.grid, nudge).strength.item())
    return np.array([-between / strength**2, (last - first) / strength**2])


def _model_errors(
    state: State, row: SlotArray, higher: _Effects, alike: bool
) -> list[tuple[Cost, _Effects]]:
    """A coupon that is unlike the row leaves theory's own error on top of its own."""
    goal, resistance = state.goal, state.impedances[0].real

    def source(name: str, size: float, origin: str, second: Complexes) -> tuple[Cost, _Effects]:
        detuning = np.array([size * resistance, second])
        return Cost(name, size, "of Gr", origin, 0, 0), _Effects(
            detuning, 0 * detuning, *np.zeros((2, 2))
        )

    doubt, sources = goal.measured.detuning, []
    if doubt:
        # With this as 1u, the whole of the difference lies well within the 95% of the builds.
        cost, effects = source("coupon's resonance", 0, "coupon", 1j * doubt * resistance)
        sources.append((cost._replace(size=doubt), effects))
    if (given := (row.uncertainty or {}).get("model")) is not None:
        return sources + ([source("model", given, GIVEN, 1j * given * resistance)] if given else [])
    if size := goal.measured.error(goal.frequency):
        sources.append(source("coupon", size, "coupon", 1j * size * resistance))
    if not alike:
        conductance, frequency = theory_errors(row)
        resonance = 1j * higher.detuning[0].imag * frequency / 1e-3
        sources.append(source("theory", conductance, DEFAULT, resonance))
    return sources


def _solved(state: State, groups: list[_Effects]) -> list[Behaviour]:
    """Each with its guides' reflections as `s`."""
    every = _Effects(*map(np.concatenate, zip(*groups, strict=True)))
    line, own = state.row.line, state.row.reduced
    geometry, betas = line.geometry, np.unique(every.beta)

    def on_lines(changes: Reals, of: Geometry = geometry) -> list[Complexes]:
        each = (state.row.reduced_on(Line(of, line.gamma + 1j * one))[:3] for one in changes)
        return [np.concatenate(same) for same in zip(*each, strict=True)]

    nodes = NODES + int(1.6 * np.ptp(betas) * geometry.count * geometry.spacing)
    table, step = SmoothTable(on_lines, betas, nodes), _SLIGHT * (np.abs(every.short).max() or 1)
    moved = replace(geometry, end=replace(geometry.end, distance=geometry.end.distance + step))
    by_short = [
        (new - old) / step for new, old in zip(on_lines(np.zeros(1), moved), own, strict=False)
    ]
    order, parts = np.argsort(every.beta), []
    for trials in steps(np.array_split(order, 1 + len(order) // _BATCH), "trying builds"):
        empty, matrix, drives = (
            one + every.short[trials, None, None] * slope
            for one, slope in zip(table(every.beta[trials]), by_short, strict=True)
        )
        # A slot's field per unit of u goes as 1/offset, so it is the inverse that is linear.
        parts.append(
            state.nearby.solved(
                every.detuning[trials],
                1 / (1 - every.growth[trials]),
                own._replace(empty=empty, matrix=matrix, drives=drives),
            )
        )
    ends = np.cumsum([len(group.beta) for group in groups])[:-1]
    joined = (
        np.split(np.concatenate(same)[np.argsort(order)], ends) for same in zip(*parts, strict=True)
    )
    return [
        Behaviour(u, moments, state.reflections(s)) for u, moments, s in zip(*joined, strict=True)
    ]


def _squared_changes(trials: Behaviour, drawn: Behaviour) -> Reals:
    """Of S11, and of the moments but for a common factor, [trial, 2]."""
    overlap = np.abs(trials.moments @ drawn.moments[0].conj()) ** 2
    sizes = (np.abs(trials.moments) ** 2).sum(axis=1) * (np.abs(drawn.moments) ** 2).sum()
    return np.column_stack(
        [(np.abs(trials.s - drawn.s) ** 2).mean(axis=1), (1 - overlap / sizes).clip(0)]
    )


def _squints(moments: Complexes, drawn: Complexes, step: float, beam: float) -> Reals:
    """In degrees, from the slope of each trial's phase error along the row."""
    if len(drawn) < 2:
        return np.zeros(len(moments))
    errors = np.unwrap(np.angle(moments / drawn), axis=1)
    slope = np.polyfit(np.arange(len(drawn)), errors.T, 1, w=np.sqrt(np.abs(drawn)))[0]
    return np.asarray(np.degrees(slope / step / np.cos(beam)))
