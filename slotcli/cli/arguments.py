"""How a command line is read, and how its help is laid out."""

import os
import re
from typing import Any

import click

from slotcli.quantities.keys import KEYS, PANEL_KEYS, SLOT_KEYS, STANDARDS

_UNIT = re.compile(r"([kmgt]?hz|mm|cm|um|in|inch|mil)\b", re.IGNORECASE)
_OUTPUT = (
    "form",
    "output",
    "decimal_comma",
    "summary",
    "show",
    "plot",
    "report",
    "write_array",
    "dxf",
    "voltages",
    "pattern",
    "units",
    "force",
    "list_failed",
    "verbose",
    "quiet",
    "slot_touchstone",
    "coupon_touchstone",
)
_GROUPS = {
    "Options": None,
    "Reading files": ("ports", "columns", "recursive", "exclude", "jobs"),
    "Output": _OUTPUT,
    "The guide and the slot (each is a key of the array file; a flag wins)": (
        "array_path",
        *SLOT_KEYS,
    ),
    "The row (likewise)": tuple(
        key for key in KEYS if key not in (*SLOT_KEYS, *PANEL_KEYS, *STANDARDS)
    ),
    "The panel (likewise)": PANEL_KEYS,
    "The bench's standards (likewise)": STANDARDS,
}


class Command(click.Command):
    def __init__(self, *arguments: Any, common: tuple[str, ...] = (), **options: Any) -> None:
        """`common` names the options of -h. By default those are all but the array file's keys."""
        super().__init__(*arguments, **options)
        self._common = common

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["brief"] = "-h" in args and "--help" not in args
        return super().parse_args(ctx, _with_units_joined(_with_switch(args)))

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        brief = [
            option
            for option in options
            if (option.name in self._common if self._common else option.name not in (*KEYS, "help"))
        ]
        if ctx.meta.get("brief") and len(brief) + 1 < len(options):
            with formatter.section("Common options"):
                formatter.write_dl(
                    [line for option in brief if (line := option.get_help_record(ctx))], 24
                )
            formatter.write_paragraph()
            formatter.write_text("--help has them all. Each key of the array file is a flag too.")
            return
        grouped = {name for names in _GROUPS.values() for name in names or ()}
        for title, names in _GROUPS.items():
            in_group = [
                option
                for option in options
                if (option.name in names if names else option.name not in grouped)
            ]
            if records := [
                record for option in in_group if (record := option.get_help_record(ctx))
            ]:
                with formatter.section(title):
                    formatter.write_dl(records)


def _with_switch(args: list[str]) -> list[str]:
    """The switch may also be given as the key is written: --ground-plane false."""
    words: list[str] = []
    for word in args:
        if word.startswith("--ground-plane="):
            words.append("--ground-plane")
            word = word.partition("=")[2]
        if words[-1:] == ["--ground-plane"] and word.lower() in ("true", "false"):
            words[-1] = "--ground-plane" if word.lower() == "true" else "--no-ground-plane"
        else:
            words.append(word)
    return words


def _with_units_joined(args: list[str]) -> list[str]:
    """`--at 14 GHz` and `--band 13 GHz : 15 GHz` need no quotes."""
    words: list[str] = []
    for word in args:
        last = words[-1] if words else ""
        value = (
            last.partition("=")[2]
            if last.startswith("--")
            else last * (len(words) > 1 and words[-2].startswith("--") and "=" not in words[-2])
        )
        numeric = re.match(r"[-+]?\.?\d", value) is not None and not os.path.lexists(value)
        unit = (
            value[-1:].isdigit()
            and _UNIT.match(word)
            and "." not in word.partition(":")[0].partition(",")[0]
        )
        more = word[:1] in (":", ",") or (value[-1:] in (":", ",") and word[:1].isdigit())
        if numeric and (unit or more) and not os.path.lexists(word):
            words[-1] += word
        else:
            words.append(word)
    return words
