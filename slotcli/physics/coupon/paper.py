"""The paper's equivalent circuit: slots as shunts on the TE10 line, coupled outside the guide.

The numbers are those of the paper's equations. Slot n draws a current from the line,

    I_n = Y_n^a·V_n = K1·f_n·V_n^s                                              (1)

With that, Elliott's equation (2) ties the currents to the line's voltages V_n:

    I_n/y + Σ_{m≠n} g_mn/(K2·f_m·f_n)·I_m = V_n                                 (5)

Each V_n is the empty guide's voltage b_n, less what all the currents send along the line:

    V_n = b_n − Σ_m G_nm·I_m                                                    (6)

The paper reaches (6) slot by slot from the load, by (3) and (4). Here `guide/line` gives G at once:
it is ½·exp(−jβ·distance), plus the echo from a short. Putting (6) into (5) gives

    (1/y + M)·I = b,    M = G + g_mn/(K2·f_m·f_n)                               (7)

which `reduction.slot_voltages` solves. The waves that the currents send to a port then give the S
that equations (8) and (9) hold against the measurement: see `response` and `inversion/newton`.
"""

import numpy as np

from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.interpolation import NODES, SmoothTable
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.coupon.circuit import Circuit
from slotcli.physics.coupon.elliott import paper_coupling
from slotcli.physics.coupon.model import CouponModel
from slotcli.physics.coupon.response import Points
from slotcli.physics.guide.line import Line
from slotcli.physics.guide.wave import wavenumber


class Uncoupled(CouponModel):
    """The circuit with g_mn = 0: the slots see each other only through the guide."""

    name = "uncoupled"
    coupled = False

    def circuit(self, index: Points) -> Circuit:
        """M and b of equation (7)."""
        frequency = self.frequency[index]
        count = self.geometry.count
        line = Line.at(self.geometry, frequency)
        # The line also has terms for series elements, which the paper's slots lack.
        through_the_guide = line.green()[:, :count, :count]
        from_port_1 = line.incident()[:, :count, :1]
        # So each slot's only source is its own shunt current.
        sources = np.eye(2 * count, count + 1, 1)
        return Circuit(
            empty=line.empty()[:, :, 0],
            matrix=through_the_guide + self._mutual(frequency),
            drives=from_port_1,
            slot_sources=np.broadcast_to(sources, (len(frequency), *sources.shape)),
        )

    def _mutual(self, frequency: Reals) -> Complexes | float:
        return 0.0


class Paper(Uncoupled):
    """The circuit with Elliott's coupling."""

    name = "paper"
    coupled = True

    def __init__(self, geometry: Geometry, frequency: Reals) -> None:
        super().__init__(geometry, frequency)
        # Without its delay from slot to slot the coupling is smooth, and can be tabulated.
        self._table = SmoothTable(
            lambda nodes: [paper_coupling(geometry, nodes) / self._delays_at(nodes)],
            frequency,
            2 * NODES,
        )

    def _mutual(self, frequency: Reals) -> Complexes:
        """g_mn/(K2·f_m·f_n) of equation (5), with a diagonal of 0, [f, m, n]."""
        by_distance = self._table.term(0, frequency) * self._delays_at(frequency)
        slots = np.arange(self.geometry.count)
        return np.pad(by_distance, ((0, 0), (1, 0)))[:, np.abs(slots[:, None] - slots)]

    def _delays_at(self, frequency: Reals) -> Complexes:
        """Through free space, from the first slot to each other one, [f, apart − 1]."""
        return np.exp(-1j * np.outer(wavenumber(frequency), self.geometry.layout.along[1:]))
