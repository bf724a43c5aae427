"""A row of slots as loads on a TE10 line, and its reduction to one unknown for each slot.

Slot n draws a shunt current and a series voltage J from the line, where it meets a voltage and a
current t. With u the amplitude of its resonant shape, and z = 1/w that shape's impedance:

    (z + C)·u = Bᵀ·t        J = B·u + Y·t        t = t0 − G·J

Eliminating J and t leaves the form of every model,  S = s0 − ½·cᵀ(I/w + M)⁻¹b  (docs/method.md).

symbol  variable  meaning
w       branch    y − j·b0: the part of y that resonates
C       mutual    the resonant shapes' coupling, other than by the line
B       feeds     what each resonant shape draws, itself and through its neighbours' other shapes
Y       loads     j·b0 and −j·x, and the coupling of those shapes
G       green     the line, with its short
s0      empty     S with w = 0, one row per kind: reflection, then transmission if matched
M       matrix    all coupling
b, c    drives    what each slot meets with w = 0, from the sending port and the receiving one

Unequal slots share one δ, so each z is a straight line in the reference slot's: z = D + r/w.
Scaling each u by √r brings them to the same form.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slotcli.physics.arrays import Complexes, Reals
from slotcli.physics.geometry import Geometry

REFLECTION, TRANSMISSION, FAR_REFLECTION = 0, 1, 2
"""The kinds of S. Only a matched row of unequal slots has the third: S22."""
CORRECTIONS = 5
SERIES, PHASE, BACKGROUND, COUPLING, LAST = range(CORRECTIONS)
"""What a measurement may add to theory: to x, β, b0, ln C, and the last slot's reactance."""


class State(NamedTuple):
    """A row that is driven from one port. Its slots are counted from that port."""

    voltage: Complexes  # u/w, [n, f]
    across: Complexes  # z·u, which is the same if the slots are equal
    drawn: Complexes  # J, [2N, f]


class Circuit(NamedTuple):
    """A row that is the same from either end holds port 1 alone."""

    empty: Complexes  # [kind, f]
    matrix: Complexes  # [f, m, n]
    drives: Complexes  # [f, n, port]
    drawn: Complexes  # [f, 2N, port + N]: J with u = 0 for each port, then per unit of each u
    unequal: Complexes | None = None  # D and r, [2, f, n]

    def by_kind(self, values: Complexes) -> list[tuple[Complexes, Complexes]]:
        """From values [f, n, port], those of each kind's sending port and of its receiving one."""
        near = values[..., 0]
        far = values[..., 1] if values.shape[-1] > 1 else near[:, ::-1]
        return [(near, near), (near, far), (far, far)][: len(self.empty)]

    def as_rows(self) -> Complexes:
        return np.hstack([self.empty.T, *(one.reshape(len(one), -1) for one in self[1:4])])

    @classmethod
    def from_rows(cls, rows: Complexes, slots: int) -> "Circuit":
        """Of equal slots."""
        kinds = rows.shape[1] - 3 * slots * (slots + 1)
        empty, matrix, drives, drawn = np.split(rows, np.cumsum([kinds, slots**2, slots]), axis=1)
        return cls(
            empty.T,
            matrix.reshape(-1, slots, slots),
            drives[..., None],
            drawn.reshape(-1, 2 * slots, slots + 1),
        )


class _Waves(NamedTuple):
    """Each is indexed [n, f], from the port that drives."""

    forward: Complexes  # just past each slot
    backward: Complexes
    met: Complexes  # the line's voltage in each slot
    current: Complexes


