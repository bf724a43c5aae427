"""Gross errors in an array file or in the analyser's settings, as parameters with no prior.

A suspect is in no fit by default. The diagnosis asks whether it would help, and then fits it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from slotcli.inversion.condensing import LocalPolynomial, interpolated
from slotcli.inversion.error_sources import LEAD_ERROR, of_beta, of_lead
from slotcli.inversion.parameters import Parameter
from slotcli.inversion.traces import Experiment, OperatingPoint
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.guide.wave import wavenumber
from slotcli.physics.reduction import CORRECTIONS, PHASE

FREE = 1e3
"""Times a usual size: a prior that no longer holds its parameter."""
SMOOTHING = 0.06
"""A usual aperture of an analyser's running mean, as a share of the span."""
_FINE_POINTS = 161
"""On which that mean is formed: enough for a window of a few percent."""


def suspect(name: str, experiment: Experiment, aperture: float = SMOOTHING) -> Parameter:
    """A key of the array file, or an analyser's "delay", "extension1", "level" or "smoothing".

    Smoothing is in units of a running mean over `aperture` of the span.
    """
    geometry = experiment.geometry
    a = geometry.slot.a
    any_length = FREE * LEAD_ERROR * a

    def on_s21(rate: Callable[[Reals], Complexes]) -> Callable[[Experiment], Complexes]:
        return lambda part: np.outer(part.transmissions, rate(part.model.frequency))

    def by_phase(of_row: float, of_end: float) -> Callable[[OperatingPoint], Complexes]:
        def change(point: OperatingPoint) -> Complexes:
            end = point.by_correction[CORRECTIONS]
            row = point.by_correction[PHASE] - geometry.end.distance * end
            return point.experiment.model.gamma.imag * (of_row * row + of_end * end)

        return change

    def by_extension(part: Experiment) -> Complexes:
        passes = part.passes[int(name[-1]) - 1]
        return 2e-12j * np.pi * np.outer(passes, part.model.frequency)

    def beta_by_width(part: Experiment) -> Reals:
        return np.pi**2 / a**3 / part.model.gamma.imag

    def beta_by_filling(part: Experiment) -> Reals:
        return wavenumber(part.model.frequency) ** 2 / (2 * part.model.gamma.imag)

    match name:
        case "lead1":
            return of_lead(0, name, any_length)
        case "lead2":
            return of_lead(1, name, any_length)
        case "spacing":
            return Parameter(name, any_length, "m", change=by_phase(1 / geometry.spacing, 0))
        case "short_distance":
            return Parameter(name, any_length, "m", change=by_phase(0, 1))
        case "a":
            return of_beta(name, beta_by_width, prior=any_length, unit="m")
        case "eps_r":
            return of_beta(name, beta_by_filling, prior=FREE * 0.01)
        case "delay":
            turn = on_s21(lambda frequency: -2e-12j * np.pi * frequency)
            return Parameter(name, FREE, "ps", applied=True, turn=turn)
        case "extension1" | "extension2":
            return Parameter(name, FREE, "ps", applied=True, turn=by_extension)
        case "level":
            turn = on_s21(lambda frequency: np.log(10) / 20 + 0 * frequency)
            return Parameter(name, FREE, "dB", applied=True, turn=turn)
    return Parameter(name, FREE, change=partial(_smoothed, aperture))


def _smoothed(aperture: float, point: OperatingPoint) -> Complexes:
    """What a running mean adds to S. Its window shrinks towards the ends of the sweep."""
    experiment = point.experiment
    nodes = experiment.model.frequency
    fine = np.linspace(nodes[0], nodes[-1], _FINE_POINTS)
    *s, gamma = interpolated(nodes, np.vstack([point.s, experiment.model.gamma]), fine)
    # The analyser smooths what it sees, with the leads' phase in it.
    leads = np.exp(-np.outer(experiment.paths, gamma))
    places = np.arange(_FINE_POINTS)
    reach = np.minimum(np.minimum(places, places[::-1]), round(aperture * _FINE_POINTS / 2))
    total = np.pad(np.cumsum(s * leads, axis=1), ((0, 0), (1, 0)))
    mean = (total[:, places + reach + 1] - total[:, places - reach]) / (2 * reach + 1)
    return interpolated(fine, mean / leads - s, nodes)


def log_sweep_change(point: OperatingPoint) -> Complexes:
    """What S gains if evenly spaced frequencies stand for those of a logarithmic sweep."""
    experiment = point.experiment
    nodes = experiment.model.frequency
    true = nodes[0] * (nodes[-1] / nodes[0]) ** ((nodes - nodes[0]) / (nodes[-1] - nodes[0]))
    at_the_true = LocalPolynomial.of(nodes, true, 4, 3)
    *s, gamma = at_the_true(np.vstack([point.s, experiment.model.gamma]))
    return s * np.exp(-np.outer(experiment.paths, gamma - experiment.model.gamma)) - point.s
