"""All that lies between the analyser and the coupon's slots, as the standards show it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from slotcli.bench.error_box import Box
from slotcli.bench.fixture_model import GUIDE, LENGTH, LOSS
from slotcli.bench.readings import Reading
from slotcli.bench.standards_fit import Fit
from slotcli.inversion.bench_errors import BenchErrors
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.geometry import SlotGeometry

_CHUNK = 4096
"""Points whose terms are formed at once. It bounds the memory."""
_ERROR_POINTS = 160
"""Over the band, at which the fit's errors are tabulated: several for each cycle of an echo."""
_MOST_ERRORS = 16
"""Independent errors that each coupon's fit carries. The rest are too small to matter."""
_SLIGHT = 1e-3
"""In standard deviations: the step for a derivative."""
_REACH = 0.004
"""How far past the standards' band an adapter still counts as known, as a share of that band."""


class _ErrorTable(NamedTuple):
    """The few combinations of the fit's errors that matter."""

    frequency: Reals
    boxes: Complexes  # as in `BenchErrors`, [error, port, term, f]
    guide: Reals  # the changes of the guide's values, [error, value]


@dataclass(frozen=True, eq=False)
class Fixture:
    fit: Fit
    skew: np.polynomial.Chebyshev | None = None  # ln √(S21/S12) of uncorrected data
    warnings: tuple[str, ...] = ()

    @property
    def blank(self) -> Reading:
        return self.fit.readings[0]

    @property
    def has_adapters(self) -> bool:
        return bool(self.fit.model.adapter_delays)

    @property
    def sides(self) -> int:
        return self.fit.model.sides

    @property
    def band(self) -> tuple[float, float]:
        return self.fit.model.band

    @property
    def guide(self) -> SlotGeometry:
        guide = self.fit.model.guide(self.fit.values)
        return replace(
            guide,
            a=float(guide.a),
            eps_r=float(guide.eps_r),
            loss_tangent=max(0.0, float(guide.loss_tangent)),
        )

    @property
    def width(self) -> float:
        return self.guide.a

    @property
    def length(self) -> float:
        """The blank's, between its planes or from its plane to its short."""
        return float(self.fit.model.length + self.fit.values[LENGTH])

    @property
    def conductivity(self) -> float:
        if self.guide.eps_r != 1:
            return self.fit.model.conductivity
        loss = float(self.fit.values[LOSS])
        return loss**-2 if loss > 1e-9 else math.inf

    def covers(self, frequency: Reals) -> Mask:
        """A guide and its flanges can be extrapolated. An adapter cannot."""
        low, high = self.band
        reach = _REACH * (high - low) + 1 if self.has_adapters else math.inf
        return (frequency >= low - reach) & (frequency <= high + reach)

    def as_built(self, drawn: Geometry, drawn_length: float) -> Geometry:
        """The coupon with the guide that the blank measured.

        The blank gives the whole length only. Slots are milled in one setting and flanges are
        fitted afterwards, so the difference goes to the leads, in equal shares.
        """
        guide = self.guide
        extra = self.length - drawn_length
        second = extra / 2 if self.blank.through else 0.0
        return replace(
            drawn,
            slot=replace(drawn.slot, a=guide.a, eps_r=guide.eps_r, loss_tangent=guide.loss_tangent),
            lead1=drawn.lead1 + extra - second,
            lead2=drawn.lead2 + second,
            conductivity=self.conductivity,
        )

    def terms(self, frequency: Reals) -> Complexes:
        """As `FixtureModel.terms`, with the fitted values."""
        model = self.fit.model
        parts = np.array_split(frequency, 1 + len(frequency) // _CHUNK)
        return np.hstack([model.terms(self.fit.values, part, model.bases(part)) for part in parts])

    def boxes(self, frequency: Reals) -> list[Box]:
        """Each side's two-port, from the analyser to the start of its lead."""
        return _boxes(self, frequency.tobytes())

    def errors(self, frequency: Reals) -> BenchErrors:
        """What the standards leave open, as a prior for the coupon's own fit."""
        return _errors(self, frequency.tobytes())

    @property
    def doubt(self) -> float:
        """The fit's typical uncertainty in S."""
        return float(
            np.sqrt(np.sum(np.abs(self._error_table.boxes) ** 2) / _ERROR_POINTS / self.sides)
        )

    def errors_at(self, frequency: Reals) -> BenchErrors:
        """As `errors`, without its cache."""
        nodes, boxes, guide = self._error_table
        position = np.interp(frequency, nodes, np.arange(len(nodes)))
        below = np.minimum(position.astype(int), len(nodes) - 2)
        boxes = boxes[..., below] + (position - below) * np.diff(boxes)[..., below]
        model = self.fit.model
        values = self.fit.values[GUIDE]
        steps = np.diag(_SLIGHT * model.prior[GUIDE])
        rates = [model.gamma(values + step, frequency) for step in steps]
        rates = (rates - model.gamma(values, frequency)) / np.diag(steps)[:, None]
        shares = [0.5, 0.5] if self.blank.through else [1.0, 0.0]
        return BenchErrors(boxes, guide @ rates, np.outer(guide[:, LENGTH], shares))

    @cached_property
    def _error_table(self) -> _ErrorTable:
        fit = self.fit
        model = self.fit.model
        nodes = np.linspace(self.band[0], self.band[1] + 1, _ERROR_POINTS)
        bases = model.bases(nodes)
        fitted = model.terms(fit.values, nodes, bases)
        changes = model.changes(fit.values, fit.modes, nodes, bases)
        moved = model.boxes(fitted[:, None] + _SLIGHT * changes)
        lines = changes[-1]
        boxes = np.zeros((len(fit.modes), 2, 3, len(nodes)), complex)
        for side, pair in enumerate(zip(model.boxes(fitted), moved, strict=True)):
            boxes[:, side] = Box.difference(*pair).swapaxes(0, 1) / _SLIGHT
        # Width and length can err much together while the whole line's phase does not.
        apart = fit.modes[:, [LENGTH]] * model.gamma(fit.values, nodes)
        effects = np.hstack([boxes.reshape(len(boxes), -1), lines, apart]).view(float)
        _, every_axis = np.linalg.eigh(effects @ effects.T)
        axes = every_axis[:, -_MOST_ERRORS:].T
        return _ErrorTable(nodes, np.tensordot(axes, boxes, 1), axes @ fit.modes[:, GUIDE])


# The sweeps of a folder share these.
@lru_cache(maxsize=2)
def _boxes(fixture: Fixture, frequency: bytes) -> list[Box]:
    return fixture.fit.model.boxes(fixture.terms(np.frombuffer(frequency)))


@lru_cache(maxsize=4)
def _errors(fixture: Fixture, frequency: bytes) -> BenchErrors:
    return fixture.errors_at(np.frombuffer(frequency))
