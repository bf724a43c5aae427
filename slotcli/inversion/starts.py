"""Where the fit of a sweep starts: the smooth y that fits best on a coarse grid, and its rivals."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotcli.inversion.condensing import LONG_ROW
from slotcli.inversion.curve import CURVE, SHIFT, STRETCH, curve_parameters, curves_of
from slotcli.inversion.parameters import Parameter, Parameters
from slotcli.inversion.sweep_problem import SweepProblem, independent_points, sample_size
from slotcli.inversion.traces import Experiment
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.peaks import local_peaks

_MISFIT = 0.014
"""In S: what a start allows, since it knows of no error but a phase in each trace."""
_KAPPA_ERROR = 0.1
"""Of ln κ: how far it lets Gr stray from theory's."""
_PHASE_ERROR = 0.06
"""In radians: that phase, on a narrow sweep."""
_RIVAL_COST = 9.0
"""In χ². A curve that fits within three standard deviations of the best is a rival."""
_LEAST_GAIN = 1.0
"""In χ²: the gain that ends a start's fit."""
_LEAST_GAIN_IF_NARROW = 0.01
"""A narrow sweep's valleys are flat, and starts that stopped early would pass for rivals."""
_COARSE = np.s_[::2]
"""The nodes at which the grid is solved."""
_SHIFTS = np.arange(-7, 7.1, 0.5)
"""Of the resonance from theory's, in half bandwidths: about ±28% of its frequency."""
_STRETCHES = [0.6, 1.0, 1.6]
"""Of the detuning's slope, against theory's."""


class _Grid(NamedTuple):
    parameters: Parameters
    values: Reals  # [shift, stretch, parameter]
    s: Complexes  # of the first two traces, [shift, stretch, trace, node]


def starting_curves(experiment: Experiment, measured: Complexes) -> list[Reals]:
    """The parameters of the best curve, and then of its rivals. `measured` is at the slots."""
    model = experiment.model
    curves = curves_of(model)
    parameters, grid, grid_s = _grid(experiment)
    # No passive coupon gives so much, and more would swamp the priors.
    measured = measured / np.maximum(1, np.abs(measured) / 3)

    def prior_cost(values: Reals) -> Reals:
        return (((values - parameters.stated) / parameters.prior) ** 2).sum(axis=-1)

    # A wide loss, since the grid is too coarse to land in the valley itself.
    squares = np.abs(grid_s - measured[:2, _COARSE]) ** 2
    miss = np.log1p(squares / (10 * _MISFIT) ** 2).mean(axis=(2, 3))
    cost = 200 * independent_points(experiment) * miss + prior_cost(grid)
    by_shift = cost.min(axis=1)
    valleys = local_peaks(-by_shift)
    valleys = valleys[np.argsort(by_shift[valleys])][:3]
    valleys = valleys[by_shift[valleys] < 2 * by_shift.min() + 3 * _RIVAL_COST]
    starts = list(grid[valleys, cost[valleys].argmin(axis=1)])

    narrow = np.ptp(curves.detuning) < 2 or len(model.frequency) < 8
    if narrow:
        # So narrow a sweep may have a valley at each exact root.
        centre = np.array([len(model.frequency) // 2])
        roots = model.probe.roots(int(experiment.kinds[-1]), measured[-1, centre], centre)[:, 0]
        exact = curves.through(roots + 1j * model.background[centre], centre[0], parameters.stated)
        starts += list(exact[np.argsort(prior_cost(exact))[:4]])

    problem = SweepProblem(experiment, measured, parameters, _MISFIT, model)
    least_gain = _LEAST_GAIN_IF_NARROW if narrow else _LEAST_GAIN
    fits = [problem.solved(start, least_gain) for start in starts]
    # A few points cannot measure their own misfit, so here its size is taken as known.
    misfits = np.array([fit.misfit for fit in fits]) / (2 * _MISFIT)
    ends = np.array([fit.values for fit in fits])
    costs = 8 * sample_size(experiment) * np.log1p(misfits**2) + prior_cost(ends)
    order = np.argsort(costs)
    beaten = costs[order] > costs[order[0]] + _RIVAL_COST
    return list(ends[order[~beaten], CURVE])


@lru_cache(maxsize=8)
def _grid(experiment: Experiment) -> _Grid:
    """It depends on no measurement, so the sweeps of a folder share it."""
    model = experiment.model
    traces = len(experiment.names)
    turns = 1j * np.eye(traces)[..., None] * model.gamma.imag / model.gamma.imag.mean()
    # A wide sweep can measure a phase error, so it is allowed a large one.
    phase = _PHASE_ERROR * min(max(independent_points(experiment) - 3, 1), 6)
    phases = Parameter("phases", phase, "rad", traces, turn=lambda _: turns)
    parameters = Parameters([*curve_parameters(model.full_wave, _KAPPA_ERROR), phases])

    stretches = _STRETCHES if model.geometry.count <= LONG_ROW else [1.0]
    values = np.tile(parameters.stated, (len(_SHIFTS), len(stretches), 1))
    values[..., SHIFT] = _SHIFTS[:, None]
    values[..., STRETCH] = stretches
    branch = curves_of(model).admittance(values[..., CURVE]) - 1j * model.background
    s, _ = model.probe.evaluate(branch[..., _COARSE], _COARSE)
    return _Grid(parameters, values, s[..., experiment.kinds[:2], :])
