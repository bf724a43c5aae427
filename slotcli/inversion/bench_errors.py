"""What a slightly wrong bench does to the traces, to first order.

An error at a port is a slight two-port there, with a directivity e00 towards the analyser, a
source match e11 towards the coupon, and a transmission of 1 + τ.
"""

from typing import NamedTuple

import numpy as np

from slotcli.inversion.traces import TWO_PORT, OperatingPoint
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.reduction import PHASE

_SHUNT = np.array([1j, 1j, 1j])
"""e00, e11 and τ of a slight shunt susceptance, per unit of its reflection."""
_STEP = np.array([1, -1, 0])
"""The same of a slight step in the guide's size."""
STEP_SHARE = 0.4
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
        for of_port, port in zip(boxes, ports, strict=True):
            of_port[:, port, :, 0] = reflections[port] * np.array([_SHUNT, STEP_SHARE * _STEP])
        return cls(boxes.reshape(-1, 2, 3, 1))

    def changes(self, point: OperatingPoint) -> Complexes:
        """What each error adds to the traces at the slots, [error, trace, f]."""
        experiment = point.experiment
        ports = min(len(point.by_kind), 2)
        every_trace = experiment._replace(names=TWO_PORT[: ports**2])
        s = (point.by_kind[every_trace.kinds] * every_trace.leads).reshape(ports, ports, -1)
        changes = self.at_the_planes(s, experiment.names)
        changes /= experiment.leads
        if self.gamma is not None:
            by_gamma = 1j * point.by_correction[PHASE] + experiment.paths[:, None] * point.s
            changes -= self.gamma[:, None] * by_gamma
        if self.leads is not None:
            extra_path = self.leads @ experiment.passes
            changes -= extra_path[..., None] * (experiment.model.gamma * point.s)
        return changes

    def at_the_planes(self, s: Complexes, names: tuple[str, ...]) -> Complexes:
        """What each error's two-ports add to the named traces, [error, trace, f].

        `s` is the coupon's whole S at the reference planes, [i, j, f]:

            ΔS_ij = Σ_p e11_p·S_ip·S_jp + (τ_i + τ_j)·S_ij + e00_i·δ_ij
        """
        directivity, match, tau = self.boxes[:, : len(s)].transpose(2, 0, 1, 3)
        changes = np.empty((len(self.boxes), len(names), s.shape[-1]), complex)
        for row, name in enumerate(names):
            i = int(name[1]) - 1
            j = int(name[2]) - 1
            changes[:, row] = (match * (s[i] * s[j])).sum(axis=1)
            changes[:, row] += (tau[:, i] + tau[:, j]) * s[i, j] + directivity[:, i] * (i == j)
        return changes
