"""Coupons whose slots differ: by accident, or as declared."""

import re
from dataclasses import replace

import numpy as np
import pytest

import slotcli
from tests.field_solver import SAMPLES, coverage, peak_rows, rms_error, sample_array, truth
from tests.support import coupon, matched
from tests.workmanship import BAND, DRAWN, drawn_y, good_work, scattered, with_odd_slot

MATCHED = replace(DRAWN, termination="matched")
TAPER = SAMPLES / "wr62_taper" / "shorted.s1p"


@pytest.mark.parametrize("drawn", [DRAWN, MATCHED], ids=["shorted", "matched"])
@pytest.mark.parametrize(
    ("number", "fault", "words"),
    [
        (3, {"longer": 0.3}, r"0\.(29|3\d) mm too long"),
        (2, {"farther": -0.4}, r"offset 0\.[34]\d mm too small"),
        (4, {"side": -1}, "wrong side"),
        (6, {"longer": -8}, "blocked"),
    ],
)
def test_an_odd_slot_is_named(drawn, number, fault, words):
    sweep = slotcli.simulate(with_odd_slot(drawn, number, **fault), BAND, noise=0.001, seed=1)
    result = slotcli.extract(sweep, drawn)
    assert re.match(f"slot {number} seems .*{words}", result.warnings[0]) and not result.ok.any()


def test_s21_alone_cannot_tell_a_slot_from_its_mirror_image():
    sweep = slotcli.simulate(with_odd_slot(MATCHED, 2, side=-1), BAND)
    warning = slotcli.extract(sweep, MATCHED, param="s21").warnings[0]
    assert "cannot tell which" in warning and {"2", "6"} <= set(re.findall(r"\b\d\b", warning))


@pytest.mark.parametrize("termination", ["short", "matched"])
@pytest.mark.parametrize("seed", range(3))
def test_good_work_raises_no_alarm(seed, termination):
    result = good_work(seed, termination, with_blank=True)
    assert result.ok.all() and not result.warnings and coverage(result, drawn_y()) > 0.85


@pytest.mark.parametrize("param", ["s11", "s21", "both"])
def test_declared_slots_give_the_reference_slot(param):
    built = with_odd_slot(with_odd_slot(MATCHED, 3, longer=0.3), 6, farther=0.5)
    # The slots are all 0.05 mm longer than declared, which the one δ has to take up.
    true = replace(built, lengths=np.add(built.lengths, 0.05))
    result = slotcli.extract(slotcli.simulate(true, BAND), built, param=param)
    y = slotcli.predict(replace(DRAWN, length=10.25), BAND).y
    assert rms_error(result.y, y) < 0.3 and result.ok[peak_rows(y)].all()


def test_a_built_antenna_gives_the_field_solvers_lone_slot():
    y = truth("wr62_7slot")[1]
    result = slotcli.extract(TAPER, replace(sample_array("wr62_taper"), length=10.2, offset=2.1))
    assert rms_error(result.y, y) < 0.6 and coverage(result, y) == 1


def test_the_reference_slot_is_the_mean_unless_named(cli):
    row = sample_array("wr62_taper")
    assert row.offset == pytest.approx(np.abs(row.offsets).mean(), abs=1e-4)
    assert "length" not in row.keys()  # noqa: SIM118
    named = cli(
        "extract", TAPER, "--length", 10.2, "--offset", 2.1, "--theory", "--format", "table"
    )
    assert "reference slot 10.2 × 1 mm with square ends, offset 2.1" in " ".join(
        named.stdout.split()
    )


@pytest.mark.slow
def test_a_first_cut_corrects_the_second():
    def as_cut(design):
        return replace(design.array, lengths=np.add(design.array.lengths, 0.06))

    request = {"at": 14e9, "slots": 6, "taper": "chebyshev:25"}
    first = slotcli.design(waveguide="WR-62", width=1, **request)
    measured = slotcli.extract(slotcli.simulate(as_cut(first), BAND), first.array)
    second = slotcli.design(coupon=measured, **request)
    before, after = (
        abs(slotcli.simulate(as_cut(one), [14e9]).trace("s11")) for one in (first, second)
    )
    assert before > 0.04 and after < 0.003


@pytest.mark.parametrize("drawn", [coupon(slots=4), matched(slots=4)], ids=["shorted", "matched"])
@pytest.mark.slow
def test_the_scatter_in_the_budget_against_coupons_solved_outright(drawn):
    band, draw = np.linspace(13e9, 15e9, 15), np.random.default_rng(0)
    drawn = replace(drawn, uncertainty={"scatter": 0.02, "model": 0, "s": 1e-5})
    ideal = slotcli.extract(slotcli.simulate(drawn, band), drawn)
    errors = [
        slotcli.extract(slotcli.simulate(scattered(drawn, 0.02, draw), band), drawn).y - ideal.y
        for _ in range(20)
    ]
    assert ideal.budget[0].source == "scatter"
    ratio = np.sqrt(np.mean(np.abs(errors) ** 2) / np.mean(ideal.u_g_g0**2 + ideal.u_b_g0**2))
    assert 0.65 < ratio < 1.4


def test_one_shared_error_correlates_g_and_b_fully():
    drawn = coupon(lead1=30, uncertainty={"lead1": 0.05, "model": 0, "s": 1e-7})
    result = slotcli.extract(slotcli.simulate(drawn, BAND), drawn)
    error = (
        slotcli.extract(slotcli.simulate(replace(drawn, lead1=30.001), BAND), drawn).y - result.y
    )
    clear = np.abs(np.sin(2 * np.angle(error))) > 0.2
    expected = np.sign(error.real * error.imag)
    np.testing.assert_allclose(result.corr_gb[clear], expected[clear], atol=0.01)
    noisy = slotcli.extract(slotcli.simulate(drawn, BAND), replace(drawn, uncertainty={"model": 0}))
    assert clear.sum() > len(BAND) / 2 and not noisy.corr_gb.any()
