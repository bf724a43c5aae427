"""A command's main output: its format, where it goes, and the writing of it."""

import os
import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from slotcli.cli import destinations, messages
from slotcli.errors import SettingError
from slotcli.writers.extract.records import Record
from slotcli.writers.formats.csv_text import CsvStyle
from slotcli.writers.formats.files import write_bytes
from slotcli.writers.formats.json_text import dumps
from slotcli.writers.formats.terminal import Console

if TYPE_CHECKING:
    from slotcli.writers.formats.workbook import Sheet

EXTENSIONS = {"csv": ".csv", "json": ".json", "table": ".txt", "xlsx": ".xlsx"}
_OTHER_FLAGS = {
    ".html": "--report",
    ".png": "--plot",
    ".svg": "--plot",
    ".pdf": "--plot",
    ".s1p": "`slotcli simulate`",
    ".s2p": "`slotcli simulate`",
}


@dataclass(frozen=True, eq=False)
class Output:
    form: str
    path: str | None = None  # None is standard output
    decimal_comma: bool = False
    console: Console = field(default_factory=Console)

    @classmethod
    def taken_from(cls, arguments: dict[str, Any], folder: bool = False) -> "Output":
        """Removes its three options from a command's arguments. `folder` says that it is one."""
        form, path, comma = (arguments.pop(name) for name in ("form", "output", "decimal_comma"))
        if path in (None, "-"):
            if form == "xlsx":
                raise SettingError("a workbook needs a file; add --output FILE.xlsx")
            terminal = sys.stdout.isatty()
            colour = terminal and os.name != "nt" and messages.colour_is_wanted()
            console = Console(colour, sys.stdout.encoding or "utf-8")
            return cls(form or ("table" if terminal else "csv"), None, comma, console)
        return cls(form or "csv", path, comma) if folder else cls(_form_of(path, form), path, comma)

    def write(
        self,
        table: Callable[[Console], str],
        records: Callable[[], Sequence[Record]],
        document: Callable[[], object],
        sheets: Callable[[], Sequence["Sheet"]],
    ) -> None:
        """Only the one that the format needs is made."""
        if self.form == "xlsx":
            from slotcli.writers.formats.workbook import workbook_bytes

            write_bytes(self.path or "", workbook_bytes(sheets()))
        elif self.form == "table":
            self.write_text(table(self.console))
        elif self.form == "json":
            self.write_text(dumps(document()) + "\n")
        else:
            self.write_text(CsvStyle(self.decimal_comma).records(records()))

    def write_text(self, text: str) -> None:
        destinations.emit(text, self.path, self.form)


def _form_of(path: str, form: str | None) -> str:
    """The format that the path's extension or --format names. Raises SettingError if they clash."""
    extension = os.path.splitext(path)[1].lower()
    named = next((name for name, usual in EXTENSIONS.items() if usual == extension), None)
    if extension and named is None and not os.path.isdir(path):
        other = f"; for that, use {_OTHER_FLAGS[extension]}" if extension in _OTHER_FLAGS else ""
        if os.path.isfile(path):
            other = ", so that file is never overwritten; choose another name"
        raise SettingError(
            f"{path}: --output writes .csv, .json, .txt or .xlsx, and not {extension}{other}"
        )
    if form and named and form != named and "xlsx" in (form, named):
        raise SettingError(
            f"{path}: its extension and --format {form} name different formats; drop one"
        )
    return form or named or "csv"


def check_extension(path: str | None, what: str, *extensions: str) -> None:
    if path is not None and not path.lower().endswith(extensions):
        raise SettingError(f"{path}: {what}'s name must end in {extensions[0]}")


def command_line() -> str:
    return shlex.join(["slotcli", *sys.argv[1:]])
