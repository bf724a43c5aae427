"""What a model must tell of a row with given sizes: enough to analyse it or to simulate it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from slotcli.coupon import SlotArray
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.far_field import FarField

Band = tuple[float, float]
"""The lowest and the highest frequency, in Hz."""

MATCHED_VSWR = 1.5
"""The usual limit of an antenna's matched band."""
MATCHED_REFLECTION = (MATCHED_VSWR - 1) / (MATCHED_VSWR + 1)
"""The same as |S11|."""


class MatchedBand(NamedTuple):
    """Around one frequency, where the VSWR is at most MATCHED_VSWR."""

    edges: Band | None  # None if the row is not matched there
    reaches_beyond: bool  # whether the search ended before the match did


@dataclass(frozen=True, kw_only=True)
class RowSolution:
    """A row or a panel at some frequencies. S and the waves are at the reference planes."""

    s: Complexes  # [f, port, port]
    waves: Complexes  # into each port, [f, port]
    match: Complexes  # S11, or what `Feeding.match` makes of a panel, [f]
    voltages: Complexes  # of each slot, [f, n]
    active: Complexes  # each slot's admittance with all coupling in, [f, n]
    power: float = 1.0  # that is sent in, in the units of |waves|²
    far_fields: list[FarField] | None = None  # where the model knows one slot's own pattern
    radiated: Reals | None = None  # the share of the power, where there is no far field to give it
    u: Reals | None = None  # of each part of S11 and of S21, [trace, f], where the model gives it
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class RowModel(ABC):
    """One array, with what coupons have measured of its slots. Frequencies are in Hz."""

    array: SlotArray
    measured: MeasuredSlots

    @property
    @abstractmethod
    def valid_band(self) -> Band:
        """Where the model holds at all."""

    @property
    @abstractmethod
    def usual_band(self) -> Band:
        """What to sweep when the user names no frequency."""

    @abstractmethod
    def band_around(self, at: float) -> Band:
        """What to show when the user names one frequency."""

    @abstractmethod
    def check_covers(self, frequency: Reals) -> None:
        """Raises SlotError unless the model holds for this row at these frequencies."""

    @abstractmethod
    def best_frequency(self) -> float:
        """Where the least power leaves by the ports."""

    @abstractmethod
    def simulated(self, frequency: Reals, admittance: Complexes | None) -> RowSolution:
        """The row in the state `array.open`, or else with every slot open.

        `admittance` is the user's y of the reference slot, [f], in place of the model's own.
        """

    @abstractmethod
    def analysed(self, frequency: Reals, at: float) -> tuple[RowSolution, MatchedBand]:
        """The row with what it radiates, and its matched band around `at`."""

    @abstractmethod
    def cautions(self, frequency: Reals) -> list[str]:
        """A warning for each way in which the row leaves what was measured."""
