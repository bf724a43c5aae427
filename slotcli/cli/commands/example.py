"""slotcli example"""

import click

from slotcli.cli import messages
from slotcli.cli.arguments import Command
from slotcli.writers.example import write_example


@click.command("example", cls=Command)
@click.argument("folder")
def command(folder: str) -> None:
    """Write a sample coupon to try slotcli on.

    FOLDER gets a simulated sweep behind a coax adapter, its two standards and its array.toml.

    \b
    Example:
      slotcli example demo
      slotcli extract demo
    """
    written = write_example(folder)
    messages.note(f"wrote {len(written)} files to {folder}; now run: slotcli extract {folder}")
