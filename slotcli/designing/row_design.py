"""From a guide, a frequency and a taper to an array that can be cut, and what it will do."""

import math
import os
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.analysis.analysis import Analysis
from slotcli.designing.analysis.patterns import array_factor
from slotcli.designing.analysis.row_analysis import analyse_row
from slotcli.designing.analysis.row_warnings import about_cutting
from slotcli.designing.measured.measured_guide import MEASURED_KEYS
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.row_model.model import MATCHED_REFLECTION
from slotcli.designing.synthesis import remedies, sizing
from slotcli.designing.synthesis.broadband import MOST_SQUINT, BandDesign
from slotcli.designing.synthesis.cut_list import array_of, rounded, task_of
from slotcli.designing.synthesis.goal import Goal
from slotcli.designing.synthesis.request import Request
from slotcli.designing.synthesis.trial_array import State
from slotcli.designing.tolerances.build_errors import BLANK, check_sizes
from slotcli.designing.tolerances.spread import Spread, spread_of, worst_of_builds
from slotcli.designing.unbuildable import Unbuildable
from slotcli.errors import DesignError
from slotcli.physics.geometry import C0
from slotcli.quantities.units import MM

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_POINTS = 41
"""Over the band that a designed row is shown in."""
_BUILD_POINTS = 5
"""Over a design's band, at which the trial builds are solved."""
_NOTABLE_RISE = 4.0
"""In dB over the taper's sidelobes: more than a usual mill's scatter adds to them."""
_NOTABLE_MISS = 0.03
"""Of the strongest slot's moment: about what a mill's scatter does."""


class OverTheBand(NamedTuple):
    """What a design for a band achieves."""

    band: tuple[float, float]
    worst: float  # |S11|
    worst_without: float  # that of the design for one frequency
    sidelobes: tuple[float | None, float | None]  # along the guide at the band's edges, in dB
    worst_of_builds: float  # 95% of builds stay under it


@dataclass(frozen=True)
class Design:
    """A cut list, what that row or panel will do, and how sure that is.

    docs/python.md lists every field. `to_dataframe`, `plot` and `write` hand it on.
    """

    array: SlotArray  # the row as it is to be cut
    analysis: Analysis  # of that very row
    spread: Spread
    warnings: tuple[str, ...]
    band: OverTheBand | None = None
    request: Request | None = None  # what was asked for

    def __repr__(self) -> str:
        from slotcli.writers.notebook import rows

        return rows.described(self.analysis, self)

    def to_dataframe(self, table: str = "slots", *, units: str = "mm") -> "DataFrame":
        """The cut list, with the columns of the command's CSV.

        Parameters
        ----------
        table : {"slots", "band", "pattern", "guides", "coupling", "steering"}
            The cut list, or one of the tables of `Analysis.to_dataframe`.
        units : {"mm", "in"}
            With "in", the slots' sizes are given in inches too.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> design = slotcli.design(waveguide="WR-62", width=1, at=14e9, slots=3)
        >>> design.to_dataframe().offset_mm.round().tolist()
        [3.0, -3.0, 3.0]
        """
        from slotcli.writers.notebook import rows

        return rows.dataframe(self.analysis, self, table, units)

    def plot(self) -> "Figure":
        """The match over the band, the slots' excitation beside the taper, and the pattern.

        Returns
        -------
        matplotlib.figure.Figure
            It is open in pyplot, so a notebook or `matplotlib.pyplot.show` displays it.

        Examples
        --------
        >>> figure = slotcli.design(waveguide="WR-62", width=1, at=14e9, slots=3).plot()
        """
        return self.analysis.plot()

    def write(
        self,
        path: str | os.PathLike[str],
        table: str = "slots",
        *,
        units: str = "mm",
        decimal_comma: bool = False,
    ) -> None:
        """Save it in the format that the extension names.

        No measurement is ever replaced, nor an array file that slotcli did not design.

        Parameters
        ----------
        path : str or path
            .csv, .json, .txt or .xlsx for the figures; .png, .svg or .pdf for the plot; .html for
            the report; .toml for the array file; .dxf for the drawing.
        table : str
            Which table a CSV holds, as in `to_dataframe`.
        units : {"mm", "in"}
            Of the cut list and the drawing.
        decimal_comma : bool
            Whether a CSV has decimal commas and semicolons.

        Examples
        --------
        >>> slotcli.design(waveguide="WR-62", width=1, at=14e9, slots=3).write("row.toml")
        >>> slotcli.load_array("row.toml").slots
        3
        """
        from slotcli.writers.notebook import rows

        rows.write(self.analysis, self, path, table, units, decimal_comma)


