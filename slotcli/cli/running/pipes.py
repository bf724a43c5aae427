"""A reader such as `head` may close its pipe early. That must cost no file that was asked for."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

files_wanted = False
"""Whether the command has files to write, and so goes on when a pipe closes."""
closed = False


@contextmanager
def writing_to(stream: IO[Any]) -> Iterator[None]:
    global closed
    try:
        yield
    except OSError as error:
        if not _reader_has_gone(error, stream):
            raise
        closed = True
        discard(stream)
        if not files_wanted:
            raise BrokenPipeError from None


def _reader_has_gone(error: OSError, stream: IO[Any]) -> bool:
    """Windows reports a closed pipe as an invalid argument."""
    if error.errno == errno.EINVAL:
        return not stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)


def discard(stream: IO[Any]) -> None:
    """All that it holds, or is given later, goes nowhere."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, stream.fileno())
    os.close(nowhere)
