"""A long row of equal slots, solved without its matrix.

The line with each slot's own loads is solved exactly, in a time that goes as N. The other coupling
is a Toeplitz matrix but for its corners, which an FFT applies. Fixed-point iteration between the
two gives the fields q = (u, v, i). S is stationary in them, so it has the square of their error.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Indices
from slotcli.physics.coupon.circuit import State
from slotcli.physics.coupon.response import ALL, Points, Response
from slotcli.physics.guide.line import Line

CORNER = 3
"""The slots at each end whose coupling differs from that of the rest."""

_TOLERANCE = 2e-4
"""Of the fields, over the largest. S is stationary, so it is left with about the square of this."""
_MOST_ITERATIONS = 25
"""A point that has not settled by then is solved with its whole matrix."""
_MIRROR = np.array([1, 1, -1])[:, None]
"""What u, v and i are multiplied by when the row is seen from its other end."""
_BLOCK = 30_000
"""The slots × trial points that are solved at once. It bounds the memory."""


class LongRow(NamedTuple):
    """Frequency is the first axis."""

    line: Line
    background: Complexes
    series: Complexes
    symbol: Complexes  # the Toeplitz part's spectrum, [f, 3, 3, 2N]
    corners: Complexes  # what the first slots' and the last slots' add to it, [f, 2, 3C, 3C]

    @staticmethod
    def symbol_of(steps: Complexes) -> Complexes:
        """`steps` holds the coupling of a slot to the one so many places on, [f, N, 3, 3]."""
        count = steps.shape[1]
        column = np.zeros((len(steps), 3, 3, 2 * count), complex)
        column[..., :count] = steps.transpose(0, 3, 2, 1)
        column[..., count + 1 :] = steps[:, :0:-1].transpose(0, 2, 3, 1)
        return np.fft.fft(column)

    def coupled(self, fields: Complexes, points: Indices) -> Complexes:
        """What the fields [point, 3, N] drive in each other."""
        count = fields.shape[-1]
        symbol = (
            self.symbol
            if np.array_equal(points, np.arange(len(self.symbol)))
            else self.symbol[points]
        )
        spectrum = np.fft.fft(fields, 2 * count)
        product = symbol[:, :, 0] * spectrum[:, :1]
        for shape in (1, 2):
            product += symbol[:, :, shape] * spectrum[:, shape, None]
        driven = np.fft.ifft(product)[..., :count]
        for end, part in enumerate((slice(CORNER), slice(-CORNER, None))):
            of_corner = self.corners[points, end] @ fields[..., part].reshape(len(fields), -1, 1)
            driven[..., part] += of_corner.reshape(len(fields), 3, CORNER)
        return driven


class _LoadedLine:
    """The line loaded with each slot's y and x, by its two solutions t = (v, i), [point, 2, N]."""

    def __init__(self, row: LongRow, branch: Complexes, points: Indices) -> None:
        geometry = row.line.geometry
        gamma = row.line.gamma[points]
        ones = np.ones_like(branch)
        self.branch = branch[:, None]
        y = branch + 1j * row.background[points]
        alpha = -1j * row.series[points]
        self.loads = np.column_stack([y, alpha])[..., None]
        # From t in a slot to the line's V and I behind it, and from those before it to t.
        leave = np.array([[ones, alpha / 2], [-y / 2, ones]]).transpose(2, 0, 1)
        self._enter = leave / (1 + alpha * y / 4)[:, None, None]
        cosh = np.cosh(gamma * geometry.spacing)
        sinh = np.sinh(gamma * geometry.spacing)
        cell = self._enter @ np.array([[cosh, -sinh], [-sinh, cosh]]).transpose(2, 0, 1) @ leave
        load = geometry.end.reflection(gamma)

        def walk(voltage: Complexes, current: Complexes) -> Complexes:
            states = self._enter @ np.column_stack([voltage, current])[..., None]
            power = cell
            while states.shape[-1] < geometry.count:
                states = np.concatenate([states, _applied(power, states)], axis=-1)
                power = power @ power
            return states[..., : geometry.count]

        self._leaving = walk(ones, -ones)
        mirrored = walk(1 + load, load - 1) if load.any() else self._leaving
        voltage, current = (leave @ mirrored[..., -1:])[..., 0].T
        incident = (voltage - current) / 2
        self.driven = mirrored[..., ::-1] * (_MIRROR[1:] / incident[:, None, None])
        self.s = np.array([(voltage + current) / 2 / incident, 1 / incident][: geometry.end.ports])

    def fields(self, coupled: Complexes) -> tuple[Complexes, Complexes, Complexes]:
        """q, u/w and the extra J, given what the fields drive in each other."""
        extra = -coupled[:, 1:]
        extra[:, 0] -= self.branch * coupled[:, 0]
        back = np.cumsum(_dot(self.driven, extra)[:, ::-1], axis=1)[:, None, ::-1]
        sent = _dot(self._leaving, extra)
        ahead = (np.cumsum(sent, axis=1) - sent)[:, None]
        fields = np.empty_like(coupled)
        fields[:, 1:] = self.driven * (1 - ahead / 2) - self._leaving * (back / 2)
        fields[:, 1:] += _applied(self._enter * [0.5, -0.5], extra[:, ::-1])
        voltage = fields[:, 1] - coupled[:, 0]
        fields[:, 0] = self.branch * voltage
        return fields, voltage, extra


