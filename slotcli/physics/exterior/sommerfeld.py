"""What layers add to the Green's functions of charge and current (docs/theory.md, equation 10).

The half space's own singular parts are taken out, and the rest is smooth in the distance ρ. It is
held as Chebyshev series on pieces of ρ, with the delay exp(−jkρ) removed. Each piece has its own
path in q, which serves every frequency of the guide.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from slotcli.numerics import quadrature
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.interpolation import polynomials, times
from slotcli.physics.exterior.layers import TE, TM, Layer, at_the_face

_NODES = chebyshev.chebpts1(16)
"""Of each piece's series in ρ."""
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_DERIVATIVE = np.pad(chebyshev.chebder(np.eye(len(_NODES))), ((0, 1), (0, 0)))
_MOST_BEAT = 12.0
"""In radians over one piece, between the slowest surface wave and free space's: 5e-6 is lost."""
_WINDOW = 5.0
"""Times 1/ρ: the width of the Gaussian edge with which the integral fades out."""
_WINDOW_REACH = 4.5
"""In such widths, to each side of the edge. Each of the two leaves 4e-6 of the integrand."""


class Remainders:
    def __init__(self, layers: tuple[Layer, ...], highest_k: float, width: float) -> None:
        self._layers = layers
        self._highest = highest_k
        self._slowest = max(abs(layer.permittivity) for layer in layers) ** 0.5
        self._longest = _MOST_BEAT / (highest_k * max(self._slowest - 1, 0.05))
        self._edges = [0.0, min(layers[0].thickness / 2, width / 4)]

    def __call__(self, k: Reals, radius: Reals, derivatives: bool = True) -> Complexes:
        """G, then G′/ρ and G″ − G′/ρ if wanted, [charge or current, derivative, f, *ρ]."""
        edges = self._edges
        flat = radius.ravel()
        orders = 3 if derivatives else 1
        while edges[-1] <= flat.max():
            edges.append(edges[-1] + min(edges[-1], self._longest))
        pieces = np.searchsorted(edges, flat, "right") - 1
        values = np.empty((len(flat), 2, orders, len(k)), complex)
        for piece in np.flatnonzero(np.bincount(pieces)):
            in_piece = pieces == piece
            low, high = edges[piece : piece + 2]
            powers = polynomials(2 * (flat[in_piece] - low) / (high - low) - 1, len(_NODES))
            values[in_piece] = times(powers, _series(self, low, high, k.tobytes())[:, :, :orders])
        values *= np.exp(-1j * np.outer(flat, k))[:, None, None]
        if derivatives:
            values[:, :, 1] /= flat[:, None, None]
            values[:, :, 2] -= values[:, :, 1]
        return np.moveaxis(values, 0, -1).reshape(2, orders, len(k), *radius.shape)

    def series(self, low: float, high: float, k: Reals) -> Complexes:
        """Of G, G′ and G″ without their delay, [order, charge or current, derivative, f]."""
        radius, q, transform = _path(self._slowest, self._highest, low, high)
        in_air = np.sqrt(q[:, None] ** 2 - k**2)
        face = at_the_face(self._layers, k, in_air)
        y = face.current / face.voltage
        charge = (y[TE] + k**2 * y[TM]) / q[:, None] ** 2 - 1 / in_air
        current = y[TM] - self._layers[0].permittivity / in_air
        values = np.stack([transform @ charge, transform @ current], axis=1)
        series = [times(_TO_COEFFICIENTS, values * np.exp(1j * np.outer(radius, k))[:, None])]
        for _ in range(2):
            series.append(times(_DERIVATIVE * 2 / (high - low), series[-1]) - 1j * k * series[-1])
        return np.stack(series, axis=2)


@lru_cache(maxsize=4096)
def _series(remainders: Remainders, low: float, high: float, k: bytes) -> Complexes:
    return remainders.series(low, high, np.frombuffer(k))


@lru_cache(maxsize=256)
def _path(slowest: float, k: float, low: float, high: float) -> tuple[Reals, Complexes, Complexes]:
    """A piece's ρ, its q, and what takes a function of q to one of ρ, [ρ, q]."""
    from scipy import special

    radius = low + (high - low) * (_NODES + 1) / 2
    # The path passes above the branch point and the poles, but J0 grows as exp(height·ρ).
    end = k * (slowest + 0.5)
    height = min(2 / high, k / 4)
    level = np.linspace(height, end - height, 2 + int(end / height / 2)) + 1j * height
    above, weights = quadrature.panels(np.concatenate([[0], level, [end]]), 8)
    width = _WINDOW / (low or high / 2)
    corners = [end]
    middle = end + _WINDOW_REACH * width
    while corners[-1] < middle + _WINDOW_REACH * width:
        corners.append(corners[-1] + min(corners[-1] / 2, 6 / high))
    beyond, their_weights = quadrature.panels(np.array(corners), 8)
    their_weights = their_weights * special.erfc((beyond - middle) / width / np.sqrt(2)) / 2
    transform = [
        special.jv(0, np.outer(radius, above)) * above * weights,
        special.j0(np.outer(radius, beyond)) * beyond * their_weights,
    ]
    return radius, np.concatenate([above, beyond]), np.hstack(transform) / (2 * np.pi)
