"""The linear estimator behind every result: how a change of the traces moves y.

With reflection and transmission together, their disagreement also fixes slow corrections to the
model: a cubic in frequency for x, a straight line for the guide's β, and a factor each for b0
and for the coupling. They look much alike, and like a slight error in a lead or the walls' loss,
so each has a prior. In a filled guide they matter so much that the smoothness of y has to fix them
too, which also works for a single trace.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from slotcli.inversion.bench_errors import lead_passes
from slotcli.inversion.newton import least_squares_step, power
from slotcli.numerics.arrays import Complexes, Indices, Mask, Reals
from slotcli.physics.coupon.model import CouponModel
from slotcli.physics.geometry import Geometry
from slotcli.physics.reduction import BACKGROUND, CORRECTIONS, COUPLING, LAST, PHASE, SERIES

_IN_AIR, _FILLED = (0.07, 0.15, 0.01, 0.1), (0.07, 0.25, 0.03, 0.1)
"""Theory's standard uncertainties, as fractions of |x| + |b0|, of b0, of the coupling
between slots, and of that between the last slot and the short.

Theory meets the field solver's slots to about this (docs/accuracy.md).
"""
UNKNOWN_GUIDE, MEASURED_GUIDE = 2e-3, 1e-4
"""The prior of the relative error in β, without and with a blank."""

BRASS = 1.5e7
"""In S/m. Its loss is the prior for walls whose metal is not given."""
LEAD_ERROR = 0.003
"""In guide widths: what a careful caliper leaves."""

_SLOPE_SPAN = 0.12
_INDEPENDENT_SMOOTH_ERRORS = 4


def uncertainties(model: CouponModel, guide_error: float) -> Reals:
    """Of what each correction mends, [correction, f]."""
    series, background = model.theory.series.real, model.theory.background.real
    of_series, of_background, of_coupling, of_image = (
        _FILLED if model.geometry.slot.eps_r > 1 else _IN_AIR
    )
    return np.array(
        [
            of_series * (np.abs(series) + np.abs(background)),
            guide_error * model.gamma.imag,
            of_background * background,
            np.full(len(series), of_coupling),
            of_image * model.own_image,
        ]
    )


@lru_cache(maxsize=2)
def slow_shapes(model: CouponModel, guide_error: float) -> Reals:
    """The corrections per prior standard deviation of each constant, [constant, correction, f]."""
    frequency, sizes = model.frequency, uncertainties(model, guide_error)
    tilt = (2 * frequency / (frequency[0] + frequency[-1]) - 1) / _SLOPE_SPAN
    sizes[SERIES] = sizes[SERIES, len(frequency) // 2]
    factors: dict[int, tuple[Reals | float, ...]] = {
        SERIES: (1, tilt, tilt**2, tilt**3 / 4),
        PHASE: (1, tilt / 2),
        BACKGROUND: (1,),
        COUPLING: (1,),
    }
    if model.geometry.end.mirrors:
        factors[LAST] = (1,)
    only = np.eye(CORRECTIONS)[..., None]
    return np.array([only[which] * sizes * one for which, own in factors.items() for one in own])


def lead_turns(model: CouponModel, geometry: Geometry, names: tuple[str, ...]) -> Reals:
    """The phase that each lead's usual error adds, [lead, trace, f]. A lead of 0 has none."""
    passes = lead_passes(names)[[geometry.lead1 > 0, geometry.lead2 > 0]]
    return LEAD_ERROR * geometry.slot.a * passes[passes.any(axis=1), :, None] * model.gamma.imag


