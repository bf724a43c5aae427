"""What a design has to achieve, with all settled but the slots' sizes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.row_model.adjustable import AdjustableRow, SizedRow
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.guide.wave import wavenumber
from slotcli.physics.layout import Panel
from slotcli.quantities.dimensions import slot_name
from slotcli.quantities.units import MM


@dataclass(frozen=True)
class Goal:
    model: AdjustableRow
    frequency: float  # in Hz
    amplitudes: Reals  # of the taper, [guide, slot]
    load: float | None  # the share of the power that a travelling wave leaves; None with a short
    pitch: float = 0.0  # from guide to guide, in mm
    steer: float = 0.0  # of the beam across the guides, in radians
    mirrored: bool = False  # whether each guide has its offsets opposite to its neighbours'

    @property
    def row(self) -> SlotArray:
        """All but the slots' sizes."""
        return self.model.array

    @property
    def guides(self) -> int:
        return len(self.amplitudes)

    @property
    def wavenumber(self) -> float:
        """In free space, in rad/m."""
        return float(wavenumber(np.array([self.frequency]))[0])

    @cached_property
    def layout(self) -> Panel:
        """Where the slots lie. It has no sizes yet."""
        return Panel(
            count=self.row.slots,
            spacing=self.row.geometry().spacing,
            guides=self.guides,
            pitch=self.pitch * MM,
            sizes=(),
        )

    @cached_property
    def wanted(self) -> Complexes:
        """Each slot's moment, [n]."""
        along = np.tile(self.phase_step * np.arange(self.row.slots), self.guides)
        across = self.wavenumber * np.sin(self.steer) * self.layout.axes
        return np.asarray(self.amplitudes.ravel() * np.exp(1j * (along - across)))

    @cached_property
    def phase_step(self) -> float:
        """From slot to slot in radians, once their alternating sides are counted."""
        if self.load is None:
            return 0.0
        lag = self.model.guide_phase(self.frequency) * (self.row.spacing or 0) - np.pi
        lag += self.model.lag_by_slot(self.frequency)
        return float(np.angle(np.exp(-1j * lag)))

    @property
    def beam(self) -> float:
        """From broadside towards the load, in radians."""
        if not self.phase_step:
            return 0.0
        sine = -self.phase_step / (self.wavenumber * self.layout.spacing)
        return float(np.arcsin(np.clip(sine, -1, 1)))

    @cached_property
    def sides(self) -> Reals:
        """Which way each slot is turned, as +1 or −1, [n]."""
        guide, slot = np.indices(self.amplitudes.shape)
        return np.ravel(np.sign(self.amplitudes) * (-1.0) ** (slot + guide * self.mirrored))

    @property
    def conductances(self) -> Reals:
        """The G/G0 that each slot would need, were there no coupling, [n]."""
        powers = self.amplitudes**2
        shares = (powers / powers.sum(axis=1, keepdims=True)).ravel()
        if self.load is None:
            return np.asarray(shares)
        radiated = shares * (1 - self.load)
        reaching = 1 - np.cumsum(radiated) + radiated / 2
        return np.asarray(radiated / reaching)

    def first_sizes(self) -> Reals:
        """Each slot resonant alone, [size, n]. Raises Unbuildable."""
        return self.model.first_sizes(self.frequency, self.conductances)

    def row_with(self, sizes: Reals) -> SizedRow:
        return self.model.with_sizes(self.layout, self.sides, sizes)

    def name_of(self, index: int | np.integer) -> str:
        return slot_name(int(index), self.row.slots, self.guides)
