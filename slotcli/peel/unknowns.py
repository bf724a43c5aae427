"""The parameters of a series. Each adds some shapes in frequency to terms of the circuit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np

from slotcli.inversion.parameters import Parameter, Parameters
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.numerics.interpolation import polynomials

Shapes = Mapping[str, Complexes]
"""For each term, its change per unit of each component: [component, f] or [component, place, f]."""
Terms = dict[str, Complexes]
"""Each is indexed [sweep, place, f]. A place is a slot, a distance or a port."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Unknown(Parameter):
    shapes: Callable[[Reals], Shapes]
    place: int | None = None  # or else all of them
    sweeps: Mask | None = None  # likewise
    pools: tuple[str, ...] = ()
    """For each component, or one for all. Those of a pool learn one factor on their priors."""

    @property
    def places(self) -> slice:
        return slice(None) if self.place is None else slice(self.place, self.place + 1)

    @property
    def first_sweep(self) -> int:
        return 0 if self.sweeps is None else int(self.sweeps.argmax())

    def shapes_at(self, frequency: Reals) -> Shapes:
        shapes = self.shapes(frequency).items()
        return {term: one.reshape(self.count, -1, len(frequency)) for term, one in shapes}


class Unknowns(Parameters):
    @property
    def each(self) -> list[Unknown]:
        return cast("list[Unknown]", list(self))

    def labels(self, label: Callable[[Unknown], object]) -> Reals:
        """One for each component."""
        return np.concatenate([np.resize(np.array(label(one)), one.count) for one in self.each])


class OnGrid:
    """Some of the unknowns at some frequencies."""

    def __init__(self, unknowns: Unknowns, frequency: Reals) -> None:
        self._size = len(unknowns)
        self._points = len(frequency)
        self._each = [(one, unknowns[one.name], one.shapes_at(frequency)) for one in unknowns.each]

    def terms(self, stated: Mapping[str, Complexes], values: Reals, sweeps: int) -> Terms:
        """`stated` are indexed [place, f]."""
        terms = {name: np.tile(one + 0j, (sweeps, 1, 1)) for name, one in stated.items()}
        for one, own, shapes in self._each:
            for term in [name for name in shapes if name in terms]:
                change = np.tensordot(values[own], shapes[term], 1)
                terms[term][slice(None) if one.sweeps is None else one.sweeps, one.places] += change
        return terms

    def derivatives(self, by_term: Mapping[str, Complexes], lasting: bool = False) -> Complexes:
        """From those by terms, [place, sweep, trace, f], to [component, sweep, trace, f].

        With `lasting`, what belongs to some sweeps alone is left out.
        """
        rows = np.zeros((self._size, *next(iter(by_term.values())).shape[1:]), complex)
        for one, own, shapes in self._each:
            if lasting and one.sweeps is not None:
                continue
            sweeps = slice(None) if one.sweeps is None else one.sweeps
            for term in [name for name in shapes if name in by_term]:
                shape = shapes[term]
                effect = by_term[term][one.places][:, sweeps]
                if shape.shape[1] == 1:
                    rows[own, sweeps] += shape[:, :, None] * effect.sum(axis=0)
                else:
                    rows[own, sweeps] += np.einsum("cnf,nktf->cktf", shape, effect)
        return rows


@dataclass(frozen=True)
class Band:
    low: float
    high: float

    def position(self, frequency: Reals) -> Reals:
        """From −1 to 1."""
        return np.asarray((2 * frequency - self.low - self.high) / (self.high - self.low))

    def smooth(self, frequency: Reals, count: int) -> Reals:
        """Chebyshev's polynomials, [degree, f]."""
        return polynomials(self.position(frequency), count).T

    def falling(self, priors: tuple[float, ...]) -> Reals:
        """Priors for those, from the ones of a band 25% wide."""
        span = 8 * (self.high - self.low) / (self.high + self.low)
        return np.asarray(np.array(priors) * min(span, 1.5) ** np.arange(len(priors)))


def both_parts(shapes: Complexes) -> Complexes:
    """For complex coefficients: all the real parts, and then the imaginary."""
    return np.concatenate([shapes, 1j * shapes])
