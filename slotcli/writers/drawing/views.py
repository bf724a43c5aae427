"""The views of a sheet: the slotted wall with its dimensions, a section, and one slot."""

import cmath
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from slotcli.writers.drawing.paper import TEXT, Paper
from slotcli.writers.drawing.part import Opening, Part, Point
from slotcli.writers.drawing.section import draw_section, extent, rectangle

WIDTH = 273.0
"""In mm, of what is drawn on A4."""
_MARGIN = 16.0
"""In mm, to the left of a view: room for its headings and datum B."""
_SLOTS_A_STRIP = 12
"""So many fit across a page with their sizes readable."""
_HIGHEST_STRIP = 28.0
"""In mm, of one guide."""
_HIGHEST_PANEL = 140.0
"""In mm."""
_LONGEST_LEAD = 2.5
"""In guide widths. A longer one is shown shortened."""
_ROW = 1.5 * TEXT
_SLOT = "#404040"
_WALL = "#eef1f4"
_COPPER = "#b87333"


class Block(NamedTuple):
    """A part of a sheet that is as wide as the page. It is drawn down from the origin."""

    height: float
    draw: Callable[[Paper], None]


def wall_views(part: Part) -> list[Block]:
    """A row goes in strips. A panel is one view, and its sizes are left to the table."""
    array = part.array
    left, right = _shown_ends(part)
    face = part.axes[-1] + 2 * part.half_face
    if array.guides > 1:
        scale = min((WIDTH - _MARGIN) / (right - left), _HIGHEST_PANEL / face)
        draw = partial(_wall, part, part.openings, (left, right), scale)
        return [Block(scale * face + 26, draw)]
    strips = np.array_split(np.arange(array.slots), math.ceil(array.slots / _SLOTS_A_STRIP))
    breaks = [array.positions[strip[0]] - (array.spacing or 0) / 2 for strip in strips[1:]]
    windows = list(zip([left, *breaks], [*breaks, right], strict=True))
    longest = max(stop - start for start, stop in windows)
    scale = min((WIDTH - _MARGIN) / longest, _HIGHEST_STRIP / face)
    height = scale * face + 20 + _ROW * len(part.sizes_of(part.openings[0])) + _ROW
    return [
        Block(height, partial(_wall, part, part.openings[strip[0] : strip[-1] + 1], window, scale))
        for strip, window in zip(strips, windows, strict=True)
    ]


def _shown_ends(part: Part) -> tuple[float, float]:
    left, right = part.ends
    positions = part.array.positions
    most = _LONGEST_LEAD * part.array.a
    return max(left, positions[0] - most), min(right, positions[-1] + most)


def _outline(part: Part, slot: Opening) -> list[Point]:
    first, second, third, fourth = corners = part.corners(slot)
    if not part.round_ends:
        return corners
    points: list[Point] = []
    for start, stop in ((second, third), (fourth, first)):
        centre = (complex(*start) + complex(*stop)) / 2
        arc = centre + (complex(*start) - centre) * np.exp(1j * np.linspace(0, np.pi, 17))
        points += zip(arc.real, arc.imag, strict=True)
    return points


def _wall(
    part: Part, slots: Sequence[Opening], window: tuple[float, float], scale: float, sheet: Paper
) -> None:
    array = part.array
    start, stop = window
    half = part.half_face
    top = part.axes[-1] + half
    view = sheet.view((_MARGIN - scale * start, -13 - scale * top), scale)
    view.shapes([rectangle(start, axis - half, stop, axis + half) for axis in part.axes], _WALL)
    for axis in part.axes:
        view.line("centre", (start - 2 / scale, axis), (stop + 2 / scale, axis))
    for y in (-array.b / 2, array.b / 2) if part.on_edge else ():
        view.line("hidden", (start, y), (stop, y))
    view.shapes([_outline(part, slot) for slot in slots], _SLOT)
    circle = (array.via_diameter or 0) / 2 * np.exp(1j * np.linspace(0, 2 * np.pi, 13))
    vias = [complex(*via) + circle for via in part.vias if start <= via[0] <= stop + 1e-6]
    view.shapes([list(zip(via.real, via.imag, strict=True)) for via in vias], _COPPER)
    view.datum("B", (start, 0), (-6, 0))
    _dimensions_along(part, view, slots, window)
    _labels(part, view, slots, start)


