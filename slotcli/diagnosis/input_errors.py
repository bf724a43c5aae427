"""The usual errors in an array file and in an analyser's settings, as trials of the one fit."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from slotcli.bench import conventions
from slotcli.diagnosis.trials import (
    EXTENSIONS,
    FITTED_KEY,
    LEADS,
    LOG_SWEEP,
    MOST_REFITS,
    ON_S21,
    Keys,
    Rereading,
    Search,
    Trial,
)
from slotcli.errors import ArrayError, SweepError
from slotcli.inversion import scans
from slotcli.inversion.condensing import LONG_ROW, condensed
from slotcli.inversion.curve import SHIFT
from slotcli.inversion.error_sources import expected_errors
from slotcli.inversion.fit import fit_sweep
from slotcli.inversion.parameters import Parameters
from slotcli.inversion.suspects import log_sweep_change, suspect
from slotcli.inversion.traces import Experiment
from slotcli.numerics.arrays import Reals
from slotcli.numerics.progress import tick
from slotcli.physics.exterior.layers import Layer
from slotcli.quantities.keys import MOST_SLOTS
from slotcli.quantities.units import INCH, MM

LOW_RESONANCE = 1.0
"""In half bandwidths, or about 4% of f_res. No error in an offset moves it a quarter as far."""
_FIRST_ORDERS_ERROR = 200.0
"""In χ², or about three times the misfit: what a linear look at another row may be out by."""
_EXTENSION_SUSPECTED = 25.0
"""In χ², of a free lead. A smaller error shows too little dispersion to tell the two apart."""
_THEORYS_ERROR = 0.08
"""A Gr within this share of theory's says nothing against the offset or the height."""
_USUAL_COVER = 3.0
"""The ε of most films and radomes. A sweep hardly tells a cover's ε from its thickness."""
_FIRST_SIZE = 0.02
"""The share of a slot's length that is tried first, for each half bandwidth of shift."""


def of_other_readings(search: Search, rereading: Rereading, gross: bool) -> Iterator[Trial]:
    """The convention or the grid that fits best, also with a lead that is a little off."""
    setup = search.setup
    given = search.given
    found = []
    others = conventions.others(setup.array, [rereading.sweep]) if gross else []
    # Weak reflections of the wrong sign leave no gross misfit.
    if not gross and not search.experiment.transmissions.all():
        others.append({"flip_s11": not setup.array.flip_s11})
    steps = np.diff(rereading.sweep.frequency)
    if np.ptp(steps) < 1e-3 * steps[0] and (
        gross or given.gain_by(log_sweep_change(given.point)) > FITTED_KEY
    ):
        others.append({LOG_SWEEP: True})
    seen = [search.traces]
    for keys in others:
        tick("trying other conventions")
        with suppress(SweepError, np.linalg.LinAlgError):
            log = LOG_SWEEP in keys
            whole, traces = rereading.traces(setup if log else setup.with_keys(**keys), log)
            index, few = condensed(whole, traces)
            if log or not any(np.array_equal(few, earlier) for earlier in seen):
                seen.append(few)
                parameters = expected_errors(whole, setup.priors)
                fit = fit_sweep(whole.at(index), few, parameters, setup.priors.model)
                found.append((Trial(keys, fit, len(keys) - 1), Search(setup, few, fit)))
    if found:
        costs = [trial.cost for trial, _ in found]
        best, other = found[costs.index(min(costs))]
        yield best
        for free in _lead_choices(search):
            for trial in other.tried({}, free):
                yield Trial(best.keys, trial.fit, best.fitted + trial.fitted)


def of_odd_sizes(search: Search) -> Iterator[Trial]:
    """Sizes that few coupons have, and that one usual mistake would explain."""
    array = search.setup.array
    if array.equal and array.length < 0.4 * array.a:
        yield from search.tried({"length": 2 * array.length})
    for key in ("width", "wall"):
        if 0 < (getattr(array, key) or 0) < array.a / 100:
            yield from search.tried({key: INCH * getattr(array, key)})


