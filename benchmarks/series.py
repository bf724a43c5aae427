"""The tables of docs/accuracy.md for peel series."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from operator import methodcaller

import numpy as np

import slotcli
from tests.field_solver import peak_rows
from tests.peel_series import ROWS, MilledBench, PeelBench, lone_slot, row_array, two_port

SEEDS = range(100, 110)
"""Benches that no test uses."""


def extracted(benches):
    """Each bench's result, on all cores."""
    with ProcessPoolExecutor() as pool:
        return list(pool.map(methodcaller("extract"), benches))


def _ways(coupon, bench_type=PeelBench):
    return {
        f"{title}, {bench}": bench_type(coupon, termination=termination, adapters=adapters)
        for adapters, bench in ((False, "waveguide"), (True, "adapters"))
        for termination, title in (("matched", "matched"), ("short", "shorted"))
    }


def longitudinal():
    yield (
        "coupon",
        "bench",
        "median error",
        "largest",
        "u",
        "ok",
        "within 2u",
        "warned",
        "lengths (µm)",
    )
    cases = [("wr62_7slot", *one) for one in _ways("wr62_7slot").items()]
    cases += [
        ("wr62_7slot", f"{way}, one slot 0.3 mm long", replace(bench, longer=0.3))
        for _, way, bench in (cases[0], cases[3])
    ]
    for coupon in ("wr90_6slot", "wr28_8slot", "wr62_bare", "filled30_5slot", "siw_5slot"):
        cases.append((coupon, "shorted, adapters", _ways(coupon)["shorted, adapters"]))
    for coupon, way, bench in cases:
        benches = [replace(bench, seed=seed) for seed in SEEDS]
        results = extracted(benches)
        lengths = np.sqrt(np.mean(np.square(list(map(PeelBench.length_error, benches, results)))))
        error, u, ok, covered = np.transpose(list(map(PeelBench.score, benches, results)))
        sizes = (f"{one:.2f}" for one in (np.median(error), error.max(), np.median(u)))
        shares = f"{ok.mean():.0%}", f"{covered.mean():.0%}"
        warned = sum(bool(one.warnings) for one in results)
        yield coupon, way, *sizes, *shares, warned, f"{lengths:.0f}"


def second_solver():
    yield "bench", "median error", "largest", "u", "ok", "within 2u", "warned"
    for way, bench in _ways("wr90_milled", MilledBench).items():
        benches = [replace(bench, seed=seed) for seed in SEEDS]
        results = extracted(benches)
        error, u, ok, covered = np.transpose(list(map(PeelBench.score, benches, results)))
        sizes = (f"{size:.2f}" for size in (np.median(error), error.max(), np.median(u)))
        warned = sum(bool(result.warnings) for result in results)
        yield way, *sizes, f"{ok.mean():.0%}", f"{covered.mean():.0%}", warned


def kinds():
    yield "coupon", *_ways(""), "ok", "within 2u", "warned"
    for coupon in ROWS:
        benches = [replace(one, seed=seed) for one in _ways(coupon).values() for seed in SEEDS]
        results = extracted(benches)
        scores = np.reshape(list(map(PeelBench.score, benches, results)), (-1, len(SEEDS), 4))
        errors = (
            f"{np.median(error):.1f}, {error.max():.1f}; u {np.median(u):.1f}"
            for error, u in scores[..., :2].swapaxes(1, 2)
        )
        shares = (f"{one:.0%}" for one in scores[..., 2:].mean(axis=1).min(axis=0))
        yield coupon, *errors, *shares, sum(bool(one.warnings) for one in results)


def longer_row():
    yield "series", "S11: median", "largest", "S21: median", "largest"
    frequency, s = two_port("wr90_edge", f"row_{'1' * 12}.s2p")
    row, near = row_array("wr90_edge", slots=12), peak_rows(lone_slot("wr90_edge"))
    for way, bench in _ways("wr90_edge").items():
        coupons = extracted([replace(bench, seed=seed) for seed in SEEDS])
        misses = [slotcli.simulate(row, frequency, coupon=one).matrix() - s for one in coupons]
        errors = np.sqrt(np.mean(np.abs(misses)[:, near, :, 0] ** 2, axis=1)).T
        yield way, *(f"{of(own):.4f}" for own in errors for of in (np.median, np.max))
