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
    """Its effects are per `unit`, at a fixed y, and have an axis for its `count` components."""

    name: str
    prior: float | Reals = 1.0  # a standard uncertainty
    unit: str = ""
    count: int = 1
    stated: float = 0.0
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
        self._each = [one for one in parameters if one.count]
        counts = [one.count for one in self._each]
        self._places = {
            one.name: slice(end - one.count, end)
            for one, end in zip(self._each, np.cumsum(counts).tolist(), strict=True)
        }
        self.prior = np.concatenate([one.prior * np.ones(one.count) for one in self._each])
        self.stated = np.repeat([float(one.stated) for one in self._each], counts)
        self.applied = np.repeat([one.applied for one in self._each], counts)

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
        return _tables(self, experiment)[0]

    def corrections(self, experiment: Experiment) -> Reals:
        return _tables(self, experiment)[1]

    def built_in(
        self, experiment: Experiment, values: Reals
    ) -> tuple[Experiment, Complexes, Reals]:
        """The model with these values' corrections, their factor on S, and the values so taken."""
        taken = np.zeros(len(self))
        turn = 0 * experiment.leads
        changes = np.zeros((CORRECTIONS, len(experiment.model.frequency)))
        for one in self._each:
            own = values[self[one.name]]
            if own.any() and one.change is None:
                taken[self[one.name]] = own
                if one.turn is not None:
                    turn += np.tensordot(own, one.turn(experiment).reshape(-1, *turn.shape), 1)
                if one.correction is not None:
                    changes += np.tensordot(own, one.correction(experiment), 1)
        return experiment.corrected(changes), np.exp(turn), taken

    def changes(
        self, experiment: Experiment, point: OperatingPoint, known: Mapping[Parameter, Complexes]
    ) -> Complexes:
        """Of S at the slots, [component, trace, f]. `point` may have corrections built in."""
        changes = np.zeros((len(self), *point.s.shape), complex)
        _, corrections, (rows, terms) = _tables(self, experiment)
        changes[rows] = corrections[rows, terms, None] * point.by_correction[terms]
        for one in self._each:
            if one.change is not None:
                changes[self[one.name]] = known[one] if one in known else one.change(point)
        return changes

    def effects(self, experiment: Experiment, point: OperatingPoint) -> Complexes:
        """The whole first-order change of the traces, with the stated leads taken off."""
        effects = self.changes(experiment, point, {})
        effects += self.turns(experiment) * point.s
        return effects


@lru_cache(maxsize=12)
def _tables(
    parameters: Parameters, experiment: Experiment
) -> tuple[Complexes, Reals, tuple[Reals, ...]]:
    """What depends on no measurement, so that the sweeps of a folder share it."""
    points = len(experiment.model.frequency)
    turns = np.zeros((len(parameters), len(experiment.names), points), complex)
    corrections = np.zeros((len(parameters), CORRECTIONS, points))
    for one in parameters:
        if one.turn is not None:
            turns[parameters[one.name]] = one.turn(experiment)
        if one.correction is not None:
            corrections[parameters[one.name]] = one.correction(experiment)
    return turns, corrections, np.nonzero(corrections.any(axis=2))
