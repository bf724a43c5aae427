"""A row from above, as a DXF file for the mill and as a dimensioned picture for the report.

Both are seen from outside. x runs along the guide from port 1's reference plane, and y
is the offset.
"""

import io
from typing import Any

from slotcli.coupon import SlotArray
from slotcli.quantities.covers import cover_text
from slotcli.quantities.units import LengthUnit, counted
from slotcli.writers.formats.figures import INK, figure_bytes, new_figure
from slotcli.writers.rows.via_rows import short_row_distance, via_centres

_LAYERS = {"SLOTS": 1, "GUIDE": 8, "CENTRE": 4, "SHORT": 5, "DIMENSIONS": 3, "NOTES": 7, "VIAS": 30}
"""Each with its AutoCAD colour."""
_UNITS = {"mm": ("mm", 4), "in": ("inches", 1)}
"""In words, and as a DXF file's $INSUNITS."""
_SLOTS_A_STRIP = 10


def _ends(array: SlotArray) -> tuple[float, float]:
    """Of the guide as it is drawn."""
    positions, clear = array.positions, max(array.sizes)[0] / 2 + array.a / 2
    beyond = _short(array) if array.shorted else max(array.lead2 or 0, clear)
    return min(0, positions[0] - clear), positions[-1] + beyond


def _caption(array: SlotArray, unit: LengthUnit) -> list[str]:
    shown = unit.number
    lines = [
        f"{counted(array.slots, 'slot')}, {shown(array.width)} wide, {array.ends} ends; "
        f"{_UNITS[unit.name][0]}, seen from outside, fed from the left"
    ]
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
            + f"; filled, {filling}" * array.filled,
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


def dxf_bytes(array: SlotArray, unit: LengthUnit) -> bytes:
    import ezdxf
    from ezdxf.enums import TextEntityAlignment

    document = ezdxf.new("R2010", setup=["linetypes"], units=_UNITS[unit.name][1])
    for name, colour in _LAYERS.items():
        if name != "VIAS" or array.via_diameter:
            document.layers.add(
                name, color=colour, linetype="CENTER" if name == "CENTRE" else "Continuous"
            )
    space, (left, right), half = document.modelspace(), _ends(array), array.a / 2
    size, margin = min(array.a, array.spacing or array.a) / 12, (array.via_diameter or 0) / 2

    def at(x: float, y: float) -> tuple[float, float]:
        return x / unit.size, y / unit.size

    def note(text: str, x: float, y: float, align: Any = TextEntityAlignment.MIDDLE_CENTER) -> None:
        text_entity = space.add_text(text, height=size / unit.size, dxfattribs={"layer": "NOTES"})
        text_entity.set_placement(at(x, y), align=align)

    def line(layer: str, start: tuple[float, float], stop: tuple[float, float]) -> None:
        space.add_line(at(*start), at(*stop), dxfattribs={"layer": layer})

    for number, (x, (length, y)) in enumerate(zip(array.positions, array.sizes, strict=True), 1):
        # A bulge of 1 makes the side that follows a true half circle.
        bulge, side = float(array.ends == "round"), array.width / 2
        reach = length / 2 - side * bulge
        corners = [
            (*at(x - reach, y - side), 0),
            (*at(x + reach, y - side), bulge),
            (*at(x + reach, y + side), 0),
            (*at(x - reach, y + side), bulge),
        ]
        space.add_lwpolyline(corners, format="xyb", close=True, dxfattribs={"layer": "SLOTS"})
        labels = map(" ".join, zip("XYL", _labels(unit, x, y, length), strict=True))
        for row, text in enumerate((f"{number}", *labels)):
            note(text, x, -half - margin - size * (2 + 1.7 * row))
    for x, y in via_centres(array, left, right):
        space.add_circle(at(x, y), margin / unit.size, dxfattribs={"layer": "VIAS"})
    for y in (-half, half):
        line("GUIDE", (left, y), (right, y))
    line("CENTRE", (left, 0), (right, 0))
    line("CENTRE", (0, -half), (0, half))
    spans = [array.positions[:2]] * (array.slots > 1)
    if array.shorted:
        line("SHORT", (right, -half), (right, half))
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
            at(start, half + margin + 2 * size),
            at(start, half),
            at(stop, half),
            dimstyle="Standard",
            override=style,
            dxfattribs={"layer": "DIMENSIONS"},
        ).render()
    for row, text in enumerate(reversed(_caption(array, unit))):
        note(text, left, half + size * (7 + 1.7 * row), TextEntityAlignment.LEFT)
    document.set_modelspace_vport((right - left) / unit.size, center=at((left + right) / 2, 0))
    stream = io.StringIO()
    document.write(stream)
    return bytes(document.encode(stream.getvalue()))


def dimensioned_svg(array: SlotArray, unit: LengthUnit) -> bytes:
    """A long row goes in strips of ten slots."""
    from matplotlib.patches import Circle, FancyBboxPatch

    (left, right), half, pitch = _ends(array), array.a / 2, array.spacing or array.a
    starts = range(0, array.slots, _SLOTS_A_STRIP)
    span = pitch * min(array.slots, _SLOTS_A_STRIP) + 2.2 * array.a
    strip = min(3.2, 9.6 * 2.7 * array.a / span)
    with new_figure(9.6, strip * len(starts) + 0.6) as figure:
        for start, axes in zip(
            starts, figure.subplots(len(starts), squeeze=False)[:, 0], strict=True
        ):
            own = slice(start, start + _SLOTS_A_STRIP)
            places, last = array.positions[own], start + _SLOTS_A_STRIP >= array.slots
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
                zip(places, array.sizes[own], strict=True), start + 1
            ):
                radius = array.width / 2 * (array.ends == "round") + 1e-9
                corner = x - length / 2, y - array.width / 2
                axes.add_patch(
                    FancyBboxPatch(
                        corner,
                        length,
                        array.width,
                        boxstyle=f"round,pad=0,rounding_size={radius}",
                        color=INK,
                        linewidth=0,
                    )
                )
                axes.plot([x, x], [-1.2 * half, 1.3 * half], color="#888888", linewidth=0.4)
                for row, text in enumerate((f"{number}", *_labels(unit, x, y, length, 1))):
                    axes.text(
                        x, -half * (1.45 + 0.5 * row), text, ha="center", va="center", size=7.5
                    )
            spans = [(places[0], places[1], pitch)] if len(places) > 1 else []
            for x, y in via_centres(array, left, right):
                if ends[0] <= x <= ends[1] + 1e-6:
                    axes.add_patch(
                        Circle(
                            (x, y),
                            (array.via_diameter or 0) / 2,
                            color="#b87333",
                            linewidth=0,
                            zorder=3,
                        )
                    )
            if last and array.shorted:
                wall = 0 if array.via_diameter else 3
                axes.plot(
                    [ends[1]] * 2, [-half, half], color=INK, linewidth=wall, solid_capstyle="butt"
                )
                spans.append((places[-1], ends[1], _short(array)))
            for one, two, size in spans:
                axes.annotate(
                    "",
                    (one, 1.2 * half),
                    (two, 1.2 * half),
                    arrowprops={"arrowstyle": "<->", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0},
                )
                axes.text(
                    (one + two) / 2,
                    1.35 * half,
                    f"{size / unit.size:.{unit.decimals}f}",
                    ha="center",
                    size=7.5,
                )
        figure.suptitle("\n".join(_caption(array, unit)), fontsize=9)
        return figure_bytes(figure, "svg")
