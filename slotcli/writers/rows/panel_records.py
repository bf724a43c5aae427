"""What a panel has beyond a row, as records: its guides, their coupling, and its steering."""

import numpy as np

from slotcli.designing.analysis.analysis import Analysis
from slotcli.designing.analysis.patterns import decibels
from slotcli.designing.row_model.feeding import PanelPorts
from slotcli.numerics.arrays import Reals
from slotcli.quantities.units import GHZ
from slotcli.writers.extract.records import Record


def guide_records(analysis: Analysis, ports: PanelPorts) -> list[Record]:
    """At the analysis's own frequency. With a feed, the drives are those that really result."""
    index = analysis.index
    drives = ports.drives[index]
    active = ports.active[index]
    coupling = ports.coupling[index]
    return [
        {
            "guide": guide + 1,
            "centre_line_mm": round(guide * (analysis.array.pitch or 0), 9),
            "drive": float(abs(drives[guide])),
            "drive_db": float(decibels(abs(drives[guide]) ** 2)),
            "drive_phase_deg": float(np.angle(drives[guide], deg=True)),
            "active_reflection": float(abs(active[guide])),
            "active_reflection_deg": float(np.angle(active[guide], deg=True)),
            "own_reflection": float(abs(ports.s[index, guide, guide])),
            "largest_coupling_db": float(decibels(coupling[guide] ** 2)),
        }
        for guide in range(len(drives))
    ]


def coupling_records(analysis: Analysis, ports: PanelPorts) -> list[Record]:
    s = ports.s[analysis.index]
    at = analysis.at / GHZ
    return [
        {
            "frequency_ghz": at,
            "to_guide": i + 1,
            "from_guide": j + 1,
            "s_db": float(decibels(abs(value) ** 2)),
            "s_deg": float(np.angle(value, deg=True)),
        }
        for (i, j), value in np.ndenumerate(s)
    ]


def steering_records(analysis: Analysis, ports: PanelPorts) -> list[Record]:
    return [{"steer_deg": angle, "active_reflection": worst} for angle, worst in ports.steering]


TABLES = {"guides": guide_records, "coupling": coupling_records, "steering": steering_records}


def tables(analysis: Analysis) -> dict[str, list[Record]]:
    """None for a row."""
    ports = analysis.ports
    return {name: records(analysis, ports) for name, records in TABLES.items() if ports}


def band_columns(analysis: Analysis) -> dict[str, Reals]:
    if (ports := analysis.ports) is None:
        return {}
    return {
        "beam_across_deg": np.array([beam.direction_across for beam in analysis.beams]),
        "sidelobe_across_db": np.array([beam.sidelobe_across for beam in analysis.beams]),
        "largest_coupling_db": decibels(ports.coupling.max(axis=1) ** 2),
        **{
            f"active_reflection_{n}": reflection
            for n, reflection in enumerate(np.abs(ports.active).T, 1)
        },
    }
