"""The sweeps of a peel series as one extraction, with the advice on it."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from slotcli.bench.readings import Standards
from slotcli.bench.repeats import without_copies
from slotcli.coupon import SlotArray
from slotcli.diagnosis import advice
from slotcli.diagnosis.detuning import detuning_at
from slotcli.errors import SweepError, named
from slotcli.extracting.selection import chosen_points
from slotcli.extracting.settings import Settings
from slotcli.peel.outcome import peel_result
from slotcli.peel.readings import readings_of
from slotcli.peel.states import OtherStatesError, order_of_peeling
from slotcli.peel.unfitted import Peel
from slotcli.quantities.trust import cautions
from slotcli.result import Result
from slotcli.sweep import Sweep


def extract_peel(
    name: str,
    sweeps: Sequence[Sweep],
    declared: Sequence[str | None],
    array: SlotArray,
    standards: Standards,
    settings: Settings,
) -> Result:
    """`declared` holds each sweep's `open`, if it has one."""
    array = replace(array, open=None)
    settings.check(array)
    notes: list[str] = []
    by_name = not any(declared)
    distinct, notes_on_copies = without_copies(sweeps)
    # With too few left, a copy has taken another sweep's place, and the diagnosis says whose.
    if by_name and len(distinct) > array.slots:
        sweeps = distinct
        declared = [None] * len(sweeps)
        notes += notes_on_copies
    blank = standards.blank
    if blank is not None and not array.uncut_blank and not any(map(blank.same_data, sweeps)):
        turn = None if declared.count(None) == array.slots else "0" * array.slots
        sweeps = [blank, *sweeps]
        declared = [turn, *declared]

    def fitted(in_order: Sequence[Sweep], states: Sequence[str | None]) -> tuple[Peel, Result]:
        peel = Peel(array, readings_of(in_order, standards, array, settings.ports, settings.param))
        return peel, peel_result(name, peel, states, in_order[0].frequency, settings.gr)

    with named(name), np.errstate(all="ignore"):
        if len(sweeps) < 2:
            raise SweepError(
                "it is one sweep, and `peeled` asks for a series; give the whole folder, or pass "
                "--no-peeled"
            )
        try:
            peel, result = fitted(sweeps, declared)
        except OtherStatesError as error:
            if not by_name or (order := order_of_peeling(error.found)) is None:
                raise
            sweeps = [sweeps[index] for index in order]
            declared = [error.found[index] for index in order]
            peel, result = fitted(sweeps, declared)
            notes.append(_note_on_order(name, peel.files, declared))
        warnings = [*result.warnings, *cautions(array)]
        if "contradicted" not in result.flagged:
            warnings += advice.about_coupling(result.peeling)
            if result.gr is None:
                warnings += advice.resonance_advice(None, result.status, False)
        if peel.theory is not None and result.ok.any():
            ok = result.take(result.ok).thinned(201)
            slot = peel.theory.geometry.slot
            circuit = peel.theory.circuit(ok.frequency)
            if detuning := detuning_at(array, slot, ok.frequency, circuit, ok.y, ok.u_b_g0):
                result = replace(result, detuning=detuning)
                warnings = [*warnings, detuning.warning]
        result = replace(result, warnings=tuple(warnings), notes=(*result.notes, *notes))
        return chosen_points(result, settings)


def _note_on_order(name: str, files: Sequence[str], states: Sequence[str | None]) -> str:
    listed = ", ".join(
        f"{os.path.basename(file)} ({(state or '').count('1')})"
        for file, state in zip(files, states, strict=True)
    )
    return (
        f"{name}: the order of its sweeps was taken from their data, and not from their names. "
        f"With the number of open slots, it is {listed}"
    )
