"""Newton's method for S_model(w) = S_measured, at all frequencies at once.

With several traces the same step is Gauss–Newton, and finds their least-squares w.
"""

from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Indices, Mask
from slotcli.physics.coupon.response import ALL, Responding

MOST_STEPS = 30
TOLERANCE = 2e-5
"""Of the scale. The last step is still taken, which leaves about the square of this."""


class Root(NamedTuple):
    """The last three are indexed [kind, f]."""

    branch: Complexes
    converged: Mask
    s: Complexes
    slope: Complexes  # dS/dw
    curvature: Complexes  # d²S/dw², averaged over the way from the start


def newton(
    response: Responding, kinds: Indices, measured: Complexes, start: Complexes, scale: float
) -> Root:
    """Solve where `start` is a number. `scale` is the size of w that matters: about Gr."""
    branch = start.copy()
    converged = np.zeros(len(start), bool)
    s, slope, first_slope = np.full((3, response.kinds, len(start)), np.nan, complex)
    active = np.flatnonzero(np.isfinite(start))
    for count in range(MOST_STEPS):
        if not len(active):
            break
        points = ALL if len(active) == len(start) else active
        value, derivative = response.evaluate(branch[points], points)
        step = least_squares_step(derivative[kinds], measured[:, points] - value[kinds])
        size = np.abs(step)
        # A long step leaves the start's basin, and with it the reason to trust the root.
        longest = 0.5 * np.maximum(scale, np.abs(branch[points]))
        step *= longest / np.maximum(size, longest)
        branch[points] += step
        s[:, points] = value + derivative * step
        slope[:, points] = derivative
        if count == 0:
            first_slope[:] = slope
        converged[points] = size <= TOLERANCE * scale
        active = active[size > TOLERANCE * scale]
    # S has a limit as w grows, and that is no root.
    converged &= np.abs(branch) < 1e6 * scale
    travelled = np.where(branch == start, np.inf, branch - start)
    return Root(branch, converged, s, slope, (slope - first_slope) / travelled)


def least_squares_step(slope: Complexes, change: Complexes) -> Complexes:
    """The change of w that best explains a change of the traces, indexed [..., trace, f]."""
    return (slope.conj() * change).sum(axis=-2) * (1 / power(slope))


def power(values: Complexes) -> Complexes:
    """Σ|value|² over the traces; never quite zero, so that it can divide."""
    return (values.real**2 + values.imag**2).sum(axis=-2) + 1e-300
