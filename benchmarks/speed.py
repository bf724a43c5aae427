"""Time whole slotcli processes beside a script that only reads the same files with scikit-rf.

The files are simulated, with noise of 0.003. Needs a POSIX system, for each process's peak memory.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROUNDS = 9
READ_ONLY = """
import glob, sys
from skrf.io.touchstone import Touchstone
for path in glob.glob(sys.argv[1] + "/*.s?p"):
    Touchstone(path).get_sparameter_arrays()
"""
# Run apart from this process, since a child's peak memory starts at its parent's.
MAKE_FILES = """
import sys
from pathlib import Path
import numpy as np
import slotcli
from slotcli.writers.array_file import EXAMPLE, array_file_text
from slotcli.writers.touchstone import touchstone_text
folder, termination = Path(sys.argv[1]), sys.argv[2]
files, slots, points = map(int, sys.argv[3:])
keys = EXAMPLE | {"slots": slots, "termination": termination}
folder.mkdir()
(folder / "array.toml").write_text(array_file_text(keys, "Benchmark"))
for seed in range(files):
    frequency = np.linspace(12.5e9, 16e9, points)
    sweep = slotcli.simulate(slotcli.SlotArray(**keys), frequency, noise=0.003, seed=seed)
    (folder / f"{seed}.s{sweep.ports}p").write_text(touchstone_text(sweep, ["simulated"]))
"""


@dataclass(frozen=True)
class Work:
    termination: str
    files: int = 1
    slots: int = 7
    points: int = 1601

    def __str__(self):
        kind = ".s1p" if self.termination == "short" else ".s2p"
        return f"{self.files} × {kind}, {self.slots} slots, {self.points:,} points"

    def folder(self, root):
        arguments = [self.termination, str(self.files), str(self.slots), str(self.points)]
        folder = root / "-".join(arguments)
        if not folder.exists():
            subprocess.run([sys.executable, "-c", MAKE_FILES, folder, *arguments], check=True)
        return folder


def run(arguments):
    """Seconds, and peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"failed: {arguments}")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def side_by_side(*commands, rounds=ROUNDS):
    """The median time and the peak memory of each, taking turns so that a busy spell hits all."""
    runs = [[run(command) for command in commands] for _ in range(rounds)]
    return [
        (statistics.median(t for t, _ in own), max(m for _, m in own))
        for own in zip(*runs, strict=True)
    ]


def extract(folder, *options):
    return ["-m", "slotcli", "extract", folder, *options]


def verdict(value, limit):
    return f"{limit:g}" + ("" if value <= limit else " MISSED")


def against_reading(root):
    print(
        "| work | slotcli (s) | reading only (s) | ratio | target "
        "|\n| --- | --- | --- | --- | --- |"
    )
    for files, slots, options, limit in [
        (1, 7, [], 2.5),
        (200, 7, [], 2),
        (200, 7, ["--jobs", "1"], None),
        (1, 64, [], 10),
    ]:
        for termination in ("matched", "short"):
            work = Work(termination, files, slots)
            folder = work.folder(root)
            (own, _), (reading, _) = side_by_side(
                extract(folder, *options), ["-c", READ_ONLY, folder]
            )
            target = verdict(own / reading, limit) if limit else "none"
            name = ", ".join([str(work), *[f"`{' '.join(options)}`"] * bool(options)])
            print(
                f"| {name} | {own:.2f} | {reading:.2f} | {own / reading:.2f} | {target} |",
                flush=True,
            )


def scaling(root):
    print(
        "\n| work | time (s) | ÷ a tenth of the work | target | "
        "peak memory (MB) | at a tenth (MB) |"
    )
    print("| --- | --- | --- | --- | --- | --- |")
    for small, large in [
        (Work("matched", points=10_001), Work("matched", points=100_001)),
        (Work("matched", files=20), Work("matched", files=200)),
    ]:
        less, more = side_by_side(
            extract(small.folder(root)), extract(large.folder(root)), rounds=3
        )
        growth = more[0] / less[0]
        print(
            f"| {large} | {more[0]:.2f} | {growth:.1f} | "
            f"{verdict(growth, 12)} | {more[1]:.0f} | {less[1]:.0f} |",
            flush=True,
        )


def others(root):
    print("\n| work | time (s) | peak memory (MB) |\n| --- | --- | --- |")
    folder, long = Work("short").folder(root), Work("matched", slots=256, points=201)
    for name, command in {
        f"{Work('short')}: slotcli, `--model paper`": extract(folder, "--model", "paper"),
        "the same file: the paper, point by point": [
            "-m",
            "benchmarks.point_by_point",
            folder / "0.s1p",
        ],
        "`predict`, 201 points": ["-m", "slotcli", "predict", "--array", folder / "array.toml"],
        "`plan`": ["-m", "slotcli", "plan", "--array", folder / "array.toml"],
        str(long): extract(long.folder(root)),
    }.items():
        ((seconds, memory),) = side_by_side(command, rounds=1)
        print(f"| {name} | {seconds:.2f} | {memory:.0f} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for table in (against_reading, scaling, others):
            table(Path(scratch))
