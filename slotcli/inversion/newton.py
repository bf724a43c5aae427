"""Newton's method for the slot's admittance, at all frequencies at once.

The paper solves one complex equation for each frequency:

    Y_measured − Y_in(y) = 0                with a short                       (8)
    S21_measured − S21(y) = 0               with a matched load                (9)

Both are S_model(y) = S_measured here, since Y_in and S11 determine each other. The unknown is
w = y − j·b0, the part of y that resonates; the paper's model has b0 = 0. Each step is

    w ← w + (S_measured − S_model(w))/(dS/dw)

With several traces the same step is taken by least squares, which is Gauss–Newton.
"""

from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Indices, Mask
from slotcli.physics.coupon.response import ALL, Responding

MOST_STEPS = 30
"""A point that has not converged by then has no root near its start."""
TOLERANCE = 2e-5
"""Of Gr: the step that ends it. That step is still taken, which leaves about the square of this."""


class Root(NamedTuple):
    branch: Complexes  # w, [f]
    converged: Mask
    s: Complexes  # the model's at the root, [kind, f]
    slope: Complexes  # dS/dw, [kind, f]
    curvature: Complexes  # d²S/dw², averaged over the way from the start, [kind, f]


def newton(
    response: Responding, kinds: Indices, measured: Complexes, start: Complexes, scale: float
) -> Root:
    """Solve the paper's equation (8) or (9) at each frequency where `start` is a number.

    `measured` is S at the slots, [trace, f], and `kinds` says which of the circuit's S each trace
    is. `scale` is the size of w that matters: about Gr.
    """
    branch = start.copy()
    converged = np.zeros(len(start), bool)
    s, slope, first_slope = np.full((3, response.kinds, len(start)), np.nan, complex)
    unsettled = np.flatnonzero(np.isfinite(start))
    for count in range(MOST_STEPS):
        if not len(unsettled):
            break
        points = ALL if len(unsettled) == len(start) else unsettled
        model_s, derivative = response.evaluate(branch[points], points)
        step = least_squares_step(derivative[kinds], measured[:, points] - model_s[kinds])

        # A long step leaves the start's basin, and with it the reason to trust the root.
        size = np.abs(step)
        longest = 0.5 * np.maximum(scale, np.abs(branch[points]))
        step *= longest / np.maximum(size, longest)
        branch[points] += step

        s[:, points] = model_s + derivative * step
        slope[:, points] = derivative
        if count == 0:
            first_slope[:] = slope
        converged[points] = size <= TOLERANCE * scale
        unsettled = unsettled[size > TOLERANCE * scale]
    # S has a limit as w grows, and that is no root.
    converged &= np.abs(branch) < 1e6 * scale
    travelled = np.where(branch == start, np.inf, branch - start)
    return Root(branch, converged, s, slope, (slope - first_slope) / travelled)


def least_squares_step(slope: Complexes, change: Complexes) -> Complexes:
    """The change of w that best explains a change of the traces: [..., trace, f] to [..., f].

    `slope` is dS/dw, [trace, f]. With one trace this is Newton's change/slope.
    """
    return (slope.conj() * change).sum(axis=-2) * (1 / power(slope))


def power(values: Complexes) -> Complexes:
    """Σ|value|² over the traces: [..., trace, f] to [..., f]. It is never 0, so it can divide."""
    return (values.real**2 + values.imag**2).sum(axis=-2) + 1e-300
