"""A row in which some slots are open and the rest are taped, and what each term does to its S.

The symbols are those of `reduction`. A taped slot is a shunt b and a series x on the line, and an
open one adds its resonant shape. Tape that is no perfect short adds leak·y + loss to a taped slot,
where y is that slot's when it is open and alone. Each derivative follows from reciprocity, with no
second solution.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Indices, Mask
from slotcli.physics.guide.line import Line
from slotcli.physics.guide.loaded_line import CURRENT, VOLTAGE, LoadedLine

Z = "z"
GAIN = "gain"
MUTUAL = "mutual"
CROSS = "cross-polar mutual"
SLANT = "slant"  # a slot's cross-polar moment over its co-polar one
OPEN_B = "open b"
OPEN_X = "open x"
TAPED_B = "taped b"
TAPED_X = "taped x"
LEAK = "tape leak"  # a share of an open slot
LOSS = "tape loss"  # a conductance, or a resistance if the slot lies in series
GAMMA = "gamma"
SPACING = "spacing"
SHORT = "short"
PAIRS = ((0, 0), (1, 0), (1, 1))
"""The two ports of S11, of S21 and of S22, counted from 0."""

Terms = Mapping[str, Complexes]
"""Each is indexed [slot, f]: a slot's z, the factor on its drive, its b and x, open and taped, and
its tape. `MUTUAL` is by distance in slots, from 0, and so is `CROSS`, which only slots of unequal
tilts have. The line's γ, spacing and short have one entry.
"""


class Solved(NamedTuple):
    """At the centres of the end slots. Traces are those of `PAIRS`, as far as there are ports."""

    s: Complexes  # [trace, f]
    by_term: dict[str, Complexes]  # dS, [slot, trace, f]
    resonant: Complexes  # u for a wave from port 1, [open slot, f]
    active: Complexes  # each slot's y, or z if in series, with all coupling in, [slot, f]


class _Fields(NamedTuple):
    """For a unit wave from each port, which is the last axis."""

    resonant: Complexes  # u, [f, open slot, port]
    line_vi: Complexes  # t: the line's voltages and then its currents, [f, 2N, port]
    sources: Complexes  # J, likewise


class PeeledRow:
    def __init__(self, line: Line, series: bool) -> None:
        """`series` says whether the resonant shape lies in series with the line, or in shunt."""
        self._line = line
        self._series = series
        # The element of the circuit in which the slot resonates.
        self._open, self._taped = (OPEN_X, TAPED_X) if series else (OPEN_B, TAPED_B)
        self._incident = line.incident()
        self._empty = line.empty()
        self._pairs = np.array(PAIRS[: 2 * line.geometry.end.ports - 1]).T

    def solve(self, terms: Terms, state: Mask, near: Complexes | None = None) -> Solved:
        """`state` is true where a slot is open. `near` is theory's coupling among those."""
        count = len(state)
        opened = np.flatnonzero(state)
        is_open = state[:, None]
        lone = terms[GAIN] ** 2 / terms[Z] + 1j * terms[self._open]
        through_the_tape = terms[LEAK] * lone + terms[LOSS]
        terms = {**terms, self._taped: terms[self._taped] - 1j * through_the_tape}
        shunt = np.where(is_open, terms[OPEN_B], terms[TAPED_B])
        reactance = np.where(is_open, terms[OPEN_X], terms[TAPED_X])
        matrix = impedance_matrix(terms, opened)
        gain = terms[GAIN][opened].T
        if near is None:
            fields = self._coupled_by_resonance(shunt, reactance, opened, matrix, gain)
        else:
            matrix += near[:, : len(opened), : len(opened)]
            fields = self._coupled_in_full(shunt, reactance, opened, matrix, gain, near)
        resonant, line_vi, sources = fields
        s = self._empty - 0.5 * self._incident.swapaxes(1, 2) @ sources

        u, pulls = np.zeros((2, len(s), count, s.shape[1]), complex)
        u[:, opened] = resonant
        pulls[:, opened] = matrix @ resonant / gain[..., None]
        element = slice(count, None) if self._series else slice(count)
        active = sources[:, element, 0] / (line_vi[:, element, 0] + 1e-300)
        by_term = self._by_term(state, u, pulls, line_vi, sources)
        if CROSS in terms:
            by_term[CROSS] = _by_distance(u * terms[SLANT].T[..., None], *self._pairs)
        return Solved(
            s=s[:, *self._pairs].T,
            by_term=self._with_the_tape(by_term, terms, lone),
            resonant=resonant[..., 0].T,
            active=-active.T if self._series else active.T,
        )

    def _coupled_by_resonance(
        self,
        shunt: Complexes,
        reactance: Complexes,
        opened: Indices,
        matrix: Complexes,
        gain: Complexes,
    ) -> _Fields:
        """Only the resonant shapes couple, so the line with its b and x is solved first."""
        line = LoadedLine(self._line, shunt, reactance)
        part = CURRENT if self._series else VOLTAGE
        feeds = (1j * gain if self._series else gain)[..., None]
        system = line.green(part, opened)
        system *= feeds
        system *= feeds.swapaxes(1, 2)
        system += matrix
        resonant = np.linalg.solve(system, feeds * line.incident[:, part, opened])
        drawn = np.zeros_like(line.incident)
        drawn[:, part, opened] = feeds * resonant
        fields = line.incident - line.field_of(part, drawn[:, part])
        line_vi = fields.reshape(len(fields), 2 * len(shunt), -1)
        sources = _loads(shunt, reactance)[..., None] * line_vi + drawn.reshape(line_vi.shape)
        return _Fields(resonant, line_vi, sources)

    def _coupled_in_full(
        self,
        shunt: Complexes,
        reactance: Complexes,
        opened: Indices,
        matrix: Complexes,
        gain: Complexes,
        near: Complexes,
    ) -> _Fields:
        """Theory couples the shapes of b and x too."""
        count = len(shunt)
        loads = _loads(shunt, reactance)
        # The line has a voltage at each slot, and then a current at each.
        at_open_slots = np.concatenate([opened, count + opened])

        # The resonant shapes obey matrix·u = feedsᵀ·t.
        feeds: Complexes
        if self._series:
            feeds = 1j * np.eye(2 * len(opened), len(opened), -len(opened))
        else:
            feeds = np.eye(2 * len(opened), len(opened))
        other_shapes = slice(len(opened), None)
        feeds = (feeds - near[:, other_shapes, : len(opened)]) * gain[:, None]
        u_per_line = np.linalg.solve(matrix, feeds.swapaxes(1, 2))
        coupled_loads = feeds @ u_per_line - near[:, other_shapes, other_shapes]

        # With u eliminated, t = t0 − G·J.
        system = self._green * loads[:, None]
        system[..., at_open_slots] += self._green[..., at_open_slots] @ coupled_loads
        system += np.eye(2 * count)
        line_vi = np.linalg.solve(system, self._incident)
        sources = loads[..., None] * line_vi
        sources[:, at_open_slots] += coupled_loads @ line_vi[:, at_open_slots]
        return _Fields(u_per_line @ line_vi[:, at_open_slots], line_vi, sources)

    @cached_property
    def _green(self) -> Complexes:
        return self._line.green()

    def _with_the_tape(
        self, by_term: dict[str, Complexes], terms: Terms, lone: Complexes
    ) -> dict[str, Complexes]:
        """dS by the tape's terms too. Through the leak, a taped slot's y moves S a little."""
        by_loss = -1j * by_term[self._taped]
        by_lone = by_loss * terms[LEAK][:, None]
        ratio = (terms[GAIN] / terms[Z])[:, None]
        return by_term | {
            LOSS: by_loss,
            LEAK: by_loss * lone[:, None],
            Z: by_term[Z] - by_lone * ratio**2,
            GAIN: by_term[GAIN] + 2 * by_lone * ratio,
            self._open: by_term[self._open] + 1j * by_lone,
        }

    def _by_term(
        self, state: Mask, u: Complexes, pulls: Complexes, line_vi: Complexes, sources: Complexes
    ) -> dict[str, Complexes]:
        """dS by each term, [place, trace, f]. The arguments are indexed [f, slot, port].

        By reciprocity each is a product of two fields: one for a wave from each of the trace's
        ports.
        """
        first, second = self._pairs
        geometry = self._line.geometry
        mask = state[:, None, None]

        def product(field: Complexes, other_field: Complexes) -> Complexes:
            both = (
                field[..., first] * other_field[..., second]
                + field[..., second] * other_field[..., first]
            )
            return both.transpose(1, 2, 0) / 2

        voltage, current = np.split(line_vi, 2, 1)
        drawn, dropped = np.split(sources, 2, 1)
        by_b = -0.5j * product(voltage, voltage)
        by_x = 0.5j * product(current, current)
        # The two waves in the guide beyond each slot.
        voltage = voltage + dropped / 2
        current = current - drawn / 2
        beyond = -0.5 * product(voltage + current, voltage - current)
        return {
            Z: 0.5 * product(u, u),
            GAIN: -product(u, pulls),
            MUTUAL: _by_distance(u, first, second),
            OPEN_B: by_b * mask,
            OPEN_X: by_x * mask,
            TAPED_B: by_b * ~mask,
            TAPED_X: by_x * ~mask,
            GAMMA: geometry.spacing * beyond[:-1].sum(0) + geometry.end.distance * beyond[-1:],
            SPACING: self._line.gamma * beyond[:-1].sum(0)[None],
            SHORT: self._line.gamma * beyond[-1:],
        }


