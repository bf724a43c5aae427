"""Where output goes, and what it must never replace."""

import codecs
import os
import stat
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import BinaryIO

from slotcli.cli import messages
from slotcli.cli.running import pipes
from slotcli.errors import OutputError, SettingError
from slotcli.readers.measurement import display_name
from slotcli.readers.recognition import looks_like_measurement
from slotcli.readers.text import STDIN
from slotcli.writers.formats.files import encoded, replacing

Write = Callable[[str], None]


def check_outputs(
    outputs: Iterable[str | None], inputs: Iterable[str | None], writes_sweep: bool = False
) -> None:
    """Before any work is done: no output may be an input, another output, or a measurement."""
    targets = [path for path in outputs if path is not None and path != "-"]
    pipes.files_wanted |= any(os.path.isfile(path) or not os.path.exists(path) for path in targets)
    if len(set(map(os.path.realpath, targets))) < len(targets):
        raise SettingError(
            f"two outputs have the same name among {', '.join(targets)}; give each its own"
        )
    taken = (
        {_identity(path) for path in inputs if path} if any(map(os.path.isfile, targets)) else set()
    )
    for path in targets:
        if os.path.isdir(path) or not os.path.basename(path):
            raise SettingError(f"{path}: it is a folder; name a file")
        if not os.path.isdir(os.path.dirname(path) or os.curdir):
            raise SettingError(f"{path}: its folder does not exist; make it first")
        if os.path.isfile(path) and _identity(path) in taken:
            raise SettingError(
                f"{path}: it is an input, and is never overwritten; choose another name"
            )
        if os.path.isfile(path) and not writes_sweep and looks_like_measurement(path):
            raise SettingError(
                f"{path}: it holds a measurement, and is never overwritten; choose another name"
            )


def _identity(path: str) -> tuple[int, int] | None:
    try:
        status = os.fstat(0) if path == STDIN else os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino


def is_folder(output: str | None, several_inputs: bool) -> bool:
    if output is None or output == "-":
        return False
    if os.path.exists(output):
        return os.path.isdir(output)
    return output.endswith(("/", os.sep)) or (several_inputs and not os.path.splitext(output)[1])


def names_in_folder(folder: str, files: Sequence[str], extension: str) -> list[str]:
    """One name per input. Subfolders are kept, and names differ even where case is ignored."""
    absolute = [os.path.abspath(display_name(file)) for file in files]
    try:
        root = os.path.commonpath([os.path.dirname(path) for path in absolute])
        relative = [os.path.relpath(path, root) for path in absolute]
    except ValueError:  # several drives, or no files
        relative = [path.replace(":", "").lstrip("\\/") for path in absolute]
    stems = Counter(os.path.splitext(path)[0].casefold() for path in relative)
    inputs = {os.path.realpath(path).casefold() for path in absolute}

    names: list[str] = []
    used: set[str] = set()
    for path in relative:
        stem = os.path.splitext(path)[0]
        choices = ([stem] if stems[stem.casefold()] == 1 else []) + [path]
        while True:
            name = os.path.join(folder, choices.pop(0) + extension)
            clashes = name.casefold() in used or os.path.realpath(name).casefold() in inputs
            if not (clashes or looks_like_measurement(name)):
                break
            choices = choices or [os.path.relpath(name, folder).removesuffix(extension) + "_"]
        used.add(name.casefold())
        names.append(name)
    return names


@contextmanager
def opened(output: str | None, form: str, names: Iterable[str] = ()) -> Iterator[Write]:
    """Text goes out as UTF-8. `names` are the user's words that the text will hold."""
    # Excel takes a CSV for UTF-8 only by its byte-order mark, which a pipe's reader may not expect.
    marked = form == "csv" and not all(name.isascii() for name in names)
    if output is None or output == "-":
        # People read a table, so it follows their console. Programs read the rest.
        encoding = sys.stdout.encoding if form == "table" else None
        yield _marking(_to_stdout, marked and _stdout_is_new_file(), encoding)
        return
    with replacing(output) as stream:
        yield _marking(partial(_to_stream, stream), marked)


def emit(text: str, output: str | None, form: str) -> None:
    with opened(output, form, [text]) as write:
        write(text)


def _marking(write: Callable[[bytes], object], marked: bool, encoding: str | None = None) -> Write:
    pending = [codecs.BOM_UTF8] if marked else []

    def write_text(text: str) -> None:
        write((pending.pop() if pending else b"") + encoded(text, encoding or "utf-8"))

    return write_text


def _to_stream(stream: BinaryIO, data: bytes) -> None:
    with pipes.writing_to(stream):
        # An unbuffered stream may take only part of what it is given.
        rest = memoryview(data)
        while rest:
            rest = rest[stream.write(rest) :]
        stream.flush()


def _to_stdout(data: bytes) -> None:
    messages.status.clear()
    if sys.__stdout__ is None:
        raise OutputError("standard output is closed; name a file with --output")
    try:
        _to_stream(sys.stdout.buffer, data)
    except BrokenPipeError:
        raise
    except OSError as error:
        pipes.discard(sys.stdout)
        raise OutputError(f"standard output cannot be written: {error.strerror}") from None


def _stdout_is_new_file() -> bool:
    try:
        status = os.fstat(sys.stdout.fileno())
    except OSError:
        return False
    return stat.S_ISREG(status.st_mode) and status.st_size == 0
