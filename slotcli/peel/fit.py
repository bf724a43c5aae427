"""The fit of a peel series (docs/method.md, equation B), with every sweep in its residual.

Fitting and `learning` the priors take turns.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotcli.bench.standards_fit import smooth_size, typical_size
from slotcli.inversion.posterior import Posterior, as_reals
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.gauss_newton import gauss_newton
from slotcli.numerics.progress import tick
from slotcli.peel.bench_terms import at_the_analyser, sides
from slotcli.peel.learning import Learner
from slotcli.peel.misfit import beyond_noise
from slotcli.peel.model import AtNodes, Response, as_saved
from slotcli.peel.unknowns import Terms, Unknown

_MOST_STEPS = 25
"""Of Gauss–Newton, between two changes of the priors."""
_STEPS_OF_A_GLANCE = 4
"""In so many, the right description comes within a few times its last misfit."""
FULL = 3
"""Rounds of learning the priors and fitting again. Each costs about as much as the first fit."""
ROUGH = 1
"""The same for a fit that only tells one description from another."""
_RULES_A_ROUND = 8
"""How often the evidence rule is applied to one linearisation."""
FINEST_MISFIT = 1e-4
"""In S. No smaller misfit counts as evidence, so that noiseless sweeps have weights too."""
_OUTLIER = 6.0
"""Times its sweep's usual miss. A node that misses by more soon counts for nothing."""
_INDEPENDENT_SMOOTH_ERRORS = 20
"""In one trace: about the cycles of a ripple that the fit has no echo for."""


class _Linearised(NamedTuple):
    cost: float
    step: Reals
    expected_gain: float
    weights: Reals
    posterior: Posterior
    read: Response


@dataclass(frozen=True)
class PeelFit:
    """A series with its unknowns fitted, at the nodes."""

    at: AtNodes
    measured: Complexes  # [sweep, trace, node]
    values: Reals
    prior: Reals  # as it was learnt
    weights: Reals
    posterior: Posterior
    read: Response

    @cached_property
    def terms(self) -> Terms:
        """The circuit's, in each sweep."""
        return self.at.terms(self.values)

    @cached_property
    def misfits(self) -> Reals:
        """Of each sweep, rms in S."""
        return misfits(self.measured - self.read.s)

    @cached_property
    def excess(self) -> float:
        """The rms in S of what is left beyond the noise, as far as that is certain."""
        determined = float(np.sum(1 - self.posterior.covariance.diagonal()))
        return beyond_noise(self.measured - self.read.s, determined)

    @cached_property
    def covariance(self) -> Reals:
        """Of the values, in their own units."""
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
        """One unknown's components."""
        return self.values[self.at.model.unknowns[name]]

    def estimate(self, name: str) -> tuple[float, float]:
        """The value and the u of an unknown that has one component."""
        place = self.at.model.unknowns[name].start
        return float(self.values[place]), float(np.sqrt(abs(self.covariance[place, place])))

    def rows(self, effects: Complexes) -> Reals:
        """Changes of the readings, [..., sweep, trace, node], in the posterior's units."""
        return _flat(effects * self.weights)


def misfits(residual: Complexes) -> Reals:
    """The typical size of each sweep's residual: [sweep, trace, node] to [sweep]."""
    return np.array([typical_size(sweep[np.isfinite(sweep)]) for sweep in residual])


def fit_peel(
    at: AtNodes,
    measured: Complexes,
    values: Reals,
    prior: Reals | None = None,
    rounds: int = FULL,
) -> PeelFit:
    """Fit the readings, [sweep, trace, node], starting from these values.

    `prior` is an earlier fit's. The priors are learnt and the fit is repeated for so many `rounds`.
    """
    problem = _Problem(at, measured, values, prior)
    problem.converge(0.02)
    for _ in range(rounds):
        problem.learn_priors()
        problem.converge(0.002)
    last = problem.linearised(problem.values)
    return PeelFit(
        at, measured, problem.values, problem.prior, last.weights, last.posterior, last.read
    )


def glance(at: AtNodes, measured: Complexes, values: Reals) -> float:
    """The rms misfit in S after a few steps. A wrong description would crawl on for many more."""
    problem = _Problem(at, measured, values, None)
    problem.converge(0.02, _STEPS_OF_A_GLANCE)
    return rms_misfit(misfits(problem.linearised(problem.values).read.s - measured))


def rms_misfit(of_each_sweep: Reals) -> float:
    """Over all sweeps. A fit that has gone to NaN misses by infinity."""
    return float(np.nan_to_num(np.sqrt(np.mean(of_each_sweep**2)), nan=np.inf))


