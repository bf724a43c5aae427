"""slotcli extract"""

import os
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from typing import Any

import click

from slotcli.cli import destinations, messages, options
from slotcli.cli.arguments import Command
from slotcli.cli.document import Document, write_alone
from slotcli.cli.networks import Networks
from slotcli.cli.outputs import EXTENSIONS, Output, check_extension, command_line
from slotcli.cli.rendering import TABLES, Rendered, Renderer
from slotcli.cli.running import pipes
from slotcli.cli.running.batch import Batch
from slotcli.coupon import SlotArray
from slotcli.errors import OutputError, SettingError
from slotcli.extracting.job import Failure, Job
from slotcli.extracting.settings import Settings
from slotcli.numerics.progress import tick
from slotcli.writers.extract.coupons import by_coupon
from slotcli.writers.formats.figures import plot_format
from slotcli.writers.formats.files import make_folder, write_bytes, write_text

_COMMON = (
    "array_path", "blank", "peeled", "average", "at", "summary", "show", "form", "output", "plot",
    "report", "recursive", "exclude", "verbose", "quiet",
)  # fmt: skip


@click.command("extract", cls=Command, common=_COMMON)
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@options.param
@options.model
@options.ports
@click.option("--average", is_flag=True, help="Take each coupon's sweeps as repeats.")
@click.option(
    "--gr", type=float, metavar="VALUE", help="Normalise to this Gr/G0, not to the sweep's own."
)
@options.band("Only the points in this band, as 13GHz:15GHz.")
@options.frequencies("Only these frequencies, interpolated.")
@options.in_plane
@click.option("--theory", is_flag=True, help="Put theory's prediction beside the measurement.")
@click.option("--summary", is_flag=True, help="One line per file: f_res, Gr, status.")
@click.option(
    "--show",
    type=click.Choice(TABLES, case_sensitive=False),
    default="points",
    metavar="TABLE",
    help="Of a series: points, slots or coupling.",
)
@click.option(
    "--list-failed", is_flag=True, help="Give each failed file a row in CSV and JSON too."
)
@click.option("--verbose", "-v", is_flag=True, help="Also the whole budget, and the bench's fit.")
@click.option("--quiet", "-q", is_flag=True, help="No messages but errors.")
@options.output_options
@options.plot
@options.report
@click.option("--slot-touchstone", metavar="FILE.s2p", help="Also write one slot alone.")
@click.option(
    "--coupon-touchstone", metavar="FILE.sNp", help="Also write the coupon without its bench."
)
@options.columns
@options.recursive
@click.option(
    "--exclude", metavar="PATTERN", multiple=True, help="Pass over such files. Repeatable."
)
@options.jobs
@click.option("--strict", is_flag=True, help="Exit with status 1 if any point is flagged.")
@options.array_options(options.ROW_KEYS)
def command(
    paths: tuple[str, ...],
    array_path: str | None,
    average: bool,
    plot: str | None,
    report: str | None,
    slot_touchstone: str | None,
    coupon_touchstone: str | None,
    recursive: bool,
    exclude: tuple[str, ...],
    jobs: int | None,
    quiet: bool,
    strict: bool,
    **rest: Any,
) -> int:
    """One slot's G and B from sweeps of a coupon.

    PATH is a file, a folder, a pattern, or - for standard input. Without --array, the array.toml
    beside each file describes the coupon. If --output names a folder, each sweep gets its own file.

    \b
    Examples:
      slotcli extract sweep.s1p --plot sweep.png
      slotcli extract bench/ --blank taped.s2p --summary --output all.xlsx
    """
    messages.quiet = quiet
    keys = options.take_keys(rest)
    chosen = {name: rest.pop(name) for name in ("form", "output", "decimal_comma")}
    shown = {name: rest.pop(name) for name in ("summary", "show", "verbose", "list_failed")}
    if shown["summary"] and shown["show"] != "points":
        raise SettingError("--summary and --show both choose the table; give one of them")
    settings = Settings.of(**rest, with_fit=bool(plot or report))
    job = Job(settings, array_path, keys, average, exclude)
    found, other_inputs = job.find(paths, recursive)
    several = len(found.files) > 1 or found.expanded
    per_file = destinations.is_folder(chosen["output"], several)
    output = Output.taken_from(chosen, per_file)
    check_extension(report, "a report", ".html", ".htm")
    if plot:
        plot_format(plot)
    inputs = [*found.files, *other_inputs]
    destinations.check_outputs([None if per_file else output.path, plot, report], inputs)
    networks = Networks(slot_touchstone, coupon_touchstone)
    networks.check(len(found.files), inputs)
    pipes.files_wanted |= per_file
    job.check()

    alone = len(found.files) == 1
    renderer = Renderer(
        output, plot=bool(plot), report=bool(report), alone=alone, networks=networks, **shown
    )
    batch = Batch(found, jobs)
    kept = []
    flagged = 0
    with ExitStack() as stack:
        if per_file:
            targets = _result_paths(job, found.files, output)
        else:
            document = Document(renderer, job.settings, mixed=job.is_mixed(found.files))
            stack.enter_context(document.opened(found.files))
            batch.listener = document.add_failure
        outcomes = stack.enter_context(closing(batch.outcomes(partial(renderer.process, job))))
        for index, rendered in outcomes:
            tell = partial(_tell, batch, rendered, alone and not rendered.ending)
            if per_file:
                _write_own_file(batch, rendered, targets[index], renderer)
                tell()
            else:
                document.add(rendered, tell)
            for path, text in rendered.networks.items():
                write_text(path, text)
            flagged += rendered.summary["flagged"]
            if rendered.drawn is not None:
                kept.append(replace(rendered, body="", whole=None))
    _write_pictures(kept, batch, plot, report)
    return max(batch.close(), int(strict and flagged > 0))


