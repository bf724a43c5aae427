"""The applied parameters' last step, with y set free at every point.

The fit holds y smooth, which must not pull a result towards theory. So what y is solved with is
read again from the same effects, using only what no y can explain: the disagreement between the
traces. In a filled guide that is too little, and y stays on its curve for this step.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slotcli.inversion.curve import CURVE
from slotcli.inversion.newton import least_squares_step, power
from slotcli.inversion.posterior import Posterior, as_reals
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.numerics.interpolation import times

_INDEPENDENT_SMOOTH_ERRORS = 4
"""In a band: a ripple from the bench has only a few cycles, however dense the sweep."""


@dataclass(frozen=True, eq=False)
class Corrector:
    """A linear estimator. Parameters are in units of their priors, and S is [..., trace, node]."""

    slope: Complexes  # dS/dy
    effects: Complexes  # of the parameters that it fits
    smooth: bool  # whether the curve's are the first of them
    used: Mask
    residual: Complexes  # measured less model
    departure: Reals
    noise: float  # at a node
    ripple: float = 0.0  # the smooth error in S that it allows for

    @cached_property
    def on_y(self) -> Complexes:
        """What each parameter does to y if it is not corrected for, [parameter, node]."""
        on_y = least_squares_step(self.slope, self.effects)
        on_y[CURVE] *= not self.smooth
        return on_y

    @cached_property
    def step(self) -> Reals:
        """Of the parameters that it fits, in priors."""
        return self._posterior.step

    def response(self, change: Complexes) -> Complexes:
        """The error of y that a change of the traces leaves, [..., node]."""
        direct = least_squares_step(self.slope, change)
        if not len(self.effects):
            return direct
        return direct - times(as_reals(change) @ self._gain.T, self.on_y)

    def shared_noise(self) -> Complexes:
        """What unit noise at the nodes does to y through the parameters, as independent errors."""
        variances, axes = np.linalg.eigh(self._gain @ self._gain.T)
        return (axes * np.sqrt(np.maximum(variances, 0))).T @ self.on_y

    def left_over(self, change: Complexes) -> float:
        """The rms of what independent changes leave between the traces, beyond the parameters."""
        flat = as_reals(self._visible(change))
        left = flat - flat @ self._gain.T @ self._rows
        return float(np.sqrt(np.sum(left**2) / (2 * max(1, self.used.sum()))))

    def allowing(self, ripple: float) -> "Corrector":
        """For more ripple. It keeps the parts that do not depend on that."""
        other = replace(self, ripple=max(self.ripple, ripple))
        vars(other).update(on_y=self.on_y, _rows=self._rows)
        return other

    def unexplained(self) -> float:
        """The rms of the part of the residual that is neither a parameter's nor noise."""
        left = (as_reals(self.residual) - self.step @ self._rows).view(complex)
        kept = left.reshape(self.residual.shape)[:, self.used]
        free = len(kept) - (not self.smooth)
        nodes = kept.shape[1]
        beyond_noise = power(kept).mean() / 2 - free * self.noise**2 * (1 + 5 / np.sqrt(nodes))
        # On a dense sweep a smaller one shows too: unlike noise, it links neighbouring points.
        products = (kept[:, 1:] * kept[:, :-1].conj()).real.sum(axis=0) / 2
        linked = products.mean() - 2 * products.std() / np.sqrt(nodes) if nodes > 2 else 0
        return float(np.sqrt(max(0, beyond_noise, linked)))

    @property
    def sigma(self) -> float:
        """Smooth errors do not average out over a dense sweep, so they count for more per node."""
        repeats = max(1, self.used.sum() / _INDEPENDENT_SMOOTH_ERRORS)
        return float(np.sqrt(self.noise**2 + repeats * self.ripple**2 + 1e-14))

    def _visible(self, change: Complexes) -> Complexes:
        """The part of a change of the traces that no change of y can explain."""
        if not self.smooth:
            change = change - self.slope * least_squares_step(self.slope, change)[:, None]
        return change * self.used

    @cached_property
    def _rows(self) -> Reals:
        """The visible effects, [parameter, datum]."""
        return as_reals(self._visible(self.effects))

    @cached_property
    def _posterior(self) -> Posterior:
        sigma = self.sigma
        return Posterior(self._rows / sigma, as_reals(self.residual) / -sigma, self.departure)

    @cached_property
    def _gain(self) -> Reals:
        """From a change of the traces to the step."""
        return self._posterior.covariance @ self._rows / self.sigma**2
