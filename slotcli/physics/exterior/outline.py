"""What a bare guide, or a plate of finite width, changes outside the slots.

A longitudinal slot on a long conductor radiates H_z alone, so each wavenumber kz along the guide
is a two-dimensional problem on the outer cross-section, with kt² = k² − kz². A boundary integral
equation gives ΔG(kt; x, x′): the Green's function on the slotted face, less an infinite plane's.
Equation 8 of docs/theory.md adds it to A_outer.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from slotcli.numerics import quadrature
from slotcli.numerics.arrays import Complexes, Indices, Reals
from slotcli.numerics.interpolation import times
from slotcli.physics.exterior.cross_section import CrossSection
from slotcli.physics.exterior.plane import Faces, Plane
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import wavenumber
from slotcli.physics.slot.aperture import Basis
from slotcli.physics.slot.spectral import SpectralIntegrals

PANELS = 20
"""Of the cross-section's outline, in one guide width: under a twentieth of a wavelength each."""
ANGLES = np.radians(np.arange(-180, 180, 3.0))
"""Around the guide, from the slots' normal towards positive offsets."""

_SOURCES = chebyshev.chebpts1(7)
"""Offsets across the broad wall, from −1 to 1, between which ΔG is interpolated."""
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_SOURCES, len(_SOURCES) - 1))
_DEEPEST = 2.0
"""The evanescent kt are followed to this many times the highest k."""
_SPECTRUM_NODES = 16
"""The kz at which the spectra are taken. Each radian of kz over a half length adds one."""
_CHUNK = 50_000
"""Values of exp(j·kz·z) that are held at once: few enough to stay in the processor's cache."""


@dataclass(frozen=True)
class Outline(Plane):
    """It acts on the main functions alone."""

    plate: float  # the width of the face that the slots lie in; 0 for a bare guide
    reach_around = np.pi

    def self_term(
        self, slot: SlotGeometry, integrals: SpectralIntegrals, frequency: Reals
    ) -> Complexes:
        block = super().self_term(slot, integrals, frequency)
        main = slice(integrals.basis.highest)
        block[:, main, main] += self._excess(slot).self_terms(slot, integrals.basis, frequency)
        return block

    def mutual(
        self, faces: Faces, first: Indices, second: Indices, along: Reals, across: Reals
    ) -> Complexes:
        terms = super().mutual(faces, first, second, along, across)
        if len(along):
            self._excess(faces.slots[0]).add_mutual(terms, faces, first, second, along)
        return terms

    def ripple(self, frequency: Reals, distance: float) -> float:
        # The series in √kt leave a faint wave that travels the wrong way.
        return float(np.ptp(wavenumber(frequency)) * distance)

    def angles_around(self, k: float, count: int) -> tuple[Reals, Reals]:
        return ANGLES, np.full(len(ANGLES), 2 * np.pi / len(ANGLES))

    def around_the_guide(
        self, slots: Sequence[SlotGeometry], sources: Complexes, kt: Reals, around: Reals
    ) -> Complexes:
        offsets = np.array([slot.offset for slot in slots])
        patterns, shares = self._excess(slots[0]).far_field(kt, offsets)
        harmonics = np.fft.fft((patterns @ (sources @ shares)[..., None])[..., 0])
        return _periodic(harmonics, around - ANGLES[0])

    def _excess(self, slot: SlotGeometry) -> "_Excess":
        # The outline's effect is slight and smooth, so it need not follow a change of microns.
        sizes = (float(f"{size:.3g}") for size in (slot.a, slot.b, slot.wall, self.plate))
        return _cached(*sizes, float(f"{slot.eps_r:.2g}"))


def _spectra(faces: Faces, kz: Reals) -> Complexes:
    """Of each slot's main functions, at kz and at −kz: [way, f, slot, shape, kz]."""
    spectra = []
    for half, field in zip(faces.halves, faces.fields.swapaxes(0, 1), strict=True):
        sines = Basis(half).spectra(kz).sines.T
        main = Basis(half).parts(field).main
        spectra.append([main @ sines, main @ sines.conj()])
    return np.moveaxis(np.array(spectra), 0, 2)


def _periodic(harmonics: Complexes, angles: Reals) -> Complexes:
    """Each row's Fourier series at its own angles, or at the same for all."""
    count = harmonics.shape[1]
    orders = np.fft.fftfreq(count, 1 / count)
    if angles.ndim == 1 or np.all(angles == angles[:1]):
        shared = np.atleast_2d(angles)[0]
        return harmonics @ np.exp(1j * np.outer(orders, shared)) / count
    return np.vstack([_periodic(harmonics[[row]], of_row) for row, of_row in enumerate(angles)])


