"""slotcli init"""

import os

import click

from slotcli.cli import destinations, messages
from slotcli.cli.arguments import Command
from slotcli.readers.array_file import DEFAULT_NAME
from slotcli.writers.array_file import template_text, write_template


@click.command("init", cls=Command)
@click.argument("file", default=DEFAULT_NAME)
def command(file: str) -> None:
    """Write a commented array file to edit.

    FILE is array.toml by default; - prints it. An existing file is never replaced.

    \b
    Example:
      slotcli init coupon3/array.toml
    """
    if os.path.isdir(file):
        file = os.path.join(file, DEFAULT_NAME)
    if file == "-":
        destinations.emit(template_text(), file, "toml")
        return
    if not os.path.lexists(file):
        destinations.check_outputs([file], [])
    write_template(file)
    messages.note(f"wrote {file}; edit it to describe your coupon")
