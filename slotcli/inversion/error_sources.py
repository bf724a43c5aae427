"""Every cause of error in a sweep, each as one `Parameter`.

`expected_errors` are in every fit. A `suspect` is not, but the fit is asked if it would help.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from slotcli.inversion.bench_errors import BenchErrors
from slotcli.inversion.condensing import LONG_ROW, LocalPolynomial, interpolated
from slotcli.inversion.curve import curve_parameters
from slotcli.inversion.parameters import Parameter, Parameters
from slotcli.inversion.traces import Experiment, OperatingPoint
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.coupon.models import model_for
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import attenuation, wavenumber
from slotcli.physics.reduction import BACKGROUND, CORRECTIONS, COUPLING, LAST, PHASE, SERIES

TRUE_GUIDE = 5e-4
UNKNOWN_GUIDE = 2e-3
MEASURED_GUIDE = 1e-4
"""Relative errors of β: what air alone adds, a stock guide's, and what a blank leaves."""
LEAD_ERROR = 0.003
"""In guide widths: what a careful caliper leaves."""
FREE = 1e3
"""Times a usual size: a prior that no longer holds its parameter."""

SMOOTHING = 0.06
"""A usual aperture of an analyser's running mean, as a share of the span."""

_KAPPA_ERROR = 0.04
"""Of Gr against theory's: the simulated air guides lie within 3% (docs/accuracy.md)."""
_IN_AIR = (0.07, 0.15, 0.01, 0.1)
_FILLED = (0.07, 0.25, 0.03, 0.1)
"""Theory's errors, as fractions of |x| + |b0|, of b0, of the coupling between slots, and of that
between the last slot and the short. It meets the field solver's slots to about this."""
_BRASS = 1.5e7
"""In S/m. Its loss is the prior for walls whose metal is not given."""
_SLOPE_SPAN = 0.12
_FINE_POINTS = 161


class Variation(NamedTuple):
    """The coupon with one input nudged by 1/`factor` of its standard uncertainty."""

    geometry: Geometry
    factor: float


@dataclass(frozen=True, eq=False)
class Priors:
    """What is known of a coupon and its bench beforehand, as standard uncertainties."""

    model: float  # as a fraction of Gr
    beta: float | None = None  # relative, where a blank measured it
    flanges: tuple[float, ...] = ()
    scatter: float = 0.0  # of each slot's length and offset, in m
    variations: Mapping[str, Variation] = field(default_factory=dict)
    standards: Callable[[Reals], BenchErrors] | None = None  # at any frequencies
    exact_leads: bool = False
    width_declared: bool = False  # whether `a` has a declared uncertainty, which covers β's
    has_adapters: bool = False


@lru_cache(maxsize=8)
def expected_errors(experiment: Experiment, priors: Priors) -> Parameters:
    model = experiment.model
    curve = curve_parameters(model.full_wave, float(np.hypot(_KAPPA_ERROR, priors.model)))
    # One trace of an air guide cannot tell these errors from another y, and so applies none.
    applied = model.full_wave and (experiment.joint or model.sensitive)
    return Parameters(
        [
            *curve,
            *_of_the_guide(experiment, priors, applied),
            *(_of_theory(experiment, applied) if model.full_wave else ()),
            *_of_the_bench(experiment, priors, applied),
            slot_scatter(experiment, priors.scatter),
            *(
                Parameter(
                    f"given {name}",
                    source=name,
                    turn=partial(_varied_leads, variation),
                    change=partial(_varied_slots, variation),
                )
                for name, variation in priors.variations.items()
            ),
        ]
    )


def slot_scatter(experiment: Experiment, size: float) -> Parameter:
    """Each slot's own error in length and in offset. A long row averages them, and fits none."""
    count = experiment.geometry.count
    count *= bool(size) and count <= LONG_ROW and not experiment.model.lumped
    return Parameter(
        "scatter",
        size,
        "m",
        2 * count,
        source="scatter",
        assumed=True,
        declared_as="scatter",
        ripples=True,
        change=by_each_slot,
    )


def by_each_slot(point: OperatingPoint) -> Complexes:
    return point.by_slot[:2].reshape(-1, *point.s.shape)


def _tilt(whole: Experiment, part: Experiment, degree: int) -> Reals:
    """Powers of the frequency's distance from the sweep's middle, [power, f]."""
    low, high = whole.model.frequency[[0, -1]]
    tilt = (2 * part.model.frequency / (low + high) - 1) / _SLOPE_SPAN
    return tilt ** np.arange(degree + 1)[:, None]


