"""What every sweep of a series would read, and how that changes with each unknown."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotcli.bench.fixture_model import AdapterDelay
from slotcli.bench.readings import REFLECT, THRU
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.peel import bench_terms
from slotcli.peel.bench_terms import OF_A_PORT, at_the_analyser, sides
from slotcli.peel.slot_terms import Slots
from slotcli.peel.unknowns import OnGrid, Shapes, Terms, Unknown, Unknowns
from slotcli.physics.guide.line import Line
from slotcli.physics.peeled_row import GAMMA, SHORT, SPACING, PeeledRow, Solved

_STANDARDS = {REFLECT: (-1, 0, -1), THRU: (0, 1, 0)}
_NUDGE = 1e-7


def mask_of(state: str) -> Mask:
    return np.array([digit == "1" for digit in state])


@dataclass(frozen=True, eq=False)
class Model:
    slots: Slots
    adapters: list[AdapterDelay]
    states: tuple[str, ...]  # of each sweep: a digit for each slot, or a standard's role
    faults: tuple[Unknown, ...] = ()  # that were found on this bench

    @cached_property
    def unknowns(self) -> Unknowns:
        array = self.slots.array
        band = self.slots.band
        ports = (
            one
            for port, adapter in enumerate(self.adapters)
            for one in bench_terms.port_unknowns(array, band, port, adapter, len(self.states))
        )
        return Unknowns(
            [*self.slots.unknowns(), *bench_terms.guide_unknowns(array), *ports, *self.faults]
        )

    @cached_property
    def of_the_bench(self) -> Unknowns:
        """Those that do not need the slots' tables."""
        slots = {one.name for one in self.slots.unknowns()}
        return Unknowns(one for one in self.unknowns if one.name not in slots)

    def bench_values(self, values: Reals) -> Reals:
        return values[-len(self.of_the_bench) :]

    @property
    def mated(self) -> Mask:
        """Which sweeps are of the coupon."""
        return np.array([state not in _STANDARDS for state in self.states])

    def stated_bench(self, frequency: Reals) -> Shapes:
        return bench_terms.stated_bench(self.slots.array, self.adapters, frequency)


class Response(NamedTuple):
    s: Complexes  # [sweep, trace, f]
    by_term: Terms  # [place, sweep, trace, f]


class AtNodes:
    """The model at some frequencies."""

    def __init__(self, model: Model, frequency: Reals, once: bool = False) -> None:
        """If it is solved only `once`, it keeps none of theory's matrices."""
        self._once = once
        self.model = model
        self.frequency = frequency
        self.grid = OnGrid(model.unknowns, frequency)
        self._stated = {**model.slots.stated(frequency), **model.stated_bench(frequency)}
        self._near: dict[str, Complexes | None] = {}

    def terms(self, values: Reals) -> Terms:
        return self.grid.terms(self._stated, values, len(self.model.states))

    def row(self, terms: Terms) -> PeeledRow:
        slots = self.model.slots
        end = replace(slots.geometry.end, distance=float(terms[SHORT][0, 0, 0].real))
        layout = replace(slots.geometry.layout, spacing=float(terms[SPACING][0, 0, 0].real))
        line = Line(replace(slots.geometry, end=end, layout=layout), terms[GAMMA][0, 0])
        return PeeledRow(line, slots.kind.series)

    def solved(self, row: PeeledRow, terms: Terms, sweep: int, state: str) -> Solved:
        if (near := self._near.get(state)) is None:
            near = self.model.slots.near(self.frequency, mask_of(state))
            self._near |= {} if self._once else {state: near}
        own = {name: one[sweep] for name, one in terms.items()}
        return row.solve(own, mask_of(state), near)

    def at_the_slots(self, terms: Terms) -> Response:
        row = self.row(terms)
        states = self.model.states
        shape = len(states), 2 * len(self.model.adapters) - 1, len(self.frequency)
        s = np.zeros(shape, complex)
        by_term = Terms()
        for sweep, state in enumerate(states):
            if state in _STANDARDS:
                s[sweep] = np.array(_STANDARDS[state])[: shape[1], None]
                continue
            s[sweep], own, *_ = self.solved(row, terms, sweep, state)
            for name, effect in own.items():
                if name not in by_term:
                    by_term[name] = np.zeros((len(effect), *shape), complex)
                by_term[name][:, sweep] = effect
        return Response(s, by_term)

    def read(self, terms: Terms, slots: Response) -> Response:
        """At the analyser, with the bench's terms too."""
        read = carried_out(terms, self.model.mated, slots)

        def by(name: str, place: int) -> Complexes:
            # A reading is analytic in each term, so one step gives the complex derivative.
            nudged = terms[name].copy()
            nudged[:, place] += _NUDGE
            boxes = sides(terms | {name: nudged}, self.model.mated)
            return np.asarray((at_the_analyser(boxes, slots.s) - read.s) / _NUDGE)

        ports = range(len(self.model.adapters))
        read.by_term[GAMMA] += by(GAMMA, 0)
        read.by_term.update({one: np.array([by(one, port) for port in ports]) for one in OF_A_PORT})
        return read


def carried_out(terms: Terms, mated: Mask, slots: Response) -> Response:
    """S and its derivatives, from the end slots to the analyser."""
    boxes = sides(terms, mated)
    s = at_the_analyser(boxes, slots.s)
    steps = _NUDGE * np.eye(slots.s.shape[1])[..., None]
    rates = [(at_the_analyser(boxes, slots.s + step) - s) / _NUDGE for step in steps]
    by_term = {
        name: sum(rate * effect[:, :, trace, None] for trace, rate in enumerate(rates))
        for name, effect in slots.by_term.items()
    }
    return Response(s, by_term)  # type: ignore[arg-type]
