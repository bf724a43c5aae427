"""What a peel series shows beside its typical slot."""

from collections.abc import Mapping
from dataclasses import dataclass

from slotcli.findings.brief import brief
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.sweep import Sweep


@dataclass(frozen=True)
class Steps:
    """Each sweep as the analyser read it and as the fit has it, [sweep, trace, f]."""

    files: tuple[str, ...]
    states: tuple[str, ...]  # a digit for each slot from port 1, and 1 is open
    frequency: Reals
    measured: Complexes
    model: Complexes

    __repr__ = brief


@dataclass(frozen=True)
class Cut:
    """An edge slot as it is drawn, and how far the metal is from that. In degrees and mm."""

    tilt: float
    depth: float
    tilt_error: float | None = None  # over 0 where it is steeper, whichever way it leans
    depth_error: float | None = None
    u_tilt_error: float | None = None
    u_depth_error: float | None = None


@dataclass(frozen=True)
class OneSlot:
    """One slot of the coupon, as it would be alone. Lengths are in mm."""

    slot: int  # from 1
    f_res: float | None
    gr: float | None
    length_error: float | None  # from the typical slot's; it needs a theory
    u_f_res: float | None
    u_gr: float | None
    u_length_error: float | None
    status: str  # "ok", "apart" or "taped"
    cut: Cut | None = None  # in a graded coupon


@dataclass(frozen=True)
class SlotErrors:
    """Each slot's two sizes less those that the fitted slot or law stands for, in mm or degrees."""

    sizes: Reals  # length and offset, or depth and tilt, without their signs, [size, slot]
    covariance: Reals  # of those in one list, with the rest of the fit held

    __repr__ = brief


@dataclass(frozen=True)
class Coupling:
    """The mutual impedance over Re z, without the TE10 line's part, [distance − 1, f]."""

    frequency: Reals
    measured: Complexes
    u: Reals  # of each part
    theory: Complexes | None
    at: float  # where they are compared: the peak of G
    differing: tuple[int, ...] = ()  # the distances at which they disagree

    __repr__ = brief


@dataclass(frozen=True)
class Peak:
    """Where G is largest, and where B = 0 near it. A frequency is None beyond the sweep."""

    f_peak: float | None
    peak: float
    f_res: float | None
    gr: float | None


@dataclass(frozen=True)
class Tape:
    """What all pieces of tape let through, beside being a short."""

    leak: float  # a share of an open slot's y
    loss: float  # a conductance, as a share of the peak G
    u_leak: float
    u_loss: float


@dataclass(frozen=True)
class FittedSlot:
    """The parameters of a slot with no theory, from which longer rows are predicted."""

    band: tuple[float, float]
    peak: float
    values: Mapping[str, Reals]
    covariance: Reals

    __repr__ = brief


@dataclass(frozen=True)
class Peeling:
    steps: Steps
    slots: tuple[OneSlot, ...]
    coupling: Coupling
    drift: float  # of a port from sweep to sweep, in degrees
    lone: Peak
    incremental: Peak | None = None
    fitted: FittedSlot | None = None
    coupon: Sweep | None = None  # with every slot open, at the centres of the end slots
    retaped: tuple[float, float] | None = None
    """With all slots taped again: the drift in degrees, and what else is new in S."""
    tape: Tape | None = None
    errors: SlotErrors | None = None  # where it is known what a slot's sizes do

    __repr__ = brief
