"""Check a built antenna against its design: what differs, and the pattern that it has."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from slotcli.bench.as_built import set_up
from slotcli.bench.conventions import KEYS as CONVENTION_KEYS
from slotcli.coupon import SlotArray
from slotcli.designing.analysis.analysis import Analysis, AsBuilt, Comparison
from slotcli.designing.analysis.row_analysis import analyse_row
from slotcli.designing.built.comparison import check_ports, compared
from slotcli.designing.built.evidence import (
    Shown,
    by_a_series,
    by_one_sweep,
    sizes_of,
    with_errors,
)
from slotcli.designing.built.nearby_builds import sidelobes_with, state_of, trims_for, tuning_rates
from slotcli.designing.measured.measured_guide import MEASURED_KEYS
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.row_model.choice import adjustable_row
from slotcli.designing.synthesis.trial_array import State
from slotcli.errors import SweepError, named
from slotcli.extracting.from_python import extract_coupon
from slotcli.extracting.settings import Settings
from slotcli.extracting.sources import Measurement, as_sweep, inputs_of, standards_of
from slotcli.findings.origin import Input
from slotcli.quantities.trust import good_work
from slotcli.sweep import Sweep

_CLEAR = 3.0
"""In u: from where an error that all slots share is named as a cause."""
_UNEXPLAINED = 0.03
"""In S: the rms miss of a sweep that is not diagnosed, beyond which something is wrong."""


def checked(
    analysis: Analysis,
    source: "Measurement | Sequence[Measurement]",
    coupons: MeasuredSlots,
    settings: Settings,
) -> tuple[Analysis, list[Input]]:
    """The analysis with the measurement beside it, and the files that were read.

    `source` is one sweep, or a peel series as its folder or as a list.
    """
    array = analysis.array
    adjustable_row(array, coupons, "--measured")
    is_folder = isinstance(source, str | os.PathLike) and os.path.isdir(source)
    of_the_source = _of_a_series if is_folder or isinstance(source, list | tuple) else _of_one_sweep
    sweep, shown, inputs = of_the_source(array, source, settings)

    band = float(analysis.frequency[0]), float(analysis.frequency[-1])
    designed = replace(array, lead1=0, lead2=0) if shown.model else array
    # A series' open coupon has its own ports already.
    ports = None if shown.model else settings.ports
    with named(sweep.name):
        comparison = compared(sweep, shown.setup, designed, coupons, band, ports)
    warnings = [*sweep.warnings, *shown.warnings]
    if not array.panel:
        comparison, alarm = _with_the_pattern(comparison, analysis, shown, coupons)
        warnings += [
            f"what was measured is not as designed: {cause}"
            for cause in comparison.causes[:1] * alarm
        ]
    return replace(analysis, measured=comparison, warnings=(*analysis.warnings, *warnings)), inputs


def _of_one_sweep(
    array: SlotArray, source: Measurement, settings: Settings
) -> tuple[Sweep, Shown, list[Input]]:
    array = replace(array, peeled=None, open=None)
    sweep = as_sweep(source, settings.columns)
    standards = standards_of(array, columns=settings.columns)
    check_ports(array, sweep, standards, settings.ports)
    setup = set_up(array, standards, settings.ports)
    with named(sweep.name):
        shown = by_one_sweep(sweep, setup, settings)
    return sweep, shown, inputs_of([sweep], Input("array", None, None), standards)


def _of_a_series(
    array: SlotArray, source: "Measurement | Sequence[Measurement]", settings: Settings
) -> tuple[Sweep, Shown, list[Input]]:
    array.require_row("a peel series")
    # With its sizes listed, even an equal row of edge slots gives each one's errors.
    listed = with_errors(array, 0 * sizes_of(array))
    result = extract_coupon(source, replace(listed, peeled=True), {}, {}, None, settings)
    shown = by_a_series(result, listed)
    if result.peeling is None or result.peeling.coupon is None or result.origin is None:
        raise SweepError(f"{result.file}: none of its sweeps has every slot open; add that sweep")
    # That sweep is without its bench, and in the usual convention.
    conventions = dict.fromkeys(CONVENTION_KEYS)
    shown = replace(shown, setup=shown.setup.with_keys(**conventions))
    return result.peeling.coupon, shown, list(result.origin.inputs)


def _with_the_pattern(
    comparison: Comparison, analysis: Analysis, shown: Shown, coupons: MeasuredSlots
) -> tuple[Comparison, bool]:
    """With the causes, the likeliest row and the range of its sidelobes; and whether to warn."""
    at = analysis.at
    model = shown.model or coupons
    # A series' own slots have the error that all share in them already.
    shared = np.array([[0 if shown.model else comparison.length_error], [0]])
    states = [
        state_of(adjustable_row(with_errors(row, shared), model, "--measured"), at)
        for row in (shown.setup.array, *shown.rivals)
    ]
    causes = list(shown.causes)
    of_all = _shared_error(
        state_of(adjustable_row(analysis.array, coupons, "--measured"), at), comparison
    )
    if of_all and shown.explained:
        causes[:1] = ["; and ".join([*causes[:1], of_all])]
    comparison = replace(comparison, causes=tuple(causes))
    alarm = shown.alarm or bool(of_all)
    if not shown.explained or (not shown.shows_pattern and comparison.rms_after > _UNEXPLAINED):
        return comparison, alarm

    levels = [
        sidelobes_with(state, shown.strays)
        for state in states
        if state.sizes.shape == shown.strays.shape[1:]
    ]
    if np.isfinite(levels).all():
        low, high = np.quantile(levels, [0.025, 0.975], axis=1)
        comparison = replace(comparison, sidelobes=(float(low.min()), float(high.max())))
    if not shown.shows_pattern:
        return comparison, alarm

    likeliest = states[0]
    row = analyse_row(likeliest.goal.row, model, at, (at, at), 1, MEASURED_KEYS)
    built = AsBuilt(row.array, row.beam, row.cuts, row.excitations)
    if shown.errors is not None:
        errors = shown.errors + np.array([[comparison.length_error], [0]])
        built = replace(built, errors=errors, trims=trims_for(likeliest, analysis.excitations))
    if comparison.sidelobes and (level := row.beam.array_factor_sidelobe) is not None:
        # Scatter raises a low sidelobe far more often than it lowers one.
        low, high = comparison.sidelobes
        comparison = replace(comparison, sidelobes=(min(low, level), max(high, level)))
    return replace(comparison, built=built), alarm


def _shared_error(designed: State, comparison: Comparison) -> str | None:
    """In words, if it stands out of what the coupon, or theory, leaves open."""
    model = designed.goal.model
    rate = float(np.median(tuning_rates(designed)))
    size = float(designed.sizes[0].mean())
    doubts = [
        np.hypot(error.reactance / rate, error.frequency * size)
        for error in model.model_errors(designed.goal.frequency)
    ]
    u = float(np.linalg.norm([*doubts, good_work(model.array) / 2]))
    error = comparison.length_error
    if not abs(error) > _CLEAR * u:
        return None
    more, less = ("long", "short") if model.array.slot_kind.has_theory else ("deep", "shallow")
    return f"every slot acts {abs(error):.3f} ± {u:.3f} mm too {more if error > 0 else less}"
