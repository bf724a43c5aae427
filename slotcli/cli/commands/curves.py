"""slotcli curves"""

from functools import partial
from types import ModuleType
from typing import Any

import click

from slotcli.cli import destinations, messages, options
from slotcli.cli.arguments import Command
from slotcli.cli.outputs import Output
from slotcli.cli.running.batch import Batch
from slotcli.designing.curves.design_curves import design_curves
from slotcli.designing.curves.tilt_curves import tilt_curves
from slotcli.errors import SettingError
from slotcli.extracting.job import Failure, Job
from slotcli.extracting.settings import Settings
from slotcli.quantities import checks, units
from slotcli.result import Result
from slotcli.writers.curves import curves_text, tilt_text
from slotcli.writers.curves.curves_plot import curves_plot
from slotcli.writers.extract.records import Record
from slotcli.writers.formats.figures import plot_format
from slotcli.writers.formats.files import write_bytes
from slotcli.writers.formats.workbook import Chart, Sheet, provenance_sheet
from slotcli.writers.provenance import provenance


def _extracted(job: Job, path: str) -> tuple[Result, Record] | Failure:
    solved = job.run(path)
    if isinstance(solved, Failure):
        return solved
    return solved.result, provenance(solved.setup.array, solved.settings, solved.inputs)


@click.command("curves", cls=Command)
@click.argument("folders", metavar="FOLDER...", nargs=-1, required=True)
@options.one_frequency("The design frequency. Default: the middle of the coupons' resonances.")
@click.option(
    "--offsets",
    metavar="MM,MM,...",
    callback=options.parsed_by(checks.lengths),
    help="Also interpolate Gr and the resonant length at these offsets.",
)
@options.param
@options.model
@options.ports
@options.in_plane
@options.output_options
@options.plot
@options.jobs
@options.columns
def command(
    folders: tuple[str, ...],
    at: float | None,
    offsets: list[float] | None,
    param: str | None,
    model: str,
    ports: tuple[int, ...] | None,
    in_plane: bool,
    plot: str | None,
    jobs: int | None,
    columns: tuple[str, ...] | None,
    **rest: Any,
) -> int:
    """Design curves from coupons of several offsets and lengths.

    Each coupon has a folder with its array.toml. Subfolders are searched too. Edge and inclined
    slots need a peel series for each tilt and size, or one of a graded coupon of edge slots.

    \b
    Example:
      slotcli curves coupons/ --at 14GHz --plot curves.png
    """
    output = Output.taken_from(rest)
    job = Job(
        Settings(param, model, ports=ports, in_plane=in_plane, columns=columns, with_fit=False)
    )
    found, other_inputs = job.find(folders, recursive=True)
    plot_form = plot and plot_format(plot)
    destinations.check_outputs([output.path, plot], [*found.files, *other_inputs])

    batch = Batch(found, jobs)
    results = []
    origins = []
    for _, (result, origin) in batch.outcomes(partial(_extracted, job)):
        # The curves repeat a warning about the resonance themselves.
        of_the_sweep = tuple(
            warning for warning in result.warnings if warning not in (result.detuning or ())
        )
        batch.tell(
            result.file,
            of_the_sweep,
            tuple(note for note in result.notes if note not in result.details),
        )
        batch.judge(result.file, result.verdict)
        results.append(result)
        origins.append(origin)
    if not results:
        return batch.close()

    curves: Any
    text: ModuleType
    if all(coupon.has_theory for coupon in results):
        curves = design_curves(results, at, offsets or ())
        text = curves_text
        chart = Chart("Gr against the offset", "offset_mm", {"gr_g0": "Gr/G0"}, "offset (mm)")
    else:
        if offsets:
            raise SettingError(
                "--offsets is for longitudinal slots; these curves run over the tilt"
            )
        curves = tilt_curves(results, at)
        text = tilt_text
        column = tilt_text.conductance_column(curves)
        chart = Chart("Against the tilt", "tilt_deg", {column: column}, "tilt (degrees)")
    records = text.curve_records(curves)
    notes = {"warnings": curves.warnings, "provenance": origins}
    output.write(
        partial(text.curve_tables, curves),
        partial(text.flat_records, curves),
        lambda: {"frequency_ghz": curves.frequency / units.GHZ} | records | notes,
        lambda: [
            *(
                Sheet.of(name.title(), rows, *([chart] if name == "resonance" else []))
                for name, rows in records.items()
            ),
            provenance_sheet([("curves", notes)]),
        ],
    )
    for warning in curves.warnings:
        messages.warning(warning)
    if plot and plot_form:
        draw = curves_plot if text is curves_text else tilt_text.curves_plot
        write_bytes(plot, draw(curves, plot_form))
    return batch.close()
