"""Measure the tables of docs/accuracy.md. They are printed, or with --write put in place.

Names after --write choose among the tables.
"""

import os
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import slotcli
from benchmarks import edge, faults, rows, series
from benchmarks.built import built_antennas
from slotcli.physics.coupon.models import MODELS
from slotcli.physics.slot.kernels import PERIODS
from slotcli.physics.slot.moments import FUNCTIONS
from tests import field_solver, monte_carlo
from tests.benches import Bench
from tests.field_solver import COUPONS, extract_sample, peak_rows, rms_error, truth, ways
from tests.physics.whole_row import unreduced_s
from tests.random_arrays import root_trials
from tests.support import coupon, moment_resonance, taped
from tests.workmanship import DRAWN, drawn_y, good_work, with_odd_slot

PAGE = field_solver.ROOT / "docs" / "accuracy.md"
WAYS = {
    "shorted": "shorted S11",
    "s11": "matched S11",
    "s21": "matched S21",
    "both": "matched both",
}


def overall():
    yield "measurement", "coupons", "median error", "largest", "of", "held out", "u ÷ error"
    for way, title in WAYS.items():
        errors, ratios = {}, []
        for name in (name for name in COUPONS if way in ways(name)):
            y, result = truth(name)[1], extract_sample(name, way)
            errors[name] = rms_error(result.y, y)
            ratios.append(rms_error(y + result.u_g_g0 + 1j * result.u_b_g0, y) / errors[name])
        worst = max(errors, key=errors.get)
        figures = np.median(list(errors.values())), errors[worst], errors["wr75_6slot"]
        median, largest, held_out = (f"{one:.1f}" for one in figures)
        yield (
            title,
            len(errors),
            median,
            largest,
            worst,
            held_out,
            f"{min(ratios):.1f} to {max(ratios):.0f}",
        )


def cover_fit():
    yield "eps_r", "u"
    fit = slotcli.cover(
        *(field_solver.SAMPLES / name / "shorted.s1p" for name in ("wr62_cover", "wr62_7slot"))
    )
    yield f"{fit.eps_r:.2f}", f"{fit.u_eps_r:.2f}"


def _span(values, form):
    low, high = (format(one(values), form) for one in (min, max))
    return low if low == high else f"{low} to {high}"


def models():
    best, *others = MODELS
    yield "coupon", *WAYS.values(), "ok", "within 2u", *others
    for name in COUPONS:
        y, results = truth(name)[1], {way: extract_sample(name, way, best) for way in ways(name)}
        yield (
            name,
            *(f"{rms_error(results[way].y, y):.1f}" if way in results else "" for way in WAYS),
            _span([one.ok[peak_rows(y)].mean() for one in results.values()], ".0%"),
            _span([field_solver.coverage(one, y) for one in results.values()], ".0%"),
            *(
                _span([rms_error(extract_sample(name, way, model).y, y) for way in results], ".0f")
                for model in others
            ),
        )


def mesh():
    yield "coupon", *WAYS.values()
    for name in ("wr62_7slot", "wr90_12slot"):
        a, y = field_solver.meshed_width(name), truth(name)[1]
        errors = {way: rms_error(extract_sample(name, way, a=a).y, y) for way in ways(name)}
        yield name, *(f"{errors[way]:.1f}" if way in errors else "" for way in WAYS)


def theory():
    yield "slot", "f_res (GHz)", "predicted", "Gr/G0", "predicted", "x", "predicted"
    for name in COUPONS:
        (frequency, _, x), (f_res, gr) = truth(name), field_solver.true_resonance(name)
        own = slotcli.predict(field_solver.sample_array(name), frequency)
        yield (
            name,
            f"{f_res / 1e9:.3f}",
            f"{own.f_res / f_res - 1:+.2%}",
            f"{gr:.4f}",
            f"{own.gr / gr - 1:+.1%}",
            f"{np.interp(f_res, frequency, x):.4f}",
            f"{own.x_res:.4f}",
        )


def ends():
    yield "wall (mm)", "cells across", "openEMS", "slotcli"
    for case, *mesh in (("usual", 1.016, 8), ("thin", 0.125, 8), ("thin_16cells", 0.125, 16)):
        yield *mesh, *(f"{shift:+.3f}" for shift in field_solver.round_over_square(case))


