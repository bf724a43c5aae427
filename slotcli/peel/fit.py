"""The one fit (docs/method.md, equation 2), with every sweep of a series in its residual.

The series also shows how large its echoes, its drift and its slots' scatter are. Those priors are
learnt from it, by MacKay's evidence rule.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotcli.bench.standards_fit import smooth_size, typical_size
from slotcli.inversion.posterior import Posterior, as_reals
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.gauss_newton import gauss_newton
from slotcli.numerics.progress import tick
from slotcli.peel.bench_terms import DRIFTS, ECHOES, at_the_analyser, sides
from slotcli.peel.model import AtNodes, Response
from slotcli.peel.slot_terms import COUPLING, OF_A_SLOT, RECESS_SHARE
from slotcli.peel.unknowns import Terms

_MOST_STEPS = 25
_ROUNDS = 3
_RULES_A_ROUND = 8
FINEST_MISFIT = 1e-4
_OUTLIER = 6.0
_INDEPENDENT_SMOOTH_ERRORS = 20
_FAINTEST_ECHO = 3e-5
_LEAST = {COUPLING: 0.05, **dict.fromkeys(OF_A_SLOT, 0.1), **dict.fromkeys(DRIFTS, 0.03)}
"""Of each pool's stated prior."""
_TAILS = 3.0
"""The degrees of freedom of the slots' Student's t, under which one may stand apart."""


class _Linearised(NamedTuple):
    cost: float
    step: Reals
    expected_gain: float
    weights: Reals
    posterior: Posterior
    read: Response


@dataclass(frozen=True)
class PeelFit:
    at: AtNodes
    measured: Complexes  # [sweep, trace, node]
    values: Reals
    prior: Reals  # as it was learnt
    weights: Reals
    posterior: Posterior
    read: Response

    @cached_property
    def terms(self) -> Terms:
        return self.at.terms(self.values)

    @cached_property
    def misfits(self) -> Reals:
        """Of each sweep, rms in S."""
        return misfits(self.measured - self.read.s)

    @cached_property
    def covariance(self) -> Reals:
        return np.asarray(self.posterior.covariance * np.outer(self.prior, self.prior))

    @cached_property
    def cost(self) -> float:
        """−2·ln of the evidence, by which two descriptions of one series compare."""
        data = _INDEPENDENT_SMOOTH_ERRORS * 2 * np.isfinite(self.measured).any(axis=2).sum()
        departure = self.posterior.departure
        size = np.mean(self.misfits**2) + FINEST_MISFIT**2
        cost = (
            data * np.log(size)
            + departure @ departure
            + np.linalg.slogdet(self.posterior.normal)[1]
        )
        return float(np.nan_to_num(cost, nan=np.inf))

    def value(self, name: str) -> Reals:
        return self.values[self.at.model.unknowns[name]]

    def rows(self, effects: Complexes) -> Reals:
        """Changes of the readings, [..., sweep, trace, node], in the posterior's units."""
        return _flat(effects * self.weights)


def misfits(residual: Complexes) -> Reals:
    return np.array([typical_size(own[np.isfinite(own)]) for own in residual])


def fit_peel(
    at: AtNodes, measured: Complexes, values: Reals, prior: Reals | None = None, rough: bool = False
) -> PeelFit:
    """`prior` is an earlier fit's. A `rough` fit only tells one description from another."""
    problem = _Problem(at, measured, values, prior)
    problem.converge(0.02)
    for _ in range(1 if rough or prior is not None else _ROUNDS):
        problem.learn_priors()
        problem.converge(0.01 if rough else 0.002)
    last = problem.linearised(problem.values)
    return PeelFit(at, measured, problem.values, problem.prior, *last[3:])


def _flat(values: Complexes) -> Reals:
    return as_reals(values.reshape(*values.shape[:-3], -1, values.shape[-1]))