class _Excess:
    """Holds kt²·ΔG as Chebyshev series in √|kt| and in both offsets, for real and imaginary kt."""

    def __init__(self, a: float, b: float, wall: float, plate: float, eps_r: float) -> None:
        self._half = a / 2
        self._highest = 1.05 * 2 * np.pi / (a * np.sqrt(eps_r))
        self._body = body = CrossSection(a, b, wall, plate, a / PANELS)
        self._series = []
        for sign, reach, count in (
            (1, 1, 14 + int(0.8 * self._highest * body.size)),
            (-1, _DEEPEST, 12),
        ):
            nodes = chebyshev.chebpts1(count)
            kt = reach * self._highest * ((nodes + 1) / 2) ** 2
            values = [
                sign * transverse**2 * body.excess(transverse, sign < 0, self._half * _SOURCES)
                for transverse in kt
            ]
            flat = (_TO_COEFFICIENTS @ np.array(values) @ _TO_COEFFICIENTS.T).reshape(count, -1)
            self._series.append(np.linalg.solve(chebyshev.chebvander(nodes, count - 1), flat))

    def self_terms(self, slot: SlotGeometry, basis: Basis, frequency: Reals) -> Complexes:
        """For one slot's main functions, [f, p, q]."""
        kz, kernel = self._integrand(frequency, 2 * slot.half_length)
        at_slot = self._at(np.array([slot.offset]), np.array([slot.offset]))[:, 0]
        sines = basis.spectra(kz).sines[..., 1:]
        products = (sines * (kernel @ at_slot)[..., None]).swapaxes(1, 2) @ sines.conj()
        return (products + products.swapaxes(1, 2)) / 2

    def add_mutual(
        self, terms: Complexes, faces: Faces, first: Indices, second: Indices, distance: Reals
    ) -> None:
        """Add the outline's part to the pairs' terms, [f, pair, shape, shape].

        `distance` is in m. A slot's spectrum is smooth in kz, so each pair's integral is a short
        sum over a few kz, with weights that hold all that is not.
        """
        kz, kernel = self._integrand(faces.frequency, distance.max() + 2 * faces.halves[0])
        count = _SPECTRUM_NODES + int(faces.halves.max() * kz.max())
        nodes = chebyshev.chebpts1(count)
        to_series = np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
        shares = chebyshev.chebvander(2 * kz / kz.max() - 1, count - 1) @ to_series
        forward, backward = _spectra(faces, kz.max() * (nodes + 1) / 2)
        for part in np.array_split(np.arange(len(first)), 1 + len(first) * kz.shape[1] // _CHUNK):
            near = first[part]
            far = second[part]
            at_offsets = self._at(faces.offsets[near], faces.offsets[far]).T / 2
            distances, which = np.unique(distance[part], return_inverse=True)
            for f, of_frequency in enumerate(kernel):
                integrand = times(at_offsets, of_frequency.T)
                turn = np.exp(1j * np.outer(distances, kz[f]))[which]
                for phase, sent, received in (
                    (turn, forward[f], backward[f]),
                    (turn.conj(), backward[f], forward[f]),
                ):
                    weights = (integrand * phase) @ shares[f]
                    terms[f, part] += (sent[near] * weights[:, None]) @ received[far].swapaxes(1, 2)

    def far_field(self, kt: Reals, offsets: Reals) -> tuple[Complexes, Reals]:
        """The pattern at ANGLES over a plane's, [kt, angle, source], and each offset's share of
        each source, [offset, source]."""
        powers = chebyshev.chebvander(2 * np.sqrt(kt / self._highest) - 1, len(self._patterns) - 1)
        shares = chebyshev.chebvander(offsets / self._half, len(_SOURCES) - 1) @ _TO_COEFFICIENTS
        return np.tensordot(powers, self._patterns, 1), shares

    @cached_property
    def _patterns(self) -> Complexes:
        nodes = chebyshev.chebpts1(len(self._series[0]))
        every = [
            self._body.far_field(kt, self._half * _SOURCES, ANGLES)
            for kt in self._highest * ((nodes + 1) / 2) ** 2
        ]
        return np.tensordot(np.linalg.inv(chebyshev.chebvander(nodes, len(nodes) - 1)), every, 1)

    def _at(self, first: Reals, second: Reals) -> Reals:
        """The series' terms for pairs of offsets in m, [term, pair]."""
        left, right = (
            chebyshev.chebvander(x / self._half, len(_SOURCES) - 1) for x in (first, second)
        )
        return np.einsum("ni,nj->ijn", left, right).reshape(-1, len(first))

    def _integrand(self, frequency: Reals, length: float) -> tuple[Reals, Complexes]:
        """kz [f, node], and −kt²·ΔG·dkz/π there as a series in the offsets, [f, node, term]."""
        k = wavenumber(frequency)[:, None]
        deepest = _DEEPEST * self._highest
        pieces = np.linspace(0, 1, 5 + int(self._highest * length / 5))
        nodes, weights = quadrature.panels(pieces, 8)
        angle = np.pi / 2 * nodes
        more, their_weights = quadrature.panels(np.linspace(0, 1, 2 * len(pieces)), 8)
        depth = deepest * more + 0 * k
        beyond = np.hypot(k, depth)
        # A smooth end to the integral keeps its error from reaching far along the row.
        fading = np.cos(np.pi / 2 * np.clip(2 * more - 1, 0, 1)) ** 2
        parts = (
            (k * np.cos(angle) / self._highest, k * np.cos(angle) * np.pi / 2 * weights),
            (depth / deepest, fading * deepest * their_weights * depth / beyond),
        )
        kernel = [
            chebyshev.chebvander(2 * np.sqrt(kt) - 1, len(series) - 1)
            @ series
            * (-step / np.pi)[..., None]
            for (kt, step), series in zip(parts, self._series, strict=True)
        ]
        return np.hstack([k * np.sin(angle), beyond]), np.hstack(kernel)


_cached = lru_cache(maxsize=4)(_Excess)