def design_row(request: Request, measured: MeasuredSlots) -> Design:
    """Size the slots, round them, and say what the row will do and how surely.

    Raises DesignError.
    """
    try:
        goal, taper, guide = task_of(request, measured)
        check_sizes(goal.row, request.tolerance)
        exact = sizing.solved(goal)
        state = narrow = rounded(exact, request)
        if request.band is not None:
            wide = BandDesign(exact, request.band)
            state = rounded(wide.best(), request, wide.retuned)
    except Unbuildable as fault:
        raise DesignError(f"{fault}; {remedies.advice(request, measured, fault.fixes)}") from None
    array = array_of(state)
    model = replace(goal.model, array=array)
    band = request.band or model.band_around(request.at)
    analysis = analyse_row(
        array,
        measured,
        request.at,
        band,
        None if array.panel else _POINTS,
        MEASURED_KEYS,
        taper.sidelobe,
    )
    spread = spread_of(state, array, guide, request, analysis.matched_band)
    over_band = None
    if request.band is not None:
        across = np.linspace(*request.band, _BUILD_POINTS).tolist()
        most = worst_of_builds(state, array, guide, request, across)
        over_band = _over_the_band(analysis, narrow, most)
    warnings = [*about_cutting(array), *taper.warnings, *_about_flaws(narrow, request)]
    warnings += _about_the_pitch(goal) + _about_the_taper(exact)
    # The band around the design frequency is only shown, so the coupons need not cover it.
    shown = set(model.cautions(analysis.frequency))
    warnings += model.cautions(np.array(request.band or [request.at]))
    warnings += [text for text in analysis.warnings if text not in shown]
    if not measured.results:
        warnings.append(
            "no --coupon was given, so the design rests on theory, whose resonance is good to "
            "about 0.5%"
        )
    warnings += _about_spread(analysis, spread) + _about_sidelobes(taper.sidelobe, spread)
    warnings += _about_squint(exact, state)
    return Design(
        array,
        replace(analysis, wanted=goal.amplitudes.ravel(), guide=guide),
        spread,
        tuple(warnings),
        over_band,
        request,
    )


def _over_the_band(analysis: Analysis, narrow: State, of_builds: float) -> OverTheBand:
    """`narrow` is the design for one frequency, to compare with."""
    frequency = analysis.frequency
    without = replace(narrow.goal.model, array=array_of(narrow)).simulated(frequency, None)
    return OverTheBand(
        band=(float(frequency[0]), float(frequency[-1])),
        worst=float(np.abs(analysis.s11).max()),
        worst_without=float(np.abs(without.match).max()),
        sidelobes=(analysis.beams[0].sidelobe, analysis.beams[-1].sidelobe),
        worst_of_builds=of_builds,
    )


def _about_flaws(state: State, request: Request) -> list[str]:
    flaws, fixes = remedies.flaws_of(state)
    if not flaws:
        return []
    return [f"{', and '.join(flaws)}; {remedies.advice(request, state.goal.model.measured, fixes)}"]


def _about_the_taper(state: State) -> list[str]:
    miss = np.abs(state.misses).max()
    if not miss > _NOTABLE_MISS:
        return []
    if state.goal.guides == 1:
        return [
            f"the row misses its taper by up to {miss:.0%} of the strongest slot, since the tilts "
            "that would meet it jump from slot to slot. More slots or a gentler taper lessen that"
        ]
    return [
        f"the panel misses its taper or its match by up to {miss:.0%}: slots abreast couple too "
        "strongly, as they do near a second main beam. A lower guide, a closer pitch or less "
        "--steer weakens that"
    ]


def _about_sidelobes(wanted: float | None, spread: Spread) -> list[str]:
    levels = [most for _, most in filter(None, (spread.sidelobe, spread.sidelobe_across))]
    if wanted is None or not levels or max(levels) <= wanted + _NOTABLE_RISE:
        return []
    costliest = max(spread.budget, key=lambda cost: cost.excitation, default=None)
    cause = f"; what moves the excitation most is {costliest.source}" if costliest else ""
    return [
        f"the taper asks for sidelobes of {wanted:.0f} dB, and 95% of builds hold only "
        f"{max(levels):.1f} dB{cause}. Tighten that or the mill's step, or ask for less"
    ]


def _about_squint(exact: State, cut: State) -> list[str]:
    goal = exact.goal
    step = goal.wavenumber * goal.layout.spacing
    wanted = array_factor(exact.moments, step).beam
    got = array_factor(cut.moments, step).beam
    squint = got.direction - wanted.direction
    if goal.guides > 1 or not wanted.beamwidth or abs(squint) <= MOST_SQUINT * wanted.beamwidth:
        return []
    return [
        f"the beam is {abs(squint):.2f}° from where it was asked for, which is "
        f"{abs(squint) / wanted.beamwidth:.0%} of its width; use a finer --step, or a narrower "
        "--band"
    ]


def _about_the_pitch(goal: Goal) -> list[str]:
    wavelengths = goal.pitch * MM * goal.frequency / C0
    if wavelengths * (1 + abs(math.sin(goal.steer))) <= 1:
        return []
    fix = "the guides must lie less than a wavelength apart"
    if wavelengths < 1:
        most = math.degrees(math.asin(min(1, 1 / wavelengths - 1)))
        fix = f"it stays away up to --steer {math.floor(most)}"
    return [f"at this pitch there is a second main beam across the guides; {fix}"]


def _about_spread(analysis: Analysis, spread: Spread) -> list[str]:
    if not analysis.array.shorted or analysis.matched_band is None or not spread.budget:
        return []
    low, high = analysis.matched_band
    width = (high - low) / analysis.at
    in_band = analysis.matched_beyond or 2 * spread.shift <= width
    _, of_most_builds = spread.reflection
    if in_band and of_most_builds <= MATCHED_REFLECTION:
        return []
    costliest = spread.budget[0]
    measurable = costliest.source in ("a", "eps_r") and costliest.origin != BLANK
    fix = {"theory": "measure a coupon", "coupon": "measure a better coupon"}.get(
        costliest.source, "measure it with a coupon's blank" if measurable else "tighten it"
    )
    return [
        f"the tolerances move the match by ±{spread.shift:.2%} of the frequency, and its bandwidth "
        f"is only {width:.2%}; the costliest is "
        f"{costliest.source}: {fix}, or split the row into shorter ones"
    ]
