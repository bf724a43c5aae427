"""Edge slots of unequal tilts and depths, as one law in both (docs/method.md).

The law is that of equal slots, for the coupon's mean slot. Another slot differs from that one as
`physics/edge_slot` says, and by small terms in its tilt and its length, which the series fits.
With equal slots all of that vanishes.

The unknown of each slot is its co-polar moment times the cosine of its tilt, in which terms unequal
slots couple as equal ones do. Every other slot's sign is reversed, so slots whose tilts alternate
all have a positive gain.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from slotcli.coupon import SlotArray
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.peel.slot_terms import COUPLING, Z_TERMS, Slots, WithoutTheory
from slotcli.peel.unknowns import Band, OnGrid, Shapes, Unknown, Unknowns, both_parts
from slotcli.physics.edge_slot import electrical_length, recess_size, stevenson_gain
from slotcli.physics.peeled_row import CROSS, GAIN, MUTUAL, OPEN_B, SLANT, TAPED_B, Z
from slotcli.quantities.units import MM

_TILT_UNIT = 0.1
"""In sin² of the tilt: from a usual coupon's mean slot to its steepest."""
_LENGTH_UNIT = 0.04
"""As a share of the electrical length: likewise."""
_TUNING_ERROR = 0.04
"""Of Re z: what good work leaves in a slot's reactance. It is about 0.02 mm of depth in WR-90."""
_TILT_ERROR = np.radians(0.1)
"""What good work leaves in a slot's tilt."""

_SLIGHT = 1e-4
"""In mm, in degrees or in a slot's own errors: the step for a derivative."""
_COSINE_POWER = 3
"""The gain, beyond Stevenson's, and z both grow as the cosine to the minus this in three guides."""

_PRIORS = {
    "gain": ((0.02, 0.015, 0.004), (0.02, 0.025, 0.004), (0.007, 0.008, 0.002)),
    "resistance": ((0.025, 0.04, 0.01), (0.015, 0.025, 0.007), (0.01, 0.01, 0.004)),
    "reactance": ((0.05, 0.15, 0.02), (0.04, 0.04, 0.03), (0.015, 0.025, 0.007)),
    "recess": ((0.003, 0.003, 0.0005), (0.0015, 0.0005, 0.0002), (0.0003, 0.0003, 0.0001)),
}
"""Of the law's terms in the tilt, in the length, and of the second order in both.

Each has three: a constant, a slope and a curvature in frequency. They are about the rms of what
three guides have in the field solver. The recess's are over the peak G.
"""


def without_theory(array: SlotArray, band: Band, peak: float) -> WithoutTheory:
    """A coupon's slots. `peak` is about the largest |y| of its mean slot."""
    return (Graded if array.graded else WithoutTheory)(array, band, peak)


