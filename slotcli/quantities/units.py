"""Lengths and frequencies as people type them."""

import math
import re
import sys
from collections.abc import Iterable
from numbers import Real
from typing import NamedTuple

from slotcli.errors import ArrayError, SettingError

MM = 1e-3
"""One millimetre, in m. The user's lengths are in mm, and the physics works in m."""

DB_PER_NEPER = 20 / math.log(10)
"""Of a wave's amplitude."""
INCH = 25.4
"""One inch, in mm."""
GHZ = 1e9
"""One gigahertz, in Hz."""
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}

_MILLIMETRES = {
    **dict.fromkeys(["", "mm"], 1.0),
    **dict.fromkeys(["um", "µm", "μm"], 1e-3),
    **dict.fromkeys(["in", "inch", "inches", '"'], INCH),
    **dict.fromkeys(["mil", "mils", "thou"], 0.0254),
    "cm": 10.0,
    "m": 1000.0,
}
_QUANTITY = re.compile(r"([-+]?(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?)\s*+(\D*+)")
_INCH_FRACTION = re.compile(r'(?:(\d{1,3})[ -]++)?(\d{1,3})/([1-9]\d{0,2}) *+(in|inch|inches|")')


class LengthUnit(NamedTuple):
    """What people read lengths in."""

    name: str
    size: float  # in mm
    decimals: int  # of a cut list

    def number(self, mm: float) -> str:
        return f"{round(mm / self.size, self.decimals + 1):g}"

    def text(self, mm: float) -> str:
        return f"{self.number(mm)} {self.name}"


LENGTH_UNITS = {"mm": LengthUnit("mm", 1.0, 4), "in": LengthUnit("in", INCH, 5)}


def _split(value: object) -> tuple[float, str] | None:
    """A finite number and its unit in lower case."""
    if getattr(value, "shape", None) == ():
        value = value.item()  # type: ignore[attr-defined]
    if isinstance(value, bool) or not isinstance(value, str | Real):
        return None
    match = _QUANTITY.fullmatch(str(value).strip().lower().replace("−", "-"))
    if match is None or not math.isfinite(float(match[1])):
        return None
    return float(match[1]), match[2]


def number(key: str, value: object) -> float:
    parts = _split(value)
    if parts is None or parts[1]:
        raise ArrayError(f"{key} must be a number, not {value!r}")
    return parts[0]


def length_mm(key: str, value: object) -> float:
    if isinstance(value, str) and (part := _INCH_FRACTION.fullmatch(value.strip().lower())):
        return (int(part[1] or 0) + int(part[2]) / int(part[3])) * INCH
    parts = _split(value)
    if parts is None or parts[1] not in _MILLIMETRES:
        raise ArrayError(
            f"{key} must be a length, not {value!r}; write mm with a decimal point, as 10.2, "
            'or add a unit (mm, cm, m, um, in, mil), as "0.402 in" or "1/16 in"'
        )
    return parts[0] * _MILLIMETRES[parts[1]]


def frequency_hz(text: object, unit: str = "") -> float:
    """A bare number takes `unit`; failing that it is GHz up to 1000, and Hz from a million."""
    parts = _split(text)
    if parts is not None and parts[0] > 0:
        value = parts[0]
        unit = parts[1] or unit
        unit = unit or ("ghz" if value <= 1e3 else "hz" if value >= 1e6 else "")
        if unit in HERTZ and value * HERTZ[unit] < 1e15:
            return round(value * HERTZ[unit], 2)
    raise SettingError(f"{text!r} is no frequency; write it with its unit, as 13.5GHz")


def in_hz(frequencies: object) -> object:
    """The points of a `skrf.Frequency`, as an array in Hz. Anything else stays as it is."""
    # Whoever holds one has imported scikit-rf, and nobody else should have to.
    skrf = sys.modules.get("skrf")
    is_frequency = skrf is not None and isinstance(frequencies, skrf.Frequency)
    return frequencies.f if is_frequency else frequencies  # type: ignore[attr-defined]


def band_hz(band: object) -> tuple[float, float]:
    """From "13GHz:15GHz", from a pair, or from the span of a `skrf.Frequency`."""
    if (points := in_hz(band)) is not band:
        band = entries_of(points)[:1] + entries_of(points)[-1:]
    edges = _frequencies(band, ":")
    if len(edges) != 2:
        raise SettingError(f"{band!r} is no band; write two frequencies, as 13GHz:15GHz")
    if edges[0] >= edges[1]:
        raise SettingError(f"the band {band} must rise; put the lower frequency first")
    return edges[0], edges[1]


def frequencies_hz(listed: object) -> tuple[float, ...]:
    """From a list, or from text with commas between."""
    if not (frequencies := _frequencies(in_hz(listed), ",")):
        raise SettingError("it lists no frequency")
    return tuple(sorted(set(frequencies)))


def _frequencies(listed: object, separator: str) -> list[float]:
    """In text, a unit on the last entry alone holds for all."""
    if not isinstance(listed, str):
        return [frequency_hz(entry) for entry in entries_of(listed)]
    entries = listed.split(separator)
    return [frequency_hz(entry, (_split(entries[-1]) or (0, ""))[1]) for entry in entries]


def entries_of(listed: object) -> list[object]:
    """Text has commas between its entries, and a single value is a list of one."""
    if isinstance(listed, str):
        return list(listed.split(","))
    single = isinstance(listed, bytes) or getattr(listed, "shape", None) == ()
    return list(listed) if isinstance(listed, Iterable) and not single else [listed]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' if count != 1 else ''}"


def span_text(low: float, high: float) -> str:
    return f"{low / GHZ:.5g} GHz" if low == high else f"{low / GHZ:.5g} to {high / GHZ:.5g} GHz"


def share(text: object) -> float:
    """As 0.1, or as 10%."""
    parts = _split(text)
    if parts is None or parts[1] not in ("", "%"):
        raise SettingError(f"{text!r} is no share; write it as 0.1, or as 10%")
    return parts[0] / (100 if parts[1] else 1)
