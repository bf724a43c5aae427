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
"""A fall in χ² that one parameter gains by chance once in 20."""
_CERTAIN = 3.5**2
"""The same, once in 2,000."""
_BEYOND_DOUBT = 5.0**2
"""The same, once in a million."""
_NOTABLE_EFFECT = 0.025
"""On y, as a fraction of Gr: about the u of a good measurement."""
_MOST_EFFECT = 0.05
"""Twice that. An input error that moves y by more contradicts the array file."""
_MOST_PHASE = math.radians(4.5)
"""What a lead 0.2 mm wrong turns S11 by in WR-62: four times a caliper's error."""
_SOME_STRENGTH = 0.035
"""Of ln Gr against theory's: just over its worst miss in air (docs/accuracy.md)."""
_MOST_STRENGTH = math.log(1.15)
"""Four times that. Beyond it the offset or the guide's height is wrong."""
_ODD_CURVE = 14.0
"""χ² of the curve's six parameters. A true slot passes it in 3% of sweeps."""
_SLIGHT = 2
"""A misfit, in the fit's floors, from which the cheap explanations are tried."""
_ROUGH = 8
"""The same, from which gross errors are tried."""
_POOR = 28
"""The same that no physical slot leaves: twice the model's whole error."""
_MOST_EXCUSED_NOISE = 0.02
"""In S. More noise than this is itself a sign of a misfit."""
_MOST_NOISE = 0.2
"""In S. With more, no fit tells one input error from another."""
_FEWEST_POINTS = 8
"""With fewer, no fit tells one input error from another."""
_OWN_MISFIT = 0.003
"""In S: a calibration's usual error, within which a simpler model fits its own sweep."""
_OWN_CHI2 = 3.0**2
"""And how far its parameters may then lie from their priors: three standard deviations."""
_SILENT = 0.1
"""A share of the dip in |S| that theory's slots would make. A blank makes a smaller one."""
_DRIFTING = {*LEADS, "a", "eps_r", "spacing", "short_distance", *SETTINGS}
"""What can be a little wrong and move y little."""


@dataclass(frozen=True)
class Verdict:
    """What the diagnosis found. With no fields set, the sweep agrees with its array file."""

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
    blank: bool = False  # whether it is the sweep of a guide with no open slot

    def after_a_gate(self) -> "Verdict":
        """A tight gate also bends the middle of a sweep, as other settings or an odd slot would."""
        if self.blank:
            return self
        if not self.notable:
            return replace(self, gated=True)
        if self.fixes[0].odd or self.fixes[0].keys.keys() & SETTINGS:
            return Verdict(self.fit, contradicted=True, gated=True)
        return self

    @property
    def other_convention(self) -> bool:
        """Whether the likeliest fix is another convention for S."""
        return any(fix.keys.keys() & conventions.KEYS for fix in self.fixes[:1])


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
    """Search for input errors, and judge what is found. `last` is brought up to date."""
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
    """Whether no physical slot gives the sweep."""
    # Noise alone leaves √2 times itself.
    return fit.misfit > 2.5 * min(noise, _MOST_EXCUSED_NOISE) + _POOR * fit.floor


