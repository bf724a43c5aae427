"""Whether a panel's second-order beams are lower with neighbouring guides alike or mirrored."""

from dataclasses import replace

import numpy as np

from slotcli.designing.synthesis.goal import Goal
from slotcli.designing.synthesis.sizing import first_sizes
from slotcli.numerics.arrays import Reals
from slotcli.physics.guide.wave import wavenumber
from slotcli.quantities.units import MM

_SAMPLES_A_LOBE = 6


def lower_when_mirrored(goal: Goal) -> bool:
    """From the array factor of the first guess, half an order along the guides from the beam."""
    k, layout = wavenumber(goal.grid)[0], goal.layout
    if layout.count < 3:
        return False
    along = np.pi / (k * layout.spacing) * (1 + np.linspace(-1, 1, 9) / layout.count)
    across = np.linspace(
        -1, 1, 21 + int(_SAMPLES_A_LOBE * k * layout.guides * layout.pitch / np.pi)
    )
    visible, offsets = across[:, None] ** 2 + along**2 < 1, first_sizes(goal)[1] * MM

    def level(sides: Reals) -> float:
        places = layout.axes + sides * offsets
        sources = goal.wanted * np.exp(1j * k * np.outer(across, places))
        return float(
            (np.abs(sources @ np.exp(1j * k * np.outer(layout.along, along))) * visible).max()
        )

    alike, mirrored = (level(replace(goal, mirrored=one).sides) for one in (False, True))
    return mirrored < alike