def _dimensions_along(
    part: Part, view: Paper, slots: Sequence[Opening], window: tuple[float, float]
) -> None:
    """Datum A, the leads, the spacing and the short, as far as this strip has them."""
    array = part.array
    start, stop = window
    half = part.half_face
    top = part.axes[-1] + half
    first = array.positions[0]
    last = array.positions[-1]
    spans = [(slots[0].x, slots[1].x, array.spacing or 0)] if array.slots > 1 else []
    if slots[0].x == first:
        datum = max(0, start)
        view.line("centre", (datum, -half), (datum, top))
        view.datum("A", (datum, top), (0, 10.5))
        spans += [(datum, first, array.lead1)] if array.lead1 else []
    beyond = part.short if array.shorted else array.lead2
    if slots[-1].x == last and beyond:
        spans.append((last, min(stop, last + beyond), beyond))
        for axis in part.axes if array.shorted and not array.via_diameter else ():
            view.line("short", (stop, axis - half), (stop, axis + half))
    for left, right, size in spans:
        shortened = " (shortened)" if right - left < size - 1e-6 else ""
        view.dimension((left, top), (right, top), 1.6, part.unit.number(size) + shortened)


def _labels(part: Part, view: Paper, slots: Sequence[Opening], start: float) -> None:
    """Under each slot its number and its sizes; a panel has only its numbers."""
    array = part.array
    bottom = -part.half_face
    is_row = array.guides == 1
    for slot in slots[: array.slots]:
        view.line("centre", (slot.x, bottom - 2 / view.scale), (slot.x, part.axes[-1] - bottom))
        cells = {"slot": slot.name.split(".")[-1]} | (part.sizes_of(slot) if is_row else {})
        for row, (heading, cell) in enumerate(cells.items(), 1):
            below = bottom - (1 + row * _ROW) / view.scale
            view.text(cell, (slot.x, below), size=0.9 * TEXT)
            if slot is slots[0]:
                view.text(heading, (start - _MARGIN / view.scale, below), "left", 0.9 * TEXT)
    for guide, axis in enumerate(() if is_row else part.axes, 1):
        view.text(str(guide), (start - _MARGIN / view.scale, axis), "left")


def draw_details(part: Part, sheet: Paper) -> None:
    """The section and one slot, side by side in 130 × 62 mm."""
    width, height = extent(part)
    scale = min(46 / width, 36 / height)
    sheet.text("Section through slot 1", (33, -3))
    section = sheet.view((33, -15), scale)
    draw_section(section, part)
    section.line("centre", (0, 2 / scale), (0, -height - 1 / scale))
    if part.on_edge:
        section.datum("C", (-width / 4, 0), (0, 5))
    sheet.text("Slot 1", (100, -3))
    _one_slot(part, sheet)


def _one_slot(part: Part, sheet: Paper) -> None:
    array = part.array
    slot = part.openings[0]._replace(x=0.0, y=0.0)
    length = slot.length or 2 * part.half_face
    view = sheet.view((100, -34), 34 / length)
    view.shapes([_outline(part, slot)], _SLOT)
    square = cmath.rect(length / 2, math.radians(array.slot_kind.angle))
    along = square * cmath.rect(1, math.radians(slot.tilt))
    across = 1j * along / abs(along) * array.width / 2

    def point(place: complex) -> Point:
        return place.real, place.imag

    view.dimension(point(-along - across), point(-along + across), 2, part.unit.number(array.width))
    if slot.length:
        view.dimension(point(-along - across), point(along - across), -2, "L")
    if slot.tilt:
        view.line("centre", (0, 0), point(1.45 * square))
        view.line("centre", (0, 0), point(1.45 * along))
        arc = 1.35 * square * np.exp(1j * np.radians(np.linspace(0, slot.tilt, 12)))
        view.line("thin", *map(point, arc))
        view.text(f"  tilt {slot.tilt:+g}°", point(1.35 * max(square, along, key=np.real)), "left")
