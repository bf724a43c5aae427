"""Rows near a solved one, at one frequency, without solving any slot's field again.

The symbols are those of `physics/reduction`. A change scales a slot's field per unit of u by
`growth`. That scales its moment and its coupling, and its z by the square. What else the change
does to z is `detuning`:

    (M + C∘(growth·growthᵀ − 1) + diag((z + detuning)·growth²))·u = b
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.reduction import Reduced

NUDGE = 1e-4
"""In a size's logarithm: the step for a derivative by it."""
SLIGHT = 0.02
"""In units of an error's u: small enough for S11 to move in a straight line."""


class Alone(NamedTuple):
    """Slots without their neighbours, [f, n]."""

    impedance: Complexes  # z
    strength: Complexes  # of the outer field, per unit of u
    background: Complexes  # b0


class Change(NamedTuple):
    """The derivatives of each slot by something. The slots are the last axis."""

    detuning: Complexes
    growth: Complexes  # of its logarithm

    @classmethod
    def between(
        cls, old: Alone, new: Alone, step: float, loading: Complexes | float = 0
    ) -> "Change":
        """From the slots before and after a small step.

        `loading` is the line's voltage over u, with which a change of b0 acts as one of z.
        """
        growth = new.strength / old.strength
        added_shunt = 1j * (new.background - old.background)
        detuning = new.impedance / growth**2 - old.impedance - added_shunt * loading**2
        return cls(detuning / step, np.log(growth) / step)


def changes_by_size(slots_alone: Callable[[Reals], Alone], sizes: Reals) -> list[Change]:
    """At each frequency, by the logarithm of each of the slots' two sizes, [size, n]."""
    before = slots_alone(sizes)
    changes = [
        Change.between(before, slots_alone(sizes * np.exp(NUDGE * only_this_size)), NUDGE)
        for only_this_size in np.eye(2)[..., None]
    ]
    # From [size, part, f, n] to [f, part, size, n].
    return [Change(*parts) for parts in np.transpose(changes, (2, 1, 0, 3))]


class Behaviour(NamedTuple):
    """What some rows do. The first axis counts trial rows, or derivatives."""

    resonant: Complexes  # u, [row, n]
    moments: Complexes  # [row, n]
    s: Complexes  # the wave that leaves each port, [row, port]


@dataclass(frozen=True)
class NearbyRows:
    reduced: Reduced
    mutual: Complexes  # C, [m, n]
    impedances: Complexes  # z, [n]
    moments: Complexes  # per unit of u, [n]
    by_size: Change  # by the logarithm of each of the two sizes, [size, n]
    waves: Complexes  # into each port

    def solved(
        self, detuning: Complexes, growth: Complexes, reduced: Reduced | None = None
    ) -> Behaviour:
        """The arguments are indexed [trial, n]. `reduced` may give each trial its own line."""
        reduced = self.reduced if reduced is None else reduced
        coupled = reduced._replace(matrix=self._coupling(reduced, growth))
        by_port, s = coupled.solve((self.impedances + detuning) * growth**2)
        resonant = by_port @ self.waves
        return Behaviour(resonant, self.moments * growth * resonant, s @ self.waves)

    def resized(self, step: Reals, moved: Complexes | None = None) -> tuple[Behaviour, Behaviour]:
        """The row with `step` added to its sizes' logarithms, [size, n], and its derivatives.

        The derivatives are by each slot's first size, and then by each one's second.
        `moved` is `SizedRow.coupling_by_strength`.
        """
        count = step.shape[1]
        detuning = (self.by_size.detuning * step).sum(axis=0)[None]
        growth = np.exp((self.by_size.growth * step).sum(axis=0)[None])
        there = self.solved(detuning, growth)
        u = there.resonant[0]
        z = self.impedances + detuning[0]

        # With A·u = b, a change dA gives du = −A⁻¹·dA·u.
        system = self._coupling(self.reduced, growth)[0] + np.diag(z * growth[0] ** 2)
        inverse = np.linalg.inv(system)
        scaled = (self.mutual + np.diag(z)) * np.outer(growth, growth)
        by_detuning = -(inverse * (growth[0] ** 2 * u)).T
        by_growth = -(inverse * (scaled @ u) + inverse @ scaled * u).T
        detuning_slope = self.by_size.detuning[..., None]
        growth_slope = self.by_size.growth[..., None]
        du = (detuning_slope * by_detuning + growth_slope * by_growth).reshape(-1, count)
        if moved is not None:
            du[count:] -= (inverse * (moved * scaled @ u) + inverse @ (moved * scaled).T * u).T

        # A slot's moment also grows with its own field.
        grown = (growth_slope * np.diag(u)).reshape(-1, count)
        ds = -0.5 * du @ self.reduced.drives[0]
        return there, Behaviour(du, self.moments * growth * (du + grown), ds)

    def _coupling(self, reduced: Reduced, growth: Complexes) -> Complexes:
        """M of each trial, [trial, m, n]."""
        return np.asarray(reduced.matrix + self.mutual * (growth[:, :, None] * growth[:, None] - 1))
