"""Tables for people to read.

rich's Table is far slower (docs/speed.md), and cuts a number that does not fit.
"""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from slotcli.result import Result
from slotcli.writers.extract import peel_records
from slotcli.writers.extract.records import Record, row_columns
from slotcli.writers.extract.symbols import column_name, worded
from slotcli.writers.formats import terminal
from slotcli.writers.formats.terminal import WIDTH, Console, printable

_STYLES = {"ok": "green", "good": "green"} | dict.fromkeys(
    (
        "ambiguous",
        "insensitive",
        "nonphysical",
        "unsolved",
        "out_of_band",
        "missing",
        "contradicted",
        "uncertain",
        "uncalibrated",
        "poor",
        "apart",
        "doubtful",
        "failed",
        "extrapolated",
    ),
    "bold red",
)

Layout = Mapping[str, tuple[str, str]]
"""For each column of a record that is shown: its heading, and its number format ("" for text)."""

ROWS: Layout = {
    "frequency_ghz": ("f (GHz)", ".4f"),
    "g_gr": ("G/Gr", ".4f"),
    "b_gr": ("B/Gr", ".4f"),
    "g_g0": ("G/G0", ".5f"),
    "b_g0": ("B/G0", ".5f"),
    "u_g_g0": ("u(G/G0)", ".5f"),
    "u_b_g0": ("u(B/G0)", ".5f"),
    "x": ("x", ".5f"),
    "incremental_g_g0": ("incr. G/G0", ".5f"),
    "incremental_b_g0": ("incr. B/G0", ".5f"),
    "theory_g_g0": ("theory G/G0", ".5f"),
    "theory_b_g0": ("theory B/G0", ".5f"),
    "status": ("status", ""),
}
SUMMARY: Layout = {
    "file": ("file", ""),
    "f_res_ghz": ("f_res (GHz)", ".4f"),
    "gr": ("Gr/G0", ".5f"),
    "u_gr": ("u(Gr)", ".5f"),
    "bandwidth_ghz": ("bandwidth (GHz)", ".3f"),
    "incremental_f_res_ghz": ("incr. f_res (GHz)", ".4f"),
    "incremental_gr": ("incr. Gr/G0", ".5f"),
    "flagged": ("flagged", "d"),
    "f_res_diff_percent": ("f_res - theory (%)", "+.2f"),
    "gr_diff_percent": ("Gr - theory (%)", "+.2f"),
    "g_gr": ("G/Gr", ".4f"),
    "b_gr": ("B/Gr", ".4f"),
    "status": ("status", ""),
}
SLOTS: Layout = {
    "slot": ("slot", "d"),
    "tilt_deg": ("tilt (deg)", "+.2f"),
    "depth_mm": ("depth (mm)", ".3f"),
    "f_res_ghz": ("f_res (GHz)", ".4f"),
    "u_f_res_ghz": ("u", ".4f"),
    "gr": ("Gr/G0", ".5f"),
    "u_gr": ("u", ".5f"),
    "length_error_mm": ("length error (mm)", "+z.3f"),
    "u_length_error_mm": ("u", ".3f"),
    "tilt_error_deg": ("tilt error", "+z.2f"),
    "u_tilt_error_deg": ("u", ".2f"),
    "depth_error_mm": ("depth error", "+z.3f"),
    "u_depth_error_mm": ("u", ".3f"),
    "status": ("status", ""),
}
COUPLING: Layout = {
    "frequency_ghz": ("f (GHz)", ".4f"),
    "apart": ("apart", "d"),
    "re": ("Re", "z.4f"),
    "im": ("Im", "z.4f"),
    "u": ("u", ".4f"),
    "theory_re": ("theory Re", "z.4f"),
    "theory_im": ("theory Im", "z.4f"),
}


class Grid(NamedTuple):
    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]


def grid(records: Sequence[Record], layout: Layout) -> Grid:
    shown = {
        name: column for name, column in layout.items() if any(name in record for record in records)
    }
    rows = [
        [_cell(record.get(name), form) for name, (_, form) in shown.items()] for record in records
    ]
    return Grid(
        [heading for heading, _ in shown.values()], [bool(form) for _, form in shown.values()], rows
    )


def result_grid(result: Result) -> Grid:
    columns = row_columns(result)
    for name in ("u_g_g0", "u_b_g0") if result.param is None else ("x",):
        del columns[column_name(result, name)]
    step = np.diff(result.frequency_ghz).min(initial=1.0)
    layout = {
        **{
            column_name(result, name): (worded(result.in_series, title), form)
            for name, (title, form) in ROWS.items()
        },
        "frequency_ghz": ("f (GHz)", f".{max(4, math.ceil(-math.log10(step) + 0.01))}f"),
    }
    table = zip(*(values.tolist() for values in columns.values()), strict=True)
    return grid([dict(zip(columns, row, strict=True)) for row in table], layout)