class _Problem:
    def __init__(self, at: AtNodes, measured: Complexes, values: Reals, prior: Reals | None):
        self._at = at
        self._measured = measured
        self._unknowns = at.model.unknowns
        self.values = values
        self.prior = (self._unknowns.prior if prior is None else prior).copy()
        self._pools = self._unknowns.labels(lambda one: one.pools or "")
        self._solved: tuple[Reals, Terms, Response] | None = None
        self._last: tuple[Reals, Reals, _Linearised] | None = None

    def converge(self, share: float) -> None:
        """Until a step gains less than this share of the cost."""
        self.values = gauss_newton(
            self.linearised,
            self.values,
            _MOST_STEPS,
            lambda cost: 1 + share * cost,
            lambda fit, trial: self._cost(trial, fit.weights),
        )[0]

    def _slots(self, values: Reals) -> tuple[Terms, Response]:
        if self._solved is None or self._solved[0] is not values:
            terms = self._at.terms(values)
            self._solved = values, terms, self._at.at_the_slots(terms)
        return self._solved[1:]

    def _cost(self, values: Reals, weights: Reals) -> float:
        try:
            terms, slots = self._slots(values)
        except np.linalg.LinAlgError:
            return np.inf
        miss = at_the_analyser(sides(terms, self._at.model.mated), slots.s) - self._measured
        data = np.sum(np.abs(miss * weights)[weights > 0] ** 2)
        return float(data + np.sum((values / self.prior) ** 2))

    def linearised(self, values: Reals) -> _Linearised:
        if self._last is not None and self._last[0] is values:
            _, before, last = self._last
            posterior = last.posterior.with_priors_times(self.prior / before)
            weights = last.weights
            read = last.read
        else:
            tick("fitting the series")
            read = self._at.read(*self._slots(values))
            weights = _weights(residual := read.s - self._measured)
            weighted = {name: effect * weights for name, effect in read.by_term.items()}
            rows = _flat(self._at.grid.derivatives(weighted))
            rows *= self.prior[:, None]
            miss = _flat(np.nan_to_num(residual) * weights)
            posterior = Posterior(rows, miss, values / self.prior)
        cost = float(posterior.residual @ posterior.residual + np.sum(posterior.departure**2))
        step = self.prior * posterior.step
        gain = posterior.expected_gain
        self._last = (
            values,
            self.prior.copy(),
            _Linearised(cost, step, gain, weights, posterior, read),
        )
        return self._last[2]

    def learn_priors(self) -> None:
        stated = self._unknowns.prior
        pools = self._pools
        unknowns = self._unknowns
        for _ in range(_RULES_A_ROUND):
            posterior = self.linearised(self.values).posterior
            mean = self.prior * (posterior.departure + posterior.step)
            left = posterior.covariance.diagonal()
            squares = (mean / stated) ** 2
            known = 1 - left
            for pool in [name for name in _LEAST if name in pools]:
                own = pools == pool
                if pool in OF_A_SLOT:
                    variance = _heavy_tailed(
                        squares[own] + (left * (self.prior / stated) ** 2)[own]
                    )
                else:
                    # The stated prior counts as one sample, for a short series' sake.
                    variance = (squares[own].sum() + 0.1) / (known[own].sum() + 1)
                self.prior[own] = stated[own] * np.sqrt(variance).clip(_LEAST[pool], 100)
            for own in (unknowns[one.name] for one in unknowns.each if ECHOES in one.pools):
                variance = _pooled(mean[own] ** 2) / np.maximum(_pooled(known[own]), 1e-6)
                self.prior[own] = np.sqrt(variance).clip(_FAINTEST_ECHO, 1)
            if RECESS_SHARE in unknowns:
                # Its doubt is a share of the recess, whose size the series has now shown.
                recess = unknowns["recess"].start
                own = unknowns[RECESS_SHARE]
                size = np.hypot(mean[recess], self.prior[recess] * left[recess] ** 0.5)
                doubt = self._at.model.slots.kind.recess_share[1] * size + 5e-5
                self.prior[own] = stated[own] * doubt / stated[own.start]


def _heavy_tailed(squares: Reals) -> Reals:
    """Each slot's own variance."""
    usual = float(np.median(squares))
    for _ in range(5):
        usual = float(np.mean(squares * (_TAILS + 1) / (_TAILS + squares / usual)))
    return (_TAILS * usual + squares) / (_TAILS + 1)


def _pooled(values: Reals) -> Reals:
    """Real and imaginary parts share a prior, and so in part do neighbouring delays."""
    return np.tile(np.convolve(values.reshape(2, -1).sum(axis=0), [0.15, 0.7, 0.15], "same"), 2)


def _weights(residual: Complexes) -> Reals:
    """1/σ of each real number. A sweep or a point that misses by far counts for little."""
    sizes = misfits(residual)
    known = np.isfinite(residual)
    residual = np.nan_to_num(residual)
    usual = max(float(np.median(sizes)), FINEST_MISFIT)
    # Ripple is no noise: many points do not average it away.
    ripple = np.median([smooth_size(own) for own in residual])
    variance = usual**2 + ripple**2 * residual.shape[-1] / _INDEPENDENT_SMOOTH_ERRORS
    sizes = np.maximum(sizes / 2, usual)[:, None, None]
    wild = np.abs(residual / (_OUTLIER * sizes)) ** 4
    return np.asarray(known * (usual / sizes) ** 2 / np.sqrt(variance / 2 * (1 + wild)))
