"""A built row's sweep against its prediction, and the error in length that would explain it."""

from dataclasses import replace

import numpy as np

from slotcli.bench.as_built import Setup, set_up
from slotcli.bench.conventions import in_the_usual_convention
from slotcli.bench.readings import Standards
from slotcli.bench.removal import without_fixture
from slotcli.designing.analysis import Analysis, Comparison
from slotcli.designing.measured_slots import MeasuredSlots
from slotcli.designing.row_sweep import check_row
from slotcli.errors import SweepError, named
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.thinning import evenly_picked
from slotcli.physics.assembly import Assembly
from slotcli.physics.slot import theory
from slotcli.quantities.units import MM, span_text
from slotcli.sweep import Sweep

_MOST_POINTS = 101
_LARGEST_ERROR, _NUDGE = 0.05, 1e-3
"""As shares of the slots' length."""


def compare_with(
    analysis: Analysis,
    sweep: Sweep,
    standards: Standards,
    ports: tuple[int, ...] | None,
    measured: MeasuredSlots,
) -> Analysis:
    with named(sweep.name):
        sweep = in_the_usual_convention(sweep.between(ports), analysis.array)
    band = float(analysis.frequency[0]), float(analysis.frequency[-1])
    comparison = _compare(sweep, set_up(analysis.array, standards, ports), measured, band)
    return replace(analysis, measured=comparison, warnings=(*analysis.warnings, *sweep.warnings))


def _compare(
    sweep: Sweep, setup: Setup, measured: MeasuredSlots, band: tuple[float, float]
) -> Comparison:
    from scipy.optimize import minimize_scalar

    array, geometry = setup.array, setup.geometry
    with named(sweep.name):
        frequency, names, values = _traces(sweep, setup, band)
    check_row(array, frequency)
    delta = measured.delta(frequency, *np.array(array.sizes).T)
    rows = list(Assembly(geometry, frequency).blocks(measured.changes(frequency)))
    longer = {
        slot: (
            theory.predict(
                replace(slot, half_length=slot.half_length + _NUDGE * array.length * MM / 2),
                frequency,
            ).impedance
            - theory.predict(slot, frequency).impedance
        )
        / _NUDGE
        for slot in set(geometry.slots)
    }
    slope = np.array([longer[slot] for slot in geometry.slots]).T

    def predicted(share: float) -> Complexes:
        s = np.concatenate(
            [
                row.reduced.solve(row.impedances(delta[part]) + share * slope[part])[1]
                * row.line.leads
                for part, row in rows
            ]
        )
        return np.array([s[:, int(name[1]) - 1, 0] for name in names])

    def rms(share: float) -> float:
        return float(np.sqrt(np.mean(np.abs(predicted(share) - values) ** 2)))

    coarse = np.linspace(-_LARGEST_ERROR, _LARGEST_ERROR, 11)
    start = min(coarse, key=rms) + np.array([-1, 1]) * (coarse[1] - coarse[0])
    share = float(minimize_scalar(rms, bounds=start, method="bounded", options={"xatol": 1e-5}).x)
    return Comparison(
        sweep.name,
        frequency,
        names,
        values,
        predicted(0),
        predicted(share),
        share * array.length,
        rms(0),
        rms(share),
    )


def _traces(
    sweep: Sweep, setup: Setup, band: tuple[float, float]
) -> tuple[Reals, tuple[str, ...], Complexes]:
    fixture = setup.fixture
    sweep.check_corrected(setup.has_adapters)
    inside = (sweep.frequency >= band[0]) & (sweep.frequency <= band[1])
    if fixture is not None:
        inside &= fixture.covers(sweep.frequency)
    if not inside.any():
        raise SweepError(f"its sweep has no point in the band that is analysed, {span_text(*band)}")
    sweep = sweep.take(inside)
    if fixture is not None:
        sweep = without_fixture(sweep, fixture, setup.geometry)
    wanted = ("s11",) if setup.array.shorted else ("s11", "s21")
    names = tuple(name for name in wanted if sweep.trace(name) is not None)
    values = np.array([sweep.trace(name) for name in names]).reshape(len(names), -1 if names else 0)
    index = evenly_picked(np.flatnonzero(np.isfinite(values.sum(axis=0))), _MOST_POINTS)
    if not len(index):
        raise SweepError(f"it has no measured {' or '.join(wanted).upper()} in {span_text(*band)}")
    return sweep.frequency[index], names, values[:, index]
