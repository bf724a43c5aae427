"""The one fit of a sweep: a smooth y and every named error at once (docs/method.md, equation B).

It runs on a few nodes, and gives Newton's method its start at each point.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slotcli.inversion.curve import CURVE, LOG_KAPPA, curves_of
from slotcli.inversion.noise import upper_quartile
from slotcli.inversion.parameters import Estimate, Parameter, Parameters
from slotcli.inversion.posterior import Posterior, Score, as_reals
from slotcli.inversion.starts import starting_curves
from slotcli.inversion.sweep_problem import SweepProblem
from slotcli.inversion.traces import Experiment, OperatingPoint
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.coupon.model import CouponModel, Solver

_FINEST = 2e-4
"""In S: about a tenth of what a good calibration leaves. No smaller misfit counts as evidence."""
_MODEL_RIPPLE = 0.07
"""The share of the model's error that no smooth curve takes up, on the simulated coupons."""
_LEAST_GAIN = 0.3
"""In χ²: a step that gains less moves each parameter by under about half of its u."""
_ROUNDS_IF_FILLED = 3
"""In a filled guide the corrections are too large for first order, and are built in so often."""
_MOST_CORRECTION = 3.0
"""In priors: the most that is built in, so that a wrong array file cannot distort the model."""


@dataclass(frozen=True, eq=False)
class Fit:
    experiment: Experiment  # at the nodes
    parameters: Parameters
    values: Reals
    cost: float  # −2·ln of the likelihood
    misfit: float  # rms, in S
    floor: float  # the misfit that the model's own error may leave
    rivals: Reals  # other curves that explain the sweep about as well, [rival, parameter]
    point: OperatingPoint
    changes: Complexes  # of S there by each parameter, [parameter, trace, node]
    posterior: Posterior
    weights: Complexes  # from a change of S at the slots to the posterior's units, [trace, node]

    @property
    def curve(self) -> Reals:
        """The parameters of the smooth y."""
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
        """How unlike theory's the slot is."""
        return float(np.sum(self.posterior.departure[CURVE] ** 2))

    def admittance(self, model: CouponModel | None = None) -> Complexes:
        """The smooth y at the nodes, or on another model's frequencies."""
        return curves_of(model or self.experiment.model).admittance(self.curve)

    def estimate(self, name: str) -> Estimate:
        """One parameter's fitted value and its u, in its own unit."""
        place = self.parameters[name]
        in_priors = np.sqrt(np.abs(self.posterior.covariance.diagonal()[place]))
        return Estimate(self.values[place], in_priors * self.parameters.prior[place])

    def score(self, effects: Complexes) -> Score:
        """For further effects [..., trace, f], each alone: its best size, and the fall in χ²."""
        rows = as_reals(effects * self.weights)
        sizes, gains = self.posterior.score(rows.reshape(-1, rows.shape[-1]))
        return Score(sizes.reshape(rows.shape[:-1]), gains.reshape(rows.shape[:-1]))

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
    """Fit the traces at the reference planes, [trace, node].

    `model_error` is over Gr. `start` is a fit of the same traces with other parameters.
    """
    measured = traces / experiment.leads
    curves = curves_of(experiment.model)
    filled = experiment.model.sensitive
    values = parameters.start.copy()
    if start is None:
        values[CURVE], *rivals = starting_curves(experiment, measured)
    else:
        values[CURVE] = start.curve
        rivals = list(start.rivals)

    corrected = experiment
    built_in = np.zeros(len(parameters))
    for round_number in range(_ROUNDS_IF_FILLED if filled else 1):
        if round_number > 0:
            limit = _MOST_CORRECTION * parameters.prior
            corrections = parameters.corrections(experiment)
            built_in = values.clip(-limit, limit) * corrections.any(axis=(1, 2))
            corrected = experiment.corrected(np.tensordot(built_in, corrections, 1))
        known_changes: dict[Parameter, Complexes] = {}
        if start is None or filled:
            point = OperatingPoint(corrected, curves.admittance(values[CURVE]), Solver.PROBE)
        else:
            point = start.point
            for parameter in set(parameters).intersection(start.parameters):
                place = start.parameters[parameter.name]
                known_changes[parameter] = start.changes[place]
                values[parameters[parameter.name]] = start.values[place]
        sensitivity = upper_quartile(np.abs(point.slope).max(axis=0))
        floor = _FINEST + _MODEL_RIPPLE * model_error * curves.scale(values) * sensitivity
        changes = parameters.changes(experiment, point, known_changes)
        problem = SweepProblem(
            experiment, measured, parameters, floor, corrected.model, changes, built_in
        )
        solved = problem.solved(values, _LEAST_GAIN)
        values = solved.values
    return Fit(
        experiment=experiment,
        parameters=parameters,
        values=values,
        cost=solved.cost,
        misfit=solved.misfit,
        floor=floor,
        rivals=np.reshape(rivals, (-1, CURVE.stop)),
        point=point,
        changes=changes,
        posterior=solved.posterior,
        weights=solved.weights,
    )
