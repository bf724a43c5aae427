"""The forward model: the exterior, the guide and the layout put together.

Each slot keeps the six shapes that `moments` finds for it alone, in place of all its functions.
docs/accuracy.md compares that with the whole system.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Indices, Mask, Reals
from slotcli.numerics.interpolation import NODES, SmoothTable
from slotcli.numerics.progress import in_parallel, steps
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.exterior.plane import Faces
from slotcli.physics.guide.evanescent import mode_coupling, widest_gap
from slotcli.physics.guide.line import Line
from slotcli.physics.guide.wave import wavenumber
from slotcli.physics.layout import Pairs
from slotcli.physics.reduction import CORRECTIONS, COUPLING, Reduced
from slotcli.physics.slot.aperture import FUNCTIONS
from slotcli.physics.slot.moments import NEAR_EVEN, SHAPES, field_of, scale_of
from slotcli.physics.slot.theory import SlotCircuit

_BLOCK = 40_000
"""The elements of M, over all frequencies, that are solved at once. It bounds the memory."""
_MOST_TABULATED = 15_000_000
"""Samples of the outside coupling that a table may hold: 240 MB."""
_FEWEST_THREADED = 48
"""Slots. Fewer gain nothing from a second thread."""
_MOST_THREADED = 512
"""Slots. More cannot spare the memory for one."""
_CIRCUITS = 0
"""The table's term for each slot alone."""
_STIFFNESS = 1
"""Its term for the own impedance of the shapes that are eliminated."""
_OUTER = 2
"""Its term for each shape's field on the outer face."""
_INSIDE = 3
"""Its term for the coupling by the guide's evanescent modes."""
_IMAGES = 4
"""Its term for the same by way of the guide's end."""
_OUTSIDE = 5
"""Its term for the coupling outside the guide, without the delay."""
_KEPT = slice(NEAR_EVEN)
_ELIMINATED = slice(NEAR_EVEN, SHAPES)

Excitation = Callable[[Indices, Complexes], Complexes]
"""From points of the grid and their S to the wave that enters each port, [f, port]."""


class Solution(NamedTuple):
    """Frequency is the first axis."""

    s: Complexes  # [f, port, port]
    waves: Complexes  # into each port, [f, port]; all that follows is for these
    resonant: Complexes  # u, [f, n]
    active: Complexes  # each slot's shunt current over the line's voltage there, [f, n]
    aperture: Complexes
    """The field on each outer face in the functions of `aperture`, [f, n, function], per unit of
    a wave's voltage across the guide's height."""

    @property
    def voltages(self) -> Complexes:
        """At each slot's centre, [f, n]."""
        return self.aperture[..., :FUNCTIONS] @ np.sin(np.pi / 2 * np.arange(1, FUNCTIONS + 1))


class NearFields(NamedTuple):
    """All coupling but the line's, [f, 3N, 3N]: of the first three shapes, of the last three to
    those, and of the last three."""

    kept: Complexes
    pulls: Complexes
    stiffness: Complexes

    def among(self, slots: Mask) -> "NearFields":
        index = np.flatnonzero(np.tile(slots, 3))
        return NearFields(*(block[:, index[:, None], index] for block in self))

    def eliminated(self) -> tuple[Complexes, Complexes]:
        """Equation 5: the last three shapes draw nothing from the line. As in `System`."""
        response = -np.linalg.solve(self.stiffness, self.pulls)
        return self.kept + self.pulls.swapaxes(1, 2) @ response, response


@dataclass(frozen=True, eq=False)
class System:
    """All that does not depend on δ, at some frequencies. Its ports are at the outermost slots."""

    slots: SlotCircuit  # each alone, [f, n]
    line: Line
    near: Complexes  # all coupling of the first three shapes but the line's, [f, 3N, 3N]
    eliminated: Complexes  # what those drive of the other three
    changes: Reals
    faces: Callable[[], Complexes]  # each shape's outer field, [f, n, shape, function]

    @cached_property
    def reduced(self) -> Reduced:
        return self.reduced_on(self.line)

    def reduced_on(self, line: Line) -> Reduced:
        """The same slots on a line of another β, or before another end."""
        series = self.slots.series_with(line.geometry.series_x)
        return Reduced.of(line, self.near, self.slots.background, series, self.changes)

    @property
    def mutual(self) -> Complexes:
        """C, [f, m, n]."""
        count = self.near.shape[1] // NEAR_EVEN
        return self.near[:, :count, :count] * np.exp(self.changes[COUPLING])[:, None, None]

    def impedances(self, delta: Complexes | float = 0.0) -> Complexes:
        """z of each slot alone, [f, n]."""
        return self.slots.impedance + delta * self.slots.dz_ddelta

    def driven(self, resonant: Complexes, s: Complexes, waves: Complexes) -> Solution:
        """From what `Reduced.solve` gives, for these waves into the ports."""
        count = resonant.shape[1]
        resonant = resonant @ waves[..., None]
        causes = np.concatenate([waves[..., None], resonant], axis=1)
        line_vi = self.reduced.line_vi @ causes
        sources = self.reduced.slot_sources @ causes
        kept = np.concatenate([resonant, line_vi], axis=1)
        shapes = np.concatenate([kept, self.eliminated @ kept], axis=1).reshape(-1, SHAPES, count)
        aperture = (shapes.swapaxes(1, 2)[:, :, None] @ self.faces())[:, :, 0]
        return Solution(s, waves, resonant[..., 0], (sources / line_vi)[:, :count, 0], aperture)


