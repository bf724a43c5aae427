"""What a model must tell beside, so that a row's slots can be sized and their errors weighed.

A slot has two sizes, in the order of its kind's `sizes`. The first mostly tunes it, as a length
does, and the second mostly sets its strength, as an offset does. Arrays of sizes are indexed
[size, n], and hold no sign: `sides` says which way each slot is turned, as +1 or −1.

The row's equations are those of `physics/reduction`: (M + diag(z))·u = b.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.row_model.model import RowModel
from slotcli.designing.row_model.nearby_rows import Change
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.guide.line import Line
from slotcli.physics.guide.wave import phase_constant
from slotcli.physics.layout import Panel
from slotcli.physics.reduction import Reduced


class SizeLimits(NamedTuple):
    """Each is indexed [size, 1], so that it broadcasts over the slots."""

    least: Reals
    most: Reals


class SizeFault(NamedTuple):
    """One way in which a design fails."""

    slots: Mask  # those that have it
    cause: str  # follows the slot's name
    fixes: tuple[str, ...]  # from `unbuildable`, the likeliest first


class Driven(NamedTuple):
    """A row at one frequency, with given waves into its ports."""

    resonant: Complexes  # u, [n]
    active: Complexes  # each slot's admittance with all coupling in, [n]


class Effects(NamedTuple):
    """What some errors of a build do to a row, to first order. The errors are the first axis."""

    detuning: Complexes  # of each slot, as in `nearby_rows`, [error, n]
    growth: Complexes  # likewise
    beta: Reals  # the change of β in rad/m, which includes any change of the spacing, [error]
    short: Reals  # the change of the short's distance in m, [error]
    shunt: Reals  # a susceptance that every slot adds to the line beside its resonance, [error]

    @classmethod
    def of_slots(cls, detuning: Complexes, growth: Complexes) -> "Effects":
        """Errors that leave the line as it is."""
        return cls(detuning, growth, *np.zeros((3, len(detuning))))

    def mixed(self, shares: Reals) -> "Effects":
        """Builds that each have so much of each error, [build, error]."""
        return Effects(*(shares @ part for part in self))


def line_change(row: SlotArray, frequency: Reals, nudge: Mapping[str, float]) -> Reals:
    """What `nudge` adds to `Effects.beta` and to `Effects.short`, at one frequency."""
    before = row.geometry()
    after = row.geometry(nudge)
    beta = phase_constant(frequency, before.slot)[0]
    new_beta = phase_constant(frequency, after.slot)[0]
    # A wider spacing is taken as a higher β, and the short is moved to make up for that.
    stretched = new_beta * after.spacing / before.spacing
    short = after.end.distance * new_beta / stretched
    return np.array([stretched - beta, short - before.end.distance])


class ModelError(NamedTuple):
    """A doubt about the model itself, which all slots share. Its parts are standard deviations."""

    name: str
    size: float  # as the budget shows it, over Gr
    origin: str  # as in `Cost`
    resistance: float = 0.0  # of Re z, over Re z
    reactance: float = 0.0  # of Im z, over Re z
    frequency: float = 0.0  # of the resonance, over itself


class RowMatrices(ABC):
    """A row's equations at one frequency."""

    reduced: Reduced  # M, b and the empty guide's S, with a frequency axis of one
    mutual: Complexes  # C: the part of M that does not travel on the line, [m, n]
    impedances: Complexes  # z of each slot alone, [n]
    line: Line

    @abstractmethod
    def reduced_on(self, line: Line) -> Reduced:
        """The same slots on a line of another β, or before another end."""

    def reduced_with(self, shunt: float) -> Reduced:
        """With this susceptance added at every slot. A model that has no such error ignores it."""
        return self.reduced

    @abstractmethod
    def driven(self, resonant: Complexes, s: Complexes, waves: Complexes) -> Driven:
        """From the u and S that `Reduced.solve` gives, for these waves into the ports."""

    @abstractmethod
    def moments(self, resonant: Complexes, s: Complexes, beam: float) -> Complexes:
        """What each slot sends towards `beam`, in radians, per wave into each guide, [n, guide]."""


class SizedRow(ABC):
    """A row whose slots have trial sizes."""

    @abstractmethod
    def matrices(self, frequency: Reals) -> list[RowMatrices]:
        """One for each frequency."""

    @abstractmethod
    def by_size(self, frequency: Reals) -> list[Change]:
        """At each frequency, the derivatives by the logarithm of each size, [size, n]."""

    @abstractmethod
    def coupling_by_strength(self, frequency: float) -> Complexes:
        """What the logarithm of slot m's second size does to ln C_mn beyond that, [m, n]."""

    @abstractmethod
    def effects_of(
        self,
        errors: Sequence[Mapping[str, float]],
        frequency: float,
        matrices: RowMatrices,
        driven: Driven,
        by_size: Change,
    ) -> Effects:
        """Each error adds to some keys of the array file. The rest is the row as it is drawn."""

    def errors_of_the_law(self, frequency: float, driven: Driven) -> Effects | None:
        """The independent errors that a measured law's covariance gives, where there is one."""
        return None

    @property
    @abstractmethod
    def across(self) -> Reals:
        """Where each slot's centre lies across the panel, in m."""

    @abstractmethod
    def array_keys(self) -> dict[str, Any]:
        """The array file of this row."""


class AdjustableRow(RowModel):
    """Its `array` gives all but the slots' sizes."""

    smoothing: ClassVar[tuple[float, float] | None] = None
    """The weight of each size's second differences, where an exact design would ripple."""

    @property
    def usual_spacing(self) -> float | None:
        """Of a travelling-wave row for which the user names no beam, in mm."""
        return None

    def lag_by_slot(self, frequency: float) -> float:
        """In radians: what each slot delays a travelling wave by, beside its resonance."""
        return 0.0

    @abstractmethod
    def guide_phase(self, frequency: float) -> float:
        """β in rad/mm, with the walls' loss and what coupons added."""

    @abstractmethod
    def size_limits(self) -> SizeLimits:
        """The sizes that fit on the guide, and that the model can solve."""

    @abstractmethod
    def first_sizes(self, frequency: float, conductances: Reals) -> Reals:
        """Slots that resonate alone with these G/G0. Raises Unbuildable."""

    @abstractmethod
    def half_extent(self, frequency: float) -> float:
        """How far a resonant slot reaches along the guide from its centre, in mm."""

    @abstractmethod
    def with_sizes(self, layout: Panel, sides: Reals, sizes: Reals) -> SizedRow:
        """`layout` says where the slots lie, and has no sizes yet."""

    @abstractmethod
    def size_faults(self, sizes: Reals, detuned: Mask) -> list[SizeFault]:
        """What may have stopped a design that ended at these sizes, the likeliest first."""

    @abstractmethod
    def crowded(self, sizes: Reals) -> bool:
        """Whether neighbouring slots nearly touch."""

    @property
    @abstractmethod
    def has_like_coupon(self) -> bool:
        """Whether a coupon had the row's guide, wall, cutter and outline."""

    @abstractmethod
    def model_errors(self, frequency: float) -> list[ModelError]:
        """What is uncertain even of a row that is cut perfectly."""

    @abstractmethod
    def by_tuning(self, geometry: Geometry, frequency: Reals) -> Callable[[float], Complexes]:
        """S [f, i, j] as a function of an error that all slots share in their first size.

        The error is a share of that size. `geometry` is the row's as its blank measured it.
        """
