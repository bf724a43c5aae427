"""From a series' fit to y at each point: what all its sweeps there add to the smooth curve."""

from typing import NamedTuple

import numpy as np

from slotcli.inversion.condensing import LocalPolynomial
from slotcli.inversion.noise import estimate_noise
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.progress import steps
from slotcli.numerics.thinning import evenly_picked
from slotcli.peel.bench_terms import at_the_analyser, sides
from slotcli.peel.fit import PeelFit
from slotcli.peel.model import AtNodes, Response, carried_out
from slotcli.peel.readings import Readings
from slotcli.peel.unknowns import OnGrid
from slotcli.physics.peeled_row import GAIN, Z, as_matrix

_NODES_A_RADIAN = 1.2
_SPARE_NODES = 40
_CHUNK = 4096
_OUTLIER = 5.0


class Points(NamedTuple):
    departure: Complexes  # of y from the fit's curve; NaN where too few sweeps have the point
    gain: Reals  # its noise, per unit of noise in S
    left: Reals  # what is then left of the sweeps, rms in S
    noise: float
    coupon: Complexes  # the sweep with the most slots open, without its bench, [f, i, j]


def solve_points(fit: PeelFit, readings: Readings, radians: float) -> Points:
    """S at the slots is smooth, so it is solved at nodes. The bench is taken at every point."""
    model = fit.at.model
    frequency = readings.frequency
    at = fit.at
    wanted = min(len(frequency), _SPARE_NODES + int(_NODES_A_RADIAN * radians))
    if wanted > len(at.frequency):
        at = AtNodes(model, frequency[evenly_picked(np.arange(len(frequency)), wanted)], once=True)
    terms = at.terms(fit.values)
    s, by_term = at.at_the_slots(terms)
    # All slots' y move alike.
    by_y = -(by_term[Z] * ((terms[Z][0] / terms[GAIN][0]) ** 2)[:, None, None]).sum(axis=0)

    trust = fit.weights.max(axis=(1, 2), keepdims=True) / fit.weights.max()
    trust = trust**2 * model.mated[:, None, None]
    parts = list[tuple[Complexes, ...]]()
    last = int(np.argmax([state.count("1") for state in model.states]))
    for part in steps(
        np.array_split(np.arange(len(frequency)), 1 + len(frequency) // _CHUNK), "solving"
    ):
        own = frequency[part]
        between = LocalPolynomial.of(at.frequency, own, 8, 7)
        grid = OnGrid(model.of_the_bench, own)
        bench = grid.terms(model.stated_bench(own), model.bench_values(fit.values), len(s))
        read = carried_out(bench, model.mated, Response(between(s), {Z: between(by_y)[None]}))
        parts.append(_solved(readings.values[..., part] - read.s, read.by_term[Z][0], trust))
        read.s[last] = np.where(
            np.isnan(readings.values[last][:, part]), read.s[last], readings.values[last][:, part]
        )
        bare = at_the_analyser([box.inverse() for box in sides(bench, model.mated)], read.s)[last]
        bare[np.isnan(readings.values[last][:, part])] = np.nan
        parts[-1] += (as_matrix(bare),)
    departure, gain, left, coupon = map(np.concatenate, zip(*parts, strict=True))
    noise = estimate_noise(frequency, departure, gain) or float(np.nanmedian(left))
    return Points(departure, gain, left, noise, coupon)


def _solved(miss: Complexes, slope: Complexes, trust: Reals) -> tuple[Complexes, Reals, Reals]:
    """What all sweeps share is the bench's, so only their differences count."""
    weights = trust = trust * np.isfinite(miss)
    miss = np.nan_to_num(miss)
    # The fit's own curve is near the truth, so a spike in one sweep shows from the start.
    squares = np.abs(miss - np.median(miss.real, axis=0) - 1j * np.median(miss.imag, axis=0)) ** 2
    for _ in range(2):
        usual = np.median(squares[trust > 0]) if trust.any() else 0
        usual = np.maximum(usual, np.median(squares, axis=0))
        weights = trust / (1 + (squares / (_OUTLIER**2 * usual + 1e-8)) ** 2)
        total = weights.sum(axis=0) + 1e-300
        own, rate = (one - (weights * one).sum(axis=0) / total for one in (miss, slope))
        information = (weights * np.abs(rate) ** 2).sum(axis=(0, 1))
        departure = (weights * rate.conj() * own).sum(axis=(0, 1)) / information
        squares = np.nan_to_num(np.abs(own - rate * departure) ** 2)
    left = np.sqrt((weights * squares).sum(axis=(0, 1)) / weights.sum(axis=(0, 1)) / 2)
    known = information > 1e-12
    return np.where(known, departure, np.nan), information**-0.5, left
