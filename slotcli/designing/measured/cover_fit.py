"""The permittivity of a cover, from one coupon with it and one without.

The bare coupon's δ takes up what theory gets wrong about the slot. The cover's ε is then the one
for which the covered coupon has the same δ.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from slotcli.designing.measured.family import differences
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.errors import SettingError, SweepError
from slotcli.extracting.extraction import extract_sweeps
from slotcli.extracting.job import Solved
from slotcli.extracting.settings import Settings
from slotcli.findings.brief import brief
from slotcli.physics.exterior.layers import Layer
from slotcli.physics.slot import theory
from slotcli.quantities.covers import HIGHEST_PERMITTIVITY
from slotcli.quantities.waveguides import MOST_WIDTH_ERROR
from slotcli.result import Result

_MOST_STEPS = 8
"""Of Newton's method on ε. Each extracts the coupon again."""
_SETTLED = 1e-3
"""Of ε − 1: a step far under its uncertainty, which ends the search."""
_NUDGE = 0.01
"""Of ε − 1: the step for a derivative by it."""
_STARTS = (1, 1.4, 0.7, 2, 0.5, 3, 0.3)
"""Times the given ε − 1: the starts that are tried, until one lets the sweep resonate."""
_THEORYS_SHARE = 0.03
"""Of ε − 1: theory's error in how far a cover detunes a slot (docs/accuracy.md)."""
_USUAL_THICKNESS = 0.03
"""The uncertainty of a film's thickness, as a share: films are sold to about ±5%."""
_USUAL_LENGTH = 0.01
"""In mm: how far two coupons' slots differ in length, from one mill."""


@dataclass(frozen=True)
class CoverFit:
    """The permittivity that makes a covered coupon agree with a bare one."""

    layer: int  # which one was fitted, from 1 at the slots
    eps_r: float  # that layer's relative permittivity
    u_eps_r: float  # its standard uncertainty
    given: float  # the array file's value
    budget: dict[str, float]  # the part of u from each source
    covered: Result  # extracted with the ε that fits
    bare: Result  # the coupon with no cover
    warnings: tuple[str, ...]  # as the command prints them

    __repr__ = brief


def fit_cover(coupons: Sequence[Solved], layer: int | None) -> CoverFit:
    """`layer` is counted from 1. By default it is the first that is not air."""
    for coupon in coupons:
        if coupon.result.peeling or not coupon.result.has_theory:
            raise SettingError(
                f"{coupon.result.file}: cover takes one sweep of longitudinal slots from each "
                "coupon; of a series, name its last, in a folder without `peeled`"
            )
    solved, bare = _one_of_each(coupons)
    given = solved.result.array.cover or ()
    known = MeasuredSlots.of([bare])
    index = _fitted_layer(given, layer)

    def with_layer(**changes: float) -> tuple[Layer, ...]:
        return (*given[:index], given[index]._replace(**changes), *given[index + 1 :])

    def extracted(eps_r: float) -> Result:
        setup = solved.setup.with_keys(cover=with_layer(eps_r=eps_r))
        return extract_sweeps(solved.sweeps, setup, Settings(with_fit=False))

    def detuning(result: Result, **changes: Any) -> float:
        """Of the covered slot against the bare one's δ, as a reactance over the resistance."""
        slot = replace(result.array, **changes)
        at = np.array([result.f_res])
        under_cover = MeasuredSlots.of([replace(result, array=slot)])
        sizes = np.ones((2, 1))
        circuit = theory.predict(slot.slot_geometry(), at)
        extra = (under_cover.delta(at, *sizes) - known.delta(at, *sizes))[0] * circuit.dz_ddelta
        return float(extra.imag[0] / circuit.impedance.real[0])

    # A data sheet's ε may be so far off that the sweep contradicts it.
    for factor in _STARTS:
        eps_r = min(1 + max(given[index].eps_r - 1, 0.1) * factor, HIGHEST_PERMITTIVITY - 1)
        if (covered := extracted(eps_r)).f_res is not None:
            break
    for _ in range(_MOST_STEPS):
        if covered.f_res is None:
            raise SweepError(
                f"{covered.file}: with eps_r = {eps_r:.3g} it has no trusted resonance to fit; "
                "start from a likelier cover, and see what `slotcli extract` says"
            )
        nudge = _NUDGE * max(eps_r - 1, 0.1)
        miss = detuning(covered)
        slope = (detuning(covered, cover=with_layer(eps_r=eps_r + nudge)) - miss) / nudge
        if abs(miss / slope) < _SETTLED * max(eps_r - 1, 0.1):
            break
        eps_r = float(np.clip(eps_r - miss / slope, max(1, eps_r / 2), HIGHEST_PERMITTIVITY - 1))
        covered = extracted(eps_r)
    else:
        raise SweepError(
            f"no eps_r from 1 to {HIGHEST_PERMITTIVITY} makes {covered.file} agree with "
            f"{bare.file}; check the layers' thickness, and both coupons' length"
        )

    array = covered.array
    errors = getattr(covered.array, "uncertainty", None) or {}
    thickness = given[index].thickness
    thicker = thickness + errors.get("cover_thickness", _USUAL_THICKNESS * thickness)
    longer = errors.get("length", _USUAL_LENGTH)
    changes = {
        "the covered coupon": MeasuredSlots.of([covered]).error(covered.f_res),
        "the bare coupon": known.error(covered.f_res),
        "thickness": detuning(covered, cover=with_layer(eps_r=eps_r, thickness=thicker)) - miss,
        "length": detuning(covered, length=array.length + longer) - miss,
    }
    budget = {name: abs(change / slope) for name, change in changes.items()}
    budget["theory"] = _THEORYS_SHARE * (eps_r - 1)
    unlike = differences(replace(array, cover=None), bare.array, MOST_WIDTH_ERROR)
    return CoverFit(
        index + 1,
        eps_r,
        float(np.linalg.norm(list(budget.values()))),
        given[index].eps_r,
        {name: budget[name] for name in sorted(budget, key=budget.__getitem__, reverse=True)},
        covered,
        bare,
        (
            *(f"{result.file}: {text}" for result in (covered, bare) for text in result.warnings),
            *(
                [f"the coupons also differ in {', '.join(unlike)}, which u leaves out"]
                if unlike
                else []
            ),
        ),
    )


def _one_of_each(coupons: Sequence[Solved]) -> tuple[Solved, Result]:
    covered = [coupon for coupon in coupons if coupon.result.array.cover]
    bare = [coupon.result for coupon in coupons if not coupon.result.array.cover]
    if len(covered) != 1 or len(bare) != 1:
        raise SettingError(
            "it takes one sweep whose array file has a `cover`, with a guess of its eps_r, and one "
            f"whose file has none; here {len(covered)} have one, and {len(bare)} have none"
        )
    return covered[0], bare[0]


def _fitted_layer(cover: tuple[Layer, ...], number: int | None) -> int:
    if number is None:
        return next((index for index, layer in enumerate(cover) if layer.eps_r > 1), 0)
    if number > len(cover):
        raise SettingError(f"--layer {number}: the cover has only {len(cover)}")
    return number - 1
