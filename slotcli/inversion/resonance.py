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
"""That the fit takes, if the sweep has them: two on each side of the peak."""
_GRID = np.linspace(-1, 1, 401)
"""Positions across the fitted points, on which a crossing is sought."""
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
    """The resonance among the `usable` points, if they show one. Nothing is extrapolated.

    `error` is each point's standard uncertainty, which weighs it.
    """
    index = _around_peak(admittance.real, np.flatnonzero(usable))
    if len(index) < 2:
        return None
    y = admittance[index]
    error = error[index]
    if np.abs(y).min() == 0:
        return None
    low = frequency[index[0]]
    high = frequency[index[-1]]
    position = 2 * (frequency[index] - low) / (high - low) - 1
    # A narrow sweep cannot pay for the noise that more terms let through.
    degree = min(len(index) - 1, 1 + int(min(3, (high - low) / (0.015 * high))))
    powers = polynomial.polyvander(position, degree)

    # 1/y is taken to first order about the last fit, so that noise does not bias it.
    fitted = y
    for _ in range(2):
        weighted = powers.T * (np.abs(fitted) ** 2 / error) ** 2
        projection = np.linalg.inv(_regular(weighted @ powers)) @ weighted
        coefficients = projection @ (2 / fitted - y / fitted**2)
        fitted = 1 / (powers @ coefficients)

    impedance = _GRID_POWERS[:, : degree + 1] @ coefficients
    conductance = (1 / impedance).real
    rising = np.flatnonzero((impedance.imag[:-1] <= 0) & (impedance.imag[1:] > 0))
    if not len(rising):
        return None
    cell = rising[np.argmax(conductance[rising])]
    root = _crossing(impedance.imag, cell, 0)
    powers_at_root = root ** np.arange(degree + 1)
    impedance_slope = (np.arange(1, degree + 1) * powers_at_root[:-1]) @ coefficients[1:]
    gr = 1 / (powers_at_root @ coefficients).real

    impedance_weights = -(powers_at_root @ projection) / fitted**2
    root_weights = 1j * impedance_weights / impedance_slope.imag
    gr_weights = -(gr**2) * (impedance_weights + impedance_slope.real * root_weights)

    # The peak must stand out of the noise in the data too: a polynomial can spike between points.
    inside = fitted.real > gr / 2
    weights = error[inside] ** -2.0
    in_the_data = weights @ y.real[inside] > max(
        5 * np.sqrt(weights.sum()), 0.35 * gr * weights.sum()
    )
    significant = gr > 5 * np.linalg.norm(gr_weights * error)
    if not (in_the_data and significant and gr > 0.5 * conductance.max()):
        return None

    half_span = (high - low) / 2
    width = _width_at(conductance, cell, gr / 2)
    return Resonance(
        frequency=float(low + half_span * (root + 1)),
        conductance=float(gr),
        bandwidth=None if width is None else float(half_span * width),
        points_within=int(inside.sum()),
        index=index,
        frequency_weights=half_span * root_weights,
        conductance_weights=gr_weights,
    )


def _width_at(conductance: Reals, peak: int, level: float) -> float | None:
    """The distance between the two positions beside the peak where G falls to the level."""
    below = np.flatnonzero(conductance < level)
    left = below[below < peak]
    right = below[below > peak]
    if not (len(left) and len(right)):
        return None
    return _crossing(conductance, right[0] - 1, level) - _crossing(conductance, left[-1], level)


def _regular(normal: Reals) -> Reals:
    """Points of next to no weight must not make the fit singular."""
    return normal + 1e-13 * normal[0, 0] * np.eye(len(normal))


def _around_peak(conductance: Reals, index: Indices) -> Indices:
    """Of these points, the run around the largest G, after a little smoothing against noise."""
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
    """The position at which the values pass the level, within one cell of the grid."""
    return float(
        np.interp(
            (level - values[cell]) / (values[cell + 1] - values[cell]),
            [0, 1],
            _GRID[cell : cell + 2],
        )
    )
