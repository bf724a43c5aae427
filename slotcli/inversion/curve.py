"""A physical resonance curve fitted to the whole sweep. It chooses roots and warns; no more.

    1/(y − j·g·b0) = r·(κ + κ1·X + j(q0 + q1·X + q2·X²))

r, X and b0 are theory's radiation term, detuning and background. The constants are free, within
loose priors that decide only where the sweep is too narrow to. So is a phase error ψ in S.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from slotcli.inversion.traces import few_points
from slotcli.numerics.arrays import Complexes, Indices, Reals
from slotcli.numerics.gauss_newton import gauss_newton
from slotcli.physics.coupon.circuit import FAR_REFLECTION
from slotcli.physics.coupon.model import CouponModel
from slotcli.physics.coupon.response import ALL

LOG_KAPPA, KAPPA_SLOPE, SHIFT, STRETCH, BEND, BACKGROUND, PHASE = range(7)
_PRIOR_MEAN = np.array([0, 0, 0, 1, 0, 1, 0, 0.0])
PRIOR_SPREAD = np.array([0.1, 0.02, 1.5, 0.3, 0.04, 0.5, 0.06, 0.06])

_S_TOLERANCE = 0.01
"""How closely the curve is expected to reproduce S."""
_OUTLIER = 3.0
_MOST_INDEPENDENT_POINTS = 12
_RIVAL_COST = 9.0
_MOST_STEPS, _LONGEST_STEP = 25, 5.0
"""The second is in prior standard deviations. A longer step would leave its start's valley."""
_SHIFTS = np.arange(-7, 7.1, 0.5)
_STRETCHES = np.array([0.6, 1.0, 1.6])


class Curve(NamedTuple):
    branch: Complexes  # w at every frequency
    rivals: Complexes  # [rival, f]: other curves that explain the sweep about as well
    constants: Reals
    spreads: Reals  # their standard uncertainties
    scale: float  # about Gr
    misfit: float  # the typical residual in S
    sensitivity: float  # the typical |dS/dy|
    cost: float

    @property
    def kappa(self) -> float:
        return float(np.exp(self.constants[LOG_KAPPA]))


class _Linearised(NamedTuple):
    constants: Reals
    cost: float
    step: Reals
    promise: float
    normal: Reals
    residual: Complexes
    slope: Complexes  # dS/dw


class Family:
    """The curves at some of the model's frequencies. Constants are indexed [curve, constant]."""

    def __init__(self, model: CouponModel, index: Indices | slice = ALL) -> None:
        impedance = model.theory.impedance[index]
        self.radiation, self.detuning = impedance.real, impedance.imag / impedance.real
        self.known, self._mean = model.background[index], prior_mean(model)[:PHASE]
        self.background = self.known if model.full_wave else model.theory.background[index]

    def resonant(self, constants: Reals) -> Complexes:
        c, x = constants.T[..., None], self.detuning
        real = np.exp(c[LOG_KAPPA]) + c[KAPPA_SLOPE] * x
        return 1 / (self.radiation * (real + 1j * (c[SHIFT] + x * (c[STRETCH] + c[BEND] * x))))

    def offset(self, constants: Reals) -> Complexes:
        return 1j * (constants[:, BACKGROUND, None] * self.background - self.known)

    def branch(self, constants: Reals) -> Complexes:
        return self.resonant(constants) + self.offset(constants)

    def linearised(self, constants: Reals) -> tuple[Complexes, Complexes]:
        """w of one curve, and its derivatives by the constants before PHASE, [constant, f]."""
        resonant = self.resonant(constants[None])[0]
        derivatives = -(resonant**2) * self.radiation * self._terms
        derivatives[LOG_KAPPA] *= np.exp(constants[LOG_KAPPA])
        derivatives[BACKGROUND] = 1j * self.background
        return resonant + self.offset(constants[None])[0], derivatives

    def freedom(self, curve: Curve) -> tuple[Complexes, Reals]:
        """dw per prior standard deviation of each constant, and how far off the curve has each."""
        constants, spread = curve.constants[:PHASE], PRIOR_SPREAD[:PHASE]
        return spread[:, None] * self.linearised(constants)[1], (constants - self._mean) / spread

    @cached_property
    def _terms(self) -> Complexes:
        """What each constant multiplies in 1/(w·r)."""
        x = self.detuning
        return np.array([1 + 0 * x, x, 1j + 0 * x, 1j * x, 1j * x * x, 0 * x])


