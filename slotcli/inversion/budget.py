"""What each cause of error does to y, read off a solved sweep (docs/uncertainty.md)."""

import numpy as np

from slotcli.inversion.error_sources import by_each_slot, slot_scatter
from slotcli.inversion.fit import Fit
from slotcli.inversion.newton import least_squares_step, power
from slotcli.inversion.noise import FEWEST_POINTS, middle, running_mean
from slotcli.inversion.parameters import Parameter
from slotcli.inversion.solution import Solution
from slotcli.inversion.uncertainty import Grid, Source
from slotcli.numerics.arrays import Complexes

_SPIKE = 4.5**2
"""Times the usual square. Noise alone passes it at one point in a million."""

_USUAL_RIPPLE = 2.0
"""In the fit's floors: what the simulated coupons leave at the most."""
_BLOCK = 50_000
"""The slots × nodes whose effects are found at once. It bounds the memory."""
_MOST_ERRORS = 150
"""Independent errors of a long row's slots that are kept apart. More are added together."""


def grid_of(solution: Solution) -> Grid:
    return Grid(solution.frequency, solution.nodes, solution.gain)


def parameter_sources(solution: Solution) -> list[Source]:
    """A source for each line of the budget that the fit's parameters name.

    A line holds its parameters' priors, less what the corrections take out of them.
    """
    fit = solution.fit
    first_of_line: dict[str, Parameter] = {}
    effects_of_line: dict[str, list[Complexes]] = {}
    for parameter in fit.parameters:
        if parameter.source is None:
            continue
        effects = solution.effects[fit.parameters[parameter.name]]
        if parameter.name == "flanges" and solution.experiment.joint:
            # A flange sets reflection and transmission at odds, so the fit bounds it.
            estimate = fit.estimate(parameter.name)
            effects = effects * np.hypot(estimate.value, estimate.u).clip(0, 1)[:, None, None]
        first_of_line.setdefault(parameter.source, parameter)
        effects_of_line.setdefault(parameter.source, []).append(effects)
    return [
        _source_of(first_of_line[line], np.concatenate(effects), solution)
        for line, effects in effects_of_line.items()
    ]


def scatter_source(solution: Solution, size: float) -> Source:
    """For a long row, whose fit leaves it out. It is taken in blocks, to bound the memory."""
    every = np.arange(len(solution.nodes))
    point = solution.point
    blocks = np.array_split(every, 1 + len(every) * point.experiment.geometry.count // _BLOCK)
    changes = np.concatenate([_folded(by_each_slot(point.at(block))) for block in blocks], axis=-1)
    return _source_of(slot_scatter(point.experiment, size), size * changes, solution)


def _folded(changes: Complexes) -> Complexes:
    """Independent errors, added into a few with random signs, keep their variance on average."""
    if len(changes) <= _MOST_ERRORS:
        return changes
    signed = np.random.default_rng(0).choice([-1, 1], (len(changes), 1, 1)) * changes
    return np.array([signed[start::_MOST_ERRORS].sum(axis=0) for start in range(_MOST_ERRORS)])


def _source_of(parameter: Parameter, changes: Complexes, solution: Solution) -> Source:
    """From the parameter's changes of S at the nodes, [component, trace, node]."""
    corrector = solution.corrector
    if len(corrector.effects) and parameter.ripples:
        # Corrections that see a ripple lean less on fine detail.
        corrector = corrector.allowing(corrector.left_over(changes))
    return Source(
        parameter.source or parameter.name,
        corrector.response(changes),
        assumed=parameter.assumed,
        declared_as=parameter.declared_as,
    )


def noise_source(solution: Solution) -> Source:
    """The noise of each point, and what all points' noise does through the corrections."""
    shared = solution.node_noise * solution.corrector.shared_noise()
    return Source("noise", shared, solution.noise * solution.gain)


def ripple_source(solution: Solution) -> Source:
    """What the fit leaves beyond noise, and each point's distance from the fit's own y."""
    corrector = solution.corrector
    gain = solution.gain
    noise = solution.noise
    squares = np.nan_to_num(np.abs(solution.admittance - solution.expected) / gain) ** 2 / 2
    usual = max(middle(squares), noise**2)
    reach = len(squares) // 32
    mean = running_mean(np.minimum(squares, _SPIKE * usual), reach)
    scatter_of_points = np.maximum(mean - noise**2 * (1 + 3 / np.sqrt(2 * reach + 1)), 0)
    # Where a point stands out of the noise, it is judged by its own residual.
    scatter_of_points = np.where(
        squares > _SPIKE / 2 * noise**2, np.maximum(squares, scatter_of_points), scatter_of_points
    )
    of_the_fit = np.sqrt(max(0, solution.fit.misfit**2 / 2 - 1.5 * noise**2))
    # The weight that the corrections were fitted with already counts ripple as a smooth error.
    shared = np.sqrt(max(0, corrector.sigma**2 - corrector.noise**2)) * corrector.shared_noise()
    return Source(
        "ripple",
        shared,
        local=of_the_fit * gain,
        seen=np.sqrt(scatter_of_points) * gain,
        is_misfit=True,
    )


def beyond_the_usual(solution: Solution) -> float:
    """The rms in S that the fit leaves beyond the noise, and beyond a sound bench's ripple."""
    fit = solution.fit
    # So few points cannot tell a fault from noise, or from the slot's own shape.
    if len(solution.frequency) < FEWEST_POINTS:
        return 0.0
    usual = 3 * solution.node_noise**2 + (_USUAL_RIPPLE * fit.floor) ** 2
    return float(np.sqrt(max(0, fit.misfit**2 - usual) / 2))


def misfit_source(solution: Solution, mended: Fit | None, effect: float, wrong: bool) -> Source:
    """What a likelier array file would change y by.

    `mended` is its fit, and `effect` its rms change of y. `wrong` says that the sweep contradicts
    the file.
    """
    fit = solution.fit
    if wrong or mended is None:
        # Then y may be off by its distance from the fitted resonance.
        stray = np.abs(solution.admittance - solution.expected)
        size = np.hypot(stray, np.hypot(np.log(fit.kappa) * fit.scale, effect))
        return Source("misfit", local=size, is_misfit=True)
    nodes = mended.experiment.model.frequency
    curve = np.interp(nodes, solution.frequency, solution.expected)
    apart = np.interp(solution.frequency, nodes, np.abs(mended.admittance() - curve))
    return Source("misfit", local=np.maximum(effect, apart) / np.sqrt(2), is_misfit=True)


def repeat_source(solution: Solution, deviations: Complexes) -> Source:
    """The scatter of the repeats, as it reaches their mean. The noise has its own line.

    `deviations` are each repeat less the mean, at the slots, [repeat, trace, f].
    """
    count = len(deviations)
    gain = solution.gain
    squares = power(least_squares_step(solution.roots.slope, deviations))
    excess = np.nan_to_num(squares / gain**2 / (2 * count * (count - 1)) - solution.noise**2)
    # In S the scatter changes slowly, so neighbouring points can share their estimates.
    smooth = running_mean(excess, len(excess) // 16)
    return Source("repeatability", local=np.sqrt(smooth.clip(0)) * gain)
