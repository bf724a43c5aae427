"""From a sweep's fit to the slot's self-admittance at each of its points."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotcli.inversion.condensing import LONG_ROW, interpolated, local_means
from slotcli.inversion.corrections import Corrector
from slotcli.inversion.curve import CURVE, curves_of
from slotcli.inversion.fit import Fit
from slotcli.inversion.newton import least_squares_step, power
from slotcli.inversion.noise import Noise, chosen_noise, estimate_noise, middle, upper_quartile
from slotcli.inversion.roots import Roots, choose_roots
from slotcli.inversion.traces import Experiment, OperatingPoint, Traces
from slotcli.numerics.arrays import Complexes, Indices, Mask, Reals
from slotcli.numerics.interpolation import times
from slotcli.physics.coupon.model import Solver

_CLOSE_TWIN = 0.3
_MOST_PASSES = 6
_FEWEST_NODES = 64
_NODES_A_RADIAN = 1.5
_FEWEST_TO_AVERAGE = 5
"""For the effects on y, which turn with frequency as S does."""
_OUTLIER = 5.0
_LEAST_OUTLIER = 0.05
"""Times the median residual, which noise alone passes at one point in 30 million; and of Gr."""
_LARGEST_LINEAR = 0.1
"""In S. A larger correction is built into the model, and the points are solved with it."""


class Conditions(NamedTuple):
    """What is known of the measurement beforehand."""

    noise: float | None = None  # of one sweep
    repeats: int = 1  # that the traces are the mean of
    least_ripple: float = 0.0  # in S, even where the sweep shows none
    solver: Solver = Solver.DIRECT


@dataclass(frozen=True)
class Solution:
    """Effects on y are known at the nodes, and all else at every point."""

    experiment: Experiment
    fit: Fit
    admittance: Complexes
    expected: Complexes  # y on the fit's curve
    roots: Roots
    values: Reals  # of the parameters, as y was solved with them; 0 for those not applied
    nodes: Indices
    point: OperatingPoint  # at the nodes
    effects: Complexes  # on S, per prior of each parameter
    corrector: Corrector
    node_noise: float
    noise: float
    noise_origin: str  # "given", "estimated" or "assumed"
    residual: Complexes  # what the solution leaves of the traces, [trace, f]

    @property
    def frequency(self) -> Reals:
        return self.experiment.model.frequency

    @cached_property
    def gain(self) -> Reals:
        """The noise in G and in B per unit of noise in S."""
        return 1 / np.sqrt(power(self.roots.slope))

    @cached_property
    def amplification(self) -> Reals:
        """An error in each slot's coupling does not cancel where the slots' reflections do."""
        shares = np.abs(self.point.slope) ** 2
        cancelled = (shares * self.point.cancelled).sum(axis=0) / (shares.sum(axis=0) + 1e-300)
        at_nodes = self.point.experiment.model.frequency
        return np.sqrt(1 + np.interp(self.frequency, at_nodes, cancelled) * self.gain**2)

    @cached_property
    def twin(self) -> Reals:
        """How far off a second root lies that counts in u, and so is no ambiguity; else 0.

        A filled row has a stop band near resonance, at whose edge two roots come close.
        """
        close = self.roots.ambiguous & (self.roots.gap < _CLOSE_TWIN * self.fit.scale)
        return np.where(close & self.experiment.model.sensitive, self.roots.gap, 0)

    @cached_property
    def changes(self) -> Reals:
        """The corrections to the model's terms, [correction, node]."""
        nominal = self.experiment.at(self.nodes)
        return np.tensordot(self.values, self.fit.parameters.corrections(nominal), 1)

    @cached_property
    def unexplained(self) -> Reals:
        """Each point's distance in S from the fitted model, with all of its errors in."""
        fit = self.fit
        others = (fit.values - self.values) / fit.parameters.prior
        others[CURVE] = 0
        shift = least_squares_step(self.point.slope, times(others[None], self.effects)[0])
        shift = interpolated(self.frequency[self.nodes], shift, self.frequency)
        along = np.abs(self.admittance - self.expected - shift) / self.gain
        return np.sqrt(along**2 + power(self.residual))

    @cached_property
    def outlying(self) -> Mask:
        """Runs of points that miss the fit by far more than the sweep's others do.

        A lone one is still its own measurement, and its u covers how far it lies.
        """
        left = np.fmin(self.unexplained, 1e6)
        far = left > _OUTLIER * np.hypot(middle(left), self.fit.floor)
        if far.any():
            size = np.maximum(self.fit.scale, np.abs(self.expected)) * self.amplification
            far &= (left * self.gain > _LEAST_OUTLIER * size) & np.isfinite(self.admittance)
        pairs = far[1:] & far[:-1]
        return np.append(pairs, False) | np.append(False, pairs)

    def disagreement(self) -> Complexes:
        """y from transmission less y from reflection at the nodes, before any correction."""
        priors = self.fit.parameters.prior
        through = self.experiment.transmissions == 1
        residual = self.residual[:, self.nodes] + times(self.values[None] / priors, self.effects)[0]
        slope = self.point.slope
        return least_squares_step(slope[through], residual[through]) - least_squares_step(
            slope[~through], residual[~through]
        )


