"""The coupling that a series measured, beside theory's."""

import numpy as np

from slotcli.findings.peel import Coupling
from slotcli.peel.fit import PeelFit
from slotcli.peel.model import mask_of
from slotcli.peel.slot_terms import COUPLING
from slotcli.peel.typical import EachSlot, coupling_rows
from slotcli.physics.peeled_row import Z

_SLIGHT = 0.015
_SLIGHT_SHARE = 0.05
"""Of Re z, and of the coupling itself: a difference that moves y by less than the usual u."""


def measured_coupling(fit: PeelFit, each: EachSlot) -> Coupling:
    """With the priors loose again, so that theory does not speak for the measurement."""
    model = fit.at.model
    frequency = fit.at.frequency
    loose = model.unknowns.labels(lambda one: COUPLING in one.pools)
    prior = np.where(loose, np.maximum(model.unknowns.prior, fit.prior), fit.prior)
    posterior = fit.posterior.with_priors_times(prior / fit.prior)
    rows = coupling_rows(fit)
    own = np.flatnonzero(rows.any(axis=(1, 2)))
    rows = rows[own]
    values = (fit.values + prior * posterior.step)[own]
    covariance = (posterior.covariance * np.outer(prior, prior))[np.ix_(own, own)]
    variance = (np.tensordot(covariance, rows, 1) * rows.conj()).real.sum(axis=0) / 2

    masks = (
        np.flatnonzero(mask_of(one))
        for one, own in zip(model.states, model.mated, strict=True)
        if own
    )
    seen = slice(1, 1 + max(int(np.ptp(one)) for one in masks if len(one)))
    radiation = each.typical(Z).real
    stated = model.slots.coupling(frequency)[seen]
    theory = stated / model.slots.radiation(frequency)
    measured = (stated + np.tensordot(values, rows, 1)[seen]) / radiation
    u = np.sqrt(variance[seen].clip(0)) / np.abs(radiation)
    top = (each.shares @ each.y).real.argmax()
    if not model.slots.kind.has_theory:
        return Coupling(frequency, measured, u, None, float(frequency[top]))
    far = np.abs(measured - theory) > np.hypot(3.5 * u, _SLIGHT + _SLIGHT_SHARE * np.abs(theory))
    differing = tuple((1 + np.flatnonzero(far[:, top])).tolist())
    return Coupling(frequency, measured, u, theory, float(frequency[top]), differing)
