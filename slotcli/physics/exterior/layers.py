"""Flat dielectric layers on a plane, as transmission lines (docs/theory.md, equation 9).

symbol  variable  meaning
q       q         the wavenumber along the plane
γ       gamma     √(q² − εk²), across it
Y       -         ε/γ for a TM wave, and γ for a TE wave
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Reals

TM, TE = range(2)
_POLE_SAMPLES = 400
"""For each half wave across the layers, in the search for surface waves.

Two waves that lie closer are trapped in separate layers, and only the nearer one is fed.
"""
_BISECTIONS = 50
"""Of the cell that holds a pole. They reach a double's precision."""


class Layer(NamedTuple):
    eps_r: float
    thickness: float
    loss_tangent: float = 0.0

    @property
    def permittivity(self) -> complex:
        return self.eps_r * (1 - 1j * self.loss_tangent)


class AtTheFace(NamedTuple):
    """Of a wave that only leaves, [polarisation, ...], each divided by exp(`growth`)."""

    voltage: Complexes
    current: Complexes
    growth: Complexes
    outside: Complexes  # the voltage on top of the last layer, undivided


def at_the_face(layers: Sequence[Layer], k: Reals | float, in_air: Complexes) -> AtTheFace:
    """`in_air` is γ above the layers."""
    ones = np.ones_like(in_air, complex)
    voltage = outside = np.array([in_air, ones])
    current = np.array([ones, in_air])
    growth = 0 * ones
    for layer in reversed(layers):
        # A trace of loss keeps γ from being 0.
        gamma = np.sqrt(in_air**2 + (1 - layer.permittivity + 1e-14j) * np.square(k))
        admittance = np.array([layer.permittivity / gamma, gamma])
        depth = gamma * layer.thickness
        sinh = -np.expm1(-2 * depth) / 2
        below = (1 - sinh) * voltage + sinh / admittance * current
        current = (1 - sinh) * current + sinh * admittance * voltage
        voltage = below
        growth = growth + depth
    return AtTheFace(voltage, current, growth, outside)


def optical_depth(layers: Sequence[Layer]) -> float:
    return sum(layer.thickness * layer.eps_r**0.5 for layer in layers)


def surface_waves(layers: Sequence[Layer], k: float) -> list[tuple[int, float, float]]:
    """Of the layers without their loss: each wave's polarisation, q/k, and weight (equation 12)."""
    lossless = [layer._replace(loss_tangent=0) for layer in layers]
    highest = k * np.sqrt(max(layer.eps_r for layer in layers) - 1)

    def voltage_at(decay: Reals) -> Reals:
        face = at_the_face(lossless, k, decay + 0j)
        return (face.voltage * np.exp(face.growth)).real

    # A pole of Y is a zero of the voltage. They crowd at both ends of the range of γ in air.
    count = _POLE_SAMPLES * (1 + int(k * optical_depth(layers) / np.pi))
    decays = highest * np.sin(np.linspace(0, np.pi / 2, count)) ** 2
    kinds, cells = np.nonzero(np.diff(voltage_at(decays) > 0) & (highest > 0))
    if not len(cells):
        return []
    each_wave = (kinds, np.arange(len(cells)))
    low = decays[cells]
    high = decays[cells + 1]
    sign_at_low = voltage_at(low)[each_wave] > 0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        same = (voltage_at(middle)[each_wave] > 0) == sign_at_low
        low = np.where(same, middle, low)
        high = np.where(same, high, middle)

    slope = (voltage_at(low + 1e-6 * k) - voltage_at(low - 1e-6 * k))[each_wave] / (2e-6 * k)
    face = at_the_face(lossless, k, low + 0j)
    current = (face.current * np.exp(face.growth)).real[each_wave]
    # q·dq is γ·dγ, and the admittances over free space's are jk·Y for TM and Y/jk for TE.
    weights = np.pi * low * current / slope * np.where(kinds == TM, 1 / k, -1 / k**3)
    return list(zip(kinds.tolist(), np.hypot(1, low / k).tolist(), weights.tolist(), strict=True))
