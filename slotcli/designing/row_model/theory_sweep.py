"""Longitudinal slots by their theory on a grid of frequencies, solved only where it is asked."""

import math

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.row_model.feeding import Feeding
from slotcli.designing.row_model.model import MATCHED_REFLECTION, Band
from slotcli.errors import ArrayError
from slotcli.numerics.arrays import Complexes, Indices, Reals
from slotcli.numerics.interpolation import nodes_for
from slotcli.numerics.peaks import local_peaks
from slotcli.physics.assembly import Assembly, Solution
from slotcli.physics.geometry import C0
from slotcli.predicting.band import check_in_band
from slotcli.quantities.keys import MOST_SLOTS_OF_A_ROW

_EDGE_STEP = 0.02
"""Times f/N. A row of N slots is matched over about f/5N, so that is ten steps."""
_STRIDE = 6
"""The steps towards an edge of the match that are solved at once: about half of the way."""
_SEARCH_POINTS = 121
"""Over the guide's band, in the first look for the best match."""


def check_row(array: SlotArray, frequency: Reals) -> None:
    """Raises SlotError unless theory can solve this row, slot by slot, at these frequencies."""
    array.require("wall", "theory needs it")
    array.check_model()
    if array.slots > MOST_SLOTS_OF_A_ROW:
        raise ArrayError(
            f"a row that is solved slot by slot can have {MOST_SLOTS_OF_A_ROW} slots, "
            f"not {array.slots}"
        )
    check_in_band(array, frequency)


class TheorySweep:
    """A row or a panel, calibrated by its coupons. `grid` holds every frequency that may follow."""

    def __init__(self, array: SlotArray, measured: MeasuredSlots, grid: Reals) -> None:
        check_row(array, grid)
        measured.require_theory("a row of longitudinal slots")
        self.feeding = Feeding(array, grid)
        geometry = array.geometry()
        ripple = geometry.slot.exterior.ripple(grid, geometry.count * geometry.spacing)
        self._assembly = Assembly(geometry, grid, nodes_for(geometry.slot.band, grid, ripple))
        self._grid = grid
        self._delta = measured.delta(grid, *np.array(array.sizes).T)
        self._changes = measured.changes(grid)
        # Each frequency of a panel is dear.
        self._stride = 1 if array.panel else _STRIDE
        self._matches = np.full(len(grid), np.nan, complex)

    def at(self, frequency: Reals) -> Solution:
        """At the reference planes, for some rising frequencies of the grid."""
        points = np.searchsorted(self._grid, frequency)
        solution = self._assembly.solve(self._delta, self._changes, points, self.feeding.waves)
        self._matches[points] = self.feeding.match(points, solution.s)
        return solution

    def match(self, frequency: Reals) -> Complexes:
        """A row's S11, or a panel's `Feeding.match`."""
        points = np.searchsorted(self._grid, frequency)
        if len(unsolved := frequency[np.isnan(self._matches[points])]):
            self.at(np.sort(unsolved))
        return self._matches[points]

    def matched_edge(self, walk: Reals) -> float | None:
        """Where the match first ends along these frequencies, or else the last of them.

        It is None if the row is not matched at the first.
        """
        reflection = np.zeros(0)
        while len(reflection) < len(walk) and not np.any(reflection > MATCHED_REFLECTION):
            ahead = walk[len(reflection) : len(reflection) + self._stride]
            reflection = np.append(reflection, np.abs(self.match(ahead)))
        if not np.any(reflection > MATCHED_REFLECTION):
            return float(walk[-1])
        first_unmatched = int(np.argmax(reflection > MATCHED_REFLECTION))
        if first_unmatched == 0:
            return None
        last_step = slice(first_unmatched - 1, first_unmatched + 1)
        return float(np.interp(MATCHED_REFLECTION, reflection[last_step], walk[last_step]))


def walk_from(at: float, end: float, array: SlotArray) -> Reals:
    """Frequencies from `at` to `end`, up or down, in steps that depend on the row alone."""
    step = _EDGE_STEP * at / max(array.slots, 10) * (2 if array.panel else 1)
    return np.append(np.arange(at, end, math.copysign(step, end - at)), end).round(2)


def best_frequency(array: SlotArray, measured: MeasuredSlots, band: Band) -> float:
    """Where the least power leaves by the ports, to five digits.

    A panel takes too long to search, and gets the frequency at which its slots are in phase.
    """
    in_phase = _in_phase(array) if array.slots > 1 else sum(band) / 2
    if array.panel:
        return float(np.clip(float(f"{in_phase:.5g}"), *band))
    low, high = band
    step = 10.0 ** (math.floor(math.log10(high)) - 4)
    grid = np.unique((step * np.arange(low // step, high // step + 2)).clip(*band))
    sweep = TheorySweep(array, measured, grid)

    def power_leaving(points: Indices) -> Reals:
        return np.asarray((np.abs(sweep.at(grid[points]).s[:, :, 0]) ** 2).sum(axis=1))

    def bottom_of_dip(point: int, stride: int) -> int:
        while stride > 1:
            stride = math.ceil(stride / 3)
            near = np.unique((point + stride * np.arange(-2, 3)).clip(0, len(grid) - 1))
            point = int(near[power_leaving(near).argmin()])
        return point

    stride = max(1, len(grid) // _SEARCH_POINTS)
    coarse = np.arange(0, len(grid), stride)
    powers = power_leaving(coarse)
    dips = local_peaks(-powers)
    starts = coarse[dips[np.argsort(powers[dips])[:2]]].tolist()
    if array.slots > 1:
        # A long row's match is narrower than the stride. It lies where the slots are in phase.
        starts.append(int(np.abs(grid - in_phase).argmin()))
    bottoms = np.unique([bottom_of_dip(start, stride) for start in starts])
    return float(grid[bottoms[power_leaving(bottoms).argmin()]])


def _in_phase(array: SlotArray) -> float:
    """The frequency at which the spacing is half a guide wavelength."""
    geometry = array.geometry()
    slot = geometry.slot
    return C0 / 2 * math.hypot(1 / geometry.spacing, 1 / slot.a) / math.sqrt(slot.eps_r)
