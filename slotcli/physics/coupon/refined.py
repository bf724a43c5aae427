"""The default model of a coupon: the whole row by the method of moments, as a circuit."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from slotcli.numerics.arrays import Complexes, Indices, Reals
from slotcli.numerics.interpolation import NODES, SmoothTable, Terms
from slotcli.numerics.progress import Outcome
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.assembly import Assembly
from slotcli.physics.coupon.circuit import Circuit
from slotcli.physics.coupon.long_row import CORNER, LongResponse, LongRow
from slotcli.physics.coupon.model import BLOCK, CouponModel, Solver
from slotcli.physics.coupon.response import Points, Responding, Response
from slotcli.physics.guide.line import Line
from slotcli.physics.reduction import CORRECTIONS, COUPLING, LAST, SERIES
from slotcli.physics.slot.theory import SlotCircuit

_MOST_DENSE = 32
"""Slots. Beyond so many, solving by the FFT is faster than by the whole matrix."""
_LONG_BLOCK = 12_000
"""The slots × points that the FFT takes at once. It keeps them in the processor's cache."""
_NODES_A_RADIAN = 1.6
"""That a Chebyshev series needs for the longest echo's change of phase over the sweep."""


class Refined(CouponModel):
    """It adds to the paper's model the coupling inside the guide, x, b0 and the true field."""

    name = "refined"
    full_wave = True

    def __init__(self, geometry: Geometry, frequency: Reals) -> None:
        super().__init__(geometry, frequency)
        self._assembly = Assembly(geometry, frequency)

    @classmethod
    def suited_to(cls, geometry: Geometry) -> type[CouponModel]:
        # In a filled guide the coupling is too strong for the long row's iteration to converge.
        long = geometry.count > _MOST_DENSE and geometry.layout.equal and geometry.slot.eps_r == 1
        return _Long if long else Refined

    def circuit(self, index: Points) -> Circuit:
        return Circuit(*self._circuits(self.frequency[index]))

    @cached_property
    def own_image(self) -> Reals:
        return self._assembly.own_image(self.frequency)

    @cached_property
    def _circuits(self) -> Terms:
        """Those of a dense sweep come from as many nodes as its longest echo needs."""
        geometry = self.geometry
        frequency = self.frequency
        length = geometry.count * geometry.spacing + geometry.end.distance
        nodes = NODES + int(_NODES_A_RADIAN * length * np.ptp(self.gamma.imag))
        if geometry.layout.equal and 4 * nodes < len(frequency) and nodes * self._size**2 < BLOCK:
            return self._assembly.table.resampled(self._circuit_at, frequency, nodes)
        return self._circuit_at

    def _share_tables(self, whole: Self) -> None:
        if isinstance(whole._circuits, SmoothTable):
            vars(self)["_circuits"] = whole._circuits

    def _circuit_at(self, frequency: Reals) -> list[Complexes]:
        changes = np.array(
            [np.interp(frequency, self.frequency, change) for change in self.changes]
        )
        system = self._assembly.at(frequency, changes)
        if self.geometry.layout.equal:
            return Circuit.of_equal_slots(system.reduced).terms()
        reference = SlotCircuit(*(term[:, None] for term in self._theory(frequency)))
        ratio = system.slots.dz_ddelta / reference.dz_ddelta
        offset = system.slots.impedance - ratio * reference.impedance
        return Circuit.of_unequal_slots(system.reduced, offset, ratio).terms()


class _Long(Refined):
    """Many equal slots, solved by `long_row`."""

    _threads = 2

    def __init__(self, geometry: Geometry, frequency: Reals) -> None:
        super().__init__(geometry, frequency)
        short_row = replace(geometry, layout=replace(geometry.layout, count=2 * CORNER + 1))
        self._few = Assembly(short_row, frequency)
        self._ends = self._few.table.resampled(self._ends_at, frequency, NODES + 8)

    def in_blocks(
        self, work: Callable[[Indices, Responding], Outcome], solver: Solver = Solver.DIRECT
    ) -> list[Outcome]:
        return super().in_blocks(work, solver if solver is Solver.PROBE else Solver.DIRECT)

    def _share_tables(self, whole: Self) -> None:
        """It has no matrices to share."""

    @property
    def _points_a_block(self) -> int:
        return max(1, _LONG_BLOCK // self._size)

    @cached_property
    def probe(self) -> Responding:
        return self._response(np.arange(len(self.frequency)))

    def _response(self, index: Indices) -> Responding:
        """`chain` is the coupling by distance, and `corners` what the row's two ends add to it."""
        geometry = self.geometry
        frequency = self.frequency[index]
        changes = self.changes[:, index]
        chain = np.zeros((len(index), geometry.count, 3, 3), complex)
        chain[:, 1:] = self._assembly.between(frequency, 3)
        chain[:, :CORNER], corners = self._ends(frequency)
        strength = np.exp(np.outer(changes[COUPLING], [0.5, 0, 0]))
        chain *= (strength[:, :, None] * strength[:, None])[:, None]
        strength = np.repeat(strength, CORNER, axis=1)
        corners = corners * (strength[:, :, None] * strength[:, None])[:, None]
        corners[:, 1, CORNER - 1, CORNER - 1] += 1j * changes[LAST]
        series = self.theory.series_with(geometry.series_x)[index] + changes[SERIES]
        line = Line(geometry, self.gamma[index])
        symbol = LongRow.symbol_of(chain)
        row = LongRow(line, self.background[index], series, symbol, corners)
        return LongResponse(row, lambda points: Response(self.circuit(index[points])))

    def _ends_at(self, frequency: Reals) -> list[Complexes]:
        """From a short row: a middle slot's coupling to its nearest, and how the ends differ."""
        points = len(frequency)
        count = self._few.geometry.count
        near = self._few.at(frequency, np.zeros((CORRECTIONS, points))).near
        near = near.reshape(points, 3, count, 3, count).transpose(0, 2, 4, 1, 3)
        nearest = near[:, CORNER - 1, CORNER - 1 : 2 * CORNER - 1]
        step = np.arange(CORNER) - np.arange(CORNER)[:, None]
        usual = nearest[:, np.abs(step)]
        usual = np.where((step >= 0)[..., None, None], usual, usual.swapaxes(-1, -2))
        ends = np.stack(
            [near[:, end, end] - usual for end in (slice(CORNER), slice(-CORNER, None))]
        )
        return [nearest, ends.transpose(1, 0, 4, 2, 5, 3).reshape(points, 2, 3 * CORNER, -1)]
