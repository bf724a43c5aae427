"""An array of trial sizes, solved, and by how much it misses its goal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slotcli.designing.row_model.adjustable import Driven, RowMatrices, SizedRow
from slotcli.designing.row_model.nearby_rows import NUDGE, Behaviour, NearbyRows
from slotcli.designing.synthesis.goal import Goal
from slotcli.numerics.arrays import Complexes, Mask, Reals

_MATCH_WEIGHT = 3.0
"""A reflection counts so many times as much as the same miss of one slot's moment."""
_MOST_DETUNING = 3.0
"""Of a slot alone, as its reactance over its resistance. Beyond it the slot hardly radiates."""


@dataclass(frozen=True)
class State:
    """A trial row or panel at the design frequency."""

    goal: Goal
    sizes: Reals  # as in `row_model/adjustable`, [size, n]

    @cached_property
    def slots(self) -> SizedRow:
        return self.goal.row_with(self.sizes)

    @cached_property
    def matrices(self) -> RowMatrices:
        return self.slots.matrices(np.array([self.goal.frequency]))[0]

    @property
    def detuned(self) -> Mask:
        """The slots that their neighbours drive far off their own resonance."""
        z = self.matrices.impedances
        return np.asarray(np.abs(z.imag) > _MOST_DETUNING * z.real)

    @property
    def s(self) -> Complexes:
        """At the outermost slots, [port, port]."""
        _, s = self._solved
        return np.asarray(s[0])

    @cached_property
    def waves(self) -> Complexes:
        """Into each port, with a strongest of 1. A row's load sends none."""
        return np.pad(self._drives / self._strongest_drive, (0, len(self.s) - self.goal.guides))

    @cached_property
    def driven(self) -> Driven:
        return self.matrices.driven(*self._solved, self.waves)

    @property
    def moments(self) -> Complexes:
        """Of each slot, for those waves, [n]."""
        return np.asarray(self._moments_by_guide @ self.waves[: self.goal.guides])

    def reflections(self, leaving: Complexes) -> Complexes:
        """Of each guide, from the waves that leave the ports, [..., guide]."""
        return np.asarray(leaving[..., : self.goal.guides] / self.waves[: self.goal.guides])

    @property
    def reflection(self) -> float:
        """The size of the worst guide's."""
        return float(np.abs(self.reflections(self.s @ self.waves)).max())

    @cached_property
    def nearby(self) -> NearbyRows:
        return NearbyRows(
            reduced=self.matrices.reduced,
            mutual=self.matrices.mutual,
            impedances=self.matrices.impedances,
            moments=self.moments / self.driven.resonant,
            by_size=self.slots.by_size(np.array([self.goal.frequency]))[0],
            waves=self.waves,
        )

    @cached_property
    def misses(self) -> Reals:
        """What a finished design makes 0, [condition]."""
        this_row = Behaviour(
            self.driven.resonant[None], self.moments[None], self.s[None] @ self.waves
        )
        return np.ravel(self._misses(this_row))

    def jacobian(self) -> Reals:
        """Of the misses, by the logarithm of each size, [condition, size]."""
        moved = self.slots.coupling_by_strength(self.goal.frequency)
        here, slopes = self.nearby.resized(0 * self.sizes, moved)
        nudged = Behaviour(
            *(value + NUDGE * slope for value, slope in zip(here, slopes, strict=True))
        )
        return np.asarray((self._misses(nudged) - self._misses(here)).T / NUDGE)

    @cached_property
    def _solved(self) -> tuple[Complexes, Complexes]:
        """u [1, n, port] and S [1, port, port]."""
        return self.matrices.reduced.solve(self.matrices.impedances[None])

    @cached_property
    def _moments_by_guide(self) -> Complexes:
        """For a unit wave into each guide, [n, guide]."""
        return self.matrices.moments(*self._solved, self.goal.beam)

    def _drives_for(self, moments: Complexes) -> Complexes:
        """The waves that give each guide its share of these moments, [..., guide]."""
        wanted = self.goal.wanted.conj().reshape(self.goal.guides, -1)

        def shares(values: Complexes) -> Complexes:
            return np.asarray((values.reshape(-1, *wanted.shape) * wanted).sum(axis=-1).T)

        return np.linalg.solve(shares(self._moments_by_guide.T), shares(moments)).T

    @cached_property
    def _drives(self) -> Complexes:
        return np.asarray(self._drives_for(self.goal.wanted)[0])

    @cached_property
    def _strongest_drive(self) -> complex:
        # Rounded, so that of two guides that are driven alike it is always the first.
        sizes = np.abs(self._drives).round(6)
        return complex(self._drives[sizes.argmax()])

    def _misses(self, trials: Behaviour) -> Reals:
        """Of each slot's moment, and then of the match or the load, [trial, condition]."""
        goal = self.goal
        # To first order, other drives take up what they can.
        extra = self._drives_for(goal.wanted / self._strongest_drive - trials.moments)
        moments = (trials.moments + extra @ self._moments_by_guide.T) * self._strongest_drive
        if goal.load is None:
            leaving = trials.s + extra @ self.s.T
            of_the_row = _MATCH_WEIGHT * leaving / (self.waves + extra)
        else:
            # The load takes its share, and the slots draw no reactive current in all.
            active = self.driven.active * trials.resonant / self.driven.resonant
            in_load = np.abs(trials.s[:, 1]) ** 2
            of_the_row = np.log(in_load / goal.load) + 1j * np.angle(active.sum(axis=1))
        misses = np.column_stack([moments - goal.wanted, of_the_row])
        return np.ascontiguousarray(misses).view(float)
