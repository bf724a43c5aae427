"""The faults that every series is fitted for, as findings and as warnings."""

import numpy as np

from slotcli.findings.peel import Tape
from slotcli.peel.analyser import COMPRESSION, STALE
from slotcli.peel.bench_terms import WARMING
from slotcli.peel.fit import PeelFit
from slotcli.peel.slot_terms import TAPE_SHAPE
from slotcli.peel.typical import EachSlot
from slotcli.physics.peeled_row import LEAK, LOSS, SPACING
from slotcli.quantities.trust import EXPANSION
from slotcli.quantities.units import DB_PER_NEPER, MM

_CERTAIN = 3.5
"""In u. A fault that is smaller than this is not named."""
_POOR_TAPE = 0.02
"""As a leak or a loss: what would move y by about a usual u, if it were not fitted."""
_NOTABLE_STALE = 0.02
"""Of the sweep before: likewise."""
_NOTABLE_COMPRESSION = 0.008
"""At |S| = 1: 0.07 dB, several times an analyser's stated linearity."""
_NOTABLE_SPACING = 0.002
"""In guide widths: over twice a usual mill's error."""
_NOTABLE_WARMING = 1.0
"""In K for each sweep."""


def tape(fit: PeelFit, slots: EachSlot) -> Tape:
    """The leak is its real part in the middle of the band."""
    peak = float(slots.y.real.max())
    leak, u_leak = fit.estimate(LEAK)
    loss, u_loss = fit.estimate(LOSS)
    return Tape(leak, loss / peak, u_leak, u_loss / abs(peak))


def warnings(fit: PeelFit, slots: EachSlot) -> list[str]:
    """One for each that the series clearly has."""
    array = fit.at.model.slots.array
    found = []

    def clear(name: str, least: float) -> float:
        value, u = fit.estimate(name)
        return value if abs(value) > max(least, _CERTAIN * u) else 0.0

    resonates_elsewhere = np.abs(fit.value(TAPE_SHAPE)).max() > 2 * _POOR_TAPE
    absorbs = clear(LOSS, _POOR_TAPE * slots.y.real.max())
    if clear(LEAK, _POOR_TAPE) or absorbs or resonates_elsewhere:
        poor = tape(fit, slots)
        found.append(
            f"the tape is poor: in mid-band it leaks {poor.leak:.1%} of an open slot, and absorbs "
            f"{poor.loss:.1%} of a slot's peak. That is taken off; use foil with a conducting "
            "glue, and rub it down on clean metal"
        )
    if stale := clear(STALE, _NOTABLE_STALE):
        found.append(
            f"each sweep holds {stale:.0%} of the one before, as from a stale average. That is "
            "taken off; restart the analyser's averaging after each slot is peeled"
        )
    if compression := clear(COMPRESSION, _NOTABLE_COMPRESSION):
        found.append(
            f"the receiver seems to compress, by {DB_PER_NEPER * compression:.2f} dB at |S| = 1. "
            "That is taken off; lower the analyser's power"
        )
    if growth := clear(WARMING, _NOTABLE_WARMING * EXPANSION):
        found.append(
            f"the coupon seems to {'warm' if growth > 0 else 'cool'} by "
            f"{abs(growth) / EXPANSION:.0f} K from sweep to sweep. That is taken off; let it "
            "settle at the room's temperature first"
        )
    declared = (array.uncertainty or {}).get("spacing", 0)
    if clear(SPACING, max(_NOTABLE_SPACING * array.a, _CERTAIN * declared) * MM):
        found.append(f"{fitted_spacing(fit)}. y is found with the fitted one; mend the array file")
    return found


def notes_on_declared_keys(fit: PeelFit) -> list[str]:
    """The fitted value of each key whose uncertainty the user gave."""
    array = fit.at.model.slots.array
    notes = []
    # A lead is left out, since the fit cannot tell it from its adapter.
    for key in ("a", "eps_r", "spacing", "short_distance"):
        if (array.uncertainty or {}).get(key) and key in fit.at.model.unknowns:
            more, u = np.array(fit.estimate(key)) / (1 if key == "eps_r" else MM)
            fitted = (getattr(array, key) or 0) + more
            notes.append(f"the series fits `{key} = {fitted:.3f}` ± {u:.3f}")
    return notes


def fitted_spacing(fit: PeelFit) -> str:
    drawn = fit.at.model.slots.array.spacing or 0
    more, _ = fit.estimate(SPACING)
    return f"the series fits `spacing = {drawn + more / MM:.2f}`; the file says {drawn:g}"
