"""Plans and designs of edge slots, against what the finite-element solver made of them."""

import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest

import slotcli
from tests.edge_rows import DESIGNS, PLANS, as_solved, designed, graded_series
from tests.peel_series import PeelBench, cut_row
from tests.support import slow

ROW = {"at": 9.41e9, "slots": 16, "termination": "matched", "load": 0.3, "taper": "taylor:24"}


def design(**changes):
    return slotcli.design(coupon=graded_series("wr90_graded"), **ROW | changes)


@pytest.mark.parametrize("case", ["wr62_edge_row", *map(slow, list(DESIGNS)[1:])])
def test_a_design_does_in_the_field_solver_what_it_promised(case):
    made = designed(case)
    solved = cut_row(case)
    # The solver's row is the cut list that this design gives, but for a step or two of the mill.
    np.testing.assert_allclose(made.array.tilts, solved.tilts, atol=0.45)
    np.testing.assert_allclose(made.array.depths, solved.depths, atol=0.002 * solved.a)

    beam, reflection, load = as_solved(case)
    asked = DESIGNS[case][1]
    assert beam.sidelobe < 2 - float(asked["taper"].partition(":")[2])
    assert beam.sidelobe < made.spread.sidelobe[1]
    assert abs(beam.direction - made.analysis.beam.direction) < 0.2
    assert abs(load - asked.get("load", 0)) < 0.02
    assert reflection < made.spread.reflection[1]


@pytest.mark.parametrize("case", [slow(case) for case in PLANS])
def test_a_planned_coupon_brackets_the_resonance(case):
    plan = slotcli.plan(kind="edge", **PLANS[case])
    assert plan.array.tilts == cut_row(case).tilts
    # That is a fifth of the way from the resonant depth to either end of the bracket.
    np.testing.assert_allclose(plan.array.depths, cut_row(case).depths, atol=0.004 * plan.array.a)
    curves = slotcli.curves(graded_series(case), at=plan.at)
    resonances = np.array([point.frequency for point in curves.coupons]) / plan.at
    assert np.sort(resonances)[1] < 0.99 and np.sort(resonances)[-2] > 1.01
    assert curves.warnings == []


def test_the_plans_rule_finds_where_a_solved_coupon_resonates():
    plan = slotcli.plan(kind="edge", waveguide="WR-90", width=1.6, at=9.41e9, spacing=24.5)
    curves = slotcli.curves(graded_series("wr90_graded"), at=9.41e9)
    (resonant,) = (point.size for point in curves.resonant if point.tilt == 16)
    assert plan.array.cuts[6] == (pytest.approx(resonant, abs=0.1), 16)


def test_the_curves_give_the_depths_of_a_row_that_the_solver_found_in_tune():
    """Amid wr90_radar the tilt changes slowly, so each slot is nearly one of an endless row."""
    curves = slotcli.curves(graded_series("wr90_graded"), at=9.41e9).resonant
    depths, tilts = np.abs(cut_row("wr90_radar").cuts[5:16]).T
    on_the_curve = np.interp(
        tilts, *zip(*((point.tilt, point.size) for point in curves), strict=True)
    )
    assert np.abs(on_the_curve - depths).max() < 0.08
    assert {point.source for point in curves if point.tilt < 11} == {"extrapolated"}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"beam": 4}, "pass --at"),
        ({"at": 9.41e9}, "either --spacing or --beam"),
        ({"at": 9.41e9, "beam": 4, "slots": 3}, "6 to 40 slots"),
        ({"at": 9.41e9, "beam": 4, "wall": 4}, "before its cut is through"),
    ],
)
def test_a_plan_that_cannot_be_made_names_the_cause(keys, words):
    with pytest.raises(slotcli.SlotError, match=words):
        slotcli.plan(kind="edge", waveguide="WR-90", width=1.6, **keys)


def test_how_sure_agrees_with_builds_that_are_solved_outright():
    """Only the mill's errors are drawn here, and only its lines of the budget are compared."""
    made = design(tolerance=0.02, tilt_tolerance=0.3)
    series = graded_series("wr90_graded")

    def moments(row):
        return slotcli.simulate(row, [9.41e9], coupon=series).voltages[0]

    drawn = moments(made.array)
    generator = np.random.default_rng(0)
    costs = {cost.source: cost.excitation for cost in made.spread.budget}
    for key, size, source in (("depths", 0.02, "each depth"), ("tilts", 0.3, "each tilt")):
        changes = []
        for _ in range(12):
            cut = getattr(made.array, key) + generator.normal(0, size, 16)
            built = moments(replace(made.array, **{key: cut}))
            overlap = abs(np.vdot(drawn, built)) / np.linalg.norm(drawn) / np.linalg.norm(built)
            changes.append(1 - overlap**2)
        assert costs[source] == pytest.approx(np.sqrt(np.mean(changes)), rel=0.2)
    assert costs["each depth"] > costs["each tilt"]


