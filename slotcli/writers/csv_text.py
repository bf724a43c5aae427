"""CSV for spreadsheets: RFC 4180, or with semicolons and decimal commas."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np
import orjson

from slotcli.core.arrays import Indices, Reals
from slotcli.result import Result
from slotcli.writers.records import Record, row_columns

_DIGITS, _FREQUENCY_DIGITS = 10, 12
_POWERS_OF_TEN = np.array([float(10**n) for n in range(23)])


@dataclass(frozen=True)
class CsvStyle:
    decimal_comma: bool = False

    @property
    def separator(self) -> str:
        return ";" if self.decimal_comma else ","

    def line(self, cells: Iterable[object]) -> str:
        return self.separator.join(map(self._cell, cells)) + "\n"

    def records(self, records: Sequence[Record]) -> str:
        return self.line(records[0]) + "".join(self.line(record.values()) for record in records)

    def heading(self, result: Result) -> str:
        return self.line(["file", *row_columns(result)])

    def rows(self, result: Result) -> str:
        columns = row_columns(result)
        numbers = list(columns.values())
        split = list(columns).index("status")
        before, after = self._lines(numbers[:split], True), self._lines(numbers[split + 1 :], False)
        cells = zip(repeat(self._cell(result.file)), before, result.status.tolist(), after)
        return "\n".join(map(self.separator.join, cells)) + "\n"

    def _lines(self, columns: list[Reals], first_is_frequency: bool) -> list[str]:
        # orjson writes a whole array's numbers five times faster than Python formats them,
        # and that would be a third of the time that a large folder takes.
        table = np.column_stack(columns)
        digits = np.full(len(columns), _DIGITS)
        digits[0] = _FREQUENCY_DIGITS if first_is_frequency else _DIGITS
        text = orjson.dumps(_rounded(table, digits), option=orjson.OPT_SERIALIZE_NUMPY).decode()
        if not np.isfinite(table).all():
            text = text.replace("null", "")
        if self.decimal_comma:
            text = text.replace(",", ";").replace(".", ",")
        return text[2:-2].split(f"]{self.separator}[")

    def _cell(self, value: object) -> str:
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            return ""
        if isinstance(value, float):
            return f"{value:.{_FREQUENCY_DIGITS}g}".replace(".", "," if self.decimal_comma else ".")
        if isinstance(value, int):
            return str(value)
        text = " ".join(value) if isinstance(value, list) else str(value)
        # A spreadsheet would run such a cell as a formula.
        if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")):
            text = "'" + text
        return (
            '"' + text.replace('"', '""') + '"'
            if any(char in text for char in ',;"\t\r\n')
            else text
        )


def _rounded(table: Reals, digits: Indices) -> Reals:
    """To so many significant digits in each column, so that the shortest form is short."""
    size = np.fmax(np.abs(table), 1e-30)
    decimals = (digits - 1 - np.floor(np.log10(size))).clip(0, 22).astype(int)
    scale = _POWERS_OF_TEN[decimals]
    return np.asarray(np.rint(table * scale) / scale)
