"""From the fit of a peel series to y at each point.

At each frequency, y is the fitted curve plus a correction, found by least squares from that
frequency's sweeps.
"""

from typing import NamedTuple

import numpy as np

from slotcli.inversion.condensing import LocalPolynomial
from slotcli.inversion.noise import estimate_noise
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.progress import steps
from slotcli.numerics.thinning import evenly_picked
from slotcli.peel.bench_terms import at_the_analyser, sides
from slotcli.peel.fit import PeelFit
from slotcli.peel.model import AtNodes, Response, as_saved, carried_out
from slotcli.peel.readings import Readings
from slotcli.peel.unknowns import OnGrid
from slotcli.physics.peeled_row import GAIN, Z, as_matrix

_NODES_A_RADIAN = 1.2
"""Of the row's longest echo: what it takes to interpolate S at the slots."""
_SPARE_NODES = 40
"""Beside those, for the resonance itself."""
_CHUNK = 4096
"""Points that are solved at once. It bounds the memory."""
_OUTLIER = 5.0
"""Times the usual miss. A sweep that misses one point by more counts for little there."""


class Points(NamedTuple):
    """Arrays hold a value for each point."""

    departure: Complexes  # of y from the fit's curve; NaN where too few sweeps have the point
    gain: Reals  # its noise, per unit of noise in S
    left: Reals  # what is then left of the sweeps, rms in S
    noise: float  # in Re S and in Im S
    coupon: Complexes  # the sweep with the most slots open, without its bench, [f, i, j]


def solve_points(fit: PeelFit, readings: Readings, radians: float) -> Points:
    """S at the slots is smooth, so it is solved at nodes. The bench is taken at every point.

    The row's longest echo turns by `radians` over the sweep.
    """
    model = fit.at.model
    frequency = readings.frequency
    every_point = np.arange(len(frequency))
    at = fit.at
    nodes = min(len(frequency), _SPARE_NODES + int(_NODES_A_RADIAN * radians))
    if nodes > len(at.frequency):
        at = AtNodes(model, frequency[evenly_picked(every_point, nodes)], once=True)
    terms = at.terms(fit.values)
    s, by_term = at.at_the_slots(terms)
    # All slots' y move with the reference slot's, and y = gain²/z.
    dz_dy = -((terms[Z][0] / terms[GAIN][0]) ** 2) * model.slots.over_reference(at.frequency)
    by_y = (by_term[Z] * dz_dy[:, None, None]).sum(axis=0)

    trust = (fit.weights.max(axis=(1, 2), keepdims=True) / fit.weights.max()) ** 2
    trust = trust * model.mated[:, None, None]
    most_open = int(np.argmax([state.count("1") for state in model.states]))
    parts = []
    for chunk in steps(np.array_split(every_point, 1 + len(frequency) // _CHUNK), "solving"):
        points = frequency[chunk]
        measured = readings.values[..., chunk]
        between = LocalPolynomial.of(at.frequency, points, 8, 7)
        bench = OnGrid(model.of_the_bench, points).terms(
            model.stated_bench(points), model.bench_values(fit.values), len(s)
        )
        fresh = carried_out(bench, model.mated, Response(between(s), {Z: between(by_y)[None]}))
        read = as_saved(bench, model.mated, fresh)
        departure, gain, left = _departure(measured - read.s, read.by_term[Z][0], trust)

        # Taking the bench off needs every trace, so the fit stands in for any that is missing.
        missing = np.isnan(measured[most_open])
        fresh.s[most_open] += np.nan_to_num(measured - read.s)[most_open]
        inverse_bench = [box.inverse() for box in sides(bench, model.mated)]
        coupon = at_the_analyser(inverse_bench, fresh.s)[most_open]
        coupon[missing] = np.nan
        parts.append((departure, gain, left, as_matrix(coupon)))
    departure, gain, left, coupon = map(np.concatenate, zip(*parts, strict=True))
    noise = estimate_noise(frequency, departure, gain) or float(np.nanmedian(left))
    return Points(departure, gain, left, noise, coupon)


def _departure(miss: Complexes, slope: Complexes, trust: Reals) -> tuple[Complexes, Reals, Reals]:
    """The first three of `Points`, from the sweeps' misses and dS/dy, [sweep, trace, f].

    What all sweeps share is the bench's, so only their differences count.
    """
    trust = trust * np.isfinite(miss)
    miss = np.nan_to_num(miss)
    # The fit's own curve is near the truth, so a spike in one sweep shows from the start.
    squares = np.abs(miss - np.median(miss.real, axis=0) - 1j * np.median(miss.imag, axis=0)) ** 2
    for _ in range(2):
        usual = np.median(squares[trust > 0]) if trust.any() else 0
        usual = np.maximum(usual, np.median(squares, axis=0))
        weights = trust / (1 + (squares / (_OUTLIER**2 * usual + 1e-8)) ** 2)
        total = weights.sum(axis=0) + 1e-300
        differences = miss - (weights * miss).sum(axis=0) / total
        rate = slope - (weights * slope).sum(axis=0) / total
        information = (weights * np.abs(rate) ** 2).sum(axis=(0, 1))
        departure = (weights * rate.conj() * differences).sum(axis=(0, 1)) / information
        squares = np.nan_to_num(np.abs(differences - rate * departure) ** 2)
    left = np.sqrt((weights * squares).sum(axis=(0, 1)) / weights.sum(axis=(0, 1)) / 2)
    return np.where(information > 1e-12, departure, np.nan), information**-0.5, left
