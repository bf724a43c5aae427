"""The sheets of a workbook of results."""

from collections.abc import Sequence

from slotcli.result import Result
from slotcli.writers.extract import records
from slotcli.writers.extract.records import Record
from slotcli.writers.formats.workbook import Chart, Sheet, provenance_sheet


def result_sheets(results: Sequence[tuple[Result, Record]], with_rows: bool) -> list[Sheet]:
    """Each result comes with its provenance."""
    every = [result for result, _ in results]
    suffix, name = ("gr", "Gr") if any(result.gr for result in every) else ("g0", "G0")
    chart = Chart(
        f"G/{name} and B/{name}"
        + (", flagged rows included" if not all(one.ok.all() for one in every) else ""),
        "frequency_ghz",
        {f"g_{suffix}": f"G/{name}", f"b_{suffix}": f"B/{name}"},
        "frequency (GHz)",
        "file",
    )
    rows = (
        (result.file, *row)
        for result in every
        for row in zip(*(one.tolist() for one in records.row_columns(result).values()), strict=True)
    )
    budgets = [{"file": result.file} | line for result in every for line in records.budget(result)]
    return [
        Sheet.of("Summary", [records.summary(result) for result in every]),
        *(
            [Sheet("Rows", ["file", *records.row_columns(every[0])], rows, [chart])]
            if with_rows
            else []
        ),
        *([Sheet.of("Budget", budgets)] if budgets else []),
        provenance_sheet(
            (result.file, {"warnings": result.warnings, "notes": result.notes} | origin)
            for result, origin in results
        ),
    ]
