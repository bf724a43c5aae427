"""Echoes that come late, as those of a long cable or of a load that a calibration left in.

A metre of cable returns its echo after 10 ns. Giving every delay up to there an unknown would take
thousands, so the late echoes are found in what the fit leaves, and only those get any.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from slotcli.bench.fixture_model import ECHO_MARGIN
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.numerics.thinning import evenly_picked
from slotcli.peel.bench_terms import E00, E10, E11, ECHOES, early_echoes, echo_shapes
from slotcli.peel.fit import PeelFit
from slotcli.peel.model import Model
from slotcli.peel.unknowns import Band, Unknown

_LATEST = 50e-9
"""In seconds: the round trip in five metres of cable."""
_MOST_POINTS = 1601
"""Of a sweep, from which its delays are found."""
_FAINTEST = 0.001
"""In S: an echo that is worth more nodes."""
_SCAN_STEP = 0.5
"""In radians over half of the band. An echo between two steps loses 2% of its match."""
_AROUND = 1.5 * np.arange(-2, 3)
"""The delays that are fitted around each find, so that it may lie between them or be dispersed."""
_PRIOR = 0.01
"""In S: where the learning of those starts."""

_BUMP = 0.002
"""The same for each delay of what a moved cable adds."""
_LEAST_GAIN = 30.0
"""In χ². Noise reaches it at some delay in one series of a thousand."""
_LEAST_SHARE = 0.04
"""Of the whole χ²: the same, where the fit is poor for other reasons."""
_MOST_AT_ONCE = 6
"""Echoes that are taken from one fit: one for each term of two ports."""


def latest_turn(band: Band, frequency: Reals, values: Complexes) -> float:
    """The longest delay that shows in any sweep, [sweep, trace, f], as `Band.turn` gives it."""
    picked = evenly_picked(np.arange(len(frequency)), _MOST_POINTS)
    position = band.position(frequency[picked])
    traces = values[..., picked].reshape(-1, len(picked))
    traces = np.nan_to_num(traces[np.isfinite(traces).mean(axis=1) > 0.9])
    delays = np.arange(0, _longest_resolved(band, len(picked)), 2.0)
    # Blackman's window keeps the main wave from showing at late delays.
    window = 0.42 + 0.5 * np.cos(np.pi * position) + 0.08 * np.cos(2 * np.pi * position)
    spectrum = np.abs(traces * window @ np.exp(1j * np.outer(position, delays))) / window.sum()
    strongest = spectrum.max(axis=0, initial=0)
    return float(delays[strongest > max(_FAINTEST, 4 * np.median(strongest))].max(initial=0))


def _longest_resolved(band: Band, points: int) -> float:
    """Evenly spaced points cannot tell a delay from one that is π·points less."""
    return min(band.turn(_LATEST), 0.9 * np.pi * points)


def late_echoes(fit: PeelFit) -> list[Unknown]:
    """Unknowns for the echoes in the fit's residual.

    The best match of one term and one delay is taken off the residual, and then the next.
    """
    model = fit.at.model
    band = model.slots.band
    frequency = fit.at.frequency
    residual = np.nan_to_num(fit.measured - fit.read.s) * fit.weights
    least_gain = max(_LEAST_GAIN, _LEAST_SHARE * np.sum(np.abs(residual) ** 2))
    delays, turns = _scan(fit)

    places = [(port, term) for port in range(len(model.adapters)) for term in (E00, E11, E10)]
    effects = []  # of each place's echo with no delay, [place, sweep, trace, node]
    is_late = []  # [place, delay]
    for port, term in places:
        adapter = model.adapters[port]
        direct, _ = echo_shapes(band, adapter, term, np.zeros(1), frequency)[term]
        effects.append(fit.read.by_term[term][port] * direct * fit.weights)
        early, *_ = early_echoes(band, adapter)
        is_late.append(delays > early[-1] - ECHO_MARGIN)
    information = np.sum(np.abs(effects) ** 2, axis=(1, 2, 3))[:, None] + 1e-300

    found: list[tuple[int, float]] = []
    for _ in range(_MOST_AT_ONCE if np.any(is_late) else 0):
        sizes = np.einsum("pstf,stf->pf", np.conj(effects), residual) @ turns.conj() / information
        gains = np.abs(sizes) ** 2 * information * is_late
        place, delay = divmod(int(gains.argmax()), len(delays))
        if not gains[place, delay] > least_gain:
            break
        residual = residual - sizes[place, delay] * effects[place] * turns[:, delay]
        if not any(place == other and abs(delays[delay] - at) < _AROUND[-1] for other, at in found):
            found.append((place, float(delays[delay])))

    return [
        _echo(model, f"late echo {len(model.faults) + number}", *places[place], delay + _AROUND)
        for number, (place, delay) in enumerate(found)
    ]


def new_echo(fit: PeelFit, port: int, sweeps: Mask) -> Unknown:
    """A reflection before a port that only these sweeps have.

    The fit takes up most of an early one, which hides its delay. So all early delays are free, and
    those around the residual's best match.
    """
    model = fit.at.model
    delays, turns = _scan(fit)
    residual = np.nan_to_num(fit.measured - fit.read.s) * fit.weights**2
    # What all sweeps share is in the fit already.
    contrast = sweeps - sweeps.mean()
    match = np.einsum("s,stf,stf->f", contrast, fit.read.by_term[E00][port].conj(), residual)
    delay = float(delays[np.abs(match @ turns.conj()).argmax()])
    early, *_ = early_echoes(model.slots.band, model.adapters[port])
    free = np.concatenate([early[early > -_AROUND[-1]], delay + _AROUND])
    echo = _echo(model, f"new echo {len(model.faults)}", port, E00, free)
    return replace(echo, prior=_BUMP, sweeps=sweeps)


def _scan(fit: PeelFit) -> tuple[Reals, Complexes]:
    """The delays that are tried, and an echo of each, [node, delay]."""
    band = fit.at.model.slots.band
    frequency = fit.at.frequency
    delays = np.arange(0, _longest_resolved(band, len(frequency)), _SCAN_STEP)
    return delays, np.exp(-1j * np.outer(band.position(frequency), delays))


def _echo(model: Model, name: str, port: int, term: str, delays: Reals) -> Unknown:
    shapes = partial(echo_shapes, model.slots.band, model.adapters[port], term, delays)
    count = 2 * len(delays)
    return Unknown(
        name, _PRIOR, count=count, source="bench", shapes=shapes, place=port, pools=(ECHOES,)
    )
