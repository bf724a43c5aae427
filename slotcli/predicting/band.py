"""The frequencies that are asked for, and the guide's band in which they must lie."""

import numpy as np

from slotcli.coupon import Slot
from slotcli.errors import SettingError
from slotcli.numerics.arrays import Mask, Reals
from slotcli.quantities import checks
from slotcli.quantities.units import entries_of, frequencies_hz, frequency_hz, in_hz, span_text

_SWEEP = 0.1
"""Of the frequency, to each side: about a slot's bandwidth."""


def rising_frequencies(values: object) -> Reals:
    """In Hz, from numbers in Hz, from text such as "13,14GHz", or from a `skrf.Frequency`."""
    values = in_hz(values)
    if isinstance(values, str):
        values = checks.parsed("frequency", frequencies_hz, values)
    listed = np.atleast_1d(values) if isinstance(values, np.ndarray) else entries_of(values)
    checks.parsed("the number of frequencies", checks.SWEEP_POINTS, len(listed))
    if not (isinstance(listed, np.ndarray) and listed.dtype.kind in "iuf"):
        listed = np.array([checks.parsed("frequency", _entry_in_hz, entry) for entry in listed])
    frequency = listed.astype(float)
    if frequency.ndim != 1 or not np.isfinite(frequency).all() or np.any(np.diff(frequency) <= 0):
        raise SettingError("the frequencies must be numbers in Hz, in rising order, each once")
    return frequency


def _entry_in_hz(entry: object) -> float:
    return frequency_hz(entry) if isinstance(entry, str) else checks.number(entry)


def band_mask(slot: Slot, frequency: Reals, allow_outside: bool = False) -> Mask:
    """Which frequencies lie in the guide's single-mode band. Raises SettingError if none does."""
    low, high = slot.slot_geometry().band
    inside = (frequency > low) & (frequency < high)
    if not (inside.any() or allow_outside):
        raise SettingError(
            f"{span_text(frequency[0], frequency[-1])} lies outside {slot.band_text}"
        )
    return inside


def check_in_band(slot: Slot, frequency: Reals) -> None:
    """Raises SettingError unless all frequencies lie in the guide's single-mode band."""
    if not band_mask(slot, frequency).all():
        raise SettingError(
            f"{span_text(frequency[0], frequency[-1])} reaches outside {slot.band_text}"
        )


def usual_band(slot: Slot) -> tuple[float, float]:
    """Where such a guide is normally worked: about 1.25 to 1.9 times its cut-off."""
    low, high = slot.slot_geometry().band
    start = low + 0.25 * (high - low)
    stop = low + 0.9 * (high - low)
    return float(f"{start:.3g}"), float(f"{stop:.3g}")


def sweep_around(slot: Slot, at: float) -> tuple[float, float]:
    """What to sweep of a coupon whose slots resonate at this frequency."""
    low, high = slot.slot_geometry().band
    start = max(at * (1 - _SWEEP), (low + at) / 2)
    stop = min(at * (1 + _SWEEP), (high + at) / 2)
    return float(f"{start:.3g}"), float(f"{stop:.3g}")
