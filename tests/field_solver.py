"""The field solvers' simulations in sample_data, as truth for the tests and the benchmarks."""

import json
from pathlib import Path

import numpy as np

import slotcli
from tests.support import beta

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "sample_data"
COUPONS = sorted(
    path.parent.name
    for path in SAMPLES.glob("*/single.s2p")
    if path.with_name("matched.s2p").exists()
)
MESH_BETA_ERROR = {
    "wr62_7slot": 3.7e-4,
    "wr62_5same": 3.1e-4,
    "wr90_6slot": 3.6e-4,
    "wr90_12slot": 3.9e-4,
    "wr28_8slot": 2.4e-4,
}
"""How much too high each mesh makes β at resonance, by `mesh_beta` of run_openems.py."""
DESIGNED_AT = {"resonant": 13.9e9, "stevenson": 13.9e9, "travelling": 14e9, "covered": 13.9e9}


def columns(path):
    """Frequency in Hz and the S columns, read without slotcli."""
    table = np.loadtxt(path, comments=["!", "#"], ndmin=2)
    return table[:, 0] * 1e9, (table[:, 1::2] + 1j * table[:, 2::2]).T


def truth(coupon, file="single.s2p"):
    """Frequency, y and x of the slot simulated alone."""
    frequency, s = columns(SAMPLES / coupon / file)
    reflected, transmitted = -2 * s[0] / (1 + s[0]), 2 / s[1] - 2
    y = (reflected + transmitted) / 2
    return frequency, y, ((transmitted - reflected) / (2j * (1 + y))).real


def true_resonance(coupon, file="single.s2p"):
    frequency, y, _ = truth(coupon, file)
    near = y.real > 0.7 * y.real.max()
    f_res = np.interp(0, -y.imag[near], frequency[near])
    return f_res, np.interp(f_res, frequency, y.real)


def peak_rows(y):
    return y.real > 0.3 * y.real.max()


def rms_error(y, true_y):
    """In % of the peak of G, over the rows where G exceeds 0.3 of it."""
    return 100 * np.sqrt(np.nanmean(np.abs(y - true_y)[peak_rows(true_y)] ** 2)) / true_y.real.max()


def coverage(result, true_y):
    """The share of `ok` rows where both G and B lie within 2u of the truth."""
    error = result.y - true_y
    within = (np.abs(error.real) <= 2 * result.u_g_g0) & (np.abs(error.imag) <= 2 * result.u_b_g0)
    return within[result.ok].mean()


def sample_array(coupon, **overrides):
    return slotcli.load_array(SAMPLES / coupon / "array.toml", **overrides)


def extract_sample(coupon, way, model="refined", in_plane=False, **overrides):
    """`way` is "shorted", or the parameter to solve on the matched coupon."""
    shorted = way == "shorted"
    path = SAMPLES / coupon / ("shorted.s1p" if shorted else "matched.s2p")
    array = sample_array(coupon, **{"termination": "short" if shorted else "matched", **overrides})
    return slotcli.extract(
        path, array, param="s11" if shorted else way, model=model, in_plane=in_plane
    )


def meshed_width(coupon):
    """The `a` that gives the β between the coupon's slots."""
    a, f_res = sample_array(coupon).a, true_resonance(coupon)[0]
    return a * (1 + MESH_BETA_ERROR[coupon] * (beta(f_res, a) * a * 1e-3 / np.pi) ** 2)


def ways(coupon):
    return ["shorted"] * (SAMPLES / coupon / "shorted.s1p").exists() + ["s11", "s21", "both"]


def simulated_row(folder):
    """Frequency, S [parameter, f] and the slots' voltages [f, n] of an unequal row."""
    (table,) = (SAMPLES / folder).glob("*_slots.csv")
    (sweep,) = (SAMPLES / folder).glob("*.s?p")
    voltages = np.loadtxt(table, delimiter=",", skiprows=1)[:, 1:].copy().view(complex)
    return *columns(sweep), voltages


def voltage_error(voltages, true):
    """Relative, at each frequency, up to one common factor."""
    factor = (voltages.conj() * true).sum(axis=1) / (np.abs(voltages) ** 2).sum(axis=1)
    return np.linalg.norm(factor[:, None] * voltages - true, axis=1) / np.linalg.norm(true, axis=1)


def array_factor(voltages, array, frequency):
    """The beam's angle in degrees and the highest sidelobe in dB, for voltage × length."""
    sines = np.linspace(-1, 1, 8001)
    phases = 2j * np.pi * frequency / 299_792_458e3 * np.outer(sines, array.positions)
    power = np.abs(np.exp(phases) @ (voltages * array.lengths)) ** 2
    padded = np.pad(power, 1)
    lobes = np.sort(power[(power > padded[:-2]) & (power >= padded[2:])])
    return np.degrees(np.arcsin(sines[power.argmax()])), 10 * np.log10(lobes[-2] / lobes[-1])


def coupon_of(design):
    return SAMPLES / ("wr62_cover/shorted.s1p" if design == "covered" else "designs/coupon")


def designed_row(name):
    """|S11|, the load's share, the beam and the sidelobe: the field solver's, then slotcli's."""
    array, (frequency, s, voltages) = (
        sample_array(f"designs/{name}"),
        simulated_row(f"designs/{name}"),
    )
    index = np.argmin(np.abs(frequency - DESIGNED_AT[name]))
    own = slotcli.simulate(array, frequency[[index]], coupon=coupon_of(name))
    for column, field in (
        (s[:2, index], voltages[index]),
        ([trace[0] for trace in own.s.values()][:2], own.voltages[0]),
    ):
        yield (
            abs(column[0]),
            sum(np.abs(column[1:]) ** 2),
            *array_factor(field, array, frequency[index]),
        )


def solver_pattern(name):
    """The direction cosines across and along the guides, and the directivity in dBi."""
    return np.loadtxt(SAMPLES / f"{name}_pattern.csv", delimiter=",", skiprows=1).T


def far_fields(analysis, name):
    """√directivity in the solver's directions: slotcli's, and the solver's."""
    own = {(round(u, 4), round(v, 4)): level for u, v, level in zip(*analysis.pattern, strict=True)}
    shared = [(own[u, v], level) for u, v, level in solver_pattern(name).T if (u, v) in own]
    assert len(shared) > 3000
    return 10 ** (np.transpose(shared) / 20)


def round_over_square(case):
    """By how many % a round-ended slot resonates above a square one: the solver's, slotcli's."""
    g = json.loads((SAMPLES / "ends" / case / "geometry.json").read_text())
    slot = {key: g[f"{key}_mm"] for key in ("a", "b", "wall", "width", "offset")}
    true = [true_resonance(f"ends/{case}", f"{ends}.s2p")[0] for ends in ("round", "square")]
    own = [
        slotcli.predict(slotcli.Slot(**slot, ends=ends, length=g[key]), [14e9]).f_res
        for ends, key in (("round", "length_mm"), ("square", "square_length_mm"))
    ]
    return 100 * (true[0] / true[1] - 1), 100 * (own[0] / own[1] - 1)
