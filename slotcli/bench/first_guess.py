"""Where the joint fit starts: each adapter's delay, the sign of S21 and the blank's length or ε."""

from dataclasses import replace

import numpy as np

from slotcli.bench.fixture_model import AdapterDelay
from slotcli.bench.readings import REFLECT, THRU, Reading
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.peaks import local_peaks
from slotcli.numerics.thinning import evenly_picked
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import phase_constant, wavenumber

_PREFER_NOMINAL = 0.97
"""Of the best match. A smaller error that lines up so well is the likelier."""
_LONGEST_ERROR = 40
"""Of the blank's length, in guide widths: far past what is accepted, so that it can be named."""
_FARTHEST_FILLING = 0.4
"""Well past what is accepted, so that a refusal can name the ε that fits."""


def steady_phase(frequency: Reals, trace: Complexes) -> Reals:
    """Unwrapped about the typical delay, so that neither a wild point nor a gap adds a turn."""
    if len(frequency) < 2:
        return np.angle(trace)
    rate = np.median(np.angle(trace[1:] * trace[:-1].conj()) / np.diff(frequency))
    line = rate * (frequency - frequency[0])
    slow = trace * np.exp(-1j * line)
    reach = min(2, (len(slow) - 1) // 2)
    smoothed = np.convolve(slow / (np.abs(slow) + 1e-30), np.ones(2 * reach + 1), "same")
    return line + np.unwrap(np.angle(smoothed)) + np.angle(slow * smoothed.conj())


def path_of(reading: Reading) -> float:
    """The length in free space with the delay of the standard's main trace, one way."""
    name = "s21" if reading.through else reading.names[0]
    if len(reading.frequency) < 2:
        return 0.0
    phase = steady_phase(reading.frequency, reading.trace(name))
    slope = np.polynomial.polynomial.polyfit(wavenumber(reading.frequency), phase, 1)[1]
    return float(-slope / (1 if reading.through else 2))


def adapter_delay(
    frequency: Reals, trace: Complexes, slot: SlotGeometry, passes: int
) -> AdapterDelay:
    """`trace` has been through the adapter so many times."""
    phase = steady_phase(frequency, trace) / passes
    k = wavenumber(frequency)
    beta = phase_constant(frequency, slot)
    # Ripple must not pass for dispersion, so the part in the guide is held to the whole.
    in_guide = 0.0
    if len(frequency) > 3:
        whole = -np.polyfit(beta, phase, 1)[0]
        design = np.column_stack([np.ones_like(k), -k, -beta])
        in_guide = float(
            np.clip(np.linalg.lstsq(design, phase, rcond=None)[0][2], 0, max(whole, 0))
        )
    design = np.column_stack([np.ones_like(k), -k])
    start, coax = np.linalg.lstsq(design, phase + in_guide * beta, rcond=None)[0]
    level = np.median(np.abs(trace)) ** (1 / passes)
    return AdapterDelay(slot, complex(level * np.exp(1j * start)), float(coax), in_guide)


def adapter_delays(readings: list[Reading], slot: SlotGeometry) -> tuple[AdapterDelay, ...]:
    """The second's sign is the thru's; without one, `blank_length` settles it."""
    adapters = [
        adapter_delay(reading.frequency, -reading.values[0], slot, 2)
        for reading in readings
        if reading.role == REFLECT
    ]
    thru = next((reading for reading in readings if reading.role == THRU), None)
    if thru is not None:
        second = thru.trace("s21") / adapters[0].at(thru.frequency)
        if len(adapters) == 1:
            adapters.append(adapter_delay(thru.frequency, second, slot, 1))
        elif np.vdot(adapters[1].at(thru.frequency), second).real < 0:
            adapters[1] = negated(adapters[1])
    return tuple(adapters)


def negated(adapter: AdapterDelay) -> AdapterDelay:
    return replace(adapter, level=-adapter.level)


def _phasors(blank: Reading, adapters: tuple[AdapterDelay, ...]) -> tuple[Reals, Complexes, int]:
    """Some frequencies, the guide's own phase at each, and how often the wave passes the guide."""
    blank = blank.at(evenly_picked(np.arange(len(blank.frequency)), 300))
    trace, passes = (blank.trace("s21"), 1) if blank.through else (-blank.trace("s11"), 2)
    if adapters and not blank.through:
        trace = (trace + adapters[0].step) / (1 + adapters[0].step * trace)
    for adapter in adapters[: 3 - passes]:
        trace = trace / adapter.at(blank.frequency) ** passes
    return blank.frequency, trace / (np.abs(trace) + 1e-30), passes


def _matches(
    errors: Reals, phases: Reals, phasors: Complexes, either_sign: bool
) -> list[tuple[float, bool]]:
    """The errors whose phases [error, f] line up with the blank, and whether with S21 negated.

    A narrow sweep lines up nearly as well with any further half wavelength. So the least error
    comes first, and the one that lines up best follows if it is another.
    """
    match = (np.exp(1j * phases) @ phasors).real
    height = np.abs(match) if either_sign else match
    peaks = local_peaks(height)
    peaks = peaks[height[peaks] >= min(height.max(), _PREFER_NOMINAL * height.max())]
    chosen = peaks[np.argmin(np.abs(errors[peaks]))], peaks[np.argmax(height[peaks])]
    return [
        (_vertex(errors, height, peak), bool(match[peak] < 0)) for peak in dict.fromkeys(chosen)
    ]


def _vertex(errors: Reals, height: Reals, peak: int) -> float:
    """Of the parabola through a peak and its neighbours."""
    if not 0 < peak < len(errors) - 1:
        return float(errors[peak])
    before, top, after = height[peak - 1 : peak + 2]
    bend = min(before - 2 * top + after, -1e-30)
    return float(errors[peak] + (errors[1] - errors[0]) * (before - after) / (2 * bend))


def blank_length(
    blank: Reading,
    adapters: tuple[AdapterDelay, ...],
    slot: SlotGeometry,
    nominal: float,
    either_sign: bool,
) -> tuple[float, bool]:
    """The blank's length if its filling is as drawn, and whether S21 is negated."""
    frequency, phasors, passes = _phasors(blank, adapters)
    extra = slot.a * np.arange(-min(nominal / slot.a, _LONGEST_ERROR), _LONGEST_ERROR, 0.01)
    phases = np.outer(nominal + extra, passes * phase_constant(frequency, slot))
    (error, negated), *_ = _matches(extra, phases, phasors, either_sign)
    return nominal + error, negated


def blank_fillings(
    blank: Reading,
    adapters: tuple[AdapterDelay, ...],
    slot: SlotGeometry,
    length: float,
    either_sign: bool,
) -> list[tuple[float, bool]]:
    """What the blank's ε may be if its length is as drawn, and whether S21 is then negated."""
    frequency, phasors, passes = _phasors(blank, adapters)
    errors = slot.eps_r * np.linspace(-_FARTHEST_FILLING, _FARTHEST_FILLING, 4001)
    errors = errors[slot.eps_r + errors > 1]
    beta2 = phase_constant(frequency, slot) ** 2 + np.outer(errors, wavenumber(frequency) ** 2)
    phases = passes * length * np.sqrt(beta2.clip(0))
    found = _matches(errors, phases, phasors, either_sign)
    return [(slot.eps_r + error, negated) for error, negated in found]
