"""The measured S-parameters of one sweep, and the model that is held against them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Indices, Mask, Reals
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.coupon.circuit import State
from slotcli.physics.coupon.model import CouponModel, Solver
from slotcli.physics.coupon.response import Responding
from slotcli.physics.reduction import BACKGROUND

TWO_PORT = ("s11", "s21", "s12", "s22")


class Traces(NamedTuple):
    """`values` is indexed [trace, f], at the reference planes. NaN marks a lost point."""

    names: tuple[str, ...]
    values: Complexes

    @property
    def measured(self) -> Mask:
        return np.isfinite(self.values.sum(axis=0))


class Experiment(NamedTuple):
    """One coupon under one model on one grid, seen through some of its S-parameters."""

    model: CouponModel
    geometry: Geometry  # the model's own has no leads
    names: tuple[str, ...]

    @property
    def kinds(self) -> Indices:
        return self.model.kinds(self.names)

    @property
    def transmissions(self) -> Indices:
        """1 for each transmission, and 0 for each reflection."""
        return np.array([int(name[1] != name[2]) for name in self.names])

    @property
    def joint(self) -> bool:
        """Whether it holds both a reflection and a transmission."""
        return len({name[1] == name[2] for name in self.names}) > 1

    @property
    def passes(self) -> Reals:
        """How often each trace's wave travels each lead, [port, trace]."""
        return np.array([[name.count(port) for name in self.names] for port in "12"], float)

    @property
    def paths(self) -> Reals:
        """The length of guide that each trace travels outside the model."""
        geometry = self.geometry
        omitted = self.model.lumped * geometry.spacing * (geometry.count - 1)
        return [geometry.lead1, geometry.lead2] @ self.passes + omitted * self.transmissions

    @property
    def leads(self) -> Complexes:
        """What carries the circuit's S out to the reference planes, [trace, f]."""
        return np.array([self.model.delay_over(path) for path in self.paths.tolist()])

    @property
    def radians(self) -> float:
        """How far the row's longest echo turns over the sweep."""
        geometry = self.geometry
        length = geometry.count * geometry.spacing + geometry.end.distance + geometry.slot.a
        return float(2 * length * np.ptp(self.model.gamma.imag[[0, -1]]))

    def at(self, index: Indices) -> "Experiment":
        return self._replace(model=self.model.at(index))

    def corrected(self, changes: Reals) -> "Experiment":
        return self._replace(model=self.model.corrected(changes)) if changes.any() else self

    def synthesised(self, admittance: Complexes) -> Complexes:
        """What an ideal analyser would measure on slots of this self-admittance."""
        return self.model.scattering(admittance)[self.kinds] * self.leads


class OperatingPoint:
    """An experiment with slots of one y, solved: what first-order effects are reckoned from.

    S and its derivatives are at the slots, and indexed [..., trace, f].
    """

    def __init__(
        self, experiment: Experiment, admittance: Complexes, solver: Solver = Solver.DIRECT
    ) -> None:
        model = experiment.model
        kinds = experiment.kinds
        self.experiment = experiment
        self.admittance = admittance
        self.branch = admittance - 1j * model.background

        def solved(index: Indices, response: Responding) -> list[Complexes]:
            own = self.branch[index]
            return [
                *response.evaluate(own),
                *(one for part in response.states(own) for one in part),
            ]

        parts = zip(*model.in_blocks(solved, solver), strict=True)
        self.by_kind, slope, *fields = (np.concatenate(part, axis=-1) for part in parts)
        self.states = [State(*fields[start : start + 3]) for start in range(0, len(fields), 3)]
        self.s = self.by_kind[kinds]
        self.slope = slope[kinds]

    def at(self, index: Indices) -> "OperatingPoint":
        part = object.__new__(OperatingPoint)
        part.experiment = self.experiment.at(index)
        part.states = [State(*(one[..., index] for one in state)) for state in self.states]
        for name in ("admittance", "branch", "by_kind", "s", "slope"):
            setattr(part, name, getattr(self, name)[..., index])
        return part

    @cached_property
    def by_correction(self) -> Complexes:
        """dS at a fixed y by each of `reduction.CORRECTIONS`, and by the phase to the short."""
        model = self.experiment.model
        changes = model.by_correction(self.states, self.branch, self.by_kind)
        changes = changes[:, self.experiment.kinds]
        changes[BACKGROUND] -= 1j * self.slope
        return changes

    @cached_property
    def by_slot(self) -> Complexes:
        """As `CouponModel.by_slot`."""
        experiment = self.experiment
        return experiment.model.by_slot(self.states, self.branch, self.by_kind, experiment.names)

    @property
    def cancelled(self) -> Reals:
        """What the slots' shares of dS/dy would add up to in power, beyond their mean's."""
        near = self.states[0]
        far = self.states[-1]
        pairs = [(near, near.across), (near, far.across[::-1]), (far, far.across)]
        shares = [0.5 * one.voltage * other for one, other in pairs[: len(self.by_kind)]]
        total = (np.abs(shares) ** 2).sum(axis=1)[self.experiment.kinds]
        return np.maximum(total - np.abs(self.slope) ** 2 / len(near.voltage), 0)
