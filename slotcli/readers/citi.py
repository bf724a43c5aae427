"""CITIfile, as network analysers and simulators write it: packages of blocks, a trace to each."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from slotcli.errors import SweepError
from slotcli.numerics.arrays import Reals
from slotcli.quantities.keys import MOST_POINTS
from slotcli.readers.cells import split_cells
from slotcli.readers.headings import PAIRS, Column, columns_of
from slotcli.readers.numbers import line_error, plain_numbers, refuse_other_sweep, shown
from slotcli.readers.traces import Traces
from slotcli.sweep import NEEDS_PHASE, Sweep

_FORMS = {"RI": "ri", "MAGANGLE": "ma", "MA": "ma", "DBANGLE": "db", "DB": "db"}
_KINDS = {
    "data": "",
    "formatted data": "FORM",
    "raw data": "RAW(DATA)?\\b",
    "memory": "MEM(ORY)?\\b",
}
"""The words of a package's NAME. The earliest kind that a file holds is its measurement."""
_MOST_WORDS = 20_000
"""Of the keywords around the data. It bounds the time that a damaged file can take."""
_MOST_PACKAGES = 200
"""In one file: far more than an analyser has traces."""

Rows = list[tuple[int, str]]


@dataclass
class _Package:
    kind: str = "data"
    points: int | None = None
    frequency: Reals | None = None
    declared: list[tuple[str, str, int]] = field(default_factory=list)  # name, form, line
    blocks: list[Rows] = field(default_factory=list)


def read_citi(name: str, content: str) -> Sweep:
    packages = _packages(content)
    for package in packages:
        for trace, _, line in package.declared[len(package.blocks) :]:
            cause = "is declared but has no data, so the file is cut off"
            raise line_error(line, f"{trace} {cause}; save it again")
    held = {
        package.kind for package in packages if any(_columns(name) for name, *_ in package.declared)
    }
    kind, *others = [kind for kind in _KINDS if kind in held] or ["data"]
    if kind == "memory":
        raise SweepError(
            "it holds only a MEMORY trace, which may be of an older sweep; save the DATA"
        )
    traces = Traces()
    for package in packages:
        if package.kind == kind:
            _add_traces(traces, package)
    raw = "it holds RAW_DATA, from before the analyser's error correction; save the corrected DATA"
    return replace(
        traces.sweep(name, "CITIfile"),
        notes=tuple(f"its package of {other} was passed over" for other in others),
        uncorrected=raw if kind == "raw data" else None,
    )


def _packages(content: str) -> list[_Package]:
    numbered = enumerate((raw.partition("!")[0].strip() for raw in content.split("\n")), 1)
    lines = ((number, text) for number, text in numbered if text and text[0] != "#")
    packages = [_Package()]
    for count, (line, text) in enumerate(lines):
        if count > _MOST_WORDS or len(packages) > _MOST_PACKAGES:
            raise line_error(
                line, "it has too many packages, or lines outside their blocks, for one sweep"
            )
        package = packages[-1]
        word, *rest = re.sub(r" ?, ?", ",", " ".join(text.split())).upper().split()
        if word == "CITIFILE":
            packages.append(_Package())
        elif word == "NAME":
            title = " " + re.sub("[^A-Z]+", " ", " ".join(rest))
            package.kind = [kind for kind, word in _KINDS.items() if re.search(f" {word}", title)][
                -1
            ]
        elif word == "VAR":
            package.points = _variable(package, rest, line)
        elif word == "DATA":
            if len(rest) < 2:
                raise line_error(line, "DATA needs a name and a format, as DATA S[1,1] RI")
            package.declared.append((rest[0], rest[1], line))
        elif word == "VAR_LIST_BEGIN":
            package.frequency = _table(_until(lines, "VAR_LIST_END", line), 1)[:, 0]
        elif word == "SEG_LIST_BEGIN":
            if package.frequency is not None:
                raise line_error(line, "the frequencies are listed twice; save it again")
            package.frequency = _segments(_until(lines, "SEG_LIST_END", line))
        elif word == "BEGIN":
            if len(package.blocks) == len(package.declared):
                raise line_error(line, "this block has no DATA line to name it")
            package.blocks.append(_until(lines, "END", line))
    return packages


def _variable(package: _Package, words: list[str], line: int) -> int | None:
    if len(words) != 3 or not re.fullmatch(r"[0-9]{1,12}", words[2]):
        raise line_error(line, "VAR needs a name, a format and a count, as VAR FREQ MAG 201")
    if words[0].startswith("FREQ") or words[0] == "F":
        return int(words[2])
    if int(words[2]) > 1:
        refuse_other_sweep(words[0], line)
        raise line_error(
            line, f"it also sweeps {shown(words[0])}; save one frequency sweep to a file"
        )
    return package.points


def _until(lines: Iterator[tuple[int, str]], end: str, start: int) -> Rows:
    rows: Rows = []
    for line, text in lines:
        if text.upper() == end:
            return rows
        rows.append((line, text))
        if len(rows) > MOST_POINTS:
            raise line_error(start, f"this block has more than the limit of {MOST_POINTS:,} points")
    raise line_error(start, f"this block has no {end}, so the file is cut off; save it again")


def _cells(text: str) -> list[str]:
    return split_cells(text, next((mark for mark in ";," if mark in text), None))


def _table(rows: Rows, width: int) -> Reals:
    table = []
    for line, text in rows:
        if len(cells := _cells(text)) != width:
            raise line_error(line, f"the row has {len(cells)} numbers where {width} belong")
        table.append(plain_numbers(cells, line))
    return np.array(table, float).reshape(-1, width)


def _segments(rows: Rows) -> Reals:
    segments = _table([(line, text[3:].strip()) for line, text in rows], 3)
    counts = segments[:, 2]
    if rows and not (np.all(counts >= 1) and counts.sum() <= MOST_POINTS):
        raise line_error(
            rows[0][0], f"the segments must have from 1 to the limit of {MOST_POINTS:,} points"
        )
    return np.concatenate(
        [[], *(np.linspace(start, stop, int(count)) for start, stop, count in segments)]
    )


def _columns(name: str, form: str = "ri") -> list[Column]:
    """The two parts of an S-parameter, or none for other data. A lone S is S11."""
    name = "S11" if name in ("S", "S[1]") else name
    columns = columns_of([f"{name} {part}" for part in PAIRS[form]])
    return [
        column for column in columns if column.ports and column.part != "other" and name[0] == "S"
    ]


def _add_traces(traces: Traces, package: _Package) -> None:
    for (name, form, line), rows in zip(package.declared, package.blocks, strict=True):
        if not (columns := _columns(name, _FORMS.get(form, "ri"))):
            continue
        if form not in _FORMS or all(len(_cells(text)) == 1 for _, text in rows or [(0, "")]):
            raise line_error(
                line, f"{name}, in the format {shown(form)}, has no phase; {NEEDS_PHASE}"
            )
        if package.frequency is None:
            raise line_error(line, "its package lists no frequencies (VAR_LIST or SEG_LIST)")
        if not len(rows) == len(package.frequency) == package.points:
            raise line_error(
                line,
                f"{name} has {len(rows)} points, for {len(package.frequency)} listed "
                f"and {package.points} declared frequencies",
            )
        for column, values in zip(columns, _table(rows, 2).T, strict=True):
            traces.add(column, package.frequency, values, [number for number, _ in rows], line)
