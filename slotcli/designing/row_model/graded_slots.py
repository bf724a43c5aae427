"""Edge slots of trial sizes: their matrices, and how those change, by a graded coupon's law.

Sizes are indexed [size, n]: the depths in mm, and then the tilts in degrees without their signs.
The law drives each slot through its `gain`, and `physics/reduction` drives each by 1. So here u is
the law's times the gain, and a slot's strength is 1/gain.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.row_model.adjustable import (
    Driven,
    Effects,
    RowMatrices,
    SizedRow,
    line_change,
)
from slotcli.designing.row_model.nearby_rows import SLIGHT, Alone, Change, changes_by_size
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.guide.line import Line
from slotcli.physics.peeled_row import (
    CROSS,
    GAIN,
    GAMMA,
    MUTUAL,
    OPEN_B,
    OPEN_X,
    SLANT,
    Z,
    impedance_matrix,
)
from slotcli.physics.reduction import CORRECTIONS, Reduced

if TYPE_CHECKING:
    from slotcli.peel.measured_law import LawRow, MeasuredLaw

_MOST_MODES = 40
"""Of the law's errors. They hold all but a thousandth of its variance in a row of 48 slots."""


class _Matrices(RowMatrices):
    def __init__(self, row: "LawRow", point: int) -> None:
        self._terms = terms = {name: term[:, [point]] for name, term in row.terms.items()}
        gains = terms[GAIN][:, 0]
        (matrix,) = impedance_matrix(terms, np.arange(len(gains))) / np.outer(gains, gains)
        self._moments = row.slots.moments / gains
        self.impedances = matrix.diagonal()
        self.mutual = matrix - np.diag(self.impedances)
        self.line = Line(row.slots.geometry, terms[GAMMA][0])
        self.reduced = self.reduced_on(self.line)

    def reduced_on(self, line: Line, shunt: float = 0.0) -> Reduced:
        # Only the resonant shapes couple.
        near = np.pad(self.mutual, (0, 2 * len(self.mutual)))[None]
        background = self._terms[OPEN_B].T + shunt
        return Reduced.of(line, near, background, self._terms[OPEN_X].T, np.zeros((CORRECTIONS, 1)))

    def reduced_with(self, shunt: float) -> Reduced:
        return self.reduced_on(self.line, shunt)

    def driven(self, resonant: Complexes, s: Complexes, waves: Complexes) -> Driven:
        """The active admittance leaves out the recess, which belongs to the line."""
        u = resonant[0] @ waves
        voltages = self.reduced.line_vi[0, : len(u)] @ np.concatenate([waves, u])
        return Driven(u, u / voltages)

    def moments(self, resonant: Complexes, s: Complexes, beam: float) -> Complexes:
        return np.asarray(self._moments[:, None] * resonant[0, :, :1])


