"""One guide's TE10 line with a shunt b and a series x at each slot, and no coupling among those.

Two solutions say all about such a line: one in which no wave comes in at port 1, and one that suits
the far end. A source sends the first to its left and the second to its right, so a row of N slots
needs no matrix of 2N. A slot's voltage and current are the means of those on its two sides.
"""

import numpy as np

from slotcli.numerics.arrays import Complexes, Indices
from slotcli.physics.guide.line import Line

VOLTAGE = 0
"""The part of a field that a shunt source drives."""
CURRENT = 1
"""The part that a series source drives."""


class LoadedLine:
    """Fields are indexed [f, part, slot], where the part is VOLTAGE or CURRENT."""

    def __init__(self, line: Line, shunt: Complexes, reactance: Complexes) -> None:
        """`shunt` is b and `reactance` is x, each [slot, f]."""
        step = np.exp(-line.gamma * line.geometry.spacing)
        reflection = line.geometry.end.reflection(line.gamma)
        # Seen from the far end, the second solution is the first with its current reversed.
        self._left, from_port_2 = _walk(shunt, reactance, step, 0 * reflection)
        mirrored, from_port_1 = _walk(shunt[::-1], reactance[::-1], step, reflection)
        self._right = mirrored[..., ::-1] * np.array([[1], [-1]])
        self._wronskian = 2 * from_port_1[:, None]
        # What each slot's x does to the voltage, and its b to the current.
        self._jump = -1j * np.stack([reactance.T, shunt.T], axis=1)

        waves = [self._right / from_port_1[:, None, None], self._left / from_port_2[:, None, None]]
        self.incident = np.stack(waves[: line.geometry.end.ports], axis=-1)
        """The field for a unit wave from each port, [f, part, slot, port]."""

    def green(self, part: int, slots: Indices) -> Complexes:
        """As `Line.green`, among these slots and for one part, [f, m, n]."""
        left = self._left[:, part, slots] / self._wronskian
        products = left[:, :, None] * self._right[:, part, slots][:, None]
        green = np.where(slots[:, None] < slots, products, products.swapaxes(1, 2))
        diagonal = np.arange(len(slots))
        green[:, diagonal, diagonal] = self._at_its_slot(part)[:, part, slots]
        return green

    def field_of(self, part: int, sources: Complexes) -> Complexes:
        """G·J for sources in one part, from [f, slot, port] to [f, part, slot, port]."""
        scaled = sources / self._wronskian[..., None]
        to_the_right = self._left[:, part, :, None] * scaled
        to_the_left = self._right[:, part, :, None] * scaled
        from_earlier = to_the_right.cumsum(axis=1) - to_the_right
        from_later = to_the_left[:, ::-1].cumsum(axis=1)[:, ::-1] - to_the_left
        return np.asarray(
            self._right[..., None] * from_earlier[:, None]
            + self._left[..., None] * from_later[:, None]
            + self._at_its_slot(part)[..., None] * sources[:, None]
        )

    def _at_its_slot(self, part: int) -> Complexes:
        """What a unit source does to its own slot: the mean of the field on its two sides."""
        just_left = self._left - self._jump * self._left[:, ::-1] / 2
        just_right = self._right + self._jump * self._right[:, ::-1] / 2
        both = just_left * self._right[:, [part]] + just_right * self._left[:, [part]]
        return np.asarray(both / (2 * self._wronskian[..., None]))


def _walk(
    shunt: Complexes, reactance: Complexes, step: Complexes, reflection: Complexes
) -> tuple[Complexes, Complexes]:
    """The field at each slot, and the wave that must come in beyond the last, [f].

    A unit wave leaves before the first slot, and `reflection` of it comes back.
    """
    onward = reflection
    back = np.ones_like(step)
    half_b = 0.5j * shunt
    half_x = 0.5j * reactance
    inverse = 1 / (1 - half_b * half_x)
    fields = np.empty((len(shunt), 2, len(step)), complex)
    for slot in range(len(shunt)):
        if slot:
            onward = onward * step
            back = back / step
        before = onward + back
        flowing = onward - back
        voltage = fields[slot, VOLTAGE] = (before - half_x[slot] * flowing) * inverse[slot]
        current = fields[slot, CURRENT] = (flowing - half_b[slot] * before) * inverse[slot]
        onward = voltage + current - onward
        back = voltage - current - back
    return fields.T, back
