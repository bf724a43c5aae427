"""The one fit again, for another description of the same sweep."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from slotcli.bench.as_built import Setup
from slotcli.errors import ArrayError
from slotcli.inversion.error_sources import expected_errors, slot_scatter
from slotcli.inversion.fit import Fit, fit_sweep
from slotcli.inversion.parameters import Parameters
from slotcli.inversion.suspects import SMOOTHING, suspect
from slotcli.inversion.traces import Experiment, Traces
from slotcli.numerics.arrays import Complexes
from slotcli.numerics.progress import tick
from slotcli.physics.coupon.models import model_for
from slotcli.quantities.units import MM
from slotcli.sweep import Sweep

Keys = dict[str, Any]

LEADS = ("lead1", "lead2")
ON_S21 = ("delay", "level")
EXTENSIONS = ("extension1", "extension2")
"""An analyser's port extensions. Each is like a shorter lead that has no dispersion."""
_FACTORS = (*ON_S21, *EXTENSIONS)
"""The settings that only multiply a trace, and so can be taken off it again."""
LOG_SWEEP = "log sweep"
SETTINGS = {**dict.fromkeys(_FACTORS, 0.0), "smoothing": SMOOTHING, LOG_SWEEP: False}
"""The analyser's, which stand among a trial's keys, and where a fit of each starts."""
FITTED_KEY = 4.0
"""The cost of a value that is fitted, beside one that a known mistake gives outright."""
MOST_REFITS = 4
"""Of one trial, each with its last value built into the model. Two or three settle it."""
_LARGEST_LINEAR = 0.05
"""In S. A larger step is built into the model, which is then fitted again."""


class OddSlot(NamedTuple):
    """One slot that is unlike its description."""

    fault: str  # "length", "offset", "side" or "blocked"
    numbers: tuple[int, ...]  # from 1, the likeliest first; the others fit as well
    size: float  # in mm
    u: float = 0.0  # of that


class Rereading(NamedTuple):
    """The sweep as it was read, and its traces under another array file or on a log grid."""

    sweep: Sweep
    traces: Callable[[Setup, bool], tuple[Experiment, Traces]]


@dataclass(frozen=True, eq=False)
class Trial:
    """Another description of the coupon or of the analyser's settings, fitted."""

    keys: Keys  # what differs from the array file
    fit: Fit
    fitted: int = 0  # how many of the keys were fitted
    odd: OddSlot | None = None
    asked: tuple[Keys, tuple[str, ...]] | None = None  # of `Search.tried`

    @property
    def cost(self) -> float:
        return self.fit.cost + FITTED_KEY * self.fitted


@dataclass(frozen=True, eq=False)
class Search:
    """One sweep, ready to be fitted under other descriptions."""

    setup: Setup
    traces: Complexes  # at the nodes
    given: Fit  # by the refined model, of the array file as it stands
    scatter: float | None = None  # in m, in place of the usual one

    @property
    def experiment(self) -> Experiment:
        return self.given.experiment

    def experiment_with(self, keys: Keys) -> tuple[Setup, Experiment]:
        """Raises ArrayError where there can be no such coupon."""
        of_the_array = {key: value for key, value in keys.items() if key not in SETTINGS}
        setup = self.setup
        model, geometry, names = self.experiment
        if any(getattr(setup.array, key) != value for key, value in of_the_array.items()):
            setup = setup.with_keys(**of_the_array)
            setup.array.check_model()
        low, high = setup.geometry.slot.band
        if not low < model.frequency[0] <= model.frequency[-1] < high:
            raise ArrayError("the sweep would lie outside its band")
        if replace(setup.geometry, lead1=geometry.lead1, lead2=geometry.lead2) != geometry:
            model = model_for(setup.geometry, model.frequency)
        return setup, Experiment(model, setup.geometry, names)

    def tried(self, keys: Keys, free: tuple[str, ...] = ()) -> Iterator[Trial]:
        """The coupon with `keys` changed and `free` fitted, unless there can be no such coupon."""
        array = self.setup.array
        asked = (keys, free)
        tick("checking the array file")
        keys = {key: SETTINGS.get(key, getattr(array, key, 0)) for key in free} | keys
        with suppress(ArrayError, np.linalg.LinAlgError):
            for _ in range(MOST_REFITS):
                # A lead is fitted exactly, so one that is a little below 0 can start from there.
                keys |= {key: 0.0 for key in free if key in LEADS and -array.a / 10 < keys[key] < 0}
                fit = self._fitted(keys, free)
                values = {key: float(fit.estimate(key).value[0]) for key in free}
                if values.get("smoothing", 1) <= 0:
                    return
                keys |= {key: _stepped(key, keys[key], value) for key, value in values.items()}
                linear = [key for key in free if key not in (*LEADS, *_FACTORS)]
                if all(_small(key, fit, values[key]) for key in linear):
                    break
                # The next fit mends a rounding, and like sweeps can then share its model.
                grid = 1e-3 * array.a
                keys |= {key: grid * round(keys[key] / grid) for key in linear}
            leads = {key: keys[key] for key in free if key in LEADS}
            if min(leads.values(), default=0) > -array.a / 10:
                # What stays below 0 is a reference plane beyond the centre of its slot.
                keys |= {key: 0.0 for key, value in leads.items() if -0.01 * array.a < value < 0}
                yield Trial(keys, fit, len(free), asked=asked)

    def _fitted(self, keys: Keys, free: tuple[str, ...]) -> Fit:
        setup, experiment = self.experiment_with(keys)
        same = experiment == self.experiment
        known = self.given.parameters if same else expected_errors(experiment, setup.priors)
        aperture = keys.get("smoothing", SMOOTHING)
        parameters = _with_suspects(known, experiment, free, aperture, self.scatter)
        traces = without_settings(experiment, self.traces, keys)
        start = self.given if same and traces is self.traces else None
        return fit_sweep(experiment, traces, parameters, setup.priors.model, start)


def without_settings(experiment: Experiment, traces: Complexes, keys: Keys) -> Complexes:
    """With the delay, the level and the port extensions that the keys hold taken off."""
    for key in _FACTORS:
        if keys.get(key) and (turn := suspect(key, experiment).turn):
            traces = traces * np.exp(-keys[key] * turn(experiment))
    return traces


@lru_cache(maxsize=16)
def _with_suspects(
    known: Parameters,
    experiment: Experiment,
    free: tuple[str, ...],
    aperture: float,
    scatter: float | None,
) -> Parameters:
    more = [suspect(key, experiment, aperture) for key in free]
    more += [] if scatter is None else [slot_scatter(experiment, scatter)]
    return Parameters({parameter.name: parameter for parameter in (*known, *more)}.values())


def _stepped(key: str, before: float, value: float) -> float:
    """A key's next value, in the array file's unit, from what the fit adds to it."""
    if key == "smoothing":
        return float(min(before * np.sqrt(value), 0.5))
    return before + value / (1 if key in (*_FACTORS, "eps_r") else MM)


def _small(key: str, fit: Fit, value: float) -> bool:
    """Whether a fitted change is small enough that first order has it right."""
    if key == "smoothing":
        return 0.7 < value < 1.4
    change = fit.changes[fit.parameters[key]]
    return bool(np.abs(value * change).max() < _LARGEST_LINEAR)
