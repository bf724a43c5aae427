"""One slot by the method of moments, with the wall as a short guide between two apertures.

It is the formulation of Josefsson (IEEE Trans. AP-35, 1987), with functions for the field along
the slot too, and with the integrals taken over the wavenumber kz (docs/theory.md, equations
1 to 4).

symbol      variable    meaning
A           -           ∫∫ (∇·M ∇·M′ − k²·M·M′)·G, for each pair of functions of `aperture`
A_outer     outer       the half space, and what the guide's outline adds to it
A_inner     inner       the guide
D − T, T    alike, between   the wall
d           drives      the TE10 wave's voltage and its current, tested with each function
κ           radiation   (π/a)²/(jβab), from aperture field to TE10 wave

The result is six shapes. The first resonates, and is scaled to draw a unit current from the line.
The next two are what a unit voltage and a unit current of the line drive beside it. Two more,
one even and one odd, are what the near fields of the neighbours' tips drive. The last is what the
neighbours drive on the outer face alone.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import phase_constant, wavenumber
from slotcli.physics.slot import aperture, kernels
from slotcli.physics.slot.aperture import FUNCTIONS, Basis
from slotcli.physics.slot.spectral import SpectralIntegrals

SHAPES = 6
"""Of each slot in an array. The module's text describes them in this order."""
RESONANT, BY_VOLTAGE, BY_CURRENT, NEAR_EVEN, NEAR_ODD, FROM_OUTSIDE = range(SHAPES)

_NEAR_DECAY = 2.2
"""How fast a neighbour's field typically falls along the slot, in nepers per half length."""
_NUDGE = -1e-4
"""Of ε: well within the 0.2% by which k² stays clear of either cut-off."""


@dataclass(frozen=True, eq=False)
class SlotField:
    """Frequency is the first axis. Admittances are normalised to the TE10 wave."""

    slot: SlotGeometry
    frequency: Reals
    basis: Basis
    inner: Complexes  # [f, shape, function]
    outer: Complexes
    impedance: Complexes  # z of the resonant shape
    background: Complexes  # b0: the shunt susceptance of the second shape
    series: Complexes  # x: the series reactance of the third
    stiffness: Complexes  # the impedances of the last three, [f, 3]
    scale: Complexes  # −1/2κ, from A to the circuit's units

    @property
    def dz_ddelta(self) -> Complexes:
        """The change of z per unit of δ, which is added to A for the half cosine."""
        return self.scale * self.inner[:, RESONANT, 0] ** 2

    def mirrored(self) -> "SlotField":
        """The slot at the opposite offset, whose main field is reversed."""
        sign = np.where(np.arange(self.basis.size) < self.basis.highest, -1, 1)
        slot = replace(self.slot, offset=-self.slot.offset)
        return replace(self, slot=slot, inner=sign * self.inner, outer=sign * self.outer)


class Equations(NamedTuple):
    """In the circuit's units, with frequency first."""

    system: Complexes  # A for the inner face, less the TE10 wave that the slot sends out
    transfer: Complexes  # carries the inner face's field to the outer
    drives: Complexes  # d, [f, 2, function]
    scale: Complexes  # −1/2κ
    behind: Complexes  # A for the outer face, with the inner one closed


