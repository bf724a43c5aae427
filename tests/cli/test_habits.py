"""Folders as people leave them after a day in the lab."""

import csv
import io
import shutil
import tomllib

import numpy as np
import openpyxl
import pytest

import slotcli
from tests.field_solver import SAMPLES

NAMES = {
    "an analyser's": ["Trace", *(f"Trace{n}" for n in range(1, 7))],
    "in words": ["all taped", *(f"{n} open" for n in range(1, 6)), "all open"],
    "at random": list("dgafcbe"),
    "by the taped slots": [f"taped{6 - n}" for n in range(7)],
}


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def edge(cli, tmp_path):
    cli("example", "edge", "--kind", "edge")
    return tmp_path / "edge"


@pytest.mark.parametrize(
    "habit", [pytest.param(name, marks=[pytest.mark.slow] * (name != "in words")) for name in NAMES]
)
def test_a_series_order_comes_from_its_data(edge, habit):
    in_order = slotcli.extract(edge)
    for count, name in enumerate(NAMES[habit]):
        (edge / f"open{count}.s2p").rename(edge / f"{name}.s2p")
    shutil.copy(edge / f"{NAMES[habit][3]}.s2p", edge / f"{NAMES[habit][3]} (2).s2p")
    result = slotcli.extract(edge)
    np.testing.assert_allclose(result.y, in_order.y, atol=1e-7)
    notes = " ".join(result.notes)
    assert "is a copy of" in notes and result.verdict == "good"
    assert "taken from their data" in notes


def test_a_series_without_its_key_gets_one_hint(cli, edge):
    keys = (edge / "array.toml").read_text()
    (edge / "array.toml").write_text(keys.replace("peeled = true", ""))
    warnings = [line for line in cli("extract", "edge").stderr.split("\n") if "warning" in line]
    assert len(warnings) == 1 and "peeled = true" in warnings[0]
    assert cli("extract", "edge", "--no-peeled").stderr.count("warning") > 6


def test_repeats_and_a_blank_are_no_series(cli, bench):
    for seed in range(6):
        cli("simulate", "--array", bench / "array.toml", "--band", "12.5:16", "--points", 41,
            "--noise", 0.003, "--seed", seed, "-o", bench / f"run{seed}.s1p")  # fmt: skip
    cli("simulate", "--array", bench / "array.toml", "--band", "12.5:16", "--points", 41,
        "--open", "0000000", "-o", bench / "a.s1p", "--force")  # fmt: skip
    said = cli("extract", "bench").stderr
    assert "peel" not in said and "a.s1p: the slots radiate next to nothing" in said


def test_the_blank_as_the_coupon_is_called_a_blank(cli):
    cli("example", "demo")
    said = cli("extract", "demo/taped.s1p").stderr
    assert "seems to be a blank" in said and "offset" not in said


def test_own_touchstone_results_are_passed_over(cli, bench):
    both = ["--slot-touchstone", "bench/slot.s2p", "--coupon-touchstone", "bench/bare.s1p"]
    first = cli("extract", "bench", *both)
    again = cli("extract", "bench", *both)
    assert again.stdout == first.stdout and "2 other files were passed over" in again.stderr


def test_a_coupons_touchstone_keeps_to_the_band_and_counts_what_is_lost(cli, bench):
    lines = (bench / "a.s1p").read_text().split("\n")
    lines[-70] = f"{lines[-70].split()[0]} nan nan"
    (bench / "a.s1p").write_text("\n".join(lines))
    cli("extract", "bench", "--band", "14GHz:15GHz", "--coupon-touchstone", "bare.s1p")
    written = bench.parent / "bare.s1p"
    frequency = slotcli.inspect(written).frequency
    assert (frequency[0], frequency[-1], len(frequency)) == (14e9, 15e9, 40)
    assert "1 point is left out" in written.read_text()


def test_average_gives_one_result_for_each_coupon(cli, bench, tmp_path):
    for folder, offset in (("near", 1.8), ("far", 2.4)):
        (tmp_path / folder).mkdir()
        keys = (bench / "array.toml").read_text().replace("offset = 2.1", f"offset = {offset}")
        (tmp_path / folder / "array.toml").write_text(keys)
        for seed in range(4):
            noise = 0.05 if (folder, seed) == ("far", 2) else 0.001
            cli("simulate", "--array", f"{folder}/array.toml", "--band", "13:15", "--points", 41,
                "--noise", noise, "--seed", seed, "-o", f"{folder}/{seed}.s1p")  # fmt: skip
    done = cli("extract", "near", "far", "--average", "--summary")
    near, far = rows_of(done.stdout)
    assert "2.s1p stands apart" in done.stderr and near["status"] == far["status"] == "good"
    stevenson = (np.sin(np.pi * 2.4 / 15.799) / np.sin(np.pi * 1.8 / 15.799)) ** 2
    assert float(far["gr"]) / float(near["gr"]) == pytest.approx(stevenson, rel=0.1)


