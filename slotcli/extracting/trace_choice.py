"""Choose which of a sweep's S-parameters to solve."""

from typing import NoReturn

import numpy as np

from slotcli.bench.readings import NONRECIPROCAL
from slotcli.coupon import SlotArray
from slotcli.errors import ArrayError, SettingError, SweepError
from slotcli.inversion.noise import upper_quartile
from slotcli.numerics.arrays import Complexes
from slotcli.sweep import NEEDS_PHASE, Sweep

_LEAKAGE = 0.25
"""Of |S21|. No shorted coupon passes so much."""


def check_param(array: SlotArray, param: str | None) -> None:
    if array.shorted and param in ("s21", "both"):
        raise SettingError(
            f"--param {param} needs S21, and a shorted coupon has none; use "
            "--param s11, or --termination matched"
        )


def choose_traces(
    sweep: Sweep, array: SlotArray, param: str | None, lumped: bool
) -> tuple[str, dict[str, Complexes], list[str]]:
    """The parameter's name, its traces by their names, and warnings.

    By default it is both S11 and S21 where the sweep has them. `lumped` is the model's.
    """
    s11, s21, s12, s22 = (sweep.trace(name) for name in ("s11", "s21", "s12", "s22"))
    if array.shorted and s21 is not None and _typical(s21) > _LEAKAGE:
        raise SweepError(
            f"|S21| is about {_typical(s21):.2f}, so this coupon is not shorted; "
            'set termination = "matched", or pass --termination matched'
        )
    if param is None:
        # The average ignores the spacing, so its S11 and S21 describe different networks.
        jointly = s11 is not None and s21 is not None and not lumped
        param = "s11" if array.shorted else "both" if jointly else "s21"
    wanted = {"s11": s11, "s21": s21} if param == "both" else {param: sweep.trace(param)}
    traces = {name: _required(sweep, name, trace) for name, trace in wanted.items()}
    if param != "s11" and array.lead2 is None:
        raise ArrayError(
            "lead2 is missing, and S21 needs it (the last slot's centre to port 2's plane); "
            "add it, pass --lead2, or use --param s11"
        )
    if param != "both":
        return param, traces, []

    if s12 is not None and _typical(s12 - traces["s21"]) > NONRECIPROCAL:
        return (
            param,
            traces,
            [
                "S12 differs from S21, as no coupon's can; S12 and S22 "
                "look uncorrected and are left out"
            ],
        )
    for name, reverse, forward in (("s12", s12, traces["s21"]), ("s22", s22, traces["s11"])):
        # A copy of the forward trace is no second measurement.
        if reverse is not None and not np.array_equal(reverse, forward, equal_nan=True):
            traces[name] = reverse
    return param, traces, []


def _typical(trace: Complexes) -> float:
    known = np.abs(trace[np.isfinite(trace)])
    return upper_quartile(known) if len(known) else 0.0


def _one_port() -> NoReturn:
    raise SweepError(
        'it holds one port, so there is no S21; set `termination = "short"` if the coupon ends in '
        "a short, or else use --param s11"
    )


def _required(sweep: Sweep, name: str, trace: Complexes | None) -> Complexes:
    if trace is not None:
        return trace
    cause = f"{name.upper()} was not measured (its column is absent or a placeholder)"
    # The reader has said why it left out a trace that has a size.
    if why := next(
        (warning for warning in sweep.warnings if warning.startswith(f"{name.upper()} ")), None
    ):
        cause = f"{why}; {NEEDS_PHASE}"
    elif name == "s21" and sweep.ports == 1:
        _one_port()
    fixes = [f"--param {other}" for other in ("s11", "s21") if sweep.trace(other) is not None]
    if not fixes and sweep.s:
        fixes = [f"--ports to choose from {', '.join(sweep.measured).upper()}"]
    raise SweepError(
        f"{cause}; {'or ' if why else ''}" + (f"use {fixes[0]}" if fixes else "measure it again")
    )
