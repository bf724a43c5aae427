"""The models by name, and the three that are simpler than `Refined` (docs/method.md)."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.interpolation import NODES, SmoothTable
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.coupon.circuit import Circuit
from slotcli.physics.coupon.elliott import paper_coupling
from slotcli.physics.coupon.model import CouponModel
from slotcli.physics.coupon.refined import Refined
from slotcli.physics.coupon.response import Points
from slotcli.physics.guide.line import Line
from slotcli.physics.guide.wave import wavenumber


class Uncoupled(CouponModel):
    """Pure shunts on the line."""

    name = "uncoupled"
    coupled = False

    def circuit(self, index: Points) -> Circuit:
        line = Line.at(self.geometry, self.frequency[index])
        count = self.geometry.count
        matrix = line.green()[:, :count, :count] + self._mutual(self.frequency[index])
        sources = np.broadcast_to(
            np.eye(2 * count, count + 1, 1), (len(matrix), 2 * count, count + 1)
        )
        return Circuit(line.empty()[:, :, 0], matrix, line.incident()[:, :count, :1], sources)

    def _mutual(self, frequency: Reals) -> Complexes | float:
        return 0.0


class Paper(Uncoupled):
    """With Elliott's coupling outside."""

    name = "paper"
    coupled = True

    def __init__(self, geometry: Geometry, frequency: Reals) -> None:
        super().__init__(geometry, frequency)
        self._table = SmoothTable(
            lambda nodes: [paper_coupling(geometry, nodes) / self._delays_at(nodes)],
            frequency,
            2 * NODES,
        )

    def _mutual(self, frequency: Reals) -> Complexes:
        between = self._table.term(0, frequency) * self._delays_at(frequency)
        slots = np.arange(self.geometry.count)
        return np.pad(between, ((0, 0), (1, 0)))[:, np.abs(slots[:, None] - slots)]

    def _delays_at(self, frequency: Reals) -> Complexes:
        return np.exp(-1j * np.outer(wavenumber(frequency), self.geometry.layout.along[1:]))


class Average(CouponModel):
    """Total ÷ N: all slots as one admittance N·y, before a load or a quarter wave from a short."""

    name = "average"
    coupled = False
    lumped = True

    def circuit(self, index: Points) -> Circuit:
        count = self.geometry.count
        one = np.ones_like(self.gamma[index])[:, None, None]
        empty, voltage = ([1], 2) if self.geometry.end.ports == 1 else ([0, 1], 1)
        return Circuit(
            one[:, 0] * empty,
            count * voltage / 2 * one,
            voltage * np.sqrt(count) * one,
            np.zeros((len(one), 2, 2)),
        )


MODELS: dict[str, type[CouponModel]] = {
    model.name: model for model in (Refined, Paper, Uncoupled, Average)
}


def model_for(
    geometry: Geometry, frequency: Reals, kind: type[CouponModel] = Refined
) -> CouponModel:
    """The model, shared with earlier sweeps of the same coupon on the same grid."""
    bare = replace(geometry, lead1=0.0, lead2=0.0)
    return _cached(kind.suited_to(geometry), bare, frequency.tobytes())


@lru_cache(maxsize=40)
def _cached(kind: type[CouponModel], geometry: Geometry, frequency: bytes) -> CouponModel:
    return kind(geometry, np.frombuffer(frequency))
