"""What a measurement of the built antenna shows of its metal, by the diagnosis of `extract`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from slotcli.bench.as_built import Setup
from slotcli.coupon import SlotArray
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.diagnosis.odd_slots import with_fault
from slotcli.diagnosis.suggested_fixes import causes, verdict_text
from slotcli.diagnosis.trials import LEADS, SETTINGS, Trial
from slotcli.errors import SweepError
from slotcli.extracting.extraction import diagnosed
from slotcli.extracting.settings import Settings
from slotcli.findings.peel import SlotErrors
from slotcli.inversion.fit import Fit
from slotcli.numerics.arrays import Reals
from slotcli.quantities.trust import USUAL_SCATTER, USUAL_TILT_SCATTER, good_work
from slotcli.quantities.units import MM
from slotcli.result import Result
from slotcli.sweep import Sweep

DRAWS = 400
"""Of rows that fit the measurement. Ten then lie beyond each end of the range that is given."""
_ONE_ODD_SLOT = 0.1
"""The chance, before its sweep is seen, that a row has a slot that is cut wrong."""
_ODD = 6.0
"""Times the scatter of good work: the usual error of such a slot."""
_UNSEEN_BY_A_SERIES = 0.15
"""Of good work's scatter: what a series misses of each slot, beyond its own u."""
_OTHER_GUIDE = 0.001
"""As a share of a. Two pieces of one stock differ by less."""


@dataclass(frozen=True)
class Shown:
    """Arrays of errors are indexed [..., size, n], as sizes are in `row_model/adjustable`."""

    setup: Setup  # of the likeliest row
    strays: Reals  # how far other rows that fit the measurement may be from it, [draw, size, n]
    rivals: Sequence[SlotArray] = ()  # rows with another cause, that fit as well
    causes: Sequence[str] = ()
    alarm: bool = False  # whether the first cause is beyond good work and beyond doubt
    shows_pattern: bool = True
    explained: bool = True  # whether any row that slotcli tried fits it
    model: MeasuredSlots | None = None  # a series' own slots, in place of the coupon's
    errors: Reals | None = None  # that a series found in each slot
    warnings: Sequence[str] = ()


def sizes_of(array: SlotArray) -> Reals:
    """[size, n], with the signs of the offsets or the tilts."""
    return np.transpose(array.sizes if array.slot_kind.has_theory else array.cuts)


def with_errors(array: SlotArray, errors: Reals) -> SlotArray:
    sizes = sizes_of(array)
    keys: dict[str, Any] = dict(
        zip(array.slot_kind.lists, sizes + np.sign(sizes) * errors, strict=True)
    )
    return replace(array, **keys)


def by_one_sweep(sweep: Sweep, setup: Setup, settings: Settings) -> Shown:
    """Only a row of longitudinal slots is diagnosed. Any other is taken to be well cut."""
    array = setup.array
    if array.panel or not array.slot_kind.has_theory:
        return _undiagnosed(setup)
    if (2, 1) not in sweep.between(settings.ports).s and not array.shorted:
        settings = replace(settings, param="s11")
    with np.errstate(all="ignore"):
        setup, measured, _, verdict, notes = diagnosed([sweep], setup, settings)
    names = measured.traces.names
    if verdict.fit is None:
        return _undiagnosed(setup)
    if verdict.gated or verdict.through_adapters or (verdict.contradicted and not verdict.fixes):
        warnings = verdict_text(array, names, verdict)
        return replace(_undiagnosed(setup), explained=False, warnings=warnings)

    likeliest, *others = verdict.fixes or [Trial({}, verdict.fit)]
    rivals = [_mended(setup, fix).array for fix in others]
    if odd := likeliest.odd:
        faults = (with_fault(array, slot - 1, odd.fault, odd.size) for slot in odd.numbers[1:])
        rivals += [replace(setup.array, **keys) for keys in faults]
    found = [*causes(setup.array, names, verdict), *notes]
    setup = _mended(setup, likeliest)
    errors, strays = _scatter(setup.array, likeliest.fit)
    setup = replace(setup, array=with_errors(setup.array, errors))
    return Shown(setup, strays, rivals, found, verdict.notable)


def _undiagnosed(setup: Setup) -> Shown:
    array = setup.array
    scatter = (array.uncertainty or {}).get("scatter", USUAL_SCATTER)
    usual = [[scatter], [scatter if array.slot_kind.has_theory else USUAL_TILT_SCATTER]]
    strays = np.random.default_rng(0).normal(0, usual, (DRAWS, *sizes_of(array).shape))
    return Shown(setup, strays, shows_pattern=False)


def _mended(setup: Setup, fix: Trial) -> Setup:
    # A reference plane is no part of the metal, and its lead may have been fitted below 0.
    of_the_bench = (*SETTINGS, *LEADS)
    keys = {key: value for key, value in fix.keys.items() if key not in of_the_bench}
    return setup.with_keys(**keys)


