"""From a sweep to a result, stage by stage."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotcli.bench.as_built import Setup
from slotcli.bench.repeats import check_alike, without_copies
from slotcli.diagnosis import advice
from slotcli.diagnosis.detuning import detuning_at
from slotcli.diagnosis.suggested_fixes import verdict_text
from slotcli.diagnosis.trials import Rereading, Search, without_settings
from slotcli.diagnosis.verdict import LastSearches, Solved, Verdict, diagnose, fits_its_own_model
from slotcli.errors import named
from slotcli.extracting.budget import counted_sources
from slotcli.extracting.measured import Measured, at_the_coupon
from slotcli.extracting.selection import chosen_points
from slotcli.extracting.settings import Settings
from slotcli.findings.slot import Corrections, TraceFit
from slotcli.inversion import status
from slotcli.inversion.budget import grid_of
from slotcli.inversion.condensing import condensed, interpolated
from slotcli.inversion.error_sources import expected_errors
from slotcli.inversion.fit import Fit, fit_sweep
from slotcli.inversion.resonance import PEAK_REGION, Resonance, find_resonance
from slotcli.inversion.solve import Conditions, Solution, solve
from slotcli.inversion.traces import Experiment, Traces
from slotcli.inversion.uncertainty import Uncertainty, propagate
from slotcli.numerics.arrays import Complexes, Mask, Words
from slotcli.numerics.thinning import evenly_picked
from slotcli.physics.coupon.models import model_for
from slotcli.physics.exterior.plane import Plane
from slotcli.physics.reduction import PHASE, SERIES
from slotcli.physics.slot import theory
from slotcli.result import Result, solved_fields, spread_over
from slotcli.sweep import Sweep, looks_raw

_MOST_FIT_POINTS = 801
_RIPPLE_AFTER_STANDARDS = 0.001
"""A taped coupon is never quite the open one's guide, nor is a flange the same twice."""


class _Judged(NamedTuple):
    admittance: Complexes
    verdict: Verdict
    status: Words
    resonance: Resonance | None
    scale: float  # Gr, or failing that an estimate of it
    around_peak: Mask
    u: Uncertainty


def extract_sweeps(
    sweeps: Sequence[Sweep], setup: Setup, settings: Settings, last: LastSearches | None = None
) -> Result:
    """Several sweeps are repeats, and give one result."""
    settings.check(setup.array)
    sweeps, copies = without_copies(sweeps)
    check_alike(sweeps)
    name = sweeps[0].name + (f" and {len(sweeps) - 1} more" if len(sweeps) > 1 else "")

    def reread(other: Setup, logarithmic: bool) -> tuple[Experiment, Traces]:
        frequency = sweeps[0].frequency
        if logarithmic:
            frequency = np.geomspace(max(frequency[0], 1), frequency[-1], len(frequency))
        own = [replace(one, frequency=frequency) for one in sweeps]
        return at_the_coupon(own, other, replace(settings, model="refined"))[4:6]

    # Lost points travel through the solver as NaN, and come out with a status.
    with named(name), np.errstate(all="ignore"):
        if not setup.array.slot_kind.has_theory:
            from slotcli.extracting.coupled_in import extract_with_coupling

            return chosen_points(extract_with_coupling(name, sweeps, setup, settings), settings)
        measured = at_the_coupon(sweeps, setup, settings)
        rereading = Rereading(sweeps[0], reread)
        solution, verdict = _solved(
            measured, setup, settings, rereading, {} if last is None else last
        )
        judged = _judged(measured, solution, verdict, setup, settings)
        result = _result(name, measured, solution, judged, setup, settings)
        result = replace(result, notes=(*result.notes, *copies)) if copies else result
        return chosen_points(result, settings)


def _solved(
    measured: Measured, setup: Setup, settings: Settings, rereading: Rereading, last: LastSearches
) -> tuple[Solution, Verdict]:
    experiment, traces, priors = measured.experiment, measured.traces, setup.priors
    index, few = condensed(experiment, traces)
    conditions = Conditions(
        noise=(setup.array.uncertainty or {}).get("s"),
        repeats=len(measured.repeats.kept),
        least_ripple=0.0 if setup.fixture is None else _RIPPLE_AFTER_STANDARDS,
        solver=settings.solver,
    )

    def fitted(own: Experiment) -> Fit:
        return fit_sweep(own.at(index), few, expected_errors(own, priors), priors.model)

    fit = fitted(experiment)
    solution = solve(experiment, traces, fit, conditions)
    noise, full_wave = solution.noise, experiment.model.full_wave
    if setup.array.overlapping or (not full_wave and fits_its_own_model(fit, noise)):
        return solution, Verdict()
    solved = Solved(solution.admittance[index], noise * solution.gain[index], noise)
    if not full_wave:
        # Whichever model solves the sweep, the refined one judges it.
        fit = fitted(experiment._replace(model=model_for(setup.geometry, solution.frequency)))
        solved = Solved(fit.admittance(), 0 * solved.u_noise, noise)
    verdict = diagnose(Search(setup, few, fit), solved, rereading, last)
    if full_wave and advice.gated(solution):
        verdict = verdict.after_a_gate()
    if verdict.corrected:
        values = without_settings(experiment, traces.values, verdict.fixes[0].keys)
        traces = traces._replace(values=values)
        few, own = condensed(experiment, traces)[1], verdict.fixes[0].fit.parameters
        fit = (
            fit_sweep(solution.fit.experiment, few, own, priors.model)
            if full_wave
            else fitted(experiment)
        )
        solution = solve(experiment, traces, fit, conditions)
    return solution, verdict


