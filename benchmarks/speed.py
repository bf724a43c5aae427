"""Time whole slotcli processes beside a script that only reads the same files with scikit-rf.

The files are simulated, with noise of 0.003. Those that misfit come from the paper's model, with
noise of 0.0001. Names choose among the tables. It needs a POSIX system, for the peak memory.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import astuple, dataclass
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
import json, sys
from dataclasses import replace
from pathlib import Path
import numpy as np
import slotcli
from slotcli.extracting.sources import as_sweep
from slotcli.writers.array_file import EXAMPLE, array_file_text
from slotcli.writers.formats.touchstone import touchstone_text
folder, (termination, files, slots, points, kind) = Path(sys.argv[1]), json.loads(sys.argv[2])
keys = EXAMPLE | {"slots": slots, "termination": termination}
frequency = np.linspace(12.5e9, 16e9, points)
def write(name, sweep):
    (folder / f"{name}.s{sweep.ports}p").write_text(touchstone_text(sweep, ["simulated"]))
    return f"{name}.s{sweep.ports}p"
folder.mkdir()
if kind == "bare":
    keys["ground_plane"] = False
if kind == "covered":
    keys |= {"cover": "3:0.5", "length": 9.0}
if kind == "filled":
    keys |= {"waveguide": None, "a": 8.6, "b": 2.4, "wall": 0.45, "eps_r": 3.0, "length": 9.0,
             "width": 0.6, "offset": 0.45, "spacing": 10.2, "short_distance": 5.1}
if kind == "standards":
    from tests.benches import Bench
    bench = Bench(flange=0, lead_error=0, noise=0.003)
    keys |= {"lead1": 40, "lead2": 40}
    for role, name in (("blank", "matched_taped"), ("reflect", "reflect"), ("thru", "thru")):
        keys[role] = write(role, as_sweep(bench.sweep(name, frequency)))
keys = {key: value for key, value in keys.items() if value is not None}
array, misfit = slotcli.SlotArray(**keys), kind in ("misfit", "wrong array file")
told = array.given_keys() | ({"offset": 2.6} if kind == "wrong array file" else {})
(folder / "array.toml").write_text(array_file_text(told, "Benchmark"))
ideal = slotcli.simulate(array, frequency, model="paper" if misfit else "refined")
if kind == "standards":
    ideal = as_sweep(bench.behind_adapters(ideal))
for seed in range(files):
    size = 1e-4 if misfit else 0.003
    noise = np.random.default_rng(seed).normal(0, size, (4, points, 2)) @ [1, 1j]
    write(seed, replace(ideal, s={p: s + n for (p, s), n in zip(ideal.s.items(), noise)}))
"""


@dataclass(frozen=True)
class Work:
    termination: str = "matched"
    files: int = 1
    slots: int = 7
    points: int = 1601
    kind: str = ""

    def __str__(self):
        extension = ".s1p" if self.termination == "short" else ".s2p"
        kind = f", {self.kind}" if self.kind else ""
        return f"{self.files:,} × {extension}, {self.slots} slots, {self.points:,} points{kind}"

    def folder(self, root):
        folder = root / "-".join(map(str, astuple(self)))
        if not folder.exists():
            subprocess.run(
                [sys.executable, "-c", MAKE_FILES, folder, json.dumps(astuple(self))], check=True
            )
        return folder


