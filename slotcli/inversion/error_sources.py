"""What each cause of error does to y, through the solver's own derivatives."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from slotcli.inversion.joint import effective_scatter, uncertainties
from slotcli.inversion.newton import least_squares_step, power
from slotcli.inversion.solve import Solution
from slotcli.inversion.traces import few_points, lead_factors, synthesise
from slotcli.inversion.uncertainty import Source
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.coupon.model import CouponModel
from slotcli.physics.coupon.models import model_for
from slotcli.physics.geometry import Geometry
from slotcli.physics.reduction import BACKGROUND, COUPLING, LAST, PHASE, SERIES

GUIDE_PHASE_ERROR = 5e-4
"""The relative error of β that even a true guide has: air alone adds this much."""


class Variation(NamedTuple):
    """The coupon with one input nudged by 1/`factor` of its standard uncertainty."""

    geometry: Geometry
    factor: float


def noise_source(solution: Solution) -> Source:
    estimator = solution.estimator
    return Source(
        "noise", solution.noise * estimator.shared_noise(), solution.noise * estimator.gain
    )


def model_source(solution: Solution, size: float) -> Source:
    return Source("model", local=size * solution.amplification)


def ripple_source(solution: Solution) -> Source:
    """What a calibration leaves behind, as far as the sweep shows it."""
    estimator = solution.estimator
    # The scatter that weighed the constants already counts ripple as the smooth error that it is.
    excess = np.sqrt(max(0, estimator.scatter**2 - solution.sweep_noise**2))
    return Source(
        "ripple", excess * estimator.shared_noise(), local=solution.ripple * estimator.gain
    )


def misfit_source(solution: Solution, harm: float, contradicted: bool) -> Source:
    """`harm` is what a likelier array file would change y by."""
    if not contradicted:
        return Source("misfit", local=np.full(len(solution.admittance), harm / np.sqrt(2)))
    # Then y may be off by its distance from the fitted resonance.
    curve = solution.curve
    stray = np.abs(solution.admittance - solution.expected)
    return Source(
        "misfit", local=np.sqrt(stray**2 + (np.log(curve.kappa) * curve.scale) ** 2 + harm**2)
    )


def flange_source(name: str, solution: Solution, changes: Complexes) -> Source:
    """A flange sets reflection and transmission at odds, so their agreement bounds it."""
    estimator = solution.estimator
    seen = 2 * np.hypot(solution.ripple, solution.noise / 3) + 1e-9
    share = seen / np.maximum(estimator.left_over(changes), seen)
    return Source(name, share[:, None] * estimator.response(changes))


def repeat_source(solution: Solution, deviations: Complexes) -> Source:
    """The scatter of the repeats, as it reaches their mean. The noise has its own line."""
    count, points = len(deviations), deviations.shape[-1]
    squares = power(least_squares_step(solution.estimator.slope, deviations))
    excess = squares / (2 * count * (count - 1)) - (solution.noise * solution.estimator.gain) ** 2
    # In S the scatter changes slowly, so neighbouring points can share their estimates.
    in_s = np.nan_to_num(excess / solution.estimator.gain**2)
    total = np.concatenate([[0], np.cumsum(np.pad(in_s, points // 16, "symmetric"))])
    width = 2 * (points // 16) + 1
    smooth = (total[width:] - total[:-width]) / width
    return Source("repeatability", local=np.sqrt(smooth.clip(0)) * solution.estimator.gain)


def theory_sources(solution: Solution, guide_known: bool) -> list[Source]:
    """What the model takes on trust: the guide's β, and for `refined` the slot's lesser terms."""
    sizes = uncertainties(solution.model, GUIDE_PHASE_ERROR)
    effects = solution.estimator.response(solution.by_correction * sizes[:, None])
    sources = [] if guide_known else [Source("guide phase", effects[[PHASE]])]
    if not solution.model.full_wave:
        return sources
    return [
        *sources,
        Source("series x", effects[[SERIES]]),
        Source("coupling", effects[[BACKGROUND, COUPLING, LAST]]),
    ]


def scatter_source(solution: Solution, names: tuple[str, ...], size: float) -> Source:
    """Each slot's length and offset are off by `size` m, independently. It is found at a few
    points, since it changes no faster with frequency than S does."""
    model, frequency = solution.model, solution.model.frequency
    solved = np.isfinite(solution.admittance)
    index = few_points(solved if solved.any() else ~solved, model.geometry.count)
    branch = np.nan_to_num(solution.admittance - 1j * model.background)[index]
    changes = size * model.at(index).by_slot(branch, names)[:2].reshape(-1, len(names), len(index))
    estimator = solution.estimator.at(index)
    if len(estimator.slow):
        # Such a coupon would leave a ripple, and its joint fit would then lean less on detail.
        ripple = float(np.linalg.norm(estimator.left_over(changes)))
        estimator = estimator.weighed(effective_scatter(estimator.scatter, ripple, len(index)))
    effects = np.nan_to_num(estimator.response(changes))
    shared = np.array([np.interp(frequency, frequency[index], one) for one in effects])
    # Interpolating shrinks what turns between two points.
    wanted = np.interp(frequency, frequency[index], power(effects))
    return Source("scatter", shared * np.sqrt(wanted / power(shared)))


def geometry_sources(
    solution: Solution,
    names: tuple[str, ...],
    geometry: Geometry,
    variations: dict[str, Variation],
) -> list[Source]:
    """Slots of the same y in a slightly different coupon give other traces, and so another y."""
    if not variations:
        return []
    admittance = np.nan_to_num(solution.admittance)

    def traces(of: Geometry) -> Complexes:
        return synthesise(names, _as_solved(solution, of), of, admittance).values

    nominal = cache(lambda: traces(geometry))
    leads = lead_factors(names, solution.model, geometry)

    def effect(variation: Variation) -> Reals:
        other = variation.geometry
        if replace(other, lead1=geometry.lead1, lead2=geometry.lead2) == geometry:
            ratio = lead_factors(names, solution.model, other) / leads
            change = np.nan_to_num(solution.s[solution.model.kinds(names)]) * (ratio - 1)
        else:
            change = (traces(other) - nominal()) / leads
        return variation.factor * solution.estimator.response(change)

    return [Source(name, effect(variation)[None]) for name, variation in variations.items()]


def _as_solved(solution: Solution, geometry: Geometry) -> CouponModel:
    model = model_for(geometry, solution.model.frequency, type(solution.model))
    return model.corrected(solution.changes) if solution.changes.any() else model
