"""A region's block of A, as an integral over the wavenumber kz along the slot."""

from collections.abc import Callable
from functools import cache

import numpy as np

from slotcli.numerics import quadrature
from slotcli.numerics.arrays import Complexes, Indices, Reals
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.slot.aperture import Basis


class SpectralIntegrals:
    """Holds the functions' spectra, which depend neither on the frequency nor on the region."""

    def __init__(self, slot: SlotGeometry, functions: int, periods: int) -> None:
        self.basis = Basis(slot.half_length, functions)
        self.periods = periods
        # Every pole and branch point lies below 2π/a.
        step = np.pi / slot.a
        ripple = np.pi / slot.half_length
        self._paths = []
        first, second, _ = _coupled_pairs(functions)
        for kz, weights in (
            quadrature.detour(3 * step, min(step, 1.2 / slot.half_length)),
            quadrature.to_infinity(3 * step, ripple, functions // 2 + periods),
        ):
            products = (
                spectrum[:, first] * spectrum[:, second] for spectrum in self.basis.amplitudes(kz)
            )
            self._paths.append((kz**2, weights[:, None] / np.pi, *products))

    def block(
        self, kernel: Callable[[Complexes], Complexes], k2: Reals, on_currents: complex = 1
    ) -> Complexes:
        """For one of `kernels`, and the region's k², [f, 1]. `on_currents` scales k²·M·M′."""
        first, second, signs = _coupled_pairs(self.basis.highest)
        size = self.basis.highest + 1
        terms = np.zeros((7, len(k2), len(signs)), complex)
        for kz2, weights, sines, cosines in self._paths:
            values = np.ascontiguousarray((kernel(kz2 - k2) * weights).transpose(2, 0, 1))
            terms[:3] += values[:3] @ sines
            terms[3:] += values @ cosines
        tested = np.zeros((7, len(k2), size, size), complex)
        tested[..., first, second] = tested[..., second, first] = signs * terms
        return self.basis.tested(tested[:3], tested[3:], on_currents * k2)


@cache
def _coupled_pairs(highest: int) -> tuple[Indices, Indices, Reals]:
    """p ≤ q of like symmetry, and the sign that their spectra's factors of j leave."""
    first, second = np.triu_indices(highest + 1)
    alike = (second - first) % 2 == 0
    return first[alike], second[alike], (-1.0) ** ((second - first)[alike] // 2)
