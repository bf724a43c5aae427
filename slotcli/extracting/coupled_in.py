"""One sweep of slots that have no theory: y with their coupling still in it."""

import numpy as np

from slotcli.bench.as_built import Setup
from slotcli.diagnosis import advice
from slotcli.extracting.measured import without_bench
from slotcli.extracting.settings import Settings
from slotcli.extracting.trace_choice import choose_traces
from slotcli.findings.slot import TraceFit
from slotcli.inversion import status
from slotcli.inversion.newton import least_squares_step, power
from slotcli.inversion.noise import estimate_noise
from slotcli.inversion.resonance import PEAK_REGION, find_resonance
from slotcli.inversion.solve import TYPICAL_NOISE
from slotcli.inversion.uncertainty import Grid, Source, propagate
from slotcli.numerics.arrays import Complexes
from slotcli.physics.guide.wave import propagation_constant
from slotcli.quantities.trust import MODEL_ERROR
from slotcli.result import Result, solved_fields
from slotcli.sweep import Sweep

_MOST_STEPS, _NUDGE = 60, 1e-7


def extract_with_coupling(
    name: str, sweeps: list[Sweep], setup: Setup, settings: Settings
) -> Result:
    array, geometry, lumped = setup.array, setup.geometry, settings.model == "average"
    repeats, unusable, warnings = without_bench(sweeps, setup, settings)
    param, chosen, dropped = choose_traces(repeats.mean, array, settings.param, lumped)
    frequency, names, count = repeats.mean.frequency, tuple(chosen), geometry.count
    gamma = propagation_constant(frequency, geometry.slot, geometry.conductivity)
    step, sign = (
        np.exp(-gamma * geometry.spacing * (not lumped)),
        -1 if array.slot_kind.series else 1,
    )

    def synthesised(y: Complexes) -> Complexes:
        """The waves are walked from the load to the feed."""
        forward, backward = np.ones(len(y), complex), geometry.end.reflection(gamma)
        for index in range(count):
            if index:
                forward, backward = forward / step, backward * step
            drawn = y * (forward + sign * backward) / 2
            forward, backward = forward + drawn, backward - sign * drawn
        through = np.exp(-gamma * geometry.spacing * (count - 1) * lumped) / forward
        ports = ((int(one[1]) - 1, int(one[2]) - 1) for one in names)
        return np.array(
            [
                (backward / forward if i == j else through) * np.exp(-gamma * geometry.paths[i, j])
                for i, j in ports
            ]
        )

    measured, y = np.array(list(chosen.values())), np.zeros(len(frequency), complex)
    for _ in range(_MOST_STEPS):
        s = synthesised(y)
        slope = (synthesised(y + _NUDGE) - s) / _NUDGE
        change = least_squares_step(slope, measured - s)
        # Short steps from no slot at all stay with the weakest root.
        y = y + change / np.maximum(1, np.abs(change) / (0.3 / count + np.abs(y) / 4))

    gain, words = power(slope) ** -0.5, np.full(len(y), status.UNCERTAIN, status.WORD)
    words[~(np.abs(change) < 1e-6)] = status.UNSOLVED
    words[~np.isfinite(measured.sum(axis=0))] = status.MISSING
    y, usable = np.where(words == status.UNCERTAIN, y, np.nan), words == status.UNCERTAIN
    estimate = estimate_noise(frequency, y, gain)
    noise, peak = (
        estimate or TYPICAL_NOISE,
        float(np.percentile(y.real[usable], 95)) if usable.any() else 1.0,
    )
    resonance = find_resonance(frequency, y, np.hypot(noise * gain, 0.01 * peak), usable)
    model = "average" if lumped else "uncoupled"
    sources = [
        Source("noise", independent=noise * gain),
        Source("model", local=MODEL_ERROR["average"] * peak + 0 * gain),
    ]
    grid = Grid(frequency, np.arange(len(y)), gain)
    u = propagate(sources, grid, y, y.real > PEAK_REGION * peak, resonance, settings.gr)
    solved, every = unusable == "", unusable.copy()
    every[solved] = words
    own = (
        f"{array.kind} slots have no theory, so this is the {model} model, and the coupling "
        "between the slots is still in the result; to take it out, measure a peel series (--peeled)"
    )
    return Result(
        file=name,
        array=array,
        model=model,
        param=param,
        frequency=sweeps[0].frequency,
        x=np.full(len(solved), np.nan),
        status=every,
        **solved_fields(solved, y, u, resonance, settings.gr),
        traces=names,
        noise=noise,
        noise_origin="estimated" if estimate else "assumed",
        scale=peak,
        warnings=(
            own,
            *warnings,
            *dropped,
            *advice.resonance_advice(resonance, words, settings.gr is not None),
        ),
        details=setup.notes,
        notes=setup.notes,
        sha256=repeats.mean.sha256,
        bench=setup.findings,
        fit=TraceFit(frequency, measured, s) if settings.with_fit else None,
        repeats=tuple(sweep.name for sweep in repeats.kept),
    )
