"""Lines, text and dimensions on paper. A sheet's lengths are in mm, and y runs upwards."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from slotcli.writers.drawing.part import Point

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TEXT = 2.6
"""In mm: the height of text."""
_POINTS_A_MM = 72 / 25.4
_BLACK = "#000000"
_LINES = {
    "edge": {"linewidth": 0.8},
    "thin": {"linewidth": 0.35},
    "centre": {"linewidth": 0.35, "linestyle": (0, (16, 3, 2, 3))},
    "hidden": {"linewidth": 0.4, "linestyle": (0, (6, 3))},
    "short": {"linewidth": 2.5, "solid_capstyle": "butt"},
}


@dataclass(frozen=True)
class Paper:
    """Draws a view so many times its size, about a place on the sheet."""

    axes: "Axes"
    origin: Point = (0.0, 0.0)
    scale: float = 1.0

    def view(self, origin: Point, scale: float = 1.0) -> "Paper":
        return Paper(self.axes, self.at(origin), scale)

    def at(self, point: Point) -> Point:
        return self.origin[0] + self.scale * point[0], self.origin[1] + self.scale * point[1]

    def line(self, kind: str, *points: Point) -> None:
        x, y = zip(*map(self.at, points), strict=True)
        style: dict[str, Any] = _LINES[kind]  # type: ignore[assignment]
        self.axes.plot(x, y, color=_BLACK, **style)

    def shapes(self, outlines: Sequence[Sequence[Point]], colour: str, hatch: str = "") -> None:
        from matplotlib.collections import PolyCollection

        on_paper = [list(map(self.at, outline)) for outline in outlines]
        self.axes.add_collection(
            PolyCollection(on_paper, facecolor=colour, edgecolor=_BLACK, linewidth=0.4, hatch=hatch)
        )

    def metal(self, corners: Sequence[Point]) -> None:
        self.shapes([corners], "#ffffff", "//////")

    def beyond(self, corners: Sequence[Point]) -> None:
        self.shapes([corners], "#ffffff")

    def text(
        self, text: str, point: Point, align: str = "center", size: float = TEXT, **style: Any
    ) -> None:
        self.axes.text(
            *self.at(point), text, ha=align, va="center", size=size * _POINTS_A_MM, **style
        )

    def dimension(self, start: Point, stop: Point, aside: float, text: str) -> None:
        """It lies so many heights of text to the left of the way from `start` to `stop`."""
        sheet = Paper(self.axes)
        first, last = (complex(*self.at(point)) for point in (start, stop))
        left = 1j * TEXT * (last - first) / abs(last - first)

        def moved(point: complex, heights: float) -> Point:
            return (point + heights * left).real, (point + heights * left).imag

        outwards = math.copysign(1, aside)
        for end in (first, last):
            sheet.line("thin", moved(end, 0.3 * outwards), moved(end, aside + 0.4 * outwards))
        arrows = {"arrowstyle": "<|-|>", "linewidth": 0.35, "color": _BLACK, "mutation_scale": 5}
        self.axes.annotate(
            "",
            moved(first, aside),
            moved(last, aside),
            arrowprops=arrows | {"shrinkA": 0, "shrinkB": 0},
        )
        upright = abs(left.real) > abs(left.imag)
        sheet.text(text, moved((first + last) / 2, aside + 0.8 * outwards), rotation=90 * upright)

    def datum(self, letter: str, point: Point, towards: Point) -> None:
        """Its boxed letter lies `towards` from the point, in mm on the sheet."""
        sheet = self.view(point)
        sheet.line("thin", (0, 0), towards)
        sheet.text(letter, towards, bbox={"facecolor": "#ffffff", "linewidth": 0.5, "pad": 2})
