from dataclasses import replace

import numpy as np
import pytest

import slotcli
from slotcli.bench.as_built import set_up
from slotcli.bench.blank import Recesses
from slotcli.bench.readings import Standards
from tests.benches import Bench
from tests.field_solver import SAMPLES, columns, rms_error, sample_array
from tests.support import sweep_of, taped

X_BAND = np.linspace(8.2e9, 10.8e9, 131)
DRAWN = sample_array("wr90_12slot", lead1=40, lead2=40, short_distance=11.3)
BUILT = replace(DRAWN, a=22.90, lead1=40.1, lead2=40.1, conductivity=1.5e7)
Y = slotcli.predict(DRAWN, X_BAND).y


def fit_blank(blank, array):
    return set_up(array, Standards(blank))


@pytest.mark.parametrize("grid", [X_BAND, np.linspace(8.2e9, 12.4e9, 401)], ids=["same", "other"])
@pytest.mark.parametrize(
    ("termination", "param"), [("matched", "s21"), ("matched", "both"), ("short", "s11")]
)
def test_a_guide_40_microns_too_wide_with_long_leads(termination, param, grid):
    drawn, built = (replace(array, termination=termination) for array in (DRAWN, BUILT))
    sweep = slotcli.simulate(built, X_BAND, Y)
    result = slotcli.extract(sweep, drawn, param=param, blank=taped(built, grid, 0.001))
    assert rms_error(result.y, Y) < 1 and result.ok.all() and not result.warnings
    # Both parameters together fit much of what the blank would have measured.
    without = rms_error(slotcli.extract(sweep, drawn, param=param).y, Y)
    assert without > (3 * rms_error(result.y, Y) if param == "both" else 3)
    assert result.bench.a == pytest.approx(22.90, abs=0.001)
    assert f"Effective width a = {result.bench.a:.4f} mm" in result.notes[0]


def test_the_fit_gives_back_width_length_and_loss():
    found = fit_blank(taped(BUILT, X_BAND), DRAWN).geometry
    assert found.slot.a == pytest.approx(22.90e-3, abs=1e-6)
    assert found.lead1 == found.lead2 == pytest.approx(40.1e-3, abs=3e-6)
    assert found.conductivity == pytest.approx(1.5e7, rel=0.01)


def test_a_shorted_blank_serves_a_matched_coupon():
    found = fit_blank(taped(replace(BUILT, termination="short"), X_BAND), DRAWN).geometry
    assert found.slot.a == pytest.approx(22.90e-3, abs=1e-6)


def test_a_blank_takes_a_tolerance_out_of_the_budget():
    array = replace(DRAWN, uncertainty={"a": 0.03})
    sweep, blank = slotcli.simulate(BUILT, X_BAND, Y), taped(BUILT, X_BAND)
    without, with_blank = (
        {
            line.source: line.admittance
            for line in slotcli.extract(sweep, array, param="s21", blank=one).budget
        }
        for one in (None, blank)
    )
    assert with_blank["a"] < 0.02 * without["a"]


def test_a_narrow_blank_is_said_to_be_extrapolated():
    result = slotcli.extract(
        slotcli.simulate(BUILT, X_BAND, Y), DRAWN, blank=taped(BUILT, X_BAND[:20])
    )
    assert any("extrapolated" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("blank", "words"),
    [
        (lambda: slotcli.simulate(BUILT, X_BAND), "tape over every slot"),
        (lambda: taped(replace(BUILT, lead1=65), X_BAND), "not that of this coupon"),
        (lambda: taped(replace(BUILT, lead1=85), X_BAND), "not that of this coupon"),
        (lambda: sweep_of([1e9, 2e9], s21=[1, 1j]), "outside"),
    ],
)
def test_a_wrong_blank_is_refused(blank, words):
    with pytest.raises(slotcli.SweepError, match=words):
        fit_blank(blank(), DRAWN)


@pytest.mark.parametrize("name", sorted(path.parent.name for path in SAMPLES.glob("*/taped.s2p")))
def test_the_recess_against_the_field_solver(name):
    frequency, (s11, s21, *_) = columns(SAMPLES / name / "taped.s2p")
    even, odd = s11 + s21, s11 - s21
    true = np.imag([2 * (1 - even) / (1 + even), 2 * (1 + odd) / (1 - odd)])
    recesses = Recesses.of(sample_array(name).geometry(), (frequency[0], frequency[-1]))
    theory, of_edges = recesses.circuit(frequency)
    # Four cells across make a slot act about a tenth narrower, and that part goes as its square.
    assert np.abs(theory - 0.2 * of_edges - true).max() < 0.15 * np.abs(true).max()


@pytest.mark.parametrize("termination", ["short", "matched"])
@pytest.mark.parametrize("adapters", [False, True])
@pytest.mark.parametrize("recessed", [False, True])
def test_a_blank_shows_whether_it_has_recesses(termination, adapters, recessed):
    bench = Bench(seed=2, adapters=adapters, recessed=recessed)
    result = bench.extract(termination)
    assert result.bench.recesses == recessed and rms_error(result.y, bench.y) < 0.5


def test_an_uncut_blank_is_taken_at_its_word():
    bench = Bench(seed=2)
    result = bench.extract(keys={"uncut_blank": True})
    assert not result.bench.recesses and rms_error(result.y, bench.y) > 0.8
