"""Can a slot, or a row of slots, have these dimensions? Lengths are in mm."""

import math
from itertools import pairwise, product
from typing import Any

from slotcli.errors import ArrayError, named
from slotcli.physics.exterior.layers import optical_depth
from slotcli.physics.exterior.plane import WIDEST_PLATE
from slotcli.quantities.keys import LENGTHS
from slotcli.quantities.units import INCH
from slotcli.quantities.waveguides import MOST_WIDTH_ERROR

DEEPEST_CUT = 0.6
"""Of an edge slot, in guide widths: past the middle of the broad wall."""
_DEEPEST_COVER = 12
"""In guide widths, which is about nine wavelengths. Its ripple then takes seconds to follow."""

# Any stands for coupon.Slot and coupon.SlotArray, which are built on this module.


def check_slot(slot: Any) -> None:
    """Raises ArrayError unless one slot can have these dimensions."""
    _check_guide(slot)
    _check_filling(slot)
    _check_cover(slot)
    _check_opening(slot, slot.length, slot.offset)


def check_row(row: Any) -> None:
    """Raises ArrayError unless a coupon, a row or a panel can have these dimensions."""
    _check_guide(row)
    _check_filling(row)
    _check_cover(row)
    for index, (length, offset) in enumerate(row.sizes if row.lengths else []):
        with named(slot_name(index, row.slots, row.guides), ArrayError):
            _check_opening(row, length, abs(offset))
    for index, depth in enumerate(row.depths or []):
        with named(slot_name(index, row.slots, row.guides), ArrayError):
            _check_cut(row, depth)
    if theory := row.slot_kind.has_theory:
        _check_opening(row, row.length, row.offset)
    else:
        _check_cut(row, row.depth)
    if row.slots > 1:
        row.require("spacing", f"there are {row.slots} slots")
        _check_positive("spacing", row.spacing)
        if theory:
            _check_spacing(row)
        else:
            _check_spacing_of_cuts(row)
    for key in ("spacing", "short_distance", "lead1", "lead2"):
        if abs(getattr(row, key) or 0) > 1e4 * row.a:
            raise ArrayError(
                f"{key} {getattr(row, key):g} mm is too long to be meant; check its unit"
            )
    for key in ("lead1", "lead2"):
        if (getattr(row, key) or 0) < 0:
            raise ArrayError(
                f"{key} cannot be negative; it runs from the reference plane to the slot's centre"
            )
    if row.shorted:
        row.require("short_distance", 'termination is "short"')
        half = (max(last_length for *_, (last_length, _) in row.rows) if theory else row.width) / 2
        if row.short_distance <= half:
            raise ArrayError(
                f"short_distance {row.short_distance:g} mm puts the short under the last slot; "
                f"from the slot's centre it must exceed {half:g} mm"
                + _if_inches(row, "short_distance", row.short_distance, half)
            )
    if row.drilled_a is not None:
        row.require("via_diameter", "drilled_a is the distance between two rows of vias")
        if abs(row.drilled_a / row.a - 1) > 2 * MOST_WIDTH_ERROR:
            raise ArrayError(
                f"drilled_a {row.drilled_a:g} mm is too far from a, {row.a:g} mm, to be the same "
                "guide; correct it, or leave it out"
            )
    _check_uncertainties(row)


def slot_name(index: int, slots: int, guides: int) -> str:
    return f"slot {index % slots + 1}" + (f" of guide {index // slots + 1}" if guides > 1 else "")


def farthest_offset(slot: Any) -> float:
    """Where the slot's edge meets the side wall, or the vias."""
    return float((slot.a - (slot.via_diameter or 0) - slot.width) / 2)


def _check_positive(key: str, value: float | None, why: str = "") -> None:
    if value is not None and value <= 0:
        raise ArrayError(f"{key} must be more than 0, not {value:g} mm{why}")


