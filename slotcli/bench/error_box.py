"""The two-port between the analyser and one end of the coupon, and how to take it away.

Its terms are those of an analyser's error model: e00 is the directivity, its reflection as the
analyser sees it; e11 the source match, as the coupon sees it; and e10 = e01 its transmission.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Reals


class Box(NamedTuple):
    """A reciprocal two-port, with arrays over frequency."""

    e00: Complexes
    e11: Complexes
    e10: Complexes

    @classmethod
    def of_flange(cls, shunt: Reals, step: Reals) -> "Box":
        """A lossless joint: a shunt susceptance, and a step in size that reflects about `step`."""
        total = 2 * np.cosh(step) + 1j * shunt
        return cls(
            (2 * np.sinh(step) - 1j * shunt) / total,
            (-2 * np.sinh(step) - 1j * shunt) / total,
            2 / total,
        )

    @classmethod
    def of_lattice(cls, shunt: Reals | Complexes, series: Reals | Complexes) -> "Box":
        """A shunt susceptance and a series reactance at one plane."""
        even = (2 - 1j * shunt) / (2 + 1j * shunt)
        odd = (1j * series - 2) / (1j * series + 2)
        return cls((even + odd) / 2, (even + odd) / 2, (even - odd) / 2)

    @classmethod
    def of_line(cls, exponent: Complexes) -> "Box":
        """A matched line that transmits exp(−exponent)."""
        return cls(0 * exponent, 0 * exponent, np.exp(-exponent))

    def then(self, other: "Box") -> "Box":
        """With `other` on the coupon's side. The fit calls this too often for scikit-rf's."""
        bounce = 1 / (1 - self.e11 * other.e00)
        return Box(
            self.e00 + self.e10**2 * other.e00 * bounce,
            other.e11 + other.e10**2 * self.e11 * bounce,
            self.e10 * other.e10 * bounce,
        )

    def inverse(self) -> "Box":
        """The box that undoes this one. scikit-rf's loops over the frequencies."""
        determinant = self.e00 * self.e11 - self.e10**2
        return Box(self.e00 / determinant, self.e11 / determinant, -self.e10 / determinant)

    def shorted(self) -> Complexes:
        """What the analyser reads with a short on the coupon's side."""
        return self.e00 - self.e10**2 / (1 + self.e11)

    def turned(self) -> "Box":
        return Box(self.e11, self.e00, self.e10)

    def matrix(self) -> Complexes:
        """Indexed [f, i, j], with port 1 towards the analyser."""
        return np.array([[self.e00, self.e10], [self.e10, self.e11]]).transpose(2, 0, 1)

    def difference(self, other: "Box") -> Complexes:
        """The slight box that, put behind this one, makes it `other`: e00, e11 and t − 1."""
        e00 = (other.e00 - self.e00) / self.e10**2
        tau = other.e10 / self.e10 - 1 - self.e11 * e00
        return np.array([e00, other.e11 - self.e11 * (1 + 2 * tau + self.e11 * e00), tau])


def between(boxes: Sequence[Box], s: Complexes, remove: bool = False) -> Complexes:
    """S [f, i, j] with a box at each port, or with `remove`, without the boxes that it holds."""
    from skrf.network import connect_s

    known = np.isfinite(s).all(axis=(1, 2))
    result = np.full_like(s, np.nan)
    if not known.any():
        return result
    s = s[known]
    sides = [(box.inverse() if remove else box).matrix()[known] for box in boxes]
    s = connect_s(sides[0], 1, s, 0)
    result[known] = connect_s(s, 1, sides[1], 1) if len(sides) > 1 else s
    return result
