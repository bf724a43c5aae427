"""How closely can a physical slot give this sweep, allowing for what is known to be uncertain?

It fits the curve of `curve` together with the leads, β, x, the flanges and each declared
tolerance, all within their priors. The cost is −2·ln of the likelihood, with the size of the
residual unknown, so that the costs of two descriptions of one sweep can be compared.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from slotcli.inversion.bench_errors import BenchErrors, lead_passes
from slotcli.inversion.curve import (
    LOG_KAPPA,
    PHASE,
    PRIOR_SPREAD,
    SHIFT,
    Curve,
    CurveFit,
    Family,
    prior_mean,
)
from slotcli.inversion.error_sources import Variation
from slotcli.inversion.joint import LEAD_ERROR, uncertainties
from slotcli.inversion.noise import middle
from slotcli.inversion.traces import Traces, lead_factors, lead_paths
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.gauss_newton import gauss_newton
from slotcli.numerics.interpolation import times
from slotcli.physics import reduction
from slotcli.physics.coupon.model import CouponModel
from slotcli.physics.coupon.models import model_for
from slotcli.physics.geometry import Geometry

_LEADS = slice(PHASE, PHASE + 2)
_OF_SLOT = [reduction.SERIES, reduction.BACKGROUND, reduction.COUPLING, reduction.LAST]
_SLOT_ERRORS = slice(PHASE + 3, PHASE + 3 + len(_OF_SLOT))
_FREE = 1e3
"""Times a prior, which then no longer holds its constant."""
_FINEST = 2e-4
"""In S: about a tenth of what a good calibration leaves. No smaller misfit counts as evidence."""
_KAPPA_SPREAD = 0.04
"""Of Gr against theory's: the simulated air guides lie within 3% (docs/accuracy.md)."""
_MODEL_RIPPLE = 0.07
"""The share of the model's error that no smooth curve takes up. Chosen with those in view."""
_SPAN_OF_A_POINT, _MOST_INDEPENDENT_POINTS = 0.018, 14
"""Errors in S are alike over about a fifth of a slot's bandwidth; a band has 14 such spans."""
_WILD = 12.0
"""Times the median square. Noise alone passes it at one point in 4,000."""
_MOST_STEPS, _LEAST_PROMISE, _LEAST_GAIN = 8, 0.1, 0.3
"""The last two are in χ², and small against the 4 that the diagnosis needs to prefer a change."""
_MOST_SLOT_ERROR = 3.0
"""In standard deviations."""


@dataclass(frozen=True)
class Allowance:
    """Standard uncertainties."""

    model: float  # as a fraction of Gr
    beta: float  # relative
    flanges: tuple[float, ...]
    variations: Sequence[Variation]
    scatter: float = 0.0  # of each slot's length and offset, in m


class CloseFit(NamedTuple):
    cost: float
    misfit: float  # rms, in S
    floor: float  # the misfit that the model's own error may leave
    leads: Reals  # how much longer each is than given
    steps: Reals  # of the variations that were set free, in their own units
    admittance: Complexes
    kappa: float
    shift: float
    strain: float  # χ² of the slot against theory's
    scale: float  # about Gr
    slot_errors: Reals  # of x, b0 and the coupling, in standard deviations
    one_slot: Callable[[], tuple[Reals, Reals]]
    """For each change of `CouponModel.by_slot` and each slot, [change, n]: how much of it fits
    best, and by how much that alone would lower the cost."""


class _Linearised(NamedTuple):
    cost: float
    step: Reals
    promise: float
    misfit: float
    normal: Reals  # in units of the priors, as is the gradient
    gradient: Reals
    rows: Complexes  # the Jacobian's conjugate
    weight: Reals
    residual: Complexes


def close_fit(
    model: CouponModel,
    geometry: Geometry,
    traces: Traces,
    allowance: Allowance,
    free_leads: tuple[int, ...] = (),
    free: Sequence[Variation] = (),
    start: Curve | None = None,
) -> CloseFit:
    """`free_leads` are counted from 0. `start` is the loose curve, if that is at hand."""
    frequency = model.frequency
    measured = traces.at_slots(model, geometry)
    changes, applied = np.zeros((reduction.CORRECTIONS, len(frequency))), np.zeros(len(_OF_SLOT))
    # In a filled guide the slot's own errors are too large to take to first order.
    for _ in range(2 if geometry.slot.eps_r > 1 else 1):
        changes[_OF_SLOT] = applied[:, None] * uncertainties(model, 0)[_OF_SLOT]
        own = model.corrected(changes) if applied.any() else model
        if start is None or geometry.slot.eps_r > 1:
            start = CurveFit(own, own.kinds(traces.names), measured).best()
        problem = _Problem(own, geometry, traces, measured, allowance, start, free)
        problem.mean[_SLOT_ERRORS] = -applied
        for port in free_leads:
            problem.spread[PHASE + port] *= _FREE
        fit = problem.solved(len(free))
        applied = (applied + fit.slot_errors).clip(-_MOST_SLOT_ERROR, _MOST_SLOT_ERROR)
    return fit


