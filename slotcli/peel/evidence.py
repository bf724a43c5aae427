"""A fitted peel series as evidence: the typical slot's y, and every source of its error."""

import numpy as np

from slotcli.inversion import status
from slotcli.inversion.bench_errors import STEP_SHARE
from slotcli.inversion.condensing import interpolated
from slotcli.inversion.noise import chosen_noise, middle, running_mean
from slotcli.inversion.uncertainty import Grid, Source
from slotcli.judging.evidence import Evidence, Misfit
from slotcli.numerics.arrays import Complexes, Reals, Words
from slotcli.peel.bench_terms import SHUNT, STEP
from slotcli.peel.fit import FINEST_MISFIT, PeelFit
from slotcli.peel.points import Points
from slotcli.peel.readings import Readings
from slotcli.peel.slot_terms import TAPE_SHAPE
from slotcli.peel.typical import EachSlot, peak_of
from slotcli.quantities.trust import peel_error

_OUTLIER = 5.0
"""Times the median of what is left of a point's sweeps. Noise alone does not reach it."""
_FARTHEST = 0.05
"""Of the peak G: how far beyond its noise a point may lie from the fitted curve."""
_MOST_NOISE = 0.1
"""Of the peak G. A noisier point says too little, as in one sweep."""
_LEAST_POINT_ERROR = 0.005
"""Of the peak G. It stands for the model's error, so that noiseless points have weights too."""

_SMOOTH_ERRORS = 10.0
"""In one trace: the independent values of a fault that nobody has named."""

_MOST_DOUBT = 0.6
"""Of a correction that may be anything from right to wholly wrong: the rms of that."""
_SUSPECT_MISFIT = 1.5
"""Over the noise: where that doubt is reached. Chance leaves a third of it."""
_SUSPECT_SIGN = 5.0
"""In u: the same for a loss, a leak or a lag that comes out negative."""
_SUSPECT_SHAPE = 0.06
"""As a share of an open slot: the same for the leak's free shape."""


def peel_evidence(
    fit: PeelFit,
    slots: EachSlot,
    points: Points,
    readings: Readings,
    every_frequency: Reals,
    contradicted: bool,
) -> Evidence:
    """y is the fitted curve of the typical slot, plus each point's departure from it."""
    array = fit.at.model.slots.array
    declared = array.uncertainty or {}
    frequency = readings.frequency
    curve = slots.y
    lone = peak_of(fit.at.frequency, curve)
    y = interpolated(fit.at.frequency, curve, frequency) + points.departure

    noise = chosen_noise(declared.get("s"), points.noise)
    u_noise = noise.size * points.gain
    point_status = _point_status(y, points, u_noise, lone.peak, contradicted)

    # y at the nodes by each parameter, per prior, [component, node].
    by_parameter = slots.derivatives * fit.prior[:, None]
    # The fit was weighed by the noise that it saw, so only a larger declared one adds to that.
    louder = max(1.0, noise.size / max(points.noise, FINEST_MISFIT))
    shared_noise = _shared_noise(fit, by_parameter)
    sources = [
        Source("noise", louder * shared_noise, u_noise),
        *_parameter_sources(fit, by_parameter),
        _ripple_source(points, u_noise),
        _correction_source(fit, by_parameter, points, abs(lone.peak)),
    ]
    # A smooth error moves y as noise would that is so much larger as it has fewer values.
    as_noise = fit.weights.max() * np.sqrt(len(fit.at.frequency) / _SMOOTH_ERRORS / 2)
    if declared.get("flange"):
        sources.append(_remating_source(fit, by_parameter, declared["flange"]))
    return Evidence(
        frequency=every_frequency,
        unsolved=np.where(readings.inside, "", status.OUT_OF_BAND).astype(status.WORD),
        admittance=y,
        status=point_status,
        grid=Grid(frequency, np.searchsorted(frequency, fit.at.frequency), np.ones(len(y))),
        noise=noise,
        trusted=point_status == status.OK,
        point_error=np.hypot(u_noise, _LEAST_POINT_ERROR * lone.peak),
        rough_gr=abs(lone.peak),
        peak_g=lone.peak,
        # A slot with no theory may have a peak of G at which B never reaches 0.
        peak_is_gr=bool(lone.f_peak) and not contradicted and not array.slot_kind.has_theory,
        sources=sources,
        usual_model_error=peel_error(array),
        model_gain=1 + 0 * u_noise,
        misfit=Misfit(fit.excess, Source("misfit", as_noise * shared_noise)),
    )