@dataclass(frozen=True)
class EdgeSlots(SizedRow):
    row: SlotArray  # all but the slots' sizes
    law: "MeasuredLaw"
    sides: Reals
    sizes: Reals

    @property
    def across(self) -> Reals:
        return np.zeros(len(self.sides))

    def array_keys(self) -> dict[str, Any]:
        depths, tilts = self.sizes
        keys = self.row.keys()
        del keys["depth"], keys["tilt"]
        return keys | {"depths": depths.tolist(), "tilts": (tilts * self.sides).tolist()}

    def matrices(self, frequency: Reals) -> list[RowMatrices]:
        row = self._law_row(frequency)
        return [_Matrices(row, point) for point in range(len(frequency))]

    def by_size(self, frequency: Reals) -> list[Change]:
        return changes_by_size(
            lambda sizes: _alone(replace(self, sizes=sizes)._law_row(frequency)), self.sizes
        )

    def coupling_by_strength(self, frequency: float) -> Complexes:
        """The cross-polar part grows with the tangent of each tilt."""
        terms = self._law_row(np.array([frequency])).terms
        slots = np.arange(len(self.sides))
        whole = impedance_matrix(terms, slots)[0]
        co_polar = impedance_matrix({MUTUAL: terms[MUTUAL], Z: terms[Z]}, slots)[0]
        twice_the_tilts = 2 * np.radians(self.sizes[1])[:, None]
        return np.asarray((1 - co_polar / whole) * twice_the_tilts / np.sin(twice_the_tilts))

    def effects_of(
        self,
        errors: Sequence[Mapping[str, float]],
        frequency: float,
        matrices: RowMatrices,
        driven: Driven,
        by_size: Change,
    ) -> Effects:
        grid = np.array([frequency])
        before = self._law_row(grid)
        by_term = _by_term(before, driven)
        of_slots = []
        of_the_line = []
        for error in errors:
            nudge = {key: SLIGHT * size for key, size in error.items()}
            after = self._law_row(grid, nudge=nudge).terms
            of_slots.append(
                sum((after[name] - before.terms[name])[:, 0] @ by_term[name] for name in by_term)
            )
            of_the_line.append(line_change(self.row, grid, nudge))
        beta, short = np.transpose(of_the_line) / SLIGHT
        return _effects(np.array(of_slots) / SLIGHT)._replace(beta=beta, short=short)

    def errors_of_the_law(self, frequency: float, driven: Driven) -> Effects:
        row = self._law_row(np.array([frequency]))
        by_term = {name: rates[..., None] for name, rates in _by_term(row, driven).items()}
        variances, axes = np.linalg.eigh(row.covariance / np.outer(row.prior, row.prior))
        modes = (axes * np.sqrt(variances.clip(0))).T * row.prior
        effects = _effects(modes @ row.derivatives(by_term)[..., 0])
        # There are hundreds, and few mixtures of them move the slots' fields or the wave's phase.
        fields = np.abs(driven.resonant / row.terms[GAIN][:, 0])
        fields /= np.linalg.norm(fields)
        resistances = _alone(row).impedance[0].real
        count = len(fields)
        moves = np.column_stack(
            [
                fields * effects.detuning / resistances,
                fields * effects.growth,
                count * row.slots.geometry.spacing * effects.beta,
                count * effects.shunt,
            ]
        )
        mixtures, _, _ = np.linalg.svd(moves.view(float), full_matrices=False)
        return effects.mixed(mixtures.T[:_MOST_MODES])

    def _law_row(self, frequency: Reals, nudge: Mapping[str, float] | None = None) -> "LawRow":
        depths, tilts = self.sizes
        return self.law.row(self.row, frequency, np.array([depths, tilts * self.sides]), nudge)


def _alone(row: "LawRow") -> Alone:
    gains = row.terms[GAIN].T
    return Alone(row.terms[Z].T / gains**2, 1 / gains, row.terms[OPEN_B].T)


def _by_term(row: "LawRow", driven: Driven) -> dict[str, Complexes]:
    """What each of the law's terms does, [place, effect], in the order that `_effects` reads.

    A change of the coupling acts on a slot as the detuning that would move its field as much.
    """
    gains = row.terms[GAIN][:, 0]
    count = len(gains)
    u = driven.resonant / gains
    slots = np.arange(count)

    def by_distance(weights: Complexes) -> Complexes:
        fields = np.pad(weights * u, count)
        apart = slots[:, None]
        of_neighbours = fields[count + slots + apart] + fields[count + slots - apart]
        return np.asarray(of_neighbours * (apart > 0) * weights / (u * gains**2))

    effects = np.eye(2 * count + 2)
    detuning = effects[:count]
    growth = effects[count:-2]
    beta, shunt = effects[-2:]
    return {
        Z: detuning / gains[:, None] ** 2,
        GAIN: -growth / gains[:, None],
        MUTUAL: by_distance(np.ones(count)) @ detuning,
        CROSS: by_distance(row.terms[SLANT][:, 0]) @ detuning,
        GAMMA: -1j * beta[None],
        OPEN_B: np.tile(shunt / count, (count, 1)),
    }


def _effects(values: Complexes) -> Effects:
    """From [error, effect]."""
    detuning, growth = np.split(values[:, :-2], 2, axis=1)
    beta, shunt = values[:, -2:].real.T
    return Effects(detuning, growth, beta=beta, short=0 * beta, shunt=shunt)
