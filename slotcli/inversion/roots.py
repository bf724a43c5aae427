"""Of the N exact roots at each frequency, take the one that physics points to."""

from typing import NamedTuple

import numpy as np

from slotcli.inversion.condensing import LONG_ROW
from slotcli.inversion.newton import newton, power
from slotcli.inversion.traces import Experiment
from slotcli.numerics.arrays import Complexes, Indices, Mask, Reals
from slotcli.physics.coupon.model import Solver
from slotcli.physics.coupon.response import Responding

_CURVE_ERROR = 0.04
"""How far the curve may lie from the true y, as a fraction of Gr."""
_PLAUSIBLE = 9.0
_S_TOLERANCE = 0.01


class Roots(NamedTuple):
    """The chosen roots, and the traces at them. Frequency is the last axis."""

    admittance: Complexes  # NaN where there is none
    ambiguous: Mask
    gap: Reals  # to the other plausible root, where that was found
    s: Complexes  # [trace, f]
    slope: Complexes  # dS/dy


def choose_roots(
    experiment: Experiment, measured: Complexes, curves: Complexes, scale: float, solver: Solver
) -> Roots:
    """`curves` are the fit's y, and then its rivals'. `scale` is about Gr."""
    model = experiment.model
    kinds = experiment.kinds
    # All N roots cost N³ a point. Past this, a doubtful point is flagged without a second look.
    count = model.geometry.count
    thorough = count <= LONG_ROW or len(model.frequency) * count**3 <= 5e7
    starts = np.where(np.isfinite(measured.sum(axis=0)), curves[0] - 1j * model.background, np.nan)

    def solved(index: Indices, response: Responding) -> tuple[Complexes, ...]:
        data = measured if len(index) == len(starts) else measured[:, index]
        return _solve_block(response, kinds, data, starts[index], scale, thorough)

    parts = zip(*model.in_blocks(solved, solver), strict=True)
    branch, ambiguous, gap, *rest = (np.concatenate(part, axis=-1) for part in parts)
    rivalled = (np.abs(curves[1:] - curves[0]) > 3 * _CURVE_ERROR * scale).any(axis=0)
    gap[rivalled] = np.inf
    return Roots(branch + 1j * model.background, ambiguous | rivalled, gap, *rest)


def _solve_block(
    response: Responding,
    kinds: Indices,
    measured: Complexes,
    start: Complexes,
    scale: float,
    thorough: bool,
) -> tuple[Complexes, ...]:
    # Starting a little aside makes Newton travel, and so feel the curvature, even on ideal data.
    root = newton(response, kinds, measured, start + 1e-3 * scale, scale)
    branch, converged, s, slope, curvature = root

    # The parabola through the root meets the measurement again at this distance.
    next_root = 2 * np.sqrt(power(slope[kinds]) / power(curvature[kinds]))
    distance = np.abs(branch - start)
    clear = converged & (next_root > 3 * distance + 4 * _CURVE_ERROR * scale)
    ambiguous = np.isfinite(start) & ~clear
    # A mode that the feed barely excites has a root that the parabola cannot see. It can be the
    # nearest only where Newton has gone far.
    doubtful = np.flatnonzero(ambiguous | (distance > 2 * _CURVE_ERROR * scale))
    gap = np.full(len(start), np.inf)
    if thorough and len(doubtful):
        again = np.full_like(start, np.nan)
        again[doubtful], gap[doubtful] = _compare_all(
            response, kinds, measured[:, doubtful], start[doubtful], scale, doubtful
        )
        ambiguous[doubtful] = gap[doubtful] > 0
        for old, new in zip(root, newton(response, kinds, measured, again, scale), strict=True):
            old[..., doubtful] = new[..., doubtful]

    branch[~converged] = np.nan
    return branch, ambiguous, gap, s[kinds], slope[kinds]


def _compare_all(
    response: Responding,
    kinds: Indices,
    measured: Complexes,
    expected: Complexes,
    scale: float,
    points: Indices,
) -> tuple[Complexes, Reals]:
    """The root nearest the curve, and how far off another is plausible too, or 0."""
    slope = response.evaluate(expected, points)[1][kinds]
    strongest = int(np.argmax(np.abs(slope).sum(axis=1)))
    roots = response.roots(int(kinds[strongest]), measured[strongest], points)
    distance = np.abs(roots - expected)
    nearest = np.argsort(distance, axis=0)[:3]
    roots, distance = (np.take_along_axis(part, nearest, axis=0) for part in (roots, distance))
    # A curve that misses even the nearest root by much tells roots apart less well.
    score = distance**2 / ((_CURVE_ERROR * scale) ** 2 + (distance[0] / 2) ** 2)
    if np.ptp(kinds):
        # A root of one parameter counts only as far as it explains the other.
        for rank, root in enumerate(roots):
            score[rank] += (
                power(response.evaluate(root, points)[0][kinds] - measured) / _S_TOLERANCE**2
            )
    best = np.take_along_axis(roots, score.argmin(axis=0)[None], axis=0)[0]
    return best, (np.abs(roots - best) * (score < score.min(axis=0) + _PLAUSIBLE)).max(axis=0)
