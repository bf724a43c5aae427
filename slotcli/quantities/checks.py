"""The checks and limits of every argument, shared by the commands and the Python functions."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from slotcli.errors import SettingError, suggestion
from slotcli.quantities import units
from slotcli.quantities.keys import MOST_POINTS, MOST_SLOTS_OF_A_ROW

Value = TypeVar("Value")


def parsed(flag: str, parse: Callable[[object], Value], value: object) -> Value:
    try:
        return parse(value)
    except SettingError as error:
        raise SettingError(f"{flag}: {error}") from None


def optional(flag: str, parse: Callable[[object], Value], value: object) -> Value | None:
    return None if value is None else parsed(flag, parse, value)


@dataclass(frozen=True)
class Count:
    least: int
    most: float = math.inf

    def __call__(self, value: object) -> int:
        count = value if type(value) is int else units.number("it", value)
        if count != int(count) or not self.least <= count <= self.most:
            span = f"to {self.most:,}" if math.isfinite(self.most) else "up"
            raise SettingError(f"it must be a whole number from {self.least} {span}, not {value}")
        return int(count)


SWEEP_POINTS = Count(1, MOST_POINTS)
ANALYSIS_POINTS = Count(2, 5001)
PLAN_POINTS = Count(5, 20_001)
ROW_SLOTS = Count(1, MOST_SLOTS_OF_A_ROW)
SEED = Count(0)


def number(value: object) -> float:
    return units.number("it", value)


def angle(value: object) -> float:
    degrees = number(value)
    if not abs(degrees) < 90:
        raise SettingError(f"it is in degrees from broadside, between −90 and 90, not {degrees:g}")
    return degrees


def length(value: object) -> float:
    return units.length_mm("it", value)


def lengths(listed: object) -> list[float]:
    return [units.length_mm("each", entry) for entry in units.entries_of(listed)]


def fraction(value: object) -> float:
    """A noise or a reflection."""
    size = number(value)
    if not 0 <= size <= 0.5:
        raise SettingError(f"{value} is out of range; give a linear value from 0 to 0.5, as 0.003")
    return size


def ports(listed: object) -> tuple[int, ...]:
    try:
        numbers = tuple(map(Count(1), units.entries_of(listed)))
    except SettingError:
        numbers = ()
    if not len(set(numbers)) == len(numbers) in (1, 2):
        raise SettingError("it takes one port or two different ones, counted from 1, as 1,3")
    return numbers


def word(name: str, value: object, known: tuple[str, ...]) -> str:
    if not (isinstance(value, str) and value.lower() in known):
        raise SettingError(f"{name} cannot be {value!r}; {suggestion(str(value), known)}")
    return value.lower()


def switch(name: str, value: object) -> bool:
    if str(value) not in ("True", "False", "1", "0", "None"):
        raise SettingError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def path(name: str, value: object) -> str:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or "\0" in text:
        raise SettingError(f"{name} must be the path of a file or a folder, not {value!r}")
    return text
