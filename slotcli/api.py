"""The Python interface: a function for each command.

Frequencies are in Hz, or text with a unit, as "14GHz". Lengths are in mm. Bad input raises a
`SlotError`. The examples work on the simulated coupon that `slotcli.example("demo")` writes.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from slotcli.coupon import Slot, SlotArray, check_kind
from slotcli.designing import planning
from slotcli.designing.analysis.analysis import Analysis
from slotcli.designing.analysis.row_analysis import analyse_row
from slotcli.designing.built.check import checked
from slotcli.designing.curves.design_curves import DesignCurves, design_curves
from slotcli.designing.curves.tilt_curves import TiltCurves, tilt_curves
from slotcli.designing.graded_plan import GradedPlan, graded_plan
from slotcli.designing.measured.cover_fit import CoverFit, fit_cover
from slotcli.designing.measured.measured_guide import with_overrides
from slotcli.designing.measured.measured_slots import Coupons, measured_slots, results_of
from slotcli.designing.planning import Plan
from slotcli.designing.row_design import Design, design_row
from slotcli.designing.synthesis.request import DESIGN_KEYS, USUAL_TOLERANCE, Request, design_keys
from slotcli.designing.synthesis.tapers import TaperSource
from slotcli.errors import SettingError
from slotcli.extracting.from_python import extract_coupon
from slotcli.extracting.job import solve_all
from slotcli.extracting.settings import Settings, columns_of
from slotcli.extracting.sources import Measurement, as_sweep
from slotcli.physics.kinds import Edge
from slotcli.predicting.band import sweep_around
from slotcli.quantities import checks
from slotcli.quantities.keys import KEYS, laid_over, parse_keys
from slotcli.quantities.units import band_hz, frequency_hz
from slotcli.readers.array_file import Description, describe
from slotcli.result import Result
from slotcli.sweep import Sweep
from slotcli.writers.array_file import write_template
from slotcli.writers.example import write_example


def extract(
    source: "Measurement | Sequence[Measurement]",
    array: SlotArray | str | os.PathLike[str] | None = None,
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
    **keys: Any,
) -> Result:
    """One slot's admittance from the sweep of a coupon: a guide with several such slots.

    Parameters
    ----------
    source : str, path, skrf.Network, Sweep or a list of these
        The coupon's sweep, or a folder that holds one. A list is repeats, which are averaged. If
        the coupon is `peeled`, a folder or a list is one peel series.
    array : SlotArray, str or path, optional
        The coupon, or its array file. By default it is the array.toml beside the sweep.
    param : {"s11", "s21", "both"}, optional
        What to solve. By default a shorted coupon gives S11, and a matched one both if it can.
    model : {"refined", "paper", "uncoupled", "average"}
        "refined" is the most accurate. "paper" has Elliott's coupling alone, and the last two
        have none.
    blank, reflect, thru : str, path, skrf.Network or Sweep, optional
        The standards, in place of the array's: the coupon with its slots taped; a flat short on
        the adapters, which may be a list of two; and the adapters joined to each other.
    gr : float, optional
        The Gr/G0 to normalise to. By default it is the slot's own G at resonance.
    band : (float, float), str or skrf.Frequency, optional
        Keep only the points in this band: in Hz, or as "13:15GHz".
    at : list of float, str or skrf.Frequency, optional
        Give only these frequencies, interpolated: in Hz, or as "13.5,14GHz".
    theory : bool
        Whether to add theory's prediction, as the result's `theory`.
    ports : list of int, optional
        The file's one or two ports that face the coupon, counted from 1.
    in_plane : bool
        Whether to convert y from a bare guide or a narrow plate to an infinite plane.
    columns : str, optional
        What a table's columns hold if its headings do not say, as "freq_ghz,s21_db,s21_deg".
    open : list of str, optional
        Each sweep's state in a peel series, as ["000", "010", "111"], where 1 is an open slot.
        By default the slots are opened in turn from port 1.
    **keys
        Keys of the array file that win over `array`, as `termination="matched"` or `lead1=40.1`.

    Returns
    -------
    Result
        (G + jB)/G0 at each frequency with its uncertainty and status, and f_res and Gr.

    Raises
    ------
    SlotError
        If a file cannot be read, or the coupon's description or an argument is wrong. A sweep that
        does not fit its coupon raises nothing: see the result's `status` and `warnings`.

    Examples
    --------
    >>> paths = slotcli.example("my_first")
    >>> result = slotcli.extract("my_first/coupon.s1p")
    >>> print(f"{result.f_res / 1e9:.2f} GHz, Gr/G0 = {result.gr:.3f}, {result.verdict}")
    14.04 GHz, Gr/G0 = 0.153, good
    >>> table = result.to_dataframe()
    """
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
    standards = {"blank": blank, "reflect": reflect, "thru": thru}
    return extract_coupon(source, array, keys, standards, open, settings)


def load_array(
    path: str | os.PathLike[str], sweep: str | os.PathLike[str] | None = None, **overrides: Any
) -> SlotArray:
    """The coupon, row or panel that an array file describes.

    Parameters
    ----------
    path : str or path
        The array file.
    sweep : str or path, optional
        A measurement's name. The file's `[files."pattern"]` tables that fit it then apply.
    **overrides
        Keys that win over the file's, as `slots=5`. Lengths are in mm.

    Returns
    -------
    SlotArray

    Examples
    --------
    >>> slotcli.load_array("demo/array.toml", lead1="1 in").lead1
    25.4
    """
    name = None if sweep is None else checks.path("sweep", sweep)
    return describe(checks.path("path", path), overrides, name).array()


def inspect(source: Measurement, *, columns: str | None = None) -> Sweep:
    """What slotcli reads from a file, with nothing solved.

    Parameters
    ----------
    source : str, path or skrf.Network
        Touchstone, a CITIfile, MDIF, a Qucs dataset, or a table as text or in a workbook.
    columns : str, optional
        As in `extract`.

    Returns
    -------
    Sweep
        The frequencies in Hz, and each S-parameter that was measured.

    Examples
    --------
    >>> slotcli.inspect("demo/coupon.s1p").measured
    ['s11']
    """
    return as_sweep(source, checks.optional("--columns", columns_of, columns))


def init(path: str | os.PathLike[str] = "array.toml", **keys: Any) -> SlotArray:
    """Write a commented array file to edit. No file is replaced.

    Parameters
    ----------
    path : str or path
        Where it goes.
    **keys
        The keys that are known already, in mm. The others get example values.

    Returns
    -------
    SlotArray
        The coupon as the new file describes it.

    Examples
    --------
    >>> slotcli.init("my_coupon.toml", slots=9).slots
    9
    """
    write_template(checks.path("path", path), keys)
    return load_array(path)


def example(
    folder: str | os.PathLike[str], *, peeled: bool = False, kind: str | None = None
) -> list[str]:
    """Write a simulated coupon's sweep, its standards and its array.toml, to try slotcli on.

    Parameters
    ----------
    folder : str or path
        It is made if it does not exist.
    peeled : bool
        Whether to write a peel series in place of one sweep.
    kind : {"longitudinal", "edge", "graded", "inclined", "transverse"}, optional
        Of the slots; "graded" is unequal edge slots. All but the first come as a peel series.

    Returns
    -------
    list of str
        The files' paths.

    Examples
    --------
    >>> paths = slotcli.example("peel", peeled=True)
    >>> slotcli.load_array("peel/array.toml").peeled
    True
    """
    return write_example(checks.path("folder", folder), checks.switch("peeled", peeled), kind)


def plan(
    slot: Slot | None = None,
    *,
    at: float | str | None = None,
    beam: float | None = None,
    band: tuple[float, float] | str | None = None,
    points: int = 101,
    noise: float | None = None,
    mismatch: float = 0.01,
    **keys: Any,
) -> Plan | GradedPlan:
    """Compare the ways to measure a slot, and recommend a coupon to build.

    Parameters
    ----------
    slot : Slot or SlotArray, optional
        A SlotArray is judged beside the recommended coupon.
    at : float or str, optional
        The antenna's frequency in Hz, for which the slots' sizes are chosen. `keys` then give the
        guide and the slots' width.
    beam : float, optional
        With `kind="edge"`: the antenna's, in degrees from broadside towards the load. Give this or
        `spacing`.
    band : (float, float), str or skrf.Frequency, optional
        Of the sweep, in Hz or as "13:15GHz". By default it lies around `at`, or is the guide's
        usual band.
    points : int
        In the sweep.
    noise : float, optional
        The standard deviation of Re S and of Im S. By default it is 0.003.
    mismatch : float
        The size of each flange's reflection.
    **keys
        Keys of the array file, in mm. They win over `slot`.

    Returns
    -------
    Plan or GradedPlan
        `best.array` is the coupon to build, and `best.forecast.total` its u over Gr. Edge slots get
        a GradedPlan, whose `array` is the coupon.

    Examples
    --------
    >>> slot = slotcli.Slot(waveguide="WR-62", length=10.2, width=1, offset=2.1)
    >>> slotcli.plan(slot, band="13:15GHz", points=21).best.verdict
    'good'
    >>> slotcli.plan(kind="edge", waveguide="WR-90", width=1.6, at=9.41e9, beam=4).array.spacing
    24.6
    """
    if slot is not None or not keys:
        check_kind("slot", slot, Slot)
    described = laid_over(slot.keys() if slot else {}, parse_keys(keys))
    frequency = checks.optional("--at", frequency_hz, at)
    edges = checks.optional("--band", band_hz, band)
    if described.get("kind") == Edge.name:
        degrees = checks.optional("--beam", checks.angle, beam)
        return graded_plan(described, frequency, degrees, edges)
    planning.check_no_beam(beam)
    if isinstance(slot, SlotArray):
        slot.require_theory("plan")
        slot.require_equal("plan")
    if frequency is not None:
        described = planning.with_a_resonant_slot(described, frequency)
    if slot is None or keys or frequency is not None:
        slot = Description(described).slot()
    return planning.plan(
        slot,
        described,
        edges or (None if frequency is None else sweep_around(slot, frequency)),
        checks.parsed("--points", checks.PLAN_POINTS, points),
        checks.optional("--noise", checks.fraction, noise),
        checks.parsed("--mismatch", checks.fraction, mismatch),
    )


def draw(
    array: SlotArray | str | os.PathLike[str],
    path: str | os.PathLike[str],
    *,
    units: str = "mm",
    tolerance: float | None = None,
    tilt_tolerance: float | None = None,
    step: float | None = None,
) -> None:
    """Draw a coupon, a row or a panel for the workshop.

    Parameters
    ----------
    array : SlotArray, str or path
        The array, or its array file.
    path : str or path
        .svg or .pdf for a dimensioned sheet; .dxf for the slots at full size; .step for the metal
        as a solid, which needs the extra "cad".
    units : {"mm", "in"}
        Of the sizes. A STEP file is always in mm.
    tolerance, tilt_tolerance : float, optional
        The mill's standard deviation in mm and in degrees; the limits are twice that. By default
        they are 0.01 and 0.05.
    step : float, optional
        In mm: what the vias of an SIW's short are rounded to.

    Examples
    --------
    >>> slotcli.draw("demo/array.toml", "coupon.dxf")
    """
    from slotcli.writers.drawing.formats import writer_for
    from slotcli.writers.drawing.part import part_of
    from slotcli.writers.notebook.saving import save

    name = checks.path("path", path)
    writer = writer_for(name)
    if isinstance(array, str | os.PathLike):
        array = load_array(array)
    check_kind("array", array, SlotArray)
    part = part_of(array, units, step, tolerance, tilt_tolerance)
    save(name, {os.path.splitext(name)[1].lower(): lambda: writer(part)}, "slotcli")


def curves(
    coupon: Coupons,
    *,
    at: float | str | None = None,
    offsets: Sequence[float] = (),
    param: str | None = None,
    model: str = "refined",
    in_plane: bool = False,
) -> DesignCurves | TiltCurves:
    """Design curves: Gr and the resonant length against the offset, from several coupons.

    Parameters
    ----------
    coupon : str, path, Result or a list of these
        A path is a sweep with its array.toml beside it, or a folder of such.
    at : float or str, optional
        The design frequency in Hz. By default it lies amid the coupons' resonances.
    offsets : list of float
        Further offsets in mm, at which the curves are interpolated.
    param, model, in_plane
        As in `extract`.

    Returns
    -------
    DesignCurves or TiltCurves
        The second is for slots with no theory, and runs over their tilt.

    Examples
    --------
    >>> point = slotcli.curves("demo", at=14e9).resonant[0]
    >>> print(f"offset {point.offset} mm: resonant at a length of {point.length:.1f} mm")
    offset 2.1 mm: resonant at a length of 10.2 mm
    """
    frequency = checks.optional("--at", frequency_hz, at)
    wanted = checks.optional("--offsets", checks.lengths, offsets) or ()
    settings = Settings.of(param=param, model=model, in_plane=in_plane, with_fit=False)
    results = results_of(coupon, settings)
    if not results:
        raise SettingError("there is no coupon to draw curves from")
    if not all(result.has_theory for result in results):
        return tilt_curves(results, frequency)
    return design_curves(results, frequency, wanted)


def cover(
    covered: str | os.PathLike[str], bare: str | os.PathLike[str], *, layer: int | None = None
) -> CoverFit:
    """The permittivity of a film or a radome, from one coupon with it and one without.

    Parameters
    ----------
    covered, bare : str or path
        The two sweeps, each with its array.toml beside it. The first one's gives the `cover`, with
        a first guess at its permittivity.
    layer : int, optional
        The one to fit, counted from 1 at the slots. By default it is the first that is not air.

    Returns
    -------
    CoverFit
        `eps_r` is the relative permittivity, and `u_eps_r` its standard uncertainty.

    Examples
    --------
    With the simulated sweeps that come with the source:

    >>> covered = "sample_data/wr62_cover/shorted.s1p"
    >>> bare = "sample_data/wr62_7slot/shorted.s1p"
    >>> round(slotcli.cover(covered, bare).eps_r)
    3
    """
    paths = [checks.path("a coupon", sweep) for sweep in (covered, bare)]
    layer = checks.optional("--layer", checks.Count(1), layer)
    solved, _ = solve_all(paths, Settings(with_fit=False))
    return fit_cover(solved, layer)


def analyse(
    array: SlotArray,
    *,
    coupon: "Coupons | None" = None,
    at: float | str | None = None,
    band: tuple[float, float] | str | None = None,
    points: int | None = None,
    measured: "Measurement | Sequence[Measurement] | None" = None,
    steer: float | None = None,
    **keys: Any,
) -> Analysis:
    """A row's or a panel's match, excitation and pattern over a band.

    Parameters
    ----------
    array : SlotArray
        Its slots may be unequal, if they are longitudinal or edge slots.
    coupon : str, path, Result or a list of these, optional
        Measured coupons, which calibrate the model. A path is a sweep with its array.toml beside
        it, or a folder of such. Slots with no theory need their peel series here.
    at : float or str, optional
        The frequency of the excitation and the pattern, in Hz. By default it is the design's, the
        middle of `band`, or that of the best match.
    band : (float, float), str or skrf.Frequency, optional
        In Hz, or as "13:15GHz". By default it lies around `at`.
    points : int, optional
        In the band. By default they are 81, or 21 for a panel.
    measured : str, path, skrf.Network, Sweep or a list of these, optional
        The built array's sweep, or its peel series as a folder or a list. `measured` of the result
        then says what differs from the design, and gives the pattern as built.
    steer : float, optional
        A panel's beam across its guides, in degrees from broadside. It sets the drives' phases.
    **keys
        `a`, `eps_r`, `loss_tangent`, `metal` or `conductivity`, in place of what the coupon's blank
        measured.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> row = slotcli.load_array("demo/array.toml")
    >>> analysis = slotcli.analyse(row, coupon="demo", at=14e9, points=5)
    >>> print(f"{analysis.beam.gain:.0f} dBi")
    13 dBi
    """
    check_kind("array", array, SlotArray)
    array = with_overrides(array, keys)
    frequency = checks.optional("--at", frequency_hz, at)
    edges = checks.optional("--band", band_hz, band)
    points = checks.optional("--points", checks.ANALYSIS_POINTS, points)
    known = measured_slots(coupon)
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
    with_the_measurement, _ = checked(analysis, measured, known, Settings(with_fit=False))
    return with_the_measurement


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
    tilt_step: float | None = None,
    tilt_tolerance: float | None = None,
    **keys: Any,
) -> Design:
    """The cut list of a row or a panel, with all coupling in.

    The slots are longitudinal, or edge slots if `coupon` is the peel series of a graded coupon.

    Parameters
    ----------
    guide : Slot, optional
        Gives the guide, and the slots' width, ends and cover. By default they are the coupon's.
    at : float or str, optional
        The design frequency, in Hz or as "14GHz". By default it is the middle of `band`.
    band : (float, float), str or skrf.Frequency, optional
        A row then gets the least worst |S11| over this band.
    taper : str, path or array of float
        "uniform", "chebyshev:DB", "taylor:DB", a file of amplitudes, or the amplitudes themselves:
        one for each slot, or [guide, slot] for a panel.
    coupon : str, path, Result or a list of these, optional
        Measured coupons, as in `analyse`. Without one the design rests on theory.
    beam : float, optional
        With `termination="matched"`: in degrees from broadside, towards the load. Give this or
        `spacing`. Edge slots have their coupon's spacing by default.
    load : float, optional
        With `termination="matched"`: the share of the power left in the load. By default it is 0.1.
    step : float, optional
        The mill's step in mm, to which the slots, the spacing and the short are rounded.
    offset_step : float, optional
        Another step for the offsets, in mm.
    tolerance : float
        The mill's standard deviation in mm, for the trial builds.
    seed : int
        Of the trial builds.
    taper_across : str, path or array of float, optional
        A panel's taper from guide to guide.
    steer : float, optional
        A panel's beam across its guides, in degrees from broadside.
    neighbours : {"alike", "mirrored"}, optional
        The offsets of a panel's adjacent guides. By default, whichever has the lower lobes.
    tilt_step, tilt_tolerance : float, optional
        As `step` and `tolerance`, for the tilts of edge slots, in degrees. By default they are 0.1
        (0.01 with no `step`) and 0.05.
    **keys
        Keys of the array file, in mm, as `slots=10`, `guides=4`, `waveguide="WR-62"` or
        `uncertainty={"a": 0.02}`. They win over `guide`, which wins over the coupon.

    Returns
    -------
    Design
        `array` is the cut list, `analysis` what it does, and `spread` how sure that is.

    Raises
    ------
    DesignError
        If no such row can be built. The message names a change that works, where one does.

    Examples
    --------
    >>> design = slotcli.design(coupon="demo", at=14e9, slots=6, taper="chebyshev:25")
    >>> round(design.analysis.beam.array_factor_sidelobe)
    -25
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
        tilt_step=tilt_step,
        tilt_tolerance=tilt_tolerance,
    )
    checks.optional("--slots", checks.ROW_SLOTS, keys.get("slots"))
    flags = parse_keys(keys, {key: KEYS[key] for key in DESIGN_KEYS})
    known = measured_slots(coupon)
    chosen = design_keys(guide.given_keys() if guide else {}, flags, known)
    return design_row(replace(request, keys=chosen, stated=frozenset(flags)), known)
