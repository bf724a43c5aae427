"""Signals, workers and the ways to start them."""

import os
import signal
import subprocess
import sys

import pytest

from tests.field_solver import ROOT

ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}
# Every file after the first says that it has begun, and then never ends.
STUCK = """
import os, sys, time
from slotcli.cli import main
from slotcli.extracting.job import Job
solve = Job.solve
def stuck(job, path):
    if not path.endswith("a.s1p"):
        os.write(1, b"begun\\n")
        time.sleep(600)
    return solve(job, path)
Job.solve = stuck
main.run()
"""
SPAWNED = """
import multiprocessing
from slotcli.cli import main
multiprocessing.set_start_method("spawn")
main.run()
"""


@pytest.fixture
def folder(bench):
    for name in "bcde":
        (bench / f"{name}.s1p").write_bytes((bench / "a.s1p").read_bytes())
    return bench


@pytest.mark.skipif(sys.platform != "linux", reason="the stuck job reaches the workers by fork")
@pytest.mark.parametrize("jobs", ["1", "2"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_a_slow_file_leaves_nothing(folder, number, jobs):
    before = set(folder.iterdir())
    command = [sys.executable, "-c", STUCK, "extract", folder, "-j", jobs, "-o", folder / "r.csv"]
    with subprocess.Popen(
        command,
        env=ENVIRONMENT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as run:
        assert run.stdout.readline() == b"begun\n"
        run.send_signal(number)
        # The pipes end only once every worker has gone too.
        assert b"Traceback" not in run.communicate(timeout=120)[1]
    assert run.returncode == 128 + number and set(folder.iterdir()) == before
    with pytest.raises(ProcessLookupError):
        os.killpg(run.pid, 0)


def test_spawned_workers_give_the_same(cli, folder):
    command = [sys.executable, "-c", SPAWNED, "extract", folder, "-j", "2"]
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, check=True)
    assert done.stdout.decode() == cli("extract", folder, "-j", 2).stdout


@pytest.mark.skipif(os.name == "nt", reason="it needs a pseudo-terminal")
def test_long_work_shows_progress_on_a_terminal():
    import pty

    ours, theirs = pty.openpty()
    script = (
        "from slotcli.cli import main, messages;"
        "messages._QUIET_SECONDS = messages._REFRESH_SECONDS = 0; main.run()"
    )
    arguments = ["design", "--waveguide", "WR-62", "--width", "1", "--at", "14", "--slots", "3"]
    with subprocess.Popen(
        [sys.executable, "-c", script, *arguments],
        env=ENVIRONMENT,
        stdout=subprocess.DEVNULL,
        stderr=theirs,
    ):
        shown = os.read(ours, 1000)
    for end in (ours, theirs):
        os.close(end)
    assert shown.startswith(b"\r") and b" s" in shown


@pytest.mark.skipif(os.name == "nt", reason="a closed pipe is another error there")
@pytest.mark.parametrize("messages_too", [False, True])
@pytest.mark.parametrize(
    ("command", "file"),
    [
        ("design --waveguide WR-62 --width 1 --at 14 --slots 3 --dxf j.dxf", "j.dxf"),
        ("extract . --plot p.svg", "p.svg"),
        ("simulate --points 3 --voltages v.csv -o -", "v.csv"),
    ],
)
def test_a_closed_pipe_costs_no_file(folder, command, file, messages_too):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [sys.executable, "-m", "slotcli", *command.split()],
        cwd=folder,
        env=ENVIRONMENT,
        stdout=writer,
        stderr=writer if messages_too else subprocess.PIPE,
    )
    os.close(writer)
    assert done.returncode == 141 and (folder / file).stat().st_size > 100
    assert b"Error" not in (done.stderr or b"")
