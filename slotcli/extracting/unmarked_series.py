"""Tell a peel series from a folder of single sweeps, where its array file does not say so."""

from collections.abc import Sequence

import numpy as np

from slotcli.errors import SweepError
from slotcli.readers.measurement import Columns, read_sweep

_LEAST_RADIATED = 0.03
"""Of the incident power: what the open slots of the weakest useful coupon take, over the band."""
_SAME_STATE = 0.15
"""Of an even step from all taped to all open. Two sweeps that lie closer are repeats."""
_FEWEST_STEPS = 0.7
"""The share of neighbouring sweeps that must be of different states. A few may be doubled."""
_LARGEST_STEP = 3.5
"""In even steps. A larger jump lies between a blank and open coupons, and not within a series."""


def looks_peeled(paths: Sequence[str], columns: Columns) -> bool:
    """Whether the sweeps climb in steps from one that radiates little to one that radiates much.

    Repeats lie together, and a blank among them makes only one step.
    """
    try:
        sweeps = [read_sweep(path, columns) for path in paths]
    except SweepError:
        return False
    first = sweeps[0]
    if not all(sweep.same_grid(first) and sweep.measured == first.measured for sweep in sweeps):
        return False
    values = np.nan_to_num([[sweep.s[ports] for ports in first.s] for sweep in sweeps])
    power = (np.abs(values) ** 2).sum(axis=1).mean(axis=1)
    if np.ptp(power) < _LEAST_RADIATED * power.max():
        return False
    from_taped = np.sqrt((np.abs(values - values[power.argmax()]) ** 2).mean(axis=(1, 2)))
    steps = np.diff(np.sort(from_taped))
    climbing = np.count_nonzero(steps > _SAME_STATE * steps.mean()) > _FEWEST_STEPS * len(steps)
    return bool(climbing and steps.max() < _LARGEST_STEP * steps.mean())


def hint(folder: str, count: int) -> str:
    return (
        f"{folder}: its {count} sweeps look like a peel series, and were taken one by one; add "
        "`peeled = true` to the array file, or pass --peeled. With --no-peeled, each sweep's own "
        "warnings are shown"
    )
