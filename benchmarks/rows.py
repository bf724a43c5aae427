"""The tables of docs/accuracy.md about whole rows and panels."""

import numpy as np

import slotcli
from tests import panels
from tests.builds import built_rows, reflection, wide_coupon
from tests.field_solver import (
    DESIGNED_AT,
    SAMPLES,
    array_factor,
    designed_row,
    extract_sample,
    far_fields,
    peak_rows,
    sample_array,
    simulated_row,
    solver_pattern,
    truth,
    voltage_error,
)


def taper():
    yield "model", "rms error of S11", "of the voltages: mean", "largest"
    (frequency, s, voltages), band = simulated_row("wr62_taper"), peak_rows(truth("wr62_7slot")[1])
    for name, coupon in (
        ("theory", None),
        ("with wr62_7slot, shorted", extract_sample("wr62_7slot", "shorted")),
    ):
        own = slotcli.simulate(sample_array("wr62_taper"), frequency, coupon=coupon)
        rms = np.sqrt(np.mean(np.abs(own.trace("s11") - s[0])[band] ** 2))
        errors = voltage_error(own.voltages, voltages)[band]
        yield name, f"{rms:.3f}", f"{errors.mean():.1%}", f"{errors.max():.1%}"


def judged():
    yield "slots", "designed from", "reflection", "sidelobe (dB)"
    alone = sample_array("wr62_7slot", slots=1, termination="matched")
    judge = slotcli.extract(SAMPLES / "wr62_7slot" / "single.s2p", alone)
    for slots in (10, 12):
        for name, coupon in (
            ("theory", None),
            ("wr62_7slot, shorted", extract_sample("wr62_7slot", "shorted")),
        ):
            row = slotcli.design(
                waveguide="WR-62",
                width=1,
                at=14e9,
                slots=slots,
                taper="chebyshev:30",
                coupon=coupon,
            ).array
            sweep = slotcli.simulate(row, [14e9], coupon=judge)
            yield (
                slots,
                name,
                f"{abs(sweep.trace('s11')[0]):.3f}",
                f"{array_factor(sweep.voltages[0], row, 14e9)[1]:.1f}",
            )


def designs():
    yield "row", "by", "reflection", "in the load", "beam (°)", "sidelobe (dB)"
    for name in DESIGNED_AT:
        for by, (s11, load, beam, sidelobe) in zip(
            ("openEMS", "slotcli"), designed_row(name), strict=True
        ):
            yield name, by, f"{s11:.3f}", f"{load:.1%}", f"{beam:z.1f}", f"{sidelobe:.1f}"


def far_field():
    yield "by", "directivity (dBi)", "largest error (dB)"
    array, name = sample_array("wr62_taper"), "wr62_taper/far_field/row"
    yield "openEMS", f"{solver_pattern(name)[2].max():.2f}", ""
    for by, coupon in (
        ("theory", None),
        ("with wr62_7slot, shorted", extract_sample("wr62_7slot", "shorted")),
    ):
        own, true = far_fields(slotcli.analyse(array, coupon=coupon, at=14e9, points=2), name)
        error = np.abs(own - true).max() / true.max()
        yield by, f"{20 * np.log10(own.max()):.2f}", f"{20 * np.log10(error):.0f}"


def as_built():
    yield "slots", "designed for the nominal guide", "for the one that the blank measured"
    for slots in (10, 30):
        designs = (
            slotcli.design(coupon=wide_coupon(), at=9.4e9, slots=slots, **keys)
            for keys in ({"a": 22.86}, {})
        )
        yield slots, *(f"{reflection(one, a=22.96, conductivity=1.5e7):.3f}" for one in designs)


def how_sure():
    yield "row", "95th percentile: reflection", "builds under it", "sidelobes (dB)", "builds under"
    laminate = {"a": 10.6, "b": 1.575, "wall": 0.035, "eps_r": 2.2, "width": 0.5, "at": 14e9}
    for name, request in (
        ("WR-62, 10 slots", {"waveguide": "WR-62", "width": 1, "at": 14e9, "slots": 10}),
        ("WR-90, 30 slots", {"waveguide": "WR-90", "width": 1.6, "at": 9.4e9, "slots": 30}),
        ("ε = 2.2, 8 slots", laminate | {"slots": 8}),
    ):
        design = slotcli.design(**request, taper="chebyshev:25", uncertainty={"model": 0})
        spread = design.spread
        errors = {cost.source: cost.size for cost in spread.budget if cost.source != "mill"}
        limits = spread.reflection[1], spread.sidelobe[1]
        under = (built_rows(design, errors, spread.tolerance, 200) < limits).mean(axis=0)
        yield name, f"{limits[0]:.3f}", f"{under[0]:.1%}", f"{limits[1]:.1f}", f"{under[1]:.1%}"


def for_a_band():
    yield (
        "slots",
        "band (GHz)",
        "worst reflection",
        "with `--band`",
        "sidelobes (dB): centre",
        "edges",
    )
    for slots, band in ((10, (9.2e9, 9.6e9)), (20, (9.3e9, 9.5e9))):
        design = slotcli.design(
            waveguide="WR-90", width=1.6, band=band, slots=slots, taper="chebyshev:25"
        )
        yield (
            slots,
            f"{band[0] / 1e9} to {band[1] / 1e9}",
            f"{design.band.worst_without:.3f}",
            f"{design.band.worst:.3f}",
            f"{design.analysis.beam.sidelobe:.1f}",
            ", ".join(f"{level:.1f}" for level in design.band.sidelobes),
        )


def panel():
    yield "driven", "model", "error of the waves", "of the voltages", "of the far field (dB)"
    for drive in panels.DRIVES:
        for name, coupon in (("theory", None), ("with wr62_7slot, shorted", panels.COUPON)):
            waves, voltages, field = panels.errors_of_the_sample(drive, coupon)
            yield drive, name, f"{waves:.3f}", f"{voltages:.1%}", f"{field:.0f}"


def panel_designs():
    yield "designed", "by", "worst active reflection", "directivity (dBi)", "highest lobe (dB)"
    for name, title in (("panel", "as a panel"), ("rows_alone", "row by row")):
        for by, figures in zip(("openEMS", "slotcli"), panels.designed_panel(name), strict=True):
            yield title, by, *map(format, figures, (".3f", ".2f", ".1f"))
