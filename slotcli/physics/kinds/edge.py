"""A tilted saw cut across the narrow wall, and into both broad walls."""

import math

from slotcli.physics.kinds.kind import Kind


class Edge(Kind):
    name = "edge"
    sizes = ("depth", "tilt")
    lists = ("depths", "tilts")
    checked = on_narrow_wall = True
    angle = 90
    # The guide's outside carries a wave from slot to slot.
    decay = 0.5
    u_recess_share = 0.03
    # A hollow in a wall that carries one current is an inductance, to 0.02 in the simulated ones.
    u_recess_slope = 0.06

    @classmethod
    def recess_share_at(cls, tilt: float) -> float:
        """Only the tilt gives it an x, of b's own sign. The factor is wr90_edge's."""
        return -0.37 * math.sin(math.radians(tilt)) ** 2
