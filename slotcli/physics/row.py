"""A whole row of slots, equal or not, by the method of moments.

Each slot keeps the six shapes that `moments` finds for it alone, in place of all its functions.
docs/accuracy.md compares that with the whole system.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotcli.physics.arrays import Complexes, Indices, Reals
from slotcli.physics.circuit import CORRECTIONS, COUPLING, Line, Reduced
from slotcli.physics.geometry import Geometry
from slotcli.physics.guide import propagation_constant, wavenumber
from slotcli.physics.interpolation import SmoothTable
from slotcli.physics.moments import FUNCTIONS, SHAPES
from slotcli.physics.near_coupling import Coupling, near_matrix, pairs_of
from slotcli.physics.progress import steps

_BLOCK = 40_000
"""In elements of M. It bounds the memory."""


class _Terms(NamedTuple):
    """All that is smooth in frequency, which is the first axis."""

    impedance: Complexes  # [f, n], as are the next three
    leverage: Complexes
    background: Complexes
    series: Complexes
    stiffness: Complexes  # [f, 3, n]
    voltages: Complexes  # on the outer face, [f, n, shape, function]
    between: Complexes  # without their free-space delay
    images: Complexes


@dataclass(frozen=True)
class RowSolution:
    """Between the centres of the first and the last slot. All but S is for a wave from port 1."""

    s: Complexes  # [f, port, port]
    resonant: Complexes  # u, [f, n]
    active: Complexes  # each slot's shunt current over the line's voltage there, [f, n]
    series: Complexes
    """The field on each outer face in the functions of `aperture`, [f, n, function], per unit of
    the incident wave's voltage across the guide's height."""

    @property
    def voltages(self) -> Complexes:
        """At each slot's centre, [f, n]."""
        return self.series[..., :FUNCTIONS] @ np.sin(np.pi / 2 * np.arange(1, FUNCTIONS + 1))

    @classmethod
    def joined(cls, parts: list["RowSolution"]) -> "RowSolution":
        return cls(
            *(
                np.concatenate(same)
                for same in zip(*(vars(part).values() for part in parts), strict=True)
            )
        )


@dataclass(frozen=True)
class Row:
    """All that does not depend on δ, the measured addition to each slot's A for the half cosine."""

    terms: _Terms
    line: Line
    near: Complexes  # all coupling but the line's, [f, 3N, 3N]
    driven: Complexes
    changes: Reals

    @cached_property
    def reduced(self) -> Reduced:
        return self.reduced_on(self.line)

    def reduced_on(self, line: Line) -> Reduced:
        """The same slots on a line of another β, or before another short."""
        given, series = line.geometry.series_x, self.terms.series
        series = series if given is None else given + 1j * series.imag
        return Reduced.of(line, self.near.copy(), self.terms.background, series, self.changes)

    @property
    def mutual(self) -> Complexes:
        """C, [f, m, n]."""
        count = self.line.geometry.count
        return self.near[:, :count, :count] * np.exp(self.changes[COUPLING])[:, None, None]

    def impedances(self, delta: Complexes | float = 0.0) -> Complexes:
        """z of each slot alone, [f, n]."""
        return self.terms.impedance + delta * self.terms.leverage

    def solve(self, impedances: Complexes) -> RowSolution:
        """A row at one frequency takes many sets of impedances at once."""
        reduced, count = self.reduced, impedances.shape[-1]
        ports = reduced.drives.shape[-1]
        resonant = np.linalg.solve(
            reduced.matrix + impedances[..., None] * np.eye(count), reduced.drives
        )
        s = reduced.empty - 0.5 * reduced.drives.swapaxes(1, 2) @ resonant
        resonant = resonant[..., :1]
        met, drawn = (
            part[..., :1] + part[..., ports:] @ resonant for part in (reduced.met, reduced.drawn)
        )
        first = np.concatenate([resonant, met], axis=1)
        amplitudes = np.concatenate([first, self.driven @ first], axis=1).reshape(-1, SHAPES, count)
        series = (amplitudes.swapaxes(1, 2)[:, :, None] @ self.terms.voltages)[:, :, 0]
        return RowSolution(s, resonant[..., 0], (drawn / met)[:, :count, 0], series)


class RowModel:
    """One row on one grid of rising frequencies."""

    def __init__(self, geometry: Geometry, frequency: Reals) -> None:
        self.geometry, self.frequency = geometry, frequency
        self._shapes: list[tuple[int, ...]] = []
        self._table = SmoothTable(self._smooth_terms, frequency)

    def blocks(
        self, changes: Reals | None = None, points: Indices | None = None, most: int | None = None
    ) -> Iterator[tuple[Indices, Row]]:
        """Rising points of the grid, or all, in parts that fit in memory or hold `most` of them.

        `changes` are indexed [correction, f], over the whole grid.
        """
        changes = np.zeros((CORRECTIONS, len(self.frequency))) if changes is None else changes
        points = np.arange(len(self.frequency)) if points is None else points
        step = most or max(1, _BLOCK // self.geometry.count**2)
        for start in steps(range(0, len(points), step), "solving the row"):
            part = points[start : start + step]
            yield part, self.at(self.frequency[part], changes[:, part])

    def at(self, frequency: Reals, changes: Reals) -> Row:
        geometry, ends = self.geometry, np.cumsum([np.prod(shape) for shape in self._shapes])
        columns = np.split(self._table.rows(frequency), ends[:-1], axis=1)
        shaped = zip(columns, self._shapes, strict=True)
        terms = _Terms(*(one.reshape(len(frequency), *shape) for one, shape in shaped))
        near, driven = near_matrix(
            geometry, terms.between * self._delay(frequency), terms.images, terms.stiffness
        )
        gamma = propagation_constant(frequency, geometry.slot, geometry.conductivity)
        return Row(terms, Line(geometry, gamma), near, driven, changes)

    def solve(
        self,
        delta: Complexes | None = None,
        changes: Reals | None = None,
        points: Indices | None = None,
    ) -> RowSolution:
        """`delta` is indexed [f, n], over the whole grid."""
        return RowSolution.joined(
            [
                row.solve(row.impedances(0.0 if delta is None else delta[part]))
                for part, row in self.blocks(changes, points)
            ]
        )

    def _delay(self, frequency: Reals) -> Complexes:
        first, second = pairs_of(self.geometry)
        distance = (second - first) * self.geometry.spacing
        return np.exp(-1j * np.outer(wavenumber(frequency), distance))[..., None, None]

    def _smooth_terms(self, frequency: Reals) -> Complexes:
        coupling = Coupling.of(self.geometry, frequency)
        own = (
            np.stack([getattr(field, name) for field in coupling.fields], axis=-1)
            for name in _Terms._fields[:5]
        )
        voltages = np.stack([field.voltages for field in coupling.fields], axis=1)
        terms = [*own, voltages, coupling.between / self._delay(frequency), coupling.images]
        self._shapes = [term.shape[1:] for term in terms]
        return np.hstack([term.reshape(len(frequency), -1) for term in terms])
