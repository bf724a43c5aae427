"""Pick a few points of a long sweep."""

import numpy as np

from slotcli.numerics.arrays import Indices


def evenly_picked(index: Indices, most: int) -> Indices:
    """At most so many of `index`, with the first and the last among them."""
    return index[np.linspace(0, len(index) - 1, min(len(index), most)).round().astype(int)]
