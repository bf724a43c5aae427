"""Options that several commands share."""

import os
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

from slotcli.cli import messages
from slotcli.errors import ArrayError
from slotcli.physics.coupon.models import MODELS
from slotcli.quantities import checks, units
from slotcli.quantities.keys import KEYS, PANEL_KEYS, PARAMS, STANDARDS
from slotcli.readers.array_file import DEFAULT_NAME, Description, describe

Function = TypeVar("Function", bound=Callable[..., Any])

ROW_KEYS = tuple(name for name in KEYS if name not in PANEL_KEYS)
_WITHOUT_STANDARDS = tuple(name for name in ROW_KEYS if name not in STANDARDS)
_REPEATABLE = ("uncertainty", "reflect", "cover")


def parsed_by(
    parse: Callable[[object], object],
) -> Callable[[click.Context, click.Parameter, object], object]:
    return lambda _, option, text: checks.optional(option.opts[0], parse, text)


def _columns(text: object) -> tuple[str, ...]:
    from slotcli.extracting.settings import columns_of

    return columns_of(text)


def key_options(names: Iterable[str]) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        for name in reversed(list(names)):
            key = KEYS[name]
            flag = "--" + name.replace("_", "-")
            if key.metavar == "true|false":
                option = click.option(f"{flag}/--no-{flag[2:]}", default=None, help=key.help)
            else:
                option = click.option(
                    flag, metavar=key.metavar, multiple=name in _REPEATABLE, help=key.help
                )
            function = option(function)
        return function

    return decorate


def array_options(names: Iterable[str] = _WITHOUT_STANDARDS) -> Callable[[Function], Function]:
    help = f"The array file. Default: the {DEFAULT_NAME} at hand."
    array = click.option("--array", "array_path", metavar="FILE", help=help)
    return lambda function: array(key_options(names)(function))


def take_keys(arguments: dict[str, Any]) -> dict[str, Any]:
    """Remove the array file's keys from a command's arguments, and return those that were given."""
    keys = {name: arguments.pop(name, None) for name in KEYS}
    # Two files may come as two flags, or as one with a comma between.
    keys["reflect"] = [
        name
        for given in keys["reflect"] or ()
        for name in ([given] if os.path.lexists(given) else given.split(","))
    ] or None
    keys["cover"] = keys["cover"] or None
    entries = keys.pop("uncertainty") or ()
    if any("=" not in entry for entry in entries):
        raise ArrayError("--uncertainty takes KEY=VALUE, as --uncertainty s=0.003")
    if entries:
        keys["uncertainty"] = {
            name.strip().replace("-", "_"): value
            for name, _, value in (entry.partition("=") for entry in entries)
        }
    return {name: value for name, value in keys.items() if value is not None}


def description_here(
    array_path: str | None, keys: dict[str, Any], sweep: str | None = None
) -> Description:
    """For commands that have no measurement to look beside."""
    if array_path is None and os.path.isfile(DEFAULT_NAME):
        array_path = DEFAULT_NAME
        messages.note(f"using {os.path.abspath(array_path)}{', with the flags' if keys else ''}")
    if array_path is None and not keys:
        raise ArrayError(
            f"there is no {DEFAULT_NAME} here; give one with --array (`slotcli init` writes one), "
            "or its keys as flags, as --waveguide WR-62"
        )
    return describe(array_path, keys, sweep)


def band(help: str) -> Callable[[Function], Function]:
    return click.option("--band", metavar="F1:F2", callback=parsed_by(units.band_hz), help=help)


def points(limits: checks.Count, default: int | None, help: str) -> Callable[[Function], Function]:
    return click.option(
        "--points",
        metavar="N",
        default=default and str(default),
        callback=parsed_by(limits),
        help=help,
    )


def seed(help: str) -> Callable[[Function], Function]:
    return click.option("--seed", metavar="N", callback=parsed_by(checks.SEED), help=help)


model = click.option(
    "--model",
    type=click.Choice(tuple(MODELS), case_sensitive=False),
    default="refined",
    help="The coupling model. Default: refined.",
)
param = click.option(
    "--param",
    type=click.Choice(PARAMS, case_sensitive=False),
    help="What to solve. Default: s11 if shorted; if matched, both, or s21 where S11 is absent.",
)
ports = click.option(
    "--ports",
    metavar="I,J",
    callback=parsed_by(checks.ports),
    help="The file's ports that face the coupon's 1 and 2.",
)


def output_options(function: Function) -> Function:
    """The three that `Output` takes."""
    for option in (
        click.option(
            "--decimal-comma", is_flag=True, help="CSV with decimal commas and semicolons."
        ),
        click.option(
            "--output", "-o", metavar="FILE", help="Write to a .csv, .json, .txt or .xlsx file."
        ),
        click.option(
            "--format",
            "form",
            type=click.Choice(("table", "csv", "json", "xlsx"), case_sensitive=False),
            help="Default: by the file's extension; a table on a terminal; CSV in a pipe.",
        ),
    ):
        function = option(function)
    return function


def one_frequency(help: str) -> Callable[[Function], Function]:
    return click.option(
        "--at",
        "--frequency",
        metavar="F",
        callback=parsed_by(units.frequency_hz),
        help=help,
    )


def frequencies(help: str) -> Callable[[Function], Function]:
    return click.option(
        "--at", metavar="F1,F2,...", callback=parsed_by(units.frequencies_hz), help=help
    )


columns = click.option(
    "--columns",
    metavar="NAME,...",
    callback=parsed_by(_columns),
    help="For a table whose headings do not say, as freq_ghz,s21_db,s21_deg.",
)
report = click.option("--report", metavar="FILE.html", help="Also write a self-contained page.")
plot = click.option("--plot", metavar="FILE", help="Also draw a plot: .png, .svg or .pdf.")
recursive = click.option("--recursive", "-r", is_flag=True, help="Look in subfolders too.")
jobs = click.option(
    "--jobs",
    "-j",
    type=click.IntRange(1, 256),
    metavar="N",
    help="Files at a time. Default: by the cores, for 16 files or more.",
)
in_plane = click.option(
    "--in-plane", is_flag=True, help="From a bare guide or a finite plate: y in an infinite plane."
)
