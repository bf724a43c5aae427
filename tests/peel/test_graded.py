"""A graded coupon's law, against the finite-element solver's coupons and rows."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slotcli
from slotcli.physics.edge_slot import depth_for, electrical_length, stevenson_gain
from tests.edge_rows import graded_series, prediction_errors, solved_row
from tests.peel_series import GradedBench, PeelBench, cut_row
from tests.support import slow

BENCH = GradedBench()


@pytest.mark.parametrize(("adapters", "slack"), [(False, 1), slow(True, 1.5)])
def test_a_coupon_of_8_predicts_a_tapered_row_of_24(adapters, slack):
    series = graded_series("wr90_graded", 1, adapters)
    assert series.verdict == "good"
    errors = prediction_errors("wr90_radar", series)
    np.testing.assert_array_less(errors, slack * np.array([0.010, 0.015, 0.04]))


def test_u_covers_that_rows_error():
    frequency, s11, s21, _ = solved_row("wr90_radar")
    band = frequency[0], frequency[-1]
    analysis = slotcli.analyse(
        cut_row("wr90_radar"), coupon=graded_series("wr90_graded", 1), band=band, points=21
    )
    misses = np.abs([analysis.s11 - s11, analysis.s21 - s21])
    in_u = np.sqrt(np.mean((misses / analysis.u) ** 2, axis=1) / 2)
    assert in_u.min() > 0.2 and in_u.max() < 2


def test_the_reference_slot_is_one_of_the_solvers():
    """The coupon's first slot is open alone in one state, between taped ones of no account."""
    depth, tilt = cut_row("wr90_graded").cuts[0]
    result = slotcli.extract(BENCH.sweeps(), replace(BENCH.array, tilt=tilt, depth=depth))
    first, none = (BENCH._row(state, {}) for state in ("10000000", "00000000"))
    # The chain matrix of what opening it adds is that of a shunt element.
    added = (first**none.inv).a[:, 1, 0] * 50
    peak = added.real > 0.5 * added.real.max()
    assert np.abs(result.g_g0 - added.real)[peak].max() < 0.03 * added.real.max()


def test_each_slots_errors_are_found_within_their_u():
    cuts = [slot.cut for slot in graded_series("wr90_graded").peeling.slots]
    found = np.array([(cut.depth_error, cut.tilt_error) for cut in cuts]).T
    u = np.array([(cut.u_depth_error, cut.u_tilt_error) for cut in cuts]).T
    assert np.sqrt(np.mean(((found - BENCH.errors) / u) ** 2)) < 1.5
    assert np.std(found[0] - BENCH.errors[0]) < 0.7 * np.std(BENCH.errors[0])


@pytest.mark.parametrize(("key", "size"), [("depths", 0.25), slow("tilts", 2.0)])
def test_a_slot_that_is_cut_wrong_stands_apart(key, size):
    drawn = np.array(getattr(BENCH.array, key)) - size * (np.arange(8) == 4)
    result = slotcli.extract(BENCH.sweeps(), replace(BENCH.array, **{key: drawn}))
    assert [slot.slot for slot in result.peeling.slots if slot.status == "apart"] == [5]
    cut = result.peeling.slots[4].cut
    assert (cut.depth_error if key == "depths" else cut.tilt_error) == pytest.approx(size, rel=0.2)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        slow(
            {"tilts": BENCH.array.tilts[::-1], "depths": BENCH.array.depths[::-1]}, "reverse both"
        ),
        slow({"tilts": np.abs(BENCH.array.tilts)}, "which way each slot leans"),
    ],
)
def test_wrong_lists_contradict_the_series_and_design_nothing(keys, words):
    result = slotcli.extract(BENCH.sweeps(), replace(BENCH.array, **keys))
    assert not result.ok.any() and words in result.warnings[0]
    with pytest.raises(slotcli.SweepError, match="no point of it is ok"):
        slotcli.design(coupon=result, at=9.41e9, slots=20, termination="matched")


@pytest.mark.slow
def test_a_graded_series_that_is_described_as_equal_says_so():
    result = slotcli.extract(BENCH.sweeps(), replace(BENCH.array, tilts=None, depths=None))
    assert any("give `tilts` and `depths`" in warning for warning in result.warnings)


@pytest.mark.slow
def test_equal_slots_are_the_laws_special_case():
    bench = PeelBench("wr90_edge")
    depths, tilts = np.transpose(bench.array.cuts)
    listed = slotcli.extract(bench.sweeps(), replace(bench.array, tilts=tilts, depths=depths))
    error, u, ok, _ = bench.score(listed)
    assert error < 1.5 and u < 2 and ok == 1


def test_one_sweep_of_a_graded_coupon_is_refused():
    with pytest.raises(slotcli.SettingError, match="one sweep cannot tell unequal edge slots"):
        slotcli.extract(BENCH.sweeps()[-1], replace(BENCH.array, peeled=False), model="uncoupled")


def test_stevensons_conductance_at_a_small_tilt():
    """By hand for WR-90 at 9.375 GHz: λ = 31.978 mm, λg/λ = 1.3992, and so G/G0 = 1.577·sin²θ."""
    guide = BENCH.array.slot_geometry()
    gain = stevenson_gain(guide, np.radians([1.0]), np.array([9.375e9])).item()
    assert gain**2 / np.sin(np.radians(1)) ** 2 == pytest.approx(1.577, rel=2e-3)


@given(st.floats(1.3e-3, 9e-3), st.floats(-1, 1))
def test_a_depth_comes_back_from_its_electrical_length(depth, tilt):
    guide = BENCH.array.slot_geometry()
    tilt = np.array([tilt])
    assert depth_for(guide, electrical_length(guide, depth, tilt), tilt) == pytest.approx(depth)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"tilts": [10, 0, 10] + [5] * 5}, "slot 2's is 0"),
        ({"tilts": [10, -10]}, "8 depths and 2 tilts"),
        ({"depths": [3] * 7 + [1]}, "slot 8: depth 1 mm does not get through"),
        ({"tilts": [50, -50] * 4, "spacing": 12}, "slots 1 and 2 run into each other"),
        ({"kind": "inclined", "length": 15, "depth": None}, "depths is for edge slots"),
        ({"wall": None}, "wall is missing"),
    ],
)
def test_lists_that_cannot_be_cut_are_refused(keys, words):
    with pytest.raises(slotcli.ArrayError, match=words):
        replace(BENCH.array, **keys)
