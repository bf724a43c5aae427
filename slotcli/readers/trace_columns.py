"""What the column headings of an analyser's CSV export mean."""

import re
from dataclasses import dataclass

from slotcli.sweep import Ports

_PARAMETER = re.compile(
    r"(?<![a-z])s\s*[\[(_]?\s*(?:(\d{1,2})\s*[,_]\s*(\d{1,2})|(\d)(\d))(?!\d)", re.IGNORECASE
)
_PREFIXED = re.compile(r"\b(re|im|db|mag|ang|real|imag)(?=s[\d\[(])", re.IGNORECASE)
# In order of precedence: "Log Mag (dB)" is decibels, and "Phase (rad)" is radians.
_PARTS = {
    "other": {"delay", "swr", "vswr", "ohm", "ohms", "z", "y", "impedance", "admittance"},
    "rad": {"rad", "radians"},
    "deg": {"deg", "degree", "degrees", "ang", "angle", "phase", "arg", "pha", "cang"},
    "db": {"db", "log", "logmag", "mlog"},
    "re": {"re", "real"},
    "im": {"im", "imag", "imaginary"},
    "mag": {"mag", "magnitude", "lin", "linmag", "abs", "mlin"},
}
_STIMULUS = re.compile(r"\W*(freq|stimulus|f\b|f_)", re.IGNORECASE)
_UNIT = re.compile(r"(?<![a-z])([kmgt]?hz)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    stimulus: bool
    unit: str | None
    ports: Ports | None
    part: str | None


def split_headings(text: str) -> list[str]:
    """Headings hold commas and spaces of their own, as in `re(S(1,1)) []`."""
    text = re.sub(
        r"([\[(]\s*\d+\s*),(\s*\d+\s*[\])])",
        r"\1_\2",
        re.sub(r"^ *([!#%]+\s*)?", "", text.rstrip()),
    ).replace('"', "")
    for separator in (";", "\t", ",", r"\s\|\s|(?<=[\w)\]])\|(?=\w)", r"\s{2,}"):
        if re.search(separator, text):
            return [heading.strip() for heading in re.split(separator, text)]
    return re.split(r"\s+(?![\[(])", text)


def column_of(heading: str) -> Column:
    heading = _PREFIXED.sub(r"\1 ", heading)
    parameter = _PARAMETER.search(heading)
    ports = None
    if parameter:
        row, column = (int(index) for index in parameter.groups() if index)
        ports = row, column
    words = set(re.findall("[a-z]+", heading.lower()))
    part = next((part for part, names in _PARTS.items() if words & names), None)
    unit = _UNIT.search(heading)
    stimulus = not ports and bool(_STIMULUS.match(heading) or unit)
    return Column(stimulus, unit[1].lower() if unit else None, ports, part)


def names_traces(text: str) -> bool:
    """Whether a line could head a trace export."""
    headings = split_headings(text)
    named = [
        heading
        for heading in headings[1:]
        if column_of(heading).ports or "formatted data" in heading.lower()
    ]
    return bool(named) and len(text) < 20_000
