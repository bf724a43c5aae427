"""Longitudinal slots of trial sizes: their matrices, and how those change, by the moment method.

Sizes are in mm and indexed [size, n]: the lengths, and then the offsets without their signs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.row_model.adjustable import (
    Driven,
    Effects,
    RowMatrices,
    SizedRow,
    line_change,
)
from slotcli.designing.row_model.nearby_rows import SLIGHT, Alone, Change, changes_by_size
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.thinning import evenly_picked
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.assembly import Assembly, System
from slotcli.physics.far_field import moments_of
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.line import Line
from slotcli.physics.guide.wave import wavenumber
from slotcli.physics.layout import EqualRow, Panel
from slotcli.physics.reduction import CORRECTIONS, Reduced
from slotcli.physics.slot.moments import RESONANT, field_of
from slotcli.quantities.units import MM

Nudge = Mapping[str, float]
"""What is added to some keys of the array file. Lengths are in mm."""

_SLOTS_SOLVED = 4
"""How an error moves a slot varies slowly with its offset, so the other slots are interpolated."""


def slot_of(row: SlotArray, length: float, offset: float, nudge: Nudge) -> SlotGeometry:
    """A slot of these sizes in the row's guide."""
    resized = {
        "length": length - row.length + nudge.get("length", 0),
        "offset": offset - row.offset + nudge.get("offset", 0),
    }
    return row.slot_geometry({**nudge, **resized})


def slots_alone(
    row: SlotArray,
    measured: MeasuredSlots,
    sizes: Reals,
    frequency: Reals,
    nudge: Nudge | None = None,
) -> Alone:
    """Each slot without its neighbours, with the coupons' δ, [f, n]."""
    fields = [
        field_of(slot_of(row, length, offset, nudge or {}), frequency)
        for length, offset in sizes.T.tolist()
    ]
    impedance = np.transpose([field.impedance for field in fields])
    dz_ddelta = np.transpose([field.dz_ddelta for field in fields])
    strengths = [
        np.sqrt(field.scale) * field.outer[:, RESONANT, 0] * field.slot.half_length
        for field in fields
    ]
    return Alone(
        impedance=impedance + measured.delta(frequency, *sizes) * dz_ddelta,
        strength=np.transpose(strengths),
        background=np.transpose([field.background for field in fields]),
    )


class _Matrices(RowMatrices):
    def __init__(self, system: System, delta: Complexes, frequency: float) -> None:
        self._system = system
        self._frequency = frequency
        self.reduced = system.reduced
        self.mutual = system.mutual[0]
        self.impedances = system.impedances(delta)[0]
        self.line = system.line

    def reduced_on(self, line: Line) -> Reduced:
        return self._system.reduced_on(line)

    def driven(self, resonant: Complexes, s: Complexes, waves: Complexes) -> Driven:
        solution = self._system.driven(resonant, s, waves[None])
        return Driven(solution.resonant[0], solution.active[0])

    def moments(self, resonant: Complexes, s: Complexes, beam: float) -> Complexes:
        geometry = self.line.geometry
        each_guide = np.eye(s.shape[1])[: geometry.layout.guides, None]
        apertures = [self._system.driven(resonant, s, waves).aperture for waves in each_guide]
        return moments_of(geometry, self._frequency, np.concatenate(apertures), beam).T


