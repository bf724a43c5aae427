"""Read a taper: one amplitude a line, all on one line, or a column of a table with headings."""

import math
import re

import numpy as np

from slotcli.errors import SettingError, SweepError
from slotcli.numerics.arrays import Reals
from slotcli.readers.cells import separator_of, split_cells
from slotcli.readers.text import read_text

_MOST_BYTES = 100_000
"""Of a taper's file: a hundred for each slot of the largest panel."""
_AMPLITUDE = re.compile(r"ampl|volt|weight|taper|excitation|wanted|level", re.IGNORECASE)
_ATTENUATION = re.compile(r"atten|loss|down|below", re.IGNORECASE)
_PHASE = re.compile(r"phase|angle|\barg|\bdeg|\brad(ian)?s?\b|°", re.IGNORECASE)
_INDEX = re.compile(r"slot|index|element|number|^no?\.?$", re.IGNORECASE)
_NO_AMPLITUDE = re.compile(
    r"power|squared|\^2|²|conduct|admitt|g/g|offset|length|position|^re(al)?\b|^im(ag\w*)?\b",
    re.IGNORECASE,
)
_DECIBELS = re.compile(r"(?<![a-z])db", re.IGNORECASE)
_IN_PHASE = 0.5
"""In degrees: what rounding a phase to a whole degree can leave."""


def read_taper(path: str, guides: int = 1) -> tuple[Reals, list[str]]:
    """The amplitudes from the first slot on, and warnings. A panel's may have a line a guide."""
    try:
        texts = read_text(path, _MOST_BYTES).content.split("\n")
        lines = [line for text in texts if (line := text.partition("#")[0].strip()).strip('",;')]
        headed = [index for index, line in enumerate(lines) if re.match(r'"?[^\W\d]', line)]
        if len(headed) == len(lines):
            raise SweepError("it holds no amplitudes; write one number on each line")
        if headed and headed[-1] == len(headed) - 1:
            values, unused = _table(lines[headed[-1]], lines[len(headed) :])
            return values, [f"{path}: its column {name!r} is not used" for name in unused]
        return _plain([line.strip('",;') for line in lines], guides), []
    except SweepError as error:
        raise SettingError(f"{path}: {error}") from None


def number(text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return math.nan


def _table(heading: str, lines: list[str]) -> tuple[Reals, list[str]]:
    """The amplitudes, and the headings of the other columns of numbers."""
    separator = separator_of(heading) or ("," if "," in heading else None)
    if separator is None and all(len(line.split()) == 1 for line in lines):
        separator = ";"  # one column, whose heading may be several words
    # Between spaces, a unit belongs to the word before it.
    names = split_cells(heading if separator else re.sub(r"\s+(?=[(\[])", "", heading), separator)
    rows = [split_cells(line, separator) for line in lines]

    def column(index: int, required: bool = False) -> Reals:
        cells = [row[index] if index < len(row) <= len(names) else "" for row in rows]
        values = np.array([number(cell.replace(",", ".").rstrip("°")) for cell in cells])
        if required and not np.isfinite(values).all():
            raise _no_amplitude(lines[np.isfinite(values).argmin()])
        return values

    possible = [
        (index, name)
        for index, name in enumerate(names)
        if name and not (_PHASE.search(name) or _NO_AMPLITUDE.search(name))
    ]
    chosen = [
        index for index, name in possible if _AMPLITUDE.search(name) or _ATTENUATION.search(name)
    ] or [index for index, name in possible if not _INDEX.search(name)]
    if len(chosen) != 1:
        raise SweepError(
            f"of the headings {heading[:60]!r}, name exactly one `amplitude`, `amplitude (dB)` or "
            "`attenuation (dB)`; an amplitude is a voltage, not a power"
        )
    values = _linear(column(chosen[0], required=True), names[chosen[0]])
    order = np.arange(len(rows))
    unused = []
    for index, name in enumerate(names):
        cells_of_column = column(index)
        if index == chosen[0] or np.isnan(cells_of_column).all():
            continue
        if _PHASE.search(name):
            values = values * _signs(cells_of_column, name)
        elif _INDEX.search(name) and np.all(np.diff(np.sort(cells_of_column)) == 1):
            order = np.argsort(cells_of_column)
        elif name:
            unused.append(name)
    return values[order], unused


def _linear(values: Reals, name: str) -> Reals:
    if _ATTENUATION.search(name):
        if not _DECIBELS.search(name):
            raise SweepError(f"{name!r} has no unit; if it is in dB, head it `attenuation (dB)`")
        # People write "6 dB down" with either sign.
        values = values if values.max() <= 0 else -values
    return 10 ** ((values - values.max()) / 20) if _DECIBELS.search(name) else values


def _signs(phases: Reals, name: str) -> Reals:
    """A slot's side of the centre line gives it half a turn, and nothing gives it less."""
    turns = (phases - phases[0]) / (np.pi if re.search(r"\brad", name, re.IGNORECASE) else 180)
    if not np.all(np.abs(turns - turns.round()) <= _IN_PHASE / 180):
        raise SweepError(
            f"its column {name!r} asks for phases other than 0 and 180°, which slotcli does not "
            "design for; remove it, and tilt a beam with --termination matched --beam DEGREES"
        )
    return np.asarray((-1.0) ** turns.round())


def _plain(lines: list[str], guides: int) -> Reals:
    """A column of slot numbers is passed over."""
    if all(re.fullmatch(r"(\d+[;\t])?-?[01](,\d+)?", line) for line in lines):
        lines = [line.replace(",", ".") for line in lines]
    rows = [[number(cell) for cell in re.split(r'[\s,;"]+', line)] for line in lines]
    if len(rows) > 1 and all(
        len(row) == 2 and row[0] == rows[0][0] + index for index, row in enumerate(rows)
    ):
        rows = [row[1:] for row in rows]
    whole = guides > 1 and len(rows) > 1 and len(rows[0]) > 1
    for line, row in zip(lines, rows, strict=True):
        if whole and len(row) != len(rows[0]):
            raise SweepError(
                f"{line[:40]!r} is not as long as the first line; write a line a guide"
            )
        if not np.isfinite(row).all() or (len(row) > 1 < len(rows) and not whole):
            raise _no_amplitude(line)
    values = np.array(rows) if whole else np.concatenate(rows)
    if values.max() <= 0:
        raise SweepError("its values seem to be in dB; if so, head them `amplitude (dB)`")
    return values


def _no_amplitude(line: str) -> SweepError:
    return SweepError(f"{line[:40]!r} is no amplitude; write one number on each line")
