"""A wrong array file is flagged with its fix, and a right one is left alone."""

from dataclasses import replace

import numpy as np
import pytest

import slotcli
from slotcli.diagnosis import verdict as diagnosis
from slotcli.extracting.job import Job, solve_all
from slotcli.extracting.settings import Settings
from slotcli.writers.array_file import array_file_text
from slotcli.writers.formats.touchstone import touchstone_text
from tests.benches import Bench
from tests.faulty_coupons import FaultyCoupon
from tests.field_solver import COUPONS, SAMPLES, extract_sample, rms_error, truth, ways
from tests.support import KU_BAND, coupon, matched

BENCH = Bench(adapters=False, flange=0.003, lead_error=0, noise=0.001)


def assert_fixed(result, *words):
    assert result.flagged == {"contradicted": len(result.y)} and result.gr is None
    assert result.warnings[0].startswith("the sweep fits `")
    assert "contradicts the array file" in result.warnings[0]
    assert [word for word in words if word not in result.warnings[0]] == [], result.warnings[0]


@pytest.mark.parametrize(
    ("way", "mistake", "fix"),
    [
        ("shorted", {"lead1": 0.3}, "lead1 = 0."),
        ("shorted", {"lead1": 30}, "lead1 = 0.0"),
        ("shorted", {"slots": 6}, "slots = 7"),
        ("shorted", {"offset": 2.6}, "offset = 2.1"),
        ("shorted", {"layout": "same-side"}, 'layout = "alternating"'),
        ("shorted", {"short_distance": 7.9}, "short_distance = 6.9"),
        ("s11", {"lead1": 0.4}, "lead1 = 0.0"),
        ("s11", {"lead1": 1}, "lead1 = 0.0"),
        ("s21", {"lead2": 0.3}, "lead1 + lead2 = 0.0"),
        ("s21", {"slots": 8}, "slots = 7"),
        ("both", {"lead2": 0.3}, "lead2 = 0.0"),
        ("both", {"slots": 9}, "slots = 7"),
    ],
)
def test_on_the_field_solvers_coupon(way, mistake, fix):
    assert_fixed(extract_sample("wr62_7slot", way, **mistake), fix)


@pytest.mark.parametrize(
    ("termination", "mistake", "words"),
    [
        ("short", {"lead1": 40.3}, ["`lead1 = 40.0`; the file says 40.3", "round trip"]),
        ("short", {"lead1": 34.9}, ["lead1 = 40.0", "not to its tip"]),
        ("short", {"lead1": 1.575}, ["lead1 = 40.0", '"1.575 in"']),
        ("short", {"length": 5.1}, ["length = 10.2", "not half"]),
        ("short", {"offset": 5.8}, ["offset = 2.10", "side wall"]),
        ("short", {"offset": 0.0827}, ["offset = 2.10", "in"]),
        ("short", {"spacing": 16.1}, ["spacing = 14.1"]),
        ("short", {"b": 3.95}, ["b = 7.9", "offset = 1.49"]),
        ("short", {"termination": "matched"}, ['termination = "short"']),
        ("matched", {"lead1": 1.575, "lead2": 1.575}, ["`lead1 = 40.0` with `lead2 = 40.0`"]),
        ("matched", {"spacing": 14.3}, ["spacing = 14.1"]),
    ],
)
def test_the_usual_input_errors(termination, mistake, words):
    sweep = BENCH.sweep("shorted" if termination == "short" else "matched")
    array = replace(BENCH.array(termination), **mistake)
    param = "s11" if termination == "short" else None
    assert_fixed(slotcli.extract(sweep, array, param=param), *words)


@pytest.mark.parametrize("way", ["shorted", "s21", "both"])
@pytest.mark.parametrize(
    ("name", "layout"), [("wr90_6slot", "same-side"), ("wr62_5same", "alternating")]
)
def test_the_wrong_layout(name, layout, way):
    assert_fixed(extract_sample(name, way, layout=layout), "layout = ")


def test_a_slip_is_found_whichever_model_solves():
    assert_fixed(extract_sample("wr62_7slot", "shorted", "paper", slots=6), "slots = 7")


def test_a_slip_is_found_behind_adapters():
    assert_fixed(Bench().extract(keys={"layout": "same-side"}), "alternating")


@pytest.mark.parametrize(("drawn", "declared"), [(40.3, 0.2), (41, 0.6)])
def test_a_declared_lead_is_fitted_within_its_tolerance(drawn, declared):
    sweep = slotcli.simulate(coupon(lead1=40), KU_BAND, noise=0.001, seed=1)
    result = slotcli.extract(sweep, coupon(lead1=drawn, uncertainty={"lead1": declared}))
    assert result.ok.all() and result.array.lead1 == pytest.approx(40, abs=0.05)
    assert "the sweep fits `lead1 = 40.0" in result.notes[-1] and not result.warnings
    assert rms_error(result.y, slotcli.predict(coupon(), KU_BAND).y) < 1.5


def test_a_lead_far_beyond_its_tolerance_is_still_named():
    sweep = slotcli.simulate(coupon(lead1=40), KU_BAND)
    assert_fixed(slotcli.extract(sweep, coupon(lead1=41, uncertainty={"lead1": 0.1})), "lead1 = 40")