def prior_mean(model: CouponModel) -> Reals:
    mean = _PRIOR_MEAN.copy()
    mean[BACKGROUND] = 1.0 if model.full_wave else 0.5
    return mean


def _grid(mean: Reals) -> Reals:
    grid = np.tile(mean, (len(_SHIFTS), len(_STRETCHES), 1))
    grid[..., SHIFT], grid[..., STRETCH] = _SHIFTS[:, None], _STRETCHES
    return grid


@lru_cache(maxsize=8)
def _s_on_grid(model: CouponModel, index_bytes: bytes) -> Complexes:
    """It does not depend on the measurement, so the sweeps of a folder share it."""
    index, mean = np.frombuffer(index_bytes, int), prior_mean(model)
    curves = Family(model, index).branch(_grid(mean).reshape(-1, len(mean)))
    return model.at(index).probe.evaluate(curves)[0]


class CurveFit:
    """Fits the curve to a few dozen points spread over the sweep."""

    def __init__(self, model: CouponModel, kinds: Indices, measured: Complexes) -> None:
        index = few_points(np.isfinite(measured.sum(axis=0)), model.geometry.count)
        count = len(index)
        self._model, self._probe, self._family = model, model.at(index).probe, Family(model, index)
        # S11 and S21 are enough to choose a root.
        self._kinds = np.flatnonzero(np.bincount(kinds)[:FAR_REFLECTION])
        self._data = np.array(
            [measured[:, index][kinds == kind].mean(axis=0) for kind in self._kinds]
        )
        # No passive coupon gives so much, and more would swamp the priors.
        self._data /= np.maximum(1, np.abs(self._data) / 3)
        beta = model.gamma[index].imag
        self._turn = beta / beta.mean()
        self._index, self._mean = index, prior_mean(model)

        # Errors of neighbouring points are alike, so a dense sweep is worth only so many.
        self._span = float(np.ptp(self._family.detuning))
        worth = min(count, 1 + 2 * self._span, _MOST_INDEPENDENT_POINTS)
        self._weight = worth / count
        # A wide sweep can measure a phase error, so it is allowed a large one.
        self._spread = PRIOR_SPREAD.copy()
        self._spread[PHASE:] *= np.clip(worth - 3, 1, 6)

    def best(self) -> Curve:
        fits = sorted(map(self._refined, self._starts()), key=lambda fit: fit.cost)
        best = fits[0]
        close = [fit.constants for fit in fits if fit.cost < best.cost + _RIVAL_COST]
        curves = Family(self._model).branch(np.array(close))
        family, found = self._family, best.constants
        nearest = np.argmin(np.abs(found[SHIFT] + found[STRETCH] * family.detuning))
        kappa = np.exp(np.clip(found[LOG_KAPPA], -0.7, 0.7))
        return Curve(
            branch=curves[0],
            rivals=curves[1:],
            constants=found,
            spreads=np.sqrt(np.diag(np.linalg.inv(best.normal))),
            scale=float(1 / (kappa * family.radiation[nearest])),
            misfit=upper_quartile(np.abs(best.residual).max(axis=0)),
            sensitivity=upper_quartile(np.abs(best.slope).max(axis=0)),
            cost=best.cost,
        )

    def _starts(self) -> Reals:
        """The best distinct points of a coarse grid; on a narrow sweep, the exact roots too."""
        grid = _grid(self._mean)
        flat = grid.reshape(-1, len(self._mean))
        s = _s_on_grid(self._model, self._index.tobytes())[:, self._kinds]
        # A wide loss, since the grid is too coarse to land in the valley itself.
        cost = self._cost(flat, s - self._data, 5 * _OUTLIER).reshape(grid.shape[:2])
        profile = np.concatenate([[np.inf], cost.min(axis=1), [np.inf]])
        valleys = np.flatnonzero((profile[1:-1] <= profile[:-2]) & (profile[1:-1] <= profile[2:]))
        valleys = valleys[np.argsort(profile[1:-1][valleys])][:3]
        valleys = valleys[profile[1:-1][valleys] < 2 * profile.min() + 3 * _RIVAL_COST]
        starts = grid[valleys, cost[valleys].argmin(axis=1)]
        return (
            np.vstack([starts, self._root_starts()])
            if self._span < 2 or self._data.shape[1] < 8
            else starts
        )

    def _root_starts(self) -> Reals:
        middle = np.array([self._data.shape[1] // 2])
        roots = self._probe.roots(int(self._kinds[-1]), self._data[-1, middle], middle)[:, 0]
        resonant = roots - self._family.offset(self._mean[None])[0, middle]
        normalised = 1 / (resonant * self._family.radiation[middle])
        starts = np.tile(self._mean, (len(roots), 1))
        starts[:, LOG_KAPPA] = np.log(np.clip(normalised.real, 0.2, 5))
        starts[:, SHIFT] = np.clip(normalised.imag - self._family.detuning[middle], -50, 50)
        return starts[np.argsort(self._prior_cost(starts))[:4]]

    def _prior_cost(self, constants: Reals) -> Reals:
        return (((constants - self._mean) / self._spread) ** 2).sum(axis=1)

    def _cost(self, constants: Reals, residual: Complexes, outlier: float = _OUTLIER) -> Reals:
        """χ², growing only as a logarithm past `outlier` tolerances."""
        square = (residual.real**2 + residual.imag**2) / (outlier * _S_TOLERANCE) ** 2
        data = outlier**2 * np.log1p(square).sum(axis=(1, 2))
        return self._weight * data + self._prior_cost(constants)

    def _refined(self, start: Reals) -> _Linearised:
        return gauss_newton(self._linearise, start, _MOST_STEPS, lambda cost: 0.05 + cost / 500)[1]

    def _linearise(self, constants: Reals) -> _Linearised:
        (branch, by_curve), rows = self._family.linearised(constants), np.arange(len(self._kinds))
        s, slope = (part[self._kinds] for part in self._probe.evaluate(branch))
        turned = self._data * np.exp(-1j * constants[PHASE + self._kinds, None] * self._turn)
        residual = s - turned

        jacobian = np.zeros((len(constants), *self._data.shape), complex)
        jacobian[:PHASE] = by_curve[:, None] * slope
        jacobian[PHASE + self._kinds, rows] = 1j * self._turn * turned
        weight = self._weight / (_S_TOLERANCE**2 + np.abs(residual) ** 2 / _OUTLIER**2)
        weighted = (jacobian.conj() * weight).reshape(len(constants), -1)
        normal = (weighted @ jacobian.reshape(weighted.shape).T).real + np.diag(self._spread**-2)
        gradient = (weighted @ residual.ravel()).real + (constants - self._mean) / self._spread**2
        step = -np.linalg.solve(normal, gradient)
        limited = step / max(1, np.abs(step / PRIOR_SPREAD).max() / _LONGEST_STEP)
        cost = float(self._cost(constants[None], residual[None])[0])
        return _Linearised(constants, cost, limited, -step @ gradient, normal, residual, slope)


def upper_quartile(values: Reals) -> float:
    rank = 3 * (len(values) - 1) // 4
    return float(np.partition(values, rank)[rank])
