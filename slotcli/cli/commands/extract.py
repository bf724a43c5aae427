"""slotcli extract"""

import os
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from typing import Any

import click

from slotcli.cli import destinations, messages, options
from slotcli.cli.arguments import Command
from slotcli.cli.outputs import EXTENSIONS, Output, check_extension, command_line
from slotcli.cli.rendering import Document, Rendered, Renderer
from slotcli.cli.running import pipes
from slotcli.cli.running.batch import Batch
from slotcli.errors import OutputError
from slotcli.extracting.job import Failure, Job
from slotcli.extracting.settings import Settings
from slotcli.writers.formats.figures import plot_format
from slotcli.writers.formats.files import write_bytes, write_text


@click.command("extract", cls=Command)
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@options.param
@options.model
@options.ports
@click.option("--average", is_flag=True, help="Take the sweeps as repeats, and give one result.")
@click.option(
    "--gr", type=float, metavar="VALUE", help="Normalise to this Gr/G0, not to the sweep's own."
)
@options.band("Only the rows in this band, as 13GHz:15GHz.")
@options.frequencies("Only rows at these frequencies, interpolated.")
@options.in_plane
@click.option("--theory", is_flag=True, help="Put theory's prediction beside the measurement.")
@click.option(
    "--summary", is_flag=True, help="One row per file: f_res, Gr, bandwidth, flagged rows."
)
@options.output_options
@options.plot
@options.report
@options.columns
@options.recursive
@options.jobs
@click.option("--strict", is_flag=True, help="Exit with status 1 if any row is flagged.")
@options.array_options(options.ROW_KEYS)
def command(
    paths: tuple[str, ...],
    array_path: str | None,
    average: bool,
    summary: bool,
    plot: str | None,
    report: str | None,
    recursive: bool,
    jobs: int | None,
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
    keys = options.take_keys(rest)
    chosen = {name: rest.pop(name) for name in ("form", "output", "decimal_comma")}
    job = Job(Settings.of(**rest, with_fit=bool(plot or report)), array_path, keys)
    found, other_inputs = job.find(paths, recursive)
    if average:
        found.files, job = found.files[:1], replace(job, repeats=tuple(found.files[1:]))
    several = len(found.files) > 1 or (found.expanded and not average)
    per_file = destinations.is_folder(chosen["output"], several)
    output = Output.taken_from(chosen, per_file)
    check_extension(report, "a report", ".html", ".htm")
    if plot:
        plot_format(plot)
    inputs = [*found.files, *job.repeats, *other_inputs]
    destinations.check_outputs([None if per_file else output.path, plot, report], inputs)
    pipes.files_wanted |= per_file
    job.check()

    renderer, batch = Renderer(output, summary, bool(plot), bool(report)), Batch(found, jobs)
    kept, flagged = [], 0
    with ExitStack() as stack:
        if per_file:
            targets = destinations.names_in_folder(
                output.path or "", found.files, EXTENSIONS[output.form]
            )
        else:
            add = stack.enter_context(Document(renderer).opened(found.files))
        outcomes = stack.enter_context(closing(batch.outcomes(partial(renderer.process, job))))
        for index, rendered in outcomes:
            if per_file:
                _write_own_file(batch, rendered, targets[index], renderer)
            else:
                add(rendered)
            if len(found.files) == 1 and (output.form != "table" or summary):
                for line in rendered.findings:
                    messages.note(line)
            batch.tell(rendered.file, rendered.warnings, rendered.notes)
            flagged += rendered.summary["flagged"]
            if rendered.drawn is not None:
                kept.append(replace(rendered, body="", whole=None))
    _write_pictures(kept, batch, plot, report)
    return max(batch.close(), int(strict and flagged > 0))


def _write_pictures(
    kept: list[Rendered], batch: Batch, plot: str | None, report: str | None
) -> None:
    drawn = [one.drawn for one in kept if one.drawn]
    if drawn and plot:
        from slotcli.writers.extract.plot import admittance_plot

        write_bytes(plot, admittance_plot(drawn, plot_format(plot)))
    if drawn and report:
        from slotcli.writers.report import page

        failures = [*batch.found.problems, *dict.fromkeys(one.message for one in batch.failures)]
        sections, summaries = [one.section or "" for one in kept], [one.summary for one in kept]
        write_text(report, page(sections, summaries, drawn, failures, command_line()))


def _write_own_file(batch: Batch, rendered: Rendered, target: str, renderer: Renderer) -> None:
    try:
        os.makedirs(os.path.dirname(target), exist_ok=True)
        renderer.write_alone(rendered, target)
    except OutputError as error:
        batch.fail(Failure(rendered.file, str(error), error.exit_code))
    except OSError as error:
        batch.fail(
            Failure(
                rendered.file, f"{error.filename}: the folder cannot be made: {error.strerror}", 1
            )
        )
