"""Analyse a row of slots, or a panel, as an antenna over a band."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.analysis.analysis import Analysis
from slotcli.designing.analysis.patterns import (
    Beam,
    Cuts,
    Lobe,
    array_factor,
    beam_of,
    cuts_of,
    highest_lobe,
)
from slotcli.designing.analysis.row_warnings import about_lobes
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.row_model.choice import adjustable_row, row_model
from slotcli.designing.row_model.feeding import PanelPorts, active_reflections, phases_for
from slotcli.designing.row_model.model import Band, RowModel, RowSolution
from slotcli.errors import SettingError
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.progress import steps
from slotcli.physics.far_field import FarField
from slotcli.physics.guide.wave import wavenumber
from slotcli.quantities.trust import cautions
from slotcli.quantities.units import span_text

USUAL_POINTS = 81
"""Over a row's band: enough for a smooth plot."""
PANEL_POINTS = 21
"""Over a panel's band, where each point is dear."""
_STEERING = np.arange(-60.0, 61, 10)
"""In degrees across the guides: where a panel's active match is tabulated."""
_AS_STEERED = 0.05
"""In degrees: half of the last digit that is printed."""
_MOST_TURNS = 5
"""Of the drives' phases. Each takes off most of what the beam still misses."""


class _Radiation(NamedTuple):
    """`beams` and `radiated` cover the band, and the rest is at one frequency."""

    beams: tuple[Beam, ...]
    radiated: Reals
    moments: Complexes
    cuts: Cuts
    far_field: FarField | None = None
    highest_lobe: Lobe | None = None


def analyse_row(
    array: SlotArray,
    measured: MeasuredSlots,
    at: float | None,
    band: Band | None,
    points: int | None,
    stated: Collection[str] = (),
    wanted_sidelobe: float | None = None,
    steer: float | None = None,
) -> Analysis:
    """The row over `band`, with its slots and its pattern at `at`. Frequencies are in Hz.

    `stated` names the keys that the user gave, which no blank replaces. `wanted_sidelobe` is a
    design's, in dB, and `steer` is in degrees.
    """
    guide = measured.guide(array, stated)
    model = row_model(guide.applied_to(array), measured)
    at_was_asked = at is not None
    at = at or _default_frequency(model, band)
    band = band or model.band_around(at)
    low, high = band
    if not low <= at <= high:
        raise SettingError(f"--at {span_text(at, at)} lies outside --band, {span_text(*band)}")
    if steer is not None:
        model = _steered(adjustable_row(model.array, measured, "--steer"), steer, at)
    array = model.array

    points = points or (PANEL_POINTS if array.panel else USUAL_POINTS)
    frequency = np.unique(np.append(np.linspace(*band, points), at).round(2))
    index = int(np.argmin(np.abs(frequency - at)))
    solution, matched = model.analysed(frequency, at)
    if solution.far_fields is None:
        radiation = _array_factors(
            solution, wavenumber(frequency) * array.geometry().spacing, index
        )
    else:
        radiation = _patterns(solution, solution.far_fields, index)
    beam = radiation.beams[index]
    moments = radiation.moments
    at = float(frequency[index])
    return Analysis(
        array=array,
        frequency=frequency,
        s11=solution.match,
        s21=None if array.shorted else solution.s[:, 1, 0],
        radiated=radiation.radiated,
        voltages=solution.voltages,
        active=solution.active,
        beams=radiation.beams,
        at=at,
        excitations=moments / np.abs(moments).max() * np.exp(-1j * np.angle(moments[0])),
        cuts=radiation.cuts,
        coupons=measured.files,
        warnings=(
            *cautions(replace(array, peeled=None)),
            *solution.warnings,
            *model.cautions(frequency),
            *about_lobes(beam, radiation.highest_lobe, wanted_sidelobe),
        ),
        matched_band=matched.edges,
        matched_beyond=matched.reaches_beyond,
        highest_lobe=radiation.highest_lobe,
        guide=guide,
        off_grid=not at_was_asked and len(frequency) > points,
        ports=_ports(array, solution, index, at, beam) if array.panel else None,
        u=solution.u,
        far_field=radiation.far_field,
    )


def _patterns(solution: RowSolution, far_fields: list[FarField], index: int) -> _Radiation:
    """With each slot's own pattern in."""
    entering = np.abs(solution.waves) ** 2
    leaving = np.abs((solution.s @ solution.waves[..., None])[..., 0]) ** 2
    accepted = (entering - leaving).sum(axis=1) / solution.power
    beams = tuple(map(beam_of, steps(far_fields, "finding the patterns"), accepted))
    far = far_fields[index]
    beam = beams[index]
    return _Radiation(
        beams=beams,
        radiated=np.array([10 ** ((each.gain - each.directivity) / 10) for each in beams]),
        moments=far.moments(np.radians(beam.direction)),
        cuts=cuts_of(far, beam),
        far_field=far,
        highest_lobe=highest_lobe(far, beam),
    )


def _array_factors(solution: RowSolution, phase_steps: Reals, index: int) -> _Radiation:
    """With the slots as isotropic sources, which lie so many radians of free space apart."""
    factors = list(map(array_factor, solution.voltages, phase_steps))
    none = np.zeros(0)
    return _Radiation(
        beams=tuple(factor.beam for factor in factors),
        radiated=none if solution.radiated is None else solution.radiated,
        moments=solution.voltages[index],
        cuts=Cuts(factors[index].angles, factors[index].levels, none, none),
    )


def _default_frequency(model: RowModel, band: Band | None) -> float:
    """The design's frequency, or else the middle of the band, or else that of the best match."""
    low, high = band or model.valid_band
    designed_for = model.array.design_frequency
    if designed_for is not None and low <= designed_for <= high:
        return designed_for
    return model.best_frequency() if band is None else (low + high) / 2


def _steered(model: RowModel, degrees: float, at: float) -> RowModel:
    """With its drives' phases turned until the array factor points so far from broadside."""
    array = model.array
    if array.guides == 1 or array.feed is not None:
        raise SettingError(
            "--steer sets the phases of a panel's drives, so it needs a panel with no feed"
        )
    # The coupling between guides pulls the beam, so one turn of the phases falls short.
    for _ in range(_MOST_TURNS):
        (far,) = model.simulated(np.array([at]), None).far_fields or []
        of_guides = far.moments(0.0).reshape(array.guides, -1).sum(axis=1)
        now = array_factor(of_guides, far.k * far.geometry.layout.pitch).beam.direction
        if abs(degrees - now) <= _AS_STEERED:
            break
        turns = np.degrees(phases_for(degrees, array, at) - phases_for(now, array, at))
        phases = (turns + (array.drive_phase or 0)).round(6)
        array = replace(array, drive_phase=tuple(phases.tolist()))
        model = replace(model, array=array)
    return model


def _ports(
    array: SlotArray, solution: RowSolution, index: int, at: float, beam: Beam
) -> PanelPorts:
    """A panel's guides, and their worst active reflection as the beam is steered across them."""
    angles = _STEERING[np.abs(_STEERING - beam.direction_across) > 0.5]
    angles = np.sort(np.append(angles, beam.direction_across))
    turns = phases_for(angles, array, at) - phases_for(beam.direction_across, array, at)
    active = active_reflections(solution.s[index], solution.waves[index] * np.exp(1j * turns))
    steering = zip(angles.tolist(), np.nanmax(np.abs(active), axis=1).tolist(), strict=True)
    return PanelPorts(solution.s, solution.waves, tuple(steering))
