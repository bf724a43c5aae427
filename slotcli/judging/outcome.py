"""The one way from y and its evidence to a `Result` (docs/uncertainty.md).

One sweep, a peel series and a slot with no theory all end here. So they share the resonance, the
errors that the user declares, the misfit, and the rule for `uncertain`.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.inversion import status
from slotcli.inversion.resonance import PEAK_REGION, Resonance, find_resonance
from slotcli.inversion.uncertainty import MODEL, BudgetLine, Source, propagate
from slotcli.judging.evidence import Evidence, Misfit
from slotcli.numerics.arrays import Mask, Words
from slotcli.result import Result, solved_fields

UNEXPLAINED = "unexplained"
"""The budget's line for a fault that shows only as a misfit."""

_WHOLE_FAULT = 3.0
"""Over the misfit that it leaves. A fit takes up most of any fault, and that part moves y."""
_NOTABLE_MISFIT = 0.03
"""Of Gr, as a line of the budget. A usual calibration's echoes of 0.005 stay under it."""


class Outcome(NamedTuple):
    """A result, and what advice on it needs. The arrays cover the solved points."""

    result: Result
    resonance: Resonance | None
    scale: float  # Gr, or failing that an estimate of it
    around_peak: Mask
    status: Words
    warnings: tuple[str, ...]  # of a misfit


def judge(
    evidence: Evidence,
    *,
    file: str,
    array: SlotArray,
    model: str,
    param: str,
    given_gr: float | None,
) -> Outcome:
    """The result, with x, the warnings and the bench's findings still to be added.

    `given_gr` is the user's Gr/G0. It normalises in place of the slot's, and counts as exact.
    """
    y = evidence.admittance
    resonance = find_resonance(evidence.grid.frequency, y, evidence.point_error, evidence.trusted)
    peak_as_gr = evidence.peak_g if evidence.peak_is_gr and resonance is None else None
    measured_gr = resonance.conductance if resonance else peak_as_gr
    scale = measured_gr or given_gr or evidence.rough_gr

    around_peak = _around_peak(evidence, scale)
    budgeted = around_peak if around_peak.any() else np.isfinite(y)
    sources = _counted_sources(evidence, array.uncertainty or {}, scale)
    u = propagate(sources, evidence.grid, y, budgeted, resonance, given_gr or peak_as_gr)

    # Written with "not", so that a u of NaN is too large as well.
    too_uncertain = ~(np.maximum(u.g, u.b) <= status.MOST_U * scale)
    point_status = evidence.status.copy()
    point_status[(point_status == status.OK) & too_uncertain] = status.UNCERTAIN

    solved = evidence.unsolved == ""
    every_status = evidence.unsolved.copy()
    every_status[solved] = point_status
    fields = solved_fields(solved, y, u, resonance, given_gr)
    fields["gr"] = given_gr or measured_gr
    result = Result(
        file=file,
        array=array,
        model=model,
        param=param,
        frequency=evidence.frequency,
        x=np.full(len(solved), np.nan),
        status=every_status,
        noise=evidence.noise.size,
        noise_origin=evidence.noise.origin,
        scale=scale,
        **fields,
    )
    warnings = _about_misfit(evidence.misfit, u.budget, scale)
    return Outcome(result, resonance, scale, around_peak, point_status, warnings)


def _about_misfit(
    misfit: Misfit | None, budget: Sequence[BudgetLine], scale: float
) -> tuple[str, ...]:
    """A warning, once the misfit is a large part of u."""
    share = sum(line.admittance for line in budget if line.source == UNEXPLAINED) / scale
    if misfit is None or not share > _NOTABLE_MISFIT:
        return ()
    return (
        f"the fit leaves {misfit.size:.4f} in S beyond the noise, from a cause that slotcli does "
        f"not model. u counts it as {share:.0%} of Gr; check the calibration, the cables, the "
        "flanges and what stands before the slots",
    )


def _around_peak(evidence: Evidence, scale: float) -> Mask:
    """The points over which the budget is averaged."""
    conductance = evidence.admittance.real
    if evidence.peak_g is not None:
        return conductance > PEAK_REGION * evidence.peak_g
    largest = conductance[evidence.trusted].max(initial=0)
    return evidence.trusted & (conductance > PEAK_REGION * min(scale, largest))


def _counted_sources(
    evidence: Evidence, declared: Mapping[str, float], scale: float
) -> list[Source]:
    """A user's figure for the model's error stands for every error that slotcli only assumes.

    The misfit is no assumption, so it counts beside that figure. Only 0 leaves it out.
    """
    with_assumed = evidence.assumptions_apply and MODEL not in declared
    sources = list(evidence.sources)

    if share := declared.get(MODEL, evidence.usual_model_error):
        size = share * (scale if evidence.peak_g is None else abs(evidence.peak_g))
        sources = _with_model_error(sources, Source(MODEL, local=size * evidence.model_gain))
    sources += evidence.doubts(scale)
    if evidence.misfit is not None and evidence.misfit.size:
        size, per_unit = evidence.misfit
        whole = np.full(len(evidence.admittance), _WHOLE_FAULT * size, complex)
        scaled = per_unit.times(whole, evidence.grid.nodes)
        sources.append(scaled._replace(name=UNEXPLAINED, is_misfit=True))
    if declared.get(MODEL) == 0 or not evidence.assumptions_apply:
        sources = [source for source in sources if not source.is_misfit]
    return [
        source
        for source in sources
        if with_assumed or not source.assumed or source.declared_as in declared
    ]


def _with_model_error(sources: list[Source], model: Source) -> list[Source]:
    """A fit that has parameters for the model's error shares their line of the budget."""
    if all(source.name != MODEL for source in sources):
        return [*sources, model]
    return [
        source._replace(local=model.local) if source.name == MODEL else source for source in sources
    ]