def of_suspects(search: Search, every: bool) -> Iterator[Trial]:
    """Each input or setting set free: `every` one, or those that the fit's score points to."""
    array = search.setup.array
    given = search.given
    choices = _lead_choices(search)
    keys = [*ON_S21 * bool(search.experiment.transmissions.any())]
    if array.slots <= LONG_ROW:
        keys += [
            "smoothing",
            *(["spacing"] if array.slots > 1 else []),
            *(["short_distance"] if array.shorted else []),
        ]
        if search.setup.fixture is None:
            keys.append("eps_r" if array.filled else "a")
    names = (*LEADS, *keys)
    effects = _suspects(search.experiment, names).effects(search.experiment, given.point)
    sizes, gains = (
        dict(zip(names, scores.tolist(), strict=True)) for scores in given.score(effects)
    )
    if sizes.get("smoothing", 0) < 0:
        gains["smoothing"] = 0
    for free in (*choices, *((key,) for key in keys)):
        if every or min(gains[key] for key in free) > FITTED_KEY:
            yield from search.tried({}, free)
    for lead, extension in zip(LEADS, EXTENSIONS, strict=True):
        if (lead,) in choices and gains[lead] > _EXTENSION_SUSPECTED:
            # A wrong lead is the more usual, so an extension has to fit clearly better.
            yield from (replace(trial, fitted=2) for trial in search.tried({}, (extension,)))


@lru_cache(maxsize=2)
def _suspects(experiment: Experiment, names: tuple[str, ...]) -> Parameters:
    return Parameters(suspect(name, experiment) for name in names)


def of_delays(search: Search) -> Iterator[Trial]:
    """A delay in S21 alone, however long."""
    names = search.experiment.names
    if "s21" in names:
        for delay in scans.delays(search.experiment, search.traces, names.index("s21")).tolist():
            yield from search.tried({"delay": delay}, ("delay",))


def of_other_rows(search: Search, every: bool) -> Iterator[Trial]:
    """Another layout, or a slot more or less: `every` one, or those that first order allows."""
    array = search.setup.array
    given = search.given
    other = "same-side" if array.layout == "alternating" else "alternating"
    rows = [{"layout": other}] if array.equal and array.slots > 1 else []
    rows += _counts(search, (-1, 1)) if search.setup.fixture is None else []
    for keys in rows:
        with suppress(ArrayError):
            if not every:
                _, experiment = search.experiment_with(keys)
                s = experiment.model.scattering(given.point.admittance)
                if given.gain_by(s[search.experiment.kinds] - given.point.s) < -_FIRST_ORDERS_ERROR:
                    continue
            yield from search.tried(keys)


