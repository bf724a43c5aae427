"""The TE10 wave of a rectangular guide (Pozar, Microwave Engineering, section 3.3).

symbol  variable  unit
k       k         rad/m   free-space wavenumber
β       beta      rad/m   phase constant of the lossless guide, with its filling
γ       gamma     1/m     propagation constant α + jβ
"""

import numpy as np

from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.geometry import C0, SlotGeometry

MU0 = 1.25663706127e-6
"""The permeability of free space, in H/m."""


def wavenumber(frequency: Reals) -> Reals:
    """k = 2πf/c in free space, in rad/m, for frequencies in Hz."""
    return 2 * np.pi / C0 * frequency


def phase_constant(frequency: Reals, guide: SlotGeometry) -> Reals:
    """β = √(ε·k² − (π/a)²) of the lossless guide, in rad/m."""
    return np.sqrt(guide.eps_r * wavenumber(frequency) ** 2 - (np.pi / guide.a) ** 2)


def attenuation(frequency: Reals, guide: SlotGeometry, conductivity: float) -> Reals:
    """Wall loss in Np/m, for a conductivity in S/m."""
    a = guide.a
    b = guide.b
    k = wavenumber(frequency)
    surface_resistance = np.sqrt(np.pi * frequency * MU0 / conductivity)
    shape = (2 * b * np.pi**2 + a**3 * guide.eps_r * k**2) / (a**3 * b * k)
    return surface_resistance * shape / (MU0 * C0 * phase_constant(frequency, guide))


def propagation_constant(frequency: Reals, guide: SlotGeometry, conductivity: float) -> Complexes:
    """γ = α + jβ in 1/m, with the loss of the walls and of the filling. Conductivity is in S/m."""
    return lossy(frequency, guide, attenuation(frequency, guide, conductivity))


def lossy(frequency: Reals, guide: SlotGeometry, alpha: Reals) -> Complexes:
    """α + jβ. A metal's surface reactance equals its resistance, so its α also adds to β."""
    beta = phase_constant(frequency, guide)
    filling = guide.eps_r * guide.loss_tangent * wavenumber(frequency) ** 2
    # Perturbing γ² rather than γ stays finite near cut-off.
    return 1j * np.sqrt(beta**2 + 2 * beta * alpha * (1 - 1j) - 1j * filling)
