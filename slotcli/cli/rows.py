"""What the commands for a whole row share: their coupons, and their outputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import click

from slotcli.cli import destinations, messages, options
from slotcli.cli.outputs import Output, check_extension, command_line
from slotcli.designing.analysis.analysis import Analysis
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.row_design import Design
from slotcli.errors import SettingError
from slotcli.extracting.job import Input, Solved, solve_all
from slotcli.extracting.settings import Settings
from slotcli.quantities import checks
from slotcli.quantities.units import LENGTH_UNITS, LengthUnit
from slotcli.writers.formats.csv_text import CsvStyle
from slotcli.writers.formats.figures import plot_format
from slotcli.writers.formats.files import write_bytes, write_text
from slotcli.writers.formats.workbook import provenance_sheet
from slotcli.writers.provenance import provenance
from slotcli.writers.rows import panel_records, row_records, row_text

TABLES = ("band", "slots", "pattern", *panel_records.TABLES)

coupon_option = click.option(
    "--coupon",
    "coupons",
    metavar="SWEEP",
    multiple=True,
    help="A measured coupon with its array.toml, or a folder of such. Repeatable.",
)


steer_option = click.option(
    "--steer",
    metavar="DEGREES",
    callback=options.parsed_by(checks.angle),
    help="A panel: tilt the beam across the guides, towards the last.",
)


@dataclass(frozen=True)
class Coupons:
    solved: Sequence[Solved]
    measured: MeasuredSlots

    @classmethod
    def read(cls, paths: Sequence[str]) -> "Coupons":
        solved, warnings = solve_all(paths, Settings(with_fit=False))
        for warning in warnings:
            messages.warning(warning)
        for one in solved:
            for warning in one.result.warnings:
                messages.warning(f"{one.result.file}: {warning}")
        return cls(solved, MeasuredSlots.of([one.result for one in solved]))

    @property
    def inputs(self) -> list[Input]:
        return [
            (f"coupon {role}", name, checksum)
            for one in self.solved
            for role, name, checksum in one.inputs
        ]


def row_output_options(function: options.Function) -> options.Function:
    """All that `RowOutputs` takes."""
    pattern = click.option(
        "--pattern", metavar="FILE.csv", help="Also write the directivity in every direction."
    )
    units = click.option(
        "--units",
        type=click.Choice(tuple(LENGTH_UNITS), case_sensitive=False),
        default="mm",
        help="For the cut list and the drawing. Default: mm.",
    )
    return options.output_options(options.plot(options.report(pattern(units(function)))))


def take_row_keys(arguments: dict[str, Any]) -> dict[str, Any]:
    checks.optional("--slots", checks.ROW_SLOTS, arguments["slots"])
    return options.take_keys(arguments)


@dataclass(frozen=True)
class RowOutputs:
    main: Output
    plot: str | None
    report: str | None
    pattern: str | None
    unit: LengthUnit

    @classmethod
    def taken_from(cls, arguments: dict[str, Any]) -> "RowOutputs":
        plot, report, pattern, unit = map(arguments.pop, ("plot", "report", "pattern", "units"))
        main = Output.taken_from(arguments)
        check_extension(report, "a report", ".html", ".htm")
        check_extension(pattern, "a pattern", ".csv")
        if plot:
            plot_format(plot)
        return cls(main, plot, report, pattern, LENGTH_UNITS[unit])

    @property
    def files(self) -> tuple[str | None, ...]:
        return self.plot, self.report, self.pattern

    def check(self, inputs: Sequence[Input], *others: str | None) -> None:
        destinations.check_outputs(
            [self.main.path, *self.files, *others], [name for _, name, _ in inputs]
        )

    def write(
        self,
        analysis: Analysis,
        design: Design | None,
        show: str,
        settings: Mapping[str, Any],
        inputs: Sequence[Input],
    ) -> None:
        warnings, unit = (design or analysis).warnings, self.unit
        origin = cache(lambda: provenance(analysis.array, settings, inputs))
        tables = {
            "band": lambda: row_records.band_records(analysis),
            "slots": lambda: row_records.slot_records(analysis, unit),
            "pattern": lambda: row_records.cut_records(analysis),
        }
        pattern = self.pattern and row_records.pattern_records(analysis)
        if show not in tables and analysis.ports is None:
            raise SettingError(f"--show {show} is a panel's table, and this is one row")
        notes = {"warnings": warnings, "assumptions": row_text.assumptions(analysis, unit)}
        self.main.write(
            lambda console: row_text.tables(analysis, design, unit, console),
            tables.get(show, lambda: panel_records.tables(analysis)[show]),
            lambda: row_records.document(analysis, design, unit) | notes | {"provenance": origin()},
            lambda: [
                *row_records.sheets(analysis, design, unit),
                provenance_sheet([("row", notes | origin())]),
            ],
        )
        if self.main.form != "table":
            findings = row_text.findings(analysis, design, unit)
            for line in (
                row_text.title(analysis),
                *findings,
                *row_text.budget_line(design, unit),
                *row_text.drives_line(analysis),
            ):
                messages.note(line)
        for warning in warnings:
            messages.warning(warning)
        if self.pattern and pattern:
            style = CsvStyle(self.main.decimal_comma)
            write_text(self.pattern, style.records(pattern))
        if self.plot:
            from slotcli.writers.rows.row_plot import row_plot

            write_bytes(self.plot, row_plot(analysis, plot_format(self.plot)))
        if self.report:
            from slotcli.writers.report import row_page

            write_text(self.report, row_page(analysis, design, unit, origin(), command_line()))
