"""From the sweeps of a series to its one result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.findings.peel import Peeling, Steps
from slotcli.inversion import status
from slotcli.inversion.condensing import interpolated
from slotcli.inversion.noise import middle, running_mean
from slotcli.inversion.resonance import PEAK_REGION, find_resonance
from slotcli.inversion.uncertainty import Grid, Source, propagate
from slotcli.numerics.arrays import Complexes, Reals, Words
from slotcli.peel import bench_findings, measured_law
from slotcli.peel.coupling import measured_coupling
from slotcli.peel.diagnosis import Peel, diagnosed
from slotcli.peel.fit import PeelFit
from slotcli.peel.points import Points, solve_points
from slotcli.peel.readings import NAMES
from slotcli.peel.slot_terms import WithoutTheory
from slotcli.peel.typical import EachSlot, peak_of
from slotcli.physics.peeled_row import OPEN_X
from slotcli.quantities.trust import peel_error
from slotcli.result import Result, solved_fields, spread_over
from slotcli.sweep import Sweep

_OUTLIER, _FARTHEST, _MOST_NOISE = 5.0, 0.05, 0.1
"""Times what is usually left of a point; and of Gr, from the curve and as noise."""


def peel_result(
    name: str, peel: Peel, declared: Sequence[str | None], every: Reals, gr: float | None
) -> Result:
    """`every` holds all frequencies of the sweeps. A `gr` normalises in place of their own."""
    array, readings, frequency = peel.array, peel.readings, peel.readings.frequency
    fit, warnings, contradicted = diagnosed(peel, declared)
    each, points, nodes = (
        EachSlot(fit),
        solve_points(fit, readings, peel.radians),
        fit.at.frequency,
    )
    curve, coupling = each.shares @ each.y, measured_coupling(fit, each)
    lone = peak_of(nodes, curve)
    y = interpolated(nodes, curve, frequency) + points.departure
    words = _statuses(y, points, lone.peak, contradicted)

    error = np.hypot(points.noise * points.gain, 0.005 * lone.peak)
    resonance = find_resonance(frequency, y, error, words == status.OK)
    # A slot that never resonates is normalised to its peak instead.
    unresonant = not (resonance or contradicted or array.slot_kind.has_theory) and lone.f_peak
    own_gr = resonance.conductance if resonance else lone.peak if unresonant else None
    scale = own_gr or gr or abs(lone.peak)
    sources = _sources(fit, each, points, frequency, peel_error(array) * abs(lone.peak))
    grid = Grid(frequency, np.searchsorted(frequency, nodes), np.ones(len(y)))
    around_peak = y.real > PEAK_REGION * lone.peak
    u = propagate(
        sources, grid, y, around_peak, resonance, gr or (lone.peak if unresonant else None)
    )
    words[(words == status.OK) & ~(np.maximum(u.g, u.b) <= status.MOST_U * scale)] = (
        status.UNCERTAIN
    )

    count, used = len(declared), [NAMES.index(one) for one in readings.traces]
    measured, model = (one[:count, used] for one in (fit.measured, fit.read.s))
    steps = Steps(peel.files, fit.at.model.states[:count], nodes, measured, model)
    peeling = Peeling(
        steps,
        each.table(),
        coupling,
        bench_findings.drift(fit),
        lone,
        retaped=bench_findings.retaped(fit),
    )
    if "1" * array.slots in steps.states:
        peeling = replace(peeling, coupon=Sweep.of_matrix(name, frequency, points.coupon, ""))
    inside = readings.inside
    fields = solved_fields(inside, y, u, resonance, gr)
    fields["gr"] = gr or own_gr
    if isinstance(slots := fit.at.model.slots, WithoutTheory):
        fitted = measured_law.fitted_slot(fit, slots, each)
        added, u_added = measured_law.incremental(array, fitted, nodes)
        peeling = replace(peeling, fitted=fitted, incremental=peak_of(nodes, added))
        fields["incremental"] = spread_over(inside, interpolated(nodes, added, frequency))
        fields["u_incremental"] = spread_over(inside, np.interp(frequency, nodes, u_added))
    x = np.interp(
        frequency, nodes, each.typical(OPEN_X if slots.kind.has_theory else slots.dual).real
    )
    every_word = np.full(len(every), status.OUT_OF_BAND, status.WORD)
    every_word[inside] = words
    bench = bench_findings.findings_of(name, fit)
    return Result(
        file=name,
        array=array,
        model="series",
        param="both" if len(readings.traces) > 1 else readings.traces[0],
        frequency=every,
        x=spread_over(inside, x),
        status=every_word,
        x_res=float(np.interp(resonance.frequency if resonance else coupling.at, frequency, x)),
        traces=readings.traces,
        noise=points.noise,
        noise_origin="estimated",
        scale=scale,
        warnings=(*readings.warnings, *warnings, *([] if contradicted else each.warnings())),
        notes=(notes := bench_findings.notes_on(bench, peeling, array)),
        details=notes[:1],
        bench=None if contradicted else bench,
        corrections=bench_findings.corrections(fit, each) if _is_filled(array) else None,
        peeling=peeling,
        **fields,
    )


def _is_filled(array: SlotArray) -> bool:
    return array.filled and array.slot_kind.has_theory


def _statuses(y: Complexes, points: Points, peak: float, contradicted: bool) -> Words:
    spread, left = points.noise * points.gain, np.nan_to_num(points.left)
    far = np.abs(points.departure) > _FARTHEST * peak + 4 * spread
    verdicts = [
        (status.MISSING, ~np.isfinite(y)),
        (status.CONTRADICTED, np.isfinite(y) & contradicted),
        (status.INSENSITIVE, spread > _MOST_NOISE * peak),
        (status.NONPHYSICAL, far | (left > _OUTLIER * middle(left) + 0.02 * peak / points.gain)),
    ]
    words = np.full(len(y), status.OK, status.WORD)
    for word, found in reversed(verdicts):
        words[found] = word
    return words


def _sources(
    fit: PeelFit, each: EachSlot, points: Points, frequency: Reals, model: float
) -> list[Source]:
    """The covariance is C·(data + priors)·C, so each prior has its own share of the error."""
    unknowns, covariance = fit.at.model.unknowns, fit.posterior.covariance
    rows = np.tensordot(each.derivatives, each.shares, (1, 0)) * fit.prior[:, None]
    shares, lines = covariance @ rows, unknowns.labels(lambda one: one.source)
    sizes, axes = np.linalg.eigh(covariance - covariance @ covariance)
    noise = (axes * np.sqrt(sizes.clip(0))).T @ rows
    spread = points.noise * points.gain
    squares = np.nan_to_num(np.abs(points.departure) ** 2 / 2 - spread**2)
    ripple = np.sqrt(running_mean(squares, len(frequency) // 32).clip(0))
    return [
        Source("noise", noise, spread),
        Source("ripple", local=ripple),
        *(
            Source(
                line, shares[lines == line], local=model + 0 * spread if line == "model" else None
            )
            for line in dict.fromkeys(lines.tolist())
        ),
    ]
