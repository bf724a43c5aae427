"""One sweep of slots that have no theory. Their coupling stays in y, so no point is `ok`."""

from dataclasses import dataclass, replace

import numpy as np

from slotcli.bench.as_built import Setup
from slotcli.diagnosis import advice
from slotcli.extracting.measured import without_bench
from slotcli.extracting.settings import Settings
from slotcli.extracting.trace_choice import choose_traces
from slotcli.findings.slot import TraceFit
from slotcli.inversion import status
from slotcli.inversion.bench_errors import BenchErrors
from slotcli.inversion.newton import least_squares_step, power
from slotcli.inversion.noise import chosen_noise, estimate_noise
from slotcli.inversion.uncertainty import Grid, Source
from slotcli.judging.evidence import Evidence
from slotcli.judging.outcome import judge
from slotcli.numerics.arrays import Complexes
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.guide.wave import propagation_constant
from slotcli.quantities.trust import MODEL_ERROR
from slotcli.result import Result
from slotcli.sweep import Sweep

_NEWTON_STEPS = 60
"""They are short, so a strong slot needs many."""
_NUDGE = 1e-7
"""In y: the step for dS/dy."""
_SETTLED = 1e-6
"""In y. A point whose last step is longer has no root."""


@dataclass(frozen=True)
class _UncoupledRow:
    """Equal loads on the TE10 line, which see each other only through the guide."""

    geometry: Geometry
    gamma: Complexes  # the propagation constant at each frequency, in 1/m
    in_series: bool  # whether y stands for a series impedance
    lumped: bool  # whether all slots lie at one plane, as the `average` model has them

    def scattering(self, y: Complexes) -> Complexes:
        """S at the reference planes, [i, j, f]. The waves are walked from the load to the feed."""
        geometry = self.geometry
        delay = np.exp(-self.gamma * geometry.spacing * (not self.lumped))
        sign = -1 if self.in_series else 1
        forward = np.ones(len(y), complex)
        backward = geometry.end.reflection(self.gamma)
        for slot in range(geometry.count):
            if slot:
                forward = forward / delay
                backward = backward * delay
            scattered = y * (forward + sign * backward) / 2
            forward = forward + scattered
            backward = backward - sign * scattered
        reflection = backward / forward
        omitted = self.gamma * geometry.spacing * (geometry.count - 1) * self.lumped
        transmission = np.exp(-omitted) / forward
        ports = geometry.end.ports
        s = np.array([[reflection, transmission], [transmission, reflection]])[:ports, :ports]
        return np.asarray(s * np.exp(-self.gamma * geometry.paths[..., None]))

    def traces(self, y: Complexes, names: tuple[str, ...]) -> Complexes:
        """The named S-parameters, [trace, f]."""
        s = self.scattering(y)
        return np.array([s[int(name[1]) - 1, int(name[2]) - 1] for name in names])


def extract_with_coupling(
    name: str, sweeps: list[Sweep], setup: Setup, settings: Settings
) -> Result:
    """The y of uncoupled slots that would give this sweep."""
    array = setup.array
    geometry = setup.geometry
    declared = array.uncertainty or {}
    model = "average" if settings.model == "average" else "uncoupled"
    repeats, unusable, bench_warnings = without_bench(sweeps, setup, settings)
    param, traces, trace_warnings = choose_traces(
        repeats.mean, array, settings.param, model == "average"
    )
    names = tuple(traces)
    measured = np.array(list(traces.values()))
    frequency = repeats.mean.frequency
    gamma = propagation_constant(frequency, geometry.slot, geometry.conductivity)
    row = _UncoupledRow(geometry, gamma, array.slot_kind.series, model == "average")

    y = np.zeros(len(frequency), complex)
    for _ in range(_NEWTON_STEPS):
        s = row.traces(y, names)
        slope = (row.traces(y + _NUDGE, names) - s) / _NUDGE
        step = least_squares_step(slope, measured - s)
        # Short steps from no slot at all stay with the weakest root.
        longest = 0.3 / geometry.count + np.abs(y) / 4
        y = y + step / np.maximum(1, np.abs(step) / longest)

    point_status = np.full(len(y), status.UNCERTAIN, status.WORD)
    point_status[~(np.abs(step) < _SETTLED)] = status.UNSOLVED
    point_status[~np.isfinite(measured.sum(axis=0))] = status.MISSING
    has_root = point_status == status.UNCERTAIN
    y = np.where(has_root, y, np.nan)
    peak = float(np.percentile(y.real[has_root], 95)) if has_root.any() else 1.0

    gain = power(slope) ** -0.5
    estimate = estimate_noise(frequency, y, gain) or None
    noise = chosen_noise(declared.get("s"), estimate, len(repeats.kept))
    sources = [Source("noise", independent=noise.size * gain)]
    if declared.get("flange"):
        flanges = BenchErrors.of_flanges(setup.priors.flanges)
        changes = flanges.at_the_planes(row.scattering(np.nan_to_num(y)), names)
        sources.append(Source("flanges", np.nan_to_num(least_squares_step(slope, changes))))
    evidence = Evidence(
        frequency=sweeps[0].frequency,
        unsolved=unusable,
        admittance=y,
        status=point_status,
        grid=Grid(frequency, np.arange(len(y)), gain),
        noise=noise,
        trusted=has_root,
        point_error=np.hypot(noise.size * gain, 0.01 * peak),
        rough_gr=peak,
        peak_g=peak,
        sources=sources,
        usual_model_error=MODEL_ERROR[model],
        model_gain=1 + 0 * gain,
    )
    outcome = judge(
        evidence, file=name, array=array, model=model, param=param, given_gr=settings.gr
    )
    still_coupled = (
        f"{array.kind} slots have no theory, so this is the {model} model, and the coupling "
        "between the slots is still in the result; to take it out, measure a peel series (--peeled)"
    )
    return replace(
        outcome.result,
        traces=names,
        scale=peak,
        warnings=(
            still_coupled,
            *bench_warnings,
            *trace_warnings,
            *advice.resonance_advice(outcome.resonance, point_status, settings.gr is not None),
        ),
        details=setup.notes,
        notes=setup.notes,
        sha256=repeats.mean.sha256,
        bench=setup.findings,
        fit=TraceFit(frequency, measured, s) if settings.with_fit else None,
        repeats=tuple(sweep.name for sweep in repeats.kept),
    )
