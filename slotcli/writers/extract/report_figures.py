"""The report's smaller plots, as SVG."""

from collections.abc import Mapping

import numpy as np

from slotcli.findings.bench import BenchFindings
from slotcli.findings.peel import Peeling
from slotcli.quantities.units import GHZ
from slotcli.result import Result
from slotcli.writers.extract.peel_plot import draw_peeling
from slotcli.writers.extract.plot import draw_fit
from slotcli.writers.extract.symbols import worded
from slotcli.writers.formats.figures import (
    COLOURS,
    FLAG_COLOUR,
    add_legend,
    figure_bytes,
    legend_above,
    new_figure,
    short_label,
)

WIDTH = 4.8
"""In inches: two figures then stand side by side on the report's page."""


def measured_plot(result: Result) -> bytes:
    with new_figure(WIDTH, 4.1) as figure:
        draw_fit(figure.subplots(2, 1, sharex=True), result)
        return figure_bytes(figure, "svg")


def peeling_plot(result: Result, peeling: Peeling) -> bytes:
    with new_figure(2 * WIDTH, 6) as figure:
        draw_peeling(figure.subplots(2, 2), result, peeling)
        return figure_bytes(figure, "svg")


def bench_plot(found: BenchFindings) -> bytes:
    """The adapters, the flanges and what the fit leaves, as far as the standards show each."""
    ghz = found.frequency / GHZ
    kinds = [("adapter's VSWR", found.vswr), ("flange's reflection", found.flanges)]
    shown = [(label, curves) for label, curves in kinds if curves]
    with new_figure(2 * WIDTH, 3.2) as figure:
        *panels, last = figure.subplots(1, len(shown) + 1)
        for axes, (label, curves) in zip(panels, shown, strict=True):
            for port, (values, style) in enumerate(zip(curves, ("-", "--"), strict=False), 1):
                axes.plot(ghz, values, style, color=COLOURS[port + 3], label=f"port {port}")
            axes.set(xlabel="frequency (GHz)", ylabel=label)
            axes.set_ylim(bottom=float(curves is found.vswr), top=1.1 * axes.get_ylim()[1])
            legend_above(axes)
        entries = []
        for residual, colour in zip(found.residuals, COLOURS, strict=False):
            (line,) = last.plot(
                residual.frequency / GHZ, residual.size, color=colour, linewidth=0.8
            )
            entries.append((line, short_label(residual.label)))
        last.set(xlabel="frequency (GHz)", ylabel="what the fit leaves of S", ylim=(0, None))
        add_legend(figure, entries, 2)
        return figure_bytes(figure, "svg")


def smith_plot(result: Result) -> bytes:
    """y/Gr on the Smith chart's grid, where resonance is the centre; y/G0 would hug the rim."""
    from matplotlib.patches import Circle

    y = result.y / (result.gr or 1.0)
    with np.errstate(invalid="ignore"):
        point = (y - 1) / (y + 1)
    with new_figure(WIDTH, 4.1) as figure:
        axes = figure.subplots()
        axes.set(aspect="equal", xlim=(-1.2, 1.2), ylim=(-1.16, 1.16))
        axes.set_axis_off()
        rim = axes.add_patch(Circle((0, 0), 1, fill=False, color="#666666"))
        axes.plot([-1, 1], [0, 0], color="#cccccc", linewidth=0.7)
        for value in (0.2, 0.5, 1, 2, 5):
            circles = [
                ((value / (1 + value), 0), 1 / (1 + value)),
                ((1, 1 / value), 1 / value),
                ((1, -1 / value), 1 / value),
            ]
            for centre, radius in circles:
                axes.add_patch(
                    Circle(centre, radius, fill=False, color="#cccccc", linewidth=0.7)
                ).set_clip_path(rim)
            axes.text(
                (value - 1) / (value + 1) + 0.015,
                -0.02,
                f"{value:g}",
                va="top",
                fontsize=7.5,
                color="#666666",
            )
            for sign, name in ((1, "+"), (-1, "−")):
                edge = 1.11 * (sign * 1j * value - 1) / (sign * 1j * value + 1)
                axes.text(
                    edge.real,
                    edge.imag,
                    f"{name}j{value:g}",
                    ha="center",
                    va="center",
                    fontsize=7.5,
                    color="#666666",
                )
        trusted = np.where(result.ok, point, np.nan)
        (line,) = axes.plot(
            trusted.real,
            trusted.imag,
            ".-" if len(y) <= 40 else "-",
            color=COLOURS[0],
            linewidth=1.6,
        )
        entries = [(line, worded(result.in_series, "y/Gr" if result.gr else "y/G0"))]
        ends = np.flatnonzero(result.ok)
        for row, marker in zip(ends[[0, -1]] if len(ends) > 1 else ends, "os", strict=False):
            (mark,) = axes.plot(
                point[row].real, point[row].imag, marker, color=COLOURS[1], markersize=5
            )
            entries.append((mark, f"{result.frequency_ghz[row]:.4g} GHz"))
        flagged = point[~result.ok & np.isfinite(point)]
        if len(flagged):
            entries.append(
                (
                    axes.plot(flagged.real, flagged.imag, "x", color=FLAG_COLOUR, markersize=4)[0],
                    "flagged",
                )
            )
        add_legend(figure, entries, 2 if len(entries) > 3 else 3)
        return figure_bytes(figure, "svg")


def models_plot(results: Mapping[str, Result], main: Result) -> bytes:
    with new_figure(WIDTH, 4.1) as figure:
        panels = figure.subplots(2, 1, sharex=True)
        entries = []
        for (name, result), colour, style in zip(
            results.items(), COLOURS, ("-", "--", "-.", ":"), strict=False
        ):
            marker = "." if len(result.y) <= 40 else ""
            (line,) = panels[0].plot(
                result.frequency_ghz, result.g_g0, style + marker, color=colour, linewidth=1.3
            )
            panels[1].plot(
                result.frequency_ghz, result.b_g0, style + marker, color=colour, linewidth=1.3
            )
            entries.append((line, name))
        size = float(np.abs(main.y[main.ok]).max(initial=0))
        if size:
            panels[0].set_ylim(-0.15 * size, 1.5 * size)
            panels[1].set_ylim(-1.1 * size, 1.1 * size)
        panels[0].set_ylabel("G/G0")
        panels[1].set(ylabel="B/G0", xlabel="frequency (GHz)")
        add_legend(figure, entries, 4)
        return figure_bytes(figure, "svg")
