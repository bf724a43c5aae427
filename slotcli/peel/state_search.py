"""Which slots were really open in each sweep, where the stated ones do not fit."""

import numpy as np

from slotcli.bench.standards_fit import smooth_size
from slotcli.numerics.progress import steps
from slotcli.peel import bench_terms, states
from slotcli.peel.bench_faults import likeliest_leaks
from slotcli.peel.bench_terms import at_the_analyser, sides
from slotcli.peel.fit import PeelFit, misfits, rms_misfit
from slotcli.peel.model import mask_of
from slotcli.peel.states import States
from slotcli.peel.unfitted import Peel
from slotcli.physics.peeled_row import GAIN, Z

SUSPECT = 0.02
"""A misfit beyond the noise, over the step that one slot makes. Other states are then tried."""
CLEARLY = 0.6
"""The share of the misfit that other states must get under, to be believed."""
_MOST_ROUNDS = 4
"""Of changing some sweeps' states and fitting again."""
_MOST_SWEEPS = 8
"""Whose states are changed in one round: those that miss most."""
_MOST_FLIPS = 4
"""Of slots in one sweep's state."""
_RIVALS = 3
"""Further guesses that are tried after one fits well."""
_HOPELESS = 3.0
"""Times the least misfit at a glance. States that miss by more are not fitted."""
SIGNIFICANT = 12.0
"""In −2·ln of the evidence: odds of 400 to 1."""


def misfit_over_step(fit: PeelFit) -> float:
    """The worst sweep's misfit that is no noise, over the step that one slot makes."""
    left = np.nan_to_num(fit.measured - fit.read.s)
    mated = fit.at.model.mated
    opened = [state.count("1") for state in fit.at.model.states]
    order = [sweep for sweep in np.argsort(opened) if mated[sweep]]
    steps = np.sqrt(np.nanmean(np.abs(np.diff(fit.measured[order], axis=0)) ** 2, axis=(1, 2)))
    step = np.median(
        (steps / np.maximum(np.diff(np.array(opened)[order]), 1))[steps > steps.max() / 5]
    )
    noise = np.median(np.abs(np.diff(left, 2))[left[..., 2:] != 0]) / 2
    beyond = np.sqrt(max(0, fit.misfits.max() ** 2 - 2 * noise**2))
    return float(max(beyond, *map(smooth_size, left)) / step)


def plainly_out_of_order(peel: Peel, stated: States) -> bool:
    """Whether the order of the data fits so much better that the stated one needs no full fit."""
    values = peel.readings.values[: len(stated)]
    # A last sweep that is taped again is a detour too.
    if not states.looks_shuffled(values if "1" in stated[-1] else values[:-1]):
        return False
    guess = next(states.suggested_states(values, peel.array.slots))
    return _HOPELESS * peel.misfit_at_a_glance(guess) < peel.misfit_at_a_glance(stated)


def true_states(peel: Peel, stated: States | None, given: PeelFit | None) -> States | None:
    """Those that fit well and clearly better, if any do."""
    count = len(peel.files)
    guesses = list(states.suggested_states(peel.readings.values[:count], peel.array.slots))
    best = given and peel.fitted(stated or (), rough=True)
    before = best
    for guess in _hopeful(peel, [guess for guess in guesses if guess != stated], stated):
        fit = peel.fitted(guess, rough=True)
        best = fit if best is None or fit.cost < best.cost - SIGNIFICANT else best
    for _ in range(_MOST_ROUNDS):
        if best is None or misfit_over_step(best) < SUSPECT:
            break
        others = (
            peel.fitted(states_tried, rough=True)
            for states_tried in sorted(_neighbours(peel, best))
        )
        if (fit := min(others, key=lambda other: other.cost, default=best)).cost >= best.cost:
            break
        best = fit
    if (
        best is None
        or misfit_over_step(best) > 2 * SUSPECT
        or (before and rms_misfit(best.misfits) > CLEARLY * rms_misfit(before.misfits))
    ):
        return None
    return best.at.model.states[:count]


def _hopeful(peel: Peel, guesses: list[States], stated: States | None) -> list[States]:
    """The guesses that are worth a fit, the likeliest first."""
    misfit = {} if stated is None else {stated: peel.misfit_at_a_glance(stated)}
    hopeful: list[States] = []
    for guess in steps(guesses, "trying other orders"):
        misfit[guess] = peel.misfit_at_a_glance(guess)
        ranked = sorted(misfit, key=misfit.__getitem__)
        hopeful = [tried for tried in ranked if misfit[tried] <= _HOPELESS * misfit[ranked[0]]]
        # A slot that is open throughout can pass for an adapter, so a good fit has rivals.
        rivals = len(misfit) - 1 - list(misfit).index(ranked[0])
        if len(hopeful) == 1 and ranked[0] != stated and rivals >= _RIVALS:
            break
    return [guess for guess in hopeful if guess != stated][: 1 + _RIVALS]


def _neighbours(peel: Peel, fit: PeelFit) -> set[States]:
    """Each of the worst sweeps in its own best state; and a slot whose tape has come right off."""
    count = len(peel.files)
    best_states = list(before := fit.at.model.states[:count])
    for sweep in np.argsort(-fit.misfits[:count])[:_MOST_SWEEPS].tolist():
        best_states[sweep] = _nearest_state(fit, sweep)
    found = {tuple(best_states)}
    for leak in likeliest_leaks(fit, peel.files, _RIVALS):
        first = leak.first_sweep
        slot = leak.place or 0
        opened = (state[:slot] + "1" + state[slot + 1 :] for state in before[first:])
        found.add((*before[:first], *opened))
    return found - {before}


def _nearest_state(fit: PeelFit, sweep: int) -> str:
    """The state that fits one sweep best.

    One slot is changed at a time, even for the worse, since two may have been swapped.
    """
    at = fit.at
    model = fit.at.model
    terms = {name: term.copy() for name, term in fit.terms.items()}
    # A wrong state has been taken up in part by the slots' own errors, and by the drift.
    for name in (Z, GAIN):
        terms[name][:] = np.median(terms[name].real, 1, keepdims=True) + 1j * np.median(
            terms[name].imag, 1, keepdims=True
        )
    terms[bench_terms.DRIFT][:] = 0
    row = at.row(terms)
    of_the_sweep = {name: term[[sweep]] for name, term in terms.items()}
    boxes = sides(of_the_sweep, model.mated[[sweep]])

    def misfit(state: str) -> float:
        s = at.solved(row, terms, sweep, state).s[None]
        return float(misfits(at_the_analyser(boxes, s) - fit.measured[[sweep]])[0])

    state = model.states[sweep]
    tried = {state: CLEARLY * misfit(state)}
    for _ in range(_MOST_FLIPS):
        flips = (
            state[:slot] + ("0" if is_open else "1") + state[slot + 1 :]
            for slot, is_open in enumerate(mask_of(state))
        )
        if not (new := {flip: misfit(flip) for flip in flips if flip not in tried}):
            break
        state = min(new, key=new.__getitem__)
        tried |= new
    return min(tried, key=tried.__getitem__)
