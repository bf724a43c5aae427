"""An array as metal to be cut: its outline, its slots, and the words that go with them.

It is seen from outside the slotted wall, and lengths are in mm. x runs along the guide from port
1's reference plane, and y across it from the first guide's centre line. A positive tilt turns a
slot counter-clockwise.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from slotcli.coupon import SlotArray
from slotcli.designing.analysis.row_warnings import about_cutting
from slotcli.designing.synthesis.via_rows import short_row_distance, via_centres
from slotcli.errors import ArrayError, SettingError
from slotcli.quantities import checks
from slotcli.quantities.covers import cover_text
from slotcli.quantities.keys import flag_for, missing
from slotcli.quantities.trust import USUAL_SCATTER, USUAL_TILT_SCATTER
from slotcli.quantities.units import LENGTH_UNITS, LengthUnit, counted

if TYPE_CHECKING:
    from slotcli.designing.row_design import Design

Point = tuple[float, float]

_UNIT_NAMES = {"mm": "mm", "in": "inches"}
_LIMIT = 2
"""Standard deviations: the limit of a size, which the mill then holds in 95% of cuts."""


class Opening(NamedTuple):
    """One slot in the wall's outer face."""

    name: str
    axis: float  # y of its guide's centre line
    x: float
    y: float
    length: float
    tilt: float  # in degrees
    depth: float


@dataclass(frozen=True)
class Part:
    array: SlotArray
    unit: LengthUnit = LENGTH_UNITS["mm"]
    step: float | None = None  # of the mill, to which the short's vias are rounded
    tolerance: float = USUAL_SCATTER  # the mill's standard deviation
    tilt_tolerance: float = USUAL_TILT_SCATTER

    def warnings(self) -> list[str]:
        array = self.array
        warnings = about_cutting(array)
        if array.wall is None and array.usual_wall:
            warnings.append(
                f"makers differ on the wall of {array.waveguide}, and {array.usual_wall:g} mm is "
                "drawn; measure yours, and give it as `wall`"
            )
        return warnings

    @property
    def on_edge(self) -> bool:
        return self.array.slot_kind.on_narrow_wall

    @property
    def wall(self) -> float:
        """Its thickness, or 0 if that is not known."""
        return (self.array.usual_wall or 0) if self.array.wall is None else self.array.wall

    @property
    def inside(self) -> tuple[float, float]:
        """The guide's size across the slotted wall, and below it."""
        array = self.array
        return (array.b, array.a) if self.on_edge else (array.a_as_drawn, array.b)

    @property
    def half_face(self) -> float:
        """From the centre line to where the wall is drawn to end. A saw cuts the whole of it."""
        return self.inside[0] / 2 + self.wall * self.on_edge

    @property
    def axes(self) -> list[float]:
        return [guide * (self.array.pitch or 0) for guide in range(self.array.guides)]

    @property
    def short(self) -> float:
        """From the last slot's centre to what is built as the short."""
        return short_row_distance(self.array) or self.array.short_distance or 0

    @cached_property
    def ends(self) -> tuple[float, float]:
        """Of the guide. Where a lead is too short to be the metal's, it is drawn longer."""
        array = self.array
        clear = max(length for length, _ in array.sizes) / 2 + array.a / 2
        beyond = self.short if array.shorted else max(array.lead2 or 0, clear)
        return min(0, array.positions[0] - clear), array.positions[-1] + beyond

    @cached_property
    def openings(self) -> list[Opening]:
        array = self.array
        return [
            Opening(
                (f"{guide}." if array.guides > 1 else "") + str(number),
                axis, x, axis + offset, length, tilt, depth,
            )
            for guide, (axis, sizes) in enumerate(zip(self.axes, array.rows, strict=True), 1)
            for number, (x, (length, offset), (depth, tilt)) in enumerate(
                zip(array.positions, sizes, array.cuts, strict=True), 1
            )
        ]  # fmt: skip

    def corners(self, slot: Opening) -> list[Point]:
        """Counter-clockwise. With round ends, a half circle follows the second and the fourth."""
        side = self.array.width / 2
        turn = math.radians(self.array.slot_kind.angle + slot.tilt)
        cosine = math.cos(turn)
        sine = math.sin(turn)
        if self.on_edge:
            # The cut runs out at both edges of the wall.
            leaning = self.half_face * cosine / sine
            signs = ((1, -1), (1, 1), (-1, 1), (-1, -1))
            return [
                (slot.x + right * side / sine + up * leaning, up * self.half_face)
                for right, up in signs
            ]
        reach = slot.length / 2 - side * self.round_ends
        return [
            (slot.x + along * cosine - across * sine, slot.y + along * sine + across * cosine)
            for along, across in ((-reach, -side), (reach, -side), (reach, side), (-reach, side))
        ]

    @property
    def round_ends(self) -> bool:
        return self.array.ends == "round" and not self.on_edge

    @cached_property
    def vias(self) -> list[Point]:
        """A row that two guides share is drilled once."""
        of_one_guide = via_centres(self.array, *self.ends, self.step)
        every = ((x, round(axis + y, 5)) for axis in self.axes for x, y in of_one_guide)
        return list(dict.fromkeys(every))

    def sizes_of(self, slot: Opening) -> dict[str, str]:
        """What the mill needs of it, by the headings of the table."""

        def shown(length: float, sign: str = "") -> str:
            return f"{length / self.unit.size:{sign}.{self.unit.decimals}f}"

        every = {
            "offset": ("Y", shown(slot.y, "+")),
            "length": ("L", shown(slot.length)),
            "tilt": ("tilt", f"{slot.tilt:+.2f}°"),
            "depth": ("depth", shown(slot.depth)),
        }
        of_the_kind = (entry for key, entry in every.items() if key in self.array.slot_kind.sizes)
        return {"X": shown(slot.x), **dict(of_the_kind)}

    def table(self, slots: Sequence[Opening]) -> list[list[str]]:
        """The headings, and then a line for each of these slots."""
        name = "guide.slot" if self.array.guides > 1 else "slot"
        lines = ([slot.name, *self.sizes_of(slot).values()] for slot in slots)
        return [[name, *self.sizes_of(slots[0])], *lines]

    def caption(self) -> list[str]:
        """What it is, and what it is made of."""
        array = self.array
        shown = self.unit.number
        slots = counted(array.slots, "slot" if array.slot_kind.has_theory else f"{array.kind} slot")
        ends = "" if self.on_edge else f", {array.ends} ends"
        lines = [
            f"{slots}, {shown(array.width)} wide{ends}; {_UNIT_NAMES[self.unit.name]}, seen from "
            "outside, fed from the left"
        ]
        if array.guides > 1:
            pitch = shown(array.pitch or 0)
            lines.insert(
                0, f"{array.guides} guides at a pitch of {pitch}, the first at Y = 0; each has"
            )
        if array.cover:
            lines.append(f"cover, from the slots outwards: {cover_text(array.cover, self.unit)}")
        if array.plate:
            lines.append(
                f"plate {shown(array.plate)} wide, centred, and flush with the slotted wall"
            )
        metal = "copper" if array.via_diameter else "wall"
        wall = "" if array.wall is None else f", {metal} {shown(array.wall)}"
        filling = f"eps_r {array.eps_r:g}" if array.filled else ""
        filling += f", loss tangent {array.loss_tangent:g}" if array.loss_tangent else ""
        if array.via_diameter is None or array.via_pitch is None:
            filled = f"; filled, {filling}" if array.filled else ""
            return [*lines, f"guide {shown(array.a)} x {shown(array.b)} inside{wall}{filled}"]
        return [
            *lines,
            f"laminate {shown(array.b)} thick, {filling}{wall}",
            f"plated vias {shown(array.via_diameter)} in diameter at a pitch of "
            f"{shown(array.via_pitch)}; the rows' centres are {shown(array.a_as_drawn)} apart",
        ]

    def notes(self) -> list[str]:
        """How to read the sizes, and how closely to hold them."""
        array = self.array
        sizes = array.slot_kind.sizes
        origin = "port 1's reference plane" if array.lead1 else "the centre of slot 1"
        meanings = [f"X runs from datum A, {origin}, to a slot's centre"]
        centre_line = "the centre line of the guide's inside"
        if array.via_diameter:
            centre_line = "midway between the rows of vias"
        if "offset" in sizes:
            meanings.append(f"Y from datum B, {centre_line}")
        else:
            meanings.append(f"each centre lies on datum B, {centre_line}")
        if "length" in sizes:
            meanings.append("L from tip to tip")
        notes = ["; ".join(meanings)]
        if "tilt" in sizes:
            square = "the perpendicular to datum B" if self.on_edge else "datum B"
            notes.append(f"A tilt is measured from {square}, and + is counter-clockwise")
        if self.on_edge:
            notes.append(
                "A depth runs from datum C, the narrow wall's outer face, to the cut's flat floor"
            )
        limit = f"{_LIMIT * self.tolerance / self.unit.size:.2g}"
        tilts = f", and each tilt ±{_LIMIT * self.tilt_tolerance:g}°" if "tilt" in sizes else ""
        notes.append(f"Hold each slot's sizes to ±{limit}{tilts}. Errors of X must not add up")
        if array.ends == "square" and not self.on_edge:
            notes.append(
                "The ends are square. Do not leave a cutter's radius: it detunes the slots"
            )
        if array.shorted and not array.via_diameter:
            notes.append("The short is a flat wall, joined to the guide all round")
        if not array.via_diameter:
            notes.append("Remove burrs, inside too, but do not chamfer the slots")
        return [f"{note}." for note in notes]


