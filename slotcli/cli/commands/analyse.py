"""slotcli analyse"""

from typing import Any

import click

from slotcli.cli import options
from slotcli.cli.arguments import Command
from slotcli.cli.rows import (
    Coupons,
    RowOutputs,
    coupon_option,
    row_output_options,
    steer_option,
    take_row_keys,
)
from slotcli.designing.analysis.row_analysis import PANEL_POINTS, USUAL_POINTS, analyse_row
from slotcli.designing.built.check import checked
from slotcli.extracting.settings import Settings
from slotcli.findings.origin import Input
from slotcli.quantities import checks
from slotcli.quantities.keys import KEYS
from slotcli.quantities.units import GHZ
from slotcli.writers.rows.row_output import TABLES, RowOutput


@click.command("analyse", cls=Command)
@coupon_option
@options.one_frequency(
    "For the slots and the pattern. Default: the design's, the middle of --band, or the best match."
)
@options.band("The band, as 13GHz:15GHz. Default: around --at.")
@options.points(
    checks.ANALYSIS_POINTS,
    None,
    f"In the band. Default: {USUAL_POINTS}, or {PANEL_POINTS} for a panel.",
)
@steer_option
@click.option(
    "--measured",
    metavar="SWEEP",
    help="The built row's sweep or peel series: what differs, and the pattern as built.",
)
@options.ports
@options.columns
@click.option(
    "--show",
    type=click.Choice(TABLES),
    default="band",
    help="Which table a CSV holds. Default: band.",
)
@row_output_options
@options.array_options(KEYS)
def command(
    coupons: tuple[str, ...],
    at: float | None,
    band: tuple[float, float] | None,
    points: int | None,
    steer: float | None,
    measured: str | None,
    ports: tuple[int, ...] | None,
    columns: tuple[str, ...] | None,
    show: str,
    array_path: str | None,
    **rest: Any,
) -> None:
    """A row's or a panel's match, excitation and pattern.

    The array file may give each slot its own size, with lengths and offsets, or with depths
    and tilts. A panel has a list of each for every guide.

    \b
    Examples:
      slotcli analyse --array row.toml --coupon demo --plot row.png
      slotcli analyse --array row.toml --coupon demo --measured built.s1p
    """
    outputs = RowOutputs.taken_from(rest)
    description = options.description_here(array_path, take_row_keys(rest), measured)
    array = description.array()
    known = Coupons.read(coupons)
    inputs = [description.as_input, *known.inputs, Input("feed", array.feed, None)]
    outputs.check([*inputs, Input("measurement", measured, None)])
    with description.blamed():
        analysis = analyse_row(
            array, known.measured, at, band, points, description.stated, steer=steer
        )
        if measured is not None:
            of_the_sweeps = Settings(ports=ports, columns=columns, with_fit=False)
            analysis, read = checked(analysis, measured, known.measured, of_the_sweeps)
            inputs += [file for file in read if file.name]
            outputs.check(inputs)
    settings = {
        "at_ghz": analysis.at / GHZ,
        "band_ghz": (analysis.frequency[[0, -1]] / GHZ).tolist(),
        **({} if steer is None else {"steer": steer}),
        "points": points or (PANEL_POINTS if array.panel else USUAL_POINTS),
    }
    outputs.write(RowOutput(analysis, None, outputs.unit, settings, inputs), show)