class Graded(WithoutTheory):
    least_scatter = 0.35  # most of good work's: the law takes up too much of it to learn it well

    def __init__(
        self,
        array: SlotArray,
        band: Band,
        peak: float,
        coupon: SlotArray | None = None,
        cuts: Reals | None = None,
        nudge: Mapping[str, float] | None = None,
    ) -> None:
        """A graded coupon, or with `coupon` any row in the terms of that one's law.

        `cuts` [2, n] are depths in mm and signed tilts in degrees, in place of the array's.
        `nudge` adds to some of its keys.
        """
        super().__init__(array, band, peak)
        self.sign = -1.0
        self._is_the_coupon = coupon is None
        self._coupon = coupon = coupon or array
        if nudge:
            self.geometry = array.geometry(nudge)
        depths, tilts = np.transpose(array.cuts) if cuts is None else cuts
        depths = depths + (nudge or {}).get("depth", 0)
        self._tilts = np.radians(tilts)

        guide = coupon.slot_geometry()
        mean_depth, mean_tilt = np.abs(coupon.cuts).mean(axis=0)
        self._mean_tilt = np.radians([mean_tilt])
        middle = np.array([band.low + band.high]) / 2
        self._mean_gain = stevenson_gain(guide, self._mean_tilt, middle).item()
        mean_length = electrical_length(guide, mean_depth * MM, self._mean_tilt)
        # Each slot's length, and the cosine of its tilt, over the mean slot's.
        self._lengths = (
            electrical_length(self.geometry.slot, depths * MM, self._tilts) / mean_length
        )
        self._cosines = (np.cos(self._tilts) / np.cos(self._mean_tilt))[:, None]

    @cached_property
    def as_reference(self) -> Slots:
        """The law's own slot: the coupon's errors are not the reference slot's."""
        equal = replace(self.array, tilts=None, depths=None, layout="alternating")
        return Graded(equal, self.band, self.peak, self._coupon)

    @property
    def moments(self) -> Reals:
        return np.asarray(super().moments / self._cosines[:, 0])

    def stated(self, frequency: Reals) -> Shapes:
        terms = {
            GAIN: self._gains(frequency),
            SLANT: np.tan(self._tilts)[:, None],
            CROSS: np.zeros(1),
        }
        return self._all_terms(frequency, terms)

    def over_reference(self, frequency: Reals) -> Reals:
        return np.asarray((self._gains(frequency) / self.as_reference.stated(frequency)[GAIN]) ** 2)

    def z_shapes(self, frequency: Reals) -> Complexes:
        """A longer cut has the mean one's reactance at a higher frequency."""
        resistance = self.band.smooth(frequency, Z_TERMS)[:, None] * np.ones((self.count, 1))
        positions = self.band.position(np.outer(self._lengths, frequency))
        reactance = np.moveaxis(chebvander(positions, Z_TERMS - 1), -1, 0)
        return np.asarray(np.concatenate([resistance, 1j * reactance]) * self._resistance)

    def outside(self, frequency: Reals, apart: Reals) -> Complexes:
        farther = self.geometry.spacing / self._coupon.geometry().spacing if self.count > 1 else 1
        return np.asarray(super().outside(frequency, apart) * farther**-self.kind.decay)

    def errors_as_sizes(self, fitted: Callable[[str], Reals]) -> Reals:
        """From a slot's own errors to those of its depth in mm and its tilt in degrees.

        It is indexed [slot, size, error]. `fitted` gives the values of each of the law's unknowns.
        """
        middle = np.array([self.band.low + self.band.high]) / 2
        cuts = np.transpose(self.array.cuts)

        def figures(slots: Graded, further: Sequence[Unknown] = ()) -> Complexes:
            """ln of each slot's G at its resonance, and its X/R, [2, slot]."""
            unknowns = Unknowns([*slots.shared_unknowns(), *further])
            of_the_law = [fitted(unknown.name) for unknown in slots.shared_unknowns()]
            values = np.concatenate([*of_the_law, np.full(len(further), _SLIGHT)])
            terms = OnGrid(unknowns, middle).terms(slots.stated(middle), values, 1)
            z = terms[Z][0, :, 0]
            return np.array([np.log(terms[GAIN][0, :, 0].real ** 2 / z.real), z.imag / z.real])

        def of_every_slot(error: int) -> Unknown:
            each = [self._by_errors(slot, middle) for slot in range(self.count)]
            shapes = {name: np.array([slot[name][error] for slot in each]) for name in (Z, GAIN)}
            return Unknown("error", shapes=lambda _: shapes)

        as_drawn = figures(self)
        resized = (cuts + _SLIGHT * np.sign(cuts) * size for size in np.eye(2)[..., None])
        by_size = [
            figures(Graded(self.array, self.band, self.peak, self._coupon, other)) - as_drawn
            for other in resized
        ]
        by_error = [figures(self, [of_every_slot(error)]) - as_drawn for error in range(2)]
        return np.linalg.solve(np.transpose(by_size), np.transpose(by_error))

    @property
    def _resistance(self) -> Reals:
        """About Re z, [slot, 1]."""
        return np.asarray(1 / (self.peak * self._cosines**_COSINE_POWER))

    def _gains(self, frequency: Reals) -> Reals:
        """Stevenson's, over the mean slot's in the middle of the band, [slot, f]."""
        gains = stevenson_gain(self.geometry.slot, self._tilts, frequency) / self._mean_gain
        return np.asarray(gains / self._cosines**_COSINE_POWER * super().moments[:, None])

    def _by_errors(self, slot: int, frequency: Reals) -> Shapes:
        """Only the coupon's own slots have errors of their own."""
        tuning, strength = np.eye(2)[..., None] * np.ones(len(frequency))
        by_tilt = self._gains(frequency)[slot] / abs(np.sin(self._tilts[slot]))
        return {
            Z: self._is_the_coupon * 1j * _TUNING_ERROR * self._resistance[slot] * tuning,
            GAIN: self._is_the_coupon * _TILT_ERROR * by_tilt * strength,
        }

    def _recesses(self) -> tuple[Reals, Reals]:
        degrees = np.degrees(self._tilts)
        shares = np.array([self.kind.recess_share_at(tilt) for tilt in degrees])
        return recess_size(self._tilts) / recess_size(self._mean_tilt) / (1 - shares), shares

    def _strengths(self) -> Reals:
        return np.asarray((np.sin(self._tilts) / np.sin(self._mean_tilt)) ** 2)

    def _further_unknowns(self) -> Iterator[Unknown]:
        yield from super()._further_unknowns()
        tilt = (np.sin(self._tilts) ** 2 - np.sin(self._mean_tilt) ** 2) / _TILT_UNIT
        length = (self._lengths - 1) / _LENGTH_UNIT
        of_sizes = np.array([tilt, length, tilt**2, tilt * length, length**2])

        def varied(frequency: Reals) -> Reals:
            """Each of those terms times each polynomial in frequency, [component, slot, f]."""
            smooth = self.band.smooth(frequency, 3)
            products = of_sizes[:, None, :, None] * smooth[:, None]
            return np.asarray(products.reshape(-1, self.count, len(frequency)))

        def of_recess(frequency: Reals) -> Shapes:
            return dict.fromkeys((OPEN_B, TAPED_B), self.peak * varied(frequency))

        for name, shapes in (
            ("gain", lambda f: {GAIN: varied(f) * self._gains(f)}),
            ("resistance", lambda f: {Z: varied(f) * self._resistance}),
            ("reactance", lambda f: {Z: 1j * varied(f) * self._resistance}),
            ("recess", of_recess),
        ):
            of_tilt, of_length, of_second_order = map(self.band.falling, _PRIORS[name])
            prior = np.concatenate([of_tilt, of_length, *[of_second_order] * 3])
            yield Unknown(
                f"law of the {name}", prior, count=len(prior), source="model", shapes=shapes
            )

        yield Unknown(
            "background with no tilt",
            0.015 * self.peak,
            source="model",
            shapes=lambda f: {OPEN_B: np.outer(1 - self._strengths(), 1 + 0 * f)},
        )
        prior = np.tile(np.outer([0.3, 0.25], self.band.falling((1, 0.7))).ravel(), 2)
        yield Unknown(CROSS, prior, count=len(prior), source=COUPLING, shapes=self._cross_polar)

    def _cross_polar(self, frequency: Reals) -> Shapes:
        """That field has a null along the guide, so its coupling falls faster by one power."""
        apart = np.arange(self.count).clip(1)[:, None]
        waves = self.outside(frequency, apart[:, 0]) * apart ** -(self.kind.decay + 1)
        families = np.array([waves, waves / apart])
        shapes = families[:, None] * self.band.smooth(frequency, 2)[:, None]
        shapes = both_parts(shapes.reshape(-1, *waves.shape))
        # The mean slot's share is in the coupling of equal slots already.
        of_mean_slots = self.sign**apart * np.tan(self._mean_tilt) ** 2
        return {CROSS: shapes, MUTUAL: -of_mean_slots * shapes}