def _judged(
    measured: Measured, solution: Solution, verdict: Verdict, setup: Setup, settings: Settings
) -> _Judged:
    traces, y, frequency = measured.traces, solution.admittance, solution.frequency
    slope = None
    if settings.in_plane and not setup.array.cover:
        y, slope = _in_plane(solution)
    words = status.point_status(solution, traces.measured, verdict.contradicted)
    trusted = (words == status.OK) | (words == status.INSENSITIVE)
    # The second term stands for the model's error, so that a noiseless sweep has weights too.
    error = np.hypot(
        solution.noise * solution.gain,
        0.01 * solution.fit.scale * solution.amplification,
    )
    resonance = find_resonance(frequency, y, error, trusted)
    scale = resonance.conductance if resonance else settings.gr or solution.fit.scale
    around_peak = trusted & (y.real > PEAK_REGION * min(scale, y.real[trusted].max(initial=0)))
    sources = counted_sources(solution, setup, measured.repeats, scale, verdict)
    if slope is not None:
        sources = [source.times(slope, solution.nodes) for source in sources]
    budgeted = around_peak if around_peak.any() else np.isfinite(y)
    u = propagate(sources, grid_of(solution), y, budgeted, resonance, settings.gr)
    words[(words == status.OK) & ~(np.maximum(u.g, u.b) <= status.MOST_U * scale)] = (
        status.UNCERTAIN
    )
    return _Judged(y, verdict, words, resonance, scale, around_peak, u)


def _in_plane(solution: Solution) -> tuple[Complexes, Complexes]:
    """The y of the same slot in an infinite plane, and its change per unit of the measured y."""
    model = solution.experiment.model
    plane = theory.predict(replace(model.geometry.slot, exterior=Plane()), model.frequency)
    y = plane.with_delta(model.theory.delta(solution.admittance))
    ratio = (y - 1j * plane.background) / (solution.admittance - 1j * model.theory.background)
    return y, ratio**2 * plane.dz_ddelta / model.theory.dz_ddelta


def _result(
    name: str,
    measured: Measured,
    solution: Solution,
    judged: _Judged,
    setup: Setup,
    settings: Settings,
) -> Result:
    model, y, u, resonance = (
        solution.experiment.model,
        judged.admittance,
        judged.u,
        judged.resonance,
    )
    solved, words = measured.unusable == "", measured.unusable.copy()
    words[solved] = judged.status
    has_x = model.full_wave
    centre = resonance.frequency if resonance else float(np.mean(model.frequency))
    nodes, changes = model.frequency[solution.nodes], solution.changes
    series = model.series + interpolated(nodes, changes[SERIES], model.frequency)
    beta_error = float(np.interp(centre, nodes, changes[PHASE] / model.gamma.imag[solution.nodes]))
    disagreement = advice.disagreement(solution, judged.around_peak, judged.scale)
    smooth = model.geometry.slot, model.frequency, model.theory, solution.expected, u.b
    detuning = None if judged.verdict.contradicted else detuning_at(setup.array, *smooth)
    warnings = _warnings(measured, solution, judged, setup, settings, disagreement)
    return Result(
        file=name,
        array=replace(setup.array, plate=None, ground_plane=True)
        if settings.in_plane
        else setup.array,
        model=settings.model,
        param=measured.param,
        frequency=measured.sweep.frequency,
        x=spread_over(solved, np.where(has_x & np.isfinite(y), series, np.nan)),
        status=words,
        **solved_fields(solved, y, u, resonance, settings.gr),
        x_res=float(np.interp(centre, model.frequency, series)) if has_x else None,
        traces=measured.traces.names,
        noise=solution.noise,
        noise_origin=solution.noise_origin,
        disagreement=disagreement,
        beta_error=beta_error if has_x and measured.param == "both" else None,
        scale=judged.scale,
        warnings=(*warnings, *([detuning.warning] if detuning else ())),
        detuning=detuning,
        notes=(
            *setup.notes,
            *advice.notes_on_guide(setup, settings.in_plane),
        ),
        details=setup.notes,
        sha256=measured.repeats.mean.sha256,
        bench=setup.findings,
        fit=_trace_fit(measured.traces, solution) if settings.with_fit else None,
        corrections=Corrections(nodes, changes) if setup.array.filled and has_x else None,
        repeats=tuple(sweep.name for sweep in measured.repeats.kept),
    )


def _trace_fit(traces: Traces, solution: Solution) -> TraceFit:
    smooth = solution.experiment.synthesised(solution.expected)
    index = evenly_picked(np.arange(len(solution.frequency)), _MOST_FIT_POINTS)
    return TraceFit(solution.frequency[index], traces.values[:, index], smooth[:, index])


def _warnings(
    measured: Measured,
    solution: Solution,
    judged: _Judged,
    setup: Setup,
    settings: Settings,
    disagreement: float | None,
) -> list[str]:
    traces, verdict = measured.traces, judged.verdict
    explained = verdict.gated or verdict.other_convention
    warnings = [
        *verdict_text(setup.array, traces.names, verdict),
        *(text for text in measured.warnings if not (explained and looks_raw(text))),
        *advice.about_setup(setup, solution.experiment.model),
    ]
    if verdict.contradicted:
        return warnings
    if not verdict.notable:
        warnings += advice.about_disagreement(
            solution, judged.around_peak, judged.scale, disagreement
        )
    if not verdict.gated:
        warnings += advice.about_outliers(solution)
    return [
        *warnings,
        *advice.rough_model(solution),
        *advice.weak_experiment(solution, judged.status, measured.param),
        *advice.about_uncertainty(judged.status, judged.u),
        *advice.resonance_advice(judged.resonance, judged.status, settings.gr is not None),
    ]
