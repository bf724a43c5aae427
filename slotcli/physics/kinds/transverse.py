"""A slot across the broad wall."""

from slotcli.physics.kinds.kind import Series


class Transverse(Series):
    name = "transverse"
    sizes = ("length",)
    checked = True
    angle = 90
    can_alternate = False
    decay = 1.0
    # It cuts the whole of the wall's current, so the magnetic field has most of it.
    recess_share = 0.1
    u_recess_share = 0.1