class MomentSolver:
    """Holds the integrals of one slot that do not depend on frequency."""

    def __init__(
        self, slot: SlotGeometry, functions: int = FUNCTIONS, periods: int = kernels.PERIODS
    ) -> None:
        self._integrals = SpectralIntegrals(slot, functions, periods)
        self.slot = slot
        self.basis = self._integrals.basis
        self._inside = kernels.InsideKernel(slot, periods)

    def solve(self, frequency: Reals) -> SlotField:
        """The slot's six shapes and its circuit. Even and odd functions are solved apart."""
        system, transfer, drives, scale, behind = self.equations(frequency)
        basis = self.basis
        near = np.zeros((len(frequency), 1, basis.size))
        decay = basis.decays(np.array(_NEAR_DECAY / basis.half_length)).sines[1:]
        near[..., : basis.highest] = decay / decay[0]
        pulls = np.concatenate([-system[:, :1], drives, near, near], axis=1)
        shapes = np.zeros_like(pulls)
        shapes[:, RESONANT, 0] = 1
        for functions, of_symmetry in (
            (basis.even, np.array([[RESONANT], [BY_VOLTAGE], [NEAR_EVEN]])),
            (~basis.even, np.array([[BY_CURRENT], [NEAR_ODD]])),
        ):
            rest = np.flatnonzero(functions[1:]) + 1
            solved = np.linalg.solve(
                system[:, rest[:, None], rest], pulls[:, of_symmetry, rest].swapaxes(1, 2)
            )
            shapes[:, of_symmetry, rest] = solved.swapaxes(1, 2)
        pulls[:, RESONANT] = drives[:, 0]
        drawn = (shapes * pulls).sum(axis=2)
        impedance = (system[:, 0] * shapes[:, RESONANT]).sum(axis=1) / drawn[:, RESONANT] ** 2
        shapes[:, RESONANT] /= drawn[:, RESONANT, None]
        outer = shapes @ transfer.swapaxes(1, 2)
        # With no wall the two faces are one, and the last shape is none.
        alone = outer[:, :1] * bool(self.slot.wall)
        stiffness = (alone @ behind @ alone.swapaxes(1, 2))[:, 0] + (not self.slot.wall)
        return SlotField(
            self.slot,
            frequency,
            self.basis,
            np.concatenate([shapes, 0 * alone], axis=1),
            np.concatenate([outer, alone], axis=1),
            impedance,
            -1j * drawn[:, BY_VOLTAGE],
            1j * drawn[:, BY_CURRENT],
            np.hstack([drawn[:, NEAR_EVEN:], stiffness]),
            scale,
        )

    def recess(self, frequency: Reals) -> Reals:
        """b and x with metal tape on the outer face, [2, f]. With no wall there is no recess."""
        if not self.slot.wall:
            return np.zeros((2, len(frequency)))
        equations = self.equations(frequency, taped=True)
        system = equations.system
        drives = equations.drives
        drawn = (drives * np.linalg.solve(system, drives.swapaxes(1, 2)).swapaxes(1, 2)).sum(axis=2)
        return (drawn * [-1j, 1j]).real.T

    def equations(self, frequency: Reals, taped: bool = False) -> Equations:
        """Equations 2 and 3 of docs/theory.md. With `taped`, the outer face is metal."""
        slot = self.slot
        k2 = wavenumber(frequency)[:, None] ** 2
        inner = self._integrals.block(self._inside, slot.eps_r * k2)
        if slot.loss_tangent:
            # To first order in ε·(1 − j·tan δ). The real part holds the energy that is stored.
            nudged = self._integrals.block(self._inside, slot.eps_r * k2 * (1 + _NUDGE))
            inner = inner - 1j * slot.loss_tangent * (nudged - inner).real / _NUDGE
        outer = 0 * inner if taped else slot.exterior.self_term(slot, self._integrals, frequency)
        transfer = np.broadcast_to(np.eye(self.basis.size), outer.shape)
        behind = outer
        if slot.wall:
            alike, between = self._wall(k2)
            inner = inner + alike
            outer = outer + alike
            behind = outer + between
            transfer = np.linalg.solve(behind, between)
            if taped:
                # The outer face has no field, so the wall is a stub.
                inner = inner + between
                transfer = 0 * transfer
        scale = scale_of(slot, frequency)
        drives = self._drives(phase_constant(frequency, slot))
        sent = (drives.swapaxes(1, 2) * [0.5, -0.5]) @ drives
        units = scale[:, None, None]
        return Equations(
            units * (inner + outer @ transfer) - sent, transfer, drives, scale, units * behind
        )

    def _drives(self, beta: Reals) -> Complexes:
        """d: the TE10 wave's voltage and its current, tested with each function, [f, 2,
        function].
        """
        slot = self.slot
        kappa = np.pi / self.slot.a
        e, h = aperture.across(np.array(kappa), slot.width)
        e = -e * np.sin(kappa * slot.offset)
        h = h * np.cos(kappa * slot.offset)
        sines, cosines = self.basis.spectra(beta)
        loop = (kappa + beta[:, None] ** 2 / kappa) * h * sines[:, 1:]
        forward = np.hstack([e * sines[:, 1:], loop, 1j * beta[:, None] / kappa * h * cosines])
        return np.stack([forward * self.basis.even, forward * ~self.basis.even], axis=1)

    def _wall(self, k2: Reals) -> list[Complexes]:
        """The wall's two blocks of A, [f, function, function]: for like faces, and between them."""
        basis = self.basis
        sines = basis.half_length * np.eye(basis.highest + 1)
        cosines = sines.copy()
        cosines[0, 0] *= 2
        t = basis.alpha**2 - k2
        main = np.arange(basis.highest)
        blocks = []
        for kernel, uniform in zip(
            kernels.wall_kernels(self.slot, t),
            kernels.uniform_wall_terms(self.slot, t),
            strict=True,
        ):
            values = np.moveaxis(kernel, -1, 0)[..., None]
            block = basis.tested(values[:3] * sines, values * cosines, k2)
            block[:, main, main] += basis.half_length * uniform[:, 1:]
            blocks.append(block)
        return blocks


def scale_of(guide: SlotGeometry, frequency: Reals) -> Complexes:
    """−1/2κ, from A to the circuit's units."""
    return -0.5j * phase_constant(frequency, guide) * guide.a * guide.b * (guide.a / np.pi) ** 2


def field_of(slot: SlotGeometry, frequency: Reals) -> SlotField:
    """Shared by every row that holds this slot, on either side of the centre line."""
    return _solved(slot, frequency.tobytes())


def recess_of(slot: SlotGeometry, frequency: Reals) -> Reals:
    """As `MomentSolver.recess`."""
    return _solver(replace(slot, offset=abs(slot.offset))).recess(frequency)


@lru_cache(maxsize=256)
def _solved(slot: SlotGeometry, frequency: bytes) -> SlotField:
    if slot.offset < 0:
        return _solved(replace(slot, offset=-slot.offset), frequency).mirrored()
    return _solver(slot).solve(np.frombuffer(frequency))


_solver = lru_cache(maxsize=8)(MomentSolver)
