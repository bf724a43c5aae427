"""The columns of every output, by name. Tables, CSV, JSON and the report all draw on these."""

from typing import Any, TypeAlias

import numpy as np

from slotcli.numerics.arrays import Reals
from slotcli.quantities.units import GHZ
from slotcli.result import Result
from slotcli.sweep import Sweep
from slotcli.writers.extract.symbols import column_name

Record: TypeAlias = dict[str, Any]

ROW_COLUMNS = (
    "frequency_ghz",
    "g_gr",
    "b_gr",
    "g_g0",
    "b_g0",
    "u_g_g0",
    "u_b_g0",
    "status",
    "u_g_gr",
    "u_b_gr",
    "x",
)
SUMMARY_COLUMNS = (
    "file", "f_res_ghz", "gr", "bandwidth_ghz", "points", "flagged", "u_f_res_ghz", "u_gr", "x",
    "disagreement", "model", "param", "length_mm", "offset_mm", "status", "error",
)  # fmt: skip
AT_COLUMNS = ROW_COLUMNS[:5]
TAPE_COLUMNS = ("tape_leak", "tape_loss", "u_tape_leak", "u_tape_loss")
FAILED = "failed"
THEORY_COLUMNS = ("g_gr", "b_gr", "g_g0", "b_g0", "x")


def row_columns(result: Result) -> dict[str, Reals]:
    columns = {name: getattr(result, name) for name in ROW_COLUMNS}
    if result.theory is not None:
        columns |= {f"theory_{name}": getattr(result.theory, name) for name in THEORY_COLUMNS}
    columns["corr_gb"] = result.corr_gb
    if result.peeling is not None and result.peeling.incremental is not None:
        added = result.incremental
        columns |= {"incremental_g_g0": added.real, "incremental_b_g0": added.imag}
        columns["u_incremental"] = result.u_incremental
    return {column_name(result, name): values for name, values in columns.items()}


def in_ghz(frequency: float | None) -> float | None:
    return None if frequency is None else frequency / GHZ


def summary(result: Result) -> Record:
    record: Record = {
        "file": result.file,
        "f_res_ghz": in_ghz(result.f_res),
        "gr": result.gr,
        "bandwidth_ghz": in_ghz(result.bandwidth),
        "points": len(result.frequency),
        "flagged": int((~result.ok).sum()),
        "u_f_res_ghz": in_ghz(result.u_f_res),
        "u_gr": result.u_gr,
        "x": result.x_res,
        "disagreement": result.disagreement,
        "model": result.model,
        "param": result.param,
    }
    theory = result.theory
    if theory is not None:
        record |= {
            "theory_f_res_ghz": in_ghz(theory.f_res),
            "theory_gr": theory.gr,
            "f_res_diff_percent": percent_above(result.f_res, theory.f_res),
            "gr_diff_percent": percent_above(result.gr, theory.gr),
        }
    verdict = result.verdict
    slot = result.array
    record |= {"length_mm": slot.length or None, "offset_mm": slot.offset or None}
    record |= {"status": verdict, "error": None}
    if verdict == FAILED:
        record["error"] = next(iter(result.warnings), "no point is ok")
    if result.whole is not None and len(result.frequency) == 1:
        # The summary has no place for a point's status, so a flagged one stays empty.
        values = {name: float(getattr(result, name)[0]) for name in AT_COLUMNS}
        record |= {
            name: value if result.ok[0] or name == AT_COLUMNS[0] else None
            for name, value in values.items()
        }
    if result.peeling is not None and (tape := result.peeling.tape) is not None:
        found = (tape.leak, tape.loss, tape.u_leak, tape.u_loss)
        # A series that contradicts its array file has fitted its tape to that.
        record |= dict(zip(TAPE_COLUMNS, found if result.bench else [None] * 4, strict=True))
    if result.peeling is not None and (in_a_row := result.peeling.incremental) is not None:
        trusted = verdict != FAILED
        record["incremental_f_res_ghz"] = in_ghz(in_a_row.f_res) if trusted else None
        record["incremental_gr"] = in_a_row.gr if trusted else None
    return record


def failure(file: str, message: str) -> Record:
    return {"file": file, "status": FAILED, "error": message}


def percent_above(value: float | None, reference: float | None) -> float | None:
    return None if value is None or reference is None else 100 * (value / reference - 1)


def budget(result: Result) -> list[Record]:
    """The costliest source first."""
    return [
        {
            "source": line.source,
            "u_y_percent_of_gr": 100 * line.admittance / (result.scale or 1),
            "u_gr": None if result.gr_given else line.gr,
            "u_f_res_ghz": in_ghz(line.f_res),
        }
        for line in result.budget
    ]


def bench(result: Result) -> Record | None:
    found = result.bench
    if found is None:
        return None
    return {
        "a_mm": found.a,
        "length_mm": found.length,
        "conductivity": found.conductivity,
        "eps_r": found.eps_r,
        "loss_tangent": found.loss_tangent,
        "adapter_vswr": [[float(vswr.min()), float(vswr.max())] for vswr in found.vswr],
        "flange_reflection": [float(size.mean()) for size in found.flanges],
        "residuals": [
            {
                "role": residual.role,
                "file": residual.file,
                "traces": residual.traces,
                "rms": residual.rms,
            }
            for residual in found.residuals
        ],
    }


def inspection(sweep: Sweep) -> Record:
    return {
        "file": sweep.name,
        "ports": sweep.ports,
        "points": len(sweep.frequency),
        "start_ghz": float(sweep.frequency[0] / GHZ),
        "stop_ghz": float(sweep.frequency[-1] / GHZ),
        "measured": sweep.measured,
        "missing": int(np.isnan(list(sweep.s.values())).any(axis=0).sum()),
        "format": sweep.format,
        "notes": list(sweep.notes),
    }
