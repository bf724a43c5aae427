"""Trade a perfect match at one frequency for the least worst |S11| over a band.

SLSQP minimises the largest |S11| of nearby rows, while the pattern at the design frequency is held.
The best of them is then solved outright and taken as the next centre.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotcli.designing.analysis.patterns import steering
from slotcli.designing.row_model.nearby_rows import Behaviour, NearbyRows
from slotcli.designing.synthesis.trial_array import State
from slotcli.numerics.arrays import Complexes, Indices, Reals
from slotcli.numerics.peaks import local_peaks
from slotcli.numerics.progress import steps

SIDELOBE_RISE = 1.0
"""In dB: how far the sidelobes may rise over those of the design for one frequency."""
GAIN_LOSS = 0.2
"""In dB. With no such limit, the best row for a band is one whose far slots do not radiate."""
MOST_SQUINT = 0.02
"""Of the beam's width: too little to cost any gain."""
_LOAD_RISE = 1.05
"""Times the wanted power: the most that a travelling wave may leave in the load."""
_TILT_A_WIDTH = 2.5
"""A beam that moves by 1% of its width parts its half-power points by so many % of its peak."""
_MARGIN = 0.8
"""The share of those limits that the search uses: it samples the pattern, and sizes get rounded."""
_POINTS = 11
"""Over the band. A row's |S11| has only a few ripples in a band that it can match."""
_ROUNDS = 5
"""Each solves the row outright, and halves the reach."""
_MOST_STEPS = 40
"""Of SLSQP in one round."""
_FIRST_REACH = np.array([[0.015], [0.25]])
"""In the sizes' logarithms: a third of a slot's bandwidth, and what changes its G by half."""


class _HeldPattern(NamedTuple):
    """The array factor of the design for one frequency. Indices are of sampled directions."""

    steering: Complexes  # from the moments to the array factor, [n, direction]
    beams: Indices
    sidelobes: Indices
    sidelobe_level: float  # the highest, in power over the beam's
    gain: float  # the beam's power per unit of the moments'
    flanks: Indices  # the two at which the beam has half its power
    flank_difference: float  # in power over the beam's; it shows a squint


class _Sloped(NamedTuple):
    values: Reals  # [value]
    slopes: Reals  # by each size's logarithm, [value, size]


