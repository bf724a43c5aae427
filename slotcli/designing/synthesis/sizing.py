"""Solve for every slot's length and offset at once, with all coupling in.

The conditions are that each slot's moment, ∫ voltage dz, follows the taper in size and phase, and
that the row is matched; or for a travelling wave, that it leaves the wanted power in the load and
draws no reactive current in all. Unknowns are the logarithms of the lengths and of the offsets.
In a panel no guide may reflect while all are driven. The drives enter linearly, and are eliminated.

A row is solved by Broyden's method, and a panel by least squares. The Jacobian is analytic, but for
how a slot's shape changes its coupling.
"""

from typing import NamedTuple

import numpy as np

from slotcli.designing.synthesis.goal import Goal
from slotcli.designing.synthesis.trial_array import State
from slotcli.errors import DesignError
from slotcli.numerics.arrays import Reals
from slotcli.numerics.gauss_newton import gauss_newton
from slotcli.numerics.progress import steps, tick
from slotcli.physics.guide.wave import wavenumber
from slotcli.quantities.dimensions import farthest_offset
from slotcli.quantities.units import MM

TOLERANCE = 2e-6
_MOST_STEPS, _FRESH_EVERY, _MOST_AT_A_LIMIT = 60, 8, 8
_LONGEST_STEP = np.array([[0.03], [0.35]])
_LEAST_DAMPING = 1e-13
_HOLD, _MOST_PANEL_MISS = 0.05, 0.15
"""In a panel some patterns of offsets hardly change the slots' fields, and an exact solution runs
far along them. So a condition of this weight holds each offset's logarithm to its first guess.
What that leaves of a moment, against the strongest, may reach the second."""
_SETTLED = 1e-3
"""Of the sum of the squared misses: a gain that ends a least-squares fit."""
_CROWDED = 0.88
"""Of the spacing: the gap between two tips is then about a slot's width."""
_LEAST_OFFSET = 0.002
"""In guide widths. Below it a slot's own resonance is lost in the field that bulges into it."""

WIDER_SPACING, MORE_SLOTS, FEWER_SLOTS, GENTLER_TAPER = "spacing", "more", "fewer", "taper"
NARROWER_SLOT, MORE_LOAD, LOWER_GUIDE, FINER_STEP, OTHER_BEAM = "width", "load", "b", "step", "beam"
OTHER_NEIGHBOURS, LESS_STEER = "neighbours", "steer"


class Unbuildable(DesignError):
    """The cause alone. `fixes` are the kinds of change worth trying, the likeliest first."""

    def __init__(self, cause: str, *fixes: str) -> None:
        super().__init__(cause)
        self.fixes = fixes


def solved(goal: Goal) -> State:
    state = _iterated(State(goal, first_sizes(goal)), lengths_only=False)
    most = _MOST_PANEL_MISS if goal.guides > 1 else 100 * TOLERANCE
    if np.abs(state.misses).max() > most or state.detuned.any():
        raise _failure(state)
    return state


def with_offsets(state: State, offsets: Reals) -> State:
    """The lengths that come nearest to the goal, for offsets that are fixed."""
    return _iterated(State(state.goal, np.array([state.sizes[0], offsets])), lengths_only=True)


def _iterated(state: State, lengths_only: bool) -> State:
    if lengths_only or state.goal.guides > 1:
        return _least_squares(state, lengths_only)
    (low, high), at_a_limit, jacobian = np.log(size_limits(state.goal)), 0, np.zeros(0)
    for number in steps(range(_MOST_STEPS), "designing"):
        if np.abs(state.misses).max() < TOLERANCE:
            break
        if number % _FRESH_EVERY == 0 or number < 2:
            jacobian = state.jacobian()
        # Undamped, a row that cannot be built runs into the limit that names the cause.
        step = -np.linalg.lstsq(jacobian, state.misses, rcond=1e-9)[0].reshape(2, -1)
        step /= max(1, np.abs(step / _LONGEST_STEP).max())
        new = State(state.goal, np.exp((np.log(state.sizes) + step).clip(low, high)))
        moved = np.log(new.sizes / state.sizes).ravel()
        at_a_limit = (at_a_limit + 1) * (not np.allclose(moved, step.ravel()))
        if np.abs(moved).max() < 1e-9 or at_a_limit > _MOST_AT_A_LIMIT:
            break
        surprise = new.misses - state.misses - jacobian @ moved
        jacobian += np.outer(surprise, moved) / (moved @ moved)
        state = new
    return state


class _Linearised(NamedTuple):
    cost: float
    step: Reals
    expected_gain: float


def _least_squares(start: State, lengths_only: bool) -> State:
    """For conditions that cannot all be met."""
    count, (low, high) = start.sizes.shape[1], size_limits(start.goal)
    free = slice(count if lengths_only else None)
    longest = np.repeat(_LONGEST_STEP, count)[free]
    # It holds each offset against the others, and leaves their mean free.
    holding = _HOLD * np.hstack([np.zeros((count, count)), np.eye(count) - 1 / count])[:, free]
    last = {np.zeros(len(longest)).tobytes(): start}

    def state_at(change: Reals) -> State:
        if change.tobytes() not in last:
            tick("designing")
            sizes = start.sizes.copy()
            own = sizes[: 2 - lengths_only]
            own[:] = (own * np.exp(change).reshape(own.shape)).clip(
                low[: len(own)], high[: len(own)]
            )
            last.clear()
            last[change.tobytes()] = State(start.goal, sizes)
        return last[change.tobytes()]

    def misses_at(change: Reals) -> Reals:
        return np.append(state_at(change).misses, holding @ change)

    def linearise(change: Reals) -> _Linearised:
        misses, jacobian = (
            misses_at(change),
            np.vstack([state_at(change).jacobian()[:, free], holding]),
        )
        step, cost = _bounded_step(jacobian * longest, misses) * longest, float(misses @ misses)
        return _Linearised(cost, step, cost - np.sum((misses + jacobian @ step) ** 2))

    def negligible(cost: float) -> float:
        return _SETTLED * cost + TOLERANCE**2

    change, _ = gauss_newton(
        linearise,
        np.zeros(len(longest)),
        _MOST_STEPS // 2,
        negligible,
        lambda _, trial: float(np.sum(misses_at(trial) ** 2)),
    )
    return state_at(change)


def _bounded_step(jacobian: Reals, misses: Reals) -> Reals:
    """Newton's step, with Levenberg's damping where that keeps each part within 1."""
    stiffness, axes = np.linalg.eigh(jacobian.T @ jacobian)
    pull = -misses @ jacobian @ axes
    for damping in stiffness[-1] * np.geomspace(_LEAST_DAMPING, 100, 60):
        step = axes @ (pull / (stiffness.clip(0) + damping))
        if np.abs(step).max() <= 1:
            break
    return np.asarray(step)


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
    why = ", since the slots nearly touch and couple strongly" if crowded and not long.any() else ""
    first: tuple[str, ...] = (WIDER_SPACING,) if crowded else ()
    if state.goal.guides > 1:
        why = why or ", since slots abreast couple strongly"
        first += ((OTHER_NEIGHBOURS,) if state.goal.mirrored else ()) + (LESS_STEER, LOWER_GUIDE)
    for found, cause, *fixes in causes:
        if found.any():
            return Unbuildable(f"{state.goal.name_of(found.argmax())} {cause}{why}", *first, *fixes)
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
    shares = goal.amplitudes**2 / np.sum(goal.amplitudes**2, axis=1, keepdims=True)
    shares = shares.ravel()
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
