"""The figures of a radiation pattern. Angles are in degrees, and levels in dB."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcli.findings.brief import brief
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.peaks import local_peaks
from slotcli.physics.far_field import FarField

_SAMPLES_A_LOBE = 16
"""Along the guide: enough for a parabola to find each lobe's top."""
_FLOOR = 1e-12
"""In power: −120 dB, which stands for a null."""
_MAP_SAMPLES_A_LOBE = 8
"""A lobe's top is then missed by under 0.2 dB."""
_COSINES_ACROSS = 20
"""Steps of the direction cosine across the guide, from 0 to 1, for a small array."""
_COSINES_ALONG = 50
"""The same along the guide. A large array's pattern splits each step further."""


@dataclass(frozen=True)
class Beam:
    """The main beam at one frequency, and the lobes beside it."""

    direction: float  # from broadside towards the load
    beamwidth: float | None  # between the half-power points, along the guide
    sidelobe: float | None  # the highest along the guide, against the beam
    array_factor_sidelobe: float | None
    second_order: float | None  # the highest lobe off that plane, from the alternating offsets
    second_order_direction: tuple[float, float] | None  # along the guide, and around it
    directivity: float  # dBi
    gain: float  # dBi, over the power that is sent in
    beamwidth_across: float | None = None  # None where the gain never falls by half
    direction_across: float = 0.0  # a panel's, from broadside towards its last guide
    sidelobe_across: float | None = None  # a panel's highest across the guides


class Lobe(NamedTuple):
    level: float  # against the beam
    along: float
    across: float


class Pattern(NamedTuple):
    """The half space before the slots, at direction cosines across and along the guide."""

    across: Reals
    along: Reals
    directivity: Reals  # dBi


@dataclass(frozen=True)
class Cuts:
    """Gain in dBi: along the guide and around it, both through the beam."""

    along_deg: Reals
    along: Reals
    around_deg: Reals
    around: Reals

    __repr__ = brief


class ArrayFactor(NamedTuple):
    """The pattern of isotropic sources in a line."""

    beam: Beam
    angles: Reals  # along the guide, from broadside
    levels: Reals  # against the beam


def decibels(power: Reals | float) -> Reals:
    return np.asarray(10 * np.log10(np.maximum(power, _FLOOR)))


def _sines(far: FarField, samples: int = _SAMPLES_A_LOBE) -> Reals:
    """Of the angles along the guide at which the pattern is sampled."""
    return np.linspace(-1, 1, 2 * int(samples * (far.lobes[0] + 4) / 2) + 1)


def _along(far: FarField, angles: Reals, across: float) -> Reals:
    """The gain along the guides, at one direction cosine across them."""
    sines = across / np.cos(angles)[:, None]
    return far.gain(angles, np.arcsin(sines.clip(-1, 1)))[:, 0] * (np.abs(sines[:, 0]) <= 1)


def _cosine_across(far: FarField) -> float:
    """Of a panel's beam. A row's is a fan around its guide."""
    if far.geometry.layout.guides == 1:
        return 0.0
    along = np.arcsin(_sines(far, 4))
    around = far.around
    ridge = along[far.gain(along, around[::2]).max(axis=1).argmax()]
    power = far.gain(np.array([ridge]), around)[0]
    peak = int(power.argmax())
    return float(
        np.cos(ridge) * np.sin(around[peak] + _refined(power, peak)[0] * (around[1] - around[0]))
    )


