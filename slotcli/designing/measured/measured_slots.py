"""Carry what coupons measured over to slots of other lengths and offsets.

A measurement enters the model as δ: one complex number for each frequency, added to the slot's A
for the half cosine. It takes up what theory gets wrong about this wall, cutter and metal.
"""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np

from slotcli.coupon import Slot, SlotArray
from slotcli.designing.measured.family import agreeing, differences
from slotcli.designing.measured.measured_guide import MeasuredGuide, as_built, measured_guide
from slotcli.errors import SettingError, SweepError
from slotcli.extracting.job import solve_all
from slotcli.extracting.settings import Settings
from slotcli.judging.outcome import UNEXPLAINED
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.reduction import BACKGROUND, CORRECTIONS, LAST
from slotcli.physics.slot import theory
from slotcli.quantities import checks
from slotcli.quantities.dimensions import slot_name
from slotcli.quantities.kinds import require_theory
from slotcli.quantities.units import entries_of, span_text
from slotcli.quantities.waveguides import MOST_WIDTH_ERROR
from slotcli.result import Result

if TYPE_CHECKING:
    from slotcli.peel.measured_law import MeasuredLaw

Coupons: TypeAlias = "str | os.PathLike[str] | Result | Sequence[str | os.PathLike[str] | Result]"

_MOST_POINTS = 201
"""Of a coupon's, to which δ is fitted. More would add nothing to three coefficients."""
_INFORMATIVE = 25.0
"""A row says something about δ while its uncertainty is within this factor of the best row's."""
_WIDE_ENOUGH = 0.04
"""As a share of the frequency: the span that pays for each further degree of δ's curve."""
_SLOPE_PRIORS = np.array([0.3, 0.1, 0.3])
"""Of δ over the radiation term, per a/10 of offset, per its square, and per 5% of length."""
_BEYOND_THE_FIT = (UNEXPLAINED, "fitted faults", "flange remating")
"""The lines of a series' budget that its parameters' covariance does not hold."""
_FAR_OFFSET = 0.1
"""In guide widths: beyond it a coupon's δ says little of a slot."""
_FAR_LENGTH = 0.08
"""The same, as a share of the length."""


@dataclass(frozen=True)
class _Coupon:
    result: Result
    band: tuple[float, float]
    curve: np.polynomial.Polynomial  # δ against frequency
    frequency: Reals
    error: Reals  # of Re δ and of Im δ, at those frequencies
    radiation: float  # δ of this size doubles the slot's radiation term

    @property
    def sizes(self) -> Reals:
        """Each slot's length and unsigned offset, [n, 2]."""
        array = self.result.array
        return np.abs(
            array.sizes if isinstance(array, SlotArray) else [(array.length, array.offset)]
        )

    def at(self, frequency: Reals) -> tuple[Complexes, Reals]:
        """Beyond its band δ stays as it is at the edge, and its error grows."""
        inside = frequency.clip(*self.band)
        drift = self.radiation * np.abs(frequency / inside - 1)
        return self.curve(inside), np.hypot(np.interp(inside, self.frequency, self.error), drift)


