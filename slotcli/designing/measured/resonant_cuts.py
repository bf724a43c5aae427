"""The depth at which an edge slot of each tilt resonates in a row, from a graded coupon's law.

It resonates where its current is in phase with the line's voltage. The recess's susceptance is
left out of that: it is there with any depth, and at a small tilt it exceeds the whole resonance.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.numerics.arrays import Reals
from slotcli.physics.edge_slot import RESONANT_ALONE, depth_for, electrical_length
from slotcli.physics.geometry import C0
from slotcli.quantities.units import MM

if TYPE_CHECKING:
    from slotcli.peel.measured_law import MeasuredLaw

_LENGTHS = RESONANT_ALONE * np.linspace(0.86, 1.14, 11)
"""In wavelengths: the electrical lengths between which the resonance is sought."""
_SLIGHT = 0.01
"""In X/R: the step for the depth's slope."""
_SLIGHTLY_BEYOND = 0.01
"""As a share of the electrical length: so far beyond the coupon's, a slot counts as measured."""


class ResonantCuts(NamedTuple):
    """For each tilt. The depth is NaN where no slot of that tilt resonates."""

    depths: Reals  # in mm
    conductances: Reals  # the incremental G/G0
    u: Reals  # of that
    u_depths: Reals


def resonant_cuts(
    law: "MeasuredLaw", row: SlotArray, frequency: float, tilts: Reals
) -> ResonantCuts:
    """In the guide and at the spacing of `row`. Tilts are in degrees."""
    grid = np.array([frequency])
    lengths = _LENGTHS * C0 / frequency
    trials = depth_for(row.slot_geometry(), lengths, np.radians(tilts)[:, None]) / MM
    cuts = np.array([trials.ravel(), np.repeat(tilts, len(lengths))])
    admittances = law.incremental(row, grid, cuts).resonant.reshape(trials.shape)
    # X/R is nearly straight in the depth.
    detunings = np.maximum.accumulate(-admittances.imag / admittances.real, axis=1)
    below, depths, above = np.transpose(
        [
            np.interp([-_SLIGHT, 0, _SLIGHT], *of_a_tilt, np.nan, np.nan)
            for of_a_tilt in zip(detunings, trials, strict=True)
        ]
    )
    found = law.incremental(row, grid, np.array([np.nan_to_num(depths), tilts]))
    conductances = found.resonant[:, 0].real
    u = found.u[:, 0]
    return ResonantCuts(depths, conductances, u, u / conductances * (above - below) / (2 * _SLIGHT))


def measured_depths(coupon: SlotArray, row: SlotArray, tilts: Reals) -> Reals:
    """The least and the most depth in mm, at each tilt, whose cut is as long as the coupon's."""
    depths, coupon_tilts = np.transpose(coupon.cuts)
    lengths = electrical_length(coupon.slot_geometry(), depths * MM, np.radians(coupon_tilts))
    ends = np.array(
        [[lengths.min() * (1 - _SLIGHTLY_BEYOND)], [lengths.max() * (1 + _SLIGHTLY_BEYOND)]]
    )
    return depth_for(row.slot_geometry(), ends, np.radians(tilts)) / MM
