"""The least-squares problem of one sweep: its cost, and the Gauss–Newton step that lowers it.

The size of the residual is unknown, so the cost is −2·ln of the likelihood with that size fitted.
The costs of two descriptions of one sweep can then be compared.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotcli.inversion.curve import CURVE, curves_of
from slotcli.inversion.noise import middle
from slotcli.inversion.parameters import Parameters
from slotcli.inversion.posterior import Posterior, as_reals
from slotcli.inversion.traces import Experiment
from slotcli.numerics.arrays import Complexes, Indices, Reals
from slotcli.numerics.gauss_newton import gauss_newton
from slotcli.numerics.interpolation import times
from slotcli.physics.coupon.model import CouponModel

_SPAN_OF_A_POINT = 0.018
"""Of the frequency. Errors in S are alike over this: about a fifth of a slot's bandwidth."""
_MOST_INDEPENDENT_POINTS = 14
"""So many such spans lie in a guide's usual band."""
_OUTLIER = 12.0
"""Times the median square. Noise alone passes it at one point in 4,000."""
_MOST_STEPS = 25
"""Of Gauss–Newton. It bounds the time that a wrong array file can take."""
_LONGEST_STEP = 5.0
"""Of the curve's parameters, in priors, so that a step does not leave its start's valley."""


class Linearised(NamedTuple):
    """The problem at one set of values."""

    values: Reals
    cost: float
    step: Reals
    expected_gain: float  # the fall in cost that the step should bring
    misfit: float  # rms, in S
    posterior: Posterior
    weights: Complexes  # from a change of S at the slots to the posterior's units, [trace, node]


@dataclass(frozen=True, eq=False)
class SweepProblem:
    experiment: Experiment
    measured: Complexes  # at the slots, [trace, node]
    parameters: Parameters
    floor: float  # in S: a misfit under this counts as none
    model: CouponModel  # with the values `built_in`
    changes: Complexes | None = None  # of S by each parameter, where it is taken to first order
    built_in: Reals | float = 0.0

    def solved(self, start: Reals, least_gain: float) -> Linearised:
        """Step until the cost would fall by less than `least_gain`."""
        _, last = gauss_newton(self._linearised, start, _MOST_STEPS, lambda _: least_gain)
        return last

    @cached_property
    def _turns(self) -> Complexes:
        return self.parameters.turns(self.experiment)

    @cached_property
    def _kinds(self) -> Indices:
        return self.experiment.kinds

    @cached_property
    def _sample_size(self) -> float:
        return sample_size(self.experiment)

    def _linearised(self, values: Reals) -> Linearised:
        prior = self.parameters.prior
        y, by_curve = curves_of(self.experiment.model).linearised(values[CURVE])
        by_kind, slope_by_kind = self.model.probe.evaluate(y - 1j * self.model.background)
        s = by_kind[self._kinds]
        if self.changes is not None:
            s += times((values - self.built_in)[None], self.changes)[0]
        turn = np.exp(times(values[None], self._turns)[0])
        residual = s * turn - self.measured
        jacobian = self._turns * s
        if self.changes is not None:
            jacobian += self.changes
        jacobian[CURVE] = by_curve[:, None] * slope_by_kind[self._kinds]

        # A few wild points must not decide.
        squares = np.fmin(residual.real**2 + residual.imag**2, 1e6)
        trust = 1 / (1 + squares / (_OUTLIER * middle(squares.ravel()) + self.floor**2))
        total_trust = trust.sum()
        mean_square = float(np.vdot(trust, squares) / total_trust)
        variance = mean_square + self.floor**2
        # However many the nodes, together they weigh as much as the independent points.
        trust *= (2 * self._sample_size / (total_trust * variance)) ** 0.5
        weights = trust * turn
        jacobian *= weights

        departure = (values - self.parameters.stated) / prior
        posterior = Posterior(
            as_reals(jacobian) * prior[:, None], as_reals(residual * trust), departure
        )
        too_long = max(1, np.abs(posterior.step[CURVE]).max() / _LONGEST_STEP)
        return Linearised(
            values=values,
            cost=float(2 * self._sample_size * np.log(variance) + departure @ departure),
            step=posterior.step * prior / too_long,
            expected_gain=posterior.expected_gain,
            misfit=mean_square**0.5,
            posterior=posterior,
            weights=weights,
        )


def sample_size(experiment: Experiment) -> float:
    """The independent complex values of a sweep. A reflection and a transmission count apart."""
    return independent_points(experiment) * (2 if experiment.joint else 1)


def independent_points(experiment: Experiment) -> float:
    """It must not depend on the coupon's description, or costs could not be compared."""
    frequency = experiment.model.frequency
    span = 2 * (frequency[-1] - frequency[0]) / (frequency[-1] + frequency[0])
    return float(min(len(frequency), 1 + span / _SPAN_OF_A_POINT, _MOST_INDEPENDENT_POINTS))
