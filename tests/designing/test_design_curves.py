from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq

import slotcli
from slotcli.designing.curves.design_curves import design_curves
from tests.field_solver import SAMPLES
from tests.support import KU_BAND, beta, coupon

F0 = 14e9


@cache
def sample_set():
    folders = sorted((SAMPLES / "design_set").glob("x*"))
    return [
        slotcli.extract(one / "shorted.s1p", slotcli.load_array(one / "array.toml"))
        for one in folders
    ]


def made_from(offset, length):
    return slotcli.simulate(
        coupon(slots=1, termination="matched", offset=offset, length=length), F0
    )


def true_y(offset, length):
    """From one slot's S-parameters at the design frequency, so no curve is involved."""
    sweep = made_from(offset, length)
    s11, s21 = sweep.trace("s11")[0], sweep.trace("s21")[0]
    return -s11 / (1 + s11) + 1 / s21 - 1


@cache
def true_resonance(offset):
    length = brentq(lambda length: true_y(offset, length).imag, 9.8, 10.6, xtol=1e-6)
    return length, true_y(offset, length).real


@pytest.mark.slow
def test_the_sample_set_gives_back_the_curves_that_it_was_made_from():
    curves = design_curves(sample_set(), F0, [1.75, 2.6])
    assert [point.offset for point in curves.resonant] == [1.5, 1.75, 2, 2.5, 2.6, 3]
    for point in curves.resonant:
        length, gr = true_resonance(point.offset)
        assert point.length == pytest.approx(length, rel=0.001)
        assert point.gr == pytest.approx(gr, rel=0.01)
        assert point.source == "interpolated"
    assert sum(point.source == "measured" for point in curves.shape) == 12
    for point in curves.shape:
        length, gr = true_resonance(point.offset)
        assert abs(point.y_gr - true_y(point.offset, point.ratio * length) / gr) < 0.01
    assert not curves.warnings


def test_a_set_that_owes_nothing_to_theory():
    def gr(offset, f):
        ratio = beta(f, 15.799) / (2 * np.pi * f / 299_792_458)
        return 4.0 / ratio * np.cos(np.pi / 2 * ratio) ** 2 * np.sin(np.pi * offset / 15.799) ** 2

    def resonant_length(offset, f):
        return (0.47 + 0.002 * offset**2) * 299_792_458e3 / f

    results = []
    for offset in (1.2, 1.8, 2.4, 3.0):
        for length in (9.9, 10.7):
            y = gr(offset, KU_BAND) / (1 + 22j * (length / resonant_length(offset, KU_BAND) - 1))
            array = coupon(offset=offset, length=length)
            results.append(slotcli.extract(slotcli.simulate(array, KU_BAND, y), array))
    curves = design_curves(results, F0)
    for point in curves.resonant:
        assert point.gr == pytest.approx(gr(point.offset, F0), rel=0.002)
        assert point.length == pytest.approx(resonant_length(point.offset, F0), rel=2e-4)
    assert all(
        abs(point.y_gr - 1 / (1 + 22j * (point.ratio - 1))) < 0.003 for point in curves.shape
    )


def test_one_length_per_offset_is_called_extrapolated():
    curves = design_curves([one for one in sample_set() if one.array.length == 10.2], F0)
    assert {point.source for point in [*curves.resonant, *curves.shape]} == {"extrapolated"}
    assert len(curves.warnings) == 8
    for point in curves.resonant:
        assert (point.length, point.gr) == pytest.approx(true_resonance(point.offset), rel=0.01)


def test_repeated_sweeps_change_nothing():
    once, twice = (design_curves(sample_set() * count, F0).resonant for count in (1, 2))
    assert [point.gr for point in twice] == pytest.approx([point.gr for point in once])


@pytest.mark.parametrize("change", [{"wall": 0.5}, {"width": 1.2}, {"ends": "round"}, {"a": 19.05}])
def test_families_are_not_mixed(change):
    first, second = sample_set()[:2]
    with pytest.raises(slotcli.SettingError, match="cannot mix"):
        design_curves([first, replace(second, array=replace(second.array, **change))])


@pytest.mark.parametrize("request_", [{"offsets": [3.5]}, {"frequency": 17e9}])
def test_far_requests_are_refused(request_):
    with pytest.raises(slotcli.SettingError):
        design_curves(sample_set(), **request_)
