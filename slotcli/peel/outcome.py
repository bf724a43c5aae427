"""From the sweeps of a peel series to its one result, with all that it showed beside y."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from slotcli.findings.peel import Peeling, Steps
from slotcli.inversion.condensing import interpolated
from slotcli.judging.outcome import judge
from slotcli.numerics.arrays import Reals
from slotcli.peel import bench_findings, fitted_faults, measured_law
from slotcli.peel.coupling import measured_coupling
from slotcli.peel.diagnosis import diagnosed
from slotcli.peel.evidence import peel_evidence
from slotcli.peel.fit import PeelFit
from slotcli.peel.points import Points, solve_points
from slotcli.peel.readings import NAMES
from slotcli.peel.slot_terms import WithoutTheory
from slotcli.peel.typical import EachSlot, peak_of
from slotcli.peel.unfitted import Peel
from slotcli.result import Result, spread_over
from slotcli.sweep import Sweep


def peel_result(
    name: str,
    peel: Peel,
    declared: Sequence[str | None],
    every_frequency: Reals,
    given_gr: float | None,
) -> Result:
    """`declared` holds each sweep's `open`, if it has one. `given_gr` is as in `judge`."""
    readings = peel.readings
    fit, warnings, contradicted = diagnosed(peel, declared)
    slots = EachSlot(fit)
    points = solve_points(fit, readings, peel.radians)
    outcome = judge(
        peel_evidence(fit, slots, points, readings, every_frequency, contradicted),
        file=name,
        array=peel.array,
        model="series",
        param="both" if len(readings.traces) > 1 else readings.traces[0],
        given_gr=given_gr,
    )
    result = outcome.result
    if not contradicted:
        warnings += [*fitted_faults.warnings(fit, slots), *slots.warnings(), *outcome.warnings]

    peeling = _peeling(name, peel, fit, slots, points)
    nodes = fit.at.frequency
    frequency = readings.frequency
    slot_model = fit.at.model.slots
    if isinstance(slot_model, WithoutTheory):
        fitted = measured_law.fitted_slot(fit, slot_model, slots)
        law = measured_law.MeasuredLaw(fitted, peel.array, peel.array)
        in_a_row = law.incremental(peel.array, nodes)
        (added,) = in_a_row.y
        (u_added,) = in_a_row.u
        peeling = replace(peeling, fitted=fitted, incremental=peak_of(nodes, added))
        result = replace(
            result,
            incremental=spread_over(readings.inside, interpolated(nodes, added, frequency)),
            u_incremental=spread_over(readings.inside, np.interp(frequency, nodes, u_added)),
        )
    elif peel.array.filled:
        result = replace(result, corrections=bench_findings.corrections(fit, slots))

    x = np.interp(frequency, nodes, slots.typical(slot_model.dual).real)
    bench = bench_findings.findings_of(name, fit)
    notes = bench_findings.notes_on(bench, peeling, peel.array)
    if not contradicted:
        notes = (notes[0], *fitted_faults.notes_on_declared_keys(fit), *notes[1:])
    return replace(
        result,
        x=spread_over(readings.inside, x),
        x_res=float(np.interp(result.f_res or peeling.coupling.at, frequency, x)),
        traces=readings.traces,
        warnings=(*readings.warnings, *warnings),
        notes=notes,
        details=notes[:1],
        bench=None if contradicted else bench,
        peeling=peeling,
    )


def _peeling(name: str, peel: Peel, fit: PeelFit, slots: EachSlot, points: Points) -> Peeling:
    """The sweeps beside their fit, each slot alone, the coupling and the drift."""
    count = len(peel.files)
    traces = [NAMES.index(trace) for trace in peel.readings.traces]
    steps = Steps(
        files=peel.files,
        states=fit.at.model.states[:count],
        frequency=fit.at.frequency,
        measured=fit.measured[:count, traces],
        model=fit.read.s[:count, traces],
    )
    all_open = None
    if "1" * peel.array.slots in steps.states:
        all_open = Sweep.of_matrix(name, peel.readings.frequency, points.coupon, "")
    return Peeling(
        steps=steps,
        slots=slots.table(),
        coupling=measured_coupling(fit, slots),
        drift=bench_findings.drift(fit),
        lone=peak_of(fit.at.frequency, slots.y),
        coupon=all_open,
        retaped=bench_findings.retaped(fit),
        tape=fitted_faults.tape(fit, slots),
        errors=slots.errors(),
    )
