"""Text for a terminal: nothing that acts on it, and nothing that it cannot show."""

import codecs
import textwrap
import unicodedata
from typing import NamedTuple

WIDTH = 80
"""In columns: the narrowest usual terminal."""
_PLAIN = str.maketrans(
    {"─": "-", "−": "-", "±": "+/-", "×": "x", "÷": "/", "°": " deg", "β": "beta", "δ": "delta",
     "ε": "eps", "Ω": "ohm", "µ": "u", "≤": "<=", "≥": ">=", "̄": "bar"}
)  # fmt: skip


class Console(NamedTuple):
    colour: bool = False
    encoding: str = "utf-8"

    def shown(self, text: str) -> str:
        """Our own symbols are spelt out where the console is not UTF-8, and the rest escaped."""
        text = printable(text)
        if text.isascii() or codecs.lookup(self.encoding).name.startswith("utf"):
            return text
        return (
            text.translate(_PLAIN).encode(self.encoding, "backslashreplace").decode(self.encoding)
        )

    def wrapped(self, text: str, indent: str = "  ") -> list[str]:
        """Lines break between words, and within one only if it is too long for any line."""
        text = self.shown(text)
        width = WIDTH if cells(text) == len(text) or cells(text) <= WIDTH else WIDTH // 2
        return textwrap.wrap(text, width, subsequent_indent=indent, break_on_hyphens=False) or [""]

    def styled(self, text: str, style: str) -> str:
        if not (self.colour and style):
            return text
        from rich.style import Style

        return Style.parse(style).render(text)


def cells(text: str) -> int:
    """Its width in columns."""
    if text.isascii():
        return len(text)
    return sum(
        (unicodedata.east_asian_width(char) in "WF") + (not unicodedata.combining(char))
        for char in text
    )


def printable(text: str) -> str:
    """Control characters, and the undecodable bytes of a file's name, as escapes."""
    if text.isprintable():
        return text
    return "".join(
        char if char.isprintable() or (char > "\x9f" and char.isspace()) else ascii(char)[1:-1]
        for char in text
    )
