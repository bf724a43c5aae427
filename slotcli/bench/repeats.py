"""Make one sweep of several repeats, and keep their scatter."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotcli.errors import SweepError
from slotcli.numerics.arrays import Complexes
from slotcli.sweep import LEFT_OUT, Sweep

_APART = 3.5
"""Times the repeats' usual distance from each other. One that is farther is left out."""
_NOTABLE = 0.002
"""In S: what a calibration leaves. A repeat that is nearer than this is always kept."""
_UNLIKE = 0.05
"""In S. Repeats that differ by more are hardly of one coupon."""


class Repeats(NamedTuple):
    mean: Sweep
    kept: tuple[Sweep, ...]

    def deviations(self, names: tuple[str, ...]) -> Complexes:
        """Each repeat less the mean, [repeat, trace, f]."""
        every = np.array([[sweep.trace(name) for name in names] for sweep in self.kept])
        return np.nan_to_num(every - np.array([self.mean.trace(name) for name in names]))


def without_copies(sweeps: Sequence[Sweep]) -> tuple[list[Sweep], list[str]]:
    """A copy is no second measurement. Of each set the shortest name stays, with a note."""
    kept: list[int] = []
    notes = []
    for index in sorted(range(len(sweeps)), key=lambda index: len(sweeps[index].name)):
        sweep = sweeps[index]
        earlier = (sweeps[other] for other in kept)
        if twin := next(filter(sweep.same_data, earlier), None):
            notes.append(f"{sweep.name} is a copy of {twin.name}, and does not count as a repeat")
        else:
            kept.append(index)
    return [sweeps[index] for index in sorted(kept)], notes


def difference(sweep: Sweep, other: Sweep) -> str | None:
    """Why two sweeps are no repeats, or None if they can be."""
    if not sweep.same_grid(other):
        return (
            f"{sweep.name} ({sweep.grid_text}) and {other.name} ({other.grid_text}) differ in "
            "their frequencies, so they are no repeats"
        )
    if other.measured != sweep.measured:
        return f"{sweep.name} and {other.name} hold different parameters, so they are no repeats"
    return None


def check_alike(sweeps: Sequence[Sweep]) -> None:
    for cause in filter(None, (difference(sweeps[0], other) for other in sweeps[1:])):
        raise SweepError(cause)


def averaged(sweeps: Sequence[Sweep]) -> Repeats:
    """A repeat that stands apart from the rest is named and left out."""
    first = sweeps[0]
    if len(sweeps) == 1:
        return Repeats(first, (first,))
    pairs = list(first.s)
    values = np.array([[sweep.s[ports] for ports in pairs] for sweep in sweeps])
    distance = _distances(values)
    usual = float(np.median(distance))
    apart = distance > max(_APART * usual, _NOTABLE)
    warnings = [f"{sweep.name}: {text}" for sweep in sweeps for text in sweep.warnings]
    warnings += [
        f"{sweeps[index].name} stands apart from the other repeats, by {distance[index]:.3f} in S "
        f"against their {usual:.3f}, {LEFT_OUT}"
        for index in np.flatnonzero(apart).tolist()
    ]
    if usual > _UNLIKE:
        warnings.append(
            f"the repeats differ by {usual:.2f} in S; check that they are of one coupon"
        )
    known = np.isfinite(values[~apart])
    mean = np.where(known, values[~apart], 0).sum(axis=0) / known.sum(axis=0)
    kept = tuple(sweep for sweep, out in zip(sweeps, apart, strict=True) if not out)
    s = dict(zip(pairs, mean, strict=True))
    return Repeats(replace(first, s=s, sha256=None, warnings=tuple(warnings)), kept)


def _distances(values: Complexes) -> Complexes:
    """Each repeat's rms distance from its middling neighbour; an outlier moves nobody else's."""
    flat = values.reshape(len(values), -1)
    flat = flat[:, np.isfinite(flat).all(axis=0)]
    flat = flat - flat.mean(axis=0)
    products = (flat @ flat.conj().T).real / max(flat.shape[1], 1)
    squares = np.diag(products)[:, None] + np.diag(products) - 2 * products
    return np.sqrt(np.sort(squares.clip(0), axis=1)[:, len(values) // 2])
