"""Solve for every slot's length and offset at once, with all coupling in.

The conditions are that each slot's moment, ∫ voltage dz, follows the taper in size and phase, and
that the row is matched; or for a travelling wave, that it leaves the wanted power in the load and
draws no reactive current in all. Unknowns are the logarithms of the lengths and of the offsets.

It is Broyden's method. The first Jacobian is analytic, but for how coupling depends on length.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.measured_slots import MeasuredSlots
from slotcli.errors import DesignError
from slotcli.physics.arrays import Complexes, Mask, Reals
from slotcli.physics.far_field import FarField
from slotcli.physics.geometry import Geometry, SlotGeometry
from slotcli.physics.guide import phase_constant, wavenumber
from slotcli.physics.moments import RESONANT, field_of
from slotcli.physics.progress import steps
from slotcli.physics.row import Row, RowModel, RowSolution
from slotcli.quantities.dimensions import farthest_offset
from slotcli.quantities.units import MM

TOLERANCE = 2e-6
_MOST_STEPS, _FRESH_EVERY, _MOST_AT_A_LIMIT = 60, 8, 8
_LONGEST_STEP = np.array([[0.03], [0.35]])
_NUDGE = 1e-4
_MATCH_WEIGHT = 3.0
_MOST_DETUNING = 3.0
"""Of a slot alone, as its reactance over its resistance."""
_LEAST_OFFSET = 0.002
"""In guide widths. Below it a slot's own resonance is lost in the field that bulges into it."""


@dataclass(frozen=True)
class Goal:
    """`row` gives all but the slots' sizes."""

    row: SlotArray
    frequency: float
    amplitudes: Reals
    load: float | None  # the share of the power that a travelling wave leaves
    measured: MeasuredSlots

    @cached_property
    def geometry(self) -> Geometry:
        return self.row.geometry()

    @property
    def grid(self) -> Reals:
        return np.array([self.frequency])

    @cached_property
    def phase_step(self) -> float:
        """From slot to slot, once their alternating sides are counted."""
        if self.load is None:
            return 0.0
        turn = phase_constant(self.grid, self.geometry.slot)[0] * self.geometry.spacing - np.pi
        return float(np.angle(np.exp(-1j * turn)))

    @property
    def beam(self) -> float:
        """From broadside towards the load, in radians."""
        step = wavenumber(self.grid)[0] * self.geometry.spacing
        return float(np.arcsin(np.clip(-self.phase_step / step, -1, 1))) if self.phase_step else 0.0

    @cached_property
    def sides(self) -> Reals:
        return np.asarray(np.sign(self.amplitudes) * (-1.0) ** np.arange(len(self.amplitudes)))

    def slot(self, length: float, offset: float) -> SlotGeometry:
        half = (length - self.row.rounding * self.row.width) * MM / 2
        return replace(self.geometry.slot, half_length=half, offset=offset * MM)

    def alone(self, sizes: Reals) -> tuple[Complexes, Complexes]:
        """Each slot's z, and its moment per unit of u, for lengths and offsets in mm, [2, n]."""
        delta = self.measured.delta(self.grid, *sizes)[0]
        fields = [field_of(self.slot(*size), self.grid) for size in sizes.T.tolist()]
        impedance = np.array([field.impedance[0] for field in fields])
        impedance = impedance + delta * [field.leverage[0] for field in fields]
        return impedance, np.array([field.voltages[0, RESONANT, 0] for field in fields]) * sizes[0]


