"""The design curves in four panels."""

from typing import Any

import numpy as np

from slotcli.designing.curves.design_curves import DesignCurves
from slotcli.designing.curves.resonant_curve import (
    EXTRAPOLATED,
    INTERPOLATED,
    MEASURED,
    between_offsets,
    smooth_curve,
    stevenson,
)
from slotcli.writers.curves.curves_text import family
from slotcli.writers.formats.figures import INK, add_legend, colours, figure_bytes, new_figure

_MARKS: dict[str, dict[str, Any]] = {
    MEASURED: {"marker": "o", "markersize": 6},
    INTERPOLATED: {"marker": "o", "markersize": 3.5, "markerfacecolor": "white"},
    EXTRAPOLATED: {"marker": "x", "markersize": 5},
}


def curves_plot(curves: DesignCurves, form: str) -> bytes:
    from matplotlib.lines import Line2D

    with new_figure(9, 7.2) as figure:
        (gr, length), (g, b) = figure.subplots(2, 2)
        offsets = [point.offset for point in curves.resonant]
        fine = np.linspace(offsets[0], offsets[-1], 40)
        (textbook,) = gr.plot(
            fine,
            [stevenson(curves.slot, offset, curves.frequency) for offset in fine],
            "--",
            color="#888888",
            linewidth=1,
        )
        if len(offsets) > 1:
            smooth = [
                between_offsets(curves.slot, curves.resonant, offset) for offset in fine[1:-1]
            ]
            smooth = [curves.resonant[0], *smooth, curves.resonant[-1]]
            gr.plot(fine, [point.gr for point in smooth], color=INK, linewidth=0.8)
            length.plot(fine, [point.length for point in smooth], color=INK, linewidth=0.8)
        for point in curves.resonant:
            mark = _MARKS[point.source] | {"color": INK, "markersize": 6}
            gr.errorbar(
                point.offset, point.gr, 2 * (point.u_gr or 0), linewidth=0.8, capsize=3, **mark
            )
            length.errorbar(
                point.offset,
                point.length,
                2 * (point.u_length or 0),
                linewidth=0.8,
                capsize=3,
                **mark,
            )

        entries = []
        shaped = sorted({point.offset for point in curves.shape})
        for offset, colour in zip(shaped, colours(len(shaped)), strict=True):
            points = [point for point in curves.shape if point.offset == offset]
            ratio = np.array([point.ratio for point in points])
            y = np.array([point.y_gr for point in points])
            # A resonance is nearly straight in 1/y.
            dense = np.linspace(ratio[0], ratio[-1], 80)
            smooth_y = 1 / smooth_curve(ratio, 1 / y)(dense)
            for axes, part in ((g, np.real), (b, np.imag)):
                (line,) = axes.plot(dense, part(smooth_y), color=colour, linewidth=1)
                values = part(y)
                for source, mark in _MARKS.items():
                    chosen = [point.source == source for point in points]
                    axes.plot(ratio[chosen], values[chosen], linestyle="", color=colour, **mark)
            entries.append((line, f"offset {offset:g} mm"))

        gr.set(xlabel="offset (mm)", ylabel="Gr/G0")
        length.set(xlabel="offset (mm)", ylabel="resonant length (mm)")
        g.set(xlabel="length ÷ resonant length", ylabel="G/Gr")
        b.set(xlabel="length ÷ resonant length", ylabel="B/Gr")
        present = {point.source for point in curves.resonant} | {
            point.source for point in curves.shape
        }
        entries += [
            (Line2D([], [], linestyle="", color=INK, **mark), source)
            for source, mark in _MARKS.items()
            if source in present
        ]
        add_legend(
            figure,
            [
                *entries,
                (textbook, "Stevenson"),
                (Line2D([], [], color=INK, marker="|", linestyle="", markersize=10), "± 2u (95%)"),
            ],
            4,
        )
        figure.suptitle(family(curves), fontsize=11)
        return figure_bytes(figure, form)
