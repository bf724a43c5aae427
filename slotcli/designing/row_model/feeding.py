"""How the guides of a panel are driven: by given waves, or through a divider."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slotcli.bench.conventions import in_the_usual_convention
from slotcli.coupon import SlotArray
from slotcli.errors import SweepError, named
from slotcli.findings.brief import brief
from slotcli.numerics.arrays import Complexes, Indices, Reals
from slotcli.physics.guide.wave import wavenumber
from slotcli.quantities.units import MM, counted, span_text
from slotcli.readers.measurement import read_sweep
from slotcli.sweep import Sweep

_LEAST_DRIVE = 1e-6
"""Of the strongest. A guide that gets less has no reflection of its own."""
_MOST_GAIN = 1.05
"""Of a passive divider, with a calibration's error."""


class Feeding:
    """The waves into an array's ports, on one grid. A row is driven from port 1."""

    def __init__(self, array: SlotArray, grid: Reals) -> None:
        self._grid = grid
        self.warnings = tuple[str, ...]()
        phases = np.radians(array.drive_phase or [0] * array.guides)
        self._drives = np.multiply(array.drive or 1, np.exp(1j * phases))
        self._feed = None
        if array.feed is not None:
            self._feed, self.warnings = _read_feed(array.feed, array, grid)

    @property
    def power(self) -> float:
        """That is sent in."""
        return 1.0 if self._feed is not None else float(np.vdot(self._drives, self._drives).real)

    def waves(self, points: Indices, s: Complexes) -> Complexes:
        """[f, port]. Through a divider, what the guides reflect comes back to them."""
        if self._feed is None:
            return np.broadcast_to(
                np.pad(self._drives, (0, s.shape[1] - len(self._drives))), s.shape[:2]
            )
        feed = self._feed[points]
        loop = np.eye(s.shape[1]) - feed[:, 1:, 1:] @ s
        return np.asarray(np.linalg.solve(loop, feed[:, 1:, :1])[..., 0])

    def match(self, points: Indices, s: Complexes) -> Complexes:
        """At a divider's input, or else the largest of the guides' active reflections."""
        if self._feed is None:
            active = np.nan_to_num(active_reflections(s, self.waves(points, s)))
            return np.asarray(active[np.arange(len(s)), np.abs(active).argmax(axis=1)])
        from skrf import Network
        from skrf.network import connect

        feed, panel = (
            Network(f=self._grid[points], f_unit="Hz", s=matrix)
            for matrix in (self._feed[points], s)
        )
        return np.asarray(connect(feed, 1, panel, 0, s.shape[1]).s[:, 0, 0])


def active_reflections(s: Complexes, waves: Complexes) -> Complexes:
    """What leaves each port over what enters it, while all are driven. NaN where nothing enters."""
    driven = np.abs(waves) > _LEAST_DRIVE * np.abs(waves).max(axis=-1, keepdims=True)
    return np.where(driven, (s @ waves[..., None])[..., 0] / np.where(driven, waves, 1), np.nan)


@dataclass(frozen=True)
class PanelPorts:
    """A panel's guides at their reference planes, over the band."""

    s: Complexes  # [f, guide, guide]
    drives: Complexes  # the wave into each guide, [f, guide]; with a feed, per unit at its input
    steering: tuple[tuple[float, float], ...]  # degrees across, and the worst |active| at `at`

    __repr__ = brief

    @cached_property
    def active(self) -> Complexes:
        """Each guide's reflection while all are driven, [f, guide]."""
        return active_reflections(self.s, self.drives)

    @property
    def coupling(self) -> Reals:
        """The largest |S| from each guide to another, [f, guide]."""
        return np.asarray((np.abs(self.s) * (1 - np.eye(self.s.shape[1]))).max(axis=1))


def phases_for(degrees: Reals | float, array: SlotArray, frequency: float) -> Reals:
    """In radians: what tilts the beam by so much towards the last guide, [..., guide]."""
    step = wavenumber(np.array(frequency)) * (array.pitch or 0) * MM
    return np.asarray(-step * np.sin(np.radians(degrees))[..., None] * np.arange(array.guides))


def _read_feed(path: str, array: SlotArray, grid: Reals) -> tuple[Complexes, tuple[str, ...]]:
    """The divider's S on the grid, [f, i, j], and warnings. Port 1 is its input."""
    from skrf import Frequency, Network

    guides = array.guides
    try:
        sweep = read_sweep(path)
        with named(sweep.name):
            if sweep.ports != guides + 1:
                raise SweepError(
                    f"it has {counted(sweep.ports, 'port')}, and {counted(guides, 'guide')} need "
                    f"{guides + 1}: port 1 is the input, and port n + 1 meets guide n"
                )
            sweep = sweep.take(np.isfinite(sum(sweep.s.values(), 0 * sweep.frequency)))
            # An ideal divider's zeros look like traces that were not measured.
            s = sweep.matrix()
            s = np.nan_to_num(np.where(np.isnan(s), s.swapaxes(1, 2), s))
            filled = Sweep.of_matrix("", sweep.frequency, s, "").s
            sweep = in_the_usual_convention(replace(sweep, s=filled), array)
            sweep.check_corrected(with_adapters=False)
            sweep = sweep.take(np.isfinite(sum(sweep.s.values(), 0 * sweep.frequency)))
            swept = sweep.frequency
            s = sweep.matrix()
            if not s[:, 1:, 0].any():
                raise SweepError("it sends nothing from port 1 to the guides")
            if grid[0] < swept[0] - 1 or grid[-1] > swept[-1] + 1:
                raise SweepError(
                    f"it covers {span_text(swept[0], swept[-1])}, and the panel is wanted over "
                    f"{span_text(grid[0], grid[-1])}; sweep it wider, or narrow --band"
                )
    except SweepError as error:
        raise SweepError(f"feed {error}") from None
    warnings = list(sweep.warnings)
    if (gain := np.linalg.norm(s, 2, axis=(1, 2)).max()) > _MOST_GAIN:
        warnings.append(f"it amplifies some drives {gain:.2f} times, as no passive divider does")
    if len(swept) > 1:
        kind = "cubic" if len(swept) > 3 else "linear"
        wanted = Frequency.from_f(np.unique(grid.clip(swept[0], swept[-1])), unit="Hz")
        s = Network(f=swept, f_unit="Hz", s=s).interpolate(wanted, kind=kind).s
        s = s[np.searchsorted(wanted.f, grid.clip(swept[0], swept[-1]))]
    return np.broadcast_to(s, (len(grid), *s.shape[1:])), tuple(
        f"feed {sweep.name}: {warning}" for warning in warnings
    )