def of_gross_errors(search: Search) -> Iterator[Iterator[Trial]]:
    """Those too large for a score to see, in groups of rivals, the likeliest first."""
    array = search.setup.array
    experiment = search.experiment
    traces = search.traces
    unmeasured = search.setup.fixture is None
    shift = float(search.given.curve[SHIFT])

    def started(key: str, starts: Reals, **fixed: Any) -> Iterator[Trial]:
        return (
            trial for at in starts.tolist() for trial in search.tried(fixed | {key: at}, (key,))
        )

    if shift > LOW_RESONANCE and not array.cover:
        yield _of_a_low_resonance(search, shift)
    if "s21" in experiment.names:
        yield started(
            "level", np.array([scans.level(experiment, traces, experiment.names.index("s21"))])
        )
    starts = _far_leads(search) if unmeasured else ()
    leads = (trial for start in starts for trial in search.tried(start, tuple(start)))
    # A delay turns S21 almost as a longer lead does.
    yield chain(leads, of_delays(search))
    if unmeasured and array.filled:
        yield started("eps_r", (array.eps_r or 1) * np.array([0.97, 1.03, 0.93, 1.07]))
    if array.equal:
        yield search.tried({"length": 2 * array.length})
    yield _of_strength(search)
    if array.shorted:
        yield search.tried({"termination": "matched"})
        yield started("short_distance", scans.short_distances(experiment, traces) / MM)
    elif experiment.names == ("s11",):
        yield search.tried({"termination": "short"}) if array.short_distance else iter(())
        yield started(
            "short_distance", scans.short_distances(experiment, traces) / MM, termination="short"
        )
    if unmeasured and array.slots > 1:
        yield started("spacing", scans.spacings(experiment, traces) / MM)
    if unmeasured:
        counts = _counts(search, (-2, 2, -3, 3, array.slots, -(array.slots // 2)))
        yield (trial for keys in counts for trial in search.tried(keys))


def _of_a_low_resonance(search: Search, shift: float) -> Iterator[Trial]:
    """A cover that was not declared, or else longer slots. Each is sized to fit the shift."""
    array = search.setup.array
    causes: list[Callable[[float], Keys]] = [
        lambda size: {"cover": (Layer(_USUAL_COVER, size),), "plate": None, "ground_plane": True}
    ]
    if array.equal:
        causes.append(lambda size: {"length": array.length + size})
    for keys_of in causes:
        size = _FIRST_SIZE * array.length * shift
        found = list[Trial]()
        for _ in range(MOST_REFITS):
            if (trial := next(search.tried(keys_of(size)), None)) is None:
                break
            found.append(replace(trial, fitted=1))
            if abs(left := float(trial.fit.curve[SHIFT])) < LOW_RESONANCE / 4:
                break
            size *= shift / max(shift - left, shift / 3)
        yield from sorted(found, key=lambda candidate: candidate.cost)[:1]


def _of_strength(search: Search) -> Iterator[Trial]:
    """Gr goes as sin²(π·offset/a)/b, so the curve's κ gives either one."""
    array = search.setup.array
    from_the_wall = [array.a / 2 - array.offset - edge * array.width for edge in (0, 0.5, -0.5)]
    for key, others in ([("offset", from_the_wall)] if array.equal else []) + [("b", [])]:
        value = given = getattr(array, key)
        for other in (*others, value / 2, 2 * value, INCH * value):
            yield from search.tried({key: other})
        kappa = search.given.kappa
        last = []
        for _ in range(MOST_REFITS):
            if key == "b":
                value *= kappa
            else:
                sine = math.sin(math.pi * value / array.a) / math.sqrt(kappa)
                value = math.asin(min(sine, 0.95)) * array.a / math.pi
            last = [replace(trial, fitted=1) for trial in search.tried({key: value})]
            if not last or abs((kappa := last[0].fit.kappa) - 1) < 0.005:
                break
        if abs(math.log(value / given)) * (1 if key == "b" else 2) > _THEORYS_ERROR:
            yield from last


def _counts(search: Search, changes: tuple[int, ...]) -> list[Keys]:
    """Other numbers of slots, where the row can have them."""
    array = search.setup.array
    counts = [array.slots + change for change in dict.fromkeys(changes) if change]
    return [
        {"slots": count}
        for count in counts
        if array.equal and array.spacing and 0 < count <= MOST_SLOTS
    ]


def _lead_choices(search: Search) -> list[tuple[str, ...]]:
    """The sets of leads that these traces can tell apart."""
    names = search.experiment.names
    if len(names) == 1:
        return [("lead1",) if names == ("s11",) else (_longer_lead(search),)]
    return [("lead1",), ("lead2",), LEADS]


def _longer_lead(search: Search) -> str:
    """S21 alone shows only the sum of the leads."""
    array = search.setup.array
    return "lead1" if array.lead1 > (array.lead2 or 0) else "lead2"


def _far_leads(search: Search) -> Iterator[Keys]:
    """Starting values for leads that may be off by many wavelengths."""
    array = search.setup.array
    longer = _longer_lead(search)
    paths = {
        name: scans.extra_paths(search.experiment, search.traces, row) / MM
        for row, name in enumerate(search.experiment.names[:2])
    }
    lead1 = array.lead1
    lead2 = array.lead2 or 0
    for there_and_back in paths.get("s11", ()):
        yield {"lead1": lead1 + there_and_back / 2}
        for through in paths.get("s21", ()):
            yield {
                "lead1": lead1 + there_and_back / 2,
                "lead2": lead2 + through - there_and_back / 2,
            }
    for through in paths.get("s21", ()):
        if "s11" in paths:
            yield {"lead2": lead2 + through}
        elif (alone := getattr(array, longer) + through) >= 0:
            yield {longer: alone}
        else:
            yield {"lead1": lead1 + through / 2, "lead2": lead2 + through / 2}
