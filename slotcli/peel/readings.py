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
"""In the guide's band: about twice the coefficients of z alone."""
_LEAKAGE = 0.25
"""Of |S21|. No shorted coupon passes so much."""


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
        """The names of those that were measured."""
        measured = [np.isfinite(trace).any() for trace in self.values.swapaxes(0, 1)]
        return tuple(name for name, trace in zip(NAMES, measured, strict=False) if trace)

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
    """Raises SlotError if the sweeps cannot be one series of this coupon."""

    def as_the_coupon_sees(sweep: Sweep) -> Sweep:
        with named(sweep.name):
            # A standard may have been saved with only its own ports.
            already_chosen = ports and sweep.ports <= 2 and max(ports) > sweep.ports
            return in_the_usual_convention(sweep.between(None if already_chosen else ports), array)

    _check_alike(sweeps)
    low, high = array.slot_geometry().band
    inside = (sweeps[0].frequency > ABOVE_CUTOFF * low) & (sweeps[0].frequency < high)
    if inside.sum() < FEWEST_POINTS:
        raise SweepError(
            f"{sweeps[0].name}: it has {inside.sum()} points in {array.band_text}, and a series "
            f"needs {FEWEST_POINTS}; sweep the guide's whole band, at 101 points or more"
        )
    frequency = sweeps[0].frequency[inside]
    sweeps = [as_the_coupon_sees(sweep).take(inside) for sweep in sweeps]
    values = _chosen_traces(sweeps, array, param)

    used = [(REFLECT, sweep) for sweep in standards.reflect]
    if standards.thru and not array.shorted:
        used.append((THRU, standards.thru))
    known = [_standard(role, as_the_coupon_sees(sweep), frequency) for role, sweep in used]
    if len(standards.reflect) == 2 and not np.isfinite(known[1][NAMES.index("s22")]).any():
        # The second of two one-port reflects is port 2's.
        known[1] = known[1][::-1]
    values = np.array([*values, *(traces[: values.shape[1]] for traces in known)])
    values[~np.isfinite(values)] = complex(np.nan, np.nan)
    return Readings(
        files=(*(sweep.name for sweep in sweeps), *(sweep.name for _, sweep in used)),
        roles=tuple(role for role, _ in used),
        inside=inside,
        frequency=frequency,
        values=values,
        warnings=_warnings_of(sweeps),
    )


def _warnings_of(sweeps: Sequence[Sweep]) -> tuple[str, ...]:
    """Each once, with the sweep that has it, or the first of several."""
    names_by_warning: dict[str, list[str]] = {}
    for sweep in sweeps:
        for text in sweep.warnings_for(with_adapters=True):
            names_by_warning.setdefault(text, []).append(sweep.name)
    return tuple(
        f"{first} and {len(others)} more: {text}" if others else f"{first}: {text}"
        for text, (first, *others) in names_by_warning.items()
    )


def _chosen_traces(sweeps: Sequence[Sweep], array: SlotArray, param: str | None) -> Complexes:
    """[sweep, trace, f]: S11 alone with a short, and NaN for what `param` leaves out."""
    values = np.array([_traces(sweep) for sweep in sweeps])
    first_s21 = values[0, NAMES.index("s21")]
    if array.shorted and np.nanmedian(np.nan_to_num(np.abs(first_s21))) > _LEAKAGE:
        raise SweepError(
            f"{sweeps[0].name}: it transmits, so this coupon is not shorted; set termination = "
            '"matched", or pass --termination matched'
        )
    if param in NAMES:
        values[:, [name != param for name in NAMES]] = np.nan
    if array.shorted:
        values = values[:, :1]
    for sweep, traces in zip(sweeps, values, strict=True):
        if not np.isfinite(traces).any():
            wanted = "S11" if array.shorted else (param or "S11 or S21").upper()
            raise SweepError(f"{sweep.name}: it has no {wanted}; check --ports and --param")
    if np.isfinite(values[:, 1:]).any() and array.lead2 is None:
        raise ArrayError("lead2 is missing, and port 2 needs it; add it, or pass --lead2")
    return values


def _check_alike(sweeps: Sequence[Sweep]) -> None:
    """The sweeps must share one grid, and none may be a copy of another."""
    usual = max(sweeps, key=lambda other: sum(map(other.same_grid, sweeps)))
    for index, sweep in enumerate(sweeps):
        if not sweep.same_grid(usual):
            raise SweepError(
                f"{sweep.name}: it has another frequency grid ({sweep.grid_text}) than "
                f"{usual.name} "
                f"({usual.grid_text}); a series needs one setting of the analyser throughout"
            )
        if twin := next((other for other in sweeps[:index] if other.same_data(sweep)), None):
            raise SweepError(
                f"{sweep.name}: it holds the same data as {twin.name}, so that sweep is doubled; "
                "remove the copy, and see that no sweep is missing in its place"
            )


def _traces(sweep: Sweep) -> Complexes:
    """S11, S21 and S22, [trace, f]. S12 is a second reading of S21, if it is corrected."""
    none = np.full(len(sweep.frequency), np.nan + 0j)
    s11, s21, s12, s22 = (sweep.s.get(ports, none) for ports in ((1, 1), (2, 1), (1, 2), (2, 2)))
    gap = np.abs(s21 - s12)
    if np.sum(gap > NONRECIPROCAL) > len(gap) / 2:
        s12 = s22 = none
    if np.array_equal(s22, s11, equal_nan=True):
        s22 = none
    return np.array([s11, np.where(np.isfinite(gap), (s21 + s12) / 2, s21), s22])


def _standard(role: str, sweep: Sweep, frequency: Reals) -> Complexes:
    """On the series' grid, as far as it covers it."""
    traces = _traces(sweep)
    traces[1] *= np.nan if role == REFLECT else 1
    traces = LocalPolynomial.of(sweep.frequency, frequency, 6, 5)(traces)
    traces[:, (frequency < sweep.frequency[0]) | (frequency > sweep.frequency[-1])] = np.nan
    if not np.isfinite(traces).any():
        raise SweepError(f"{role} {sweep.name}: it shares no band with the series; sweep it again")
    return traces
