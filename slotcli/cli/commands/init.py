"""slotcli init"""

import os
from typing import Any

import click

from slotcli.cli import destinations, messages, options
from slotcli.cli.arguments import Command
from slotcli.readers.array_file import DEFAULT_NAME
from slotcli.writers.array_file import template_text, write_template


@click.command("init", cls=Command)
@click.argument("file", default=DEFAULT_NAME)
@options.key_options(options.ROW_KEYS)
def command(file: str, **rest: Any) -> None:
    """Write a commented array file to edit.

    FILE is array.toml by default; - prints it. Its folder is made, and an existing file is never
    replaced. Keys may be given as flags.

    \b
    Example:
      slotcli init coupon3/array.toml --waveguide WR-90 --kind edge --slots 6
    """
    keys = options.take_keys(rest)
    if os.path.isdir(file) or file.endswith(("/", os.sep)):
        file = os.path.join(file, DEFAULT_NAME)
    if file == "-":
        destinations.emit(template_text(keys), file, "toml")
        return
    write_template(file, keys)
    messages.note(f"wrote {file}; edit it to describe your coupon")