def _wrong(search: Search, fit: Fit, noise: float) -> bool:
    """Whether the fit is poor, or needs slots far stronger or weaker than their offset gives."""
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
        trials += (other for other in others if other.cost < given.cost - _CERTAIN)
    if any("flip_s21" in trial.keys for trial in trials):
        # A delay of about half a period looks like the other sign.
        trials += input_errors.of_delays(search)
    # A sign can also be a lead's error, so only a convention that fits alone ends the search.
    if noise > min(_MOST_NOISE, signal / 2) or any(
        explains(candidate.fit) for candidate in trials if not candidate.fitted
    ):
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
    """Whether the likeliest trial is real, and whether it is serious."""
    given = search.given
    noise = solved.noise
    sound = [trial for trial in trials if not _wrong(search, trial.fit, noise)]
    sound.sort(key=lambda trial: trial.cost)
    wrong = _wrong(search, given, noise)
    poor_fit = _poor(given, noise)
    gain = given.cost - sound[0].cost if sound else 0.0
    # Open slots are nearly silent too, if they are weak or their short is in the wrong place.
    resonates = any(trial.fit.curve_chi2 < _ODD_CURVE for trial in sound[:1])
    if (wrong or gain > _CERTAIN) and not resonates and _radiates_nothing(search):
        return Verdict(given, True, poor_fit, blank=True)
    if not sound or (gain < _LIKELY and not wrong):
        could_be_adapters = (
            poor_fit and not search.setup.has_adapters and search.traces.shape[1] >= _FEWEST_POINTS
        )
        delayed = could_be_adapters and scans.delayed(search.experiment, search.traces)
        return Verdict(given, wrong, poor_fit, through_adapters=delayed)

    fix = sound[0]
    fixes = _with_rivals(sound)
    effect = _effect(fix.fit, solved)
    phase = _phase(fix, search)
    certain = bool(fix.odd or (gain > _BEYOND_DOUBT and fix.keys.keys() & SETTINGS))
    if certain and search.experiment.joint and len(fixes) == 1 and fix.keys.keys() <= set(ON_S21):
        # S11 then anchors y, so that the setting can be taken off.
        return Verdict(given, fixes=fixes, notable=True, corrected=True)

    # Stronger evidence lowers the threshold for flagging.
    large = effect > _NOTABLE_EFFECT and (gain > _BEYOND_DOUBT or fix.odd is not None)
    can_be_slight = fix.keys.keys() <= _DRIFTING or (fix.odd is not None and bool(fix.odd.size))
    over_a_limit = effect > _MOST_EFFECT or (phase > _MOST_PHASE and effect > _NOTABLE_EFFECT)
    serious = not can_be_slight or phase > _MOST_PHASE or _far_lead(fix, search)
    contradicted = wrong or large or over_a_limit or (gain > _CERTAIN and serious)
    notable = contradicted or certain or effect > _NOTABLE_EFFECT
    return Verdict(given, contradicted, poor_fit, fixes, effect, phase, notable)


def _radiates_nothing(search: Search) -> bool:
    """Whether |S| is an empty guide's, and far from what theory's slots would make of it."""
    experiment = search.experiment
    theory = experiment.model.theory.admittance
    empty, slotted = (np.abs(experiment.synthesised(share * theory)) for share in (1e-6, 1))
    # A matched guide's small reflection is mostly its joints', so a transmission is preferred.
    trace = experiment.transmissions.argmax()
    measured = (np.abs(search.traces) - empty)[trace]
    expected = (slotted - empty)[trace]
    return bool(
        np.std(measured) < _SILENT * np.std(expected)
        and np.abs(measured).mean() < 2 * _SILENT * np.abs(expected).mean()
    )


def _far_lead(fix: Trial, search: Search) -> bool:
    """Both parameters together fit a lead's error away, so its effect does not show its size."""
    array = search.setup.array
    errors = [abs(fix.keys[key] - (getattr(array, key) or 0)) for key in LEADS if key in fix.keys]
    return search.experiment.joint and max(errors, default=0) > 5 * LEAD_ERROR * array.a


def _with_rivals(trials: list[Trial]) -> tuple[Trial, ...]:
    """The best, and the best of each other set of keys that fits as well."""
    kept = trials[:1]
    for trial in trials[1:]:
        # Offset and height both set Gr, and little else tells them apart.
        twins = {*trial.keys, *kept[0].keys} == {"offset", "b"}
        new = not any(earlier.keys.keys() <= trial.keys.keys() for earlier in kept)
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
    """What the fix turns the wave that goes farthest by, in radians."""
    array = search.setup.array
    experiment = search.experiment
    if not fix.keys.keys() <= _DRIFTING:
        return 0.0
    lead1, lead2, spacing, short = (
        fix.keys[key] - (getattr(array, key) or 0) if key in fix.keys else 0
        for key in (*LEADS, "spacing", "short_distance")
    )
    row = ((array.slots - 1) * spacing + short) * (1 + array.shorted)
    return float(
        np.abs([lead1, lead2] @ experiment.passes + row).max()
        * MM
        * experiment.model.gamma.imag.mean()
    )