def part_of(
    array: SlotArray,
    units: object = "mm",
    step: object = None,
    tolerance: object = None,
    tilt_tolerance: object = None,
) -> Part:
    """From options as they were typed. Raises SlotError unless the array gives its slots' sizes."""
    if not array.slot_kind.sizes:
        raise ArrayError(
            f"a slot of kind {array.kind} may have any shape, so it cannot be drawn; name its "
            "kind, and give its sizes"
        )
    if not array.width:
        missing("width")
    if array.slot_kind.on_narrow_wall:
        array.require("wall", "an edge slot is cut through it")
    given = {"step": step, "tolerance": tolerance, "tilt_tolerance": tilt_tolerance}
    sizes = {
        name: checks.parsed(
            flag_for(name), checks.number if "tilt" in name else checks.length, size
        )
        for name, size in given.items()
        if size is not None
    }
    for name, size in sizes.items():
        if size < 0 or (name == "step" and not size):
            raise SettingError(f"{flag_for(name)} must be more than 0, not {size:g}")
    return Part(array, LENGTH_UNITS[checks.word("units", units, tuple(LENGTH_UNITS))], **sizes)


def part_of_design(design: "Design", unit: LengthUnit) -> Part:
    request = design.request
    if request is None:
        return Part(design.array, unit)
    return Part(design.array, unit, request.step, *request.scatter)
