"""A row from above, as a DXF file for the mill and as a dimensioned picture for the report.

Both are in mm and seen from outside. x runs along the guide from port 1's reference plane, and y
is the offset.
"""

import io
from typing import Any

from slotcli.coupon import SlotArray
from slotcli.writers.figures import INK, figure_bytes, new_figure

_LAYERS = {"SLOTS": 1, "GUIDE": 8, "CENTRE": 4, "SHORT": 5, "DIMENSIONS": 3, "NOTES": 7}
"""Each with its AutoCAD colour."""
_SLOTS_A_STRIP = 10


def _ends(array: SlotArray) -> tuple[float, float]:
    """Of the guide as it is drawn."""
    positions, clear = array.positions, array.length / 2 + array.a / 2
    beyond = (array.short_distance or 0) if array.shorted else max(array.lead2 or 0, clear)
    return min(0, positions[0] - clear), positions[-1] + beyond


def _caption(array: SlotArray) -> str:
    wall = f", wall {array.wall:g}" if array.wall is not None else ""
    return (
        f"{array.slots} slots, {array.width:g} wide, {array.ends} ends; guide {array.a:g} x "
        f"{array.b:g} inside{wall}; mm, seen from outside, fed from the left"
    )


def dxf_bytes(array: SlotArray) -> bytes:
    import ezdxf
    from ezdxf.enums import TextEntityAlignment

    document = ezdxf.new("R2010", setup=["linetypes"], units=ezdxf.units.MM)
    for name, colour in _LAYERS.items():
        document.layers.add(
            name, color=colour, linetype="CENTER" if name == "CENTRE" else "Continuous"
        )
    space, (left, right), half = document.modelspace(), _ends(array), array.a / 2
    size = min(array.a, array.spacing or array.a) / 12

    def note(text: str, x: float, y: float, align: Any = TextEntityAlignment.MIDDLE_CENTER) -> None:
        space.add_text(text, height=size, dxfattribs={"layer": "NOTES"}).set_placement(
            (x, y), align=align
        )

    for number, (x, (length, y)) in enumerate(zip(array.positions, array.sizes, strict=True), 1):
        # A bulge of 1 makes the side that follows a true half circle.
        bulge, side = float(array.ends == "round"), array.width / 2
        reach = length / 2 - side * bulge
        corners = [
            (x - reach, y - side, 0),
            (x + reach, y - side, bulge),
            (x + reach, y + side, 0),
            (x - reach, y + side, bulge),
        ]
        space.add_lwpolyline(corners, format="xyb", close=True, dxfattribs={"layer": "SLOTS"})
        for row, text in enumerate((f"{number}", f"X {x:.4f}", f"Y {y:+.4f}", f"L {length:.4f}")):
            note(text, x, -half - size * (2 + 1.7 * row))
    for y in (-half, half):
        space.add_line((left, y), (right, y), dxfattribs={"layer": "GUIDE"})
    for one, two in (((left, 0), (right, 0)), ((0, -half), (0, half))):
        space.add_line(one, two, dxfattribs={"layer": "CENTRE"})
    spans = [array.positions[:2]] * (array.slots > 1)
    if array.shorted:
        space.add_line((right, -half), (right, half), dxfattribs={"layer": "SHORT"})
        spans.append([array.positions[-1], right])
    style = {
        "dimtxt": size,
        "dimasz": size,
        "dimgap": size / 3,
        "dimexe": size / 2,
        "dimdec": 4,
        "dimlfac": 1,
        "dimdsep": ord("."),
        "dimtad": 1,
    }
    for start, stop in spans:
        space.add_linear_dim(
            (start, half + 2 * size),
            (start, half),
            (stop, half),
            dimstyle="Standard",
            override=style,
            dxfattribs={"layer": "DIMENSIONS"},
        ).render()
    note(_caption(array), left, half + 7 * size, TextEntityAlignment.LEFT)
    document.set_modelspace_vport(height=right - left, center=((left + right) / 2, 0))
    stream = io.StringIO()
    document.write(stream)
    return bytes(document.encode(stream.getvalue()))


def dimensioned_svg(array: SlotArray) -> bytes:
    """A long row goes in strips of ten slots."""
    from matplotlib.patches import FancyBboxPatch

    (left, right), half, pitch = _ends(array), array.a / 2, array.spacing or array.a
    starts = range(0, array.slots, _SLOTS_A_STRIP)
    span = pitch * min(array.slots, _SLOTS_A_STRIP) + 2.2 * array.a
    strip = min(3.2, 9.6 * 2.7 * array.a / span)
    with new_figure(9.6, strip * len(starts) + 0.35) as figure:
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
                for row, text in enumerate((f"{number}", f"{x:.3f}", f"{y:+.3f}", f"{length:.3f}")):
                    axes.text(
                        x, -half * (1.45 + 0.5 * row), text, ha="center", va="center", size=7.5
                    )
            spans = [(places[0], places[1], pitch)] if len(places) > 1 else []
            if last and array.shorted:
                axes.plot(
                    [ends[1]] * 2, [-half, half], color=INK, linewidth=3, solid_capstyle="butt"
                )
                spans.append((places[-1], ends[1], array.short_distance or 0))
            for one, two, size in spans:
                axes.annotate(
                    "",
                    (one, 1.2 * half),
                    (two, 1.2 * half),
                    arrowprops={"arrowstyle": "<->", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0},
                )
                axes.text((one + two) / 2, 1.35 * half, f"{size:.4f}", ha="center", size=7.5)
        figure.suptitle(_caption(array), fontsize=9)
        return figure_bytes(figure, "svg")
