"""One word per frequency: `ok`, or why the point must not be trusted."""

import numpy as np

from slotcli.inversion.newton import power
from slotcli.inversion.noise import TYPICAL_NOISE
from slotcli.inversion.solution import Solution
from slotcli.numerics.arrays import Mask, Words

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
"""NumPy's type for a status: text of up to 12 characters."""


MOST_U = 0.20
"""Of Gr. A point with a larger u is of no use to a design."""
_MOST_NOISE = 0.10
"""Of Gr. Where the noise alone is larger, S says too little of y."""
_FARTHEST_FROM_CURVE = 0.25
"""Of Gr. No real slot's y lies so far from a smooth resonance."""
_NEGATIVE_MARGIN = 0.01
"""Of Gr: how far under 0 the model's own error may put G."""

_LONE_SLOT_SENSITIVITY = 0.35
"""About |dS11/dy| of one slot before a matched load."""
_MOST_AMPLIFICATION = 6.0
"""Of the model's error. Beyond it the usual 1.5% of Gr nears the limit for noise."""


def insensitive(solution: Solution) -> Mask:
    """Where S barely depends on y."""
    # A quiet sweep still has its calibration's error, which matters once a coupon tells less
    # than one slot alone would.
    gain = solution.gain
    noise = solution.noise
    floor = np.where(gain > 1 / _LONE_SLOT_SENSITIVITY, max(noise, TYPICAL_NOISE), noise)
    weak = floor * gain > _MOST_NOISE * solution.fit.scale
    return weak | (solution.amplification > _MOST_AMPLIFICATION)


def stray(solution: Solution) -> Mask:
    """Where y lies far from any physical slot's, or the traces far from each other."""
    y = solution.admittance
    gain = solution.gain
    size = np.maximum(solution.fit.scale, np.abs(solution.expected))
    distance = np.maximum(np.abs(y - solution.expected), np.sqrt(power(solution.residual)) * gain)
    return distance > _FARTHEST_FROM_CURVE * size + 4 * solution.noise * gain


def point_status(solution: Solution, measured: Mask, contradicted: bool) -> Words:
    """Of each solved point of one sweep. `measured` is false where the analyser lost a point."""
    y = solution.admittance
    margin = 3 * solution.noise * solution.gain + _NEGATIVE_MARGIN * solution.fit.scale
    return first_that_holds(
        (MISSING, ~measured),
        (CONTRADICTED, measured & contradicted),
        (UNSOLVED, ~np.isfinite(y)),
        (NONPHYSICAL, y.real < -margin),
        (AMBIGUOUS, solution.roots.ambiguous & (solution.twin == 0)),
        # There the usual errors of a calibration move y a long way.
        (INSENSITIVE, insensitive(solution)),
        (NONPHYSICAL, stray(solution) | solution.outlying),
    )


def first_that_holds(*faults: tuple[str, Mask]) -> Words:
    """For each point, the word of the first fault that it has, or else `ok`."""
    words, where = zip(*faults, strict=True)
    return np.select(where, words, OK).astype(WORD)
