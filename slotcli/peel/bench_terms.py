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
from slotcli.peel.unknowns import Band, Shapes, Terms, Unknown, both_parts
from slotcli.physics.guide.wave import attenuation, propagation_constant
from slotcli.physics.peeled_row import GAMMA, SHORT, SPACING
from slotcli.quantities.units import MM

E00, E11, E10, SHUNT, STEP, LEAD, DRIFT = OF_A_PORT = (
    "e00", "e11", "e10", "flange shunt", "flange step", "lead", "drift",
)  # fmt: skip
ECHOES = "echoes"
DRIFTS = ("drift", "drift's slope", "drift's level")

_DRIFT_PRIORS = np.array([0.003, 0.001, 0.001])
"""In radians and nepers, one way. They are only where the learning starts."""
_LATEST_ECHO = 2e-9
_MOST_ECHO_TURNS = 24.0
"""In seconds, for what a calibration leaves; and in κ, which bounds the unknowns."""
_IN_AIR = (0.003, 1e-3)
_FILLED = (0.005, 0.03, 0.005)
"""The width over its own, and conductivity^−½; or the width, ε over its own, the loss tangent."""
_SPACING_ERROR = 3e-4
_CALIBRATED = 0.04
"""In guide widths; and the echoes of a bench with no adapter, over an adapter's."""
_SLIGHT = 1e-3


def stated_bench(array: SlotArray, adapters: list[AdapterDelay], frequency: Reals) -> Shapes:
    geometry = array.geometry()
    none = np.zeros((len(adapters), len(frequency)))
    return dict.fromkeys(OF_A_PORT, none) | {
        E10: np.array([one.at(frequency) for one in adapters]),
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
    """Small changes of the guide are linear in γ."""
    geometry = array.geometry()
    given = array.uncertainty or {}
    slot = geometry.slot

    def of(key: str, prior: float) -> Unknown:
        other = replace(slot, **{key: getattr(slot, key) + _SLIGHT * prior})

        def shapes(frequency: Reals) -> Shapes:
            new, old = (propagation_constant(frequency, one, np.inf) for one in (other, slot))
            return {GAMMA: (new - old) / (_SLIGHT * prior)}

        return Unknown(key, prior, source="guide", shapes=shapes)

    yield of("a", MM * given.get("a", 0) or (_FILLED if array.filled else _IN_AIR)[0] * slot.a)
    if array.filled:
        yield of("eps_r", given.get("eps_r") or _FILLED[1] * slot.eps_r)
        yield of("loss_tangent", _FILLED[2])
    else:
        yield Unknown(
            "wall loss",
            _IN_AIR[1],
            source="guide",
            shapes=lambda f: {GAMMA: (1 + 1j) * attenuation(f, slot, 1.0)},
        )
    prior = MM * given.get("spacing", 0) or _SPACING_ERROR * slot.a
    yield Unknown(SPACING, prior, "m", source="bench", shapes=lambda f: {SPACING: 1 + 0 * f})
    if array.shorted:
        prior = MM * given.get("short_distance", 0) or 2 * LEAD_ERROR * slot.a
        yield Unknown(
            "short_distance", prior, "m", source="bench", shapes=lambda f: {SHORT: 1 + 0 * f}
        )


def port_unknowns(
    array: SlotArray, band: Band, port: int, adapter: AdapterDelay, sweeps: int
) -> Iterator[Unknown]:
    of_port = partial(Unknown, place=port, source="bench")
    number = port + 1
    latest = min(np.pi * (band.high - band.low) * _LATEST_ECHO, _MOST_ECHO_TURNS)
    delays, reflected, passed = adapter.echoes((band.low, band.high), latest)

    def echoes(term: str, frequency: Reals) -> Shapes:
        turns = np.exp(-1j * np.outer(delays, band.position(frequency)))
        return {term: both_parts(turns * (adapter.at(frequency) if term == E10 else 1))}

    for term, prior in ((E00, reflected), (E11, reflected), (E10, passed)):
        prior = np.tile(prior, 2) * (1 if adapter.coax or adapter.guide else _CALIBRATED)
        yield of_port(
            f"{term} {number}",
            prior,
            count=len(prior),
            shapes=partial(echoes, term),
            pools=(ECHOES,),
        )
    for term, priors in zip((SHUNT, STEP), FLANGE_PRIORS, strict=True):
        straight = partial(_straight, band, term)
        yield of_port(f"{term} {number}", band.falling(priors), count=2, shapes=straight)
    lead = 3 * LEAD_ERROR * array.a * MM
    yield of_port(f"lead{number}", lead, "m", shapes=lambda f: {LEAD: 1 + 0 * f})

    def drift(frequency: Reals) -> Shapes:
        level, slope = band.smooth(frequency, 2)
        return {DRIFT: np.array([1j * level, 1j * slope, level])}

    for sweep, own in enumerate(np.eye(sweeps, dtype=bool)):
        yield of_port(
            f"drift {sweep} {number}",
            _DRIFT_PRIORS,
            count=len(DRIFTS),
            source="drift",
            shapes=drift,
            sweeps=own,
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
