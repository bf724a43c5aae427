"""Solve for both sizes of every slot at once, with all coupling in.

The conditions are that each slot's moment, ∫ voltage dz, follows the taper in size and phase, and
that the row is matched. A travelling wave must instead leave the wanted power in the load, and draw
no reactive current in all. The unknowns are the logarithms of the sizes. In a panel no guide may
reflect while all are driven; the drives enter linearly, and are eliminated.

A row is solved by Broyden's method. A panel, and a row whose sizes are smoothed, are solved by
least squares. The Jacobian is analytic, but for how a slot's shape changes its coupling.
"""

from typing import NamedTuple

import numpy as np

from slotcli.designing import unbuildable as fix
from slotcli.designing.synthesis.goal import Goal
from slotcli.designing.synthesis.trial_array import State
from slotcli.designing.unbuildable import Unbuildable
from slotcli.numerics.arrays import Reals
from slotcli.numerics.gauss_newton import gauss_newton
from slotcli.numerics.progress import steps, tick

TOLERANCE = 2e-6
"""Of the strongest moment: a miss that the cut list's last digit would not show."""
_MOST_STEPS = 60
"""A design that has not converged by then is refused."""
_FRESH_EVERY = 8
"""Steps. Between fresh Jacobians, Broyden's update stands in for them."""
_MOST_AT_A_LIMIT = 8
"""Steps in a row. A size that stays at its limit for so long will not come back."""
_LONGEST_STEP = np.array([[0.03], [0.35]])
"""In the logarithm of each size: most of a slot's bandwidth, and a doubling of its G."""
_LEAST_DAMPING = 1e-13
"""Of the stiffest direction: as good as none."""
_HOLD = 0.05
"""The weight that holds each offset's logarithm in a panel to its first guess.

Some patterns of offsets hardly change the slots' fields, and an exact solution runs far along them.
"""
_MOST_PANEL_MISS = 0.15
"""Of the strongest moment: what that holding may leave before the design counts as failed."""
_MOST_SMOOTHED_MISS = 0.05
"""The same of a row whose sizes are smoothed."""
_SETTLED = 1e-3
"""Of the sum of the squared misses: a gain that ends a least-squares fit."""


def solved(goal: Goal) -> State:
    """The row that meets the goal. Raises Unbuildable."""
    start = State(goal, goal.first_sizes())
    if goal.guides > 1 or goal.model.smoothing:
        state = _least_squares(start, tuning_only=False)
        most = _MOST_PANEL_MISS if goal.guides > 1 else _MOST_SMOOTHED_MISS
    else:
        state = _broyden(start)
        most = 100 * TOLERANCE
    if np.abs(state.misses).max() > most or state.detuned.any():
        raise _failure(state)
    return state


def retuned(state: State, strengths: Reals) -> State:
    """With every slot's second size fixed, the first sizes that come nearest to the goal."""
    tunings, _ = state.sizes
    return _least_squares(State(state.goal, np.array([tunings, strengths])), tuning_only=True)


def _broyden(state: State) -> State:
    low, high = np.log(state.goal.model.size_limits())
    steps_at_a_limit = 0
    jacobian = np.zeros(0)
    for number in steps(range(_MOST_STEPS), "designing"):
        if np.abs(state.misses).max() < TOLERANCE:
            break
        if number % _FRESH_EVERY == 0 or number < 2:
            jacobian = state.jacobian()
        # Undamped, a row that cannot be built runs into the limit that names the cause.
        newton_step, *_ = np.linalg.lstsq(jacobian, state.misses, rcond=1e-9)
        step = -newton_step.reshape(2, -1)
        step /= max(1, np.abs(step / _LONGEST_STEP).max())
        new = State(state.goal, np.exp((np.log(state.sizes) + step).clip(low, high)))
        moved = np.log(new.sizes / state.sizes).ravel()
        steps_at_a_limit = 0 if np.allclose(moved, step.ravel()) else steps_at_a_limit + 1
        if np.abs(moved).max() < 1e-9 or steps_at_a_limit > _MOST_AT_A_LIMIT:
            break
        surprise = new.misses - state.misses - jacobian @ moved
        jacobian += np.outer(surprise, moved) / (moved @ moved)
        state = new
    return state


