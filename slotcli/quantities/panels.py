"""Can these guides lie side by side, and be driven so? Lengths are in mm."""

from typing import Any

from slotcli.errors import ArrayError
from slotcli.quantities.units import counted

_WIDEST_PITCH = 20
"""In guide widths. A wider pitch is taken for a wrong unit."""

# Any stands for coupon.SlotArray, which is built on this module.


def shared_wall_pitch(row: Any) -> float:
    """SIWs share a row of vias, and other guides a wall as thick as the slotted one."""
    return float(
        round(_drawn_width(row) + (0 if row.via_diameter else row.wall or row.usual_wall or 0), 9)
    )


def _drawn_width(guide: Any) -> float:
    return float(getattr(guide, "a_as_drawn", guide.a))


def check_panel(array: Any) -> None:
    for key in ("drive", "drive_phase"):
        if (given := getattr(array, key)) is None:
            continue
        if len(given) != array.guides:
            raise ArrayError(
                f"{key} has {counted(len(given), 'value')} for {counted(array.guides, 'guide')}; "
                "give one for each"
            )
        if array.feed is not None:
            raise ArrayError(f"{key} and feed both drive the guides; give one of them")
    if array.drive is not None and not 1e-9 < max(map(abs, array.drive)) < 1e9:
        raise ArrayError("drive sends nothing into any guide; give amplitudes, as [0.7, 1, 0.7]")
    if array.panel and not array.shorted:
        raise ArrayError('each guide of a panel ends in its own short; set termination = "short"')
    if array.guides > 1:
        array.require("pitch", f"there are {array.guides} guides")
        check_side_by_side(array, array.pitch)


def check_side_by_side(guide: Any, pitch: float) -> None:
    if guide.outlined:
        raise ArrayError(
            "a panel is modelled in an infinite plane, and its plate's edges are not; leave out "
            "`plate` and `ground_plane`"
        )
    apart = pitch - _drawn_width(guide)
    shared = shared_wall_pitch(guide)
    vias = "' vias" if apart > 0 else ""
    if apart < -1e-9 or 1e-6 < apart < (guide.via_diameter or 0):
        raise ArrayError(
            f"pitch {pitch:g} mm makes the guides{vias} overlap; it runs from "
            f"centre line to centre line, and guides that share a wall have {shared:g} mm"
        )
    if pitch > _WIDEST_PITCH * guide.a:
        raise ArrayError(f"pitch {pitch:g} mm is too wide to be meant; check its unit")
