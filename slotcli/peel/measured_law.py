"""Longer rows of a slot that has no theory, from the law that its peel series measured."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.findings.peel import FittedSlot
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.interpolation import times
from slotcli.numerics.progress import steps
from slotcli.peel.bench_terms import guide_unknowns
from slotcli.peel.fit import PeelFit
from slotcli.peel.model import mask_of
from slotcli.peel.slot_terms import TYPICAL, WithoutTheory
from slotcli.peel.typical import EachSlot
from slotcli.peel.unknowns import Band, OnGrid, Unknowns
from slotcli.physics.guide.line import Line
from slotcli.physics.guide.wave import phase_constant, propagation_constant
from slotcli.physics.peeled_row import GAIN, GAMMA, MUTUAL, PeeledRow, Z

_BLOCK = 300_000
"""The elements of a row's matrix, over all frequencies, that are solved at once."""
_ENDLESS = 200
"""The neighbours on each side that stand for an endless row. The last of them fade out."""


class Predicted(NamedTuple):
    """At the reference planes, with the traces of `peeled_row.PAIRS`."""

    s: Complexes  # [trace, f]
    u: Reals  # of each part of it
    excitation: Complexes  # of each slot for a wave from port 1, [slot, f]
    active: Complexes  # likewise
    radiated: Reals  # the share of the power


def fitted_slot(fit: PeelFit, slots: WithoutTheory, each: EachSlot) -> FittedSlot:
    """All that outlasts the coupon: its slots' own errors shrink to their mean."""
    known = fit.at.model.unknowns
    identity = np.eye(len(fit.values))
    of_each_slot = np.array([identity[known[f"slot {n + 1}"]] for n in range(slots.count)])
    rows = {TYPICAL: np.tensordot(each.shares, of_each_slot, 1)}
    rows |= {
        unknown.name: identity[known[unknown.name]]
        for unknown in _unknowns(slots)
        if unknown.name in known
    }
    every = np.vstack(list(rows.values()))
    values = {name: row @ fit.values for name, row in rows.items()}
    band = slots.band.low, slots.band.high
    return FittedSlot(band, slots.peak, values, every @ fit.covariance @ every.T)


def _unknowns(slots: WithoutTheory) -> Unknowns:
    """Those that a row shares with its coupon: the slots', and the guide's."""
    guide = (unknown for unknown in guide_unknowns(slots.array) if unknown.source == "guide")
    return Unknowns([*slots.shared_unknowns(), slots.typical_unknown(), *guide])


class _Row:
    """A distance that the coupon did not have keeps its prior, and that counts in u."""

    def __init__(self, array: SlotArray, fitted: FittedSlot, frequency: Reals) -> None:
        self.slots = slots = WithoutTheory(array, Band(*fitted.band), fitted.peak)
        unknowns = _unknowns(slots)
        geometry = slots.geometry
        places = np.arange(len(unknowns))
        fitted_places = np.concatenate(
            [
                places[unknowns[name]] if name in unknowns else np.full(len(value), -1)
                for name, value in fitted.values.items()
            ]
        )
        values = np.zeros(len(unknowns))
        kept = fitted_places >= 0
        values[fitted_places[kept]] = np.concatenate(list(fitted.values.values()))[kept]
        self._covariance = np.diag(unknowns.prior**2)
        self._covariance[np.ix_(fitted_places[kept], fitted_places[kept])] = fitted.covariance[
            np.ix_(kept, kept)
        ]
        self._grid = OnGrid(unknowns, frequency)
        gamma = propagation_constant(frequency, geometry.slot, geometry.conductivity)[None]
        terms = self._grid.terms({**slots.stated(frequency), GAMMA: gamma}, values, 1)
        self.terms = {name: term[0] for name, term in terms.items()}

    def u(self, by_term: dict[str, Complexes]) -> Reals:
        """Of each part of some quantities, from their derivatives [place, quantity, f]."""
        rows = self._grid.derivatives({name: effect[:, None] for name, effect in by_term.items()})[
            :, 0
        ]
        variance = (times(self._covariance, rows) * rows.conj()).real.sum(axis=0)
        return np.asarray(np.sqrt(variance.clip(0) / 2))


def incremental(array: SlotArray, fitted: FittedSlot, frequency: Reals) -> tuple[Complexes, Reals]:
    """What one more slot adds to an endless row that a travelling wave feeds, and its u."""
    row = _Row(
        replace(array, slots=_ENDLESS, peeled=None, spacing=array.spacing or array.a),
        fitted,
        frequency,
    )
    terms = row.terms
    geometry = row.slots.geometry
    apart = np.arange(_ENDLESS)[:, None]
    turns = apart * geometry.spacing * phase_constant(frequency, geometry.slot)
    weights = 2 * np.cos(turns) * np.cos(np.pi / 2 * apart / _ENDLESS) ** 2 * (apart > 0)
    weights *= array.slots > 1
    ratio = terms[GAIN][0] / (terms[Z][0] + (weights * terms[MUTUAL]).sum(axis=0))
    first = np.eye(_ENDLESS, 1)
    main = row.slots.main
    by_term = {Z: -first * ratio**2, GAIN: 2 * first * ratio, MUTUAL: -weights * ratio**2}
    by_term[main] = 1j * first + 0 * ratio
    u = row.u({name: effect[:, None] for name, effect in by_term.items()})[0]
    return terms[GAIN][0] * ratio + 1j * terms[main][0], u


def predicted(
    array: SlotArray, fitted: FittedSlot, frequency: Reals, with_u: bool = True
) -> Predicted:
    """In the state `array.open`, or else with every slot open."""
    parts = np.array_split(frequency, 1 + len(frequency) * array.slots**2 // _BLOCK)
    solved = (
        _predicted(array, fitted, part, with_u)
        for part in steps(parts, "solving the row")
        if len(part)
    )
    return Predicted(
        *(np.concatenate(parts_of_field, axis=-1) for parts_of_field in zip(*solved, strict=True))
    )


def _predicted(array: SlotArray, fitted: FittedSlot, frequency: Reals, with_u: bool) -> Predicted:
    """At frequencies that fit in memory together."""
    row = _Row(array, fitted, frequency)
    state = mask_of(array.open or "1" * array.slots)
    terms = row.terms
    line = Line(row.slots.geometry, row.terms[GAMMA][0])
    s, by_term, resonant, active = PeeledRow(line, row.slots.kind.series).solve(terms, state)
    leads = line.leads[:, [0, -1, -1], [0, 0, -1]].T[: len(s)]
    # A slot that is turned the other way radiates with the other sign.
    excitation = np.zeros(active.shape, complex)
    excitation[state] = row.slots.sign ** np.flatnonzero(state)[:, None] * resonant
    # The leads' β counts too.
    by_term[GAMMA] = (
        by_term[GAMMA] - row.slots.geometry.paths[[0, -1, -1], [0, 0, -1]][: len(s), None] * s
    )
    u = row.u(by_term) if with_u else np.zeros(s.shape)
    # The resonant shapes radiate Re(uᴴ·Z·u); the rest of what is lost heats the guide.
    opened = np.flatnonzero(state)
    matrix = terms[MUTUAL].T[:, np.abs(opened - opened[:, None])].real
    matrix[:, *np.diag_indices(len(opened))] = terms[Z][opened].T.real
    radiated = np.einsum("mf,fmn,nf->f", resonant.conj(), matrix, resonant).real * np.abs(leads[0])
    return Predicted(s * leads, u, excitation, active, radiated)
