"""The tables of docs/accuracy.md for benches with one fault each."""

from dataclasses import replace

import numpy as np

import slotcli
from benchmarks.series import extracted
from tests import faulty_coupons
from tests.benches import PLATED, Bench
from tests.faulty_series import MODELLED, UNMODELLED, FaultyBench, is_wrong
from tests.field_solver import rms_error

BENCHES = [
    FaultyBench("wr90_edge", 200),
    FaultyBench("wr62_edge", 201, "short"),
    FaultyBench("wr90_inclined", 202, adapters=True),
    FaultyBench("wr90_inclined", 203, "short"),
    FaultyBench("wr90_transverse", 204, "short"),
    FaultyBench("wr62_7slot", 205, "short", adapters=True),
]
"""Each has a seed that no test uses."""


def _of_series(faults):
    yield "fault", "median error", "largest", "median u", "ok", "warned", "wrong"
    for fault in faults:
        benches = [replace(bench, fault=fault) for bench in BENCHES]
        if fault == "one path":
            benches = [replace(bench, termination="matched") for bench in benches]
        results = extracted(benches)
        error, u, ok, _ = np.transpose(list(map(FaultyBench.score, benches, results)))
        warned = sum(bool(result.warnings) for result in results)
        wrong = sum(map(is_wrong, results, (bench.y for bench in benches)))
        sizes = (f"{size:.1f}" for size in (np.median(error), error.max(), np.median(u)))
        yield fault or "none", *sizes, f"{ok.mean():.0%}", warned, wrong


def fitted_faults():
    return _of_series(["", *MODELLED])


def other_faults():
    return _of_series(UNMODELLED)


def faults_of_one_sweep():
    yield "fault", "refused", "median error", "largest", "ok", "warned", "wrong"
    benches = [Bench(coupon, 200 + seed, adapters=False) for seed, coupon in enumerate(PLATED)]
    for fault in faulty_coupons.SIZES:
        solved = []
        for bench in benches:
            for termination in ("short", "matched"):
                try:
                    result = faulty_coupons.FaultyCoupon(bench, termination, fault).extract()
                except slotcli.SweepError:
                    continue
                solved.append((result, bench.y))
        errors = [rms_error(result.y, y) for result, y in solved]
        yield (
            fault,
            2 * len(benches) - len(solved),
            f"{np.median(errors):.1f}",
            f"{max(errors):.1f}",
            f"{np.mean([result.ok.mean() for result, _ in solved]):.0%}",
            sum(bool(result.warnings) for result, _ in solved),
            sum(is_wrong(result, y) for result, y in solved),
        )
