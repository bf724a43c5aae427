"""Fit a peel series, and where it misfits, find what happened at the bench."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotcli.bench import conventions
from slotcli.bench.standards_fit import smooth_size
from slotcli.coupon import SlotArray
from slotcli.errors import ArrayError, SweepError
from slotcli.numerics.progress import steps
from slotcli.peel import bench_terms, states
from slotcli.peel.bench_faults import LIFTED, likeliest_leaks, suspected
from slotcli.peel.bench_terms import at_the_analyser, sides
from slotcli.peel.fit import FULL, ROUGH, PeelFit, fit_peel, misfits, refitted
from slotcli.peel.fitted_faults import fitted_spacing
from slotcli.peel.late_echoes import late_echoes, latest_turn
from slotcli.peel.model import AtNodes, mask_of
from slotcli.peel.readings import Readings
from slotcli.peel.slot_terms import WithTheory
from slotcli.peel.start import started
from slotcli.peel.states import States
from slotcli.peel.typical import EachSlot
from slotcli.peel.unknowns import Band, Unknown
from slotcli.physics.guide.wave import phase_constant
from slotcli.physics.peeled_row import GAIN, MUTUAL, SPACING, Z
from slotcli.quantities.units import MM

_NODES = 100
"""Of the fit: enough for the echoes of a usual bench."""
_FEW_NODES = 40
"""For a rough fit, and for a long row."""

_MOST_NODES = 240
"""That a late echo adds up to. Beyond, it is undersampled, which its few unknowns can bear."""
_ECHO_ROUNDS = 3
"""Of finding late echoes and fitting again. A strong one hides the weaker ones at first."""
_LONG = 12
"""Slots. With more, the sweeps together have data enough on few nodes."""
_SUSPECT = 0.02
"""A misfit beyond the noise, over the step that one slot makes. Other states are then tried."""
_POOR = 0.1
"""The same misfit that contradicts the array file."""
_CLEARLY = 0.6
"""The share of the misfit that other states must get under, to be believed."""
_MOST_ROUNDS = 4
"""Of changing some sweeps' states and fitting again."""
_MOST_SWEEPS = 8
"""Whose states are changed in one round: those that miss most."""
_MOST_FLIPS = 4
"""Of slots in one sweep's state."""
_REBUILDS = 2
"""Of a filled guide's slots with their fitted errors. Each leaves less to first order."""
_RIVALS = 3
"""Further guesses that are tried after one fits well."""
_SIGNIFICANT = 12.0
"""In −2·ln of the evidence: odds of 400 to 1."""
_HELD = ("a", "eps_r", "short_distance", "recess", "recess share", "x", "b0")
"""The unknowns whose priors a right array file keeps to."""
_FAR = 4.5
"""In priors: how far one of those may stray. Chance does not reach it."""

_FARTHEST_SPACING = 0.0085
"""In guide widths. Beyond it the file describes another coupon, and so would a design from it."""
_MOST_STRENGTH = 0.15
"""Of ln Gr against theory's: five times its worst miss on the simulated coupons."""
_MOST_LEAK = 0.35
"""Of an open slot. Tape that passes more is as good as off."""
_MOST_FAULTS = 2
"""That are fitted in one series."""
_CLEAR_COUPLING = 0.015
"""Of Re z: four times its usual u."""


class Diagnosed(NamedTuple):
    fit: PeelFit
    warnings: list[str]
    contradicted: bool


@dataclass(frozen=True)
class Peel:
    """A peel series before its fit."""

    array: SlotArray
    readings: Readings

    @cached_property
    def band(self) -> Band:
        return Band(*self.readings.frequency[[0, -1]].tolist())

    @cached_property
    def theory(self) -> WithTheory | None:
        known = self.array.slot_kind.has_theory
        return WithTheory(self.array, self.band, self.readings.frequency) if known else None

    @cached_property
    def radians(self) -> float:
        """How far the row's longest echo turns over the sweep."""
        geometry = self.array.geometry()
        length = geometry.count * geometry.spacing + geometry.end.distance
        return float(2 * length * np.ptp(phase_constant(self.readings.frequency, geometry.slot)))

    @property
    def files(self) -> tuple[str, ...]:
        """Of the coupon's own sweeps."""
        return self.readings.files[: len(self.readings.files) - len(self.readings.roles)]

    @cached_property
    def latest(self) -> float:
        """The longest delay in the sweeps, as `Band.turn` gives it."""
        return latest_turn(self.band, self.readings.frequency, self.readings.values)

    def fitted(
        self, opened: States, rough: bool = False, faults: tuple[Unknown, ...] = ()
    ) -> PeelFit:
        """With the sweeps in these states, and with these further unknowns.

        A `rough` fit only tells one set of states from another.
        """
        few = rough or self.array.slots > _LONG
        count = max(_FEW_NODES if few else _NODES, int(self.radians / 2))
        count = max(count, min(int(self.latest / 2), _MOST_NODES))
        nodes = self.readings.condensed(count, max(self.radians, 2 * self.latest))
        model, values = started(self.array, self.band, self.theory, opened + nodes.roles, nodes)
        model = replace(model, faults=faults)
        values = np.pad(values, (0, sum(fault.count for fault in faults)))
        fit = fit_peel(AtNodes(model, nodes.frequency), nodes.values, values, rounds=0)
        # Once the priors are learnt, the early echoes imitate a late one. So it is sought first.
        for _ in range(_ECHO_ROUNDS):
            if not (echoes := late_echoes(fit)):
                break
            fit = refitted(fit, echoes, rounds=0)
        return refitted(fit, rounds=ROUGH if rough else FULL)


