"""The priors of faults that most benches do not have, such as poor tape or a stale average.

Setting them all free would cost a sound series its accuracy, and fixing them would leave a faulty
one wrong. So the fits with and without each fault are weighed by their evidence. The faults then
get the priors under which one fit has the mean squares of those weighed fits. Where the sweeps
cannot decide, a fault stays partly free, and u counts it.
"""

from itertools import product

import numpy as np

from slotcli.inversion.posterior import Posterior
from slotcli.numerics.arrays import Reals
from slotcli.peel.unknowns import Unknowns

_ODDS = 0.1
"""That a bench has any one of these faults, before its sweeps are seen."""
_MATCHING_STEPS = 30
"""Of the priors towards the weighed fits. They settle in about ten."""


class RareFaults:
    """The unknowns that have an `if_sound`. Arrays of priors cover all unknowns' components."""

    def __init__(self, unknowns: Unknowns) -> None:
        faults = [unknown for unknown in unknowns.each if unknown.if_sound]
        self._places = np.flatnonzero(unknowns.labels(lambda unknown: bool(unknown.if_sound)))
        self._positive = unknowns.labels(lambda unknown: unknown.positive)[self._places]
        self._sound = unknowns.sound_prior[self._places]
        self._faulty = unknowns.prior[self._places]
        # A bench for every choice of the faults that it has.
        has_fault = np.array(list(product((False, True), repeat=len(faults))))
        self._odds = _ODDS ** has_fault.sum(axis=1)
        self._is_free = np.repeat(has_fault, [fault.count for fault in faults], axis=1)

    def next_prior(self, prior: Reals, posterior: Posterior) -> Reals:
        """From the posterior that `prior` gave. Below, all is in units of that prior."""
        places = self._places
        # What the data alone say of the faults: a Gaussian's precision, and that times its mean.
        precision = np.linalg.inv(posterior.covariance[np.ix_(places, places)])
        pull = precision @ (posterior.departure + posterior.step)[places]
        precision -= np.eye(len(places))

        def fitted(variances: Reals) -> tuple[Reals, Reals]:
            """ln of the evidence, and the mean squares, for these priors [bench, component]."""
            normal = precision + np.eye(len(places)) / variances[:, None]
            covariance = np.linalg.inv(normal)
            means = covariance @ pull
            penalty = np.linalg.slogdet(normal)[1] + np.log(variances).sum(axis=1)
            spread = covariance.diagonal(axis1=1, axis2=2)
            # What a fault gains by an impossible sign is no evidence for it.
            penalty += (np.minimum(means, 0) ** 2 / spread) @ self._positive
            return (means @ pull - penalty) / 2, means**2 + spread

        least = (self._sound / prior[places]) ** 2
        most = (self._faulty / prior[places]) ** 2
        evidence, squares = fitted(np.where(self._is_free, most, least))
        weights = self._odds * np.exp(evidence - evidence.max())
        wanted = weights @ squares / weights.sum()

        variances = wanted.clip(least, most)
        for _ in range(_MATCHING_STEPS):
            _, (found,) = fitted(variances[None])
            variances = (variances * wanted / found).clip(least, most)
        prior = prior.copy()
        prior[places] *= np.sqrt(variances)
        return prior
