"""Slots as loads on the TE10 line, reduced to one unknown each (docs/theory.md, equations 5 to 7).

symbol  variable      meaning
u       resonant      the amplitude of a slot's resonant shape
z       impedances    that shape's impedance; w = 1/z is the part of y that resonates
t       line_vi       the line's voltage and current in each slot
J       slot_sources  the shunt current and the series voltage that each slot draws from it
C       -             the resonant shapes' coupling, other than by the line
B       feeds         the J of each resonant shape, itself and through its neighbours' other shapes
Y       loads         j·b0 and −j·x, and the coupling of those shapes
G       green         the line, with its end
s0      empty         S with u = 0
M       matrix        all coupling
b       drives        what each slot meets with u = 0, from each port
"""

from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.guide.line import Line

CORRECTIONS = 5
"""How many of theory's terms a measurement may correct. Each has a row in `changes`."""
SERIES = 0
"""The row for x."""
PHASE = 1
"""The row for β, in rad/m."""
BACKGROUND = 2
"""The row for b0."""
COUPLING = 3
"""The row for ln C."""
LAST = 4
"""The row for the last slot's reactance, which its image in a short changes."""


def slot_voltages(matrix: Complexes, branch: Complexes, drives: Complexes) -> Complexes:
    """Solve (1/w + M)·u = b, the paper's equation (7), for u/w, [f, n, port].

    Unlike u's own equation, that of u/w stays finite at w = 0. `matrix` is M [f, m, n], `branch` is
    w [f, n or 1], and `drives` is b [f, n, port].
    """
    system = matrix * branch[:, None]
    slots = np.arange(system.shape[1])
    system[:, slots, slots] += 1
    return np.linalg.solve(system, drives)


class Reduced(NamedTuple):
    """The array with only the resonant shapes left unknown, driven from each port."""

    empty: Complexes  # [f, port, port]
    matrix: Complexes  # [f, m, n]
    drives: Complexes  # [f, n, port]
    line_vi: Complexes  # with u = 0 for each port, then per unit of each u, [f, 2N, ports + N]
    slot_sources: Complexes  # likewise

    @classmethod
    def of(
        cls, line: Line, near: Complexes, background: Complexes, series: Complexes, changes: Reals
    ) -> "Reduced":
        """Eliminate the line, and the shapes that do not resonate.

        `near` is all coupling but the line's, [f, 3N, 3N]: of the resonant, the shunt and the
        series shapes. b0 and x are indexed [f, n or 1], and `changes` [correction, f].
        """
        count = near.shape[1] // 3
        line = Line(line.geometry, line.gamma + 1j * changes[PHASE])
        strength = np.exp(changes[COUPLING] / 2)[:, None, None]
        mutual = strength**2 * near[:, :count, :count]
        mutual[:, -1, -1] += 1j * changes[LAST]

        # J = B·u + Y·t
        feeds = np.eye(2 * count, count) - strength * near[:, count:, :count]
        loads = -near[:, count:, count:]
        every_slot = np.ones(count)
        shunt = background + np.outer(changes[BACKGROUND], every_slot)
        reactance = series + np.outer(changes[SERIES], every_slot)
        diagonal = np.arange(2 * count)
        loads[:, diagonal, diagonal] += 1j * np.hstack([shunt, -reactance])

        # t = t0 − G·J, for each port with u = 0, and then for each u with no wave coming in.
        incident = line.incident()
        green = line.green()
        ports = incident.shape[-1]
        system = green @ loads
        system[:, diagonal, diagonal] += 1
        line_vi = np.linalg.solve(system, np.concatenate([incident, -green @ feeds], axis=2))
        sources = loads @ line_vi
        sources[..., ports:] += feeds

        pulls = feeds.swapaxes(1, 2) @ line_vi
        return cls(
            empty=line.empty() - 0.5 * incident.swapaxes(1, 2) @ sources[..., :ports],
            matrix=mutual - pulls[..., ports:],
            drives=pulls[..., :ports],
            line_vi=line_vi,
            slot_sources=sources,
        )

    def solve(self, impedances: Complexes) -> tuple[Complexes, Complexes]:
        """u [f, n, port] and S. At one frequency it takes many sets of impedances at once."""
        branch = 1 / impedances
        resonant = branch[..., None] * slot_voltages(self.matrix, branch, self.drives)
        return resonant, self.empty - 0.5 * self.drives.swapaxes(1, 2) @ resonant
