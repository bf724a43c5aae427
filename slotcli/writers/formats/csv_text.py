"""CSV for spreadsheets: RFC 4180, or with semicolons and decimal commas."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import orjson

from slotcli.inversion.status import OK
from slotcli.numerics.arrays import Reals
from slotcli.quantities.units import GHZ
from slotcli.result import Result
from slotcli.writers.extract.records import Record, row_columns
from slotcli.writers.formats.terminal import printable

_FIRST_CODE = -987654320.0
"""It stands for the first status word among the numbers. No result comes near it."""
# For each binary exponent of a double, the power of ten that leaves 10 digits before the point.
_DECIMALS = (9 - np.floor((np.arange(2048) - 1023) * math.log10(2))).clip(0, 22).astype(int)
_SCALES = np.array([float(10**decimals) for decimals in range(23)])[_DECIMALS]


class CsvStyle(NamedTuple):
    decimal_comma: bool = False

    @property
    def separator(self) -> str:
        return ";" if self.decimal_comma else ","

    def line(self, cells: Iterable[object]) -> str:
        return self.separator.join(map(self._cell, cells)) + "\n"

    def records(self, records: Sequence[Record]) -> str:
        return self.line(records[0]) + "".join(self.line(record.values()) for record in records)

    def rows(self, result: Result) -> str:
        # orjson writes a whole array's numbers five times faster than Python formats them, and
        # that would be a third of a large folder's time. A status goes through it as a number.
        columns = row_columns(result)
        words = [OK, *result.flagged]
        codes = np.full(len(result.status), _FIRST_CODE)
        for index, word in enumerate(words[1:], 1):
            codes[result.status == word] += index
        table = _rounded(np.column_stack(list((columns | {"status": codes}).values())))
        table[:, 0] = np.rint(result.frequency * 100) / (100 * GHZ)

        text = orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY)[2:-2].decode()
        for index, word in enumerate(words):
            text = text.replace(f",{_FIRST_CODE + index:.1f},", f",{word},")
        if not np.isfinite(table).all():
            text = text.replace("null", "")
        if self.decimal_comma:
            text = text.replace(",", ";").replace(".", ",")
        # Rows are parted by "],[", and single characters are the quickest to replace.
        name = self._cell(result.file)
        return name + self.separator + text.replace("[", "").replace("]", "\n" + name) + "\n"

    def under(self, header: Sequence[str], columns: Sequence[str], lines: str) -> str:
        """Lines that were written for `columns`, with each cell moved under its name."""
        if tuple(columns) == tuple(header):
            return lines
        import csv
        import io

        moved = io.StringIO()
        writer = csv.DictWriter(moved, header, delimiter=self.separator, lineterminator="\n")
        writer.writerows(csv.DictReader(io.StringIO(lines), columns, delimiter=self.separator))
        return moved.getvalue()

    def _cell(self, value: object) -> str:
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            return ""
        if isinstance(value, float):
            return f"{value:.12g}".replace(".", "," if self.decimal_comma else ".")
        if isinstance(value, int):
            return str(value)
        text = printable(" ".join(value) if isinstance(value, list) else str(value))
        # A spreadsheet would run such a cell as a formula.
        if text.lstrip().startswith(("=", "+", "-", "@")):
            text = "'" + text
        return '"' + text.replace('"', '""') + '"' if any(char in text for char in ',;"') else text


def _rounded(table: Reals) -> Reals:
    """To 10 or 11 significant digits, so that the shortest form of each number is short."""
    scale = _SCALES[(table.view(np.int64) >> 52) & 0x7FF]
    return np.asarray(np.rint(table * scale) / scale)
