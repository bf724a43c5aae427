"""What a slightly wrong bench does to the traces, to first order.

An error at a port is a slight two-port there: it reflects p towards the analyser and q towards
the coupon, and transmits 1 + τ.
"""

from typing import NamedTuple

import numpy as np

from slotcli.inversion.traces import lead_factors
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.coupon.model import CouponModel
from slotcli.physics.geometry import Geometry

TWO_PORT = ("s11", "s21", "s12", "s22")
_SHUNT, _STEP = np.array([1j, 1j, 1j]), np.array([1, -1, 0])
_STEP_SHARE = 0.4
"""A joint is mostly a susceptance. A step in size reflects this much beside it."""


class BenchErrors(NamedTuple):
    """Independent errors, of one standard deviation each."""

    boxes: Complexes  # p, q and τ, indexed [error, port, term, f]
    gamma: Complexes | None = None  # [error, f]
    leads: Reals | None = None  # [error, port]

    @classmethod
    def of_flanges(cls, reflections: tuple[float, ...]) -> "BenchErrors":
        """`reflections` holds each port's standard deviation."""
        ports = [port for port, size in enumerate(reflections) if size]
        boxes = np.zeros((len(ports), 2, 2, 3, 1), complex)
        for own, port in zip(boxes, ports, strict=True):
            own[:, port, :, 0] = reflections[port] * np.array([_SHUNT, _STEP_SHARE * _STEP])
        return cls(boxes.reshape(-1, 2, 3, 1))

    def changes(
        self,
        names: tuple[str, ...],
        model: CouponModel,
        geometry: Geometry,
        s: Complexes,
        by_phase: Complexes | None = None,
    ) -> Complexes:
        """Of the traces at the slots, [error, trace, f]. `s` is the circuit's, [kind, f]."""
        ports = min(len(s), 2)
        every = TWO_PORT[: ports**2]
        outside = (s[model.kinds(every)] * lead_factors(every, model, geometry)).reshape(
            ports, ports, -1
        )
        p, q, tau = self.boxes[:, :ports].transpose(2, 0, 1, 3)
        changes = np.empty((len(self.boxes), len(names), s.shape[-1]), complex)
        for row, name in enumerate(names):
            i, j = int(name[1]) - 1, int(name[2]) - 1
            changes[:, row] = (q * (outside[i] * outside[j])).sum(axis=1)
            changes[:, row] += (tau[:, i] + tau[:, j]) * outside[i, j] + p[:, i] * (i == j)
        changes /= lead_factors(names, model, geometry)
        if self.gamma is not None and by_phase is not None:
            changes += -1j * self.gamma[:, None] * by_phase
        if self.leads is not None:
            paths = self.leads @ lead_passes(names)
            changes -= paths[..., None] * (model.gamma * s[model.kinds(names)])
        return changes


def lead_passes(names: tuple[str, ...]) -> Reals:
    """How often each trace's wave travels each lead, [port, trace]."""
    return np.array([[name.count(port) for name in names] for port in "12"], float)
