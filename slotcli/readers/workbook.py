"""An Excel workbook's sheets as text, for the other readers. openpyxl parses it."""

import io
import re
import warnings
from collections import Counter
from itertools import islice, repeat, zip_longest
from typing import Any

from slotcli.errors import SweepError
from slotcli.quantities.keys import MOST_POINTS

MOST_UNPACKED = 25_000_000
"""In bytes, of all its parts. With the next four, it bounds what a damaged workbook can take."""
_MOST_PARTS = 1000
"""Files inside a workbook: twenty for each sheet that is allowed."""
_MOST_SHEETS = 50
"""Of a workbook. One sweep needs only one."""
_MOST_COLUMNS = 300
"""Of a sheet: enough for every parameter of a 12-port."""
_MOST_CELLS = 3_000_000
"""In all sheets: more than the longest sweep of a two-port has."""
_UNCALCULATED = re.compile(rb'(?<!t="str")><f(?:[^<>]*+>[^<]*+</f|[^<>]*/)>(?:<v ?/>|<v></v>)?</c>')
_ZERO = re.compile(rb"(?:</f>|<f [^<>]*+>)<v>0(?:\.0*+)?</v>")
_TO_CALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_FIGURE = re.compile(r"=|[(+-]{0,2}\.?\d[-+\d.,eEij*() ]*+$")
_DAMAGED = "it is no Excel workbook that can be read; save it as .xlsx again, or as CSV"


def sheets_of(data: bytes, most_rows: int | None = None) -> dict[str, str]:
    """Each sheet's cells with tabs between. `most_rows` is for a first look.

    A formula that was never calculated stands as its text, from the = on.
    """
    import zipfile

    import openpyxl

    def sheets(data_only: bool) -> Any:
        book = openpyxl.load_workbook(io.BytesIO(data), True, data_only=data_only, keep_links=False)
        if len(book.worksheets) > _MOST_SHEETS:
            raise SweepError(f"it has more than the limit of {_MOST_SHEETS} sheets")
        for sheet in book.worksheets:
            # A sheet's stated size may be wrong, or far larger than what it holds.
            sheet.reset_dimensions()
            yield sheet.title, islice(sheet.iter_rows(values_only=True), most_rows)

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parts = archive.infolist()
            budget = [_MOST_CELLS]
            # zipfile unpacks no more of a part than it declares.
            if len(parts) > _MOST_PARTS or sum(part.file_size for part in parts) > MOST_UNPACKED:
                raise SweepError(
                    f"unpacked it is larger than the limit of {MOST_UNPACKED / 1e6:g} MB for a "
                    "workbook; save the sweep as CSV"
                )
            if "xl/workbook.xml" not in archive.namelist():
                raise SweepError(_no_workbook(archive.namelist()))
            # A script stores 0 for each formula, and asks the spreadsheet to calculate.
            stale = bool(_TO_CALCULATE.search(archive.read("xl/workbook.xml")))
            marks = (_UNCALCULATED, _ZERO) if stale else (_UNCALCULATED,)
            unsaved = any(mark.search(archive.read(part)) for part in parts for mark in marks)
            formulas = dict(sheets(False)) if unsaved else {}
            return {
                title: _text(_filled(rows, formulas.get(title, repeat(())), budget, stale))
                for title, rows in sheets(True)
            }
    except SweepError:
        raise
    except Exception:
        # A damaged part can fail anywhere in zipfile, the XML parser or openpyxl.
        raise SweepError(_DAMAGED) from None


def _no_workbook(names: list[str]) -> str:
    if "mimetype" in names or any(name.startswith("xl/") for name in names):
        return _DAMAGED
    return "it is a zip archive, and no workbook; unpack it, and give the files in it"


def _filled(rows: Any, formulas: Any, budget: list[int], stale: bool) -> dict[int, dict[int, str]]:
    """The cells that hold something, by row and column."""
    filled: dict[int, dict[int, str]] = {}
    for number, (values, written) in enumerate(zip(rows, formulas, strict=False)):
        budget[0] -= 1 + len(values)
        if budget[0] < 0 or len(filled) > MOST_POINTS + 1000:
            raise SweepError(
                f"it has more than the limit of {MOST_POINTS:,} rows, or of {_MOST_CELLS:,} cells"
            )
        if stale:
            pairs = zip_longest(values, written[: len(values)])
            values = [None if cell == 0 and str(text)[:1] == "=" else cell for cell, text in pairs]
        if values and (
            cells := {
                column: " ".join(str(value)[:1000].split())
                for row in (written, values)
                for column, value in enumerate(row[:_MOST_COLUMNS])
                if value is not None
            }
        ):
            filled[number] = cells
    return filled


def _text(rows: dict[int, dict[int, str]]) -> str:
    """Without margins, and without the notes beside the table: columns that few rows fill."""
    table = [row for row in rows.values() if sum(map(bool, map(_FIGURE.match, row.values()))) > 2]
    uses = Counter(column for row in table or rows.values() for column in row)
    kept = sorted(column for column, count in uses.items() if count > len(table) / 5)
    lines = [""] * (max(rows, default=0) + 1)
    for number, row in rows.items():
        lines[number] = "\t".join(row.get(column, "") for column in kept)
    return "\n".join(lines) + "\n"
