"""The solid wall that a row of vias acts as (docs/theory.md)."""

from functools import lru_cache

import numpy as np

_SOURCES = 32
"""Line currents inside each via. They give the wall's place to 1e-5 of the pitch."""
_DEPTH = 0.6
"""The radius at which they lie, over the via's."""


def width_of_via_rows(distance: float, diameter: float, pitch: float) -> float:
    """`distance` runs between the two rows' centres."""
    return distance - 2 * setback_of_vias(diameter, pitch)


@lru_cache(maxsize=64)
def setback_of_vias(diameter: float, pitch: float) -> float:
    """How far before the row's centres the field, which falls in a straight line, would reach 0.

    The pitch is far under a wavelength, so Laplace's equation holds among the vias.
    """
    surface = diameter / 2 * np.exp(2j * np.pi * np.arange(_SOURCES) / _SOURCES)
    sources = _DEPTH * surface
    rate = 2 * np.pi / pitch
    # A row of unit currents gives rate·(x_source − x) far before it, and 0 far behind it.
    rows = np.log(np.abs(1 - np.exp(-rate * (surface[:, None] - sources))))
    system = np.block([[rows, np.ones((_SOURCES, 1))], [np.ones(_SOURCES), 0]])
    *currents, behind = np.linalg.solve(system, np.eye(_SOURCES + 1)[-1])
    return float(-sources.real @ currents - behind / rate)
