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
from slotcli.designing.nearby_rows import Alone, Behaviour, Change, NearbyRows
from slotcli.errors import DesignError
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.numerics.progress import steps
from slotcli.physics.assembly import Assembly, Solution, System, from_port_1
from slotcli.physics.far_field import FarField
from slotcli.physics.geometry import Geometry, SlotGeometry
from slotcli.physics.guide.wave import propagation_constant, wavenumber
from slotcli.physics.layout import Panel
from slotcli.physics.reduction import PHASE
from slotcli.physics.slot.moments import RESONANT, field_of
from slotcli.quantities.dimensions import farthest_offset
from slotcli.quantities.units import MM

TOLERANCE = 2e-6
_MOST_STEPS, _FRESH_EVERY, _MOST_AT_A_LIMIT = 60, 8, 8
_LONGEST_STEP = np.array([[0.03], [0.35]])
_NUDGE = 1e-4
_MATCH_WEIGHT = 3.0
_MOST_DETUNING = 3.0
"""Of a slot alone, as its reactance over its resistance."""
_CROWDED = 0.88
"""Of the spacing: the gap between two tips is then about a slot's width."""
_LEAST_OFFSET = 0.002
"""In guide widths. Below it a slot's own resonance is lost in the field that bulges into it."""

WIDER_SPACING, MORE_SLOTS, FEWER_SLOTS, GENTLER_TAPER = "spacing", "more", "fewer", "taper"
NARROWER_SLOT, MORE_LOAD, LOWER_GUIDE, FINER_STEP, OTHER_BEAM = "width", "load", "b", "step", "beam"


class Unbuildable(DesignError):
    """The cause alone. `cures` are the kinds of change worth trying, the likeliest first."""

    def __init__(self, cause: str, *cures: str) -> None:
        super().__init__(cause)
        self.cures = cures


def guide_phase(row: SlotArray, frequency: float, measured: MeasuredSlots) -> float:
    """β in rad/mm as the model has it: with the walls' loss, and what coupons added."""
    geometry, grid = row.geometry(), np.array([frequency])
    gamma = propagation_constant(grid, geometry.slot, geometry.conductivity)
    return float(gamma.imag[0] + measured.changes(grid)[PHASE, 0]) * MM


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
        turn = (
            guide_phase(self.row, self.frequency, self.measured) * (self.row.spacing or 0) - np.pi
        )
        return float(np.angle(np.exp(-1j * turn)))

    @property
    def beam(self) -> float:
        """From broadside towards the load, in radians."""
        step = wavenumber(self.grid)[0] * self.geometry.spacing
        return float(np.arcsin(np.clip(-self.phase_step / step, -1, 1))) if self.phase_step else 0.0

    @cached_property
    def sides(self) -> Reals:
        return np.asarray(np.sign(self.amplitudes) * (-1.0) ** np.arange(len(self.amplitudes)))

    def slot(
        self, length: float, offset: float, nudge: dict[str, float] | None = None
    ) -> SlotGeometry:
        """`nudge` adds mm to the guide's keys, and to the slot's."""
        sizes = {"length": length - self.row.length, "offset": offset - self.row.offset}
        return self.row.slot_geometry(
            (nudge or {}) | {key: size + (nudge or {}).get(key, 0) for key, size in sizes.items()}
        )

    def alone(self, sizes: Reals, grid: Reals, nudge: dict[str, float] | None = None) -> Alone:
        """Each slot without its neighbours, [f, n].

        `sizes` are the lengths and the offsets in mm, [2, n].
        """
        fields = [
            field_of(self.slot(length, offset, nudge), grid) for length, offset in sizes.T.tolist()
        ]
        impedance, dz_ddelta, background, strength = np.transpose(
            [
                (
                    one.impedance,
                    one.dz_ddelta,
                    one.background,
                    np.sqrt(one.scale) * one.outer[:, RESONANT, 0] * one.slot.half_length,
                )
                for one in fields
            ],
            (1, 2, 0),
        )
        return Alone(
            impedance + self.measured.delta(grid, *sizes) * dz_ddelta, strength, background
        )


