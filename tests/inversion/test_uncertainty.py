import numpy as np
import pytest

import slotcli
from tests import monte_carlo
from tests.support import KU_BAND, coupon, matched


@pytest.mark.parametrize(
    ("way", "declared"), [("shorted", True), ("s11", False), ("s21", True), ("both", False)]
)
def test_noise_is_covered(way, declared):
    """`make accuracy` tries every way with the noise given and estimated."""
    rows, normalised, resonance = monte_carlo.noise_coverage(way, 120, declared)
    assert 0.93 <= rows <= 0.97
    assert 0.93 <= normalised <= 0.97
    assert 0.91 <= resonance <= 0.99  # only two draws a sweep


WAY_OF = {"a": "s21", "lead2": "s21", "b": "both", "length": "both", "spacing": "both"}


@pytest.mark.parametrize("key", monte_carlo.TOLERANCES)
def test_each_length_is_covered(key):
    """`make accuracy` tries each length in every way."""
    rows, normalised, _ = monte_carlo.length_coverage(WAY_OF.get(key, "shorted"), key, 20)
    assert 0.93 <= rows <= 0.97
    assert 0.93 <= normalised <= 0.97


def test_a_shared_error_cancels_in_g_over_gr_at_resonance():
    array = coupon(uncertainty={"s": 0, "model": 0, "offset": 0.05})
    result = slotcli.extract(slotcli.simulate(array, KU_BAND), array)
    row = np.argmin(np.abs(KU_BAND - result.f_res))
    assert result.u_g_gr[row] < 0.1 * result.u_g_g0[row] / result.gr


@pytest.mark.parametrize(
    "frequency", [KU_BAND, np.sort(np.random.default_rng(0).uniform(12.5e9, 16e9, 400))]
)
@pytest.mark.parametrize("array", [coupon(), matched()])
def test_noise_is_estimated_on_any_grid(array, frequency):
    result = slotcli.extract(slotcli.simulate(array, frequency, noise=0.002, seed=3), array)
    assert result.noise_origin == "estimated"
    assert result.noise == pytest.approx(0.002, rel=0.15)


def test_a_few_points_assume_a_noise():
    result = slotcli.extract(slotcli.simulate(coupon(), [13.9e9, 14e9]), coupon())
    assert (result.noise_origin, result.noise) == ("assumed", 0.003)


def test_the_budget_names_the_costliest_input_first():
    array = matched(lead1=30, lead2=30, uncertainty={"lead2": 0.2, "offset": 0.01, "s": 0.001})
    budget = slotcli.extract(slotcli.simulate(array, KU_BAND), array, param="s21").budget
    assert budget[0].source == "lead2"
    assert {"offset", "noise", "model"} < {line.source for line in budget}


def test_the_models_error_grows_where_s_depends_weakly_on_y():
    array = matched(uncertainty={"s": 0, "model": 0.02})
    sweep = slotcli.simulate(array, KU_BAND)
    through, reflected = (slotcli.extract(sweep, array, param=param) for param in ("s21", "s11"))
    np.testing.assert_allclose(through.u_g_g0, 0.02 * through.gr, rtol=0.02)
    assert reflected.u_g_g0.max() > 4 * through.u_g_g0.max()


def test_a_case_that_was_never_checked_says_so_and_has_a_larger_u():
    checked, unchecked = (
        slotcli.extract(slotcli.simulate(one, KU_BAND), one)
        for one in (coupon(), coupon(width=2.7))
    )
    assert unchecked.u_gr / unchecked.gr > 1.8 * checked.u_gr / checked.gr
    assert "not been checked on a slot more than" in unchecked.warnings[0] and not checked.warnings
