"""Nodes and weights for the integrals of the method of moments."""

from functools import cache
from itertools import pairwise

import numpy as np

from slotcli.numerics.arrays import Complexes, Reals

_TAIL_NODES = 12
"""For the integral's last part, out to infinity, which is smooth once its ripple is gone."""


@cache
def gauss(count: int) -> tuple[Reals, Reals]:
    """Gauss–Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def panels(corners: Complexes, count: int) -> tuple[Complexes, Complexes]:
    """Along straight pieces, which may leave the real axis."""
    nodes, weights = gauss(count)
    steps = np.diff(corners)[:, None]
    return (corners[:-1, None] + steps * nodes).ravel(), (steps * weights).ravel()


def detour(end: float, height: float) -> tuple[Complexes, Complexes]:
    """From 0 to `end`, above the poles and the branch points on the real axis.

    The steps are fine at first, since near a cut-off a pole comes close to 0.
    """
    rising = height * (1 + 1j) * np.array([0, 1 / 64, 1 / 16, 1 / 4])
    level = np.linspace(height, end - height, 2 + int(end / height / 1.5)) + 1j * height
    return panels(np.concatenate([rising, level, [end]]), 6)


def to_infinity(start: float, period: float, periods: int) -> tuple[Reals, Reals]:
    """For an integrand that ripples with `period` and falls as a power, after so many periods."""
    corners = [start]
    while corners[-1] < period * periods:
        corners.append(corners[-1] + min(1.5 * period, corners[-1]))
    last = corners[-1]
    half = period / 2
    parts = [panels(np.array(corners), 8)]
    # Past them, nodes half a period apart, weighted 1:2:1, cancel the ripple.
    for weight, ends in zip((0.75, 0.25), pairwise(last + half * np.arange(3)), strict=True):
        nodes, weights = panels(np.array(ends), 4)
        parts.append((nodes, weight * weights))
    nodes, weights = gauss(_TAIL_NODES)
    for step, share in enumerate((0.25, 0.5, 0.25)):
        parts.append((last / nodes**3 + step * half, share * 3 * last * weights / nodes**4))
    nodes, weights = (np.concatenate(part) for part in zip(*parts, strict=True))
    return nodes, weights
