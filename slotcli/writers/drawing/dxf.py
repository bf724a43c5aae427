"""A row or a panel from above, as a DXF file for the mill and as a picture for the report.

Both are seen from outside. x runs along the guide from port 1's reference plane, and y across
it from the first guide's centre line.
"""

import io
from typing import TYPE_CHECKING, Any

from slotcli.coupon import SlotArray
from slotcli.designing.synthesis.via_rows import short_row_distance, via_centres
from slotcli.quantities.covers import cover_text
from slotcli.quantities.units import LengthUnit, counted
from slotcli.writers.formats.figures import INK, figure_bytes, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LAYERS = {"SLOTS": 1, "GUIDE": 8, "CENTRE": 4, "SHORT": 5, "DIMENSIONS": 3, "NOTES": 7, "VIAS": 30}
"""Each with its AutoCAD colour."""
_UNITS = {"mm": ("mm", 4), "in": ("inches", 1)}
"""In words, and as a DXF file's $INSUNITS."""
_SLOTS_A_STRIP = 10
"""So many fit across a page with their dimensions readable."""


def _ends(array: SlotArray) -> tuple[float, float]:
    """Of the guide as it is drawn."""
    positions = array.positions
    longest = max(length for length, _ in array.sizes)
    clear = longest / 2 + array.a / 2
    beyond = _short(array) if array.shorted else max(array.lead2 or 0, clear)
    return min(0, positions[0] - clear), positions[-1] + beyond


def _axes(array: SlotArray) -> list[float]:
    return [guide * (array.pitch or 0) for guide in range(array.guides)]


def _slots(array: SlotArray) -> list[tuple[str, float, float, float, float]]:
    """Each one's name, its guide's centre line, its own x and y, and its length."""
    return [
        ((f"{guide}." if array.guides > 1 else "") + str(number), axis, x, axis + offset, length)
        for guide, (axis, sizes) in enumerate(zip(_axes(array), array.rows, strict=True), 1)
        for number, (x, (length, offset)) in enumerate(zip(array.positions, sizes, strict=True), 1)
    ]


def _vias(array: SlotArray, step: float | None = None) -> list[tuple[float, float]]:
    """A row that two guides share is drilled once."""
    of_one_guide = via_centres(array, *_ends(array), step)
    return list(
        dict.fromkeys((x, round(axis + y, 5)) for axis in _axes(array) for x, y in of_one_guide)
    )


def _caption(array: SlotArray, unit: LengthUnit) -> list[str]:
    shown = unit.number
    lines = [
        f"{counted(array.slots, 'slot')}, {shown(array.width)} wide, {array.ends} ends; "
        f"{_UNITS[unit.name][0]}, seen from outside, fed from the left"
    ]
    if array.guides > 1:
        lines.insert(
            0,
            f"{array.guides} guides at a pitch of {shown(array.pitch or 0)}, the first at "
            "Y = 0; each has",
        )
    if array.cover:
        lines.append(f"cover, from the slots outwards: {cover_text(array.cover, unit)}")
    wall = (
        ""
        if array.wall is None
        else f", {'copper' if array.via_diameter else 'wall'} {shown(array.wall)}"
    )
    filling = f"eps_r {array.eps_r:g}" if array.filled else ""
    filling += f", loss tangent {array.loss_tangent:g}" if array.loss_tangent else ""
    if array.via_diameter is None or array.via_pitch is None:
        return [
            *lines,
            f"guide {shown(array.a)} x {shown(array.b)} inside{wall}"
            + (f"; filled, {filling}" if array.filled else ""),
        ]
    return [
        *lines,
        f"laminate {shown(array.b)} thick, {filling}{wall}",
        f"plated vias {shown(array.via_diameter)} in diameter at a pitch of "
        f"{shown(array.via_pitch)}; the rows' centres are {shown(array.a)} apart",
    ]


def _short(array: SlotArray) -> float:
    """From the last slot's centre to what is built as the short."""
    return short_row_distance(array) or array.short_distance or 0


def _labels(unit: LengthUnit, x: float, y: float, length: float, fewer: int = 0) -> list[str]:
    digits = unit.decimals - fewer
    return [
        f"{x / unit.size:.{digits}f}",
        f"{y / unit.size:+.{digits}f}",
        f"{length / unit.size:.{digits}f}",
    ]


