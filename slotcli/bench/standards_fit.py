"""Fit a fixture to all of its standards, at all frequencies at once.

What it leaves open is a prior of each coupon's fit. Each echo's prior is learnt from the standards
(MacKay's evidence rule), so an adapter gets as much detail as they show, at the delays that show.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcli.bench.fixture_model import GUIDE, LENGTH, WIDTH, FixtureModel
from slotcli.bench.readings import Reading
from slotcli.inversion.posterior import Posterior, as_reals
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.gauss_newton import gauss_newton
from slotcli.numerics.thinning import evenly_picked

_MOST_POINTS = 401
"""Of each standard. More would cost time, and the ripple limits the fit long before."""
_MOST_STEPS = 30
"""Of Gauss–Newton. It bounds the time that wrong standards can take."""

_MANY_VALUES = 500
"""From which a step takes a noticeable time, as with very long adapters."""
_FEW_STEPS = 6
"""That such a fit gets to show that it is not hopeless."""
_LEARNING_ROUNDS = 3
"""Of learning the echoes' priors and fitting again."""

_HOPELESS = 0.03
"""In S: a first misfit of a large fit that other priors would not mend."""
_RULES_A_ROUND = 6
"""How often the evidence rule is applied to one linearisation."""
_FAINTEST_ECHO = 5e-5
"""In S: the least prior of an echo, so that one which was learnt away can come back."""
_QUIETEST = 1e-5
"""In S: the least noise that is assumed, so that noiseless standards have weights too."""
_FEW_POINTS = 5
"""So few values cannot show their own noise."""
_NOISE_OF_FEW = 0.003
"""In S: what is assumed for them."""
_INDEPENDENT_SMOOTH_ERRORS = 20
"""In one trace: about the cycles of a ripple that the fit has no echo for."""
_OUTLIER = 6.0
"""Times the usual miss. A point that misses by more soon counts for nothing."""
_FARTHEST_WIDTH = 0.04
"""Of the guide's width. A step beyond it could put the sweep under cut-off."""


@dataclass(frozen=True)
class Fit:
    model: FixtureModel
    readings: list[Reading]
    values: Reals
    modes: Reals  # [mode, constant]: independent errors, of one standard deviation each
    residuals: list[Complexes]  # measured less fitted, [trace, f], for each reading

    @property
    def misfits(self) -> list[float]:
        return [typical_size(residual) for residual in self.residuals]


