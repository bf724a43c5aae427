"""What a sweep showed of its slots beside y, and the fit that showed it."""

from dataclasses import dataclass
from typing import NamedTuple

from slotcli.findings.brief import brief
from slotcli.numerics.arrays import Complexes, Reals


@dataclass(frozen=True)
class Corrections:
    """What a filled coupon's sweep added to theory's lesser terms (reduction.CORRECTIONS)."""

    frequency: Reals
    changes: Reals  # [correction, f]

    __repr__ = brief


class Detuning(NamedTuple):
    """How far a slot resonates from theory's, where theory's own error does not explain it."""

    reactance: float  # the slot's Im z/Re z less theory's
    warning: str


@dataclass(frozen=True)
class TraceFit:
    """S at the coupon's flanges, and that of the smooth slot that fits it best, [trace, f]."""

    frequency: Reals
    measured: Complexes
    model: Complexes

    __repr__ = brief
