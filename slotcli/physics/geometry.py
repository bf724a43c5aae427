"""The dimensions of a slot and of an array of slots, in metres."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from slotcli.numerics.arrays import Reals

if TYPE_CHECKING:
    from slotcli.physics.exterior.plane import Plane
    from slotcli.physics.guide.ends import End
    from slotcli.physics.layout import Layout

C0 = 299_792_458.0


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
    exterior: "Plane"

    @property
    def band(self) -> tuple[float, float]:
        """Where TE10 alone propagates, in Hz, less 0.1% at each singular end."""
        speed = C0 / math.sqrt(self.eps_r)
        return 1.001 * speed / (2 * self.a), 0.999 * speed / max(self.a, 2 * self.b)


@dataclass(frozen=True)
class Geometry:
    """The forward model's three parts: the slot's exterior, the guide's end, and the layout."""

    slot: SlotGeometry  # where the slots differ, the reference one
    layout: "Layout"
    end: "End"
    lead1: float = 0.0
    lead2: float = 0.0
    conductivity: float = math.inf
    series_x: float | None = None

    @property
    def count(self) -> int:
        """Of the slots in one guide."""
        return self.layout.count

    @property
    def spacing(self) -> float:
        return self.layout.spacing

    @property
    def slots(self) -> list[SlotGeometry]:
        """Guide by guide from the feed, with signed offsets."""
        return self.layout.slots(self.slot)

    @cached_property
    def paths(self) -> Reals:
        """The length of lead that the wave of each S-parameter travels, [port, port]."""
        leads = np.tile([self.lead1, self.lead2][: self.end.ports], self.layout.guides)
        return leads[:, None] + leads
