"""Write the package's peel series. From the top: python -m sample_data.make_series"""

from pathlib import Path

from slotcli.extracting.sources import as_sweep
from slotcli.writers.array_file import array_file_text
from slotcli.writers.formats.touchstone import touchstone_text
from tests.peel_series import GradedBench, PeelBench

FOLDER = Path(__file__).parent.parent / "slotcli" / "example_series"
BENCHES = {
    "longitudinal": PeelBench("wr62_7slot", 2, "short", adapters=True, longer=0.3),
    "edge": PeelBench("wr90_edge", 1),
    "graded": GradedBench("wr90_graded", 1),
    "inclined": PeelBench("wr90_inclined", 1),
    "transverse": PeelBench("wr90_transverse", 1),
}

if __name__ == "__main__":
    for kind, bench in BENCHES.items():
        (FOLDER / kind).mkdir(parents=True, exist_ok=True)
        unused = "lead2" if bench.array.shorted else "short_distance"
        keys = {key: value for key, value in bench.array.given_keys().items() if key != unused}
        keys["ground_plane"] = not bench.array.slot_kind.on_narrow_wall
        slots = "graded edge" if kind == "graded" else kind
        title = f"A simulated peel series of {slots} slots: open0 has them all taped."
        (FOLDER / kind / "array.toml").write_text(array_file_text(keys, title), encoding="utf-8")
        for count, sweep in enumerate(map(as_sweep, bench.sweeps())):
            text = touchstone_text(sweep, [f"Simulated, not a measurement: {count} slots open"], 6)
            (FOLDER / kind / f"open{count}.s{sweep.ports}p").write_text(text, encoding="ascii")
