"""From the sweep of a coupon to one slot's admittance: the main job, stage by stage.

1. `at_the_coupon` takes the bench off the sweep, and chooses the S-parameters to solve. Keys with
   a declared uncertainty are fitted within it.
2. `fit_sweep` fits a smooth y and the usual errors to the whole sweep.
3. `solve` then finds y at each frequency by Newton's method, as the paper does.
4. `diagnose` asks whether another array file would explain the sweep better.
5. `judge` finds the resonance, the uncertainty and each point's status.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotcli.bench.as_built import Setup
from slotcli.bench.repeats import check_alike, without_copies
from slotcli.diagnosis import advice
from slotcli.diagnosis.declared_keys import with_declared_keys_fitted
from slotcli.diagnosis.detuning import detuning_at
from slotcli.diagnosis.suggested_fixes import verdict_text
from slotcli.diagnosis.trials import Rereading, Search, without_settings
from slotcli.diagnosis.verdict import LastSearches, Solved, Verdict, diagnose, fits_its_own_model
from slotcli.errors import named
from slotcli.extracting.measured import Measured, at_the_coupon
from slotcli.extracting.selection import chosen_points
from slotcli.extracting.settings import Settings
from slotcli.extracting.sweep_evidence import sweep_evidence
from slotcli.findings.slot import Corrections, TraceFit
from slotcli.inversion.condensing import condensed, interpolated
from slotcli.inversion.error_sources import expected_errors
from slotcli.inversion.fit import Fit, fit_sweep
from slotcli.inversion.solution import Solution
from slotcli.inversion.solve import Conditions, solve
from slotcli.inversion.traces import Experiment, Traces
from slotcli.judging.outcome import Outcome, judge
from slotcli.numerics.arrays import Complexes
from slotcli.numerics.thinning import evenly_picked
from slotcli.physics.coupon.models import model_for
from slotcli.physics.reduction import PHASE, SERIES
from slotcli.result import Result, spread_over
from slotcli.sweep import LEFT_OUT, Sweep, looks_raw

_MOST_FIT_POINTS = 801
"""Of the measured and the fitted S that a result keeps: as many as a plot can show."""
_RIPPLE_AFTER_STANDARDS = 0.001
"""In S. A taped coupon is never quite the open one's guide, nor is a flange the same twice."""


class Diagnosed(NamedTuple):
    setup: Setup  # with its declared keys fitted
    measured: Measured
    solution: Solution
    verdict: Verdict
    notes_on_keys: Sequence[str]


def extract_sweeps(
    sweeps: Sequence[Sweep], setup: Setup, settings: Settings, last: LastSearches | None = None
) -> Result:
    """One result from one sweep, or from the mean of several repeats.

    `last` remembers the diagnosis of a folder's earlier sweeps, which spares most of the next.
    """
    settings.check(setup.array)
    sweeps, notes_on_copies = without_copies(sweeps)
    check_alike(sweeps)
    name = sweeps[0].name + (f" and {len(sweeps) - 1} more" if len(sweeps) > 1 else "")

    # Lost points travel through the solver as NaN, and come out with a status.
    with named(name), np.errstate(all="ignore"):
        if not setup.array.slot_kind.has_theory:
            from slotcli.extracting.coupled_in import extract_with_coupling

            return chosen_points(extract_with_coupling(name, sweeps, setup, settings), settings)

        setup, measured, solution, verdict, notes_on_keys = diagnosed(sweeps, setup, settings, last)
        outcome = judge(
            sweep_evidence(measured, solution, verdict, setup, settings.in_plane),
            file=name,
            array=setup.array,
            model=settings.model,
            param=measured.param,
            given_gr=settings.gr,
        )
        result = _with_findings(outcome, measured, solution, verdict, setup, settings)
        result = replace(result, notes=(*result.notes, *notes_on_keys, *notes_on_copies))
        return chosen_points(result, settings)


def diagnosed(
    sweeps: Sequence[Sweep], setup: Setup, settings: Settings, last: LastSearches | None = None
) -> Diagnosed:
    """Stages 1 to 4, for longitudinal slots."""
    measured = at_the_coupon(sweeps, setup, settings)
    setup, notes_on_keys = with_declared_keys_fitted(setup, measured.experiment, measured.traces)
    if notes_on_keys:
        measured = at_the_coupon(sweeps, setup, settings)
    rereading = _rereading(sweeps, settings)
    solution, verdict = _solve_and_diagnose(
        measured, setup, settings, rereading, {} if last is None else last
    )
    return Diagnosed(setup, measured, solution, verdict, notes_on_keys)


def _rereading(sweeps: Sequence[Sweep], settings: Settings) -> Rereading:
    """What lets the diagnosis read the sweeps again, under another convention or grid."""

    def traces_under(setup: Setup, logarithmic: bool) -> tuple[Experiment, Traces]:
        frequency = sweeps[0].frequency
        if logarithmic:
            frequency = np.geomspace(max(frequency[0], 1), frequency[-1], len(frequency))
        regridded = [replace(sweep, frequency=frequency) for sweep in sweeps]
        measured = at_the_coupon(regridded, setup, replace(settings, model="refined"))
        return measured.experiment, measured.traces

    return Rereading(sweeps[0], traces_under)


