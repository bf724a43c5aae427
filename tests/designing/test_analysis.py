"""Any row, against the field solver and against antenna textbooks."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import slotcli
from tests.designing.cut_lists import cut_list
from tests.field_solver import (
    SAMPLES,
    extract_sample,
    far_fields,
    peak_rows,
    sample_array,
    simulated_row,
    solver_pattern,
    truth,
    voltage_error,
)
from tests.support import KU_BAND, coupon, matched

TAPER = sample_array("wr62_taper")


@cache
def measured():
    return extract_sample("wr62_7slot", "shorted")


@pytest.mark.parametrize(
    ("calibrated", "most", "most_in_voltage"), [(False, 0.04, 0.02), (True, 0.01, 0.012)]
)
def test_against_the_field_solver(calibrated, most, most_in_voltage):
    (frequency, s, voltages), band = simulated_row("wr62_taper"), peak_rows(truth("wr62_7slot")[1])
    own = slotcli.simulate(TAPER, frequency, coupon=measured() if calibrated else None)
    assert np.sqrt(np.mean(np.abs(own.trace("s11") - s[0])[band] ** 2)) <= most
    assert voltage_error(own.voltages, voltages)[band].max() <= most_in_voltage
    # Their size and sign are the field solver's too.
    assert np.abs(own.voltages - voltages)[band].mean() < 0.06 * np.abs(voltages[band]).mean()


def test_one_half_wave_slot_has_the_directivity_of_a_dipole_over_a_plane():
    beam = slotcli.analyse(matched(slots=1, width=0.1, length=10.7), at=14e9, points=2).beam
    assert beam.directivity == pytest.approx(2.15 + 3.01, abs=0.03)
    assert beam.beamwidth == pytest.approx(78, abs=0.5) and beam.sidelobe is None


def second_order_of_equal_dipoles(array, k):
    """Its angle along the guide and its level in dB, for half-wave dipoles at the slots' places."""
    along, around = np.radians(np.mgrid[35:60:0.1, -90:91:2])[..., None]
    paths = np.sin(along) * array.positions + np.cos(along) * np.sin(around) * array.offsets
    element = np.cos(np.pi / 2 * np.sin(along)) / np.cos(along)
    field = np.abs((element * np.exp(1j * k * paths)).mean(axis=-1))
    return np.degrees(along.flat[field.argmax()]), 20 * np.log10(field.max())


def test_a_uniform_row_has_the_textbooks_beam():
    design = slotcli.design(waveguide="WR-62", width=1, at=14e9, slots=16)
    beam, wavelengths = design.analysis.beam, 16 * design.array.spacing / 21.414
    assert beam.array_factor_sidelobe == pytest.approx(-13.15, abs=0.03)
    assert beam.beamwidth == pytest.approx(np.degrees(0.886 / wavelengths), rel=0.01)
    along, level = second_order_of_equal_dipoles(design.array, 2 * np.pi / 21.414)
    assert abs(beam.second_order_direction[0]) == pytest.approx(along, abs=1)
    assert beam.second_order == pytest.approx(level, abs=0.5)
    assert design.analysis.active[design.analysis.index].sum() == pytest.approx(1, abs=0.06)


def test_the_matched_band_is_where_the_vswr_says():
    analysis = slotcli.analyse(TAPER, band=(13e9, 15e9), points=101)
    for edge in analysis.matched_band:
        assert abs(slotcli.simulate(TAPER, [edge]).trace("s11")[0]) == pytest.approx(0.2, abs=0.002)


@pytest.mark.parametrize("termination", ["short", "matched"])
def test_a_common_error_in_length_is_found(termination):
    drawn = replace(TAPER, termination=termination, lead1=25, lead2=20)
    built = replace(drawn, lengths=np.add(drawn.lengths, -0.06))
    sweep = slotcli.simulate(built, KU_BAND, noise=0.002, seed=0)
    found = slotcli.analyse(drawn, at=14e9, points=5, measured=sweep).measured
    assert found.length_error == pytest.approx(-0.06, abs=0.002)
    assert found.rms_after < 0.004 < 0.02 < found.rms_before


def test_several_coupons_follow_a_cutter_whose_error_grows_with_the_offset():
    def longer(offset):
        return 0.02 * abs(offset)

    def result(offset):
        y = slotcli.predict(coupon(offset=offset, length=10.2 + longer(offset)), KU_BAND).y
        return slotcli.extract(
            slotcli.simulate(coupon(offset=offset), KU_BAND, y), coupon(offset=offset)
        )

    built = replace(TAPER, lengths=[length + longer(offset) for length, offset in TAPER.sizes])
    true, results = (
        slotcli.simulate(built, KU_BAND[40:90]).voltages,
        [result(x) for x in (1.0, 1.8, 2.6)],
    )
    one, all_three = (
        voltage_error(slotcli.simulate(TAPER, KU_BAND[40:90], coupon=some).voltages, true).mean()
        for some in (results[1], results)
    )
    assert all_three < 0.4 * one


