import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
import scipy
import skrf

import slotcli
from tests.field_solver import ROOT, SAMPLES, rms_error, truth
from tests.support import WR62, beta, column, csv_rows

MATCHED = SAMPLES / "wr62_7slot" / "matched.s2p"


def copies(bench, *names):
    for name in names:
        (bench / name).parent.mkdir(exist_ok=True)
        shutil.copy(bench / "a.s1p", bench / name)


def test_a_pipe_gets_csv_and_nothing_else(cli, bench):
    done = cli("extract", "bench/a.s1p")
    rows = csv_rows(done.stdout)
    assert rms_error(column(rows, "g_g0") + 1j * column(rows, "b_g0"), truth("wr62_7slot")[1]) < 2
    assert "f_res = 14.03" in done.stderr and done.stderr.count("\n") == 3
    assert done.stderr.splitlines()[-1].startswith("f_res") and "budget" not in done.stderr
    assert "budget" in cli("extract", "bench/a.s1p", "--verbose").stderr


def test_the_result_follows_the_table(cli, bench):
    heading = cli("extract", "bench/a.s1p", "--format", "table", "--theory").stdout.rpartition(
        "ok"
    )[2]
    for words in (
        "f_res = 14.03",
        "Gr = 0.15",
        "model: refined",
        "parameter: S11",
        "measured less theory: f_res +0.3",
    ):
        assert words in heading


def test_json_carries_its_provenance(cli, bench):
    cli(
        "extract",
        "bench/a.s1p",
        "--offset",
        "0.083 in",
        "--uncertainty",
        "lead1=0.02",
        "--output",
        "r.json",
    )
    (result,) = json.loads((bench.parent / "r.json").read_text())
    origin = result["provenance"]
    assert origin["version"] == slotcli.__version__ and origin["array"]["offset"] == pytest.approx(
        2.1082
    )
    assert (
        origin["inputs"][0]["sha256"] == hashlib.sha256((bench / "a.s1p").read_bytes()).hexdigest()
    )
    assert origin["libraries"] == {
        library.__name__: library.__version__ for library in (np, scipy, skrf)
    }
    assert len(result["rows"]) == 141 and "lead1" in [line["source"] for line in result["budget"]]


def test_flags_alone_and_standard_input(cli, bench):
    flags = [word for key, value in WR62.items() for word in ("--" + key.replace("_", "-"), value)]
    piped = cli("extract", "-", *flags, stdin=(bench / "a.s1p").read_bytes()).stdout
    assert piped == cli("extract", "bench/a.s1p").stdout.replace("bench/a.s1p", "stdin")


@pytest.mark.parametrize(
    "flag", [["--no-ground-plane"], ["--ground-plane", "false"], ["--ground-plane=false"]]
)
def test_the_ground_plane_flag(cli, bench, flag):
    assert "bare guide" in cli("extract", *flag, "bench/a.s1p", "--summary").stderr


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["nothing.s1p"], 1, "nothing.s1p: no such file"),
        (["*.s9p"], 1, "matches no measurement"),
        (["bench/a.s1p", "--array", "none.toml"], 2, "none.toml: no such file"),
        (["bench/a.s1p", "--offset", "7.6"], 2, "the most is 7.40 mm"),
        (["bench/a.s1p", "--param", "s21"], 2, "a shorted coupon has none"),
        (["bench/a.s1p", "--termination", "matched"], 1, "one port"),
        ([MATCHED], 1, "--termination matched"),
        (
            ["bench/a.s1p", "--waveguide", "WR-42", "--length", "6", "--a", "9"],
            1,
            "outside the single-mode band",
        ),
        (["bench/a.s1p", "--band", "17:18GHz"], 1, "holds no point"),
        (["bench/a.s1p", "--at", "soon"], 2, "--at: 'soon' is no frequency"),
        (["bench/a.s1p", "--gr", "nan"], 2, "--gr"),
        (["bench/a.s1p", "--modle", "paper"], 2, "--model"),
        (["bench/a.s1p", "--plot", "a.gif"], 2, ".png, .svg or .pdf"),
        (["bench/a.s1p", "--blank", "none.s1p"], 1, "blank none.s1p: no such file"),
        (["bench/a.s1p", "--output", "bench/a.s1p"], 2, "never overwritten"),
        (["bench/a.s1p", "--output", "bench/../bench/array.toml"], 2, "never overwritten"),
        (["bench/a.s1p", "--output", "no/r.csv"], 2, "folder does not exist"),
    ],
)
def test_bad_input_gets_one_line(cli, bench, arguments, status, words):
    before = {path: path.read_bytes() for path in bench.iterdir()}
    done = cli("extract", *arguments, status=status)
    assert words in done.stderr and done.stderr.count("\n") == 1 and not done.stdout
    assert {path: path.read_bytes() for path in bench.iterdir()} == before


def test_an_output_survives_a_failed_run(cli, bench):
    (bench / "r.csv").write_text("precious")
    cli("extract", "bench/a.s1p", "--termination", "matched", "--output", "bench/r.csv", status=1)
    assert (bench / "r.csv").read_text() == "precious"


