"""The coupling that a series measured, beside theory's."""

import numpy as np

from slotcli.findings.peel import Coupling
from slotcli.peel.fit import PeelFit
from slotcli.peel.slot_terms import COUPLING
from slotcli.peel.typical import EachSlot, coupling_rows
from slotcli.physics.peeled_row import Z

_SLIGHT = 0.015
"""Of Re z: a difference from theory's coupling that moves y by less than the usual u."""
_SLIGHT_SHARE = 0.05
"""Of the coupling itself: what theory is allowed beside that."""
_SLIGHT_SHARE_FILLED = 0.1
"""The same in a filled guide, where a mill's scatter of the small offsets moves it by over 5%."""


def measured_coupling(fit: PeelFit, slots: EachSlot) -> Coupling:
    """With the priors loose again, so that theory does not speak for the measurement."""
    model = fit.at.model
    frequency = fit.at.frequency
    learnt = model.unknowns.labels(lambda unknown: COUPLING in unknown.pools)
    prior = np.where(learnt, np.maximum(model.unknowns.prior, fit.prior), fit.prior)
    posterior = fit.posterior.with_priors_times(prior / fit.prior)

    rows = coupling_rows(fit)
    of_coupling = np.flatnonzero(rows.any(axis=(1, 2)))
    rows = rows[of_coupling]
    values = (fit.values + prior * posterior.step)[of_coupling]
    covariance = (posterior.covariance * np.outer(prior, prior))[np.ix_(of_coupling, of_coupling)]
    variance = (np.tensordot(covariance, rows, 1) * rows.conj()).real.sum(axis=0) / 2

    # Only distances at which two slots were open together have been measured.
    open_slots = [np.flatnonzero(mask) for mask in model.open_masks]
    seen = slice(1, 1 + max(int(np.ptp(opened)) for opened in open_slots if len(opened)))
    radiation = slots.typical(Z).real
    stated = model.slots.coupling(frequency)[seen]
    measured = (stated + np.tensordot(values, rows, 1)[seen]) / radiation
    u = np.sqrt(variance[seen].clip(0)) / np.abs(radiation)
    peak = slots.y.real.argmax()
    if not model.slots.kind.has_theory:
        return Coupling(frequency, measured, u, None, float(frequency[peak]))

    theory = stated / model.slots.radiation(frequency)
    share = _SLIGHT_SHARE_FILLED if model.slots.array.filled else _SLIGHT_SHARE
    far = np.abs(measured - theory) > np.hypot(3.5 * u, _SLIGHT + share * np.abs(theory))
    differing = tuple((1 + np.flatnonzero(far[:, peak])).tolist())
    return Coupling(frequency, measured, u, theory, float(frequency[peak]), differing)
