"""Sort a bench's standards into readings, and refuse those that are not what they claim."""

from dataclasses import dataclass, replace

import numpy as np

from slotcli.bench.conventions import in_the_usual_convention
from slotcli.coupon import SlotArray
from slotcli.errors import SweepError, named
from slotcli.inversion.traces import TWO_PORT
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.quantities.units import span_text
from slotcli.sweep import Sweep

BLANK = "blank"
REFLECT = "reflect"
THRU = "thru"
NONRECIPROCAL = 0.05
"""In S. Where S12 differs from S21 by more, the reverse path is not corrected."""
ADAPTER_STANDARDS = (
    "sweep each adapter with a flat metal plate on its flange (--reflect), the coupon with tape "
    "over its slots (--blank), and for two ports the adapters face to face (--thru)"
)

ABOVE_CUTOFF = 1.06
"""Times the cut-off: the lowest frequency of a standard. Below it β changes too fast to fit."""
_LEAKAGE = 0.08
"""|S21| over |S11|. A sweep that passes less is of a short."""
_SWEEP_THE_BLANK = "sweep the coupon with metal tape over its slots, and pass that as --blank"


@dataclass(frozen=True)
class Standards:
    """Sweeps of known things, saved just as the coupon's sweep was."""

    blank: Sweep | None = None
    reflect: tuple[Sweep, ...] = ()  # one file for both ports, or one for each
    thru: Sweep | None = None

    @property
    def by_role(self) -> list[tuple[str, Sweep]]:
        every = [
            (BLANK, self.blank),
            *((REFLECT, short) for short in self.reflect),
            (THRU, self.thru),
        ]
        return [(role, sweep) for role, sweep in every if sweep is not None]


class UncorrectedError(SweepError):
    """Standards of an analyser with no calibration, which no other reading of them would mend."""


@dataclass(frozen=True, eq=False)
class Reading:
    """The traces of one standard that the fit uses, where the guide carries TE10 alone."""

    role: str
    file: str
    frequency: Reals
    names: tuple[str, ...]
    values: Complexes  # [trace, f]

    @property
    def label(self) -> str:
        return f"{self.role} {self.file}"

    @property
    def through(self) -> bool:
        return "s21" in self.names

    def trace(self, name: str) -> Complexes:
        return self.values[self.names.index(name)]

    def at(self, points: Reals) -> "Reading":
        return replace(self, frequency=self.frequency[points], values=self.values[:, points])

    def error(self, cause: str) -> SweepError:
        return SweepError(f"{self.label}: {cause}")


def readings_of(
    standards: Standards, array: SlotArray, ports: tuple[int, ...] | None
) -> list[Reading]:
    """The traces that the fit will use, with the blank first.

    Raises SweepError if they cannot do.
    """
    blank, reflects, thru = _seen_by_the_coupon(standards, array, ports)
    _check_kinds(blank, reflects, thru)
    if blank is None:
        given = "a reflect and a thru" if reflects and thru else "a thru" if thru else "a reflect"
        raise SweepError(
            f"the blank is missing: {given} alone cannot determine the adapters; {_SWEEP_THE_BLANK}"
        )
    if thru is not None and not reflects:
        raise SweepError(
            "the reflect is missing: a thru and a blank do not say where one adapter ends; "
            "sweep each adapter with a flat metal plate on its flange, and pass that as --reflect"
        )
    through = _transmits(blank)
    names = _traces_of(blank, raw=bool(reflects)) if through else ("s11",)
    readings = [_reading(BLANK, blank, names, array)]
    if not reflects:
        return readings

    if "s11" not in names:
        raise readings[0].error("it lacks S11, without which the adapters stay unknown")
    if array.shorted and not through:
        thru = None
    readings.append(_reading(REFLECT, reflects[0], ("s11",), array))
    if thru is not None:
        readings.append(_reading(THRU, thru, _traces_of(thru, raw=True), array))
    second = _second_reflect(reflects, array) if through or thru else None
    # One-path sweeps tie S21 to port 2's reflect only where both are error-corrected.
    if second is not None and (thru is None or "s22" in readings[-1].names):
        readings.append(second)
    elif through and thru is None:
        raise SweepError(
            "port 2's adapter is unknown: the thru is missing, and the reflect has port 1 only; "
            "sweep the two adapters face to face, and pass that as --thru"
        )
    return _on_common_band(readings)


def drawn_length(array: SlotArray, through: bool, nudge: dict[str, float] | None = None) -> float:
    """The blank's in m, by the array file. `nudge` adds mm to its keys."""
    end = "lead2" if through else "short_distance"
    array.require(end, "the blank is a two-port sweep" if through else "the blank is shorted")
    size = array.metres(nudge)
    return size["lead1"] + (array.slots - 1) * size["spacing"] + size[end]


def narrowest(readings: list[Reading]) -> Reading:
    return min(
        readings, key=lambda reading: (float(np.ptp(reading.frequency)), len(reading.frequency))
    )