@dataclass(frozen=True)
class Line:
    """The empty guide from the first slot's centre.

    t and J hold all shunt parts, then all series.
    """

    geometry: Geometry
    gamma: Complexes

    @property
    def empty(self) -> Complexes:
        """S, indexed [kind, f]."""
        geometry = self.geometry
        through = np.exp(-self.gamma * (geometry.count - 1) * geometry.spacing)
        if geometry.short is None:
            return np.array([0 * through, through])
        return -(through**2 * np.exp(-2 * self.gamma * geometry.short))[None]

    @cached_property
    def delays(self) -> Complexes:
        """From the first slot to each, [f, n]."""
        return np.exp(-np.outer(self.gamma, np.arange(self.geometry.count) * self.geometry.spacing))

    def incident(self) -> Complexes:
        """t0 for a unit wave from each port, [f, 2N, port]."""
        delays = self.delays
        forward, backward = (
            np.hstack([delays, delays]),
            np.hstack([delays[:, ::-1], -delays[:, ::-1]]),
        )
        if self.geometry.short is None:
            return np.stack([forward, backward], axis=-1)
        return (forward - self._bounce[:, None] * delays[:, -1:] * backward)[..., None]

    def green(self) -> Complexes:
        delays, slots = self.delays, np.arange(self.geometry.count)
        steps = slots[:, None] - slots
        plain = 0.5 * delays[:, np.abs(steps)]
        odd = np.sign(steps) * plain
        green = np.block([[plain, -odd], [odd, -plain]])
        if self.geometry.short is not None:
            ends = np.hstack([delays[:, ::-1], -delays[:, ::-1]])
            green -= 0.5 * (self._bounce[:, None] * ends)[:, :, None] * ends[:, None]
        return green

    def sensitivities(self, s: Complexes, states: list[State], branch: Complexes) -> Complexes:
        """dS by each correction at a fixed w, [correction, kind, f], by reciprocity."""
        geometry, (delays, advances), kinds = self.geometry, self._by_slot, []
        for order, (one, sent), (two, received) in self._by_kind(s, states):
            ahead, behind = sent.forward[:-1], sent.backward[:-1]
            if order == 1:
                beyond = (geometry.short or 0) * sent.forward[-1] * sent.backward[-1]
                by_phase = 2 * (geometry.spacing * _paired(ahead, behind) + beyond)
            else:
                step = min(1, geometry.count - 1)
                by_phase = geometry.spacing * (
                    _paired(ahead, received.forward[-2::-1]) * delays[step]
                    + _paired(behind, received.backward[-2::-1]) * advances[step]
                )
            kinds.append(
                [
                    0.5j * order * _paired(sent.current, received.current[::order]),
                    -1j * by_phase,
                    -0.5j * _paired(sent.met, received.met[::order]),
                    0.5 * branch * _paired(one.voltage, (received.met - two.across)[::order]),
                    0.5j * branch**2 * one.voltage[-1] * two.voltage[::order][-1],
                ]
            )
        return np.array(kinds).swapaxes(0, 1)

    def slot_sensitivities(self, s: Complexes, states: list[State], branch: Complexes) -> Complexes:
        """dS by a change of one slot, [change, n, kind, f]: of its z, of the logarithm of its field
        per unit of u, and of the logarithm of its coupling alone."""
        kinds = []
        for order, (one, sent), (two, received) in self._by_kind(s, states):
            u, other = branch * one.voltage, branch * two.voltage[::order]
            stronger = u * received.met[::order] + other * sent.met
            own = u * two.across[::order] + other * one.across
            kinds.append(0.5 * np.array([u * other, stronger, stronger - own]))
        if len(kinds) > FAR_REFLECTION:
            kinds[FAR_REFLECTION] = kinds[FAR_REFLECTION][:, ::-1]
        return np.stack(kinds, axis=2)

    def _by_kind(
        self, s: Complexes, states: list[State]
    ) -> list[tuple[int, tuple[State, _Waves], tuple[State, _Waves]]]:
        """-1 where the two ports count the slots from opposite ends, and each one's fields."""
        delays, advances = self._by_slot
        ports = []
        for reflection, state in zip(s[::2], states, strict=True):
            shunt, series = np.split(0.5 * state.drawn, 2)
            forward = delays * (1 - _running((shunt - series) * advances))
            backward = (reflection + _running((shunt + series) * delays)) * advances
            waves = _Waves(
                forward, backward, forward + backward - series, forward - backward + shunt
            )
            ports.append((state, waves))
        near, far = ports[0], ports[-1]
        return [(1, near, near), (-1, near, far), (1, far, far)][: len(s)]

    @cached_property
    def _by_slot(self) -> tuple[Complexes, Complexes]:
        delays = np.ascontiguousarray(self.delays.T)
        return delays, 1 / delays

    @property
    def _bounce(self) -> Complexes:
        return np.exp(-2 * self.gamma * (self.geometry.short or 0))


def _paired(one: Complexes, other: Complexes) -> Complexes:
    return (one * other).sum(axis=0)