def solve(experiment: Experiment, traces: Traces, fit: Fit, conditions: Conditions) -> Solution:
    """One pass of Newton's method over every point, and another only if a correction is large."""
    values = fit.values * fit.parameters.applied
    # A long row is solved afresh in any case, and a filled one is far from linear.
    if values.any() and not (experiment.model.sensitive or experiment.geometry.count > LONG_ROW):
        turns = fit.parameters.turns(fit.experiment) * fit.point.s
        values *= np.abs(times(values[None], fit.changes + turns)).max() > _LARGEST_LINEAR
    for _ in range(_MOST_PASSES):
        solution, settled = _one_pass(experiment, traces, fit, conditions, values)
        if settled:
            break
        values = solution.values
    return solution


def _one_pass(
    experiment: Experiment, traces: Traces, fit: Fit, conditions: Conditions, values: Reals
) -> tuple[Solution, bool]:
    """With these values built in, and the rest added to first order."""
    parameters = fit.parameters
    model = experiment.model
    own = experiment
    measured = traces.values / experiment.leads
    if values.any():
        own, turn, values = parameters.built_in(experiment, values)
        measured /= turn
    curves = curves_of(model).admittance(np.vstack([fit.curve, fit.rivals]))
    roots = choose_roots(own, measured, curves, fit.scale, conditions.solver)
    y = roots.admittance
    residual = measured - roots.s
    noise, origin = _noise(model.frequency, roots, curves[0], conditions)

    solved = np.isfinite(y)
    wanted = max(_FEWEST_NODES, int(_NODES_A_RADIAN * experiment.radians))
    count = wanted if solved.sum() >= _FEWEST_TO_AVERAGE * wanted else len(y)
    nodes, means = local_means(experiment, solved if solved.any() else ~solved, count)
    nominal = experiment.at(nodes)
    at_nodes = np.nan_to_num(y[nodes])
    point = OperatingPoint(own.at(nodes), at_nodes, conditions.solver)
    effects = parameters.effects(nominal, point) * parameters.prior[:, None, None]

    fitted = parameters.applied.copy()
    departure = values / parameters.prior
    seen = residual
    if model.sensitive:
        by_curve = curves_of(nominal.model).linearised(fit.curve)[1] * parameters.prior[CURVE, None]
        effects[CURVE] = by_curve[:, None] * point.slope
        fitted[CURVE] = True
        departure[CURVE] = fit.posterior.departure[CURVE]
        seen = residual + roots.slope * (y - curves[0])
    node_noise = noise * float(np.sqrt(np.mean((means.weights**2).sum(axis=1))))
    seen = np.nan_to_num(means(seen))
    size = np.sqrt(power(seen))
    used = size <= 5 * (upper_quartile(size) + node_noise) + 1e-9
    # Weighed as for one sweep, the corrections' noise averages out with the rest.
    one_sweep = node_noise * conditions.repeats**0.5
    corrector = Corrector(
        point.slope,
        effects[fitted],
        model.sensitive,
        used,
        seen * used,
        departure[fitted],
        one_sweep,
    )
    settled = True
    if fitted.any() and solved.any():
        ripple = corrector.unexplained()
        corrector = corrector.allowing(max(ripple, conditions.least_ripple))
        step = np.zeros(len(parameters))
        step[fitted] = corrector.step
        step[CURVE] = 0
        change = times(step[None], effects)[0]
        shift = least_squares_step(point.slope, change)
        parts = np.vstack([change - point.slope * shift, shift])
        *across, shift = interpolated(model.frequency[nodes], parts, model.frequency)
        y = y - shift
        residual = residual - across
        values = values + step * parameters.prior
        # Taking a change of S linearly errs by about half its square, and if filled by far more.
        largest = float(np.abs(change[:, used]).max())
        error = largest / 4 if model.sensitive else largest**2 / 2
        settled = largest < _LARGEST_LINEAR and error < np.hypot(noise, ripple) / 2 + 1e-9
    parts_of = roots, values, nodes, point, effects, corrector, node_noise, noise, origin, residual
    return Solution(experiment, fit, y, curves[0], *parts_of), settled


def _noise(frequency: Reals, roots: Roots, curve: Complexes, conditions: Conditions) -> Noise:
    estimate = estimate_noise(frequency, roots.admittance - curve, 1 / np.sqrt(power(roots.slope)))
    return chosen_noise(conditions.noise, estimate, conditions.repeats)
