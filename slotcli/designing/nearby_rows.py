"""Rows near a solved one, at one frequency, without solving any slot's field again.

A change scales a slot's field per unit of u by `growth`. That scales its moment and its coupling,
and its z by the square. What else the change does to z is `detuning`:

    (M + C∘(growth·growthᵀ − 1) + diag((z + detuning)·growth²))·u = b
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcli.physics.arrays import Complexes, Reals
from slotcli.physics.circuit import Reduced


class Change(NamedTuple):
    """Per unit of something. The slots are the last axis."""

    detuning: Complexes
    growth: Complexes  # its logarithm

    @classmethod
    def between(
        cls, old: tuple[Complexes, Complexes], new: tuple[Complexes, Complexes], step: float
    ) -> "Change":
        """From each slot's z and strength, before and after a small step."""
        ratio = new[1] / old[1]
        return cls((new[0] / ratio**2 - old[0]) / step, np.log(ratio) / step)


class Behaviour(NamedTuple):
    """For a wave from port 1. Trials or derivatives are the first axis."""

    resonant: Complexes  # u
    moments: Complexes
    s: Complexes


@dataclass(frozen=True)
class NearbyRows:
    reduced: Reduced
    mutual: Complexes  # C, [m, n]
    impedances: Complexes
    moments: Complexes  # per unit of u
    by_size: Change  # by the logarithm of each length and each offset, [2, n]

    def solved(
        self, detuning: Complexes, growth: Complexes, reduced: Reduced | None = None
    ) -> Behaviour:
        """The arguments are indexed [trial, n]. `reduced` may give each trial its own line."""
        reduced = self.reduced if reduced is None else reduced
        system = self._system(reduced, detuning, growth)
        resonant = np.linalg.solve(system, reduced.drives[..., :1])[..., 0]
        s = reduced.empty[:, :, 0] - 0.5 * (resonant[:, None] @ reduced.drives)[:, 0]
        return Behaviour(resonant, self.moments * growth * resonant, s)

    def resized(self, step: Reals) -> tuple[Behaviour, Behaviour]:
        """With `step` added to the sizes' logarithms, [2, n], and its derivatives by each."""
        detuning, logarithm = ((part * step).sum(axis=0)[None] for part in self.by_size)
        growth, count = np.exp(logarithm), step.shape[1]
        there = self.solved(detuning, growth)
        inverse, u = (
            np.linalg.inv(self._system(self.reduced, detuning, growth)[0]),
            there.resonant[0],
        )
        scaled = (self.mutual + np.diag(self.impedances + detuning[0])) * np.outer(growth, growth)
        by_detuning = -(inverse * (growth[0] ** 2 * u)).T
        by_growth = -(inverse * (scaled @ u) + inverse @ scaled * u).T
        slopes = self.by_size.detuning[..., None], self.by_size.growth[..., None]
        resonant = (slopes[0] * by_detuning + slopes[1] * by_growth).reshape(-1, count)
        own = (slopes[1] * np.diag(u)).reshape(-1, count)
        s = -0.5 * resonant @ self.reduced.drives[0]
        return there, Behaviour(resonant, self.moments * growth * (resonant + own), s)

    def _system(self, reduced: Reduced, detuning: Complexes, growth: Complexes) -> Complexes:
        system = reduced.matrix + self.mutual * (growth[:, :, None] * growth[:, None] - 1)
        slots = np.arange(len(self.impedances))
        system[:, slots, slots] += (self.impedances + detuning) * growth**2
        return np.asarray(system)
