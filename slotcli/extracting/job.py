"""The work on one file: find its coupon, read it, extract."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple

from slotcli.bench.as_built import Setup, set_up
from slotcli.bench.readings import Standards
from slotcli.bench.repeats import difference
from slotcli.diagnosis.verdict import LastSearches
from slotcli.errors import ArrayError, SettingError, SlotError, SweepError
from slotcli.extracting.extraction import extract_sweeps
from slotcli.extracting.settings import Settings
from slotcli.extracting.sources import inputs_of, standards_of
from slotcli.findings.origin import Input
from slotcli.numerics.progress import steps
from slotcli.physics.coupon.model import Solver
from slotcli.physics.kinds import Edge, Longitudinal
from slotcli.quantities.keys import STANDARDS
from slotcli.readers.array_file import (
    DEFAULT_NAME,
    ArrayFile,
    Description,
    describe,
    read_array_file,
    standards_in,
)
from slotcli.readers.discovery import Found, find_measurements, natural_key
from slotcli.readers.measurement import display_name, read_sweep
from slotcli.readers.text import STDIN
from slotcli.result import Result
from slotcli.sweep import Sweep

_MOST_KEPT = 16
"""Coupons whose work is remembered. A run seldom goes back to an earlier one."""

_MOST_SPARE_SWEEPS = 3
"""Beyond one for each slot, in a series: all taped, taped again, and one that is doubled."""


class Failure(NamedTuple):
    """A file that gave no result."""

    file: str
    message: str
    exit_code: int


class Solved(NamedTuple):
    """One result, and what it was made from."""

    sweeps: Sequence[Sweep]
    setup: Setup
    result: Result
    settings: Mapping[str, Any]
    inputs: Sequence[Input]
    left_out: Sequence[Failure] = ()  # the repeats that could not be used


class _Memory:
    """What the sweeps of one coupon share. A worker that is not forked starts with none."""

    def __init__(self) -> None:
        self.grids: dict[object, bool] = {}
        self.setups: dict[object, tuple[Setup, Standards] | SlotError] = {}
        self.last_searches: LastSearches = {}

    def __reduce__(self) -> tuple[type["_Memory"], tuple[()]]:
        return _Memory, ()

    def has_met(self, coupon: object) -> bool:
        """Whether this coupon came before on this grid. It also forgets the oldest."""
        for kept in vars(self).values():
            while len(kept) > _MOST_KEPT:
                del kept[next(iter(kept))]
        met = coupon in self.grids
        self.grids[coupon] = True
        return met


@dataclass(frozen=True, eq=False)
class Job:
    """What a run does with each file: its options, and where each coupon's description
    comes from.
    """

    settings: Settings
    array_path: str | None = None
    keys: Mapping[str, Any] = field(default_factory=dict)
    average: bool = False  # whether the sweeps of one coupon are repeats
    exclude: tuple[str, ...] = ()  # patterns of files to pass over
    standards: tuple[str, ...] = ()  # files that are standards, though no key names them
    peels: dict[str, list[str]] = field(default_factory=dict)  # each under its first sweep
    repeats: dict[str, list[str]] = field(default_factory=dict)  # likewise
    _memory: _Memory = field(default_factory=_Memory)

    def array_file(self, path: str) -> str | None:
        """The one that was named, or else the one beside this sweep, if there is one."""
        beside = os.path.join(os.path.dirname(path), DEFAULT_NAME)
        return self.array_path or (beside if os.path.lexists(beside) else None)

    def description(self, path: str) -> Description:
        """The keys that hold for this sweep, with the flags laid over them."""
        array_file = self.array_file(path)
        if array_file is not None:
            file = _read_array_file(array_file)
            # Beside these, a flag for one slot's size names the slot to report.
            lists = (*Longitudinal.lists, *Edge.lists)
            return file.described(self.keys, file.patterns_for(path), lists)
        if self.keys.keys() <= set(STANDARDS):
            where = "here" if path == STDIN else "beside it"
            raise ArrayError(
                f"{display_name(path)}: there is no {DEFAULT_NAME} {where}; put one "
                "there (`slotcli init` writes one), or for extract give one with --array, or its "
                "keys as flags, as --waveguide WR-62 --slots 7"
            )
        return describe(None, self.keys)

    def check(self) -> None:
        """Fail once, before any file, where the call itself is wrong."""
        describe(None, self.keys)
        if self.array_path is not None and not _read_array_file(self.array_path).tables:
            self._set_up(self.description(""))

    def find(self, paths: Sequence[str], recursive: bool) -> tuple[Found, list[str]]:
        """The coupons' sweeps that the paths stand for, and the other files that they need."""
        found = find_measurements(paths, recursive, self.settings.columns is not None)
        found.leave_out(self.exclude)
        found.files, others = self._without_standards(found.files)
        found.warnings += self._idle_patterns(found.files)
        self._hint_at_series(found)
        self.peels.update((files[0], files) for files in self._peels(found.files))
        others += found.merge(self.peels.values())
        if self.average:
            self.repeats.update((files[0], files) for files in self._by_coupon(found.files))
            others += found.merge(self.repeats.values())
        return found, others

    def is_mixed(self, files: list[str]) -> bool:
        """Whether their results may have different columns."""
        if len(files) < 2:
            return False
        kinds = {table.get("kind") for table in self._tables(files)} - {None}
        return bool(self.peels or kinds)

    def _tables(self, files: list[str]) -> list[Mapping[str, Any]]:
        """Every table of keys that may hold for one of these files."""
        tables = [self.keys]
        for array_file in self._array_files(files):
            tables += [array_file.keys, *array_file.tables.values()]
        return tables

    def _by_coupon(self, files: list[str]) -> list[list[str]]:
        """The files that are described alike, or whose description has the same fault."""
        groups: dict[object, list[str]] = {}
        for file in files:
            try:
                coupon: object = self.description(file).array()
            except ArrayError as error:
                coupon = str(error)
            groups.setdefault(coupon, []).append(file)
        return list(groups.values())

    def _hint_at_series(self, found: Found) -> None:
        """One warning for a folder that holds a series, where no key says whether it does."""
        by_folder: dict[str, list[str]] = {}
        for file in found.files:
            by_folder.setdefault(os.path.dirname(file), []).append(file)
        for folder, files in by_folder.items():
            with suppress(ArrayError):  # reported when the file is reached
                slots = self.description(files[0]).keys.get("slots", 0)
                if not max(2, slots // 2) < len(files) <= slots + _MOST_SPARE_SWEEPS:
                    continue
                keys = [self.description(file).keys for file in files]
                if "peeled" in keys[0] or any(other != keys[0] for other in keys):
                    continue
                from slotcli.extracting.unmarked_series import hint, looks_peeled

                if looks_peeled(files, self.settings.columns):
                    found.warnings.append(hint(folder or os.curdir, len(files)))
                    found.explained.update(files)

    def _peels(self, files: list[str]) -> list[list[str]]:
        """The sweeps of one folder that describe one peeled coupon, in the order of their names."""
        if not any(table.get("peeled") for table in self._tables(files)):
            return []
        groups: dict[tuple[str, str], list[str]] = {}
        for file in files:
            with suppress(ArrayError):  # reported when the file is reached
                keys = dict(self.description(file).keys)
                keys.pop("open", None)
                if keys.get("peeled"):
                    coupon = os.path.dirname(file), repr(sorted(keys.items()))
                    groups.setdefault(coupon, []).append(file)
        return [sorted(group, key=natural_key) for group in groups.values()]

    def _without_standards(self, files: list[str]) -> tuple[list[str], list[str]]:
        """The files that are no coupon's standard, and the array files and standards in use."""
        others = [*standards_in(self.keys), *self.standards]
        others += filter(None, {self.array_file(file) for file in files})
        others += [path for file in self._array_files(files) for path in file.standards]
        skipped = set(map(os.path.realpath, others))
        return [file for file in files if os.path.realpath(file) not in skipped] or files, others

    def _idle_patterns(self, files: list[str]) -> list[str]:
        """A warning for each [files] table that fits nothing, here or beside its array file."""
        warnings = []
        for file in self._array_files(files):
            if not file.tables:
                continue
            folder = os.path.dirname(file.path)
            beside = []
            with suppress(OSError):
                beside = [os.path.join(folder, name) for name in os.listdir(folder or os.curdir)]
            its_sweeps = [path for path in files if self.array_file(path) == file.path]
            used = {
                pattern for path in [*its_sweeps, *beside] for pattern in file.patterns_for(path)
            }
            warnings += [
                f'{file.path}: [files."{pattern}"] matches no file; * stands for any text, and '
                "the pattern must cover the extension too"
                for pattern in file.tables
                if pattern not in used
            ]
        return warnings

    def run(self, path: str) -> Solved | Failure:
        """As `solve`, but whatever goes wrong comes back as a Failure."""
        name = self.name_of_peel(self.peels[path]) if path in self.peels else display_name(path)
        try:
            return self.solve(path)
        except SlotError as error:
            return Failure(name, str(error), error.exit_code)
        except Exception as error:
            # Even a fault of slotcli's own, or a lack of memory, must not cost the other files.
            cause = f"slotcli failed on it, and that is a bug worth reporting: {error!r}"
            return Failure(name, f"{name}: {cause}", 1)

    def _array_files(self, files: list[str]) -> list[ArrayFile]:
        found = []
        for path in filter(None, dict.fromkeys(map(self.array_file, files))):
            with suppress(ArrayError):  # reported when its files are reached
                found.append(_read_array_file(path))
        return found

    def _set_up(self, description: Description) -> tuple[Setup, Standards]:
        """The sweeps of a folder share the fit to its standards, and a refusal of them too."""
        settings = self.settings
        keys = repr(description.keys)
        if keys not in self._memory.setups:
            array = description.array()
            with description.blamed():
                settings.check(array)
            try:
                standards = standards_of(array, columns=settings.columns)
                setup = Setup(array) if array.peeled else set_up(array, standards, settings.ports)
                self._memory.setups[keys] = setup, standards
            except SlotError as error:
                self._memory.setups[keys] = error
        if isinstance(outcome := self._memory.setups[keys], SlotError):
            with description.blamed():
                raise outcome
        return outcome

    def folder_of_peel(self, path: str) -> str | None:
        """Of the series that this sweep starts, unless the folder holds another too."""
        folder = os.path.dirname(path)
        alone = [os.path.dirname(first) for first in self.peels].count(folder) == 1
        return (folder or os.curdir) if alone and len(self.peels.get(path, ())) > 1 else None

    def name_of_peel(self, paths: list[str]) -> str:
        if folder := self.folder_of_peel(paths[0]):
            return display_name(folder)
        return display_name(paths[0]) + (f" and {len(paths) - 1} more" if paths[1:] else "")

    def _usable_repeats(self, paths: list[str]) -> tuple[list[str], list[Sweep], list[Failure]]:
        """One that cannot be read, or that is unlike most of the others, stops none of them."""
        read = {}
        failures = []
        for path in paths:
            try:
                read[path] = read_sweep(path, self.settings.columns)
            except SweepError as error:
                failures.append(Failure(display_name(path), str(error), error.exit_code))
        if not read:
            raise SweepError(f"none of the {len(paths)} repeats can be read; {failures[0].message}")
        alike = max(
            (
                {path: sweep for path, sweep in read.items() if not difference(usual, sweep)}
                for usual in read.values()
            ),
            key=len,
        )
        if 2 * len(alike) > len(read):
            usual = next(iter(alike.values()))
            causes = ((sweep.name, difference(sweep, usual)) for sweep in read.values())
            failures += [Failure(name, cause, 1) for name, cause in causes if cause]
            read = alike
        return list(read), list(read.values()), failures

    def solve(self, path: str) -> Solved:
        """The result of one sweep, of it and its repeats, or of the series that it starts."""
        paths = self.repeats.get(path, [path])
        if len(paths) > 1 and path in self.peels:
            raise SettingError(
                "--average takes sweeps, and these are peel series; run each on its own. Within a "
                "series, a state that is swept twice is a repeat"
            )
        if len(paths) > 1:
            paths, sweeps, left_out = self._usable_repeats(paths)
        else:
            paths = self.peels.get(path, paths)
            sweeps = [read_sweep(file, self.settings.columns) for file in paths]
            left_out = []
        description = self.description(paths[0])
        setup, standards = self._set_up(description)
        met = self._memory.has_met((setup.geometry, sweeps[0].frequency.tobytes()))
        settings = replace(self.settings, solver=Solver.MODAL) if met else self.settings
        with description.blamed():
            if setup.array.peeled:
                from slotcli.extracting.peel_extraction import extract_peel

                declared = [self.description(file).array().open for file in paths]
                name = self.name_of_peel(paths)
                result = extract_peel(name, sweeps, declared, setup.array, standards, settings)
            else:
                result = extract_sweeps(sweeps, setup, settings, self._memory.last_searches)
        inputs = inputs_of(sweeps, description.as_input, standards)
        return Solved(sweeps, setup, result, settings.recorded(result.param), inputs, left_out)


def fresh_job(
    settings: Settings, array_path: str | None = None, keys: Mapping[str, Any] | None = None
) -> Job:
    """For a caller in Python, who may have edited an array file since the last call."""
    _read_array_file.cache_clear()
    return Job(settings, array_path, keys or {})


def solve_all(paths: Sequence[str], settings: Settings) -> tuple[list[Solved], list[str]]:
    """Every coupon under the paths, each by its own array file, and warnings.

    Any failure raises.
    """
    job = fresh_job(settings)
    found, _ = job.find(paths, recursive=True)
    if found.problems:
        raise SweepError(found.problems[0])
    return [job.solve(file) for file in steps(found.files, "coupons")], [
        *found.warnings,
        *found.doubts(),
    ]


_read_array_file = lru_cache(maxsize=16)(read_array_file)
