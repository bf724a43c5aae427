"""The parameters of a peel series' fit.

Each adds some shapes in frequency to terms of the circuit.
"""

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
    shapes: Callable[[Reals], Shapes]  # at any frequencies
    place: int | None = None  # the slot, distance or port that it acts on; None for all
    sweeps: Mask | None = None  # those that it acts on; None for all
    pools: tuple[str, ...] = ()
    """For each component, or one for all. Those of a pool learn one factor on their priors."""
    if_sound: float | None = None
    """For a fault that most benches do not have: the prior without it. `prior` is that with it."""
    positive: bool = False
    """Whether such a fault has only one sign, as a loss has."""
    grows: bool = False
    """Whether it is nothing in the first sweep, and adds its shapes once more in each."""

    @property
    def places(self) -> slice:
        return slice(None) if self.place is None else slice(self.place, self.place + 1)

    @property
    def in_sweeps(self) -> Mask | slice:
        return slice(None) if self.sweeps is None else self.sweeps

    @property
    def first_sweep(self) -> int:
        return 0 if self.sweeps is None else int(self.sweeps.argmax())

    def shapes_at(self, frequency: Reals) -> Shapes:
        """Each as [component, place or 1, f]."""
        return {
            term: shape.reshape(self.count, -1, len(frequency))
            for term, shape in self.shapes(frequency).items()
        }


class Unknowns(Parameters):
    @property
    def each(self) -> list[Unknown]:
        return cast("list[Unknown]", list(self))

    @property
    def sound_prior(self) -> Reals:
        """The priors of a bench that has none of the rare faults."""
        return self.labels(lambda unknown: unknown.if_sound or unknown.prior)

    def labels(self, label: Callable[[Unknown], object]) -> Reals:
        """What `label` says of each component's unknown, [component]."""
        return np.concatenate(
            [np.resize(np.array(label(unknown)), unknown.count) for unknown in self.each]
        )


class OnGrid:
    """Some of the unknowns at some frequencies."""

    def __init__(self, unknowns: Unknowns, frequency: Reals) -> None:
        self._size = len(unknowns)
        self._each = [
            (unknown, unknowns[unknown.name], unknown.shapes_at(frequency))
            for unknown in unknowns.each
        ]

    def terms(self, stated: Mapping[str, Complexes], values: Reals, sweeps: int) -> Terms:
        """The `stated` terms, [place, f], with what these values add to them in each sweep."""
        terms = {name: np.tile(term + 0j, (sweeps, 1, 1)) for name, term in stated.items()}
        for unknown, components, shapes in self._each:
            for name, shape in shapes.items():
                if name in terms:
                    change = np.tensordot(values[components], shape, 1)
                    if unknown.grows:
                        change = change * np.arange(sweeps)[:, None, None]
                    terms[name][unknown.in_sweeps, unknown.places] += change
        return terms

    def derivatives(self, by_term: Mapping[str, Complexes], lasting: bool = False) -> Complexes:
        """From those by the terms, [place, sweep, trace, f], to [component, sweep, trace, f].

        With `lasting`, what belongs to some sweeps alone is left out.
        """
        rows = np.zeros((self._size, *next(iter(by_term.values())).shape[1:]), complex)
        for unknown, components, shapes in self._each:
            if lasting and (unknown.sweeps is not None or unknown.grows):
                continue
            sweeps = unknown.in_sweeps
            for name, shape in shapes.items():
                if name not in by_term:
                    continue
                effect = by_term[name][unknown.places][:, sweeps]
                if unknown.grows:
                    effect = effect * np.arange(effect.shape[1])[:, None, None]
                if shape.shape[1] == 1:
                    rows[components, sweeps] += shape[:, :, None] * effect.sum(axis=0)
                else:
                    rows[components, sweeps] += np.einsum("cnf,nktf->cktf", shape, effect)
        return rows


@dataclass(frozen=True)
class Band:
    """The frequencies of a series, in Hz, over which its terms are smooth."""

    low: float
    high: float

    def position(self, frequency: Reals) -> Reals:
        """Of each frequency, from −1 at the band's low edge to 1 at its high one."""
        return np.asarray((2 * frequency - self.low - self.high) / (self.high - self.low))

    def turn(self, delay: float) -> float:
        """The radians by which a delay in seconds turns the phase over half of the band."""
        return np.pi * (self.high - self.low) * delay

    def smooth(self, frequency: Reals, count: int) -> Reals:
        """Chebyshev's polynomials, [degree, f]."""
        return polynomials(self.position(frequency), count).T

    def falling(self, priors: tuple[float, ...]) -> Reals:
        """Priors for the coefficients of `smooth`, from those that a band 25% wide would have."""
        span = 8 * (self.high - self.low) / (self.high + self.low)
        return np.asarray(np.array(priors) * min(span, 1.5) ** np.arange(len(priors)))


def constant(term: str, frequency: Reals) -> Shapes:
    """The shape of an unknown that adds itself to one term."""
    return {term: np.ones(len(frequency))}


def both_parts(shapes: Complexes) -> Complexes:
    """For complex coefficients: all the real parts, and then the imaginary."""
    return np.concatenate([shapes, 1j * shapes])