def dxf_bytes(array: SlotArray, unit: LengthUnit, step: float | None = None) -> bytes:
    import ezdxf
    from ezdxf.enums import TextEntityAlignment

    document = ezdxf.new("R2010", setup=["linetypes"], units=_UNITS[unit.name][1])
    for name, colour in _LAYERS.items():
        if name != "VIAS" or array.via_diameter:
            document.layers.add(
                name, color=colour, linetype="CENTER" if name == "CENTRE" else "Continuous"
            )
    space = document.modelspace()
    left, right = _ends(array)
    half = array.a / 2
    size = min(array.a, array.spacing or array.a) / 12
    margin = (array.via_diameter or 0) / 2
    axes = _axes(array)
    size = size / min(array.guides, 1.6)

    def at(x: float, y: float) -> tuple[float, float]:
        return x / unit.size, y / unit.size

    def note(text: str, x: float, y: float, align: Any = TextEntityAlignment.MIDDLE_CENTER) -> None:
        text_entity = space.add_text(text, height=size / unit.size, dxfattribs={"layer": "NOTES"})
        text_entity.set_placement(at(x, y), align=align)

    def line(layer: str, start: tuple[float, float], stop: tuple[float, float]) -> None:
        space.add_line(at(*start), at(*stop), dxfattribs={"layer": layer})

    for name, axis, x, y, length in _slots(array):
        # A bulge of 1 makes the side that follows a true half circle.
        bulge = float(array.ends == "round")
        side = array.width / 2
        reach = length / 2 - side * bulge
        corners = [
            (*at(x - reach, y - side), 0),
            (*at(x + reach, y - side), bulge),
            (*at(x + reach, y + side), 0),
            (*at(x - reach, y + side), bulge),
        ]
        space.add_lwpolyline(corners, format="xyb", close=True, dxfattribs={"layer": "SLOTS"})
        labels = map(" ".join, zip("XYL", _labels(unit, x, y, length), strict=True))
        # A panel's labels lie on its guides, across the centre line from their slots.
        top = (
            -half - margin - 2 * size
            if array.guides == 1
            else axis + (-1.5 if y > axis else 6.6) * size
        )
        for row, text in enumerate((name, *labels)):
            note(text, x, top - 1.7 * size * row)
    for x, y in _vias(array, step):
        space.add_circle(at(x, y), margin / unit.size, dxfattribs={"layer": "VIAS"})
    for y in dict.fromkeys(round(axis + side, 9) for axis in axes for side in (-half, half)):
        line("GUIDE", (left, y), (right, y))
    for axis in axes:
        line("CENTRE", (left, axis), (right, axis))
    edge = axes[-1] + half
    line("CENTRE", (0, -half), (0, edge))
    spans = [array.positions[:2]] if array.slots > 1 else []
    if array.shorted:
        for axis in axes:
            line("SHORT", (right, axis - half), (right, axis + half))
        spans.append([array.positions[-1], right])
    style = {
        "dimtxt": size / unit.size,
        "dimasz": size / unit.size,
        "dimgap": size / unit.size / 3,
        "dimexe": size / unit.size / 2,
        "dimexo": size / unit.size / 2,
        "dimdec": unit.decimals,
        "dimlfac": 1,
        "dimdsep": ord("."),
        "dimtad": 1,
    }
    for start, stop in spans:
        space.add_linear_dim(
            at(start, edge + margin + 2 * size),
            at(start, edge),
            at(stop, edge),
            dimstyle="Standard",
            override=style,
            dxfattribs={"layer": "DIMENSIONS"},
        ).render()
    for row, text in enumerate(reversed(_caption(array, unit))):
        note(text, left, edge + size * (7 + 1.7 * row), TextEntityAlignment.LEFT)
    document.set_modelspace_vport(
        max(right - left, 1.5 * edge) / unit.size, center=at((left + right) / 2, axes[-1] / 2)
    )
    stream = io.StringIO()
    document.write(stream)
    return bytes(document.encode(stream.getvalue()))


def _draw_slot(axes: "Axes", array: SlotArray, x: float, y: float, length: float) -> None:
    from matplotlib.patches import FancyBboxPatch

    style = f"round,pad=0,rounding_size={array.width / 2 * (array.ends == 'round') + 1e-9}"
    corner = x - length / 2, y - array.width / 2
    axes.add_patch(
        FancyBboxPatch(corner, length, array.width, boxstyle=style, color=INK, linewidth=0)
    )


def _draw_vias(axes: "Axes", array: SlotArray, left: float, right: float) -> None:
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Circle

    radius = (array.via_diameter or 0) / 2
    vias = [Circle(centre, radius) for centre in _vias(array) if left <= centre[0] <= right + 1e-6]
    axes.add_collection(PatchCollection(vias, color="#b87333", linewidth=0, zorder=3))


