"""Folders as labs keep them: several kinds of sweep, their standards, and repeats."""

import json
import shutil
import tomllib

import pytest

import slotcli
from tests.field_solver import SAMPLES, true_resonance
from tests.support import column, csv_rows


@pytest.fixture
def lab(tmp_path):
    return shutil.copytree(SAMPLES / "wr62_adapters", tmp_path / "lab")


@pytest.mark.slow
def test_one_run_for_shorted_and_matched_sweeps(cli, lab):
    done = cli("extract", "lab", "--summary", "--strict", "--report", "r.html", "-v")
    rows = csv_rows(done.stdout)
    assert [(row["file"], row["param"]) for row in rows] == [
        ("lab/matched.s2p", "both"),
        ("lab/shorted.s1p", "s11"),
    ]
    assert column(rows, "gr") == pytest.approx(true_resonance("wr62_7slot")[1], rel=0.01)
    assert "VSWR" in done.stderr and "warning" not in done.stderr
    assert (lab.parent / "r.html").read_text(encoding="utf-8").count("The bench") == 1


def test_python_takes_the_same_tables_and_standards(cli, lab):
    sweep = lab / "matched.s2p"
    result = slotcli.extract(sweep, slotcli.load_array(lab / "array.toml", sweep))
    (shown,) = json.loads(cli("extract", sweep, "--summary", "--format", "json").stdout)
    assert shown["gr"] == pytest.approx(result.gr) and len(shown["bench"]["adapter_vswr"]) == 2
    roles = [one["role"] for one in shown["provenance"]["inputs"]]
    assert roles == ["measurement", "array", "blank", "reflect", "thru"]


def test_a_later_table_wins_and_an_idle_one_is_named(cli, bench):
    with (bench / "array.toml").open("a") as file:
        file.write('[files."*"]\nslots = 5\n[files."A.*"]\nslots = 7\n[files."b"]\nslots = 3\n')
    done = cli("extract", "bench", "--strict")
    assert '[files."b"] matches no file' in done.stderr and done.stderr.count("warning") == 1


def test_a_mistake_in_a_table_names_it(cli, bench):
    with (bench / "array.toml").open("a") as file:
        file.write('[files."a*"]\nslot = 5\n')
    assert '[files."a*"]: unknown key' in cli("extract", "bench", status=2).stderr


def test_average(cli, bench):
    for seed in range(3):
        cli(
            "simulate",
            "--array",
            "bench/array.toml",
            "--noise",
            0.002,
            "--seed",
            seed,
            "-o",
            f"r{seed}.s1p",
        )
    done = cli("extract", "r*.s1p", "--array", "bench/array.toml", "--average", "--summary", "-v")
    assert [row["file"] for row in csv_rows(done.stdout)] == ["r0.s1p and 2 more"]
    assert "repeatability" in done.stderr


def test_average_keeps_two_coupons_apart(cli, lab):
    assert cli("extract", "lab", "--average").stdout == cli("extract", "lab").stdout


def test_plan_names_its_array_file_and_the_standards(cli, tmp_path):
    cli("init")
    assert "array.toml" in cli("predict", "--summary").stderr
    done = cli("plan", "--write-array", "new.toml")
    assert all(word in done.stderr for word in ("array.toml", "--blank", "--reflect"))
    keys = tomllib.loads((tmp_path / "new.toml").read_text(encoding="utf-8"))
    assert keys["waveguide"] == "WR-62" and not {"a", "b"} & keys.keys()


@pytest.mark.parametrize(
    ("neighbour", "words"), [("x2.5_l10.6", "length = 10.2"), ("x3.0_l10.2", "contradicts")]
)
@pytest.mark.slow
def test_curves_leave_out_a_coupon_with_its_neighbours_array_file(cli, tmp_path, neighbour, words):
    def resonant():
        done = cli("curves", "set", "--at", "14GHz")
        rows = [row for row in csv_rows(done.stdout) if row["curve"] == "resonance"]
        return done.stderr, column(rows, "resonant_length_mm"), column(rows, "gr_g0")

    folder = shutil.copytree(SAMPLES / "design_set", tmp_path / "set")
    said, lengths, gr = resonant()
    assert "left out" not in said
    shutil.copy(folder / neighbour / "array.toml", folder / "x2.5_l10.2")
    said, other_lengths, other_gr = resonant()
    assert "x2.5_l10.2/shorted.s1p is left out" in said and words in said
    assert other_lengths == pytest.approx(lengths, abs=0.01) and other_gr == pytest.approx(
        gr, rel=0.005
    )
