"""What is known of an edge slot before it is measured: how its tilt and its depth act.

A measured law (`peel/graded`) holds only the corrections to these. Lengths are in m, tilts in
radians from square, and a depth runs from the narrow wall's outer face.
"""

import numpy as np

from slotcli.numerics.arrays import Reals
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import phase_constant, wavenumber

RESONANT_ALONE = 0.513
"""The electrical length in wavelengths at which one slot's G peaks (docs/accuracy.md)."""
_WALL_SHARE = 0.254
"""Of the wall's thickness: what the two corners add to that length."""
_WIDTH_SHARE = 0.2
"""Of the cutter's width: what a wider slot takes off that length."""
_USUAL_HEIGHT = 0.32
"""In wavelengths. In a lower guide, more of the slot lies in the broad walls."""
_BY_LOWNESS = 0.35
"""What the resonant length then loses, per unit of height that is missing."""
_SHARPNESS = 11.0
"""The slope of a lone slot's X/R by the logarithm of its length."""
_COUPLING = 0.31 * np.exp(1j * np.radians(42))
"""Of two slots a wavelength apart, over R. It falls as the root of the distance."""
_NEIGHBOURS = 24
"""The slots of a usual row."""
_RECESS_GROWTH = 3.8
"""With sin² of the tilt, of the susceptance of a taped slot."""


def electrical_length(guide: SlotGeometry, depth: Reals, tilt: Reals) -> Reals:
    """What tunes a cut: its run across the narrow wall and into both broad walls.

    A thick wall is crossed at a slant, which takes back part of what a tilt adds to the run.
    """
    run = (guide.b - guide.wall) / np.cos(tilt) + 2 * depth
    return np.asarray(run + _WALL_SHARE * guide.wall - _WIDTH_SHARE * guide.width)


def depth_for(guide: SlotGeometry, length: Reals | float, tilt: Reals) -> Reals:
    """The depth that gives this electrical length."""
    return np.asarray((length - electrical_length(guide, 0 * tilt, tilt)) / 2)


def stevenson_gain(guide: SlotGeometry, tilt: Reals, frequency: Reals) -> Reals:
    """The root of Stevenson's resonant conductance, with the tilt's sign, [slot, f].

    G/G0 = 30/(73π) · (k/β) · λ⁴/(a³b) · (sin θ · cos(½π·(β/k)·sin θ) / (1 − (β/k)²·sin² θ))²
    """
    k = wavenumber(frequency)
    # With a filling the same shape holds in the filling's own wavenumber.
    ratio = phase_constant(frequency, guide) / (k * np.sqrt(guide.eps_r))
    size = 30 / (73 * np.pi) / ratio * (2 * np.pi / k) ** 4 / (guide.a**3 * guide.b)
    sine = np.sin(tilt)[:, None]
    shape = sine * np.cos(np.pi / 2 * ratio * sine) / (1 - (ratio * sine) ** 2)
    return np.asarray(np.sqrt(size) * shape)


def resonant_in_a_row(guide: SlotGeometry, spacing: float, frequency: float) -> float:
    """The electrical length at which slots of alternating tilts resonate in a long row.

    The wave that runs along the guide's outside couples them, and is much alike on all guides.
    """
    grid = np.array([frequency])
    wavelength = 2 * np.pi / wavenumber(grid).item()
    apart = np.arange(1, _NEIGHBOURS)
    distance = apart * spacing / wavelength
    coupling = _COUPLING * (-1) ** apart * np.exp(-2j * np.pi * distance) / np.sqrt(distance)
    both_sides = 2 * np.cos(apart * spacing * phase_constant(grid, guide))
    reactance = np.sum(coupling * both_sides * (1 - apart / _NEIGHBOURS)).imag
    alone = RESONANT_ALONE - _BY_LOWNESS * max(0, _USUAL_HEIGHT - guide.b / wavelength)
    return float(wavelength * alone * np.exp(-reactance / _SHARPNESS))


def recess_size(tilt: Reals) -> Reals:
    """A taped slot's susceptance, over that of one with no tilt."""
    return np.asarray(1 + _RECESS_GROWTH * np.sin(tilt) ** 2)