@dataclass(frozen=True)
class State:
    """A trial row, solved."""

    goal: Goal
    sizes: Reals  # lengths and unsigned offsets in mm, [2, n]

    @cached_property
    def geometry(self) -> Geometry:
        goal = self.goal
        slots = (
            goal.slot(length, offset)
            for length, offset in zip(
                self.sizes[0].tolist(), (self.sizes[1] * goal.sides).tolist(), strict=True
            )
        )
        return replace(
            goal.geometry, sizes=tuple((slot.half_length, slot.offset) for slot in slots)
        )

    @cached_property
    def row(self) -> Row:
        goal = self.goal
        return next(RowModel(self.geometry, goal.grid).blocks(goal.measured.changes(goal.grid)))[1]

    @cached_property
    def impedances(self) -> Complexes:
        return self.row.impedances(self.goal.measured.delta(self.goal.grid, *self.sizes))

    @property
    def detuned(self) -> Mask:
        """The slots that their neighbours drive far off their own resonance."""
        own = self.impedances[0]
        return np.asarray(np.abs(own.imag) > _MOST_DETUNING * own.real)

    @cached_property
    def solution(self) -> RowSolution:
        return self.row.solve(self.impedances)

    @cached_property
    def moments(self) -> Complexes:
        far = FarField(self.geometry, self.goal.frequency, self.solution.series[0])
        return np.asarray(far.moments(np.array([self.goal.beam]))[0])

    @cached_property
    def slopes(self) -> tuple[Complexes, Complexes]:
        """dz and d ln(moment per u) by the logarithm of each length and each offset, [2, n]."""
        impedance, moment = self.goal.alone(self.sizes)
        nudged = [
            self.goal.alone(self.sizes * np.exp(_NUDGE * step[:, None])) for step in np.eye(2)
        ]
        return (
            np.array([one[0] - impedance for one in nudged]) / _NUDGE,
            np.log([one[1] / moment for one in nudged]) / _NUDGE,
        )

    def perturbed(
        self, impedance: Complexes, strength: Complexes
    ) -> tuple[Complexes, Complexes, Complexes]:
        """u, the moments and S from port 1, with so much added to each z and ln(moment per u).

        The arguments are indexed [trial, n]. The coupling follows the slots' strengths.
        """
        reduced, resonant, growth = self.row.reduced, self.solution.resonant[0], np.exp(strength)
        matrix = reduced.matrix + self.row.mutual * (growth[:, :, None] * growth[:, None] - 1)
        matrix += (self.impedances + impedance)[..., None] * np.eye(len(resonant))
        new = np.linalg.solve(matrix, reduced.drives[..., :1])[..., 0]
        s = reduced.empty[:, :, 0] - 0.5 * new @ reduced.drives[0]
        return new, self.moments * growth * new / resonant, s

    @cached_property
    def misses(self) -> Reals:
        return np.ravel(
            self._misses(self.solution.resonant, self.moments[None], self.solution.s[:, :, 0])
        )

    def jacobian(self) -> Reals:
        only = np.eye(self.sizes.shape[1])
        impedance, strength = (
            _NUDGE * (only * part[:, None]).reshape(-1, len(only)) for part in self.slopes
        )
        return np.asarray(
            (self._misses(*self.perturbed(impedance, strength)) - self.misses).T / _NUDGE
        )

    def _misses(self, resonant: Complexes, moments: Complexes, s: Complexes) -> Reals:
        """What should be 0, [trial, condition]."""
        goal = self.goal
        wanted = goal.amplitudes * np.exp(1j * goal.phase_step * np.arange(len(goal.sides)))
        shape = moments * (np.vdot(wanted, wanted) / (moments @ wanted.conj()))[:, None] - wanted
        if goal.load is None:
            whole = _MATCH_WEIGHT * s[:, 0]
        else:
            active = self.solution.active * resonant / self.solution.resonant
            whole = np.log(np.abs(s[:, 1]) ** 2 / goal.load) + 1j * np.angle(active.sum(axis=1))
        return np.column_stack([shape, whole]).view(float)


def solved(goal: Goal) -> State:
    state = _iterated(State(goal, first_sizes(goal)), lengths_only=False)
    if np.abs(state.misses).max() > 100 * TOLERANCE or state.detuned.any():
        raise _failure(state)
    return state


def with_offsets(state: State, offsets: Reals) -> State:
    """The lengths that come nearest to the goal, for offsets that are fixed."""
    return _iterated(State(state.goal, np.array([state.sizes[0], offsets])), lengths_only=True)


def _iterated(state: State, lengths_only: bool) -> State:
    count = state.sizes.shape[1]
    free, jacobian = slice(count if lengths_only else None), np.zeros(0)
    (low, high), at_a_limit = np.log(_limits(state.goal)), 0
    for number in steps(range(_FRESH_EVERY if lengths_only else _MOST_STEPS), "designing"):
        if np.abs(state.misses).max() < TOLERANCE:
            break
        if number % _FRESH_EVERY == 0 or number < 2:
            jacobian = state.jacobian()[:, free]
        step = np.zeros(2 * count)
        step[free] = -np.linalg.lstsq(jacobian, state.misses, rcond=1e-9)[0]
        step = step.reshape(2, count) / max(1, np.abs(step.reshape(2, count) / _LONGEST_STEP).max())
        new = State(state.goal, np.exp((np.log(state.sizes) + step).clip(low, high)))
        moved = np.log(new.sizes / state.sizes).ravel()[free]
        at_a_limit = (at_a_limit + 1) * (not np.allclose(moved, step.ravel()[free]))
        if np.abs(moved).max() < 1e-9 or at_a_limit > _MOST_AT_A_LIMIT:
            break
        if not lengths_only:
            jacobian += np.outer(new.misses - state.misses - jacobian @ moved, moved) / (
                moved @ moved
            )
        state = new
    return state


