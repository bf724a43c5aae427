"""How well a coupon that has not been built would measure theory's slot."""

from dataclasses import dataclass, replace

import numpy as np

from slotcli.inversion import budget
from slotcli.inversion.bench_errors import BenchErrors
from slotcli.inversion.condensing import condensed
from slotcli.inversion.error_sources import Priors, expected_errors
from slotcli.inversion.fit import Fit, fit_sweep
from slotcli.inversion.solution import Solution
from slotcli.inversion.solve import Conditions, solve
from slotcli.inversion.status import AMBIGUOUS, OK, point_status
from slotcli.inversion.traces import Experiment, OperatingPoint, Traces
from slotcli.inversion.uncertainty import Source, propagate
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.coupon.model import Solver
from slotcli.physics.coupon.models import model_for


@dataclass(frozen=True)
class Bench:
    """What a forecast assumes."""

    noise: float  # of Re S and of Im S
    mismatch: float  # |Γ| of each flange, at an unknown phase
    model_error: float  # as a fraction of Gr


@dataclass(frozen=True)
class Forecast:
    """Standard uncertainties of G and of B as fractions of Gr, rms around the peak."""

    noise: float
    mismatch: float
    model: float
    ambiguous: float  # the share of those points
    flagged: float

    @property
    def total(self) -> float:
        return float(np.linalg.norm([self.noise, self.mismatch, self.model]))


def forecast(
    geometry: Geometry,
    names: tuple[str, ...],
    frequency: Reals,
    around_peak: Mask,
    gr: float,
    bench: Bench,
    trials: int = 0,
) -> Forecast:
    """The statuses are counted on `trials` disturbed sweeps, or with none, on the ideal one."""
    experiment = Experiment(model_for(geometry, frequency), geometry, names)
    parameters = expected_errors(experiment, Priors(bench.model_error))
    conditions = Conditions(bench.noise, solver=Solver.MODAL if trials else Solver.DIRECT)

    def solved(values: Complexes, start: Fit | None = None) -> Solution:
        index, few = condensed(experiment, traces := Traces(names, values))
        fit = fit_sweep(experiment.at(index), few, parameters, bench.model_error, start)
        return solve(experiment, traces, fit, conditions)

    ideal = experiment.synthesised(experiment.model.theory.admittance)
    solution = solved(ideal)
    # Γ = 1 and Γ = j at each flange. Seen from the coupon's side, a lossless one reflects −Γ*.
    terms = bench.mismatch * np.array([[1, -1, 0], [1j, 1j, 0]])
    boxes = np.einsum("ep,gt->egpt", np.eye(2)[: geometry.end.ports], terms)
    flanges = BenchErrors(boxes.reshape(-1, 2, 3, 1))
    # Flanges leave a ripple, and corrections that see ripple lean less on fine detail.
    rippled = replace(solution, corrector=solution.corrector.allowing(bench.mismatch / np.sqrt(2)))
    sources = [
        budget.noise_source(solution),
        # A reflection of unknown phase has 1/√2 of its size in each of its two parts.
        Source(
            "mismatch", rippled.corrector.response(flanges.changes(solution.point)) / np.sqrt(2)
        ),
        Source("model", local=bench.model_error * gr * rippled.amplification),
        *budget.parameter_sources(rippled),
    ]
    u = propagate(sources, budget.grid_of(solution), solution.admittance, around_peak, None)
    sizes = {
        line.source: float(np.nan_to_num(line.admittance / gr, nan=np.inf)) for line in u.budget
    }

    generator = np.random.default_rng(0)
    solutions = [] if trials else [solution]
    if trials:
        point = OperatingPoint(experiment, experiment.model.theory.admittance)
        echoes = flanges.changes(point) * experiment.leads
    for _ in range(trials):
        angles = generator.uniform(0, 2 * np.pi, len(echoes) // 2)
        mix = np.column_stack([np.cos(angles), np.sin(angles)]).ravel()
        noise = np.tensordot([1, 1j], generator.normal(0, bench.noise, (2, *ideal.shape)), 1)
        solutions.append(solved(ideal + np.tensordot(mix, echoes, 1) + noise, solution.fit))
    status = np.array(
        [point_status(trial, frequency > 0, False)[around_peak] for trial in solutions]
    )
    noise_size = sizes.pop("noise")
    mismatch = sizes.pop("mismatch")
    model_size = float(np.linalg.norm(list(sizes.values())))
    return Forecast(
        noise_size,
        mismatch,
        model_size,
        float(np.mean(status == AMBIGUOUS)),
        float(np.mean(status != OK)),
    )
