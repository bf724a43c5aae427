"""slotcli predict"""

from dataclasses import replace
from typing import Any

import click
import numpy as np

from slotcli.cli import destinations, messages, options
from slotcli.cli.arguments import Command
from slotcli.cli.document import write_alone
from slotcli.cli.outputs import Output
from slotcli.cli.rendering import Renderer
from slotcli.errors import SettingError
from slotcli.predicting.band import usual_band
from slotcli.predicting.lone_slot import predict
from slotcli.quantities import checks
from slotcli.quantities.units import GHZ
from slotcli.writers.extract.plot import admittance_plot
from slotcli.writers.formats.figures import MOST_POINTS, plot_format
from slotcli.writers.formats.files import write_bytes


@click.command("predict", cls=Command)
@options.band("The sweep, as 13GHz:15GHz. Default: the guide's usual band.")
@options.points(checks.SWEEP_POINTS, 201, "Evenly spaced points. Default: 201.")
@options.frequencies("Only points at these frequencies.")
@click.option("--summary", is_flag=True, help="One row: f_res, Gr, bandwidth.")
@options.output_options
@options.plot
@options.array_options()
def command(
    array_path: str | None,
    band: tuple[float, float] | None,
    points: int,
    at: tuple[float, ...] | None,
    summary: bool,
    plot: str | None,
    **rest: Any,
) -> None:
    """One slot's G, B and x from its dimensions alone.

    Only the guide and the slot need describing: waveguide, wall, length, width and offset.

    \b
    Examples:
      slotcli predict --array array.toml --band 13GHz:15GHz
      slotcli predict --waveguide WR-90 --length 15.2 --width 1.6 --offset 2 \\
          --at 9.4GHz
    """
    description = options.description_here(array_path, options.take_keys(rest))
    slot = description.slot()
    if at and band:
        raise SettingError("--band and --at both choose the points; give one of them")
    output = Output.taken_from(rest)
    plot_form = plot and plot_format(plot)
    destinations.check_outputs([output.path, plot], [description.path])
    band = band or usual_band(slot)
    with description.blamed():
        result = predict(slot, np.linspace(*band, points))
        if at:
            result = replace(predict(slot, at), whole=result)

    settings = {
        "band_ghz": [edge / GHZ for edge in band],
        "points": points,
        "at_ghz": at and [frequency / GHZ for frequency in at],
    }
    renderer = Renderer(output, summary)
    rendered = renderer.render(result, renderer.origin(slot, settings, [description.as_input]))
    write_alone(renderer, rendered, output.path)
    if output.form != "table":
        for line in (rendered.findings[0], rendered.findings[-1]):
            messages.note(line)
    for warning in result.warnings:
        messages.warning(warning)
    if plot and plot_form:
        write_bytes(plot, admittance_plot([result.thinned(MOST_POINTS)], plot_form))
