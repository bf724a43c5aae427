"""Does the sweep agree with the array file, and if not, what change would mend it?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from slotcli.bench import conventions
from slotcli.bench.as_built import Setup
from slotcli.extracting.odd_slots import odd_slot_trials
from slotcli.extracting.slips import Rereading, Search, Trial
from slotcli.inversion import joint, scans
from slotcli.inversion.close_fit import Allowance, CloseFit
from slotcli.inversion.error_sources import GUIDE_PHASE_ERROR
from slotcli.inversion.noise import middle
from slotcli.inversion.resonance import PEAK_REGION
from slotcli.inversion.solve import Solution
from slotcli.inversion.traces import Traces, condensed
from slotcli.numerics.arrays import Complexes, Indices
from slotcli.physics.coupon.models import model_for
from slotcli.quantities.trust import model_error
from slotcli.quantities.units import MM

_LIKELY, _CERTAIN, _BEYOND_DOUBT, _AS_GOOD = 4.0, 12.0, 24.0, 4.0
"""Falls in χ²: 2, 3.5 and 5 standard deviations of one constant, and 2 again."""
_NOTABLE_HARM, _MOST_HARM = 0.025, 0.05
"""Fractions of Gr: about the u of a good measurement, and twice that."""
_MOST_PHASE = math.radians(4.5)
"""What a lead 0.2 mm wrong turns S11 by in WR-62: four times a caliper's error."""
_SOME_STRENGTH, _MOST_STRENGTH = 0.035, math.log(1.15)
"""Of ln Gr against theory's: just over its worst miss in air (docs/accuracy.md), and 4 times it."""
_FARTHEST_SHIFT = 2.3
"""In half bandwidths, which is about 10% of f_res."""
_ODD_STRAIN = 14.0
"""χ² of the curve's six constants. A true slot passes it in 3% of sweeps."""
_NOISE_MARGIN, _MOST_EXCUSED_NOISE, _POOR_FLOORS = 2.5, 0.02, 28.0
"""A fit is poor beyond so many times the noise, which alone gives √2, and the fit's floor. The
last is twice the model's whole error; a noise estimate over 0.02 is itself a sign of a misfit."""
_ROUGH_NOISE, _SLIGHT_FLOORS, _SOME_FLOORS, _ROUGH_FLOORS = 1.7, 1, 2, 8
"""Lower marks, which only decide how far the search goes. The first is √2 with a fifth to spare."""
_OWN_MISFIT, _OWN_COST = 0.003, 9.0
"""A simpler model fits its own sweep within a calibration's usual error, and with χ² under 3²."""
_MOST_NOISE, _FEWEST_POINTS, _MOST_SEARCHED = 0.2, 8, 32
"""Beyond these, no fit tells one slip from another, or the search takes over a few seconds."""
_STRAINED_LEAD, _MOST_LEAD = 0.002, 5 * joint.LEAD_ERROR
"""In guide widths: two thirds of a caliper's error, and five times it."""
_ALIKE = 0.2
"""Of the misfit. Two sweeps that differ by less, and by their noise, differ by about 1 in χ²."""
_SAME = 0.65
"""Of one point's noise. Noise alone leaves 0.5 between the condensed traces of dense sweeps."""
_LEADS = {"lead1", "lead2"}
_DRIFTING = {*_LEADS, "a", "eps_r", "spacing", "short_distance"}
"""Keys that can be a little wrong and do little harm."""


@dataclass(frozen=True)
class Verdict:
    fit: CloseFit | None = None  # of the array file as it stands
    contradicted: bool = False
    poor_fit: bool = False  # no physical slot gives this sweep
    cures: tuple[Trial, ...] = ()  # the best first; the others fit as well
    harm: float = 0.0  # what the first cure would change y by, as a fraction of Gr
    phase: float = 0.0  # and what it would turn a trace by, in radians
    through_adapters: bool = False

    @property
    def notable(self) -> bool:
        return (
            self.contradicted or self.harm > _NOTABLE_HARM or any(one.odd for one in self.cures[:1])
        )

    @property
    def other_convention(self) -> bool:
        return any(one.keys.keys() & conventions.KEYS for one in self.cures[:1])

    @property
    def wrong_resonance(self) -> bool:
        return self.fit is not None and abs(self.fit.shift) > _FARTHEST_SHIFT


class _Precedent(NamedTuple):
    values: Complexes  # the condensed traces
    verdict: Verdict
    gains: list[float]  # of its cures

    @property
    def clean(self) -> bool:
        return not (self.verdict.cures or self.verdict.contradicted)

    def distance(self, few: Traces) -> float:
        return float(np.sqrt(np.mean(np.abs(few.values - self.values) ** 2)))


Precedents = dict[object, _Precedent]
"""For each coupon of a run, its last sweep that was searched in full."""


