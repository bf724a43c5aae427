"""What follows a guide's last slot."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from slotcli.numerics.arrays import Complexes


@dataclass(frozen=True)
class End:
    """A matched load, which is the guide's second port. Other ends override it."""

    ports: ClassVar[int] = 2
    mirrors: ClassVar[bool] = False
    """Whether the evanescent modes see the slots' images in it."""

    distance: float = 0.0  # from the last slot's centre

    def reflection(self, gamma: Complexes) -> Complexes:
        """Of the TE10 wave, at the last slot's centre."""
        return 0 * gamma


@dataclass(frozen=True)
class Short(End):
    ports = 1
    mirrors = True

    def reflection(self, gamma: Complexes) -> Complexes:
        return -np.exp(-2 * gamma * self.distance)
