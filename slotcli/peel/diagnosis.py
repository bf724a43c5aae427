"""Fit a peel series, and where it misfits, find what happened at the bench."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotcli.bench import conventions
from slotcli.errors import ArrayError, SweepError
from slotcli.peel import states
from slotcli.peel.bench_faults import LIFTED, suspected
from slotcli.peel.fit import ROUGH, PeelFit, fit_peel, rms_misfit
from slotcli.peel.fitted_faults import fitted_spacing
from slotcli.peel.model import AtNodes
from slotcli.peel.slot_terms import WithTheory
from slotcli.peel.state_search import (
    CLEARLY,
    SIGNIFICANT,
    SUSPECT,
    misfit_over_step,
    plainly_out_of_order,
    true_states,
)
from slotcli.peel.states import States
from slotcli.peel.typical import EachSlot
from slotcli.peel.unfitted import Peel
from slotcli.peel.unknowns import Unknown
from slotcli.physics.peeled_row import GAIN, MUTUAL, SPACING, Z
from slotcli.quantities.units import MM

_POOR = 0.1
"""A misfit, over the change in S that one slot makes. More contradicts the array file."""
_REBUILDS = 2
"""Of a filled guide's slots with their fitted errors. Each leaves less to first order."""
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
_MOST_SCATTER = 6.0
"""Of a graded coupon's slots, over good work's. With more, no law can be told from the scatter."""
_MOST_FAULTS = 2
"""That are fitted in one series."""
_CLEAR_COUPLING = 0.015
"""Of Re z: four times its usual u."""


class Diagnosed(NamedTuple):
    fit: PeelFit
    warnings: list[str]
    contradicted: bool


def diagnosed(peel: Peel, declared: Sequence[str | None]) -> Diagnosed:
    """The fit, with any faults of the bench in it.

    `declared` holds each sweep's `open`, or None.

    Raises OtherStatesError if the sweeps are in other states than the stated ones.
    """
    count = peel.array.slots
    values = peel.readings.values[: len(declared)]
    stated = states.stated_states(declared, count)
    if stated is None and declared[-1] is None and states.ends_as_it_began(values):
        stated = states.stated_states([*declared[:-1], "0" * count], count)
    if stated is not None and len(set(stated)) < 2:
        raise SweepError("all of its sweeps are of one state, and a series needs two or more")
    # A few sweeps fit almost any states, so they cannot show their own.
    enough = len(declared) > 2 and (stated is not None or len(declared) > count / 2)
    if enough and stated is not None and plainly_out_of_order(peel, stated):
        _refuse_other_states(peel, stated, None)
    fit = None if stated is None else peel.fitted(stated)
    if stated is not None and fit is not None and _is_conjugated(peel, stated, fit):
        mended = conventions.fix_text({"conjugate": not peel.array.conjugate})
        return Diagnosed(fit, [f"the series fits the array file {mended}"], True)
    if enough and (fit is None or misfit_over_step(fit) > SUSPECT):
        _refuse_other_states(peel, stated, fit)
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
        if best is None or not trials[best].cost < fit.cost - SIGNIFICANT:
            break
        fit = trials[best]
        warnings.append(best)
    if (cause := _contradiction(peel, fit)) is None:
        return Diagnosed(fit, warnings, False)
    return Diagnosed(fit, [f"the series contradicts the array file: {cause}"], True)


def _refuse_other_states(peel: Peel, stated: States | None, fit: PeelFit | None) -> None:
    found = true_states(peel, stated, fit)
    if found is not None and found != stated:
        raise states.OtherStatesError(states.what_is_wrong(peel.files, stated, found), found)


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
    return rms_misfit(other.fitted(stated, rough=True).misfits) < CLEARLY * rms_misfit(fit.misfits)


def _contradiction(peel: Peel, fit: PeelFit) -> str | None:
    """Why no point of this fit can be trusted, if that is so."""
    array = peel.array
    known = fit.at.model.unknowns
    end = "short_distance" if array.shorted else "lead2"
    keys = f"slots, spacing, a, {'eps_r, ' if array.filled else ''}lead1, {end} and kind"
    if array.graded:
        keys = f"the signs of tilts, {keys}"
    if peel.theory is None and _turns_the_other_way(fit):
        if array.graded:
            return "its coupling has other signs than `tilts` give; check which way each slot leans"
        other = "same-side" if fit.at.model.slots.sign < 0 else "alternating"
        return f'its coupling has the signs of `layout = "{other}"`; check that, and kind'
    if array.graded and _scatter(fit) > _MOST_SCATTER:
        return _about_the_lists(peel, fit)
    if misfit_over_step(fit) > _POOR:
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


def _scatter(fit: PeelFit) -> float:
    """The usual size of the slots' own errors, in units of what good work leaves."""
    errors = [fit.value(f"slot {n + 1}") for n in range(fit.at.model.slots.count)]
    return float(np.median(np.abs(errors), axis=0).max())


def _about_the_lists(peel: Peel, fit: PeelFit) -> str:
    """Most slots of a graded coupon are unlike their drawing. Is it the other way round?"""
    array = peel.array
    depths, tilts = np.transpose(array.cuts[::-1])
    turned = replace(peel, array=replace(array, depths=depths, tilts=tilts))
    opened = fit.at.model.states[: len(peel.files)]
    if _scatter(turned.fitted(opened, rough=True)) < _MOST_SCATTER:
        return (
            "it fits with `tilts` and `depths` in reverse order, so the coupon's other end was at "
            "port 1; reverse both lists"
        )
    return (
        "most of its slots are far from their `tilts` and `depths`; check both lists, from port 1"
    )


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
