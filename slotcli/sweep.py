"""A measured sweep, whatever file it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from slotcli.errors import SweepError
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.quantities.keys import MOST_POINTS
from slotcli.quantities.units import counted, span_text

if TYPE_CHECKING:
    from skrf import Network

Ports = tuple[int, int]

_LOST_ABOVE = 1e20
"""Analysers write 9.91e37 for a point that they lost."""
_REPEAT_TOLERANCE = 0.05
"""In S. Two readings of one frequency that differ by more are not of one state."""
_SAME_FREQUENCY = 1e-7
"""As a share: what rounding to eight digits leaves."""
_UNCALIBRATED = 1.1
"""|S|. No passive coupon gives so much, even with a poor calibration."""
_CROSSTALK = 0.02
"""|S|. Two ports that pass less are not connected."""
NEEDS_PHASE = (
    "slotcli needs the phase as well as the magnitude: save as Touchstone, or export the real and "
    "imaginary parts (in HFSS, re and im; on an analyser, data in RI or dB/angle, not the "
    "displayed trace)"
)
_LOOK_RAW = "the data look uncalibrated"
LEFT_OUT = "and is left out of the mean"
"""How the warning of a bad repeat ends. The mean of the others is none the worse for it."""


@dataclass(frozen=True)
class Sweep:
    """S-parameters against frequency, as they were read from a file or simulated.

    Frequencies are in Hz, and rise. `s` holds only what was measured, by its ports: `s[2, 1]` is
    S21. NaN marks a lost point. `to_network` hands it to scikit-rf.
    """

    name: str
    frequency: Reals
    s: Mapping[Ports, Complexes]
    ports: int
    format: str = ""
    sha256: str | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    uncorrected: str | None = None  # why S is of use only with standards that were saved alike
    voltages: Complexes | None = None  # of a simulated row's slots, [f, n]
    reference: float | None = None  # the ohms to which a simulated sweep was renormalised

    def __repr__(self) -> str:
        traces = (
            ", ".join(self.measured).upper() if self.ports <= 2 else counted(self.ports, "port")
        )
        return f"<Sweep {self.name}: {traces}; {self.grid_text}>"

    def to_network(self) -> "Network":
        """The same sweep for scikit-rf.

        Returns
        -------
        skrf.Network
            With NaN for what was not measured. Unless the sweep was renormalised, S is normalised
            to the TE10 wave, and the 50 ohms of z0 are only a label.

        Examples
        --------
        >>> slotcli.inspect("demo/coupon.s1p").to_network().nports
        1
        """
        from skrf import Frequency, Network

        frequency = Frequency.from_f(self.frequency, unit="Hz")
        frequency.unit = "GHz"
        return Network(
            frequency=frequency, s=self.matrix(), z0=self.reference or 50, name=self.name
        )

    @classmethod
    def of_matrix(cls, name: str, frequency: Reals, matrix: Complexes, format: str) -> "Sweep":
        """From S indexed [f, i, j]."""
        ports = range(matrix.shape[1])
        s = {(i + 1, j + 1): matrix[:, i, j] for j in ports for i in ports}
        return cls(name, frequency, s, len(ports), format)

    def matrix(self) -> Complexes:
        """S indexed [f, i, j], with NaN for what was not measured."""
        matrix = np.full((len(self.frequency), self.ports, self.ports), np.nan, complex)
        for (i, j), trace in self.s.items():
            matrix[:, i - 1, j - 1] = trace
        return matrix

    def renormalised(self, old: Complexes, new: Complexes) -> "Sweep":
        """From one reference impedance to another. Each broadcasts to [f, port]."""
        from skrf.network import renormalize_s

        matrix = self.matrix()
        old, new = (
            np.broadcast_to(impedance, matrix.shape[:2]).astype(complex) for impedance in (old, new)
        )
        known = (np.abs(matrix) < 1e3).all(axis=(1, 2)) & (np.minimum(old, new).real > 0).all(
            axis=1
        )
        if known.any():
            matrix[known] = renormalize_s(matrix[known], old[known], new[known], "traveling")
        matrix[~known] = np.nan
        return replace(self, s={(i, j): matrix[:, i - 1, j - 1] for i, j in self.s})

    def check_corrected(self, with_adapters: bool) -> None:
        if self.uncorrected and not with_adapters:
            raise SweepError(
                f"{self.uncorrected}. Such data are fine if --reflect and the other standards were "
                "saved in the same way, since their fit removes it"
            )

    @property
    def measured(self) -> list[str]:
        return [parameter_name(ports) for ports in sorted(self.s, key=lambda pair: pair[::-1])]

    def trace(self, name: str) -> Complexes | None:
        return self.s.get((int(name[1]), int(name[2])))

    def between(self, ports: tuple[int, ...] | None) -> "Sweep":
        """The sweep as seen by the coupon, whose ports 1 and 2 are the analyser's `ports`."""
        if ports is None:
            if self.ports > 2:
                raise SweepError(
                    f"it has {self.ports} ports; name the coupon's with --ports, as --ports "
                    f"{','.join(map(str, self._likeliest_ports()))}"
                )
            return self
        if max(ports) > self.ports:
            raise SweepError(f"--ports asks for port {max(ports)}, but it has only {self.ports}")
        renumbered = {port: number for number, port in enumerate(ports, 1)}
        s = {
            (renumbered[i], renumbered[j]): values
            for (i, j), values in self.s.items()
            if i in renumbered and j in renumbered
        }
        return replace(self, s=s, ports=len(ports))

    def _likeliest_ports(self) -> list[int]:
        """The pair that transmits most, or else the port whose reflection varies most."""
        sizes = {ports: np.nan_to_num(np.abs(trace)) for ports, trace in self.s.items()}
        through = {(i, j): size.mean() for (i, j), size in sizes.items() if i != j}
        if max(through.values(), default=0) > _CROSSTALK:
            return sorted(max(through, key=through.__getitem__))
        variation = {(i, j): np.ptp(size) if i == j else 0 for (i, j), size in sizes.items()}
        port, _ = max(variation, key=variation.__getitem__, default=(1, 1))
        return [port]

    def take(self, rows: Mask) -> "Sweep":
        if rows.all():
            return self
        s = {ports: trace[rows] for ports, trace in self.s.items()}
        return replace(self, frequency=self.frequency[rows], s=s)

    def warnings_for(self, with_adapters: bool) -> tuple[str, ...]:
        """A fit that removes adapters also removes what a missing calibration leaves."""
        return tuple(text for text in self.warnings if not (with_adapters and looks_raw(text)))

    def same_grid(self, other: "Sweep") -> bool:
        return len(self.frequency) == len(other.frequency) and np.allclose(
            self.frequency, other.frequency, _SAME_FREQUENCY, 0
        )

    @property
    def grid_text(self) -> str:
        return f"{len(self.frequency)} points, {span_text(self.frequency[0], self.frequency[-1])}"

    def same_data(self, other: "Sweep") -> bool:
        return self.s.keys() == other.s.keys() and all(
            np.array_equal(trace, other.s[ports], equal_nan=True) for ports, trace in self.s.items()
        )


