"""Find a Touchstone file's data rows, whatever their separators and wrapping."""

import math
import re
from itertools import islice
from typing import NamedTuple

import numpy as np

from slotcli.errors import SweepError
from slotcli.quantities.keys import MOST_POINTS
from slotcli.readers.numbers import (
    check_last_number,
    line_error,
    plain_number,
    plain_numbers,
    refuse_other_sweep,
    starts_data,
)
from slotcli.readers.touchstone.header import MOST_PORTS, Header
from slotcli.sweep import NEEDS_PHASE

_NOISE_ROW = _ONE_PATH_ROW = 5
"""The numbers in a line of noise parameters, which may follow a two-port's data."""
_WHOLE_ROW = re.compile(
    r"^[ \t]*\d\S*+(?:(?:[ \t]++\S++){8}|(?:[ \t]++\S++){2})[ \t]*$", re.MULTILINE
)
_PLAIN = b"0123456789eE+-. \t\n"
_COLUMN_TITLES = re.compile(
    r"[!#]?\s*(\S+(?:\s*[(\[]\w+[)\]])?)[\s,;]+(?:re|db|mag)?[:(_]?s\d\d", re.IGNORECASE
)


class Rows(NamedTuple):
    """One frequency to a row, with the line on which each starts."""

    text: list[str]
    lines: list[int]
    ports: int
    noise_rows: int


def find_rows(content: str, header: Header, named_ports: int | None) -> Rows:
    """Fills in `header` on the way. `named_ports` is what the file's extension claims."""
    if content.count("\n") > MOST_POINTS and next(
        islice(_WHOLE_ROW.finditer(content), MOST_POINTS, None), None
    ):
        raise SweepError(f"it has more than the limit of {MOST_POINTS:,} points")
    text, lines, plain = _data_lines(content, header)
    if not text:
        raise SweepError("it holds no data rows")
    ends_open = content.rpartition("\n")[2].strip() == text[-1] and not content[-1].isspace()
    last_column = [row.replace(";", " ").split()[-1] for row in text[-40:] if row.strip("; ")]
    if not (plain or _is_plain("\n".join(text))):
        text = _normalised(text, lines)
    counts = _count_numbers(text)

    noise_rows = 0 if header.version2 else _noise_rows(text, counts)
    if noise_rows:
        text = text[:-noise_rows]
        lines = lines[:-noise_rows]
        counts = counts[:-noise_rows]
    if named_ports == 1 and not header.ports and _one_path(text, counts):
        text = [f"{row} 0 0 0 0" for row in text]
        counts = [9] * len(text)
    ports, starts = _layout(text, lines, counts, header, named_ports)
    if len(starts) > MOST_POINTS:
        raise SweepError(f"it has {len(starts):,} points, and the limit is {MOST_POINTS:,}")
    if ends_open and not noise_rows:
        check_last_number(last_column, lines[-1])
    if len(starts) < len(text):
        text = [
            " ".join(text[start:stop])
            for start, stop in zip(starts, [*starts[1:], None], strict=True)
        ]
        lines = [lines[start] for start in starts]
    if header.points is not None and header.points != len(text):
        raise line_error(
            header.points_line,
            f"it declares {header.points} frequencies but holds {len(text)}; save it again",
        )
    return Rows(text, lines, ports, noise_rows)


