"""Where the slots lie, and how long each is. They are counted guide by guide, from the feed."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np

from slotcli.numerics.arrays import Indices, Reals
from slotcli.physics.geometry import SlotGeometry


class Pairs(NamedTuple):
    """Pairs of slots. Those that couple alike share one term."""

    first: Indices  # of each term: the slot that is counted first
    second: Indices
    rows: Indices  # of every pair
    columns: Indices
    term: Indices


@dataclass(frozen=True, kw_only=True)
class Layout(ABC):
    equal: ClassVar[bool] = False
    """Whether all slots are one slot, which may be solved faster."""

    count: int  # in each guide
    spacing: float
    guides: int = 1
    pitch: float = 0.0

    @abstractmethod
    def slots(self, reference: SlotGeometry) -> list[SlotGeometry]: ...

    @property
    @abstractmethod
    def _kinds(self) -> Indices:
        """Two pairs of the same kinds, equally far apart, couple alike."""

    @property
    def along(self) -> Reals:
        """z of each slot's centre."""
        return np.tile(self.spacing * np.arange(self.count), self.guides)

    @property
    def axes(self) -> Reals:
        """x of each slot's guide."""
        return np.repeat(self.pitch * np.arange(self.guides), self.count)

    def pairs(self) -> Pairs:
        return _every_pair(self)

    def image_pairs(self, reach: float) -> Pairs:
        """Of one guide, the same slot twice included, by way of the last slot within `reach`."""
        rows, columns = np.triu_indices(self.count)
        near = (2 * self.count - 2 - rows - columns) * self.spacing <= max(reach, 0)
        starts = self.count * np.arange(self.guides)[:, None]
        return self._shared((starts + rows[near]).ravel(), (starts + columns[near]).ravel(), 1)

    def _shared(self, rows: Indices, columns: Indices, mirror: int) -> Pairs:
        """The terms rise with the second slot's place, less or plus the first one's."""
        kinds = self._kinds
        guide, place = np.divmod([rows, columns], self.count)
        lag = (place[1] + mirror * place[0]) * self.guides + guide[1] - guide[0]
        key = (lag * len(kinds) + kinds[rows]) * len(kinds) + kinds[columns]
        _, distinct, term = np.unique(key, return_index=True, return_inverse=True)
        return Pairs(rows[distinct], columns[distinct], rows, columns, term)


@lru_cache(maxsize=4)
def _every_pair(layout: Layout) -> Pairs:
    rows, columns = np.triu_indices(layout.count * layout.guides, 1)
    return layout._shared(rows, columns, -1)


@dataclass(frozen=True, kw_only=True)
class EqualRow(Layout):
    equal = True

    alternating: bool

    def slots(self, reference: SlotGeometry) -> list[SlotGeometry]:
        other = replace(reference, offset=-reference.offset) if self.alternating else reference
        return [other if index % 2 else reference for index in range(self.count)]

    @property
    def _kinds(self) -> Indices:
        """One, since a pair couples as its mirror image in the centre line does."""
        return np.zeros(self.count, int)


@dataclass(frozen=True, kw_only=True)
class Panel(Layout):
    """Guides side by side. An unequal row is a panel of one guide."""

    sizes: tuple[tuple[float, float], ...]  # each slot's half length and signed offset

    def slots(self, reference: SlotGeometry) -> list[SlotGeometry]:
        return [replace(reference, half_length=half, offset=x) for half, x in self.sizes]

    @property
    def _kinds(self) -> Indices:
        return np.unique(self.sizes, axis=0, return_inverse=True)[1].ravel()
