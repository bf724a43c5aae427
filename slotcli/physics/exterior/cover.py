"""A film or a radome: flat layers on the infinite plane."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from slotcli.numerics import quadrature
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.exterior.layers import (
    TE,
    TM,
    Layer,
    at_the_face,
    optical_depth,
    surface_waves,
)
from slotcli.physics.exterior.plane import Plane
from slotcli.physics.exterior.sommerfeld import Remainders
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import wavenumber
from slotcli.physics.slot.aperture import Basis
from slotcli.physics.slot.spectral import SpectralIntegrals

_GRADED = np.concatenate([[0], 3.0 ** np.arange(-5, 1)])
"""Panels that close in on ρ = 0, where a film's remainder changes within its own thickness."""

_remainders = lru_cache(maxsize=8)(Remainders)


@dataclass(frozen=True)
class Cover(Plane):
    layers: tuple[Layer, ...]  # the nearest first

    @property
    def on_the_face(self) -> complex:
        return self.layers[0].permittivity

    def self_term(
        self, slot: SlotGeometry, integrals: SpectralIntegrals, frequency: Reals
    ) -> Complexes:
        basis = integrals.basis
        k = wavenumber(frequency)
        size = integrals.basis.highest + 1
        along, sines, cosines = _overlaps_along(basis.highest)
        across, shapes = _overlaps_across()
        radius = np.hypot(slot.half_length * along[:, None], slot.width * across)
        charge, current = self._remainders(slot)(k, radius, derivatives=False)[:, 0]
        # e·h′ is odd across the slot, and so 0.
        pairs = shapes * [1, 0, 1, slot.width**2] * slot.half_length**2
        charge = np.moveaxis(charge @ pairs, -1, 0)
        current = np.moveaxis(current @ pairs, -1, 0)
        added = basis.tested(
            (current[:3] @ sines).reshape(3, -1, size, size),
            (np.concatenate([charge[:3], current[3:]]) @ cosines).reshape(4, -1, size, size),
            k[:, None] ** 2,
        )
        return super().self_term(slot, integrals, frequency) + added

    def greens(self, slot: SlotGeometry, k: Reals, radius: Reals) -> Sequence[Sequence[Complexes]]:
        (plane,) = super().greens(slot, k, radius)
        charge, current = self._remainders(slot)(k, radius)
        return [list(charge + plane), list(current + self.on_the_face * np.array(plane))]

    def angles_around(self, k: float, count: int) -> tuple[Reals, Reals]:
        """The layers add their own ripple, and a film's TM wave ends abruptly at the horizon."""
        return super().angles_around(k, count + 24 + int(8 * k * optical_depth(self.layers)))

    def transmissions(self, k: float, transverse: Reals) -> tuple[Reals | float, Reals | float]:
        face = at_the_face(self.layers, k, 1j * k * np.sqrt((1 - transverse).clip(1e-20)))
        shares = np.abs(face.outside / face.voltage * np.exp(-face.growth)) ** 2
        return shares[TM], shares[TE]

    def surface_waves(self, k: float) -> list[tuple[int, float, float]]:
        return surface_waves(self.layers, k)

    def _remainders(self, slot: SlotGeometry) -> Remainders:
        # Rounded, so that a guide a few microns wider shares the integrals.
        _, highest = slot.band
        highest_k = float(f"{1.05 * wavenumber(np.array(highest)):.2g}")
        return _remainders(self.layers, highest_k, float(f"{slot.width:.1g}"))


@cache
def _overlaps_along(highest: int) -> tuple[Reals, Reals, Reals]:
    """Shifts z − z′ for l = 1, and the weight of each in ∫∫ s_p·s_q and ∫∫ c_p·c_q, [shift, pq]."""
    even = np.linspace(0, 2, 3 + highest // 2)
    shifts, weights = quadrature.panels(np.concatenate([even[1] * _GRADED, even[2:]]), 7)
    nodes, shares = quadrature.gauss(2 * highest + 10)
    z = np.outer(2 - shifts, nodes) - 1
    basis = Basis(1.0, highest)
    shares = np.outer(weights * (2 - shifts), shares)[..., None]
    sines, cosines = (
        (unshifted * shares).swapaxes(1, 2) @ shifted
        for unshifted, shifted in zip(
            basis.values(z), basis.values(z + shifts[:, None]), strict=True
        )
    )
    sines, cosines = ((half + half.swapaxes(1, 2)).reshape(len(z), -1) for half in (sines, cosines))
    return shifts, sines, cosines


@cache
def _overlaps_across() -> tuple[Reals, Reals]:
    """Shifts u − u′ for w = 1, and the weight of each in e·e, e·h′, h′·h′ and h·h, [shift, 4]."""
    shifts, weights = quadrature.panels(_GRADED, 4)
    nodes, shares = quadrature.gauss(3)
    u = np.outer(1 - shifts, nodes) - 0.5
    v = u + shifts[:, None]
    pairs = [1 + 0 * u, 0 * u, 144 * u * v, 2.25 * (1 - 4 * u**2) * (1 - 4 * v**2)]
    return shifts, (2 * weights * (1 - shifts) * (np.array(pairs) @ shares)).T
