"""A part as a DXF file, at full size and with each slot a closed polyline, for CAM."""

import io
from collections.abc import Sequence
from typing import Any

from slotcli.writers.drawing.part import Part, Point
from slotcli.writers.drawing.section import draw_section, extent, rectangle

_LAYERS = {"SLOTS": 1, "GUIDE": 8, "CENTRE": 4, "SHORT": 5, "DIMENSIONS": 3, "NOTES": 7}
"""Each with its AutoCAD colour."""
_INSUNITS = {"mm": 4, "in": 1}
_LINE = 1.7
"""From one line of text to the next, in heights of text."""


class _Pen:
    """Draws in mm about its `origin`, and writes in the part's unit."""

    def __init__(self, space: Any, part: Part) -> None:
        array = part.array
        self._space = space
        self._unit = part.unit
        self.size = min(array.a, array.spacing or array.a) / 12 / min(array.guides, 1.6)  # of text
        self.origin = (0.0, 0.0)

    def at(self, x: float, y: float) -> Point:
        return (x + self.origin[0]) / self._unit.size, (y + self.origin[1]) / self._unit.size

    def line(self, layer: str, start: Point, stop: Point) -> None:
        self._space.add_line(self.at(*start), self.at(*stop), dxfattribs={"layer": layer})

    def outline(self, layer: str, corners: Sequence[Point], round_ends: bool = False) -> None:
        # A bulge of 1 makes the side that follows a true half circle.
        points = [
            (*self.at(*corner), float(round_ends and number % 2))
            for number, corner in enumerate(corners)
        ]
        self._space.add_lwpolyline(points, format="xyb", close=True, dxfattribs={"layer": layer})

    def note(self, text: str, x: float, y: float, align: str = "MIDDLE_CENTER") -> None:
        from ezdxf.enums import TextEntityAlignment

        height = self.size / self._unit.size
        entity = self._space.add_text(text, height=height, dxfattribs={"layer": "NOTES"})
        entity.set_placement(self.at(x, y), align=TextEntityAlignment[align])

    def metal(self, corners: Sequence[Point]) -> None:
        self.outline("SECTION", corners)

    beyond = metal

    def dimension(self, start: Point, stop: Point, aside: float, text: str = "<>") -> None:
        """By default the text is the length that it spans."""
        size = self.size / self._unit.size
        style = {
            "dimtxt": size,
            "dimasz": size,
            "dimgap": size / 3,
            "dimexe": size / 2,
            "dimexo": size / 2,
            "dimdec": self._unit.decimals,
            "dimlfac": 1,
            "dimdsep": ord("."),
            "dimtad": 1,
        }
        self._space.add_aligned_dim(
            self.at(*start),
            self.at(*stop),
            aside * size,
            text=text,
            dimstyle="Standard",
            override=style,
            dxfattribs={"layer": "DIMENSIONS"},
        ).render()


def dxf_bytes(part: Part) -> bytes:
    import ezdxf

    array = part.array
    document = ezdxf.new("R2010", setup=["linetypes"], units=_INSUNITS[part.unit.name])
    layers = _LAYERS | ({"VIAS": 30} if array.via_diameter else {})
    for name, colour in (layers | ({"SECTION": 8} if part.on_edge else {})).items():
        document.layers.add(
            name, color=colour, linetype="CENTER" if name == "CENTRE" else "Continuous"
        )
    space = document.modelspace()
    pen = _Pen(space, part)
    left, right = part.ends
    edge = part.axes[-1] + part.half_face

    _draw_slots(pen, part)
    for x, y in part.vias:
        radius = (array.via_diameter or 0) / 2 / part.unit.size
        space.add_circle(pen.at(x, y), radius, dxfattribs={"layer": "VIAS"})
    _draw_guides(pen, part)
    for row, text in enumerate(reversed([*part.caption(), *part.notes()])):
        pen.note(text, left, edge + pen.size * (7 + _LINE * row), "LEFT")
    middle = pen.at((left + right) / 2, part.axes[-1] / 2)
    document.set_modelspace_vport(max(right - left, 1.5 * edge) / part.unit.size, center=middle)
    if part.on_edge:
        _draw_section_and_table(pen, part)
    stream = io.StringIO()
    document.write(stream)
    return bytes(document.encode(stream.getvalue()))


def _draw_slots(pen: _Pen, part: Part) -> None:
    array = part.array
    for slot in part.openings:
        pen.outline("SLOTS", part.corners(slot), part.round_ends)
        labels = map(" ".join, part.sizes_of(slot).items())
        top = -part.half_face - (array.via_diameter or 0) / 2 - 2 * pen.size
        if array.guides > 1:
            # A panel's labels lie on its guides, across the centre line from their slots.
            top = slot.axis + (-1.5 if slot.y > slot.axis else 6.6) * pen.size
        for row, text in enumerate((slot.name, *labels)):
            pen.note(text, slot.x, top - _LINE * pen.size * row)


def _draw_guides(pen: _Pen, part: Part) -> None:
    array = part.array
    left, right = part.ends
    half = part.half_face
    edge = part.axes[-1] + half
    for y in dict.fromkeys(round(axis + side, 9) for axis in part.axes for side in (-half, half)):
        pen.line("GUIDE", (left, y), (right, y))
    for axis in part.axes:
        pen.line("CENTRE", (left, axis), (right, axis))
    pen.line("CENTRE", (0, -half), (0, edge))
    spans = [array.positions[:2]] if array.slots > 1 else []
    if array.shorted:
        for axis in part.axes:
            pen.line("SHORT", (right, axis - half), (right, axis + half))
        spans.append([array.positions[-1], right])
    for start, stop in spans:
        pen.dimension((start, edge), (stop, edge), 2 + (array.via_diameter or 0) / 2 / pen.size)


def _draw_section_and_table(pen: _Pen, part: Part) -> None:
    """Under the narrow wall, since that view does not show a depth."""
    width, _ = extent(part)
    column = 9 * pen.size
    row = 1.3 * _LINE * pen.size
    pen.origin = (part.ends[0] + width, -part.half_face - 16 * pen.size)
    pen.note("section through a slot", 0, 3 * pen.size)
    draw_section(pen, part)

    pen.origin = (pen.origin[0] + width + column, pen.origin[1])
    for down, cells in enumerate(part.table(part.openings)):
        for across, cell in enumerate(cells):
            pen.note(cell, across * column, -down * row)
        right = (len(cells) - 0.5) * column
        pen.outline(
            "NOTES", rectangle(-column / 2, -(down + 0.5) * row, right, -(down - 0.5) * row)
        )
