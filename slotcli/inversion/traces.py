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
        """The points at which no trace is lost."""
        return np.isfinite(self.values.sum(axis=0))


class Experiment(NamedTuple):
    """One coupon under one model on one grid, seen through some of its S-parameters."""

    model: CouponModel
    geometry: Geometry  # the model's own has no leads
    names: tuple[str, ...]

    @property
    def kinds(self) -> Indices:
        """Which of the circuit's kinds of S each trace is."""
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
        """The length of guide that each trace travels outside the model, in m."""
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
        """With `reduction.CORRECTIONS` built into its model, [correction, f]."""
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
        self.experiment = experiment
        self.admittance = admittance
        self.branch = admittance - 1j * model.background

        def solved(
            index: Indices, response: Responding
        ) -> tuple[Complexes, Complexes, list[State]]:
            s, slope = response.evaluate(self.branch[index])
            return s, slope, response.states(self.branch[index])

        s, slope, states = zip(*model.in_blocks(solved, solver), strict=True)
        self.by_kind = np.concatenate(s, axis=-1)
        self.s = self.by_kind[experiment.kinds]
        self.slope = np.concatenate(slope, axis=-1)[experiment.kinds]
        self.states = [
            State(*(np.concatenate(field, axis=-1) for field in zip(*of_port, strict=True)))
            for of_port in zip(*states, strict=True)
        ]

    def at(self, index: Indices) -> "OperatingPoint":
        """The same at a few of its frequencies."""
        part = object.__new__(OperatingPoint)
        part.experiment = self.experiment.at(index)
        part.states = [State(*(field[..., index] for field in state)) for state in self.states]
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
        """The power in the slots' shares of dS/dy that cancels in their sum, [trace, f]."""
        near = self.states[0]
        far = self.states[-1]
        of_each_kind = [(near, near.across), (near, far.across[::-1]), (far, far.across)]
        shares = [
            0.5 * sending.voltage * receiving
            for sending, receiving in of_each_kind[: len(self.by_kind)]
        ]
        total = (np.abs(shares) ** 2).sum(axis=1)[self.experiment.kinds]
        return np.maximum(total - np.abs(self.slope) ** 2 / len(near.voltage), 0)
