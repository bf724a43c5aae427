"""What an analysis returns: what a row of slots, or a panel, does as an antenna."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.analysis.patterns import (
    Beam,
    Cuts,
    Lobe,
    Pattern,
    decibels,
    pattern_of,
)
from slotcli.designing.measured.measured_guide import MeasuredGuide
from slotcli.designing.row_model.feeding import PanelPorts
from slotcli.errors import SettingError
from slotcli.findings.brief import brief
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.far_field import FarField

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Trim(NamedTuple):
    """Metal to take off one slot, and what the row does after this trim and those before it."""

    slot: int  # from 1
    more: float  # mm of length, or of an edge slot's depth
    sidelobe: float  # of the array factor, in dB
    reflection: float  # |S11|


@dataclass(frozen=True)
class AsBuilt:
    """The row that fits the measurement best, at the frequency of the analysis."""

    array: SlotArray
    beam: Beam
    cuts: Cuts
    excitations: Complexes
    # From a series: each slot's two sizes less the drawing's, [size, n].
    errors: Reals | None = None
    trims: tuple[Trim, ...] | None = None  # from a series

    __repr__ = brief


@dataclass(frozen=True)
class Comparison:
    """A built row's sweep beside the prediction. Traces are indexed [trace, f]."""

    file: str
    frequency: Reals
    names: tuple[str, ...]
    measured: Complexes
    predicted: Complexes
    explained: Complexes  # the prediction with the first of `causes`, and with `length_error`
    length_error: float  # mm, that all slots share; of edge slots, in depth
    rms_before: float
    rms_after: float
    # A panel's active reflections, measured and explained, [2, g, f].
    active: Complexes | None = None
    causes: tuple[str, ...] = ()  # of the difference: the likeliest, and any that fit as well
    built: AsBuilt | None = None  # None where the measurement does not show the pattern
    # The array factor's, in dB: 95% of the rows that fit the measurement lie between the two.
    sidelobes: tuple[float, float] | None = None

    __repr__ = brief


@dataclass(frozen=True)
class Analysis:
    """What a row or a panel does over a band: its match, its slots' fields and its pattern.

    Frequencies are in Hz, and S is at the reference planes. docs/python.md lists every field.
    `to_dataframe`, `plot` and `write` hand it on.
    """

    array: SlotArray
    frequency: Reals
    s11: Complexes
    s21: Complexes | None
    radiated: Reals  # the share of the power that is sent in
    voltages: Complexes  # at each slot's centre, [f, n], per unit of the incident wave's E·b
    active: Complexes  # each slot's admittance with all coupling in, [f, n]
    beams: tuple[Beam, ...]
    at: float  # the frequency of what follows
    excitations: Complexes  # each slot's share of the beam, with a largest of 1
    cuts: Cuts
    coupons: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    measured: Comparison | None = None
    wanted: Reals | None = None  # the amplitudes that a design asked for
    # Around `at`, where the VSWR is at most 1.5.
    matched_band: tuple[float, float] | None = None
    highest_lobe: Lobe | None = None  # in any direction, at `at`
    guide: MeasuredGuide = field(default_factory=MeasuredGuide)  # what blanks changed in `array`
    off_grid: bool = False  # `at` was not asked for, and lies between the points that were
    ports: PanelPorts | None = None  # a panel's guides
    matched_beyond: bool = False  # whether the search for that band ended before the match did
    u: Reals | None = None  # of each part of S11 and of S21, [trace, f], where a series gives it
    far_field: FarField | None = field(kw_only=True, repr=False)  # it needs a theory

    def __repr__(self) -> str:
        from slotcli.writers.notebook import rows

        return rows.described(self)

    @property
    def index(self) -> int:
        """Of `at` among the frequencies."""
        return int(np.argmin(np.abs(self.frequency - self.at)))

    @property
    def beam(self) -> Beam:
        return self.beams[self.index]

    @property
    def squint(self) -> float | None:
        """How fast a travelling wave's beam turns over the band, in degrees per Hz."""
        if self.array.shorted or self.array.slots < 2 or len(self.frequency) < 2:
            return None
        turn = self.beams[-1].direction - self.beams[0].direction
        return turn / float(np.ptp(self.frequency))

    @property
    def s11_db(self) -> Reals:
        return decibels(np.abs(self.s11) ** 2)

    @property
    def vswr(self) -> Reals:
        return np.asarray((1 + np.abs(self.s11)) / np.maximum(1 - np.abs(self.s11), 1e-9))

    @cached_property
    def surface_waves(self) -> float:
        """The share of the power that a cover traps, at `at`."""
        return self.far_field.in_surface_waves() if self.far_field else 0.0

    @cached_property
    def pattern(self) -> Pattern:
        """The directivity over the whole half space, at `at`."""
        if self.far_field is None:
            raise SettingError(
                "--pattern needs a theory of the slot's own pattern; for the array factor along "
                "the guide, use --show pattern"
            )
        return pattern_of(self.far_field)

    def to_dataframe(self, table: str = "band", *, units: str = "mm") -> "DataFrame":
        """A table with the columns of the command's CSV.

        Parameters
        ----------
        table : {"band", "slots", "pattern", "guides", "coupling", "steering"}
            A row for each frequency, slot or angle. The last three are a panel's.
        units : {"mm", "in"}
            With "in", the slots' sizes are given in inches too.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> row = slotcli.load_array("demo/array.toml")
        >>> len(slotcli.analyse(row, band="13:15GHz", points=5).to_dataframe())
        5
        """
        from slotcli.writers.notebook import rows

        return rows.dataframe(self, None, table, units)

    def plot(self) -> "Figure":
        """The match over the band, and the slots' excitation and the pattern at `at`.

        Returns
        -------
        matplotlib.figure.Figure
            It is open in pyplot, so a notebook or `matplotlib.pyplot.show` displays it.

        Examples
        --------
        >>> row = slotcli.load_array("demo/array.toml")
        >>> figure = slotcli.analyse(row, at=14e9, points=5).plot()
        """
        from slotcli.writers.notebook import rows

        return rows.figure(self)

    def write(
        self,
        path: str | os.PathLike[str],
        table: str = "band",
        *,
        units: str = "mm",
        decimal_comma: bool = False,
    ) -> None:
        """Save it in the format that the extension names. No measurement is ever replaced.

        Parameters
        ----------
        path : str or path
            .csv, .json, .txt or .xlsx for the figures; .png, .svg or .pdf for the plot; .html for
            the report.
        table : str
            Which table a CSV holds, as in `to_dataframe`.
        units : {"mm", "in"}
            Of the slots' sizes.
        decimal_comma : bool
            Whether a CSV has decimal commas and semicolons.

        Examples
        --------
        >>> row = slotcli.load_array("demo/array.toml")
        >>> slotcli.analyse(row, at=14e9, points=5).write("pattern.csv", "pattern")
        """
        from slotcli.writers.notebook import rows

        rows.write(self, None, path, table, units, decimal_comma)