def looks_raw(warning: str) -> bool:
    return warning.endswith(_LOOK_RAW)


def parameter_name(ports: Ports) -> str:
    return f"s{ports[0]}{'' if max(ports) < 10 else '_'}{ports[1]}"


def tidy_sweep(raw: Sweep) -> Sweep:
    """From the rows as they were written: sorted, merged, and without placeholder columns."""
    frequency = np.round(raw.frequency, 2)
    _check_stimulus(frequency)
    names = list(raw.s)
    values = np.array([raw.s[name] for name in names], complex)
    size = np.abs(values)
    values[~(size < _LOST_ABOVE)] = np.nan
    if len(frequency) > 1:
        values[:, ~size.any(axis=0)] = np.nan
    warnings = list(raw.warnings)
    notes = list(raw.notes)
    if infinite := int(np.isinf(size).any(axis=0).sum()):
        warnings.append(f"it is infinite at {infinite} of its points, which count as missing")

    if np.any(np.diff(frequency) <= 0):
        frequency, values = _merge_repeats(frequency, values, warnings, notes)
    s = {
        name: trace for name, trace in zip(names, values, strict=True) if not _is_placeholder(trace)
    }
    if (2, 1) in s and (1, 1) in s and len(frequency) > 2 and _same_and_varying(s[1, 1], s[2, 1]):
        del s[2, 1]
    if len(s) < len(names):
        unmeasured = ", ".join(parameter_name(name).upper() for name in names if name not in s)
        notes.append(f"{unmeasured}: placeholders, not measured")
    for ports in [ports for ports, trace in s.items() if _is_displayed(trace)]:
        cause = f"{parameter_name(ports).upper()} has a size and no phase, as a formatted trace has"
        del s[ports]
        if not s:
            raise SweepError(f"{cause}; {NEEDS_PHASE}")
        warnings.append(f"{cause}, and was not read")
    if not np.isfinite(values).any():
        raise SweepError("none of its values is a finite number")

    tidy = replace(raw, frequency=frequency, s=s, warnings=tuple(warnings), notes=tuple(notes))
    return with_level_checked(tidy)


