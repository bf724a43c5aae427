"""The half space over an infinite metal plane. Every other exterior adds to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np

from slotcli.numerics import quadrature
from slotcli.numerics.arrays import Complexes, Indices, Reals
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import wavenumber
from slotcli.physics.slot.aperture import FUNCTIONS, Basis
from slotcli.physics.slot.kernels import OutsideKernel
from slotcli.physics.slot.spectral import SpectralIntegrals

_CLOSE_NODES = 20
"""Point sources along a slot, for a neighbour that lies within its own length."""
_FAR_NODES = 7
"""The same for one beyond, whose field varies little along the slot."""
_CHUNK = 60_000
"""In values of the Green's function. It keeps the work in the processor's cache."""
WIDEST_PLATE = 10.0
"""In guide widths. A wider plate counts as an infinite plane."""

half_space = lru_cache(maxsize=4)(OutsideKernel)


@dataclass(frozen=True, eq=False)
class Faces:
    """The outer faces of the different slots of an array."""

    slots: Sequence[SlotGeometry]
    frequency: Reals
    fields: Complexes  # [f, slot, shape, function]

    @cached_property
    def halves(self) -> Reals:
        """Each slot's half length, in m."""
        return np.array([slot.half_length for slot in self.slots])

    @cached_property
    def offsets(self) -> Reals:
        return np.array([slot.offset for slot in self.slots])


@dataclass(frozen=True)
class Plane:
    def self_term(
        self, slot: SlotGeometry, integrals: SpectralIntegrals, frequency: Reals
    ) -> Complexes:
        """A_outer of one slot, [f, function, function]."""
        kernel = half_space(slot.a, slot.width, integrals.periods)
        return integrals.block(kernel, wavenumber(frequency)[:, None] ** 2, self.on_the_face)

    def mutual(
        self, faces: Faces, first: Indices, second: Indices, along: Reals, across: Reals
    ) -> Complexes:
        """A_outer of pairs of faces, [f, pair, shape, shape].

        The second one's centre lies `along` further on, in a guide that lies `across` further over.
        """
        points, _, shapes, _ = faces.fields.shape
        halves = faces.halves
        gap = np.hypot((np.abs(along) - halves[first] - halves[second]).clip(0), across)
        aside = faces.offsets[first] - faces.offsets[second] - across
        terms = np.empty((points, len(gap), shapes, shapes), complex)
        close = gap < 2 * halves.max()
        for chosen, nodes in ((close, _CLOSE_NODES), (~close, _FAR_NODES)):
            if len(pairs := np.flatnonzero(chosen)):
                sources = _point_sources(faces, nodes)
                for part in np.array_split(
                    pairs, -(-len(pairs) // max(1, _CHUNK // points // nodes**2))
                ):
                    terms[:, part] = self._tested(
                        faces, sources, first[part], second[part], along[part], aside[part]
                    )
        return terms

    @property
    def on_the_face(self) -> complex:
        """The permittivity that touches the metal."""
        return 1

    def greens(self, slot: SlotGeometry, k: Reals, radius: Reals) -> Sequence[Sequence[Complexes]]:
        """G, G′/ρ and G″ − G′/ρ, each [f, *ρ]: for the charges, and then for the currents."""
        k = k.reshape(-1, *[1] * radius.ndim)
        green = np.exp(-1j * k * radius) / (2 * np.pi * radius)
        rate = -(1j * k + 1 / radius) / radius
        return [(green, rate * green, (-(k**2) - 3 * rate) * green)]

    def _tested(
        self,
        faces: Faces,
        sources: list[Complexes],
        first: Indices,
        second: Indices,
        along: Reals,
        aside: Reals,
    ) -> Complexes:
        """The Green's functions between the point sources of each pair, summed with their
        strengths.
        """
        slot = faces.slots[0]
        k = wavenumber(faces.frequency)
        aside = aside[:, None, None]
        from_0_to_1, _ = quadrature.gauss(sources[-1].shape[-1])
        nodes = 2 * from_0_to_1 - 1
        along = (along[:, None] + np.outer(faces.halves[second], nodes))[:, None]
        along = along - np.outer(faces.halves[first], nodes)[..., None]
        radius = np.sqrt(along**2 + aside**2 + slot.width**2 / 6)
        kernels = []
        for green, rate, bend in self.greens(slot, k, radius):
            # h′ is a dipole across the slot, so it takes the derivatives of G across the guide.
            slope = slot.width * aside * rate
            bend = slot.width**2 * (rate + (aside / radius) ** 2 * bend)
            kernels.append(np.block([[green, slope], [-slope, -bend]]))
        charge, lengthwise, sideways = (
            source[:, first] @ kernel @ source[:, second].swapaxes(-1, -2)
            for source, kernel in zip(sources, (kernels[0], kernels[-1], green), strict=True)
        )
        return charge - k[:, None, None, None] ** 2 * (lengthwise + slot.width**2 * sideways)

    reach_around = np.pi / 2
    """From the slots' normal: how far around the guide there is a field."""

    def ripple(self, frequency: Reals, distance: float) -> float:
        """How fast the coupling over `distance`, in m, ripples with frequency.

        It is in radians from the middle of the band to an end, beyond the delay in free space. A
        table of the coupling needs more nodes to follow it. An infinite plane has none.
        """
        return 0.0

    def angles_around(self, k: float, count: int) -> tuple[Reals, Reals]:
        """Nodes and weights that integrate the gain around the guide, with about so many lobes."""
        nodes, weights = quadrature.gauss(16 * (2 + count // 8))
        return np.pi * (nodes - 0.5), np.pi * weights

    def around_the_guide(
        self, slots: Sequence[SlotGeometry], sources: Complexes, kt: Reals, around: Reals
    ) -> Complexes | None:
        """The far field of sources [along, n], where that is not the plane's, [along, around]."""
        return None

    def transmissions(self, k: float, transverse: Reals) -> tuple[Reals | float, Reals | float]:
        """Of the power of TM and of TE waves, for the square of the sine from the normal."""
        return 1.0, 1.0

    def surface_waves(self, k: float) -> list[tuple[int, float, float]]:
        """Each one's polarisation, as an index of those, its wavenumber over k, and its weight."""
        return []


def _point_sources(faces: Faces, nodes: int) -> list[Complexes]:
    """The charge and M_z, each with e and then with h′, and M_x, [f, slot, shape, source]."""
    basis = Basis(faces.halves[:, None, None])
    main, loop, across, charge = basis.parts(basis.half_length * faces.fields)
    sines, cosines = _lumped(nodes)
    return [
        np.concatenate([basis.alpha * main @ cosines, charge @ cosines], axis=-1),
        np.concatenate([main @ sines, loop @ sines], axis=-1),
        across @ cosines,
    ]


@cache
def _lumped(count: int) -> tuple[Reals, Reals]:
    """Sources at Gauss's nodes with the same first moments as s_p and as c_p, for l = 1."""
    legendre = np.polynomial.legendre
    fine, weights = legendre.leggauss(2 * FUNCTIONS + count)
    nodes, _ = legendre.leggauss(count)
    to_coefficients = np.linalg.inv(legendre.legvander(nodes, count - 1))
    shares = legendre.legvander(fine, count - 1) @ to_coefficients
    sines, cosines = Basis(1.0).values(fine)
    return sines.T * weights @ shares, cosines.T * weights @ shares
