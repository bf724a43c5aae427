"""How sure a design is, against rows that are solved outright."""

from dataclasses import replace

import numpy as np
import pytest

import slotcli
from tests.builds import built_rows

WR62 = {"waveguide": "WR-62", "width": 1, "at": 14e9, "slots": 6, "taper": "chebyshev:30"}
FILLED = {"a": 10.6, "b": 1.575, "wall": 0.035, "eps_r": 2.2, "width": 0.5, "at": 14e9, "slots": 5}
NONE = dict.fromkeys(("a", "b", "wall", "eps_r", "width", "length", "temperature", "model"), 0)


@pytest.mark.parametrize(
    ("errors", "tolerance"),
    [({"a": 0.1, "wall": 0.05, "length": 0.02, "temperature": 50}, 0.01), ({"b": 0.01}, 0.04)],
)
def test_the_monte_carlo(errors, tolerance):
    design = slotcli.design(**WR62, tolerance=tolerance, uncertainty=NONE | errors)
    reflection, sidelobe = built_rows(design, errors, tolerance, 40).T
    spread = design.spread
    assert spread.reflection[0] == pytest.approx(np.median(reflection), rel=0.3)
    assert spread.sidelobe[0] == pytest.approx(np.median(sidelobe), abs=1.2)
    assert np.mean(reflection < spread.reflection[1]) >= 0.875


@pytest.mark.parametrize("guide", [WR62, FILLED], ids=["air", "filled"])
def test_each_line_of_the_budget(guide):
    sizes = {
        "a": 0.05,
        "b": 0.04,
        "wall": 0.004,
        "width": 0.02,
        "spacing": 0.02,
        "short_distance": 0.05,
        "length": 0.02,
    }
    sizes |= {"eps_r": 0.02} if "eps_r" in guide else {}
    design = slotcli.design(**guide, tolerance=0, uncertainty=NONE | sizes)
    row, budget = design.array, design.spread.budget

    def s11(key, size):
        change = (
            {"lengths": np.add(row.lengths, size)} if key == "length" else {key: row[key] + size}
        )
        return slotcli.simulate(replace(row, **change), [14e9]).trace("s11")[0]

    assert {cost.source for cost in budget} == sizes.keys()
    assert list(budget) == sorted(budget, key=lambda cost: -cost.reflection)
    for cost in budget:
        changes = [s11(cost.source, side * cost.size) - s11("a", 0) for side in (1, -1)]
        change = np.linalg.norm(changes) / np.sqrt(2)
        assert cost.reflection == pytest.approx(change, rel=0.1), cost.source


@pytest.mark.slow
def test_the_defaults_cover_stock_and_laminates():
    air, filled = (
        {cost.source: cost for cost in slotcli.design(**one).spread.budget}
        for one in (WR62, FILLED)
    )
    assert air.keys() == {"a", "b", "wall", "width", "length", "temperature", "mill", "theory"}
    assert filled["eps_r"].size == pytest.approx(0.022) and filled["eps_r"].origin == "default"


@pytest.mark.slow
def test_a_match_that_the_tolerances_move_out_of_its_band():
    request = WR62 | {"slots": 12, "tolerance": 0}
    loose, tight = (
        slotcli.design(**request, uncertainty=NONE | {"a": size}) for size in (0.3, 0.03)
    )
    assert "the costliest is a: measure it" in loose.warnings[-1]
    assert not any("tolerances" in text for text in tight.warnings)
    wider = replace(tight.array, a=15.799 + 1.96 * 0.03, design_frequency=None)
    middle, moved = (
        np.mean(slotcli.analyse(one, points=2).matched_band) for one in (tight.array, wider)
    )
    assert tight.spread.shift == pytest.approx(1 - moved / middle, rel=0.15)


@pytest.mark.parametrize(
    "wrong",
    [{"tolerance": 2}, {"tolerance": 1e9}, {"uncertainty": {"a": 1}}, {"uncertainty": {"s": 0.01}}],
)
def test_an_error_that_no_design_survives_is_refused(wrong):
    with pytest.raises(slotcli.SettingError):
        slotcli.design(**WR62, **wrong)