def with_level_checked(sweep: Sweep) -> Sweep:
    """With a warning if it is louder than a passive coupon, and else without."""
    warnings = sweep.warnings_for(with_adapters=True)
    loud = {name: np.abs(trace[np.abs(trace) > _UNCALIBRATED]) for name, trace in sweep.s.items()}
    name = max(loud, key=lambda name: len(loud[name]), default=None)
    if name is not None and len(loud[name]) > 0.02 * len(sweep.frequency):
        size = f"|{parameter_name(name).upper()}| reaches {loud[name].max():.3g}"
        warnings += (f"{size}, which no passive coupon gives; {_LOOK_RAW}",)
    return replace(sweep, warnings=warnings)


def _check_stimulus(frequency: Reals) -> None:
    if not len(frequency):
        raise SweepError("it holds no data")
    if len(frequency) > MOST_POINTS:
        raise SweepError(f"it has {len(frequency):,} points, and the limit is {MOST_POINTS:,}")
    if not np.all(np.abs(frequency) < 1e15):
        row = int(np.argmin(np.abs(frequency) < 1e15)) + 1
        raise SweepError(f"the frequency of point {row} is not a usable number")
    fix = "slotcli needs a frequency sweep"
    if frequency.min() < 0:
        raise SweepError(
            f"its first column goes below zero, so it is a power sweep or a time sweep; {fix}"
        )
    if frequency.max() < 500:
        raise SweepError(
            f"its first column stays under 500 Hz, so it is a time sweep or a power sweep; {fix}"
        )
    if len(frequency) > 3 and np.ptp(frequency) == 0:
        raise SweepError(
            f"all its points have one frequency, so it is a time sweep or a power sweep; {fix}"
        )


def _merge_repeats(
    frequency: Reals, values: Complexes, warnings: list[str], notes: list[str]
) -> tuple[Reals, Complexes]:
    """Sorted, with the readings of one frequency averaged. It adds to `warnings` and `notes`."""
    order = np.argsort(frequency, kind="stable")
    distinct, first, group = np.unique(frequency[order], return_index=True, return_inverse=True)
    values = values[:, order]
    if len(distinct) == len(frequency):
        return distinct, values
    known = np.isfinite(values)
    count = np.add.reduceat(known.astype(int), first, axis=1)
    mean = np.add.reduceat(np.where(known, values, 0), first, axis=1) / np.maximum(count, 1)
    distance = np.where(known, np.abs(values - mean[:, group]), 0)
    conflict = (np.maximum.reduceat(distance, first, axis=1) > _REPEAT_TOLERANCE / 2).any(axis=0)
    mean[(count == 0) | conflict] = np.nan
    notes.append(f"{len(frequency) - len(distinct)} repeated frequencies were averaged")
    if conflict.any():
        warnings.append(
            f"{conflict.sum()} frequencies from "
            f"{distinct[conflict][0] / 1e9:g} GHz up appear more than "
            f"once, with S over {_REPEAT_TOLERANCE} apart; they count as missing"
        )
    return distinct, mean


def _is_placeholder(trace: Complexes) -> bool:
    """Analysers fill an unmeasured column with 0, with −200 dB or the like, or with 0 dB."""
    known = trace[np.isfinite(trace)]
    if not len(known):
        return True
    if known[0] != known[-1] and abs(known[0]) > 1e-9:
        return False
    constant = len(known) > 1 and bool(np.all(known == known[0]))
    return bool(np.abs(known).max() <= 1e-9) or (
        constant and (abs(known[0]) < 2e-4 or known[0] == 1)
    )


def _is_displayed(trace: Complexes) -> bool:
    """Analysers save a trace that is formatted as dB or as VSWR with a column of zeros."""
    return len(trace) > 7 and not trace.imag.any() and bool(np.ptp(trace.real) > 0)


def _same_and_varying(trace: Complexes, other: Complexes) -> bool:
    return bool(trace[0] != trace[-1] and trace[0] == other[0]) and np.array_equal(
        trace, other, equal_nan=True
    )
