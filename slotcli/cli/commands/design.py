"""slotcli design"""

import os
from dataclasses import replace
from typing import Any

import click

from slotcli.cli import messages, options
from slotcli.cli.arguments import Command
from slotcli.cli.outputs import check_extension
from slotcli.cli.rows import (
    Coupons,
    RowOutputs,
    coupon_option,
    row_output_options,
    steer_option,
    take_row_keys,
)
from slotcli.designing.row_design import design_row
from slotcli.designing.synthesis.request import (
    DESIGN_KEYS,
    USUAL_LOAD,
    USUAL_TILT_STEP,
    USUAL_TOLERANCE,
    Request,
    design_keys,
)
from slotcli.findings.origin import Input
from slotcli.quantities.keys import flag_for, parse_keys
from slotcli.quantities.trust import USUAL_TILT_SCATTER
from slotcli.readers.array_file import DEFAULT_NAME, describe
from slotcli.readers.text import read_head
from slotcli.writers.array_file import DESIGN_MARK, design_file_text
from slotcli.writers.drawing.dxf import dxf_bytes
from slotcli.writers.drawing.part import part_of_design
from slotcli.writers.formats.files import check_new, write_bytes, write_text
from slotcli.writers.rows.row_output import RowOutput


@click.command("design", cls=Command)
@options.one_frequency("The design frequency. Default: the middle of --band.")
@options.band("Give the least worst |S11| over this band, as 9.3GHz:9.5GHz.")
@click.option(
    "--taper",
    default="uniform",
    metavar="TAPER",
    help="uniform, chebyshev:DB, taylor:DB, or a file of amplitudes. Default: uniform.",
)
@click.option("--taper-across", metavar="TAPER", help="A panel: the taper from guide to guide.")
@steer_option
@click.option(
    "--neighbours",
    metavar="alike|mirrored",
    help="A panel: the offsets of adjacent guides. Default: the lower second-order beams.",
)
@coupon_option
@click.option("--beam", metavar="DEGREES", help="If matched: from broadside, towards the load.")
@click.option(
    "--load",
    metavar="SHARE",
    help=f"If matched: the power left in the load. Default: {USUAL_LOAD}.",
)
@click.option(
    "--step", metavar="MM", help="Round the slots, the spacing and the short to the mill's step."
)
@click.option("--offset-step", metavar="MM", help="Round the offsets to another step.")
@click.option(
    "--tolerance",
    metavar="MM",
    help=f"The mill's standard deviation, in mm unless it has a unit. Default: {USUAL_TOLERANCE}.",
)
@click.option(
    "--tilt-step",
    metavar="DEGREES",
    help=f"Edge slots: round the tilts to it. Default with --step: {USUAL_TILT_STEP}.",
)
@click.option(
    "--tilt-tolerance",
    metavar="DEGREES",
    help=f"Edge slots: the mill's standard deviation in tilt. Default: {USUAL_TILT_SCATTER}.",
)
@options.seed("For the Monte Carlo.")
@row_output_options
@click.option("--write-array", metavar="FILE.toml", help="Also write the row's array file.")
@click.option("--dxf", metavar="FILE.dxf", help="Also write the drawing, as `slotcli draw` does.")
@options.array_options(DESIGN_KEYS)
def command(
    taper: str,
    coupons: tuple[str, ...],
    write_array: str | None,
    dxf: str | None,
    array_path: str | None,
    **rest: Any,
) -> None:
    """Design a row of slots or a panel, and give its cut list.

    The guide and the slots' width come from --array, or else from the coupon, as its blank
    measured it. A flag changes its own key. The peel series of a graded coupon gives a row of edge
    slots.

    \b
    Examples:
      slotcli design --coupon demo --at 14GHz --slots 10 --taper chebyshev:30 \\
          --write-array row.toml --dxf row.dxf --report row.html
      slotcli design --waveguide WR-90 --width 1.6 --at 9.4GHz --slots 20 \\
          --termination matched --beam -8 --load 0.05
      slotcli design --coupon demo --at 14GHz --slots 6 --guides 6 \\
          --taper chebyshev:25 --taper-across chebyshev:25
      slotcli design --coupon graded --at 9.41GHz --slots 24 --taper taylor:28 \\
          --termination matched --load 0.1 --step 0.01
    """
    outputs = RowOutputs.taken_from(rest)
    flags = take_row_keys(rest)
    request = Request.of(taper, **rest)
    for name in ("tolerance", "step", "offset_step") if outputs.unit.name != "mm" else ():
        if rest[name] and not rest[name][-1].isalpha() and rest[name][-1] != '"':
            flag = flag_for(name)
            bare = rest[name]
            messages.note(
                f"{flag} {bare} is in mm, since --units is for the output alone; for "
                f"{outputs.unit.name} write {flag} {bare}{outputs.unit.name}"
            )
    check_extension(dxf, "a drawing", ".dxf")
    # An earlier design may be replaced, and a file that someone wrote may not.
    if write_array and DESIGN_MARK not in read_head(write_array):
        check_new(write_array)
    described = bool(coupons or flags.keys() & {"waveguide", "a"})
    if array_path is None and not described:
        array_path = options.description_here(
            None, flags if os.path.isfile(DEFAULT_NAME) else {}
        ).path
    description = describe(array_path, flags)
    known = Coupons.read(coupons)
    inputs = [
        description.as_input,
        *known.inputs,
        *(
            Input("taper", name, None)
            for name in (taper, rest["taper_across"])
            if os.path.isfile(name or "")
        ),
    ]
    outputs.check(inputs, write_array, dxf)

    with description.blamed():
        keys = design_keys(describe(array_path, {}).keys, parse_keys(flags), known.measured)
        request = replace(request, keys=keys, stated=description.stated)
        design = design_row(request, known.measured)
    settings = request.settings()
    outputs.write(RowOutput(design.analysis, design, outputs.unit, settings, inputs), "slots")
    if write_array:
        write_text(write_array, design_file_text(design.array, description.stated))
    if dxf:
        write_bytes(dxf, dxf_bytes(part_of_design(design, outputs.unit)))
    if written := [path for path in (write_array, dxf, *outputs.files) if path]:
        messages.note(f"wrote {', '.join(written)}")
