"""What a row of slots does as an antenna, over a band."""

from dataclasses import dataclass, replace

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.measured_slots import MeasuredSlots
from slotcli.designing.patterns import Beam, Cuts, beam_of, cuts_of, decibels
from slotcli.errors import ArrayError, SettingError
from slotcli.physics.arrays import Complexes, Reals
from slotcli.physics.far_field import FarField
from slotcli.physics.geometry import Geometry
from slotcli.physics.guide import propagation_constant
from slotcli.physics.progress import steps
from slotcli.physics.row import RowModel, RowSolution
from slotcli.prediction import band_mask, check_in_band, usual_band
from slotcli.quantities.trust import cautions
from slotcli.quantities.units import span_text

MOST_SLOTS = 200
MATCHED_VSWR = 1.5
USUAL_POINTS = 81
_REACH = 0.07
_SEARCH_POINTS = 121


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

    @property
    def matched_band(self) -> tuple[float, float] | None:
        """Around `at`, where the VSWR is at most MATCHED_VSWR. It stops at the band's ends."""
        size, most, index = np.abs(self.s11), (MATCHED_VSWR - 1) / (MATCHED_VSWR + 1), self.index
        if size[index] > most:
            return None
        edges = []
        for way in (slice(index, None, -1), slice(index, None)):
            own, frequency = size[way], self.frequency[way]
            stop = int(np.argmax(own > most))
            edges.append(
                float(
                    np.interp(most, own[stop - 1 : stop + 1], frequency[stop - 1 : stop + 1])
                    if stop
                    else frequency[-1]
                )
            )
        return edges[0], edges[1]


def check_row(array: SlotArray, frequency: Reals) -> None:
    array.require("wall", "theory needs it")
    array.check_model("refined")
    if array.slots > MOST_SLOTS:
        raise ArrayError(
            f"a row that is solved slot by slot can have {MOST_SLOTS} slots, not {array.slots}"
        )
    check_in_band(array, frequency)


def solve_row(
    array: SlotArray, geometry: Geometry, frequency: Reals, measured: MeasuredSlots
) -> RowSolution:
    check_row(array, frequency)
    delta = measured.delta(frequency, *np.array(array.sizes).T)
    return RowModel(geometry, frequency).solve(delta, measured.changes(frequency))


def at_planes(geometry: Geometry, frequency: Reals, solution: RowSolution) -> RowSolution:
    """With the leads put on."""
    gamma = propagation_constant(frequency, geometry.slot, geometry.conductivity)
    leads = np.exp(-np.outer(gamma, [geometry.lead1, geometry.lead2][: solution.s.shape[1]]))
    s = solution.s * leads[:, :, None] * leads[:, None]
    return replace(solution, s=s, series=solution.series * leads[:, :1, None])


def analyse_row(
    array: SlotArray,
    measured: MeasuredSlots,
    at: float | None,
    band: tuple[float, float] | None,
    points: int,
) -> Analysis:
    """`at` is by default where the row radiates most, and the band lies around it."""
    geometry = array.geometry()
    if band is None:
        band = _band_around(array, at or _best_frequency(array, measured))
    elif at is not None and not band[0] <= at <= band[1]:
        raise SettingError(f"--at {span_text(at, at)} lies outside --band, {span_text(*band)}")
    frequency = np.unique(np.append(np.linspace(*band, points), [at] if at else []).round(2))
    solution = at_planes(geometry, frequency, solve_row(array, geometry, frequency, measured))
    fields = [
        FarField(geometry, f, series)
        for f, series in zip(frequency.tolist(), solution.series, strict=True)
    ]
    beams = tuple(map(beam_of, steps(fields, "finding the patterns")))
    radiated = np.array([10 ** ((beam.gain - beam.directivity) / 10) for beam in beams])
    left = (np.abs(solution.s[:, :, 0]) ** 2).sum(axis=1)
    index = int(np.argmin(left if at is None else np.abs(frequency - at)))
    moments = fields[index].moments(np.radians([beams[index].direction]))[0]
    return Analysis(
        array=array,
        frequency=frequency,
        s11=solution.s[:, 0, 0],
        s21=None if array.shorted else solution.s[:, 1, 0],
        radiated=np.minimum(radiated, 1 - left),
        voltages=solution.voltages,
        active=solution.active,
        beams=beams,
        at=float(frequency[index]),
        excitations=moments / np.abs(moments).max() * np.exp(-1j * np.angle(moments[0])),
        cuts=cuts_of(fields[index], beams[index]),
        coupons=measured.files,
        warnings=(*cautions(array), *measured.cautions(array, frequency)),
    )


def _best_frequency(array: SlotArray, measured: MeasuredSlots) -> float:
    frequency = np.linspace(*usual_band(array), _SEARCH_POINTS)
    s = solve_row(array, array.geometry(), frequency, measured).s[:, :, 0]
    return float(f"{frequency[np.argmin((np.abs(s) ** 2).sum(axis=1))]:.3g}")


def _band_around(array: SlotArray, at: float) -> tuple[float, float]:
    band_mask(array, np.array([at]))
    low, high = array.slot_geometry().band
    # A long row is narrow in band.
    reach = at * min(_REACH, 1 / array.slots)
    reach = float(f"{reach:.1g}")
    return max(at - reach, (low + at) / 2), min(at + reach, (high + at) / 2)