def diagnosed(peel: Peel, declared: Sequence[str | None]) -> Diagnosed:
    """The fit, with any faults of the bench in it.

    `declared` holds each sweep's `open`, or None.

    Raises SweepError if the sweeps are in other states than the stated ones.
    """
    count = peel.array.slots
    values = peel.readings.values[: len(declared)]
    stated = states.stated_states(declared, count)
    if stated is None and declared[-1] is None and states.ends_as_it_began(values):
        stated = states.stated_states([*declared[:-1], "0" * count], count)
    if stated is not None and len(set(stated)) < 2:
        raise SweepError("all of its sweeps are of one state, and a series needs two or more")
    fit = None if stated is None else peel.fitted(stated)
    if stated is not None and fit is not None and _is_conjugated(peel, stated, fit):
        mended = conventions.fix_text({"conjugate": not peel.array.conjugate})
        return Diagnosed(fit, [f"the series fits the array file {mended}"], True)
    # A few sweeps fit almost any states, so they cannot show their own.
    enough = len(declared) > 2 and (stated is not None or len(declared) > count / 2)
    if enough and (fit is None or _excess(fit) > _SUSPECT):
        found = _true_states(peel, stated, fit)
        if found is not None and found != stated:
            raise SweepError(states.what_is_wrong(peel.files, stated, found))
    if fit is None:
        raise SweepError(
            f"it has {len(declared)} sweeps, and {count} slots need {count + 1}: one with all "
            "taped, and one after each is peeled. One is missing or doubled, or `slots` is wrong; "
            "for any other set, give each sweep its `open`"
        )
    fit = _rebuilt(peel, fit)
    warnings: list[str] = []
    for _ in range(_MOST_FAULTS):
        trials = {text: _with_fault(peel, fit, fault) for fault, text in suspected(fit, peel.files)}
        best = min(trials, key=lambda text: trials[text].cost, default=None)
        if best is None or not trials[best].cost < fit.cost - _SIGNIFICANT:
            break
        fit = trials[best]
        warnings.append(best)
    if (cause := _contradiction(peel, fit)) is None:
        return Diagnosed(fit, warnings, False)
    return Diagnosed(fit, [f"the series contradicts the array file: {cause}"], True)


def _with_fault(peel: Peel, fit: PeelFit, fault: Unknown) -> PeelFit:
    """From the start again, since the fit without the fault has bent to take it up."""
    model = fit.at.model
    opened = model.states[: len(peel.files)]
    return _rebuilt(peel, peel.fitted(opened, faults=(*model.faults, fault)))


def _is_conjugated(peel: Peel, stated: States, fit: PeelFit) -> bool:
    """Whether the sweeps are in the other time convention, where a delay makes the phase rise."""
    readings = peel.readings
    traces = np.nan_to_num(readings.values)
    if np.sum(traces[..., 1:] * traces[..., :-1].conj()).imag < 0:
        return False
    # A port extension can make it rise too, so the fits decide.
    other = replace(peel, readings=replace(readings, values=readings.values.conj()))
    return _size(other.fitted(stated, rough=True)) < _CLEARLY * _size(fit)


