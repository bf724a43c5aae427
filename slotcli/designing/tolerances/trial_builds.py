"""Draw builds of a design with random errors, and solve them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.measured.measured_guide import MeasuredGuide
from slotcli.designing.row_model.adjustable import Effects, ModelError
from slotcli.designing.row_model.nearby_rows import SLIGHT, Behaviour
from slotcli.designing.synthesis.request import Request
from slotcli.designing.synthesis.trial_array import State
from slotcli.designing.tolerances.build_errors import build_errors, grown
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.interpolation import NODES, SmoothTable
from slotcli.numerics.progress import steps
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.guide.line import Line

TRIALS = 400
"""Builds. Twenty of them then lie beyond the 95% that is promised."""
FREQUENCY_STEP = 1e-3
"""As a share of the frequency: the mode against which a detuning is measured."""
_BATCH = 20
"""Builds that are solved at once, which bounds a panel's memory."""
_NODES_A_RADIAN = 1.6
"""That a table over β needs for the change of phase along the row."""


class SharedError(NamedTuple):
    """An error that all slots share, and what 1u of each of its independent modes does."""

    name: str
    size: float
    unit: str
    origin: str
    effects: Effects


class Builds(NamedTuple):
    shared: list[SharedError]
    modes: Effects  # a step of FREQUENCY_STEP, and then the modes of those errors
    mill: list[Effects]  # the mill's part of each trial, for each of a slot's two sizes
    trials: Effects  # with all errors together


def drawn_builds(state: State, row: SlotArray, guide: MeasuredGuide, request: Request) -> Builds:
    """`row` is the cut list of `state`."""
    generator = np.random.default_rng(request.seed)
    model = replace(state.goal.model, array=row)
    higher_frequency = _effects_of(state, [grown(row, FREQUENCY_STEP)])
    errors = list(build_errors(row, guide, model.has_like_coupon))
    shared = [
        SharedError(
            error.name, error.size, error.unit, error.origin, _effects_of(state, error.modes)
        )
        for error in steps(errors, "weighing the errors")
    ]
    shared += [
        _of_the_model(error, state, higher_frequency)
        for error in model.model_errors(state.goal.frequency)
    ]
    if of_the_law := state.slots.errors_of_the_law(state.goal.frequency, state.driven):
        shared.append(SharedError("coupon's law", 1.0, "u", "coupon", of_the_law))
    modes = _joined([higher_frequency, *(error.effects for error in shared)])

    # Latin hypercube sampling: each error takes every quantile once, so the tails are exact.
    quantiles = [NormalDist().inv_cdf((trial + 0.5) / TRIALS) for trial in range(TRIALS)]
    shares = [np.zeros(TRIALS), *(generator.permutation(quantiles) for _ in modes.beta[1:])]
    scatter = np.array(request.scatter)[:, None]
    milled = generator.normal(0, scatter, (TRIALS, *state.sizes.shape)) / state.sizes
    by_size = state.nearby.by_size
    mill = [
        Effects.of_slots(milled[:, size] * detuning, milled[:, size] * growth)
        for size, (detuning, growth) in enumerate(zip(*by_size, strict=True))
    ]
    return Builds(shared, modes, mill, together([modes.mixed(np.transpose(shares)), *mill]))


def together(errors: Sequence[Effects]) -> Effects:
    """Builds that each have their part of all of these."""
    return Effects(*(np.sum(parts, axis=0) for parts in zip(*errors, strict=True)))


def solved_builds(state: State, groups: list[Effects]) -> list[Behaviour]:
    """What each group's builds do, with their guides' reflections as `s`.

    The matrices are tabulated over β, and taken as straight in the short's distance and the shunt.
    """
    builds = _joined(groups)
    matrices = state.matrices
    drawn = matrices.reduced
    geometry = matrices.line.geometry

    def on_lines(beta_changes: Reals, of_row: Geometry = geometry) -> list[Complexes]:
        """The empty guide's S, M and b, each with a first axis for these changes of β."""
        lines = [Line(of_row, matrices.line.gamma + 1j * change) for change in beta_changes]
        terms = [(row.empty, row.matrix, row.drives) for row in map(matrices.reduced_on, lines)]
        return [np.concatenate(term) for term in zip(*terms, strict=True)]

    betas = np.unique(builds.beta)
    nodes = NODES + int(_NODES_A_RADIAN * np.ptp(betas) * geometry.count * geometry.spacing)
    by_beta = SmoothTable(on_lines, betas, nodes)
    step = SLIGHT * (np.abs(builds.short).max() or 1)
    moved = replace(geometry, end=replace(geometry.end, distance=geometry.end.distance + step))
    as_drawn = (drawn.empty, drawn.matrix, drawn.drives)
    by_short = [
        (new - old) / step for new, old in zip(on_lines(np.zeros(1), moved), as_drawn, strict=True)
    ]

    added = SLIGHT * (np.abs(builds.shunt).max() or 1)
    loaded = matrices.reduced_with(added)
    by_shunt = [
        (new - old) / added
        for new, old in zip((loaded.empty, loaded.matrix, loaded.drives), as_drawn, strict=True)
    ]

    # The table takes rising values.
    order = np.argsort(builds.beta)
    batches = []
    for batch in steps(np.array_split(order, 1 + len(order) // _BATCH), "trying builds"):
        empty, matrix, drives = (
            term + builds.short[batch, None, None] * slope
            for term, slope in zip(by_beta(builds.beta[batch]), by_short, strict=True)
        )
        for term, slope in zip((empty, matrix, drives), by_shunt, strict=True):
            term += builds.shunt[batch, None, None] * slope
        # A slot's field per unit of u goes as 1/offset, so it is the inverse that is linear.
        growth = 1 / (1 - builds.growth[batch])
        on_their_lines = drawn._replace(empty=empty, matrix=matrix, drives=drives)
        batches.append(state.nearby.solved(builds.detuning[batch], growth, on_their_lines))

    ends = np.cumsum([len(group.beta) for group in groups])[:-1]
    by_group = (
        np.split(np.concatenate(part)[np.argsort(order)], ends)
        for part in zip(*batches, strict=True)
    )
    return [
        Behaviour(resonant, moments, state.reflections(leaving))
        for resonant, moments, leaving in zip(*by_group, strict=True)
    ]


def _joined(groups: Sequence[Effects]) -> Effects:
    return Effects(*map(np.concatenate, zip(*groups, strict=True)))


def _effects_of(state: State, errors: Sequence[Mapping[str, float]]) -> Effects:
    return state.slots.effects_of(
        errors, state.goal.frequency, state.matrices, state.driven, state.nearby.by_size
    )


def _of_the_model(error: ModelError, state: State, higher_frequency: Effects) -> SharedError:
    """It has two modes: one in the slots' strength, and one in their tuning."""
    resistance = state.matrices.impedances.real
    by_frequency = 1j * higher_frequency.detuning[0].imag * error.frequency / FREQUENCY_STEP
    detuning = np.array(
        [error.resistance * resistance, 1j * error.reactance * resistance + by_frequency]
    )
    effects = Effects.of_slots(detuning, growth=0 * detuning)
    return SharedError(error.name, error.size, "of Gr", error.origin, effects)
