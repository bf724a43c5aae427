"""The two-port between the analyser and one end of the coupon, and how to take it away.

symbol  variable  meaning
e00     outer     its reflection as the analyser sees it
e11     inner     its reflection as the coupon sees it
t       through   its transmission, the same both ways
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Reals


class Box(NamedTuple):
    outer: Complexes
    inner: Complexes
    through: Complexes

    @classmethod
    def of_flange(cls, shunt: Reals, step: Reals) -> "Box":
        """A lossless joint: a shunt susceptance, and a step in size that reflects about `step`."""
        total = 2 * np.cosh(step) + 1j * shunt
        return cls(
            (2 * np.sinh(step) - 1j * shunt) / total,
            (-2 * np.sinh(step) - 1j * shunt) / total,
            2 / total,
        )

    def then(self, other: "Box") -> "Box":
        """With `other` on the coupon's side. The fit calls this too often for scikit-rf's."""
        bounce = 1 / (1 - self.inner * other.outer)
        return Box(
            self.outer + self.through**2 * other.outer * bounce,
            other.inner + other.through**2 * self.inner * bounce,
            self.through * other.through * bounce,
        )

    def inverse(self) -> "Box":
        """The box that undoes this one. scikit-rf's loops over the frequencies."""
        determinant = self.outer * self.inner - self.through**2
        return Box(self.outer / determinant, self.inner / determinant, -self.through / determinant)

    def shorted(self) -> Complexes:
        return self.outer - self.through**2 / (1 + self.inner)

    def turned(self) -> "Box":
        return Box(self.inner, self.outer, self.through)

    def matrix(self) -> Complexes:
        """Indexed [f, i, j], with port 1 towards the analyser."""
        return np.array([[self.outer, self.through], [self.through, self.inner]]).transpose(2, 0, 1)

    def difference(self, other: "Box") -> Complexes:
        """The slight box that, put behind this one, makes it `other`: e00, e11 and t − 1."""
        outer = (other.outer - self.outer) / self.through**2
        through = other.through / self.through - 1 - self.inner * outer
        inner = other.inner - self.inner * (1 + 2 * through + self.inner * outer)
        return np.array([outer, inner, through])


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
