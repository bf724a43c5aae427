"""What may have happened during a series: a flange undone, a cable bumped, or tape that lifted."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Mask, Reals
from slotcli.numerics.thinning import evenly_picked
from slotcli.peel.bench_terms import remating
from slotcli.peel.fit import PeelFit
from slotcli.peel.late_echoes import new_echo
from slotcli.peel.typical import EachSlot
from slotcli.peel.unknowns import OnGrid, Shapes, Unknown, Unknowns, both_parts
from slotcli.physics.peeled_row import LEAK

LIFTED = "lifted tape"
_LEAST_GAIN = 60.0
"""In χ²: what a fault's four parameters must gain to be fitted, which is far beyond chance."""
_LEAST_SHARE = 0.2
"""Of the whole χ²: the same, where the fit is poor for other reasons too."""
_MOST_LEAKS = 100
"""Pairs of a slot and a first sweep that are tried. It bounds a long series' time."""
_BATCH = 128
"""Components that are scored at once. It bounds the memory."""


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
            yield from [fault for fault in faults if fault.unknown.name == f"{LIFTED} {slot + 1}"][
                :1
            ]
    if faults and fit.excess:
        # Faults that are scored together must have as many components.
        families = [
            faults,
            *(_bumps(fit, files, port) for port in range(len(fit.at.model.adapters))),
        ]
        gains = np.concatenate([_gains(fit, family) for family in families])
        faults = [fault for family in families for fault in family]
        if gains.max() > max(_LEAST_GAIN, _LEAST_SHARE * posterior.residual @ posterior.residual):
            yield faults[int(gains.argmax())]


def likeliest_leaks(fit: PeelFit, files: Sequence[str], count: int) -> list[Unknown]:
    leaks = [fault for fault in _faults(fit, files) if fault.unknown.name.startswith(LIFTED)]
    return [leaks[index].unknown for index in np.argsort(-_gains(fit, leaks))[:count]]


def _gains(fit: PeelFit, faults: list[Fault]) -> Reals:
    """The fall in χ² that each fault would bring, by a score test."""

    def rows(fault: Unknown) -> Reals:
        effects = OnGrid(Unknowns([fault]), fit.at.frequency).derivatives(fit.read.by_term)
        return np.asarray(fit.rows(effects) * np.reshape(fault.prior, (-1, 1)))

    size = 1 + _BATCH // max((fault.unknown.count for fault in faults), default=1)
    batches = (faults[start : start + size] for start in range(0, len(faults), size))
    gains = (
        fit.posterior.gain_by(np.array([rows(unknown) for unknown, _ in batch]))
        for batch in batches
    )
    return np.concatenate([np.zeros(0), *gains])


def _bumps(fit: PeelFit, files: Sequence[str], port: int) -> list[Fault]:
    """A new echo at this port, after each sweep in turn."""
    return [
        Fault(
            new_echo(fit, port, sweeps),
            f"an echo appears at port {port + 1} between {before} and {after}, as if its cable "
            "was moved. That is fitted, and u counts the doubt; keep the cables still for a whole "
            "series",
        )
        for (before, after), sweeps in zip(pairwise(files), _since(fit, files)[1:], strict=True)
    ]


def _since(fit: PeelFit, files: Sequence[str]) -> Mask:
    """The coupon's sweeps from each one on, [first, sweep]."""
    model = fit.at.model
    return model.mated & np.triu(np.ones((len(files), len(model.states)), bool))


def _faults(fit: PeelFit, files: Sequence[str]) -> list[Fault]:
    """Those that are not in the fit yet."""
    model = fit.at.model
    slots = fit.at.model.slots
    faults = []
    since = _since(fit, files)
    for port in range(len(model.adapters)):
        for first in range(1, len(files)):
            text = (
                f"the joint at port {port + 1} changed between {files[first - 1]} and "
                f"{files[first]}, as if its flange was undone. That is fitted, and u counts the "
                "doubt; bolt the coupon on once for a whole series"
            )
            faults.append(Fault(remating(slots.array, slots.band, port, since[first]), text))

    def shapes(frequency: Reals) -> Shapes:
        return {LEAK: both_parts(slots.band.smooth(frequency, 2))}

    for slot in range(slots.count):
        taped = np.flatnonzero([state[slot] == "0" for state in model.states[: len(files)]])
        for first in evenly_picked(taped, max(2, _MOST_LEAKS // slots.count)).tolist():
            name = f"{LIFTED} {slot + 1}"
            leak = Unknown(
                name, 0.2, count=4, source="tape", shapes=shapes, place=slot, sweeps=since[first]
            )
            text = (
                f"the tape on slot {slot + 1} has lifted, from about {files[first]} on. That is "
                "fitted, and u counts the doubt; rub all the tape down after each slot is peeled"
            )
            faults.append(Fault(leak, text))
    return [fault for fault in faults if fault.unknown.name not in model.unknowns]
