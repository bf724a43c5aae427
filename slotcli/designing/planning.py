"""Compare the ways to measure a slot, and search for the coupon that measures it best."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from slotcli.coupon import Slot, SlotArray
from slotcli.designing.analysis.row_warnings import about_cutting
from slotcli.designing.synthesis.cut_list import some_slot
from slotcli.errors import ArrayError, DesignError, SettingError
from slotcli.findings.brief import brief
from slotcli.inversion.forecast import Bench, Forecast, forecast
from slotcli.inversion.noise import TYPICAL_NOISE
from slotcli.inversion.resonance import PEAK_REGION
from slotcli.numerics.progress import steps
from slotcli.peel.forecast import peel_forecast
from slotcli.physics.geometry import C0
from slotcli.physics.guide.wave import phase_constant
from slotcli.physics.kinds import KINDS, Longitudinal
from slotcli.predicting.band import band_mask, check_in_band, usual_band
from slotcli.predicting.lone_slot import predict, predicted_resonance
from slotcli.quantities import trust
from slotcli.quantities.dimensions import farthest_offset
from slotcli.quantities.keys import STANDARDS
from slotcli.quantities.kinds import require_theory
from slotcli.quantities.units import GHZ, MM
from slotcli.result import Result

WAYS = {
    "shorted S11": ("s11",),
    "matched S11": ("s11",),
    "matched S21": ("s21",),
    "matched both": ("s11", "s21", "s12", "s22"),
}
GOOD = 0.05
"""A total uncertainty, over Gr, up to which a way of measuring is good enough to design from."""
POOR = 0.10
"""The same, beyond which it is poor."""

_COUNTS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20)
"""Of the slots that a coupon may have."""
_SPACINGS = (0.45, 0.5, 0.55, 0.65)
"""In guide wavelengths: at a half, where the slots' reflections add, and to either side of it."""
_SEARCH_POINTS = 12
"""Around the peak, on which the search compares coupons."""
_FIRST_COUNT = 6
"""Of slots, at which every kind of coupon is tried first."""
_BEST_KINDS = 3
"""That are then tried at the other counts too."""
_TRIALS = 10
"""Disturbed sweeps on which each option's statuses are counted."""
_PEEL_POINTS = 26
"""At which a peel series is forecast. Their noise is averaged to stand for the whole sweep."""
_USUAL_CONDUCTANCE = 0.12
"""G/G0 of the slot that is chosen: that of a resonant row of eight, amid most designs' slots."""
_FARTHEST_OFFSET = 0.7
"""Of the most that fits on the broad wall."""
_TUNING_STEPS = 6
"""Each takes off over two thirds of what the resonance and G still miss."""
_NEARLY_BEST = 1.1
"""Times the least uncertainty. A coupon within it is preferred if it has fewer slots."""


@dataclass(frozen=True)
class Option:
    coupon: str  # "yours", "recommended" or "one slot"
    way: str
    array: SlotArray
    forecast: Forecast

    @property
    def verdict(self) -> str:
        if self.forecast.total > POOR or self.forecast.flagged > 0.25:
            return "poor"
        return "good" if self.forecast.total <= GOOD and self.forecast.flagged <= 0.05 else "fair"


@dataclass(frozen=True)
class Plan:
    """Each way to measure each coupon, with its forecast. `best.array` is the one to build."""

    theory: Result
    bench: Bench
    options: list[Option]
    best: Option
    warnings: list[str]
    series: float | None = None  # u over Gr if the best coupon is peeled, as `Forecast.total`

    __repr__ = brief

    def gain(self, option: Option, way: str | None = None) -> float:
        """How many times smaller the uncertainty is than one slot's, measured alike or by `way`."""
        alone = {other.way: other for other in self.options if other.coupon == "one slot"}
        return alone[way or option.way].forecast.total / option.forecast.total


def plan(
    slot: Slot,
    keys: Mapping[str, Any],
    band: tuple[float, float] | None,
    points: int,
    noise: float | None,
    mismatch: float,
) -> Plan:
    """`keys` are the array file's. If they give slots, that coupon is judged too."""
    # Another coupon's standards are not those of the one that is planned.
    keys = {key: value for key, value in keys.items() if key not in (*STANDARDS, "peeled", "open")}
    band = band or usual_band(slot)
    if noise is None:
        noise = keys.get("uncertainty", {}).get("s", TYPICAL_NOISE)
    frequency = np.linspace(*band, points)
    check_in_band(slot, frequency)
    theory = predict(slot, frequency)
    model_error = keys.get("uncertainty", {}).get("model", trust.model_error(slot))
    bench = Bench(noise, mismatch, model_error)
    warnings = [*theory.warnings, *about_cutting(slot)]
    if theory.f_res is not None and not band[0] <= theory.f_res <= band[1]:
        warnings.append(
            f"the slot resonates at {theory.f_res / GHZ:.3f} GHz, outside "
            "the band, so the sweep will not give Gr"
        )

    centre = np.clip(theory.f_res or np.mean(band), *band)
    wavelength = float(2 * np.pi / phase_constant(centre, slot.slot_geometry()) / MM)
    # The slots' near fields must die away before they reach a flange.
    lead = math.ceil(wavelength + slot.length / 2)
    shorts = [
        _rounded(share * wavelength)
        for share in (0.25, 0.75)
        if share * wavelength > slot.length / 2 + slot.width
    ]
    usual = {"lead1": lead, "lead2": lead, "short_distance": (shorts or [_rounded(slot.length)])[0]}
    one_slot = SlotArray(
        **{
            **usual,
            **keys,
            "slots": 1,
            "termination": "matched",
            "short_distance": usual["short_distance"],
        }
    )

    coupons = {}
    if "slots" in keys:
        coupons["yours"] = SlotArray(**{**usual, **keys, "termination": "short"})
        coupons["yours"].check_model()
    around_peak = theory.g_g0 > PEAK_REGION * theory.g_g0.max()
    coarse = theory.take(around_peak).thinned(_SEARCH_POINTS)
    with np.errstate(all="ignore"):
        chosen = _search(list(_kinds(one_slot, wavelength, shorts)), coarse, bench)
        coupons |= {"recommended": chosen.array, "one slot": one_slot}
        options = [
            _judge(name, way, array, theory, bench, _TRIALS)
            for name, array in steps(list(coupons.items()), "judging")
            for way in WAYS
        ]
    best = next(
        option for option in options if option.coupon == "recommended" and option.way == chosen.way
    )
    few = theory.thinned(_PEEL_POINTS)
    # Fewer points stand for all of them, with their noise averaged.
    averaged = max(noise * math.sqrt(len(few.y) / points), 1e-4)
    if_peeled = peel_forecast(
        best.array, few.frequency, averaged, few.g_g0 > PEAK_REGION * few.g_g0.max()
    )
    return Plan(theory, bench, options, best, warnings, if_peeled)


