"""f_res, Gr and the bandwidth, from the B = 0 crossing near the peak of G.

1/y is nearly a straight line through a resonance, so a low polynomial fitted to it around the
peak averages noise without bending the crossing. The fit never replaces a row's own value.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from slotcli.numerics.arrays import Complexes, Indices, Mask, Reals

PEAK_REGION = 0.3
"""Figures for a whole sweep are taken where G exceeds this fraction of its peak."""

_WINDOW = 0.35
"""The fit takes the points whose G exceeds this fraction of the peak."""
_FEWEST_POINTS = 4
_GRID = np.linspace(-1, 1, 401)
_GRID_POWERS = polynomial.polyvander(_GRID, 4)


@dataclass(frozen=True)
class Resonance:
    frequency: float
    conductance: float
    bandwidth: float | None  # between the frequencies where G = Gr/2, if both were swept
    points_within: int  # how many points lie between those two
    # First-order effects of a change δy: Re(weights @ δy[index]).
    index: Indices
    frequency_weights: Complexes
    conductance_weights: Complexes


def find_resonance(
    frequency: Reals, admittance: Complexes, error: Reals, usable: Mask
) -> Resonance | None:
    """`error` is each point's standard uncertainty, which weighs it. Nothing is extrapolated."""
    index = _around_peak(admittance.real, np.flatnonzero(usable))
    if len(index) < 2:
        return None
    y = admittance[index]
    low = frequency[index[0]]
    high = frequency[index[-1]]
    if np.abs(y).min() == 0:
        return None
    position = 2 * (frequency[index] - low) / (high - low) - 1
    # A narrow sweep cannot pay for the noise that more terms let through.
    degree = min(len(index) - 1, 1 + int(min(3, (high - low) / (0.015 * high))))
    powers = polynomial.polyvander(position, degree)

    fitted = y
    for _ in range(2):
        weighted = powers.T * (np.abs(fitted) ** 2 / error[index]) ** 2
        projection = np.linalg.inv(_regular(weighted @ powers)) @ weighted
        series = projection @ (2 / fitted - y / fitted**2)
        fitted = 1 / (powers @ series)

    impedance = _GRID_POWERS[:, : degree + 1] @ series
    conductance = (1 / impedance).real
    rising = np.flatnonzero((impedance.imag[:-1] <= 0) & (impedance.imag[1:] > 0))
    if not len(rising):
        return None
    cell = rising[np.argmax(conductance[rising])]
    root = _crossing(impedance.imag, cell, 0)
    at_root = root ** np.arange(degree + 1)
    rate = (np.arange(1, degree + 1) * at_root[:-1]) @ series[1:]
    gr = 1 / (at_root @ series).real

    impedance_weights = -(at_root @ projection) / fitted**2
    root_weights = 1j * impedance_weights / rate.imag
    gr_weights = -(gr**2) * (impedance_weights + rate.real * root_weights)
    inside = fitted.real > gr / 2
    within = int(inside.sum())
    # The peak must stand out of the noise in the data too: a polynomial can spike between points.
    weights = error[index][inside] ** -2.0
    seen = weights @ y.real[inside] > max(5 * np.sqrt(weights.sum()), 0.35 * gr * weights.sum())
    significant = gr > 5 * np.linalg.norm(gr_weights * error[index])
    if not (seen and significant and gr > 0.5 * conductance.max()):
        return None

    half = (high - low) / 2
    below = np.flatnonzero(conductance < gr / 2)
    left = below[below < cell]
    right = below[below > cell]
    bandwidth = None
    if len(left) and len(right):
        edges = (
            _crossing(conductance, left[-1], gr / 2),
            _crossing(conductance, right[0] - 1, gr / 2),
        )
        bandwidth = float(half * (edges[1] - edges[0]))
    return Resonance(
        float(low + half * (root + 1)),
        float(gr),
        bandwidth,
        within,
        index,
        half * root_weights,
        gr_weights,
    )


def _regular(normal: Reals) -> Reals:
    """Points of next to no weight must not make the fit singular."""
    return normal + 1e-13 * normal[0, 0] * np.eye(len(normal))


def _around_peak(conductance: Reals, index: Indices) -> Indices:
    if len(index) <= _FEWEST_POINTS:
        return index
    reach = len(index) // 60
    total = np.concatenate([[0], np.cumsum(np.pad(conductance[index], reach, "edge"))])
    smooth = total[2 * reach + 1 :] - total[: -2 * reach - 1]
    peak = int(np.argmax(smooth))
    low = np.flatnonzero(smooth < _WINDOW * smooth[peak])
    # One point beyond each side, so that a coarse sweep still brackets the half-power points.
    start = int(low[low < peak].max(initial=0))
    stop = int(low[low > peak].min(initial=len(index) - 1)) + 1
    while stop - start < _FEWEST_POINTS:
        start = max(start - 1, 0)
        stop = min(stop + 1, len(index))
    return index[start:stop]


def _crossing(values: Reals, cell: int, level: float) -> float:
    return float(
        np.interp(
            (level - values[cell]) / (values[cell + 1] - values[cell]),
            [0, 1],
            _GRID[cell : cell + 2],
        )
    )
