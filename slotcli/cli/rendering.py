"""Turn one file's result into the text of each output. This runs in the workers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from slotcli.cli import destinations
from slotcli.cli.outputs import Output
from slotcli.coupon import Slot
from slotcli.errors import SlotError
from slotcli.extracting.extraction import extract_sweeps
from slotcli.extracting.job import Failure, Input, Job, Solved
from slotcli.physics.coupon.models import MODELS
from slotcli.result import Result
from slotcli.writers.extract import findings, records
from slotcli.writers.extract.records import Record
from slotcli.writers.extract.result_sheets import result_sheets
from slotcli.writers.formats import table
from slotcli.writers.formats.csv_text import CsvStyle
from slotcli.writers.formats.figures import MOST_POINTS
from slotcli.writers.formats.files import write_bytes
from slotcli.writers.formats.json_text import result_json
from slotcli.writers.formats.workbook import workbook_bytes
from slotcli.writers.provenance import provenance


@dataclass(frozen=True)
class Rendered:
    file: str
    heading: str  # the CSV's first line
    body: str
    summary: Record
    findings: list[str]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    drawn: Result | None
    whole: tuple[Result, Record] | None  # with its provenance, for a workbook
    section: str | None = None


@dataclass(frozen=True)
class Renderer:
    output: Output
    summary: bool = False
    plot: bool = False
    report: bool = False

    def process(self, job: Job, path: str) -> Rendered | Failure:
        solved = job.run(path)
        if isinstance(solved, Failure):
            return solved
        origin = self.origin(solved.setup.array, solved.settings, solved.inputs)
        rendered = self.render(solved.result, origin)
        return (
            replace(rendered, section=_report_section(job, solved, origin))
            if self.report
            else rendered
        )

    def origin(self, slot: Slot, settings: Mapping[str, Any], inputs: Sequence[Input]) -> Record:
        """The provenance, if an output shows it: its look-ups would add a tenth to a run."""
        shown = self.report or self.output.form in ("json", "xlsx")
        return provenance(slot, settings, inputs) if shown else {}

    def render(self, result: Result, origin: Record) -> Rendered:
        summary, style, form = (
            records.summary(result),
            CsvStyle(self.output.decimal_comma),
            self.output.form,
        )
        heading = body = ""
        if form == "json":
            body = result_json(result, origin, with_rows=not self.summary)
        elif form == "table" and not self.summary:
            body = table.result_table(result, self.output.console)
        elif form == "csv" and self.summary:
            heading, body = style.line(summary), style.line(summary.values())
        elif form == "csv":
            heading, body = style.heading(result), style.rows(result)
        return Rendered(
            file=result.file,
            heading=heading,
            body=body,
            summary=summary,
            findings=findings.all_findings(result),
            warnings=result.warnings,
            notes=result.notes,
            drawn=result.thinned(MOST_POINTS) if self.plot or self.report else None,
            whole=(result, origin) if form == "xlsx" else None,
        )

    def write_alone(self, rendered: Rendered, path: str | None) -> None:
        """A document of one result."""
        document = Document(replace(self, output=replace(self.output, path=path)))
        with document.opened([rendered.file]) as add:
            add(rendered)


class Document:
    """Joins results into one output, piece by piece, so that few formats have to keep them."""

    def __init__(self, renderer: Renderer) -> None:
        self._renderer, self._form = renderer, renderer.output.form
        self._started = False
        self._kept: list[Rendered] = []

    @contextmanager
    def opened(self, names: Sequence[str]) -> Iterator[Callable[[Rendered], None]]:
        path = self._renderer.output.path
        if self._form == "xlsx":
            yield self._kept.append
            if wholes := [one.whole for one in self._kept if one.whole]:
                write_bytes(
                    path or "", workbook_bytes(result_sheets(wholes, not self._renderer.summary))
                )
            return
        with destinations.opened(path, self._form, names) as write:
            yield lambda rendered: write(self._add(rendered))
            if ending := self._end():
                write(ending)

    def _add(self, rendered: Rendered) -> str:
        first, self._started = not self._started, True
        if self._form == "json":
            return ("[\n" if first else ",\n") + rendered.body
        if self._form == "csv":
            return rendered.heading + rendered.body if first else rendered.body
        if self._renderer.summary:
            self._kept.append(rendered)
            return ""
        return rendered.body if first else "\n" + rendered.body

    def _end(self) -> str:
        if self._kept:
            summaries = table.grid([one.summary for one in self._kept], table.SUMMARY)
            return table.render(summaries, [], self._renderer.output.console)
        return "\n]\n" if self._started and self._form == "json" else ""


def _report_section(job: Job, solved: Solved, origin: Record) -> str:
    from slotcli.writers import report

    def under(model: str) -> Result | str:
        try:
            settings = replace(job.settings, model=model, theory=False, gr=None, with_fit=False)
            return extract_sweeps(solved.sweeps, solved.setup, settings)
        except SlotError as error:
            return str(error)

    models = {model: under(model) for model in MODELS}
    return report.section(solved.setup.array, solved.result, models, origin)