@dataclass(frozen=True)
class LongitudinalSlots(SizedRow):
    row: SlotArray  # all but the slots' sizes
    measured: MeasuredSlots
    layout: Panel
    sides: Reals
    sizes: Reals

    @cached_property
    def geometry(self) -> Geometry:
        slots = [slot_of(self.row, length, offset, {}) for length, offset in self.sizes.T.tolist()]
        sizes = tuple(
            (slot.half_length, side * slot.offset)
            for slot, side in zip(slots, self.sides.tolist(), strict=True)
        )
        return replace(self.row.geometry(), layout=replace(self.layout, sizes=sizes))

    @property
    def across(self) -> Reals:
        return np.asarray(self.layout.axes + self._signed_offsets)

    def array_keys(self) -> dict[str, Any]:
        lengths, offsets = self.sizes
        by_guide = (self.layout.guides, -1)
        keys = self.row.keys()
        del keys["length"], keys["offset"]
        return keys | {
            "lengths": (lengths * np.abs(self.sides)).reshape(by_guide).tolist(),
            "offsets": (offsets * self.sides).reshape(by_guide).tolist(),
        }

    def matrices(self, frequency: Reals) -> list[RowMatrices]:
        delta = self.measured.delta(frequency, *self.sizes)
        blocks = Assembly(self.geometry, frequency).blocks(self.measured.changes(frequency), most=1)
        return [
            _Matrices(system, delta[point], float(frequency[point][0])) for point, system in blocks
        ]

    def by_size(self, frequency: Reals) -> list[Change]:
        return changes_by_size(lambda sizes: self._alone(sizes, frequency), self.sizes)

    def coupling_by_strength(self, frequency: float) -> Complexes:
        """An offset also moves its slot across, and the coupling goes about as exp(−jkR)/R."""
        aside = np.subtract.outer(self.across, self.across)
        along = np.subtract.outer(self.layout.along, self.layout.along)
        distance = np.hypot(aside, along) + np.eye(len(aside))
        by_position = -(1j * wavenumber(np.array([frequency])) + 1 / distance) * aside / distance
        return np.asarray(by_position * self._signed_offsets[:, None])

    def effects_of(
        self,
        errors: Sequence[Nudge],
        frequency: float,
        matrices: RowMatrices,
        driven: Driven,
        by_size: Change,
    ) -> Effects:
        grid = np.array([frequency])
        _, offsets = self.sizes
        solved = evenly_picked(np.argsort(offsets), _SLOTS_SOLVED)
        before = self._alone(self.sizes[:, solved], grid)
        loading = 1 / driven.active[solved]
        # Slots also couple inside the guide, which no scaling of their fields follows.
        strongest = solved[-1]
        near = self._near_coupling(strongest, grid, {})
        detuning_by_near = self._detuning_by_near_coupling(grid, driven)
        _, detuning_by_offset = by_size.detuning
        _, growth_by_offset = by_size.growth

        def for_every_slot(values: Complexes) -> Complexes:
            return np.asarray(np.interp(offsets, offsets[solved], values[0]))

        effects = []
        for error in errors:
            nudge = {key: SLIGHT * size for key, size in error.items() if key != "offset"}
            after = self._alone(self.sizes[:, solved], grid, nudge)
            change = Change.between(before, after, SLIGHT, loading)
            near_change = (self._near_coupling(strongest, grid, nudge) - near) / SLIGHT
            # The whole row off the centre line: one side's offsets grow, and the other's shrink.
            aside = error.get("offset", 0) * self.sides / offsets
            detuning = (
                for_every_slot(change.detuning / before.impedance.real) * matrices.impedances.real
                + near_change @ detuning_by_near
                + aside * detuning_by_offset
            )
            growth = for_every_slot(change.growth) + aside * growth_by_offset
            effects.append((detuning, growth, *line_change(self.row, grid, nudge) / SLIGHT, 0.0))
        return Effects(*map(np.array, zip(*effects, strict=True)))

    @property
    def _signed_offsets(self) -> Reals:
        """In m."""
        _, offsets = self.sizes
        return np.asarray(offsets * self.sides * MM)

    def _alone(self, sizes: Reals, frequency: Reals, nudge: Nudge | None = None) -> Alone:
        return slots_alone(self.row, self.measured, sizes, frequency, nudge)

    def _near_coupling(self, index: int, grid: Reals, nudge: Nudge) -> Complexes:
        """C of that slot to its like beside it, and to its image in the short, over strength²."""
        size = self.sizes[:, [index]]
        slot = slot_of(self.row, size.item(0), size.item(1), nudge)
        geometry = self.row.geometry(nudge)
        layout = EqualRow(count=2, spacing=geometry.spacing, alternating=True)
        pair = Assembly(Geometry(slot, layout, geometry.end), grid)
        (first, between), (_, last) = pair.at(grid, np.zeros((CORRECTIONS, 1))).mutual[0]
        strength = complex(self._alone(size, grid, nudge).strength.item())
        return np.array([-between / strength**2, (last - first) / strength**2])

    def _detuning_by_near_coupling(self, grid: Reals, driven: Driven) -> Complexes:
        """What each of those two couplings does to each slot's z, [coupling, n]."""
        strengths = self._alone(self.sizes, grid).strength[0] * self.sides
        fields = (strengths * driven.resonant).reshape(self.layout.guides, -1)
        padded = np.pad(fields, ((0, 0), (1, 1)))
        of_neighbours = np.ravel((padded[:, :-2] + padded[:, 2:]) / fields)
        is_last = self.layout.along == self.layout.along[-1]
        return np.asarray(strengths**2 * [of_neighbours, is_last])
