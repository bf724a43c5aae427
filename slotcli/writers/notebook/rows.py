"""An `Analysis` or a `Design` in a notebook: as a summary, a table, a plot or a file."""

import os
from functools import partial
from typing import TYPE_CHECKING

from slotcli.designing.analysis.analysis import Analysis
from slotcli.designing.row_design import Design
from slotcli.findings.origin import Input
from slotcli.quantities import checks
from slotcli.quantities.units import GHZ, LENGTH_UNITS, counted
from slotcli.writers.array_file import DESIGN_MARK, design_file_text
from slotcli.writers.drawing.dxf import dxf_bytes
from slotcli.writers.drawing.part import part_of_design
from slotcli.writers.formats.csv_text import CsvStyle
from slotcli.writers.formats.figures import FORMATS
from slotcli.writers.formats.json_text import dumps
from slotcli.writers.formats.terminal import Console
from slotcli.writers.formats.workbook import workbook_bytes
from slotcli.writers.notebook.results import frame_of, with_first_warning
from slotcli.writers.notebook.saving import CALLED_FROM, Formats, save
from slotcli.writers.rows.row_output import TABLES, RowOutput
from slotcli.writers.rows.row_plot import row_figure, row_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


def described(analysis: Analysis, design: Design | None = None) -> str:
    """The row, its match and its beam, in a few lines."""
    array = analysis.array
    beam = analysis.beam
    slots = counted(array.slots, "slot")
    if array.guides > 1:
        slots = f"{array.guides} guides of {slots}"
    pattern = f"beam at {beam.direction:z.1f}°"
    if beam.array_factor_sidelobe is not None:
        pattern += f", array factor's sidelobes {beam.array_factor_sidelobe:.1f} dB"
    if analysis.highest_lobe is not None:
        pattern += f", highest lobe anywhere {analysis.highest_lobe.level:.1f} dB"
    match = f"|S11| = {abs(analysis.s11[analysis.index]):.3f}"
    if design is not None:
        _, of_most_builds = design.spread.reflection
        match += f", and under {of_most_builds:.3f} in 95% of builds"
    title = f"{'Design' if design else 'Analysis'} of {slots} in {array.guide_name}"
    lines = [f"{title} at {analysis.at / GHZ:g} GHz", match, pattern]
    return with_first_warning(lines, (design or analysis).warnings)


def dataframe(analysis: Analysis, design: Design | None, table: str, units: str) -> "DataFrame":
    return frame_of(_output(analysis, design, units).table(checks.word("table", table, TABLES)))


def figure(analysis: Analysis) -> "Figure":
    with row_figure(analysis, in_pyplot=True) as drawn:
        return drawn


def write(
    analysis: Analysis,
    design: Design | None,
    path: str | os.PathLike[str],
    table: str,
    units: str,
    decimal_comma: bool,
) -> None:
    output = _output(analysis, design, units)
    table = checks.word("table", table, TABLES)
    style = CsvStyle(checks.switch("decimal_comma", decimal_comma))
    formats: Formats = {
        ".csv": lambda: style.records(output.table(table)),
        ".json": lambda: dumps(output.document()) + "\n",
        ".txt": lambda: output.text(Console()),
        ".xlsx": lambda: workbook_bytes(output.sheets()),
        **{f".{form}": partial(row_plot, analysis, form) for form in FORMATS},
        ".html": lambda: output.report(CALLED_FROM),
    }
    if design is not None:
        stated = design.request.stated if design.request else frozenset()
        formats[".toml"] = lambda: design_file_text(design.array, stated)
        formats[".dxf"] = lambda: dxf_bytes(part_of_design(design, output.unit))
    save(path, formats, DESIGN_MARK)


def _output(analysis: Analysis, design: Design | None, units: str) -> RowOutput:
    unit = LENGTH_UNITS[checks.word("units", units, tuple(LENGTH_UNITS))]
    settings = {
        "at_ghz": analysis.at / GHZ,
        "band_ghz": (analysis.frequency[[0, -1]] / GHZ).tolist(),
    }
    if design is not None and design.request is not None:
        settings = design.request.settings()
    inputs = [Input("coupon measurement", name, None) for name in analysis.coupons]
    return RowOutput(analysis, design, unit, settings, inputs)
