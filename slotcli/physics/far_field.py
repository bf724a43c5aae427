"""The far field of a row of slots.

A direction is given by its angle along the guide, from broadside towards the load, and its angle
around the guide, from the slots' normal towards positive offsets. Both are in radians.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from slotcli.physics import aperture, quadrature
from slotcli.physics.aperture import Basis
from slotcli.physics.arrays import Complexes, Reals
from slotcli.physics.geometry import Geometry
from slotcli.physics.guide import phase_constant, wavenumber
from slotcli.physics.moments import FUNCTIONS
from slotcli.physics.outline import ANGLES, outline_of

_NODES = chebyshev.chebpts1(12)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))


@dataclass(frozen=True)
class FarField:
    geometry: Geometry
    frequency: float
    series: Complexes  # each slot's outer field, [n, function]

    @cached_property
    def k(self) -> float:
        return float(wavenumber(np.array(self.frequency)))

    @property
    def around(self) -> Reals:
        """The angles around the guide at which there is a field."""
        return (
            ANGLES if outline_of(self.geometry.slot) else ANGLES[np.abs(ANGLES) < np.pi / 2 + 1e-9]
        )

    def moments(self, along: Reals) -> Complexes:
        """∫ voltage·exp(j·kz·z) dz over each slot, about its own centre, [direction, n]."""
        return self._spectra(along)[0]

    def gain(self, along: Reals, around: Reals) -> Reals:
        """Over the power that enters port 1, [along, around]. `around` may differ with `along`."""
        geometry, slot = self.geometry, self.geometry.slot
        offsets = np.array([one.offset for one in geometry.slots])
        kz, kt = self.k * np.sin(along)[:, None], self.k * np.cos(along)[:, None]
        sources = self._spectra(along) * np.exp(
            1j * kz * geometry.spacing * np.arange(geometry.count)
        )
        kx, farthest = kt * np.sin(around), np.abs(offsets).max()
        # The offsets are small, so a few sources across the wall stand for all of them.
        shares = chebyshev.chebvander(offsets / farthest, len(_NODES) - 1) @ _TO_SERIES
        plane = np.exp(1j * farthest * kx[..., None] * _NODES) @ (sources @ shares).transpose(
            1, 2, 0
        )
        main, loop, across = np.moveaxis(plane * (np.cos(around) > -1e-9)[..., None], -1, 0)
        if (outline := outline_of(slot)) is not None:
            patterns, shares = outline.far_field(kt[:, 0], offsets)
            harmonics = np.fft.fft((patterns @ (sources[0] @ shares)[..., None])[..., 0])
            main = _periodic(harmonics, around - ANGLES[0])
        e, h = aperture.across(kx, slot.width)
        with_h_z = kt * (e * main - 1j * kx * h * loop) - kz * np.sin(around) * h * across
        with_e_z = self.k * np.cos(around) * h * across
        beta = phase_constant(np.array(self.frequency), slot)
        return (
            2
            * slot.b
            * self.k
            / (np.pi * slot.a * beta)
            * (np.abs(with_h_z) ** 2 + np.abs(with_e_z) ** 2)
        )

    def radiated(self) -> float:
        """The share of the power, from the gain in all directions."""
        length = self.geometry.count * self.geometry.spacing + self.geometry.slot.a
        sines, weights = quadrature.panels(np.linspace(-1, 1, 4 + int(self.k * length / 4)), 8)
        around = self.around
        steps = np.full(len(around), 2 * np.pi / len(ANGLES))
        if len(around) < len(ANGLES):
            steps[[0, -1]] /= 2
        return float(weights @ self.gain(np.arcsin(sines), around) @ steps / (4 * np.pi))

    def _spectra(self, along: Reals) -> Complexes:
        """Of M_z with e, M_z with h′ and M_x, [3, direction, n]."""
        return chebyshev.chebvander(np.sin(along), len(_NODES) - 1) @ self._elements

    @cached_property
    def _elements(self) -> Complexes:
        """Each slot's spectra as Chebyshev series in the sine of the angle along the guide."""
        halves = np.array([[slot.half_length] for slot in self.geometry.slots])
        basis = Basis(1.0, FUNCTIONS)
        sines, cosines = basis.spectra(-self.k * np.outer(_NODES, halves))
        main, loop, _, cross = basis.parts(self.series)
        across = cross - basis.alpha / halves * loop
        parts = [
            (halves * one * two).sum(axis=-1)
            for one, two in ((sines, main), (sines, loop), (cosines, across))
        ]
        return _TO_SERIES @ np.array(parts)


def _periodic(harmonics: Complexes, angles: Reals) -> Complexes:
    """Each row's Fourier series at its own angles, or at the same for all."""
    count = harmonics.shape[1]
    orders = np.fft.fftfreq(count, 1 / count)
    if angles.ndim == 1:
        return harmonics @ np.exp(1j * np.outer(orders, angles)) / count
    return np.vstack([_periodic(harmonics[[row]], own) for row, own in enumerate(angles)])
