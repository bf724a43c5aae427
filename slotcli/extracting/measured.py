"""From sweeps as they were read to the traces at the coupon's flanges."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotcli.bench.as_built import Setup
from slotcli.bench.conventions import in_the_usual_convention
from slotcli.bench.readings import narrowest
from slotcli.bench.repeats import Repeats, averaged
from slotcli.errors import SweepError
from slotcli.extracting.settings import Settings
from slotcli.extracting.trace_choice import choose_traces
from slotcli.inversion import scans, status
from slotcli.inversion.traces import Experiment, Traces
from slotcli.numerics.arrays import Words
from slotcli.physics.coupon.models import model_for
from slotcli.quantities.units import span_text
from slotcli.sweep import Sweep


class Measured(NamedTuple):
    """The traces at the coupon's flanges, at the frequencies that can be solved."""

    sweep: Sweep  # all of its points, as read
    unusable: Words  # for each of those: why it cannot be solved, or ""
    repeats: Repeats
    param: str
    experiment: Experiment
    traces: Traces
    warnings: list[str]


def without_bench(
    sweeps: Sequence[Sweep], setup: Setup, settings: Settings
) -> tuple[Repeats, Words, list[str]]:
    """The points that can be solved, why each other one cannot, and warnings."""
    first = sweeps[0]
    fixture = setup.fixture
    sweeps = [in_the_usual_convention(read.between(settings.ports), setup.array) for read in sweeps]
    for sweep in sweeps:
        sweep.check_corrected(setup.has_adapters)
    unusable, warnings = _unusable_points(first, setup)
    parts = [replace(sweep, frequency=first.frequency).take(unusable == "") for sweep in sweeps]
    if fixture is not None:
        from slotcli.bench.removal import without_fixture

        parts = [without_fixture(part, fixture, setup.geometry) for part in parts]
    repeats = averaged(parts)
    return repeats, unusable, [*repeats.mean.warnings_for(setup.has_adapters), *warnings]


def at_the_coupon(sweeps: Sequence[Sweep], setup: Setup, settings: Settings) -> Measured:
    """The mean of the sweeps without their bench, and the model to hold it against."""
    repeats, unusable, warnings = without_bench(sweeps, setup, settings)
    param, chosen, dropped = choose_traces(
        repeats.mean, setup.array, settings.param, settings.kind.lumped
    )
    traces = Traces(tuple(chosen), np.array(list(chosen.values())))
    if not traces.measured.any():
        raise SweepError("every point inside the guide's band is lost")
    frequency = repeats.mean.frequency
    model = model_for(setup.geometry, frequency, settings.kind)
    experiment = Experiment(model, setup.geometry, traces.names)
    warnings += dropped
    if (stale := scans.stale_points(experiment, traces.values)).any():
        traces.values[:, stale] = np.nan
        warnings.append(
            f"S jumps, and over {span_text(*frequency[stale][[0, -1]])} it is an empty guide's: "
            "the file was saved in mid-sweep, with part of the blank still in it. Those points "
            "count as missing; let the sweep finish, and save it again"
        )
    return Measured(sweeps[0], unusable, repeats, param, experiment, traces, warnings)


def _unusable_points(sweep: Sweep, setup: Setup) -> tuple[Words, list[str]]:
    """For each point why it cannot be solved, or ""; and warnings."""
    low, high = setup.geometry.slot.band
    frequency = sweep.frequency
    fixture = setup.fixture
    span = span_text(frequency[0], frequency[-1])
    unusable = np.full(len(frequency), "", status.WORD)
    unusable[(frequency <= low) | (frequency >= high)] = status.OUT_OF_BAND
    if np.all(unusable != ""):
        raise SweepError(
            f"its sweep, {span}, lies outside {setup.array.band_text}; check waveguide, and the "
            "file's frequency unit"
        )
    if fixture is None or not (beyond := (unusable == "") & ~fixture.covers(frequency)).any():
        return unusable, []
    unusable[beyond] = status.UNCALIBRATED
    cause = (
        f"the band of the {narrowest(fixture.fit.readings).label} is too narrow: the adapters are "
        f"known only over {span_text(*fixture.band)}, and the sweep covers {span}; sweep every "
        "standard over the coupon's whole band"
    )
    if np.all(unusable != ""):
        raise SweepError(cause)
    return unusable, [cause]