def _seen_by_the_coupon(
    standards: Standards, array: SlotArray, ports: tuple[int, ...] | None
) -> tuple[Sweep | None, list[Sweep], Sweep | None]:
    def seen(role: str, sweep: Sweep) -> Sweep:
        # A standard may have been saved with the coupon's ports alone.
        with named(f"{role} {sweep.name}"):
            already_chosen = ports and sweep.ports <= 2 and max(ports) > sweep.ports
            sweep = sweep.between(None if already_chosen else ports)
            sweep = in_the_usual_convention(sweep, array)
            sweep.check_corrected(bool(standards.reflect))
            return sweep

    return (
        standards.blank and seen(BLANK, standards.blank),
        [seen(REFLECT, sweep) for sweep in standards.reflect],
        standards.thru and seen(THRU, standards.thru),
    )


def _level(sweep: Sweep, name: str) -> float:
    trace = sweep.trace(name)
    return 0.0 if trace is None else float(np.nanmedian(np.abs(trace)))


def _transmits(sweep: Sweep) -> bool:
    return _level(sweep, "s21") > _LEAKAGE * (_level(sweep, "s11") or 1)


def _check_kinds(blank: Sweep | None, reflects: list[Sweep], thru: Sweep | None) -> None:
    """Raises SweepError if a reflect transmits, a thru does not, or one file stands for two."""
    open_thru = thru is not None and not _transmits(thru)
    for sweep in reflects:
        if _transmits(sweep):
            fix = (
                "--reflect and --thru are swapped"
                if open_thru
                else "sweep each adapter with a flat metal plate on its flange"
            )
            raise SweepError(
                f"reflect {sweep.name}: it transmits (|S21| is about "
                f"{_level(sweep, 's21'):.2f}), as a thru does and a short cannot; {fix}"
            )
    if thru is not None and open_thru:
        raise SweepError(
            f"thru {thru.name}: it does not transmit, so it may be a reflect; sweep the two "
            "adapters face to face, and save all four parameters"
        )
    given = Standards(blank, tuple(reflects), thru).by_role
    for index, (role, sweep) in enumerate(given):
        for other_role, other in given[:index]:
            if sweep.same_data(other):
                fix = (
                    "each adapter needs its own" if role == other_role else "each is its own sweep"
                )
                raise SweepError(
                    f"{role} {sweep.name}: it holds the same data as the {other_role} "
                    f"{other.name}; {fix}"
                )


def _traces_of(sweep: Sweep, raw: bool) -> tuple[str, ...]:
    """Without a reflect nothing accounts for an uncorrected reverse path, so it is left out."""
    s21 = sweep.trace("s21")
    s12 = sweep.trace("s12")
    reverse = s21 is not None and s12 is not None
    if s21 is not None and s12 is not None and not raw:
        reverse = bool(np.nanmedian(np.abs(s21 - s12)) < NONRECIPROCAL)
    names = TWO_PORT if reverse else TWO_PORT[:2]
    return tuple(name for name in names if sweep.trace(name) is not None)


def _second_reflect(reflects: list[Sweep], array: SlotArray) -> Reading | None:
    sweep = reflects[-1]
    if len(reflects) == 2 and sweep.trace("s22") is None:
        return replace(_reading(REFLECT, sweep, ("s11",), array), names=("s22",))
    return None if sweep.trace("s22") is None else _reading(REFLECT, sweep, ("s22",), array)


def _reading(role: str, sweep: Sweep, names: tuple[str, ...], array: SlotArray) -> Reading:
    traces = [sweep.trace(name) for name in names]
    if any(trace is None for trace in traces):
        raise SweepError(
            f"{role} {sweep.name}: it has no {names[0].upper()}; if it was swept on another "
            "port of the analyser, name that with --ports"
        )
    values = np.array(traces)
    low, high = array.slot_geometry().band
    inside = (sweep.frequency > ABOVE_CUTOFF * low) & (sweep.frequency < high)
    usable = inside & np.isfinite(values).all(axis=0)
    if not usable.any():
        raise SweepError(f"{role} {sweep.name}: its sweep lies outside {array.band_text}")
    return Reading(role, sweep.name, sweep.frequency, names, values).at(usable)


def _on_common_band(readings: list[Reading]) -> list[Reading]:
    """An adapter is known only where every standard was swept."""
    start = max(readings, key=lambda reading: reading.frequency[0])
    stop = min(readings, key=lambda reading: reading.frequency[-1])
    low = start.frequency[0]
    high = stop.frequency[-1]
    if low >= high:
        raise start.error(
            f"its band, {span_text(low, start.frequency[-1])}, shares no range with that of the "
            f"{stop.label}; sweep every standard over the coupon's whole band"
        )
    margin = 0.05 * (high - low)
    kept = []
    for standard in readings:
        first, last = np.searchsorted(standard.frequency, [low - margin, high + margin])
        kept.append(
            standard.at(np.arange(max(first - 1, 0), min(last + 1, len(standard.frequency))))
        )
    return kept
