"""The row model of edge slots of any tilts and depths: the law that a graded coupon measured.

Sizes are indexed [size, n]: the depths in mm, and then the tilts in degrees without their signs.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from slotcli.designing import unbuildable as fix
from slotcli.designing.measured.family import differences
from slotcli.designing.measured.resonant_cuts import measured_depths, resonant_cuts
from slotcli.designing.row_model.adjustable import (
    AdjustableRow,
    ModelError,
    SizedRow,
    SizeFault,
    SizeLimits,
)
from slotcli.designing.row_model.graded_slots import EdgeSlots
from slotcli.designing.row_model.measured_row import MeasuredRow
from slotcli.designing.row_model.model import Band
from slotcli.designing.unbuildable import Unbuildable
from slotcli.errors import SettingError
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.layout import Panel
from slotcli.physics.peeled_row import GAMMA, OPEN_B, OPEN_X, as_matrix
from slotcli.quantities.dimensions import DEEPEST_CUT
from slotcli.quantities.keys import MOST_EDGE_TILT
from slotcli.quantities.trust import LONGEST_SOLVED_EDGE_ROW
from slotcli.quantities.units import GHZ, MM

if TYPE_CHECKING:
    from slotcli.peel.measured_law import MeasuredLaw

_LEAST_TILT = 0.3
"""In degrees. A mill's error is then a sixth of it, and the neighbours drive the slot as much."""
_STEEPEST = 1.25
"""Times the coupon's steepest tilt: how far a design may extrapolate the law."""
_AS_STEEP = 1.02
"""The same, up to which a tilt counts as measured."""
_THROUGH_THE_WALL = 1.02
"""Times the wall: the least depth. A cut that ends at the inner face leaves a burr there."""
_SAME_SPACING = 0.02
"""As a share: so small a change moves the coupling by less than its u."""
_FARTHEST_SPACING = 0.2
"""As ln of the ratio: beyond it the nearest slots' coupling is not known at all."""
_FARTHEST_GUIDE = 0.1
"""As in `MeasuredLaw.unlike_guide`: beyond it the row is in a guide of another size."""
_REACH = (0.02, 0.07)
"""Of the frequency, to each side: the least and the most that is shown of a row's band."""