def outlines():
    yield "coupon", "measurement", "taken as a plane", "with its outline", "`--in-plane`"
    for name in ("wr62_bare", "wr62_plate"):
        y = truth(name)[1]
        for way in ways(name):
            errors = [
                rms_error(extract_sample(name, way, ground_plane=True).y, y),
                rms_error(extract_sample(name, way).y, y),
                rms_error(extract_sample(name, way, in_plane=True).y, truth("wr62_7slot")[1]),
            ]
            yield name, WAYS[way], *(f"{error:.1f}" for error in errors)


def finer_mesh():
    yield "slot", "by", "f_res (GHz)", "Gr/G0", "x", "y from the 4-cell one, % of Gr"
    for name in ("wr90_6slot", "filled22_6slot", "filled30_5slot"):
        frequency, coarse, _ = truth(name)
        for by, file in (("4 cells", "single.s2p"), ("8 cells", "single_8cells.s2p")):
            (_, y, x), (f_res, gr) = truth(name, file), field_solver.true_resonance(name, file)
            yield (
                name,
                by,
                f"{f_res / 1e9:.3f}",
                f"{gr:.4f}",
                f"{np.interp(f_res, frequency, x):.4f}",
                f"{rms_error(y, coarse):.1f}",
            )
        own = slotcli.predict(field_solver.sample_array(name), frequency)
        yield (
            name,
            "theory",
            f"{own.f_res / 1e9:.3f}",
            f"{own.gr:.4f}",
            f"{own.x_res:.4f}",
            f"{rms_error(own.y, coarse):.1f}",
        )


def reduction():
    yield "coupon", "largest difference in S"
    for name in ("wr62_7slot", "wr90_12slot", "filled30_5slot", "filled22_6slot"):
        array = field_solver.sample_array(name, termination="matched")
        frequency = field_solver.true_resonance(name)[0] * np.array([0.96, 0.98, 1, 1.02, 1.04])
        sweep, whole = (
            slotcli.simulate(array, frequency),
            [unreduced_s(array.geometry(), f) for f in frequency],
        )
        yield (
            name,
            f"{np.abs(np.transpose(whole) - [sweep.trace('s11'), sweep.trace('s21')]).max():.0e}",
        )


def benches():
    yield (
        "measurement",
        "benches",
        "count",
        "median",
        "largest",
        "over 1.2%",
        "least ok",
        "least within 2u",
        "false alarms",
    )
    every = [Bench.random(seed) for seed in range(50)]
    groups = {
        "all": lambda bench: True,
        "flanges alone": lambda bench: not bench.adapters,
        "lossy or long adapters": lambda bench: (
            bench.adapters and (bench.loss_db > 0.5 or bench.length > 2)
        ),
        "remated flanges": lambda bench: bench.remated > 0,
    }
    for termination, name in (("short", "shorted S11"), ("matched", "matched both")):
        results = {bench: bench.extract(termination) for bench in every}
        for group, belongs in groups.items():
            own = [(result, bench.y) for bench, result in results.items() if belongs(bench)]
            errors = np.array([rms_error(result.y, y) for result, y in own])
            yield (
                name,
                group,
                len(own),
                f"{np.median(errors):.2f}",
                f"{errors.max():.2f}",
                int((errors > 1.2).sum()),
                f"{min(result.ok[peak_rows(y)].mean() for result, y in own):.0%}",
                f"{min(field_solver.coverage(result, y) for result, y in own):.0%}",
                sum(bool(result.warnings) for result, _ in own),
            )


def unequal():
    yield "antenna", "error", "within 2u"
    y = truth("wr62_7slot")[1]
    array = replace(field_solver.sample_array("wr62_taper"), length=10.2, offset=2.1)
    result = slotcli.extract(field_solver.SAMPLES / "wr62_taper" / "shorted.s1p", array)
    yield "wr62_taper", f"{rms_error(result.y, y):.1f}", f"{field_solver.coverage(result, y):.0%}"


def workmanship():
    yield "measurement", "slots", "median error", "largest", "flagged", "warned", "right slot named"
    for termination, name in (("short", "shorted S11"), ("matched", "matched both")):
        for longer, kind in ((0, "good work"), (0.3, "one too long")):
            numbers = [1 + seed % 7 for seed in range(28)]
            results = [
                good_work(seed, termination, True, with_odd_slot(DRAWN, number, longer))
                for seed, number in enumerate(numbers)
            ]
            errors = [rms_error(result.y, drawn_y()) for result in results]
            named = [
                bool(re.match(f"slot {number} seems .* too long", " ".join(result.warnings)))
                for number, result in zip(numbers, results, strict=True)
            ]
            flagged, warned = (
                sum(not one.ok.all() for one in results),
                sum(bool(one.warnings) for one in results),
            )
            yield (
                name,
                kind,
                f"{np.median(errors):.1f}",
                f"{max(errors):.1f}",
                flagged,
                warned,
                sum(named),
            )