def _data_lines(content: str, header: Header) -> tuple[list[str], list[int], bool]:
    """The lines of data, their numbers, and whether they are known to be plain numbers."""
    text: list[str] = []
    lines: list[int] = []
    in_data = False
    every_line = content.split("\n")
    for number, raw in enumerate(every_line, 1):
        line = (raw.partition("!")[0] if "!" in raw else raw).strip()
        if in_data and line[:1].isdigit():
            text.append(line)
            lines.append(number)
            continue
        start = raw.strip()[:200] if not text and number < 1000 else ""
        if (titles := _COLUMN_TITLES.match(start)) and _is_title(start):
            refuse_other_sweep(titles[1], number)
        bare = line.strip('",; \t')
        if not bare:
            continue
        if bare[0] == "[":
            header.read_keyword(bare, number)
            in_data = False
        elif header.section == "end" and starts_data(bare):
            raise line_error(number, "data follow [End]; keep one sweep to a file")
        elif header.section != "data":
            continue
        elif bare[0] == "#" and plain_number(bare.split()[0]) is None:
            if text and header.options is None:
                # What came before was a title that happened to look like numbers.
                header.read_option_line(bare, number)
                if header.options and len(text) < 3:
                    text = []
                    lines = []
            else:
                header.read_option_line(bare, number, after_data=bool(text))
        elif header.wants_references:
            header.add_references(bare, number)
        elif text or starts_data(bare):
            text.append(line)
            lines.append(number)
            in_data = True
            if len(text) == 1 and (rest := _plain_rest(content, every_line, number)):
                return text + rest, list(range(number, number + len(rest) + 1)), _is_plain(line)
    return text, lines, False


def _is_title(text: str) -> bool:
    """A note, as on the power level, holds a value. Column titles hold none."""
    return not re.search(r"[\s=:][-+]?\d[\d.]*+(?:\s|$|dbm|[munp]?s\b)", text, re.IGNORECASE)


def _plain_rest(content: str, every_line: list[str], start: int) -> list[str]:
    """The lines from `start` on if, as in most files, they are all just numbers. Else none."""
    rest = list(map(str.strip, every_line[start:]))
    while rest and not rest[-1]:
        rest.pop()
    offset = sum(map(len, every_line[:start])) + start
    return rest if all(rest) and _is_plain(content[offset:]) else []


def _count_numbers(text: list[str]) -> list[int]:
    """On each of these plain lines. Splitting them all would take a tenth of the whole run."""
    codes = np.frombuffer("\n".join(["", *text, ""]).encode(), np.uint8)
    filled = codes > ord(" ")
    starts = np.flatnonzero(filled[1:] > filled[:-1])
    counts: list[int] = np.diff(
        np.searchsorted(starts, np.flatnonzero(codes == ord("\n")))
    ).tolist()
    return counts


def _is_plain(text: str) -> bool:
    return text.isascii() and not text.encode().translate(None, _PLAIN)


def _normalised(text: list[str], lines: list[int]) -> list[str]:
    """Rows of plain numbers with spaces between."""
    body = "\n".join(text)
    sample = [row[:2000] for row in text[:20]]
    # With no point anywhere, a comma between digits in a spaced row is a decimal comma.
    decimal_commas = (
        "." not in body.replace(".#", "")
        and any(
            re.search(r"\d,\d*(?:[eE][-+]?\d+)?\"?[\s;]+\"?[-+\d]", row + " 0") for row in sample
        )
        and not any(re.search(r",[-+\deE]*,", row) for row in sample)
    )
    rows = []
    for row, line in zip(text, lines, strict=True):
        row = row.replace('"', " ").strip()
        if ";" in row:
            tokens = row.rstrip("; \t").split(";")
        elif "," in row and not decimal_commas:
            tokens = re.split(r" ?, ?| ", " ".join(row.rstrip(", \t").split()))
            mixed = re.search(r"\d,\d", row) and re.search(r"\d\s++[-+\d]", row)
            if mixed and len(tokens) % 2 != 1:
                raise line_error(line, "it mixes decimal commas and decimal points")
        else:
            tokens = row.split()
        rows.append(" ".join(plain_numbers([token.strip() for token in tokens], line)))
    return rows


