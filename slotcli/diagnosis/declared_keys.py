"""Fit the keys that have a declared uncertainty, each within that uncertainty.

The sweep is then solved for the coupon with the fitted values, and u counts what the fit leaves of
their uncertainty. Without that, a laminate's usual 2% of ε would leave no point of use.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotcli.bench.as_built import Setup
from slotcli.diagnosis.trials import LEADS, MOST_REFITS, Search
from slotcli.errors import ArrayError
from slotcli.inversion.condensing import condensed
from slotcli.inversion.error_sources import expected_errors
from slotcli.inversion.fit import Fit, fit_sweep
from slotcli.inversion.parameters import Parameters
from slotcli.inversion.suspects import suspect
from slotcli.inversion.traces import Experiment, Traces
from slotcli.quantities.units import MM

_FITTABLE = (*LEADS, "spacing", "short_distance", "a", "eps_r")
"""The keys that turn S. A slot's own sizes only change y, which is free."""
_NOTABLE = 0.02
"""In S. An uncertainty that moves no trace by so much is only counted in u."""
_LINEAR = 0.3
"""In S. Within an uncertainty that moves a trace by more, the fit may have several valleys."""
_FARTHEST = 4.0
"""In declared uncertainties. A key that is farther off is an error, which the diagnosis names."""

_NARROWED = 0.75
"""Of a declared uncertainty. Two keys of which the sweep shows only the sum come to 0.71."""
_FEWEST_POINTS = 8
"""With fewer, a key would be fitted to theory's y, and not to the sweep."""
_SETTLED = 0.3
"""In the fit's u: a step that is not worth another fit."""


class FittedKey(NamedTuple):
    """In the array file's units."""

    value: float
    u: float


class _Candidate(NamedTuple):
    keys: dict[str, FittedKey]
    fit: Fit


def with_declared_keys_fitted(
    setup: Setup, experiment: Experiment, traces: Traces
) -> tuple[Setup, list[str]]:
    """The coupon as the sweep shows it, and a note for each key that was fitted."""
    array = setup.array
    declared = dict(array.uncertainty or {})
    sizes = {key: declared[key] for key in _FITTABLE if declared.get(key) and array.has(key)}
    # A blank has measured these keys, and `model = 0` asks for no assumption on y's shape.
    if not sizes or setup.fixture or declared.get("model") == 0 or not experiment.model.full_wave:
        return setup, []

    if traces.measured.sum() < _FEWEST_POINTS:
        return setup, []

    exact = setup.with_keys(uncertainty={k: u for k, u in declared.items() if k not in sizes})
    nodes, at_nodes = condensed(experiment, traces)
    parameters = expected_errors(experiment, exact.priors)
    given = fit_sweep(experiment.at(nodes), at_nodes, parameters, exact.priors.model)
    effects = {key: _effect(given, key, size) for key, size in sizes.items()}
    sizes = {key: size for key, size in sizes.items() if effects[key] > _NOTABLE}
    if not sizes:
        return setup, []

    stated = {key: float(getattr(array, key)) for key in sizes}
    starts = [stated] + [
        stated | {key: stated[key] + times * size}
        for key, size in sizes.items()
        for times in (-1, 1, -2, 2)
        if effects[key] > _LINEAR
    ]
    search = Search(exact, at_nodes, given)
    candidates = []
    for start in starts:
        with suppress(ArrayError, np.linalg.LinAlgError):
            candidates.append(_fitted(search, start, sizes))
    best = min(candidates, key=lambda candidate: candidate.fit.cost, default=None)
    if best is None or not _is_of_use(best.keys, stated, sizes):
        return setup, []

    values = {key: found.value for key, found in best.keys.items()}
    declared |= {key: found.u for key, found in best.keys.items()}
    notes = [_note(key, found, stated[key], sizes[key]) for key, found in best.keys.items()]
    with suppress(ArrayError):
        return setup.with_keys(**values, uncertainty=declared), notes
    return setup, []


def _is_of_use(
    found: dict[str, FittedKey], stated: dict[str, float], sizes: dict[str, float]
) -> bool:
    """Whether the sweep has narrowed some key, and left all near what was declared."""
    narrowed = any(found[key].u < _NARROWED * sizes[key] for key in sizes)
    near = all(abs(found[key].value - stated[key]) < _FARTHEST * sizes[key] for key in sizes)
    return narrowed and near


def _unit(key: str) -> float:
    """From the array file's to the fit's."""
    return 1.0 if key == "eps_r" else MM


def _effect(fit: Fit, key: str, size: float) -> float:
    """The most that an error of this size moves S by."""
    effects = Parameters([suspect(key, fit.experiment)]).effects(fit.experiment, fit.point)
    return float(np.abs(effects).max() * size * _unit(key))


def _fitted(search: Search, values: dict[str, float], sizes: dict[str, float]) -> _Candidate:
    """Each fit is linear in the keys, so its values are built into the model for the next."""
    array = search.setup.array
    for _ in range(MOST_REFITS + 1):
        setup, experiment = search.experiment_with(values)
        free = [
            replace(
                suspect(key, experiment),
                prior=size * _unit(key),
                stated=(getattr(array, key) - values[key]) * _unit(key),
                start=0.0,
            )
            for key, size in sizes.items()
        ]
        parameters = Parameters([*expected_errors(experiment, setup.priors), *free])
        fit = fit_sweep(experiment, search.traces, parameters, setup.priors.model)
        steps = {key: FittedKey(*np.ravel(fit.estimate(key)) / _unit(key)) for key in sizes}
        wanted = {key: float(values[key] + step.value) for key, step in steps.items()}
        values = {key: max(0.0, value) for key, value in wanted.items()}
        if all(abs(step.value) < _SETTLED * step.u for step in steps.values()):
            break
    keys = {}
    for key, step in steps.items():
        # A lead cannot be under 0, so what the fit wants beyond that stays an error.
        u = math.hypot(step.u, wanted[key] - values[key])
        # Rounded, the like sweeps of a folder can share one model.
        decimals = _decimals(u)
        keys[key] = FittedKey(round(values[key], decimals), round(u, decimals))
    return _Candidate(keys, fit)


def _decimals(u: float) -> int:
    """The decimals that give u one significant digit, or two if it starts with 1 or 2."""
    return math.ceil(-math.log10(u / 3 + 1e-12))


def _note(key: str, found: FittedKey, stated: float, size: float) -> str:
    decimals = max(_decimals(found.u), 0)
    return (
        f"the sweep fits `{key} = {found.value:.{decimals}f}` ± {found.u:g}, within the declared "
        f"{stated:g} ± {size:g}; y is found with the fitted value"
    )
