"""Tell a file's format from the start of its text, in a time that does not depend on its size."""

import re
from contextlib import suppress
from itertools import islice

from slotcli.errors import SweepError
from slotcli.readers.numbers import is_figure, starts_data
from slotcli.readers.text import read_bytes, read_head
from slotcli.readers.touchstone.file import EXTENSION

SWEEPS = ("touchstone", "citi", "mdif", "qucs", "cst", "table")
EXTRACTED_MARK = "Extracted by slotcli"
"""The first comment of a Touchstone file that holds a result, and no measurement."""

_LINE = re.compile(r"[^\n]++")
_HEAD = 1 << 17
"""The bytes from which a file's format is told, so that a folder's large files are not
read whole.
"""
_MOST_LINES = 200
"""Of that head which are looked at. An analyser's notes above its data are fewer."""
_CITI = re.compile(r"^[ \t]*+CITIFILE\b", re.IGNORECASE | re.MULTILINE)
_NAMES_ITSELF = re.compile(
    r"\s*+(?:(?P<qucs><Qucs\w* Dataset)|(?P<cst>CST XY Data))", re.IGNORECASE
)
_BEGIN = re.compile(r"^[ \t]*+BEGIN[ \t]", re.IGNORECASE | re.MULTILINE)
_MDIF_COLUMNS = re.compile(r"^[ \t]*+%[ \t]*+f(req\w*+)?\b", re.IGNORECASE | re.MULTILINE)
_OPTION_LINE = re.compile(
    r'^[ \t"]*+(\[version\]|#[ \t]*+('
    r"(([kmgt]?hz|[syzgh]|ri|mag?|db|r[ \t]*+[\d.]++)\b[ \t,;]*+){2}|[kmgt]?hz[ \t]*+$))",
    re.IGNORECASE | re.MULTILINE,
)
_RESULT = re.compile(
    r'"?(file"?[,;\t]"?(f|ports|model|param)|(curve|coupon|slot|cut)"?[,;\t])|frequency_ghz[,;\t](g_g|r_r|re_1|reflection|apart)'
)
_OTHER_EXTENSIONS = (".toml", ".json", ".html", ".svg", ".md", ".py", ".dxf")
_UNREAD_EXTENSION = re.compile(r"\.(xlsb?|ods|mat|sdatb|csa|sta|z[nv]x|h5|npz|gz|zip)$")


def format_of(content: str, name: str) -> str | None:
    """One of SWEEPS; "unnamed" or "numbers" for a table without useful headings; or "result"."""
    head = content.lstrip("\n")[:_HEAD]
    above, has_rows = _above_the_rows(head)
    text = "\n".join(above)
    if _CITI.search(text):
        return "citi"
    if found := _NAMES_ITSELF.match(head):
        return found.lastgroup
    if (begin := _BEGIN.search(text)) and _MDIF_COLUMNS.search(text, begin.end()):
        return "mdif"
    if _OPTION_LINE.search(text):
        return "touchstone"
    from slotcli.readers import headings

    lines = [
        line
        for line in above[-_MOST_LINES:]
        if not (EXTENSION.search(name) and line.lstrip()[:1] in "!#")
    ]
    if _RESULT.match(head):
        return "result"
    if any(headings.names_traces(line) for line in lines) and not EXTENSION.search(name):
        return "table"
    if not has_rows:
        return None
    return (
        "unnamed"
        if any(map(headings.heads_a_sweep, lines[-3:])) and not EXTENSION.search(name)
        else "numbers"
    )


def _above_the_rows(head: str) -> tuple[list[str], bool]:
    """The lines with text before the first rows, and whether there are any rows."""
    lines: list[str] = []
    run = 0
    any_row = False
    for found in islice(_LINE.finditer(head), 20 * _MOST_LINES):
        line = found[0]
        if line.isspace():
            continue
        lines.append(line)
        run = (run + 1) * (line.lstrip(' \t"')[:1] in set("+-.0123456789") and _is_row(line))
        any_row |= run > 0
        # A lone line of numbers may be a title, or part of a header.
        if run == 3:
            break
    return lines[: len(lines) - run], any_row


def _is_row(line: str) -> bool:
    cells = re.split(r'[\s,;"]++', line[:200].partition("!")[0].strip(' \t",;'))
    return (
        len(cells) > 1
        and is_figure(cells[0])
        and (is_figure(cells[1]) or starts_data(line) or bool(re.search("[ij]", line[:200])))
    )


def has_measurement_extension(name: str) -> bool:
    return bool(EXTENSION.search(name)) or name.lower().endswith(
        (".cti", ".citi", ".cit", ".mdf", ".mdif", ".sdatcv")
    )


def kind_in_folder(path: str) -> str | None:
    """ "sweep", "doubtful" for what might have been one, or None. A damaged sweep is a sweep."""
    lower = path.lower()
    if has_measurement_extension(path):
        return None if _was_extracted(path) else "sweep"
    if lower.endswith(_OTHER_EXTENSIONS):
        return None
    if _UNREAD_EXTENSION.search(lower):
        return "doubtful"
    heads = [read_head(path)]
    if lower.endswith((".xlsx", ".xlsm")):
        from slotcli.readers.workbook import sheets_of

        heads = ["0,0,0"]
        with suppress(SweepError):
            heads = list(sheets_of(read_bytes(path), _MOST_LINES).values())
    kinds = {
        format_of(head, path)
        for head in heads
        if _above_the_rows(head)[1]
        or _CITI.search(head)
        or _NAMES_ITSELF.match(head)
        or _RESULT.match(head)
    }
    if "result" in kinds:
        return None
    return "sweep" if kinds & set(SWEEPS) else "doubtful" if kinds - {None} else None


def _was_extracted(path: str) -> bool:
    """Only the first line is read, since a folder may hold hundreds of large sweeps."""
    start = f"! {EXTRACTED_MARK}".encode()
    with suppress(OSError), open(path, "rb", buffering=0) as stream:
        return stream.read(len(start)) == start
    return False


def looks_like_measurement(path: str) -> bool:
    return kind_in_folder(path) == "sweep"
