"""The one fit of a sweep: a smooth y and every named error at once (docs/method.md, equation 2).

The size of the residual is unknown, so the cost is −2·ln of the likelihood. The costs of two
descriptions of one sweep can then be compared.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from slotcli.inversion.condensing import LONG_ROW
from slotcli.inversion.curve import CURVE, LOG_KAPPA, SHIFT, STRETCH, curve_parameters, curves_of
from slotcli.inversion.noise import middle, upper_quartile
from slotcli.inversion.parameters import Estimate, Parameter, Parameters
from slotcli.inversion.posterior import Posterior, as_reals
from slotcli.inversion.traces import Experiment, OperatingPoint
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.gauss_newton import gauss_newton
from slotcli.numerics.interpolation import times
from slotcli.numerics.peaks import local_peaks
from slotcli.physics.coupon.model import CouponModel, Solver

_FINEST = 2e-4
"""In S: about a tenth of what a good calibration leaves. No smaller misfit counts as evidence."""
_MODEL_RIPPLE = 0.07
"""The share of the model's error that no smooth curve takes up, on the simulated coupons."""
_SPAN_OF_A_POINT = 0.018
_MOST_INDEPENDENT_POINTS = 14
"""Errors in S are alike over about a fifth of a slot's bandwidth; a band has 14 such spans."""
_OUTLIER = 12.0
"""Times the median square. Noise alone passes it at one point in 4,000."""
_MOST_STEPS = 25
_LONGEST_STEP = 5.0
_LEAST_GAIN = 0.3
"""The second is in priors, so as not to leave a start's valley, and the third in χ²."""
_MOST_CORRECTION = 3.0
"""In priors."""

_START_MISFIT = 0.014
_START_KAPPA = 0.1
_START_PHASE = 0.06
"""A start knows no error but a phase in each trace, so it allows this much in S, ln κ and rad."""
_RIVAL_COST = 9.0
_START_GAIN = 1.0
_NARROW_GAIN = 0.01
"""A narrow sweep's valleys are flat, and starts that stopped early would pass for rivals."""
_COARSE = np.s_[::2]
_SHIFTS = np.arange(-7, 7.1, 0.5)
_STRETCHES = [0.6, 1.0, 1.6]


class _Linearised(NamedTuple):
    values: Reals
    cost: float
    step: Reals
    expected_gain: float
    misfit: float
    posterior: Posterior
    weights: Complexes  # from a change of S at the slots to the posterior's units


@dataclass(frozen=True)
class Fit:
    experiment: Experiment  # at the nodes
    parameters: Parameters
    values: Reals
    cost: float
    misfit: float  # rms, in S
    floor: float  # the misfit that the model's own error may leave
    rivals: Reals  # other curves that explain the sweep about as well, [rival, parameter]
    point: OperatingPoint
    changes: Complexes  # of S there, by each parameter
    posterior: Posterior
    weights: Complexes

    @property
    def curve(self) -> Reals:
        return self.values[CURVE]

    @property
    def kappa(self) -> float:
        """Theory's Gr over the slot's."""
        return float(np.exp(self.values[LOG_KAPPA]))

    @cached_property
    def scale(self) -> float:
        """About Gr."""
        return curves_of(self.experiment.model).scale(self.curve)

    @property
    def curve_chi2(self) -> float:
        """Of the slot against theory's."""
        return float(np.sum(self.posterior.departure[CURVE] ** 2))

    def admittance(self, model: CouponModel | None = None) -> Complexes:
        return curves_of(model or self.experiment.model).admittance(self.curve)

    def estimate(self, name: str) -> Estimate:
        own = self.parameters[name]
        spread = np.sqrt(np.abs(self.posterior.covariance.diagonal()[own]))
        return Estimate(self.values[own], spread * self.parameters.prior[own])

    def score(self, effects: Complexes) -> tuple[Reals, Reals]:
        """For further effects [..., trace, f], each alone: its best size, and the fall in χ²."""
        rows = as_reals(effects * self.weights)
        sizes, gains = self.posterior.score(rows.reshape(-1, rows.shape[-1]))
        return sizes.reshape(rows.shape[:-1]), gains.reshape(rows.shape[:-1])

    def gain_by(self, change: Complexes) -> float:
        """The fall in χ², to first order, if the model's S were changed by so much."""
        posterior = self.posterior
        return posterior.least_chi2() - posterior.least_chi2(as_reals(change * self.weights))