def _correcting(term: int, shapes: Callable[[Experiment], Reals]) -> Callable[[Experiment], Reals]:
    return lambda own: np.eye(CORRECTIONS)[term, :, None] * np.atleast_2d(shapes(own))[:, None]


def _of_beta(name: str, shapes: Callable[[Experiment], Reals], **rest: object) -> Parameter:
    """A change of β, in the leads and between the slots."""
    return Parameter(
        name,
        turn=lambda own: -1j * own.paths[:, None] * np.atleast_2d(shapes(own))[:, None],
        correction=_correcting(PHASE, shapes),
        **rest,  # type: ignore[arg-type]
    )


def _of_the_guide(whole: Experiment, priors: Priors, applied: bool) -> Iterator[Parameter]:
    size = priors.beta or (UNKNOWN_GUIDE if applied else TRUE_GUIDE)
    yield _of_beta(
        "beta",
        lambda own: own.model.gamma.imag * _tilt(whole, own, int(applied)),
        prior=size * np.array([1, 0.5])[: 1 + applied],
        count=1 + applied,
        source="guide phase" if priors.standards is None and not priors.width_declared else None,
        assumed=True,
        applied=applied,
    )

    def lossier(point: OperatingPoint) -> Complexes:
        own = point.experiment
        alpha = attenuation(own.model.frequency, own.geometry.slot, _BRASS)
        return -alpha * (1j * point.by_correction[PHASE] + own.paths[:, None] * point.s)

    if priors.standards is None and whole.geometry.conductivity == np.inf:
        fitted = applied and whole.joint and not priors.exact_leads
        yield Parameter("wall loss", 1.0, "of brass", applied=fitted, change=lossier)


def lesser_errors(slot: SlotGeometry) -> tuple[float, float, float, float]:
    return _FILLED if slot.eps_r > 1 else _IN_AIR


def _of_theory(whole: Experiment, applied: bool) -> Iterator[Parameter]:
    """The lesser terms of the slot's circuit."""
    model = whole.model
    term = partial(Parameter, applied=applied, source="coupling", assumed=True)
    series, background, coupling, image = lesser_errors(model.geometry.slot)
    centre = len(model.frequency) // 2
    size = series * (abs(model.theory.series[centre].real) + abs(model.background[centre].real))
    cubic = _correcting(SERIES, lambda own: _tilt(whole, own, 3))
    yield term("x", size * np.array([1, 1, 1, 0.25]), count=4, source="series x", correction=cubic)
    yield term(
        "b0", background, correction=_correcting(BACKGROUND, lambda own: own.model.background.real)
    )
    yield term(
        "coupling", coupling, correction=_correcting(COUPLING, lambda own: _tilt(own, own, 0))
    )
    if model.geometry.end.mirrors:
        yield term("image", image, correction=_correcting(LAST, lambda own: own.model.own_image))


def _of_lead(port: int, name: str, prior: float, applied: bool = False) -> Parameter:
    def turn(own: Experiment) -> Complexes:
        return -1j * np.outer(own.passes[port], own.model.gamma.imag)

    return Parameter(name, prior, "m", applied=applied, turn=turn)


def _of_the_bench(whole: Experiment, priors: Priors, applied: bool) -> Iterator[Parameter]:
    geometry = whole.geometry
    for port, lead in enumerate((geometry.lead1, geometry.lead2)):
        if whole.passes[port].any():
            fitted = applied and lead > 0 and not priors.exact_leads
            yield _of_lead(port, f"plane {port + 1}", LEAD_ERROR * geometry.slot.a, fitted)
    flanges = BenchErrors.of_flanges(priors.flanges)
    yield Parameter(
        "flanges",
        count=len(flanges.boxes),
        source="flanges" if priors.standards is None else "flange remating",
        assumed=True,
        declared_as="flange",
        ripples=True,
        change=flanges.changes,
    )
    if (errors := priors.standards) is not None:
        yield Parameter(
            "standards",
            count=len(errors(whole.model.frequency[:1]).boxes),
            source="standards" if priors.has_adapters else "blank",
            change=lambda point: errors(point.experiment.model.frequency).changes(point),
        )


