import os
import shutil

# Small matrices run slower on several threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "Agg"

import pytest
from hypothesis import HealthCheck, settings

from slotcli.cli.main import tune_process
from tests import solved_once  # noqa: F401
from tests.command_line import run_slotcli
from tests.field_solver import SAMPLES

tune_process()
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def cli(tmp_path):
    """Runs slotcli as a user does, in an empty folder, and checks its exit status."""

    def run(*arguments, status=0, stdin=b""):
        done = run_slotcli(list(map(str, arguments)), tmp_path, stdin)
        assert "Traceback" not in done.stderr and "a bug" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture
def bench(tmp_path):
    """A folder `bench` with the shorted 7-slot coupon as a.s1p, and its array.toml."""
    folder = tmp_path / "bench"
    folder.mkdir()
    shutil.copy(SAMPLES / "wr62_7slot" / "array.toml", folder)
    shutil.copy(SAMPLES / "wr62_7slot" / "shorted.s1p", folder / "a.s1p")
    return folder
