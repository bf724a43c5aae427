"""A peel series' own tables: its slots, and their coupling."""

from dataclasses import astuple
from typing import TYPE_CHECKING

import numpy as np

from slotcli.inversion.condensing import LocalPolynomial
from slotcli.numerics.arrays import Reals
from slotcli.quantities.units import GHZ
from slotcli.result import Result
from slotcli.writers.extract.records import Record, in_ghz

if TYPE_CHECKING:
    from slotcli.findings.peel import Peak, Peeling

SLOT_COLUMNS = (
    "slot", "f_res_ghz", "gr", "length_error_mm", "u_f_res_ghz", "u_gr", "u_length_error_mm",
    "status", "file",
)  # fmt: skip
CUT_COLUMNS = (
    "tilt_deg", "depth_mm", "tilt_error_deg", "depth_error_mm", "u_tilt_error_deg",
    "u_depth_error_mm",
)  # fmt: skip
COUPLING_COLUMNS = ("frequency_ghz", "apart", "re", "im", "u", "theory_re", "theory_im", "file")


def slot_records(result: Result) -> list[Record]:
    """A record for each slot, with the SLOT_COLUMNS. A graded coupon's have the CUT_COLUMNS too."""
    return [
        {
            "slot": slot.slot,
            "f_res_ghz": in_ghz(slot.f_res),
            "gr": slot.gr,
            "length_error_mm": slot.length_error,
            "u_f_res_ghz": in_ghz(slot.u_f_res),
            "u_gr": slot.u_gr,
            "u_length_error_mm": slot.u_length_error,
            "status": slot.status,
            "file": result.file,
            **(dict(zip(CUT_COLUMNS, astuple(slot.cut), strict=True)) if slot.cut else {}),
        }
        for slot in (result.peeling.slots if result.peeling else ())
    ]


def coupling_records(result: Result, frequency: Reals | None = None) -> list[Record]:
    """By default at the result's own points."""
    if result.peeling is None:
        return []
    coupling = result.peeling.coupling
    frequency = result.frequency if frequency is None else frequency
    nodes = coupling.frequency
    frequency = frequency[(frequency >= nodes[0] - 1) & (frequency <= nodes[-1] + 1)]
    if not len(frequency):
        return []
    between = LocalPolynomial.of(nodes, frequency, 6, 5)
    measured = between(coupling.measured)
    u = between(coupling.u).real
    theory = measured * np.nan if coupling.theory is None else between(coupling.theory)
    parts = np.array([measured.real, measured.imag, u, theory.real, theory.imag]).T.tolist()
    return [
        dict(zip(COUPLING_COLUMNS, (ghz, apart, *values, result.file), strict=True))
        for ghz, by_distance in zip((frequency / GHZ).tolist(), parts, strict=True)
        for apart, values in enumerate(by_distance, 1)
    ]


def coupling_in_brief(result: Result) -> list[Record]:
    """For people: at the peak, unless `--at` chose the frequencies."""
    chosen = result.whole is not None or result.peeling is None
    return coupling_records(result, None if chosen else np.array([result.peeling.coupling.at]))  # type: ignore[union-attr]


def _peak(peak: "Peak | None") -> Record | None:
    if peak is None:
        return None
    return {
        "f_peak_ghz": in_ghz(peak.f_peak),
        "peak": peak.peak,
        "f_res_ghz": in_ghz(peak.f_res),
        "gr": peak.gr,
    }


def document(result: Result, peeling: "Peeling", with_rows: bool) -> Record:
    steps = peeling.steps
    coupling = peeling.coupling
    retaped = peeling.retaped
    sweeps = zip(steps.files, steps.states, strict=True)
    return {
        "sweeps": [{"file": file, "open": state} for file, state in sweeps],
        "drift_deg": peeling.drift,
        "retaped": retaped and dict(zip(("drift_deg", "difference"), retaped, strict=True)),
        "lone": _peak(peeling.lone),
        "incremental": _peak(peeling.incremental),
        "coupling_agrees": None if coupling.theory is None else not coupling.differing,
        "slots": slot_records(result),
        "coupling": (coupling_records if with_rows else coupling_in_brief)(result),
    }
