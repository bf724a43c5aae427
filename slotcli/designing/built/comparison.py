"""A built row's sweep against its prediction, and the error that all its slots share.

A diagnosis leaves the slots' y free. Here y is the coupon's, so that error shows.
"""

from dataclasses import replace

import numpy as np

from slotcli.bench.as_built import Setup
from slotcli.bench.conventions import in_the_usual_convention
from slotcli.bench.readings import Standards
from slotcli.bench.removal import without_fixture
from slotcli.coupon import SlotArray
from slotcli.designing.analysis.analysis import Comparison
from slotcli.designing.analysis.row_analysis import PANEL_POINTS
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.row_model.choice import adjustable_row
from slotcli.designing.row_model.feeding import Feeding, active_reflections
from slotcli.errors import SettingError, SweepError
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


def check_ports(
    array: SlotArray, sweep: Sweep, standards: Standards, ports: tuple[int, ...] | None
) -> None:
    if array.panel and (ports or standards.by_role):
        raise SettingError(
            "a panel's sweep is taken as it is, with port n on guide n, and no standards"
        )
    if array.panel and sweep.ports not in (array.guides, 1 if array.feed else 0):
        raise SweepError(
            f"{sweep.name}: it has {counted(sweep.ports, 'port')}, and the panel "
            f"{counted(array.guides, 'guide')}"
        )


def compared(
    sweep: Sweep,
    setup: Setup,
    designed: SlotArray,
    coupons: MeasuredSlots,
    band: tuple[float, float],
    ports: tuple[int, ...] | None,
) -> Comparison:
    """`setup` is the row as it was diagnosed, and `ports` are the analyser's."""
    from scipy.optimize import minimize_scalar

    array = setup.array
    if not array.panel:
        sweep = sweep.between(ports)
    frequency, pairs, values = _traces(in_the_usual_convention(sweep, array), setup, band)
    with_length_error, as_designed = (
        adjustable_row(row.array, coupons, "--measured").by_tuning(row.geometry, frequency)
        for row in (setup, replace(setup, array=designed))
    )
    feeding = Feeding(array, frequency) if array.feed and sweep.ports == 1 else None

    def traces(s: Complexes) -> Complexes:
        """[trace, f]. A row that was designed with a short may prove to have none."""
        if feeding is not None:
            return feeding.match(np.arange(len(s)), s)[None]
        return np.array(
            [s[:, i - 1, j - 1] if i <= s.shape[1] else 0 * s[:, 0, 0] for i, j in pairs]
        )

    def miss(predicted: Complexes) -> float:
        return float(np.sqrt(np.mean(np.abs(predicted - values) ** 2)))

    def rms(share: float) -> float:
        """If every slot is too long by this share."""
        return miss(traces(with_length_error(share)))

    coarse = np.linspace(-_LARGEST_ERROR, _LARGEST_ERROR, 11)
    bounds = min(coarse, key=rms) + np.array([-1, 1]) * (coarse[1] - coarse[0])
    share = float(minimize_scalar(rms, bounds=bounds, method="bounded", options={"xatol": 1e-5}).x)
    explained = traces(with_length_error(share))
    predicted = traces(as_designed(0))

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
        predicted=predicted,
        explained=explained,
        length_error=share * getattr(array, array.slot_kind.sizes[0]),
        rms_before=miss(predicted),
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
