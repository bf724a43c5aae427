"""What a row of slots, or a panel, does as an antenna, over a band."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.analysis.feeding import PanelPorts, active_reflections, phases_for
from slotcli.designing.analysis.patterns import (
    Beam,
    Cuts,
    Lobe,
    Pattern,
    array_factor,
    beam_of,
    cuts_of,
    decibels,
    highest_lobe,
    pattern_of,
)
from slotcli.designing.analysis.row_sweep import RowSweep, best_frequency, walks_from
from slotcli.designing.analysis.row_warnings import about_lobes
from slotcli.designing.measured.measured_guide import MeasuredGuide
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.errors import SettingError
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.numerics.progress import steps
from slotcli.physics.assembly import Solution
from slotcli.physics.far_field import FarField
from slotcli.predicting.band import band_mask, usual_band
from slotcli.quantities.trust import cautions
from slotcli.quantities.units import span_text

USUAL_POINTS, PANEL_POINTS = 81, 21
_STEERING = np.arange(-60.0, 61, 10)
_REACH, _AS_STEERED = 0.07, 0.05
"""Of the frequency; and in degrees."""
_MOST_TURNS = 5


@dataclass(frozen=True)
class Comparison:
    """A built row's sweep beside the prediction. Traces are indexed [trace, f]."""

    file: str
    frequency: Reals
    names: tuple[str, ...]
    measured: Complexes
    predicted: Complexes
    explained: Complexes  # the prediction with `length_error` added to every slot
    length_error: float  # mm
    rms_before: float
    rms_after: float
    # A panel's active reflections, measured and explained, [2, g, f].
    active: Complexes | None = None


@dataclass(frozen=True)
class Analysis:
    """A row over a band. Frequencies are in Hz, and S is at the reference planes."""

    array: SlotArray
    frequency: Reals
    s11: Complexes
    s21: Complexes | None
    radiated: Reals  # the share of the power that is sent in
    voltages: Complexes  # at each slot's centre, [f, n], per unit of the incident wave's E·b
    active: Complexes  # each slot's admittance with all coupling in, [f, n]
    beams: tuple[Beam, ...]
    at: float  # the frequency of what follows
    excitations: Complexes  # each slot's share of the beam, with a largest of 1
    cuts: Cuts
    coupons: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    measured: Comparison | None = None
    wanted: Reals | None = None  # the amplitudes that a design asked for
    # Around `at`, where the VSWR is at most 1.5.
    matched_band: tuple[float, float] | None = None
    highest_lobe: Lobe | None = None  # in any direction, at `at`
    guide: MeasuredGuide = field(default_factory=MeasuredGuide)  # what blanks changed in `array`
    off_grid: bool = False  # `at` was not asked for, and lies between the points that were
    ports: PanelPorts | None = None  # a panel's guides
    matched_beyond: bool = False  # whether the search for that band ended before the match did
    u: Reals | None = None  # of each part of S11 and of S21, [trace, f], where a series gives it
    far_field: FarField | None = field(kw_only=True, repr=False)  # it needs a theory

    @property
    def index(self) -> int:
        """Of `at` among the frequencies."""
        return int(np.argmin(np.abs(self.frequency - self.at)))

    @property
    def beam(self) -> Beam:
        return self.beams[self.index]

    @property
    def s11_db(self) -> Reals:
        return decibels(np.abs(self.s11) ** 2)

    @property
    def vswr(self) -> Reals:
        return np.asarray((1 + np.abs(self.s11)) / np.maximum(1 - np.abs(self.s11), 1e-9))

    @cached_property
    def surface_waves(self) -> float:
        """The share of the power that a cover traps, at `at`."""
        return self.far_field.in_surface_waves() if self.far_field else 0.0

    @cached_property
    def pattern(self) -> Pattern:
        """The directivity over the whole half space, at `at`."""
        if self.far_field is None:
            raise SettingError(
                "--pattern needs a theory of the slot's own pattern; for the array factor along "
                "the guide, use --show pattern"
            )
        return pattern_of(self.far_field)