@dataclass(frozen=True)
class State:
    """A trial row, solved."""

    goal: Goal
    sizes: Reals  # lengths and unsigned offsets in mm, [2, n]

    @cached_property
    def geometry(self) -> Geometry:
        goal = self.goal
        slots = zip(
            (goal.slot(*size) for size in self.sizes.T.tolist()), goal.sides.tolist(), strict=True
        )
        sizes = tuple((slot.half_length, side * slot.offset) for slot, side in slots)
        layout = Panel(count=goal.row.slots, spacing=goal.geometry.spacing, sizes=sizes)
        return replace(goal.geometry, layout=layout)

    @cached_property
    def row(self) -> System:
        goal = self.goal
        return next(Assembly(self.geometry, goal.grid).blocks(goal.measured.changes(goal.grid)))[1]

    @cached_property
    def impedances(self) -> Complexes:
        return self.row.impedances(self.goal.measured.delta(self.goal.grid, *self.sizes))

    @property
    def detuned(self) -> Mask:
        """The slots that their neighbours drive far off their own resonance."""
        own = self.impedances[0]
        return np.asarray(np.abs(own.imag) > _MOST_DETUNING * own.real)

    @cached_property
    def solution(self) -> Solution:
        resonant, s = self.row.reduced.solve(self.impedances)
        return self.row.driven(resonant, s, from_port_1(np.zeros(1), s))

    @cached_property
    def moments(self) -> Complexes:
        far = FarField(self.geometry, self.goal.frequency, self.solution.series[0])
        return np.asarray(far.moments(np.array([self.goal.beam]))[0])

    @cached_property
    def nearby(self) -> NearbyRows:
        by_size = self.by_size(self.goal.grid)[0]
        return NearbyRows(
            self.row.reduced,
            self.row.mutual[0],
            self.impedances[0],
            self.moments / self.solution.resonant[0],
            by_size,
        )

    def by_size(self, grid: Reals) -> list[Change]:
        """At each frequency, by the logarithm of each length and each offset, [2, n]."""
        own = self.goal.alone(self.sizes, grid)
        changes = [
            Change.between(
                own, self.goal.alone(self.sizes * np.exp(_NUDGE * step[:, None]), grid), _NUDGE
            )
            for step in np.eye(2)
        ]
        return [Change(*parts) for parts in np.transpose(changes, (2, 1, 0, 3))]

    @cached_property
    def misses(self) -> Reals:
        return np.ravel(
            self._misses(self.solution.resonant, self.moments[None], self.solution.s[:, :, 0])
        )

    def jacobian(self) -> Reals:
        here, slopes = self.nearby.resized(0 * self.sizes)
        nudged = Behaviour(*(one + _NUDGE * slope for one, slope in zip(here, slopes, strict=True)))
        return np.asarray((self._misses(*nudged) - self._misses(*here)).T / _NUDGE)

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
    (low, high), at_a_limit = np.log(size_limits(state.goal)), 0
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


def size_limits(goal: Goal) -> Reals:
    """The least and the most of a length and of an offset, in mm, [end, size, 1]."""
    row = goal.row
    longest = min(
        1.5 * row.a, 0.995 * (row.spacing or 2 * row.a), 1.99 * (row.short_distance or row.a)
    )
    farthest = farthest_offset(row)
    return np.array(
        [[max(2 * row.width, row.a / 5), _LEAST_OFFSET * row.a], [longest, 0.999 * farthest]]
    )[..., None]


