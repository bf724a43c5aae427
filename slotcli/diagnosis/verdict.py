"""Does the sweep agree with the array file, and if not, what change would mend it?"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from slotcli.bench import conventions
from slotcli.diagnosis import input_errors
from slotcli.diagnosis.odd_slots import odd_slot_trials
from slotcli.diagnosis.trials import LEADS, ON_S21, SETTINGS, Rereading, Search, Trial
from slotcli.inversion import scans
from slotcli.inversion.condensing import LONG_ROW
from slotcli.inversion.error_sources import LEAD_ERROR
from slotcli.inversion.fit import Fit
from slotcli.inversion.noise import middle
from slotcli.inversion.resonance import PEAK_REGION
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.quantities.units import MM

_LIKELY = 2.0**2
_CERTAIN = 3.5**2
_BEYOND_DOUBT = 5.0**2
"""Falls in χ². One parameter gains so much by chance once in 20, in 2,000 and in a million."""
_NOTABLE_EFFECT = 0.025
_MOST_EFFECT = 0.05
"""On y, as fractions of Gr: about the u of a good measurement, and twice that."""
_MOST_PHASE = math.radians(4.5)
"""What a lead 0.2 mm wrong turns S11 by in WR-62: four times a caliper's error."""
_SOME_STRENGTH = 0.035
_MOST_STRENGTH = math.log(1.15)
"""Of ln Gr against theory's: just over its worst miss in air (docs/accuracy.md), and 4 times it."""
_ODD_CURVE = 14.0
"""χ² of the curve's six parameters. A true slot passes it in 3% of sweeps."""
_SLIGHT = 2
_ROUGH = 8
_POOR = 28
"""Misfits, in the fit's floors. The last is twice the model's whole error, and the others only
decide how far the search goes."""
_MOST_EXCUSED_NOISE = 0.02
_MOST_NOISE = 0.2
_FEWEST_POINTS = 8
"""More noise than the first is itself a sign of a misfit. Past the others no fit tells one input
error from another."""
_OWN_MISFIT = 0.003
_OWN_CHI2 = 3.0**2
"""A simpler model fits its own sweep within a calibration's usual error, and within its priors."""
_DRIFTING = {*LEADS, "a", "eps_r", "spacing", "short_distance", *SETTINGS}
"""What can be a little wrong and move y little."""


@dataclass(frozen=True)
class Verdict:
    fit: Fit | None = None  # of the array file as it stands
    contradicted: bool = False
    poor_fit: bool = False  # no physical slot gives this sweep
    fixes: tuple[Trial, ...] = ()  # the best first; the others fit as well
    effect: float = 0.0  # of the first on y, as a fraction of Gr
    phase: float = 0.0  # and what it would turn a trace by, in radians
    notable: bool = False  # whether the first is worth a warning
    through_adapters: bool = False
    corrected: bool = False  # whether y is solved with the first fix made
    gated: bool = False

    def after_a_gate(self) -> "Verdict":
        """A tight gate also bends the middle of a sweep, as other settings or an odd slot would."""
        if not self.notable:
            return replace(self, gated=True)
        if self.fixes[0].odd or self.fixes[0].keys.keys() & SETTINGS:
            return Verdict(self.fit, contradicted=True, gated=True)
        return self

    @property
    def other_convention(self) -> bool:
        return any(one.keys.keys() & conventions.KEYS for one in self.fixes[:1])


class Solved(NamedTuple):
    """y as it was solved, at the fit's nodes."""

    admittance: Complexes
    u_noise: Reals
    noise: float  # in S


LastSearches = dict[object, tuple[Complexes, Verdict]]
"""For each coupon of a run, the traces of its last sweep that was searched in full."""


def fits_its_own_model(fit: Fit, noise: float) -> bool:
    """A sweep may be made by a simpler model, as `simulate --model` does."""
    departure = fit.posterior.departure
    return bool(
        fit.misfit < _OWN_MISFIT + 2.5 * noise
        and abs(math.log(fit.kappa)) < _MOST_STRENGTH
        and departure @ departure < _OWN_CHI2
    )


