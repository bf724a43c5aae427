"""Excel workbooks, written by XlsxWriter. Text is always text, and never a formula."""

import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from slotcli.errors import OutputError
from slotcli.writers.extract.records import Record
from slotcli.writers.formats.terminal import printable

_MOST_ROWS = 1_048_575
"""Excel's limit, less the heading."""
_MOST_CURVES = 24
"""In one chart. More could not be told apart."""
_CHART_ROWS = 19
"""The rows of the sheet that one chart covers."""


class Chart(NamedTuple):
    """Columns against another, with a curve for each run of rows that share `by`."""

    title: str
    x: str
    ys: Mapping[str, str]  # each column, and its name in the legend
    x_label: str
    by: str | None = None


class Sheet(NamedTuple):
    name: str
    headings: Sequence[str]
    rows: Iterable[Sequence[object]]
    charts: Sequence[Chart] = ()  # they are drawn on the first sheet

    @classmethod
    def of(cls, name: str, records: Sequence[Record], *charts: Chart) -> "Sheet":
        """With every column that any of the records has."""
        headings = list(dict.fromkeys(heading for record in records for heading in record))
        return cls(name, headings, [list(map(record.get, headings)) for record in records], charts)


class _Run(NamedTuple):
    """The rows of a sheet that one curve of a chart follows."""

    name: object
    first: int
    last: int


def provenance_sheet(documents: Iterable[tuple[str, Record]]) -> Sheet:
    """Each of a result's name and its record, a value to a row."""

    def flat(key: str, value: Any) -> Iterator[tuple[str, object]]:
        if isinstance(value, Mapping):
            for name, item in value.items():
                yield from flat(f"{key}.{name}".lstrip("."), item)
        elif isinstance(value, list | tuple):
            for number, item in enumerate(value, 1):
                yield from flat(f"{key}.{number}", item)
        elif value is not None:
            yield key, value

    rows = ((name, *pair) for name, record in documents for pair in flat("", record))
    return Sheet("Provenance", ["file", "key", "value"], rows)


def workbook_bytes(sheets: Sequence[Sheet]) -> bytes:
    import tempfile

    import xlsxwriter

    stream = io.BytesIO()
    # The rows pass through temporary files, which must go whatever happens.
    with tempfile.TemporaryDirectory(prefix="slotcli-", ignore_cleanup_errors=True) as folder:
        book = xlsxwriter.Workbook(stream, {"constant_memory": True, "tmpdir": folder})
        bold = book.add_format({"bold": True, "bottom": 1})
        pages = [book.add_worksheet(sheet.name) for sheet in sheets]
        runs = [_fill(page, sheet, bold) for page, sheet in zip(pages, sheets, strict=True)]
        charts = [
            _chart(book, sheet, chart, its_runs)
            for sheet, its_runs in zip(sheets, runs, strict=True)
            for chart in sheet.charts
            if its_runs
        ]
        below = runs[0][-1].last + 2 if runs[0] else 2
        for index, chart in enumerate(charts):
            pages[0].insert_chart(below + _CHART_ROWS * index, 0, chart)
        book.close()
    return stream.getvalue()


def _fill(page: Any, sheet: Sheet, bold: Any) -> list[_Run]:
    """Write a sheet's cells, and return its runs."""
    by = next((sheet.headings.index(chart.by) for chart in sheet.charts if chart.by), None)
    widths = [len(heading) + 2 for heading in sheet.headings]
    for column, heading in enumerate(sheet.headings):
        page.write_string(0, column, heading, bold)
    runs: list[_Run] = []
    for number, row in enumerate(sheet.rows, 1):
        if number > _MOST_ROWS:
            raise OutputError(
                f"a workbook holds {_MOST_ROWS:,} rows at the most; add --summary, or write CSV"
            )
        for column, value in enumerate(row):
            if isinstance(value, bool):
                page.write_boolean(number, column, value)
            elif isinstance(value, int | float):
                if math.isfinite(value):
                    page.write_number(number, column, value)
            elif value is not None:
                text = printable(" ".join(value) if isinstance(value, list) else str(value))
                page.write_string(number, column, text)
                widths[column] = max(widths[column], len(text) + 2)
        name = None if by is None else row[by]
        first = runs.pop().first if runs and runs[-1].name == name else number
        runs.append(_Run(name, first, number))
    for column, width in enumerate(widths):
        page.set_column(column, column, min(max(width, 15), 70))
    page.freeze_panes(1, 0)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    return runs


def _chart(book: Any, sheet: Sheet, chart: Chart, runs: list[_Run]) -> Any:
    drawn = book.add_chart({"type": "scatter", "subtype": "straight"})
    x = sheet.headings.index(chart.x)
    shown = runs[:_MOST_CURVES]
    for name, first, last in shown:
        for column, label in chart.ys.items():
            y = sheet.headings.index(column)
            drawn.add_series(
                {
                    # It starts with our own word, so that a file's name cannot make it a formula.
                    "name": label
                    + f" {printable(str(name)).replace('!', ' ')}"[:200] * (len(runs) > 1),
                    "categories": [sheet.name, first, x, last, x],
                    "values": [sheet.name, first, y, last, y],
                    "line": {"width": 1.5},
                    "marker": {"type": "circle" if last - first < 15 else "none", "size": 4},
                }
            )
    some = f" (the first {len(shown)} of {len(runs)})" if len(shown) < len(runs) else ""
    drawn.set_title({"name": chart.title + some, "name_font": {"size": 11}})
    drawn.set_x_axis({"name": chart.x_label, "label_position": "low", "num_format": "General"})
    drawn.set_y_axis(
        {
            "major_gridlines": {"visible": True, "line": {"color": "#e4e4e4"}},
            "crossing": "min",
            "label_position": "low",
        }
    )
    drawn.set_size({"width": 760, "height": 360})
    return drawn
