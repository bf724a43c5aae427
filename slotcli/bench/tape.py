"""Is the blank's tape tight? Its leak is fitted with the standards, and judged here."""

from dataclasses import replace

import numpy as np

from slotcli.bench.fixture import Fixture
from slotcli.bench.fixture_model import LEAK
from slotcli.bench.readings import Reading
from slotcli.numerics.arrays import Reals

FORGOTTEN = (
    "it loses power as open slots do, so it is no empty guide; tape over every slot with metal "
    "foil, and check the calibration"
)
_NOTABLE_DIP = 0.015
"""The share of the power that a blank may lose at the resonance without a warning."""
_DEEPEST_DIP = 0.04
"""The share beyond which it is refused."""
_OPEN_DIP = 0.2
"""The share that shows open slots even without a fit."""

_CERTAIN = 3.0
"""In u. A smaller leak is chance."""


def radiates(readings: list[Reading]) -> bool:
    """For a blank that could not be fitted: does it lose much more than the other standards?"""
    blank = readings[0]
    level = _power(blank)
    for other in readings[1:]:
        if other.through == blank.through:
            level = level / np.interp(blank.frequency, other.frequency, _power(other))
            break
    # Ripple swings both ways about the mean, so a running mean hides it.
    window = np.ones(1 + len(level) // 6)
    return bool(
        (np.convolve(level, window, "valid") / len(window)).min() < 1 - _OPEN_DIP - _lossy(readings)
    )


def _lossy(readings: list[Reading]) -> float:
    """With no reflect, adapters of unknown loss may be in the way."""
    return _OPEN_DIP * (len(readings) == 1)


def _power(reading: Reading) -> Reals:
    """What comes back of the power into one port."""
    return (np.abs(reading.values[:2]) ** 2).sum(axis=0)


def check(fixture: Fixture) -> list[str]:
    """Warnings about a slight leak, which is taken off. A larger one raises."""
    dip = _dip(fixture)
    cause = f"it loses {dip:.1%} of the power at the slots' resonance, so the tape leaks"
    fix = "press metal tape over every slot, with its conducting side on the wall"
    if dip > _DEEPEST_DIP:
        raise fixture.blank.error(f"{cause}; {fix}")
    if dip < _NOTABLE_DIP:
        return []
    leak = fixture.fit.values[LEAK]
    return [f"{fixture.blank.label}: {cause}, by {leak:.1%} of a slot. That is taken off; {fix}"]


def _dip(fixture: Fixture) -> float:
    """The largest share of the power that the fitted leak takes, where that leak is certain."""
    fit = fixture.fit
    if not fit.values[LEAK] > _CERTAIN * np.linalg.norm(fit.modes[:, LEAK]):
        return 0.0
    blank = fixture.blank
    bases = fit.model.bases(blank.frequency)

    def power_with(values: Reals) -> Reals:
        terms = fit.model.terms(values, blank.frequency, bases)
        return _power(replace(blank, values=fit.model.expected(blank, terms)))

    tight = fit.values.copy()
    tight[LEAK] = 0
    return float(1 - (power_with(fit.values) / power_with(tight)).min())
