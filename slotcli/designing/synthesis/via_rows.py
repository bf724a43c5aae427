"""Where the vias of an SIW are drilled, in the mm of the drawing."""

import math

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.physics.guide.vias import setback_of_vias


def short_row_distance(array: SlotArray) -> float | None:
    """From the last slot's centre to the centres of the vias that act as the short."""
    if array.via_diameter is None or not array.shorted:
        return None
    setback = setback_of_vias(array.via_diameter, array.a_as_drawn / _gaps_across(array))
    return round((array.short_distance or 0) + setback, 6)


def via_centres(
    array: SlotArray, left: float, right: float, step: float | None = None
) -> list[tuple[float, float]]:
    """Both side rows, back from the short's row or from `right`, and then the short's row."""
    if array.via_pitch is None:
        return []
    distance = short_row_distance(array)
    half = array.a_as_drawn / 2
    end = right if distance is None else array.positions[-1] + distance
    along = np.arange(end, left, -array.via_pitch)[::-1].tolist()
    across = (
        [] if distance is None else np.linspace(-half, half, _gaps_across(array) + 1)[1:-1].tolist()
    )
    if step is not None:
        across = [round(step * round(y / step), 9) for y in across]
    return [(x, y) for y in (-half, half) for x in along] + [(end, y) for y in across]


def _gaps_across(array: SlotArray) -> int:
    """The short's vias are no farther apart than the sides', unless they would then touch."""
    pitch = array.via_pitch or 0
    diameter = array.via_diameter or 0
    return min(math.ceil(array.a_as_drawn / pitch - 1e-9), math.floor(array.a_as_drawn / diameter))