def _noise_rows(text: list[str], counts: list[int]) -> int:
    """Noise data are the closing rows of five numbers, after a step back in frequency."""
    start = len(counts)
    while start and counts[start - 1] == _NOISE_ROW:
        start -= 1
    if start in (0, len(counts)) or sum(counts[:start]) % 9:
        return 0
    tokens = " ".join(text[max(0, start - 18) : start]).split()
    before = plain_numbers(tokens[::-1][8::9][:2], 0)
    first = plain_number(text[start].split()[0])
    if first is None or not float(first) <= float(before[0]):
        return 0
    # One short row at the end of a falling sweep is a cut-off row.
    falling = len(before) == 2 and float(before[1]) > float(before[0])
    return 0 if falling and len(counts) - start == 1 else len(counts) - start


def _one_path(text: list[str], counts: list[int]) -> bool:
    """Whether each row holds S11 and S21. Four magnitudes would have S21 and S12 alike."""
    if set(counts) != {_ONE_PATH_ROW}:
        return False
    middle = np.array([plain_numbers(row.split()[2:4], 0) for row in text[:20]], float)
    return not np.allclose(middle[:, 0], middle[:, 1], rtol=0.1, atol=0.02)


def _layout(
    text: list[str], lines: list[int], counts: list[int], header: Header, named_ports: int | None
) -> tuple[int, list[int]]:
    """The number of ports, and the index of each row's first line. The data outrank the name."""
    sizes = {header.row_size(ports): ports for ports in (1, 2)}
    if counts.count(counts[0]) == len(counts) and counts[0] in sizes:
        ports = sizes[counts[0]]
        if (header.ports or named_ports) == ports:
            return ports, list(range(len(counts)))

    ends = np.cumsum(counts)
    candidates = [header.ports] if header.ports else range(1, MOST_PORTS + 1)
    fits = []
    for ports in candidates:
        size = header.row_size(ports)
        starts: list[int] = np.flatnonzero((ends - counts) % size == 0).tolist()
        if ends[-1] == size * len(starts):
            fits.append((ports, starts))
    for ports, starts in fits:
        if header.ports or _could_be_frequencies(
            [text[start].split(None, 1)[0] for start in starts],
            ports == named_ports or len(starts) == len(text),
        ):
            return ports, starts
    if fits and len(fits[0][1]) == len(text):
        return fits[0]

    # A row of many ports starts with the only line that has an odd count.
    odd = np.flatnonzero(np.array(counts) % 2)
    length = int(ends[odd[1] - 1]) if len(odd) > 1 and odd[1] else int(ends[-1])
    if (many := math.isqrt(length // 2)) > MOST_PORTS and length == header.row_size(many):
        raise SweepError(
            f"it has {many} ports, and the limit is {MOST_PORTS}; save only the coupon's"
        )
    if len(counts) > 1 and (set(counts) == {2} or (set(counts) == {5} and named_ports != 2)):
        raise SweepError(f"its rows hold one number for each parameter; {NEEDS_PHASE}")
    usual = sizes.get(int(np.bincount(counts).argmax()))
    ports = header.ports or (
        named_ports if named_ports and named_ports > 2 else usual or named_ports or 2
    )
    raise _broken_row(counts, lines, header.row_size(ports), ports)


def _could_be_frequencies(column: list[str], expected: bool) -> bool:
    """A wrong number of ports puts S into this column, or, by chance, only a few lone rows."""
    values = np.array([float(plain_number(token) or "nan") for token in column])
    if expected or not np.all(values >= 0):
        return bool(np.all(values >= 0))
    turns = np.count_nonzero(np.diff(np.sign(np.diff(values))))
    return bool(turns <= len(values) / 3 and (len(values) > 1 or values[0] > 0))


def _broken_row(counts: list[int], lines: list[int], size: int, ports: int) -> SweepError:
    held = 0
    first = lines[0]
    for count, line in zip(counts, lines, strict=True):
        if held and (held + count > size or (count % 2 and count == counts[0] and size % count)):
            break
        first = first if held else line
        held = held + count
        if held > size:
            break
        held %= size
    state = "is incomplete: it has" if held < size else "is too long: it has"
    return line_error(
        first,
        f"the row {state} {held} numbers, and a {ports}-port row has {size}; save the file again",
    )
