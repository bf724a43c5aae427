"""slotcli inspect"""

from functools import partial
from typing import Any

import click

from slotcli.cli import destinations, options
from slotcli.cli.arguments import Command
from slotcli.cli.outputs import Output
from slotcli.cli.running.batch import Batch
from slotcli.errors import SweepError, named
from slotcli.extracting.job import Failure
from slotcli.readers.discovery import find_measurements
from slotcli.readers.measurement import display_name, read_sweep
from slotcli.sweep import Sweep
from slotcli.writers.extract import records
from slotcli.writers.formats import table
from slotcli.writers.formats.workbook import Sheet

_LAYOUT: table.Layout = {
    "file": ("file", ""),
    "format": ("format", ""),
    "ports": ("ports", "d"),
    "points": ("points", "d"),
    "missing": ("missing", "d"),
    "start_ghz": ("from (GHz)", ".6g"),
    "stop_ghz": ("to (GHz)", ".6g"),
    "measured": ("measured", ""),
}


@click.command("inspect", cls=Command)
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@options.ports
@options.columns
@options.output_options
@options.recursive
def command(
    paths: tuple[str, ...],
    ports: tuple[int, ...] | None,
    columns: tuple[str, ...] | None,
    recursive: bool,
    **rest: Any,
) -> int:
    """Show what is read from each file.

    \b
    Example:
      slotcli inspect bench/ --format json
    """

    def read(path: str) -> Sweep | Failure:
        try:
            sweep = read_sweep(path, columns)
            with named(sweep.name):
                return sweep if ports is None else sweep.between(ports)
        except SweepError as error:
            return Failure(display_name(path), str(error), error.exit_code)

    output = Output.taken_from(rest)
    batch = Batch(find_measurements(paths, recursive, columns is not None))
    rows = []
    destinations.check_outputs([output.path], batch.found.files)
    for _, sweep in batch.outcomes(read):
        notes = tuple(f"{sweep.name}: {note}" for note in sweep.notes if output.form == "table")
        batch.tell(sweep.name, (*sweep.warnings, *filter(None, [sweep.uncorrected])), notes)
        rows.append(records.inspection(sweep))
    if rows:
        output.write(
            partial(table.render, table.grid(rows, _LAYOUT), []),
            lambda: rows,
            lambda: rows,
            lambda: [Sheet.of("Files", rows)],
        )
    return batch.close()