def _if_inches(slot: Any, key: str, value: float, least: float) -> str:
    """The end of a message, if the value would make sense in inches."""
    plausible: bool = least < INCH * value < 3 * slot.a
    return f'; if it is in inches, write `{key} = "{value:g} in"`' if plausible else ""


def _check_guide(slot: Any) -> None:
    a = slot.a
    b = slot.b
    wall = slot.wall
    for key in ("a", "b", "plate", "via_diameter", "via_pitch"):
        _check_positive(key, getattr(slot, key))
    if not 0.08 <= a <= 2000:
        raise ArrayError(
            f"a {a:g} mm is no guide's width; lengths are in mm unless they have a unit"
        )
    if not a / 100 <= b < 0.99 * a:
        raise ArrayError(f"b {b:g} mm must be less than a, {a:g} mm, and over a hundredth of it")
    if wall is not None and wall < 0:
        raise ArrayError(f"wall must be 0 or more, not {wall:g} mm")
    if wall and not a / 1e5 <= wall <= 2 * a:
        raise ArrayError(f"wall {wall:g} mm does not suit a guide {a:g} mm wide; check its unit")
    outside = a + 2 * (wall or 0)
    if slot.plate is not None and slot.plate < 0.999 * outside:
        raise ArrayError(
            f"plate {slot.plate:g} mm is narrower than the guide, which is {outside:g} mm wide "
            "outside; for no plate, leave it out and set `ground_plane = false`"
        )


def _check_filling(slot: Any) -> None:
    if slot.loss_tangent:
        slot.require("eps_r", "loss_tangent is that of a filling")
    if slot.via_diameter is None and slot.via_pitch is None:
        return
    for key in ("eps_r", "via_diameter", "via_pitch"):
        slot.require(key, "a guide with vias needs eps_r, via_diameter and via_pitch")
    if slot.via_pitch < slot.via_diameter:
        raise ArrayError(
            f"via_pitch {slot.via_pitch:g} mm makes the vias run into each other; it runs from "
            f"centre to centre, and must be at least via_diameter, {slot.via_diameter:g} mm"
        )
    if slot.via_pitch > slot.a / 2 or slot.b > 0.99 * (slot.a - 1.1 * slot.via_diameter):
        raise ArrayError(
            f"vias of {slot.via_diameter:g} mm at a pitch of {slot.via_pitch:g} mm make no guide "
            f"{slot.a:g} mm wide; check their unit"
        )


def _check_cover(slot: Any) -> None:
    if not slot.cover:
        return
    if slot.outlined and (slot.plate or 0) <= WIDEST_PLATE * slot.a:
        raise ArrayError(
            "a cover is modelled on an infinite plane only, and not on a bare guide or a plate "
            f"under {WIDEST_PLATE * slot.a:.0f} mm wide; put a wider plate under it, or leave out "
            "`plate` and `ground_plane`, and accept the edges' error"
        )
    for number, layer in enumerate(slot.cover, 1):
        if layer.thickness < slot.a / 1e5:
            raise ArrayError(
                f"cover layer {number} is {layer.thickness:g} mm thick, which is no film; check "
                "its unit"
            )
    if (depth := optical_depth(slot.cover)) > _DEEPEST_COVER * slot.a:
        raise ArrayError(
            f"the cover is too thick to integrate: its layers' thickness × √eps_r adds up to "
            f"{depth:.4g} mm, and over this guide the most is {_DEEPEST_COVER * slot.a:.0f} mm; "
            "check the unit, and leave out a radome that stands so far off"
        )


