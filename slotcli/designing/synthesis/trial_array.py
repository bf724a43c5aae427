"""An array of trial sizes, solved, and by how much it misses its goal."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slotcli.designing.synthesis.goal import Goal
from slotcli.designing.synthesis.nearby_rows import Behaviour, Change, NearbyRows
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.assembly import Assembly, Solution, System
from slotcli.physics.far_field import moments_of
from slotcli.physics.guide.wave import wavenumber
from slotcli.quantities.units import MM

_NUDGE = 1e-4
_MATCH_WEIGHT = 3.0
_MOST_DETUNING = 3.0
"""Of a slot alone, as its reactance over its resistance."""


@dataclass(frozen=True)
class State:
    """A trial row, solved."""

    goal: Goal
    sizes: Reals  # lengths and unsigned offsets in mm, [2, n]

    @cached_property
    def geometry(self) -> Geometry:
        goal = self.goal
        slots = zip(
            (goal.slot(*size) for size in self.sizes.T.tolist()), goal.sides.tolist(), strict=True
        )
        sizes = tuple((slot.half_length, side * slot.offset) for slot, side in slots)
        return replace(goal.geometry, layout=replace(goal.layout, sizes=sizes))

    @cached_property
    def row(self) -> System:
        goal = self.goal
        return next(Assembly(self.geometry, goal.grid).blocks(goal.measured.changes(goal.grid)))[1]

    @cached_property
    def impedances(self) -> Complexes:
        return self.row.impedances(self.goal.measured.delta(self.goal.grid, *self.sizes))

    @property
    def detuned(self) -> Mask:
        """The slots that their neighbours drive far off their own resonance."""
        own = self.impedances[0]
        return np.asarray(np.abs(own.imag) > _MOST_DETUNING * own.real)

    @cached_property
    def _solved(self) -> tuple[Complexes, Complexes]:
        return self.row.reduced.solve(self.impedances)

    @cached_property
    def _by_guide(self) -> Complexes:
        """The moments for a unit wave into each guide, [n, guide]."""
        resonant, s = self._solved
        ports = np.eye(s.shape[1])[: self.goal.guides, None]
        series = np.concatenate([self.row.driven(resonant, s, waves).series for waves in ports])
        return moments_of(self.geometry, self.goal.frequency, series, self.goal.beam).T

    def _drives_for(self, moments: Complexes) -> Complexes:
        """Those that give each guide its share of these moments, [..., guide]."""
        wanted = self.goal.wanted.conj().reshape(self.goal.guides, -1)

        def shares(values: Complexes) -> Complexes:
            return np.asarray((values.reshape(-1, *wanted.shape) * wanted).sum(axis=-1).T)

        return np.linalg.solve(shares(self._by_guide.T), shares(moments)).T

    @cached_property
    def _drives(self) -> Complexes:
        return np.asarray(self._drives_for(self.goal.wanted)[0])

    @cached_property
    def _strongest(self) -> complex:
        sizes = np.abs(self._drives).round(6)
        return complex(self._drives[sizes.argmax()])

    @cached_property
    def waves(self) -> Complexes:
        """Into each port, with a strongest of 1."""
        return np.pad(
            self._drives / self._strongest, (0, self._solved[1].shape[1] - self.goal.guides)
        )

    @cached_property
    def solution(self) -> Solution:
        return self.row.driven(*self._solved, self.waves[None])

    @property
    def moments(self) -> Complexes:
        return np.asarray(self._by_guide @ self.waves[: self.goal.guides])

    def reflections(self, leaving: Complexes) -> Complexes:
        """Of each guide, from the waves that leave the ports, [..., guide]."""
        return np.asarray(leaving[..., : self.goal.guides] / self.waves[: self.goal.guides])

    @property
    def reflection(self) -> float:
        """The worst guide's."""
        return float(np.abs(self.reflections(self.solution.s[0] @ self.waves)).max())

    @cached_property
    def nearby(self) -> NearbyRows:
        by_size = self.by_size(self.goal.grid)[0]
        return NearbyRows(
            self.row.reduced,
            self.row.mutual[0],
            self.impedances[0],
            self.moments / self.solution.resonant[0],
            by_size,
            self.waves,
        )

    def by_size(self, grid: Reals) -> list[Change]:
        """At each frequency, by the logarithm of each length and each offset, [2, n]."""
        own = self.goal.alone(self.sizes, grid)
        changes = [
            Change.between(
                own, self.goal.alone(self.sizes * np.exp(_NUDGE * step[:, None]), grid), _NUDGE
            )
            for step in np.eye(2)
        ]
        return [Change(*parts) for parts in np.transpose(changes, (2, 1, 0, 3))]

    @cached_property
    def misses(self) -> Reals:
        solution = self.solution
        return np.ravel(
            self._misses(solution.resonant, self.moments[None], solution.s @ self.waves)
        )

    def jacobian(self) -> Reals:
        layout, offsets = self.goal.layout, self.sizes[1] * self.goal.sides * MM
        aside, along = (
            np.subtract.outer(one, one) for one in (layout.axes + offsets, layout.along)
        )
        distance = np.hypot(aside, along) + np.eye(len(offsets))
        # The coupling goes about as exp(−jkR)/R.
        rate = -(1j * wavenumber(self.goal.grid) + 1 / distance) * aside / distance
        here, slopes = self.nearby.resized(0 * self.sizes, rate * offsets[:, None])
        nudged = Behaviour(*(one + _NUDGE * slope for one, slope in zip(here, slopes, strict=True)))
        return np.asarray((self._misses(*nudged) - self._misses(*here)).T / _NUDGE)

    def _misses(self, resonant: Complexes, moments: Complexes, s: Complexes) -> Reals:
        """What should be 0, [trial, condition]."""
        goal = self.goal
        # To first order, other drives take up what they can.
        extra = self._drives_for(goal.wanted / self._strongest - moments)
        shape = (moments + extra @ self._by_guide.T) * self._strongest - goal.wanted
        if goal.load is None:
            leaving = s + extra @ self.solution.s[0].T
            whole = _MATCH_WEIGHT * leaving / (self.waves + extra)
        else:
            active = self.solution.active * resonant / self.solution.resonant
            whole = np.log(np.abs(s[:, 1]) ** 2 / goal.load) + 1j * np.angle(active.sum(axis=1))
        return np.ascontiguousarray(np.column_stack([shape, whole])).view(float)
