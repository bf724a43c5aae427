"""The sweeps of a peel series as one extraction, with the advice on it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from slotcli.bench.readings import Standards
from slotcli.coupon import SlotArray
from slotcli.diagnosis import advice
from slotcli.diagnosis.detuning import detuning_at
from slotcli.errors import SweepError, named
from slotcli.extracting.selection import chosen_points
from slotcli.extracting.settings import Settings
from slotcli.peel.outcome import peel_result
from slotcli.peel.readings import readings_of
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
    blank = standards.blank
    if blank is not None and not array.uncut_blank and not any(map(blank.same_data, sweeps)):
        turn = None if declared.count(None) == array.slots else "0" * array.slots
        sweeps = [blank, *sweeps]
        declared = [turn, *declared]
    with named(name), np.errstate(all="ignore"):
        if len(sweeps) < 2:
            raise SweepError(
                "it is one sweep, and `peeled` asks for a series; give the whole folder, or pass "
                "--no-peeled"
            )
        peel = Peel(array, readings_of(sweeps, standards, array, settings.ports, settings.param))
        result = peel_result(name, peel, declared, sweeps[0].frequency, settings.gr)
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
        return chosen_points(replace(result, warnings=tuple(warnings)), settings)
