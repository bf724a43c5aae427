"""example, design, analyse and simulate, as a user runs them."""

import json
import tomllib

import ezdxf
import numpy as np
import openpyxl
import pytest
from ezdxf import path

from slotcli.physics.guide.vias import setback_of_vias
from tests.field_solver import SAMPLES
from tests.support import column, csv_rows

DESIGN = ("design", "--waveguide", "WR-62", "--width", 1, "--at", "14GHz", "--slots", 4)


@pytest.mark.slow
def test_from_the_example_to_a_cut_list_and_back(cli, tmp_path):
    cli("example", "demo")
    assert "exists already" in cli("example", "demo", status=2).stderr
    written = (
        "--write-array",
        "row.toml",
        "--dxf",
        "row.dxf",
        "--report",
        "row.html",
        "--plot",
        "row.png",
    )
    cuts = csv_rows(
        cli(
            "design",
            "--coupon",
            "demo",
            "--at",
            14,
            "GHz",
            "--slots",
            6,
            "--ends",
            "round",
            *written,
        ).stdout
    )
    keys = tomllib.loads((tmp_path / "row.toml").read_text(encoding="utf-8"))
    assert keys["lengths"] == column(cuts, "length_mm").tolist()
    assert keys["offsets"] == column(cuts, "offset_mm").tolist()
    assert "Cut list" in (tmp_path / "row.html").read_text(encoding="utf-8")

    drawing = ezdxf.readfile(tmp_path / "row.dxf")
    assert drawing.units == ezdxf.units.MM and not drawing.audit().has_errors
    for slot, cut in zip(drawing.modelspace().query('*[layer=="SLOTS"]'), cuts, strict=True):
        assert [one.dxftype() for one in slot.virtual_entities()] == ["LINE", "ARC"] * 2
        box = path.bbox([path.make_path(slot)])
        drawn = (box.center.x, box.center.y, box.size.x, box.size.y)
        wanted = [
            float(cut[name]) for name in ("position_mm", "offset_mm", "length_mm", "width_mm")
        ]
        assert drawn == pytest.approx(wanted, abs=1e-3)

    row = ("--array", "row.toml", "--coupon", "demo")
    cli(
        "simulate",
        *row,
        "--band",
        "13.5:14.5GHz",
        "--points",
        21,
        "--voltages",
        "v.csv",
        "-o",
        "built.s1p",
    )
    assert (tmp_path / "v.csv").read_text().startswith("frequency_ghz,re_1,im_1,re_2,")
    found = json.loads(
        cli(
            "analyse",
            *row,
            "--at",
            14,
            "--points",
            5,
            "--measured",
            "built.s1p",
            "--format",
            "json",
        ).stdout
    )
    assert found["reflection"] < 0.001 and abs(found["length_error_mm"]) < 0.001
    assert np.ptp([slot["amplitude"] for slot in found["slots"]]) < 0.001


def test_analyse_writes_each_format(cli, tmp_path):
    row = (
        "analyse",
        "--array",
        SAMPLES / "wr62_taper" / "array.toml",
        "--band",
        "13.5:14.5GHz",
        "--points",
        5,
    )
    assert len(csv_rows(cli(*row).stdout)) == 5
    assert {one["cut"] for one in csv_rows(cli(*row, "--show", "pattern").stdout)} == {
        "along",
        "across",
    }
    assert max(map(len, cli(*row, "--format", "table").stdout.splitlines())) <= 80
    cli(*row, "-o", "a.xlsx", "--report", "a.html")
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames == [
        "Summary",
        "Slots",
        "Band",
        "Pattern",
        "Provenance",
    ]


def test_a_refused_design_writes_nothing(cli, tmp_path):
    done = cli(
        *DESIGN[:-1], 1, "--write-array", "row.toml", "--dxf", "row.dxf", "-o", "row.csv", status=1
    )
    assert "slots" in done.stderr and not list(tmp_path.iterdir())


@pytest.mark.slow
def test_design_replaces_only_its_own_array_file(cli):
    cli("init", "mine.toml")
    assert "exists already" in cli(*DESIGN, "--write-array", "mine.toml", status=2).stderr
    for _ in range(2):
        cli(*DESIGN, "--write-array", "row.toml")


@pytest.mark.slow
def test_a_coupons_array_file_lends_only_its_guide(cli):
    array = SAMPLES / "wr62_plate" / "array.toml"
    found = json.loads(
        cli("design", "--array", array, "--at", 14, "--slots", 3, "--format", "json").stdout
    )
    keys = found["provenance"]["array"]
    assert (keys["plate"], keys["termination"], keys["spacing"]) == (
        36,
        "short",
        pytest.approx(14.56, abs=0.001),
    )


@pytest.mark.slow
def test_an_siw_in_inches(cli, tmp_path):
    siw = "--a 4.6 --b 0.813 --wall 0.035 --eps-r 3.55 --via-diameter 0.4 --via-pitch 0.7"
    files = "--dxf row.dxf --report row.html --pattern p.csv --write-array row.toml --width 0.01in"
    done = cli("design", *siw.split(), *files.split(), "--at", 24, "--slots", 4, "--units", "in")
    cuts, keys = (
        csv_rows(done.stdout),
        tomllib.loads((tmp_path / "row.toml").read_text(encoding="utf-8")),
    )
    assert keys["lengths"] == column(cuts, "length_mm").tolist() and "0.01 in wide" in done.stderr
    np.testing.assert_allclose(25.4 * column(cuts, "length_in"), keys["lengths"])
    assert (tmp_path / "p.csv").read_text().startswith("across,along,directivity_dbi\n")

    drawing = ezdxf.readfile(tmp_path / "row.dxf")
    assert drawing.units == ezdxf.units.IN and not drawing.audit().has_errors
    space = drawing.modelspace()
    first = path.bbox([path.make_path(space.query('*[layer=="SLOTS"]')[0])])
    assert 25.4 * first.size.x == pytest.approx(keys["lengths"][0])
    x, y, radius = (
        25.4
        * np.array(
            [(*one.dxf.center.vec2, one.dxf.radius) for one in space.query('CIRCLE[layer=="VIAS"]')]
        ).T
    )
    side, short = np.isclose(y, 2.3), np.isclose(x, x.max())
    assert np.allclose(radius, 0.2) and np.allclose(np.diff(x[side]), 0.7)
    assert (
        np.all(side | short | np.isclose(y, -2.3)) and 0.4 < np.diff(np.sort(y[short])).max() <= 0.7
    )
    behind = x.max() - 3 * keys["spacing"] - keys["short_distance"]
    assert behind == pytest.approx(setback_of_vias(0.4, np.diff(np.sort(y[short]))[0]), abs=1e-4)
    notes = " ".join(one.dxf.text for one in space.query("TEXT"))
    assert "laminate" in notes and "eps_r 3.55" in notes and "inside" not in notes


@pytest.mark.slow
def test_a_width_that_overrides_the_blank_stays_in_the_array_file(cli):
    cli("example", "demo")
    design = ("design", "--coupon", "demo", "--at", 14, "--slots", 3, "--write-array", "row.toml")
    analyse = (
        "analyse",
        "--array",
        "row.toml",
        "--coupon",
        "demo",
        "--points",
        2,
        "--format",
        "json",
    )
    assert "as measured by demo/taped.s1p: a = 15.80" in cli(*design).stderr
    assert "as measured" not in cli(*design, "--a", 15.799).stderr
    assert json.loads(cli(*analyse).stdout)["a_mm"] == 15.799