@dataclass(frozen=True)
class Estimator:
    slope: Complexes  # dS/dy, [trace, f]
    slow: Complexes  # dS per constant, [constant, trace, f]; none for a single parameter
    used: Mask  # the points that the constants are fitted to
    scatter: float  # the residual per point, in S, that is weighed against the priors
    family: Complexes | None = None  # if y has to be smooth: dy per constant of its curve

    @cached_property
    def gain(self) -> Reals:
        """The noise in G and in B per unit of noise in S, for fixed constants."""
        return 1 / np.sqrt(power(self.slope))

    @cached_property
    def slow_effect(self) -> Complexes:
        """The change of y per constant, [constant, f]."""
        effect = -least_squares_step(self.slope, self.slow)
        return effect if self.family is None else np.vstack([effect, 0 * self.family])

    def weighed(self, scatter: float) -> "Estimator":
        """With another scatter. It keeps the costly parts, which do not depend on that."""
        other = replace(self, scatter=scatter)
        vars(other).update(
            {name: getattr(self, name) for name in ("slow_effect", "_visible", "_overlaps")}
        )
        return other

    def at(self, index: Indices) -> "Estimator":
        """On a few points, which then stand for all."""
        weight = np.sqrt(max(1, self.used[index].sum()) / max(1, self.used.sum()))
        family = None if self.family is None else self.family[:, index]
        return Estimator(
            self.slope[:, index],
            self.slow[..., index],
            self.used[index],
            weight * self.scatter,
            family,
        )

    def constants(self, change: Complexes, applied: Reals | float = 0.0) -> Reals:
        """The constants that explain a change of the traces, on top of those already applied."""
        pull = self._of_used(change) @ self._visible.T / self.scatter**2
        return (pull - applied) @ self._covariance

    def response(self, change: Complexes) -> Complexes:
        """The change of y for a change of the traces, [..., trace, f]."""
        return least_squares_step(self.slope, change) + self.constants(change) @ self.slow_effect

    def left_over(self, change: Complexes) -> Reals:
        """The rms of what a change of the traces leaves between them, which y cannot explain."""
        slow = np.tensordot(self.constants(change)[..., : len(self.slow)], self.slow, 1)
        left = (change - slow - self.slope * self.response(change)[..., None, :])[..., self.used]
        return np.sqrt(power(left).sum(axis=-1) / (2 * max(1, self.used.sum())))

    def shared_noise(self) -> Complexes:
        """What unit noise does to y by way of the constants, as independent vectors."""
        variances, axes = np.linalg.eigh(self._covariance @ self._information @ self._covariance)
        return (axes * np.sqrt(np.maximum(variances, 0)) / self.scatter).T @ self.slow_effect

    @cached_property
    def _visible(self) -> Reals:
        """What is left of each constant's effect once y has taken its share."""
        if self.family is None:
            visible = self.slope * self.slow_effect[:, None]
            visible += self.slow
        else:
            visible = np.concatenate([self.slow, self.slope * self.family[:, None]])
        return self._of_used(visible)

    def _of_used(self, values: Complexes) -> Reals:
        return _as_reals(values if self.used.all() else np.where(self.used, values, 0))

    @cached_property
    def _overlaps(self) -> Reals:
        return self._visible @ self._visible.T

    @property
    def _information(self) -> Reals:
        return self._overlaps / self.scatter**2

    @cached_property
    def _covariance(self) -> Reals:
        return np.linalg.inv(self._information + np.eye(len(self._visible)))

    def smooth_residual(self, residual: Complexes, applied: Reals, noise: float) -> float:
        """The rms of what neither the constants nor noise explain."""
        left = self._of_used(residual) - self.constants(residual, applied) @ self._visible
        kept = left.view(complex).reshape(residual.shape).compress(self.used, axis=1)
        traces, points = kept.shape
        traces += self.family is not None
        beyond_noise = power(kept).mean() / 2 - (traces - 1) * noise**2 * (1 + 5 / np.sqrt(points))
        # On a dense sweep a smaller one shows too: unlike noise, it links neighbouring points.
        products = (kept[:, 1:] * kept[:, :-1].conj()).real.sum(axis=0) / 2
        linked = products.mean() - 2 * products.std() / np.sqrt(points) if points > 2 else 0
        return float(np.sqrt(max(0, beyond_noise, linked)))


def effective_scatter(noise: float, smooth: float, points: int) -> float:
    """Smooth errors do not average out over a dense sweep, so they count for more per point."""
    return float(
        np.sqrt(noise**2 + smooth**2 * max(1, points / _INDEPENDENT_SMOOTH_ERRORS) + 1e-14)
    )


def _as_reals(values: Complexes) -> Reals:
    """[..., trace, f] as real vectors, so that a dot product is Re(aᴴb)."""
    size = values.shape[-2] * values.shape[-1]
    return np.ascontiguousarray(values, complex).reshape(*values.shape[:-2], size).view(float)