class _Problem:
    def __init__(
        self,
        model: CouponModel,
        geometry: Geometry,
        traces: Traces,
        measured: Complexes,
        allowance: Allowance,
        start: Curve,
        free: Sequence[Variation],
    ) -> None:
        names, self._kinds, self._measured = traces.names, model.kinds(traces.names), measured
        self._model, self._family, self._scale = model, Family(model), start.scale
        self._response = model.probe
        self._floor = _FINEST + _MODEL_RIPPLE * allowance.model * start.scale * start.sensitivity

        beta = model.gamma.imag
        curve = start.constants[None, :PHASE]
        branch = self._family.branch(curve)[0]
        s = self._response.evaluate(branch)[0]
        by_correction = model.by_correction(self._response.states(branch), branch, s)[
            :, self._kinds
        ]
        by_correction *= uncertainties(model, 1.0)[:, None]
        leads = lead_factors(names, model, geometry)
        self._by_slot = cache(lambda: model.by_slot(branch, names))
        scatter = self._by_slot()[:2].reshape(-1, *measured.shape) if allowance.scatter else ()

        y = branch + 1j * model.background
        nominal = cache(lambda: model_for(geometry, model.frequency).scattering(y))

        def effects(variation: Variation) -> tuple[Complexes, Complexes]:
            other = model_for(variation.geometry, model.frequency)
            inside = other.scattering(y) - nominal()
            turn = np.log(leads / lead_factors(names, other, variation.geometry))
            return variation.factor * turn, variation.factor * inside[self._kinds]

        # Each error turns the traces in the leads, which is taken exactly, and changes S at the
        # slots, which is taken to first order.
        flanges = BenchErrors.of_flanges(allowance.flanges).changes(names, model, geometry, s)
        none = np.zeros_like(measured)
        errors = [
            *((1j * np.outer(passes, beta), none) for passes in lead_passes(names)),
            (1j * np.outer(lead_paths(names, geometry), beta), by_correction[reduction.PHASE]),
            *((none, change) for change in by_correction[_OF_SLOT]),
            *((none, change) for change in flanges),
            *((none, allowance.scatter * change) for change in scatter),
            *map(effects, [*allowance.variations, *free]),
        ]
        self._turns, self._linear = np.array(errors).transpose(1, 0, 2, 3).copy()
        known = [LEAD_ERROR * geometry.slot.a] * 2 + [allowance.beta]
        others = [1.0] * (len(errors) - len(known) - len(free)) + [_FREE] * len(free)
        self.spread = np.array([*PRIOR_SPREAD[:PHASE], *known, *others])
        self.spread[LOG_KAPPA] = np.hypot(_KAPPA_SPREAD, allowance.model)
        self.mean = np.zeros(len(self.spread))
        self.mean[:PHASE] = prior_mean(model)[:PHASE]
        self._start = np.concatenate([curve[0], np.zeros(len(errors))])
        # It must not depend on the coupon's description, or costs could not be compared.
        span = np.ptp(model.frequency) / model.frequency.mean()
        points = min(len(beta), 1 + span / _SPAN_OF_A_POINT, _MOST_INDEPENDENT_POINTS)
        self._effective_sample_size = points * (1 + traces.joint)

    def solved(self, free: int) -> CloseFit:
        constants, fit = gauss_newton(
            self._linearise,
            self._start,
            _MOST_STEPS,
            lambda _: _LEAST_PROMISE,
            lambda _: _LEAST_GAIN,
        )
        return CloseFit(
            cost=fit.cost,
            misfit=fit.misfit,
            floor=self._floor,
            leads=constants[_LEADS],
            steps=constants[len(constants) - free :],
            admittance=self._family.branch(constants[None])[0] + 1j * self._model.background,
            kappa=float(np.exp(constants[LOG_KAPPA])),
            shift=float(constants[SHIFT]),
            strain=float(np.sum(((constants - self.mean) / self.spread)[:PHASE] ** 2)),
            scale=self._scale,
            slot_errors=constants[_SLOT_ERRORS],
            one_slot=lambda: self._one_slot(*fit[-5:]),
        )

    def _one_slot(
        self, normal: Reals, gradient: Reals, rows: Complexes, weight: Reals, residual: Complexes
    ) -> tuple[Reals, Reals]:
        """The score test: one more free constant, with all the others fitted again."""
        changes = self._by_slot()
        extra = changes.reshape(-1, len(weight))
        overlap = ((rows * weight) @ extra.T).real
        taken_up = np.linalg.solve(normal, overlap)
        information = np.abs(extra) ** 2 @ weight - (overlap * taken_up).sum(axis=0) + 1e-300
        pull = (extra.conj() @ (weight * residual)).real - gradient @ taken_up
        sizes = -pull / information
        return sizes.reshape(changes.shape[:2]), (-pull * sizes).reshape(changes.shape[:2])

    def _linearise(self, constants: Reals) -> _Linearised:
        branch, by_curve = self._family.linearised(constants)
        s, slope = (part[self._kinds] for part in self._response.evaluate(branch))
        turned = self._measured * np.exp(times(constants[None, PHASE:], self._turns)[0])
        residual = s + times(constants[None, PHASE:], self._linear)[0] - turned
        jacobian = np.concatenate([by_curve[:, None] * slope, self._linear - self._turns * turned])

        # A few wild points must not decide.
        squares = np.fmin(np.abs(residual).ravel() ** 2, 1e6)
        weight = 1 / (1 + squares / (_WILD * middle(squares) + self._floor**2))
        square = float(weight @ squares / weight.sum())
        variance = square + self._floor**2
        rows = (jacobian.reshape(len(constants), -1) * self.spread[:, None]).conj()
        weight = weight**2 * 2 * self._effective_sample_size / (weight.sum() * variance)
        weighted = rows * weight
        departure = (constants - self.mean) / self.spread
        normal, gradient = (weighted @ rows.conj().T).real, (weighted @ residual.ravel()).real
        if not np.isfinite(normal.sum() + gradient.sum()):
            normal, gradient = np.nan_to_num(normal), np.nan_to_num(gradient)
        normal, gradient = normal + np.eye(len(constants)), gradient + departure
        cost = 2 * self._effective_sample_size * np.log(variance) + departure @ departure
        step = -np.linalg.solve(normal, gradient)
        parts = normal, gradient, rows, weight, residual.ravel()
        return _Linearised(float(cost), step * self.spread, -step @ gradient, square**0.5, *parts)
