"""From a sweep's fit to the slot's self-admittance at each of its points.

Each point is solved by Newton's method, as in the paper (`roots` and `newton`). The small errors
that the sweep itself shows, such as a lead's, are then taken out of y (`corrections`).
"""

from typing import NamedTuple

import numpy as np

from slotcli.inversion.condensing import LONG_ROW, LocalPolynomial, interpolated, local_means
from slotcli.inversion.corrections import Corrector
from slotcli.inversion.curve import CURVE, curves_of
from slotcli.inversion.fit import Fit
from slotcli.inversion.newton import least_squares_step, power
from slotcli.inversion.noise import chosen_noise, estimate_noise, upper_quartile
from slotcli.inversion.roots import Roots, choose_roots
from slotcli.inversion.solution import Solution
from slotcli.inversion.traces import Experiment, OperatingPoint, Traces
from slotcli.numerics.arrays import Complexes, Indices, Reals
from slotcli.numerics.interpolation import times
from slotcli.physics.coupon.model import Solver

_MOST_PASSES = 6
"""Over all points. It bounds the time where large corrections do not settle."""
_FEWEST_NODES = 64
"""At which the errors' effects on y are found."""
_NODES_A_RADIAN = 1.5
"""Of the longest echo's turn over the sweep: those effects turn with frequency as S does."""
_FEWEST_TO_AVERAGE = 5
"""Points for each node. A sparser sweep has a node at every point."""
_LARGEST_LINEAR = 0.1
"""In S. A larger correction is built into the model, and the points are solved with it."""


class Conditions(NamedTuple):
    """What is known of the measurement beforehand."""

    noise: float | None = None  # of one sweep, in Re S and in Im S
    repeats: int = 1  # that the traces are the mean of
    least_ripple: float = 0.0  # in S, even where the sweep shows none
    solver: Solver = Solver.DIRECT


class _Points(NamedTuple):
    """Every point as Newton's method leaves it."""

    experiment: Experiment  # with the corrections so far built in
    values: Reals  # of the parameters that are built in; 0 for the others
    roots: Roots
    expected: Complexes  # y on the fit's curve
    residual: Complexes  # measured less model, [trace, f]


def solve(experiment: Experiment, traces: Traces, fit: Fit, conditions: Conditions) -> Solution:
    """Newton's method at every point, then the corrections; and both again if those are large."""
    values = _large_corrections(experiment, fit)
    for _ in range(_MOST_PASSES):
        points = _solve_each_point(experiment, traces, fit, values, conditions.solver)
        solution, settled = _corrected(experiment, points, fit, conditions)
        if settled:
            break
        values = solution.values
    return solution


def _large_corrections(experiment: Experiment, fit: Fit) -> Reals:
    """The fit's values for the first pass: none, if first order will do for them afterwards."""
    values = fit.values * fit.parameters.applied
    # A long row is solved afresh in any case, and a filled one is far from linear.
    if not values.any() or experiment.model.sensitive or experiment.geometry.count > LONG_ROW:
        return values
    effects = fit.changes + fit.parameters.turns(fit.experiment) * fit.point.s
    is_large = np.abs(times(values[None], effects)).max() > _LARGEST_LINEAR
    return values * is_large


def _solve_each_point(
    experiment: Experiment, traces: Traces, fit: Fit, values: Reals, solver: Solver
) -> _Points:
    """The paper's method: move S to the slots, and find the y for which the circuit gives it."""
    at_the_slots = traces.values / experiment.leads
    corrected = experiment
    if values.any():
        corrected, factor, values = fit.parameters.built_in(experiment, values)
        at_the_slots /= factor
    curves = curves_of(experiment.model).admittance(np.vstack([fit.curve, fit.rivals]))
    roots = choose_roots(corrected, at_the_slots, curves, fit.scale, solver)
    return _Points(corrected, values, roots, curves[0], at_the_slots - roots.s)


