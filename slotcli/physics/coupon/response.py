"""A circuit's S, and its analytic derivative, at a trial w: the part of y that resonates.

These are the two functions that Newton's method needs for the paper's equations (8) and (9).
"""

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
    """A circuit on some frequencies, however it is solved. `Response` explains each method."""

    @property
    def kinds(self) -> int: ...
    def evaluate(self, branch: Complexes, points: Points = ALL) -> tuple[Complexes, Complexes]: ...
    def states(self, branch: Complexes) -> list[State]: ...
    def roots(self, kind: int, s: Complexes, points: Points) -> Complexes: ...


@dataclass(frozen=True, eq=False)
class Response:
    """Solves the paper's equation (7) afresh for each w. `branch` is w at each of `points`."""

    circuit: Circuit

    @property
    def kinds(self) -> int:
        """How many kinds of S it has."""
        return self.circuit.empty.shape[1]

    def evaluate(self, branch: Complexes, points: Points = ALL) -> tuple[Complexes, Complexes]:
        """S and dS/dw, [kind, f]. With v = (1 + w·M)⁻¹b from each port:

            S = s0 − ½·w·vᵀc,    dS/dw = −½·vᵀv′

        where v′ is that of the receiving port. The second follows from reciprocity.
        """
        circuit = self.circuit
        voltages = circuit.by_kind(self._solve(branch, points))
        drives = circuit.by_kind(circuit.drives[points])
        scattered = [
            _dot(voltage.sending, drive.receiving)
            for voltage, drive in zip(voltages, drives, strict=True)
        ]
        slope = np.array([_dot(voltage.sending, voltage.receiving) for voltage in voltages])
        return circuit.empty[points].T - 0.5 * branch * np.array(scattered), -0.5 * slope

    def states(self, branch: Complexes) -> list[State]:
        """The slots' voltages and sources, for each port that the circuit holds."""
        circuit = self.circuit
        voltages = self._solve(branch, ALL)
        sources = circuit.slot_sources
        ports = voltages.shape[-1]
        sources = sources[..., :ports] + sources[..., ports:] @ (voltages * branch[:, None, None])
        return self._states(
            np.ascontiguousarray(voltages.T), np.ascontiguousarray(sources.T), branch
        )

    def roots(self, kind: int, s: Complexes, points: Points) -> Complexes:
        """All N values of w that give `s` for one kind of S, [root, f].

        S − s0 = −½·cᵀ(z + M)⁻¹b holds where −z is an eigenvalue of M + b·cᵀ/(2·(S − s0)).
        """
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
        """From the circuit's unknowns [port, n, f], and J [port, 2N, f]."""
        if self.circuit.unequal is None:
            return [State(voltages[0], voltages[0], sources[0])]
        offset, ratio = self.circuit.unequal.swapaxes(1, 2)
        states = []
        # Seen from port 2 the slots come in reverse, and a series source changes its sign.
        for way, voltage, drawn in zip((1, -1), voltages * ratio**-0.5, sources, strict=False):
            shunt, series = np.split(drawn, 2)
            across = voltage * (offset * branch + ratio)
            in_order = np.vstack([shunt[::way], way * series[::way]])
            states.append(State(voltage[::way], across[::way], in_order))
        return states


def _dot(first: Complexes, second: Complexes) -> Complexes:
    """Summed over the slots: [f, n] to [f]."""
    return np.einsum("fn,fn->f", first, second)


@dataclass(frozen=True, eq=False)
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
        """Of each mode's pole in S, [kind, mode, f]."""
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
        for of_mode, pole in zip(self._of_modes[1:], poles[1:], strict=True):
            total += of_mode * pole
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
        """J with no resonant shape excited, [port, 2N, f]."""
        return self.circuit.slot_sources[..., : self.shapes.shape[-1]].T.copy()