def _scatter(array: SlotArray, fit: Fit) -> tuple[Reals, Reals]:
    """The slots' likeliest errors in mm, and draws of how far they may be from those.

    A sweep sees few mixtures of them. So it weighs three beliefs: a good mill, the scatter of good
    work, and one slot that is far off in a way that the diagnosis could not be sure of.
    """
    count = 2 * array.slots
    usual = (array.uncertainty or {}).get("scatter") or USUAL_SCATTER
    # What the sweep alone says of them: a Gaussian's precision, and that times its mean.
    precision = np.zeros((count, count))
    pull = np.zeros(count)
    if "scatter" in fit.parameters:
        place = fit.parameters["scatter"]
        prior = fit.parameters.prior[place][0] / MM
        with_prior = np.linalg.inv(fit.posterior.covariance[place, place])
        precision = (with_prior - np.eye(count)) / prior**2
        pull = with_prior @ (fit.posterior.departure + fit.posterior.step)[place] / prior

    beliefs = [np.full(count, usual), np.full(count, good_work(array))]
    odds = [1 - _ONE_ODD_SLOT] * 2
    if precision.any():
        beliefs += list(np.where(np.eye(count), _ODD * good_work(array), usual))
        odds += [2 * _ONE_ODD_SLOT / count] * count
    variances = np.square(beliefs)
    normals = precision + np.eye(count) / variances[:, None]
    covariances = np.linalg.inv(normals)
    means = covariances @ pull
    evidence = (means @ pull - np.linalg.slogdet(normals)[1] - np.log(variances).sum(axis=1)) / 2
    weights = odds * np.exp(evidence - evidence.max())

    generator = np.random.default_rng(0)
    counts = generator.multinomial(DRAWS, weights / weights.sum())
    draws = [
        generator.multivariate_normal(mean, covariance, drawn, method="eigh")
        for mean, covariance, drawn in zip(means, covariances, counts, strict=True)
        if drawn
    ]
    likeliest = means[weights.argmax()]
    strays = generator.permutation(np.concatenate(draws)) - likeliest
    return likeliest.reshape(2, -1), strays.reshape(DRAWS, 2, -1)


def by_a_series(result: Result, array: SlotArray) -> Shown:
    """`result` is the series' extraction. The row comes with no leads, as its open coupon does."""
    peeling = result.peeling
    if result.verdict == "failed" or peeling is None or peeling.errors is None:
        raise SweepError(f"{result.file}: {result.warnings[0]}")
    if taped := [slot.slot for slot in peeling.slots if slot.status == "taped"]:
        raise SweepError(
            f"{result.file}: slot {taped[0]} is open in none of its sweeps; peel them all"
        )
    model = MeasuredSlots.of([result])
    built = with_errors(model.guide(array).applied_to(array), peeling.errors.sizes)
    found = [
        _about_a_slot(array, peeling.errors, slot.slot - 1)
        for slot in peeling.slots
        if slot.status == "apart"
    ]
    if result.bench is not None and abs(built.a - array.a) > _OTHER_GUIDE * array.a:
        u = result.bench.covariance[0, 0] ** 0.5
        more = f"{built.a - array.a:+.3f} ± {u:.3f} mm"
        found.append(f"a is {built.a:.3f} mm, which is {more} from the array file's")
    covariance = peeling.errors.covariance + np.diag(_unseen(array).repeat(array.slots) ** 2)
    strays = np.random.default_rng(0).multivariate_normal(0 * covariance[0], covariance, DRAWS)
    return Shown(
        setup=Setup(replace(built, lead1=0, lead2=0)),
        strays=strays.reshape(DRAWS, 2, -1),
        causes=["; and ".join(found)] if found else [],
        alarm=bool(found),
        model=model,
        errors=peeling.errors.sizes,
        # What it says of one slot, or of its resonance, is said here in the antenna's terms.
        warnings=[
            f"{result.file}: {warning}"
            for warning in result.warnings
            if "stands apart" not in warning and warning not in (result.detuning or ())
        ],
    )


def _unseen(array: SlotArray) -> Reals:
    """Of each of a slot's two sizes."""
    length = good_work(array)
    # Good work leaves as many times a good mill's error in a tilt as in a length.
    tilt = USUAL_TILT_SCATTER * length / USUAL_SCATTER
    return np.multiply(
        _UNSEEN_BY_A_SERIES, [length, length if array.slot_kind.has_theory else tilt]
    )


def _about_a_slot(array: SlotArray, errors: SlotErrors, slot: int) -> str:
    """The size that is farthest off, against what a series can see of each."""
    sizes = errors.sizes[:, slot]
    size = int(np.abs(sizes / _unseen(array)).argmax())
    # First order is good to a tenth for an error that stands apart.
    u = np.hypot(errors.covariance.diagonal().reshape(2, -1)[size, slot] ** 0.5, 0.1 * sizes[size])
    name = array.slot_kind.sizes[size]
    more, less = {"length": ("long", "short"), "depth": ("deep", "shallow")}.get(
        name, ("large", "small")
    )
    amount = f"{abs(sizes[size]):.2f} ± {u:.2f}{'°' if name == 'tilt' else ' mm'}"
    subject = f"slot {slot + 1}" + (f"'s {name}" if size else "")
    return f"{subject} is {amount} too {more if sizes[size] > 0 else less}"
