"""The array file: TOML, with its tables for some of the files, and then the flags, laid over it."""

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from typing import Any

from slotcli.coupon import Slot, SlotArray
from slotcli.errors import ArrayError, SweepError, named
from slotcli.findings.origin import Input
from slotcli.physics.kinds import KINDS, Longitudinal
from slotcli.quantities.keys import KEYS, SLOT_KEYS, STANDARDS, laid_over, parse_keys
from slotcli.quantities.kinds import require_theory
from slotcli.quantities.waveguides import find_waveguide
from slotcli.readers.text import read_text

DEFAULT_NAME = "array.toml"
_MOST_BYTES = 1_000_000
"""Of an array file. The largest panel's is a few tens of kB."""

Keys = dict[str, Any]


@dataclass(frozen=True)
class Description:
    """Keys that are each valid, but may not yet make a coupon."""

    keys: Mapping[str, Any]
    path: str | None = None
    sha256: str | None = None
    flagged: frozenset[str] = frozenset()  # the keys that flags gave
    patterns: tuple[str, ...] = ()  # of the [files] tables that were laid over the rest

    @property
    def as_input(self) -> Input:
        return Input("array", self.path, self.sha256)

    @property
    def stated(self) -> frozenset[str]:
        """The keys that no measurement may replace. An `a` that repeats its guide's is meant."""
        named = self.keys.get("waveguide")
        repeated = named is not None and self.keys.get("a") == find_waveguide(named).a
        return self.flagged | {"a"} if repeated else self.flagged

    def array(self) -> SlotArray:
        with self.blamed():
            return SlotArray(**self.keys)

    def slot(self) -> Slot:
        with self.blamed():
            require_theory(KINDS[self.keys.get("kind", Longitudinal.name)], "this command")
            if "lengths" in self.keys and "length" not in self.keys:
                self.array().require_equal("this command")
            return Slot(**{key: value for key, value in self.keys.items() if key in SLOT_KEYS})

    def blamed(self) -> AbstractContextManager[None]:
        """Name the file in any error about the coupon."""
        extras = [f'[files."{pattern}"]' for pattern in self.patterns] + (
            ["the flags"] if self.flagged else []
        )
        origin = " with ".join([self.path, *extras]) if self.path else "the flags (no array file)"
        return named(origin, ArrayError)


@dataclass(frozen=True)
class ArrayFile:
    """Its standards are paths from the working folder."""

    path: str
    sha256: str | None
    keys: Keys
    tables: Mapping[str, Keys]  # further keys, by the pattern of the files that they are for

    @property
    def standards(self) -> list[str]:
        return [path for keys in (self.keys, *self.tables.values()) for path in standards_in(keys)]

    def patterns_for(self, sweep: str) -> tuple[str, ...]:
        """A pattern with a slash is held against the path from the array file's folder."""
        name = os.path.basename(sweep)
        path = os.path.abspath(sweep).removeprefix(
            os.path.abspath(os.path.dirname(self.path)) + os.sep
        )
        return tuple(
            pattern
            for pattern in self.tables
            if fnmatchcase(
                (path.replace(os.sep, "/") if "/" in pattern else name).lower(), pattern.lower()
            )
        )

    def described(
        self, flags: Mapping[str, Any], patterns: tuple[str, ...] = (), kept: tuple[str, ...] = ()
    ) -> Description:
        keys = self.keys
        overrides = parse_keys(flags)
        for pattern in patterns:
            keys = laid_over(keys, self.tables[pattern])
        keys = laid_over(keys, overrides, kept)
        return Description(keys, self.path, self.sha256, frozenset(overrides), patterns)


def standards_in(keys: Mapping[str, Any]) -> list[str]:
    given = filter(None, map(keys.get, STANDARDS))
    return [
        path
        for named_files in given
        for path in ([named_files] if isinstance(named_files, str) else named_files)
    ]


def describe(path: str | None, flags: Mapping[str, Any], sweep: str | None = None) -> Description:
    """`sweep` chooses among the file's [files] tables."""
    if path is None:
        keys = parse_keys(flags)
        return Description(keys, flagged=frozenset(keys))
    parse_keys(flags)
    file = read_array_file(path)
    return file.described(flags, () if sweep is None else file.patterns_for(sweep))


def read_array_file(path: str) -> ArrayFile:
    try:
        text = read_text(path, _MOST_BYTES)
        table = _parse_toml(text.content)
        files = table.pop("files", {})
        if not (
            isinstance(files, dict)
            and all(isinstance(of_files, dict) for of_files in files.values())
        ):
            raise ArrayError('files needs a pattern: write [files."matched*"], with keys below it')
        tables = {}
        for pattern, of_pattern in files.items():
            with named(f'[files."{pattern}"]', ArrayError):
                tables[pattern] = _keys(of_pattern, path)
        return ArrayFile(path, text.sha256, _keys(table, path), tables)
    except (SweepError, ArrayError) as error:
        raise ArrayError(f"{path}: {error}") from None


def _keys(table: Keys, path: str) -> Keys:
    for key, value in table.items():
        if isinstance(value, dict) and key.replace("-", "_") not in KEYS:
            raise ArrayError(
                f"[{key}] is no table of the array file; there are [uncertainty] and "
                '[files."pattern"], with the pattern in quotes'
            )
    keys = parse_keys({key.replace("-", "_"): value for key, value in table.items()})
    beside = partial(os.path.join, os.path.dirname(path))
    for role in (*STANDARDS, "feed"):
        if names := keys.get(role):
            keys[role] = beside(names) if isinstance(names, str) else tuple(map(beside, names))
    return keys


def _parse_toml(content: str) -> dict[str, Any]:
    try:
        return tomllib.loads(content)
    except (ValueError, RecursionError) as error:
        found = re.search(r"(.*) \(at line (\d+)", str(error))
        if found is None:
            raise ArrayError(f"it is not valid TOML: {error}") from None
        line = content.split("\n")[int(found[2]) - 1].partition("#")[0].strip()
        fix = 'write key = value, with words and units in straight quotes, as length = "0.4 in"'
        if re.search(r"=\s*\d+,\d", line):
            fix = "write the number with a decimal point"
        elif "overwrite" in found[1] or "twice" in found[1]:
            fix = "give each key once"
        raise ArrayError(f"line {found[2]}: {line[:60]!r} is not valid TOML; {fix}") from None
