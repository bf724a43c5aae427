"""Coarse searches over one input, for a fit that would not find its way from the given value."""

import numpy as np

from slotcli.inversion.newton import power
from slotcli.inversion.noise import middle
from slotcli.inversion.traces import Experiment
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.numerics.peaks import local_peaks
from slotcli.physics.geometry import C0
from slotcli.physics.guide.ends import Short
from slotcli.physics.guide.wave import wavenumber

_SHIFTS = np.arange(-1.5, 1.6, 0.5)[:, None]
"""In half bandwidths: theory need not have the resonance right."""
_LONGEST_LEAD_ERROR = 30
"""In guide widths: about half a metre of WR-62."""
_CANDIDATES = 2
"""Of the best peaks of a scan, that are then fitted."""
_FEWEST_FOR_A_STEP = 20
"""Points. In a sparser sweep a step cannot be told from the resonance."""
_LEAST_STEP = 0.06
"""In S: well over any noise or ripple of a calibrated bench."""
_MOST_BLANK_LOSS = 0.25
"""In |S|: how far under 1 a taped coupon's may be."""


def extra_paths(experiment: Experiment, traces: Complexes, trace: int) -> Reals:
    """The lengths of guide in m that, added to one trace's path, best line it up with theory."""
    extra = np.arange(-_LONGEST_LEAD_ERROR, _LONGEST_LEAD_ERROR, 0.02) * experiment.geometry.slot.a
    overlap = _overlap(experiment, traces)[:, trace]
    match = (overlap @ np.exp(1j * np.outer(experiment.model.gamma.imag, extra))).real
    return _peaks(extra, match.max(axis=0))


def delays(experiment: Experiment, traces: Complexes, trace: int) -> Reals:
    """The delays in ps that, added to one trace, best line it up with theory."""
    extra = np.arange(-_LONGEST_LEAD_ERROR, _LONGEST_LEAD_ERROR, 0.02) * experiment.geometry.slot.a
    turns = np.exp(1j * np.outer(wavenumber(experiment.model.frequency), extra))
    return _peaks(
        1e12 * extra / C0, (_overlap(experiment, traces)[:, trace] @ turns).real.max(axis=0)
    )


def level(experiment: Experiment, traces: Complexes, trace: int) -> float:
    """Of one trace over theory's, in dB."""
    expected = _chain(experiment)[0, len(_SHIFTS) // 2, experiment.transmissions[trace]]
    return float(20 * np.log10(np.linalg.norm(traces[trace]) / np.linalg.norm(expected) + 1e-30))


def stale_points(experiment: Experiment, traces: Complexes) -> Mask:
    """Those beyond a step in S that are an empty guide's, as in a file saved in mid-sweep."""
    stale = np.zeros(traces.shape[1], bool)
    known = np.flatnonzero(np.isfinite(traces.sum(axis=0)))
    if len(known) < _FEWEST_FOR_A_STEP:
        return stale
    values = (traces / experiment.leads)[:, known]
    # A step is one large third difference between two of half its size. A spike is two alike.
    kinks = np.sqrt(power(np.diff(values, 3)))
    at = int(kinks.argmax())
    beside = np.delete(kinks[max(at - 1, 0) : at + 2], min(at, 1)).max()
    if kinks[at] < _LEAST_STEP + 10 * middle(kinks) or beside > 0.75 * kinks[at]:
        return stale
    empty = np.maximum(experiment.transmissions, experiment.geometry.end.mirrors)[:, None]
    unlike = np.abs(np.abs(values) - empty).max(axis=0)
    sides = [slice(at + 2), slice(at + 2, None)]
    side = sides[int(unlike[at + 2] < unlike[at + 1])]
    stale[known[side]] = (
        unlike[side].mean() < _MOST_BLANK_LOSS and np.ptp(unlike[side]) < _LEAST_STEP
    )
    return stale


def delayed(experiment: Experiment, traces: Complexes) -> bool:
    """Is the sweep like theory's but for a delay and a constant phase, as adapters add?"""
    overlap = _overlap(experiment, traces)[:, np.argmax(np.abs(traces).sum(axis=1))]
    extra = np.arange(-1, 4 * _LONGEST_LEAD_ERROR, 0.1) * experiment.geometry.slot.a
    k = wavenumber(experiment.model.frequency)
    beta = experiment.model.gamma.imag
    match = np.max(
        [
            np.abs(overlap @ np.exp(1j * np.outer(rate, extra)))
            for rate in (k, (k + beta) / 2, beta)
        ],
        axis=(0, 1),
    )
    return bool(match.max() > 0.8 and extra[match.argmax()] > 1.5 * experiment.geometry.slot.a)


def spacings(experiment: Experiment, traces: Complexes) -> Reals:
    """The spacings in m at which uncoupled slots best fit the traces."""
    length = 2 * experiment.geometry.slot.half_length
    step = 0.1 / (experiment.geometry.count * experiment.model.gamma.imag.mean())
    values = np.arange(1.01 * length, max(2.2 * experiment.geometry.spacing, 3 * length), step)
    return _likeliest(experiment, traces, values, _chain(experiment, spacing=values))


def short_distances(experiment: Experiment, traces: Complexes) -> Reals:
    """The distances in m to a short with which uncoupled slots best fit the traces."""
    slot = experiment.geometry.slot
    values = 1.02 * slot.half_length + np.arange(0, 6, 0.01) * slot.a
    return _likeliest(experiment, traces, values, _chain(experiment, short=values))


def _chain(
    experiment: Experiment, spacing: Reals | None = None, short: Reals | None = None
) -> Complexes:
    """S of uncoupled slots, [value, shift, kind, f], walked from the load to the feed."""
    impedance = experiment.model.theory.impedance
    y = 1 / (impedance + 1j * _SHIFTS * impedance.real) + 1j * experiment.model.background
    step = np.exp(
        -experiment.model.gamma
        * np.reshape(experiment.geometry.spacing if spacing is None else spacing, (-1, 1, 1))
    )
    ends = [experiment.geometry.end] if short is None else map(Short, short)
    forward = np.ones((1, 1, 1), complex)
    backward = np.array([[end.reflection(experiment.model.gamma)] for end in ends])
    for index in range(experiment.geometry.count):
        if index:
            forward = forward / step
            backward = backward * step
        drawn = y * (forward + backward) / 2
        forward = forward + drawn
        backward = backward - drawn
    return np.stack([backward / forward, 1 / forward], axis=2)


def _overlap(experiment: Experiment, traces: Complexes) -> Complexes:
    """Measured × theory's conjugate, scaled to sum to 1 where they agree, [shift, trace, f]."""
    expected = _chain(experiment)[0][:, experiment.transmissions]
    measured = traces / experiment.leads
    size = np.linalg.norm(expected, axis=-1) * np.linalg.norm(measured, axis=-1)
    return measured * expected.conj() / size[..., None]


def _likeliest(experiment: Experiment, traces: Complexes, values: Reals, s: Complexes) -> Reals:
    """The values whose S, as `_chain` gives it, lies nearest to the traces."""
    miss = np.abs(s[:, :, experiment.transmissions] - traces / experiment.leads) ** 2
    return _peaks(values, -miss.sum(axis=(2, 3)).min(axis=1))


def _peaks(values: Reals, height: Reals) -> Reals:
    """The values at the highest local peaks."""
    peaks = local_peaks(height)
    return values[peaks[np.argsort(-height[peaks])[:_CANDIDATES]]]