def analyse_row(
    array: SlotArray,
    measured: MeasuredSlots,
    at: float | None,
    band: tuple[float, float] | None,
    points: int | None,
    stated: Collection[str] = (),
    wanted_sidelobe: float | None = None,
    steer: float | None = None,
) -> Analysis:
    """The band lies around `at`."""
    guide = measured.guide(array, stated)
    array, unasked = guide.applied_to(array), at is None
    at = at or default_frequency(array, band) or best_frequency(array, measured, usual_band(array))
    band = band or band_around(array, at)
    if not band[0] <= at <= band[1]:
        raise SettingError(f"--at {span_text(at, at)} lies outside --band, {span_text(*band)}")
    array = array if steer is None else steered(array, steer, at, measured)
    points = points or (PANEL_POINTS if array.panel else USUAL_POINTS)
    frequency = np.unique(np.append(np.linspace(*band, points), at).round(2))
    index, geometry = int(np.argmin(np.abs(frequency - at))), array.geometry()
    # The match's bandwidth is the row's own, whatever is shown. A feed may cover no more.
    widest = band if array.feed else band_around(array, at)
    limits = min(band[0], widest[0]), max(band[1], widest[1])
    walks = walks_from(at, limits, array)
    sweep = RowSweep(array, measured, np.unique(np.concatenate([frequency, *walks])))
    solution, (low_edge, high_edge) = sweep.at(frequency), map(sweep.matched_edge, walks)
    power, leaving = sweep.feeding.power, (solution.s @ solution.waves[..., None])[..., 0]
    fields = [
        FarField(geometry, f, series / power**0.5)
        for f, series in zip(frequency.tolist(), solution.series, strict=True)
    ]
    accepted = (np.abs(solution.waves) ** 2 - np.abs(leaving) ** 2).sum(axis=1) / power
    beams = tuple(map(beam_of, steps(fields, "finding the patterns"), accepted))
    far, beam = fields[index], beams[index]
    moments, lobe = far.moments(np.radians(beam.direction)), highest_lobe(far, beam)
    return Analysis(
        array=array,
        frequency=frequency,
        s11=sweep.match(frequency),
        s21=None if array.shorted else solution.s[:, 1, 0],
        radiated=np.array([10 ** ((one.gain - one.directivity) / 10) for one in beams]),
        voltages=solution.voltages,
        active=solution.active,
        beams=beams,
        at=float(frequency[index]),
        excitations=moments / np.abs(moments).max() * np.exp(-1j * np.angle(moments[0])),
        cuts=cuts_of(far, beam),
        coupons=measured.files,
        warnings=(
            *cautions(array),
            *sweep.feeding.warnings,
            *measured.cautions(array, frequency),
            *about_lobes(beam, lobe, wanted_sidelobe),
        ),
        matched_band=None if low_edge is None or high_edge is None else (low_edge, high_edge),
        matched_beyond=low_edge == walks[0][-1] or high_edge == walks[1][-1],
        highest_lobe=lobe,
        guide=guide,
        off_grid=unasked and len(frequency) > points,
        ports=_ports(array, solution, index, far.frequency, beam) if array.panel else None,
        far_field=far,
    )


def default_frequency(array: SlotArray, band: tuple[float, float] | None) -> float | None:
    """The design's, or as in `design` the middle of the band."""
    low, high = band or array.slot_geometry().band
    if array.design_frequency is not None and low <= array.design_frequency <= high:
        return array.design_frequency
    return None if band is None else (low + high) / 2


def steered(array: SlotArray, degrees: float, at: float, measured: MeasuredSlots) -> SlotArray:
    """From broadside, wherever the panel's own drives point its array factor."""
    if array.guides == 1 or array.feed is not None:
        raise SettingError(
            "--steer sets the phases of a panel's drives, so it needs a panel with no feed"
        )
    grid, geometry = np.array([at]), array.geometry()
    # The coupling between guides pulls the beam, so one turn of the phases falls short.
    for _ in range(_MOST_TURNS):
        far = FarField(geometry, at, RowSweep(array, measured, grid).at(grid).series[0])
        moments = far.moments(0.0).reshape(array.guides, -1).sum(axis=1)
        now = array_factor(moments, far.k * geometry.layout.pitch)[0].direction
        if abs(degrees - now) <= _AS_STEERED:
            break
        turns = np.degrees(phases_for(degrees, array, at) - phases_for(now, array, at))
        array = replace(
            array, drive_phase=tuple((turns + (array.drive_phase or 0)).round(6).tolist())
        )
    return array


def _ports(array: SlotArray, solution: Solution, index: int, at: float, beam: Beam) -> PanelPorts:
    angles = _STEERING[np.abs(_STEERING - beam.direction_across) > 0.5]
    angles = np.sort(np.append(angles, beam.direction_across))
    turns = phases_for(angles, array, at) - phases_for(beam.direction_across, array, at)
    active = active_reflections(solution.s[index], solution.waves[index] * np.exp(1j * turns))
    steering = zip(angles.tolist(), np.nanmax(np.abs(active), axis=1).tolist(), strict=True)
    return PanelPorts(solution.s, solution.waves, tuple(steering))


def band_around(array: SlotArray, at: float) -> tuple[float, float]:
    band_mask(array, np.array([at]))
    low, high = array.slot_geometry().band
    # A long row is narrow in band, and a panel narrower.
    reach = at * min(_REACH, 1 / array.slots) / (1 + array.panel)
    reach = float(f"{reach:.1g}")
    return max(at - reach, (low + at) / 2), min(at + reach, (high + at) / 2)