def run(arguments, expected_status=0):
    """Seconds, and peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != expected_status:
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
    return "none" if limit is None else f"{limit:g}" + ("" if value <= limit else " MISSED")


def against_reading(root):
    yield "work", "slotcli (s)", "reading only (s)", "ratio", "target"
    for work, limit, rounds in [
        (Work(), 1.5, ROUNDS),
        (Work(kind="misfit"), 1.3, ROUNDS),
        (Work(files=200), 1, 5),
        (Work(files=200, kind="misfit"), 1.1, 5),
        (Work(files=200, kind="wrong array file"), 2.4, 5),
        (Work(files=200, kind="standards"), None, 5),
        (Work("short", 200), 1.3, 5),
        (Work("short", 200, kind="misfit"), 1.6, 5),
        (Work(slots=64), 2.5, 5),
        (Work(slots=64, kind="misfit"), 3, 5),
    ]:
        folder = work.folder(root)
        (own, _), (reading, _) = side_by_side(
            extract(folder), ["-c", READ_ONLY, folder], rounds=rounds
        )
        yield (
            work,
            f"{own:.2f}",
            f"{reading:.2f}",
            f"{own / reading:.2f}",
            verdict(own / reading, limit),
        )


def against_plain(root):
    yield "work", "time (s)", "÷ a plain coupon", "target"
    for work in (Work(kind="bare"), Work(kind="filled"), Work(kind="covered")):
        (own, _), (plain, _) = side_by_side(
            extract(work.folder(root)), extract(Work().folder(root))
        )
        yield work, f"{own:.2f}", f"{own / plain:.2f}", verdict(own / plain, 2)


def scaling(root):
    yield "work", "time (s)", "÷ a tenth of the work", "peak memory (MB)", "at a tenth (MB)"
    for small, large in [
        (Work(points=10_001), Work(points=100_001)),
        (Work(files=100), Work(files=1000)),
        (Work(slots=51), Work(slots=512)),
    ]:
        less, more = side_by_side(
            extract(small.folder(root)), extract(large.folder(root)), rounds=1
        )
        yield (
            large,
            f"{more[0]:.1f}",
            f"{more[0] / less[0]:.1f}",
            f"{more[1]:.0f}",
            f"{less[1]:.0f}",
        )


def timed(cases):
    yield "work", "time (s)", "target", "peak memory (MB)"
    for name, command, limit, rounds in cases:
        ((seconds, memory),) = side_by_side(command, rounds=rounds)
        yield name, f"{seconds:.2f}", verdict(seconds, limit), f"{memory:.0f}"


def panels(root):
    slotcli, file = ["-m", "slotcli"], root / "panel.toml"
    design = [*slotcli, "design", "--waveguide", "WR-90", "--b", "5.08", "--width", "1.6"]
    design += ["--at", "9.4GHz", "--taper", "chebyshev:25", "--taper-across", "chebyshev:25"]
    return timed(
        [
            ("`design`, 8 × 8", [*design, "--slots", "8", "--guides", "8"], 20, 1),
            (
                "`design`, 16 × 16",
                [*design, "--slots", "16", "--guides", "16", "--write-array", file],
                180,
                1,
            ),
            (
                "`analyse`, 16 × 16 at 21 points",
                [*slotcli, "analyse", "--array", file, "--points", "21"],
                20,
                1,
            ),
        ]
    )


def series(root):
    cases = []
    for slots, limit, rounds in ((7, 3, 5), (32, 30, 1)):
        folder, coupon = root / f"series{slots}", Work(slots=slots).folder(root) / "array.toml"
        options = ["--band", "12.5:16GHz", "--points", "1601", "--noise", "0.0005", "-o", folder]
        run(["-m", "slotcli", "simulate", "--array", coupon, "--peeled", *options])
        cases.append((f"a series of {slots + 1} sweeps", extract(folder), limit, rounds))
    return timed(cases)


def waits(root):
    """What a day in the lab meets."""
    slotcli = ["-m", "slotcli"]
    for kind in ("edge", "graded"):
        run([*slotcli, "example", root / kind, "--kind", kind])
    coupon, gap = Work(slots=20).folder(root) / "array.toml", root / "gap"
    options = ["--band", "12.5:16GHz", "--points", "401", "--noise", "0.0005", "--seed", "1"]
    run([*slotcli, "simulate", "--array", coupon, "--peeled", *options, "-o", gap])
    (gap / "open9.s2p").unlink()

    row = [*slotcli, "design", "--slots", "48", "--termination", "matched", "--taper", "taylor:25"]
    bare = ["--waveguide", "WR-90", "--width", "1.6", "--at", "9.4GHz", "--no-ground-plane"]
    graded = ["--coupon", root / "graded", "--at", "9.41GHz", "--load", "0.1"]
    edge = ["--array", root / "edge/array.toml", "--coupon", root / "edge", "--no-peeled"]
    report = extract(Work(files=30).folder(root), "--report", root / "report.html")
    yield "work", "time (s)", "target", "peak memory (MB)"
    for name, command, limit, status in [
        ("`design`, 48 slots in a bare guide", [*row, *bare, "--beam", "-10"], 25, 0),
        ("`design`, 48 edge slots, with the coupon's fit", [*row, *graded], 20, 0),
        ("`analyse`, 200 edge slots", [*slotcli, "analyse", *edge, "--slots", "200"], 10, 0),
        ("`--report` of 30 sweeps", report, 10, 0),
        ("a series of 20 slots, until it names its missing sweep", extract(gap), 10, 1),
    ]:
        seconds, memory = run(command, status)
        yield name, f"{seconds:.1f}", verdict(seconds, limit), f"{memory:.0f}"


def others(root):
    folder = Work("short").folder(root)
    slotcli, array = ["-m", "slotcli"], ["--array", folder / "array.toml"]
    design = [
        *slotcli,
        "design",
        "--coupon",
        folder,
        "--at",
        "14GHz",
        "--taper",
        "chebyshev:30",
        "--slots",
    ]
    cases = [
        ("`plan`", [*slotcli, "plan", *array], 1.5, 5),
        ("`predict`, 201 points", [*slotcli, "predict", *array], None, 3),
        ("`design`, 12 slots", [*design, "12"], 2, 3),
        ("`design`, 64 slots", [*design, "64"], 60, 1),
        (
            "`simulate`, 250,000 points",
            [*slotcli, "simulate", *array, "--points", "250000", "-o", root / "a.s1p"],
            30,
            1,
        ),
        ("one .s1p by `--model paper`", extract(folder, "--model", "paper"), None, 3),
        (
            "the same, the paper point by point",
            ["-m", "benchmarks.point_by_point", folder / "0.s1p"],
            None,
            1,
        ),
    ]
    return timed(cases)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for table in (against_reading, against_plain, scaling, series, waits, others, panels):
            if table.__name__ in (sys.argv[1:] or [table.__name__]):
                for number, row in enumerate(table(Path(scratch))):
                    print(
                        f"| {' | '.join(map(str, row))} |"
                        + ("\n" + "| --- " * len(row) + "|") * (number == 0),
                        flush=True,
                    )
                print()
