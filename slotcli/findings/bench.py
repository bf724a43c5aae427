"""What the standards, or a peel series, showed of the bench and of the guide."""

from dataclasses import dataclass, field

import numpy as np

from slotcli.findings.brief import brief
from slotcli.numerics.arrays import Reals


@dataclass(frozen=True)
class Residual:
    """What the fit of the bench leaves of one standard's S."""

    role: str
    file: str
    traces: tuple[str, ...]
    frequency: Reals
    size: Reals  # the largest of the traces'
    rms: float

    __repr__ = brief

    @property
    def label(self) -> str:
        port = f" (port {self.traces[0][1]})" if self.role == "reflect" else ""
        return f"{self.role} {self.file}{port}"


@dataclass(frozen=True)
class BenchFindings:
    """What the standards showed. Lengths are in mm, and an error is as built less as drawn."""

    frequency: Reals
    vswr: tuple[Reals, ...]  # of each adapter, seen from the guide
    flanges: tuple[Reals, ...]  # each joint's |Γ|, where it can be told from its adapter
    a: float
    a_error: float
    length: float  # the blank's, between its planes or from its plane to its short
    length_error: float
    conductivity: float  # S/m
    eps_r: float
    loss_tangent: float
    loss_db: Reals
    residuals: tuple[Residual, ...]
    covariance: Reals = field(default_factory=lambda: np.zeros((2, 2)))  # of a and eps_r
    recesses: bool = False  # whether the blank has taped slots, or is a plain guide

    __repr__ = brief
