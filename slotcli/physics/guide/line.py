"""The empty guide as a TE10 line: the paper's equations (3), (4) and (6), in terms of waves.

Distances run from the first slot's centre. Vectors hold every slot's shunt part, and then every
slot's series part. The symbols are those of `reduction`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.guide.wave import propagation_constant


@dataclass(frozen=True, eq=False)
class Line:
    geometry: Geometry
    gamma: Complexes  # the propagation constant α + jβ in 1/m, [f]

    @classmethod
    def at(cls, geometry: Geometry, frequency: Reals) -> "Line":
        return cls(geometry, propagation_constant(frequency, geometry.slot, geometry.conductivity))

    @cached_property
    def delays(self) -> Complexes:
        """From the first slot to each of one guide, [f, n]."""
        return np.exp(-np.outer(self.gamma, np.arange(self.geometry.count) * self.geometry.spacing))

    @property
    def leads(self) -> Complexes:
        """What carries S out to the reference planes, [f, port, port]."""
        return np.exp(-self.gamma[:, None, None] * self.geometry.paths)

    def empty(self) -> Complexes:
        """S with no slots, [f, port, port]."""
        through = self.delays[:, -1]
        ports = self.geometry.end.ports
        s = np.array([[through**2 * self._reflection, through], [through, 0 * through]])
        return self._for_each_guide(s.T[:, None, :ports, None, :ports])

    def incident(self) -> Complexes:
        """t0: the line's voltage and current at the slots for a unit wave from each port, [f, 2N,
        port].

        Its voltages are the paper's E_n, under its equation (6), but for a common factor.
        """
        forward = np.stack([self.delays] * 2, axis=1)
        backward = self._from_the_end
        echo = (self._reflection * self.delays[:, -1])[:, None, None] * backward
        waves = np.stack([forward + echo, backward][: self.geometry.end.ports], axis=-1)
        return self._for_each_guide(waves[:, :, :, None])

    def green(self) -> Complexes:
        """G: what a unit source at each slot does to the voltage and current at each, [f, 2N, 2N].

        A shunt current sends half of itself each way, and a series voltage likewise with opposite
        signs.
        """
        slots = np.arange(self.geometry.count)
        back = self._from_the_end
        steps = slots[:, None] - slots
        plain = 0.5 * self.delays[:, np.abs(steps)]
        odd = np.sign(steps) * plain
        green = np.block([[plain, -odd], [odd, -plain]]).reshape(*back.shape, *back.shape[1:])
        if self._reflection.any():
            green += np.einsum("f,fsm,ftn->fsmtn", self._reflection / 2, back, back)
        return self._for_each_guide(green)

    @cached_property
    def _reflection(self) -> Complexes:
        return self.geometry.end.reflection(self.gamma)

    @property
    def _from_the_end(self) -> Complexes:
        """The voltage and the current at each slot of a unit wave from the far end, [f, 2, n]."""
        return np.stack([self.delays[:, ::-1], -self.delays[:, ::-1]], axis=1)

    def _for_each_guide(self, matrix: Complexes) -> Complexes:
        """From one guide's [f, part, m, part, n] to a matrix in which no guide sees another."""
        guides = np.eye(self.geometry.layout.guides)
        every = matrix[:, :, None, :, :, None] * guides[:, None, None, :, None]
        return every.reshape(len(matrix), np.prod(every.shape[1:4]), -1)