def test_flagged_rows_calibrate_nothing():
    good = measured()
    spoilt = replace(good, y=good.y.copy(), status=good.status.copy())
    spoilt.y[55:70], spoilt.status[55:70] = 0.3, "ambiguous"
    one, other = (
        slotcli.simulate(TAPER, [14e9], coupon=result).trace("s11") for result in (good, spoilt)
    )
    assert other == pytest.approx(one, abs=0.003)
    with pytest.raises(slotcli.SweepError, match="contradicts"):
        slotcli.analyse(TAPER, coupon=extract_sample("wr62_7slot", "shorted", slots=6))


@pytest.mark.parametrize(
    ("changes", "at", "words"),
    [
        ({"wall": 0.5}, 14e9, "differ in wall"),
        ({"width": 1.3}, 14e9, "differ in width"),
        ({"b": 5}, 14e9, "differ in guide"),
        ({"offsets": [1, -1.5, 2, -5, 2, -2, 1, -1]}, 14e9, "slot 4's offset"),
        ({}, 17e9, "outside their band"),
    ],
)
def test_a_row_that_leaves_what_was_measured(changes, at, words):
    analysis = slotcli.analyse(replace(TAPER, **changes), coupon=measured(), at=at, points=2)
    assert any(words in warning for warning in analysis.warnings)


def test_the_papers_model_needs_equal_slots():
    with pytest.raises(slotcli.ArrayError, match="needs equal slots"):
        slotcli.extract(SAMPLES / "wr62_taper" / "shorted.s1p", TAPER, model="paper")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"lengths": [10, 10], "offsets": [1, -1, 1]}, "2 lengths and 3 offsets"),
        ({"lengths": [10, 10], "offsets": [1, -9]}, "slot 2: offset 9"),
        ({"lengths": [10, 10], "offsets": [1, 0]}, "slot 2: .*centre line"),
        ({"lengths": 10, "offsets": [1]}, "must be a list"),
    ],
)
def test_a_bad_list(keys, words):
    with pytest.raises(slotcli.ArrayError, match=words):
        coupon(slots=None, **keys)


@pytest.mark.parametrize("points", [2, 5, 200])
def test_the_matched_band_does_not_depend_on_the_points(points):
    usual, other = (slotcli.analyse(TAPER, at=14e9, points=count) for count in (3, points))
    assert other.matched_band == pytest.approx(usual.matched_band, rel=1e-7)


def test_a_design_is_analysed_at_its_own_frequency():
    row = cut_list(waveguide="WR-90", width=1.6, at=10.368e9, slots=6)
    for array in (row, replace(row, design_frequency=None)):
        assert slotcli.analyse(array, points=2).at == 10.368e9


def test_the_whole_pattern_against_the_field_solver():
    analysis = slotcli.analyse(TAPER, coupon=measured(), at=14e9, points=2)
    own, true = far_fields(analysis, "wr62_taper/far_field/row")
    assert np.abs(own - true).max() < 10 ** (-38 / 20) * true.max()
    assert analysis.beam.directivity == pytest.approx(20 * np.log10(true.max()), abs=0.03)
    along = solver_pattern("wr62_taper/far_field/row")[1]
    lobe = 20 * np.log10(true[np.abs(along) > 0.4].max() / true.max())
    assert analysis.highest_lobe.level == pytest.approx(lobe, abs=0.3)
    assert "second-order beam" in analysis.warnings[-1]


@pytest.mark.parametrize("outline", [{"ground_plane": False}, {"plate": 36}])
def test_the_pattern_holds_the_cuts(outline):
    analysis = slotcli.analyse(replace(TAPER, **outline), at=14e9, points=2)
    (across, along, directivity), cuts, beam = analysis.pattern, analysis.cuts, analysis.beam
    cut = np.interp(np.degrees(np.arcsin(across[along == 0])), cuts.around_deg, cuts.around)
    np.testing.assert_allclose(
        directivity[along == 0], cut + beam.directivity - beam.gain, atol=0.06
    )
    inside = cuts.around_deg[cuts.around > cuts.around.max() - 3.01]
    assert beam.beamwidth_across == pytest.approx(np.ptp(inside) + 3, abs=3)
    assert beam.gain <= beam.directivity
