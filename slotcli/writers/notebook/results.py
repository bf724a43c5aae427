"""A `Result` in a notebook: its summary, and itself as a table, a network, a plot or a file."""

import os
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from slotcli.coupon import SlotArray
from slotcli.errors import SettingError
from slotcli.findings.origin import Origin
from slotcli.quantities import checks
from slotcli.quantities.units import counted, span_text
from slotcli.readers.recognition import EXTRACTED_MARK
from slotcli.result import Result
from slotcli.writers.extract import findings, peel_records, records
from slotcli.writers.extract.networks import lone_slot, slot_touchstone
from slotcli.writers.extract.plot import admittance_figure, admittance_plot
from slotcli.writers.extract.records import Record
from slotcli.writers.extract.result_sheets import result_sheets
from slotcli.writers.formats import table as text_table
from slotcli.writers.formats.csv_text import CsvStyle
from slotcli.writers.formats.figures import FORMATS, MOST_POINTS
from slotcli.writers.formats.json_text import result_json
from slotcli.writers.formats.terminal import Console, printable
from slotcli.writers.formats.workbook import workbook_bytes
from slotcli.writers.notebook.saving import CALLED_FROM, Formats, save
from slotcli.writers.provenance import provenance

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from skrf import Network

_TABLES = ("points", "summary", "slots", "coupling")
"""What `table` may name."""


def described(result: Result) -> str:
    """The resonance, the points and the status, in a few lines."""
    points = counted(len(result.frequency), "point")
    if len(result.frequency):
        points += f", {span_text(result.frequency[0], result.frequency[-1])}"
    flagged = ", ".join(f"{count} {word}" for word, count in result.flagged.items())
    lines = [
        f"Result of {printable(result.file)}: {result.verdict}",
        findings.headline(result),
        f"{points}; {flagged or 'all ok'}",
    ]
    return with_first_warning(lines, result.warnings)


def with_first_warning(lines: list[str], warnings: tuple[str, ...]) -> str:
    """The lines of a `repr`. A warning must not hide in a field that nobody opens."""
    if warnings:
        more = f" (and {len(warnings) - 1} more in .warnings)" if len(warnings) > 1 else ""
        lines = [*lines, f"warning: {printable(warnings[0])}{more}"]
    return "\n  ".join(lines)


def dataframe(result: Result, table: str) -> "DataFrame":
    from pandas import DataFrame

    table = _checked(result, table)
    if table == "points":
        return DataFrame({"file": result.file} | records.row_columns(result))
    return frame_of(_records(result, table))


def frame_of(rows: list[Record]) -> "DataFrame":
    """An unknown value is NaN, so that a column of numbers stays one even if all are unknown."""
    from pandas import DataFrame

    unknown = float("nan")
    return DataFrame(
        [{name: unknown if value is None else value for name, value in row.items()} for row in rows]
    )


def network(result: Result) -> "Network":
    return replace(lone_slot(result), name=f"slot of {result.file}").to_network()


def figure(result: Result) -> "Figure":
    with admittance_figure([result.thinned(MOST_POINTS)], in_pyplot=True) as drawn:
        return drawn


def write(result: Result, path: str | os.PathLike[str], table: str, decimal_comma: bool) -> None:
    table = _checked(result, table)
    style = CsvStyle(checks.switch("decimal_comma", decimal_comma))
    settings, inputs = result.origin or Origin({}, ())
    origin = provenance(result.array, settings, inputs)
    with_points = table != "summary"
    formats: Formats = {
        ".csv": lambda: _csv(result, table, style),
        ".json": lambda: f"[\n{result_json(result, origin, with_points)}\n]\n",
        ".txt": lambda: _text(result, table),
        ".xlsx": lambda: workbook_bytes(result_sheets([(result, origin)], [], with_points)),
        **{
            f".{form}": partial(admittance_plot, [result.thinned(MOST_POINTS)], form)
            for form in FORMATS
        },
        ".html": lambda: _report(result, origin),
        ".s2p": lambda: slot_touchstone(result),
    }
    save(path, formats, EXTRACTED_MARK)


def _checked(result: Result, table: str) -> str:
    table = checks.word("table", table, _TABLES)
    if table in ("slots", "coupling") and result.peeling is None:
        raise SettingError(f"the table of {table} needs a peel series, and this result is of none")
    return table


def _records(result: Result, table: str) -> list[Record]:
    """Of any table but the points."""
    if table == "summary":
        return [records.summary(result)]
    if table == "slots":
        return peel_records.slot_records(result)
    return peel_records.coupling_records(result)


def _csv(result: Result, table: str, style: CsvStyle) -> str:
    if table == "points":
        return style.line(("file", *records.row_columns(result))) + style.rows(result)
    return style.records(_records(result, table))


def _text(result: Result, table: str) -> str:
    console = Console()
    if table == "summary":
        grid = text_table.summary_grid([records.summary(result)], result.in_series)
        return text_table.render(grid, [], console)
    grid = (
        text_table.result_grid(result) if table == "points" else text_table.peel_grid(result, table)
    )
    ending = text_table.ending(findings.all_findings(result, False), console)
    return text_table.render(grid, [result.file], console) + ending


def _report(result: Result, origin: Record) -> str:
    """It has no comparison of the models, which would need the sweep again."""
    from slotcli.writers import report

    if result.param is None or not isinstance(result.array, SlotArray):
        raise SettingError("a report is of a measured coupon; write a prediction as .xlsx or .png")
    section = report.section(result.array, result, {}, origin)
    return report.page(result.file, section, CALLED_FROM)
