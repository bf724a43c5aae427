"""What the commands for a whole row share: their coupons, and their outputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import click

from slotcli.cli import destinations, messages, options
from slotcli.cli.outputs import Output, check_extension, command_line
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.extracting.job import Solved, solve_all
from slotcli.extracting.settings import Settings
from slotcli.findings.origin import Input
from slotcli.quantities import checks
from slotcli.quantities.units import LENGTH_UNITS, LengthUnit
from slotcli.writers.formats.csv_text import CsvStyle
from slotcli.writers.formats.figures import plot_format
from slotcli.writers.formats.files import write_bytes, write_text
from slotcli.writers.rows import row_records, row_text
from slotcli.writers.rows.row_output import RowOutput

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
        for coupon in solved:
            for warning in coupon.result.warnings:
                messages.warning(f"{coupon.result.file}: {warning}")
        return cls(solved, MeasuredSlots.of([coupon.result for coupon in solved]))

    @property
    def inputs(self) -> list[Input]:
        return [
            file._replace(role=f"coupon {file.role}")
            for coupon in self.solved
            for file in coupon.inputs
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
            [self.main.path, *self.files, *others], [file.name for file in inputs]
        )

    def write(self, row: RowOutput, show: str) -> None:
        """The main output, the messages, and then each further file. `show` is a CSV's table."""
        analysis = row.analysis
        # What can be refused is refused before anything is written.
        pattern = self.pattern and row_records.pattern_records(analysis)
        row.check_table(show)
        self.main.write(row.text, lambda: row.table(show), row.document, row.sheets)
        if self.main.form != "table":
            for line in (
                row_text.title(analysis),
                *row_text.findings(analysis, row.design, self.unit),
                *row_text.budget_line(row.design, self.unit),
                *row_text.drives_line(analysis),
            ):
                messages.note(line)
        for warning in row.warnings:
            messages.warning(warning)
        if self.pattern and pattern:
            write_text(self.pattern, CsvStyle(self.main.decimal_comma).records(pattern))
        if self.plot:
            from slotcli.writers.rows.row_plot import row_plot

            write_bytes(self.plot, row_plot(analysis, plot_format(self.plot)))
        if self.report:
            write_text(self.report, row.report(command_line()))
