"""Slots with no theory, against the field solver's rows."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import slotcli
from slotcli.writers.extract.records import row_columns
from tests.field_solver import SAMPLES, peak_rows, rms_error, voltage_error
from tests.peel_series import PeelBench, lone_slot, row_array, two_port
from tests.support import beta, slow

LONG_ROW = "row_" + "1" * 12


@cache
def edge():
    return PeelBench("wr90_edge", 3).extract()


@pytest.mark.parametrize(
    ("bench", "target"),
    [
        (PeelBench("wr90_edge", 4, "short"), 1.5),
        (PeelBench("wr90_edge", 5, adapters=True), 2.5),
        (PeelBench("wr62_edge", 6, "short"), 1.5),
        (PeelBench("wr90_inclined", 7, "short"), 1.5),
        (PeelBench("wr90_inclined", 8, adapters=True), 2.5),
        (PeelBench("wr90_transverse", 9, "short"), 1.5),
    ],
    ids=lambda one: getattr(one, "coupon", ""),
)
def test_the_lone_slot_comes_back(bench, target):
    result = bench.extract()
    error, u, ok, covered = bench.score(result)
    assert error < target and u < 1.5 * target and ok >= 0.95 and covered >= 0.9
    assert not result.warnings and result.in_series == ("edge" not in bench.coupon)


def test_an_edge_slot_peaks_below_its_resonance():
    frequency, y = two_port("wr90_edge", "row_1.s2p")[0], lone_slot("wr90_edge")
    lone = edge().peeling.lone
    assert lone.f_peak == pytest.approx(frequency[y.real.argmax()], rel=0.004)
    assert lone.f_res == pytest.approx(frequency[np.abs(y.imag).argmin()], rel=0.004)


def test_how_an_edge_slots_recess_divides_in_another_guide_at_another_tilt():
    s = two_port("wr62_edge", "row_0.s2p")[1][50]
    even, odd = s[0, 0] + s[1, 0], s[0, 0] - s[1, 0]
    b, x = np.imag([2 * (1 - even) / (1 + even), 2 * (1 + odd) / (1 - odd)])
    assert row_array("wr62_edge").slot_kind.recess_share_at(22) == pytest.approx(-x / (b - x), 0.4)


def test_twelve_slots_from_a_series_of_six():
    frequency, s = two_port("wr90_edge", f"{LONG_ROW}.s2p")
    own = slotcli.simulate(row_array("wr90_edge", slots=12), frequency, coupon=edge())
    near = peak_rows(lone_slot("wr90_edge"))
    assert all(np.sqrt(np.mean(np.abs(own.matrix() - s)[near, :, 0] ** 2, axis=0)) < [0.003, 0.006])
    table = np.loadtxt(SAMPLES / "wr90_edge" / f"{LONG_ROW}_slots.csv", delimiter=",", skiprows=1)
    assert np.median(voltage_error(own.voltages, table[:, 1:].copy().view(complex))) < 0.02


def test_the_incremental_admittance_is_what_one_more_slot_adds():
    """To the field solver's rows of 6 and of 12, where the slots are not yet all in phase."""
    frequency, long = two_port("wr90_edge", f"{LONG_ROW}.s2p")
    short = two_port("wr90_edge", "row_111111.s2p")[1]
    plain = np.exp(-6j * beta(frequency, 22.86) * 24.5e-3)
    added = -2 * np.log(long[:, 1, 0] / short[:, 1, 0] / plain) / 6
    near = (frequency > 9.3e9) & (frequency < 9.8e9)
    columns = row_columns(edge())
    shown = columns["incremental_g_g0"] + 1j * columns["incremental_b_g0"]
    assert np.abs(shown - added)[near].max() < 0.1 * added.real.max()
    assert added.real.max() > 2 * edge().peeling.lone.peak


def test_analyse_says_what_is_extrapolated():
    frequency, s = two_port("wr90_edge", f"{LONG_ROW}.s2p")
    row = slotcli.analyse(row_array("wr90_edge", slots=12), coupon=edge(), at=frequency[52])
    assert row.radiated[row.index] == pytest.approx(1 - np.sum(np.abs(s[52, :, 0]) ** 2), abs=0.01)
    k = 2 * np.pi * frequency[52] / 299_792_458e3
    lag = np.sqrt(k**2 - (np.pi / 22.86) ** 2) - np.pi / 24.5
    assert row.beam.direction == pytest.approx(np.degrees(np.arcsin(lag / k)), abs=0.3)
    assert "extrapolated" in row.warnings[0]


