"""The option line and the version 2 keywords of a Touchstone file."""

import re
from dataclasses import dataclass, field

from slotcli.quantities.keys import MOST_GUIDES, MOST_POINTS
from slotcli.quantities.units import HERTZ
from slotcli.readers.numbers import is_figure, line_error, plain_numbers, refuse_other_sweep, shown

MOST_PORTS = MOST_GUIDES + 1
"""Those of the largest panel's feed."""

_OPTION_WORDS = {
    **dict.fromkeys(HERTZ, "unit"),
    **dict.fromkeys("syzgh", "parameter"),
    **dict.fromkeys(("ri", "ma", "db"), "form"),
}
_OTHER_UNITS = {"dbm": "power", **dict.fromkeys(("sec", "ms", "us", "ns", "ps"), "time")}


@dataclass(eq=False)
class Header:
    options: dict[str, str] | None = None  # None until an option line is seen
    resistance: list[float] = field(default_factory=list)
    version2: bool = False
    ports: int | None = None
    points: int | None = None
    points_line: int = 0
    order: str | None = None
    matrix: str = "full"
    reference: list[float] | None = None
    section: str = "data"  # or "noise", "information", "end"

    def read_option_line(self, text: str, line: int, after_data: bool = False) -> None:
        """Prose behind a # is a comment.

        By the specification, only the first option line counts.
        """
        # Older scikit-rf wrote the resistance as (50+0j).
        text = re.sub(
            r"\(?([\d.]{1,20})[-+][\d.e-]{1,25}j\)?", r"\1", text[:500].lstrip("#").lower()
        )
        text = re.sub(r"\b(ma)g(?:angle)?\b|\b(db)angle\b", r"\1\2", text)
        words = re.sub(r"\br(?=[\d=])=?", "r ", re.sub(r'[;"()]|,(?!\d)', " ", text)).split()
        others = set(words) - {*_OPTION_WORDS, "r", "ohm", "ohms"}
        unknown = [word for word in words if word in others and not is_figure(word)]
        known = sum(word in _OPTION_WORDS for word in words)
        if unknown and known < 2:
            return
        if unknown or words.count("s") > 1:
            word = unknown[0] if unknown else "sec"
            refuse_other_sweep(_OTHER_UNITS.get(word, ""), line)
            fix = "it should read like # GHz S RI R 50"
            raise line_error(line, f"the option line has the unknown word {shown(word)}; {fix}")
        options: dict[str, str] = {}
        for word in filter(_OPTION_WORDS.__contains__, words):
            if (first := options.setdefault(_OPTION_WORDS[word], word)) != word:
                raise line_error(
                    line, f"the option line says both {first.upper()} and {word.upper()}"
                )
        if after_data and self.options and options and options != self.options:
            raise line_error(
                line, "a second option line contradicts the first; keep one sweep to a file"
            )
        if not self.options:
            self.options = options
            self.resistance = [
                float(number) for number in plain_numbers(list(filter(is_figure, words)), line)
            ]

    def read_keyword(self, text: str, line: int) -> None:
        name, _, rest = text[1:].partition("]")
        name = " ".join(name.lower().split())
        value = rest.strip(' \t,;"').lower()
        if self.section == "information":
            self.section = "data" if name == "end information" else self.section
        elif name == "version":
            self.version2 = not value.startswith("1")
        elif name == "number of ports":
            self.ports = _count(value, MOST_PORTS, "ports", line)
        elif name == "number of frequencies":
            self.points = _count(value, MOST_POINTS, "frequencies", line)
            self.points_line = line
        elif name == "two-port data order":
            self.order = _one_of(value, ("12_21", "21_12"), line)
        elif name == "matrix format":
            self.matrix = _one_of(value, ("full", "lower", "upper"), line)
        elif name == "reference":
            self.reference = []
            self.add_references(value, line)
        elif name == "mixed-mode order":
            raise line_error(line, "it holds mixed-mode data; save single-ended S-parameters")
        else:
            sections = {
                "begin information": "information",
                "noise data": "noise",
                "network data": "data",
                "end": "end",
            }
            self.section = sections.get(name, self.section)

    @property
    def wants_references(self) -> bool:
        return self.reference is not None and len(self.reference) < (self.ports or 0)

    def add_references(self, text: str, line: int) -> None:
        numbers = plain_numbers(text.split()[: MOST_PORTS + 1], line)
        self.reference = [*(self.reference or []), *map(float, numbers)]

    def row_size(self, ports: int) -> int:
        return 1 + (2 * ports**2 if self.matrix == "full" else ports * (ports + 1))


def _count(value: str, most: int, what: str, line: int) -> int:
    if not re.fullmatch(r"[0-9]{1,12}", value) or int(value) < 1:
        raise line_error(line, f"{shown(value)} is no number of {what}")
    if int(value) > most:
        raise line_error(line, f"it declares {int(value):,} {what}, and the limit is {most:,}")
    return int(value)


def _one_of(value: str, words: tuple[str, ...], line: int) -> str:
    if value not in words:
        raise line_error(line, f"{shown(value)} must be one of {', '.join(words)}")
    return value
