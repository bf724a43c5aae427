"""slotcli example"""

import click

from slotcli.cli import messages
from slotcli.cli.arguments import Command
from slotcli.writers.example import write_example


@click.command("example", cls=Command)
@click.argument("folder")
@click.option("--peeled", is_flag=True, help="A peel series, with no standards.")
@click.option(
    "--kind",
    metavar="KIND",
    help="A series of edge, inclined or transverse slots, or of graded edge slots.",
)
def command(folder: str, peeled: bool, kind: str | None) -> None:
    """Write a sample coupon to try slotcli on.

    FOLDER gets a simulated sweep behind a coax adapter, its two standards and its array.toml.

    \b
    Example:
      slotcli example demo
      slotcli extract demo
    """
    written = write_example(folder, peeled, kind)
    messages.note(f"wrote {len(written)} files to {folder}; now run: slotcli extract {folder}")
