"""Between a sweep's points and a few nodes, so that a fit's cost does not grow with the points."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotcli.inversion.traces import Experiment, Traces
from slotcli.numerics.arrays import Complexes, Indices, Mask, Reals
from slotcli.numerics.thinning import evenly_picked

LONG_ROW = 32
"""Beyond so many slots a solution is dear, and single slots no longer show."""
_NODES = 40
"""Of a sweep's fit: about three for each independent point of a band."""
_MOST_REACH = 40
"""In points, to each side of a node. A wider mean would gain little over the ripple."""


class LocalPolynomial(NamedTuple):
    """Values at some frequencies, each by least squares from its nearest among others."""

    window: Indices  # [target, neighbour]
    weights: Reals

    @classmethod
    def of(cls, known: Reals, wanted: Reals, width: int, degree: int) -> "LocalPolynomial":
        """From values at the `known` frequencies to the `wanted` ones, each from `width`
        neighbours.
        """
        return _local_polynomial(known.tobytes(), wanted.tobytes(), min(width, len(known)), degree)

    def __call__(self, values: Complexes) -> Complexes:
        return np.einsum("...fn,fn->...f", values.take(self.window, axis=-1), self.weights)


@lru_cache(maxsize=6)
def _local_polynomial(sources: bytes, targets: bytes, width: int, degree: int) -> LocalPolynomial:
    known = np.frombuffer(sources)
    wanted = np.frombuffer(targets)
    first = (np.searchsorted(known, wanted) - width // 2).clip(0, len(known) - width)
    window = first[:, None] + np.arange(width)
    position = known[window] - wanted[:, None]
    position /= np.abs(position).max(axis=1, keepdims=True) + 1e-9
    powers = position[:, None] ** np.arange(min(degree + 1, width))[:, None]
    normal = powers @ powers.swapaxes(1, 2) + 1e-14 * np.eye(powers.shape[1])
    return LocalPolynomial(window, np.linalg.solve(normal, powers)[:, 0])


def interpolated(known: Reals, values: Complexes, wanted: Reals) -> Complexes:
    """By cubics. Beyond the known frequencies it is the nearest one's value."""
    if len(known) == len(wanted):
        return values
    return LocalPolynomial.of(known, wanted.clip(known[0], known[-1]), 4, 3)(values)


def local_means(
    experiment: Experiment, usable: Mask, count: int
) -> tuple[Indices, LocalPolynomial]:
    """At most `count` of the usable points, each with a parabola through its neighbours."""
    frequency = experiment.model.frequency
    points = np.flatnonzero(usable)
    index = evenly_picked(points, count)
    reach = int(min(len(points) / max(len(index), experiment.radians) / 2, _MOST_REACH))
    if reach < 2:
        return index, LocalPolynomial(index[:, None], np.ones((len(index), 1)))
    means = LocalPolynomial.of(frequency[points], frequency[index], 2 * reach + 1, 2)
    return index, means._replace(window=points[means.window])


def condensed(experiment: Experiment, traces: Traces) -> tuple[Indices, Complexes]:
    """The points that are the fit's nodes, and the traces' local means there, [trace, node].

    The means are taken without the leads' phase, which turns too fast to average.
    """
    count = _NODES if experiment.geometry.count <= LONG_ROW else _NODES // 2
    index, means = local_means(experiment, traces.measured, count)
    leads = experiment.leads
    return index, means(traces.values / leads) * leads[:, index]
