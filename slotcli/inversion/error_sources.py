"""Every usual cause of error in a sweep, each as one `Parameter` of its fit.

A gross error, such as a wrong key in the array file, is none of these: see `suspects`.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from slotcli.inversion.bench_errors import BenchErrors
from slotcli.inversion.condensing import LONG_ROW
from slotcli.inversion.curve import curve_parameters
from slotcli.inversion.parameters import Parameter, Parameters
from slotcli.inversion.traces import Experiment, OperatingPoint
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.coupon.models import model_for
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import attenuation
from slotcli.physics.reduction import BACKGROUND, CORRECTIONS, COUPLING, LAST, PHASE, SERIES

TRUE_GUIDE = 5e-4
"""The relative error of β that air alone adds to a guide of the stated size."""
UNKNOWN_GUIDE = 2e-3
"""The same of a stock guide, whose width is good to about 0.15%."""
MEASURED_GUIDE = 1e-4
"""The same after a blank has measured it."""
LEAD_ERROR = 0.003
"""In guide widths: what a careful caliper leaves."""


_KAPPA_ERROR = 0.04
"""Of Gr against theory's: the simulated air guides lie within 3% (docs/accuracy.md)."""


class LesserErrors(NamedTuple):
    """How far theory's lesser terms are from the field solver's slots, each as a share."""

    series: float  # of |x| + |b0|
    background: float  # of b0
    coupling: float  # of the coupling between slots
    image: float  # of that between the last slot and the short


_IN_AIR = LesserErrors(series=0.07, background=0.15, coupling=0.01, image=0.1)
_FILLED = LesserErrors(series=0.07, background=0.25, coupling=0.03, image=0.1)
_BRASS = 1.5e7
"""In S/m. Its loss is the prior for walls whose metal is not given."""
_SLOPE_SPAN = 0.12
"""As a share of the frequency: half of a usual sweep, over which a slope has its prior."""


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
    """The smooth y's parameters, and then those of the guide, the theory, the bench and
    the slots.
    """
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
    """What each slot's length, and then each one's offset, does to S, per m, [2N, trace, f]."""
    return point.by_slot[:2].reshape(-1, *point.s.shape)


def _powers(whole: Experiment, part: Experiment, degree: int) -> Reals:
    """Of the distance from the middle of the `whole` sweep, at the `part`'s points, [power, f]."""
    low, high = whole.model.frequency[[0, -1]]
    distance = (2 * part.model.frequency / (low + high) - 1) / _SLOPE_SPAN
    return distance ** np.arange(degree + 1)[:, None]


def _correcting(term: int, shapes: Callable[[Experiment], Reals]) -> Callable[[Experiment], Reals]:
    """A `Parameter.correction` that adds these shapes, [component, f], to one of the
    model's terms.
    """
    return lambda part: np.eye(CORRECTIONS)[term, :, None] * np.atleast_2d(shapes(part))[:, None]


def of_beta(name: str, shapes: Callable[[Experiment], Reals], **rest: object) -> Parameter:
    """A change of β, in the leads and between the slots."""
    return Parameter(
        name,
        turn=lambda part: -1j * part.paths[:, None] * np.atleast_2d(shapes(part))[:, None],
        correction=_correcting(PHASE, shapes),
        **rest,  # type: ignore[arg-type]
    )


def _of_the_guide(whole: Experiment, priors: Priors, applied: bool) -> Iterator[Parameter]:
    """Its β, with a slope if that can be measured, and its walls' loss."""
    size = priors.beta or (UNKNOWN_GUIDE if applied else TRUE_GUIDE)
    yield of_beta(
        "beta",
        lambda part: part.model.gamma.imag * _powers(whole, part, int(applied)),
        prior=size * np.array([1, 0.5])[: 1 + applied],
        count=1 + applied,
        source="guide phase" if priors.standards is None and not priors.width_declared else None,
        assumed=True,
        applied=applied,
    )

    def lossier(point: OperatingPoint) -> Complexes:
        part = point.experiment
        alpha = attenuation(part.model.frequency, part.geometry.slot, _BRASS)
        return -alpha * (1j * point.by_correction[PHASE] + part.paths[:, None] * point.s)

    if priors.standards is None and whole.geometry.conductivity == np.inf:
        fitted = applied and whole.joint and not priors.exact_leads
        yield Parameter("wall loss", 1.0, "of brass", applied=fitted, change=lossier)


def lesser_errors(slot: SlotGeometry) -> LesserErrors:
    return _FILLED if slot.eps_r > 1 else _IN_AIR


def _of_theory(whole: Experiment, applied: bool) -> Iterator[Parameter]:
    """The lesser terms of the slot's circuit."""
    model = whole.model
    errors = lesser_errors(model.geometry.slot)
    term = partial(Parameter, applied=applied, source="coupling", assumed=True)
    centre = len(model.frequency) // 2
    usual_size = abs(model.theory.series[centre].real) + abs(model.background[centre].real)
    yield term(
        "x",
        errors.series * usual_size * np.array([1, 1, 1, 0.25]),
        count=4,
        source="series x",
        correction=_correcting(SERIES, lambda part: _powers(whole, part, 3)),
    )
    by_b0 = _correcting(BACKGROUND, lambda part: part.model.background.real)
    yield term("b0", errors.background, correction=by_b0)
    by_coupling = _correcting(COUPLING, lambda part: _powers(whole, part, 0))
    yield term("coupling", errors.coupling, correction=by_coupling)
    if model.geometry.end.mirrors:
        by_image = _correcting(LAST, lambda part: part.model.own_image)
        yield term("image", errors.image, correction=by_image)


def of_lead(port: int, name: str, prior: float, applied: bool = False) -> Parameter:
    """A longer lead at one port, counted from 0."""

    def turn(part: Experiment) -> Complexes:
        return -1j * np.outer(part.passes[port], part.model.gamma.imag)

    return Parameter(name, prior, "m", applied=applied, turn=turn)


def _of_the_bench(whole: Experiment, priors: Priors, applied: bool) -> Iterator[Parameter]:
    """The reference planes, the flanges, and what the standards leave open."""
    geometry = whole.geometry
    for port, lead in enumerate((geometry.lead1, geometry.lead2)):
        if whole.passes[port].any():
            fitted = applied and lead > 0 and not priors.exact_leads
            yield of_lead(port, f"plane {port + 1}", LEAD_ERROR * geometry.slot.a, fitted)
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


def _varied_leads(variation: Variation, experiment: Experiment) -> Complexes:
    """What a declared uncertainty does to ln S through the leads, [trace, f]."""
    return variation.factor * np.log(
        _varied(experiment, variation.geometry).leads / experiment.leads
    )


def _varied_slots(variation: Variation, point: OperatingPoint) -> Complexes:
    """Slots of the same y in a slightly different coupon give other traces."""
    experiment = point.experiment
    other = variation.geometry
    if (
        replace(other, lead1=experiment.geometry.lead1, lead2=experiment.geometry.lead2)
        == experiment.geometry
    ):
        return 0 * point.s
    varied, nominal = (
        _varied(experiment, geometry).model.scattering(point.admittance)
        for geometry in (other, experiment.geometry)
    )
    return variation.factor * (varied - nominal)[experiment.kinds]
