"""A part's metal as one solid, with its slots cut, for CAM or a field solver.

x and y are the drawing's. z runs out of the slotted wall, whose outer face is z = 0. All is in mm.
"""

import os
import tempfile
from typing import Any

from slotcli.errors import ArrayError, SettingError
from slotcli.numerics.progress import steps
from slotcli.writers.drawing.part import Opening, Part


def step_bytes(part: Part) -> bytes:
    solid = metal_of(part)
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "guide.step")
        _library().export_step(solid, path)
        with open(path, "rb") as file:
            return file.read()


def metal_of(part: Part) -> Any:
    """A build123d solid. A filling and a cover are no metal, and are left out."""
    array = part.array
    if array.via_diameter:
        raise ArrayError(
            "a guide of vias is a board, and no solid; draw it as .dxf, which has its vias"
        )
    array.require("wall", "a solid needs it")
    if not part.wall:
        raise ArrayError("wall is 0, and a wall of no thickness makes no solid; give its thickness")
    cad = _library()
    wall = part.wall
    across, below = part.inside
    left, right = part.ends
    outer_right = right + wall * array.shorted

    def box(x: tuple[float, float], y: tuple[float, float], z: tuple[float, float]) -> Any:
        corner, opposite = zip(x, y, z, strict=True)
        sizes = (far - near for near, far in zip(corner, opposite, strict=True))
        return cad.Pos(*corner) * cad.Box(*sizes, align=cad.Align.MIN)

    half = across / 2
    metal = box(
        (left, outer_right), (-half - wall, part.axes[-1] + half + wall), (-below - 2 * wall, 0)
    )
    if array.plate and not part.on_edge:
        metal += box((left, outer_right), (-array.plate / 2, array.plate / 2), (-wall, 0))
    metal -= [
        box((left, right), (axis - half, axis + half), (-below - wall, -wall)) for axis in part.axes
    ]
    return metal - [_cut(cad, part, slot) for slot in steps(part.openings, "cutting the slots")]


def _cut(cad: Any, part: Part, slot: Opening) -> Any:
    """What the cutter sweeps."""
    array = part.array
    if part.on_edge:
        face = cad.Polygon(*part.corners(slot), align=None)
    else:
        shape = cad.SlotOverall if part.round_ends else cad.Rectangle
        turn = array.slot_kind.angle + slot.tilt
        face = cad.Pos(slot.x, slot.y) * shape(slot.length, array.width, rotation=turn)
    return cad.extrude(face, slot.depth if part.on_edge else part.wall, dir=(0, 0, -1))


def _library() -> Any:
    try:
        import build123d
    except ImportError:
        raise SettingError(
            "a STEP file needs the CAD library build123d; install it with "
            '`pip install ".[cad]"` in slotcli\'s folder, or with `pip install build123d`'
        ) from None
    return build123d