def test_strict(cli, bench):
    cli("extract", "bench/a.s1p", "--strict")
    done = cli(
        "extract", SAMPLES / "wr90_12slot" / "matched.s2p", "--param", "s11", "--strict", status=1
    )
    assert len(csv_rows(done.stdout)) == 131


def test_a_folder_in_natural_order_with_one_bad_file(cli, bench):
    copies(bench, "a10.s1p", "A2.s1p", "a3.txt", ".hidden.s1p", "deeper/a.s1p")
    (bench / "a4.s1p").write_text("# GHz S RI\n13 0.1\n")
    (bench / "notes.txt").write_text("S11 and S21 look fine\n")
    cli("extract", "bench/a.s1p", "--output", "bench/earlier.csv")
    done = cli("extract", "bench", "--summary", status=1)
    names = [os.path.basename(row["file"]) for row in csv_rows(done.stdout)]
    assert names == ["A2.s1p", "a3.txt", "a10.s1p", "a.s1p"]
    assert (
        "a4.s1p: line 2" in done.stderr
        and "4 of 5 files done, 1 failed: bench/a4.s1p" in done.stderr
    )
    assert len(csv_rows(cli("extract", "bench/a1*", "bench/*0.s1p", "--summary").stdout)) == 1


def test_each_folder_has_its_own_array_file(cli, tmp_path):
    rows = csv_rows(
        cli("extract", SAMPLES / "design_set", "--recursive", "--summary", "--strict").stdout
    )
    assert len(rows) == 12 and np.all(np.diff(column(rows, "gr").reshape(4, 3), axis=0) > 0.04)


def test_one_result_per_input_without_collisions(cli, bench):
    copies(bench, "a.txt", "b.csv", "c.s1p", "deeper/c.s1p")
    original = (bench / "b.csv").read_bytes()
    for _ in range(2):
        cli("extract", "bench", "-r", "--array", "bench/array.toml", "--output", "bench")
    results = {path.relative_to(bench).as_posix() for path in bench.rglob("*.csv")} - {"b.csv"}
    assert results == {"a.s1p.csv", "a.txt.csv", "b.csv.csv", "c.csv", "deeper/c.csv"}
    assert (bench / "b.csv").read_bytes() == original


def test_jobs_change_nothing(cli, bench):
    copies(bench, *(f"{n}.s1p" for n in range(40)))
    assert (
        cli("extract", "bench", "--jobs", "2").stdout
        == cli("extract", "bench", "--jobs", "1").stdout
    )


def test_names_for_excel(cli, bench):
    for name in ("=1+1.s1p", "缝隙.s1p"):
        shutil.copy(bench / "a.s1p", bench.parent / name)
    cli(
        "extract",
        "*.s1p",
        "--array",
        "bench/array.toml",
        "--at",
        "14GHz",
        "--decimal-comma",
        "-o",
        "r.csv",
    )
    text = (bench.parent / "r.csv").read_text(encoding="utf-8")
    assert text.startswith("\ufefffile;")
    rows = csv_rows(text[1:], ";")
    assert [row["file"] for row in rows] == ["'=1+1.s1p", "缝隙.s1p"] and rows[0][
        "g_gr"
    ].startswith("1,01")


def test_a_folders_blank_is_used_and_is_no_measurement(cli, bench):
    frequency = np.linspace(12.4e9, 18e9, 51)
    s11 = -np.exp(-2j * beta(frequency, 15.807) * 91.5e-3)
    np.savetxt(
        bench / "taped.s1p", np.column_stack([frequency, s11.real, s11.imag]), header="Hz S RI"
    )
    by_flag = cli("extract", "bench", "--blank", "bench/taped.s1p", "-v")
    with open(bench / "array.toml", "a") as stream:
        stream.write('blank = "taped.s1p"\n')
    assert cli("extract", "bench").stdout == by_flag.stdout
    assert "a = 15.8070 mm" in by_flag.stderr and len(csv_rows(by_flag.stdout)) == 141


@pytest.mark.skipif(os.name == "nt", reason="POSIX signals")
@pytest.mark.parametrize("jobs", ["1", "2"])
@pytest.mark.parametrize(("how", "status"), [("head", 141), ("ctrl-c", -signal.SIGINT)])
def test_an_early_end_is_quiet(bench, jobs, how, status):
    copies(bench, *(f"{n}.s1p" for n in range(60)))
    with subprocess.Popen(
        [sys.executable, "-m", "slotcli", "extract", bench, "--jobs", jobs],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        # A test runner in the background passes on an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        # The pipe holds far less than the rest, so the run cannot finish first.
        process.stdout.read(100_000)
        if how == "head":
            process.stdout.close()
        else:
            os.killpg(process.pid, signal.SIGINT)
            process.stdout.read()
        assert (process.stderr.read(), process.wait()) == (b"", status)


def test_heavy_libraries_wait_until_they_are_used(bench):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "slotcli", "extract", bench],
        cwd=ROOT,
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported and not imported & {"matplotlib", "jinja2", "rich", "scipy.optimize"}
