"""`analyse --measured`: the cause, the pattern as built, and the trims."""

import json
import re

import numpy as np
import pytest

from tests.built_antennas import (
    BuiltEdgeRow,
    alarmed,
    antenna,
    built,
    check,
    peeled,
    swept,
    true_sidelobe,
)
from tests.edge_rows import BUILT, as_solved
from tests.peel_series import cut_row
from tests.support import changed, slow


@pytest.mark.parametrize(
    ("termination", "fault", "cause"),
    [
        ("short", {"slot": 4, "longer": 0.3}, r"slot 4 seems 0\.[23]\d ± 0\.0\d mm too long"),
        ("short", {"wider": 0.06}, r"a is 15\.8[56]\d* mm, which is \+0\.0[56]\d* ± "),
        slow("matched", {"slot": 6, "longer": -0.25}, r"slot 6 seems 0\.2\d ± 0\.0\d mm too short"),
        slow("short", {"longer": 0.2}, r"every slot acts 0\.[12]\d+ ± 0\.0\d+ mm too long"),
    ],
)
def test_one_sweep_names_the_cause_and_gives_the_pattern(termination, fault, cause):
    row = built(antenna(termination), **fault)
    analysis = check(antenna(termination), swept(row))
    found = analysis.measured
    assert alarmed(analysis) and re.match(cause, found.causes[0]), found.causes
    assert found.built.beam.array_factor_sidelobe == pytest.approx(true_sidelobe(row), abs=2)
    assert found.rms_after < 0.008 < found.rms_before


@pytest.mark.parametrize("fault", [{}, slow({"slot": 1, "longer": -0.3})])
def test_what_one_sweep_cannot_see_lies_within_its_range(fault):
    row = built(antenna(), seed=3, **fault)
    analysis = check(antenna(), swept(row))
    low, high = analysis.measured.sidelobes
    assert not alarmed(analysis) and low < true_sidelobe(row) < high


@pytest.mark.slow
def test_a_sweep_that_nothing_explains_shows_no_pattern(tmp_path):
    sweep = changed(swept(antenna()), lambda trace: 0.5 + 0.3 * trace[::-1])
    analysis = check(antenna(), sweep)
    assert analysis.measured.built is None and analysis.measured.sidelobes is None
    analysis.write(tmp_path / "check.json")
    assert json.loads((tmp_path / "check.json").read_text())["built_sidelobe_db"] is None
    analysis.write(tmp_path / "check.txt")
    assert "as built: the pattern is not known" in (tmp_path / "check.txt").read_text("utf-8")


@pytest.mark.slow
def test_a_series_gives_each_slots_error_and_a_trim_that_works():
    row = built(antenna(), seed=4, slot=4, longer=-0.2)
    found = check(antenna(), peeled(row)).measured
    true_errors = (np.abs(row.sizes) - np.abs(antenna().sizes)).T
    assert np.abs(found.built.errors[0] - true_errors[0]).max() < 0.02
    low, high = found.sidelobes
    assert low < true_sidelobe(row) < high < low + 2
    trim, *_ = found.built.trims
    assert trim.slot == 4
    trimmed = built(row, slot=4, longer=trim.more)
    assert true_sidelobe(trimmed) == pytest.approx(trim.sidelobe, abs=1)
    assert trim.sidelobe < true_sidelobe(row) - 5


@pytest.mark.slow
def test_a_slot_that_is_too_long_is_never_trimmed():
    found = check(antenna(), peeled(built(antenna(), slot=4, longer=0.3))).measured
    assert "slot 4 is 0." in found.causes[0] and "too long" in found.causes[0]
    assert all(trim.slot != 4 and trim.more > 0 for trim in found.built.trims)


def test_a_series_of_edge_slots_gives_the_field_solvers_pattern():
    bench = BuiltEdgeRow(BUILT)
    found = bench.check(bench.sweeps()).measured
    beam, _, _ = as_solved(BUILT)
    assert found.built.beam.sidelobe == pytest.approx(beam.sidelobe, abs=1)
    assert found.built.beam.direction == pytest.approx(beam.direction, abs=0.1)
    assert re.match(r"slot 4 is 0\.1\d ± 0\.0\d mm too shallow", found.causes[0]), found.causes
    assert found.built.trims[0][:2] == (4, pytest.approx(0.15, abs=0.03))
    true_errors = np.subtract(cut_row(BUILT).depths, bench.array.depths)
    assert np.abs(found.built.errors[0] - true_errors).max() < 0.04


def test_one_sweep_of_edge_slots_claims_no_pattern():
    bench = BuiltEdgeRow(BUILT)
    found = bench.check(bench.sweeps()[-1]).measured
    assert found.built is None and found.rms_before < 0.1