def diagnose(search: Search, solved: Solved, rereading: Rereading, last: LastSearches) -> Verdict:
    model, _, names = search.experiment
    coupon = search.setup.priors, names, model.frequency.tobytes()
    if coupon in last and (trials := _as_before(search, solved.noise, *last[coupon])) is not None:
        return _judged(search, trials, solved)
    verdict = _judged(search, _searched(search, solved.noise, rereading), solved)
    last[coupon] = search.traces, verdict
    return verdict


def _as_before(
    search: Search, noise: float, traces: Complexes, before: Verdict
) -> list[Trial] | None:
    """A sweep that is much like the last one has the same fixes, if they fit it as well."""
    given = search.given
    distance = np.sqrt(np.mean(np.abs(search.traces - traces) ** 2))
    if before.fit is None or not (
        distance < given.misfit / 5 + 2 * noise and abs(given.cost - before.fit.cost) < _LIKELY
    ):
        return None
    trials = []
    # Rivals matter only where they are named.
    for fix in before.fixes[: None if before.notable else 1]:
        trial = fix.asked and next(search.tried(*fix.asked), None)
        gain = before.fit.cost - fix.fit.cost
        if not trial or abs(given.cost - trial.fit.cost - gain) > _LIKELY + gain / 10:
            return None
        trials.append(replace(trial, fitted=fix.fitted, odd=fix.odd))
    return trials


def _poor(fit: Fit, noise: float) -> bool:
    # Noise alone leaves √2 times itself.
    return fit.misfit > 2.5 * min(noise, _MOST_EXCUSED_NOISE) + _POOR * fit.floor


def _wrong(search: Search, fit: Fit, noise: float) -> bool:
    array = search.setup.array
    given = search.setup.array.uncertainty or {}
    declared = math.hypot(2 * given.get("offset", 0) / array.offset, given.get("b", 0) / array.b)
    tolerance = math.hypot(max(_MOST_STRENGTH, 3 * search.setup.priors.model), 3 * declared)
    return _poor(fit, noise) or not abs(math.log(fit.kappa)) <= tolerance


def _searched(search: Search, noise: float, rereading: Rereading) -> list[Trial]:
    """The usual input errors, as far as the misfit calls for them."""
    given = search.given
    array = search.setup.array
    trials = list[Trial]()

    def rough(fit: Fit, floors: float = _ROUGH) -> bool:
        return fit.misfit > math.hypot(1.7 * noise, floors * fit.floor)

    def explains(fit: Fit) -> bool:
        return not (_wrong(search, fit, noise) or rough(fit))

    if search.traces.shape[1] < _FEWEST_POINTS:
        return trials
    signal = float(np.abs(search.traces).mean())
    wrong = _wrong(search, given, noise)
    if wrong or rough(given, _SLIGHT) or signal > 1:
        others = input_errors.of_other_readings(search, rereading, wrong or signal > 1)
        trials += (one for one in others if one.cost < given.cost - _CERTAIN)
    # A sign can also be a lead's error, so only a convention that fits alone ends the search.
    if noise > min(_MOST_NOISE, signal / 2) or any(explains(t.fit) for t in trials if not t.fitted):
        return trials
    trials += input_errors.of_odd_sizes(search)
    trials += input_errors.of_suspects(search, wrong)
    if array.slots > LONG_ROW:
        return trials
    if wrong or rough(given, _SLIGHT) or abs(math.log(given.kappa)) > _SOME_STRENGTH:
        trials += input_errors.of_other_rows(search, wrong)
    trials += odd_slot_trials(search) if array.slots > 2 else ()
    for group in input_errors.of_gross_errors(search):
        best = min([Trial({}, given), *trials], key=lambda trial: trial.cost).fit
        if explains(best) and best.curve_chi2 < _ODD_CURVE:
            break
        trials += group
    return trials


