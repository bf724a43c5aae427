"""Fit a fixture to all of its standards, at all frequencies at once.

It is Gauss–Newton with Gaussian priors. Each echo's prior is learnt from the standards (MacKay's
evidence rule), so an adapter gets as much detail as they show, at the delays where they show it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcli.bench.fixture_model import GUIDE, LENGTH, WIDTH, FixtureModel
from slotcli.bench.readings import Reading
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.gauss_newton import gauss_newton
from slotcli.numerics.thinning import evenly_picked

_MOST_POINTS = 401
_MOST_STEPS = 30
_LEARNING_ROUNDS, _RULES_A_ROUND = 3, 6
_FAINTEST_ECHO = 5e-5
_QUIETEST = 1e-5
_FEW_POINTS, _NOISE_OF_FEW = 5, 0.003
_INDEPENDENT_SMOOTH_ERRORS = 20
_OUTLIER = 6.0
_FARTHEST_WIDTH = 0.04


@dataclass(frozen=True)
class Fit:
    model: FixtureModel
    readings: list[Reading]
    constants: Reals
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


def fit_fixture(model: FixtureModel, readings: list[Reading], extra_length: float = 0.0) -> Fit:
    """It starts from the model's blank, made so much longer."""
    readings = [
        one.at(evenly_picked(np.arange(len(one.frequency)), _MOST_POINTS)) for one in readings
    ]
    problem = _Problem(model, readings, extra_length)
    problem.converge()
    for _ in range(_LEARNING_ROUNDS * bool(model.carriers)):
        problem.learn_priors()
        problem.converge()
    problem.converge(counting_ripple=True)
    return problem.result()


class _Linearised(NamedTuple):
    cost: float
    step: Reals
    weights: list[Reals]
    expected_gain: float = np.inf


class _Problem:
    def __init__(self, model: FixtureModel, readings: list[Reading], extra_length: float) -> None:
        self._model, self._readings = model, readings
        self._bases = [model.bases(one.frequency) for one in readings]
        self._prior = model.prior.copy()
        self._constants = np.zeros(len(model.prior))
        self._constants[LENGTH] = extra_length
        self._normal, self._pull = np.diag(0 * self._prior), 0 * self._prior

    def converge(self, counting_ripple: bool = False) -> None:
        self._constants = gauss_newton(
            lambda constants: self._linearise(constants, self._weights(constants, counting_ripple)),
            self._constants,
            _MOST_STEPS,
            least_gain=lambda cost: 0.5 + 1e-3 * cost,
            cost_from=lambda fit, trial: self._cost(trial, fit.weights),
        )[0]

    def learn_priors(self) -> None:
        def pooled(values: Reals) -> Reals:
            # Real and imaginary parts share a prior, and so in part do neighbouring delays.
            both = values.reshape(2, -1).sum(axis=0)
            return np.tile(np.convolve(both, [0.15, 0.7, 0.15], "same"), 2)

        for _ in range(_RULES_A_ROUND):
            mean, left = self._posterior()
            determined = 1 - np.diag(left)
            for block in self._model.blocks:
                if block.delays is not None:
                    own = block.constants
                    variance = pooled(mean[own] ** 2) / np.maximum(pooled(determined[own]), 1e-6)
                    self._prior[own] = np.sqrt(variance).clip(_FAINTEST_ECHO, 1)

    def result(self) -> Fit:
        variances, axes = np.linalg.eigh(self._posterior()[1])
        modes = (axes * np.sqrt(variances.clip(0))).T * self._prior
        return Fit(
            self._model, self._readings, self._constants, modes, self._residuals(self._constants)
        )

    def _residuals(self, constants: Reals) -> list[Complexes]:
        model = self._model
        return [
            one.values - model.expected(one, model.terms(constants, one.frequency, bases))
            for one, bases in zip(self._readings, self._bases, strict=True)
        ]

    def _weights(self, constants: Reals, counting_ripple: bool) -> list[Reals]:
        """1/σ of each real number that was read."""
        residuals = self._residuals(constants)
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

    def _cost(self, constants: Reals, weights: list[Reals]) -> float:
        if abs(constants[GUIDE][WIDTH]) > _FARTHEST_WIDTH * self._model.slot.a:
            return np.inf
        misses = zip(self._residuals(constants), weights, strict=True)
        data = sum(np.sum(np.abs(residual * weight) ** 2) for residual, weight in misses)
        return float(data + np.sum((constants / self._prior) ** 2))

    def _linearise(self, constants: Reals, weights: list[Reals]) -> _Linearised:
        self._normal, self._pull = np.zeros_like(self._normal), np.zeros_like(self._pull)
        for reading, bases, weight in zip(self._readings, self._bases, weights, strict=True):
            expected, jacobian = self._model.jacobian(reading, constants, bases)
            jacobian = (jacobian * weight[..., None]).reshape(weight.size, -1)
            residual = ((reading.values - expected) * weight).ravel()
            rows = np.vstack([jacobian.real, jacobian.imag])
            self._normal += rows.T @ rows
            self._pull += np.concatenate([residual.real, residual.imag]) @ rows
        self._pull += self._normal @ constants
        return _Linearised(
            self._cost(constants, weights), self._posterior()[0] - constants, weights
        )

    def _posterior(self) -> tuple[Reals, Reals]:
        """The linearised problem's constants, and their covariance in units of the priors."""
        prior = self._prior
        system = self._normal * np.outer(prior, prior) + np.eye(len(prior))
        # An inverse alone would lose the constants' last digits on a noiseless sweep.
        solved = np.linalg.solve(system, np.column_stack([prior * self._pull, np.eye(len(prior))]))
        return prior * solved[:, 0], (solved[:, 1:] + solved[:, 1:].T) / 2
