"""slotcli cover"""

from typing import Any

import click

from slotcli.cli import destinations, messages, options
from slotcli.cli.arguments import Command
from slotcli.cli.outputs import Output
from slotcli.designing.measured.cover_fit import fit_cover
from slotcli.extracting.job import solve_all
from slotcli.extracting.settings import Settings
from slotcli.quantities import checks
from slotcli.writers import cover_text
from slotcli.writers.formats.workbook import Sheet, provenance_sheet
from slotcli.writers.provenance import provenance


@click.command("cover", cls=Command)
@click.argument("sweeps", metavar="COVERED BARE", nargs=-1, required=True)
@click.option(
    "--layer",
    metavar="N",
    callback=options.parsed_by(checks.Count(1)),
    help="The layer to fit, from 1 at the slots. Default: the first that is not air.",
)
@options.output_options
def command(sweeps: tuple[str, ...], layer: int | None, **rest: Any) -> None:
    """A film's or a radome's eps_r, from coupons with it and without.

    Each sweep has its array.toml beside it. The covered one's gives the layers' thickness, and a
    guess of eps_r.

    \b
    Example:
      slotcli cover sealed/sweep.s1p open/sweep.s1p
    """
    output = Output.taken_from(rest)
    solved, warnings = solve_all(sweeps, Settings(with_fit=False))
    inputs = [file for coupon in solved for file in coupon.inputs]
    destinations.check_outputs([output.path], [name for _, name, _ in inputs])
    fit = fit_cover(solved, layer)
    record = cover_text.record(fit)
    budget = cover_text.budget(fit)
    notes = {
        "warnings": fit.warnings,
        "provenance": provenance(fit.covered.array, {"layer": layer}, inputs),
    }
    output.write(
        lambda console: cover_text.summary(fit, console),
        lambda: [record],
        lambda: record | {"budget": budget} | notes,
        lambda: [
            Sheet("Summary", ["figure", "value"], record.items()),
            Sheet.of("Budget", budget),
            provenance_sheet([("cover", notes)]),
        ],
    )
    for warning in (*warnings, *fit.warnings):
        messages.warning(warning)
