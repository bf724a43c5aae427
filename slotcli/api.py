"""The Python interface: a function for each command."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from slotcli.bench.as_built import set_up
from slotcli.coupon import Slot, SlotArray, check_kind
from slotcli.designing import planning
from slotcli.designing.analysis.analysis import Analysis
from slotcli.designing.analysis.comparison import compare_with
from slotcli.designing.analysis.row_analysis import analyse_row
from slotcli.designing.curves.design_curves import DesignCurves, design_curves
from slotcli.designing.curves.tilt_curves import TiltCurves, tilt_curves
from slotcli.designing.measured.cover_fit import CoverFit, fit_cover
from slotcli.designing.measured.measured_guide import with_overrides
from slotcli.designing.measured.measured_slots import Coupons, measured_slots, results_of
from slotcli.designing.planning import Plan
from slotcli.designing.row_design import Design, design_row
from slotcli.designing.synthesis.request import DESIGN_KEYS, USUAL_TOLERANCE, Request, design_keys
from slotcli.designing.synthesis.tapers import TaperSource
from slotcli.errors import SettingError
from slotcli.extracting.extraction import extract_sweeps
from slotcli.extracting.job import peel_in, solve_all
from slotcli.extracting.peel_extraction import extract_peel
from slotcli.extracting.settings import Settings, columns_of
from slotcli.extracting.sources import Measurement, as_list, as_sweep, standards_of
from slotcli.quantities import checks
from slotcli.quantities.keys import KEYS, parse_keys
from slotcli.quantities.units import band_hz, entries_of, frequency_hz
from slotcli.readers.array_file import describe
from slotcli.result import Result
from slotcli.sweep import Sweep
from slotcli.writers.array_file import write_template
from slotcli.writers.example import write_example


def extract(
    source: "Measurement | Sequence[Measurement]",
    array: SlotArray,
    *,
    param: str | None = None,
    model: str = "refined",
    blank: "Measurement | None" = None,
    reflect: "Measurement | Sequence[Measurement] | None" = None,
    thru: "Measurement | None" = None,
    gr: float | None = None,
    band: tuple[float, float] | str | None = None,
    at: Sequence[float] | str | None = None,
    theory: bool = False,
    ports: Sequence[int] | None = None,
    in_plane: bool = False,
    columns: str | None = None,
    open: Sequence[str | None] | None = None,
) -> Result:
    """One slot's self-admittance from a file, a `skrf.Network` or a simulated sweep.

    A list of sweeps is taken as repeats, and averaged. If the array is `peeled`, a list or a
    folder is one series, and `open` may give each sweep's state. The standards default to the
    array's. The options are those of `slotcli extract`, with frequencies in Hz.
    Raises SlotError.
    """
    check_kind("array", array, SlotArray)
    settings = Settings.of(
        param=param,
        model=model,
        gr=gr,
        band=band,
        at=at,
        theory=theory,
        ports=ports,
        in_plane=in_plane,
        columns=columns,
    )
    sources, declared = as_list(source), None
    if array.peeled and isinstance(source, str | os.PathLike):
        sources, declared = peel_in(checks.path("a series", source), array, settings)
    sweeps = [as_sweep(one, settings.columns) for one in sources]
    if not sweeps:
        raise SettingError("there is no sweep to extract from")
    settings.check(array)
    standards = standards_of(array, blank, reflect, thru, settings.columns)
    if not array.peeled:
        if open is not None:
            raise SettingError("open gives the states of a peel series; set peeled=True")
        return extract_sweeps(sweeps, set_up(array, standards, settings.ports), settings)
    given: list[Any] = entries_of(open) if open is not None else declared or [None] * len(sweeps)
    if len(given) != len(sweeps):
        raise SettingError(f"open has {len(given)} entries for {len(sweeps)} sweeps")
    states = [replace(array, open=one).open for one in given]
    name = os.fspath(source) if declared else f"{sweeps[0].name} and {len(sweeps) - 1} more"  # type: ignore[arg-type]
    return extract_peel(name, sweeps, states, array, standards, settings)


def load_array(
    path: str | os.PathLike[str], sweep: str | os.PathLike[str] | None = None, **overrides: Any
) -> SlotArray:
    """The coupon of an array file. Keyword arguments win over the file's keys.

    `sweep` names a measurement, for which the file's `[files."pattern"]` tables then apply.
    """
    name = None if sweep is None else checks.path("sweep", sweep)
    return describe(checks.path("path", path), overrides, name).array()


def inspect(source: Measurement, *, columns: str | None = None) -> Sweep:
    """What is read from a file: its frequencies in Hz, and each S that was measured."""
    return as_sweep(source, checks.optional("--columns", columns_of, columns))


def init(path: str | os.PathLike[str] = "array.toml", **keys: Any) -> SlotArray:
    """Write a commented array file to edit, and return its coupon. No file is replaced."""
    write_template(checks.path("path", path), keys)
    return load_array(path)


def example(
    folder: str | os.PathLike[str], *, peeled: bool = False, kind: str | None = None
) -> list[str]:
    """Write a simulated coupon, its standards and its array.toml to a folder. Returns the paths."""
    return write_example(checks.path("folder", folder), checks.switch("peeled", peeled), kind)


def plan(
    slot: Slot,
    *,
    band: tuple[float, float] | str | None = None,
    points: int = 101,
    noise: float | None = None,
    mismatch: float = 0.01,
) -> Plan:
    """Compare the ways to measure a slot, and recommend a coupon. A SlotArray is judged too."""
    check_kind("slot", slot, Slot)
    if isinstance(slot, SlotArray):
        slot.require_theory("plan")
        slot.require_equal("plan")
    return planning.plan(
        slot,
        slot.keys(),
        checks.optional("--band", band_hz, band),
        checks.parsed("--points", checks.PLAN_POINTS, points),
        checks.optional("--noise", checks.fraction, noise),
        checks.parsed("--mismatch", checks.fraction, mismatch),
    )


def curves(
    coupon: Coupons,
    *,
    at: float | str | None = None,
    offsets: Sequence[float] = (),
    param: str | None = None,
    model: str = "refined",
    in_plane: bool = False,
) -> DesignCurves | TiltCurves:
    """Design curves at one frequency, from coupons of several offsets and lengths.

    `coupon` is a folder, a sweep with its array.toml beside it, a Result, or a list of these.
    """
    frequency = checks.optional("--at", frequency_hz, at)
    wanted = checks.optional("--offsets", checks.lengths, offsets) or ()
    settings = Settings.of(param=param, model=model, in_plane=in_plane, with_fit=False)
    results = results_of(coupon, settings)
    if not results:
        raise SettingError("there is no coupon to draw curves from")
    if not all(one.has_theory for one in results):
        return tilt_curves(results, frequency)
    return design_curves(results, frequency, wanted)


def cover(
    covered: str | os.PathLike[str], bare: str | os.PathLike[str], *, layer: int | None = None
) -> CoverFit:
    """A film's or a radome's permittivity, from one coupon with it and one without."""
    paths = [checks.path("a coupon", one) for one in (covered, bare)]
    layer = checks.optional("--layer", checks.Count(1), layer)
    return fit_cover(solve_all(paths, Settings(with_fit=False))[0], layer)


def analyse(
    array: SlotArray,
    *,
    coupon: "Coupons | None" = None,
    at: float | str | None = None,
    band: tuple[float, float] | str | None = None,
    points: int | None = None,
    measured: "Measurement | None" = None,
    steer: float | None = None,
    **keys: Any,
) -> Analysis:
    """A row's match, excitation and pattern over a band. Its slots may be unequal.

    `coupon` calibrates the model, and is given as to `curves`. `measured` is the built row's sweep.
    The guide is as the coupon's blank measured it, but for `keys`: a, eps_r, loss_tangent, metal
    or conductivity.
    """
    check_kind("array", array, SlotArray)
    array, frequency = with_overrides(array, keys), checks.optional("--at", frequency_hz, at)
    edges = checks.optional("--band", band_hz, band)
    points, known = (
        checks.optional("--points", checks.ANALYSIS_POINTS, points),
        measured_slots(coupon),
    )
    stated = {key for key, value in keys.items() if value is not None}
    analysis = analyse_row(
        array,
        known,
        frequency,
        edges,
        points,
        stated,
        steer=checks.optional("--steer", checks.angle, steer),
    )
    if measured is None:
        return analysis
    return compare_with(analysis, as_sweep(measured), standards_of(array), None, known)


def design(
    guide: Slot | None = None,
    *,
    at: float | str | None = None,
    band: tuple[float, float] | str | None = None,
    taper: TaperSource = "uniform",
    coupon: "Coupons | None" = None,
    beam: float | None = None,
    load: float | None = None,
    step: float | None = None,
    offset_step: float | None = None,
    tolerance: float = USUAL_TOLERANCE,
    seed: int = 0,
    taper_across: "TaperSource | None" = None,
    steer: float | None = None,
    neighbours: str | None = None,
    **keys: Any,
) -> Design:
    """A row of slots for a taper at a frequency in Hz, with all coupling in. Raises DesignError.

    `keys` are the array file's, as `slots=10` or `uncertainty={"a": 0.02}`. They win over `guide`,
    which wins over the coupon. With `band`, the row has the least worst |S11| there.
    """
    if guide is not None:
        check_kind("guide", guide, Slot)
    request = Request.of(
        taper,
        at=at,
        band=band,
        beam=beam,
        load=load,
        step=step,
        offset_step=offset_step,
        tolerance=tolerance,
        seed=seed,
        taper_across=taper_across,
        steer=steer,
        neighbours=neighbours,
    )
    checks.optional("--slots", checks.ROW_SLOTS, keys.get("slots"))
    flags, known = parse_keys(keys, {key: KEYS[key] for key in DESIGN_KEYS}), measured_slots(coupon)
    chosen = design_keys(guide.given_keys() if guide else {}, flags, known)
    return design_row(replace(request, keys=chosen, stated=frozenset(flags)), known)
