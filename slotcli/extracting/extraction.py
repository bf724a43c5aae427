"""From a sweep to a result, stage by stage."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotcli.bench.as_built import Setup
from slotcli.bench.conventions import in_the_usual_convention
from slotcli.bench.readings import narrowest
from slotcli.bench.repeats import Repeats, averaged, check_alike
from slotcli.coupon import SlotArray
from slotcli.errors import SweepError, named
from slotcli.extracting import advice
from slotcli.extracting.budget import counted_sources
from slotcli.extracting.cures import verdict_text
from slotcli.extracting.diagnosis import Precedents, Verdict, diagnose
from slotcli.extracting.parameters import choose_traces
from slotcli.extracting.selection import at_frequencies, within_band
from slotcli.extracting.settings import Settings
from slotcli.extracting.slips import Rereading
from slotcli.inversion import status
from slotcli.inversion.resonance import PEAK_REGION, Resonance, find_resonance
from slotcli.inversion.solve import Conditions, Solution, solve
from slotcli.inversion.traces import Traces, synthesise
from slotcli.inversion.uncertainty import Uncertainty, propagate
from slotcli.numerics.arrays import Complexes, Mask, Words
from slotcli.numerics.thinning import evenly_picked
from slotcli.physics.coupon.models import model_for
from slotcli.physics.exterior.plane import Plane
from slotcli.physics.reduction import PHASE
from slotcli.physics.slot import theory
from slotcli.prediction import predict
from slotcli.quantities.units import span_text
from slotcli.result import Corrections, Result, TraceFit, spread_over
from slotcli.sweep import Sweep, looks_raw

_MOST_FIT_POINTS = 801
_RIPPLE_AFTER_STANDARDS = 0.001
"""A taped coupon is never quite the open one's guide, nor is a flange the same twice."""


class _Measured(NamedTuple):
    """The traces at the coupon's flanges, at the frequencies that can be solved."""

    sweep: Sweep  # all of its rows, as read
    unusable: Words  # for each of those rows: why it cannot be solved, or ""
    repeats: Repeats
    param: str
    traces: Traces
    warnings: list[str]


class _Judged(NamedTuple):
    admittance: Complexes
    verdict: Verdict
    status: Words
    resonance: Resonance | None
    scale: float  # Gr, or failing that an estimate of it
    around_peak: Mask
    u: Uncertainty


def extract_sweeps(
    sweeps: Sequence[Sweep], setup: Setup, settings: Settings, precedents: Precedents | None = None
) -> Result:
    """Several sweeps are repeats, and give one result."""
    settings.check(setup.array)
    check_alike(sweeps)
    name = sweeps[0].name + f" and {len(sweeps) - 1} more" * (len(sweeps) > 1)
    # Lost points travel through the solver as NaN, and come out with a status.
    with named(name), np.errstate(all="ignore"):
        measured = _at_the_coupon(sweeps, setup, settings)
        solution = _solved(measured, setup, settings)

        def reread(other: Setup) -> Traces:
            return _at_the_coupon(sweeps, other, settings).traces

        verdict = diagnose(
            setup,
            measured.traces,
            solution,
            Rereading(sweeps[0], reread),
            {} if precedents is None else precedents,
        )
        judged = _judged(measured, solution, verdict, setup, settings)
        result = _result(name, measured, solution, judged, setup, settings)
        return _chosen_rows(result, settings)


def _at_the_coupon(sweeps: Sequence[Sweep], setup: Setup, settings: Settings) -> _Measured:
    first, fixture = sweeps[0], setup.fixture
    sweeps = [in_the_usual_convention(one.between(settings.ports), setup.array) for one in sweeps]
    for sweep in sweeps:
        sweep.check_corrected(setup.has_adapters)
    unusable, warnings = _unusable_rows(first, setup)
    parts = [replace(sweep, frequency=first.frequency).take(unusable == "") for sweep in sweeps]
    if fixture is not None:
        from slotcli.bench.removal import without_fixture

        parts = [without_fixture(part, fixture, setup.geometry) for part in parts]
    repeats = averaged(parts)
    param, chosen, dropped = choose_traces(
        repeats.mean, setup.array, settings.param, settings.kind.lumped
    )
    traces = Traces(tuple(chosen), np.array(list(chosen.values())))
    if not traces.measured.any():
        raise SweepError("every point inside the guide's band is lost")
    warnings = [
        *repeats.mean.warnings_for(setup.has_adapters),
        *dropped,
        *warnings,
    ]
    return _Measured(first, unusable, repeats, param, traces, warnings)


