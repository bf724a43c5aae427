"""The blank's own two-port: its guide, and the recess that tape leaves at each slot.

Tape closes a slot's outer face, so the guide still sees a hollow as deep as the wall. It is a
shunt b and a series x, neither of which resonates. Tape that leaks adds a share of the open slot.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from slotcli.bench.error_box import Box
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.slot import theory
from slotcli.physics.slot.moments import recess_of

_NODES = 8
"""Over the band. A recess does not resonate, so a short polynomial follows it."""

_OPEN_NODES = 201
"""Over the band: enough for straight lines to follow a resonance."""
_NARROWER = 0.9
"""The width of a second recess of the same volume.

What differs between the two is the edges' part.
"""


@dataclass(frozen=True, eq=False)
class Recesses:
    """Where the slots differ, each is taken as the reference slot."""

    geometry: Geometry  # as drawn
    band: tuple[float, float]
    coefficients: Reals  # of Chebyshev's polynomials over the band, [degree, part, element]

    @classmethod
    def of(cls, geometry: Geometry, band: tuple[float, float]) -> "Recesses":
        nodes = chebyshev.chebpts1(_NODES)
        slot = geometry.slot
        frequency = np.interp(nodes, [-1, 1], band)
        narrower = replace(slot, width=slot.width * _NARROWER, wall=slot.wall / _NARROWER)
        whole = recess_of(slot, frequency)
        of_edges = (whole - recess_of(narrower, frequency)) / (1 - _NARROWER**2)
        coefficients = chebyshev.chebfit(nodes, np.vstack([whole, of_edges]).T, _NODES - 1)
        return cls(geometry, band, coefficients.reshape(-1, 2, 2))

    def circuit(self, frequency: Reals) -> Reals:
        """A recess's b and x, [part, element, f]: theory's whole, and then what its edges set.

        Beyond the band they stay as they are at its edge.
        """
        position = np.interp(frequency, [self.band[0], self.band[1] + 1], [-1, 1])
        return chebyshev.chebval(position, self.coefficients)

    def when_open(self, frequency: Reals) -> Complexes:
        """Theory's y of the open slot. Beyond the band it stays as it is at its edge."""
        nodes, y = self._open_slot
        return np.asarray(np.interp(frequency, nodes, y))

    @cached_property
    def _open_slot(self) -> tuple[Reals, Complexes]:
        nodes = np.unique(np.linspace(*self.band, _OPEN_NODES))
        return nodes, theory.predict(self.geometry.slot, nodes).admittance

    def in_guide(self, shunt: Complexes, series: Reals, gamma: Complexes, lead: float) -> Box:
        """What they add to the blank: its two reflections, and the factor on its transmission.

        The far reflection is at the last slot, and the near one `lead` before the first.
        """
        row = self.geometry.count
        spacing = self.geometry.spacing
        whole = Box.of_lattice(shunt, series)
        cell = Box.of_line(gamma * spacing).then(whole)
        more = row - 1
        # The cell is doubled, so a long row takes only log N cascades.
        while more:
            whole = whole.then(cell) if more % 2 else whole
            cell = cell.then(cell)
            more = more // 2
        plain = np.exp(-gamma * spacing * (row - 1))
        return Box(whole.e00 * np.exp(-2 * gamma * lead), whole.e11, whole.e10 / plain)
