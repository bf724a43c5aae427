"""Which sources of error a result counts (docs/uncertainty.md)."""

from slotcli.bench.as_built import Setup
from slotcli.bench.repeats import Repeats
from slotcli.extracting.diagnosis import Verdict
from slotcli.inversion import error_sources
from slotcli.inversion.bench_errors import BenchErrors
from slotcli.inversion.solve import Solution
from slotcli.inversion.traces import lead_factors
from slotcli.inversion.uncertainty import Source
from slotcli.numerics.arrays import Complexes
from slotcli.physics.reduction import PHASE
from slotcli.quantities.trust import USUAL_SCATTER, model_error
from slotcli.quantities.units import MM


def counted_sources(
    solution: Solution,
    setup: Setup,
    names: tuple[str, ...],
    repeats: Repeats,
    gr: float,
    verdict: Verdict,
) -> list[Source]:
    geometry, fixture, model = setup.geometry, setup.fixture, solution.model
    given = setup.array.uncertainty or {}

    def changes(errors: BenchErrors) -> Complexes:
        return errors.changes(names, model, geometry, solution.s, solution.by_correction[PHASE])

    sources = [error_sources.noise_source(solution)]
    sources += error_sources.geometry_sources(solution, names, geometry, setup.variations)
    if solution.twin.any():
        sources.append(Source("second root", local=solution.twin / 2))
    if len(repeats.kept) > 1:
        deviations = repeats.deviations(names) / lead_factors(names, model, geometry)
        sources.append(error_sources.repeat_source(solution, deviations))
    if fixture is not None:
        name = "standards" if fixture.has_adapters else "blank"
        errors = fixture.on_grid(model.frequency)[1]
        sources.append(Source(name, solution.estimator.response(changes(errors))))
    size = given.get("model", model_error(setup.array, model.name))
    if size:
        sources.append(error_sources.model_source(solution, size * gr))
    # A user's figure for the model's error stands for all of the defaults below.
    by_default = "model" not in given and not model.lumped
    if any(setup.flanges) and (by_default or "flange" in given):
        name = "flanges" if fixture is None else "flange remating"
        flanges = changes(BenchErrors.of_flanges(setup.flanges))
        sources.append(error_sources.flange_source(name, solution, flanges))
    scatter = given.get("scatter", USUAL_SCATTER * by_default)
    if scatter and not model.lumped:
        sources.append(error_sources.scatter_source(solution, names, scatter * MM))
    if not by_default:
        return sources
    sources += error_sources.theory_sources(solution, fixture is not None or "a" in given)
    if model.full_wave:
        sources.append(error_sources.ripple_source(solution))
    if verdict.contradicted or verdict.harm:
        sources.append(
            error_sources.misfit_source(solution, verdict.harm * gr, verdict.contradicted)
        )
    return sources
