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

from slotcli.physics.arrays import Complexes, Reals
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide import phase_constant, wavenumber
from slotcli.physics.interpolation import SmoothTable
from slotcli.physics.moments import field_of

COLUMNS = 4


class SlotCircuit(NamedTuple):
    """b0 and x have slight imaginary parts, since their fields radiate too."""

    impedance: Complexes
    background: Complexes
    series: Complexes
    leverage: Complexes  # the change of z per unit of δ

    @property
    def admittance(self) -> Complexes:
        return 1 / self.impedance + 1j * self.background

    def delta(self, admittance: Complexes) -> Complexes:
        """What has to be added to theory's A for the half cosine, to give this y."""
        return (1 / (admittance - 1j * self.background) - self.impedance) / self.leverage

    def with_delta(self, delta: Complexes) -> Complexes:
        """y."""
        return 1 / (self.impedance + delta * self.leverage) + 1j * self.background

    @classmethod
    def from_rows(cls, rows: Complexes) -> "SlotCircuit":
        return cls(*rows[:, :COLUMNS].T.copy())


def circuit_rows(slot: SlotGeometry, frequency: Reals) -> Complexes:
    field = field_of(slot, frequency)
    return np.column_stack([field.impedance, field.background, field.series, field.leverage])


def predict(slot: SlotGeometry, frequency: Reals) -> SlotCircuit:
    """The slot's circuit at rising frequencies inside the single-mode band."""
    table = SmoothTable(lambda nodes: circuit_rows(slot, nodes), frequency)
    return SlotCircuit.from_rows(table.rows(frequency))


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
    beta, k = phase_constant(frequency, slot), wavenumber(frequency)
    alpha = k * np.sqrt((1 + slot.eps_r) / 2)
    # cos(πβ/2α)/(α² − β²), which stays finite where β = α.
    along = np.pi * np.sinc((1 - beta / alpha) / 2) / (2 * alpha * (alpha + beta))
    across = np.sin(np.pi * slot.offset / slot.a) * (np.pi / slot.a) ** 2
    return 2.09 * slot.a / slot.b * alpha**4 / (beta * k**3) * (along * across) ** 2
