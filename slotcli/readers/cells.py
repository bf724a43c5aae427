"""The one tokeniser of every tabular format: a line of headings or of numbers to its cells."""

import re

_QUOTED = re.compile(r'"[^"]*+"')
_INNER_COMMA = re.compile(
    r"([\[(][^\[\](),]{1,40}+),(?=[^\[\](),]{1,40}+[\])])|(?<![a-z])(s\d(?:\(\d\))?),(?=\d)",
    re.IGNORECASE,
)
_SPACED_COMPLEX = re.compile(
    r"(?<=[\d.]) ([-+]) (?=[\d.][-+\d.,eE]{0,40} ?\*?[ij]|[ij]\*?\d)|(?<=[\d.]) (?=[ij]\b)"
)
_BETWEEN_HEADINGS = (";", "\t", ",", r"\s\|\s|(?<=[\w)\]])\|(?=\w)", r"\s{2,}")
_HIDDEN = str.maketrans(",; \t|", "\0\1\2\3\4")
_SHOWN = str.maketrans("\0\1\2\3\4", ",; \t|", '"')


def separator_of(row: str) -> str | None:
    """None stands for spaces. A comma counts last, since it may be a decimal mark."""
    bare = _protected(row[:5000]).strip()
    spaced = bool(re.search(r"[^\s,]\s++[^\s,]", bare))
    return next((mark for mark in ";|" + ("," if not spaced else "") + "\t" if mark in bare), None)


def split_cells(row: str, separator: str | None) -> list[str]:
    if '"' in row or "i" in row or "j" in row:
        return [cell.translate(_SHOWN).strip() for cell in _protected(row).split(separator)]
    return [cell.strip() for cell in row.split(separator)]


def split_headings(line: str) -> list[str]:
    """Headings hold commas and spaces of their own, as in `re(S(1,1)) []`."""
    line = line.rstrip().lstrip(" ")
    # A spreadsheet quotes a whole line that it took for one cell.
    line = line.strip('",;') if _QUOTED.fullmatch(line.rstrip(",;")) else line
    line = line.lstrip("!#%").lstrip() if line[:1] in ("!", "#", "%") else line
    line = _INNER_COMMA.sub(lambda found: (found[1] or found[2]) + "\0", _protected(line))
    separator = next(
        (between for between in _BETWEEN_HEADINGS if re.search(between, line)), r"\s++(?![\[(])"
    )
    # Aligned columns may hold a comma of their own, as `S1,1/abs,dB` does.
    if re.search(r"[^\s,]\s{3,}+[^\s,]", line) and not re.search(r",\s|\s,", line):
        separator = r"\s{2,}" if separator == "," else separator
    return [heading.translate(_SHOWN).strip() for heading in re.split(separator, line)]


def _protected(line: str) -> str:
    """What is in quotes, or is one complex number, stays in one cell."""
    line = _SPACED_COMPLEX.sub(lambda found: found[1] or "", line)
    return _QUOTED.sub(lambda found: found[0].translate(_HIDDEN), line)