class GradedRow(MeasuredRow, AdjustableRow):
    smoothing = (0.3, 0.02)

    def band_around(self, at: float) -> Band:
        low, high = super().band_around(at)
        reach = float(f"{at * np.clip(1 / self.array.slots, *_REACH):.1g}")
        return max(at - reach, low), min(at + reach, high)

    def cautions(self, frequency: Reals) -> list[str]:
        row = self.array
        coupon = self.law.as_built
        depths, tilts = np.abs(row.cuts).T
        warnings = []
        if tilts.max() > _AS_STEEP * self._steepest:
            warnings.append(
                f"slot {tilts.argmax() + 1}'s tilt, {tilts.max():.1f}°, is larger than any that "
                f"the coupon measured, {self._steepest:.1f}°; the law is extrapolated, and u "
                "counts that"
            )
        least, most = measured_depths(coupon, row, tilts)
        beyond = np.maximum(least - depths, depths - most)
        if beyond[worst := beyond.argmax()] > 0:
            warnings.append(
                f"slot {worst + 1}'s depth, {depths[worst]:.2f} mm, lies outside what the coupon "
                f"measured, which at its tilt is {least[worst]:.2f} to {most[worst]:.2f} mm; the "
                "law is extrapolated, and u counts that"
            )
        if self.law.unlike_spacing(row) > _SAME_SPACING:
            warnings.append(
                f"the row's spacing, {row.spacing:g} mm, is not the coupon's, {coupon.spacing:g} "
                "mm, so the coupling is carried over, and u counts that; a coupon of the row's "
                "spacing is surer"
            )
        if unlike := differences(row, self.law.drawn) and differences(row, coupon):
            warnings.append(
                f"the row and the coupon {self.measured.files[0]} differ in {', '.join(unlike)}, "
                "so what it measured may not hold"
            )
        if row.slots > LONGEST_SOLVED_EDGE_ROW:
            warnings.append(
                f"no row of over {LONGEST_SOLVED_EDGE_ROW} edge slots has been checked in a field "
                f"solver, so these {row.slots} rest on the extrapolation of the coupling beyond "
                "that; u counts it"
            )
        return warnings

    def _check_like(self, law: "MeasuredLaw") -> None:
        row = self.array
        series = self.measured.files[0]
        if law.unlike_guide(row) > _FARTHEST_GUIDE:
            raise SettingError(
                f"the row and the series {series} differ in "
                f"{', '.join(differences(row, law.as_built))}, which is too far to carry its law; "
                "measure a coupon of the row's guide and cutter"
            )
        if law.unlike_spacing(row) > _FARTHEST_SPACING:
            raise SettingError(
                f"the row's slots are {row.spacing:g} mm apart, and those of the series {series} "
                f"{law.drawn.spacing:g} mm, which is too far to carry its coupling; measure a "
                "coupon of the row's spacing, or design with --termination matched and neither "
                "--beam nor --spacing"
            )

    @property
    def usual_spacing(self) -> float | None:
        return self.law.drawn.spacing

    def guide_phase(self, frequency: float) -> float:
        grid = np.array([frequency])
        self.check_covers(grid)
        return float(self.law.row(self.array, grid).terms[GAMMA].imag.item()) * MM

    def lag_by_slot(self, frequency: float) -> float:
        """That of the coupon's weakest slot, since most of a row's are as weak."""
        coupon = self.law.as_built
        terms = self.law.row(coupon, np.array([frequency])).terms
        _, tilts = np.abs(coupon.cuts).T
        return float((terms[OPEN_B] + terms[OPEN_X]).real[tilts.argmin(), 0] / 2)

    def size_limits(self) -> SizeLimits:
        row = self.array
        steepest = min(_STEEPEST * self._steepest, MOST_EDGE_TILT)
        return SizeLimits(
            least=np.array([[_THROUGH_THE_WALL * (row.wall or 0)], [_LEAST_TILT]]),
            most=np.array([[0.99 * DEEPEST_CUT * row.a], [steepest]]),
        )

    def first_sizes(self, frequency: float, conductances: Reals) -> Reals:
        """Each slot resonant in an endless row of its like, where G goes as sin² of the tilt."""
        limits = self.size_limits()
        least_depth, least_tilt = limits.least.ravel()
        _, most_tilt = limits.most.ravel()
        tilts = np.linspace(least_tilt, most_tilt, 12)
        resonant = resonant_cuts(self.law, self.array, frequency, tilts)
        found = resonant.depths > least_depth
        if not found.any():
            raise Unbuildable(
                f"no slot that cuts through this wall resonates at {frequency / GHZ:g} GHz, by the "
                "coupon's law"
            )
        strongest = resonant.conductances[found].max()
        if conductances.max() > 1.1 * strongest:
            count = self.array.slots
            raise Unbuildable(
                f"{count} slot{'s are' if count > 1 else ' is'} too few: one would need G/G0 = "
                f"{conductances.max():.2f}, and the steepest that the coupon vouches for, at "
                f"{tilts[found].max():.0f}°, gives {strongest:.2f}",
                fix.MORE_SLOTS,
                fix.MORE_LOAD,
                fix.GENTLER_TAPER,
            )
        wanted = np.interp(
            np.sqrt(conductances), np.sqrt(resonant.conductances[found]), tilts[found]
        )
        return np.array([np.interp(wanted, tilts[found], resonant.depths[found]), wanted])

    def half_extent(self, frequency: float) -> float:
        row = self.array
        return float((row.b / 2 + (row.wall or 0)) * np.tan(np.radians(self._steepest)) + row.width)

    def with_sizes(self, layout: Panel, sides: Reals, sizes: Reals) -> SizedRow:
        return EdgeSlots(self.array, self.law, sides, sizes)

    def size_faults(self, sizes: Reals, detuned: Mask) -> list[SizeFault]:
        limits = self.size_limits()
        too_shallow, too_square = sizes < 1.001 * limits.least
        _, too_steep = sizes > 0.999 * limits.most
        weaker = (fix.MORE_SLOTS, fix.MORE_LOAD, fix.GENTLER_TAPER)
        steepest = f"{self._steepest:.0f}°"
        return [
            SizeFault(too_steep, f"would be far steeper than the coupon's {steepest}", weaker),
            SizeFault(too_shallow, "would resonate before its cut is through the wall", weaker),
            SizeFault(
                too_square,
                "needs less field than its neighbours give it, even with no tilt",
                (fix.GENTLER_TAPER, fix.FEWER_SLOTS, fix.MORE_LOAD),
            ),
            SizeFault(
                detuned,
                "would be far off its resonance",
                (fix.GENTLER_TAPER, fix.MORE_LOAD, fix.OTHER_BEAM),
            ),
        ]

    def crowded(self, sizes: Reals) -> bool:
        return False

    @property
    def has_like_coupon(self) -> bool:
        return not differences(self.array, self.law.as_built)

    def model_errors(self, frequency: float) -> list[ModelError]:
        """The law has its own, so this is only what the user declares on top."""
        declared = (self.array.uncertainty or {}).get("model")
        return [ModelError("model", declared, "given", declared, declared)] if declared else []

    def by_tuning(self, geometry: Geometry, frequency: Reals) -> Callable[[float], Complexes]:
        self.check_covers(frequency)
        depths, tilts = np.transpose(self.array.cuts)
        leads: dict[str, Any] = {"lead1": geometry.lead1 / MM, "lead2": geometry.lead2 / MM}

        def scattering(share: float) -> Complexes:
            deeper = (depths + share * (self.array.depth or 0)).clip(self.array.wall)
            row = replace(self.array, depths=deeper, tilts=tilts, **leads)
            return as_matrix(self.law.predicted(row, frequency, with_u=False).s)

        return scattering

    @property
    def _steepest(self) -> float:
        """Of the coupon's tilts, in degrees."""
        return max(abs(tilt) for _, tilt in self.law.drawn.cuts)
