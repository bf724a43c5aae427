"""Of the N exact roots at each frequency, take the one that physics points to.

S has degree N in y, so N values of y give the measured S. The paper starts Newton's method at
Y_in/N, which often ends on a wrong one. Here it starts from the smooth y that fits the whole sweep.
"""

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
"""In χ²: a root that fits within three standard deviations of the best one is a rival."""
_S_TOLERANCE = 0.01
"""In S: how far a true root of one trace may miss another trace, on a usual bench."""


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
    """y at each point from S at the slots, [trace, f].

    `curves` are the fit's y and then its rivals', [curve, f]. `scale` is about Gr.
    """
    model = experiment.model
    kinds = experiment.kinds
    # All N roots cost N³ a point. Past this, a doubtful point is flagged without a second look.
    count = model.geometry.count
    thorough = count <= LONG_ROW or len(model.frequency) * count**3 <= 5e7
    starts = np.where(np.isfinite(measured.sum(axis=0)), curves[0] - 1j * model.background, np.nan)

    def solved(index: Indices, response: Responding) -> Roots:
        traces = measured if len(index) == len(starts) else measured[:, index]
        return _solve_block(response, kinds, traces, starts[index], scale, thorough)

    blocks = model.in_blocks(solved, solver)
    roots = Roots(*(np.concatenate(part, axis=-1) for part in zip(*blocks, strict=True)))
    rivalled = (np.abs(curves[1:] - curves[0]) > 3 * _CURVE_ERROR * scale).any(axis=0)
    roots.gap[rivalled] = np.inf
    return roots._replace(
        admittance=roots.admittance + 1j * model.background, ambiguous=roots.ambiguous | rivalled
    )


def _solve_block(
    response: Responding,
    kinds: Indices,
    measured: Complexes,
    start: Complexes,
    scale: float,
    thorough: bool,
) -> Roots:
    """Newton's method on some frequencies. Its `admittance` is still w, without b0."""
    # Starting a little aside makes Newton travel, and so feel the curvature, even on ideal data.
    root = newton(response, kinds, measured, start + 1e-3 * scale, scale)

    # The parabola through the root meets the measurement again at this distance.
    next_root = 2 * np.sqrt(power(root.slope[kinds]) / power(root.curvature[kinds]))
    travelled = np.abs(root.branch - start)
    clear = root.converged & (next_root > 3 * travelled + 4 * _CURVE_ERROR * scale)
    ambiguous = np.isfinite(start) & ~clear
    # A mode that the feed barely excites has a root that the parabola cannot see. It can be the
    # nearest only where Newton has gone far.
    doubtful = np.flatnonzero(ambiguous | (travelled > 2 * _CURVE_ERROR * scale))
    gap = np.full(len(start), np.inf)
    if thorough and len(doubtful):
        new_start = np.full_like(start, np.nan)
        new_start[doubtful], gap[doubtful] = _compare_all(
            response, kinds, measured[:, doubtful], start[doubtful], scale, doubtful
        )
        ambiguous[doubtful] = gap[doubtful] > 0
        for old, new in zip(root, newton(response, kinds, measured, new_start, scale), strict=True):
            old[..., doubtful] = new[..., doubtful]

    root.branch[~root.converged] = np.nan
    return Roots(root.branch, ambiguous, gap, root.s[kinds], root.slope[kinds])


def _compare_all(
    response: Responding,
    kinds: Indices,
    measured: Complexes,
    expected: Complexes,
    scale: float,
    points: Indices,
) -> tuple[Complexes, Reals]:
    """At each point the root nearest the curve, and how far off another is plausible too, or 0."""
    _, slope = response.evaluate(expected, points)
    strongest = int(np.argmax(np.abs(slope[kinds]).sum(axis=1)))
    roots = response.roots(int(kinds[strongest]), measured[strongest], points)
    distance = np.abs(roots - expected)
    nearest = np.argsort(distance, axis=0)[:3]
    roots = np.take_along_axis(roots, nearest, axis=0)
    distance = np.take_along_axis(distance, nearest, axis=0)
    # A curve that misses even the nearest root by much tells roots apart less well.
    chi2 = distance**2 / ((_CURVE_ERROR * scale) ** 2 + (distance[0] / 2) ** 2)
    if np.ptp(kinds):
        # A root of one parameter counts only as far as it explains the other.
        for rank, root in enumerate(roots):
            s, _ = response.evaluate(root, points)
            chi2[rank] += power(s[kinds] - measured) / _S_TOLERANCE**2
    best = np.take_along_axis(roots, chi2.argmin(axis=0)[None], axis=0)[0]
    plausible = chi2 < chi2.min(axis=0) + _PLAUSIBLE
    return best, (np.abs(roots - best) * plausible).max(axis=0)
