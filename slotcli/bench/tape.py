"""Is the blank's tape tight? Slots that still radiate take power near their resonance."""

import numpy as np

from slotcli.bench.fixture import Fixture
from slotcli.bench.fixture_model import GUIDE, LOSS
from slotcli.bench.readings import Reading
from slotcli.numerics.arrays import Reals
from slotcli.physics.slot import theory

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
_FEWEST_POINTS = 12
"""Three for each of the four terms that the dip is fitted with."""
_INDEPENDENT_POINTS = 12
"""In a band: what is left of the level is ripple, and does not average out."""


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
    """Warnings about a slight leak. A larger one raises."""
    dip = _dip(fixture)
    cause = f"it loses {dip:.1%} of the power at the slots' resonance, so the tape leaks"
    fix = "press metal tape over every slot, with its conducting side on the wall"
    if dip > _DEEPEST_DIP:
        raise fixture.blank.error(f"{cause}; {fix}")
    return [f"{fixture.blank.label}: {cause}; {fix}"] if dip > _NOTABLE_DIP else []


def _dip(fixture: Fixture) -> float:
    """The share of the power that is lost in the shape of a slot's G, where that is certain."""
    blank = fixture.blank
    model = fixture.fit.model
    frequency = blank.frequency
    # The shape is theory's, and a kind of slot with none has no offset.
    if len(frequency) < _FEWEST_POINTS or not model.slot.offset:
        return 0.0
    terms = fixture.terms(frequency)
    name = "s21" if blank.through else "s11"
    expected = model.expected(blank, terms)[blank.names.index(name)]
    # The fit puts part of a leak down to the guide's loss or the adapters', so add those back.
    kept = (
        2 * np.log(np.abs(blank.trace(name) / expected)) - 2 * (2 - blank.through) * terms[-1].real
    )
    for box in model.adapters(terms)[: 1 + blank.through]:
        lossless = np.sqrt(np.abs((1 - np.abs(box.e00) ** 2) * (1 - np.abs(box.e11) ** 2)))
        kept += (2 - blank.through) * np.log(np.abs(box.e10) ** 2 / lossless)
    impedance = theory.predict(model.slot, frequency).impedance
    shape = (impedance.real / np.abs(impedance)) ** 2
    tilt = frequency / frequency.mean() - 1
    wall = model.gamma(1e-4 * np.eye(len(GUIDE))[LOSS], frequency).real
    design = np.column_stack([-shape, np.ones_like(tilt), tilt, wall / wall.mean()])
    inverse = np.linalg.pinv(design)
    found = inverse @ kept
    scatter = np.std(kept - design @ found) * np.sqrt(len(frequency) / _INDEPENDENT_POINTS)
    certain = found[0] > 3 * scatter * np.linalg.norm(inverse[0]) and np.ptp(shape) > 0.4
    return float(-np.expm1(-found[0])) if certain else 0.0
