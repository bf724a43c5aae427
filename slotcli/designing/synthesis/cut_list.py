"""From a request to the row's sizes, rounded to the mill's step."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from slotcli.coupon import Slot, SlotArray
from slotcli.designing.measured.measured_guide import MeasuredGuide
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.row_model.adjustable import AdjustableRow
from slotcli.designing.row_model.choice import adjustable_row
from slotcli.designing.synthesis import sizing
from slotcli.designing.synthesis.goal import Goal
from slotcli.designing.synthesis.request import GUIDE_KEYS, USUAL_LOAD, Request
from slotcli.designing.synthesis.second_order import lower_when_mirrored
from slotcli.designing.synthesis.tapers import Taper
from slotcli.designing.synthesis.trial_array import State
from slotcli.designing.synthesis.via_rows import short_row_distance
from slotcli.designing.unbuildable import FINER_STEP, OTHER_BEAM, WIDER_SPACING, Unbuildable
from slotcli.errors import ArrayError, SettingError
from slotcli.numerics.arrays import Reals
from slotcli.physics.guide.wave import wavenumber
from slotcli.predicting.band import band_mask
from slotcli.quantities.keys import SLOT_KEYS
from slotcli.quantities.listed_sizes import check_size
from slotcli.quantities.panels import check_side_by_side, shared_wall_pitch
from slotcli.quantities.units import MM
from slotcli.quantities.waveguides import find_waveguide

_FINEST_STEP = 1e-4
"""In mm: what sizes are rounded to when the user names no step."""


class Task(NamedTuple):
    """A request, with all settled but the slots' sizes."""

    goal: Goal
    taper: Taper
    guide: MeasuredGuide


def task_of(request: Request, measured: MeasuredSlots) -> Task:
    """Settle the guide, the spacing, the short and the pitch. Raises SlotError."""
    keys = request.keys
    request.check_kind()
    request.check_panel()
    check_size(request.guides, keys.get("slots", 1))
    taper = request.wanted
    guides, count = taper.amplitudes.shape
    check_size(guides, count)

    drawn = {key: keys[key] for key in (*GUIDE_KEYS, "uncertainty") if key in keys}
    slot = some_slot(drawn)
    if slot.wall is None:
        raise ArrayError(
            "wall is missing, and the slots' lengths depend on it; measure it, and pass --wall"
        )
    # Until the slots have their sizes, ones that fit in any row stand for them.
    small = {"length": max(slot.a / 10, 2 * slot.width), "offset": slot.offset}
    if request.tilted:
        small = {"depth": slot.wall + slot.a / 10, "tilt": 1}
    array = SlotArray(**drawn, **small, slots=1, termination="matched", lead1=keys.get("lead1", 0))
    guide = measured.guide(array, request.stated)
    if array.via_diameter and "a" in guide.keys:
        # The process that moved the coupon's rows will move these as far.
        array = replace(array, drilled_a=array.a_as_drawn)
    array = guide.applied_to(array)
    band_mask(array, np.array([request.at]))

    one_slot = adjustable_row(array, measured, "design")
    beta = one_slot.guide_phase(request.at)
    spacing = float(_to_step(_spacing(request, one_slot, beta), request.step))
    if count > 1 and spacing <= array.length:
        raise Unbuildable(f"slots {spacing:g} mm apart would overlap", WIDER_SPACING)
    array = replace(
        array,
        slots=count,
        spacing=spacing,
        lead2=keys.get("lead2", None if request.shorted else 0.0),
        design_frequency=request.at,
    )
    model = replace(one_slot, array=array)
    model.check_covers(np.array(request.band or [request.at]))
    if request.shorted:
        model = replace(model, array=_shorted(model, request, beta))
    load = None if request.shorted else request.load or USUAL_LOAD
    goal = Goal(model, request.at, taper.amplitudes, load)
    return Task(_as_panel(goal, request, slot) if guides > 1 else goal, taper, guide)


def _shorted(model: AdjustableRow, request: Request, beta: float) -> SlotArray:
    """The short may stand any odd number of quarter waves away, and has to clear the last slot."""
    quarter_wave = math.pi / beta / 2
    clears = quarter_wave > 1.03 * model.half_extent(request.at)
    distance = request.keys.get("short_distance", quarter_wave if clears else 3 * quarter_wave)
    array = replace(model.array, termination="short", short_distance=distance)
    # In an SIW it is the vias that are drilled, a little behind where they act.
    drilled = short_row_distance(array) if request.step else None
    setback = 0 if drilled is None else drilled - distance
    on_the_step = float(_to_step(distance + setback, request.step))
    return replace(array, short_distance=round(on_the_step - setback, 9))


