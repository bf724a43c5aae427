"""The functions in which a slot's field is expanded, and their integrals.

The field on each face of the wall is a magnetic current M = (M_x, M_z), in three families:

    main     M_z = s_p(z)·e(u)                          the field across the slot, which resonates
    loop     M_z = s_p(z)·h′(u),  M_x = −s_p′(z)·h(u)   the guide's E_y bulging into the opening
    cross    M_x = c_p(z)·h(u)                          the guide's H_x doing the same

symbol      variable     meaning
l, w        half_length  half the slot's length, and its width
u           -            the distance across the slot, from its centre line
α_p         alpha        pπ/2l
s_p, c_p    -            sin and cos of α_p(z + l); s_1 is the half cosine, and c starts at p = 0
e, h        -            1/w, and a parabola of area w that vanishes at both edges
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Mask, Reals

FUNCTIONS = 15
"""P. Four times as many move f_res by under 0.1% (docs/accuracy.md)."""


def across(wavenumber: Complexes, width: float) -> tuple[Complexes, Complexes]:
    """The spectra across the slot, ∫ e·cos κu du and ∫ h·cos κu du, for wavenumbers κ in rad/m."""
    x = wavenumber * width / 2
    sinc = np.sinc(x / np.pi)
    slight = np.abs(x) < 0.02
    parabola = np.where(slight, 1 - x**2 / 10, 3 * (sinc - np.cos(x)) / np.where(slight, 1, x) ** 2)
    return sinc, width * parabola


class Parts(NamedTuple):
    """A field's coefficients by what they describe. Each has p = 0 … P on its last axis."""

    main: Complexes  # of s_p·e in M_z
    loop: Complexes  # of s_p·h′ in M_z
    across: Complexes  # of c_p·h in M_x
    charge: Complexes  # of c_p·h′ in ∇·M


class Spectra(NamedTuple):
    """Something of each s_p, and the same of each c_p, with p = 0 … P on the last axis."""

    sines: Complexes
    cosines: Complexes


@dataclass(frozen=True)
class Basis:
    """Coefficients come family by family: main and loop for p = 1 … P, cross for p = 0 … P."""

    half_length: float | Reals  # several slots' need a last axis of 1
    highest: int = FUNCTIONS

    @cached_property
    def alpha(self) -> Reals:
        """For p = 0 … P."""
        return np.arange(self.highest + 1) * np.pi / (2 * self.half_length)

    @property
    def size(self) -> int:
        return 3 * self.highest + 1

    @cached_property
    def even(self) -> Mask:
        """The functions that a TE10 voltage drives. Its current drives the others."""
        orders = np.arange(self.highest + 1)
        return np.concatenate([orders[1:], orders[1:], orders]) % 2 == 1

    def parts(self, coefficients: Complexes) -> Parts:
        """From coefficients indexed [..., function]."""
        count = self.highest
        none = np.zeros_like(coefficients[..., :1])
        main, loop = (
            np.concatenate([none, coefficients[..., start : start + count]], axis=-1)
            for start in (0, count)
        )
        cross = coefficients[..., 2 * count :]
        return Parts(main, loop, across=cross - self.alpha * loop, charge=cross)

    def spectra(self, kz: Complexes) -> Spectra:
        """∫ s_p·exp(−j·kz·z) dz and the same of c_p, in m, for kz in rad/m."""
        sines, cosines = self.amplitudes(kz)
        turn = 1j ** np.arange(self.highest + 1)
        return Spectra(-1j * turn * sines, turn * cosines)

    def amplitudes(self, kz: Complexes) -> Spectra:
        """The spectra without their factors of j, and so real for a real kz."""
        orders = np.arange(self.highest + 1)
        turns = kz[..., None] * self.half_length / np.pi
        up = np.sinc(orders / 2 - turns)
        down = np.sinc(orders / 2 + turns) * (-1) ** orders
        return Spectra(self.half_length * (up - down), self.half_length * (up + down))

    def decays(self, gamma: Reals) -> Spectra:
        """∫ s_p·exp(−γ(z + l)) dz and the same of c_p, for real γ. They cannot overflow."""
        gamma = gamma[..., None]
        sign = (-1.0) ** np.arange(self.highest + 1)
        common = (1 - sign * np.exp(-2 * gamma * self.half_length)) / (self.alpha**2 + gamma**2)
        return Spectra(self.alpha * common, gamma * common)

    def values(self, z: Reals) -> tuple[Reals, Reals]:
        """s_p and c_p, with p on a new last axis."""
        phase = (z[..., None] + self.half_length) * self.alpha
        return np.sin(phase), np.cos(phase)

    def tested(self, with_sines: Complexes, with_cosines: Complexes, k2: Complexes) -> Complexes:
        """A of equation 1, from kernels tested with s_p·s_q and with c_p·c_q, [kernel, f, p, q].

        The kernels are those of e·e, e·h′ and h′·h′, and with the cosines that of h·h too.
        """
        s_ee, s_eh, s_slopes = with_sines[..., 1:, 1:]
        c_ee, c_eh, c_slopes, c_hh = with_cosines
        alpha = self.alpha[1:, None]
        k2 = k2[..., None]
        main = slice(self.highest)
        loop = slice(self.highest, -len(alpha) - 1)
        cross = slice(-len(alpha) - 1, None)
        block = np.empty((len(c_ee), self.size, self.size), complex)
        block[:, main, main] = alpha * alpha.T * c_ee[:, 1:, 1:] - k2 * s_ee
        block[:, loop, loop] = -k2 * (s_slopes + alpha * alpha.T * c_hh[:, 1:, 1:])
        block[:, cross, cross] = c_slopes - k2 * c_hh
        for rows, columns, terms in (
            (main, loop, -k2 * s_eh),
            (main, cross, alpha * c_eh[:, 1:]),
            (loop, cross, k2 * alpha * c_hh[:, 1:]),
        ):
            block[:, rows, columns] = terms
            block[:, columns, rows] = terms.swapaxes(1, 2)
        return block
