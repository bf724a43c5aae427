"""slotcli plan"""

from typing import Any

import click

from slotcli.cli import destinations, messages, options
from slotcli.cli.arguments import Command
from slotcli.cli.outputs import Output
from slotcli.designing.planning import plan
from slotcli.inversion.noise import TYPICAL_NOISE
from slotcli.quantities import checks
from slotcli.writers import plan_text
from slotcli.writers.array_file import array_file_text
from slotcli.writers.extract import records
from slotcli.writers.formats.files import check_new, write_text
from slotcli.writers.formats.workbook import Sheet, provenance_sheet
from slotcli.writers.provenance import provenance

_TITLE = "Recommended by slotcli plan. Once it is built, enter the lengths as measured."


@click.command("plan", cls=Command)
@options.band("The sweep, as 13GHz:15GHz. Default: the guide's usual band.")
@options.points(checks.PLAN_POINTS, 101, "The sweep's points. Default: 101.")
@click.option(
    "--noise",
    metavar="SIGMA",
    callback=options.parsed_by(checks.fraction),
    help=f"Noise in Re S and Im S. Default: [uncertainty] s, or {TYPICAL_NOISE}.",
)
@click.option(
    "--mismatch",
    metavar="GAMMA",
    default="0.01",
    callback=options.parsed_by(checks.fraction),
    help="Each flange's reflection. Default: 0.01.",
)
@click.option("--write-array", metavar="FILE", help="Write the recommended coupon's array file.")
@options.output_options
@options.array_options()
def command(
    array_path: str | None,
    band: tuple[float, float] | None,
    points: int,
    noise: float | None,
    mismatch: float,
    write_array: str | None,
    **rest: Any,
) -> None:
    """Compare ways to measure a slot; recommend a coupon.

    Only the guide and the slot need describing. If slots is given, that coupon is judged too.

    \b
    Examples:
      slotcli plan --array array.toml --band 13GHz:15GHz
      slotcli plan --waveguide WR-90 --length 15.2 --width 1.6 --offset 2 \\
          --write-array new.toml
    """
    description = options.description_here(array_path, options.take_keys(rest))
    slot = description.slot()
    if write_array is None and (rest["output"] or "").lower().endswith(".toml"):
        write_array = rest["output"]
        rest["output"] = None
    output = Output.taken_from(rest)
    destinations.check_outputs([output.path, write_array], [description.path])
    if write_array:
        check_new(write_array)
    with description.blamed():
        made = plan(slot, description.keys, band, points, noise, mismatch)

    rows = [plan_text.plan_record(made, option) for option in made.options]
    settings = {
        "band_ghz": made.theory.frequency_ghz[[0, -1]].tolist(),
        "points": points,
        "noise": made.bench.noise,
        "mismatch": mismatch,
    }

    def document() -> records.Record:
        return {
            "f_res_ghz": records.in_ghz(made.theory.f_res),
            "gr": made.theory.gr,
            "options": rows,
            "recommended": plan_text.plan_record(made, made.best),
            "standards": plan_text.standards(made),
            "u_series": made.series,
            "warnings": made.warnings,
            "provenance": provenance(slot, settings, [description.as_input]),
        }

    output.write(
        lambda console: plan_text.plan_table(made, console),
        lambda: rows,
        document,
        lambda: [
            Sheet.of("Options", rows),
            provenance_sheet([("plan", document() | {"options": None})]),
        ],
    )
    if output.form != "table":
        messages.note(plan_text.recommendation(made).replace("\n", " "))
    for warning in made.warnings:
        messages.warning(warning)
    if write_array:
        write_text(
            write_array,
            array_file_text(
                made.best.array.keys(), _TITLE, suggested=plan_text.standard_files(made)
            ),
        )
        messages.note(f"wrote {write_array}")
