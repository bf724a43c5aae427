"""The priors that a peel series learns from its own sweeps.

A series shows how large its echoes, its drift and its slots' scatter are. Their priors follow
MacKay's evidence rule: a prior's variance is the sum of its parameters' squares, over the number of
them that the data determine. `rare_faults` has the rule for what most benches do not have at all.
"""

import numpy as np

from slotcli.bench.standards_fit import echo_sizes
from slotcli.inversion.posterior import Posterior
from slotcli.numerics.arrays import Reals
from slotcli.peel.bench_terms import DRIFTS, ECHOES
from slotcli.peel.model import Model
from slotcli.peel.rare_faults import RareFaults
from slotcli.peel.slot_terms import COUPLING, OF_A_SLOT, RECESS_SHARE

_FAINTEST_ECHO = 3e-5
"""In S: the least prior of an echo, so that one which was learnt away can come back."""

_STRONGEST_ECHO = 0.3
"""In S. With larger priors, echoes that cancel each other could imitate anything."""
_LEAST = {COUPLING: 0.05, **dict.fromkeys(DRIFTS, 0.03)}
"""The least that each pool's prior may become, as a share of the stated one."""
_TAILS = 3.0
"""The degrees of freedom of the slots' Student's t, under which one may stand apart."""

_LEAST_RECESS = 5e-5
"""Over G0: a doubt that remains even of a slot with no recess."""


class Learner:
    """The rules for one model. Arrays hold a value for each component of its unknowns."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._unknowns = model.unknowns
        self._pools = self._unknowns.labels(lambda unknown: unknown.pools or "")
        self._rare = RareFaults(self._unknowns)

    def next_prior(self, prior: Reals, posterior: Posterior) -> Reals:
        """From the posterior that `prior` gave."""
        mean = prior * (posterior.departure + posterior.step)
        # The share of each prior's variance that the data leave.
        undetermined = posterior.covariance.diagonal()
        prior = self._rare.next_prior(prior, posterior)
        self._learn_pools(prior, mean, undetermined)
        self._learn_echoes(prior, mean, undetermined)
        if RECESS_SHARE in self._unknowns:
            self._learn_recess(prior, mean, undetermined)
        return prior

    def _learn_pools(self, prior: Reals, mean: Reals, undetermined: Reals) -> None:
        stated = self._unknowns.prior
        squares = (mean / stated) ** 2
        of_the_slots = dict.fromkeys(OF_A_SLOT, self._model.slots.least_scatter)
        for pool, least in (_LEAST | of_the_slots).items():
            in_pool = self._pools == pool
            if not in_pool.any():
                continue
            if pool in OF_A_SLOT:
                left_open = undetermined * (prior / stated) ** 2
                variance = _heavy_tailed(squares[in_pool] + left_open[in_pool])
            else:
                # The stated prior counts as one sample, for a short series' sake.
                determined = (1 - undetermined)[in_pool].sum()
                variance = (squares[in_pool].sum() + 0.1) / (determined + 1)
            prior[in_pool] = stated[in_pool] * np.sqrt(variance).clip(least, 100)

    def _learn_echoes(self, prior: Reals, mean: Reals, undetermined: Reals) -> None:
        """Each delay has its own prior, so that only the echoes that are there stay free."""
        for unknown in self._unknowns.each:
            if ECHOES in unknown.pools:
                delays = self._unknowns[unknown.name]
                sizes = echo_sizes(mean[delays], 1 - undetermined[delays])
                prior[delays] = sizes.clip(_FAINTEST_ECHO, _STRONGEST_ECHO)

    def _learn_recess(self, prior: Reals, mean: Reals, undetermined: Reals) -> None:
        """Its slope and its division into b and x are uncertain by a share of its size.

        A loose slope could stand in for an error of the adapters, and would tilt B.
        """
        kind = self._model.slots.kind
        band = self._model.slots.band
        recess = self._unknowns["recess"]
        level = recess.start
        size = np.hypot(mean[level], prior[level] * undetermined[level] ** 0.5)
        shape = band.falling((1, kind.u_recess_slope, kind.u_recess_slope / 5))
        prior[recess][1:] = (size * shape)[1:] + _LEAST_RECESS / 5
        doubt = kind.u_recess_share * size + _LEAST_RECESS
        prior[self._unknowns[RECESS_SHARE]] = doubt * band.falling((1, 0.5, 0.1))


def _heavy_tailed(squares: Reals) -> Reals:
    """Each slot's own variance, from the squares of their errors, under Student's t."""
    usual = float(np.median(squares))
    for _ in range(5):
        usual = float(np.mean(squares * (_TAILS + 1) / (_TAILS + squares / usual)))
    return (_TAILS * usual + squares) / (_TAILS + 1)
