"""Evaluate a circuit's S and its analytic derivative at a trial branch admittance w."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from slotcli.numerics.arrays import Complexes, Indices
from slotcli.physics.coupon.circuit import Circuit, State
from slotcli.physics.reduction import slot_voltages

Points = Indices | slice
ALL = slice(None)


class Responding(Protocol):
    """A circuit on some frequencies, however it is solved."""

    @property
    def kinds(self) -> int: ...
    def evaluate(self, branch: Complexes, points: Points = ALL) -> tuple[Complexes, Complexes]: ...
    def states(self, branch: Complexes) -> list[State]: ...
    def roots(self, kind: int, s: Complexes, points: Points) -> Complexes: ...


@dataclass(frozen=True)
class Response:
    """Solves the slots' equations afresh for each w. Results are indexed [kind, f]."""

    circuit: Circuit

    @property
    def kinds(self) -> int:
        return self.circuit.empty.shape[1]

    def evaluate(self, branch: Complexes, points: Points = ALL) -> tuple[Complexes, Complexes]:
        """S and dS/dw."""
        circuit = self.circuit
        voltages = circuit.by_kind(self._solve(branch, points))
        drives = circuit.by_kind(circuit.drives[points])
        picked = [_dot(own[0], drive[1]) for own, drive in zip(voltages, drives, strict=True)]
        slope = np.array([_dot(*own) for own in voltages])
        return circuit.empty[points].T - 0.5 * branch * np.array(picked), -0.5 * slope

    def states(self, branch: Complexes) -> list[State]:
        """For each port that the circuit holds."""
        circuit = self.circuit
        voltages = self._solve(branch, ALL)
        sources = circuit.slot_sources
        ports = voltages.shape[-1]
        sources = sources[..., :ports] + sources[..., ports:] @ (voltages * branch[:, None, None])
        return self._states(
            np.ascontiguousarray(voltages.T), np.ascontiguousarray(sources.T), branch
        )

    def roots(self, kind: int, s: Complexes, points: Points) -> Complexes:
        """All N values of w that give `s`, indexed [root, f]."""
        circuit = self.circuit
        drive, pickup = circuit.by_kind(circuit.drives[points])[kind]
        excess = s - circuit.empty[points, kind]
        excess = np.where(np.abs(excess) < 1e-14, 1e-14, excess)
        update = drive[:, :, None] * pickup[:, None, :] / (2 * excess[:, None, None])
        impedance = -np.linalg.eigvals(circuit.matrix[points] + update).T
        return 1 / np.where(impedance == 0, 1e-14, impedance)

    def _solve(self, branch: Complexes, points: Points) -> Complexes:
        circuit = self.circuit
        return slot_voltages(circuit.matrix[points], branch[:, None], circuit.drives[points])

    def _states(self, voltages: Complexes, sources: Complexes, branch: Complexes) -> list[State]:
        """From the circuit's own unknowns [port, n, f], and J [port, 2N, f]."""
        if self.circuit.unequal is None:
            return [State(voltages[0], voltages[0], sources[0])]
        offset, ratio = self.circuit.unequal.swapaxes(1, 2)
        states = []
        for order, voltage, own in zip((1, -1), voltages * ratio**-0.5, sources, strict=False):
            shunt, series = np.split(own, 2)
            across = voltage * (offset * branch + ratio)
            own = np.vstack([shunt[::order], order * series[::order]])
            states.append(State(voltage[::order], across[::order], own))
        return states


def _dot(one: Complexes, other: Complexes) -> Complexes:
    return np.einsum("fn,fn->f", one, other)


@dataclass(frozen=True)
class ModalResponse(Response):
    """Holds M diagonalised. That costs once, and then each w is a sum over N poles."""

    eigenvalues: Complexes  # [mode, f]
    shapes: Complexes  # [mode, f, n, port]: each mode's share of the voltage at each slot

    @classmethod
    def of(cls, circuit: Circuit) -> "ModalResponse":
        eigenvalues, vectors = np.linalg.eig(circuit.matrix)
        shapes = vectors[..., None] * np.linalg.solve(vectors, circuit.drives)[:, None]
        return cls(circuit, eigenvalues.T.copy(), shapes.transpose(2, 0, 1, 3))

    @cached_property
    def residues(self) -> Complexes:
        """Indexed [kind, mode, f]."""
        pickups = self.circuit.by_kind(self.circuit.drives)
        return -0.5 * np.array(
            [
                np.einsum("mfn,fn->mf", self.shapes[..., kind // 2], pickup)
                for kind, (_, pickup) in enumerate(pickups)
            ]
        )

    def evaluate(self, branch: Complexes, points: Points = ALL) -> tuple[Complexes, Complexes]:
        """S and dS/dw. Leading axes of `branch` come before [kind, f] in the results."""
        branch = branch[..., None, :]
        pole = np.reciprocal(1 + branch * self.eigenvalues[:, points])[..., None, :, :]
        terms = self.residues[..., points] * pole
        s = self.circuit.empty[points].T + branch * terms.sum(axis=-2)
        terms *= pole
        return s, terms.sum(axis=-2)

    def states(self, branch: Complexes) -> list[State]:
        # Mode by mode, the temporaries stay in the processor's cache.
        poles = np.reciprocal(1 + branch * self.eigenvalues)
        total = self._of_modes[0] * poles[0]
        for own, pole in zip(self._of_modes[1:], poles[1:], strict=True):
            total += own * pole
        sources = self._sources_alone + branch * total[:, len(poles) :]
        return self._states(total[:, : len(poles)], sources, branch)

    @cached_property
    def _of_modes(self) -> Complexes:
        """Each mode's voltages, and then its J per unit of w, [mode, port, 3N, f]."""
        shapes = self.shapes.transpose(3, 1, 2, 0)
        sources = self.circuit.slot_sources[..., len(shapes) :] @ shapes
        return np.concatenate([shapes, sources], axis=2).transpose(3, 0, 2, 1).copy()

    @cached_property
    def _sources_alone(self) -> Complexes:
        return self.circuit.slot_sources[..., : self.shapes.shape[-1]].T.copy()
