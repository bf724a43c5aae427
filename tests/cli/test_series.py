"""A peel series through every command."""

import json

import numpy as np
import openpyxl
import pytest
import skrf

import slotcli
from tests.field_solver import SAMPLES, columns, rms_error
from tests.peel_series import lone_slot, two_port
from tests.support import column, csv_rows


def test_a_simulated_series_comes_back_in_every_format(cli, bench):
    cli("simulate", "--array", "bench/array.toml", "--peeled", "--noise", 3e-4, "--seed", 1,
        "--band", "12.5:16", "--points", 41, "-o", "s")  # fmt: skip
    (found,) = json.loads(cli("extract", "s", "--format", "json", "--report", "r.html").stdout)
    true = slotcli.predict(slotcli.load_array(bench / "array.toml"), [14e9])
    assert found["gr"] == pytest.approx(true.gr, rel=0.005) and found["file"] == "s"
    assert found["series"]["coupling_agrees"] and len(found["series"]["slots"]) == 7
    assert "The peeling" in (bench.parent / "r.html").read_text(encoding="utf-8")
    rows = csv_rows(cli("extract", "s", "--show", "coupling", "--at", 14).stdout)
    assert column(rows, "apart").tolist() == [1, 2, 3, 4, 5, 6]
    assert np.all(np.abs(column(rows, "re") - column(rows, "theory_re")) < 4 * column(rows, "u"))
    cli("extract", "s", "-o", "s.xlsx")
    assert {"Slots", "Coupling"} < set(openpyxl.load_workbook(bench.parent / "s.xlsx").sheetnames)


@pytest.mark.slow
def test_the_example_names_its_long_slot_and_feeds_a_design(cli, tmp_path):
    cli("example", "s", "--peeled")
    (tmp_path / "s" / "open3.s1p").rename(tmp_path / "s" / "a third.s1p")
    with (tmp_path / "s" / "array.toml").open("a", encoding="utf-8") as file:
        for name, count in {"a third": 3, **{f"open{n}": n for n in (0, 1, 2, 4, 5, 6, 7)}}.items():
            file.write(f'[files."{name}.*"]\nopen = "{("1" * count).ljust(7, "0")}"\n')
    rows = csv_rows(cli("extract", "s", "--show", "slots", "--plot", "p.svg").stdout)
    assert [row["slot"] for row in rows if row["status"] == "apart"] == ["3"]
    assert "slots apart" in (tmp_path / "p.svg").read_text(encoding="utf-8")
    assert "calibrated by s" in cli("design", "--coupon", "s", "--at", 14, "--slots", 4).stderr
    assert "the whole folder" in cli("extract", "s/open7.s1p", status=1).stderr


def test_a_series_slot_has_its_own_columns_and_its_two_ports(cli, tmp_path):
    cli("example", "i", "--kind", "inclined")
    done = cli("extract", "i", "--slot-touchstone", "one.s2p", "--coupon-touchstone", "all.s2p")
    rows = csv_rows(done.stdout)
    assert {"r_rr", "u_x_z0", "incremental_r_z0"} < rows[0].keys() and "g_gr" not in rows[0]
    z = column(rows, "r_z0") + 1j * column(rows, "x_z0")
    assert rms_error(z, lone_slot("wr90_inclined")) < 1.8 and "Rr = 0.11" in done.stderr
    for own, true, most in (("one.s2p", "row_1.s2p", 0.003), ("all.s2p", "row_1111.s2p", 0.015)):
        s = skrf.Network(str(tmp_path / own)).s
        assert np.abs(s - two_port("wr90_inclined", true)[1]).max() < most


@pytest.mark.slow
def test_an_edge_row_from_its_series(cli, tmp_path):
    cli("example", "e", "--kind", "edge")
    row = ["--array", "e/array.toml", "--coupon", "e", "--slots", 12, "--lead1", 0, "--lead2", 0]
    assert "extrapolated" in cli("simulate", *row, "--points", 121, "-o", "row.s2p").stderr
    true = columns(SAMPLES / "wr90_edge" / f"row_{'1' * 12}.s2p")[1]
    assert np.abs(columns(tmp_path / "row.s2p")[1] - true).max() < 0.01
    done = cli("analyse", *row, "--points", 5, "--report", "r.html")
    assert column(csv_rows(done.stdout), "u_s21").min() > 0 and "array factor" in done.stderr
    assert csv_rows(cli("curves", "e", "--plot", "c.svg").stdout)[0]["of"] == "incremental"
    assert "have none" in cli("predict", "--array", "e/array.toml", status=2).stderr


@pytest.mark.parametrize("kind", ["longitudinal", "edge", "inclined", "transverse", "series"])
def test_init_takes_keys(tmp_path, kind):
    array = slotcli.init(tmp_path / "a.toml", kind=kind, waveguide="WR-28", slots=5)
    assert (array.kind, array.a, array.slots) == (kind, 7.112, 5) and 5 < array.spacing < 8