def _corrected(
    experiment: Experiment, points: _Points, fit: Fit, conditions: Conditions
) -> tuple[Solution, bool]:
    """The solution with the remaining corrections made to first order, and whether that will do."""
    parameters = fit.parameters
    model = experiment.model
    y = points.roots.admittance
    gain = 1 / np.sqrt(power(points.roots.slope))
    estimate = estimate_noise(model.frequency, y - points.expected, gain)
    noise = chosen_noise(conditions.noise, estimate, conditions.repeats)

    nodes, means = _nodes(experiment, y)
    at_nodes = experiment.at(nodes)
    point = OperatingPoint(points.experiment.at(nodes), np.nan_to_num(y[nodes]), conditions.solver)
    effects = parameters.effects(at_nodes, point) * parameters.prior[:, None, None]
    node_noise = noise.size * float(np.sqrt(np.mean((means.weights**2).sum(axis=1))))

    fitted = parameters.applied.copy()
    departure = points.values / parameters.prior
    unexplained = points.residual
    if model.sensitive:
        # Here y stays on its curve, so the curve's parameters are fitted along with the rest.
        _, by_curve = curves_of(at_nodes.model).linearised(fit.curve)
        effects[CURVE] = (by_curve * parameters.prior[CURVE, None])[:, None] * point.slope
        fitted[CURVE] = True
        departure[CURVE] = fit.posterior.departure[CURVE]
        unexplained = points.residual + points.roots.slope * (y - points.expected)
    unexplained = np.nan_to_num(means(unexplained))
    size = np.sqrt(power(unexplained))
    no_outlier = size <= 5 * (upper_quartile(size) + node_noise) + 1e-9
    corrector = Corrector(
        slope=point.slope,
        effects=effects[fitted],
        smooth=model.sensitive,
        used=no_outlier,
        residual=unexplained * no_outlier,
        departure=departure[fitted],
        # Weighed as for one sweep, the corrections' noise averages out over the repeats too.
        noise=node_noise * conditions.repeats**0.5,
    )

    residual = points.residual
    values = points.values
    settled = True
    if fitted.any() and np.isfinite(y).any():
        ripple = corrector.unexplained()
        corrector = corrector.allowing(max(ripple, conditions.least_ripple))
        step = np.zeros(len(parameters))
        step[fitted] = corrector.step
        step[CURVE] = 0
        # Part of the step's change of S looks like a change of y. The rest leaves the residual.
        change = times(step[None], effects)[0]
        shift = least_squares_step(point.slope, change)
        parts = np.vstack([change - point.slope * shift, shift])
        *of_residual, of_y = interpolated(model.frequency[nodes], parts, model.frequency)
        y = y - of_y
        residual = residual - of_residual
        values = values + step * parameters.prior
        # Taking a change of S linearly errs by about half its square, and if filled by far more.
        largest = float(np.abs(change[:, no_outlier]).max())
        error = largest / 4 if model.sensitive else largest**2 / 2
        settled = largest < _LARGEST_LINEAR and error < np.hypot(noise.size, ripple) / 2 + 1e-9
    solution = Solution(
        experiment=experiment,
        fit=fit,
        admittance=y,
        expected=points.expected,
        roots=points.roots,
        values=values,
        nodes=nodes,
        point=point,
        effects=effects,
        corrector=corrector,
        node_noise=node_noise,
        noise=noise.size,
        noise_origin=noise.origin,
        residual=residual,
    )
    return solution, settled


def _nodes(experiment: Experiment, y: Complexes) -> tuple[Indices, LocalPolynomial]:
    """Some of the solved points, and what gives a local mean around each."""
    solved = np.isfinite(y)
    count = max(_FEWEST_NODES, int(_NODES_A_RADIAN * experiment.radians))
    if solved.sum() < _FEWEST_TO_AVERAGE * count:
        count = len(y)
    return local_means(experiment, solved if solved.any() else ~solved, count)
