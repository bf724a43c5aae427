"""Settings of the analyser that spoil a sweep, put on the field solver's coupons."""

import numpy as np
import pytest
import skrf

import slotcli
from tests.field_solver import SAMPLES, columns, coverage, peak_rows, sample_array, truth
from tests.support import beta, sweep_of

THROUGH = np.array([0, 1, 1, 0])[:, None]
COUPONS = ["wr62_7slot", "wr90_6slot"]


def mid_sweep(frequency, s, array):
    empty = np.exp(-1j * beta(frequency, array.a) * (array.slots - 1) * array.spacing * 1e-3)
    return np.where(np.arange(len(frequency)) < 0.6 * len(frequency), s, THROUGH * empty)


def smoothing(frequency, s, array):
    last = len(frequency) - 1
    reach = [min(point, last - point, last // 18) for point in range(last + 1)]
    return np.transpose([s[:, at - n : at + n + 1].mean(axis=1) for at, n in enumerate(reach)])


def gate(frequency, s, array):
    band = skrf.Frequency.from_f(frequency, unit="Hz")
    span = 16 / np.ptp(frequency)
    gated = (
        skrf.Network(frequency=band, s=trace).time_gate(center=span / 8, span=span, t_unit="s")
        for trace in s
    )
    return np.array([one.s[:, 0, 0] for one in gated])


def delay(frequency, s, array):
    return s * np.exp(-0.3j * THROUGH * frequency / frequency.mean())


def level(frequency, s, array):
    return s * 10 ** (-0.4 / 20 * THROUGH)


def log_sweep(frequency, s, array):
    true = np.geomspace(frequency[0], frequency[-1], len(frequency))
    return np.array([np.interp(true, frequency, trace) for trace in s])


def extracted(coupon, change, noise=0.0005, seed=0):
    array = sample_array(coupon, termination="matched")
    frequency, s = columns(SAMPLES / coupon / "matched.s2p")
    s = change(frequency, s, array)
    s = s + np.random.default_rng(seed).normal(0, noise, (*s.shape, 2)) @ [1, 1j]
    return slotcli.extract(sweep_of(frequency, s11=s[0], s21=s[1], s12=s[2], s22=s[3]), array)


@pytest.mark.parametrize("coupon", COUPONS)
@pytest.mark.parametrize(
    ("change", "named"),
    [
        (mid_sweep, "mid-sweep"),
        (smoothing, "smoothing"),
        (gate, "time gate"),
        (delay, "a delay of"),
        (level, "a level of -0.4"),
        (log_sweep, "logarithmic"),
    ],
)
def test_a_setting_is_named_and_no_ok_point_is_wrong(coupon, change, named):
    result = extracted(coupon, change)
    assert named in result.warnings[0]
    assert not result.ok.any() or coverage(result, truth(coupon)[1]) == 1


@pytest.mark.parametrize("change", [delay, level])
def test_what_is_on_s21_alone_is_taken_off(change):
    assert extracted("wr62_7slot", change).ok.all()


@pytest.mark.parametrize("coupon", ["wr62_7slot", "wr90_12slot"])
def test_a_long_delay_on_one_path_is_neither_a_sign_nor_a_lead(coupon):
    frequency, s = columns(SAMPLES / coupon / "matched.s2p")
    delayed = sweep_of(frequency, s11=s[0], s21=s[1] * np.exp(-2j * np.pi * frequency * 60e-12))
    result = slotcli.extract(delayed, sample_array(coupon, termination="matched"))
    assert "a delay of 60." in result.warnings[0] or "a delay of 59.9" in result.warnings[0]


def test_smoothing_whose_window_is_cut_at_the_ends_is_named():
    def twice(frequency, s, array):
        for _ in range(2):
            s = np.transpose([s[:, max(0, at - 4) : at + 5].mean(axis=1) for at in range(len(s.T))])
        return s

    result = extracted("wr62_7slot", twice)
    assert "smoothing" in result.warnings[0] and not result.ok.any()


@pytest.mark.parametrize("coupon", COUPONS)
@pytest.mark.parametrize(("noise", "seed"), [(0, 0), (0.001, 1), (0.003, 2), (0.003, 3)])
def test_noise_alone_is_not_flagged(coupon, noise, seed):
    result = extracted(coupon, lambda frequency, s, array: s, noise, seed)
    assert result.ok[peak_rows(truth(coupon)[1])].all() and not result.warnings
