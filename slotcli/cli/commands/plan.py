"""slotcli plan"""

from dataclasses import replace
from typing import Any

import click

from slotcli.cli import destinations, messages, options
from slotcli.cli.arguments import Command
from slotcli.cli.outputs import Output
from slotcli.designing.graded_plan import GradedPlan, graded_plan
from slotcli.designing.planning import Plan, check_no_beam, plan, with_a_resonant_slot
from slotcli.inversion.noise import TYPICAL_NOISE
from slotcli.physics.kinds import Edge
from slotcli.predicting.band import sweep_around
from slotcli.quantities import checks
from slotcli.quantities.units import GHZ
from slotcli.readers.array_file import Description
from slotcli.writers import plan_text
from slotcli.writers.array_file import array_file_text
from slotcli.writers.extract import records
from slotcli.writers.formats.files import check_new, write_text
from slotcli.writers.formats.workbook import Sheet, provenance_sheet
from slotcli.writers.provenance import provenance

_TITLE = "Recommended by slotcli plan. Once it is built, enter the lengths as measured."


@click.command("plan", cls=Command)
@options.one_frequency("The antenna's frequency. The slots' sizes are then chosen for it.")
@click.option(
    "--beam",
    metavar="DEGREES",
    callback=options.parsed_by(checks.angle),
    help="Edge slots: the antenna's, from broadside towards the load. It sets the spacing.",
)
@options.band("The sweep, as 13GHz:15GHz. Default: around --at, or the guide's usual band.")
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
    at: float | None,
    beam: float | None,
    band: tuple[float, float] | None,
    points: int,
    noise: float | None,
    mismatch: float,
    write_array: str | None,
    **rest: Any,
) -> None:
    """Compare ways to measure a slot; recommend a coupon.

    Only the guide, the slots' width and --at are needed. Without --at, give the slot's length and
    offset. If slots is given, that coupon is judged too. For edge slots it proposes a graded
    coupon.

    \b
    Examples:
      slotcli plan --waveguide WR-62 --width 1 --at 14GHz \\
          --write-array coupon.toml
      slotcli plan --array array.toml --band 13GHz:15GHz
      slotcli plan --kind edge --waveguide WR-90 --width 1.6 \\
          --at 9.41GHz --beam 4 --write-array graded.toml
    """
    description = options.description_here(array_path, options.take_keys(rest))
    if write_array is None and (rest["output"] or "").lower().endswith(".toml"):
        write_array = rest["output"]
        rest["output"] = None
    output = Output.taken_from(rest)
    destinations.check_outputs([output.path, write_array], [description.path])
    if write_array:
        check_new(write_array)

    made: Plan | GradedPlan
    if description.keys.get("kind") == Edge.name:
        with description.blamed():
            made = graded_plan(description.keys, at, beam, band)
        _write_graded(made, description, output)
        coupon = made.array
        suggested = {}
    else:
        check_no_beam(beam)
        if at is not None:
            with description.blamed():
                description = replace(description, keys=with_a_resonant_slot(description.keys, at))
            band = band or sweep_around(description.slot(), at)
        slot = description.slot()
        with description.blamed():
            made = plan(slot, description.keys, band, points, noise, mismatch)
        _write_options(made, description, output, at)
        coupon = made.best.array
        suggested = plan_text.standard_files(made)

    for warning in made.warnings:
        messages.warning(warning)
    if write_array:
        write_text(write_array, array_file_text(coupon.keys(), _TITLE, suggested=suggested))
        messages.note(f"wrote {write_array}")
    for line in plan_text.next_steps(coupon, write_array):
        messages.note(line)


def _write_options(made: Plan, description: Description, output: Output, at: float | None) -> None:
    rows = [plan_text.plan_record(made, option) for option in made.options]
    settings = {
        "band_ghz": made.theory.frequency_ghz[[0, -1]].tolist(),
        "points": len(made.theory.frequency),
        "noise": made.bench.noise,
        "mismatch": made.bench.mismatch,
        **({} if at is None else {"at_ghz": at / GHZ}),
    }

    def document() -> records.Record:
        return {
            "f_res_ghz": records.in_ghz(made.theory.f_res),
            "gr": made.theory.gr,
            "options": rows,
            "recommended": plan_text.plan_record(made, made.best),
            "standards": plan_text.standards(made),
            "u_series": made.series,
            "length_mm": made.best.array.length,
            "offset_mm": made.best.array.offset,
            "warnings": made.warnings,
            "provenance": provenance(description.slot(), settings, [description.as_input]),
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
    if at is not None:
        messages.note(plan_text.chosen_slot(made))


def _write_graded(made: GradedPlan, description: Description, output: Output) -> None:
    rows = plan_text.graded_records(made)
    settings = {"at_ghz": made.at / GHZ, "band_ghz": [edge / GHZ for edge in made.band]}
    figures = {
        "spacing_mm": made.array.spacing,
        "beam_deg": made.beam,
        "warnings": made.warnings,
        "provenance": provenance(made.array, settings, [description.as_input]),
    }
    output.write(
        lambda console: plan_text.graded_table(made, console),
        lambda: rows,
        lambda: {"slots": rows} | figures,
        lambda: [Sheet.of("Slots", rows), provenance_sheet([("plan", figures)])],
    )
    for line in () if output.form == "table" else plan_text.graded_heading(made):
        messages.note(line)