def from_port_1(points: Indices, s: Complexes) -> Complexes:
    return np.broadcast_to(np.eye(s.shape[1])[0], s.shape[:2])


class Assembly:
    """One array on one grid of rising frequencies. It tabulates all that is smooth."""

    def __init__(self, geometry: Geometry, frequency: Reals, nodes: int = NODES) -> None:
        self.geometry = geometry
        self.frequency = frequency
        layout = geometry.layout
        slots = geometry.slots
        numbers = {slot: number for number, slot in enumerate(dict.fromkeys(slots))}
        self._kinds = list(numbers)
        self._kind = np.array([numbers[slot] for slot in slots])
        self._pairs = layout.pairs()
        first = self._pairs.first
        second = self._pairs.second
        self._along = layout.along[second] - layout.along[first]
        self._across = layout.axes[second] - layout.axes[first]
        reach = widest_gap(geometry.slot, frequency[-1]) + 2 * max(
            kind.half_length for kind in numbers
        )
        self._close = np.flatnonzero((self._across == 0) & (self._along < reach))
        self._images = layout.image_pairs(reach - 2 * geometry.end.distance)
        self._tabulated = len(first) * SHAPES**2 * min(nodes, len(frequency)) < _MOST_TABULATED
        self.table = SmoothTable(self._smooth_terms, frequency, nodes)

    def at(self, frequency: Reals, changes: Reals) -> System:
        """The array's equations at some frequencies, with `changes` [correction, f] built in."""
        geometry = self.geometry
        kind = self._kind
        table = self.table
        near, eliminated = self.near_fields(frequency).eliminated()

        def faces() -> Complexes:
            slot = geometry.slot
            size = scale_of(slot, frequency) * np.pi / (slot.a * slot.b)
            return size[:, None, None, None] * table.term(_OUTER, frequency)[:, kind]

        slots = self.circuits(frequency)
        line = Line.at(geometry, frequency)
        return System(slots, line, near, eliminated, changes, faces)

    def circuits(self, frequency: Reals) -> SlotCircuit:
        """Each slot alone, [f, n]."""
        return SlotCircuit(*self.table.term(_CIRCUITS, frequency)[..., self._kind].swapaxes(0, 1))

    def near_fields(self, frequency: Reals) -> NearFields:
        kind = self._kind
        table = self.table
        blocks = [(self._pairs, self.between(frequency))]
        if self.geometry.end.mirrors:
            blocks.append((self._images, table.term(_IMAGES, frequency)))
        kept, pulls, of_eliminated = (
            _matrix(blocks, len(kind), *shapes)
            for shapes in ((_KEPT, _KEPT), (_ELIMINATED, _KEPT), (_ELIMINATED, _ELIMINATED))
        )
        diagonal = np.arange(3 * len(kind))
        stiffness = table.term(_STIFFNESS, frequency)
        of_eliminated[:, diagonal, diagonal] += stiffness[..., kind].reshape(len(of_eliminated), -1)
        return NearFields(kept, pulls, of_eliminated)

    def between(self, frequency: Reals, shapes: int = SHAPES) -> Complexes:
        """The terms of `Layout.pairs`, [f, term, shape, shape]."""
        part = np.s_[..., :shapes, :shapes]
        if self._tabulated:
            terms = self.table.term(_OUTSIDE, frequency, part)
            terms *= self._delays(frequency)
        else:
            terms = self._outside(frequency, self.table.term(_OUTER, frequency))[part]
        terms[:, self._close] += self.table.term(_INSIDE, frequency, part)
        return terms

    def own_image(self, frequency: Reals) -> Reals:
        """The size of the last slot's coupling to its own image in the guide's end."""
        if not self.geometry.end.mirrors:
            return np.zeros(len(frequency))
        return np.abs(self.table.term(_IMAGES, frequency, np.s_[:, -1, 0, 0]))

    def blocks(self, changes: Reals, most: int | None = None) -> Iterator[tuple[Indices, System]]:
        """The grid in parts that fit in memory, or that hold `most` points.

        `changes` are indexed [correction, f].
        """
        for part in steps(self._parts(np.arange(len(self.frequency)), most), "solving the array"):
            yield part, self.at(self.frequency[part], changes[:, part])

    def solve(
        self,
        delta: Complexes | None = None,
        changes: Reals | None = None,
        points: Indices | None = None,
        excitation: Excitation = from_port_1,
    ) -> Solution:
        """At the reference planes, for rising points of the grid or for all.

        `delta` [f, n] and `changes` cover the whole grid.
        """

        def solved(part: Indices) -> Solution:
            of_the_part = (
                np.zeros((CORRECTIONS, len(part))) if changes is None else changes[:, part]
            )
            system = self.at(self.frequency[part], of_the_part)
            resonant, s = system.reduced.solve(
                system.impedances(0 if delta is None else delta[part])
            )
            s = s * system.line.leads
            leads = self.geometry.paths.diagonal() / 2
            waves = excitation(part, s)
            at_slots = waves * np.exp(-np.outer(system.line.gamma, leads))
            return system.driven(resonant, s, at_slots)._replace(waves=waves)

        parts = self._parts(np.arange(len(self.frequency)) if points is None else points)
        solutions = in_parallel(solved, parts, "solving the array", self._threads)
        return Solution(*map(np.concatenate, zip(*solutions, strict=True)))

    @property
    def _threads(self) -> int:
        return 2 if _FEWEST_THREADED <= len(self._kind) <= _MOST_THREADED else 1

    def _parts(self, points: Indices, most: int | None = None) -> list[Indices]:
        step = most or max(1, _BLOCK // len(self._kind) ** 2)
        return [points[start : start + step] for start in range(0, len(points), step)]

    def _smooth_terms(self, frequency: Reals) -> list[Complexes]:
        """The table's terms, in the order of their numbers. Frequency is the first axis of each."""
        geometry = self.geometry
        kind = self._kind
        threads = self._threads if len(frequency) > 1 else 1
        fields = in_parallel(
            lambda slot: field_of(slot, frequency), self._kinds, "solving each slot", threads
        )
        outer = np.stack([field.outer for field in fields], axis=1)
        scale = fields[0].scale

        def inside(first: Indices, second: Indices, distance: Reals, mirrored: bool) -> Complexes:
            terms = mode_coupling(fields, kind[first], kind[second], distance, mirrored)
            return terms * scale[:, None, None, None]

        close = self._close
        along = geometry.layout.along
        imaged = slice(None if geometry.end.mirrors else 0)
        first = self._images.first[imaged]
        second = self._images.second[imaged]
        by_the_end = 2 * (along[-1] + geometry.end.distance) - along[first] - along[second]
        terms = [
            np.array([SlotCircuit.of(field) for field in fields]).T,
            np.stack([field.stiffness for field in fields], axis=-1),
            outer,
            inside(self._pairs.first[close], self._pairs.second[close], self._along[close], False),
            inside(first, second, by_the_end, True),
        ]
        if self._tabulated:
            terms.append(self._outside(frequency, outer))
            terms[_OUTSIDE] /= self._delays(frequency)
        return terms

    def _outside(self, frequency: Reals, outer: Complexes) -> Complexes:
        """The coupling outside the guide, [f, term, shape, shape]."""
        slot = self.geometry.slot
        first = self._kind[self._pairs.first]
        second = self._kind[self._pairs.second]
        faces = Faces(self._kinds, frequency, outer)
        terms = slot.exterior.mutual(faces, first, second, self._along, self._across)
        terms *= scale_of(slot, frequency)[:, None, None, None]
        return terms

    def _delays(self, frequency: Reals) -> Complexes:
        """Through free space. Without them the outside terms are smooth."""
        distance = np.hypot(self._along, self._across)
        return np.exp(-1j * np.outer(wavenumber(frequency), distance))[..., None, None]


def _matrix(
    blocks: list[tuple[Pairs, Complexes]], count: int, rows: slice, columns: slice
) -> Complexes:
    """Three shapes against three, [f, 3N, 3N], shape by shape and then slot by slot."""
    matrix = np.zeros((len(blocks[0][1]), 3, count, 3, count), complex)
    for pairs, terms in blocks:
        # Pairs that have no term point at a last one of zeros.
        places = np.full((count, count), terms.shape[1])
        places[pairs.rows, pairs.columns] = pairs.term
        upper, lower = np.zeros((2, len(terms), 3, 3, terms.shape[1] + 1), complex)
        upper[..., :-1] = terms[..., rows, columns].transpose(0, 2, 3, 1)
        lower[..., :-1] = terms[..., columns, rows].transpose(0, 3, 2, 1)
        matrix += upper.take(places, axis=-1).swapaxes(2, 3)
        np.fill_diagonal(places, terms.shape[1])
        matrix += lower.take(places.T, axis=-1).swapaxes(2, 3)
    return matrix.reshape(len(matrix), 3 * count, -1)
