"""The smooth y of a physical slot. It chooses roots and judges points, but replaces none.

    1/(y − j·g·b0) = r·(κ + κ1·X + j(q0 + q1·X + q2·X²))

r, X and b0 are theory's radiation term, detuning and background. The priors are loose, and
decide only where the sweep is too narrow to.
"""

from functools import lru_cache

import numpy as np

from slotcli.inversion.parameters import Parameter
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.coupon.model import CouponModel

CURVE = slice(6)
"""Its parameters come first in every list."""
LOG_KAPPA = 0
"""The place of ln κ: theory's Gr over the slot's."""
SHIFT = 2
"""The place of q0, which moves the resonance."""
STRETCH = 3
"""The place of q1, which narrows it."""
BACKGROUND = 5
"""The place of g, the factor on b0."""


def curve_parameters(full_wave: bool, kappa_error: float) -> list[Parameter]:
    """With their priors. `kappa_error` is that of ln κ."""
    return [
        Parameter("ln κ", kappa_error),
        Parameter("κ1", 0.02),
        Parameter("q0", 1.5, "half bandwidths"),
        Parameter("q1", 0.3, stated=1),
        Parameter("q2", 0.04),
        # A simpler model's own sweeps may have a background or none.
        Parameter("g", 0.5, stated=1 if full_wave else 0.5),
    ]


class Curves:
    """All such curves on one grid."""

    def __init__(self, model: CouponModel) -> None:
        impedance = model.theory.impedance
        self._background = 1j * model.theory.background
        self.radiation = impedance.real
        self.detuning = impedance.imag / impedance.real
        x = self.detuning
        self._terms = self.radiation * np.array([1 + 0 * x, x, 1j + 0 * x, 1j * x, 1j * x * x])

    def admittance(self, values: Reals) -> Complexes:
        """y, [..., f], from values indexed [..., parameter]."""
        return self._resonant(values) + values[..., BACKGROUND, None] * self._background

    def linearised(self, values: Reals) -> tuple[Complexes, Complexes]:
        """y, and its derivatives [parameter, f]."""
        resonant = self._resonant(values)
        derivatives = np.concatenate([-(resonant**2) * self._terms, self._background[None]])
        derivatives[LOG_KAPPA] *= np.exp(values[LOG_KAPPA])
        return resonant + values[BACKGROUND] * self._background, derivatives

    def nearest_resonance(self, values: Reals) -> int:
        """The point at which the curve is least detuned."""
        return int(np.argmin(np.abs(values[SHIFT] + values[STRETCH] * self.detuning)))

    def scale(self, values: Reals) -> float:
        """About Gr."""
        kappa = np.exp(min(max(values[LOG_KAPPA], -0.7), 0.7))
        return float(1 / (kappa * self.radiation[self.nearest_resonance(values)]))

    def through(self, admittances: Complexes, point: int, stated: Reals) -> Reals:
        """The curves nearest to the stated one that have these values at one point."""
        resonant = admittances - stated[BACKGROUND] * self._background[point]
        normalised = 1 / (resonant * self.radiation[point])
        values = np.tile(stated, (len(admittances), 1))
        values[:, LOG_KAPPA] = np.log(np.clip(normalised.real, 0.2, 5))
        values[:, SHIFT] = np.clip(normalised.imag - self.detuning[point], -50, 50)
        return values

    def _resonant(self, values: Reals) -> Complexes:
        """y without its background, [..., f]."""
        factors = values[..., :BACKGROUND].copy()
        factors[..., LOG_KAPPA] = np.exp(factors[..., LOG_KAPPA])
        return 1 / (factors @ self._terms)


curves_of = lru_cache(maxsize=8)(Curves)
