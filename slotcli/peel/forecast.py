"""What theory expects of a series: one of its sweeps, and how well the whole would measure."""

import numpy as np

from slotcli.bench.fixture_model import AdapterDelay
from slotcli.coupon import SlotArray
from slotcli.inversion.posterior import Posterior, as_reals
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.peel.bench_terms import DRIFTS
from slotcli.peel.fit import PeelFit
from slotcli.peel.model import AtNodes, Model, mask_of
from slotcli.peel.slot_terms import WithTheory
from slotcli.peel.states import in_turn
from slotcli.peel.typical import EachSlot
from slotcli.peel.unknowns import Band
from slotcli.physics.guide.line import Line
from slotcli.physics.peeled_row import PeeledRow, Z, as_matrix
from slotcli.quantities.trust import peel_error

_USUAL_DRIFT = 0.3
"""Of its stated prior: 0.05° a sweep."""
_BLOCK = 200_000
"""The elements of a row's matrix, over all frequencies, that are solved at once."""


def partly_taped(array: SlotArray, frequency: Reals, delta: Complexes) -> Complexes:
    """S [f, i, j] of the coupon in the state `array.open`. δ is indexed [f, n]."""
    slots = WithTheory(array, Band(frequency[0], frequency[-1] + 1), frequency)
    state = mask_of(array.open or "")
    parts = []
    for part in np.array_split(
        np.arange(len(frequency)), 1 + len(frequency) * array.slots**2 // _BLOCK
    ):
        points = frequency[part]
        line = Line.at(slots.geometry, frequency[part])
        terms = dict(slots.stated(points))
        terms[Z] = terms[Z] + (delta[part] * slots.each(points).dz_ddelta).T
        s = PeeledRow(line, series=False).solve(terms, state, slots.near(points, state)).s
        parts.append(as_matrix(s) * line.leads)
    return np.concatenate(parts)


def peel_forecast(array: SlotArray, frequency: Reals, noise: float, around_peak: Mask) -> float:
    """u of G and of B over Gr, for a bench that is calibrated in waveguide."""
    slots = WithTheory(array, Band(frequency[0], frequency[-1] + 1), frequency)
    states = tuple(in_turn(count, array.slots) for count in range(array.slots + 1))
    no_adapters = [AdapterDelay(slots.geometry.slot, 1, 0, 0)] * slots.geometry.end.ports
    at = AtNodes(Model(slots, no_adapters, states), frequency)
    unknowns = at.model.unknowns
    values = np.zeros(len(unknowns))
    terms = at.terms(values)
    read = at.read(terms, at.at_the_slots(terms))
    prior = unknowns.sound_prior * np.where(
        unknowns.labels(lambda unknown: unknown.pools == DRIFTS), _USUAL_DRIFT, 1
    )
    rows = as_reals(at.grid.derivatives(read.by_term).reshape(len(prior), -1, len(frequency)))
    posterior = Posterior(rows * prior[:, None] / noise, np.zeros(rows.shape[1]), values)
    fit = PeelFit(at, read.s, values, prior, np.ones(1), posterior, read)
    each = EachSlot(fit)
    by_y = each.derivatives[:, around_peak]
    variance = np.mean(((fit.covariance @ by_y) * by_y.conj()).real.sum(axis=0)) / 2
    return float(np.hypot(np.sqrt(variance) / each.y.real.max(), peel_error(array)))
