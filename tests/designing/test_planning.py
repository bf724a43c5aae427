from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import slotcli
from slotcli.designing.planning import plan
from tests.field_solver import peak_rows, sample_array
from tests.support import slow

BANDS = {"wr62_7slot": (12.5e9, 16e9), "wr90_12slot": (8.2e9, 10.8e9)}
PARAMS = {"shorted S11": "s11", "matched S11": "s11", "matched S21": "s21", "matched both": "both"}


@cache
def planned(name):
    array = sample_array(name, lead1=30, lead2=30)
    return plan(array, array.keys(), BANDS[name], 61, 0.003, 0.01)


def yours(name, way):
    return next(one for one in planned(name).options if (one.coupon, one.way) == ("yours", way))


def scatter(option, theory, disturb, trials=25):
    array = replace(option.array, uncertainty={"s": 0.003})
    errors = [
        slotcli.extract(disturb(seed), array, param=PARAMS[option.way]).y - theory.y
        for seed in range(trials)
    ]
    return np.sqrt(np.mean(np.abs(errors)[:, peak_rows(theory.y)] ** 2) / 2) / theory.gr


def test_verdicts():
    assert yours("wr62_7slot", "shorted S11").verdict == "good"
    assert yours("wr90_12slot", "matched S11").verdict == "poor"
    assert yours("wr90_12slot", "matched S11").forecast.ambiguous > 0


@pytest.mark.parametrize("name", BANDS)
@pytest.mark.parametrize("way", PARAMS)
def test_the_noise_forecast_matches_a_monte_carlo(name, way):
    option, theory = yours(name, way), planned(name).theory
    found = scatter(
        option,
        theory,
        lambda seed: slotcli.simulate(option.array, theory.frequency, noise=0.003, seed=seed),
    )
    assert option.forecast.noise == pytest.approx(found, rel=0.2)


def test_the_flange_forecast_matches_a_cascaded_flange():
    option, theory = yours("wr62_7slot", "shorted S11"), planned("wr62_7slot").theory
    ideal = slotcli.simulate(option.array, theory.frequency)

    def behind_flange(seed):
        gamma, s11 = 0.01 * np.exp(2j * np.pi * seed / 12), ideal.trace("s11")
        return replace(ideal, s={(1, 1): (gamma + s11) / (1 + np.conj(gamma) * s11)})

    assert option.forecast.mismatch == pytest.approx(
        scatter(option, theory, behind_flange, 12), rel=0.05
    )


@pytest.mark.parametrize("name", BANDS)
def test_the_recommendation_beats_one_slot(name):
    made = planned(name)
    assert made.best.verdict == "good" and made.gain(made.best) > 1.3


@pytest.mark.parametrize(
    "keys",
    [
        {"waveguide": "WR-62", "width": 1, "at": 14e9},
        slow({"waveguide": "WR-42", "width": 0.6, "ends": "round", "offset": 1.0, "at": 24e9}),
        slow({"a": 4.62, "b": 0.813, "wall": 0.07, "eps_r": 3.55, "width": 0.28, "at": 24e9}),
    ],
)
def test_the_chosen_slot_resonates_where_it_was_asked_to(keys):
    plan = slotcli.plan(points=21, **keys)
    slot = plan.best.array.reference_slot()
    alone = slotcli.predict(slot, np.linspace(0.9, 1.1, 41) * keys["at"])
    assert alone.f_res == pytest.approx(keys["at"], rel=1e-3)
    assert slot.offset == keys.get("offset", slot.offset) and 0.03 < alone.gr < 0.35


def test_a_plan_ends_with_the_next_two_commands(cli):
    asked = "--waveguide WR-62 --width 1 --at 14GHz --points 11 --write-array a.toml"
    *_, draw, extract = cli("plan", *asked.split()).stderr.splitlines()
    cli(*draw.partition("slotcli ")[2].split())
    assert "slotcli extract SWEEP.s" in extract
    assert "leave out one" in cli("plan", "--array", "a.toml", "--at", 14, status=2).stderr
