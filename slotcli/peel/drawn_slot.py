"""What theory says of one longitudinal slot as it is drawn: open, under tape, and a little off."""

from dataclasses import replace

import numpy as np

from slotcli.bench.blank import Recesses
from slotcli.numerics.arrays import Reals
from slotcli.peel.unknowns import Band, Shapes
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.peeled_row import GAIN, OPEN_B, OPEN_X, Z
from slotcli.physics.slot import theory


class DrawnSlot:
    def __init__(
        self, row: Geometry, slot: SlotGeometry, band: Band, frequency: Reals, scatter: float
    ) -> None:
        """It can then be asked at any of these frequencies. `scatter` is in m."""
        longer = replace(slot, half_length=slot.half_length + scatter / 2)
        farther = replace(slot, offset=slot.offset + scatter)
        self._drawn = theory.table_of(slot, frequency)
        self._longer = theory.table_of(longer, frequency)
        self._farther = theory.table_of(farther, frequency)
        self._recesses = Recesses.of(replace(row, slot=slot), (band.low, band.high))

    def circuit(self, frequency: Reals) -> theory.SlotCircuit:
        return theory.SlotCircuit(*self._drawn(frequency))

    def resistance(self, frequency: Reals) -> Reals:
        """Re z."""
        return self._drawn.term(0, frequency).real

    def taped(self, frequency: Reals) -> Reals:
        """Its recess's b and x, for all of it and for its edges' part, [part, element, f]."""
        return self._recesses.circuit(frequency)

    def by_errors(self, frequency: Reals) -> Shapes:
        """What one `scatter` more of length, and of offset, adds to its terms, [2, f]."""
        drawn = self.circuit(frequency)
        longer = theory.SlotCircuit(*self._longer(frequency))
        farther = theory.SlotCircuit(*self._farther(frequency))
        # A larger offset drives the slot harder. What else it does to z is a change of tuning.
        gain = np.sqrt(drawn.impedance.real / farther.impedance.real)
        return {
            Z: np.array([longer.impedance, farther.impedance * gain**2]) - drawn.impedance,
            GAIN: np.array([0 * gain, gain - 1]),
            OPEN_B: np.array([longer.background, farther.background]) - drawn.background,
            OPEN_X: np.array([longer.series, farther.series]) - drawn.series,
        }
