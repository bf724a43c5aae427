"""Write a file whole or not at all."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from slotcli.errors import OutputError, SettingError


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A stream that takes the place of `path` when the block ends, if anything was written."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A device or a pipe cannot be replaced.
            with open(path, "wb") as stream:
                yield stream
            return
        target = os.path.realpath(path)
        if os.path.exists(target) and not os.access(target, os.W_OK):
            raise PermissionError(0, "it is read-only")
        draft = os.path.join(os.path.dirname(target), f".slotcli-{os.urandom(6).hex()}.tmp")
        try:
            with open(draft, "xb") as stream:
                yield stream
                written = stream.tell()
            if written:
                with suppress(OSError):
                    os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
                os.replace(draft, target)
        finally:
            with suppress(OSError):
                os.unlink(draft)
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = (
            "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror
        )
        if isinstance(error, PermissionError) and os.name == "nt":
            cause = f"{cause}; if Excel or another program has it open, close it there"
        raise OutputError(f"{path}: cannot be written: {cause or error}") from None


def encoded(text: str, encoding: str = "utf-8") -> bytes:
    return text.encode(encoding, "backslashreplace")


def write_bytes(path: str, data: bytes) -> None:
    with replacing(path) as stream:
        stream.write(data)


def write_text(path: str, text: str) -> None:
    write_bytes(path, encoded(text))


def make_folder(path: str) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise OutputError(f"{path}: the folder cannot be made: {cause}") from None


def check_new(path: str) -> None:
    """For files that people edit."""
    if os.path.lexists(path):
        raise SettingError(f"{path}: it exists already; choose another name, or remove it first")
