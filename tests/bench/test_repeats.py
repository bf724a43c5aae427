from dataclasses import replace

import numpy as np
import pytest

import slotcli
from tests.field_solver import rms_error
from tests.support import KU_BAND, coupon, matched

Y = slotcli.predict(coupon(), KU_BAND).y


def repeats(array, count, noise=0.003):
    return [
        replace(slotcli.simulate(array, KU_BAND, noise=noise, seed=seed), name=f"r{seed}")
        for seed in range(count)
    ]


def budget(result):
    return {line.source: line.admittance for line in result.budget}


@pytest.mark.parametrize("array", [coupon(), matched()])
def test_nine_repeats_cut_the_noise(array):
    sweeps = repeats(array, 9)
    one, mean = slotcli.extract(sweeps[0], array), slotcli.extract(sweeps, array)
    assert rms_error(one.y, Y) > 2.4 * rms_error(mean.y, Y)
    assert budget(one)["noise"] > 2.4 * budget(mean)["noise"]
    assert budget(mean)["repeatability"] < 0.6 * budget(mean)["noise"]
    assert len(mean.repeats) == 9 and not mean.warnings


def test_a_given_noise_is_that_of_one_repeat():
    array = coupon(uncertainty={"s": 0.003})
    assert slotcli.extract(repeats(array, 9), array).noise == pytest.approx(0.001)


def test_scatter_beyond_noise_is_the_repeatability():
    leads = 30 + 0.04 * np.array([-1.5, -0.5, 0, 0.5, 1.5])
    sweeps = [slotcli.simulate(coupon(lead1=lead), KU_BAND, noise=1e-4, seed=1) for lead in leads]
    alone = np.array([slotcli.extract(sweep, coupon(lead1=30)).y for sweep in sweeps])
    scatter = np.var(alone, axis=0, ddof=1)[Y.real > 0.3 * Y.real.max()].mean()
    found = budget(slotcli.extract(sweeps, coupon(lead1=30)))["repeatability"]
    assert found == pytest.approx(np.sqrt(scatter / 2 / 5), rel=0.15)


def test_a_repeat_that_stands_apart_is_named_and_left_out():
    sweeps = [
        *repeats(coupon(), 4, 0.001),
        replace(slotcli.simulate(coupon(lead1=0.2), KU_BAND), name="odd"),
    ]
    result = slotcli.extract(sweeps, coupon())
    assert result.warnings[0].startswith("odd stands apart") and "odd" not in result.repeats
    assert rms_error(result.y, Y) < 0.3


def test_other_frequencies_are_no_repeat():
    with pytest.raises(slotcli.SweepError, match="differ in their frequencies"):
        slotcli.extract(
            [slotcli.simulate(coupon(), band) for band in (KU_BAND, KU_BAND[1:])], coupon()
        )
