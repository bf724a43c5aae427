"""One slot's equivalent circuit from its dimensions: a shunt y, and a small series reactance x.

symbol  variable    meaning
y       admittance  1/z + j·b0, from the part of the field that the line's voltage drives
z       impedance   the resonant branch
b0      background  the rest of y: mostly the guide's field bulging into the opening
x       series      from the part of the field that the line's current drives
"""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.interpolation import SmoothTable
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import phase_constant, wavenumber
from slotcli.physics.slot.moments import SlotField, field_of


class SlotCircuit(NamedTuple):
    """b0 and x have slight imaginary parts, since their fields radiate too."""

    impedance: Complexes
    background: Complexes
    series: Complexes
    dz_ddelta: Complexes  # the change of z per unit of δ

    @classmethod
    def of(cls, field: SlotField) -> "SlotCircuit":
        return cls(field.impedance, field.background, field.series, field.dz_ddelta)

    def series_with(self, given: float | None) -> Complexes:
        """x, with a user's value in place of theory's. What it radiates stays."""
        return self.series if given is None else given + 1j * self.series.imag

    @property
    def admittance(self) -> Complexes:
        return 1 / self.impedance + 1j * self.background

    def delta(self, admittance: Complexes) -> Complexes:
        """What has to be added to theory's A for the half cosine, to give this y (equation 13)."""
        return (1 / (admittance - 1j * self.background) - self.impedance) / self.dz_ddelta

    def with_delta(self, delta: Complexes) -> Complexes:
        """y."""
        return 1 / (self.impedance + delta * self.dz_ddelta) + 1j * self.background


def table_of(slot: SlotGeometry, frequency: Reals) -> SmoothTable:
    """The terms of a `SlotCircuit`, at rising frequencies inside the single-mode band."""
    return SmoothTable(lambda nodes: SlotCircuit.of(field_of(slot, nodes)), frequency)


def predict(slot: SlotGeometry, frequency: Reals) -> SlotCircuit:
    """The slot's circuit at rising frequencies in Hz, inside the single-mode band."""
    return SlotCircuit(*table_of(slot, frequency)(frequency))


@lru_cache(maxsize=16)
def detuning_rate(slot: SlotGeometry, frequency: float) -> float:
    """How fast Im z/Re z rises with the slot's length, per m."""
    step = 1e-3 * slot.half_length
    short, long = (
        field_of(
            replace(slot, half_length=slot.half_length + extra), np.array([frequency])
        ).impedance[0]
        for extra in (0, step)
    )
    return float((long.imag / long.real - short.imag / short.real) / (2 * step))


def stevenson_conductance(slot: SlotGeometry, frequency: Reals) -> Reals:
    """Gr/G0 of a half-wave slot in a thin wall (Stevenson, J. Appl. Phys. 19, 1948).

    A filling is taken to shorten the slot as the mean of the two permittivities does.
    """
    beta = phase_constant(frequency, slot)
    k = wavenumber(frequency)
    alpha = k * np.sqrt((1 + slot.eps_r) / 2)
    # cos(πβ/2α)/(α² − β²), which stays finite where β = α.
    along = np.pi * np.sinc((1 - beta / alpha) / 2) / (2 * alpha * (alpha + beta))
    across = np.sin(np.pi * slot.offset / slot.a) * (np.pi / slot.a) ** 2
    return 2.09 * slot.a / slot.b * alpha**4 / (beta * k**3) * (along * across) ** 2
