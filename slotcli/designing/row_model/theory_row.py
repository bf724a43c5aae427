"""The row model of longitudinal slots: their theory, calibrated by any coupons."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from slotcli.designing.row_model import theory_sizes
from slotcli.designing.row_model.adjustable import (
    AdjustableRow,
    ModelError,
    SizedRow,
    SizeFault,
    SizeLimits,
)
from slotcli.designing.row_model.model import Band, MatchedBand, RowSolution
from slotcli.designing.row_model.theory_slots import LongitudinalSlots
from slotcli.designing.row_model.theory_sweep import (
    TheorySweep,
    best_frequency,
    check_row,
    walk_from,
)
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.assembly import Assembly, Solution
from slotcli.physics.far_field import FarField
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import propagation_constant
from slotcli.physics.layout import Panel
from slotcli.physics.reduction import PHASE
from slotcli.physics.slot import theory
from slotcli.predicting.band import band_mask, usual_band
from slotcli.quantities.trust import theory_errors
from slotcli.quantities.units import MM

_WIDEST_REACH = 0.07
"""Of the frequency, to each side: about one slot's bandwidth."""
_LENGTH_NUDGE = 1e-3
"""As a share of the length: the step for a derivative by it."""


class TheoryRow(AdjustableRow):
    @property
    def valid_band(self) -> Band:
        return self.array.slot_geometry().band

    @property
    def usual_band(self) -> Band:
        return usual_band(self.array)

    def band_around(self, at: float) -> Band:
        band_mask(self.array, np.array([at]))
        low, high = self.valid_band
        # A long row is narrow in band, and a panel narrower.
        reach = at * min(_WIDEST_REACH, 1 / self.array.slots) / (2 if self.array.panel else 1)
        reach = float(f"{reach:.1g}")
        return max(at - reach, (low + at) / 2), min(at + reach, (high + at) / 2)

    def check_covers(self, frequency: Reals) -> None:
        check_row(self.array, frequency)

    def best_frequency(self) -> float:
        return best_frequency(self.array, self.measured, self.usual_band)

    def simulated(self, frequency: Reals, admittance: Complexes | None) -> RowSolution:
        array = self.array
        if array.open is not None:
            return self._partly_taped(frequency, admittance)
        if admittance is None:
            sweep = TheorySweep(array, self.measured, frequency)
            return self._solved(sweep, frequency)
        check_row(array, frequency)
        solution = Assembly(array.geometry(), frequency).solve(self._delta(frequency, admittance))
        return _row_solution(solution, solution.s[:, 0, 0])

    def analysed(self, frequency: Reals, at: float) -> tuple[RowSolution, MatchedBand]:
        array = self.array
        low, high = frequency[[0, -1]].tolist()
        # The match's bandwidth is the row's own, whatever is shown. A feed may cover no more.
        if not array.feed:
            usual_low, usual_high = self.band_around(at)
            low = min(low, usual_low)
            high = max(high, usual_high)
        down = walk_from(at, low, array)
        up = walk_from(at, high, array)
        sweep = TheorySweep(array, self.measured, np.unique(np.concatenate([frequency, down, up])))
        solution = self._solved(sweep, frequency)
        low_edge = sweep.matched_edge(down)
        high_edge = sweep.matched_edge(up)
        matched = MatchedBand(
            edges=None if low_edge is None or high_edge is None else (low_edge, high_edge),
            reaches_beyond=low_edge == down[-1] or high_edge == up[-1],
        )

        return solution, matched

    def cautions(self, frequency: Reals) -> list[str]:
        return self.measured.cautions(self.array, frequency)

    def guide_phase(self, frequency: float) -> float:
        geometry = self.array.geometry()
        grid = np.array([frequency])
        gamma = propagation_constant(grid, geometry.slot, geometry.conductivity)
        return float(gamma.imag[0] + self.measured.changes(grid)[PHASE, 0]) * MM

    def size_limits(self) -> SizeLimits:
        return theory_sizes.size_limits(self.array)

    def first_sizes(self, frequency: float, conductances: Reals) -> Reals:
        return theory_sizes.first_sizes(self.array, self.measured, frequency, conductances)

    def half_extent(self, frequency: float) -> float:
        resonant = theory_sizes.resonant_slots(self.array, self.measured, frequency)
        return float(resonant.lengths[0] / 2)

    def with_sizes(self, layout: Panel, sides: Reals, sizes: Reals) -> SizedRow:
        return LongitudinalSlots(self.array, self.measured, layout, sides, sizes)

    def size_faults(self, sizes: Reals, detuned: Mask) -> list[SizeFault]:
        return theory_sizes.size_faults(self.array, sizes, detuned)

    def crowded(self, sizes: Reals) -> bool:
        return theory_sizes.crowded(self.array, sizes)

    @property
    def has_like_coupon(self) -> bool:
        return self.measured.alike(self.array)

    def model_errors(self, frequency: float) -> list[ModelError]:
        """A coupon that is unlike the row leaves theory's own error on top of its own."""
        errors = []
        if doubt := self.measured.detuning:
            # With this as 1u, the whole of the difference lies well within 95% of the builds.
            errors.append(ModelError("coupon's resonance", doubt, "coupon", reactance=doubt))
        declared = (self.array.uncertainty or {}).get("model")
        if declared is not None:
            if declared:
                errors.append(ModelError("model", declared, "given", declared, declared))
            return errors
        if size := self.measured.error(frequency):
            errors.append(ModelError("coupon", size, "coupon", size, size))
        if not self.has_like_coupon:
            of_gr, of_f_res = theory_errors(self.array)
            errors.append(ModelError("theory", of_gr, "default", of_gr, frequency=of_f_res))
        return errors

    def by_tuning(self, geometry: Geometry, frequency: Reals) -> Callable[[float], Complexes]:
        check_row(self.array, frequency)
        delta = self._delta(frequency, None)
        step = _LENGTH_NUDGE * self.array.length * MM / 2

        def dz_by_share(slot: SlotGeometry) -> Complexes:
            longer = theory.predict(replace(slot, half_length=slot.half_length + step), frequency)
            change = longer.impedance - theory.predict(slot, frequency).impedance
            return np.asarray(change / _LENGTH_NUDGE)

        # Only what each trial needs is kept, since a panel's systems are large.
        none = np.zeros(0)
        blocks = [
            (
                points,
                system.reduced._replace(line_vi=none, slot_sources=none),
                system.impedances(delta[points]),
                system.line.leads,
            )
            for points, system in Assembly(geometry, frequency).blocks(
                self.measured.changes(frequency)
            )
        ]
        slopes = {slot: dz_by_share(slot) for slot in dict.fromkeys(geometry.slots)}
        slope = np.array([slopes[slot] for slot in geometry.slots]).T

        def scattering(share: float) -> Complexes:
            parts = []
            for points, reduced, impedances, leads in blocks:
                _, s = reduced.solve(impedances + share * slope[points])
                parts.append(s * leads)
            return np.concatenate(parts)

        return scattering

    def _solved(self, sweep: TheorySweep, frequency: Reals) -> RowSolution:
        solution = sweep.at(frequency)
        geometry = self.array.geometry()
        power = sweep.feeding.power
        far_fields = [
            FarField(geometry, point, field / power**0.5)
            for point, field in zip(frequency.tolist(), solution.aperture, strict=True)
        ]
        solved = _row_solution(solution, sweep.match(frequency))
        return replace(solved, power=power, far_fields=far_fields, warnings=sweep.feeding.warnings)

    def _delta(self, frequency: Reals, admittance: Complexes | None) -> Complexes:
        """δ [f, n or 1]: the coupons', or what gives the reference slot the user's y."""
        if admittance is None:
            return self.measured.delta(frequency, *np.array(self.array.sizes).T)
        return theory.predict(self.array.slot_geometry(), frequency).delta(admittance)[:, None]

    def _partly_taped(self, frequency: Reals, admittance: Complexes | None) -> RowSolution:
        """One sweep of a peel series. It gives S alone."""
        from slotcli.peel.forecast import partly_taped

        self.array.require_row("open")
        check_row(self.array, frequency)
        self.measured.require_theory("a row of longitudinal slots")
        s = partly_taped(self.array, frequency, self._delta(frequency, admittance))
        unknown = np.zeros((len(frequency), 0), complex)
        return RowSolution(s=s, waves=unknown, match=s[:, 0, 0], voltages=unknown, active=unknown)


def _row_solution(solution: Solution, match: Complexes) -> RowSolution:
    return RowSolution(
        s=solution.s,
        waves=solution.waves,
        match=match,
        voltages=solution.voltages,
        active=solution.active,
    )