def test_one_sweep_gives_what_it_can():
    array, folder = row_array("wr90_inclined"), SAMPLES / "wr90_inclined"
    alone = slotcli.extract(folder / "row_1.s2p", replace(array, slots=1), param="s21")
    assert rms_error(alone.y, lone_slot("wr90_inclined")) < 5
    row = slotcli.extract(folder / "row_1111.s2p", array)
    assert row.model == "uncoupled" and not row.ok.any() and "still in" in row.warnings[0]
    assert 5 < rms_error(row.y, lone_slot("wr90_inclined")) < 50
    assert row.budget[0].admittance == pytest.approx(0.25 * row.scale)


def test_one_sweep_counts_what_the_user_declares():
    def extracted(**uncertainty):
        array = row_array("wr90_inclined", slots=1, lead1=1e-6, uncertainty=uncertainty)
        return slotcli.extract(SAMPLES / "wr90_inclined/row_1.s2p", array, param="s21")

    def line(source, result):
        return next(line.admittance for line in result.budget if line.source == source)

    modelled = extracted(model=0.03)
    assert line("model", modelled) == pytest.approx(0.03 * modelled.scale, rel=0.1)
    # A lone series element passes S21 = 2/(2 + z), so |dz/dS21| = |2 + z|²/2.
    noisy = extracted(model=0, s=0.004)
    np.testing.assert_allclose(noisy.u_g_g0, 0.004 * np.abs(2 + noisy.y) ** 2 / 2, rtol=0.02)
    small, large = (line("flanges", extracted(model=0, flange=size)) for size in (0.01, 0.02))
    assert large == pytest.approx(2 * small)


@pytest.mark.parametrize(
    "call",
    [
        lambda row: slotcli.predict(row, [9e9]),
        lambda row: slotcli.extract(SAMPLES / "wr90_edge/row_111111.s2p", row, theory=True),
    ],
)
def test_what_needs_a_theory_is_refused(call):
    with pytest.raises(slotcli.SettingError, match=r"edge slots have none.*peel series"):
        call(row_array("wr90_edge"))


@pytest.mark.parametrize("keys", [{"spacing": 23}, {"tilt": 20}, {"layout": "same-side"}])
def test_another_row_is_not_predicted(keys):
    with pytest.raises(slotcli.SettingError, match=next(iter(keys))):
        slotcli.simulate(row_array("wr90_edge", **keys), [9e9], coupon=edge())


@pytest.mark.parametrize("coupon", [slow("wr90_edge"), "wr90_inclined"])
def test_the_wrong_layout_is_named(coupon):
    bench = PeelBench(coupon, 2)
    result = slotcli.extract(bench.sweeps(), replace(bench.array, layout="same-side"))
    assert not result.ok.any() and 'signs of `layout = "alternating"`' in result.warnings[0]


def test_a_kind_that_nothing_has_checked_says_so_and_has_a_larger_u():
    bench = PeelBench("wr90_edge", 3)
    result = slotcli.extract(bench.sweeps(), replace(bench.array, kind="shunt"))
    assert "not been checked on shunt" in result.warnings[0]
    assert bench.score(result)[1] > 2 * bench.score(edge())[1] and bench.score(result)[3] == 1


def test_curves_over_the_tilt():
    """Resonators of a known law stand for the coupons: they resonate at a depth of 3 − tilt/50."""

    def made(tilt, depth):
        detuning = 8 * (edge().frequency / 9.5e9 - 1) + 2 * (depth - 3 + tilt / 50)
        added = np.sin(np.radians(tilt)) ** 2 / (1 + 1j * detuning)
        return replace(
            edge(), array=replace(edge().array, tilt=tilt, depth=depth), incremental=added
        )

    found = slotcli.curves(
        [made(tilt, depth) for tilt in (20, 10) for depth in (2.5, 2.9)], at=9.5e9
    )
    expected = [(10, 2.8, np.sin(np.radians(10)) ** 2), (20, 2.6, np.sin(np.radians(20)) ** 2)]
    np.testing.assert_allclose(
        [(one.tilt, one.size, one.gr) for one in found.resonant], expected, 1e-3
    )


def test_equal_edge_slots_are_no_coupon_for_a_design():
    with pytest.raises(slotcli.SettingError, match=r"peel series of a graded coupon.*plan --kind"):
        slotcli.design(coupon=edge(), at=9.5e9, slots=8)
