"""Extraction from simulated coupons against the same slot simulated alone."""

import numpy as np
import pytest

from tests.field_solver import (
    COUPONS,
    coverage,
    extract_sample,
    peak_rows,
    rms_error,
    true_resonance,
    truth,
    ways,
)


@pytest.mark.parametrize(
    ("name", "way", "most"),
    [
        ("wr62_7slot", "shorted", 2),
        ("wr62_7slot", "s11", 2),
        ("wr62_7slot", "s21", 2.5),
        ("wr62_7slot", "both", 1),
        ("wr90_12slot", "s21", 7),
        ("wr90_12slot", "both", 2),
        ("wr62_5same", "shorted", 1),
        ("wr62_5same", "s21", 1),
        ("wr62_5same", "both", 1),
        ("wr90_6slot", "shorted", 2),
        ("wr90_6slot", "s21", 2.5),
        ("wr90_6slot", "both", 1),
        *(("wr75_6slot", way, 0.5) for way in ways("wr75_6slot")),
        ("wr62_bare", "shorted", 1.6),
        ("wr62_bare", "both", 1.3),
        ("wr62_plate", "both", 0.9),
        ("filled22_6slot", "shorted", 3),
        ("filled22_6slot", "both", 3),
        ("filled30_5slot", "shorted", 3),
        ("filled30_5slot", "both", 3),
        ("siw_5slot", "both", 2.5),
        ("wr62_cover", "shorted", 0.7),
        ("wr62_cover", "both", 0.7),
        ("filled22_film", "shorted", 3),
        ("filled22_film", "both", 3),
    ],
)
def test_accuracy(name, way, most):
    y, result = truth(name)[1], extract_sample(name, way)
    assert rms_error(result.y, y) <= most
    assert result.ok[peak_rows(y)].mean() >= 0.95
    assert not any("contradicts" in warning for warning in result.warnings)


@pytest.mark.parametrize(("name", "way"), [(name, way) for name in COUPONS for way in ways(name)])
def test_the_truth_lies_within_2u(name, way):
    y, result = truth(name)[1], extract_sample(name, way)
    assert coverage(result, y) >= 0.9
    f_res, gr = true_resonance(name)
    assert abs(result.f_res - f_res) <= 2 * result.u_f_res
    assert abs(result.gr - gr) <= 2 * result.u_gr


def test_u_stays_small_on_the_shorted_coupon():
    result = extract_sample("wr62_7slot", "shorted")
    assert max(result.u_g_g0.max(), result.u_b_g0.max()) < 0.05 * result.gr


def test_a_poor_experiment_is_named():
    y, result = truth("wr90_12slot")[1], extract_sample("wr90_12slot", "s11")
    assert np.abs(result.y - y)[result.ok].max() < 0.15 * y.real.max()
    assert any("poor experiment" in warning for warning in result.warnings)


def test_each_refinement_helps():
    y = truth("wr62_7slot")[1]
    refined, paper, average = (
        rms_error(extract_sample("wr62_7slot", "shorted", model).y, y)
        for model in ("refined", "paper", "average")
    )
    assert 3 * refined < paper < average / 3
