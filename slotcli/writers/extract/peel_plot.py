"""The peeling: each step with its model, the slots, and the coupling against distance."""

from typing import TYPE_CHECKING, Any

import numpy as np

from slotcli.findings.peel import Peeling
from slotcli.quantities.units import GHZ
from slotcli.result import Result
from slotcli.writers.formats.figures import COLOURS, FLAG_COLOUR, INK, legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_peeling(panels: Any, result: Result, peeling: Peeling) -> None:
    """On two rows of two panels."""
    _steps(panels[0, 0], panels[1, 0], result, peeling)
    _slots(panels[0, 1], peeling)
    _coupling(panels[1, 1], peeling)


def _steps(level: "Axes", left: "Axes", result: Result, peeling: Peeling) -> None:
    from matplotlib import cm, colors, ticker

    steps = peeling.steps
    trace = result.traces.index("s21") if "s21" in result.traces else 0
    ghz = steps.frequency / GHZ
    count = len(peeling.slots)
    scale = cm.ScalarMappable(colors.Normalize(0, count), "viridis")
    for state, measured, model in zip(steps.states, steps.measured, steps.model, strict=True):
        colour = scale.to_rgba(np.array(state.count("1")))
        dots, line = (20 * np.log10(np.abs(s[trace]) + 1e-9) for s in (measured, model))
        level.plot(ghz[::2], dots[::2], ".", color=colour, markersize=3.5)
        level.plot(ghz, line, color=colour, linewidth=0.8)
        left.plot(ghz, np.abs(measured - model)[trace], color=colour, linewidth=0.7)
    name = result.traces[trace].upper()
    level.plot([], ".", color=INK, label="each sweep")
    level.plot([], color=INK, linewidth=0.8, label="its model")
    level.set(ylabel=f"|{name}| at the analyser (dB)", xlabel="frequency (GHz)")
    left.set(ylabel=f"what the fit leaves of {name}", xlabel="frequency (GHz)", ylim=(0, None))
    legend_above(level)
    whole = ticker.MaxNLocator(8, integer=True)
    level.figure.colorbar(
        scale, ax=[level, left], label="slots open", ticks=whole, aspect=40, pad=0.02
    )


def _slots(axes: "Axes", peeling: Peeling) -> None:
    from matplotlib.ticker import MaxNLocator

    name = "f_res (GHz)"
    unit = GHZ
    values = [(slot.f_res, slot.u_f_res) for slot in peeling.slots]
    if any(slot.length_error is not None for slot in peeling.slots):
        name = "length less the typical slot's (µm)"
        unit = 1e-3
        values = [(slot.length_error, slot.u_length_error) for slot in peeling.slots]
    elif cuts := [slot.cut for slot in peeling.slots if slot.cut]:
        name = "depth less the drawing's (µm)"
        unit = 1e-3
        values = [(cut.depth_error, cut.u_depth_error) for cut in cuts]
    value, u = np.array(values, float).T / unit
    for status, colour, label in (
        ("ok", COLOURS[0], "95% (2u)"),
        ("apart", FLAG_COLOUR, "stands apart"),
    ):
        shown = np.flatnonzero([slot.status == status for slot in peeling.slots])
        if len(shown):
            axes.errorbar(1 + shown, value[shown], 2 * u[shown], fmt="o", color=colour, label=label)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="slot, from port 1", ylabel=name, xlim=(0.5, len(peeling.slots) + 0.5))
    legend_above(axes)


def _coupling(axes: "Axes", peeling: Peeling) -> None:
    from matplotlib.ticker import MaxNLocator

    coupling = peeling.coupling
    at = np.searchsorted(coupling.frequency, coupling.at)
    apart = 1 + np.arange(len(coupling.u))
    for part, colour, shift in zip(("real", "imag"), COLOURS, (-0.07, 0.07), strict=False):
        values = getattr(coupling.measured[:, at], part)
        u = 2 * coupling.u[:, at]
        axes.errorbar(
            apart + shift, values, u, fmt="o", markersize=4, color=colour, label=part[:2].title()
        )
        if coupling.theory is not None:
            label = "theory" if part == "imag" else None
            theory = getattr(coupling.theory[:, at], part)
            axes.plot(apart + shift, theory, "_", color=INK, markersize=12, label=label)
    axes.axhline(0, color="#888888", linewidth=0.7, zorder=1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="slots apart", ylabel=f"coupling over Re z at {coupling.at / GHZ:.4g} GHz")
    legend_above(axes)
