"""A solved sweep: y at each point, and what is needed to judge it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slotcli.inversion.condensing import interpolated
from slotcli.inversion.corrections import Corrector
from slotcli.inversion.curve import CURVE
from slotcli.inversion.fit import Fit
from slotcli.inversion.newton import least_squares_step, power
from slotcli.inversion.noise import middle
from slotcli.inversion.roots import Roots
from slotcli.inversion.traces import Experiment, OperatingPoint
from slotcli.numerics.arrays import Complexes, Indices, Mask, Reals
from slotcli.numerics.interpolation import times

_CLOSE_TWIN = 0.3
"""Of Gr. In a filled guide a second root so near counts in u, and does not flag the point."""
_OUTLIER = 5.0
"""Times the median residual. Noise alone passes it at one point in 30 million."""
_LEAST_OUTLIER = 0.05
"""Of Gr. A point that is off by less is left to its u, however quiet the sweep."""


@dataclass(frozen=True, eq=False)
class Solution:
    """Arrays hold a value for each point, but for those at the nodes: a few of the points."""

    experiment: Experiment
    fit: Fit
    admittance: Complexes  # y
    expected: Complexes  # y on the fit's curve
    roots: Roots
    values: Reals  # of the parameters, as y was solved with them; 0 for those not applied
    nodes: Indices
    point: OperatingPoint  # at the nodes
    effects: Complexes  # on S, per prior of each parameter, [parameter, trace, node]
    corrector: Corrector
    node_noise: float  # in a node's local mean of S
    noise: float  # in Re S and in Im S
    noise_origin: str  # "given", "estimated" or "assumed"
    residual: Complexes  # what the solution leaves of the traces, [trace, f]

    @property
    def frequency(self) -> Reals:
        return self.experiment.model.frequency

    @cached_property
    def gain(self) -> Reals:
        """The noise in G and in B per unit of noise in S: 1/|dS/dy|."""
        return 1 / np.sqrt(power(self.roots.slope))

    @cached_property
    def amplification(self) -> Reals:
        """How many times the model's error moves y more than it does in one slot alone.

        An error in each slot's coupling does not cancel where the slots' reflections do.
        """
        weights = np.abs(self.point.slope) ** 2
        cancelled = (weights * self.point.cancelled).sum(axis=0) / (weights.sum(axis=0) + 1e-300)
        node_frequency = self.point.experiment.model.frequency
        return np.sqrt(1 + np.interp(self.frequency, node_frequency, cancelled) * self.gain**2)

    @cached_property
    def twin(self) -> Reals:
        """How far off a second root lies that counts in u, and so is no ambiguity; else 0.

        A filled row has a stop band near resonance, at whose edge two roots come close.
        """
        close = self.roots.ambiguous & (self.roots.gap < _CLOSE_TWIN * self.fit.scale)
        return np.where(close & self.experiment.model.sensitive, self.roots.gap, 0)

    @cached_property
    def changes(self) -> Reals:
        """The corrections to the model's terms, [correction, node]."""
        at_nodes = self.experiment.at(self.nodes)
        return np.tensordot(self.values, self.fit.parameters.corrections(at_nodes), 1)

    @cached_property
    def unexplained(self) -> Reals:
        """Each point's distance in S from the fitted model, with all of its errors in."""
        not_applied = (self.fit.values - self.values) / self.fit.parameters.prior
        not_applied[CURVE] = 0
        shift = least_squares_step(self.point.slope, times(not_applied[None], self.effects)[0])
        shift = interpolated(self.frequency[self.nodes], shift, self.frequency)
        off_the_curve = np.abs(self.admittance - self.expected - shift) / self.gain
        return np.sqrt(off_the_curve**2 + power(self.residual))

    @cached_property
    def outlying(self) -> Mask:
        """Runs of points that miss the fit by far more than the sweep's others do.

        A lone one is still its own measurement, and its u covers how far it lies.
        """
        distance = np.fmin(self.unexplained, 1e6)
        far = distance > _OUTLIER * np.hypot(middle(distance), self.fit.floor)
        if far.any():
            size = np.maximum(self.fit.scale, np.abs(self.expected)) * self.amplification
            far &= (distance * self.gain > _LEAST_OUTLIER * size) & np.isfinite(self.admittance)
        pairs = far[1:] & far[:-1]
        return np.append(pairs, False) | np.append(False, pairs)

    def disagreement(self) -> Complexes:
        """y from transmission less y from reflection at the nodes, before any correction."""
        corrections = times(self.values[None] / self.fit.parameters.prior, self.effects)[0]
        residual = self.residual[:, self.nodes] + corrections
        slope = self.point.slope
        through = self.experiment.transmissions == 1
        from_transmission = least_squares_step(slope[through], residual[through])
        from_reflection = least_squares_step(slope[~through], residual[~through])
        return from_transmission - from_reflection