def refitted(fit: PeelFit, faults: Sequence[Unknown] = (), rounds: int = FULL) -> PeelFit:
    """Go on from a fit, with these further unknowns in it."""
    if not faults:
        return fit_peel(fit.at, fit.measured, fit.values, fit.prior, rounds)
    model = replace(fit.at.model, faults=(*fit.at.model.faults, *faults))
    start = np.pad(fit.values, (0, sum(fault.count for fault in faults)))
    # The priors that were learnt without a fault have stretched to take it up.
    return fit_peel(AtNodes(model, fit.at.frequency), fit.measured, start, None, rounds)


def _flat(values: Complexes) -> Reals:
    """From [..., sweep, trace, node] to real vectors."""
    return as_reals(values.reshape(*values.shape[:-3], -1, values.shape[-1]))


class _Problem:
    """The fit as it goes: its values, and its priors as they have been learnt so far."""

    def __init__(self, at: AtNodes, measured: Complexes, values: Reals, prior: Reals | None):
        self._at = at
        self._measured = measured
        self._learner = Learner(at.model)
        self.values = values
        self.prior = (at.model.unknowns.prior if prior is None else prior).copy()
        # The last solution and the last linearisation, each with what it was made for.
        self._solved: tuple[Reals, Terms, Response] | None = None
        self._last: tuple[Reals, Reals, _Linearised] | None = None

    def converge(self, share: float, most_steps: int = _MOST_STEPS) -> None:
        """Until a step gains less than this share of the cost."""
        self.values, _ = gauss_newton(
            self.linearised,
            self.values,
            most_steps,
            lambda cost: 1 + share * cost,
            lambda fit, trial: self._cost(trial, fit.weights),
        )

    def _at_the_slots(self, values: Reals) -> tuple[Terms, Response]:
        if self._solved is not None:
            solved_for, terms, response = self._solved
            if solved_for is values:
                return terms, response
        terms = self._at.terms(values)
        response = self._at.at_the_slots(terms)
        self._solved = values, terms, response
        return terms, response

    def _cost(self, values: Reals, weights: Reals) -> float:
        """χ² of a trial step, under the weights of the point that it starts from."""
        try:
            terms, slots = self._at_the_slots(values)
        except np.linalg.LinAlgError:
            return np.inf
        mated = self._at.model.mated
        read = Response(at_the_analyser(sides(terms, mated), slots.s), {})
        miss = as_saved(terms, mated, read).s - self._measured
        of_data = np.sum(np.abs(miss * weights)[weights > 0] ** 2)
        return float(of_data + np.sum((values / self.prior) ** 2))

    def linearised(self, values: Reals) -> _Linearised:
        last_values, last_prior, last = self._last or (None, self.prior, None)
        if last is not None and last_values is values:
            posterior = last.posterior.with_priors_times(self.prior / last_prior)
            weights = last.weights
            read = last.read
        else:
            tick("fitting the series")
            read = self._at.read(*self._at_the_slots(values))
            residual = read.s - self._measured
            weights = _weights(residual)
            weighted = {name: effect * weights for name, effect in read.by_term.items()}
            rows = _flat(self._at.grid.derivatives(weighted))
            rows *= self.prior[:, None]
            miss = _flat(np.nan_to_num(residual) * weights)
            posterior = Posterior(rows, miss, values / self.prior)
        linearised = _Linearised(
            cost=float(posterior.residual @ posterior.residual + np.sum(posterior.departure**2)),
            step=self.prior * posterior.step,
            expected_gain=posterior.expected_gain,
            weights=weights,
            posterior=posterior,
            read=read,
        )
        self._last = values, self.prior.copy(), linearised
        return linearised

    def learn_priors(self) -> None:
        for _ in range(_RULES_A_ROUND):
            posterior = self.linearised(self.values).posterior
            self.prior = self._learner.next_prior(self.prior, posterior)


def _weights(residual: Complexes) -> Reals:
    """1/σ of each real number. A sweep or a point that misses by far counts for little."""
    sizes = misfits(residual)
    known = np.isfinite(residual)
    residual = np.nan_to_num(residual)
    usual = max(float(np.median(sizes)), FINEST_MISFIT)
    # Ripple is no noise: many points do not average it away.
    ripple = np.median([smooth_size(sweep) for sweep in residual])
    variance = usual**2 + ripple**2 * residual.shape[-1] / _INDEPENDENT_SMOOTH_ERRORS
    sizes = np.maximum(sizes / 2, usual)[:, None, None]
    wild = np.abs(residual / (_OUTLIER * sizes)) ** 4
    return np.asarray(known * (usual / sizes) ** 2 / np.sqrt(variance / 2 * (1 + wild)))