@dataclass(frozen=True)
class MeasuredSlots:
    """What some coupons measured, ready for a row of other slots. With no coupons, δ is 0."""

    coupons: tuple[_Coupon, ...] = ()
    warnings: tuple[str, ...] = ()
    peeled: Result | None = None  # a peel series in their place, where the slot has no theory

    @classmethod
    def of(cls, results: Sequence[Result]) -> "MeasuredSlots":
        if not results:
            return cls()
        if not all(result.has_theory for result in results):
            return cls(peeled=_the_peel(results))
        kept, warnings = agreeing(results)
        coupons = [coupon for result in kept if (coupon := _fitted(result))]
        warnings += [
            f"{result.file} is left out: it has no row that is ok near the slot's resonance"
            for result in kept
            if all(result is not coupon.result for coupon in coupons)
        ]
        warnings += [
            f"{result.file}: {result.detuning.warning}" for result in kept if result.detuning
        ]
        if not coupons:
            raise SweepError(
                f"{', '.join(result.file for result in results)}: no row is ok near the slot's "
                "resonance, so nothing can calibrate the model; see what `slotcli extract` says"
            )
        return cls(tuple(coupons), tuple(warnings))

    @property
    def results(self) -> list[Result]:
        return [self.peeled] if self.peeled else [coupon.result for coupon in self.coupons]

    @property
    def files(self) -> tuple[str, ...]:
        return tuple(result.file for result in self.results)

    def require_theory(self, purpose: str) -> None:
        if self.peeled is not None and isinstance(self.peeled.array, SlotArray):
            require_theory(self.peeled.array.slot_kind, f"{self.peeled.file}: {purpose}")

    def guide(self, row: Slot, stated: Collection[str] = ()) -> MeasuredGuide:
        return measured_guide(row, stated, self.results)

    @cached_property
    def law(self) -> "MeasuredLaw | None":
        """That of the peel series, where the slots have no theory."""
        from slotcli.peel.measured_law import MeasuredLaw

        peeled = self.peeled
        if peeled is None or peeled.peeling is None or peeled.peeling.fitted is None:
            return None
        drawn, built = cast("tuple[SlotArray, SlotArray]", (peeled.array, _as_built(peeled)))
        doubts = [line.admittance for line in peeled.budget if line.source in _BEYOND_THE_FIT]
        doubt = float(np.linalg.norm(doubts) / abs(peeled.peeling.lone.peak))
        return MeasuredLaw(peeled.peeling.fitted, drawn, built, doubt)

    @property
    def graded(self) -> bool:
        """Whether that series had edge slots of several tilts and depths."""
        return self.law is not None and self.law.drawn.graded

    def alike(self, row: Slot) -> bool:
        """Whether there is a coupon with the row's guide, wall, cutter and outline."""
        return any(
            not differences(row, _as_built(coupon.result), MOST_WIDTH_ERROR)
            for coupon in self.coupons
        )

    def delta(self, frequency: Reals, lengths: Reals, offsets: Reals) -> Complexes:
        """For slots of these sizes in mm, [f, n]. Beyond the coupons' sizes it is the nearest's."""
        if not self.coupons:
            return np.zeros((len(frequency), len(lengths)), complex)
        known = np.array([coupon.sizes.mean(axis=0) for coupon in self.coupons])
        a = self.coupons[0].result.array.a

        def terms(length: Reals, offset: Reals) -> Reals:
            x = (offset - known[:, 1].mean()) / (a / 10)
            return np.column_stack(
                [np.ones_like(x), x, x**2, (length / known[:, 0].mean() - 1) / 0.05]
            )

        values, errors = np.array([coupon.at(frequency) for coupon in self.coupons]).transpose(
            1, 2, 0
        )
        design = terms(*known.T)
        weighted = design.T * errors.real[:, None] ** -2
        prior = np.diag([0, *(_SLOPE_PRIORS * self.coupons[0].radiation) ** -2.0])
        coefficients = np.linalg.solve(weighted @ design + prior, weighted @ values[..., None])[
            ..., 0
        ]
        wanted = np.column_stack([lengths, np.abs(offsets)]).clip(
            known.min(axis=0), known.max(axis=0)
        )
        return np.asarray(coefficients @ terms(*wanted.T).T)

    def error(self, frequency: float) -> float:
        """Of each part of δ over the radiation term, or 0 with no coupon.

        The coupons share their errors, so the best one's stands.
        """
        sizes = [
            float(coupon.at(np.array([frequency]))[1][0]) / coupon.radiation
            for coupon in self.coupons
        ]
        return min(sizes, default=0.0)

    @property
    def detuning(self) -> float:
        """The most of Im δ over the radiation term that may be a mistake in an array file."""
        doubts = [coupon.result.detuning for coupon in self.coupons]
        return max((abs(doubt.reactance) for doubt in doubts if doubt), default=0.0)

    def changes(self, frequency: Reals) -> Reals:
        """What filled coupons added to theory's lesser terms, [correction, f]."""
        of_each_coupon = [
            [np.interp(frequency, found.frequency, change) for change in found.changes]
            for found in (coupon.result.corrections for coupon in self.coupons)
            if found
        ]
        if not of_each_coupon:
            return np.zeros((CORRECTIONS, len(frequency)))
        changes = np.mean(of_each_coupon, axis=0)
        # That one belongs to the coupon's own short.
        changes[LAST] = 0
        return np.asarray(changes)

    def cautions(self, row: SlotArray, frequency: Reals) -> list[str]:
        """Where the row leaves what was measured."""
        if not self.coupons:
            return []
        warnings = list(self.warnings)
        for coupon in self.coupons:
            if unlike := differences(row, _as_built(coupon.result), MOST_WIDTH_ERROR):
                warnings.append(
                    f"the row and the coupon {coupon.result.file} differ in {', '.join(unlike)}, "
                    "so what it measured may not hold"
                )
        known = np.vstack([coupon.sizes for coupon in self.coupons])
        sizes = np.abs(row.sizes)
        for column, key, reach in (
            (0, "length", _FAR_LENGTH * row.length),
            (1, "offset", _FAR_OFFSET * row.a),
        ):
            gaps = np.abs(sizes[:, column, None] - known[:, column]).min(axis=1)
            if gaps.max() > reach:
                name = slot_name(int(gaps.argmax()), row.slots, row.guides)
                warnings.append(
                    f"{name}'s {key}, {sizes[gaps.argmax(), column]:.2f} mm, is "
                    f"far from any that was measured; add a coupon with a nearer {key}"
                )
        low = min(coupon.band[0] for coupon in self.coupons)
        high = max(coupon.band[1] for coupon in self.coupons)
        if frequency.min() < 0.995 * low or frequency.max() > 1.005 * high:
            warnings.append(
                f"the coupons measure the slot over {span_text(low, high)}, and the row is wanted "
                f"at {span_text(frequency.min(), frequency.max())}; outside their band it rests on "
                "theory"
            )
        return warnings


