"""The unknowns of a fit: each has a name, a stated value, a prior and an effect on S."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotcli.inversion.traces import Experiment, OperatingPoint
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.reduction import CORRECTIONS


@dataclass(frozen=True, eq=False)
class Parameter:
    """One unknown, or a few that belong together. It acts on S in one or more of three ways.

    Its effects are per `unit`, at a fixed y, and have an axis for its `count` components.
    """

    name: str
    prior: float | Reals = 1.0  # a standard uncertainty
    unit: str = ""
    count: int = 1
    stated: float = 0.0  # where its prior is centred
    start: float | None = None  # of the fit, if that is not the stated value
    source: str | None = None  # its line in the budget, if it has one
    assumed: bool = False  # as in `Source`
    declared_as: str | None = None  # likewise
    ripples: bool = False  # whether it leaves a ripple in S that no correction takes out
    applied: bool = False  # whether y is solved with its fitted value, or with the stated one
    turn: Callable[[Experiment], Complexes] | None = None
    """On ln S outside the slots, [component, trace, f]. It is taken exactly."""
    correction: Callable[[Experiment], Reals] | None = None
    """On the model's own terms, [component, correction, f]. A large one is built into it."""
    change: Callable[[OperatingPoint], Complexes] | None = None
    """On S at the slots, [component, trace, f]. It is taken to first order."""


class Estimate(NamedTuple):
    value: Reals
    u: Reals


class Parameters:
    """A list of them, with their components in one vector."""

    def __init__(self, parameters: Iterable[Parameter]) -> None:
        self._each = [parameter for parameter in parameters if parameter.count]
        counts = [parameter.count for parameter in self._each]
        self._places = {
            parameter.name: slice(end - parameter.count, end)
            for parameter, end in zip(self._each, np.cumsum(counts).tolist(), strict=True)
        }
        self.prior = np.concatenate(
            [parameter.prior * np.ones(parameter.count) for parameter in self._each]
        )
        self.stated = np.repeat([float(parameter.stated) for parameter in self._each], counts)
        starts = [p.stated if p.start is None else p.start for p in self._each]
        self.start = np.repeat(np.array(starts, float), counts)
        self.applied = np.repeat([parameter.applied for parameter in self._each], counts)

    def __iter__(self) -> Iterator[Parameter]:
        return iter(self._each)

    def __len__(self) -> int:
        return len(self.prior)

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def __getitem__(self, name: str) -> slice:
        """Its place in the vector."""
        return self._places[name]

    def turns(self, experiment: Experiment) -> Complexes:
        """Every component's `turn`, [component, trace, f]."""
        return _tables(self, experiment).turns

    def corrections(self, experiment: Experiment) -> Reals:
        """Every component's `correction`, [component, correction, f]."""
        return _tables(self, experiment).corrections

    def built_in(
        self, experiment: Experiment, values: Reals
    ) -> tuple[Experiment, Complexes, Reals]:
        """The model with these values' corrections, their factor on S, and the values so taken."""
        taken = np.zeros(len(self))
        exponent = 0 * experiment.leads
        changes = np.zeros((CORRECTIONS, len(experiment.model.frequency)))
        for parameter in self._each:
            value = values[self[parameter.name]]
            if value.any() and parameter.change is None:
                taken[self[parameter.name]] = value
                if parameter.turn is not None:
                    exponent += np.tensordot(
                        value, parameter.turn(experiment).reshape(-1, *exponent.shape), 1
                    )
                if parameter.correction is not None:
                    changes += np.tensordot(value, parameter.correction(experiment), 1)
        return experiment.corrected(changes), np.exp(exponent), taken

    def changes(
        self, experiment: Experiment, point: OperatingPoint, known: Mapping[Parameter, Complexes]
    ) -> Complexes:
        """Of S at the slots, [component, trace, f]. Those in `known` are not computed again.

        `point` may have corrections built in.
        """
        changes = np.zeros((len(self), *point.s.shape), complex)
        tables = _tables(self, experiment)
        rows, terms = tables.corrected
        changes[rows] = tables.corrections[rows, terms, None] * point.by_correction[terms]
        for parameter in self._each:
            if parameter.change is not None:
                change = known[parameter] if parameter in known else parameter.change(point)
                changes[self[parameter.name]] = change
        return changes

    def effects(self, experiment: Experiment, point: OperatingPoint) -> Complexes:
        """The whole first-order change of the traces, with the stated leads taken off."""
        effects = self.changes(experiment, point, {})
        effects += self.turns(experiment) * point.s
        return effects


class _Tables(NamedTuple):
    turns: Complexes
    corrections: Reals
    corrected: tuple[Reals, ...]  # the components and the terms at which `corrections` is not 0


@lru_cache(maxsize=12)
def _tables(parameters: Parameters, experiment: Experiment) -> _Tables:
    """What depends on no measurement, so that the sweeps of a folder share it."""
    points = len(experiment.model.frequency)
    turns = np.zeros((len(parameters), len(experiment.names), points), complex)
    corrections = np.zeros((len(parameters), CORRECTIONS, points))
    for parameter in parameters:
        place = parameters[parameter.name]
        if parameter.turn is not None:
            turns[place] = parameter.turn(experiment)
        if parameter.correction is not None:
            corrections[place] = parameter.correction(experiment)
    return _Tables(turns, corrections, np.nonzero(corrections.any(axis=2)))
