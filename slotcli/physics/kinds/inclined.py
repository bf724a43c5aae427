"""A slot on the broad wall's centre line, turned from the guide's axis."""

from slotcli.physics.kinds.kind import Series


class Inclined(Series):
    name = "inclined"
    sizes = ("length", "tilt")
    checked = True
    decay = 1.0
    # The opening weakens the electric field about as much as it lets the magnetic one in.
    recess_share = 0.35
    u_recess_share = 0.12
