"""The Green's function of each region, tested across the slot, for one wavenumber along it.

Each is a sum or an integral over the wavenumber κ across the guide, and depends on the frequency
and on kz only through t = kz² − k². With q = √(t + κ²) its terms go as

    the guide   coth(q·b)/q          the half space   1/q          the wall   coth or csch(q·t)/q

The last axis of a result holds the four pairs of shapes: e·e, e·h′, h′·h′ and h·h.
"""

import numpy as np

from slotcli.numerics import quadrature
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.slot import aperture

PERIODS = 8
"""How far the sums follow the shapes' spectra before their ripple is averaged."""

_NEAR_MODES = 12
"""Across the guide, that are summed at each frequency. The rest are smooth in it."""
_WALL_MODES = 60
"""Across the slot, inside the wall. The shapes across it have little in the higher ones."""
_DEEP = 12.0
"""In nepers across the guide's height. Beyond it coth is 1 to ten digits."""
_POINTS_IN_T = np.cos(np.pi * (np.arange(5) + 0.5) / 5)
"""Chebyshev's, from which the far terms are continued to complex t."""
_BAND_POINTS = np.cos(np.pi * (np.arange(4) + 0.5) / 4)
"""The same, from which they are interpolated over the frequencies."""
_FROM_BAND = np.linalg.inv(np.vander(_BAND_POINTS))


def _pairs(kappa: Complexes, width: float, cosine: Reals | float, sine: Reals | float) -> Complexes:
    """The four pairs of shapes' spectra at each κ, [κ, pair].

    A mode weighs e and h by these factors.
    """
    e, h = aperture.across(kappa, width)
    e = e * cosine
    h = h * sine
    return np.stack([e * e, kappa * e * h, (kappa * h) ** 2, h * h], axis=-1)


def _free(kappa: Complexes, weights: Complexes, width: float) -> Complexes:
    """The terms of an integral over κ, where no side wall tells e from h′."""
    return _pairs(kappa, width, 1.0, 1.0) * weights[:, None] * [1, 0, 1, 1] / np.pi


class _FarTerms:
    """Terms whose κ lies above every k. For complex t, which is small, they are a polynomial."""

    def __init__(self, kappa: Reals, terms: Reals, depth: float = np.inf) -> None:
        self._kappa2 = kappa**2
        self._terms = terms
        self._depth = depth
        self._shallow = kappa * depth < _DEEP

    def __call__(self, t: Complexes) -> Complexes:
        if np.iscomplexobj(t):
            reach = np.abs(t).max()
            coefficients = np.linalg.solve(np.vander(_POINTS_IN_T), self(reach * _POINTS_IN_T))
            return (t[..., None] / reach) ** np.arange(len(coefficients))[::-1] @ coefficients
        if t.ndim == 2 and len(t) > len(_BAND_POINTS) and (half := np.ptp(t[:, 0]) / 2):
            # From one frequency to the next, every t moves by the same slight amount.
            middle = t[t[:, 0].argmin()] + half
            shares = np.vander((t[:, 0] - middle[0]) / half, len(_BAND_POINTS)) @ _FROM_BAND
            return np.tensordot(shares, self(middle + half * _BAND_POINTS[:, None]), 1)
        q = np.sqrt(t[..., None] + self._kappa2)
        q[..., self._shallow] *= np.tanh(q[..., self._shallow] * self._depth)
        return np.reciprocal(q, out=q) @ self._terms


