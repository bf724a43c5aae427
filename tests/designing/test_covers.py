"""Covered coupons and rows, from the diagnosis to the drawing."""

import json
import shutil
from dataclasses import replace

import ezdxf
import numpy as np
import pytest

import slotcli
from tests.field_solver import SAMPLES, extract_sample, rms_error, truth
from tests.support import csv_rows

COVERED, BARE = (SAMPLES / name / "shorted.s1p" for name in ("wr62_cover", "wr62_7slot"))


@pytest.mark.parametrize("way", ["shorted", "both"])
def test_an_undeclared_cover_is_named(way):
    result = extract_sample("wr62_cover", way, cover="none")
    assert not result.ok.any() and "`cover = [{eps_r = 3, thickness = 0.5" in result.warnings[0]


def test_the_covers_uncertainty_is_what_an_error_in_it_does():
    y, errors = truth("wr62_cover")[1], {"cover_eps_r": 0.2}
    exact, other = (extract_sample("wr62_cover", "shorted", cover=f"{eps}:0.5") for eps in (3, 3.2))
    budget = extract_sample("wr62_cover", "shorted", uncertainty=errors).budget
    (line,) = (line for line in budget if line.source == "cover_eps_r")
    moved = rms_error(y + other.y - exact.y, y) / 100 * y.real.max()
    assert np.sqrt(2) * line.admittance == pytest.approx(moved, rel=0.2)


def test_the_permittivity_from_a_poor_guess(cli, tmp_path):
    folder = shutil.copytree(COVERED.parent, tmp_path / "sealed")
    text = (folder / "array.toml").read_text(encoding="utf-8")
    (folder / "array.toml").write_text(text.replace("eps_r = 3,", "eps_r = 2,"), encoding="utf-8")
    (row,) = csv_rows(cli("cover", BARE, "sealed/shorted.s1p").stdout)
    assert abs(float(row["eps_r"]) - 3) < 2 * float(row["u_eps_r"]) < 0.2
    with pytest.raises(slotcli.SettingError, match="0 have one"):
        slotcli.cover(BARE, BARE)


def test_a_design_under_a_cover_from_a_bare_coupon(cli, tmp_path):
    run = cli(
        *("design", "--coupon", BARE, "--cover", "3:0.5", "--at", "14GHz", "--slots", 4),
        *("--format", "json", "--write-array", "row.toml", "--dxf", "row.dxf"),
    )
    design, row = json.loads(run.stdout), slotcli.load_array(tmp_path / "row.toml")
    assert "differ in cover" in run.stderr
    assert design["radiated"] + design["surface_waves"] == pytest.approx(1, abs=0.01)
    assert {"cover_eps_r", "theory"} <= {line["source"] for line in design["budget"]}
    assert design["provenance"]["array"]["cover"][0]["thickness"] == 0.5
    notes = [one.dxf.text for one in ezdxf.readfile(tmp_path / "row.dxf").query("TEXT")]
    assert any("0.5 mm of eps_r 3" in note for note in notes)
    # The covered coupon is the judge.
    sealed, open_ = (
        abs(slotcli.simulate(one, [14e9], coupon=COVERED).trace("s11")[0])
        for one in (row, replace(row, cover=None))
    )
    assert sealed < design["reflection_95"] < 0.5 < open_
