"""slotcli simulate"""

import os
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any

import click
import numpy as np

from slotcli import __version__
from slotcli.cli import destinations, messages, options
from slotcli.cli.arguments import Command
from slotcli.cli.outputs import check_extension
from slotcli.cli.rows import Coupons, coupon_option
from slotcli.coupon import SlotArray
from slotcli.designing.measured.measured_guide import MEASURED_KEYS
from slotcli.designing.row_model.choice import row_model
from slotcli.errors import ArrayError, SettingError
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.quantities import checks
from slotcli.quantities.keys import KEYS, STANDARDS
from slotcli.quantities.kinds import check_few_enough_to_peel
from slotcli.quantities.trust import cautions
from slotcli.quantities.units import span_text
from slotcli.readers.admittance_csv import read_admittances
from slotcli.readers.array_file import DEFAULT_NAME, describe
from slotcli.readers.discovery import find_measurements
from slotcli.readers.text import read_head
from slotcli.simulation import simulate
from slotcli.writers.array_file import array_file_text
from slotcli.writers.formats.csv_text import CsvStyle
from slotcli.writers.formats.files import make_folder, write_text
from slotcli.writers.formats.touchstone import touchstone_text
from slotcli.writers.rows.row_records import voltage_records

_MARK = "Simulated by slotcli"


@click.command("simulate", cls=Command)
@click.option(
    "--admittance", metavar="CSV", help="The slot's frequency_ghz,g_g0,b_g0. Default: theory's."
)
@coupon_option
@options.model
@options.band("The sweep, as 13GHz:15GHz. Default: the CSV's rows, or the guide's usual band.")
@options.points(checks.SWEEP_POINTS, None, "Evenly spaced points. Default: the CSV's rows, or 201.")
@click.option(
    "--noise",
    metavar="SIGMA",
    default="0",
    callback=options.parsed_by(checks.fraction),
    help="Noise to add to Re S and Im S.",
)
@options.seed("Makes the noise repeatable.")
@click.option(
    "--output",
    "-o",
    metavar="FILE.sNp",
    required=True,
    help="The Touchstone file; - prints it. With --peeled, a folder for the series.",
)
@click.option(
    "--force", is_flag=True, help="Replace the output even if slotcli did not simulate it."
)
@click.option("--voltages", metavar="FILE.csv", help="Also write the voltage across each slot.")
@options.array_options(key for key in KEYS if key not in STANDARDS)
def command(
    array_path: str | None,
    admittance: str | None,
    coupons: tuple[str, ...],
    voltages: str | None,
    model: str,
    band: tuple[float, float] | None,
    points: int | None,
    noise: float,
    seed: int | None,
    output: str,
    force: bool,
    **rest: Any,
) -> None:
    """Write the Touchstone file that a coupon, a row or a panel would give.

    \b
    Examples:
      slotcli simulate --array array.toml --band 13GHz:15GHz -o coupon.s1p
      slotcli simulate --array row.toml --coupon demo --voltages v.csv -o row.s1p
      slotcli simulate --array array.toml --peeled --noise 0.0005 -o series
    """
    description = options.description_here(array_path, options.take_keys(rest))
    array = description.array()
    found = re.search(r"\.s([1-9]\d?)p$", output.lower())
    ports = int(found[1]) if found else None
    targets = {output: array.open}
    if as_peel := bool(ports is None and output != "-" and array.peeled):
        with description.blamed():
            check_few_enough_to_peel(array)
        targets = _peel_files(output, array)
    elif ports is None and output != "-":
        raise SettingError(
            f"{output}: the output's name must end in .s1p, .s2p, or a panel's .sNp; with --peeled "
            "it may be a folder"
        )
    if voltages and (as_peel or (array.open and array.slot_kind.has_theory)):
        raise SettingError(
            "--voltages is for a row with every slot open; leave out --peeled and --open"
        )
    check_extension(voltages, "a table of voltages", ".csv")
    known = Coupons.read(coupons)
    inputs = [description.path, admittance, array.feed, *(name for _, name, _ in known.inputs)]
    if not as_peel or os.path.isdir(output):
        destinations.check_outputs(targets, inputs, writes_sweep=True)
    destinations.check_outputs([voltages], [*inputs, output])
    for path in targets:
        head = read_head(path)
        if not force and _MARK not in head and re.search(r"^\s*\d", head, re.MULTILINE):
            raise SettingError(
                f"{path}: it may hold a measurement; choose another name, or pass --force"
            )

    y = None
    if admittance is None:
        usual = row_model(array, known.measured).usual_band
        frequency = np.linspace(*(band or usual), points or 201)
    else:
        given = read_admittances(admittance)
        for warning in given.warnings:
            messages.warning(f"{admittance}: {warning}")
        frequency = given.frequency
        y = given.y
        if band or points:
            frequency, y = _resampled(frequency, y, band, points or 201)
    guide = known.measured.guide(array, description.stated)
    if guide.keys:
        messages.note(str(guide))
    source = os.path.basename(admittance) if admittance else ", ".join(known.measured.files)
    comments = [
        f"{_MARK} {__version__}, not a measurement",
        f"model {model}, admittance from {source or 'theory'}, noise {noise:g}",
    ]
    if guide.keys:
        comments.append(
            ", ".join(f"{key} = {value:g}" for key, value in guide.keys.items()) + ", as measured"
        )
    with description.blamed():
        array = guide.applied_to(array)
        sweeps = [
            simulate(
                replace(array, open=state) if state else array,
                frequency,
                y,
                model=model,
                ports=ports,
                noise=noise,
                seed=None if seed is None else seed + number,
                coupon=known.measured if coupons else None,
                with_voltages=bool(voltages),
                **{key: getattr(array, key) for key in MEASURED_KEYS if key in description.stated},
            )
            for number, state in enumerate(targets.values())
        ]
    if as_peel:
        _describe_peel(output, array)
        _clear_stale_sweeps(output, targets)
    for (path, state), sweep in zip(targets.items(), sweeps, strict=True):
        notes = [note for note in sweep.notes if note != str(guide)]
        of_the_sweep = [*comments, *([f"open {state}"] if state else []), *notes]
        destinations.emit(touchstone_text(sweep, of_the_sweep), path, "touchstone")
    for note in notes:
        messages.note(note)
    for warning in (*cautions(array), *row_model(array, known.measured).cautions(frequency)):
        messages.warning(warning)
    if voltages and sweep.voltages is not None:
        destinations.emit(
            CsvStyle().records(voltage_records(frequency, sweep.voltages)), voltages, "csv"
        )