def _contradiction(peel: Peel, fit: PeelFit) -> str | None:
    """Why no point of this fit can be trusted, if that is so."""
    array = peel.array
    known = fit.at.model.unknowns
    end = "short_distance" if array.shorted else "lead2"
    keys = f"slots, spacing, a, {'eps_r, ' if array.filled else ''}lead1, {end} and kind"
    if peel.theory is None and _turns_the_other_way(fit):
        other = "same-side" if fit.at.model.slots.sign < 0 else "alternating"
        return f'its coupling has the signs of `layout = "{other}"`; check that, and kind'
    if _excess(fit) > _POOR:
        worst = int(fit.misfits.argmax())
        return (
            f"no row of such slots gives it, and {peel.readings.files[worst]} misses most, by "
            f"{fit.misfits[worst]:.3f} in S; check {keys}, and that sweep's `open`"
        )
    for leak in (unknown for unknown in fit.at.model.faults if unknown.name.startswith(LIFTED)):
        if np.hypot(*fit.value(leak.name)[::2]) > _MOST_LEAK:
            first = peel.files[leak.first_sweep]
            return (
                f"the tape on slot {leak.name.split()[-1]} has lifted, from about {first} on; tape "
                "it again"
            )
    declared = (array.uncertainty or {}).get("spacing", 0)
    if abs(fit.estimate(SPACING)[0]) / MM > max(_FARTHEST_SPACING * array.a, _FAR * declared):
        return f"{fitted_spacing(fit)}; check {keys}"
    held = [unknown for unknown in known.each if unknown.name in _HELD]
    far = {
        unknown.name: np.abs(fit.posterior.departure[known[unknown.name]]).max() for unknown in held
    }
    if far[name := max(far, key=far.__getitem__)] > _FAR:
        return (
            f"it fits only with its {name} {far[name]:.0f} times its usual error off; check {keys}"
        )
    if peel.theory is not None:
        each = EachSlot(fit)
        top = int(each.y.real.argmax())
        resistance = (each.typical(Z) / each.typical(GAIN) ** 2).real[top]
        ratio = peel.theory.radiation(fit.at.frequency)[top] / resistance
        if not abs(np.log(ratio)) < np.hypot(
            _MOST_STRENGTH, 6 * known.prior[known["drive"]][0] * array.filled
        ):
            return (
                f"the slots' conductance is {ratio:.2f} times what their offset gives; check "
                "offset and b"
            )
    return None


def _turns_the_other_way(fit: PeelFit) -> bool:
    """From one distance to the next the coupling is delayed as in free space, and alternating
    slots also reverse it."""
    slots = fit.at.model.slots
    frequency = fit.at.frequency
    if slots.count < 3:
        return False
    lone = np.abs(1 / fit.terms[Z][0].mean(axis=0))
    top = int(lone.argmax())
    first, second = fit.terms[MUTUAL][0, 1:3, top] * lone[top]
    near, far = slots.outside(frequency, np.array([1, 2]))[:, top]
    step = far / near
    return bool(abs(second) > _CLEAR_COUPLING and np.cos(np.angle(second / first / step)) < -0.5)


def _rebuilt(peel: Peel, fit: PeelFit) -> PeelFit:
    """A filled guide's offsets are so small that a mill's scatter is too much for first order."""
    for _ in range(_REBUILDS if peel.array.filled and peel.theory else 0):
        errors = np.array([fit.value(f"slot {n + 1}") for n in range(peel.array.slots)])
        try:
            slots = WithTheory(peel.array, peel.band, peel.readings.frequency, errors)
        except ArrayError:
            break
        at = AtNodes(replace(fit.at.model, slots=slots), fit.at.frequency)
        fit = fit_peel(at, fit.measured, fit.values, fit.prior, ROUGH)
    return fit


def _excess(fit: PeelFit) -> float:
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


def _true_states(peel: Peel, stated: States | None, given: PeelFit | None) -> States | None:
    """Those that fit well and clearly better, if any do."""
    count = len(peel.files)
    guesses = list(states.suggested_states(peel.readings.values[:count], peel.array.slots))
    best = given and peel.fitted(stated or (), rough=True)
    spare = _RIVALS
    before = best
    for guess in steps(
        [states_tried for states_tried in guesses if states_tried != stated], "trying other orders"
    ):
        fit = peel.fitted(guess, rough=True)
        best = fit if best is None or fit.cost < best.cost - _SIGNIFICANT else best
        # A slot that is open throughout can pass for an adapter, so a good fit has rivals.
        if (spare := spare - (_excess(best) < _SUSPECT)) < 0:
            break
    for _ in range(_MOST_ROUNDS):
        if best is None or _excess(best) < _SUSPECT:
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
        or _excess(best) > 2 * _SUSPECT
        or (before and _size(best) > _CLEARLY * _size(before))
    ):
        return None
    return best.at.model.states[:count]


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


def _size(fit: PeelFit) -> float:
    return float(np.nan_to_num(np.sqrt(np.mean(fit.misfits**2)), nan=np.inf))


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
    tried = {state: _CLEARLY * misfit(state)}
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
