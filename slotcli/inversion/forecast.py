"""How well a coupon that has not been built would measure theory's slot."""

from dataclasses import dataclass, replace

import numpy as np

from slotcli.inversion import error_sources
from slotcli.inversion.bench_errors import BenchErrors
from slotcli.inversion.joint import effective_scatter
from slotcli.inversion.solve import Conditions, solve
from slotcli.inversion.status import AMBIGUOUS, OK, row_status
from slotcli.inversion.traces import Traces, lead_factors, synthesise
from slotcli.inversion.uncertainty import Source, propagate
from slotcli.numerics.arrays import Mask, Reals
from slotcli.physics.coupon.model import Solver
from slotcli.physics.coupon.models import model_for
from slotcli.physics.geometry import Geometry


@dataclass(frozen=True)
class Bench:
    noise: float  # of Re S and of Im S
    mismatch: float  # |Γ| of each flange, at an unknown phase
    model_error: float  # as a fraction of Gr


@dataclass(frozen=True)
class Forecast:
    """Standard uncertainties of G and of B as fractions of Gr, rms around the peak."""

    noise: float
    mismatch: float
    model: float
    ambiguous: float  # the share of those rows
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
    model = model_for(geometry, frequency)
    ideal = synthesise(names, model, geometry, model.theory.admittance)
    conditions = Conditions(bench.noise, solver=Solver.MODAL if trials else Solver.DIRECT)
    solution = solve(model, geometry, ideal, conditions)
    # Γ = 1 and Γ = j at each flange. Seen from the coupon's side, a lossless one reflects −Γ*.
    ports = np.eye(2)[: len(solution.s)]
    boxes = np.einsum("ep,gt->egpt", ports, np.array([[1, -1, 0], [1j, 1j, 0]])).reshape(
        -1, 2, 3, 1
    )
    at_slots = BenchErrors(bench.mismatch * boxes).changes(names, model, geometry, solution.s)
    flanges = at_slots * lead_factors(names, model, geometry)
    # Flanges leave a ripple, and a joint fit that sees ripple leans less on fine detail.
    scatter = effective_scatter(bench.noise, bench.mismatch / np.sqrt(2), len(frequency))
    rippled = replace(solution, estimator=solution.estimator.weighed(scatter))
    sources = [
        error_sources.noise_source(solution),
        # A reflection of unknown phase has 1/√2 of its size in each of its two parts.
        Source("mismatch", rippled.estimator.response(at_slots) / np.sqrt(2)),
        error_sources.model_source(rippled, bench.model_error * gr),
        *error_sources.theory_sources(rippled, guide_known=False),
    ]
    budget = propagate(sources, frequency, solution.admittance, around_peak, None).budget
    sizes = {line.source: float(np.nan_to_num(line.admittance / gr, nan=np.inf)) for line in budget}

    generator = np.random.default_rng(0)
    solutions = [] if trials else [solution]
    for _ in range(trials):
        angles = generator.uniform(0, 2 * np.pi, len(flanges) // 2)
        mix = np.column_stack([np.cos(angles), np.sin(angles)]).ravel()
        noise = np.tensordot([1, 1j], generator.normal(0, bench.noise, (2, *ideal.values.shape)), 1)
        disturbed = Traces(names, ideal.values + np.tensordot(mix, flanges, 1) + noise)
        solutions.append(solve(model, geometry, disturbed, conditions))
    status = np.array([row_status(one, frequency > 0, False)[around_peak] for one in solutions])
    noise_size, mismatch = sizes.pop("noise"), sizes.pop("mismatch")
    model_size = float(np.linalg.norm(list(sizes.values())))
    return Forecast(
        noise_size,
        mismatch,
        model_size,
        float(np.mean(status == AMBIGUOUS)),
        float(np.mean(status != OK)),
    )
