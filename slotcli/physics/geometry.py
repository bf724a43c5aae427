"""The dimensions of a slot in its guide, in metres."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

from slotcli.numerics.arrays import Complexes, Indices, Reals

C0 = 299_792_458.0
"""The speed of light, in m/s."""


class Exterior(Protocol):
    """What a slot radiates into. `exterior.plane.Plane` is the simplest, and explains each."""

    @property
    def reach_around(self) -> float: ...
    def self_term(self, slot: "SlotGeometry", integrals: Any, frequency: Reals) -> Complexes: ...
    def mutual(
        self, faces: Any, first: Indices, second: Indices, along: Reals, across: Reals
    ) -> Complexes: ...
    def ripple(self, frequency: Reals, distance: float) -> float: ...
    def angles_around(self, k: float, count: int) -> tuple[Reals, Reals]: ...
    def around_the_guide(self, *arguments: Any) -> Any: ...
    def transmissions(self, k: float, transverse: Reals) -> tuple[Reals | float, Reals | float]: ...
    def surface_waves(self, k: float) -> list[tuple[int, float, float]]: ...


@dataclass(frozen=True)
class SlotGeometry:
    """One square-ended longitudinal slot in the broad wall of an a × b guide."""

    a: float
    b: float
    wall: float
    half_length: float
    width: float
    offset: float
    eps_r: float
    loss_tangent: float
    exterior: Exterior

    @property
    def band(self) -> tuple[float, float]:
        """Where TE10 alone propagates, in Hz, less 0.1% at each singular end."""
        speed = C0 / math.sqrt(self.eps_r)
        return 1.001 * speed / (2 * self.a), 0.999 * speed / max(self.a, 2 * self.b)