def _varied(experiment: Experiment, geometry: Geometry) -> Experiment:
    """Both sides of a difference come this way, so that their tables' errors cancel."""
    model = experiment.model
    other = Experiment(
        model_for(geometry, model.frequency, type(model)), geometry, experiment.names
    )
    return other.corrected(model.changes)


def _varied_leads(variation: Variation, own: Experiment) -> Complexes:
    return variation.factor * np.log(_varied(own, variation.geometry).leads / own.leads)


def _varied_slots(variation: Variation, point: OperatingPoint) -> Complexes:
    """Slots of the same y in a slightly different coupon give other traces."""
    own = point.experiment
    other = variation.geometry
    if replace(other, lead1=own.geometry.lead1, lead2=own.geometry.lead2) == own.geometry:
        return 0 * point.s
    varied, nominal = (
        _varied(own, one).model.scattering(point.admittance) for one in (other, own.geometry)
    )
    return variation.factor * (varied - nominal)[own.kinds]


def suspect(name: str, experiment: Experiment, aperture: float = SMOOTHING) -> Parameter:
    """An input that may be far off, or a setting of the analyser, as a parameter with no prior.

    Smoothing is in units of a running mean over `aperture` of the span.
    """
    geometry = experiment.geometry
    a = geometry.slot.a
    length = FREE * LEAD_ERROR * geometry.slot.a

    def through(rate: Callable[[Reals], Complexes]) -> Callable[[Experiment], Complexes]:
        return lambda own: np.outer(own.transmissions, rate(own.model.frequency))

    def by_phase(of_row: float, of_end: float) -> Callable[[OperatingPoint], Complexes]:
        def change(point: OperatingPoint) -> Complexes:
            end = point.by_correction[CORRECTIONS]
            row = point.by_correction[PHASE] - geometry.end.distance * end
            return point.experiment.model.gamma.imag * (of_row * row + of_end * end)

        return change

    match name:
        case "lead1" | "lead2":
            return _of_lead(int(name[-1]) - 1, name, length)
        case "spacing":
            return Parameter(name, length, "m", change=by_phase(1 / geometry.spacing, 0))
        case "short_distance":
            return Parameter(name, length, "m", change=by_phase(0, 1))
        case "a":
            rate = np.pi**2 / a**3
            return _of_beta(name, lambda own: rate / own.model.gamma.imag, prior=length, unit="m")
        case "eps_r":
            return _of_beta(
                name,
                lambda own: wavenumber(own.model.frequency) ** 2 / (2 * own.model.gamma.imag),
                prior=FREE * 0.01,
            )
        case "delay":
            return Parameter(
                name, FREE, "ps", applied=True, turn=through(lambda f: -2e-12j * np.pi * f)
            )
        case "level":
            return Parameter(
                name, FREE, "dB", applied=True, turn=through(lambda f: np.log(10) / 20 + 0 * f)
            )
    return Parameter(name, FREE, change=partial(_smoothed, aperture))


def _smoothed(aperture: float, point: OperatingPoint) -> Complexes:
    """What a running mean adds to S. Its window shrinks towards the ends of the sweep."""
    own = point.experiment
    nodes = own.model.frequency
    fine = np.linspace(nodes[0], nodes[-1], _FINE_POINTS)
    *s, gamma = interpolated(nodes, np.vstack([point.s, own.model.gamma]), fine)
    leads = np.exp(-np.outer(own.paths, gamma))
    places = np.arange(_FINE_POINTS)
    reach = np.minimum(np.minimum(places, places[::-1]), round(aperture * _FINE_POINTS / 2))
    total = np.pad(np.cumsum(s * leads, axis=1), ((0, 0), (1, 0)))
    mean = (total[:, places + reach + 1] - total[:, places - reach]) / (2 * reach + 1)
    return interpolated(fine, mean / leads - s, nodes)


def log_sweep_change(point: OperatingPoint) -> Complexes:
    """What S gains if evenly spaced frequencies stand for those of a logarithmic sweep."""
    own = point.experiment
    nodes = own.model.frequency
    true = nodes[0] * (nodes[-1] / nodes[0]) ** ((nodes - nodes[0]) / (nodes[-1] - nodes[0]))
    *s, gamma = LocalPolynomial.of(nodes, true, 4, 3)(np.vstack([point.s, own.model.gamma]))
    return s * np.exp(-np.outer(own.paths, gamma - own.model.gamma)) - point.s
