"""Sample costly, smooth functions of frequency at a few nodes instead of at every point."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from slotcli.numerics.arrays import Complexes, Reals

NODES = 16
"""Of one piece: enough for a slot's terms over a guide's usual band."""
TOLERANCE = 2e-7
"""Of a series' last two coefficients, over its largest: far under any measurement's noise."""

Terms = Callable[[Reals], Sequence[Complexes]]
"""From rising frequencies to arrays whose first axis they are."""


def nodes_for(singular: tuple[float, float], frequency: Reals, ripple: float = 0.0) -> int:
    """Fewer than usual where the frequencies lie far from the two that are singular.

    More are needed for a faint `ripple`, of so many radians from the middle to an end.
    """
    middle = (frequency[0] + frequency[-1]) / 2
    half = (frequency[-1] - frequency[0]) / 2
    distance = min(abs(middle - edge) for edge in singular) / max(half, 1e-9 * middle)
    # Each order gains exp(arcosh(distance)), and the last two must be negligible. Two more are
    # spare, since a piece that falls short costs three.
    smooth = min(NODES, 5 + int(-np.log(TOLERANCE) / np.arccosh(max(distance, 1.01))))
    return max(smooth, min(2 * NODES, int(ripple + 5.5 * np.cbrt(ripple))))


class SmoothTable:
    """Arrays that depend on frequency, as piecewise Chebyshev series.

    A piece is halved until its series has converged. Next to a cut-off that ends in pieces of a
    few points, which are computed outright.
    """

    def __init__(
        self, terms: Terms, frequency: Reals, nodes: int = NODES, cuts: Sequence[float] = ()
    ) -> None:
        self._terms = terms
        self._nodes = nodes
        # The frequencies of each piece, and its series or its values.
        self._pieces: list[tuple[Reals, Sequence[Complexes]]] = []
        for part in np.split(frequency, np.searchsorted(frequency, cuts)):
            if len(part):
                self._cover(part)

    def _cover(self, frequency: Reals) -> None:
        if len(frequency) <= self._nodes:
            self._pieces.append((frequency, self._terms(frequency)))
            return
        low = frequency[0]
        high = frequency[-1]
        nodes = chebyshev.chebpts1(self._nodes)
        to_series = chebyshev.chebvander(nodes, self._nodes - 1).T * 2 / self._nodes
        to_series[0] /= 2
        series = [
            times(to_series, term) for term in self._terms(low + (high - low) * (nodes + 1) / 2)
        ]
        if all(
            np.all(
                np.abs(coefficients[-2:]) <= TOLERANCE * np.abs(coefficients).max(axis=0).clip(1)
            )
            for coefficients in series
        ):
            self._pieces.append((frequency, series))
        else:
            for half in np.array_split(frequency, 2):
                self._cover(half)

    @property
    def _cuts(self) -> list[float]:
        return [covered[0] for covered, _ in self._pieces[1:]]

    def resampled(self, terms: Terms, frequency: Reals, nodes: int) -> "SmoothTable":
        """Of terms that are made from this table's, and that need more nodes."""
        return SmoothTable(terms, frequency, nodes, self._cuts)

    def __call__(self, frequency: Reals) -> list[Complexes]:
        """Every array, at the table's frequencies or within one of its series."""
        _, arrays = self._pieces[0]
        return [self.term(number, frequency) for number in range(len(arrays))]

    def term(self, number: int, frequency: Reals, part: Any = ...) -> Complexes:
        """One array, or a part of it, at the table's frequencies or within one of its series."""
        starts = np.searchsorted(frequency, self._cuts)
        parts = []
        for wanted, (covered, data) in zip(np.split(frequency, starts), self._pieces, strict=True):
            if len(covered) <= self._nodes:
                parts.append(data[number][part][np.searchsorted(covered, wanted)])
            elif len(wanted):
                position = 2 * (wanted - covered[0]) / (covered[-1] - covered[0]) - 1
                parts.append(times(polynomials(position, self._nodes), data[number][part]))
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


def polynomials(position: Reals, count: int) -> Reals:
    """Chebyshev's, on a new last axis. For few points NumPy's recurrence is slower."""
    if position.size > 200:
        return chebyshev.chebvander(position, count - 1)
    return np.cos(np.arccos(position.clip(-1, 1))[..., None] * np.arange(count))


def times(real: Reals, values: Complexes) -> Complexes:
    """A real matrix times the first axis of complex values, at half the cost of NumPy's way."""
    flat = np.ascontiguousarray(values, complex).reshape(len(values), -1).view(float)
    return (real @ flat).view(complex).reshape(len(real), *values.shape[1:])
