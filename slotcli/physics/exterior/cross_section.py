"""The two-dimensional Neumann problem around a guide and its plate, by boundary integrals.

g is the free-space Green's function for the transverse wavenumber kt, and ΔG the field of a line
source on the slotted face, less the 2g that it would have on an infinite plane.
"""

from itertools import pairwise

import numpy as np

from slotcli.numerics import quadrature
from slotcli.numerics.arrays import Complexes, Reals


class CrossSection:
    """The outer cross-section as straight panels.

    Points are complex, with the slots' face at Im = 0.
    """

    def __init__(self, a: float, b: float, wall: float, plate: float, step: float) -> None:
        """Sizes are in m. `plate` is 0 for a bare guide, and `step` is about a panel's length."""
        # The equation needs an inside, so a sheet is given a slight thickness.
        side = a / 2 + wall
        bottom = -1j * (b + 2 * wall)
        sheet = -1j * max(wall, a / 60)
        edge = plate / 2
        right = [edge, edge + sheet, side + sheet] if edge > 1.01 * side else [side]
        corners = np.array([0, *right, side + bottom, bottom])
        ends = [0j]
        for start, stop in pairwise(corners):
            count = max(3, round(1.2 * abs(stop - start) / step))
            # Panels crowd towards the corners, where the field changes fastest.
            even = np.arange(1, count + 1) / count
            ends += list(
                start + (stop - start) * (even - 0.7 * np.sin(2 * np.pi * even) / (2 * np.pi))
            )
        half = np.array(ends)
        self._starts = np.concatenate([half[:-1], -half[1:].conj()])
        self._spans = np.concatenate([np.diff(half), np.diff(half).conj()])
        self._centres = self._starts + self._spans / 2
        self._normals = 1j * self._spans / np.abs(self._spans)
        self._count = len(half) - 1
        # Points inside, where the field must vanish, keep the body's own resonances out.
        self._inside = side * np.array([0.13, 0.47]) + bottom * np.array([0.42, 0.67])
        self.size = float(2 * corners.real.max() + abs(bottom))

    def excess(self, kt: float, evanescent: bool, offsets: Reals) -> Complexes:
        """ΔG between each two of the offsets, which lie evenly about the centre line."""
        field, flux, single, double = self._surface(kt, evanescent, offsets)
        excess = 2 * (single @ flux + double @ field)
        return (excess + excess.T) / 2

    def far_field(self, kt: float, offsets: Reals, angles: Reals) -> Complexes:
        """Of a source at each offset, over the plane's, [angle from the face's normal, offset]."""
        field, flux, _, _ = self._surface(kt, False, offsets)
        towards = 1j * np.exp(-1j * angles)[:, None]
        waves = np.exp(1j * kt * (self._centres * towards.conj()).real) * np.abs(self._spans)
        facing = 1j * kt * (self._normals * towards.conj()).real
        return (
            np.exp(1j * kt * towards.real * offsets) + (waves @ flux + waves * facing @ field) / 2
        )

    def _surface(self, kt: float, evanescent: bool, offsets: Reals) -> tuple[Complexes, ...]:
        """ΔG and its inward flux on each panel, [panel, offset], and both layers at the offsets."""
        count = self._count
        tested = self._count + len(self._inside)
        points = np.concatenate([self._centres[:count], self._inside, offsets])
        single, double = self._layers(kt, evanescent, points)
        # The plane's field, 2g, leaves a flux through the other faces. ΔG has to cancel it.
        flux = 2 * double[tested:].T / np.abs(self._spans)[:, None]
        drive = single[:tested] @ flux
        halves = []
        for sign in (1, -1):
            system = (
                0.5 * np.eye(tested, count)
                - double[:tested, :count]
                - sign * double[:tested, count:]
            )
            adjoint = system.conj().T
            halves.append(
                np.linalg.solve(adjoint @ system, adjoint @ (drive + sign * drive[:, ::-1]) / 2)
            )
        even, odd = halves
        return np.vstack([even + odd, even - odd]), flux, single[tested:], double[tested:]

    def _layers(
        self, kt: float, evanescent: bool, points: Complexes
    ) -> tuple[Complexes, Complexes]:
        """g and ∂g/∂n, integrated over each panel as seen from each point, [point, panel]."""
        from scipy import special

        lengths = np.abs(self._spans)
        # The static parts are singular, and have closed forms.
        start = (self._starts - points[:, None]) * lengths / self._spans
        stop = start + lengths
        height = np.abs(start.imag)
        angle = np.where(height < 1e-9 * lengths, 0, np.angle(stop * start.conj()))
        logarithm = sum(
            sign * end.real * np.log(np.abs(end) + 1e-300) for sign, end in ((1, stop), (-1, start))
        )
        single = (lengths - logarithm - height * np.abs(angle)) / (2 * np.pi)
        double = angle / (2 * np.pi)
        for node, weight in zip(*quadrature.gauss(2), strict=True):
            ray = self._starts + node * self._spans - points[:, None]
            radius = np.abs(ray)
            x = kt * radius
            if evanescent:
                value = special.k0(x) / (2 * np.pi)
                slope = -kt * special.k1(x) / (2 * np.pi)
            else:
                value = -(special.y0(x) + 1j * special.j0(x)) / 4
                slope = kt * (special.y1(x) + 1j * special.j1(x)) / 4
            facing = (ray * self._normals.conj()).real / radius
            single = single + weight * lengths * (value + np.log(radius) / (2 * np.pi))
            double = double + weight * lengths * facing * (slope + 1 / (2 * np.pi * radius))
        return single, double
