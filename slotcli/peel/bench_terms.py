"""The bench of a series, as terms and unknowns.

    analyser → drift → adapter → flange → lead → the slots

A bench that is calibrated in waveguide has an adapter too: no delay, and faint echoes.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from slotcli.bench.error_box import Box
from slotcli.bench.fixture_model import FLANGE_PRIORS, AdapterDelay
from slotcli.coupon import SlotArray
from slotcli.inversion.error_sources import LEAD_ERROR
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.peel.unknowns import Band, Shapes, Terms, Unknown, both_parts, constant
from slotcli.physics.guide.wave import attenuation, phase_constant, propagation_constant, wavenumber
from slotcli.physics.peeled_row import GAMMA, SHORT, SPACING
from slotcli.quantities.units import MM

E00 = "e00"  # the adapter's directivity
E11 = "e11"  # its source match
E10 = "e10"  # its transmission
SHUNT = "flange shunt"
STEP = "flange step"
LEAD = "lead"  # in m
DRIFT = "drift"  # −ln of the cable's change of transmission
OF_A_PORT = (E00, E11, E10, SHUNT, STEP, LEAD, DRIFT)
WARMING = "warming"  # the share by which the coupon grows from sweep to sweep
ECHOES = "echoes"
DRIFTS = ("drift", "drift's slope", "drift's level")

_DRIFT_PRIORS = np.array([0.003, 0.001, 0.001])
"""In radians and nepers, one way. They are only where the learning starts."""
_LATEST_ECHO = 2e-9
"""In seconds: the delay up to which every bench is given echoes. `late_echoes` finds the others."""
_MOST_ECHO_TURNS = 24.0
"""In radians over half of the band. It bounds the number of unknowns."""
_WIDTH_ERROR = 0.003
"""Of an air guide's width, over itself: about twice a stock guide's tolerance."""
_WALL_LOSS = 1e-3
"""Of conductivity^−½, in (S/m)^−½: a metal twenty times worse than brass."""
_FILLED_WIDTH_ERROR = 0.005
"""Of a filled guide's width, over itself. Vias are drilled less surely than a guide is drawn."""
_FILLING_ERROR = 0.03
"""Of a laminate's ε, over itself: twice its maker's tolerance."""
_LOSS_TANGENT_ERROR = 0.005
"""It covers the microwave laminates."""
_MILLED_SPACING_ERROR = 3e-4
"""In guide widths: what a good mill holds."""
_DRAWN_SPACING_ERROR = 0.003
"""In guide widths: how far a drawing, a rounded figure or a caliper may be from the metal."""

_WARMING = 6e-5
"""A sweep's share of growth: 3 K, as of a coupon fresh from the mill, or held in the hands."""
_SETTLED = 1e-6
"""The same of a coupon at the room's temperature: 0.05 K."""
_CALIBRATED = 0.04
"""The echoes of a bench that is calibrated in waveguide, over those of an adapter."""
_SLIGHT = 1e-3
"""In priors: the step for a derivative of γ."""


def stated_bench(array: SlotArray, adapters: list[AdapterDelay], frequency: Reals) -> Shapes:
    """The bench's terms before any fit: plain delays, and the guide as it is drawn."""
    geometry = array.geometry()
    none = np.zeros((len(adapters), len(frequency)))
    return dict.fromkeys(OF_A_PORT, none) | {
        E10: np.array([adapter.at(frequency) for adapter in adapters]),
        LEAD: none + np.array([[geometry.lead1], [geometry.lead2]])[: len(adapters)],
        GAMMA: propagation_constant(frequency, geometry.slot, geometry.conductivity)[None],
        SPACING: none[:1] + geometry.spacing,
        SHORT: none[:1] + geometry.end.distance,
    }


def sides(terms: Terms, mated: Mask) -> list[Box]:
    """From the analyser to each end slot. A standard meets the adapter with no flange or lead."""
    boxes = []
    mated = mated[:, None]
    for port in range(terms[E00].shape[1]):
        e00, e11, e10, shunt, step, lead, drift = (terms[name][:, port] for name in OF_A_PORT)
        adapter = Box.of_line(drift).then(Box(e00, e11, e10))
        line = Box.of_line(mated * lead * terms[GAMMA][:, 0])
        boxes.append(adapter.then(Box.of_flange(mated * shunt, mated * step)).then(line))
    return boxes


def at_the_analyser(boxes: list[Box], s: Complexes) -> Complexes:
    """From S at the end slots, [sweep, trace, f]."""
    if len(boxes) == 1:
        return boxes[0].then(Box(s[:, 0], 0 * s[:, 0], 0 * s[:, 0])).e00[:, None]
    whole = boxes[0].then(Box(s[:, 0], s[:, 2], s[:, 1])).then(boxes[1].turned())
    return np.stack([whole.e00, whole.e10, whole.e11], axis=1)


