"""The guide cut across at one slot, with its slotted wall on top.

The origin is the middle of that wall's outer face, and lengths are in mm.
"""

from collections.abc import Sequence
from typing import Protocol

from slotcli.writers.drawing.part import Part, Point


class Pen(Protocol):
    """What draws a view, on a sheet or in a DXF file."""

    def metal(self, corners: Sequence[Point]) -> None:
        """Cut through."""

    def beyond(self, corners: Sequence[Point]) -> None:
        """Metal that is seen through the slot."""

    def dimension(self, start: Point, stop: Point, aside: float, text: str) -> None:
        """It lies so many heights of text to the left of the way from `start` to `stop`."""


def rectangle(left: float, bottom: float, right: float, top: float) -> list[Point]:
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def extent(part: Part) -> tuple[float, float]:
    """Its width and its height."""
    across, below = part.inside
    return across + 2 * (part.array.via_diameter or part.wall), below + 2 * part.wall


def draw_section(pen: Pen, part: Part) -> None:
    """Through the first slot. Its sizes are only named, since each slot has its own."""
    array = part.array
    shown = part.unit.number
    slot = part.openings[0]
    across, below = part.inside
    # A wall that is too thin to see is drawn as a line.
    wall = max(part.wall, across / 200)
    half = across / 2
    side = (array.via_diameter or 0) / 2
    inner = half - side
    outer = half + (side or wall)
    floor = -wall - below
    bottom = floor - wall

    if part.on_edge:
        left = right = inner
        top = [(-inner, -slot.depth), (-outer, -slot.depth)]
        pen.beyond([(-outer, 0), (outer, 0), (outer, -slot.depth), (inner, -slot.depth),
                    (inner, -wall), (-inner, -wall), *top])  # fmt: skip
        pen.dimension((outer, 0), (outer, -slot.depth), 2, "depth")
    else:
        reach = (slot.length if array.slot_kind.angle else array.width) / 2
        left = slot.y - reach
        right = slot.y + reach
        pen.beyond(rectangle(left, -wall, right, 0))
        top = [(-inner, -wall), (left, -wall), (left, 0), (-outer, 0)]
        if "offset" in array.slot_kind.sizes:
            pen.dimension((min(slot.y, 0), 0), (max(slot.y, 0), 0), 2, "Y")
    mirrored = [(right if x == left else -x, y) for x, y in reversed(top)]
    pen.metal([(-inner, floor), *top, (-outer, bottom), (outer, bottom), *mirrored, (inner, floor)])

    pen.dimension((-half, floor), (half, floor), -3.5, shown(across))
    pen.dimension((-outer, floor), (-outer, -wall), 2, shown(below))
    if part.wall:
        pen.dimension((outer, floor), (outer, bottom), 2, shown(part.wall))