def fit_sweep(
    experiment: Experiment,
    traces: Complexes,
    parameters: Parameters,
    model_error: float,
    start: Fit | None = None,
) -> Fit:
    """`traces` are at the reference planes. `start` is a fit of them with other parameters."""
    measured = traces / experiment.leads
    curves = curves_of(experiment.model)
    own = experiment
    values = parameters.stated.copy()
    built = np.zeros(len(parameters))
    curve, *rivals = (
        _starts(experiment, measured) if start is None else [start.curve, *start.rivals]
    )
    values[CURVE] = curve
    # In a filled guide the corrections are too large to take to first order.
    for again in range(3 if experiment.model.sensitive else 1):
        if again:
            limit = _MOST_CORRECTION * parameters.prior
            corrections = parameters.corrections(experiment)
            built = values.clip(-limit, limit) * corrections.any(axis=(1, 2))
            own = experiment.corrected(np.tensordot(built, corrections, 1))
        if start is None or experiment.model.sensitive:
            point = OperatingPoint(own, curves.admittance(values[CURVE]), Solver.PROBE)
            known = {}
        else:
            point = start.point
            places = {one: start.parameters[one.name] for one in start.parameters}
            known = {one: start.changes[places[one]] for one in parameters if one in places}
            for one in known:
                values[parameters[one.name]] = start.values[places[one]]
        sensitivity = upper_quartile(np.abs(point.slope).max(axis=0))
        floor = _FINEST + _MODEL_RIPPLE * model_error * curves.scale(values) * sensitivity
        changes = parameters.changes(experiment, point, known)
        problem = _Problem(experiment, measured, parameters, floor, own.model, changes, built)
        values, cost, _, _, misfit, posterior, weights = problem.solved(values, _LEAST_GAIN)
    others = np.reshape(rivals, (-1, CURVE.stop))
    found = values, cost, misfit, floor, others, point, changes, posterior, weights
    return Fit(experiment, parameters, *found)


@dataclass(frozen=True)
class _Problem:
    experiment: Experiment
    measured: Complexes  # at the slots
    parameters: Parameters
    floor: float
    model: CouponModel  # with the values `built` built in
    changes: Complexes | None = None
    built: Reals | float = 0.0

    def solved(self, start: Reals, least_gain: float) -> _Linearised:
        return gauss_newton(self._linearised, start, _MOST_STEPS, lambda _: least_gain)[1]

    @cached_property
    def _shared(self) -> tuple[Complexes, Reals, float]:
        experiment = self.experiment
        return self.parameters.turns(experiment), experiment.kinds, _sample_size(experiment)

    def _linearised(self, values: Reals) -> _Linearised:
        (turns, kinds, sample_size) = self._shared
        model = self.model
        prior = self.parameters.prior
        y, by_curve = curves_of(self.experiment.model).linearised(values[CURVE])
        s, slope = (part[kinds] for part in model.probe.evaluate(y - 1j * model.background))
        if self.changes is not None:
            s += times((values - self.built)[None], self.changes)[0]
        turn = np.exp(times(values[None], turns)[0])
        residual = s * turn - self.measured
        jacobian = turns * s
        if self.changes is not None:
            jacobian += self.changes
        jacobian[CURVE] = by_curve[:, None] * slope

        # A few wild points must not decide.
        squares = np.fmin(residual.real**2 + residual.imag**2, 1e6)
        trust = 1 / (1 + squares / (_OUTLIER * middle(squares.ravel()) + self.floor**2))
        square = float(np.vdot(trust, squares) / (total := trust.sum()))
        variance = square + self.floor**2
        trust *= (2 * sample_size / (total * variance)) ** 0.5
        jacobian *= (weights := trust * turn)
        departure = (values - self.parameters.stated) / prior
        posterior = Posterior(
            as_reals(jacobian) * prior[:, None], as_reals(residual * trust), departure
        )
        cost = float(2 * sample_size * np.log(variance) + departure @ departure)
        step = posterior.step * prior / max(1, np.abs(posterior.step[CURVE]).max() / _LONGEST_STEP)
        gain = posterior.expected_gain
        return _Linearised(values, cost, step, gain, square**0.5, posterior, weights)


