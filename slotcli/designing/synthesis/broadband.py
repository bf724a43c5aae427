"""Trade a perfect match at one frequency for the least worst |S11| over a band.

SLSQP minimises the largest |S11| of nearby rows, while the pattern at the design frequency is held.
The best of them is then solved outright and taken as the next centre.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slotcli.designing.analysis.patterns import steering
from slotcli.designing.synthesis.nearby_rows import Behaviour, NearbyRows
from slotcli.designing.synthesis.sizing import size_limits
from slotcli.designing.synthesis.trial_array import State
from slotcli.numerics.arrays import Complexes, Indices, Reals
from slotcli.numerics.peaks import local_peaks
from slotcli.numerics.progress import steps
from slotcli.physics.assembly import Assembly
from slotcli.physics.guide.wave import wavenumber

SIDELOBE_RISE, GAIN_LOSS = 1.0, 0.2
"""In dB. Without the second, the best row for a band is one whose far slots do not radiate."""
MOST_SQUINT = 0.02
"""Of the beam's width."""
_TILT_A_WIDTH = 2.5
"""A beam that moves by a share of its width parts its two half-power points by so many times
that share of its peak, or a little more."""
_MARGIN = 0.8
"""The share of those that the search uses: it samples the pattern, and the sizes get rounded."""
_POINTS, _ROUNDS, _MOST_STEPS = 11, 5, 40
_FIRST_REACH = np.array([[0.015], [0.25]])
"""Of the sizes' logarithms: a third of a slot's bandwidth, and what changes its G by half."""
_LOAD_RISE = 1.05