def beam_of(far: FarField, accepted: float = 1.0) -> Beam:
    """`accepted` is the share of the power that leaves by no port; no more can be radiated."""
    sines = _sines(far)
    tilt = _cosine_across(far)
    layout = far.geometry.layout
    power = _along(far, np.arcsin(sines), tilt)
    peak = int(power.argmax())
    shift, highest = _refined(power, peak)
    sine = float(sines[peak] + shift * (sines[1] - sines[0]))
    direction = np.arcsin(np.clip([sine], -1, 1))
    around = far.gain(direction, far.around)[0]
    radiated = far.radiated
    best = max(highest, around.max())
    across = _beamwidth(far.around, around / around.max(), int(around.argmax()))
    along = _beamwidth(sines, power / highest, peak)
    second_order, towards = _second_order(far, sine, tilt)
    moments = (far.moments(direction[0]) * np.exp(1j * far.k * tilt * layout.axes)).reshape(
        1, layout.guides, -1
    )
    factor = array_factor_sidelobes(moments.sum(axis=1), far.k * layout.spacing)[0]
    return Beam(
        direction=float(np.degrees(direction[0])),
        beamwidth=None if along is None else float(np.degrees(np.ptp(np.arcsin(along)))),
        beamwidth_across=None if across is None else float(np.degrees(np.ptp(across))),
        sidelobe=_known(_sidelobe(power)),
        array_factor_sidelobe=_known(factor),
        second_order=None if second_order is None else float(decibels(second_order / best)),
        second_order_direction=towards,
        directivity=float(decibels(best / radiated)),
        gain=float(decibels(best * min(1, accepted / radiated))),
        direction_across=float(np.degrees(np.arcsin(tilt))),
        sidelobe_across=_known(_sidelobe(around)) if layout.guides > 1 else None,
    )