def _result_paths(job: Job, files: list[str], output: Output) -> list[str]:
    """A path in the output's folder for each result. A series is named after its folder."""
    sources = []
    for file in files:
        folder = job.folder_of_peel(file)
        # An extension is cut off each name, and that must not be part of a folder's, as in run1.2.
        sources.append(os.path.abspath(folder) + ".series" if folder else file)
    return destinations.names_in_folder(output.path or "", sources, EXTENSIONS[output.form])


def _tell(batch: Batch, rendered: Rendered, with_findings: bool) -> None:
    """The messages about one result."""
    for failure in rendered.left_out:
        batch.fail(failure)
    batch.tell(rendered.file, rendered.warnings, rendered.notes)
    batch.judge(rendered.file, rendered.summary["status"])
    for line in rendered.findings if with_findings else ():
        messages.note(line)


def _write_pictures(
    kept: list[Rendered], batch: Batch, plot: str | None, report: str | None
) -> None:
    """The plot and the report, which cover all results of the run."""
    kept = by_coupon(kept, lambda rendered: rendered.coupon)
    drawn = [rendered.drawn for rendered in kept if rendered.drawn]
    if drawn and plot:
        from slotcli.writers.extract.plot import admittance_plot

        write_bytes(plot, admittance_plot(drawn, plot_format(plot)))
    if drawn and report:
        write_text(report, _report_page(kept, batch))


def _report_page(kept: list[Rendered], batch: Batch) -> str:
    from slotcli.writers.folder_report import Reported, folder_page
    from slotcli.writers.report import page

    tick("writing the report")
    failures = [*batch.found.problems, *(failure.message for failure in batch.failures)]
    if len(kept) == 1 and kept[0].section and not failures:
        return page(kept[0].file, kept[0].section, command_line())
    every = [
        Reported(entry.drawn.array, entry.drawn, entry.summary, entry.origin, entry.section)
        for entry in kept
        if entry.drawn and isinstance(entry.drawn.array, SlotArray)
    ]
    return folder_page(every, list(dict.fromkeys(failures)), command_line())


def _write_own_file(batch: Batch, rendered: Rendered, target: str, renderer: Renderer) -> None:
    try:
        make_folder(os.path.dirname(target))
        write_alone(renderer, rendered, target)
    except OutputError as error:
        batch.fail(Failure(rendered.file, str(error), error.exit_code))
