"""Find the peaks of a sampled curve."""

import numpy as np

from slotcli.numerics.arrays import Indices, Reals


def local_peaks(height: Reals) -> Indices:
    """An end can be one. Of a level top, the first point counts."""
    padded = np.pad(height, 1, constant_values=-np.inf)
    return np.flatnonzero((height > padded[:-2]) & (height >= padded[2:]))