def test_the_laws_line_of_the_budget_is_the_u_that_analyse_gives():
    made = design()
    (law,) = (cost for cost in made.spread.budget if cost.source == "coupon's law")
    u = made.analysis.u[0, made.analysis.index]
    assert law.reflection == pytest.approx(np.sqrt(2) * u, rel=0.25)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"tilts": [31, -12] * 4, "depths": [2.7, 3.3] * 4}, "slot 1's tilt, 31.0°, is larger"),
        ({"tilts": [20, -20] * 4, "depths": [3.2] * 7 + [3.9]}, "slot 8's depth, 3.90 mm"),
        ({"spacing": 23}, "spacing, 23 mm, is not the coupon's"),
        ({"b": 10.5}, "differ in guide"),
        ({"tilts": None, "depths": None, "slots": 25}, "rest on the extrapolation"),
    ],
)
def test_a_row_that_leaves_the_coupon_is_warned_of_and_less_sure(keys, words):
    def analysed(row):
        series = graded_series("wr90_graded")
        return slotcli.analyse(row, coupon=series, at=9.41e9, band=(9.4e9, 9.42e9), points=2)

    like = cut_row("wr90_graded", tilts=[20, -20] * 4, depths=[3.2] * 8)
    plain = analysed(like)
    other = analysed(replace(like, **keys))
    assert plain.warnings == ()
    assert any(words in warning for warning in other.warnings), other.warnings
    if keys.keys() & {"spacing", "b", "slots"}:
        assert other.u[1].mean() / abs(other.s21).mean() > plain.u[1].mean() / abs(plain.s21).mean()


@pytest.mark.slow
def test_a_row_that_the_coupon_cannot_give_is_refused_with_a_change_that_works():
    with pytest.raises(slotcli.DesignError, match=r"too few.*--slots \d+ gives a sound") as refusal:
        design(slots=6, load=0.05)
    count = int(str(refusal.value).rpartition("--slots ")[2].split()[0])
    assert design(slots=count, load=0.05).array.slots == count


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"at": 11e9}, "nothing is extrapolated in frequency"),
        ({"spacing": 17}, "too far to carry its coupling"),
        ({"waveguide": "WR-112"}, "too far to carry its law"),
        ({"offset_step": 0.1}, "--tilt-step"),
        ({"guides": 2}, "no panel"),
        ({"uncertainty": {"length": 0.01}}, "edge slots have no length"),
    ],
)
def test_a_design_beyond_the_coupon_is_refused(changes, words):
    with pytest.raises(slotcli.SlotError, match=words):
        design(**changes)


@pytest.mark.slow
def test_equal_slots_give_no_tapered_row():
    equal = PeelBench("wr90_edge").extract()
    with pytest.raises(slotcli.SettingError, match="graded coupon"):
        slotcli.design(coupon=equal, **ROW)
    with pytest.raises(slotcli.SettingError, match="graded coupon"):
        slotcli.analyse(cut_row("wr90_radar"), coupon=equal)


@pytest.mark.slow
def test_from_the_command_line(cli, tmp_path):
    cli("example", "graded", "--kind", "graded")
    heading = cli("extract", "graded", "--show", "slots").stdout.partition("\n")[0]
    assert heading.endswith(
        "file,tilt_deg,depth_mm,tilt_error_deg,depth_error_mm,u_tilt_error_deg,u_depth_error_mm"
    )
    asked = "--at 9.41GHz --slots 20 --taper taylor:25 --termination matched --load 0.2 --step 0.01"
    made = cli("design", "--coupon", "graded", *asked.split(), "--write-array", "row.toml")
    assert "cross-polarisation" in made.stderr and "squint" in made.stderr
    cut_list = list(csv.DictReader(io.StringIO(made.stdout)))
    row = slotcli.load_array(tmp_path / "row.toml")
    assert [(float(slot["depth_mm"]), float(slot["tilt_deg"])) for slot in cut_list] == row.cuts
    assert np.allclose(np.round(row.tilts, 1), row.tilts)

    again = cli("analyse", "--array", "row.toml", "--coupon", "graded", "--format", "json")
    summary = json.loads(again.stdout)
    assert summary["sidelobe_db"] < -24 and summary["load"] == pytest.approx(0.2, abs=0.01)
    # A TE10 wave's beam: sin θ = λ/λg − λ/2d, whose slope is 6.9° per GHz here.
    assert summary["squint_deg_per_ghz"] == pytest.approx(6.9, rel=0.15)