def _check_opening(slot: Any, length: float, offset: float) -> None:
    a = slot.a
    width = slot.width
    _check_positive("length", length)
    _check_positive("width", width)
    _check_positive(
        "offset",
        offset,
        ": a slot on the centre line does not radiate"
        + (", and layout sets the sides" if offset < 0 else ""),
    )
    longest = 1.5 * a
    if not a / 10 <= length <= longest:
        raise ArrayError(
            f"length {length:g} mm is far from any resonance in this guide, where a slot "
            f"resonates at {a / 2:.3g} to {a * (1 + 0.3 * slot.filled):.3g} mm"
            + (_if_inches(slot, "length", length, a / 3) or "; check its unit")
        )
    if not length / 1000 <= width <= length / 2:
        raise ArrayError(
            f"width {width:g} mm does not make a slot {length:g} mm long; "
            f"it must be {length / 1000:.3g} to {length / 2:.3g} mm"
        )
    most = farthest_offset(slot)
    if offset > most:
        raise ArrayError(
            f"offset {offset:g} mm puts the slot's edge outside the {a:g} mm broad wall; "
            f"the most is {most:.2f} mm"
        )
    if offset < a / 1000:
        raise ArrayError(
            f"offset {offset:g} mm is on the centre line, where a slot does not radiate"
        )


def _check_cut(row: Any, depth: float | None) -> None:
    """Of a kind with no theory."""
    for key, size, least, most in (
        ("length", row.length, 0.1, 1.5),
        ("width", row.width, 1e-3, 0.5),
        ("depth", depth, 1e-3, DEEPEST_CUT),
    ):
        if (size or key in row.slot_kind.sizes) and not least * row.a <= size <= most * row.a:
            raise ArrayError(
                f"{key} {size:g} mm does not suit a guide {row.a:g} mm wide; check its unit"
            )
    if depth and row.wall and depth < row.wall:
        raise ArrayError(
            f"depth {depth:g} mm does not get through the {row.wall:g} mm wall; it runs from "
            "the narrow wall's outer face"
        )
    if row.graded:
        row.require("wall", "a cut's length follows from it and from the depth")


def _check_spacing_of_cuts(row: Any) -> None:
    if row.spacing < max(row.width, row.a / 10):
        raise ArrayError(f"spacing {row.spacing:g} mm is too close to be meant; check its unit")
    for slot, tilts in enumerate(pairwise(row.tilts or ()), 1):
        first, second = map(math.radians, tilts)
        # The cuts come nearest at a corner of the guide.
        sideways = (row.b / 2 + (row.wall or 0)) * abs(math.tan(first) - math.tan(second))
        if sideways + row.width / 2 * (1 / math.cos(first) + 1 / math.cos(second)) >= row.spacing:
            raise ArrayError(
                f"slots {slot} and {slot + 1} run into each other, at tilts of {tilts[0]:g}° and "
                f"{tilts[1]:g}° and a spacing of {row.spacing:g} mm"
            )


def _check_spacing(row: Any) -> None:
    for sizes, apart in product(row.rows, (1, 2)):
        for (first, x1), (second, x2) in zip(sizes, sizes[apart:], strict=False):
            if 2 * apart * row.spacing <= first + second and abs(x1 - x2) <= row.width:
                raise ArrayError(
                    f"spacing {row.spacing:g} mm makes the slots run into each other; it runs from "
                    f"centre to centre, and must exceed their length, {(first + second) / 2:g} mm"
                    + _if_inches(row, "spacing", row.spacing, row.length)
                )


def _check_uncertainties(row: Any) -> None:
    for key, size in (row.uncertainty or {}).items():
        if key == "scatter" and size > (row.length or row.a) / 20:
            raise ArrayError(
                f"uncertainty.scatter is in mm, as 0.01, so {size:g} is too large; slots that "
                "differ by so much need `lengths` and `offsets`"
            )
        if key == "cover_thickness" and any(
            2 * size > layer.thickness for layer in row.cover or ()
        ):
            raise ArrayError(
                f"uncertainty.{key} is in mm, and {size:g} is over half of the thinnest layer"
            )
        if key not in LENGTHS:
            continue
        most = row.a / 8 if key.startswith("lead") else (getattr(row, key) or row.a) / 4
        if size > most:
            raise ArrayError(
                f"{key} = {size:g} under [uncertainty] is too large for an uncertainty, which is "
                f"{most:.3g} mm at the most; if it is the length itself, move it above the "
                "[uncertainty] line"
            )