def _solve_and_diagnose(
    measured: Measured, setup: Setup, settings: Settings, rereading: Rereading, last: LastSearches
) -> tuple[Solution, Verdict]:
    """y at every point, and whether the sweep agrees with the array file."""
    experiment = measured.experiment
    traces = measured.traces
    priors = setup.priors
    nodes, at_nodes = condensed(experiment, traces)
    conditions = Conditions(
        noise=(setup.array.uncertainty or {}).get("s"),
        repeats=len(measured.repeats.kept),
        least_ripple=0.0 if setup.fixture is None else _RIPPLE_AFTER_STANDARDS,
        solver=settings.solver,
    )

    def fitted(modelled: Experiment, values: Complexes) -> Fit:
        parameters = expected_errors(modelled, priors)
        return fit_sweep(modelled.at(nodes), values, parameters, priors.model)

    fit = fitted(experiment, at_nodes)
    solution = solve(experiment, traces, fit, conditions)

    noise = solution.noise
    full_wave = experiment.model.full_wave
    if setup.array.overlapping or (not full_wave and fits_its_own_model(fit, noise)):
        return solution, Verdict()
    solved = Solved(solution.admittance[nodes], noise * solution.gain[nodes], noise)
    if not full_wave:
        # Whichever model solves the sweep, the refined one judges it.
        refined = model_for(setup.geometry, solution.frequency)
        fit = fitted(experiment._replace(model=refined), at_nodes)
        solved = Solved(fit.admittance(), 0 * solved.u_noise, noise)
    verdict = diagnose(Search(setup, at_nodes, fit), solved, rereading, last)
    if full_wave and advice.gated(solution):
        verdict = verdict.after_a_gate()

    if verdict.corrected:
        # The analyser added a delay or a level to S21, so y is solved again without it.
        fix = verdict.fixes[0]
        traces = traces._replace(values=without_settings(experiment, traces.values, fix.keys))
        _, at_nodes = condensed(experiment, traces)
        if full_wave:
            fit = fit_sweep(solution.fit.experiment, at_nodes, fix.fit.parameters, priors.model)
        else:
            fit = fitted(experiment, at_nodes)
        solution = solve(experiment, traces, fit, conditions)
    return solution, verdict


def _with_findings(
    outcome: Outcome,
    measured: Measured,
    solution: Solution,
    verdict: Verdict,
    setup: Setup,
    settings: Settings,
) -> Result:
    """The result with all that the sweep showed beside y: x, the bench, and the warnings."""
    result = outcome.result
    model = solution.experiment.model
    solved = measured.unusable == ""
    node_frequency = model.frequency[solution.nodes]
    centre = result.f_res or float(np.mean(model.frequency))

    # Only the refined model has a series element, or corrects β.
    if model.full_wave:
        x = model.series + interpolated(node_frequency, solution.changes[SERIES], model.frequency)
        known_x = np.where(np.isfinite(result.y[solved]), x, np.nan)
        x_res = float(np.interp(centre, model.frequency, x))
        result = replace(result, x=spread_over(solved, known_x), x_res=x_res)
        if measured.param == "both":
            relative = solution.changes[PHASE] / model.gamma.imag[solution.nodes]
            result = replace(result, beta_error=float(np.interp(centre, node_frequency, relative)))
        if setup.array.filled:
            result = replace(result, corrections=Corrections(node_frequency, solution.changes))
    if settings.in_plane:
        result = replace(result, array=replace(setup.array, plate=None, ground_plane=True))

    disagreement = advice.disagreement(solution, outcome.around_peak, outcome.scale)
    warnings = _warnings(outcome, measured, solution, verdict, setup, disagreement)
    detuning = None
    if not verdict.contradicted:
        detuning = detuning_at(
            setup.array,
            model.geometry.slot,
            model.frequency,
            model.theory,
            solution.expected,
            result.u_b_g0[solved],
        )
    if detuning:
        warnings.append(detuning.warning)
    return replace(
        result,
        traces=measured.traces.names,
        disagreement=disagreement,
        warnings=tuple(warnings),
        detuning=detuning,
        notes=(*setup.notes, *advice.notes_on_guide(setup, settings.in_plane)),
        details=setup.notes,
        sha256=measured.repeats.mean.sha256,
        bench=setup.findings,
        fit=_trace_fit(measured.traces, solution) if settings.with_fit else None,
        repeats=tuple(sweep.name for sweep in measured.repeats.kept),
    )


def _trace_fit(traces: Traces, solution: Solution) -> TraceFit:
    """The measured S beside that of the smooth y, for a plot."""
    smooth = solution.experiment.synthesised(solution.expected)
    shown = evenly_picked(np.arange(len(solution.frequency)), _MOST_FIT_POINTS)
    return TraceFit(solution.frequency[shown], traces.values[:, shown], smooth[:, shown])


def _warnings(
    outcome: Outcome,
    measured: Measured,
    solution: Solution,
    verdict: Verdict,
    setup: Setup,
    disagreement: float | None,
) -> list[str]:
    """The diagnosis comes first, and silences the warnings that it explains."""
    level_is_explained = verdict.gated or verdict.other_convention
    warnings = [
        *verdict_text(setup.array, measured.traces.names, verdict),
        *(text for text in measured.warnings if not (level_is_explained and looks_raw(text))),
        *advice.about_setup(setup, solution.experiment.model),
    ]
    if verdict.contradicted:
        return warnings
    if not verdict.notable:
        warnings += advice.about_disagreement(
            solution, outcome.around_peak, outcome.scale, disagreement
        )
    if not verdict.gated:
        warnings += advice.about_outliers(solution)
    if all(warning.endswith(LEFT_OUT) for warning in warnings):
        warnings += outcome.warnings
    return [
        *warnings,
        *advice.rough_model(solution),
        *advice.weak_experiment(solution, outcome.status, measured.param),
        *advice.about_uncertainty(outcome.result),
        *advice.resonance_advice(outcome.resonance, outcome.status, outcome.result.gr_given),
    ]
