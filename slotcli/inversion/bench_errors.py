"""What a slightly wrong bench does to the traces, to first order.

An error at a port is a slight two-port there, with a directivity e00 towards the analyser, a
source match e11 towards the coupon, and a transmission of 1 + τ.
"""

from typing import NamedTuple

import numpy as np

from slotcli.inversion.traces import TWO_PORT, OperatingPoint
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.reduction import PHASE

_SHUNT, _STEP = np.array([1j, 1j, 1j]), np.array([1, -1, 0])
_STEP_SHARE = 0.4
"""A joint is mostly a susceptance. A step in size reflects this much beside it."""


class BenchErrors(NamedTuple):
    """Independent errors, of one standard deviation each."""

    boxes: Complexes  # e00, e11 and τ, indexed [error, port, term, f]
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

    def changes(self, point: OperatingPoint) -> Complexes:
        """Of the traces at the slots, [error, trace, f]."""
        own, ports = point.experiment, min(len(point.by_kind), 2)
        every = own._replace(names=TWO_PORT[: ports**2])
        outside = (point.by_kind[every.kinds] * every.leads).reshape(ports, ports, -1)
        directivity, match, tau = self.boxes[:, :ports].transpose(2, 0, 1, 3)
        changes = np.empty((len(self.boxes), *point.s.shape), complex)
        for row, name in enumerate(own.names):
            i, j = int(name[1]) - 1, int(name[2]) - 1
            changes[:, row] = (match * (outside[i] * outside[j])).sum(axis=1)
            changes[:, row] += (tau[:, i] + tau[:, j]) * outside[i, j] + directivity[:, i] * (
                i == j
            )
        changes /= own.leads
        if self.gamma is not None:
            by_gamma = 1j * point.by_correction[PHASE] + own.paths[:, None] * point.s
            changes -= self.gamma[:, None] * by_gamma
        if self.leads is not None:
            changes -= (self.leads @ own.passes)[..., None] * (own.model.gamma * point.s)
        return changes
