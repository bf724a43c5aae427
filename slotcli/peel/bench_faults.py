"""What may have happened at the bench during a series: a flange undone, or tape that lifted."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from slotcli.bench.standards_fit import smooth_size
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.thinning import evenly_picked
from slotcli.peel.bench_terms import remating
from slotcli.peel.fit import PeelFit
from slotcli.peel.typical import EachSlot
from slotcli.peel.unknowns import OnGrid, Shapes, Unknown, Unknowns, both_parts
from slotcli.physics.peeled_row import TAPED_B, TAPED_X, Z

LEAK = "leak"
_LEAST_GAIN = 60.0
"""In χ²: what a fault's four parameters must gain to be fitted, which is far beyond chance."""
_LEAST_SHARE = 0.2
"""Of the whole χ²: the same, where the fit is poor for other reasons too."""
_MOST_LEAKS = 100
"""Pairs of a slot and a first sweep that are tried. It bounds a long series' time."""
_BATCH = 32
"""Faults that are scored at once. It bounds the memory."""


class Fault(NamedTuple):
    unknown: Unknown
    warning: str


def suspected(fit: PeelFit, files: Sequence[str]) -> Iterator[Fault]:
    """A leak all along under any slot that seems weak, and the fault that scores best."""
    faults = _faults(fit, files)
    posterior = fit.posterior
    for slot in np.flatnonzero(EachSlot(fit).apart).tolist():
        tuning, strength = fit.value(f"slot {slot + 1}")
        if strength < -abs(tuning):
            yield from [fault for fault in faults if fault.unknown.name == f"{LEAK} {slot + 1}"][:1]
    if faults and any(map(smooth_size, np.nan_to_num(fit.measured - fit.read.s))):
        gains = _gains(fit, faults)
        if gains.max() > max(_LEAST_GAIN, _LEAST_SHARE * posterior.residual @ posterior.residual):
            yield faults[int(gains.argmax())]


def likeliest_leaks(fit: PeelFit, files: Sequence[str], count: int) -> list[Unknown]:
    leaks = [fault for fault in _faults(fit, files) if fault.unknown.name.startswith(LEAK)]
    return [leaks[index].unknown for index in np.argsort(-_gains(fit, leaks))[:count]]


def _gains(fit: PeelFit, faults: list[Fault]) -> Reals:
    """The fall in χ² that each fault would bring, by a score test."""

    def rows(fault: Unknown) -> Reals:
        effects = OnGrid(Unknowns([fault]), fit.at.frequency).derivatives(fit.read.by_term)
        return np.asarray(fit.rows(effects) * np.reshape(fault.prior, (-1, 1)))

    batches = (faults[start : start + _BATCH] for start in range(0, len(faults), _BATCH))
    gains = (
        fit.posterior.gain_by(np.array([rows(unknown) for unknown, _ in batch]))
        for batch in batches
    )
    return np.concatenate([np.zeros(0), *gains])


def _faults(fit: PeelFit, files: Sequence[str]) -> list[Fault]:
    """Those that are not in the fit yet."""
    model = fit.at.model
    slots = fit.at.model.slots
    faults = []
    since = model.mated & np.triu(np.ones((len(files), len(model.states)), bool))
    for port in range(len(model.adapters)):
        for first in range(1, len(files)):
            text = (
                f"the joint at port {port + 1} changed between {files[first - 1]} and "
                f"{files[first]}, as if its flange was undone. That is fitted, and u counts the "
                "doubt; bolt the coupon on once for a whole series"
            )
            faults.append(Fault(remating(slots.array, slots.band, port, since[first]), text))
    lone = 1 / fit.terms[Z][0].mean(axis=0)

    def shapes(frequency: Reals) -> Shapes:
        """In shares of an open slot."""
        y: Complexes = np.interp(frequency, fit.at.frequency, lone)
        return {
            TAPED_X if slots.kind.series else TAPED_B: both_parts(
                y * slots.band.smooth(frequency, 2)
            )
        }

    for slot in range(slots.count):
        taped = np.flatnonzero([state[slot] == "0" for state in model.states[: len(files)]])
        for first in evenly_picked(taped, max(2, _MOST_LEAKS // slots.count)).tolist():
            name = f"{LEAK} {slot + 1}"
            leak = Unknown(
                name, 0.2, count=4, source="recess", shapes=shapes, place=slot, sweeps=since[first]
            )
            text = (
                f"the tape on slot {slot + 1} has lifted, from about {files[first]} on. That is "
                "fitted, and u counts the doubt; rub all the tape down after each slot is peeled"
            )
            faults.append(Fault(leak, text))
    return [fault for fault in faults if fault.unknown.name not in model.unknowns]