def _point_status(
    y: Complexes, points: Points, u_noise: Reals, peak: float, contradicted: bool
) -> Words:
    left = np.nan_to_num(points.left)
    far_from_the_curve = np.abs(points.departure) > _FARTHEST * peak + 4 * u_noise
    sweeps_disagree = left > _OUTLIER * middle(left) + 0.02 * peak / points.gain
    return status.first_that_holds(
        (status.MISSING, ~np.isfinite(y)),
        (status.CONTRADICTED, np.isfinite(y) & contradicted),
        (status.INSENSITIVE, u_noise > _MOST_NOISE * peak),
        (status.NONPHYSICAL, far_from_the_curve | sweeps_disagree),
    )


def _shared_noise(fit: PeelFit, by_parameter: Complexes) -> Complexes:
    """What the noise does to y through the parameters, as independent errors, [error, node].

    The posterior's covariance C is the sum of C − C² from the data and of C² from the priors.
    """
    covariance = fit.posterior.covariance
    variances, axes = np.linalg.eigh(covariance - covariance @ covariance)
    return np.asarray((axes * np.sqrt(variances.clip(0))).T @ by_parameter)


def _parameter_sources(fit: PeelFit, by_parameter: Complexes) -> list[Source]:
    """What the data leave of each prior, gathered into the lines that the parameters name."""
    errors = fit.posterior.covariance @ by_parameter
    lines = fit.at.model.unknowns.labels(lambda unknown: unknown.source)
    return [Source(line, errors[lines == line]) for line in dict.fromkeys(lines.tolist())]


def _correction_source(
    fit: PeelFit, by_parameter: Complexes, points: Points, peak: float
) -> Source:
    """Part of what the rare faults have moved y by, where they may stand in for another fault.

    They may if a misfit is left, if one has an impossible sign, or if the leak needs a free shape.
    """
    unknowns = fit.at.model.unknowns
    covariance = fit.posterior.covariance
    departure = fit.posterior.departure
    faults = [unknown for unknown in unknowns.each if unknown.if_sound]

    in_u = departure / np.sqrt(covariance.diagonal())
    impossible = np.minimum(in_u, 0)[unknowns.labels(lambda unknown: unknown.positive)]
    free_leak = float(np.abs(fit.value(TAPE_SHAPE)).max())
    signs_of_another = [
        fit.excess / max(points.noise, FINEST_MISFIT) / _SUSPECT_MISFIT,
        np.abs(impossible).max() / _SUSPECT_SIGN,
        free_leak / _SUSPECT_SHAPE,
    ]
    share = _MOST_DOUBT * min(1.0, max(signs_of_another)) ** 3

    moves = []
    for fault in faults:
        place = unknowns[fault.name]
        # How all parameters would move back if this fault were held at 0.
        back = covariance[:, place] @ np.linalg.solve(covariance[place, place], departure[place])
        moves.append(back @ by_parameter)
    # y is what a slot adds to its taped self, so it is as unsure as a leak of no known shape.
    of_the_leak = np.full(len(points.gain), share * free_leak * peak)
    return Source("fitted faults", share * np.array(moves), local=of_the_leak)


def _remating_source(fit: PeelFit, by_parameter: Complexes, reflection: float) -> Source:
    """Each joint's reflection changes by so much from sweep to sweep, and the fit is not told.

    A joint that stays as it is does no harm, since the series measures it.
    """
    by_term = fit.read.by_term
    # A shunt susceptance reflects half of itself.
    of_joints = reflection * np.concatenate([2 * by_term[SHUNT], STEP_SHARE * by_term[STEP]])
    errors = []
    for only_this_sweep in np.eye(len(fit.measured))[..., None, None]:
        moves = fit.posterior.step_for(fit.rows(of_joints * only_this_sweep))
        errors.append(moves @ by_parameter)
    return Source("flange remating", np.concatenate(errors))


def _ripple_source(points: Points, u_noise: Reals) -> Source:
    """How far the points lie from the fitted curve, beyond what their noise explains."""
    excess = np.nan_to_num(np.abs(points.departure) ** 2 / 2 - u_noise**2)
    return Source("ripple", local=np.sqrt(running_mean(excess, len(excess) // 32).clip(0)))
