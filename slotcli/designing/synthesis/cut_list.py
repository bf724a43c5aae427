"""From a request to the row's sizes, rounded to the mill's step."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from slotcli.coupon import Slot, SlotArray
from slotcli.designing.analysis.row_sweep import check_row
from slotcli.designing.measured.measured_guide import MeasuredGuide
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.synthesis import sizing
from slotcli.designing.synthesis.goal import Goal, guide_phase
from slotcli.designing.synthesis.request import GUIDE_KEYS, USUAL_LOAD, Request
from slotcli.designing.synthesis.second_order import lower_when_mirrored
from slotcli.designing.synthesis.sizing import FINER_STEP, OTHER_BEAM, Unbuildable
from slotcli.designing.synthesis.tapers import Taper
from slotcli.designing.synthesis.trial_array import State
from slotcli.designing.synthesis.via_rows import short_row_distance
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


class Task(NamedTuple):
    """A request, with all settled but the slots' sizes."""

    goal: Goal
    taper: Taper
    guide: MeasuredGuide


def task_of(request: Request, measured: MeasuredSlots) -> Task:
    keys, grid = request.keys, np.array([request.at])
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
    array = SlotArray(**drawn, **small, slots=1, termination="matched", lead1=keys.get("lead1", 0))
    guide = measured.guide(array, request.stated)
    array = guide.applied_to(array)
    band_mask(array, grid)
    beta = guide_phase(array, request.at, measured)
    spacing = float(_to_step(_spacing(request, beta), request.step))
    if count > 1 and spacing <= array.length:
        raise Unbuildable(f"slots {spacing:g} mm apart would overlap", sizing.WIDER_SPACING)
    array = replace(
        array,
        slots=count,
        spacing=spacing,
        lead2=keys.get("lead2", None if request.shorted else 0.0),
        design_frequency=request.at,
    )
    check_row(array, np.array(request.band or grid))
    load = None if request.shorted else request.load or USUAL_LOAD
    goal = Goal(array, request.at, taper.amplitudes, load, measured)
    if request.shorted:
        # The short may stand any odd number of quarter waves away, and has to clear the last slot.
        quarter, half = math.pi / beta / 2, sizing.resonances(goal)[1, 0] / 2
        short = keys.get("short_distance", quarter if quarter > 1.03 * half else 3 * quarter)
        array = replace(array, termination="short", short_distance=short)
        # In an SIW it is the vias that are drilled, a little behind where they act.
        drilled = short_row_distance(array) if request.step else None
        setback = 0 if drilled is None else drilled - short
        short = round(float(_to_step(short + setback, request.step)) - setback, 9)
        goal = replace(goal, row=replace(array, short_distance=short))
    if guides > 1:
        # The pitch is milled, so it follows the drawn guide and not the measured one.
        pitch = keys.get("pitch", max(shared_wall_pitch(slot), array.a))
        pitch = array.a if array.via_diameter and math.isclose(pitch, slot.a) else pitch
        check_side_by_side(array, pitch)
        goal = replace(goal, pitch=pitch, steer=math.radians(request.steer or 0))
        mirrored = (
            request.neighbours == "mirrored" if request.neighbours else lower_when_mirrored(goal)
        )
        goal = replace(goal, mirrored=mirrored)
    return Task(goal, taper, guide)


def _spacing(request: Request, beta: float) -> float:
    if request.shorted and not (request.beam is None and request.load is None):
        raise SettingError("--beam and --load are for a travelling wave; add --termination matched")
    if not request.shorted and ("spacing" in request.keys) == (request.beam is not None):
        raise SettingError(
            "a travelling-wave row needs either --spacing or --beam, since one sets the other"
        )
    k = float(wavenumber(np.array(request.at))) * MM
    lag = beta - k * math.sin(math.radians(request.beam or 0))
    if lag < 0.1 * beta:
        raise Unbuildable(f"this guide cannot turn the beam to {request.beam:g}°", OTHER_BEAM)
    return float(request.keys.get("spacing", math.pi / lag))


def some_slot(keys: dict[str, Any]) -> Slot:
    """The guide's own mistakes come out before a slot is tried in it."""
    a = keys.get("a") or (find_waveguide(keys["waveguide"]).a if "waveguide" in keys else 1.0)
    slot_keys = {key: value for key, value in keys.items() if key in SLOT_KEYS}
    if "width" not in keys:
        raise ArrayError("width is missing (the slots' width); pass --width")
    return Slot(**slot_keys, length=0.6 * a, offset=0.05 * a)


def _to_step(values: Reals | float, step: float | None) -> Reals:
    step = step or _FINEST_STEP
    return np.asarray(np.round(np.maximum(np.round(np.divide(values, step)), 1) * step, 9))


def rounded(
    state: State,
    request: Request,
    with_offsets: Callable[[State, Reals], State] = sizing.with_offsets,
) -> State:
    """The offsets go first, so that `with_offsets` can find the lengths that make up for them."""
    step = request.offset_step or request.step
    offsets = _to_step(state.sizes[1], step)
    if step is not None:
        if state.sizes[1].min() < step / 2:
            raise Unbuildable(
                f"{state.goal.name_of(state.sizes[1].argmin())}'s offset, "
                f"{state.sizes[1].min():.3f} mm, rounds to 0",
                FINER_STEP,
            )
        state = with_offsets(state, offsets)
    state = State(state.goal, np.array([_to_step(state.sizes[0], request.step), offsets]))
    try:
        array_of(state).check_model()
    except ArrayError as error:
        cause = str(error).partition(";")[0]
        raise Unbuildable(f"once rounded, the row cannot be built: {cause}", FINER_STEP) from None
    return state


def array_of(state: State) -> SlotArray:
    goal = state.goal
    lengths, offsets = (state.sizes * [np.abs(goal.sides), goal.sides]).reshape(2, goal.guides, -1)
    keys = {key: value for key, value in goal.row.keys().items() if key not in ("length", "offset")}
    if goal.guides > 1:
        keys |= {
            "pitch": goal.pitch,
            "drive": np.abs(state.waves).round(4).tolist(),
            "drive_phase": (np.angle(state.waves, deg=True).round(2) + 0.0).tolist(),
        }
    return SlotArray(**keys, lengths=lengths.tolist(), offsets=offsets.tolist())
