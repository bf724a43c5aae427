"""From the traces of one sweep to the slot's self-admittance at each frequency."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from slotcli.inversion import joint
from slotcli.inversion.curve import Curve, CurveFit, Family, upper_quartile
from slotcli.inversion.joint import Estimator
from slotcli.inversion.newton import least_squares_step, power
from slotcli.inversion.noise import estimate_noise
from slotcli.inversion.roots import Roots, choose_roots
from slotcli.inversion.traces import Traces, lead_paths
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.physics.coupon.circuit import REFLECTION, TRANSMISSION
from slotcli.physics.coupon.model import CouponModel, Solver
from slotcli.physics.geometry import Geometry
from slotcli.physics.guide.wave import attenuation
from slotcli.physics.reduction import BACKGROUND, PHASE, SERIES

TYPICAL_NOISE = 0.003
_CLOSE_TWIN = 0.3
_MOST_PASSES = 6
_ROUNDING, _MOST_ROUNDING = 30, 0.002
"""Of S, for each constant: so many times the noise, and at most so much. That moves y by about
1e-6. A filled guide is too sensitive for it."""


class Conditions(NamedTuple):
    """What is known of the measurement beforehand."""

    noise: float | None = None  # of one sweep
    repeats: int = 1  # that the traces are the mean of
    guide_error: float = joint.UNKNOWN_GUIDE
    fit_leads: bool = True
    fit_loss: bool = False
    least_ripple: float = 0.0  # in S, even where the sweep shows none
    solver: Solver = Solver.DIRECT


@dataclass(frozen=True)
class Solution:
    admittance: Complexes
    expected: Complexes  # y on the curve that chose the roots
    ambiguous: Mask
    twin: Reals  # how far off a second root lies that counts in u instead; else 0
    model: CouponModel  # as last solved, with any earlier corrections built in
    curve: Curve  # fitted before any correction: it says how well the array file fits
    s: Complexes  # of the circuit at the roots, [kind, f]
    estimator: Estimator
    by_correction: Complexes  # dS at a fixed y, with the leads, [correction, trace, f]
    amplification: Reals  # 1 where the slots' shares of S add up; more where they cancel
    series: Reals  # x
    changes: Reals  # the fitted corrections in all, [correction, f]
    noise: float
    noise_origin: str  # "given", "estimated" or "assumed"
    sweep_noise: float  # of one repeat
    ripple: float  # the smooth part of S that no slot explains, in Re S and in Im S
    disagreement: Complexes | None  # y from transmission less y from reflection, uncorrected
    residual: Reals  # the distance in S between the traces and the solution


def solve(
    model: CouponModel, geometry: Geometry, traces: Traces, conditions: Conditions
) -> Solution:
    """Solve every point. At least one must be a number in all traces."""
    smooth = model.full_wave and geometry.slot.eps_r > 1 and geometry.count > 1
    shapes = joint.slow_shapes(model, conditions.guide_error)
    fitted = smooth or (model.full_wave and traces.joint)
    shapes = shapes if fitted else shapes[:0]
    passes = _Passes(model, geometry, traces, conditions, shapes, smooth)
    first = solution = passes.run()
    for _ in range(_MOST_PASSES - 1):
        if passes.settled:
            break
        solution = passes.run()
    curve = solution.curve if smooth else first.curve
    return replace(solution, curve=curve, disagreement=first.disagreement)


class _Passes:
    """Each pass solves with the slow corrections found so far, and adds the rest linearly."""

    def __init__(
        self,
        model: CouponModel,
        geometry: Geometry,
        traces: Traces,
        conditions: Conditions,
        shapes: Reals,
        smooth: bool,
    ) -> None:
        self._model, self._geometry, self._traces, self._smooth = model, geometry, traces, smooth
        self._kinds = model.kinds(traces.names)
        self._given, self._quieter = conditions, conditions.repeats**0.5
        # The leads' constants come last, and correct nothing in the model.
        turns = joint.lead_turns(model, geometry, traces.names)
        self._turns = turns if len(shapes) and conditions.fit_leads else turns[:0]
        self._leads = slice(len(shapes), None)
        self._shapes, self._applied = shapes, np.zeros(len(shapes) + len(self._turns))
        self._loss = None
        if len(shapes) and traces.joint and conditions.fit_loss:
            self._loss = attenuation(model.frequency, geometry.slot, joint.BRASS)
        self.settled, self._count, self._rounding = False, 0, np.ones(0)

    def run(self) -> Solution:
        model, kinds = self._model, self._kinds
        self._count += 1
        if self._count == 2 and not self._smooth:
            # This pass mends a rounding, and like sweeps can then share their corrected model.
            self._applied = self._rounding * np.round(self._applied / self._rounding)
        if self._applied.any():
            model = model.corrected(self._changes())
        measured = self._traces.at_slots(model, self._geometry)
        if self._applied[self._leads].any():
            measured *= np.exp(1j * np.tensordot(self._applied[self._leads], self._turns, 1))
        curve = CurveFit(model, kinds, measured).best()
        roots = choose_roots(model, kinds, measured, curve, self._given.solver)

        slope, residual = roots.slope[kinds], measured - roots.s[kinds]
        by_correction = roots.by_correction[:, kinds]
        by_correction[PHASE] -= (
            1j * lead_paths(self._traces.names, self._geometry)[:, None] * roots.s[kinds]
        )
        by_correction[BACKGROUND] -= 1j * slope
        slow = np.zeros((len(self._applied), *slope.shape), complex)
        for row, which in zip(*np.nonzero(self._shapes.any(axis=2)), strict=True):
            slow[row] = self._shapes[row, which] * by_correction[which]
        slow[self._leads] = -1j * self._turns * roots.s[kinds]
        noise, origin = self._noise_of(model, roots, curve)
        if self._count == 1:
            turns = np.nanmax(
                np.abs(slow[..., :: 1 + len(model.frequency) // 40]), (1, 2), initial=0
            )
            most = min(_MOST_ROUNDING, _ROUNDING * noise + 1e-12)
            self._rounding = 2 ** np.floor(np.log2(most / np.maximum(turns, most)))
        if self._loss is not None:
            slow = np.concatenate([slow, [-1j * self._loss * by_correction[PHASE]]])
        estimator, step, smooth = self._fit_constants(
            model, curve, roots, slope, slow, residual, noise
        )
        self._applied = self._applied + step[: len(self._applied)]
        changes = self._changes()
        shift = step @ estimator.slow_effect[: len(step)]
        left = residual - _combined(step, slow) - slope * shift

        # A filled row has a stop band near resonance, at whose edge two roots come close.
        twinned = roots.ambiguous & (roots.gap < _CLOSE_TWIN * curve.scale) & self._smooth
        return Solution(
            admittance=roots.branch + 1j * model.background + shift,
            expected=curve.branch + 1j * model.background,
            ambiguous=roots.ambiguous & ~twinned,
            twin=np.where(twinned, roots.gap, 0),
            model=model,
            curve=curve,
            s=roots.s,
            estimator=estimator,
            by_correction=by_correction,
            amplification=self._amplification(roots),
            series=self._model.series + changes[SERIES],
            changes=changes,
            noise=noise,
            noise_origin=origin,
            sweep_noise=noise * self._quieter,
            ripple=_beyond_noise(curve.misfit, noise) if smooth is None else smooth,
            disagreement=self._disagreement(slope, residual),
            residual=np.sqrt(power(left)),
        )

    def _changes(self) -> Reals:
        return np.tensordot(self._applied[: len(self._shapes)], self._shapes, 1)

    def _noise_of(self, model: CouponModel, roots: Roots, curve: Curve) -> tuple[float, str]:
        if self._given.noise is not None:
            return self._given.noise / self._quieter, "given"
        gain = 1 / np.sqrt(power(roots.slope[self._kinds]))
        estimate = estimate_noise(model.frequency, roots.branch - curve.branch, gain)
        return (TYPICAL_NOISE, "assumed") if estimate is None else (estimate, "estimated")

    def _fit_constants(
        self,
        model: CouponModel,
        curve: Curve,
        roots: Roots,
        slope: Complexes,
        slow: Complexes,
        residual: Complexes,
        noise: float,
    ) -> tuple[Estimator, Reals, float | None]:
        """The estimator, the constants' step, and the smooth residual that is left."""
        # Weighed as for one sweep, the constants' noise averages out with the rest.
        used, one_sweep = np.isfinite(roots.branch), noise * self._quieter
        self.settled = True
        if not len(slow) or not used.any():
            return (
                Estimator(slope, slow, used, joint.effective_scatter(one_sweep, 0, 1)),
                np.zeros(len(slow)),
                None,
            )
        # The loss is slight, so each pass takes all of it to first order.
        family, applied = None, np.pad(self._applied, (0, len(slow) - len(self._applied)))
        if self._smooth:
            family, departure = Family(model).freedom(curve)
            residual = residual + slope * (roots.branch - curve.branch)
            applied = np.concatenate([applied, departure])
        size = np.sqrt(power(residual))
        used &= size <= 5 * (upper_quartile(size[used]) + noise) + 1e-9
        points = int(used.sum())
        loose = Estimator(slope, slow, used, joint.effective_scatter(noise, 0, points), family)
        smooth = loose.smooth_residual(residual, applied, noise)
        ripple = max(smooth, self._given.least_ripple)
        estimator = loose.weighed(joint.effective_scatter(one_sweep, ripple, points))
        step = estimator.constants(residual, applied)[: len(slow)]
        # The step turns S by about this angle, and taking it linearly errs by half its square.
        turn = float(np.sqrt(power(_combined(step, slow))[used].max()))
        self.settled = turn < 0.1 and turn**2 / 2 < 0.3 * np.hypot(noise, smooth) + 1e-9
        return estimator, step, smooth

    def _amplification(self, roots: Roots) -> Reals:
        """An error in each slot's coupling does not cancel where the slots' reflections do."""
        kinds = self._kinds
        share = np.abs(roots.slope[kinds]) ** 2
        total = power(roots.slope[kinds])
        return np.sqrt(1 + (share / total * roots.spread[kinds]).sum(axis=0) / total)

    def _disagreement(self, slope: Complexes, residual: Complexes) -> Complexes | None:
        kinds = self._kinds
        if not self._traces.joint:
            return None
        reflection, transmission = (
            least_squares_step(slope[kinds == kind], residual[kinds == kind])
            for kind in (REFLECTION, TRANSMISSION)
        )
        return transmission - reflection


def _combined(constants: Reals, effects: Complexes) -> Complexes:
    return np.einsum("k,kcf->cf", constants, np.ascontiguousarray(effects).view(float)).view(
        complex
    )


def _beyond_noise(misfit: float, noise: float) -> float:
    # The misfit is an upper quartile of |residual|: √(2·ln 4) standard deviations. The margin
    # on the noise covers that quartile's own scatter.
    return float(np.sqrt(max(0, misfit**2 / (2 * np.log(4)) - 1.5 * noise**2)))