def _limits(goal: Goal) -> Reals:
    """The least and the most of a length and of an offset, in mm, [end, size, 1]."""
    row = goal.row
    longest = min(
        1.5 * row.a, 0.995 * (row.spacing or 2 * row.a), 1.99 * (row.short_distance or row.a)
    )
    farthest = farthest_offset(row)
    return np.array(
        [[max(2 * row.width, row.a / 5), _LEAST_OFFSET * row.a], [longest, 0.999 * farthest]]
    )[..., None]


def _failure(state: State) -> DesignError:
    low, high = _limits(state.goal)
    (short, central), (long, outside) = state.sizes < 1.001 * low, state.sizes > 0.999 * high
    causes = (
        (
            outside,
            "would lie off the broad wall; use more slots, or a gentler taper"
            + ", or leave more in the load" * (state.goal.load is not None),
        ),
        (
            long,
            "would overlap its neighbour or the short; use a wider spacing, or a lower frequency "
            "in this guide",
        ),
        (
            central | (state.detuned & (state.sizes[1] < state.goal.row.width)),
            "needs an offset too small to resonate; use fewer slots, a gentler taper or a narrower "
            "slot",
        ),
        (state.detuned, "would be far off its resonance; use a gentler taper or a wider spacing"),
        (short, "would be too short to resonate; use a narrower slot"),
    )
    for found, cause in causes:
        if found.any():
            return DesignError(f"slot {found.argmax() + 1} {cause}")
    return DesignError(
        "the design did not converge (it misses its conditions by "
        f"{np.abs(state.misses).max():.2g}); try a gentler taper, fewer slots or a narrower slot"
    )


def conductances(goal: Goal) -> Reals:
    """What each slot has to draw, were there no coupling."""
    shares = goal.amplitudes**2 / np.sum(goal.amplitudes**2)
    if goal.load is None:
        return np.asarray(shares)
    shares = shares * (1 - goal.load)
    return np.asarray(shares / (1 - np.cumsum(shares) + shares / 2))


def _resonance(goal: Goal, offset: float) -> tuple[float, float, float] | None:
    """The offset, the length at which the resonant shape alone is real, and its G there."""
    row = goal.row
    length = np.pi / wavenumber(goal.grid)[0] / MM * 0.95 / np.sqrt((1 + (row.eps_r or 1)) / 2)
    for _ in range(16):
        (one, two) = goal.alone(np.array([[length, 1.001 * length], [offset, offset]]))[0]
        step = -1e-3 * one.imag / one.real / (two.imag / two.real - one.imag / one.real)
        length = float(np.clip(length * (1 + np.clip(step, -0.1, 0.1)), row.a / 5, 1.5 * row.a))
        if abs(step) < 1e-3:
            return offset, length, float(1 / one.real)
    return None


def resonances(goal: Goal) -> Reals:
    """Offsets across the wall, and the resonant length and conductance at each, [3, offset]."""
    offsets = np.linspace(0.02 * goal.row.a, _limits(goal)[1, 1, 0], 5).tolist()
    if found := [one for offset in offsets if (one := _resonance(goal, offset))]:
        return np.array(found).T
    row = goal.row
    raise DesignError(
        f"no slot {row.width:g} mm wide resonates at this frequency in this guide; check the "
        "frequency and the width"
    )


def first_sizes(goal: Goal) -> Reals:
    """Each slot resonant alone, with a conductance that goes as sin²(π·offset/a)."""
    row, wanted, (low, high) = goal.row, conductances(goal), _limits(goal)
    offsets, lengths, own = resonances(goal)
    if wanted.max() > 1.1 * own.max():
        raise DesignError(
            f"{row.slots} slot{'s are' if row.slots > 1 else ' is'} too few: one would need G/G0 "
            f"= {wanted.max():.2f}, and a slot at the wall's edge gives {own.max():.2f}; use at "
            f"least {int(np.ceil(row.slots * wanted.max() / own.max()))}"
            + ", or leave more in the load"
            * (goal.load is not None)
        )
    fine = np.geomspace(low[1, 0], high[1, 0], 200)
    strength = np.interp(fine, offsets, own / np.sin(np.pi * offsets / row.a) ** 2)
    chosen = np.interp(
        wanted, np.maximum.accumulate(strength * np.sin(np.pi * fine / row.a) ** 2), fine
    )
    sizes = np.array([np.interp(chosen, offsets, lengths), chosen])
    if sizes[0].min() > 1.03 * high[0, 0]:
        raise DesignError(
            f"the slots would overlap: they resonate at {sizes[0].min():.2f} mm, and their "
            f"spacing is {row.spacing:.2f} mm; use a lower frequency or a narrower guide, which "
            "spaces them more widely"
        )
    return np.asarray(sizes.clip(low, high))