def summary_grid(summaries: Sequence[Record], in_series: bool = False) -> Grid:
    table = grid(summaries, SUMMARY)
    return table._replace(headings=[worded(in_series, heading) for heading in table.headings])


def peel_grid(result: Result, show: str) -> Grid:
    """Of its slots or its coupling, without the columns that need a theory if it has none."""
    records, layout = (
        (peel_records.slot_records(result), SLOTS)
        if show == "slots"
        else (peel_records.coupling_in_brief(result), COUPLING)
    )
    filled = {
        name: (worded(result.in_series, title), form)
        for name, (title, form) in layout.items()
        if any(_cell(record.get(name), form) for record in records)
    }
    return grid(records, filled)


def failures(records: Sequence[Record], console: Console) -> str:
    """A paragraph each, since an error is too long for a cell."""
    lines = []
    for record in records:
        cause = record["error"].removeprefix(f"{record['file']}: ")
        lines += console.wrapped(printable(f"{record['file']} failed: {cause}"))
    return "".join(f"{line}\n" for line in lines)


def ending(lines: Sequence[str], console: Console) -> str:
    """Below a table. The last line is the result."""
    return "\n" + "".join(
        console.styled(line, "" if text is not lines[-1] else "bold") + "\n"
        for text in lines
        for line in console.wrapped(text)
    )


def render(table: Grid, heading: Sequence[str], console: Console) -> str:
    """Within 80 columns, and with no cell cut. The first line of `heading` is the title."""
    lines = [
        console.styled(line, "" if index else "bold")
        for index, text in enumerate(heading)
        for line in console.wrapped(text)
    ]
    rows = [[console.shown(cell) for cell in row] for row in table.rows]
    columns = [
        _Column(console.shown(title), numeric, [row[index] for row in rows])
        for index, (title, numeric) in enumerate(zip(table.headings, table.numeric, strict=True))
    ]
    for part in _fitting(columns) if columns else ():
        lines += ([""] if lines else []) + _lines(part, console)
    return "".join(line.rstrip() + "\n" for line in lines)


class _Column:
    def __init__(self, title: str, numeric: bool, cells: list[str]) -> None:
        self.title = title
        self.numeric = numeric
        self.cells = cells
        self.width = max(map(terminal.cells, [*cells, *title.split()]))
        self.own_line = False  # whether a cell that is too long stands above its row

    def padded(self, text: str) -> str:
        space = " " * (self.width - terminal.cells(text))
        return space + text if self.numeric else text + space


def _fitting(columns: list[_Column]) -> list[list[_Column]]:
    """One table, or else several that each repeat the first column."""
    first = columns[0]

    def width(part: list[_Column]) -> int:
        return sum(column.width + 1 for column in part) - 1

    if width(columns) > WIDTH and not first.numeric:
        first.own_line = True
        first.width = max(len(first.title), WIDTH - width(columns[1:]) - len(columns))
    parts = [[first]]
    for column in columns[1:]:
        if width([*parts[-1], column]) > WIDTH and len(parts[-1]) > 1:
            parts.append([first])
        parts[-1].append(column)
    # Headings stay on one line where there is room.
    if sum(max(column.width, len(column.title)) + 2 for column in columns) - 2 <= WIDTH:
        for column in columns:
            column.width = max(column.width, len(column.title))
    return parts


def _lines(columns: list[_Column], console: Console) -> list[str]:
    used = sum(column.width for column in columns)
    gap = "  " if used + 2 * len(columns) - 2 <= WIDTH else " "
    titles = [textwrap.wrap(column.title, column.width) for column in columns]
    height = max(map(len, titles))
    lines = [
        console.styled(gap.join(map(_Column.padded, columns, row)).rstrip(), "bold")
        for row in zip(*([""] * (height - len(title)) + title for title in titles), strict=True)
    ]
    lines.append(console.shown("─") * min(WIDTH, used + len(gap) * (len(columns) - 1)))
    for row in zip(*(column.cells for column in columns), strict=True):
        cells = list(row)
        if columns[0].own_line and terminal.cells(cells[0]) > columns[0].width:
            lines += console.wrapped(cells[0], "")
            cells[0] = ""
        line = gap.join(map(_Column.padded, columns, cells)).rstrip()
        if terminal.cells(line) > WIDTH:
            lines += console.wrapped(" ".join(cells))
        else:
            lines.append(
                line.removesuffix(cells[-1]) + console.styled(cells[-1], _STYLES[cells[-1]])
                if cells[-1] in _STYLES
                else line
            )
    return lines


def _cell(value: object, form: str) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    if isinstance(value, list):
        return printable(", ".join(value))
    return format(value, form) if form else printable(str(value))