def typical_size(residual: Complexes) -> float:
    """The rms of |residual|, without its few wildest points."""
    squares = np.sort(np.abs(residual).ravel() ** 2)
    return float(np.sqrt(squares[: len(squares) - len(squares) // 50].mean()))


def smooth_size(residual: Complexes) -> float:
    """The rms of the part that is no noise: unlike noise, it links neighbouring points."""
    clipped = np.where(np.abs(residual) < _OUTLIER * typical_size(residual), residual, 0)
    products = (clipped[:, 1:] * clipped[:, :-1].conj()).real
    if products.size < _FEW_POINTS:
        return 0.0
    return float(np.sqrt(max(0, products.mean() - 2 * products.std() / np.sqrt(products.size))))


def echo_sizes(mean: Reals, determined: Reals) -> Reals:
    """The next priors of one term's echoes, by the evidence rule.

    `determined` is the share of each prior's variance that the data have removed. Real and
    imaginary parts share a prior, and so in part do neighbouring delays.
    """

    def pooled(values: Reals) -> Reals:
        both = values.reshape(2, -1).sum(axis=0)
        return np.tile(np.convolve(both, [0.15, 0.7, 0.15], "same"), 2)

    return np.sqrt(pooled(mean**2) / np.maximum(pooled(determined), 1e-6))


def fit_fixture(model: FixtureModel, readings: list[Reading], extra_length: float = 0.0) -> Fit:
    """It starts from the model's blank, made so much longer."""
    readings = [
        reading.at(evenly_picked(np.arange(len(reading.frequency)), _MOST_POINTS))
        for reading in readings
    ]
    problem = _Problem(model, readings, extra_length)
    is_large = len(model.prior) >= _MANY_VALUES
    problem.converge(most_steps=_FEW_STEPS if is_large else _MOST_STEPS)
    if is_large and problem.worst_misfit > _HOPELESS:
        return problem.result()
    for _ in range(_LEARNING_ROUNDS * bool(model.adapter_delays)):
        problem.learn_priors()
        problem.converge()
    problem.converge(counting_ripple=True)
    return problem.result()


class _Linearised(NamedTuple):
    cost: float
    step: Reals
    weights: list[Reals]
    posterior: Posterior
    expected_gain: float = np.inf


class _Problem:
    def __init__(self, model: FixtureModel, readings: list[Reading], extra_length: float) -> None:
        self._model = model
        self._readings = readings
        self._bases = [model.bases(reading.frequency) for reading in readings]
        self._prior = model.prior.copy()
        self._values = np.zeros(len(model.prior))
        self._values[LENGTH] = extra_length
        self._tried_values: Reals | None = None
        self._tried_residuals: list[Complexes] = []

    def converge(self, counting_ripple: bool = False, most_steps: int = _MOST_STEPS) -> None:
        self._values, self._last = gauss_newton(
            lambda values: self._linearise(values, self._weights(values, counting_ripple)),
            self._values,
            most_steps,
            least_gain=lambda cost: 0.5 + 1e-3 * cost,
            cost_from=lambda fit, trial: self._cost(trial, fit.weights),
        )

    def learn_priors(self) -> None:
        before = self._prior.copy()
        for _ in range(_RULES_A_ROUND):
            posterior = self._last.posterior.with_priors_times(self._prior / before)
            mean = self._prior * (posterior.departure + posterior.step)
            determined = 1 - posterior.covariance.diagonal()
            for block in self._model.blocks:
                if block.delays is not None:
                    sizes = echo_sizes(mean[block.values], determined[block.values])
                    self._prior[block.values] = sizes.clip(_FAINTEST_ECHO, 1)

    @property
    def worst_misfit(self) -> float:
        return max(map(typical_size, self._residuals(self._values)))

    def result(self) -> Fit:
        variances, axes = np.linalg.eigh(self._last.posterior.covariance)
        modes = (axes * np.sqrt(variances.clip(0))).T * self._prior
        return Fit(self._model, self._readings, self._values, modes, self._residuals(self._values))

    def _residuals(self, values: Reals) -> list[Complexes]:
        """A step's weights and its cost both ask for them."""
        if self._tried_values is not values:
            model = self._model
            residuals = [
                reading.values
                - model.expected(reading, model.terms(values, reading.frequency, bases))
                for reading, bases in zip(self._readings, self._bases, strict=True)
            ]
            self._tried_values = values
            self._tried_residuals = residuals
        return self._tried_residuals

    def _weights(self, values: Reals, counting_ripple: bool) -> list[Reals]:
        """1/σ of each real number that was read."""
        residuals = self._residuals(values)
        every = np.concatenate([residual.ravel() for residual in residuals])
        size = max(typical_size(every), _QUIETEST if len(every) > _FEW_POINTS else _NOISE_OF_FEW)
        weights = []
        for residual in residuals:
            # Ripple is no noise: many points do not average it away.
            repeats = counting_ripple * residual.shape[1] / _INDEPENDENT_SMOOTH_ERRORS
            variance = (size**2 + repeats * smooth_size(residual) ** 2) / 2
            wild = np.abs(residual / (_OUTLIER * size)) ** 4
            weights.append(1 / np.sqrt(variance * (1 + wild)))
        return weights

    def _cost(self, values: Reals, weights: list[Reals]) -> float:
        if abs(values[GUIDE][WIDTH]) > _FARTHEST_WIDTH * self._model.slot.a:
            return np.inf
        misses = zip(self._residuals(values), weights, strict=True)
        data = sum(np.sum(np.abs(residual * weight) ** 2) for residual, weight in misses)
        return float(data + np.sum((values / self._prior) ** 2))

    def _linearise(self, values: Reals, weights: list[Reals]) -> _Linearised:
        rows = []
        residuals = []
        for reading, bases, weight in zip(self._readings, self._bases, weights, strict=True):
            expected, jacobian = self._model.jacobian(reading, values, bases)
            rows.append(as_reals(jacobian.transpose(2, 0, 1) * weight))
            residuals.append(as_reals((expected - reading.values) * weight))
        prior = self._prior
        posterior = Posterior(
            np.hstack(rows) * prior[:, None], np.hstack(residuals), values / prior
        )
        return _Linearised(self._cost(values, weights), prior * posterior.step, weights, posterior)
