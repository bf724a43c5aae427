"""slotcli draw"""

from typing import Any

import click

from slotcli.cli import destinations, messages, options
from slotcli.cli.arguments import Command
from slotcli.errors import SettingError
from slotcli.quantities.keys import KEYS, STANDARDS
from slotcli.quantities.trust import USUAL_SCATTER, USUAL_TILT_SCATTER
from slotcli.quantities.units import LENGTH_UNITS
from slotcli.writers.drawing.formats import writer_for
from slotcli.writers.drawing.part import part_of
from slotcli.writers.formats.files import write_bytes


@click.command("draw", cls=Command)
@click.argument("file", metavar="ARRAY.toml", required=False)
@click.option(
    "--output",
    "-o",
    "outputs",
    metavar="FILE",
    required=True,
    multiple=True,
    help="The drawing: .dxf, .svg, .pdf or .step. Repeatable.",
)
@click.option(
    "--units",
    type=click.Choice(tuple(LENGTH_UNITS), case_sensitive=False),
    default="mm",
    help="Of the sizes. A STEP file is always in mm. Default: mm.",
)
@click.option(
    "--tolerance",
    metavar="MM",
    help=f"The mill's standard deviation; the limits are twice that. Default: {USUAL_SCATTER}.",
)
@click.option(
    "--tilt-tolerance",
    metavar="DEGREES",
    help=f"The same of each tilt. Default: {USUAL_TILT_SCATTER}.",
)
@click.option("--step", metavar="MM", help="SIW: round the short's vias to the drill's step.")
@options.array_options(key for key in KEYS if key not in STANDARDS)
def command(
    file: str | None,
    array_path: str | None,
    outputs: tuple[str, ...],
    units: str,
    step: str | None,
    tolerance: str | None,
    tilt_tolerance: str | None,
    **rest: Any,
) -> None:
    """Draw a coupon, a row or a panel for the workshop.

    SVG and PDF are a dimensioned sheet, DXF is the slots at full size, and STEP is the metal as a
    solid. STEP needs the extra "cad".

    \b
    Examples:
      slotcli draw coupon.toml --output coupon.pdf
      slotcli draw antenna.toml -o antenna.dxf -o antenna.step --units in
    """
    if file is not None and array_path is not None:
        raise SettingError(f"{file} and --array both name an array file; give one")
    writers = [writer_for(path) for path in outputs]
    description = options.description_here(file or array_path, options.take_keys(rest))
    destinations.check_outputs(outputs, [description.path])
    array = description.array()
    with description.blamed():
        part = part_of(array, units, step, tolerance, tilt_tolerance)
        # What can be refused is refused before anything is written.
        drawings = [writer(part) for writer in writers]
    for warning in part.warnings():
        messages.warning(warning)
    for path, drawing in zip(outputs, drawings, strict=True):
        write_bytes(path, drawing)
    messages.note(f"wrote {', '.join(outputs)}")