def convergence():
    yield "functions", "periods of the spectra", "f_res (GHz)", "Gr/G0"
    sizes = [(count, PERIODS) for count in (1, 3, 7, FUNCTIONS, 31, 63)]
    for functions, periods in [*sizes, (FUNCTIONS, PERIODS * 4)]:
        f_res, gr = moment_resonance(coupon().slot_geometry(), functions=functions, periods=periods)
        yield functions, periods, f"{f_res / 1e9:.4f}", f"{gr:.5f}"


def roots():
    yield "sweep", "S", "coupons", "right root", "accepted", "wrong and accepted"
    for sweep, name, count in [
        ("wide", "12.5 to 16 GHz", 300),
        ("narrow", "100 MHz wide", 300),
        ("single", "one frequency", 600),
    ]:
        kinds = "exact", "noise 0.003, 3° off"
        with ProcessPoolExecutor() as pool:
            trials = root_trials(count, sweep, mapped=pool.map)
        for kind, (right, ok) in zip(kinds, trials, strict=True):
            yield (
                name,
                kind,
                count,
                f"{right.mean():.2%}",
                f"{ok.mean():.1%}",
                f"{(ok & ~right).sum()} of {len(ok):,}",
            )


def coverage():
    yield "measurement", "noise, given", "noise, estimated", "each length"
    for way, name in WAYS.items():
        noise = (monte_carlo.noise_coverage(way, 400, declared) for declared in (True, False))
        keys = monte_carlo.lengths_that_matter(way)
        lengths = np.ravel([monte_carlo.length_coverage(way, key, 20) for key in keys])
        yield name, *(_span(shares, ".1%") for shares in (*noise, lengths))


def blank():
    yield "measurement", "without a blank", "with one"
    frequency = np.linspace(8.2e9, 10.8e9, 131)
    for way in ("s21", "both", "shorted"):
        termination, param = monte_carlo.WAYS[way]
        drawn = field_solver.sample_array(
            "wr90_12slot", lead1=40, lead2=40, short_distance=11.3, termination=termination
        )
        built = replace(drawn, a=22.90, lead1=40.1, lead2=40.1, conductivity=1.5e7)
        y = slotcli.predict(drawn, frequency).y
        sweep, empty = slotcli.simulate(built, frequency, y), taped(built, frequency, 0.001)
        errors = [
            rms_error(slotcli.extract(sweep, drawn, param=param, blank=one).y, y)
            for one in (None, empty)
        ]
        yield WAYS[way], *(f"{error:.2f}" for error in errors)


def markdown(table):
    heading, *lines = (list(map(str, row)) for row in table())
    return "".join(f"| {' | '.join(row)} |\n" for row in [heading, ["---"] * len(heading), *lines])


def block(table):
    """Matches the table's place in the page."""
    return re.compile(rf"(?<=<!-- {table.__name__} -->\n)[^<]*(?=<!-- end -->)")


TABLES = (
    overall,
    cover_fit,
    rows.panel,
    rows.panel_designs,
    models,
    mesh,
    outlines,
    theory,
    ends,
    finer_mesh,
    convergence,
    reduction,
    benches,
    unequal,
    workmanship,
    blank,
    roots,
    coverage,
    series.longitudinal,
    series.second_solver,
    series.kinds,
    series.longer_row,
    faults.fitted_faults,
    faults.other_faults,
    faults.faults_of_one_sweep,
    rows.taper,
    rows.judged,
    rows.designs,
    rows.far_field,
    rows.as_built,
    rows.how_sure,
    rows.for_a_band,
    edge.graded_plans,
    edge.graded_rows,
    edge.edge_designs,
    built_antennas,
)

if __name__ == "__main__":
    page = PAGE.read_text(encoding="utf-8")
    for table in TABLES:
        if sys.argv[2:] and table.__name__ not in sys.argv[2:]:
            continue
        text = markdown(table)
        print(text, flush=True)
        page = block(table).sub(text, page)
    if "--write" in sys.argv:
        PAGE.write_text(page, encoding="utf-8")