def cuts_of(far: FarField, beam: Beam) -> Cuts:
    """The gain along the guide and around it, both through the beam."""
    along = np.linspace(-90, 90, 180 * max(2, len(_sines(far)) // 250) + 1)
    around = far.gain(np.radians([beam.direction]), far.around)[0]
    share = 10 ** ((beam.gain - beam.directivity) / 10) / far.radiated
    return Cuts(
        along,
        decibels(
            share * _along(far, np.radians(along), math.sin(math.radians(beam.direction_across)))
        ),
        np.degrees(far.around).round(6),
        decibels(share * around),
    )


def whole_space(far: FarField) -> tuple[Reals, Reals, Reals]:
    """Angles along and around the guide, and the level there against the beam, [along, around]."""
    along = np.arcsin(_sines(far))
    power = far.gain(along, far.around)
    return np.degrees(along), np.degrees(far.around), decibels(power / power.max())


def highest_lobe(far: FarField, beam: Beam) -> Lobe | None:
    """In any direction. A row's beam is a fan around the guide, so all of that fan is the beam."""
    along, around, levels = whole_space(far)
    if far.geometry.layout.guides > 1:
        from scipy.ndimage import maximum_filter

        tops = np.where(levels == maximum_filter(levels, 3, mode="nearest"), levels, -np.inf)
        tops.flat[tops.argmax()] = -np.inf
        row, column = np.unravel_index(tops.argmax(), tops.shape)
        found = Lobe(float(tops[row, column]), float(along[row]), float(around[column]))
        return found if found.level > decibels(_FLOOR) else None
    ridge = levels.max(axis=1)
    peaks = local_peaks(ridge)
    if len(peaks) < 2:
        return None
    index = peaks[np.argsort(ridge[peaks])[-2]]
    # The second-order beams were sought on a finer grid.
    if beam.second_order_direction and beam.second_order and beam.second_order > ridge[index] - 0.1:
        return Lobe(beam.second_order, *beam.second_order_direction)
    return Lobe(float(ridge[index]), float(along[index]), float(around[levels[index].argmax()]))


def pattern_of(far: FarField) -> Pattern:
    """The directivity on a grid of direction cosines over the half space."""
    counts = (
        usual * max(1, math.ceil(_MAP_SAMPLES_A_LOBE * lobes / 2 / usual))
        for usual, lobes in zip((_COSINES_ALONG, _COSINES_ACROSS), far.lobes, strict=True)
    )
    along, across = (np.arange(1 - count, count) / count for count in counts)
    sines = across / np.sqrt(1 - along[:, None] ** 2)
    power = far.gain(np.arcsin(along), np.arcsin(sines.clip(-1, 1))).T / far.radiated
    u, v = np.meshgrid(across, along, indexing="ij")
    real = u**2 + v**2 < 1
    return Pattern(u[real], v[real], decibels(power[real]))


def array_factor_sidelobes(moments: Complexes, step: float) -> Reals:
    """For each row of moments of isotropic sources, `step` radians of free space apart."""
    powers = np.abs(moments @ steering(moments.shape[1], step)) ** 2
    return np.array([_sidelobe(power) for power in powers])


def array_factor(moments: Complexes, step: float) -> ArrayFactor:
    """Of sources with these moments, `step` radians of free space apart."""
    angles = np.linspace(-90, 90, 180 * max(2, round(len(moments) * step / 20)) + 1)
    # The array factor is a polynomial in the phase from one source to the next.
    power = np.abs(np.polyval(moments[::-1], np.exp(1j * step * np.sin(np.radians(angles))))) ** 2
    # A grating lobe is as high as the beam, which is the one nearer to broadside.
    tops = local_peaks(power)
    tops = tops[power[tops] > 0.98 * power.max()]
    peak = int(min(tops, key=lambda top: abs(angles[top]), default=len(angles) // 2))
    shift, highest = _refined(power, peak)
    edges = _beamwidth(angles, power / highest, peak)
    sidelobe = _known(_sidelobe(power))
    direction = float(angles[peak] + shift * (angles[1] - angles[0]))
    width = None if edges is None else float(np.ptp(edges))
    beam = Beam(direction, width, sidelobe, sidelobe, None, None, math.nan, math.nan)
    return ArrayFactor(beam, angles, decibels(power / highest))


def steering(count: int, step: float) -> Complexes:
    """From the sources' moments to their array factor in all directions, [n, direction]."""
    sines = np.linspace(-1, 1, int(_SAMPLES_A_LOBE * (count * step / np.pi + 4)))
    return np.asarray(np.exp(1j * step * np.outer(np.arange(count), sines)))


def _known(level: float) -> float | None:
    return None if np.isnan(level) else float(level)


def _refined(power: Reals, index: int) -> tuple[float, float]:
    """The top of the parabola through a peak and its neighbours: its shift, and its height."""
    if not 0 < index < len(power) - 1:
        return 0.0, float(power[index])
    before, top, after = power[index - 1 : index + 2]
    shift = (before - after) / (2 * (before - 2 * top + after) - 1e-300)
    return float(shift), float(top - (before - after) * shift / 4)


def _sidelobe(power: Reals) -> float:
    """The second highest peak against the highest, in dB; NaN if there is only one."""
    peaks = local_peaks(power)
    heights = sorted(_refined(power, index)[1] for index in peaks[np.argsort(power[peaks])[-4:]])
    return float(decibels(np.array(heights[-2] / heights[-1]))) if len(heights) > 1 else np.nan


def _beamwidth(places: Reals, power: Reals, peak: int) -> Reals | None:
    """The two places beside the peak where the power has halved."""
    below = np.flatnonzero(power < 0.5)
    if not (len(below) and below[0] < peak < below[-1]):
        return None
    left = below[below < peak][-1]
    right = below[below > peak][0]
    edges = [
        np.interp(0.5, power[[below_half, above_half]], places[[below_half, above_half]])
        for below_half, above_half in ((left, left + 1), (right, right - 1))
    ]
    return np.array(edges)


def _second_order(
    far: FarField, beam: float, tilt: float
) -> tuple[Reals | None, tuple[float, float] | None]:
    """The offsets repeat every two slots, which makes lobes half an order from the beam."""
    geometry = far.geometry
    offsets = np.array([slot.offset for slot in geometry.slots])
    if geometry.count < 3 or np.ptp(np.sign(offsets[: geometry.count])) == 0:
        return None, None
    order = np.pi / (far.k * geometry.spacing)
    sines = (
        beam + order * (np.array([[-1], [1]]) + np.linspace(-2, 2, 33) / geometry.count)
    ).ravel()
    along = np.arcsin(sines[np.abs(sines) < 1])
    if not len(along):
        return None, None
    power = far.gain(along, far.around)
    layout = geometry.layout
    if layout.guides > 1:
        # Within the beam's width across the guides lie the usual sidelobes along them.
        aside = np.abs(np.outer(np.cos(along), np.sin(far.around)) - tilt)
        power = power * (aside * far.k * layout.guides * layout.pitch > 2 * np.pi)
    if not power.any():
        return None, None
    row, column = np.unravel_index(power.argmax(), power.shape)
    return power.max(), (float(np.degrees(along[row])), float(np.degrees(far.around[column])))