@dataclass(frozen=True)
class BandDesign:
    start: State  # the design for one frequency, whose pattern is held
    band: tuple[float, float]  # in Hz

    @cached_property
    def grid(self) -> Reals:
        """Frequencies that lie closer towards the edges, where the worst match is."""
        low, high = self.band
        return np.asarray(low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, _POINTS))) / 2)

    def best(self) -> State:
        return self._searched(self.start, _FIRST_REACH, _ROUNDS)

    def retuned(self, state: State, strengths: Reals) -> State:
        """As `sizing.retuned`, but for the band."""
        tunings, _ = state.sizes
        fixed = State(state.goal, np.array([tunings, strengths]))
        return self._searched(fixed, _FIRST_REACH * [[0.3], [0]], rounds=2)

    def _searched(self, state: State, reach: Reals, rounds: int) -> State:
        """The best of the states on the way that hold the pattern."""
        rows = self._over_the_band(state)
        best = state
        least = _worst_reflection(rows) if self._holds_the_pattern(state) else np.inf
        for _ in steps(range(rounds), "widening the band"):
            state = State(state.goal, state.sizes * np.exp(self._step(state, rows, reach)))
            rows = self._over_the_band(state)
            reach = reach / 2
            if self._holds_the_pattern(state) and _worst_reflection(rows) < least:
                best = state
                least = _worst_reflection(rows)
        return best

    def _over_the_band(self, state: State) -> list[NearbyRows]:
        """One for each frequency of the grid. Their moments are not needed."""
        by_size = state.slots.by_size(self.grid)
        return [
            NearbyRows(row.reduced, row.mutual, row.impedances, np.ones(1), change, state.waves)
            for row, change in zip(state.slots.matrices(self.grid), by_size, strict=True)
        ]

    def _holds_the_pattern(self, state: State) -> bool:
        here, slopes = state.nearby.resized(0 * state.sizes)
        return bool(self._slack(here, slopes, 1.0).values.min() >= 0)

    @cached_property
    def _pattern(self) -> _HeldPattern:
        goal = self.start.goal
        moments = self.start.moments
        vectors = steering(len(moments), goal.wavenumber * goal.layout.spacing)
        power = np.abs(moments @ vectors) ** 2
        peaks = local_peaks(power)
        dips = local_peaks(-power)
        beams = peaks[power[peaks] > power.max() / 2]
        beam_power = power[beams].mean()

        outside = np.ones(len(power), bool)
        for beam in beams:
            first = dips[dips <= beam].max(initial=0)
            last = dips[dips >= beam].min(initial=len(power))
            outside[first : last + 1] = False

        relative = power / beam_power
        main = beams[np.abs(beams - len(power) / 2).argmin()]
        weak = np.flatnonzero(relative < 0.5)
        left = weak[weak < main].max(initial=0)
        right = weak[weak > main].min(initial=len(power) - 1)
        return _HeldPattern(
            steering=vectors,
            beams=beams,
            sidelobes=np.flatnonzero(outside)[::2],
            sidelobe_level=power[outside].max(initial=0) / beam_power,
            gain=beam_power / np.vdot(moments, moments).real,
            flanks=np.array([left, right]),
            flank_difference=float(relative[left] - relative[right]),
        )

    def _slack(self, there: Behaviour, slopes: Behaviour, share: float) -> _Sloped:
        """What must not be negative if the pattern is to stay within `share` of its limits."""
        held = self._pattern
        power, by_size = _squared(there.moments[0] @ held.steering, slopes.moments @ held.steering)
        beam = power[held.beams].mean()
        beam_slope = by_size[held.beams].mean(axis=0)

        most = held.sidelobe_level * 10 ** (share * SIDELOBE_RISE / 10)
        lobes = power[held.sidelobes]
        sidelobes = _Sloped(
            1 - lobes / (most * beam),
            (np.outer(lobes, beam_slope) / beam - by_size[held.sidelobes]) / (most * beam),
        )

        of_slots = _squared(there.moments[0], slopes.moments)
        total = of_slots.values.sum(axis=0)
        total_slope = of_slots.slopes.sum(axis=0)
        least = held.gain / 10 ** (share * GAIN_LOSS / 10)
        gain = _Sloped(
            np.array([beam / (least * total) - 1]),
            np.array([(beam_slope - beam * total_slope / total) / (least * total)]),
        )

        left, right = held.flanks
        difference = power[left] - power[right]
        tilt = (difference / beam - held.flank_difference) / (_TILT_A_WIDTH * MOST_SQUINT)
        tilt_slope = (by_size[left] - by_size[right]) / beam - difference * beam_slope / beam**2
        tilt_slope /= _TILT_A_WIDTH * MOST_SQUINT
        squint = _Sloped(
            np.array([share**2 - tilt, share**2 + tilt]), np.array([-tilt_slope, tilt_slope])
        )

        conditions = [sidelobes, gain, squint]
        if (load := self.start.goal.load) is not None:
            in_load = _squared(there.s[0, 1:], slopes.s[:, 1:])
            slack = 1 + share * (_LOAD_RISE - 1) - in_load.values / load
            conditions.append(_Sloped(slack, -in_load.slopes / load))
        return _Sloped(*map(np.concatenate, zip(*conditions, strict=True)))

    def _step(self, state: State, rows: list[NearbyRows], reach: Reals) -> Reals:
        """The change of the sizes' logarithms, within `reach`, that is best for the band."""
        from scipy.optimize import minimize

        # The unknowns are the steps in units of the first reach, and last a bound on |S11|.
        units = _FIRST_REACH + 0 * state.sizes
        worst = _worst_reflection(rows)
        limits = state.goal.model.size_limits()
        low = np.log(limits.least / state.sizes).clip(-reach, reach) / units
        high = np.log(limits.most / state.sizes).clip(-reach, reach) / units
        last_solved: dict[bytes, _Sloped] = {}

        def conditions(unknowns: Reals) -> _Sloped:
            """|S11| stays under the bound at each frequency, and the pattern is held."""
            if unknowns.tobytes() not in last_solved:
                step = unknowns[:-1].reshape(units.shape) * units
                resized = [row.resized(step) for row in rows]
                s11 = np.array([there.s[0, 0] for there, _ in resized])
                s11_slopes = np.array([slopes.s[:, 0] for _, slopes in resized]).T
                power, by_size = _squared(s11, s11_slopes)
                held = self._slack(*state.nearby.resized(step), _MARGIN)
                slopes = np.vstack([-by_size / (2 * np.sqrt(power)[:, None] * worst), held.slopes])
                by_bound = np.arange(len(slopes)) < len(rows)
                last_solved.clear()
                last_solved[unknowns.tobytes()] = _Sloped(
                    np.concatenate([unknowns[-1] - np.sqrt(power) / worst, held.values]),
                    np.column_stack([slopes * units.ravel(), by_bound]),
                )
            return last_solved[unknowns.tobytes()]

        only_the_bound = np.append(np.zeros(units.size), 1)
        found = minimize(
            lambda unknowns: (unknowns[-1], only_the_bound),
            only_the_bound,
            jac=True,
            method="SLSQP",
            bounds=[*zip(low.ravel(), high.ravel(), strict=True), (0, None)],
            constraints={
                "type": "ineq",
                "fun": lambda unknowns: conditions(unknowns).values,
                "jac": lambda unknowns: conditions(unknowns).slopes,
            },
            options={"maxiter": _MOST_STEPS, "ftol": 1e-4},
        )
        return np.asarray(np.nan_to_num(found.x[:-1]).reshape(units.shape).clip(low, high) * units)


def _worst_reflection(rows: list[NearbyRows]) -> float:
    unchanged = np.zeros((1, len(rows[0].impedances)))
    return max(float(abs(row.solved(unchanged, unchanged + 1).s[0, 0])) for row in rows)


def _squared(values: Complexes, slopes: Complexes) -> _Sloped:
    """|values|², from the values and their derivatives [size, value]."""
    return _Sloped(np.abs(values) ** 2, 2 * (values.conj() * slopes).real.T)