def _judged(search: Search, trials: list[Trial], solved: Solved) -> Verdict:
    given = search.given
    noise = solved.noise
    array = search.setup.array
    trials = sorted((t for t in trials if not _wrong(search, t.fit, noise)), key=lambda t: t.cost)
    verdict = Verdict(given, _wrong(search, given, noise), _poor(given, noise))
    if not trials or ((gain := given.cost - trials[0].cost) < _LIKELY and not verdict.contradicted):
        suspected = verdict.poor_fit and not search.setup.has_adapters
        suspected &= search.traces.shape[1] >= _FEWEST_POINTS
        delayed = suspected and scans.delayed(search.experiment, search.traces)
        return replace(verdict, through_adapters=delayed)

    fix = trials[0]
    fixes = _with_rivals(trials)
    effect = _effect(fix.fit, solved)
    phase = _phase(fix, search)
    # Stronger evidence lowers the threshold for flagging.
    large = effect > (_NOTABLE_EFFECT if gain > _BEYOND_DOUBT or fix.odd else 2 * _MOST_EFFECT)
    slight = fix.keys.keys() <= _DRIFTING or (fix.odd is not None and bool(fix.odd.size))
    # Both parameters together fit a lead's error away, so its effect does not show its size.
    errors = [abs(fix.keys[key] - (getattr(array, key) or 0)) for key in fix.keys.keys() & LEADS]
    far_lead = search.experiment.joint and max(errors, default=0) > 5 * LEAD_ERROR * array.a
    serious = not slight or effect > _MOST_EFFECT or phase > _MOST_PHASE or far_lead
    contradicted = verdict.contradicted or large or (gain > _CERTAIN and serious)
    certain = bool(fix.odd or (gain > _BEYOND_DOUBT and fix.keys.keys() & SETTINGS))
    if certain and search.experiment.joint and len(fixes) == 1 and fix.keys.keys() <= set(ON_S21):
        # S11 then anchors y, so that the setting can be taken off.
        return Verdict(given, fixes=fixes, notable=True, corrected=True)
    notable = contradicted or certain or effect > _NOTABLE_EFFECT
    return Verdict(given, contradicted, verdict.poor_fit, fixes, effect, phase, notable)


def _with_rivals(trials: list[Trial]) -> tuple[Trial, ...]:
    """The best, and the best of each other set of keys that fits as well."""
    kept = trials[:1]
    for trial in trials[1:]:
        # Offset and height both set Gr, and little else tells them apart.
        twins = {*trial.keys, *kept[0].keys} == {"offset", "b"}
        new = not any(one.keys.keys() <= trial.keys.keys() for one in kept)
        if new and (twins or trial.cost < kept[0].cost + _LIKELY):
            kept.append(trial)
    return tuple(kept)


def _effect(mended: Fit, solved: Solved) -> float:
    """The rms distance around the peak between y as solved and as mended, noise apart."""
    y = mended.admittance()
    if len(y) != len(solved.admittance):
        return 1.0
    squares = np.abs(solved.admittance - y) ** 2 - 2 * solved.u_noise**2
    around_peak = y.real >= min(PEAK_REGION * y.real.max(), y.real.max())
    squares = np.nan_to_num(squares[around_peak], nan=mended.scale**2)
    typical = np.minimum(squares, 9 * abs(middle(squares)))
    return float(np.sqrt(max(typical.mean(), 0)) / mended.scale)


def _phase(fix: Trial, search: Search) -> float:
    """Of the wave that goes farthest."""
    array = search.setup.array
    own = search.experiment
    if not fix.keys.keys() <= _DRIFTING:
        return 0.0
    lead1, lead2, spacing, short = (
        fix.keys[key] - (getattr(array, key) or 0) if key in fix.keys else 0
        for key in (*LEADS, "spacing", "short_distance")
    )
    row = ((array.slots - 1) * spacing + short) * (1 + array.shorted)
    return float(np.abs([lead1, lead2] @ own.passes + row).max() * MM * own.model.gamma.imag.mean())
