"""The kinds of slot: one class in one file for each."""

from slotcli.physics.kinds.edge import Edge
from slotcli.physics.kinds.inclined import Inclined
from slotcli.physics.kinds.kind import Kind, Series
from slotcli.physics.kinds.longitudinal import Longitudinal
from slotcli.physics.kinds.transverse import Transverse

__all__ = ["KINDS", "Edge", "Kind", "Longitudinal"]

KINDS: dict[str, type[Kind]] = {
    kind.name: kind for kind in (Longitudinal, Edge, Inclined, Transverse, Kind, Series)
}
