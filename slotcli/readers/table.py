"""Tables from analysers, solvers and spreadsheets: blocks of numbers under lines of headings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from slotcli.errors import SweepError
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.quantities.keys import MOST_POINTS
from slotcli.quantities.units import HERTZ
from slotcli.readers import headings
from slotcli.readers.cells import separator_of, split_cells, split_headings
from slotcli.readers.headings import Column
from slotcli.readers.numbers import (
    check_last_number,
    complex_number,
    guess_frequency_unit,
    is_figure,
    line_error,
    plain_number,
    plain_numbers,
    refuse_other_sweep,
    shown,
    starts_data,
)
from slotcli.readers.traces import Traces
from slotcli.sweep import Sweep

NAME_THEM = f"name them with --columns, as --columns {headings.EXAMPLE}, or save as Touchstone"

_STARTS_ROW = re.compile(r"""[\s"']*+[-+]?[\d.][-+\d.,eE]*["']*+(?: *+(?:[,;\t|]|$)| ++[-+(\d.])""")
_UNIT_LINE = re.compile(r"freq\w{0,9}\s{1,9}unit\W{1,9}([kmg]?hz)", re.IGNORECASE)
_VARIATION = re.compile(r"\w{1,40} ?= ?[-+\d.].{0,200}")
_MOST_HEADING_LINES = 2000
"""Above the data. It bounds the time that a file of prose can take."""


@dataclass
class Block:
    headings: list[str]
    line: int
    parameters: list[str] | None = None
    rows: list[tuple[int, str]] = field(default_factory=list)


def read_table(name: str, content: str, given: tuple[str, ...] | None = None) -> Sweep:
    """`given` stands for headings that name no parameter."""
    found = [block for block in _blocks(content, given is not None) if block.rows]
    if not found:
        raise SweepError("it holds no data rows")
    stated = _UNIT_LINE.search(content, 0, 4000)
    last_line = content.count("\n") + 1
    return traces_of(found, given, stated[1] if stated else None, last_line).sweep(name, "CSV")


def traces_of(
    blocks: list[Block],
    given: tuple[str, ...] | None = None,
    unit: str | None = None,
    last_line: int = 0,
) -> Traces:
    """`unit` is for frequencies whose heading has none. A row on `last_line` may be cut off."""
    traces = Traces()
    for block in blocks:
        columns = _columns(block, given)
        table, cells = _table(block, columns, block.rows[-1][0] == last_line)
        frequency = _frequency(traces, block, columns, table, unit)
        _check_one_sweep(block, columns, table, cells, frequency)
        for column, values in zip(columns, table.T, strict=True):
            traces.add(column, frequency, values, [line for line, _ in block.rows], block.line)
    return traces


def _blocks(content: str, headless: bool) -> Iterator[Block]:
    block = Block([], 1) if headless else None
    opened = parameters = stray = None
    named = False
    tried = 0
    settings = dict[str, str]()
    for line, raw in enumerate(content.split("\n"), 1):
        text = raw.strip(" ")
        bare = text.strip('",;\t| ')
        if not bare.strip("-=_+ "):
            continue
        comment = bare[0] in "!#%"
        if block and (_STARTS_ROW.match(text, 0, 200) or (not comment and starts_data(bare))):
            if stray:
                raise stray
            block.rows.append((line, text))
            settings.clear()
            if len(block.rows) > MOST_POINTS:
                raise SweepError(f"it has more than the limit of {MOST_POINTS:,} points")
        elif re.fullmatch(r"(begin|end)\b.{0,80}", bare, re.IGNORECASE):
            opened = line if bare[0] in "bB" else None
        elif (tried := tried + 1) > _MOST_HEADING_LINES and comment:
            continue
        elif tried > 2 * _MOST_HEADING_LINES:
            raise line_error(
                line, "there are thousands of lines of text, so it is no table of one sweep"
            )
        elif listed := headings.trace_parameters(bare):
            parameters = listed
        elif setting := headings.trace_setting(bare):
            settings[setting[0]] = setting[1]
        elif (names := headings.names_traces(text)) or (
            headings.heads_a_sweep(text) and not (comment and block and (named or block.rows))
        ):
            # Comments may name the traces too; the headings are the last such line before the rows.
            yield from [block] if block else []
            block = Block(headings.as_set(split_headings(text), settings), line, parameters)
            named = names
            stray = None
        elif block and not block.rows:
            block.headings = headings.with_units(block.headings, text)
        elif block and _VARIATION.fullmatch(bare):
            yield block
            block = Block(block.headings, line, parameters)
        elif block and not comment:
            # It may yet turn out to be the title of another block.
            stray = stray or line_error(line, f"{shown(text)} is no row of numbers")
    if stray:
        raise stray
    if opened is not None:
        raise line_error(opened, "this block has no END, so the file is cut off; save it again")
    yield from [block] if block else []


def _columns(block: Block, given: tuple[str, ...] | None) -> list[Column]:
    headings_here = list(block.headings)
    while headings_here and not headings_here[-1]:
        headings_here.pop()
    columns = headings.columns_of(headings_here, block.parameters)
    refuse_other_sweep(next(filter(None, headings_here), ""), block.line)
    usable = [column for column in columns if column.ports]
    if given is not None and not any(column.part for column in usable):
        return headings.columns_of(list(given))
    if usable:
        # pandas leaves its index without a name. One that only counts the rows starts at 0.
        indexed = columns[0].heading in ("", "Unnamed: 0") and block.rows[0][1][0] != "0"
        if indexed and not any(column.stimulus for column in columns):
            columns[0] = Column("", stimulus=True)
        return columns
    if names := dict.fromkeys(name for column in columns for name in column.names or ()):
        raise line_error(
            block.line,
            f"the port names {shown(', '.join(names))} do not say which column is which; "
            f"{NAME_THEM}",
        )
    example = shown(
        next((column.heading for column in columns if not column.stimulus and column.heading), "")
    )
    parts = {column.part for column in columns if not column.stimulus}
    phaseless = (
        "; slotcli also needs each trace's phase"
        if parts & {"db", "mag", "lin"} and not parts & {"deg", "rad", "angle"}
        else ""
    )
    raise line_error(
        block.line,
        f"the headings of the columns ({example}) name no S-parameter, and slotcli does not guess; "
        f"{NAME_THEM}{phaseless}",
    )


def _table(
    block: Block, columns: list[Column], ends_open: bool
) -> tuple[Complexes, list[list[str]]]:
    """The numbers of the columns that count, with NaN in the others, and all cells as text."""
    width = len(columns)
    separator = separator_of(block.rows[0][1])
    rows = []
    for line, text in block.rows:
        cells = split_cells(text, separator)
        # Text beyond the last heading is a remark.
        if len(cells) < width or any(map(is_figure, cells[width:])):
            raise line_error(
                line, f"the row has {len(cells)} cells under {width} headings; save the file again"
            )
        rows.append(cells)
    if ends_open:
        check_last_number([cells[-1] for cells in rows[-40:]], block.rows[-1][0])
    table = np.full((len(rows), width), np.nan, complex)
    for index, column in enumerate(columns):
        if column.stimulus or (column.ports and column.part != "other"):
            whole = column.ports is not None and column.part is None
            table[:, index] = [
                complex_number(cells[index], line)
                if whole
                else float(plain_numbers([cells[index]], line)[0])
                for (line, _), cells in zip(block.rows, rows, strict=True)
            ]
    return table, rows


def _frequency(
    traces: Traces, block: Block, columns: list[Column], table: Complexes, stated_unit: str | None
) -> Reals:
    stimuli = [index for index, column in enumerate(columns) if column.stimulus]
    if not stimuli:
        raise line_error(
            block.line,
            "no column is headed as the frequency; the headings should read like "
            f"{headings.EXAMPLE}",
        )
    # A solver's variable may be a frequency too, and stays the same in every row.
    stimuli = [index for index in stimuli if np.any(table[:, index] != table[0, index])] or stimuli[
        -1:
    ]
    values = table[:, stimuli[0]].real
    known = np.isfinite(values) & (table[:, stimuli] == values[:, None]).all(axis=1)
    if not known.all():
        raise line_error(block.rows[int(np.argmin(known))][0], "the row has no single frequency")
    unit = columns[stimuli[0]].unit or stated_unit
    if unit is None:
        unit = guess_frequency_unit(values.max())
        if unit != "Hz":
            traces.warnings.append(
                f"its frequencies have no unit; by their size they were read as {unit}"
            )
    return np.asarray(values * HERTZ[unit.lower()])


def _check_one_sweep(
    block: Block, columns: list[Column], table: Complexes, cells: list[list[str]], frequency: Reals
) -> None:
    """Segments that overlap repeat a few frequencies. Stacked sweeps repeat most, or go back."""
    distinct = len(np.unique(frequency))
    if distinct == 1 or (distinct == len(frequency) and len(set(np.sign(np.diff(frequency)))) == 1):
        return
    fix = "export one variation to each file"
    for index, column in enumerate(columns):
        values = {plain_number(row[index]) or row[index] for row in cells}
        variable = column.heading and not (
            column.stimulus or column.names or column.part in ("deg", "db")
        )
        segments = re.match("seg", column.heading, re.IGNORECASE)
        if variable and not segments and 1 < len(values) <= len(cells) / 2:
            raise line_error(
                block.line,
                f"it holds several variations, since {shown(column.heading)} varies too; {fix}",
            )
    different = len(np.unique(np.nan_to_num(table), axis=0))
    if different >= 1.5 * distinct:
        raise line_error(block.line, f"it holds more than one sweep, one below the other; {fix}")
