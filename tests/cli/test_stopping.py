"""Signals, workers and the ways to start them."""

import multiprocessing
import os
import signal
import subprocess
import sys

import pytest

from tests.field_solver import ROOT

ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}
# Every file after the second says that it has begun, and then never ends.
STUCK = """
import multiprocessing, os, sys, time
from slotcli.cli import main
from slotcli.extracting.job import Job
solve = Job.solve
def stuck(job, path):
    if os.environ.get("STUCK") and not path.endswith(("a.s1p", "b.s1p")):
        os.write(2, b"begun\\n")
        time.sleep(600)
    return solve(job, path)
Job.solve = stuck
if __name__ == "__main__":
    multiprocessing.set_start_method(sys.argv.pop(1))
    main.run()
"""
# Likewise every piece of work that is given to a thread.
STUCK_THREAD = """
import os, time
from concurrent.futures import ThreadPoolExecutor as Pool
from slotcli.cli import main
submit = Pool.submit
def stuck():
    os.write(2, b"begun\\n")
    time.sleep(600)
Pool.submit = lambda pool, *work: submit(pool, stuck)
main.run()
"""
METHODS = multiprocessing.get_all_start_methods()
# A process that dies of a signal has its negative here, and a shell shows that as 128 + it.
STATUS = {signal.SIGINT: -signal.SIGINT, signal.SIGTERM: 143}


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A test runner in the background would pass on an ignored SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def folder(bench):
    for name in "bcde":
        (bench / f"{name}.s1p").write_bytes((bench / "a.s1p").read_bytes())
    return bench


@pytest.fixture
def start(folder, tmp_path_factory):
    """Starts extract under one way of starting workers. Afterwards nothing may be left."""
    temporary, script = tmp_path_factory.mktemp("t"), tmp_path_factory.mktemp("s") / "run.py"
    script.write_text(STUCK)

    def started(method, *options, stuck="", stdout=subprocess.PIPE):
        return subprocess.Popen(
            [sys.executable, script, method, "extract", folder, *options],
            env=ENVIRONMENT | {"TMPDIR": str(temporary), "STUCK": stuck},
            stdout=stdout,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )

    before = set(folder.iterdir())
    yield started
    assert not list(temporary.iterdir()) and set(folder.iterdir()) == before


@pytest.mark.skipif(os.name == "nt", reason="it has no process groups")
@pytest.mark.parametrize(("method", "jobs"), [("spawn", "1"), *((one, "2") for one in METHODS)])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_a_slow_file_leaves_nothing(start, folder, number, method, jobs):
    with start(method, "-j", jobs, "-o", folder / "r.csv", stuck="yes") as run:
        while (line := run.stderr.readline()) != b"begun\n":
            assert line
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if number == signal.SIGINT else os.kill)(run.pid, number)
        # The pipes end only once every worker has gone too.
        said = run.communicate(timeout=120)[1]
    assert run.returncode == STATUS[number] and b"Traceback" not in said and b"leaked" not in said


@pytest.mark.skipif(os.name == "nt", reason="it has no such signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("command", ["extract . --slots 400", "simulate -o new.s1p --slots 400"])
def test_a_signal_does_not_wait_for_threads(bench, number, command):
    before = set(bench.iterdir())
    arguments = [sys.executable, "-c", STUCK_THREAD, *command.split()]
    with subprocess.Popen(arguments, cwd=bench, env=ENVIRONMENT, stderr=subprocess.PIPE) as run:
        while (line := run.stderr.readline()) != b"begun\n":
            assert line
        run.send_signal(number)
        try:
            said = run.communicate(timeout=120)[1]
        finally:
            run.kill()
    assert run.returncode == STATUS[number] and b"Traceback" not in said
    assert set(bench.iterdir()) == before


@pytest.mark.skipif(os.name == "nt", reason="a closed pipe is another error there")
@pytest.mark.parametrize("method", METHODS)
def test_a_pipe_that_closes_while_workers_run(start, folder, method):
    with start(method, "-j", "2") as run:
        while b"a.s1p" not in run.stdout.readline():
            assert run.poll() is None
        run.stdout.close()
        said = run.stderr.read()
    assert run.returncode == 141 and b"Traceback" not in said and b"leaked" not in said


@pytest.mark.parametrize("method", METHODS)
def test_workers_give_the_same_however_they_start(cli, start, folder, method):
    with start(method, "-j", "2") as run:
        assert run.communicate()[0].decode() == cli("extract", folder, "-j", 1).stdout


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
@pytest.mark.parametrize(
    ("command", "file", "messages_too"),
    [
        ("design --waveguide WR-62 --width 1 --at 14 --slots 3 --dxf j.dxf", "j.dxf", False),
        ("extract . --plot p.svg", "p.svg", True),
        ("simulate --points 3 --voltages v.csv -o -", "v.csv", False),
        ("simulate --points 3 --voltages v.csv -o -", "v.csv", True),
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


@pytest.mark.skipif(os.name == "nt", reason="it has no such signals")
def test_ctrl_c_ends_a_shells_loop(folder, tmp_path_factory):
    script = tmp_path_factory.mktemp("s") / "run.py"
    script.write_text(STUCK)
    loop = f"for n in 1 2; do '{sys.executable}' '{script}' fork extract c.s1p; exit 7; done"
    with subprocess.Popen(
        ["bash", "-c", loop],
        cwd=folder,
        env=ENVIRONMENT | {"STUCK": "yes"},
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as shell:
        assert shell.stderr.readline() == b"begun\n"
        os.killpg(shell.pid, signal.SIGINT)
    assert shell.returncode == -signal.SIGINT


@pytest.mark.skipif(os.name == "nt", reason="it has no such signals")
def test_an_ignored_ctrl_c_stays_ignored(start):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with start("fork", "-j", "1", stuck="yes", stdout=subprocess.DEVNULL) as run:
        while (line := run.stderr.readline()) != b"begun\n":
            assert line
        run.send_signal(signal.SIGINT)
        run.send_signal(signal.SIGTERM)
        run.communicate(timeout=120)
    assert run.returncode == 143


# As Windows reports a closed pipe.
INVALID_ARGUMENT = """
import errno, io, sys
from slotcli.cli import main
class Closed(io.FileIO):
    def write(self, data):
        raise OSError(errno.EINVAL, "Invalid argument")
sys.stdout = io.TextIOWrapper(Closed(1, "w", closefd=False))
main.run()
"""


def test_a_closed_pipe_on_windows_costs_no_file(bench):
    command = ["extract", "a.s1p", "--slot-touchstone", "slot.s2p"]
    done = subprocess.run(
        [sys.executable, "-c", INVALID_ARGUMENT, *command],
        cwd=bench,
        env=ENVIRONMENT,
        capture_output=True,
    )
    assert done.returncode == 141 and (bench / "slot.s2p").stat().st_size > 100


@pytest.mark.skipif(os.name == "nt", reason="it needs a pseudo-terminal")
@pytest.mark.parametrize(
    ("variables", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False), ({"TERM": "dumb"}, False)]
)
def test_colour_can_be_refused(bench, variables, coloured):
    import pty

    ours, theirs = pty.openpty()
    subprocess.run(
        [sys.executable, "-m", "slotcli", "extract", "a.s1p", "--at", "14,30"],
        cwd=bench,
        env=ENVIRONMENT | {"TERM": "xterm", "NO_COLOR": ""} | variables,
        stdout=theirs,
        stderr=theirs,
        check=True,
    )
    shown = os.read(ours, 4000)
    for end in (ours, theirs):
        os.close(end)
    assert b"warning" in shown and (b"\x1b[" in shown) == coloured
