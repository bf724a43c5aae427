"""Join columns, each a part of a trace and from any block of a file, into a sweep."""

from typing import NamedTuple

import numpy as np

from slotcli.errors import SweepError
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.readers.headings import Column
from slotcli.readers.numbers import check_magnitudes, line_error, shown, to_complex
from slotcli.readers.touchstone.header import MOST_PORTS
from slotcli.sweep import NEEDS_PHASE, Ports, Sweep, parameter_name


class _Part(NamedTuple):
    frequency: Reals
    values: Complexes
    lines: list[int]


class Traces:
    """The columns of a file as they are met, by their S-parameter and their part."""

    def __init__(self) -> None:
        self._parts: dict[Ports, dict[str | None, _Part]] = {}
        self._lines: dict[Ports, int] = {}
        self._unread: dict[Ports, str] = {}
        self.warnings: list[str] = []

    def add(
        self, column: Column, frequency: Reals, values: Complexes, lines: list[int], line: int
    ) -> None:
        """`lines` are the rows', and `line` is the heading's."""
        if column.ports is None:
            return
        parts = self._parts.setdefault(column.ports, {})
        name = parameter_name(column.ports).upper()
        self._lines[column.ports] = line
        if not 1 <= min(column.ports) <= max(column.ports) <= MOST_PORTS:
            raise line_error(line, f"{name} names no port from 1 to {MOST_PORTS}")
        if column.unread:
            self._unread[column.ports] = f"{shown(column.heading)} is {column.unread}"
        # A column that names no part counts only if its cells are complex.
        if column.part == "other" or (column.part is None and not np.nan_to_num(values).imag.any()):
            return
        if any(not np.array_equal(frequency, part.frequency) for part in parts.values()):
            cause = "comes on two sets of frequencies"
            raise line_error(line, f"{name} {cause}; keep one sweep to a file")
        earlier = parts.setdefault(column.part, _Part(frequency, values, lines))
        if not np.allclose(earlier.values, values, rtol=1e-6, atol=1e-9, equal_nan=True):
            cause = "appears twice with different values, as if of several variations"
            raise line_error(line, f"{name} {cause}; keep one of the two")

    def sweep(self, file: str, kind: str) -> Sweep:
        """Raises SweepError if no trace has both its parts, or their frequencies differ."""
        s = {}
        frequency = None
        phaseless = []
        for ports, parts in self._parts.items():
            name = parameter_name(ports).upper()
            line = self._lines[ports]
            if (trace := self._joined(name, parts)) is None:
                phaseless.append((name, line, self._unread.get(ports)))
                continue
            s[ports] = trace
            of_the_trace = next(iter(parts.values())).frequency
            if frequency is None:
                frequency = of_the_trace
            if not np.array_equal(of_the_trace, frequency):
                cause = "has other frequencies than the trace before it"
                raise line_error(line, f"{name} {cause}; keep one sweep to a file")
        if frequency is None:
            for name, line, unread in phaseless:
                cause = "is given neither as real and imaginary parts nor as magnitude and phase"
                since = f", since {unread}" if unread else ""
                raise line_error(line, f"{name} {cause}{since}; {NEEDS_PHASE}")
            raise SweepError("it holds no S-parameter data")
        lost = [
            f"{name} was not read, since {unread}"
            if unread
            else f"{name} lacks its phase or its format, and was not read"
            for name, _, unread in phaseless
        ]
        return Sweep(file, frequency, s, max(map(max, s)), kind, None, (*self.warnings, *lost))

    def _joined(self, name: str, parts: dict[str | None, _Part]) -> Complexes | None:
        """One trace from its parts, or None if they do not make a complex number."""
        if None in parts:
            return parts[None].values
        values = {key: part.values.real for key, part in parts.items()}
        if "re" in values and "im" in values:
            return to_complex(values["re"], values["im"], "ri")
        unit = next((key for key in ("rad", "deg", "angle") if key in values), None)
        size = next((key for key in ("db", "lin", "mag") if key in values), None)
        if unit is None or size is None:
            return None
        if unit == "angle" and _in_radians(values[unit]):
            self.warnings.append(
                f"the phase of {name} has no unit; by its size it was read as radians"
            )
        elif unit != "rad":
            values[unit] = np.radians(values[unit])
        # Some analysers call decibels a magnitude. No other magnitude is mostly negative.
        if size == "db" or (size == "mag" and np.mean(values[size] < 0) > 0.5):
            return to_complex(values[size], np.degrees(values[unit]), "db")
        check_magnitudes(values[size], parts[size].lines)
        return to_complex(values[size], np.degrees(values[unit]), "ma")


def _in_radians(angle: Reals) -> bool:
    """A guide's phase turns all the way round, so in degrees it would pass π."""
    known = angle[np.isfinite(angle)]
    return len(known) > 3 and bool(np.abs(known).max() < 6.29 and np.ptp(known) > 3)
