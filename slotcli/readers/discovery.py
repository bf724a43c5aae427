"""From the paths on a command line to the measurement files that they stand for."""

import glob
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import islice

from slotcli.readers.recognition import kind_in_folder
from slotcli.readers.text import STDIN

_MOST_NAMED = 8
"""Files that one message names. The rest are counted."""


@dataclass(eq=False)
class Found:
    files: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    expanded: bool = False  # whether a folder or a pattern was among the paths
    passed_over: list[str] = field(default_factory=list)
    doubtful: list[str] = field(default_factory=list)  # those of them that might be sweeps
    explained: set[str] = field(default_factory=set)  # files whose warnings one of these replaces

    def leave_out(self, patterns: Sequence[str]) -> None:
        """A pattern may fit a file's name, one of its folders, or the end of its path."""

        def fits(file: str, pattern: str) -> bool:
            path, pattern = (
                text.replace(os.sep, "/").lower().rstrip("/") for text in (file, pattern)
            )
            return fnmatchcase(f"/{path}/", f"*/{pattern.removeprefix('./')}/*")

        every = [*self.files, *self.passed_over]
        idle = [pattern for pattern in patterns if not any(fits(file, pattern) for file in every)]
        self.warnings += [
            f"--exclude {pattern} matches no file; * stands for any text" for pattern in idle
        ]
        had_files = bool(self.files)
        for files in (self.files, self.passed_over, self.doubtful) if patterns else ():
            files[:] = [
                file for file in files if not any(fits(file, pattern) for pattern in patterns)
            ]
        if had_files and not self.files:
            self.problems.append("--exclude leaves no measurement file")

    def merge(self, groups: Iterable[Sequence[str]]) -> list[str]:
        """Each group's first file then stands for it. Gives the files of all groups."""
        merged: list[str] = []
        for group in groups:
            self.files = [file for file in self.files if file not in group[1:]]
            self.expanded &= len(self.files) > 1
            merged += group
        return merged

    def doubts(self) -> list[str]:
        if not self.doubtful:
            return []
        names = ", ".join(self.doubtful[:_MOST_NAMED])
        more = (
            f" and {len(self.doubtful) - _MOST_NAMED} more"
            if len(self.doubtful) > _MOST_NAMED
            else ""
        )
        fix = "`slotcli inspect FILE` says why"
        return [f"passed over, but might be a sweep: {names}{more}; {fix}"]


def natural_key(path: str) -> tuple[list[list[tuple[str, int]]], str]:
    """Sorts 2 before 10, folder by folder, and ignores case."""
    parts = re.split(r"[\\/]", path.casefold())
    pieces = [re.findall(r"([^0-9]*)([0-9]{0,30})", part) for part in parts]
    return [[(text, int(digits or -1)) for text, digits in piece] for piece in pieces], path


def find_measurements(paths: Iterable[str], recursive: bool, unnamed_too: bool = False) -> Found:
    """Named files are kept as they come. In folders and patterns, other files are passed over.

    `unnamed_too` also takes tables whose headings name no parameter.
    """
    found = Found()
    seen = set()
    for path in paths:
        files = [path]
        if os.path.isdir(path) or (not os.path.lexists(path) and re.search(r"[*?[]", path)):
            found.expanded = True
            files = _expand(path, recursive, unnamed_too, found)
        for file in files:
            # The same file through two folders' links is two coupons' file: array.toml differs.
            identity = file if file == STDIN else os.path.abspath(file)
            if identity not in seen:
                seen.add(identity)
                found.files.append(file)
    return found


def _expand(path: str, recursive: bool, unnamed_too: bool, found: Found) -> list[str]:
    is_folder = os.path.isdir(path)
    earlier = len(found.problems)
    candidates: list[str] = []
    for match in [path] if is_folder else _matches(path):
        candidates += (
            _in_folder(match, recursive, found.problems) if os.path.isdir(match) else [match]
        )
    files = []
    for file in sorted(set(candidates), key=natural_key):
        # A dangling link is kept, so that it is reported; a pipe or a device would hang.
        kind = kind_in_folder(file) if os.path.isfile(file) or not os.path.exists(file) else None
        if kind == "sweep" or (kind and unnamed_too):
            files.append(file)
        elif not file.lower().endswith(".toml"):
            found.passed_over.append(file)
            found.doubtful += [file] if kind else []
    if not files and len(found.problems) == earlier:
        hint = (
            "; add --recursive to look in its subfolders"
            if is_folder and not recursive and _has_subfolders(path)
            else ""
        )
        found.problems.append(
            f"{path}: {'it holds' if is_folder else 'it matches'} no measurement files{hint}"
        )
    return files


def _matches(pattern: str) -> Iterator[str]:
    """As glob, but `**` follows no link to a folder, since links can form a loop."""
    deep = re.search(r"(?:^|(?<=[\\/]))\*\*(?:[\\/]++\*\*(?![^\\/]))*+(?:[\\/]++|$)", pattern)
    if deep is None:
        yield from glob.glob(pattern) if "\0" not in pattern else ()
        return
    before = pattern[: deep.start()]
    rest = pattern[deep.end() :]
    for top in glob.glob(before) if before else [os.curdir]:
        for parent, folders, _ in os.walk(top):
            folders[:] = [name for name in folders if not name.startswith(".")]
            for match in _matches(os.path.join(glob.escape(parent), rest)):
                yield match if before else match.removeprefix(os.curdir + os.sep) or os.curdir


def _in_folder(folder: str, recursive: bool, problems: list[str]) -> list[str]:
    def report(error: OSError) -> None:
        problems.append(f"{error.filename}: cannot be listed: {error.strerror}")

    files = []
    for parent, folders, names in os.walk(folder, onerror=report):
        folders[:] = [name for name in folders if recursive and not name.startswith(".")]
        # Excel marks an open workbook with a file whose name starts with ~$.
        files += [
            os.path.join(parent, name).removeprefix(os.curdir + os.sep)
            for name in names
            if not name.startswith((".", "~$"))
        ]
    return files


def _has_subfolders(folder: str) -> bool:
    return any(subfolders for _, subfolders, _ in islice(os.walk(folder), 1))
