"""A folder that holds good, doubtful and broken files."""

import json
import re
import shutil

import numpy as np
import openpyxl
import pytest
import skrf

from tests.field_solver import SAMPLES, columns
from tests.support import csv_rows


@pytest.fixture
def day(bench):
    """a is good, b has a length that is slightly wrong, c a wrong offset, and 0 is cut off."""
    for name in "bc":
        shutil.copy(bench / "a.s1p", bench / f"{name}.s1p")
    (bench / "0.s1p").write_text("# GHz S RI R 50\n13 0.1\n")
    with (bench / "array.toml").open("a") as file:
        file.write('[files."b*"]\nlength = 10.5\n[files."c*"]\noffset = 2.6\n')
    return bench


def test_each_file_has_a_status_and_the_last_line_counts_them(cli, day):
    done = cli(
        "extract", "bench", "--summary", "--at", 14, "--list-failed", "--plot", "p.svg", status=1
    )
    rows = csv_rows(done.stdout)
    assert [row["status"] for row in rows] == ["failed", "good", "doubtful", "failed"]
    assert "line 2" in rows[0]["error"] and "offset" in rows[3]["error"]
    assert float(rows[1]["g_gr"]) == pytest.approx(1, abs=0.02) and not rows[3]["g_g0"]
    assert "2 failed: bench/0.s1p, bench/c.s1p; 1 good, 1 doubtful" in done.stderr.splitlines()[-1]


def test_a_failed_file_leaves_a_trace(cli, day):
    run = ["extract", "bench", "--exclude", "[bc].*"]
    assert "0.s1p" not in cli(*run, status=1).stdout
    assert "failed" in cli(*run, "--format", "table", "--summary", status=1).stdout
    assert csv_rows(cli(*run, "--list-failed", status=1).stdout)[0]["status"] == "failed"
    listed = json.loads(cli(*run, "--list-failed", "--format", "json", status=1).stdout)
    assert [one["status"] for one in listed] == ["failed", "good"]
    done = cli(*run, "-o", "all.xlsx", "--quiet", status=1)
    assert done.stderr.count("\n") == 1 and done.stderr.startswith("error")
    lines = list(openpyxl.load_workbook(day.parent / "all.xlsx")["Summary"].values)
    assert lines[-1][0] == "bench/0.s1p" and "failed" in lines[-1]


@pytest.mark.slow
def test_the_summary_and_the_report_go_by_coupon(cli, day):
    shutil.copy(day / "a.s1p", day / "d.s1p")
    done = cli(
        "extract",
        "bench",
        "--summary",
        "--format",
        "table",
        "--report",
        "r.html",
        "--exclude",
        "[0c].*",
    )
    page = (day.parent / "r.html").read_text(encoding="utf-8")
    headings_and_names = " ".join(re.findall(r"<(?:h2|td)>(?:WR|bench)[^<]*|#sweep[^<]*", page))
    for text in (done.stdout, headings_and_names):
        places = [
            text.index(one) for one in ("length 10.2", "a.s1p", "d.s1p", "length 10.5", "b.s1p")
        ]
        assert places == sorted(places)


def test_average_goes_on_past_a_bad_file_and_counts_no_copy(cli, bench):
    frequency, (s,) = columns(bench / "a.s1p")
    (bench / "a.s1p").write_text("")
    for seed in range(3):
        own = s + np.random.default_rng(seed).normal(0, 0.002, (len(s), 2)) @ [1, 1j]
        np.savetxt(bench / f"r{seed}.s1p", np.c_[frequency, own.real, own.imag], header="Hz S RI")
    for name in ("r0 - Copy", "r0 (conflicted copy)", "r0 (1)"):
        shutil.copy(bench / "r0.s1p", bench / f"{name}.s1p")
    done = cli("extract", "bench", "--average", "--summary", "--format", "json", status=1)
    assert json.loads(done.stdout)[0]["repeats"] == [f"bench/r{seed}.s1p" for seed in range(3)]
    assert "a.s1p: it is empty" in done.stderr and "stands apart" not in done.stderr


def test_the_two_ports_against_the_field_solver(cli, tmp_path):
    run = ["extract", SAMPLES / "wr62_adapters" / "matched.s2p", "--slot-touchstone", "one.s2p"]
    cli(*run, "--coupon-touchstone", "all.s2p")
    for own, true, most in (("one.s2p", "single.s2p", 0.002), ("all.s2p", "matched.s2p", 0.012)):
        s, expected = (
            skrf.Network(str(one)).s for one in (tmp_path / own, SAMPLES / "wr62_7slot" / true)
        )
        assert np.abs(s - expected).max() < most
    cli(*run)
    shutil.copy(SAMPLES / "wr62_7slot" / "single.s2p", tmp_path / "one.s2p")
    assert "never overwritten" in cli(*run, status=2).stderr


def test_the_short_help_is_one_screen(cli):
    short, whole = (cli("extract", flag).stdout for flag in ("-h", "--help"))
    assert len(short.splitlines()) <= 40 and "--help" in short
    assert "--via-pitch" in whole and "--via-pitch" not in short
