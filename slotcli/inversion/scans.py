"""Coarse searches over one length, for a fit that would not find its way from the given value."""

import numpy as np

from slotcli.inversion.traces import Traces, transmissions
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.peaks import local_peaks
from slotcli.physics.coupon.model import CouponModel
from slotcli.physics.geometry import Geometry
from slotcli.physics.guide.ends import Short
from slotcli.physics.guide.wave import wavenumber

_SHIFTS = np.arange(-1.5, 1.6, 0.5)[:, None]
"""In half bandwidths: theory need not have the resonance right."""
_LONGEST_LEAD_ERROR = 30
"""In guide widths."""
_CANDIDATES = 2


def extra_paths(model: CouponModel, geometry: Geometry, traces: Traces, trace: int) -> Reals:
    """The lengths of guide that, added to one trace's path, best line it up with theory."""
    extra = np.arange(-_LONGEST_LEAD_ERROR, _LONGEST_LEAD_ERROR, 0.02) * geometry.slot.a
    overlap = _overlap(model, geometry, traces)[:, trace]
    match = (overlap @ np.exp(1j * np.outer(model.gamma.imag, extra))).real
    return _peaks(extra, match.max(axis=0))


def delayed(model: CouponModel, geometry: Geometry, traces: Traces) -> bool:
    """Is the sweep like theory's but for a delay and a constant phase, as adapters add?"""
    overlap = _overlap(model, geometry, traces)[:, np.argmax(np.abs(traces.values).sum(axis=1))]
    extra = np.arange(-1, 4 * _LONGEST_LEAD_ERROR, 0.1) * geometry.slot.a
    k, beta = wavenumber(model.frequency), model.gamma.imag
    match = np.max(
        [
            np.abs(overlap @ np.exp(1j * np.outer(rate, extra)))
            for rate in (k, (k + beta) / 2, beta)
        ],
        axis=(0, 1),
    )
    return bool(match.max() > 0.8 and extra[match.argmax()] > 1.5 * geometry.slot.a)


def spacings(model: CouponModel, geometry: Geometry, traces: Traces) -> Reals:
    length = 2 * geometry.slot.half_length
    step = 0.1 / (geometry.count * model.gamma.imag.mean())
    values = np.arange(1.01 * length, max(2.2 * geometry.spacing, 3 * length), step)
    return _likeliest(model, geometry, traces, values, _chain(model, geometry, spacing=values))


def short_distances(model: CouponModel, geometry: Geometry, traces: Traces) -> Reals:
    slot = geometry.slot
    values = 1.02 * slot.half_length + np.arange(0, 6, 0.01) * slot.a
    return _likeliest(model, geometry, traces, values, _chain(model, geometry, short=values))


def _chain(
    model: CouponModel, geometry: Geometry, spacing: Reals | None = None, short: Reals | None = None
) -> Complexes:
    """S of uncoupled slots, [value, shift, kind, f], walked from the load to the feed."""
    impedance = model.theory.impedance
    y = 1 / (impedance + 1j * _SHIFTS * impedance.real) + 1j * model.background
    step = np.exp(
        -model.gamma * np.reshape(geometry.spacing if spacing is None else spacing, (-1, 1, 1))
    )
    ends = [geometry.end] if short is None else map(Short, short)
    forward = np.ones((1, 1, 1), complex)
    backward = np.array([[end.reflection(model.gamma)] for end in ends])
    for index in range(geometry.count):
        if index:
            forward, backward = forward / step, backward * step
        drawn = y * (forward + backward) / 2
        forward, backward = forward + drawn, backward - drawn
    return np.stack([backward / forward, 1 / forward], axis=2)


def _overlap(model: CouponModel, geometry: Geometry, traces: Traces) -> Complexes:
    """Measured × theory's conjugate, scaled to sum to 1 where they agree, [shift, trace, f]."""
    expected = _chain(model, geometry)[0][:, transmissions(traces.names)]
    measured = traces.at_slots(model, geometry)
    size = np.linalg.norm(expected, axis=-1) * np.linalg.norm(measured, axis=-1)
    return measured * expected.conj() / size[..., None]


def _likeliest(
    model: CouponModel, geometry: Geometry, traces: Traces, values: Reals, s: Complexes
) -> Reals:
    miss = np.abs(s[:, :, transmissions(traces.names)] - traces.at_slots(model, geometry)) ** 2
    return _peaks(values, -miss.sum(axis=(2, 3)).min(axis=1))


def _peaks(values: Reals, height: Reals) -> Reals:
    peaks = local_peaks(height)
    return values[peaks[np.argsort(-height[peaks])[:_CANDIDATES]]]
