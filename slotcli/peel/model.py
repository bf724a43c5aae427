"""What every sweep of a peel series would read, and how that changes with each unknown."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotcli.bench.fixture_model import AdapterDelay
from slotcli.bench.readings import REFLECT, THRU
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.peel import analyser, bench_terms
from slotcli.peel.bench_terms import OF_A_PORT, at_the_analyser, sides
from slotcli.peel.slot_terms import Slots
from slotcli.peel.unknowns import OnGrid, Shapes, Terms, Unknown, Unknowns
from slotcli.physics.guide.line import Line
from slotcli.physics.peeled_row import GAMMA, SHORT, SPACING, PeeledRow, Solved

_STANDARDS = {REFLECT: (-1, 0, -1), THRU: (0, 1, 0)}
"""S11, S21 and S22 of each standard, at the adapters' faces."""
_NUDGE = 1e-7
"""The step for a derivative by a term of the bench, or by S."""


def mask_of(state: str) -> Mask:
    """Which slots are open, from a digit for each."""
    return np.array([digit == "1" for digit in state])


@dataclass(frozen=True, eq=False)
class Model:
    """A series: its slots, its adapters, and the state of each sweep."""

    slots: Slots
    adapters: list[AdapterDelay]
    states: tuple[str, ...]  # of each sweep: a digit for each slot, or a standard's role
    faults: tuple[Unknown, ...] = ()  # that were found on this bench

    @cached_property
    def unknowns(self) -> Unknowns:
        """The slots' come first, and then the bench's."""
        array = self.slots.array
        unknowns = [*self.slots.unknowns(), *bench_terms.guide_unknowns(array)]
        for port, adapter in enumerate(self.adapters):
            unknowns += bench_terms.port_unknowns(
                array, self.slots.band, port, adapter, len(self.states)
            )
        unknowns += [bench_terms.warming(array), *analyser.unknowns()]
        return Unknowns([*unknowns, *self.faults])

    @cached_property
    def of_the_bench(self) -> Unknowns:
        """Those that do not need the slots' tables."""
        of_slots = {unknown.name for unknown in self.slots.unknowns()}
        return Unknowns(unknown for unknown in self.unknowns if unknown.name not in of_slots)

    def bench_values(self, values: Reals) -> Reals:
        return values[-len(self.of_the_bench) :]

    @property
    def mated(self) -> Mask:
        """Which sweeps are of the coupon, and not of a standard."""
        return np.array([state not in _STANDARDS for state in self.states])

    @property
    def open_masks(self) -> Mask:
        """Which slots are open in each sweep of the coupon, [sweep, slot]."""
        return np.array([mask_of(state) for state in self.states if state not in _STANDARDS])

    def stated_bench(self, frequency: Reals) -> Shapes:
        of_the_ports = bench_terms.stated_bench(self.slots.array, self.adapters, frequency)
        return {**of_the_ports, **analyser.stated(frequency)}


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
        """The circuit's terms in each sweep, for these values of the unknowns."""
        return self.grid.terms(self._stated, values, len(self.model.states))

    def row(self, terms: Terms) -> PeeledRow:
        """The guide with the fitted spacing, short and γ."""
        slots = self.model.slots
        end = replace(slots.geometry.end, distance=float(terms[SHORT][0, 0, 0].real))
        layout = replace(slots.geometry.layout, spacing=float(terms[SPACING][0, 0, 0].real))
        line = Line(replace(slots.geometry, end=end, layout=layout), terms[GAMMA][0, 0])
        return PeeledRow(line, slots.kind.series)

    def solved(self, row: PeeledRow, terms: Terms, sweep: int, state: str) -> Solved:
        """The row in this state, with the terms of this sweep."""
        near = self._near.get(state)
        if near is None:
            near = self.model.slots.near(self.frequency, mask_of(state))
            if not self._once:
                self._near[state] = near
        of_the_sweep = {name: term[sweep] for name, term in terms.items()}
        return row.solve(of_the_sweep, mask_of(state), near)

    def at_the_slots(self, terms: Terms) -> Response:
        """Every sweep between the centres of the end slots."""
        row = self.row(terms)
        states = self.model.states
        traces = 2 * len(self.model.adapters) - 1
        s = np.zeros((len(states), traces, len(self.frequency)), complex)
        by_term = Terms()
        for sweep, state in enumerate(states):
            if state in _STANDARDS:
                s[sweep] = np.array(_STANDARDS[state])[:traces, None]
                continue
            solved = self.solved(row, terms, sweep, state)
            # The row has the first sweep's γ, and a coupon warms little enough for first order.
            warmer = terms[GAMMA][sweep] - terms[GAMMA][0]
            s[sweep] = solved.s + solved.by_term[GAMMA][0] * warmer
            for name, effect in solved.by_term.items():
                if name not in by_term:
                    by_term[name] = np.zeros((len(effect), *s.shape), complex)
                by_term[name][:, sweep] = effect
        return Response(s, by_term)

    def read(self, terms: Terms, slots: Response) -> Response:
        """Every sweep as the analyser saves it, with its derivatives by the bench's terms too."""
        read = carried_out(terms, self.model.mated, slots)

        def derivative(name: str, place: int) -> Complexes:
            # A reading is analytic in each term, so one step gives the complex derivative.
            nudged = terms[name].copy()
            nudged[:, place] += _NUDGE
            boxes = sides(terms | {name: nudged}, self.model.mated)
            return np.asarray((at_the_analyser(boxes, slots.s) - read.s) / _NUDGE)

        ports = range(len(self.model.adapters))
        read.by_term[GAMMA] += derivative(GAMMA, 0)
        read.by_term.update(
            {term: np.array([derivative(term, port) for port in ports]) for term in OF_A_PORT}
        )
        return as_saved(terms, self.model.mated, read)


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


def as_saved(terms: Terms, mated: Mask, read: Response) -> Response:
    """From S at the analyser's ports to S in its files."""
    return Response(*analyser.saved(terms, mated, *read))