class InsideKernel:
    """Of the guide: a sum over its modes across the broad wall. Call it with t, in 1/m²."""

    def __init__(self, slot: SlotGeometry, periods: int = PERIODS) -> None:
        step = np.pi / slot.a
        period = 2 * np.pi / slot.width
        mu = np.arange(max(3 * _NEAR_MODES, min(int(periods * period / step), 50 * periods)))
        kappa = mu * step
        angle = mu * np.pi * (slot.offset / slot.a + 0.5)
        terms = _pairs(kappa, slot.width, np.cos(angle), np.sin(angle))
        terms *= np.where(mu, 2, 1)[:, None] / slot.a
        # The sum hands over gradually to the integral, which knows no side walls.
        start = kappa[-1] / 2

        def share(values: Reals) -> Reals:
            return np.sin(np.pi / 2 * np.clip(values / start - 1, 0, 1))[:, None] ** 2

        beyond, weights = quadrature.to_infinity(start, period, periods)
        if start < period * periods * 0.99:
            edge, edge_weights = quadrature.panels(
                np.linspace(start, 2 * start, 2 + int(start / period)), 8
            )
            beyond, weights = quadrature.to_infinity(2 * start, period, periods)
            beyond = np.concatenate([edge, beyond])
            weights = np.concatenate([edge_weights, weights])
        far = [
            (terms * (1 - share(kappa)))[_NEAR_MODES:],
            _free(beyond, weights, slot.width) * share(beyond),
        ]
        self._far = _FarTerms(np.concatenate([kappa[_NEAR_MODES:], beyond]), np.vstack(far), slot.b)
        self._kappa2 = kappa[:_NEAR_MODES] ** 2
        self._near = terms[:_NEAR_MODES]
        self._b = slot.b

    def __call__(self, t: Complexes) -> Complexes:
        q = np.sqrt(t[..., None] + self._kappa2)
        return 1 / (q * np.tanh(q * self._b)) @ self._near + self._far(t)


class OutsideKernel:
    """Of the half space: an integral over κ. Call it with t, in 1/m²."""

    def __init__(self, a: float, width: float, periods: int) -> None:
        """Its detour clears the branch point of every frequency that the guide can carry."""
        step = np.pi / a
        kappa, weights = quadrature.detour(4 * step, step)
        more, their_weights = quadrature.panels(step * np.array([4, 7, _NEAR_MODES]), 6)
        kappa = np.concatenate([kappa, more])
        weights = np.concatenate([weights, their_weights])
        self._kappa2 = kappa**2
        self._near = _free(kappa, weights, width)
        beyond, weights = quadrature.to_infinity(_NEAR_MODES * step, 2 * np.pi / width, periods)
        self._far = _FarTerms(beyond, _free(beyond, weights, width))

    def __call__(self, t: Complexes) -> Complexes:
        return _inverse_root(t[..., None] + self._kappa2) @ self._near + self._far(t)


def _inverse_root(values: Complexes) -> Complexes:
    """1/√z off the negative axis, by halving z's angle. NumPy's complex root is far slower."""
    size = np.abs(values)
    halfway = values.conj()
    halfway.real += size
    halfway *= 1 / (np.abs(halfway) * np.sqrt(size, out=size))
    return halfway


def wall_kernels(slot: SlotGeometry, t: Reals) -> tuple[Complexes, Complexes]:
    """For like fields on the wall's two faces, and between the faces. Here kz is α_p.

    They leave out the modes that are uniform across the slot.
    """
    n = np.arange(1, _WALL_MODES)
    kappa = n * np.pi / slot.width
    terms = _pairs(kappa, slot.width, (n + 1) % 2, n % 2) * 2 / slot.width
    q, alike, between = _through_wall(t[..., None] + kappa**2, slot)
    return alike / q @ terms, between / q @ terms


def uniform_wall_terms(slot: SlotGeometry, t: Reals) -> tuple[Complexes, Complexes]:
    """Those modes' kernels, times the t = α_p² − k² that cancels their pole."""
    q, alike, between = _through_wall(t, slot)
    return alike * q / slot.width, between * q / slot.width


def _through_wall(q2: Reals, slot: SlotGeometry) -> tuple[Complexes, Complexes, Complexes]:
    """q, tanh(q·wall/2) and csch(q·wall). A trace of loss keeps q from being 0."""
    q = np.sqrt(q2 if q2.min() > 1 / slot.a**2 else q2 + 1e-9j / slot.a**2)
    depth = q * slot.wall
    return q, np.tanh(depth / 2), 2 * np.exp(-depth) / -np.expm1(-2 * depth)