@pytest.mark.slow
def test_a_coupons_own_array_file_predicts_a_longer_row(cli, edge):
    row = ["--array", "edge/array.toml", "--slots", 48]
    done = cli("analyse", *row, "--coupon", "edge", "--at", 9.4, "--show", "slots")
    assert len(rows_of(done.stdout)) == 48
    assert "can have 40 slots" in cli("simulate", *row, "-o", "long", status=2).stderr


def test_an_edge_slots_summary_and_its_own_file(cli, edge, tmp_path):
    cli("extract", "edge", "--summary", "-o", "results/")
    (summary,) = rows_of((tmp_path / "results/edge.csv").read_text())
    result = slotcli.extract(edge)
    at = float(summary["incremental_f_res_ghz"]) * 1e9
    in_a_row = np.interp(at, result.frequency, result.incremental)
    assert in_a_row == pytest.approx(float(summary["incremental_gr"]), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--summary"], ["--decimal-comma", "--list-failed"]])
def test_a_csv_has_one_header(cli, bench, edge, options):
    cli("example", "inclined", "--kind", "inclined")
    separator = ";" if "--decimal-comma" in options else ","

    def table(*folders):
        text = cli("extract", *folders, *options).stdout
        return list(csv.DictReader(io.StringIO(text), delimiter=separator))

    folders = ["bench", "inclined", "edge"]
    alone = [row for folder in folders for row in table(folder)]
    empty = dict.fromkeys((name for row in alone for name in row), "")
    assert table(*folders) == [empty | row for row in alone]


@pytest.mark.slow
def test_a_workbooks_summary_has_every_column(cli, bench, edge, tmp_path):
    cli("extract", "bench", "edge", "--summary", "-o", "all.xlsx")
    headings, *rows = openpyxl.load_workbook(tmp_path / "all.xlsx")["Summary"].values
    sweep, series = (dict(zip(headings, row, strict=True)) for row in rows)
    assert sweep["incremental_gr"] is None and series["incremental_gr"] > series["gr"]
    assert "edge" in series["coupon"]


def test_init_makes_its_folder_and_offers_its_own_guide(cli, tmp_path):
    cli("init", "coupon3/array.toml", "--waveguide", "WR-90", "--kind", "edge", "--slots", 6)
    text = (tmp_path / "coupon3/array.toml").read_text()
    offered = tomllib.loads(
        "\n".join(line[2:] for line in text.split("\n")[3:] if line[:2] == "# ")
    )
    assert (offered["a"], offered["b"], offered["wall"]) == (22.86, 10.16, 1.27)
    assert "termination" in text.split("\n")[0]


def test_simulate_leaves_no_stale_sweep_unnoticed(cli, bench, tmp_path):
    series = ["simulate", "--array", "bench/array.toml", "--peeled", "--points", 11, "-o", "series"]
    assert "warning" not in cli(*series).stderr + cli(*series).stderr
    shutil.copy(SAMPLES / "wr62_7slot/shorted.s1p", tmp_path / "series/measured.s1p")
    said = cli(*series, "--slots", 5).stderr
    kept = {path.name for path in (tmp_path / "series").iterdir()}
    assert kept == {"array.toml", "measured.s1p", *(f"open{n}.s1p" for n in range(6))}
    assert (
        "measured.s1p is not of this series" in said and "differs from this series in slots" in said
    )


def test_simulate_names_its_convention(cli, bench):
    text = cli("simulate", "--array", "bench/array.toml", "--conjugate", "-o", "-").stdout
    assert "conjugate = true" in text.partition("#")[0]


@pytest.mark.parametrize(("name", "warned"), [("WR-2.2", True), ("WM-570", False)])
def test_a_guide_of_two_sizes_says_which_is_taken(cli, name, warned):
    slot = ["--length", 0.37, "--width", 0.04, "--offset", 0.07, "--wall", 0.04, "--points", 3]
    said = cli("predict", "--waveguide", name, *slot).stderr
    assert ("0.57 × 0.285 mm was taken" in said) == warned