def guide_unknowns(array: SlotArray) -> Iterator[Unknown]:
    """Its width, filling and loss, which are linear in γ; the spacing; and the short's distance."""
    geometry = array.geometry()
    given = array.uncertainty or {}
    slot = geometry.slot

    def of(key: str, prior: float) -> Unknown:
        other = replace(slot, **{key: getattr(slot, key) + _SLIGHT * prior})

        def shapes(frequency: Reals) -> Shapes:
            new, old = (propagation_constant(frequency, guide, np.inf) for guide in (other, slot))
            return {GAMMA: (new - old) / (_SLIGHT * prior)}

        return Unknown(key, prior, source="guide", shapes=shapes)

    width_error = _FILLED_WIDTH_ERROR if array.filled else _WIDTH_ERROR
    yield of("a", MM * given.get("a", 0) or width_error * slot.a)
    if array.filled:
        yield of("eps_r", given.get("eps_r") or _FILLING_ERROR * slot.eps_r)
        yield of("loss_tangent", _LOSS_TANGENT_ERROR)
    else:
        yield Unknown(
            "wall loss",
            _WALL_LOSS,
            source="guide",
            shapes=lambda f: {GAMMA: (1 + 1j) * attenuation(f, slot, 1.0)},
        )
    declared = MM * given.get("spacing", 0)
    yield Unknown(
        SPACING,
        max(declared, _DRAWN_SPACING_ERROR * slot.a),
        "m",
        if_sound=declared or _MILLED_SPACING_ERROR * slot.a,
        source="bench",
        shapes=partial(constant, SPACING),
    )
    if array.shorted:
        prior = MM * given.get("short_distance", 0) or 2 * LEAD_ERROR * slot.a
        yield Unknown("short_distance", prior, "m", source="bench", shapes=partial(constant, SHORT))


def warming(array: SlotArray) -> Unknown:
    """A guide that grows turns its wave as a higher frequency would."""
    slot = array.slot_geometry()

    def shapes(frequency: Reals) -> Shapes:
        return {
            GAMMA: 1j * slot.eps_r * wavenumber(frequency) ** 2 / phase_constant(frequency, slot)
        }

    return Unknown(WARMING, _WARMING, if_sound=_SETTLED, source="drift", shapes=shapes, grows=True)


def early_echoes(band: Band, adapter: AdapterDelay) -> tuple[Reals, Reals, Reals]:
    """Those that every port is given, as in `AdapterDelay.echoes`."""
    latest = min(band.turn(_LATEST_ECHO), _MOST_ECHO_TURNS)
    return adapter.echoes((band.low, band.high), latest)


def echo_shapes(
    band: Band, adapter: AdapterDelay, term: str, delays: Reals, frequency: Reals
) -> Shapes:
    """Echoes in one of an adapter's terms. Delays are as `Band.turn` gives them."""
    turns = np.exp(-1j * np.outer(delays, band.position(frequency)))
    return {term: both_parts(turns * (adapter.at(frequency) if term == E10 else 1))}


def port_unknowns(
    array: SlotArray, band: Band, port: int, adapter: AdapterDelay, sweeps: int
) -> Iterator[Unknown]:
    """One port's echoes, flange and lead, and its drift in each sweep. Ports count from 0."""
    of_port = partial(Unknown, place=port, source="bench")
    number = port + 1
    delays, reflected, passed = early_echoes(band, adapter)

    for term, prior in ((E00, reflected), (E11, reflected), (E10, passed)):
        prior = np.tile(prior, 2) * (1 if adapter.coax or adapter.guide else _CALIBRATED)
        yield of_port(
            f"{term} {number}",
            prior,
            count=len(prior),
            shapes=partial(echo_shapes, band, adapter, term, delays),
            pools=(ECHOES,),
        )
    for term, priors in zip((SHUNT, STEP), FLANGE_PRIORS, strict=True):
        straight = partial(_straight, band, term)
        yield of_port(f"{term} {number}", band.falling(priors), count=2, shapes=straight)
    declared = (array.uncertainty or {}).get(f"lead{number}", 0)
    lead = max(declared, 3 * LEAD_ERROR * array.a) * MM
    yield of_port(f"lead{number}", lead, "m", shapes=partial(constant, LEAD))

    def drift(frequency: Reals) -> Shapes:
        level, slope = band.smooth(frequency, 2)
        return {DRIFT: np.array([1j * level, 1j * slope, level])}

    for sweep, only_this in enumerate(np.eye(sweeps, dtype=bool)):
        yield of_port(
            f"drift {sweep} {number}",
            _DRIFT_PRIORS,
            count=len(DRIFTS),
            source="drift",
            shapes=drift,
            sweeps=only_this,
            pools=DRIFTS,
        )


def remating(array: SlotArray, band: Band, port: int, sweeps: Mask) -> Unknown:
    """A joint that was undone before these sweeps."""

    def shapes(frequency: Reals) -> Shapes:
        unit = np.eye(4)[..., None] * np.ones(len(frequency))
        shunt = unit[0] + unit[1] * band.position(frequency)
        return {SHUNT: shunt, STEP: unit[2], LEAD: unit[3]}

    prior = np.array([0.02, 0.005, 0.002, 0.001 * array.a * MM])
    return Unknown(
        f"remating {port + 1}",
        prior,
        count=4,
        source="bench",
        shapes=shapes,
        place=port,
        sweeps=sweeps,
    )


def _straight(band: Band, term: str, frequency: Reals) -> Shapes:
    return {term: band.smooth(frequency, 2)}
