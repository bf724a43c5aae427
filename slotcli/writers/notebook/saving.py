"""Save a result from Python in the format that the file's extension names."""

import codecs
import os
from collections.abc import Callable

from slotcli.errors import SettingError
from slotcli.quantities import checks
from slotcli.readers.recognition import looks_like_measurement
from slotcli.readers.text import read_head
from slotcli.writers.formats.files import encoded, write_bytes

Formats = dict[str, Callable[[], str | bytes]]
"""For each extension, what makes the file's content."""

CALLED_FROM = "written from Python"
"""What a report shows in place of the command line."""


def save(path: str | os.PathLike[str], formats: Formats, mark: str) -> None:
    """A sweep or an array file is replaced only if it holds `mark`, and so is an earlier result."""
    name = checks.path("path", path)
    extension = os.path.splitext(name)[1].lower()
    if extension not in formats:
        raise SettingError(f"{name}: its name must end in one of {', '.join(formats)}")
    if os.path.isfile(name) and mark not in read_head(name):
        if looks_like_measurement(name):
            raise SettingError(
                f"{name}: it holds a measurement, and is never overwritten; choose another name"
            )
        if extension == ".toml":
            raise SettingError(
                f"{name}: it exists already; choose another name, or remove it first"
            )
    content = formats[extension]()
    if isinstance(content, str):
        # Excel takes a CSV for UTF-8 only by its byte-order mark.
        marked = extension == ".csv" and not content.isascii()
        content = (codecs.BOM_UTF8 if marked else b"") + encoded(content)
    write_bytes(name, content)
