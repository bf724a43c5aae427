"""A tilted saw cut across the narrow wall, and into both broad walls."""

from slotcli.physics.kinds.kind import Kind


class Edge(Kind):
    name = "edge"
    sizes = ("depth", "tilt")
    checked = on_narrow_wall = True
    angle = 90
    # The guide's outside carries a wave from slot to slot.
    decay = 0.5
    # The narrow wall has no field that a series x could store.
    recess_share = 0.0, 0.03
