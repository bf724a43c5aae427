"""A coupon as a circuit, in the one form that every model takes:

    S = s0 − ½·cᵀ(1/w + M)⁻¹b

This is the paper's equation (7), solved and carried to the ports (`paper` derives it). w is the
part of a slot's y that resonates. The other symbols are those of `reduction`, and c is the
receiving port's b.

Unequal slots share one δ, so each z is a straight line in the reference slot's: z = D + r/w.
Scaling each u by √r brings them to the same form.
"""

from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes
from slotcli.physics.reduction import Reduced

REFLECTION = 0
"""The kind of S that S11 is, and S22 too if the slots are equal."""
TRANSMISSION = 1
"""The kind that S21 and S12 are."""
FAR_REFLECTION = 2
"""S22 of unequal slots."""


class State(NamedTuple):
    """A row that is driven from one port. Its slots are counted from that port."""

    voltage: Complexes  # u/w, [n, f]
    across: Complexes  # z·u, which is the same if the slots are equal
    slot_sources: Complexes  # J, [2N, f]


class Ends(NamedTuple):
    """Something at each slot, [f, n], when each of the two ports of an S-parameter is driven."""

    sending: Complexes
    receiving: Complexes


class Circuit(NamedTuple):
    """All but w. A row that is the same from either end holds port 1 alone."""

    empty: Complexes  # s0, [f, kind]
    matrix: Complexes  # M, [f, m, n]
    drives: Complexes  # b, [f, n, port]
    slot_sources: Complexes  # J for each port with u = 0, and then for each u, [f, 2N, port + N]
    unequal: Complexes | None = None  # D and r, [2, f, n]

    @classmethod
    def of_equal_slots(cls, reduced: Reduced) -> "Circuit":
        other_ports = slice(1, reduced.drives.shape[-1])
        return cls(
            empty=reduced.empty[:, :, 0],
            matrix=reduced.matrix,
            drives=reduced.drives[..., :1],
            slot_sources=np.delete(reduced.slot_sources, other_ports, axis=2),
        )

    @classmethod
    def of_unequal_slots(cls, reduced: Reduced, offset: Complexes, ratio: Complexes) -> "Circuit":
        """`offset` is D and `ratio` is r, [f, n]."""
        ports = reduced.drives.shape[-1]
        scale = ratio[..., None] ** -0.5
        matrix = reduced.matrix + offset[..., None] * np.eye(offset.shape[1])
        sources = reduced.slot_sources.copy()
        sources[..., ports:] *= scale.swapaxes(1, 2)
        return cls(
            empty=reduced.empty[:, *np.tril_indices(ports)],
            matrix=scale * matrix * scale.swapaxes(1, 2),
            drives=scale * reduced.drives,
            slot_sources=sources,
            unequal=np.array([offset, ratio]),
        )

    def terms(self) -> list[Complexes]:
        """Its arrays in the order of its fields, for a table over frequency."""
        return [term for term in self if term is not None]

    def by_kind(self, values: Complexes) -> list[Ends]:
        """From values [f, n, port], those of the two ports of each kind of S."""
        near = values[..., 0]
        far = values[..., 1] if values.shape[-1] > 1 else near[:, ::-1]
        return [Ends(near, near), Ends(near, far), Ends(far, far)][: self.empty.shape[1]]
