"""A calibrated row or panel on a grid of frequencies, solved only where it is asked for."""

import math

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.analysis.feeding import Feeding
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.errors import ArrayError
from slotcli.numerics.arrays import Complexes, Indices, Reals
from slotcli.numerics.interpolation import nodes_for
from slotcli.numerics.peaks import local_peaks
from slotcli.physics.assembly import Assembly, Solution
from slotcli.physics.geometry import C0
from slotcli.predicting.band import check_in_band
from slotcli.quantities.keys import MOST_SLOTS_OF_A_ROW

MATCHED_VSWR = 1.5
MATCHED_REFLECTION = (MATCHED_VSWR - 1) / (MATCHED_VSWR + 1)
_EDGE_STEP = 0.02
"""Times f/N. A row of N slots is matched over about f/5N, so that is ten steps."""
_STRIDE, _SEARCH_POINTS = 6, 121


def check_row(array: SlotArray, frequency: Reals) -> None:
    array.require_theory("this")
    array.require("wall", "theory needs it")
    array.check_model()
    if array.slots > MOST_SLOTS_OF_A_ROW:
        raise ArrayError(
            f"a row that is solved slot by slot can have {MOST_SLOTS_OF_A_ROW} slots, "
            f"not {array.slots}"
        )
    check_in_band(array, frequency)


class RowSweep:
    def __init__(self, array: SlotArray, measured: MeasuredSlots, grid: Reals) -> None:
        check_row(array, grid)
        measured.require_theory("a row of longitudinal slots")
        self.feeding, geometry = Feeding(array, grid), array.geometry()
        self._model, self._grid = (
            Assembly(geometry, grid, nodes_for(geometry.slot.band, grid)),
            grid,
        )
        self._delta = measured.delta(grid, *np.array(array.sizes).T)
        # Each frequency of a panel is dear.
        self._stride = 1 if array.panel else _STRIDE
        self._changes = measured.changes(grid)
        self._matches = np.full(len(grid), np.nan, complex)

    def at(self, frequency: Reals) -> Solution:
        """At the reference planes, for some rising frequencies of the grid."""
        points = np.searchsorted(self._grid, frequency)
        solution = self._model.solve(self._delta, self._changes, points, self.feeding.waves)
        self._matches[points] = self.feeding.match(points, solution.s)
        return solution

    def match(self, frequency: Reals) -> Complexes:
        """A row's S11, or a panel's `Feeding.match`."""
        points = np.searchsorted(self._grid, frequency)
        if len(unsolved := frequency[np.isnan(self._matches[points])]):
            self.at(np.sort(unsolved))
        return self._matches[points]

    def matched_edge(self, walk: Reals) -> float | None:
        """Where the VSWR first passes MATCHED_VSWR along `walk`, or else its end."""
        sizes = np.zeros(0)
        while len(sizes) < len(walk) and not np.any(sizes > MATCHED_REFLECTION):
            part = walk[len(sizes) : len(sizes) + self._stride]
            sizes = np.append(sizes, np.abs(self.match(part)))
        if not np.any(sizes > MATCHED_REFLECTION):
            return float(walk[-1])
        stop = int(np.argmax(sizes > MATCHED_REFLECTION))
        last = slice(stop - 1, stop + 1)
        return float(np.interp(MATCHED_REFLECTION, sizes[last], walk[last])) if stop else None


def walks_from(at: float, band: tuple[float, float], array: SlotArray) -> list[Reals]:
    """Frequencies down and up to the band's ends, in steps that depend on the row alone."""
    step = _EDGE_STEP * at / max(array.slots, 10) * (2 if array.panel else 1)
    walks = (
        np.append(np.arange(at, end, way * step), end)
        for end, way in zip(band, (-1, 1), strict=True)
    )
    return [walk.round(2) for walk in walks]


def best_frequency(array: SlotArray, measured: MeasuredSlots, band: tuple[float, float]) -> float:
    """Where the least power leaves by the ports, to five digits. A panel takes too long to search,
    and gets the frequency at which its slots are in phase."""
    geometry, middle = array.geometry(), sum(band) / 2
    in_phase = middle
    if array.slots > 1:
        in_phase = (
            C0
            / 2
            * math.hypot(1 / geometry.spacing, 1 / geometry.slot.a)
            / math.sqrt(geometry.slot.eps_r)
        )
    if array.panel:
        return float(np.clip(float(f"{in_phase:.5g}"), *band))
    step = 10.0 ** (math.floor(math.log10(band[1])) - 4)
    grid = np.unique((step * np.arange(band[0] // step, band[1] // step + 2)).clip(*band))
    sweep = RowSweep(array, measured, grid)

    def left(points: Indices) -> Reals:
        return np.asarray((np.abs(sweep.at(grid[points]).s[:, :, 0]) ** 2).sum(axis=1))

    def descended(point: int, stride: int) -> int:
        while stride > 1:
            stride = -(-stride // 3)
            near = np.unique((point + stride * np.arange(-2, 3)).clip(0, len(grid) - 1))
            point = int(near[left(near).argmin()])
        return point

    stride = max(1, len(grid) // _SEARCH_POINTS)
    coarse = np.arange(0, len(grid), stride)
    powers = left(coarse)
    dips = local_peaks(-powers)
    starts = coarse[dips[np.argsort(powers[dips])[:2]]].tolist()
    if array.slots > 1:
        # A long row's match is narrower than the stride. It lies where the slots are in phase.
        starts.append(int(np.abs(grid - in_phase).argmin()))
    found = np.unique([descended(start, stride) for start in starts])
    return float(grid[found[left(found).argmin()]])