def test_with_model_0_a_declared_lead_is_only_counted():
    sweep = slotcli.simulate(coupon(lead1=40), KU_BAND)
    result = slotcli.extract(sweep, coupon(lead1=40.3, uncertainty={"lead1": 0.2, "model": 0}))
    assert result.ok.all() and result.budget[0].source == "lead1" and result.array.lead1 == 40.3


def test_a_declared_filling_is_fitted():
    result = extract_sample("filled22_6slot", "shorted", eps_r=2.17, uncertainty={"eps_r": 0.04})
    assert (
        result.array.eps_r == pytest.approx(2.2, abs=0.006) and "eps_r = 2.20" in result.notes[-1]
    )
    assert result.ok.mean() > 0.9 and rms_error(result.y, truth("filled22_6slot")[1]) < 1.5


@pytest.mark.parametrize("error", [0.2, 0.25, -0.2])
def test_no_point_is_ok_where_the_warning_passes_the_manuals_limits(error):
    bench = Bench(adapters=False, flange=0.003, lead_error=0, meshed=False)
    assert_fixed(slotcli.extract(bench.sweep("shorted"), bench.array(lead1=40 + error)), "lead1")


def test_a_declared_model_leaves_the_misfit_in():
    bumped = FaultyCoupon(Bench(adapters=False), fault="bumped cable", times=3)
    usual, declared, none = (
        bumped.extract(uncertainty=given) for given in ({}, {"model": 0.015}, {"model": 0})
    )
    assert "beyond the noise" in usual.warnings[0] and declared.u_gr > 0.9 * usual.u_gr
    assert none.u_gr < 0.2 * usual.u_gr


@pytest.mark.parametrize("name", COUPONS)
def test_no_false_alarm_on_the_field_solver(name):
    for way in ways(name):
        result = extract_sample(name, way)
        assert "contradicted" not in result.flagged
        assert not any("the sweep fits" in warning for warning in result.warnings)


def test_the_papers_own_slot_is_no_contradiction():
    folder = SAMPLES / "table1_round_trip"
    assert slotcli.extract(
        folder / "round_trip.s1p", slotcli.load_array(folder / "array.toml")
    ).ok.all()


@pytest.mark.parametrize("name", ["shorted", "matched"])
def test_adapters_without_standards(name):
    bench = Bench()
    result = slotcli.extract(bench.sweep(name), bench.array("short" if name == "shorted" else name))
    assert not result.ok.any()
    assert all(
        word in result.warnings[0] for word in ("adapters", "--reflect", "--blank", "--thru")
    )


def test_a_row_whose_u_is_useless_is_flagged():
    array = matched(lead1=30, lead2=30, uncertainty={"lead1": 0.6, "model": 0})
    result = slotcli.extract(slotcli.simulate(array, KU_BAND), array, param="s11")
    u = np.maximum(result.u_g_g0, result.u_b_g0) / result.gr
    assert result.flagged["uncertain"] > 20 and u[result.ok].max() <= 0.2
    assert "largest source is lead1" in " ".join(result.warnings)


@pytest.mark.parametrize("entry", [{"lead1": 41}, {"offset": 2.1}, {"spacing": 14.1}, {"a": 15.8}])
def test_a_length_is_no_uncertainty(entry):
    with pytest.raises(slotcli.ArrayError, match=r"move it above the \[uncertainty\] line"):
        coupon(uncertainty=entry)


def test_inches_are_suspected_where_a_length_is_refused():
    with pytest.raises(slotcli.ArrayError, match=r'length = "0\.402 in"'):
        coupon(length=0.402)


@pytest.mark.slow
def test_a_folder_gives_what_each_of_its_sweeps_gives_alone(tmp_path):
    """Like sweeps share a search, and an unlike one among them must get its own."""
    array = matched(lead1=20, lead2=20)
    (tmp_path / "array.toml").write_text(array_file_text(array.keys(), ""), encoding="utf-8")
    built = [(array, "paper"), (replace(array, lead1=20.6), "refined"), (array, "refined")]
    for seed, (one, model) in enumerate(pair for pair in built for _ in range(2)):
        sweep = slotcli.simulate(one, KU_BAND, model=model, noise=1e-4, seed=seed)
        (tmp_path / f"{seed}.s2p").write_text(touchstone_text(sweep, []), encoding="utf-8")
    together = [one.result for one in solve_all([str(tmp_path)], Settings())[0]]
    assert [one.ok.any() for one in together] == [True, True, False, False, True, True]
    for result in together:
        alone = slotcli.extract(result.file, array)
        assert result.warnings == alone.warnings
        np.testing.assert_allclose([result.y, result.u_g_g0], [alone.y, alone.u_g_g0], atol=1e-8)


@pytest.mark.slow
def test_like_sweeps_of_a_folder_are_searched_once(tmp_path, cli, monkeypatch):
    searches, search = [], diagnosis._searched
    monkeypatch.setattr(diagnosis, "_searched", lambda *a: searches.append(1) or search(*a))
    array = SAMPLES / "wr62_7slot" / "array.toml"
    for seed in range(3):
        file = tmp_path / f"{seed}.s1p"
        cli("simulate", "--array", array, "--noise", 1e-4, "--seed", seed, "-o", file)
    job = Job(Settings(), str(array), {"offset": 2.6})
    results = [job.solve(str(file)).result for file in sorted(tmp_path.iterdir())]
    assert len(searches) == 1 and all("`offset = 2.10`" in one.warnings[0] for one in results)