def _as_panel(goal: Goal, request: Request, drawn: Slot) -> Goal:
    """With its pitch, its steering, and its neighbouring guides alike or mirrored."""
    array = goal.row
    # The pitch is milled, so it follows the drawn guide and not the measured one.
    shared = array.a_as_drawn if array.via_diameter else max(shared_wall_pitch(drawn), array.a)
    pitch = request.keys.get("pitch", shared)
    check_side_by_side(array, pitch)
    goal = replace(goal, pitch=pitch, steer=math.radians(request.steer or 0))
    if request.neighbours:
        return replace(goal, mirrored=request.neighbours == "mirrored")
    return replace(goal, mirrored=lower_when_mirrored(goal))


def _spacing(request: Request, model: AdjustableRow, beta: float) -> float:
    """In mm: the user's, or the one that gives the beam. β is in rad/mm."""
    if request.shorted and not (request.beam is None and request.load is None):
        raise SettingError("--beam and --load are for a travelling wave; add --termination matched")
    spacing = request.keys.get("spacing")
    if not request.shorted and request.beam is None:
        spacing = spacing or model.usual_spacing
    if not request.shorted and (spacing is None) == (request.beam is None):
        raise SettingError(
            "a travelling-wave row needs either --spacing or --beam, since one sets the other"
        )
    by_slot = 0 if request.shorted else model.lag_by_slot(request.at)
    return float(spacing or spacing_for(request.beam or 0, beta, request.at, by_slot))


def spacing_for(beam: float, beta: float, frequency: float, by_slot: float = 0.0) -> float:
    """In mm, for a beam in degrees. β is in rad/mm, and each slot adds `by_slot` radians."""
    k = float(wavenumber(np.array(frequency))) * MM
    lag = beta - k * math.sin(math.radians(beam))
    if lag < 0.1 * beta:
        raise Unbuildable(f"this guide cannot turn the beam to {beam:g}°", OTHER_BEAM)
    return (math.pi - by_slot) / lag


def some_slot(keys: dict[str, Any]) -> Slot:
    """The guide's own mistakes come out before a slot is tried in it."""
    a = keys.get("a") or (find_waveguide(keys["waveguide"]).a if "waveguide" in keys else 1.0)
    slot_keys = {key: value for key, value in keys.items() if key in SLOT_KEYS}
    if "width" not in keys:
        raise ArrayError("width is missing (the slots' width); pass --width")
    return Slot(**slot_keys | {"length": 0.6 * a, "offset": 0.05 * a})


def _to_step(values: Reals | float, step: float | None) -> Reals:
    """The nearest multiple of the mill's step, and never 0."""
    step = step or _FINEST_STEP
    return np.asarray(np.round(np.maximum(np.round(np.divide(values, step)), 1) * step, 9))


def rounded(
    state: State,
    request: Request,
    retuned: Callable[[State, Reals], State] = sizing.retuned,
) -> State:
    """The offsets or the tilts go first, so that `retuned` can make up for them."""
    step = request.strength_step
    _, exact = state.sizes
    strengths = _to_step(exact, step)
    if step is not None:
        if exact.min() < step / 2:
            size = (
                f"tilt, {exact.min():.2f}°" if request.tilted else f"offset, {exact.min():.3f} mm"
            )
            raise Unbuildable(
                f"{state.goal.name_of(exact.argmin())}'s {size}, rounds to 0", FINER_STEP
            )
        state = retuned(state, strengths)
    tunings, _ = state.sizes
    state = State(state.goal, np.array([_to_step(tunings, request.step), strengths]))
    try:
        array_of(state).check_model()
    except ArrayError as error:
        cause, _, _ = str(error).partition(";")
        raise Unbuildable(f"once rounded, the row cannot be built: {cause}", FINER_STEP) from None
    return state


def array_of(state: State) -> SlotArray:
    """The cut list. A panel's also holds the drive of each guide."""
    keys = state.slots.array_keys()
    if state.goal.guides > 1:
        keys |= {
            "pitch": state.goal.pitch,
            "drive": np.abs(state.waves).round(4).tolist(),
            # Adding 0 turns −0 into 0.
            "drive_phase": (np.angle(state.waves, deg=True).round(2) + 0.0).tolist(),
        }
    return SlotArray(**keys)