def _rounded(length: float) -> float:
    return float(f"{length:.3g}")


def _kinds(
    one_slot: SlotArray, wavelength: float, shorts: list[float]
) -> Iterator[tuple[str, SlotArray]]:
    """Each way to measure, with each spacing and short."""
    shortest = one_slot.length + 2 * one_slot.width
    for spacing in sorted({_rounded(max(share * wavelength, shortest)) for share in _SPACINGS}):
        array = replace(one_slot, spacing=spacing)
        yield "matched both", array
        yield "matched S21", array
        for short in shorts:
            yield "shorted S11", replace(array, short_distance=short)


def _search(kinds: list[tuple[str, SlotArray]], theory: Result, bench: Bench) -> Option:
    """Every kind at one count, and then the best kinds at the others."""

    def judged(kind: tuple[str, SlotArray], count: int) -> Option:
        way, array = kind
        return _judge("", way, replace(array, slots=count), theory, bench)

    options = [judged(kind, _FIRST_COUNT) for kind in steps(kinds, "trying coupons")]
    options.sort(key=_cost)
    for best in steps(options[:_BEST_KINDS], "trying counts"):
        kind = (best.way, best.array)
        options += [judged(kind, count) for count in _COUNTS if count != _FIRST_COUNT]
    return _simplest_of_the_best(options)


def _judge(
    coupon: str, way: str, array: SlotArray, theory: Result, bench: Bench, trials: int = 0
) -> Option:
    """One way of measuring one coupon, with its forecast. `coupon` is its name in the plan."""
    array = replace(array, termination="short" if way == "shorted S11" else "matched")
    around_peak = theory.g_g0 > PEAK_REGION * theory.g_g0.max()
    gr = theory.gr or float(theory.g_g0.max())
    return Option(
        coupon,
        way,
        array,
        forecast(array.geometry(), WAYS[way], theory.frequency, around_peak, gr, bench, trials),
    )


def _cost(option: Option) -> float:
    """What the search minimises: u over Gr, and a fifth of the share of flagged points."""
    return option.forecast.total + 0.2 * option.forecast.flagged


def _simplest_of_the_best(options: list[Option]) -> Option:
    """Each slot has to be milled, so take the fewest that come near the best."""
    least = min(map(_cost, options))
    near = [option for option in options if _cost(option) <= _NEARLY_BEST * least]
    return min(near, key=lambda option: (option.array.slots, _cost(option)))


def check_no_beam(beam: float | None) -> None:
    if beam is not None:
        raise SettingError(
            "--beam is for edge slots; a coupon of longitudinal slots serves a row of any spacing"
        )


def with_a_resonant_slot(keys: Mapping[str, Any], at: float) -> dict[str, Any]:
    """The keys with the length that resonates at `at`, and an offset if they give none."""
    require_theory(KINDS[keys.get("kind", Longitudinal.name)], "plan")
    if given := keys.keys() & {"length", "lengths"}:
        raise SettingError(
            f"--at chooses the slot's length, and {given.pop()} is given too; leave out one of them"
        )
    slot = some_slot(dict(keys))
    if slot.wall is None and not slot.usual_wall:
        raise ArrayError(
            "wall is missing, and the length depends on it; measure it, and pass --wall"
        )
    band_mask(slot, np.array([at]))
    farthest = _FARTHEST_OFFSET * farthest_offset(slot)
    offset = keys.get("offset")
    length = 0.95 * C0 / at / MM / np.sqrt(2 + 2 * (slot.eps_r or 1))
    slot = replace(slot, length=length, offset=offset or min(slot.a / 8, farthest))
    for _ in range(_TUNING_STEPS):
        resonance = predicted_resonance(slot.slot_geometry())
        if resonance is None:
            raise DesignError(
                f"no slot {slot.width:g} mm wide resonates at {at / GHZ:g} GHz in this guide; use "
                "a narrower one, or a frequency nearer to the middle of the guide's band"
            )
        # G goes about as the square of the offset.
        stronger = slot.offset * np.sqrt(_USUAL_CONDUCTANCE / resonance.conductance)
        slot = replace(
            slot,
            length=float(f"{slot.length * resonance.frequency / at:.4g}"),
            offset=offset or _rounded(np.clip(stronger, slot.width / 2, farthest)),
        )
    return {**keys, "length": slot.length, "offset": slot.offset}
