"""A slot's admittance from a CSV file, such as one that `slotcli extract` wrote."""

import re
from dataclasses import dataclass

import numpy as np

from slotcli.errors import SweepError, named
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.quantities.keys import MOST_POINTS
from slotcli.quantities.units import GHZ, HERTZ, counted
from slotcli.readers.cells import separator_of, split_cells
from slotcli.readers.measurement import display_name
from slotcli.readers.numbers import is_figure, line_error, plain_number, shown
from slotcli.readers.text import ZIP, decode, read_bytes
from slotcli.readers.workbook import sheets_of

COLUMNS = ("frequency_ghz", "g_g0", "b_g0")
_SPREADSHEET_ERROR = re.compile(r"#(div/0!|n/a|name\?|null!|num!|ref!|value!|###)", re.IGNORECASE)


@dataclass(frozen=True)
class Admittances:
    frequency: Reals
    y: Complexes
    warnings: tuple[str, ...]


def read_admittances(path: str) -> Admittances:
    with named(display_name(path)):
        return _parse(_content(read_bytes(path)))


def _content(data: bytes) -> str:
    if not data.startswith(ZIP):
        return decode(data)
    return next(
        (text for text in sheets_of(data).values() if COLUMNS[1] in text[:5000].lower()), ""
    )


def _is_comment(text: str) -> bool:
    """A spreadsheet's error starts with # too."""
    return text.lstrip()[:1] in ("#", "!") and not _SPREADSHEET_ERROR.match(text.lstrip())


def _number(name: str, cell: str, line: int) -> float:
    """NaN for an empty cell, as slotcli writes for a row without a value."""
    number = plain_number(cell)
    if number is not None and (is_figure(cell) or cell.lower() in ("", "nan")):
        return float(number)
    if _SPREADSHEET_ERROR.match(cell):
        raise line_error(
            line,
            f"{name} holds the spreadsheet's error {shown(cell)}; mend that cell, or delete the "
            "row",
        )
    if found := re.fullmatch(r"([-+\d.,]++(?:[eE][-+]?\d++)?)\s*+([^\W\d_]++|%)", cell):
        if name == COLUMNS[0] and found[2].lower() in HERTZ and is_figure(found[1]):
            return float(plain_number(found[1]) or "") * HERTZ[found[2].lower()] / GHZ
        raise line_error(
            line,
            f"{name} holds {shown(cell)}, with a unit; write the number alone: G and B are over "
            "G0, and have none",
        )
    raise line_error(line, f"{name} holds {shown(cell)}, which is not a number")


def _parse(content: str) -> Admittances:
    lines = [
        (line, text)
        for line, text in enumerate(content.split("\n"), 1)
        if text.strip(',;"| \t') and not _is_comment(text)
    ]
    start = next(
        (index for index, (_, text) in enumerate(lines) if COLUMNS[0] in text.lower()), None
    )
    headings = []
    if start is not None:
        separator = separator_of(lines[start][1])
        headings = split_cells(lines[start][1].lower(), separator)
    absent = [name for name in COLUMNS if name not in headings]
    if start is None or absent:
        raise SweepError(
            f"it has no column {absent[0]}; the headings must include {','.join(COLUMNS)}"
        )

    if len(lines) > MOST_POINTS + start + 1:
        raise SweepError(f"it has more than the limit of {MOST_POINTS:,} rows")
    values: dict[float, complex] = {}
    empty = flagged = 0
    for line, text in lines[start + 1 :]:
        cells = split_cells(text, separator)
        row = dict(zip(headings, cells, strict=False))
        if any(name not in row for name in COLUMNS) or any(cells[len(headings) :]):
            raise line_error(line, f"the row has {len(cells)} cells under {len(headings)} headings")
        ghz, g, b = (_number(name, row[name], line) for name in COLUMNS)
        if np.isnan([ghz, g, b]).any():
            empty += 1
        elif values.setdefault(round(ghz * GHZ, 2), complex(g, b)) != complex(g, b):
            raise line_error(
                line, f"{ghz:g} GHz appears twice with different values; give the rows of one sweep"
            )
        else:
            flagged += row.get("status", "ok").lower() not in ("ok", "")
    if not values:
        raise SweepError("it holds no rows with values")
    warnings = [f"left out: {counted(empty, 'row')} without values"] if empty else []
    warnings += [f"{flagged} flagged points were used as they stand"] if flagged else []
    frequency = sorted(values)
    return Admittances(
        np.array(frequency), np.array([values[key] for key in frequency]), tuple(warnings)
    )
