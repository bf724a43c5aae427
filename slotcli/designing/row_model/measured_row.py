"""An equal row of slots that have no theory, from the law that their peel series measured.

The law holds for the series' own slot, spacing and band. It does not know one slot's pattern.
"""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from slotcli.designing.measured.family import alike, differences
from slotcli.designing.row_model.model import (
    MATCHED_REFLECTION,
    Band,
    MatchedBand,
    RowModel,
    RowSolution,
)
from slotcli.errors import SettingError
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.peeled_row import as_matrix
from slotcli.quantities.units import span_text

if TYPE_CHECKING:
    from slotcli.peel.measured_law import MeasuredLaw

_FINE_POINTS = 401
"""Over the series' band, to find the best match and the edges of the matched band."""
_SAME_SIZE = 0.002
"""As a share. Sizes that agree so well are one size, typed to another number of digits."""


class MeasuredRow(RowModel):
    @property
    def valid_band(self) -> Band:
        return self.law.fitted.band

    @property
    def usual_band(self) -> Band:
        return self.law.fitted.band

    def band_around(self, at: float) -> Band:
        self.check_covers(np.array([at]))
        return self.law.fitted.band

    def best_frequency(self) -> float:
        frequency, s = self._fine_sweep
        leaving = (np.abs(s[:2]) ** 2).sum(axis=0)
        return float(np.clip(float(f"{frequency[leaving.argmin()]:.5g}"), *self.law.fitted.band))

    def simulated(self, frequency: Reals, admittance: Complexes | None) -> RowSolution:
        if admittance is not None:
            raise SettingError(
                "slots with no theory take no --admittance; give their peel series as --coupon"
            )
        self.check_covers(frequency)
        row = self.law.predicted(self.array, frequency)
        s = as_matrix(row.s)
        return RowSolution(
            s=s,
            waves=np.broadcast_to(np.eye(s.shape[1])[0], s.shape[:2]),
            match=row.s[0],
            voltages=row.excitation.T,
            active=row.active.T,
            radiated=row.radiated,
            u=row.u[:2],
        )

    def analysed(self, frequency: Reals, at: float) -> tuple[RowSolution, MatchedBand]:
        return self.simulated(frequency, None), self._matched_band(at)

    def cautions(self, frequency: Reals) -> list[str]:
        peeled = self.measured.peeled
        if peeled is None or peeled.peeling is None:
            return []
        measured_to = len(peeled.peeling.coupling.u)
        if self.array.slots - 1 <= measured_to:
            return []
        return [
            f"the series measured the coupling up to {measured_to} slots apart; up to the row's "
            f"{self.array.slots - 1} it is extrapolated, and u counts that"
        ]

    @cached_property
    def law(self) -> "MeasuredLaw":
        """Raises SettingError unless a series was given that can predict this row."""
        law = self.measured.law
        if law is None:
            raise SettingError(
                f"{self.array.kind} slots have no theory, so a row of them needs their peel "
                "series; give its folder as --coupon"
            )
        self._check_like(law)
        return law

    def _check_like(self, law: "MeasuredLaw") -> None:
        row = self.array
        series = self.measured.files[0]
        if row.graded and row.kind == law.drawn.kind:
            raise SettingError(
                f"the row's slots differ in tilt or depth, and those of the series {series} do "
                "not; measure a graded coupon, which `slotcli plan --kind edge` proposes"
            )
        keys = ["kind", "tilt", "depth", "length"]
        if row.slots > 1:
            keys += ["spacing", "layout"]
        unlike = [
            f"{key} ({getattr(row, key)} and {getattr(law.drawn, key)})"
            for key in keys
            if not alike(getattr(row, key), getattr(law.drawn, key), _SAME_SIZE)
        ]
        if unlike := unlike or (differences(row, law.drawn) and differences(row, law.as_built)):
            raise SettingError(
                f"the row and the series {series} differ in {', '.join(unlike)}, and with no "
                "theory only the series' own slot and spacing can be predicted"
            )

    def check_covers(self, frequency: Reals) -> None:
        low, high = self.law.fitted.band
        # Frequencies are rounded, so they may miss the band's edge by a hertz.
        if not low - 1 <= frequency.min() <= frequency.max() <= high + 1:
            raise SettingError(
                f"the series {self.measured.files[0]} covers {span_text(low, high)}, and nothing "
                "is extrapolated in frequency; narrow --band"
            )

    @cached_property
    def _fine_sweep(self) -> tuple[Reals, Complexes]:
        """Frequencies over the whole band, and S there, [trace, f]."""
        frequency = np.linspace(*self.law.fitted.band, _FINE_POINTS)
        return frequency, self.law.predicted(self.array, frequency, with_u=False).s

    def _matched_band(self, at: float) -> MatchedBand:
        """Each edge is taken halfway between a matched point and the next, which is not."""
        frequency, s = self._fine_sweep
        reflection = np.abs(s[0])
        if np.interp(at, frequency, reflection) > MATCHED_REFLECTION:
            return MatchedBand(None, reaches_beyond=False)
        unmatched = frequency[reflection > MATCHED_REFLECTION]
        half_step = (frequency[1] - frequency[0]) / 2
        low = unmatched[unmatched < at].max(initial=frequency[0] - half_step) + half_step
        high = unmatched[unmatched > at].min(initial=frequency[-1] + half_step) - half_step
        at_an_end = bool(low < frequency[1] or high > frequency[-2])
        return MatchedBand((float(low), float(high)), reaches_beyond=at_an_end)
