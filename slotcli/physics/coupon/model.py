"""One coupon under one model on one frequency grid: all that its sweeps have in common."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import Enum
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from slotcli.numerics.arrays import Complexes, Indices, Reals
from slotcli.numerics.progress import Outcome, in_parallel
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.coupon.circuit import FAR_REFLECTION, REFLECTION, TRANSMISSION, Circuit, State
from slotcli.physics.coupon.response import ALL, ModalResponse, Points, Responding, Response
from slotcli.physics.coupon.sensitivities import Sensitivities
from slotcli.physics.guide.wave import propagation_constant
from slotcli.physics.reduction import BACKGROUND, CORRECTIONS, PHASE
from slotcli.physics.slot import theory
from slotcli.physics.slot.theory import SlotCircuit

BLOCK = 100_000
"""The elements of M, over all frequencies, that are solved at once. It bounds the memory."""
_MOST_MODAL = 300_000
"""The elements of M, over all frequencies, beyond which diagonalising no longer pays."""


_FEW = 201
"""The points of a grid whose circuit is worth keeping, as those of a fit or of a plan are."""


class Solver(Enum):
    DIRECT = "solves each trial y afresh"
    MODAL = "diagonalises M first, which pays from a coupon's second sweep on"
    PROBE = "takes all frequencies at once, as a fit's few are"


class CouponModel(ABC):
    """Between the centres of the first slot and the last; the leads are not part of it.

    Where the slots are unequal, y is that of `geometry.slot`, and they all share its δ.
    """

    name: ClassVar[str]
    coupled: ClassVar[bool] = True
    full_wave: ClassVar[bool] = False
    """Whether it has x, b0, the near coupling and the exterior, and so can judge a sweep."""
    lumped: ClassVar[bool] = False
    """Whether it leaves out the guide between the slots."""
    _threads: ClassVar[int] = 1

    def __init__(self, geometry: Geometry, frequency: Reals) -> None:
        self.geometry = geometry
        self.frequency = frequency
        self.changes = np.zeros((CORRECTIONS, len(frequency)))
        self._mid_sweep = float(frequency[len(frequency) // 2])  # a part of the sweep keeps it
        self._theory = theory.table_of(geometry.slot, frequency)
        self.theory = SlotCircuit(*self._theory(frequency))
        self.gamma = propagation_constant(frequency, geometry.slot, geometry.conductivity)
        self.background = self.theory.background * self.full_wave
        self._shared = True  # whether other sweeps will use it
        self._size = 1 if self.lumped else geometry.count

    @property
    def series(self) -> Reals:
        """x, before any correction."""
        return self.theory.series_with(self.geometry.series_x).real * self.full_wave

    @property
    def sensitive(self) -> bool:
        """Whether the coupling is as large as the slot's own impedance, as in a filled guide."""
        return self.full_wave and self.geometry.slot.eps_r > 1 and self.geometry.count > 1

    @classmethod
    def suited_to(cls, geometry: Geometry) -> type["CouponModel"]:
        """The same model, or a form of it that solves this coupon faster."""
        return cls

    @abstractmethod
    def circuit(self, index: Points) -> Circuit:
        """The coupon's equations at some of the frequencies."""

    def corrected(self, changes: Reals) -> Self:
        """The same coupon with `reduction.CORRECTIONS` made, [correction, f]. They are smooth."""
        other = self._copy()
        other._shared = False
        other.gamma = self.gamma + 1j * changes[PHASE]
        other.background = self.background + changes[BACKGROUND]
        other.changes = self.changes + changes
        return other

    def at(self, index: Indices) -> Self:
        """The same at a few of its frequencies."""
        if len(index) == len(self.frequency):
            return self
        if index.tobytes() not in self._parts:
            part = self._copy()
            part._share_tables(self)
            for name in ("frequency", "changes", "gamma", "background"):
                setattr(part, name, getattr(self, name)[..., index])
            part.theory = SlotCircuit(*(term[index] for term in self.theory))
            if len(self._parts) > 3:
                self._parts.clear()
            self._parts[index.tobytes()] = part
        return self._parts[index.tobytes()]

    def _share_tables(self, whole: Self) -> None:  # noqa: B027
        """For a part of that model's grid."""

    def _copy(self) -> Self:
        """Without anything that was cached."""
        other = copy.copy(self)
        for name in vars(self):
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(other, name)
        return other

    def in_blocks(
        self, work: Callable[[Indices, Responding], Outcome], solver: Solver = Solver.DIRECT
    ) -> list[Outcome]:
        """Do `work` on the sweep in parts that fit in memory.

        It gets each part's points and circuit.
        """
        every = np.arange(len(self.frequency))
        step = self._points_a_block
        small = len(every) * self._size**2 <= _MOST_MODAL and self._shared
        if solver is Solver.PROBE or "probe" in vars(self) or (solver is Solver.MODAL and small):
            return [work(every, self.probe)]
        parts = np.split(every, every[step::step])
        return in_parallel(
            lambda index: work(index, self._response(index)), parts, "solving", self._threads
        )

    @property
    def _points_a_block(self) -> int:
        return max(1, BLOCK // self._size**2)

    def _response(self, index: Indices) -> Responding:
        return Response(
            self._whole if len(index) == len(self.frequency) <= _FEW else self.circuit(index)
        )

    @cached_property
    def _whole(self) -> Circuit:
        return self.circuit(ALL)

    @cached_property
    def probe(self) -> Responding:
        """All frequencies at once, ready for many trial values of y."""
        return ModalResponse.of(self._whole)

    def scattering(self, admittance: Complexes) -> Complexes:
        """S between the end slots, [kind, f], for the slots' self-admittance y, [f]."""
        branch = admittance - 1j * self.background
        parts = self.in_blocks(lambda index, response: response.evaluate(branch[index]))
        return np.concatenate([s for s, _ in parts], axis=1)

    def kinds(self, names: tuple[str, ...]) -> Indices:
        """Which of the circuit's kinds of S each of these parameters is."""
        reflections = {
            "s11": REFLECTION,
            "s22": REFLECTION if self.geometry.layout.equal else FAR_REFLECTION,
        }
        return np.array([reflections.get(name, TRANSMISSION) for name in names])

    def by_correction(self, states: list[State], branch: Complexes, s: Complexes) -> Complexes:
        """dS at a fixed w by each of `reduction.CORRECTIONS`, [correction, kind, f].

        A last entry is by the phase from the last slot to the short.
        """
        if self.lumped:
            return np.zeros((CORRECTIONS + 1, *s.shape), complex)
        return self._sensitivities.by_correction(s, states, branch)

    def by_slot(
        self, states: list[State], branch: Complexes, s: Complexes, names: tuple[str, ...]
    ) -> Complexes:
        """What an error in one slot does to the traces, [change, n, trace, f].

        The changes are of its length in m, of the size of its offset in m, and of its side. This is
        first order, and good to about a fifth.
        """
        slot = self.geometry.slot
        by_z, by_field, by_coupling = self._sensitivities.by_slot(s, states, branch)
        angles = np.pi / slot.a * np.abs([[[each.offset]] for each in self.geometry.slots])
        radiation_ratio = (np.sin(np.pi * slot.offset / slot.a) / np.sin(angles)) ** 2
        rate = theory.detuning_rate(slot, self._mid_sweep)
        changes = np.array(
            [
                1j * rate * self.theory.impedance.real * radiation_ratio * by_z,
                -np.pi / slot.a / np.tan(angles) * by_field,
                -2 * by_coupling,
            ]
        )
        by_trace = changes[:, :, self.kinds(names)]
        if "s22" in names and self.geometry.layout.equal:
            by_trace[:, :, names.index("s22")] = changes[:, ::-1, REFLECTION]
        return by_trace

    @cached_property
    def own_image(self) -> Reals:
        """The size of the last slot's coupling to its own image in the short."""
        return np.zeros(len(self.frequency))

    def delay_over(self, length: float) -> Complexes:
        """exp(−γ·length). Every sweep of a folder asks for the same few lengths."""
        if length not in self._delays:
            if len(self._delays) > 8:
                self._delays.clear()
            self._delays[length] = np.exp(-length * self.gamma)
        return self._delays[length]

    @cached_property
    def _sensitivities(self) -> Sensitivities:
        return Sensitivities(self.geometry, self.gamma)

    @cached_property
    def _delays(self) -> dict[float, Complexes]:
        return {}

    @cached_property
    def _parts(self) -> dict[bytes, Self]:
        return {}