def _panel_svg(array: SlotArray, unit: LengthUnit) -> bytes:
    """To scale. The cut list has its sizes."""
    left, right = _ends(array)
    half = array.a / 2
    centres = _axes(array)
    with new_figure(9.6, 1.5 + min(9, 8.5 * (centres[-1] + array.a) / (right - left))) as figure:
        axes = figure.subplots()
        for axis in centres:
            axes.fill_between(
                [left, right],
                axis - half,
                axis + half,
                facecolor="#eef1f4",
                edgecolor=INK,
                linewidth=0.7,
            )
            axes.plot([left, right], [axis] * 2, "-.", color="#888888", linewidth=0.6)
        for _, _, *slot in _slots(array):
            _draw_slot(axes, array, *slot)
        _draw_vias(axes, array, left, right)
        axes.set(aspect="equal", xlabel="slot", ylabel="guide")
        axes.set_xticks(array.positions, map(str, range(1, array.slots + 1)))
        axes.set_yticks(centres, map(str, range(1, array.guides + 1)))
        axes.grid(visible=False)
        figure.suptitle("\n".join(_caption(array, unit)), fontsize=9)
        return figure_bytes(figure, "svg")


def dimensioned_svg(array: SlotArray, unit: LengthUnit) -> bytes:
    """A long row goes in strips of ten slots."""
    if array.guides > 1:
        return _panel_svg(array, unit)
    left, right = _ends(array)
    half = array.a / 2
    pitch = array.spacing or array.a
    starts = range(0, array.slots, _SLOTS_A_STRIP)
    span = pitch * min(array.slots, _SLOTS_A_STRIP) + 2.2 * array.a
    strip = min(3.2, 9.6 * 2.7 * array.a / span)
    with new_figure(9.6, strip * len(starts) + 0.6) as figure:
        for start, axes in zip(
            starts, figure.subplots(len(starts), squeeze=False)[:, 0], strict=True
        ):
            in_strip = slice(start, start + _SLOTS_A_STRIP)
            places = array.positions[in_strip]
            last = start + _SLOTS_A_STRIP >= array.slots
            ends = (
                max(left, places[0] - (pitch / 2 if start else array.a)),
                min(right, places[-1] + (1.2 * array.a if last else pitch / 2)),
            )
            axes.set(
                aspect="equal",
                xlim=(places[0] - 1.3 * array.a, places[0] - 1.3 * array.a + span),
                ylim=(-1.6 * array.a, 1.1 * array.a),
            )
            axes.set_axis_off()
            axes.fill_between(ends, -half, half, facecolor="#eef1f4", edgecolor=INK, linewidth=0.7)
            axes.plot(ends, [0, 0], "-.", color="#888888", linewidth=0.6)
            for row, label in enumerate(("slot", "position", "offset", "length")):
                axes.text(
                    places[0] - 0.55 * pitch,
                    -half * (1.45 + 0.5 * row),
                    label,
                    ha="right",
                    va="center",
                    size=7.5,
                    color="#666666",
                )
            for number, (x, (length, y)) in enumerate(
                zip(places, array.sizes[in_strip], strict=True), start + 1
            ):
                _draw_slot(axes, array, x, y, length)
                axes.plot([x, x], [-1.2 * half, 1.3 * half], color="#888888", linewidth=0.4)
                for row, text in enumerate((f"{number}", *_labels(unit, x, y, length, 1))):
                    axes.text(
                        x, -half * (1.45 + 0.5 * row), text, ha="center", va="center", size=7.5
                    )
            spans = [(places[0], places[1], pitch)] if len(places) > 1 else []
            _draw_vias(axes, array, *ends)
            if last and array.shorted:
                wall = 0 if array.via_diameter else 3
                axes.plot(
                    [ends[1]] * 2, [-half, half], color=INK, linewidth=wall, solid_capstyle="butt"
                )
                spans.append((places[-1], ends[1], _short(array)))
            for span_start, span_stop, size in spans:
                axes.annotate(
                    "",
                    (span_start, 1.2 * half),
                    (span_stop, 1.2 * half),
                    arrowprops={"arrowstyle": "<->", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0},
                )
                axes.text(
                    (span_start + span_stop) / 2,
                    1.35 * half,
                    f"{size / unit.size:.{unit.decimals}f}",
                    ha="center",
                    size=7.5,
                )
        figure.suptitle("\n".join(_caption(array, unit)), fontsize=9)
        return figure_bytes(figure, "svg")
