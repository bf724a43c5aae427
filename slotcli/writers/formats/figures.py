"""What all plots share: their style, and their way into a file. No display is needed."""

import io
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from slotcli.errors import SettingError
from slotcli.writers.formats.terminal import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_POINTS = 2001
"""In one curve: more than a picture has pixels across."""
FORMATS = ("png", "svg", "pdf")
INK = "#333333"
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294", "#666666")
FLAG_COLOUR = "#c00000"
_LONGEST_LABEL = 56
"""In characters: what fits in a legend."""
_CJK_FONTS = (
    "Noto Sans CJK SC",
    "Microsoft YaHei",
    "PingFang SC",
    "WenQuanYi Zen Hei",
    "Arial Unicode MS",
)


def plot_format(path: str) -> str:
    extension = os.path.splitext(path)[1][1:].lower()
    if extension not in FORMATS:
        raise SettingError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    return extension


@contextmanager
def new_figure(width: float, height: float, in_pyplot: bool = False) -> Iterator["Figure"]:
    """Draw and save inside the block, where the style holds. Sizes are in inches.

    A figure that is `in_pyplot` can be shown on a screen or in a notebook.
    """
    import logging

    if in_pyplot:
        from matplotlib import pyplot

        # It chooses its backend on first use, which must not happen under a passing style.
        pyplot.get_backend()
    else:
        logging.getLogger("matplotlib").setLevel(logging.ERROR)
    from matplotlib import font_manager, style
    from matplotlib.figure import Figure

    installed = set(font_manager.get_font_names())
    settings = {
        "font.family": [
            "DejaVu Sans",
            *(name for name in _CJK_FONTS if name in installed),
            "sans-serif",
        ],
        "font.size": 9.5,
        "text.parse_math": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "slotcli",
        "pdf.fonttype": 42,
        "axes.grid": True,
        "axes.formatter.useoffset": False,
        "grid.color": "#e4e4e4",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
    }
    with style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if in_pyplot:
            yield pyplot.figure(figsize=(width, height), layout="constrained")
        else:
            yield Figure(figsize=(width, height), layout="constrained")


def figure_bytes(figure: "Figure", form: str) -> bytes:
    stream = io.BytesIO()
    undated: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    figure.savefig(stream, format=form, dpi=150, metadata=undated.get(form))
    return stream.getvalue()


def short_label(name: str) -> str:
    """A path's end tells files apart, so the start is what goes."""
    name = printable(name)
    return name if len(name) <= _LONGEST_LABEL else "…" + name[1 - _LONGEST_LABEL :]


def add_legend(figure: "Figure", entries: Sequence[tuple[Any, str]], columns: int) -> None:
    # The labels are set afterwards: matplotlib hides one that starts with an underscore.
    legend = figure.legend(
        [handle for handle, _ in entries],
        ["-"] * len(entries),
        loc="outside lower center",
        ncols=columns,
    )
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)


def legend_above(axes: "Axes", columns: int = 3) -> None:
    """Inside the axes it could hide a null or a lobe."""
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, fontsize=8, borderaxespad=0)


def colours(count: int) -> list[Any]:
    from matplotlib import colormaps

    if count <= len(COLOURS):
        return list(COLOURS[:count])
    return [colormaps["viridis"](0.95 * index / (count - 1)) for index in range(count)]
