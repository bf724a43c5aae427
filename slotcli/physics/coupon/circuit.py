"""The one equation of every model:  S = s0 − ½·cᵀ(I/w + M)⁻¹b  (docs/theory.md, equation 7).

The symbols are those of `reduction`; c is the receiving port's b. Unequal slots share one δ, so
each z is a straight line in the reference slot's: z = D + r/w. Scaling each u by √r brings them to
the same form.
"""

from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes
from slotcli.physics.reduction import Reduced

REFLECTION = 0
TRANSMISSION = 1
FAR_REFLECTION = 2
"""The kinds of S. Only a matched row of unequal slots has the third: S22."""


class State(NamedTuple):
    """A row that is driven from one port. Its slots are counted from that port."""

    voltage: Complexes  # u/w, [n, f]
    across: Complexes  # z·u, which is the same if the slots are equal
    slot_sources: Complexes  # J, [2N, f]


class Circuit(NamedTuple):
    """A row that is the same from either end holds port 1 alone."""

    empty: Complexes  # [f, kind]
    matrix: Complexes  # [f, m, n]
    drives: Complexes  # [f, n, port]
    slot_sources: Complexes  # [f, 2N, port + N]
    unequal: Complexes | None = None  # D and r, [2, f, n]

    @classmethod
    def of_equal_slots(cls, reduced: Reduced) -> "Circuit":
        sources = np.delete(reduced.slot_sources, slice(1, reduced.drives.shape[-1]), axis=2)
        return cls(reduced.empty[:, :, 0], reduced.matrix, reduced.drives[..., :1], sources)

    @classmethod
    def of_unequal_slots(cls, reduced: Reduced, offset: Complexes, ratio: Complexes) -> "Circuit":
        """D and r are indexed [f, n]."""
        ports = reduced.drives.shape[-1]
        scale = ratio[..., None] ** -0.5
        matrix = reduced.matrix + offset[..., None] * np.eye(offset.shape[1])
        sources = reduced.slot_sources.copy()
        sources[..., ports:] *= scale.swapaxes(1, 2)
        return cls(
            reduced.empty[:, *np.tril_indices(ports)],
            scale * matrix * scale.swapaxes(1, 2),
            scale * reduced.drives,
            sources,
            np.array([offset, ratio]),
        )

    def by_kind(self, values: Complexes) -> list[tuple[Complexes, Complexes]]:
        """From values [f, n, port], those of each kind's sending port and of its receiving one."""
        near = values[..., 0]
        far = values[..., 1] if values.shape[-1] > 1 else near[:, ::-1]
        return [(near, near), (near, far), (far, far)][: self.empty.shape[1]]
