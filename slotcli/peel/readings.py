"""The sweeps of a series and its standards, as traces on one grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from slotcli.bench.conventions import in_the_usual_convention
from slotcli.bench.readings import ABOVE_CUTOFF, NONRECIPROCAL, REFLECT, THRU, Standards
from slotcli.coupon import SlotArray
from slotcli.errors import ArrayError, SweepError, named
from slotcli.inversion.condensing import LocalPolynomial
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.numerics.thinning import evenly_picked
from slotcli.sweep import Sweep

NAMES = ("s11", "s21", "s22")
FEWEST_POINTS = 12
_LEAKAGE = 0.25


@dataclass(frozen=True)
class Readings:
    files: tuple[str, ...]  # the coupon's sweeps, and then the standards
    roles: tuple[str, ...]  # of the standards
    inside: Mask  # which of the sweeps' points are used
    frequency: Reals
    values: Complexes  # [sweep, trace, f], with NaN for what was not measured
    warnings: tuple[str, ...] = ()

    @property
    def traces(self) -> tuple[str, ...]:
        measured = [np.isfinite(one).any() for one in self.values.swapaxes(0, 1)]
        return tuple(name for name, one in zip(NAMES, measured, strict=False) if one)

    def condensed(self, count: int, radians: float) -> "Readings":
        """Local means at a few points. S turns by so many radians over the sweep."""
        index = evenly_picked(np.arange(len(self.frequency)), count)
        reach = int(len(self.frequency) / max(len(index), radians) / 2)
        nodes = self.frequency[index]
        values = self.values[..., index]
        if reach >= 2:
            means = LocalPolynomial.of(self.frequency, nodes, 2 * reach + 1, 2)(self.values)
            values = np.where(np.isfinite(means), means, values)
        return replace(self, frequency=nodes, values=values)


def readings_of(
    sweeps: Sequence[Sweep],
    standards: Standards,
    array: SlotArray,
    ports: tuple[int, ...] | None,
    param: str | None,
) -> Readings:
    def seen(sweep: Sweep) -> Sweep:
        with named(sweep.name):
            own = None if ports and max(ports) > sweep.ports <= 2 else ports
            return in_the_usual_convention(sweep.between(own), array)

    _check_alike(sweeps)
    frequency = sweeps[0].frequency
    (low, high) = array.slot_geometry().band
    inside = (frequency > ABOVE_CUTOFF * low) & (frequency < high)
    if inside.sum() < FEWEST_POINTS:
        raise SweepError(
            f"{sweeps[0].name}: it has {inside.sum()} points in {array.band_text}, and a series "
            f"needs {FEWEST_POINTS}; sweep the guide's whole band, at 101 points or more"
        )
    frequency = frequency[inside]
    own = [seen(one).take(inside) for one in sweeps]
    values = np.array([_traces(one, array) for one in own])
    if array.shorted and np.nanmedian(np.nan_to_num(np.abs(values[0, 1]))) > _LEAKAGE:
        raise SweepError(
            f"{own[0].name}: it transmits, so this coupon is not shorted; set termination = "
            '"matched", or pass --termination matched'
        )
    values[:, {"s11": [1, 2], "s21": [0, 2]}.get(param or "", [])] = np.nan
    values = values[:, : 1 if array.shorted else None]
    for sweep, traces in zip(own, values, strict=True):
        if not np.isfinite(traces).any():
            wanted = "S11" if array.shorted else (param or "S11 or S21").upper()
            raise SweepError(f"{sweep.name}: it has no {wanted}; check --ports and --param")
    if np.isfinite(values[:, 1:]).any() and array.lead2 is None:
        raise ArrayError("lead2 is missing, and port 2 needs it; add it, or pass --lead2")

    others = [(REFLECT, one) for one in standards.reflect]
    others += [(THRU, standards.thru)] if standards.thru and not array.shorted else []
    known = [_standard(role, seen(one), array, frequency) for role, one in others]
    if len(standards.reflect) == 2 and not np.isfinite(known[1][2]).any():
        known[1] = known[1][::-1]
    values = np.array([*values, *(one[: values.shape[1]] for one in known)])
    values[~np.isfinite(values)] = complex(np.nan, np.nan)
    return Readings(
        tuple(one.name for one in (*own, *(one for _, one in others))),
        tuple(role for role, _ in others),
        inside,
        frequency,
        values,
        tuple(f"{one.name}: {text}" for one in own for text in one.warnings_for(True)),
    )


def _check_alike(sweeps: Sequence[Sweep]) -> None:
    usual = max(sweeps, key=lambda one: sum(map(one.same_grid, sweeps)))
    for index, sweep in enumerate(sweeps):
        if not sweep.same_grid(usual):
            raise SweepError(
                f"{sweep.name}: it has another frequency grid ({sweep.grid_text}) than "
                f"{usual.name} "
                f"({usual.grid_text}); a series needs one setting of the analyser throughout"
            )
        if twin := next((one for one in sweeps[:index] if one.same_data(sweep)), None):
            raise SweepError(
                f"{sweep.name}: it holds the same data as {twin.name}, so that sweep is doubled; "
                "remove the copy, and see that no sweep is missing in its place"
            )


def _traces(sweep: Sweep, array: SlotArray) -> Complexes:
    """S12 is a second reading of S21, unless the reverse path is not corrected."""
    none = np.full(len(sweep.frequency), np.nan + 0j)
    s11, s21, s12, s22 = (sweep.s.get(one, none) for one in ((1, 1), (2, 1), (1, 2), (2, 2)))
    gap = np.abs(s21 - s12)
    if np.sum(gap > NONRECIPROCAL) > len(gap) / 2:
        s12 = s22 = none
    if np.array_equal(s22, s11, equal_nan=True):
        s22 = none
    return np.array([s11, np.where(np.isfinite(gap), (s21 + s12) / 2, s21), s22])


def _standard(role: str, sweep: Sweep, array: SlotArray, frequency: Reals) -> Complexes:
    """On the series' grid, as far as it covers it."""
    traces = _traces(sweep, array)
    traces[1] *= np.nan if role == REFLECT else 1
    traces = LocalPolynomial.of(sweep.frequency, frequency, 6, 5)(traces)
    traces[:, (frequency < sweep.frequency[0]) | (frequency > sweep.frequency[-1])] = np.nan
    if not np.isfinite(traces).any():
        raise SweepError(f"{role} {sweep.name}: it shares no band with the series; sweep it again")
    return traces
