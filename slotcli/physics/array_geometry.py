"""The dimensions of an array of slots, in metres."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slotcli.numerics.arrays import Reals
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.ends import End
from slotcli.physics.layout import Layout


@dataclass(frozen=True)
class Geometry:
    """The forward model's three parts: the slot's exterior, the guide's end, and the layout."""

    slot: SlotGeometry  # where the slots differ, the reference one
    layout: Layout
    end: End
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
