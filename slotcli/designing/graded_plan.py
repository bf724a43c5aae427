"""Propose the graded coupon from which a row of edge slots can be designed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from slotcli.coupon import Slot, SlotArray
from slotcli.designing.analysis.row_warnings import about_cutting
from slotcli.designing.synthesis.cut_list import some_slot, spacing_for
from slotcli.errors import ArrayError, DesignError, SettingError
from slotcli.findings.brief import brief
from slotcli.numerics.arrays import Reals
from slotcli.physics.edge_slot import depth_for, electrical_length, resonant_in_a_row
from slotcli.physics.geometry import C0
from slotcli.physics.guide.wave import phase_constant
from slotcli.predicting.band import band_mask, sweep_around
from slotcli.quantities.keys import MOST_PEELED_SLOTS, STANDARDS
from slotcli.quantities.trust import cautions
from slotcli.quantities.units import GHZ, MM

# Shuffled, so that neither the tilt nor the tuning follows the place in the row or the other.
_TILTS = np.array([27, 12, 20, 24, 12, 27, 16, 20])
_TUNINGS = np.array([1, -1, -1, 0, 1, -1, 0, 1])
_BRACKET = 0.04
"""As a share of the cut's length: to each side of the resonance. It is half a slot's bandwidth."""
_FEWEST_SLOTS = 6
"""With fewer, the slots' own errors cannot be told from the law."""
_LEAST_STEEPEST = 15.0
"""In degrees. A coupon with no steeper slot radiates too little to measure."""
_THROUGH_THE_WALL = 1.1
"""Times the wall: the least depth."""
_SOLVED_HEIGHTS = (0.15, 0.39)
"""In wavelengths: of the guides on which the plan's rule has been checked."""
_OF_ANOTHER_COUPON = (*STANDARDS, "open", "tilt", "depth", "tilts", "depths", "layout")


@dataclass(frozen=True)
class GradedPlan:
    """The coupon to cut, and the sweep to make of it. Frequencies are in Hz."""

    array: SlotArray
    at: float
    band: tuple[float, float]
    beam: float | None  # of a travelling-wave row of its spacing, in degrees; None if it has none
    resonances: Reals  # about where a row of each slot would resonate
    warnings: list[str]

    __repr__ = brief


def graded_plan(
    keys: Mapping[str, Any], at: float | None, beam: float | None, band: tuple[float, float] | None
) -> GradedPlan:
    """`keys` give the guide and the cutter, and the spacing unless `beam` does, in degrees."""
    if at is None:
        raise SettingError("the antenna's frequency is missing; pass --at")
    if ("spacing" in keys) == (beam is not None):
        raise SettingError(
            "the coupon needs its antenna's spacing, so pass either --spacing or --beam; a "
            "resonant row has --beam 0"
        )
    keys = {key: value for key, value in keys.items() if key not in _OF_ANOTHER_COUPON}
    slot = some_slot(keys)
    if slot.wall is None:
        raise ArrayError(
            "wall is missing, and the depths depend on it; measure it, and pass --wall"
        )
    count = keys.get("slots", len(_TILTS))
    if not _FEWEST_SLOTS <= count <= MOST_PEELED_SLOTS:
        raise SettingError(
            f"a graded coupon has {_FEWEST_SLOTS} to {MOST_PEELED_SLOTS} slots, not {count}; leave "
            f"out --slots for {len(_TILTS)}, which serve a row of any length"
        )
    band_mask(slot, np.array([at]))
    guide = slot.slot_geometry()
    beta = phase_constant(np.array([at]), guide).item() * MM
    spacing = keys.get("spacing") or _rounded(spacing_for(beam or 0, beta, at), slot)
    resonant = resonant_in_a_row(guide, spacing * MM, at)

    lengths = resonant * (1 + _BRACKET * np.resize(_TUNINGS, count))
    tilts = np.resize(_TILTS, count) * _steepest(slot, lengths.min(), at) / _TILTS.max()
    tilts = tilts.round() * (-1) ** np.arange(count)
    depths = [_rounded(depth, slot) for depth in depth_for(guide, lengths, np.radians(tilts)) / MM]
    # The wave along the guide's outside must pass the flanges far from the slots.
    lead = math.ceil(2 * np.pi / beta)
    usual = {"termination": "matched", "lead1": lead, "lead2": lead}
    if keys.get("termination") == "short":
        usual = {"lead1": lead, "short_distance": _rounded(1.5 * np.pi / beta, slot)}
    chosen = {"spacing": spacing, "tilts": tilts, "depths": depths, "design_frequency": at}
    array = SlotArray(**usual | keys | chosen | {"peeled": True})

    sine = (beta - np.pi / spacing) * C0 / (2 * np.pi * at * MM)
    as_rounded = electrical_length(guide, np.multiply(depths, MM), np.radians(tilts))
    return GradedPlan(
        array=array,
        at=at,
        band=band or sweep_around(slot, at),
        beam=math.degrees(math.asin(sine)) if abs(sine) < 1 else None,
        resonances=at * resonant / as_rounded,
        warnings=[*cautions(array), *about_cutting(slot), *_about_the_row(array, at, sine)],
    )


def _rounded(length: float, slot: Slot) -> float:
    """To 0.01 mm, and finer in a small guide."""
    return round(float(length), 2 if slot.a > 5 else 3)


def _steepest(slot: Slot, shortest: float, at: float) -> float:
    """In degrees. A steeper cut of this electrical length would end inside the wall."""
    guide = slot.slot_geometry()
    tilts = np.arange(_LEAST_STEEPEST, _TILTS.max() + 1)
    depths = depth_for(guide, shortest, np.radians(tilts))
    if not (through := depths > _THROUGH_THE_WALL * guide.wall).any():
        raise DesignError(
            f"at {at / GHZ:g} GHz an edge slot in this guide resonates before its cut is through "
            f"the {slot.wall:g} mm wall; thin the wall, use a lower guide, or a lower frequency"
        )
    return float(tilts[through].max())


def _about_the_row(array: SlotArray, at: float, sine: float) -> list[str]:
    wavelength = C0 / at / MM
    warnings = []
    if (array.spacing or 0) / wavelength * (1 + abs(sine)) > 1:
        warnings.append(
            f"a row of slots {array.spacing:g} mm apart has a second main beam; a --beam towards "
            "the feed, which is negative, brings them closer"
        )
    low, high = _SOLVED_HEIGHTS
    if not low <= array.b / wavelength <= high:
        warnings.append(
            f"the depths have been checked in a field solver on guides {low:g} to {high:g} "
            f"wavelengths high, and this one is {array.b / wavelength:.2f}; they may not bracket "
            "the resonance, which `slotcli curves` will say"
        )
    return warnings