@dataclass(frozen=True)
class BandDesign:
    """`start` is the design for one frequency, whose pattern is held."""

    start: State
    band: tuple[float, float]

    @cached_property
    def grid(self) -> Reals:
        """Closer towards the edges, where the worst match is."""
        low, high = self.band
        return np.asarray(low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, _POINTS))) / 2)

    def best(self) -> State:
        return self._searched(self.start, _FIRST_REACH, _ROUNDS)

    def with_offsets(self, state: State, offsets: Reals) -> State:
        fixed = State(state.goal, np.array([state.sizes[0], offsets]))
        return self._searched(fixed, _FIRST_REACH * [[0.3], [0]], 2)

    def _searched(self, state: State, reach: Reals, rounds: int) -> State:
        """The last state that holds the pattern and is the best so far."""
        rows = self._rows(state)
        best, least = state, self._worst(rows) if self._holds(state) else np.inf
        for _ in steps(range(rounds), "widening the band"):
            state = State(state.goal, state.sizes * np.exp(self._step(state, rows, reach)))
            rows, reach = self._rows(state), reach / 2
            if self._holds(state) and self._worst(rows) < least:
                best, least = state, self._worst(rows)
        return best

    def _rows(self, state: State) -> list[NearbyRows]:
        measured, grid = state.goal.measured, self.grid
        delta, by_size = measured.delta(grid, *state.sizes), state.by_size(grid)
        return [
            NearbyRows(
                row.reduced,
                row.mutual[0],
                row.impedances(delta[part])[0],
                np.ones(1),
                by_size[part[0]],
                state.waves,
            )
            for part, row in Assembly(state.geometry, grid).blocks(measured.changes(grid), most=1)
        ]

    @staticmethod
    def _worst(rows: list[NearbyRows]) -> float:
        none = np.zeros((1, len(rows[0].impedances)))
        return max(float(abs(row.solved(none, none + 1).s[0, 0])) for row in rows)

    def _holds(self, state: State) -> bool:
        here, slopes = state.nearby.resized(0 * state.sizes)
        return bool(self._slack(here, slopes, 1.0)[0].min() >= 0)

    @cached_property
    def _pattern(self) -> tuple[Complexes, Indices, Indices, float, float]:
        """The steering vectors, which are the beams and the sidelobes, the highest of those, and
        the beam's power per unit of the moments'."""
        goal, moments = self.start.goal, self.start.moments
        vectors = steering(len(moments), wavenumber(goal.grid)[0] * goal.geometry.spacing)
        power = np.abs(moments @ vectors) ** 2
        peaks, dips = local_peaks(power), local_peaks(-power)
        beams, outside = peaks[power[peaks] > power.max() / 2], np.ones(len(power), bool)
        for beam in beams:
            outside[
                dips[dips <= beam].max(initial=0) : dips[dips >= beam].min(initial=len(power)) + 1
            ] = False
        highest = power[outside].max(initial=0) / power[beams].mean()
        return (
            vectors,
            beams,
            np.flatnonzero(outside)[::2],
            highest,
            power[beams].mean() / np.vdot(moments, moments).real,
        )

    @cached_property
    def _flanks(self) -> tuple[Indices, float]:
        """Where the start's beam has half its power, and the difference there over its peak."""
        vectors, beams, *_ = self._pattern
        power = np.abs(self.start.moments @ vectors) ** 2
        power /= power[beams].mean()
        peak, low = beams[np.abs(beams - len(power) / 2).argmin()], np.flatnonzero(power < 0.5)
        flanks = np.array(
            [low[low < peak].max(initial=0), low[low > peak].min(initial=len(power) - 1)]
        )
        return flanks, float(np.subtract(*power[flanks]))

    def _slack(self, there: Behaviour, slopes: Behaviour, share: float) -> tuple[Reals, Reals]:
        """What must not be negative, and its derivatives, [condition] and [condition, size]."""
        vectors, beams, sides, highest, gain = self._pattern
        power, by_size = _squared(there.moments[0] @ vectors, slopes.moments @ vectors)
        beam, beam_slope = power[beams].mean(), by_size[beams].mean(axis=0)
        total, total_slope = (
            part.sum(axis=0) for part in _squared(there.moments[0], slopes.moments)
        )
        most, least = (
            highest * 10 ** (share * SIDELOBE_RISE / 10),
            gain / 10 ** (share * GAIN_LOSS / 10),
        )
        values = [1 - power[sides] / (most * beam), [beam / (least * total) - 1]]
        derivatives = [
            (np.outer(power[sides], beam_slope) / beam - by_size[sides]) / (most * beam),
            [(beam_slope - beam * total_slope / total) / (least * total)],
        ]
        flanks, level = self._flanks
        tilt = (np.subtract(*power[flanks]) / beam - level) / (_TILT_A_WIDTH * MOST_SQUINT)
        tilt_slope = (
            np.subtract(*by_size[flanks]) / beam
            - np.subtract(*power[flanks]) * beam_slope / beam**2
        )
        tilt_slope /= _TILT_A_WIDTH * MOST_SQUINT
        values.append([share**2 - tilt, share**2 + tilt])
        derivatives.append([-tilt_slope, tilt_slope])
        if (load := self.start.goal.load) is not None:
            left, left_slope = _squared(there.s[0, 1:], slopes.s[:, 1:])
            values.append(1 + share * (_LOAD_RISE - 1) - left / load)
            derivatives.append(-left_slope / load)
        return np.concatenate(values), np.concatenate(derivatives)

    def _step(self, state: State, rows: list[NearbyRows], reach: Reals) -> Reals:
        from scipy.optimize import minimize

        # The unknowns are the steps in units of the first reach, and then the worst |S11|.
        units, worst = _FIRST_REACH + 0 * state.sizes, self._worst(rows)
        low, high = (
            np.log(end / state.sizes).clip(-reach, reach) / units for end in size_limits(state.goal)
        )
        last: dict[bytes, tuple[Reals, Reals]] = {}

        def conditions(unknowns: Reals) -> tuple[Reals, Reals]:
            if unknowns.tobytes() not in last:
                step = unknowns[:-1].reshape(units.shape) * units
                pairs = [row.resized(step) for row in rows]
                s11 = np.array([there.s[0, 0] for there, _ in pairs])
                power, by_size = _squared(s11, np.array([slopes.s[:, 0] for _, slopes in pairs]).T)
                held, held_slopes = self._slack(*state.nearby.resized(step), _MARGIN)
                slopes = np.vstack([-by_size / (2 * np.sqrt(power)[:, None] * worst), held_slopes])
                last.clear()
                last[unknowns.tobytes()] = (
                    np.concatenate([unknowns[-1] - np.sqrt(power) / worst, held]),
                    np.column_stack([slopes * units.ravel(), np.arange(len(slopes)) < len(rows)]),
                )
            return last[unknowns.tobytes()]

        only_the_worst = np.append(np.zeros(units.size), 1)
        found = minimize(
            lambda unknowns: (unknowns[-1], only_the_worst),
            only_the_worst,
            jac=True,
            method="SLSQP",
            bounds=[*zip(low.ravel(), high.ravel(), strict=True), (0, None)],
            constraints={
                "type": "ineq",
                "fun": lambda unknowns: conditions(unknowns)[0],
                "jac": lambda unknowns: conditions(unknowns)[1],
            },
            options={"maxiter": _MOST_STEPS, "ftol": 1e-4},
        )
        return np.asarray(np.nan_to_num(found.x[:-1]).reshape(units.shape).clip(low, high) * units)


def _squared(values: Complexes, slopes: Complexes) -> tuple[Reals, Reals]:
    """|values|², and its derivatives [value, size] from theirs, [size, value]."""
    return np.abs(values) ** 2, 2 * (values.conj() * slopes).real.T