class _Linearised(NamedTuple):
    cost: float
    step: Reals
    expected_gain: float


def _least_squares(start: State, tuning_only: bool) -> State:
    """For conditions that cannot all be met. The unknowns are the changes of ln(size)."""
    count = start.sizes.shape[1]
    limits = start.goal.model.size_limits()
    free_sizes = slice(1 if tuning_only else 2)
    free = slice(count if tuning_only else None)
    longest = np.repeat(_LONGEST_STEP, count)[free]
    holding = _holding(start.goal, count)[:, free]
    last_solved = {np.zeros(len(longest)).tobytes(): start}

    def state_at(change: Reals) -> State:
        if change.tobytes() not in last_solved:
            tick("designing")
            sizes = start.sizes.copy()
            changed = sizes[free_sizes] * np.exp(change).reshape(-1, count)
            sizes[free_sizes] = changed.clip(limits.least[free_sizes], limits.most[free_sizes])
            last_solved.clear()
            last_solved[change.tobytes()] = State(start.goal, sizes)
        return last_solved[change.tobytes()]

    def misses_at(change: Reals) -> Reals:
        return np.append(state_at(change).misses, holding @ change)

    def linearise(change: Reals) -> _Linearised:
        misses = misses_at(change)
        jacobian = np.vstack([state_at(change).jacobian()[:, free], holding])
        step = _bounded_step(jacobian * longest, misses) * longest
        cost = float(misses @ misses)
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


def _holding(goal: Goal, count: int) -> Reals:
    """What keeps the sizes' logarithms near their first guess, [condition, size]."""
    if goal.model.smoothing:
        return np.kron(np.diag(goal.model.smoothing), np.diff(np.eye(count), 2, axis=0))
    # It holds each offset against the others, and leaves their mean free.
    return np.hstack([np.zeros((count, count)), _HOLD * (np.eye(count) - 1 / count)])


def _bounded_step(jacobian: Reals, misses: Reals) -> Reals:
    """Newton's step, with Levenberg's damping where that keeps each part within 1."""
    stiffness, axes = np.linalg.eigh(jacobian.T @ jacobian)
    pull = -misses @ jacobian @ axes
    for damping in stiffness[-1] * np.geomspace(_LEAST_DAMPING, 100, 60):
        step = axes @ (pull / (stiffness.clip(0) + damping))
        if np.abs(step).max() <= 1:
            break
    return np.asarray(step)


def _failure(state: State) -> Unbuildable:
    """Why a design ended where it did, and what to try."""
    goal = state.goal
    faults = [
        fault for fault in goal.model.size_faults(state.sizes, state.detuned) if fault.slots.any()
    ]
    why = ""
    first_fixes: list[str] = []
    # Slots whose tips nearly touch couple so strongly that any fault may follow.
    if goal.model.crowded(state.sizes):
        first_fixes.append(fix.WIDER_SPACING)
        overlapping = any(fault.fixes == (fix.WIDER_SPACING,) for fault in faults)
        why = "" if overlapping else ", since the slots nearly touch and couple strongly"
    if goal.guides > 1:
        why = why or ", since slots abreast couple strongly"
        first_fixes += [fix.OTHER_NEIGHBOURS] if goal.mirrored else []
        first_fixes += [fix.LESS_STEER, fix.LOWER_GUIDE]
    if faults:
        fault = faults[0]
        slot = goal.name_of(fault.slots.argmax())
        return Unbuildable(f"{slot} {fault.cause}{why}", *first_fixes, *fault.fixes)
    return Unbuildable(
        "the design did not converge (it misses its conditions by "
        f"{np.abs(state.misses).max():.2g}){why}",
        *first_fixes,
        fix.GENTLER_TAPER,
        fix.FEWER_SLOTS,
        fix.NARROWER_SLOT,
        fix.WIDER_SPACING,
    )