def _peel_files(folder: str, array: SlotArray) -> dict[str, str | None]:
    """Each file, and its state."""
    if os.path.splitext(folder)[1] and not os.path.isdir(folder):
        raise SettingError(f"{folder}: a series goes into a folder, and one sweep into a .sNp file")
    paths = (os.path.join(folder, f"open{n}.s{2 - array.shorted}p") for n in range(array.slots + 1))
    return {path: ("1" * count).ljust(array.slots, "0") for count, path in enumerate(paths)}


def _describe_peel(folder: str, array: SlotArray) -> None:
    """An array file that is there already may be the user's own, and stays."""
    make_folder(folder)
    path = os.path.join(folder, DEFAULT_NAME)
    keys = _keys_of_series(array)
    if not os.path.lexists(path):
        write_text(path, array_file_text(keys, "A simulated peel series."))
        return
    earlier = {}
    with suppress(ArrayError):
        earlier = _keys_of_series(describe(path, {}).array())
    if unlike := [key for key in KEYS if keys.get(key) != earlier.get(key)]:
        messages.warning(
            f"{path} was kept, and differs from this series in {', '.join(unlike)}; mend it, or "
            "remove it and simulate again"
        )


def _keys_of_series(array: SlotArray) -> dict[str, Any]:
    given = array.given_keys()
    return {key: value for key, value in given.items() if key not in (*STANDARDS, "open")}


def _clear_stale_sweeps(folder: str, targets: Collection[str]) -> None:
    """`extract` takes every sweep in the folder as one of the series."""
    names = {os.path.basename(path) for path in targets}
    for path in find_measurements([folder], recursive=False).files:
        name = os.path.basename(path)
        if name in names:
            continue
        if re.fullmatch(r"open\d+\.s[12]p", name) and _MARK in read_head(path):
            with suppress(OSError):
                os.remove(path)
                messages.note(f"removed {path}, of an earlier simulated series")
                continue
        messages.warning(f"{path} is not of this series, but `extract` would take it so; move it")


def _resampled(
    frequency: Reals, y: Complexes, band: tuple[float, float] | None, points: int
) -> tuple[Reals, Complexes]:
    """The user's y at evenly spaced points, by a cubic spline."""
    from scipy.interpolate import CubicSpline

    low, high = band or (frequency[0], frequency[-1])
    if len(frequency) < 2 or low < frequency[0] or high > frequency[-1]:
        raise SettingError(
            "the admittance covers only "
            f"{span_text(frequency[0], frequency[-1])}, and nothing is "
            "extrapolated"
        )
    wanted = np.linspace(low, high, points)
    return wanted, CubicSpline(frequency, y)(wanted)
