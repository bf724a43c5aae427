"""The sheets of a workbook of results."""

from collections.abc import Sequence

from slotcli.result import Result
from slotcli.writers.extract import coupons, peel_records, records
from slotcli.writers.extract.records import Record
from slotcli.writers.extract.symbols import column_name, worded
from slotcli.writers.formats.workbook import Chart, Sheet, provenance_sheet


def result_sheets(
    results: Sequence[tuple[Result, Record]], failed: Sequence[Record], with_rows: bool
) -> list[Sheet]:
    """Each result comes with its provenance."""
    every = [result for result, _ in results]
    summaries = [
        records.summary(result) | {"coupon": coupons.title(result.array)} for result in every
    ]
    kinds = coupons.grouped(
        every if with_rows else [], lambda result: str(list(records.row_columns(result)))
    )
    tables = {
        "Budget": [
            {"file": result.file} | line for result in every for line in records.budget(result)
        ],
        "Slots": [line for result in every for line in peel_records.slot_records(result)],
        "Coupling": [line for result in every for line in peel_records.coupling_records(result)],
    }
    return [
        Sheet.of("Summary", [*summaries, *failed]),
        *(
            _rows(f"Rows {number}" if number > 1 else "Rows", alike)
            for number, alike in enumerate(kinds, 1)
        ),
        *(Sheet.of(name, lines) for name, lines in tables.items() if lines),
        provenance_sheet(
            (result.file, {"warnings": result.warnings, "notes": result.notes} | origin)
            for result, origin in results
        ),
    ]


def _rows(name: str, results: list[Result]) -> Sheet:
    first = results[0]
    unit = "Gr" if any(result.gr for result in results) else "G0"
    curves = {
        column_name(first, f"{part}_{unit}".lower()): worded(first.in_series, f"{part}/{unit}")
        for part in "GB"
    }
    flagged = "" if all(result.ok.all() for result in results) else ", flagged points included"
    chart = Chart(
        " and ".join(curves.values()) + flagged, "frequency_ghz", curves, "frequency (GHz)", "file"
    )
    rows = (
        (result.file, *row)
        for result in results
        for row in zip(
            *(column.tolist() for column in records.row_columns(result).values()), strict=True
        )
    )
    return Sheet(name, ["file", *records.row_columns(first)], rows, [chart])
