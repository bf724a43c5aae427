"""One extraction for a caller in Python, who may hold files, Networks, or a ready `SlotArray`."""

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, NamedTuple

from slotcli.bench.as_built import set_up
from slotcli.bench.readings import Standards
from slotcli.coupon import SlotArray, check_kind
from slotcli.errors import ArrayError, SettingError, SweepError
from slotcli.extracting.extraction import extract_sweeps
from slotcli.extracting.job import Job, fresh_job
from slotcli.extracting.settings import Settings
from slotcli.extracting.sources import Measurement, as_list, as_sweep, inputs_of, standards_of
from slotcli.findings.origin import Input, Origin
from slotcli.quantities import checks
from slotcli.quantities.keys import STANDARDS, laid_over, parse_keys
from slotcli.quantities.units import entries_of
from slotcli.readers.array_file import Description
from slotcli.result import Result
from slotcli.sweep import Sweep

_MOST_NAMED = 4
"""Of a folder's sweeps, in a message."""


class _Coupon(NamedTuple):
    """One coupon's measurements, and what describes it."""

    sources: Sequence[Measurement]
    array: SlotArray
    states: Sequence[str | None] = ()  # the `open` that an array file gives each sweep of a series
    name: str | None = None  # of a series that was found in a folder
    description: Description | None = None


def extract_coupon(
    source: "Measurement | Sequence[Measurement]",
    array: SlotArray | str | os.PathLike[str] | None,
    keys: Mapping[str, Any],
    standards: Mapping[str, Any],
    states: Sequence[str | None] | None,
    settings: Settings,
) -> Result:
    """The arguments are those of `slotcli.extract`, with the standards by their roles."""
    if not as_list(source):
        raise SettingError("there is no sweep to extract from")
    if array is None or isinstance(array, str | os.PathLike):
        coupon = _described_by_file(source, array, keys, standards, settings)
    else:
        coupon = _described_by_array(source, array, keys, settings)
    sweeps = [as_sweep(source, settings.columns) for source in coupon.sources]
    with coupon.description.blamed() if coupon.description else nullcontext():
        settings.check(coupon.array)
        known = standards_of(coupon.array, **standards, columns=settings.columns)
        if coupon.array.peeled:
            result = _of_peel(coupon, sweeps, states, known, settings)
        elif states is not None:
            raise SettingError("open gives the states of a peel series; set peeled=True")
        else:
            result = extract_sweeps(sweeps, set_up(coupon.array, known, settings.ports), settings)
    array_file = coupon.description.as_input if coupon.description else Input("array", None, None)
    inputs = inputs_of(sweeps, array_file, known)
    return replace(result, origin=Origin(settings.recorded(result.param), inputs))


def _of_peel(
    coupon: _Coupon,
    sweeps: list[Sweep],
    given_states: Sequence[str | None] | None,
    standards: Standards,
    settings: Settings,
) -> Result:
    from slotcli.extracting.peel_extraction import extract_peel

    listed: Sequence[Any] = coupon.states or [None] * len(sweeps)
    if given_states is not None:
        listed = entries_of(given_states)
    if len(listed) != len(sweeps):
        raise SettingError(f"open has {len(listed)} entries for {len(sweeps)} sweeps")
    # Each passes through the array, which checks it.
    states = [replace(coupon.array, open=state).open for state in listed]
    name = coupon.name or f"{sweeps[0].name} and {len(sweeps) - 1} more"
    return extract_peel(name, sweeps, states, coupon.array, standards, settings)


def _described_by_array(
    source: "Measurement | Sequence[Measurement]",
    array: SlotArray,
    keys: Mapping[str, Any],
    settings: Settings,
) -> _Coupon:
    check_kind("array", array, SlotArray)
    if keys:
        array = SlotArray(**laid_over(array.keys(), parse_keys(keys)))
    if not isinstance(source, str | os.PathLike):
        return _Coupon(as_list(source), array)
    path = checks.path("a measurement", source)
    if not (array.peeled or os.path.isdir(path)):
        return _Coupon([path], array)
    # A folder's own array file still says which files are standards, and each sweep's state.
    its_standards = {role: array.keys().get(role) for role in STANDARDS}
    job = fresh_job(settings, keys=its_standards | {"peeled": False})
    files = _sweeps_under(job, [path])
    if not array.peeled:
        return _Coupon(_only_sweep(path, files), array)
    return _Coupon(files, array, [job.description(file).keys.get("open") for file in files], path)


def _described_by_file(
    source: "Measurement | Sequence[Measurement]",
    array_path: str | os.PathLike[str] | None,
    keys: Mapping[str, Any],
    standards: Mapping[str, Any],
    settings: Settings,
) -> _Coupon:
    """As the command does it: by the array file that is named, or by the one beside the sweep."""
    sources = as_list(source)
    job = fresh_job(
        settings, None if array_path is None else checks.path("array", array_path), keys
    )
    if not all(isinstance(source, str | os.PathLike) for source in sources):
        if array_path is None:
            raise ArrayError(
                "a sweep that is no file has no array.toml beside it; give `array`, as a SlotArray "
                "or as the path of an array file"
            )
        description = job.description("")
        return _Coupon(sources, description.array(), description=description)

    paths = [checks.path("a measurement", source) for source in sources]
    # A standard that the caller names may lie in the folder, and is no sweep of the coupon.
    named = [file for given in standards.values() for file in as_list(given)]
    in_files = [os.fspath(file) for file in named if isinstance(file, str | os.PathLike)]
    job = replace(job, standards=tuple(in_files))
    files = _sweeps_under(job, paths)
    if len(paths) == 1:
        files = _only_sweep(paths[0], files)
    description = job.description(files[0])
    array = description.array()
    if array.peeled and len(files) == 1:
        peel = job.peels.get(files[0], files)
        states = [job.description(file).keys.get("open") for file in peel]
        return _Coupon(peel, array, states, job.name_of_peel(peel), description)
    for file in files[1:]:
        if array.peeled or job.description(file).array() != array:
            raise SettingError(
                f"a list holds repeats of one sweep, or one series, and {files[0]} and {file} are "
                "neither; extract each on its own"
            )
    return _Coupon(files, array, description=description)


def _sweeps_under(job: Job, paths: list[str]) -> list[str]:
    """Without the standards. A series that the job knows of stands as its first sweep."""
    found, _ = job.find(paths, recursive=False)
    if found.problems:
        raise SweepError(found.problems[0])
    return found.files


def _only_sweep(path: str, files: list[str]) -> list[str]:
    """Several sweeps in one folder may be repeats or not, and only the caller knows."""
    if len(files) > 1:
        names = ", ".join(map(os.path.basename, files[:_MOST_NAMED]))
        more = ", ..." if len(files) > _MOST_NAMED else ""
        raise SettingError(
            f"{path}: it holds {len(files)} sweeps ({names}{more}), and extract gives one result; "
            "name one, pass a list of repeats to average, or for a peel series pass peeled=True"
        )
    return files
