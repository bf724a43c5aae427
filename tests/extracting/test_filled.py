"""Filled guides and SIW."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import slotcli
from slotcli.bench.as_built import set_up
from slotcli.bench.readings import Standards
from slotcli.physics.guide.vias import setback_of_vias, width_of_via_rows
from tests.field_solver import SAMPLES, columns, extract_sample, rms_error, sample_array
from tests.support import coupon, taped

BAND = np.linspace(12.5e9, 15.5e9, 121)
DRAWN = sample_array("filled22_6slot", lead1=30, lead2=30, conductivity=5.8e7)
BUILT = replace(DRAWN, eps_r=2.23, loss_tangent=0.002)


@pytest.mark.parametrize("termination", ["short", "matched"])
def test_the_blank_fits_the_filling(termination):
    drawn, built = (replace(one, termination=termination) for one in (DRAWN, BUILT))
    result = slotcli.extract(slotcli.simulate(built, BAND), drawn, blank=taped(built, BAND, 0.0005))
    assert result.bench.eps_r == pytest.approx(2.23, abs=0.002)
    assert result.bench.loss_tangent == pytest.approx(0.002, rel=0.03)
    assert rms_error(result.y, slotcli.predict(built, BAND).y) < 1 and result.ok.mean() > 0.9


def test_without_a_blank_a_wrong_filling_is_named():
    result = slotcli.extract(
        slotcli.simulate(replace(BUILT, eps_r=2.3), BAND), replace(DRAWN, loss_tangent=0.002)
    )
    assert not result.ok.any() and "`eps_r = 2.30" in result.warnings[0]


def test_a_slip_is_found_in_a_filled_coupon():
    assert "slots = 6" in extract_sample("filled22_6slot", "shorted", slots=7).warnings[0]


def test_the_band_follows_the_filling():
    with pytest.raises(slotcli.SettingError, match=r"9\.54\d* to 19\.04\d* GHz"):
        slotcli.predict(DRAWN, 20e9)


@pytest.mark.parametrize(
    ("distance", "diameter", "pitch"), [(11, 0.5, 0.9), (7.2, 0.8, 2), (12, 0.8, 1.2)]
)
def test_the_vias_wall_against_the_cut_off_of_two_rows_of_posts(distance, diameter, pitch):
    """Each post is replaced by sources inside it, whose rows have a periodic Green's function."""
    turns = np.exp(2j * np.pi * np.arange(12) / 12)
    points, sources = diameter / 2 * turns, diameter / 4 * turns

    def green(k, ray):
        x, z, n = np.abs(ray.real), ray.imag, np.arange(1, 40)[:, None, None]
        static, decay = 2 * np.pi * n / pitch, np.sqrt((2 * np.pi * n / pitch) ** 2 - k**2)
        rest = (
            (np.exp(-decay * x) / decay - np.exp(-static * x) / static) * np.cos(static * z)
        ).sum(axis=0)
        closed = (
            -np.log(np.abs(1 - np.exp(-2 * np.pi * (x + 1j * z) / pitch))) * pitch / (2 * np.pi)
        )
        return np.exp(-1j * k * x) / (2j * k) + rest + closed

    def response(k):
        own = green(k, points[:, None] - sources) + green(
            k, points[:, None] + distance + sources.conj()
        )
        return -abs(np.linalg.solve(own, np.ones(12)).sum())

    expected = width_of_via_rows(distance, diameter, pitch)
    k = minimize_scalar(
        response, bounds=np.pi / expected * np.array([0.96, 1.04]), options={"xatol": 1e-8}
    ).x
    assert np.pi / k == pytest.approx(expected, rel=0.001)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"plate": 12}, "narrower than the guide"),
        ({"via_diameter": 0.5, "via_pitch": 0.9}, "eps_r is missing"),
        ({"eps_r": 2.2, "via_diameter": 0.5}, "via_pitch is missing"),
        ({"eps_r": 2.2, "via_diameter": 0.5, "via_pitch": 0.4}, "run into each other"),
        ({"eps_r": 0.9}, "from 1, which is air"),
        ({"loss_tangent": 0.001}, "eps_r is missing"),
        ({"wall": -1}, "wall must be 0 or more"),
    ],
)
def test_a_bad_combination(keys, words):
    with pytest.raises(slotcli.ArrayError, match=words):
        coupon(**keys)


def test_sparse_vias_are_warned_of():
    siw = replace(DRAWN, via_diameter=0.3, via_pitch=1.2)
    assert any("outside the range" in text for text in slotcli.predict(siw, 14e9).warnings)


@pytest.mark.parametrize("termination", ["short", "matched"])
@pytest.mark.parametrize("error", [-0.12, -0.08, -0.048, 0.05, 0.09, 0.12])
def test_a_blank_may_be_12_percent_off_in_eps(termination, error):
    drawn = replace(DRAWN, termination=termination)
    built = replace(drawn, eps_r=2.2 * (1 + error), loss_tangent=0.002)
    found = set_up(drawn, Standards(taped(built, BAND, 0.0005))).findings
    assert found.eps_r == pytest.approx(built.eps_r, rel=0.002) and abs(found.length_error) < 0.05


@pytest.mark.parametrize(
    ("change", "words"), [({"eps_r": 2.7}, "`eps_r = 2.70`"), ({"lead1": 35}, "`lead1 = 35.0`")]
)
def test_a_blank_of_another_board_is_told_from_a_longer_one(change, words):
    with pytest.raises(slotcli.SweepError, match=words):
        set_up(DRAWN, Standards(taped(replace(DRAWN, **change), BAND, 0.0005)))


def test_real_vias_act_as_the_walls_and_the_short_that_are_assumed():
    """Two blanks from openEMS, on a mesh of 16 cells across a via."""
    folder = SAMPLES / "siw_5slot" / "fine_blank"
    (frequency, through), (_, (echo,)) = (
        columns(folder / name) for name in ("matched_blank.s2p", "shorted_blank.s1p")
    )
    width = width_of_via_rows(4.6, 0.4, 0.7)
    beta = np.sqrt(3.55 * (2 * np.pi * frequency / 299_792_458e3) ** 2 - (np.pi / width) ** 2)
    measured = beta - np.angle(through[1] * np.exp(1j * beta * 4.9)) / 4.9
    np.testing.assert_allclose(measured, beta, rtol=0.0005)
    short = 4.9 + 2.8 - setback_of_vias(0.4, 0.7)
    assert np.abs(np.angle(-echo * np.exp(2j * measured * short)) / (2 * beta)).max() < 0.01
