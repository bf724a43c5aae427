"""A region's block of A, as an integral over the wavenumber kz along the slot."""

from collections.abc import Callable

import numpy as np

from slotcli.numerics import quadrature
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.slot.aperture import Basis


class SpectralIntegrals:
    """Holds the functions' spectra, which depend neither on the frequency nor on the region."""

    def __init__(self, slot: SlotGeometry, functions: int, periods: int) -> None:
        self.basis, self.periods = Basis(slot.half_length, functions), periods
        # Every pole and branch point lies below 2π/a.
        step, ripple = np.pi / slot.a, np.pi / slot.half_length
        alike = np.add.outer(*[np.arange(functions + 1)] * 2) % 2 == 0
        self._paths = []
        for kz, weights in (
            quadrature.detour(3 * step, min(step, 1.2 / slot.half_length)),
            quadrature.to_infinity(3 * step, ripple, functions // 2 + periods),
        ):
            (sines, cosines), (other_sines, other_cosines) = map(self.basis.spectra, (kz, -kz))
            products = [
                np.einsum("n,np,nq->npq", weights / np.pi, one, other) * alike
                for one, other in ((sines, other_sines), (cosines, other_cosines))
            ]
            self._paths.append((kz**2, *(part.reshape(len(kz), -1) for part in products)))

    def block(
        self, kernel: Callable[[Complexes], Complexes], k2: Reals, on_currents: complex = 1
    ) -> Complexes:
        """For one of `kernels`, and the region's k², [f, 1]. `on_currents` scales k²·M·M′."""
        size = self.basis.highest + 1
        with_sines = with_cosines = np.zeros(())
        for kz2, sines, cosines in self._paths:
            values = np.moveaxis(kernel(kz2 - k2), -1, 0)
            with_sines = with_sines + values[:3] @ sines
            with_cosines = with_cosines + values @ cosines
        return self.basis.tested(
            with_sines.reshape(3, -1, size, size),
            with_cosines.reshape(4, -1, size, size),
            on_currents * k2,
        )