def _applied(matrix: Complexes, states: Complexes) -> Complexes:
    return matrix[..., :1] * states[:, :1] + matrix[..., 1:] * states[:, 1:]


def _dot(first: Complexes, second: Complexes) -> Complexes:
    return first[:, 0] * second[:, 0] + first[:, 1] * second[:, 1]


class LongResponse:
    """As `Response`. `dense` gives that for some points, where the iteration fails."""

    def __init__(self, row: LongRow, dense: Callable[[Indices], Response]) -> None:
        self._row = row
        self._dense = dense
        points = len(row.background)
        count = row.line.geometry.count
        self.kinds = row.line.geometry.end.ports
        # Each solution starts the next one at its frequency.
        self._last = np.zeros((points, 3, count), complex)
        self._branch = np.full(points, np.nan, complex)
        self._voltage = np.zeros((points, count), complex)
        self._sources = np.zeros((points, 2 * count), complex)

    def evaluate(self, branch: Complexes, points: Points = ALL) -> tuple[Complexes, Complexes]:
        index = np.arange(len(self._branch))[points]
        if branch.ndim == 1:
            return self._solve(branch, index, warm=True)
        flat = branch.ravel()
        every = np.resize(index, branch.size)
        parts = np.array_split(np.arange(len(flat)), 1 + len(flat) * self._last.shape[-1] // _BLOCK)
        both = np.concatenate(
            [self._solve(flat[part], every[part], warm=False) for part in parts], axis=-1
        )
        s, slope = np.moveaxis(both.reshape(2, self.kinds, *branch.shape), 1, -2)
        return s, slope

    def states(self, branch: Complexes) -> list[State]:
        moved = np.flatnonzero(~(np.abs(branch - self._branch) < 1e-4 * np.abs(branch)))
        if len(moved):
            self._solve(branch[moved], moved, warm=True)
        voltage = np.ascontiguousarray(self._voltage.T)
        return [State(voltage, voltage, np.ascontiguousarray(self._sources.T))]

    def roots(self, kind: int, s: Complexes, points: Points) -> Complexes:
        return self._dense(np.arange(len(self._branch))[points]).roots(kind, s, ALL)

    def _solve(self, branch: Complexes, points: Indices, warm: bool) -> tuple[Complexes, Complexes]:
        """S and dS/dw, [kind, point]. A `warm` solution starts from the last, and is kept."""
        line = _LoadedLine(self._row, branch, points)
        alone = np.concatenate([(line.branch * line.driven[:, 0])[:, None], line.driven], axis=1)
        new = alone
        if warm and np.isfinite(self._branch[points]).any():
            new, _, _ = line.fields(self._last[points])
        # Trial curves are many, and need little accuracy.
        tolerance = _TOLERANCE * (1 if warm else 30) * np.abs(alone).max(axis=(1, 2))
        for _ in range(_MOST_ITERATIONS):
            fields = new
            coupled = self._row.coupled(new, points)
            new, voltage, extra = line.fields(coupled)
            change = new - fields
            unsettled = ~(np.abs(change.view(float)).max(axis=(1, 2)) <= tolerance)
            if not (unsettled & np.isfinite(branch)).any():
                break
        s = line.s
        slope = np.empty_like(line.s)
        for kind, (order, sign) in enumerate([(1, 1), (-1, _MIRROR)][: self.kinds]):
            s[kind] += 0.5 * np.einsum("fsn,fsn->f", sign * coupled[..., ::order], alone + change)
            slope[kind] = -0.5 * np.einsum("fn,fn->f", voltage, voltage[:, ::order])
        sources = (line.loads * new[:, 1:] + extra).reshape(len(points), -1)
        for row in np.flatnonzero(unsettled & np.isfinite(branch) & warm):
            dense = self._dense(points[[row]])
            at_the_point = branch[[row]]
            s[:, [row]], slope[:, [row]] = dense.evaluate(at_the_point)
            (state,) = dense.states(at_the_point)
            voltage[row, :, None] = state.voltage
            sources[row, :, None] = state.slot_sources
            coupled[row] = 0
        if warm:
            self._last[points] = np.nan_to_num(coupled)
            self._branch[points] = branch
            self._voltage[points] = voltage
            self._sources[points] = sources
        return s, slope
