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
        self._paths = [
            (kz**2, weights / np.pi, np.array(self.basis.amplitudes(kz)))
            for kz, weights in (
                quadrature.detour(3 * step, min(step, 1.2 / slot.half_length)),
                quadrature.to_infinity(3 * step, ripple, functions // 2 + periods),
            )
        ]

    def block(
        self, kernel: Callable[[Complexes], Complexes], k2: Reals, on_currents: complex = 1
    ) -> Complexes:
        """For one of `kernels`, and the region's k², [f, 1]. `on_currents` scales k²·M·M′."""
        total = np.zeros(())
        for kz2, weights, spectra in self._paths:
            values = (kernel(kz2 - k2) * weights[:, None]).transpose(2, 0, 1)[:, :, None]
            # With the sines and with the cosines, [2, kernel, f, p, q].
            own = (values * spectra.swapaxes(1, 2)[:, None, None]).reshape(
                2, -1, len(kz2)
            ) @ spectra
            total = total + own.reshape(2, *values.shape[:2], *[spectra.shape[-1]] * 2)
        orders = np.arange(self.basis.highest + 1)
        # Functions of unlike symmetry do not couple.
        with_sines, with_cosines = total * (1j ** np.subtract.outer(orders, orders)).real.round()
        return self.basis.tested(with_sines[:3], with_cosines, on_currents * k2)
