"""A row's match, pattern and excitation in five panels."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from slotcli.designing.analysis.analysis import Analysis, Comparison
from slotcli.designing.analysis.patterns import Lobe, decibels, whole_space
from slotcli.physics.far_field import FarField
from slotcli.quantities.units import GHZ
from slotcli.writers.formats.figures import (
    COLOURS,
    FLAG_COLOUR,
    INK,
    figure_bytes,
    legend_above,
    new_figure,
)
from slotcli.writers.rows import row_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def row_plot(analysis: Analysis, form: str, titled: bool = True) -> bytes:
    """The figure as a file: "png", "svg" or "pdf"."""
    with row_figure(analysis, titled) as figure:
        return figure_bytes(figure, form)


@contextmanager
def row_figure(
    analysis: Analysis, titled: bool = True, in_pyplot: bool = False
) -> Iterator["Figure"]:
    """A row that has only an array factor gets no cut across the guide, and no map."""
    far = analysis.far_field
    mosaic = (
        [["match", "along"], ["slots", "across"], ["map", "map"]]
        if far
        else [["match", "slots"], ["along", "along"]]
    )
    with new_figure(9.6, 3.35 * len(mosaic), in_pyplot) as figure:
        panels = figure.subplot_mosaic(mosaic)  # type: ignore[arg-type]
        along = panels["along"]
        across = panels.get("across", panels["along"])
        _match(panels["match"], analysis)
        _excitation(panels["slots"], analysis)
        forward = "short" if analysis.array.shorted else "load"
        lengthwise = f"along the guide, from broadside to the {forward} (°)"
        cuts = analysis.cuts
        top = analysis.beam.gain if far else 0
        depth = max(40, 15 - (analysis.beam.sidelobe or 0))
        if far:
            _map(panels["map"], far, analysis.highest_lobe, lengthwise, depth)
        for axes, angles, gains, label in (
            (along, cuts.along_deg, cuts.along, lengthwise),
            (across, cuts.around_deg, cuts.around, "across the guide, through the beam (°)"),
        )[: 2 if far else 1]:
            axes.plot(angles, gains - top, color=COLOURS[0], linewidth=1.3)
            reach = round(np.abs(angles).max() / 90) * 90
            axes.set(
                xlabel=label,
                ylabel=f"dB below the gain, {top:.2f} dBi" if far else "array factor (dB)",
                ylim=(-depth, 2),
                xlim=(-reach, reach),
                xticks=np.linspace(-reach, reach, 7),
            )
        for axes, level in (
            (along, analysis.beam.sidelobe),
            (across, analysis.beam.sidelobe_across),
        ):
            if level is not None:
                label = f"{'as designed: ' if analysis.measured else ''}sidelobe {level:.1f} dB"
                axes.axhline(level, color=INK, linestyle=":", linewidth=1, label=label)
                legend_above(axes, 2)
        if analysis.measured is not None:
            _as_built(along, analysis.measured, top)
        if titled:
            figure.suptitle(row_text.title(analysis), fontsize=11)
        yield figure


def _as_built(axes: "Axes", comparison: Comparison, top: float) -> None:
    """Over the designed pattern along the guide. `top` is the level that is drawn as 0 dB."""
    if comparison.sidelobes is not None:
        low, high = comparison.sidelobes
        label = f"its array factor's, 95%: {low:.1f} to {high:.1f} dB"
        label = (
            label if comparison.built else f"with a good mill's scatter: {low:.1f} to {high:.1f} dB"
        )
        axes.axhspan(low, high, color=COLOURS[1], alpha=0.15, linewidth=0, label=label)
    if comparison.built is None:
        axes.plot([], " ", label="the pattern as built is not known")
    else:
        cuts = comparison.built.cuts
        level = comparison.built.beam.sidelobe
        label = "likeliest as built" + ("" if level is None else f": sidelobe {level:.1f} dB")
        axes.plot(cuts.along_deg, cuts.along - top, color=COLOURS[1], linewidth=1.3, label=label)
    designed, *others = zip(*axes.get_legend_handles_labels(), strict=True)
    handles, labels = zip(designed, *reversed(others), strict=True)
    axes.legend(
        handles, labels, loc="lower left", bbox_to_anchor=(0, 1), fontsize=8, borderaxespad=0
    )


def _map(axes: "Axes", far: FarField, lobe: Lobe | None, lengthwise: str, depth: float) -> None:
    along, around, levels = whole_space(far)
    mesh = axes.pcolormesh(
        along, around, levels.T, vmin=-depth, vmax=0, shading="gouraud", rasterized=True
    )
    axes.figure.colorbar(mesh, ax=axes, label="dB below the beam", pad=0.01)
    reach = round(np.abs(around).max() / 90) * 90
    axes.set(
        xlabel=lengthwise,
        ylabel="across the guide (°)",
        xticks=np.linspace(-90, 90, 7),
        yticks=np.linspace(-reach, reach, 7),
    )
    axes.grid(visible=False)
    if lobe is not None:
        label = f"the highest lobe in any direction, {lobe.level:.1f} dB"
        axes.plot(
            lobe.along,
            lobe.across,
            "o",
            color=FLAG_COLOUR,
            fillstyle="none",
            markersize=9,
            clip_on=False,
            label=label,
        )
        legend_above(axes, 2)


def _match(axes: "Axes", analysis: Analysis) -> None:
    ghz = analysis.frequency / GHZ
    built = analysis.measured
    array = analysis.array
    ports = analysis.ports
    # Without the coupling between the guides, a sweep gives only what each reflects alone.
    alone = built is not None and built.active is None and len(built.names) > 1 and array.panel
    if not alone:
        name = "the worst guide" if array.panel and not array.feed else "S11, predicted"
        axes.plot(ghz, analysis.s11_db, color=COLOURS[0], linewidth=1.4, label=name, zorder=3)
    if ports is not None:
        each = decibels(np.abs(ports.s.diagonal(0, 1, 2) if alone else ports.active) ** 2)
        label = "each guide, driven alone" if alone else "each guide, all driven"
        axes.plot(ghz, each, color=COLOURS[5], linewidth=0.7)[0].set_label(label)
    if analysis.s21 is not None:
        axes.plot(
            ghz,
            decibels(np.abs(analysis.s21) ** 2),
            color=COLOURS[2],
            linewidth=1.4,
            label="S21, predicted",
        )
    if built is not None:
        shown = [row for row, name in enumerate(built.names) if not array.panel or _reflects(name)]
        measured, explained = (
            (built.measured[shown], built.explained[shown])
            if built.active is None
            else built.active
        )
        for values, style, colour, label in (
            (measured, ".", COLOURS[1], "measured"),
            (
                explained,
                "--",
                INK,
                "as built" if built.built else f"slots {built.length_error:+.3f} mm",
            ),
        ):
            lines = axes.plot(
                built.frequency / GHZ,
                decibels(np.abs(values.T) ** 2),
                style,
                color=colour,
                linewidth=1,
                markersize=4,
            )
            lines[0].set_label(label)
    axes.axvline(analysis.at / GHZ, color=INK, linestyle=":", linewidth=1)
    axes.set(xlabel="frequency (GHz)", ylabel="dB", ylim=(-45, 1))
    legend_above(axes, 2)


def _reflects(name: str) -> bool:
    first, _, second = name[1:].partition("_")
    return first == second if second else first[0] == first[1]


def _excitation(axes: "Axes", analysis: Analysis) -> None:
    from matplotlib.ticker import MaxNLocator

    numbers = 1 + np.arange(len(analysis.excitations))
    excitations = analysis.excitations
    axes.bar(numbers, np.abs(excitations), 0.6, color=COLOURS[5], label="amplitude", zorder=2)
    if analysis.wanted is not None:
        axes.plot(
            numbers,
            np.abs(analysis.wanted),
            "_",
            color=INK,
            markersize=10,
            label="wanted",
            zorder=3,
        )
    axes.set(
        xlabel="slot" + (", guide by guide" if analysis.array.panel else ""),
        ylabel="amplitude",
        ylim=(0, 1.25),
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    built = analysis.measured and analysis.measured.built
    if built and len(built.excitations) == len(excitations):
        axes.plot(
            numbers, np.abs(built.excitations), "D", color=INK, markersize=4, label="as built"
        )
    axes.legend(loc="upper left", ncols=2)
    phase = axes.twinx()
    degrees = np.degrees(np.unwrap(np.angle(excitations)))
    phase.plot(numbers, degrees, "o-", color=COLOURS[1], markersize=3, linewidth=0.8)
    if built and len(built.excitations) == len(excitations):
        turned = np.angle(built.excitations / excitations * np.vdot(built.excitations, excitations))
        as_built = degrees + np.degrees(turned)
        phase.plot(numbers, as_built, "D--", color=COLOURS[1], markersize=3, linewidth=0.8)
        degrees = np.append(degrees, as_built)
    phase.set_ylabel("phase (°)", color=COLOURS[1])
    phase.set_ylim(degrees.min() - 5, degrees.max() + 5 + 0.25 * np.ptp(degrees))
    phase.grid(visible=False)
    phase.spines["right"].set_visible(True)
