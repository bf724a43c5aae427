"""Rows near a solved one, at one frequency, without solving any slot's field again.

A change scales a slot's field per unit of u by `growth`. That scales its moment and its coupling,
and its z by the square. What else the change does to z is `detuning`:

    (M + C∘(growth·growthᵀ − 1) + diag((z + detuning)·growth²))·u = b
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.reduction import Reduced


class Alone(NamedTuple):
    impedance: Complexes
    strength: Complexes  # of its outer field, per unit of u
    background: Complexes


class Change(NamedTuple):
    """Per unit of something. The slots are the last axis."""

    detuning: Complexes
    growth: Complexes  # its logarithm

    @classmethod
    def between(
        cls, old: Alone, new: Alone, step: float, loading: Complexes | float = 0
    ) -> "Change":
        """From before and after a small step. `loading` is the line's voltage over u, with which a
        change of b0 acts as one of z."""
        ratio, added = new.strength / old.strength, 1j * (new.background - old.background)
        detuning = new.impedance / ratio**2 - old.impedance - added * loading**2
        return cls(detuning / step, np.log(ratio) / step)


class Behaviour(NamedTuple):
    """Trials or derivatives are the first axis."""

    resonant: Complexes  # u
    moments: Complexes
    s: Complexes  # the wave that leaves each port


@dataclass(frozen=True)
class NearbyRows:
    reduced: Reduced
    mutual: Complexes  # C, [m, n]
    impedances: Complexes
    moments: Complexes  # per unit of u
    by_size: Change  # by the logarithm of each length and each offset, [2, n]
    waves: Complexes  # into each port

    def solved(
        self, detuning: Complexes, growth: Complexes, reduced: Reduced | None = None
    ) -> Behaviour:
        """The arguments are indexed [trial, n]. `reduced` may give each trial its own line."""
        reduced = self.reduced if reduced is None else reduced
        coupled = reduced._replace(matrix=self._coupling(reduced, growth))
        resonant, s = coupled.solve((self.impedances + detuning) * growth**2)
        resonant = resonant @ self.waves
        return Behaviour(resonant, self.moments * growth * resonant, s @ self.waves)

    def resized(self, step: Reals, moved: Complexes | None = None) -> tuple[Behaviour, Behaviour]:
        """With `step` added to the sizes' logarithms, [2, n], and its derivatives by each.

        `moved` is what slot m's offset does to ln C through its distance from slot n, [m, n].
        """
        detuning, logarithm = ((part * step).sum(axis=0)[None] for part in self.by_size)
        growth, count = np.exp(logarithm), step.shape[1]
        there = self.solved(detuning, growth)
        own = np.diag((self.impedances + detuning[0]) * growth[0] ** 2)
        inverse, u = np.linalg.inv(self._coupling(self.reduced, growth)[0] + own), there.resonant[0]
        scaled = (self.mutual + np.diag(self.impedances + detuning[0])) * np.outer(growth, growth)
        by_detuning = -(inverse * (growth[0] ** 2 * u)).T
        by_growth = -(inverse * (scaled @ u) + inverse @ scaled * u).T
        slopes = self.by_size.detuning[..., None], self.by_size.growth[..., None]
        resonant = (slopes[0] * by_detuning + slopes[1] * by_growth).reshape(-1, count)
        if moved is not None:
            resonant[count:] -= (
                inverse * (moved * scaled @ u) + inverse @ (moved * scaled).T * u
            ).T
        own = (slopes[1] * np.diag(u)).reshape(-1, count)
        s = -0.5 * resonant @ self.reduced.drives[0]
        return there, Behaviour(resonant, self.moments * growth * (resonant + own), s)

    def _coupling(self, reduced: Reduced, growth: Complexes) -> Complexes:
        return np.asarray(reduced.matrix + self.mutual * (growth[:, :, None] * growth[:, None] - 1))