def _running(values: Complexes) -> Complexes:
    """Their sums along the first axis, in place. For few rows np.cumsum is several times slower."""
    for earlier, row in pairwise(values):
        row += earlier
    return values


class Reduced(NamedTuple):
    """The row with only the resonant shapes left unknown, driven from each port."""

    empty: Complexes  # [f, port, port]
    matrix: Complexes
    drives: Complexes  # [f, n, port]
    met: Complexes  # t with u = 0 for each port, then per unit of each u, [f, 2N, ports + N]
    drawn: Complexes  # J likewise

    @classmethod
    def of(
        cls, line: Line, near: Complexes, background: Complexes, series: Complexes, changes: Reals
    ) -> "Reduced":
        """`near` is all coupling but the line's, [f, 3N, 3N]; `changes` are made in it.

        b0 and x are indexed [f, n or 1], and `changes` [correction, f].
        """
        count, line = line.geometry.count, Line(line.geometry, line.gamma + 1j * changes[PHASE])
        strength = np.exp(changes[COUPLING] / 2)[:, None, None]
        near[:, :count] *= strength
        near[..., :count] *= strength
        near[:, count - 1, count - 1] += 1j * changes[LAST]
        each = np.ones(count)
        background, series = (
            background + np.outer(changes[BACKGROUND], each),
            series + np.outer(changes[SERIES], each),
        )
        incident, green = line.incident(), line.green()
        ports, diagonal = incident.shape[-1], np.arange(2 * count)
        feeds, loads = np.eye(2 * count, count) - near[:, count:, :count], -near[:, count:, count:]
        loads[:, diagonal, diagonal] += 1j * np.hstack([background, -series])
        system = green @ loads
        system[:, diagonal, diagonal] += 1
        met = np.linalg.solve(system, np.concatenate([incident, -green @ feeds], axis=2))
        drawn = loads @ met
        drawn[..., ports:] += feeds
        pulls = feeds.swapaxes(1, 2) @ met
        bare = line.empty.T[:, np.abs(np.subtract.outer(*[np.arange(ports)] * 2))]
        empty = bare - 0.5 * incident.swapaxes(1, 2) @ drawn[..., :ports]
        return cls(
            empty, near[:, :count, :count] - pulls[..., ports:], pulls[..., :ports], met, drawn
        )

    def of_equal_slots(self) -> Circuit:
        drawn = np.delete(self.drawn, slice(1, self.drives.shape[-1]), axis=2)
        return Circuit(self.empty[:, :, 0].T, self.matrix, self.drives[..., :1], drawn)

    def of_unequal_slots(self, offset: Complexes, ratio: Complexes) -> Circuit:
        """D and r are indexed [f, n]."""
        ports, scale = self.drives.shape[-1], ratio[..., None] ** -0.5
        matrix = self.matrix + offset[..., None] * np.eye(offset.shape[1])
        drawn = self.drawn.copy()
        drawn[..., ports:] *= scale.swapaxes(1, 2)
        return Circuit(
            self.empty[:, *np.tril_indices(ports)].T,
            scale * matrix * scale.swapaxes(1, 2),
            scale * self.drives,
            drawn,
            np.array([offset, ratio]),
        )


def plain_circuit(line: Line, mutual: Complexes | float) -> Circuit:
    """Slots that are pure shunts, as the paper has them."""
    count = line.geometry.count
    matrix = line.green()[:, :count, :count] + mutual
    drawn = np.broadcast_to(np.eye(2 * count, count + 1, 1), (len(matrix), 2 * count, count + 1))
    return Circuit(line.empty, matrix, line.incident()[:, :count, :1], drawn)


def lumped_circuit(line: Line) -> Circuit:
    """The total ÷ N method: all the slots as one admittance N·y, with no coupling or spacing."""
    count, one = line.geometry.count, np.ones_like(line.gamma)[:, None]
    none = np.zeros((len(one), 2, 2))
    if line.geometry.short is not None:
        return Circuit(one.T, count * one[..., None], 2 * np.sqrt(count) * one[..., None], none)
    return Circuit(
        np.vstack([0 * one.T, one.T]),
        count / 2 * one[..., None],
        np.sqrt(count) * one[..., None],
        none,
    )
