"""Linear least squares with Gaussian priors: one step of any fit, and all that is read off it.

    χ² = |residual + step·rows|² + |departure + step|²

Everything is in standard deviations: of the data for the residual, and of the priors for the rest.
"""

from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Reals


class Score(NamedTuple):
    """What each of some further parameters would do to a fit, if it alone were added."""

    sizes: Reals  # its best value
    gains: Reals  # the fall in χ²


class Posterior:
    """What the data and the priors together say of the parameters, near their present values."""

    def __init__(self, rows: Reals, residual: Reals, departure: Reals) -> None:
        """`rows` is the residual's Jacobian, [parameter, datum].

        `departure` is each value less its stated one.
        """
        self._rows = rows
        self._scale = np.ones(len(rows))
        self.residual = residual
        self.departure = departure
        self.normal = rows @ rows.T
        self.gradient = rows @ residual + departure
        if not np.isfinite(self.normal.trace() + self.gradient.sum()):
            self.normal = np.zeros_like(self.normal)
            self.gradient = departure
        # The ridge keeps a noiseless fit's matrix regular, where the priors drown in rounding.
        self.normal.flat[:: len(rows) + 1] = 1 + self.normal.diagonal() * (1 + 1e-14)

    @cached_property
    def step(self) -> Reals:
        """To the least χ², [parameter]."""
        return -np.linalg.solve(self.normal, self.gradient)

    @property
    def expected_gain(self) -> float:
        """The fall in χ² that the step would bring."""
        return float(-self.step @ self.gradient)

    @cached_property
    def covariance(self) -> Reals:
        """Of the parameters, in units of their priors."""
        return np.linalg.inv(self.normal)

    def with_priors_times(self, factor: Reals) -> "Posterior":
        """The same data under other priors. It spares a second pass over them."""
        other = copy(self)
        identity = np.eye(len(factor))
        for cached in ("step", "covariance"):
            vars(other).pop(cached, None)
        other.departure = self.departure / factor
        other._scale = self._scale * factor
        other.normal = (self.normal - identity) * np.outer(factor, factor) + identity
        other.gradient = other.departure + (self.gradient - self.departure) * factor
        return other

    def step_for(self, changes: Reals) -> Reals:
        """How the parameters move when the data change: [change, datum] to [change, parameter]."""
        return (changes @ self._rows.T * self._scale) @ self.covariance

    def score(self, extra: Reals) -> Score:
        """Rao's score test of each further row alone, [row, datum], as a parameter with no prior.

        All the other parameters are fitted again, to first order.
        """
        overlap = extra @ self._rows.T * self._scale
        taken_up = overlap @ self.covariance
        whole = (extra**2).sum(axis=1)
        information = np.maximum(whole - (overlap * taken_up).sum(axis=1), 1e-12 * whole + 1e-300)
        pull = extra @ self.residual - taken_up @ self.gradient
        return Score(-pull / information, pull**2 / information)

    def gain_by(self, extra: Reals) -> Reals:
        """The fall in χ² that each group of further parameters would bring, [group, row, datum].

        They are in units of their priors.
        """
        flat = extra.reshape(-1, extra.shape[-1]) @ self._rows.T * self._scale
        overlap = flat.reshape(*extra.shape[:2], -1)
        taken_up = overlap @ self.covariance
        normal = extra @ extra.swapaxes(1, 2) - taken_up @ overlap.swapaxes(1, 2)
        pull = (extra @ self.residual - taken_up @ self.gradient)[..., None]
        return (pull * np.linalg.solve(normal + np.eye(extra.shape[1]), pull)).sum(axis=(1, 2))

    def least_chi2(self, change: Reals | float = 0.0) -> float:
        """After the step, if the residual were changed by so much."""
        residual = self.residual + change
        gradient = self._scale * (self._rows @ residual) + self.departure
        chi2 = residual @ residual + self.departure @ self.departure
        return float(chi2 - gradient @ self.covariance @ gradient)


def as_reals(values: Complexes) -> Reals:
    """[..., trace, f] as real vectors, so that a dot product is Re(aᴴb)."""
    size = values.shape[-2] * values.shape[-1]
    return np.ascontiguousarray(values, complex).reshape(*values.shape[:-2], size).view(float)
