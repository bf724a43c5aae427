"""Errors that a user can mend. Each message is one line: the cause, and the fix."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class SlotError(ValueError):
    """The base of every error that a user can mend."""

    exit_code = 1


class SweepError(SlotError):
    """A measurement cannot be read or used."""


class OutputError(SlotError):
    """A result cannot be written."""


class DesignError(SlotError):
    """The row that was asked for cannot be built."""


class SettingError(SlotError):
    """The call is wrong."""

    exit_code = 2


class ArrayError(SettingError):
    """The coupon's description is wrong or incomplete."""


@contextmanager
def named(name: str, kind: type[SlotError] = SweepError) -> Iterator[None]:
    """Put a file's name before any error of this kind."""
    try:
        yield
    except kind as error:
        raise type(error)(f"{name}: {error}") from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about a misspelt word: the nearest known one, or else all of them."""
    from difflib import get_close_matches

    options = {option.lower(): option for option in known}
    close = get_close_matches(word[:100].lower(), options, n=1)
    return (
        f"did you mean {options[close[0]]}?"
        if close
        else f"use one of {', '.join(options.values())}"
    )
