"""A design is for the guide that the coupon's blank measured."""

from dataclasses import replace

import numpy as np
import pytest

import slotcli
from tests.builds import BUILT, DRAWN, measured, reflection, wide_coupon
from tests.designing.cut_lists import cut_list
from tests.field_solver import sample_array


@pytest.mark.slow
def test_thirty_slots_are_matched_in_the_guide_as_built():
    design = slotcli.design(coupon=wide_coupon(), at=9.4e9, slots=30)
    assert reflection(design, a=22.96, conductivity=1.5e7) < 0.005
    assert reflection(design, a=22.86) > 0.08
    assert design.array.conductivity == pytest.approx(1.5e7, rel=0.05)
    assert {cost.source: cost.origin for cost in design.spread.budget}["a"] == "blank"


@pytest.mark.slow
def test_a_laminate_that_is_not_its_data_sheets():
    drawn = sample_array("filled22_6slot", lead1=30, conductivity=5.8e7, width=0.5, length=8.6)
    built = replace(drawn, eps_r=2.3, loss_tangent=0.002)
    design = slotcli.design(
        coupon=measured(drawn, built, np.linspace(12.5e9, 15.5e9, 121)), at=14e9, slots=8
    )
    assert design.array.loss_tangent == pytest.approx(0.002, rel=0.05)
    assert reflection(design, a=10.6, eps_r=2.3, loss_tangent=0.002) < 0.01


@pytest.mark.parametrize(
    ("flag", "kept"),
    [
        ({"a": 22.86}, {"a": 22.86, "b": 10.16, "ends": "round", "wall": 1.27}),
        ({"waveguide": "WR-90"}, {"a": pytest.approx(22.96, abs=0.002), "ends": "round"}),
        ({"metal": "silver"}, {"a": pytest.approx(22.96, abs=0.002), "conductivity": None}),
        (
            {"waveguide": "WR-112"},
            {"a": 28.499, "wall": 1.626, "ends": "round", "width": DRAWN.width},
        ),
    ],
)
def test_a_flag_changes_only_its_own_key(flag, kept):
    row = cut_list(coupon=wide_coupon(), at=9.2e9, slots=4, **flag)
    assert {key: getattr(row, key) for key in kept} == kept


def test_analyse_and_simulate_take_it_too_unless_told_otherwise():
    true = slotcli.simulate(BUILT, [9.4e9]).trace("s11")
    own = slotcli.simulate(DRAWN, [9.4e9], coupon=wide_coupon())
    assert own.trace("s11") == pytest.approx(true, abs=0.003) and "a = 22.9" in own.notes[0]
    assert (
        abs(slotcli.simulate(DRAWN, [9.4e9], coupon=wide_coupon(), a=22.86).trace("s11") - true)
        > 0.02
    )
    for row, keys, a in (
        (DRAWN, {}, 22.96),
        (DRAWN, {"a": 22.86}, 22.86),
        (replace(DRAWN, a=22.8), {}, 22.8),
    ):
        analysis = slotcli.analyse(row, coupon=wide_coupon(), at=9.4e9, points=2, **keys)
        assert analysis.array.a == pytest.approx(a, abs=0.002)
