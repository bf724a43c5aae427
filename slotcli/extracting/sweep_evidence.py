"""One solved sweep as evidence: y, the status of each point, and every source of its error."""

from dataclasses import replace

import numpy as np

from slotcli.bench.as_built import Setup
from slotcli.diagnosis.verdict import Verdict
from slotcli.extracting.measured import Measured
from slotcli.inversion import budget, status
from slotcli.inversion.noise import Noise
from slotcli.inversion.solution import Solution
from slotcli.inversion.uncertainty import Source
from slotcli.judging.evidence import Evidence, Misfit
from slotcli.numerics.arrays import Complexes
from slotcli.physics.exterior.plane import Plane
from slotcli.physics.slot import theory
from slotcli.quantities.trust import model_error

_LEAST_POINT_ERROR = 0.01
"""Of Gr. It stands for the model's error, so that a noiseless sweep's points have weights too."""


def sweep_evidence(
    measured: Measured, solution: Solution, verdict: Verdict, setup: Setup, in_plane: bool
) -> Evidence:
    """With `in_plane`, y is converted to that of the same slot in an infinite plane."""
    model = solution.experiment.model
    y = solution.admittance
    slope = np.ones(len(y), complex)
    if in_plane and not setup.array.cover:
        y, slope = _in_plane(solution)

    def converted(sources: list[Source]) -> list[Source]:
        return [source.times(slope, solution.nodes) for source in sources] if in_plane else sources

    point_status = status.point_status(solution, measured.traces.measured, verdict.contradicted)
    point_error = np.hypot(
        solution.noise * solution.gain,
        _LEAST_POINT_ERROR * solution.fit.scale * solution.amplification,
    )
    misfit = Misfit(
        budget.beyond_the_usual(solution), *converted([Source("ripple", local=solution.gain)])
    )
    return Evidence(
        frequency=measured.sweep.frequency,
        unsolved=measured.unusable,
        admittance=y,
        status=point_status,
        grid=budget.grid_of(solution),
        noise=Noise(solution.noise, solution.noise_origin),
        trusted=(point_status == status.OK) | (point_status == status.INSENSITIVE),
        point_error=point_error,
        rough_gr=solution.fit.scale,
        sources=converted(_sources(measured, solution, setup)),
        usual_model_error=model_error(setup.array, model.name),
        model_gain=solution.amplification * np.abs(slope),
        misfit=misfit if model.full_wave else None,
        doubts=lambda gr: converted(_doubts(solution, verdict, gr)),
        assumptions_apply=not model.lumped,
    )


def _sources(measured: Measured, solution: Solution, setup: Setup) -> list[Source]:
    experiment = solution.experiment
    sources = [budget.noise_source(solution), *budget.parameter_sources(solution)]
    if solution.twin.any():
        sources.append(Source("second root", local=solution.twin / 2))
    if len(measured.repeats.kept) > 1:
        deviations = measured.repeats.deviations(experiment.names) / experiment.leads
        sources.append(budget.repeat_source(solution, deviations))
    scatter_is_fitted = "scatter" in solution.fit.parameters
    if setup.priors.scatter and not scatter_is_fitted and not experiment.model.lumped:
        sources.append(budget.scatter_source(solution, setup.priors.scatter))
    return sources


def _doubts(solution: Solution, verdict: Verdict, gr: float) -> list[Source]:
    """What the fit leaves beyond noise, and what a likelier array file would change."""
    sources = []
    if solution.experiment.model.full_wave:
        sources.append(budget.ripple_source(solution))
    if verdict.contradicted or verdict.effect:
        mended = verdict.fixes[0].fit if verdict.fixes else None
        effect = verdict.effect * gr
        sources.append(budget.misfit_source(solution, mended, effect, verdict.contradicted))
    return sources


def _in_plane(solution: Solution) -> tuple[Complexes, Complexes]:
    """The y of the same slot in an infinite plane, and its change per unit of the measured y."""
    model = solution.experiment.model
    plane = theory.predict(replace(model.geometry.slot, exterior=Plane()), model.frequency)
    y = plane.with_delta(model.theory.delta(solution.admittance))
    ratio = (y - 1j * plane.background) / (solution.admittance - 1j * model.theory.background)
    return y, ratio**2 * plane.dz_ddelta / model.theory.dz_ddelta
