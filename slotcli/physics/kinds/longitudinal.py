"""A slot along the broad wall, off its centre line. All of `physics/slot` is its theory."""

from slotcli.physics.kinds.kind import Kind


class Longitudinal(Kind):
    name = "longitudinal"
    sizes = ("length", "offset")
    lists = ("lengths", "offsets")
    has_theory = checked = True