def _sample_size(experiment: Experiment) -> float:
    return _independent_points(experiment) * (1 + experiment.joint)


def _independent_points(experiment: Experiment) -> float:
    """It must not depend on the coupon's description, or costs could not be compared."""
    frequency = experiment.model.frequency
    span = 2 * (frequency[-1] - frequency[0]) / (frequency[-1] + frequency[0])
    return float(min(len(frequency), 1 + span / _SPAN_OF_A_POINT, _MOST_INDEPENDENT_POINTS))


def _starts(experiment: Experiment, measured: Complexes) -> list[Reals]:
    """The curve that fits best with nothing but phases beside it, and then its rivals."""
    model = experiment.model
    curves = curves_of(experiment.model)
    parameters, grid, s = _start_grid(experiment)
    # No passive coupon gives so much, and more would swamp the priors.
    measured = measured / np.maximum(1, np.abs(measured) / 3)

    def prior_cost(values: Reals) -> Reals:
        return (((values - parameters.stated) / parameters.prior) ** 2).sum(axis=-1)

    # A wide loss, since the grid is too coarse to land in the valley itself.
    miss = np.log1p(np.abs(s - measured[:2, _COARSE]) ** 2 / (10 * _START_MISFIT) ** 2).mean(
        axis=(2, 3)
    )
    cost = 200 * _independent_points(experiment) * miss + prior_cost(grid)
    profile = cost.min(axis=1)
    valleys = local_peaks(-profile)
    valleys = valleys[np.argsort(profile[valleys])][:3]
    valleys = valleys[profile[valleys] < 2 * profile.min() + 3 * _RIVAL_COST]
    starts = list(grid[valleys, cost[valleys].argmin(axis=1)])
    if narrow := np.ptp(curves.detuning) < 2 or len(model.frequency) < 8:
        # So narrow a sweep may have a valley at each exact root.
        at = np.array([len(model.frequency) // 2])
        roots = model.probe.roots(int(experiment.kinds[-1]), measured[-1, at], at)[:, 0]
        exact = curves.through(roots + 1j * model.background[at], at[0], parameters.stated)
        starts += list(exact[np.argsort(prior_cost(exact))[:4]])
    problem = _Problem(experiment, measured, parameters, _START_MISFIT, model)
    fits = [problem.solved(one, _NARROW_GAIN if narrow else _START_GAIN) for one in starts]
    # A few points cannot measure their own misfit, so here its size is taken as known.
    misfits = np.array([one.misfit for one in fits]) / (2 * _START_MISFIT)
    ends = np.array([one.values for one in fits])
    costs = 8 * _sample_size(experiment) * np.log1p(misfits**2) + prior_cost(ends)
    order = np.argsort(costs)
    return list(ends[order[~(costs[order] > costs[order[0]] + _RIVAL_COST)], CURVE])


@lru_cache(maxsize=8)
def _start_grid(experiment: Experiment) -> tuple[Parameters, Reals, Complexes]:
    """A start's parameters, their values on a coarse grid, and its S. A folder shares them."""
    model = experiment.model
    traces = len(experiment.names)
    turns = 1j * np.eye(traces)[..., None] * model.gamma.imag / model.gamma.imag.mean()
    # A wide sweep can measure a phase error, so it is allowed a large one.
    phase = _START_PHASE * min(max(_independent_points(experiment) - 3, 1), 6)
    phases = Parameter("phases", phase, "rad", traces, turn=lambda _: turns)
    parameters = Parameters([*curve_parameters(model.full_wave, _START_KAPPA), phases])
    stretches = _STRETCHES if model.geometry.count <= LONG_ROW else [1.0]
    grid = np.tile(parameters.stated, (len(_SHIFTS), len(stretches), 1))
    grid[..., SHIFT], grid[..., STRETCH] = _SHIFTS[:, None], stretches
    branch = curves_of(model).admittance(grid[..., CURVE]) - 1j * model.background
    s = model.probe.evaluate(branch[..., _COARSE], _COARSE)[0]
    return parameters, grid, s[..., experiment.kinds[:2], :]