def _failure(state: State) -> Unbuildable:
    low, high = size_limits(state.goal)
    (short, central), (long, outside) = state.sizes < 1.001 * low, state.sizes > 0.999 * high
    weak = central | (state.detuned & (state.sizes[1] < state.goal.row.width))
    causes = (
        (
            outside,
            "would lie off the broad wall",
            MORE_SLOTS,
            MORE_LOAD,
            GENTLER_TAPER,
            LOWER_GUIDE,
        ),
        (long, "would overlap its neighbour or the short", WIDER_SPACING),
        (weak, "needs an offset too small to resonate", FEWER_SLOTS, GENTLER_TAPER, NARROWER_SLOT),
        (state.detuned, "would be far off its resonance", GENTLER_TAPER, WIDER_SPACING),
        (short, "would be too short to resonate", NARROWER_SLOT),
    )
    # Slots whose tips nearly touch couple so strongly that any of these may follow.
    row = state.goal.row
    crowded = row.slots > 1 and float(state.sizes[0].max()) > _CROWDED * (row.spacing or 0)
    why = ", since the slots nearly touch and couple strongly" * (crowded and not long.any())
    first = (WIDER_SPACING,) * crowded
    for found, cause, *cures in causes:
        if found.any():
            return Unbuildable(f"slot {found.argmax() + 1} {cause}{why}", *first, *cures)
    return Unbuildable(
        "the design did not converge (it misses its conditions by "
        f"{np.abs(state.misses).max():.2g}){why}",
        *first,
        GENTLER_TAPER,
        FEWER_SLOTS,
        NARROWER_SLOT,
        WIDER_SPACING,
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
    outside = sum(
        (one.eps_r - 1) * min(1, one.thickness / row.width) for one in (row.cover or ())[:1]
    )
    length = np.pi / wavenumber(goal.grid)[0] / MM * 0.95
    length /= np.sqrt((1 + outside / 2 + (row.eps_r or 1)) / 2)
    for _ in range(16):
        one, two = goal.alone(np.array([[length, 1.001 * length], [offset, offset]]), goal.grid)[0][
            0
        ]
        step = -1e-3 * one.imag / one.real / (two.imag / two.real - one.imag / one.real)
        length = float(np.clip(length * (1 + np.clip(step, -0.1, 0.1)), row.a / 5, 1.5 * row.a))
        if abs(step) < 1e-3:
            return offset, length, float(1 / one.real)
    return None


def resonances(goal: Goal) -> Reals:
    """Offsets across the wall, and the resonant length and conductance at each, [3, offset]."""
    offsets = np.linspace(0.02 * goal.row.a, size_limits(goal)[1, 1, 0], 5).tolist()
    if found := [one for offset in offsets if (one := _resonance(goal, offset))]:
        return np.array(found).T
    row = goal.row
    raise Unbuildable(
        f"no slot {row.width:g} mm wide resonates at this frequency in this guide",
        NARROWER_SLOT,
    )


def first_sizes(goal: Goal) -> Reals:
    """Each slot resonant alone, with a conductance that goes as sin²(π·offset/a)."""
    row, wanted, (low, high) = goal.row, conductances(goal), size_limits(goal)
    offsets, lengths, own = resonances(goal)
    if wanted.max() > 1.1 * own.max():
        raise Unbuildable(
            f"{row.slots} slot{'s are' if row.slots > 1 else ' is'} too few: one would need G/G0 "
            f"= {wanted.max():.2f}, and a slot at the wall's edge gives {own.max():.2f}",
            MORE_SLOTS,
            MORE_LOAD,
            LOWER_GUIDE,
        )
    fine = np.geomspace(low[1, 0], high[1, 0], 200)
    strength = np.interp(fine, offsets, own / np.sin(np.pi * offsets / row.a) ** 2)
    chosen = np.interp(
        wanted, np.maximum.accumulate(strength * np.sin(np.pi * fine / row.a) ** 2), fine
    )
    sizes = np.array([np.interp(chosen, offsets, lengths), chosen])
    if sizes[0].min() > 1.03 * high[0, 0]:
        raise Unbuildable(
            f"the slots would overlap: they resonate at {sizes[0].min():.2f} mm, and their "
            f"spacing is {row.spacing:.2f} mm",
            WIDER_SPACING,
        )
    return np.asarray(sizes.clip(low, high))
