"""The far field of an array of slots (docs/theory.md, equation 11).

A direction is given by its angle along the guide, from broadside towards the load, and its angle
around the guide, from the slots' normal towards positive offsets. Both are in radians.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from slotcli.numerics import quadrature
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.interpolation import polynomials
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import phase_constant, wavenumber
from slotcli.physics.slot import aperture
from slotcli.physics.slot.aperture import Basis

_NODES = chebyshev.chebpts1(12)
"""Direction cosines, or offsets, between which a slot's own pattern is interpolated."""
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))


def moments_of(geometry: Geometry, frequency: float, field: Complexes, along: float) -> Complexes:
    """∫ voltage·exp(j·kz·z) dz over each slot, about its own centre, [..., n].

    `field` is each slot's outer field, [..., n, function], and `along` the direction in radians.
    """
    basis = Basis(np.array([[slot.half_length] for slot in geometry.slots]))
    sines = basis.spectra(-wavenumber(np.array([frequency])) * np.sin(along)).sines
    return (sines * basis.parts(field).main).sum(axis=-1)


@dataclass(frozen=True)
class FarField:
    """What an array radiates at one frequency in Hz."""

    geometry: Geometry
    frequency: float
    field: Complexes  # each slot's outer field, [n, function], for a unit of incident power

    @cached_property
    def k(self) -> float:
        return float(wavenumber(np.array(self.frequency)))

    @property
    def lobes(self) -> tuple[float, float]:
        """About how many the pattern has along the guides, and across them."""
        layout = self.geometry.layout
        across = layout.guides * layout.pitch * (layout.guides > 1)
        return self.k * layout.count * layout.spacing / np.pi, self.k * across / np.pi

    @property
    def around(self) -> Reals:
        """Even steps around the guide, wherever there is a field."""
        reach = round(np.degrees(self.geometry.slot.exterior.reach_around))
        _, lobes_across = self.lobes
        step = 3 / (1 + int(lobes_across / 4))
        return np.radians(np.arange(-reach, min(reach + step / 2, 180), step))

    def moments(self, along: float) -> Complexes:
        return moments_of(self.geometry, self.frequency, self.field, along)

    def gain(self, along: Reals, around: Reals) -> Reals:
        """Over the incident power, [along, around]. `around` may differ with `along`."""
        exterior = self.geometry.slot.exterior
        v = np.sin(along)
        u = np.cos(along)[:, None] * np.sin(around)
        sources = self._sources(v)
        main, *lesser = self._summed(sources, u) * (np.cos(around) > -1e-9)
        shaped = exterior.around_the_guide(self._slots, sources[0], self.k * np.cos(along), around)
        tm, te = self._polarised(u, v, main if shaped is None else shaped, *lesser)
        transverse = u**2 + v[:, None] ** 2
        of_tm, of_te = exterior.transmissions(self.k, transverse)
        return of_tm * tm + of_te * (1 - transverse).clip(0) * te

    @cached_property
    def radiated(self) -> float:
        """The share of the power, from the gain in all directions."""
        exterior = self.geometry.slot.exterior
        along, across = self.lobes
        around, steps = exterior.angles_around(self.k, int(1.5 * across))
        panels = 2 + int(0.65 * np.hypot(along, across)) + len(around) // 24
        angles, weights = quadrature.panels(np.linspace(-np.pi / 2, np.pi / 2, panels + 1), 12)
        return float(weights * np.cos(angles) @ self.gain(angles, around) @ steps / (4 * np.pi))

    def in_surface_waves(self) -> float:
        """The share of the power that a cover traps (equation 12)."""
        share = 0.0
        for polarisation, index, weight in self._surface_waves:
            turns = np.linspace(0, 2 * np.pi, 32 + int(8 * index * sum(self.lobes)), endpoint=False)
            u = index * np.cos(turns)[:, None]
            v = index * np.sin(turns)
            powers = self._polarised(u, v, *self._summed(self._sources(v), u))
            share += weight * float(powers[polarisation].mean()) / 2
        return share

    def _sources(self, v: Reals) -> Complexes:
        """Each slot's spectra with the phase of its place along the guide, [3, direction, n]."""
        return self._spectra(v) * np.exp(1j * self.k * np.outer(v, self.geometry.layout.along))

    def _summed(self, sources: Complexes, u: Reals) -> Complexes:
        """Over the slots, at direction cosines `u` across the guides, [3, along, around]."""
        layout = self.geometry.layout
        offsets = np.array([slot.offset for slot in self._slots])
        # The offsets are small, so a few sources across each wall stand for all of them.
        farthest = np.abs(offsets).max()
        shares = polynomials(offsets / farthest, len(_NODES)) @ _TO_COEFFICIENTS
        waves = np.exp(1j * self.k * farthest * u[..., None] * _NODES)
        total = np.zeros(())
        step = np.exp(1j * self.k * layout.pitch * u)[..., None]
        for start in reversed(range(0, len(offsets), layout.count)):
            of_guide = slice(start, start + layout.count)
            total = total * step + waves @ (sources[..., of_guide] @ shares[of_guide]).transpose(
                1, 2, 0
            )
        return np.moveaxis(total, -1, 0)

    def _polarised(
        self, u: Reals, v: Reals, main: Complexes, loop: Complexes, across: Complexes
    ) -> tuple[Reals, Reals]:
        """The spectrum's TM and TE parts, squared and in units of gain."""
        slot = self.geometry.slot
        kx = self.k * u
        e, h = aperture.across(kx, slot.width)
        m_z = e * main - 1j * kx * h * loop
        m_x = h * across
        turn = np.arctan2(v[:, None], u)
        size = (
            2
            * slot.b
            * self.k**3
            / (np.pi * slot.a * phase_constant(np.array(self.frequency), slot))
        )
        cosine = np.cos(turn)
        sine = np.sin(turn)
        return (
            size * np.abs(m_z * cosine - m_x * sine) ** 2,
            size * np.abs(m_z * sine + m_x * cosine) ** 2,
        )

    def _spectra(self, v: Reals) -> Complexes:
        """Of M_z with e, M_z with h′ and M_x, at kz = k·v, [3, direction, n]."""
        return polynomials(v / self._widest, len(_NODES)) @ self._elements

    @cached_property
    def _slots(self) -> list[SlotGeometry]:
        return self.geometry.slots

    @cached_property
    def _surface_waves(self) -> list[tuple[int, float, float]]:
        return self.geometry.slot.exterior.surface_waves(self.k)

    @property
    def _widest(self) -> float:
        return max((index for _, index, _ in self._surface_waves), default=1.0)

    @cached_property
    def _elements(self) -> Complexes:
        """Each slot's spectra as Chebyshev series in v."""
        basis = Basis(np.array([[slot.half_length] for slot in self._slots]))
        sines, cosines = basis.spectra(-self.k * self._widest * _NODES[:, None])
        main, loop, across, _ = basis.parts(self.field)
        return _TO_COEFFICIENTS @ np.array([sines * main, sines * loop, cosines * across]).sum(
            axis=-1
        )
