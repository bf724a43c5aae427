"""G and B against frequency, for one result or several."""

import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from slotcli.numerics.arrays import Reals
from slotcli.result import Result
from slotcli.writers.extract import coupons, findings
from slotcli.writers.extract.peel_plot import draw_peeling
from slotcli.writers.extract.symbols import worded
from slotcli.writers.formats.figures import (
    COLOURS,
    FLAG_COLOUR,
    add_legend,
    colours,
    figure_bytes,
    legend_above,
    new_figure,
    short_label,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDTH = 7.5
"""In inches: of G and B, with nothing beside them."""
_MOST_OVERLAID = 4
"""Results in one panel whose uncertainty bands can still be told apart."""
_MOST_PANELS = 24
"""Coupons that fit on a page with a panel each."""
_OUTLIER_DASHES = ("--", ":", "-.")
"""One for each outlier that a panel names."""

Entries = list[tuple[Any, str]]


def admittance_plot(
    results: Sequence[Result], form: str, width: float = _WIDTH, titled: bool = True
) -> bytes:
    """The figure as a file: "png", "svg" or "pdf"."""
    with admittance_figure(results, width, titled) as figure:
        return figure_bytes(figure, form)


@contextmanager
def admittance_figure(
    results: Sequence[Result], width: float = _WIDTH, titled: bool = True, in_pyplot: bool = False
) -> Iterator["Figure"]:
    """A few results share two panels, and so do the sweeps of one coupon.

    Otherwise each coupon gets a small panel, and very many share a colour scale.
    """
    first = results[0]
    count = len(results)
    all_have_gr = all(result.gr is not None or not result.ok.any() for result in results)
    unit = "gr" if all_have_gr and any(result.gr for result in results) else "g0"
    folder = _shared_folder([result.file for result in results])
    labels = [short_label(result.file.removeprefix(folder)) for result in results]
    groups = coupons.grouped(results, lambda result: coupons.identity(result.array))

    # One result has its fit beside it, in one or two more columns of panels.
    beside = 0
    if count == 1 and titled:
        beside = 2 if first.peeling else int(first.fit is not None)
    mixed = len({result.in_series for result in results}) > 1
    small = (count > _MOST_OVERLAID or mixed) and 1 < len(groups) <= _MOST_PANELS
    columns = min(4, math.ceil(math.sqrt(len(groups))))
    if small:
        height = 2.7 * math.ceil(len(groups) / columns) + 0.9
        width = 3.7 * columns
    else:
        height = 0.55 * width + 1.4 + 0.5 * beside
        width *= 1 + 0.5 * beside

    with new_figure(width, height, in_pyplot) as figure:
        if small:
            entries = _small_panels(figure, groups, folder, unit, columns)
        else:
            panels = figure.subplots(2, 1 + beside, sharex=beside < 2, squeeze=False)
            entries = _overlaid(figure, panels[:, 0], results, labels, unit)
            if beside and first.peeling:
                draw_peeling(panels[:, 1:], first, first.peeling)
            elif beside:
                draw_fit(panels[:, 1], first)
        if titled:
            figure.suptitle(_title(results, folder), fontsize=10)
        longest = max(len(label) for _, label in entries)
        add_legend(figure, entries, max(1, min(6, int(width * 11 / (8 + longest)))))
        yield figure


def _title(results: Sequence[Result], folder: str) -> str:
    if len(results) > 1:
        return f"{len(results)} sweeps{' in ' if folder else ''}{short_label(folder)}"
    (result,) = results
    name = findings.dimensions(result.array) if result.param is None else short_label(result.file)
    return f"{name}\n{findings.headline(result)}"


def _overlaid(
    figure: "Figure", panels: Any, results: Sequence[Result], labels: list[str], unit: str
) -> Entries:
    count = len(results)
    handles = []
    keys: dict[str, Any] = {}
    for result, colour in zip(results, colours(count), strict=True):
        for axes, part in zip(panels, "gb", strict=True):
            line, drawn = _draw(axes, result, f"{part}_{unit}", colour, count)
            keys |= drawn
        handles.append(line)
    for axes, part in zip(panels, "gb", strict=True):
        axes.set_ylabel(worded(results[0].in_series, f"{part.upper()}/{unit.title()}"))
        _finish(axes, results, [f"{part}_{unit}"])
    panels[1].set_xlabel("frequency (GHz)")
    marks = [(handle, label) for label, handle in keys.items()]
    if count == 1:
        return [(handles[0], "predicted" if results[0].param is None else "extracted"), *marks]
    if count <= _MOST_OVERLAID:
        return [*zip(handles, labels, strict=True), *marks]
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize

    scale = ScalarMappable(Normalize(0.5, count + 0.5), ListedColormap(colours(count)))
    figure.colorbar(scale, ax=list(panels), label="sweep, in order")
    apart = _mark_outliers(panels, results, labels, unit)
    return [(handles[0], labels[0]), (handles[-1], labels[-1]), *marks, *apart]


def _mark_outliers(
    panels: Sequence["Axes"], results: Sequence[Result], labels: Sequence[str], unit: str
) -> Entries:
    """Each is drawn again over the crowd, flagged points too, in `panels` for G and for B."""
    entries = []
    apart = {result.file for result in coupons.outliers(results)}
    labelled = zip(results, labels, strict=True)
    named = [(result, label) for result, label in labelled if result.file in apart]
    for (result, label), dashes in zip(named, _OUTLIER_DASHES, strict=False):
        whole = result.whole or result
        # One that has failed has no Gr of its own.
        gr = whole.gr or next((other.gr for other in results if other.gr), 1.0)
        y = whole.y / (gr if unit == "gr" else 1)
        for axes, values in zip(panels, (y.real, y.imag), strict=True):
            (line,) = axes.plot(whole.frequency_ghz, values, dashes, color=FLAG_COLOUR, zorder=5)
        entries.append((line, f"outlier: {label}"))
    return entries


def _small_panels(
    figure: "Figure", groups: list[list[Result]], folder: str, unit: str, columns: int
) -> Entries:
    panels = figure.subplots(math.ceil(len(groups) / columns), columns).ravel()
    keys: dict[str, Any] = {}
    apart: Entries = []
    for axes, group in zip(panels, groups, strict=False):
        for result in group:
            for part, colour in zip("gb", COLOURS, strict=False):
                line, drawn = _draw(axes, result, f"{part}_{unit}", colour, len(group))
                keys = (
                    {worded(result.in_series, f"{part.upper()}/{unit.title()}"): line}
                    | drawn
                    | keys
                )
        names = [result.file for result in group]
        where = (_shared_folder(names) if names[1:] else names[0]).removeprefix(folder)[-30:]
        verdicts = Counter(result.verdict for result in group)
        score = ", ".join(f"{count} {word}" for word, count in verdicts.items())
        note = f"{short_label(where)}: {score}" if where else score
        axes.set_title(f"{coupons.title(group[0].array)}\n{note}", fontsize=8)
        axes.set_xlabel("frequency (GHz)")
        _finish(axes, group, [f"g_{unit}", f"b_{unit}"])
        short_names = [short_label(name.removeprefix(folder)) for name in names]
        apart += _mark_outliers([axes, axes], group, short_names, unit)
    for axes in panels[len(groups) :]:
        axes.set_visible(False)
    # G comes first in the legend, then B, and then the marks.
    labels = sorted(keys, key=lambda label: ("/" not in label, label.startswith(("B", "X"))))
    return [*((keys[label], label) for label in labels), *apart]


def draw_fit(panels: Any, result: Result) -> None:
    """The measured S as dots, and over it the S of the smooth slot that fits it best."""
    fit = result.fit
    level, phase = panels
    if fit is None:
        return
    ghz = fit.frequency / 1e9
    sparse = slice(None, None, 1 + len(fit.frequency) // 150)
    # The leads turn the phase many times over, which would hide the misfit.
    misses = np.angle(fit.measured / fit.model, deg=True)
    for name, measured, model, miss, colour in zip(
        result.traces, fit.measured, fit.model, misses, COLOURS, strict=False
    ):
        level.plot(
            ghz[sparse],
            20 * np.log10(np.abs(measured[sparse]) + 1e-9),
            ".",
            color=colour,
            markersize=4,
            label=f"{name.upper()} measured",
        )
        (line,) = level.plot(
            ghz, 20 * np.log10(np.abs(model) + 1e-9), color="#222222", linewidth=0.8
        )
        phase.plot(ghz[sparse], miss[sparse], ".", color=colour, markersize=4)
    line.set_label("model")
    legend_above(level)
    level.set_ylabel("|S| at the\ncoupon (dB)")
    reach = max(3.0, *np.abs(phase.get_ylim()))
    phase.axhline(0, color="#222222", linewidth=0.8)
    phase.set(
        ylabel="phase, measured\nless model (°)", xlabel="frequency (GHz)", ylim=(-reach, reach)
    )


def _shared_folder(names: Sequence[str]) -> str:
    """With its closing separator, or empty."""
    folder = os.path.dirname(names[0])
    while folder != os.path.dirname(folder):
        if all(name.startswith(folder + os.sep) for name in names):
            return folder + os.sep
        folder = os.path.dirname(folder)
    return ""


def _draw(
    axes: "Axes", result: Result, column: str, colour: Any, count: int
) -> tuple[Any, dict[str, Any]]:
    """Returns the curve, and the other marks that the legend has to explain."""
    chosen = result
    result = result.whole or result
    faint = count > 1
    ghz = result.frequency_ghz
    values = getattr(result, column)
    ok = result.ok
    trusted = np.where(ok, values, np.nan)
    # A trusted point between flagged ones has no line to be seen by.
    alone = ok & ~np.append(ok[1:], False) & ~np.append(False, ok[:-1])
    (line,) = axes.plot(
        ghz,
        trusted,
        color=colour,
        linewidth=1.4 if count <= _MOST_OVERLAID else 0.7,
        marker="o",
        markersize=3,
        markevery=list(np.flatnonzero(ok if len(ghz) <= 40 else alone)),
    )
    keys: dict[str, Any] = {}
    spread: Reals = 2 * getattr(result, f"u_{column}")
    if chosen is not result:
        (keys["--at"],) = axes.plot(
            chosen.frequency_ghz,
            getattr(chosen, column),
            "o",
            color=colour,
            markerfacecolor="white",
            markeredgewidth=1.5,
            zorder=4,
        )
    crowded = count > _MOST_OVERLAID
    if np.isfinite(spread[ok]).any() and not crowded:
        keys["95% band (2u)"] = axes.fill_between(
            ghz,
            trusted - spread,
            trusted + spread,
            color=colour,
            alpha=0.12 if faint else 0.25,
            linewidth=0,
        )
        axes.vlines(
            ghz[alone], (values - spread)[alone], (values + spread)[alone], color=colour, alpha=0.4
        )
    if result.theory is not None:
        (keys["theory"],) = axes.plot(
            ghz,
            getattr(result.theory, column),
            "--",
            color=colour if faint else "#333333",
            linewidth=1,
        )
    if np.isfinite(result.incremental).any():
        added = result.incremental / (result.gr or np.nan if column.endswith("gr") else 1)
        part = added.real if column.startswith("g") else added.imag
        (keys["incremental"],) = axes.plot(ghz, part, "-.", color=colour, linewidth=1.1)
    flagged = ~ok & np.isfinite(values)
    empty = ~np.isfinite(values)
    # Among others, a file with nothing to trust would only bury them.
    if flagged.any() and (ok.any() or not faint):
        (keys["flagged"],) = axes.plot(
            ghz[flagged], values[flagged], "x", color=FLAG_COLOUR, markersize=4
        )
    if empty.any() and not crowded:
        (keys["no value"],) = axes.plot(
            ghz[empty],
            np.full(empty.sum(), 0.03),
            "|",
            color=FLAG_COLOUR,
            transform=axes.get_xaxis_transform(),
        )
    if (
        not crowded
        and result.f_res is not None
        and result.frequency[0] <= result.f_res <= result.frequency[-1]
    ):
        keys["resonance"] = axes.axvline(
            result.f_res / 1e9, color=colour, linestyle=":", linewidth=1
        )
    return line, keys


def _finish(axes: "Axes", results: Sequence[Result], columns: list[str]) -> None:
    axes.axhline(0, color="#888888", linewidth=0.7, zorder=1)
    # A wild flagged point must not flatten the curve.
    wholes = [result.whole or result for result in results]
    values = np.concatenate(
        [getattr(whole, column)[whole.ok] for whole in wholes for column in columns]
    )
    if len(values) > 2 and not any(np.isfinite(whole.incremental).any() for whole in wholes):
        low = min(values.min(), 0)
        high = max(values.max(), 0)
        bottom, top = axes.get_ylim() if len(columns) == 1 else (low - 0.1 * high, 1.1 * high)
        axes.set_ylim(max(bottom, low - 0.6 * (high - low)), min(top, high + 0.6 * (high - low)))
