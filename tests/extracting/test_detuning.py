"""A slot that does not resonate where its array file puts it."""

from dataclasses import replace

import numpy as np
import pytest

import slotcli
from tests.field_solver import COUPONS, extract_sample, sample_array
from tests.support import KU_BAND, coupon

CAUSES = "`length`", "`ends`", "`wall`", "`cover`"


@pytest.mark.parametrize("name", COUPONS)
def test_a_length_two_percent_off_is_named_and_a_right_one_is_not(name):
    length = sample_array(name).length
    short, right, long = (extract_sample(name, "s21", length=length * k) for k in (0.98, 1, 1.02))
    assert right.detuning is None
    assert "mm longer" in short.warnings[-1] and "mm shorter" in long.warnings[-1]
    assert all(cause in long.warnings[-1] for cause in CAUSES)


def test_a_thin_film_is_named():
    result = slotcli.extract(slotcli.simulate(coupon(cover="3:0.125"), KU_BAND), coupon())
    assert any("`cover" in warning for warning in result.warnings)


@pytest.mark.parametrize("command", ["design --at 14 --slots 6", "analyse", "simulate -o -"])
def test_every_command_that_takes_the_coupon_warns(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    cli("example", "demo")
    file = tmp_path / "demo" / "array.toml"
    file.write_text(file.read_text("utf-8").replace("length = 10.2", "length = 10.5"), "utf-8")
    row = [] if command.startswith("design") else ["--array", file]
    said = " ".join(cli(*command.split(), *row, "--coupon", "demo").stderr.split())
    assert all(cause in said for cause in CAUSES)


def test_how_sure_a_design_is_covers_a_wrong_length():
    right, wrong = (extract_sample("wr62_7slot", "shorted", length=one) for one in (10.2, 10.5))
    design = slotcli.design(coupon=wrong, at=14e9, slots=10, taper="chebyshev:30")
    built = slotcli.simulate(replace(design.array, uncertainty=None), [14e9], coupon=right)
    assert 0.1 < np.abs(built.trace("s11")[0]) < design.spread.reflection[1]