def diagnose(
    setup: Setup, traces: Traces, solution: Solution, rereading: Rereading, precedents: Precedents
) -> Verdict:
    """Whichever model solved the sweep, the refined one judges it."""
    array, model = setup.array, solution.model
    # The sweep may be made by that other model, as `simulate --model` does.
    if array.overlapping or (not model.full_wave and _fits(solution)):
        return Verdict()
    index, few = condensed(traces, model, setup.geometry)
    coupon = array, id(setup.fixture), few.names, model.frequency[index].tobytes()
    before, noise = precedents.get(coupon), solution.noise
    if (
        before is not None
        and before.clean
        and before.distance(few) < min(_SAME * noise, _OWN_MISFIT)
    ):
        return before.verdict
    declared = array.uncertainty or {}
    unmeasured = joint.UNKNOWN_GUIDE if array.filled or traces.joint else GUIDE_PHASE_ERROR
    allowance = Allowance(
        max(declared.get("model", 0), model_error(array)),
        unmeasured if setup.fixture is None else setup.guide_error,
        setup.flanges,
        list(setup.variations.values()),
    )
    refined = model_for(setup.geometry, model.frequency)
    curve = solution.curve if model.full_wave else None
    search = Search(setup, refined.at(index), few, allowance, curve)
    solved = solution if model.full_wave else None
    given = search.as_given()
    if (trials := _as_before(search, given, noise, before)) is not None:
        return _judged(search, given, trials, noise, solved, index)
    trials = _searched(search, given, noise, search.of_conventions(refined, rereading))
    verdict = _judged(search, given, trials, noise, solved, index)
    gains = [given.cost - one.cost for one in verdict.cures]
    precedents[coupon] = _Precedent(few.values, verdict, gains)
    return verdict


def _as_before(
    search: Search, given: CloseFit, noise: float, before: _Precedent | None
) -> list[Trial] | None:
    """A sweep that is much like the last one has the same cures, if they fit it as well."""
    if before is None or before.verdict.fit is None:
        return None
    if not (
        before.distance(search.traces) < _ALIKE * given.misfit + 2 * noise
        and abs(given.cost - before.verdict.fit.cost) < _AS_GOOD
    ):
        return None
    # Rivals matter only where they are named.
    cures = before.verdict.cures[: None if before.verdict.notable else 1]
    trials = [new for cure in cures for new in search.again(cure)]
    gains = [given.cost - one.cost for one in trials]
    same = len(trials) == len(cures) and np.allclose(
        gains, before.gains[: len(cures)], 0.1, _AS_GOOD
    )
    return trials if same else None


def _fits(solution: Solution) -> bool:
    curve = solution.curve
    return (
        curve.misfit < _OWN_MISFIT + _NOISE_MARGIN * solution.noise
        and abs(math.log(curve.kappa)) < _MOST_STRENGTH
        and curve.cost < _OWN_COST
    )


def _poor(fit: CloseFit, noise: float) -> bool:
    return fit.misfit > _NOISE_MARGIN * min(noise, _MOST_EXCUSED_NOISE) + _POOR_FLOORS * fit.floor


def _wrong(search: Search, noise: float, fit: CloseFit) -> bool:
    tolerance = _strength_tolerance(search.setup, search.allowance)
    return _poor(fit, noise) or abs(math.log(fit.kappa)) > tolerance


def _searched(
    search: Search, given: CloseFit, noise: float, in_other_conventions: Iterator[Trial]
) -> list[Trial]:
    """The usual slips, as far as the misfit calls for them."""
    setup, wrong = search.setup, partial(_wrong, search, noise)
    enough = len(search.frequency) >= _FEWEST_POINTS

    def rough(fit: CloseFit, floors: float = _ROUGH_FLOORS) -> bool:
        return fit.misfit > math.hypot(_ROUGH_NOISE * noise, floors * fit.floor)

    def explained() -> bool:
        best = min([Trial({}, given), *trials], key=lambda trial: trial.cost)
        return not (wrong(best.fit) or rough(best.fit) or best.fit.strain > _ODD_STRAIN)

    trials: list[Trial] = []
    signal = float(np.abs(search.traces.values).mean())
    if enough and (wrong(given) or rough(given) or signal > 1):
        trials += (one for one in in_other_conventions if one.cost < given.cost - _CERTAIN)
    searched = enough and noise < min(_MOST_NOISE, signal / 2)
    # A sign can also be a lead's error, so only a convention that fits alone ends the search.
    if searched and not any(not (one.fitted or wrong(one.fit) or rough(one.fit)) for one in trials):
        short_row = setup.array.slots <= _MOST_SEARCHED
        strained = np.abs(given.leads).max() > _STRAINED_LEAD * setup.geometry.slot.a
        trials += search.of_odd_sizes()
        if (
            strained
            or rough(given, _SOME_FLOORS)
            or wrong(given)
            or abs(math.log(given.kappa)) > _SOME_STRENGTH
        ):
            trials += search.of_leads()
            trials += search.near() if short_row else ()
        if short_row and setup.array.slots > 2 and (trials or rough(given, _SLIGHT_FLOORS)):
            trials += odd_slot_trials(search)
        groups = search.far(given)
        while short_row and not explained() and (group := next(groups, None)) is not None:
            trials += group
    return trials


