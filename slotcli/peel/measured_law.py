"""Any row of slots that have no theory, from the law that their peel series measured."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.findings.peel import FittedSlot
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.interpolation import times
from slotcli.numerics.progress import steps
from slotcli.peel.bench_terms import guide_unknowns
from slotcli.peel.fit import PeelFit
from slotcli.peel.graded import Graded
from slotcli.peel.model import mask_of
from slotcli.peel.slot_terms import COUPLING, TYPICAL, WithoutTheory
from slotcli.peel.typical import EachSlot
from slotcli.peel.unknowns import Band, OnGrid, Shapes, Unknown, Unknowns, both_parts
from slotcli.physics.guide.line import Line
from slotcli.physics.guide.wave import phase_constant, propagation_constant
from slotcli.physics.peeled_row import (
    CROSS,
    GAIN,
    GAMMA,
    MUTUAL,
    SLANT,
    PeeledRow,
    Z,
    impedance_matrix,
)
from slotcli.quantities.trust import LONGEST_SOLVED_EDGE_ROW

_BLOCK = 300_000
"""The elements of a row's matrix, over all frequencies, that are solved at once."""
_ENDLESS = 200
"""The neighbours on each side that stand for an endless row. The last of them fade out."""
_BY_SPACING = 0.3
"""Of the coupling's priors: the doubt that another spacing adds, per unit of ln(spacing)."""
_OF_THE_FORM = np.array([0.012, 0.005])
"""Of Im z over Re z, and of the gain: what a graded law misses of rows in the field solver."""
_BY_GUIDE = np.array([4.0, 0.5])
"""The same that another guide adds, per share of change."""
_BEYOND_THE_SOLVED = 0.05
"""Of Re z at one spacing: the doubt in the coupling of slots farther apart than any solved."""


class Predicted(NamedTuple):
    """At the reference planes, with the traces of `peeled_row.PAIRS`."""

    s: Complexes  # [trace, f]
    u: Reals  # of each part of it
    excitation: Complexes  # of each slot for a wave from port 1, [slot, f]
    active: Complexes  # likewise
    radiated: Reals  # the share of the power


class Incremental(NamedTuple):
    """What one more slot adds to an endless row that a travelling wave feeds, [slot, f]."""

    resonant: Complexes  # the part of y that radiates
    background: Reals  # the rest of B, which is mostly the recess's
    u: Reals  # of each part of y; for given cuts, of the resonant part alone

    @property
    def y(self) -> Complexes:
        return self.resonant + 1j * self.background


def fitted_slot(fit: PeelFit, slots: WithoutTheory, each: EachSlot) -> FittedSlot:
    """All that outlasts the coupon: its slots' own errors shrink to their mean."""
    known = fit.at.model.unknowns
    identity = np.eye(len(fit.values))
    of_each_slot = np.array([identity[known[f"slot {n + 1}"]] for n in range(slots.count)])
    rows = {TYPICAL: np.tensordot(each.shares, of_each_slot, 1)}
    rows |= {
        unknown.name: identity[known[unknown.name]]
        for unknown in _shared_with_a_row(slots)
        if unknown.name in known
    }
    every = np.vstack(list(rows.values()))
    values = {name: row @ fit.values for name, row in rows.items()}
    band = slots.band.low, slots.band.high
    return FittedSlot(band, slots.peak, values, every @ fit.covariance @ every.T)


def _shared_with_a_row(slots: WithoutTheory) -> list[Unknown]:
    """The slots' unknowns, and the guide's."""
    guide = (unknown for unknown in guide_unknowns(slots.array) if unknown.source == "guide")
    return [*slots.shared_unknowns(), slots.typical_unknown(), *guide]