def _unusable_rows(sweep: Sweep, setup: Setup) -> tuple[Words, list[str]]:
    (low, high), frequency, fixture = setup.geometry.slot.band, sweep.frequency, setup.fixture
    span = span_text(frequency[0], frequency[-1])
    unusable = np.full(len(frequency), "", status.WORD)
    unusable[(frequency <= low) | (frequency >= high)] = status.OUT_OF_BAND
    if np.all(unusable != ""):
        raise SweepError(
            f"its sweep, {span}, lies outside {setup.array.band_text}; check waveguide, and the "
            "file's frequency unit"
        )
    if fixture is None or not (beyond := (unusable == "") & ~fixture.covers(frequency)).any():
        return unusable, []
    unusable[beyond] = status.UNCALIBRATED
    cause = (
        f"the band of the {narrowest(fixture.fit.readings).label} is too narrow: the adapters are "
        f"known only over {span_text(*fixture.band)}, and the sweep covers {span}; sweep every "
        "standard over the coupon's whole band"
    )
    if np.all(unusable != ""):
        raise SweepError(cause)
    return unusable, [cause]


def _solved(measured: _Measured, setup: Setup, settings: Settings) -> Solution:
    model = model_for(setup.geometry, measured.repeats.mean.frequency, settings.kind)
    given = setup.array.uncertainty or {}
    allowing = given.get("model") != 0
    conditions = Conditions(
        noise=given.get("s"),
        repeats=len(measured.repeats.kept),
        guide_error=setup.guide_error,
        fit_leads=allowing,
        fit_loss=allowing and setup.fixture is None and setup.geometry.conductivity == math.inf,
        least_ripple=0.0 if setup.fixture is None else _RIPPLE_AFTER_STANDARDS,
        solver=settings.solver,
    )
    return solve(model, setup.geometry, measured.traces, conditions)


def _judged(
    measured: _Measured, solution: Solution, verdict: Verdict, setup: Setup, settings: Settings
) -> _Judged:
    traces, y, frequency = measured.traces, solution.admittance, solution.model.frequency
    slope = None
    if settings.in_plane and not setup.array.cover:
        y, slope = _in_plane(solution)
    words = status.row_status(solution, traces.measured, verdict.contradicted)
    trusted = (words == status.OK) | (words == status.INSENSITIVE)
    # The second term stands for the model's error, so that a noiseless sweep has weights too.
    error = np.hypot(
        solution.noise * solution.estimator.gain,
        0.01 * solution.curve.scale * solution.amplification,
    )
    resonance = find_resonance(frequency, y, error, trusted)
    scale = resonance.conductance if resonance else settings.gr or solution.curve.scale
    around_peak = trusted & (y.real > PEAK_REGION * min(scale, y.real[trusted].max(initial=0)))
    sources = counted_sources(solution, setup, traces.names, measured.repeats, scale, verdict)
    if slope is not None:
        sources = [source.times(slope) for source in sources]
    budgeted = around_peak if around_peak.any() else np.isfinite(y)
    u = propagate(sources, frequency, y, budgeted, resonance, settings.gr)
    words[(words == status.OK) & ~(np.maximum(u.g, u.b) <= status.MOST_U * scale)] = (
        status.UNCERTAIN
    )
    return _Judged(y, verdict, words, resonance, scale, around_peak, u)


def _in_plane(solution: Solution) -> tuple[Complexes, Complexes]:
    """The y of the same slot in an infinite plane, and its change per unit of the measured y."""
    model = solution.model
    plane = theory.predict(replace(model.geometry.slot, exterior=Plane()), model.frequency)
    y = plane.with_delta(model.theory.delta(solution.admittance))
    ratio = (y - 1j * plane.background) / (solution.admittance - 1j * model.theory.background)
    return y, ratio**2 * plane.dz_ddelta / model.theory.dz_ddelta


