"""What a design has to achieve, with all settled but the slots' sizes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.synthesis.nearby_rows import Alone
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import propagation_constant, wavenumber
from slotcli.physics.layout import Panel
from slotcli.physics.reduction import PHASE
from slotcli.physics.slot.moments import RESONANT, field_of
from slotcli.quantities.dimensions import slot_name
from slotcli.quantities.units import MM


def guide_phase(row: SlotArray, frequency: float, measured: MeasuredSlots) -> float:
    """β in rad/mm as the model has it: with the walls' loss, and what coupons added."""
    geometry, grid = row.geometry(), np.array([frequency])
    gamma = propagation_constant(grid, geometry.slot, geometry.conductivity)
    return float(gamma.imag[0] + measured.changes(grid)[PHASE, 0]) * MM


@dataclass(frozen=True)
class Goal:
    """`row` gives all but the slots' sizes."""

    row: SlotArray
    frequency: float
    amplitudes: Reals  # [guide, slot]
    load: float | None  # the share of the power that a travelling wave leaves
    measured: MeasuredSlots
    pitch: float = 0.0  # in mm
    steer: float = 0.0  # in radians
    mirrored: bool = False  # whether each guide has its offsets opposite to its neighbours'

    @property
    def guides(self) -> int:
        return len(self.amplitudes)

    @cached_property
    def layout(self) -> Panel:
        """With no sizes yet."""
        return Panel(
            count=self.row.slots,
            spacing=self.geometry.spacing,
            guides=self.guides,
            pitch=self.pitch * MM,
            sizes=(),
        )

    @cached_property
    def wanted(self) -> Complexes:
        """Each slot's moment."""
        tilt = wavenumber(self.grid)[0] * np.sin(self.steer) * self.layout.axes
        phases = np.tile(self.phase_step * np.arange(self.row.slots), self.guides) - tilt
        return np.asarray(self.amplitudes.ravel() * np.exp(1j * phases))

    def name_of(self, index: int | np.integer) -> str:
        return slot_name(int(index), self.row.slots, self.guides)

    @cached_property
    def geometry(self) -> Geometry:
        return self.row.geometry()

    @property
    def grid(self) -> Reals:
        return np.array([self.frequency])

    @cached_property
    def phase_step(self) -> float:
        """From slot to slot, once their alternating sides are counted."""
        if self.load is None:
            return 0.0
        turn = (
            guide_phase(self.row, self.frequency, self.measured) * (self.row.spacing or 0) - np.pi
        )
        return float(np.angle(np.exp(-1j * turn)))

    @property
    def beam(self) -> float:
        """From broadside towards the load, in radians."""
        step = wavenumber(self.grid)[0] * self.geometry.spacing
        return float(np.arcsin(np.clip(-self.phase_step / step, -1, 1))) if self.phase_step else 0.0

    @cached_property
    def sides(self) -> Reals:
        guide, slot = np.indices(self.amplitudes.shape)
        return np.ravel(np.sign(self.amplitudes) * (-1.0) ** (slot + guide * self.mirrored))

    def slot(
        self, length: float, offset: float, nudge: dict[str, float] | None = None
    ) -> SlotGeometry:
        """`nudge` adds mm to the guide's keys, and to the slot's."""
        sizes = {"length": length - self.row.length, "offset": offset - self.row.offset}
        return self.row.slot_geometry(
            (nudge or {}) | {key: size + (nudge or {}).get(key, 0) for key, size in sizes.items()}
        )

    def alone(self, sizes: Reals, grid: Reals, nudge: dict[str, float] | None = None) -> Alone:
        """Each slot without its neighbours, [f, n].

        `sizes` are the lengths and the offsets in mm, [2, n].
        """
        fields = [
            field_of(self.slot(length, offset, nudge), grid) for length, offset in sizes.T.tolist()
        ]
        impedance, dz_ddelta, background, strength = np.transpose(
            [
                (
                    one.impedance,
                    one.dz_ddelta,
                    one.background,
                    np.sqrt(one.scale) * one.outer[:, RESONANT, 0] * one.slot.half_length,
                )
                for one in fields
            ],
            (1, 2, 0),
        )
        return Alone(
            impedance + self.measured.delta(grid, *sizes) * dz_ddelta, strength, background
        )
