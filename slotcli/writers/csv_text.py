"""CSV for spreadsheets: RFC 4180, or with semicolons and decimal commas."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from slotcli.result import Result
from slotcli.writers.records import Record, row_columns

_VALUE, _FREQUENCY = "%.9g", "%.12g"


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
        # One format call for the whole block: formatting is most of the cost of a large folder.
        columns = row_columns(result)
        formats = [
            "%s" if name == "status" else _FREQUENCY if name == "frequency_ghz" else _VALUE
            for name in columns
        ]
        cells = np.empty((len(result.frequency), len(columns)), object)
        for index, values in enumerate(columns.values()):
            cells[:, index] = values
        block = (self.separator.join(["\0", *formats]) + "\n") * len(cells) % tuple(cells.ravel())
        block = block.replace("nan", "")
        if self.decimal_comma:
            block = block.replace(".", ",")
        return block.replace("\0", self._cell(result.file))

    def _cell(self, value: object) -> str:
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            return ""
        if isinstance(value, float):
            return (_FREQUENCY % value).replace(".", "," if self.decimal_comma else ".")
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