def _the_peel(results: Sequence[Result]) -> Result:
    first = next(result for result in results if not result.has_theory)
    if len(results) > 1 or first.peeling is None:
        raise SettingError(
            f"{first.file}: its slots have no theory, so --coupon takes one peel series of them, "
            "and nothing beside it"
        )
    if first.verdict == "failed":
        raise SweepError(f"{first.file}: no point of it is ok; see what `slotcli extract` says")
    return first


def results_of(coupons: "Coupons | None", settings: Settings) -> list[Result]:
    """A path is a sweep with its array.toml beside it, or a folder of such."""
    if coupons is None:
        return []
    given = [coupons] if isinstance(coupons, str) else entries_of(coupons)
    results = [coupon for coupon in given if isinstance(coupon, Result)]
    if any(result.param is None for result in results):
        raise SettingError("a coupon must be measured, and this Result is theory's; leave it out")
    paths = [
        checks.path("a coupon that is no Result", coupon)
        for coupon in given
        if not isinstance(coupon, Result)
    ]
    if paths:
        solved, _ = solve_all(paths, settings)
        results += [coupon.result for coupon in solved]
    return results


def measured_slots(coupons: "MeasuredSlots | Coupons | None") -> MeasuredSlots:
    if isinstance(coupons, MeasuredSlots):
        return coupons
    return MeasuredSlots.of(results_of(coupons, Settings(with_fit=False)))


def _as_built(result: Result) -> Slot:
    return replace(result.array, **as_built(result))  # type: ignore[arg-type]


def _fitted(result: Result) -> _Coupon | None:
    """δ against frequency from one coupon's ok points, or None if none is near its resonance."""
    rows = result.take(result.ok).thinned(_MOST_POINTS)
    if not len(rows.y):
        return None
    slot = _as_built(result).slot_geometry()
    circuit = theory.predict(slot, rows.frequency)
    if result.corrections is not None:
        added = np.interp(
            rows.frequency, result.corrections.frequency, result.corrections.changes[BACKGROUND]
        )
        circuit = circuit._replace(background=circuit.background + added)
    branch = rows.y - 1j * circuit.background
    scale = np.abs(circuit.dz_ddelta * branch**2)
    error = (np.hypot(rows.u_g_g0, rows.u_b_g0) / np.sqrt(2) + 1e-4 * np.abs(branch).max()) / scale
    radiation = float(np.median(circuit.impedance.real / np.abs(circuit.dz_ddelta)))
    useful = error < min(_INFORMATIVE * error.min(), radiation)
    if not useful.any():
        return None
    frequency = rows.frequency[useful]
    error = error[useful]
    delta = circuit.delta(rows.y)[useful]
    # δ is slow, so a low polynomial takes out the noise and the ripple.
    degree = min(2, len(delta) - 1, int(np.ptp(frequency) / frequency.mean() / _WIDE_ENOUGH))
    band = float(frequency[0]), float(frequency[-1])
    curve = np.polynomial.Polynomial.fit(
        frequency, delta, degree, [band[0], band[1] + 1], w=1 / error
    )
    return _Coupon(result, band, curve, frequency, error, radiation)
