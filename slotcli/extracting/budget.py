"""Which sources of error a result counts (docs/uncertainty.md)."""

from slotcli.bench.as_built import Setup
from slotcli.bench.repeats import Repeats
from slotcli.diagnosis.verdict import Verdict
from slotcli.inversion import budget
from slotcli.inversion.solve import Solution
from slotcli.inversion.uncertainty import Source
from slotcli.quantities.trust import model_error


def counted_sources(
    solution: Solution, setup: Setup, repeats: Repeats, gr: float, verdict: Verdict
) -> list[Source]:
    experiment, fixture, given = solution.experiment, setup.fixture, setup.array.uncertainty or {}
    model = experiment.model
    # A user's figure for the model's error stands for all of the defaults.
    by_default = "model" not in given and not model.lumped
    wanted = {
        **dict.fromkeys(setup.priors.variations, True),
        "standards": True,
        "flanges": by_default or "flange" in given,
        "guide phase": by_default and fixture is None and "a" not in given,
        "scatter": (by_default or "scatter" in given) and not model.lumped,
        "series x": by_default,
        "coupling": by_default,
    }
    renamed = {"flanges": "flanges" if fixture is None else "flange remating"}
    renamed["standards"] = "standards" if setup.has_adapters else "blank"
    sources = [budget.noise_source(solution)]
    sources += (
        one._replace(name=renamed.get(one.name, one.name))
        for one in budget.parameter_sources(solution, [name for name in wanted if wanted[name]])
    )
    if solution.twin.any():
        sources.append(Source("second root", local=solution.twin / 2))
    if len(repeats.kept) > 1:
        deviations = repeats.deviations(experiment.names) / experiment.leads
        sources.append(budget.repeat_source(solution, deviations))
    if size := given.get("model", model_error(setup.array, model.name)):
        sources.append(budget.model_source(solution, size * gr))
    if wanted["scatter"] and setup.priors.scatter and "scatter" not in solution.fit.parameters:
        sources.append(budget.scatter_source(solution, setup.priors.scatter))
    if by_default and model.full_wave:
        sources.append(budget.ripple_source(solution))
    if by_default and (verdict.contradicted or verdict.effect):
        mended = verdict.fixes[0].fit if verdict.fixes else None
        sources.append(
            budget.misfit_source(solution, mended, verdict.effect * gr, verdict.contradicted)
        )
    return sources