def _loads(shunt: Complexes, reactance: Complexes) -> Complexes:
    """J over t for the slots' b and x, [f, 2N]."""
    return 1j * np.vstack([shunt, -reactance]).T


def impedance_matrix(terms: Terms, opened: Indices) -> Complexes:
    """Of these slots' resonant shapes, without the line: z, and the coupling outside, [f, m, n]."""
    apart = np.abs(opened - opened[:, None])
    matrix = terms[MUTUAL].T[:, apart]
    if CROSS in terms:
        slant = terms[SLANT][opened].T
        matrix += terms[CROSS].T[:, apart] * slant[:, :, None] * slant[:, None]
    diagonal = np.arange(len(opened))
    matrix[:, diagonal, diagonal] = terms[Z][opened].T
    return matrix


def as_matrix(traces: Complexes) -> Complexes:
    """From S11, or S11, S21 and S22, to [f, i, j]."""
    return traces[[0, 1, 1, 2]].T.reshape(-1, 2, 2) if len(traces) > 1 else traces.T[..., None]


def _by_distance(u: Complexes, first: Indices, second: Indices) -> Complexes:
    """½·Σ u_m·u_n over the pairs of slots at each distance."""
    count = u.shape[1]
    spectrum = np.fft.fft(u, 2 * count, axis=1)
    mirrored = np.roll(spectrum[:, ::-1], 1, axis=1)
    both = (
        spectrum[..., first] * mirrored[..., second] + mirrored[..., first] * spectrum[..., second]
    )
    sums = np.fft.ifft(both, axis=1)[:, :count].transpose(1, 2, 0) / 2
    sums[0] = 0
    return sums
