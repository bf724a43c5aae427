"""An equal row of slots that have no theory, predicted from their peel series."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.analysis.patterns import Cuts, array_factor
from slotcli.designing.analysis.row_analysis import (
    USUAL_POINTS,
    Analysis,
    analyse_row,
    default_frequency,
)
from slotcli.designing.analysis.row_sweep import MATCHED_REFLECTION
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.errors import SettingError
from slotcli.numerics.arrays import Reals
from slotcli.physics.guide.wave import wavenumber
from slotcli.quantities.trust import cautions
from slotcli.quantities.units import span_text

_FINE_POINTS = 401


def analyse_any_row(
    array: SlotArray,
    measured: MeasuredSlots,
    at: float | None,
    band: tuple[float, float] | None,
    points: int | None,
    stated: Collection[str],
    steer: float | None,
) -> Analysis:
    if array.slot_kind.has_theory:
        return analyse_row(array, measured, at, band, points, stated, steer=steer)
    if steer is not None:
        array.require_theory("--steer")
    return _without_theory(array, measured, at, band, points)


def _without_theory(
    array: SlotArray,
    measured: MeasuredSlots,
    at: float | None,
    band: tuple[float, float] | None,
    points: int | None,
) -> Analysis:
    """The beam is the array factor's. A series does not measure one slot's own pattern."""
    from slotcli.peel.measured_law import predicted

    fitted = measured.fitted_for(array)
    unasked, fine = at is None, np.linspace(*fitted.band, _FINE_POINTS)
    at, band = at or default_frequency(array, band), band or fitted.band
    s = predicted(array, fitted, fine, with_u=False).s
    if at is None or (unasked and not band[0] <= at <= band[1]):
        best = fine[(np.abs(s[:2]) ** 2).sum(axis=0).argmin()]
        at = float(np.clip(float(f"{best:.5g}"), *band))
    measured.fitted_for(array, np.array([*band, at]))
    if not band[0] <= at <= band[1]:
        raise SettingError(f"--at {span_text(at, at)} lies outside --band, {span_text(*band)}")
    points = points or USUAL_POINTS
    frequency = np.unique(np.append(np.linspace(*band, points), at).round(2))
    row, index = predicted(array, fitted, frequency), int(np.argmin(np.abs(frequency - at)))
    steps = wavenumber(frequency) * array.geometry().spacing
    factors = [array_factor(one, step) for one, step in zip(row.excitation.T, steps, strict=True)]
    own, (_, angles, levels) = row.excitation[:, index], factors[index]
    return Analysis(
        array=array,
        frequency=frequency,
        s11=row.s[0],
        s21=None if array.shorted else row.s[1],
        radiated=row.radiated,
        voltages=row.excitation.T,
        active=row.active.T,
        beams=tuple(one[0] for one in factors),
        at=float(frequency[index]),
        excitations=own / np.abs(own).max() * np.exp(-1j * np.angle(own[0])),
        cuts=Cuts(angles, levels, np.zeros(0), np.zeros(0)),
        coupons=measured.files,
        warnings=(*cautions(replace(array, peeled=None)), *measured.cautions(array, frequency)),
        matched_band=(matched := _matched_band(fine, np.abs(s[0]), at)),
        matched_beyond=matched is not None and (matched[0] < fine[1] or matched[1] > fine[-2]),
        off_grid=unasked and len(frequency) > points,
        u=row.u[:2],
        far_field=None,
    )


def _matched_band(frequency: Reals, reflection: Reals, at: float) -> tuple[float, float] | None:
    if np.interp(at, frequency, reflection) > MATCHED_REFLECTION:
        return None
    poor = frequency[reflection > MATCHED_REFLECTION]
    step = frequency[1] - frequency[0]
    low = poor[poor < at].max(initial=frequency[0] - step / 2) + step / 2
    return float(low), float(poor[poor > at].min(initial=frequency[-1] + step / 2) - step / 2)
