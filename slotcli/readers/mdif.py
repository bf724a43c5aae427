"""MDIF, as circuit simulators write it: a table whose `%` lines name its columns."""

import re

from slotcli.errors import SweepError
from slotcli.quantities.keys import MOST_POINTS
from slotcli.readers.cells import split_cells
from slotcli.readers.headings import LONGEST, PAIRS, column_of
from slotcli.readers.numbers import line_error
from slotcli.readers.table import Block, traces_of
from slotcli.readers.touchstone.file import to_scattering
from slotcli.readers.touchstone.header import Header
from slotcli.sweep import Sweep

_BLOCK = re.compile(r"^[ \t]*+(?:BEGIN[ \t]++(?!NDATA)|(END\b))", re.IGNORECASE | re.MULTILINE)
_MORE_NAMES = re.compile(r"(?!REM\b|VAR\b|nan\b|inf\b)[a-z]", re.IGNORECASE)
"""Headings wrap as the data do, with no % before the rest."""
_NETWORK = re.compile(r"n(\d\d|\d++_\d++)([xy])", re.IGNORECASE)


def read_mdif(name: str, content: str) -> Sweep:
    marks = list(_BLOCK.finditer(content))
    begins = [index for index, mark in enumerate(marks) if not mark[1]]
    if len(begins) > 1:
        fix = "export one variation to each file"
        raise SweepError(f"it holds several variations, in {len(begins)} blocks; {fix}")
    if not begins or begins[0] + 1 == len(marks):
        raise SweepError("it has no block of data with an END, so it is cut off; save it again")
    start = marks[begins[0]].start()
    stop = marks[begins[0] + 1].start()
    header = Header()
    names = list[str]()
    first = content.count("\n", 0, start) + 1
    lines: list[tuple[int, str]] = []
    for line, raw in enumerate(content[start:stop].split("\n")[1:], first + 1):
        text = raw.partition("!")[0].strip()
        if text.startswith("#"):
            header.read_option_line(re.sub(r"(?i)\bac\b|\bfc\b.*", "", text[:500]), line)
        elif text.startswith("%") or (names and not lines and _MORE_NAMES.match(text)):
            more_names = text.removeprefix("%")[:LONGEST]
            names += split_cells(re.sub(r", | (?=\()", lambda x: x[0].strip(), more_names), None)
        elif text and not text.upper().startswith(("REM", "VAR")):
            lines.append((line, text))
    # Without an option line it is a simulator's data set: real and imaginary parts, in Hz.
    usual = (
        {"unit": "hz", "form": "ri"} if header.options is None else {"unit": "ghz", "form": "ma"}
    )
    options = usual | (header.options or {})
    letters = {heading[0].lower() for heading in names if re.match(r"(?i)[szy]\[?\d", heading)}
    letter = next((kind for kind in "szy" if kind in letters), options.get("parameter", "s"))
    headings = [
        part for heading in names[:5000] for part in _headings(heading, letter, options["form"])
    ]
    block = Block(headings, first, rows=_unwrapped(lines, len(headings)))
    sweep = traces_of([block], unit=options["unit"]).sweep(name, "MDIF")
    if letter == "s":
        return sweep
    header.version2 = bool(letters)  # named impedances are in ohms
    matrix = to_scattering(sweep.matrix(), letter, header)
    return Sweep.of_matrix(name, sweep.frequency, matrix, "MDIF")


def _headings(name: str, letter: str, form: str) -> list[str]:
    """One for each of the name's numbers. The parameter of `letter` goes by the name of S."""
    if found := _NETWORK.fullmatch(name):
        return [f"S{found[1]} {PAIRS[form]['xy'.index(found[2].lower())]}"]
    bare = re.sub(r"(?i)\((complex|real|\d)\)$", "", name)
    bare = re.sub(rf"(?i)^{letter}(?=\[?\d)", "S", bare)
    column = column_of(bare)
    paired = name.lower().endswith(("(complex)", "(3)")) or (
        column.names and not column.part and bare[1:] == name[1:]
    )
    return [f"{bare} {part}" for part in PAIRS[form]] if paired else [bare]


def _unwrapped(lines: list[tuple[int, str]], width: int) -> list[tuple[int, str]]:
    """Rows of `width` cells, each with the number of its first line."""
    rows: list[tuple[int, list[str]]] = []
    cells: list[str] = []
    for line, text in lines:
        if not rows or len(cells) >= width:
            cells = []
            rows.append((line, cells))
        cells.extend(split_cells(text.replace(",", " "), None))
        if len(rows) > MOST_POINTS:
            raise line_error(line, f"it has more than the limit of {MOST_POINTS:,} points")
    if not rows:
        raise SweepError("it holds no data rows")
    return [(line, " ".join(cells)) for line, cells in rows]