def _judged(
    search: Search,
    given: CloseFit,
    trials: list[Trial],
    noise: float,
    solution: Solution | None,
    index: Indices,
) -> Verdict:
    setup, wrong = search.setup, partial(_wrong, search, noise)
    trials = sorted((one for one in trials if not wrong(one.fit)), key=lambda one: one.cost)
    gain = given.cost - trials[0].cost if trials else 0.0
    verdict = Verdict(given, wrong(given), _poor(given, noise))
    if not trials or (gain < _LIKELY and not wrong(given)):
        adapters = verdict.poor_fit and len(index) >= _FEWEST_POINTS and not setup.has_adapters
        return replace(
            verdict,
            through_adapters=adapters
            and scans.delayed(search.model, setup.geometry, search.traces),
        )

    cure = trials[0]
    harm, phase = _harm(cure.fit, given, solution, index), _phase(cure, search)
    # Stronger evidence lowers the threshold for flagging.
    harmful = harm > (_NOTABLE_HARM if gain > _BEYOND_DOUBT or cure.odd else 2 * _MOST_HARM)
    slight = cure.keys.keys() <= _DRIFTING or (cure.odd is not None and bool(cure.odd.size))
    serious = not slight or harm > _MOST_HARM or phase > _MOST_PHASE
    serious |= _far_lead(cure, search)
    return replace(
        verdict,
        contradicted=verdict.contradicted or harmful or (gain > _CERTAIN and serious),
        cures=_with_rivals(trials),
        harm=harm,
        phase=phase,
    )


def _far_lead(cure: Trial, search: Search) -> bool:
    """Both parameters together fit a lead's error away, so its harm does not show its size."""
    array = search.setup.array
    errors = [abs(cure.keys[key] - (getattr(array, key) or 0)) for key in cure.keys.keys() & _LEADS]
    return search.traces.joint and max(errors, default=0) > _MOST_LEAD * array.a


def _with_rivals(trials: list[Trial]) -> tuple[Trial, ...]:
    """The best, and the best of each other set of keys that fits as well."""
    kept = trials[:1]
    for trial in trials[1:]:
        # Offset and height both set Gr, and little else tells them apart.
        twins = {*trial.keys, *kept[0].keys} == {"offset", "b"}
        new = not any(one.keys.keys() <= trial.keys.keys() for one in kept)
        if new and (twins or trial.cost < kept[0].cost + _AS_GOOD):
            kept.append(trial)
    return tuple(kept)


def _strength_tolerance(setup: Setup, allowance: Allowance) -> float:
    array, given = setup.array, setup.array.uncertainty or {}
    declared = math.hypot(2 * given.get("offset", 0) / array.offset, given.get("b", 0) / array.b)
    return math.hypot(max(_MOST_STRENGTH, 3 * allowance.model), 3 * declared)


def _harm(cured: CloseFit, given: CloseFit, solution: Solution | None, index: Indices) -> float:
    """The rms distance around the peak between y as solved and as cured, noise apart."""
    y = cured.admittance
    solved, noise = given.admittance, np.zeros(len(y))
    if solution is not None:
        solved, noise = solution.admittance[index], solution.noise * solution.estimator.gain[index]
    squares = np.nan_to_num(np.abs(solved - y) ** 2 - 2 * noise**2, nan=cured.scale**2)
    around_peak = y.real >= min(PEAK_REGION * y.real.max(), y.real.max())
    typical = np.minimum(squares[around_peak], 9 * abs(middle(squares[around_peak])))
    return float(np.sqrt(max(typical.mean(), 0)) / cured.scale)


def _phase(cure: Trial, search: Search) -> float:
    """Of the wave that goes farthest."""
    array = search.setup.array
    if not cure.keys.keys() <= _DRIFTING:
        return 0.0
    given = {key: getattr(array, key) or 0 for key in _DRIFTING}
    extra = {key: cure.keys.get(key, value) - value for key, value in given.items()}
    row = (array.slots - 1) * extra["spacing"] + extra["short_distance"]
    paths = [
        sum(extra[f"lead{port}"] for port in name[1:]) + row * (1 + array.shorted)
        for name in search.traces.names
    ]
    return float(np.abs(paths).max() * MM * search.model.gamma.imag.mean())
