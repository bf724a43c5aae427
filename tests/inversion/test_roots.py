import numpy as np
import pytest

import slotcli
from slotcli.diagnosis import verdict as diagnosis
from tests.random_arrays import root_trials
from tests.support import KU_BAND, coupon, matched


@pytest.mark.parametrize(
    ("sweep", "count", "model"),
    [
        ("wide", 12, "refined"),
        ("wide", 6, "paper"),
        ("narrow", 15, "refined"),
        ("single", 45, "refined"),
    ],
)
def test_random_arrays(sweep, count, model, monkeypatch):
    """With no search for input errors, whose flags could hide a wrong root.

    `make accuracy` tries 1,200 coupons.
    """
    monkeypatch.setattr(diagnosis, "_searched", lambda *_: [])
    for right, ok in root_trials(count, sweep, model):
        assert right.mean() >= 0.99
        assert not (ok & ~right).any()
        assert ok.mean() > 0.85


@pytest.mark.parametrize(("sweep", "model"), [("wide", "refined"), ("narrow", "paper")])
def test_the_search_for_input_errors_lets_random_arrays_pass(sweep, model):
    for _, ok in root_trials(3, sweep, model):
        assert ok.mean() > 0.85


@pytest.mark.parametrize(
    "array", [coupon(slots=64), matched(slots=64), matched(slots=256, offset=0.7)]
)
def test_long_coupons(array):
    frequency = np.linspace(13e9, 15e9, 41 if array.slots < 100 else 5)
    result = slotcli.extract(slotcli.simulate(array, frequency), array)
    assert result.ok.mean() > 0.5
    np.testing.assert_allclose(
        result.y[result.ok], slotcli.predict(array, frequency).y[result.ok], atol=1e-6
    )


@pytest.mark.parametrize("param", ["s11", "s21", "both"])
def test_nothing_is_smoothed_or_pulled_towards_theory(param):
    y = slotcli.predict(matched(length=10.5), KU_BAND).y * 1.04
    y[60] += 0.01 - 0.006j
    result = slotcli.extract(slotcli.simulate(matched(), KU_BAND, y), matched(), param=param)
    np.testing.assert_allclose(result.y, y, atol=1e-7)
    assert result.ok[60]
