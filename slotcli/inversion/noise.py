"""Estimate the noise in S from the roughness of a sweep."""

from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Reals

ORDER = 4
"""Of the divided differences. The fourth leaves nothing of a resonance that is swept finely."""
FEWEST_POINTS = 9
"""They give five such differences, the fewest that say anything of a size."""


TYPICAL_NOISE = 0.003
"""In Re S and in Im S: that of a quick sweep, for one too short to show its own."""


class Noise(NamedTuple):
    size: float  # the standard deviation of Re S and of Im S
    origin: str  # "given", "estimated" or "assumed"


def chosen_noise(declared: float | None, estimate: float | None, repeats: int = 1) -> Noise:
    """`declared` is the user's figure for one sweep, and `estimate` that of the repeats' mean."""
    if declared is not None:
        return Noise(declared / repeats**0.5, "given")
    if estimate is None:
        return Noise(TYPICAL_NOISE, "assumed")
    return Noise(estimate, "estimated")


def estimate_noise(frequency: Reals, residual: Complexes, gain: Reals) -> float | None:
    """The standard deviation of Re S and of Im S, or None if there are too few points.

    `residual` is y less a smooth curve, and `gain` is the noise in y per unit of noise in S.
    Divided differences remove what is smooth, on any grid.
    """
    usable = np.isfinite(residual) & np.isfinite(gain)
    frequency = frequency[usable]
    residual = residual[usable]
    gain = gain[usable]
    if len(frequency) < FEWEST_POINTS:
        return None
    windows = [slice(start, len(frequency) - ORDER + start) for start in range(ORDER + 1)]
    step = frequency[windows[-1]] - frequency[windows[0]]
    difference = np.zeros(len(step), complex)
    variance = np.zeros(len(step))
    for window in windows:
        weight = np.ones(len(step))
        for other in windows:
            if other != window:
                weight *= step / (frequency[window] - frequency[other])
        difference += weight * residual[window]
        variance += (weight * gain[window]) ** 2
    squares = np.abs(difference) ** 2 / (2 * variance)
    # The squares are exponentially distributed: ten medians cut off spikes, and 0.1% of noise.
    median = middle(squares)
    return float(np.sqrt(squares[squares <= 10 * median].mean()))


def middle(values: Reals) -> float:
    """The median. NumPy's own imports its masked arrays, which takes longer than a solution."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def upper_quartile(values: Reals) -> float:
    """The value that three quarters of them stay under."""
    rank = 3 * (len(values) - 1) // 4
    return float(np.partition(values, rank)[rank])


def running_mean(values: Reals, reach: int) -> Reals:
    """Over each point and so many to either side, mirrored at the ends."""
    padded = np.concatenate([[0], values[:reach][::-1], values, values[::-1][:reach]])
    total = np.cumsum(padded)
    return (total[2 * reach + 1 :] - total[: -2 * reach - 1]) / (2 * reach + 1)