def _result(
    name: str,
    measured: _Measured,
    solution: Solution,
    judged: _Judged,
    setup: Setup,
    settings: Settings,
) -> Result:
    model, y, u, resonance = solution.model, judged.admittance, judged.u, judged.resonance
    solved, words = measured.unusable == "", measured.unusable.copy()
    words[solved] = judged.status
    has_x = model.full_wave
    centre = resonance.frequency if resonance else float(np.mean(model.frequency))
    beta_error = float(
        np.interp(centre, model.frequency, solution.changes[PHASE] / model.gamma.imag)
    )
    disagreement = advice.disagreement(solution, judged.around_peak, judged.scale)
    return Result(
        file=name,
        array=replace(setup.array, plate=None, ground_plane=True)
        if settings.in_plane
        else setup.array,
        model=settings.model,
        param=measured.param,
        frequency=measured.sweep.frequency,
        y=spread_over(solved, y),
        x=spread_over(solved, np.where(has_x & np.isfinite(y), solution.series, np.nan)),
        status=words,
        u_g_g0=spread_over(solved, u.g),
        u_b_g0=spread_over(solved, u.b),
        u_g_gr=spread_over(solved, u.g_gr),
        u_b_gr=spread_over(solved, u.b_gr),
        corr_gb=spread_over(solved, u.correlation),
        f_res=resonance.frequency if resonance else None,
        gr=settings.gr or (resonance.conductance if resonance else None),
        gr_given=settings.gr is not None,
        bandwidth=resonance.bandwidth if resonance else None,
        u_f_res=u.f_res,
        u_gr=None if settings.gr else u.gr,
        x_res=float(np.interp(centre, model.frequency, solution.series)) if has_x else None,
        traces=measured.traces.names,
        noise=solution.noise,
        noise_origin=solution.noise_origin,
        disagreement=disagreement,
        beta_error=beta_error if has_x and measured.param == "both" else None,
        budget=u.budget,
        scale=judged.scale,
        warnings=tuple(_warnings(measured, solution, judged, setup, settings, disagreement)),
        notes=(
            *setup.notes,
            *advice.notes_on_guide(setup, settings.in_plane),
        ),
        sha256=measured.repeats.mean.sha256,
        bench=setup.findings,
        fit=_trace_fit(measured.traces, solution, setup) if settings.with_fit else None,
        corrections=Corrections(model.frequency, solution.changes)
        if setup.array.filled and has_x
        else None,
        repeats=tuple(sweep.name for sweep in measured.repeats.kept),
    )


def _trace_fit(traces: Traces, solution: Solution, setup: Setup) -> TraceFit:
    model = solution.model
    smooth = synthesise(traces.names, model, setup.geometry, solution.expected).values
    index = evenly_picked(np.arange(len(model.frequency)), _MOST_FIT_POINTS)
    return TraceFit(model.frequency[index], traces.values[:, index], smooth[:, index])


def _warnings(
    measured: _Measured,
    solution: Solution,
    judged: _Judged,
    setup: Setup,
    settings: Settings,
    disagreement: float | None,
) -> list[str]:
    traces, verdict = measured.traces, judged.verdict
    warnings = [
        *verdict_text(setup.array, traces.names, verdict),
        *(text for text in measured.warnings if not (verdict.other_convention and looks_raw(text))),
        *advice.about_setup(setup, solution.model),
    ]
    if verdict.contradicted:
        return warnings
    if not verdict.notable:
        warnings += advice.about_disagreement(
            solution, judged.around_peak, judged.scale, disagreement
        )
        warnings += advice.asymmetry(solution, setup, traces)
    return [
        *warnings,
        *advice.rough_model(solution),
        *advice.weak_experiment(solution, judged.status, measured.param),
        *advice.about_uncertainty(judged.status, judged.u),
        *advice.resonance_advice(judged.resonance, judged.status, settings.gr is not None),
    ]


def _chosen_rows(result: Result, settings: Settings) -> Result:
    def with_theory(rows: Result) -> Result:
        if not settings.theory:
            return rows
        slot = rows.array.reference_slot() if isinstance(rows.array, SlotArray) else rows.array
        return replace(rows, theory=predict(slot, rows.frequency, allow_outside=True))

    if settings.band is not None:
        result = within_band(result, settings.band)
    if settings.at is not None:
        result = replace(at_frequencies(result, settings.at), whole=with_theory(result))
    result = with_theory(result)
    if result.ok.all():
        return result
    counts = ", ".join(f"{count} {word}" for word, count in result.flagged.items())
    flagged = f"{(~result.ok).sum()} of {len(result.ok)} rows are flagged: {counts}"
    if len(result.ok) == 1:
        flagged = f"the row is flagged: {result.status[0]}"
    return replace(result, warnings=(*result.warnings, flagged))
