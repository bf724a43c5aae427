"""What to say of a row before it is cut."""

from slotcli.coupon import Slot
from slotcli.designing.analysis.patterns import Beam, Lobe
from slotcli.quantities.units import INCH

_WELL_OVER = 3.0
"""In dB: twice the power. Rounding to a mill's step costs less."""
_GRAZING = 89.0
"""In degrees. A lobe that peaks in the plane itself still rises beyond it."""
_DEEPEST_CUT = 5.0
"""In slot widths. Small end mills have flutes three to five diameters long."""
_FINEST_ETCH = 0.05
"""In mm: half of the gap that board makers usually offer."""


def about_lobes(beam: Beam, lobe: Lobe | None, wanted: float | None) -> list[str]:
    """A row that asks for no level is held against its own array factor."""
    of_the_row = [
        sidelobe
        for sidelobe in (beam.array_factor_sidelobe, beam.sidelobe_across)
        if sidelobe is not None
    ]
    level = max(of_the_row, default=None) if wanted is None else wanted
    if lobe is None or level is None or lobe.level < level + _WELL_OVER:
        return []
    found = (
        f"a lobe at {lobe.along:+z.0f}° along and {lobe.across:+z.0f}° across is at "
        f"{lobe.level:.1f} dB, {lobe.level - level:.0f} dB over the {level:.1f} dB "
        + ("of the array factor" if wanted is None else "that the taper asks for")
    )
    if beam.sidelobe is not None and beam.sidelobe > lobe.level - 1:
        return [f"{found}; it lies along the guide, where the slots' amplitudes and spacing set it"]
    if beam.sidelobe_across is not None and beam.sidelobe_across > lobe.level - 1:
        if abs(lobe.across) > _GRAZING:
            return [f"{found}; it is the flank of a second main beam, and falls with more guides"]
        return [f"{found}; it lies across the guides, where their drives and their pitch set it"]
    return [
        f"{found}. It is a second-order beam, from the offsets' alternating sides, and falls with "
        "the offsets: by about 3 dB for twice the slots, and by 2 dB for a guide of half the height"
    ]


def about_cutting(slot: Slot) -> list[str]:
    wall = slot.wall or 0
    if wall > _DEEPEST_CUT * slot.width:
        fault = f"no mill cuts a slot {slot.width:g} mm wide in a wall of {wall:g} mm"
    elif slot.width < _FINEST_ETCH:
        fault = f"a slot {slot.width:g} mm wide is too fine to mill or to etch"
    else:
        return []
    if INCH * slot.width < slot.a / 3:
        return [f"{fault}; if that is in inches, write --width {slot.width:g}in"]
    return [f"{fault}; widen it, thin the wall, or have it spark-eroded"]
