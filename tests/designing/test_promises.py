"""What a design or an analysis reports, held against a second way to the same figure."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import skrf

import slotcli
from slotcli.designing.synthesis.via_rows import short_row_distance, via_centres
from slotcli.writers.formats.touchstone import touchstone_text
from tests.builds import match_shifts
from tests.designing.cut_lists import cut_list
from tests.field_solver import SAMPLES
from tests.support import beta

WR62 = {"waveguide": "WR-62", "width": 1.0, "at": 14e9}
SIW = {"a": 4.62, "b": 0.813, "wall": 0.035, "eps_r": 3.55, "via_diameter": 0.4, "via_pitch": 0.7}
SIW |= {"width": 0.28, "at": 24.15e9}


@cache
def panel():
    return slotcli.design(**WR62, b=4, slots=3, guides=3, steer=10, neighbours="mirrored")


def test_a_design_for_a_band_keeps_its_beam_and_gives_its_own_bandwidth():
    design = slotcli.design(**WR62, band=(13.8e9, 14.2e9), slots=8, taper="chebyshev:25")
    beam, own = design.analysis.beam, design.analysis.matched_band
    assert abs(beam.direction) < 0.02 * beam.beamwidth and own[0] < 13.75e9
    edges = slotcli.simulate(design.array, own).trace("s11")
    np.testing.assert_allclose(np.abs(edges), 0.2, atol=0.003)


@pytest.mark.slow
def test_sidelobes_that_builds_will_not_hold_are_warned_of():
    easy, hard = (slotcli.design(**WR62, slots=6, taper=f"chebyshev:{db}") for db in (20, 50))
    said = ["95% of builds hold only" in " ".join(one.warnings) for one in (easy, hard)]
    assert said == [False, True]


@pytest.mark.parametrize("steer", [10, 0, -10])
def test_steering_counts_from_broadside(steer):
    found = slotcli.analyse(panel().array, steer=steer, points=2)
    assert found.beam.direction_across == pytest.approx(steer, abs=1.5)
    assert (abs(found.s11[found.index]) < 0.01) == (steer == 10)


def test_a_panels_bandwidth_does_not_depend_on_the_points():
    assert slotcli.analyse(panel().array, points=3).matched_band == panel().analysis.matched_band


def test_a_measured_panel_is_compared_by_its_active_reflections():
    array = replace(panel().array, flip_s21=True)
    found = slotcli.analyse(array, band=(13.9e9, 14.1e9), points=3)
    sweep = slotcli.simulate(panel().array, found.frequency)
    built = slotcli.analyse(array, band=(13.9e9, 14.1e9), points=3, measured=sweep).measured
    np.testing.assert_allclose(built.active[0].T, found.ports.active, atol=1e-6)


def test_analyse_takes_the_middle_of_a_band_as_design_does():
    row = slotcli.load_array(SAMPLES / "wr62_7slot" / "array.toml")
    assert slotcli.analyse(row, band=(13e9, 14.4e9), points=3).at == 13.7e9


def test_a_renormalised_feed(tmp_path):
    frequency = np.array([13.9e9, 14e9, 14.1e9])
    s = np.full((3, 4, 4), 0.05j)
    s[:, 0, 1:] = s[:, 1:, 0] = 0.55
    wave = 376.730313 * 2 * np.pi * frequency / 299_792_458 / beta(frequency, 15.799)
    feed = skrf.Network(f=frequency, f_unit="Hz", s=s, z0=np.tile(wave, (4, 1)).T)
    found = []
    for ohms in (None, 50):
        if ohms:
            feed.renormalize(ohms)
        skrf.Network(f=frequency, f_unit="Hz", s=feed.s).write_touchstone(str(tmp_path / "f.s4p"))
        keys = {
            "drive": None,
            "drive_phase": None,
            "feed": tmp_path / "f.s4p",
            "renormalised": ohms,
        }
        found.append(
            slotcli.analyse(replace(panel().array, **keys), band=frequency[::2], points=3).s11
        )
    np.testing.assert_allclose(*found, atol=1e-5)


def test_a_renormalised_file_says_so():
    text = touchstone_text(slotcli.simulate(replace(panel().array, renormalised=75), [14e9]), [])
    assert "R 75" in text and "only a label" not in text


def test_the_shape_from_one_length_is_that_from_three():
    folders = sorted((SAMPLES / "design_set").glob("x2.5_*"))
    three, one = (
        {point.ratio: point.y_gr for point in slotcli.curves(own, at=14e9).shape}
        for own in (folders, folders[1:2])
    )
    shared = three.keys() & one.keys()
    assert 1.03 in shared and max(abs(three[ratio] - one[ratio]) for ratio in shared) < 0.03


def test_how_far_an_siws_match_moves_against_builds_solved_outright():
    errors = dict.fromkeys(("a", "b", "wall", "width", "temperature", "model"), 0)
    errors |= {"eps_r": 0.03, "length": 0.03}
    design = slotcli.design(**SIW, slots=6, tolerance=0, uncertainty=errors)
    outright = 1.96 * np.linalg.norm(match_shifts(design, errors))
    assert design.spread.shift == pytest.approx(outright, rel=0.1)


def test_the_step_rounds_the_shorts_vias():
    array = cut_list(**SIW, slots=3, step=0.01)
    drilled = [short_row_distance(array), *(y for _, y in via_centres(array, 0, 0, 0.01))]
    np.testing.assert_allclose(np.round(drilled, 2), drilled, atol=1e-6)


def test_a_bare_tolerance_is_in_mm_and_says_so(cli):
    run = "design --waveguide WR-62 --width 1 --at 14 --slots 3 --units in --tolerance 0.001"
    said = cli(*run.split()).stderr
    assert "--tolerance 0.001 is in mm" in said and "in (0.001 mm)" in said


@pytest.mark.parametrize(
    ("name", "a"),
    [("WM-86", 0.086), ("WR-0.8", 0.2), ("WR-0.65", 0.164), ("WR-12.2", 3.099), ("WR-22.4", 5.69)],
)
def test_more_names_of_guides(name, a):
    assert slotcli.Slot(waveguide=name, length=0.6 * a, width=a / 20, offset=a / 8).a == a
