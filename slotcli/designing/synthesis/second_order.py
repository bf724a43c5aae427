"""Whether a panel's second-order beams are lower with neighbouring guides alike or mirrored."""

from dataclasses import replace

import numpy as np

from slotcli.designing.synthesis.goal import Goal

_SAMPLES_A_LOBE = 6
"""Across the guides. That finds a lobe's top well enough to compare two."""


def lower_when_mirrored(goal: Goal) -> bool:
    """From the array factor of the first guess, half an order along the guides from the beam."""
    k = goal.wavenumber
    layout = goal.layout
    if layout.count < 3:
        return False
    # Both are direction cosines.
    along = np.pi / (k * layout.spacing) * (1 + np.linspace(-1, 1, 9) / layout.count)
    samples = 21 + int(_SAMPLES_A_LOBE * k * layout.guides * layout.pitch / np.pi)
    across = np.linspace(-1, 1, samples)
    visible = across[:, None] ** 2 + along**2 < 1
    sizes = goal.first_sizes()

    def level(mirrored: bool) -> float:
        places = replace(goal, mirrored=mirrored).row_with(sizes).across
        sources = goal.wanted * np.exp(1j * k * np.outer(across, places))
        array_factor = sources @ np.exp(1j * k * np.outer(layout.along, along))
        return float((np.abs(array_factor) * visible).max())

    return level(mirrored=True) < level(mirrored=False)
