"""Bytes to text, for every file that is read: bounded, and in any usual encoding."""

import codecs
import hashlib
import os
import stat
import sys
from typing import BinaryIO, NamedTuple

import numpy as np

from slotcli.errors import SweepError
from slotcli.quantities.keys import MOST_POINTS

STDIN = "-"
MOST_BYTES = 100_000_000
"""Of a measurement's file. With the next three, it bounds the memory that any file can take."""
MOST_LINES = 1_200_000
"""Of one file: enough for the longest sweep of a four-port."""
MOST_NUMBERS = 3_500_000
"""In one file: more than the longest sweep of a two-port has."""
ZIP = b"PK\3\4"
_PACKED = (b"\x1f\x8b\x08", b"7z\xbc\xaf", b"Rar!", b"\xfd7zXZ", b"BZh9")
LONGEST_LINE = 1_000_000
"""In characters. A longer line is of no table."""
_CHUNK = 1 << 18
"""How much of a text is worked on at once, so that a large one is not copied whole."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\r\f\v\x1a\x1b"))
_LOOKALIKES = {"\u2212": "-", "\ufeff": "", "\u200b": ""}
_LOOKALIKES |= dict.fromkeys("\xa0\u202f\u2009\u3000", " ")


class Text(NamedTuple):
    """`content` has only \\n for a line end."""

    content: str
    sha256: str


def read_text(path: str, most_bytes: int = MOST_BYTES) -> Text:
    data = read_bytes(path, most_bytes)
    if data.startswith(ZIP):
        raise SweepError("it is a workbook or an archive, not text; save it as CSV")
    return Text(decode(data), hashlib.sha256(data).hexdigest())


def read_bytes(path: str, most_bytes: int = MOST_BYTES) -> bytes:
    """Of text or of a workbook, within the limits."""
    if "\0" in path:
        raise SweepError("its name holds a NUL character, which no file's can")
    try:
        if path == STDIN:
            if sys.stdin is None or sys.stdin.isatty():
                raise SweepError("nothing is piped to standard input")
            return _read_bounded(sys.stdin.buffer, most_bytes)
        with open(path, "rb") as stream:
            return _read_bounded(stream, most_bytes)
    except FileNotFoundError:
        raise SweepError("no such file") from None
    except IsADirectoryError:
        raise SweepError("it is a folder, not a file") from None
    except OSError as error:
        raise SweepError(f"cannot be read: {error.strerror or error}") from None


def read_head(path: str) -> str:
    """The start of a regular file, or nothing if it is not readable text."""
    try:
        if not os.path.isfile(path):
            return ""
        with open(path, "rb") as stream:
            head = stream.read(1 << 16)
    except OSError:
        return ""
    return "" if _is_binary(head) else decode(head)


def _read_bounded(stream: BinaryIO, most_bytes: int) -> bytes:
    too_large = SweepError(f"it is larger than the limit of {most_bytes / 1e6:g} MB")
    try:
        status = os.fstat(stream.fileno())
    except OSError:
        status = None
    if status and stat.S_ISREG(status.st_mode) and status.st_size > most_bytes:
        raise too_large
    chunks: list[bytes] = []
    size = lines = unbroken = numbers = 0
    while chunk := stream.read(_CHUNK):
        chunks.append(chunk)
        if chunks[0].startswith(ZIP):
            if len(chunks) * _CHUNK > most_bytes:
                raise too_large
            continue
        if len(chunks) == 1 and _is_binary(chunk[:4096]):
            if chunk.startswith(_PACKED):
                raise SweepError("it is a compressed archive; unpack it, and give the files in it")
            raise SweepError(
                "it is binary, not text; save the sweep as Touchstone, CITIfile, CSV or .xlsx"
            )
        # The first chunks are not counted, so that a usual file does not pay for this.
        numbers += _count_numbers(chunk) if size > 4 * _CHUNK else 0
        if numbers > MOST_NUMBERS:
            raise SweepError(
                f"it has more than the limit of {MOST_NUMBERS:,} numbers; save fewer points (the "
                f"limit is {MOST_POINTS:,}), or only the coupon's ports"
            )
        breaks = chunk.count(b"\n") or chunk.count(b"\r")
        size = size + len(chunk)
        lines = lines + breaks
        unbroken = 0 if breaks else unbroken + len(chunk)
        if size > most_bytes:
            raise too_large
        if lines > MOST_LINES:
            raise SweepError(f"it has more than the limit of {MOST_LINES:,} lines")
        if unbroken > LONGEST_LINE:
            raise SweepError(f"line {lines + 1} is longer than the limit of {LONGEST_LINE:,} bytes")
    return b"".join(chunks)


def _count_numbers(chunk: bytes) -> int:
    """Words count too. A comma separates, unless something else does and it is a decimal mark."""
    marks = b" \t\r\n;" + b"," * (
        b"." in chunk or not (b";" in chunk or b"\t" in chunk or b" " in chunk)
    )
    filled = np.frombuffer(
        chunk.translate(bytes(code not in marks for code in range(256)), b"\0"), bool
    )
    return int(np.count_nonzero(filled[1:] > filled[:-1]))


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without its mark: ASCII has a zero in every other byte.
    head = data[:4096]
    even = head[0::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 20 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_binary(head: bytes) -> bool:
    encoding = _marked_encoding(head)
    if encoding is not None:
        head = head.decode(encoding, "ignore").encode("ascii", "ignore")
    head = head.rstrip(b"\0") or head
    return len(head) - len(head.translate(None, _CONTROLS)) > 0.02 * len(head)


def decode(data: bytes) -> str:
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8", "replace" if encoding else "strict")
    except UnicodeDecodeError:
        # Numbers and keywords are ASCII in every code page, so only comments can come out wrong.
        text = data.decode("latin-1")
    if not text.isascii():
        for lookalike, plain in _LOOKALIKES.items():
            text = text.replace(lookalike, plain)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # DOS ends a file with Ctrl-Z, and some instruments pad it with zeros.
    stripped = text.rstrip("\x1a\0\n")
    return (
        text
        if len(text) - len(stripped) < 2 and text.endswith("\n")
        else stripped + ("\n" if stripped != text else "")
    )
