"""A built row's sweep against its prediction, and the error in length that would explain it."""

from dataclasses import replace

import numpy as np

from slotcli.bench.as_built import Setup, set_up
from slotcli.bench.conventions import in_the_usual_convention
from slotcli.bench.readings import Standards
from slotcli.bench.removal import without_fixture
from slotcli.designing.analysis.analysis import Analysis, Comparison
from slotcli.designing.analysis.row_analysis import PANEL_POINTS
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.row_model.feeding import Feeding, active_reflections
from slotcli.designing.row_model.theory_row import TheoryRow
from slotcli.errors import SettingError, SweepError, named
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.thinning import evenly_picked
from slotcli.quantities.units import counted, span_text
from slotcli.sweep import Ports, Sweep, parameter_name

_MOST_POINTS = 101
"""Of the sweep that are compared: enough for a plot."""
_MOST_SLOTS_IN_FULL = 64
"""Beyond so many slots each point is dear, and fewer are compared."""
_LARGEST_ERROR = 0.05
"""As a share of the slots' length: about their bandwidth, beyond which first order fails."""


def compare_with(
    analysis: Analysis,
    sweep: Sweep,
    standards: Standards,
    ports: tuple[int, ...] | None,
    measured: MeasuredSlots,
) -> Analysis:
    """The analysis with the built row's sweep beside it. `ports` are the analyser's."""
    array = analysis.array
    band = (float(analysis.frequency[0]), float(analysis.frequency[-1]))
    array.require_theory("--measured")
    model = TheoryRow(array, measured)
    if array.panel and (ports or standards.by_role):
        raise SettingError(
            "a panel's sweep is taken as it is, with port n on guide n, and no standards"
        )
    with named(sweep.name):
        if array.panel and sweep.ports not in (array.guides, 1 if array.feed else 0):
            raise SweepError(
                f"it has {counted(sweep.ports, 'port')}, and the panel "
                f"{counted(array.guides, 'guide')}"
            )
        sweep = in_the_usual_convention(sweep if array.panel else sweep.between(ports), array)
    comparison = _compare(sweep, set_up(array, standards, ports), model, band)
    return replace(analysis, measured=comparison, warnings=(*analysis.warnings, *sweep.warnings))


def _compare(sweep: Sweep, setup: Setup, model: TheoryRow, band: tuple[float, float]) -> Comparison:
    from scipy.optimize import minimize_scalar

    array = setup.array
    with named(sweep.name):
        frequency, pairs, values = _traces(sweep, setup, band)
    with_length_error = model.by_tuning(setup.geometry, frequency)
    feeding = Feeding(array, frequency) if array.feed and sweep.ports == 1 else None

    def predicted(share: float) -> Complexes:
        """The traces if every slot is too long by this share, [trace, f]."""
        s = with_length_error(share)
        if feeding is not None:
            return feeding.match(np.arange(len(s)), s)[None]
        return np.array([s[:, i - 1, j - 1] for i, j in pairs])

    def rms(share: float) -> float:
        return float(np.sqrt(np.mean(np.abs(predicted(share) - values) ** 2)))

    coarse = np.linspace(-_LARGEST_ERROR, _LARGEST_ERROR, 11)
    bounds = min(coarse, key=rms) + np.array([-1, 1]) * (coarse[1] - coarse[0])
    share = float(minimize_scalar(rms, bounds=bounds, method="bounded", options={"xatol": 1e-5}).x)
    explained = predicted(share)

    active = None
    if array.panel and feeding is None and len(pairs) == array.guides**2:
        matrices = np.zeros((2, len(frequency), array.guides, array.guides), complex)
        matrices[:, :, *np.subtract(pairs, 1).T] = np.swapaxes([values, explained], 1, 2)
        drives = Feeding(array, frequency)
        points = np.arange(len(frequency))
        active = np.array([active_reflections(s, drives.waves(points, s)).T for s in matrices])
    return Comparison(
        file=sweep.name,
        frequency=frequency,
        names=tuple(map(parameter_name, pairs)),
        measured=values,
        predicted=predicted(0),
        explained=explained,
        length_error=share * array.length,
        rms_before=rms(0),
        rms_after=rms(share),
        active=active,
    )


def _traces(
    sweep: Sweep, setup: Setup, band: tuple[float, float]
) -> tuple[Reals, list[Ports], Complexes]:
    """The frequencies in the band, the ports of each trace, and the traces without the bench."""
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
    array = setup.array
    # A panel's own reflections come first.
    wanted = (
        sorted(sweep.s, key=lambda pair: pair[0] != pair[1])
        if array.panel
        else [(1, 1), (2, 1)][: 2 - array.shorted]
    )
    pairs = [pair for pair in wanted if pair in sweep.s]
    values = np.array([sweep.s[pair] for pair in pairs]).reshape(len(pairs), -1 if pairs else 0)
    most = _MOST_POINTS if len(array.sizes) <= _MOST_SLOTS_IN_FULL else PANEL_POINTS
    index = evenly_picked(np.flatnonzero(np.isfinite(values.sum(axis=0))), most)
    if not len(index):
        names = " or ".join(map(parameter_name, wanted[:2])).upper()
        raise SweepError(f"it has no measured {names or 'S'} in {span_text(*band)}")
    return sweep.frequency[index], pairs, values[:, index]
