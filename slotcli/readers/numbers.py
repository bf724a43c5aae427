"""Numbers as instruments and spreadsheets write them, and the checks that all formats share."""

import re
from collections.abc import Sequence

import numpy as np

from slotcli.errors import SweepError
from slotcli.numerics.arrays import Complexes, Reals

_NUMBER = re.compile(r"[-+]?(\d++\.?\d*+|\.\d++)([eE][-+]?\d++)?", re.ASCII)
_LOST = re.compile(
    r"[-+]?(1\.#(ind|qnan|snan|inf|io|j|r)\w*([-+]\d+)?|[qs]?nan(\(\w*\))?|inf(inity)?)"
    r"|#?n/?a|#(num|value|div/0|ref|null|name)[!?]?|null|none|-{1,9}|\*+|",
    re.IGNORECASE,
)
_OTHER_SWEEP = re.compile(
    r"\W*(?:(time|power|pwr|distance)(?![a-z])|\w*\s*[(\[]\s*([munp]?s|sec|dbm)\s*[)\]])",
    re.IGNORECASE,
)


def line_error(line: int, cause: str) -> SweepError:
    return SweepError(f"line {line}: {cause}")


def shown(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")


def plain_number(token: str) -> str | None:
    """The token as Python reads it: "nan" for a lost point, and None if it is no number."""
    if _NUMBER.fullmatch(token):
        return token
    token = token.strip().replace(",", ".")
    if _LOST.fullmatch(token):
        # Minus infinity is a zero in decibels. In any other form it ends as a lost point too.
        infinite = re.fullmatch(r"(-?)\+?(1\.#)?inf.*", token, re.IGNORECASE)
        return f"{infinite[1]}inf" if infinite else "nan"
    token = token.replace("D", "e").replace("d", "e")
    return token if _NUMBER.fullmatch(token) else None


def is_figure(token: str) -> bool:
    return plain_number(token) not in (None, "nan", "-inf", "inf")


def starts_data(line: str) -> bool:
    """Tell the first row, even a damaged one, from a title or from column headings."""
    tokens = re.split(r'[\s;,"]+', line[:2000])
    numbers = [plain_number(token) is not None for token in tokens]
    return all(numbers) or (
        len(tokens) >= 3
        and sum(numbers) >= 0.65 * len(tokens)
        and "." in line
        and any(map(is_figure, tokens[:2]))
    )


def plain_numbers(tokens: Sequence[str], line: int) -> list[str]:
    numbers = []
    for token in tokens:
        number = plain_number(token)
        if number is None:
            raise line_error(line, f"{shown(token)} is not a number")
        numbers.append(number)
    return numbers


def complex_number(cell: str, line: int) -> complex:
    """As Python, MATLAB and spreadsheets write one: (1-2j), 1 - 2i, or 1-j*2."""
    real = plain_number(cell)
    text = cell.replace(" ", "").replace(",", ".").lower().replace("+-", "-").replace("*", "")
    text = re.sub(r"[ij](\d[-+\d.e]*+)", r"\1j", text[:200])
    try:
        return complex(real or re.sub(r"i(?=\)?$)", "j", text))
    except ValueError:
        raise line_error(line, f"{shown(cell)} is not a number") from None


def check_last_number(column: Sequence[str], line: int) -> None:
    """For a file with no final line end: was it cut inside its last number?"""
    if len(column) < 3 or not is_figure(column[-1]):
        return
    *earlier, last = (
        re.sub(r"[-+]", "", re.sub(r"\d", "0", re.sub(r"^[-+]?\d*", "", token))) for token in column
    )
    if len(set(earlier)) == 1 and earlier[0].startswith(last) and last != earlier[0]:
        raise line_error(
            line, f"the file ends in the middle of the number {shown(column[-1])}; save it again"
        )


def refuse_other_sweep(label: str, line: int) -> None:
    """`label` names the first column."""
    match = _OTHER_SWEEP.match(label[:100])
    if match:
        word = (match[1] or match[2]).lower()
        kind = "power" if word in ("power", "pwr", "dbm") else "time"
        raise line_error(
            line,
            f"this is a {kind} sweep ({shown(label.strip())}); slotcli needs a frequency sweep",
        )


def guess_frequency_unit(largest: float) -> str:
    """Waveguides work from 0.3 to 1100 GHz, so the size of an unlabelled number gives its unit."""
    return "Hz" if largest > 2e8 else "kHz" if largest > 3e5 else "MHz" if largest > 1100 else "GHz"


def to_complex(first: Reals, second: Reals, form: str) -> Complexes:
    """From "ri", "ma" or "db" pairs, with angles in degrees."""
    if form == "ri":
        return first + 1j * second
    return (10 ** (first / 20) if form == "db" else first) * np.exp(1j * np.radians(second))


def check_magnitudes(magnitudes: Reals, lines: Sequence[int]) -> None:
    """`magnitudes` is indexed [point, ...]."""
    negative = ((magnitudes < 0) & np.isfinite(magnitudes)).reshape(len(magnitudes), -1).any(axis=1)
    if negative.any():
        raise line_error(
            lines[int(np.argmax(negative))],
            "a magnitude is negative, so the data are not magnitude and angle (MA) as the header "
            "has it; correct the header to RI or DB",
        )
