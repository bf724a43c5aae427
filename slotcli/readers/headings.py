"""The one place that maps a column's name, in any tabular format, to a parameter and a part."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import accumulate, zip_longest

from slotcli.errors import SettingError
from slotcli.readers.cells import split_headings
from slotcli.sweep import Ports

EXAMPLE = "freq_ghz,s11_re,s11_im,s21_db,s21_deg"
LONGEST = 60_000
"""No line of headings is longer, and no heading is longer than a hundredth of that."""

_NUMBERED = re.compile(
    r"(?<![a-z])s[ _]?(?:(\d{1,2})(?:\((\d)\))?[,_](\d{1,2})(?:\((\d)\))?"
    r"|[\[(_]?(\d)(?:\]\[)?(\d))(?!\d)",
    re.IGNORECASE,
)
_NAMED = re.compile(
    r"(?<![a-z])st? ?[\[(] ?([^\[\](),: ]++)(?::(\d++))? ?(?:,|\]\[) ?"
    r"([^\[\](),: ]++)(?::(\d++))? ?[\])]",
    re.IGNORECASE,
)
_PREFIXED = re.compile(r"\b(re|im|db|mag|ang|real|imag)(?=s[\d\[(]|trc|tr\d|mem)", re.IGNORECASE)
# In order of precedence: "Log Mag (dB)" is decibels, and "Phase (rad)" is radians.
_PARTS = {
    "other": "delay time swr vswr ohm ohms z y impedance admittance mem memory unc uncertainty",
    "rad": "rad radians",
    "deg": "deg degree degrees °",
    "angle": "ang angle phase arg pha cang",
    "db": "db log logmag mlog",
    "re": "re real",
    "im": "im imag imaginary",
    "lin": "lin linear linmag mlin abs",
    "mag": "mag magnitude",
}
PAIRS = {"ri": ("re", "im"), "ma": ("lin", "deg"), "db": ("db", "deg")}
"""The two parts of each of Touchstone's forms."""
_STIMULUS = re.compile(r"\W*+(data )?(freq|stimulus|f\b|f_)", re.IGNORECASE)
_UNIT = re.compile(r"(?<![a-z])([kmgt]?hz)(?![a-z])", re.IGNORECASE)
_SETTING = re.compile(
    r"[!#%]?\s*+((?:trace |data |display )?format|meas\w*(?: type)?|(?:s[- ]?)?param\w*)"
    r"\"? *+[,;:=\t]\s*+\"?(.+)",
    re.IGNORECASE,
)
_FEEDS = ("in", "input", "feed", "source", "src", "left")
# Other programs' spellings, and the usual one for each.
_RESPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), usual)
    for pattern, usual in [
        (r"[\w/.]{0,60}v\(s_(\d{1,2})_(\d{1,2})\)", r"S(\1,\2)"),  # ngspice
        (r"^r (?=S[\d\[(])", "re "),  # Qucs
        (r"^i (?=S[\d\[(])", "im "),
        (r"^s_(\w{1,20}) (\d{1,2}_?\d{1,2})$", r"\1(S\2)"),  # scikit-rf's data frame
        (r"^20 ?\*? ?log(?:10)? ?\(? ?(?:abs|mag)?(?=[(|])", "db"),
    ]
]
# As METAS VNA Tools heads a part's uncertainty, and the correlation of two parts.
_STATISTIC = re.compile(r"(?<![a-z])[ur]\((?=re|im|mag|pha|db)", re.IGNORECASE)
# These look at a heading in which @ stands for the S-parameter.
_FUNCTION = re.compile(r"(\w++)\((?=[^)]*@)")
_HARMLESS = re.compile(r"unwrap|val|rad2deg|db20|(trace|trc?|ch|channel|data|meas\w*|param\w*)\d*")
_ARITHMETIC = re.compile(
    r"[*^]|^[\s\d.]*+[-+/] ?(?:\w*+[(|]|@)|\) ?[-+/] ?\w*+\([^)]*@"
    r"|@[)|]*+ ?[-+/] ?[\d.(]|@\)++(?:[-/]| ?\+ ?)(?!deg|rad|db)\w",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Column:
    heading: str
    stimulus: bool = False
    unit: str | None = None
    names: tuple[str, str] | None = None  # of the two ports, as the file has them
    part: str | None = None
    ports: Ports | None = None
    unread: str | None = None  # what it is instead of a part, where a user may take it for one


def column_of(heading: str) -> Column:
    """What a heading says: the frequency with its unit, or a part of an S-parameter."""
    text = _PREFIXED.sub(r"\1 ", " ".join(heading[: LONGEST // 100].split()))
    for spelling, usual in _RESPELLINGS:
        text = spelling.sub(usual, text)
    found, names, modes = _parameter_in(text)
    # A port's name, or a variable's behind a dash, may be any word.
    rest = text.replace(found, "@") if found else text
    rest = rest.partition(" - ")[0] if "=" in rest else rest
    words = set(re.findall("[a-z]+|°", rest.lower()))
    part = next((part for part, known in _PARTS.items() if words & set(known.split())), None)
    if part is None and "|@" in rest:
        part = "lin"
    unread = None
    if found and _is_expression(rest):
        unread = "an expression"
    elif words & {"ohm", "ohms", "impedance"}:
        unread = "an impedance in ohms, as a Smith chart displays it"
    if unread or _STATISTIC.search(rest) or any(mode not in (None, "1") for mode in modes):
        part = "other"
    unit = _UNIT.search(text)
    stimulus = not names and bool(_STIMULUS.match(text) or unit)
    return Column(heading, stimulus, unit[1].lower() if unit else None, names, part, unread=unread)


def _parameter_in(text: str) -> tuple[str | None, tuple[str, str] | None, tuple[str | None, ...]]:
    """The first S-parameter as it is written, its ports' names, and their modes."""
    if found := _NAMED.search(text):
        return found[0], (found[1], found[3]), (found[2], found[4])
    if found := _NUMBERED.search(text):
        return found[0], (found[1] or found[5], found[3] or found[6]), (found[2], found[4])
    if found := re.search(r"(?<![a-z])s\((\d{1,2})_(\d{1,2})\)", text, re.IGNORECASE):
        return found[0], (found[1], found[2]), ()
    return None, None, ()


def _is_expression(heading: str) -> bool:
    """Whether it does more to its S-parameter, which is written @, than take one part of it."""
    second_parameter, _, _ = _parameter_in(heading)
    if second_parameter or _ARITHMETIC.search(heading):
        return True
    functions = [
        word
        for name in _FUNCTION.findall(heading.lower())
        for word in name.split("_")
        if not _HARMLESS.fullmatch(word)
    ]
    known = " ".join(_PARTS.values()).split()
    if any(word not in known for word in functions):
        return True
    # The size of a real part, for instance.
    return len(functions) > 1 and bool({"re", "real", "im", "imag"} & set(functions))


def columns_of(headings: list[str], parameters: list[str] | None = None) -> list[Column]:
    """`parameters` names each trace, where headings have only its number, as LOGMAG2."""
    columns = [column_of(heading) for heading in headings]
    for index, column in enumerate(columns):
        number = re.search(r"\d{1,2}", column.heading)
        if parameters and number and column.part and 0 < int(number[0]) <= len(parameters):
            columns[index] = replace(
                column, names=column.names or column_of(parameters[int(number[0]) - 1]).names
            )
    numbers = _port_numbers(
        list(dict.fromkeys(name for column in columns for name in column.names or ()))
    )
    return [
        replace(column, ports=(numbers[column.names[0]], numbers[column.names[1]]))
        if column.names and numbers
        else column
        for column in columns
    ]


def with_units(headings: list[str], line: str) -> list[str]:
    """If the line is a row of units or parts, as `GHz, dB, deg`. A merged cell heads several."""
    units = split_headings(line) if len(line) < LONGEST and "=" not in line else []
    columns = list(map(column_of, units[: 2 * len(headings)]))
    known = sum(bool(column.unit or column.part) for column in columns if not column.names)
    if 2 * known <= sum(bool(re.search("[a-z°]", cell, re.IGNORECASE)) for cell in units):
        return headings
    pairs = list(zip_longest(headings, units, fillvalue=""))
    names: Iterable[str] = accumulate([name for name, _ in pairs], lambda last, name: name or last)
    return [
        f"{full} {unit}" if unit else name for full, (name, unit) in zip(names, pairs, strict=True)
    ]


def _port_numbers(names: list[str]) -> dict[str, int]:
    """Nothing, if the names do not say which port is which."""
    digits = [re.search(r"\d{1,3}", name) for name in names]
    numbers = {name: int(found[0]) for name, found in zip(names, digits, strict=True) if found}
    if len(set(numbers.values())) == len(names):
        return numbers
    feeds = [
        name
        for name in names
        if set(re.findall("[a-z]+", name.lower().replace("port", " "))) & set(_FEEDS)
    ]
    if len(names) == 1 or (len(names), len(feeds)) == (2, 1):
        return {name: 1 + (len(names) == 2 and name not in feeds) for name in names}
    return {}


def trace_parameters(text: str) -> list[str] | None:
    """From a comment that lists each trace's parameter, as `!PARAMETER: ,S11 ,S21`."""
    found = re.match(r"[!#]\s*+parameters?\s*+:", text, re.IGNORECASE)
    names = re.split(r"[\s,;]++", text[found.end() :].strip(" \t,;")) if found else []
    return names if names and column_of(names[0]).names else None


def trace_setting(text: str) -> tuple[str, str] | None:
    """From a line above a block of one trace, as `Meas Type,S11` or `Format,Log Mag`."""
    if (found := _SETTING.fullmatch(text[:200])) is None:
        return None
    column = column_of(found[2])
    if found[1].lower().endswith("format"):
        # A Smith chart's two columns may be R and X, so no part is taken from its name.
        return "format", "other" if re.search("smith|polar", found[2], re.IGNORECASE) else found[2]
    return ("parameter", found[2]) if column.names and len(found[2]) < 8 else None


def as_set(headings: list[str], settings: dict[str, str]) -> list[str]:
    """The one column beside the frequency is the trace that the lines above it describe."""
    filled = [heading for heading in headings if heading]
    if len(filled) != 2 or len(settings) < 2 or column_of(filled[1]).names:
        return headings
    return [filled[0], f"{settings['parameter']} {settings['format']}"]


def names_traces(text: str) -> bool:
    """Whether a line could head a table of S-parameters."""
    headings = split_headings(text)[1:] if len(text) <= LONGEST else []
    return any(
        column_of(heading).names or "formatted data" in heading.lower() for heading in headings
    )


def heads_a_sweep(text: str) -> bool:
    """Whether a line heads a table over frequency, whether or not it names a parameter."""
    headings = split_headings(text) if len(text) <= LONGEST else []
    return len(headings) > 1 and any(
        _STIMULUS.match(heading) and "=" not in heading for heading in headings[:4]
    )


def given_columns(text: str) -> tuple[str, ...]:
    """The headings that a user gives for a table that has none of use."""
    headings = tuple(heading.strip() for heading in text.split(","))
    columns = columns_of(list(headings))
    unknown = [
        column.heading
        for column in columns
        if not (column.stimulus or column.ports or column.heading in ("", "-", "skip"))
    ]
    if (
        unknown
        or sum(column.stimulus for column in columns) < 1
        or not any(column.ports for column in columns)
    ):
        what = (
            f"{unknown[0]!r} names no column"
            if unknown
            else "it must name the frequency and an S-parameter"
        )
        raise SettingError(
            f"{what}; write one name for each column, as {EXAMPLE}, with - for one to pass over"
        )
    return headings
