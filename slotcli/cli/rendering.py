"""Turn one file's result into the text of each output. This runs in the workers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from slotcli.cli.networks import Networks
from slotcli.cli.outputs import Output
from slotcli.coupon import Slot
from slotcli.errors import SettingError, SlotError
from slotcli.extracting.extraction import extract_sweeps
from slotcli.extracting.job import Failure, Job, Solved
from slotcli.extracting.settings import Settings
from slotcli.findings.origin import Input
from slotcli.physics.coupon.models import MODELS
from slotcli.result import Result
from slotcli.writers.extract import coupons, findings, peel_records, records
from slotcli.writers.extract.records import Record
from slotcli.writers.formats import table
from slotcli.writers.formats.csv_text import CsvStyle
from slotcli.writers.formats.figures import MOST_POINTS
from slotcli.writers.formats.json_text import result_json
from slotcli.writers.provenance import provenance

TABLES = ("points", "slots", "coupling")


@dataclass(frozen=True, eq=False)
class Rendered:
    """One result as text, with what the run's summary, plot and report still need of it."""

    file: str
    coupon: str  # alike for the sweeps of one
    title: str  # of that coupon
    in_series: bool
    columns: tuple[str, ...]  # of the CSV
    body: str
    ending: str  # a table's, which follows any messages
    summary: Record
    findings: list[str]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    drawn: Result | None
    whole: Result | None  # for a workbook
    origin: Record  # the provenance, if an output shows it
    section: str | None = None  # of the report: its own figures
    networks: Mapping[str, str] = field(default_factory=dict)  # Touchstone files, by their paths
    left_out: Sequence[Failure] = ()


@dataclass(frozen=True, eq=False)
class Renderer:
    output: Output
    summary: bool = False
    plot: bool = False
    report: bool = False
    alone: bool = True  # whether it is the run's only result, and so has its figures even if good
    show: str = "points"
    verbose: bool = False
    list_failed: bool = False
    networks: Networks = field(default_factory=Networks)

    def process(self, job: Job, path: str) -> Rendered | Failure:
        """Solve one file and render it. Nothing that a user can mend is raised."""
        solved = job.run(path)
        if isinstance(solved, Failure):
            return solved
        try:
            if self.show != "points" and solved.result.peeling is None:
                raise SettingError(
                    f"{solved.result.file}: --show {self.show} needs a peel series, and this is "
                    "one "
                    "sweep; give the series' folder, with --peeled"
                )
            networks = self.networks.texts(solved, job.settings)
        except SlotError as error:
            return Failure(solved.result.file, str(error), error.exit_code)
        origin = self.origin(solved.setup.array, solved.settings, solved.inputs)
        with_figures = self.report and (self.alone or solved.result.verdict != "good")
        section = _report_section(job, solved, origin) if with_figures else None
        rendered = self.render(solved.result, origin)
        return replace(rendered, section=section, networks=networks, left_out=solved.left_out)

    def columns(self, settings: Settings | None) -> tuple[str, ...]:
        """The CSV's, for a run that has no result to take them from."""
        if self.summary:
            one_at = settings is not None and len(settings.at or ()) == 1
            at_columns = records.AT_COLUMNS if one_at else ()
            return records.SUMMARY_COLUMNS + at_columns
        of_table = {"slots": peel_records.SLOT_COLUMNS, "coupling": peel_records.COUPLING_COLUMNS}
        return of_table.get(self.show, ("file", *records.ROW_COLUMNS, "corr_gb"))

    def origin(self, slot: Slot, settings: Mapping[str, Any], inputs: Sequence[Input]) -> Record:
        """The provenance, if an output shows it: its look-ups would add a tenth to a run."""
        shown = self.report or self.output.form in ("json", "xlsx")
        return provenance(slot, settings, inputs) if shown else {}

    def render(self, result: Result, origin: Record) -> Rendered:
        summary = records.summary(result)
        style = CsvStyle(self.output.decimal_comma)
        form = self.output.form
        body = ""
        ending = ""
        columns = tuple(summary)
        console = self.output.console
        found = findings.all_findings(result, self.verbose)
        if form == "json":
            body = result_json(result, origin, with_rows=not self.summary)
        elif form == "table" and not self.summary:
            grid = (
                table.result_grid(result)
                if self.show == "points"
                else table.peel_grid(result, self.show)
            )
            body = table.render(grid, [result.file], console)
            ending = table.ending(found, console)
        elif form == "csv" and self.summary:
            body = style.line(summary.values())
        elif form == "csv" and self.show == "points":
            columns = ("file", *records.row_columns(result))
            body = style.rows(result)
        elif form == "csv":
            lines = (
                peel_records.slot_records if self.show == "slots" else peel_records.coupling_records
            )(result)
            columns = tuple(lines[0]) if lines else self.columns(None)
            body = "".join(style.line(record.values()) for record in lines)
        return Rendered(
            file=result.file,
            coupon=coupons.identity(result.array),
            title=coupons.title(result.array),
            in_series=result.in_series,
            columns=columns,
            body=body,
            ending=ending,
            summary=summary,
            findings=found,
            warnings=result.warnings,
            notes=tuple(
                note for note in result.notes if self.verbose or note not in result.details
            ),
            drawn=result.thinned(MOST_POINTS) if self.plot or self.report else None,
            whole=result if form == "xlsx" else None,
            origin=origin,
        )


def _report_section(job: Job, solved: Solved, origin: Record) -> str:
    from slotcli.writers import report

    def under(model: str) -> Result | str:
        try:
            settings = replace(job.settings, model=model, theory=False, gr=None, with_fit=False)
            return extract_sweeps(solved.sweeps, solved.setup, settings)
        except SlotError as error:
            return str(error)

    names = MODELS if solved.setup.array.slot_kind.has_theory else ("uncoupled", "average")
    models = {model: under(model) for model in names if solved.result.peeling is None}
    return report.section(solved.setup.array, solved.result, models, origin)