@dataclass(frozen=True)
class MeasuredLaw:
    fitted: FittedSlot
    drawn: SlotArray  # the coupon, as its array file has it
    as_built: SlotArray  # with the keys of its guide that a row takes over
    doubt: float = 0.0  # of y over its peak, from a fault of the series that the fit does not hold

    def row(
        self,
        array: SlotArray,
        frequency: Reals,
        cuts: Reals | None = None,
        nudge: Mapping[str, float] | None = None,
    ) -> "LawRow":
        """`cuts` and `nudge` are as in `Graded`, and need a graded coupon."""
        band = Band(*self.fitted.band)
        if self.drawn.graded:
            slots = Graded(array, band, self.fitted.peak, self.as_built, cuts, nudge)
            return LawRow(self, slots, frequency)
        return LawRow(self, WithoutTheory(array, band, self.fitted.peak), frequency)

    def unlike_guide(self, array: SlotArray) -> float:
        """The largest change of a size of the guide or the cutter, over the size that it tunes."""
        row = array.slot_geometry()
        coupon = self.as_built.slot_geometry()
        changes = [abs(getattr(row, key) - getattr(coupon, key)) for key in ("b", "wall", "width")]
        return float(
            max(
                max(changes) / coupon.b,
                *np.abs([row.a / coupon.a - 1, row.eps_r / coupon.eps_r - 1]),
            )
        )

    def unlike_spacing(self, array: SlotArray) -> float:
        """|ln| of the row's spacing over the coupon's."""
        if not (array.slots > 1 and array.spacing and self.drawn.spacing):
            return 0.0
        return abs(float(np.log(array.spacing / self.drawn.spacing)))

    def incremental(
        self, array: SlotArray, frequency: Reals, cuts: Reals | None = None
    ) -> Incremental:
        """Of the reference slot, or of each of some `cuts` with their tilts alternating."""
        count = 1 if cuts is None else cuts.shape[1]
        length = max(_ENDLESS, count)
        # Each is solved alone, so they can all stand in one row, which gives the coupling too.
        endless = replace(
            array, tilts=None, depths=None, peeled=None, open=None, slots=length,
            spacing=array.spacing or array.a,
        )  # fmt: skip
        if cuts is not None:
            cuts = np.pad(cuts, ((0, 0), (0, length - count)), "edge")
        row = self.row(endless, frequency, cuts)
        terms = row.terms
        geometry = row.slots.geometry
        apart = np.arange(length)[:, None, None]
        turns = apart * geometry.spacing * phase_constant(frequency, geometry.slot)
        weights = 2 * np.cos(turns) * np.cos(np.pi / 2 * apart / length) ** 2 * (apart > 0)
        by_coupling = {MUTUAL: weights * (array.slots > 1)}
        if CROSS in terms:
            by_coupling[CROSS] = by_coupling[MUTUAL] * (-1) ** apart * terms[SLANT][:count] ** 2
        in_the_row = terms[Z][:count] + sum(
            (weight * terms[name][:, None]).sum(axis=0) for name, weight in by_coupling.items()
        )
        ratio = terms[GAIN][:count] / in_the_row

        itself = np.eye(length, count)[..., None]
        main = row.slots.main
        by_term = {Z: -itself * ratio**2, GAIN: 2 * itself * ratio}
        if cuts is None:
            by_term[main] = 1j * itself + 0 * ratio
        by_term |= {name: -weight * ratio**2 for name, weight in by_coupling.items()}
        return Incremental(terms[GAIN][:count] * ratio, terms[main][:count].real, row.u(by_term))

    def predicted(self, array: SlotArray, frequency: Reals, with_u: bool = True) -> Predicted:
        """In the state `array.open`, or else with every slot open."""
        parts = np.array_split(frequency, 1 + len(frequency) * array.slots**2 // _BLOCK)
        solved = (
            self.row(array, part).predicted(with_u)
            for part in steps(parts, "solving the row")
            if len(part)
        )
        return Predicted(*(np.concatenate(field, axis=-1) for field in zip(*solved, strict=True)))


class LawRow:
    """One row's terms, [place, f], at some frequencies.

    What the coupon did not have, such as a distance, keeps its prior, and that counts in u.
    """

    def __init__(self, law: MeasuredLaw, slots: WithoutTheory, frequency: Reals) -> None:
        self._law = law
        self.slots = slots
        self._unknowns = Unknowns([*_shared_with_a_row(slots), *self._doubts()])
        self.prior = self._unknowns.prior
        places = np.arange(len(self._unknowns))
        # Where each fitted value goes, or −1 if the row is too short to have it.
        self._places = np.concatenate(
            [
                places[self._unknowns[name]] if name in self._unknowns else np.full(len(value), -1)
                for name, value in law.fitted.values.items()
            ]
        )
        kept = self._places >= 0
        values = np.zeros(len(places))
        values[self._places[kept]] = np.concatenate(list(law.fitted.values.values()))[kept]

        # The fitted values correct the drawn guide, and the row has part of that in its keys.
        in_the_row, as_built, drawn = (
            propagation_constant(frequency, geometry.slot, geometry.conductivity)
            for geometry in (slots.geometry, law.as_built.geometry(), law.drawn.geometry())
        )
        stated = {**slots.stated(frequency), GAMMA: (in_the_row - as_built + drawn)[None]}
        self._grid = OnGrid(self._unknowns, frequency)
        self.terms = {name: term[0] for name, term in self._grid.terms(stated, values, 1).items()}

    @cached_property
    def covariance(self) -> Reals:
        """Of all the row's unknowns."""
        prior = self.prior
        kept = self._places >= 0
        covariance = np.diag(prior**2)
        fitted = self._law.fitted.covariance[np.ix_(kept, kept)]
        covariance[np.ix_(self._places[kept], self._places[kept])] = fitted
        of_coupling = self._unknowns.labels(lambda unknown: unknown.source == COUPLING)
        by_spacing = _BY_SPACING * self._law.unlike_spacing(self.slots.array) * prior * of_coupling
        return np.asarray(covariance + np.diag(by_spacing**2))

    def derivatives(self, by_term: Mapping[str, Complexes]) -> Complexes:
        """From those by the terms, [place, quantity, f], to [unknown, quantity, f]."""
        of_one_sweep = {name: effect[:, None] for name, effect in by_term.items()}
        return self._grid.derivatives(of_one_sweep)[:, 0]

    def u(self, by_term: Mapping[str, Complexes]) -> Reals:
        """Of each part of some quantities, from their derivatives [place, quantity, f]."""
        rows = self.derivatives(by_term)
        variance = (times(self.covariance, rows) * rows.conj()).real.sum(axis=0)
        return np.asarray(np.sqrt(variance.clip(0) / 2))

    def predicted(self, with_u: bool) -> Predicted:
        slots = self.slots
        state = mask_of(slots.array.open or "1" * slots.count)
        opened = np.flatnonzero(state)
        line = Line(slots.geometry, self.terms[GAMMA][0])
        s, by_term, resonant, active = PeeledRow(line, slots.kind.series).solve(self.terms, state)
        leads = line.leads[:, [0, -1, -1], [0, 0, -1]].T[: len(s)]
        excitation = np.zeros(active.shape, complex)
        excitation[state] = slots.moments[opened, None] * resonant
        # The leads' β counts too.
        paths = slots.geometry.paths[[0, -1, -1], [0, 0, -1]][: len(s), None]
        by_term[GAMMA] = by_term[GAMMA] - paths * s
        u = self.u(by_term) if with_u else np.zeros(s.shape)
        # The resonant shapes radiate Re(uᴴ·Z·u); the rest of what is lost heats the guide.
        resistances = impedance_matrix(self.terms, opened).real
        radiated = np.einsum("mf,fmn,nf->f", resonant.conj(), resistances, resonant).real
        return Predicted(s * leads, u, excitation, active, radiated * np.abs(leads[0]))

    def _doubts(self) -> Iterator[Unknown]:
        """Of the law's form, of a row in another guide, and of one longer than any solved."""
        slots = self.slots
        if not isinstance(slots, Graded):
            return

        def of_every_slot(frequency: Reals) -> Shapes:
            tuning, strength = np.eye(2)[..., None, None]
            gains = slots.stated(frequency)[GAIN]
            return {Z: 1j * tuning * slots.radiation(frequency), GAIN: strength * gains}

        def of_far_slots(frequency: Reals) -> Shapes:
            apart = np.arange(slots.count).clip(1)
            size = (apart >= LONGEST_SOLVED_EDGE_ROW) * apart**-slots.kind.decay
            return {MUTUAL: both_parts(size[None, :, None] * slots.outside(frequency, apart))}

        prior = np.hypot(_OF_THE_FORM, _BY_GUIDE * self._law.unlike_guide(slots.array))
        # A share of y is as much of X/R, and half as much of the gain.
        prior = np.hypot(prior, self._law.doubt * np.array([1, 0.5]))
        yield Unknown("every slot", prior, count=2, source="model", shapes=of_every_slot)
        yield Unknown("far slots", _BEYOND_THE_SOLVED, count=2, source="model", shapes=of_far_slots)
