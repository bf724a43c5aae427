import json
import shutil

import numpy as np
import pytest

import slotcli
from slotcli.cli.main import COMMANDS
from tests.field_solver import SAMPLES, columns
from tests.support import column, csv_rows

SLOT = ["--waveguide", "WR-90", "--length", "15.2", "--width", "1.6", "--offset", "2.5"]


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)])
def test_help_shows_an_example(cli, command):
    example = cli(*command, "--help").stdout.partition("Example")[2]
    assert " ".join(["slotcli", *command]) in example


def test_version(cli):
    assert cli("--version").stdout == f"slotcli {slotcli.__version__}\n"


def test_init_writes_a_working_file_and_replaces_none(cli, tmp_path):
    cli("init")
    assert slotcli.load_array(tmp_path / "array.toml").slots == 7
    (tmp_path / "array.toml").write_text("mine")
    cli("init", status=2)
    assert (tmp_path / "array.toml").read_text() == "mine"


def test_inspect(cli, bench):
    shutil.copy(SAMPLES / "wr90_12slot" / "matched.s2p", bench / "b.s2p")
    one, two = json.loads(cli("inspect", "bench", "--format", "json").stdout)
    wanted = {
        "file": "bench/a.s1p",
        "ports": 1,
        "points": 141,
        "start_ghz": 12.5,
        "stop_ghz": 16,
        "measured": ["s11"],
    }
    assert wanted.items() <= one.items() and two["measured"] == ["s11", "s21", "s12", "s22"]


@pytest.mark.parametrize("style", [[], ["--decimal-comma"]])
def test_extracts_csv_goes_straight_back_in(cli, bench, style):
    cli("extract", "bench/a.s1p", "--output", "y.csv", *style)
    cli("simulate", "--array", "bench/array.toml", "--admittance", "y.csv", "--output", "again.s1p")
    np.testing.assert_allclose(
        columns(bench.parent / "again.s1p")[1], columns(bench / "a.s1p")[1], atol=1e-8
    )


def test_simulate_replaces_only_its_own_files(cli, bench):
    call = ["simulate", "--array", "bench/array.toml", "--output"]
    cli(*call, "bench/a.s1p", status=2)
    cli(*call, "b.s2p", status=2)
    cli(*call, "b.s1p")
    cli(*call, "b.s1p", "--points", "11")
    assert len(columns(bench.parent / "b.s1p")[0]) == 11
    assert "not a measurement" in (bench.parent / "b.s1p").read_text()


def test_predict_has_extracts_columns(cli, bench):
    predicted = cli(
        "predict", "--array", "bench/array.toml", "--band", "9GHz:16GHz", "--points", "15"
    ).stdout
    assert predicted.partition("\n")[0] == cli("extract", "bench/a.s1p").stdout.partition("\n")[0]
    rows = csv_rows(predicted)
    assert rows[0]["status"] == "out_of_band" and column(rows, "g_gr")[10] == pytest.approx(
        1, abs=0.02
    )


def test_plan_simulate_extract(cli):
    made = json.loads(
        cli(
            "plan",
            *SLOT,
            "--band",
            "8.5:10.3GHz",
            "--format",
            "json",
            "--write-array",
            "array.toml",
        ).stdout
    )
    name = "new.s1p" if made["recommended"]["way"] == "shorted S11" else "new.s2p"
    cli("simulate", "--band", "8.5:10.3GHz", "--noise", "0.003", "--seed", "1", "--output", name)
    (row,) = csv_rows(cli("extract", name, "--summary", "--strict").stdout)
    assert float(row["gr"]) == pytest.approx(made["gr"], rel=0.01)


@pytest.mark.slow
def test_curves_in_each_format(cli, tmp_path):
    call = ["curves", SAMPLES / "design_set", "--at", "14GHz"]
    rows = csv_rows(cli(*call, "--plot", "c.svg").stdout)
    document = json.loads(cli(*call, "--format", "json").stdout)
    gr = column([row for row in rows if row["curve"] == "resonance"], "gr_g0")
    np.testing.assert_allclose(gr, [point["gr_g0"] for point in document["resonance"]], rtol=1e-9)
    assert f"{gr[0]:.5f}" in cli(*call, "--format", "table").stdout
    assert "Stevenson" in (tmp_path / "c.svg").read_text(encoding="utf-8")


def test_curves_does_not_mix_guides(cli):
    done = cli("curves", SAMPLES / "design_set", SAMPLES / "wr90_12slot" / "matched.s2p", status=2)
    assert "guide (WR-62 and WR-90)" in done.stderr and not done.stdout
