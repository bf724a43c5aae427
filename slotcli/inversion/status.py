"""One word per frequency: `ok`, or why the row must not be trusted."""

import numpy as np

from slotcli.inversion.solve import TYPICAL_NOISE, Solution
from slotcli.numerics.arrays import Mask, Reals, Words

OK = "ok"
AMBIGUOUS = "ambiguous"
INSENSITIVE = "insensitive"
NONPHYSICAL = "nonphysical"
UNSOLVED = "unsolved"
OUT_OF_BAND = "out_of_band"
MISSING = "missing"
CONTRADICTED = "contradicted"
UNCERTAIN = "uncertain"
UNCALIBRATED = "uncalibrated"
WORD = "U12"

# Fractions of Gr.
MOST_U = 0.20
_MOST_NOISE = 0.10
_FARTHEST_FROM_CURVE = 0.25
_NEGATIVE_MARGIN = 0.01

_LONE_SLOT_SENSITIVITY = 0.35
_MOST_AMPLIFICATION = 6.0


def insensitive(gain: Reals, amplification: Reals, noise: float, scale: float) -> Mask:
    """Where S barely depends on y. `gain` is 1/|dS/dy|, and `scale` about Gr."""
    # A quiet sweep still has its calibration's error, which matters once a coupon tells less
    # than one slot alone would.
    floor = np.where(gain > 1 / _LONE_SLOT_SENSITIVITY, max(noise, TYPICAL_NOISE), noise)
    return (floor * gain > _MOST_NOISE * scale) | (amplification > _MOST_AMPLIFICATION)


def stray(solution: Solution) -> Mask:
    """Where y lies far from any physical slot's, or the traces far from each other."""
    y, gain = solution.admittance, solution.estimator.gain
    size = np.maximum(solution.curve.scale, np.abs(solution.expected))
    distance = np.maximum(np.abs(y - solution.expected), solution.residual * gain)
    # Where S barely depends on y, the usual errors of a calibration move y a long way.
    weak = insensitive(gain, solution.amplification, solution.noise, solution.curve.scale)
    return ~weak & (distance > _FARTHEST_FROM_CURVE * size + 4 * solution.noise * gain)


def row_status(solution: Solution, measured: Mask, contradicted: bool) -> Words:
    y, scale, gain = solution.admittance, solution.curve.scale, solution.estimator.gain
    noise = solution.noise * gain
    verdicts = {
        MISSING: ~measured,
        CONTRADICTED: measured & contradicted,
        UNSOLVED: ~np.isfinite(y),
        "negative": y.real < -(3 * noise + _NEGATIVE_MARGIN * scale),
        AMBIGUOUS: solution.ambiguous,
        INSENSITIVE: insensitive(gain, solution.amplification, solution.noise, scale),
        "stray": stray(solution),
    }
    status = np.full(len(y), OK, WORD)
    for word, found in reversed(verdicts.items()):
        status[found] = NONPHYSICAL if word in ("negative", "stray") else word
    return status
