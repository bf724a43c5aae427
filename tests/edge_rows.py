"""Edge slots that slotcli planned or designed, and that the finite-element solver then solved."""

from functools import cache

import numpy as np

import slotcli
from slotcli.designing.analysis.patterns import array_factor
from tests.field_solver import SAMPLES
from tests.peel_series import C0, GradedBench, cut_row, two_port
from tests.support import beta

PLANS = {
    "wr42_graded": {"waveguide": "WR-42", "width": 0.6, "at": 21e9, "beam": -8},
    "wr90_low_graded": {"waveguide": "WR-90", "b": 5.08, "width": 1.6, "at": 9.41e9, "beam": 3},
}
"""What `plan` was given."""
DESIGNS = {
    "wr62_edge_row": (
        "wr62_graded",
        {"at": 14e9, "slots": 22, "taper": "taylor:26", "termination": "matched", "load": 0.25},
    ),
    "wr42_edge_row": (
        "wr42_graded",
        {"at": 21e9, "slots": 20, "taper": "taylor:25", "termination": "matched", "load": 0.2},
    ),
    "wr284_edge_resonant": ("wr284_graded", {"at": 3.05e9, "slots": 12, "taper": "chebyshev:24"}),
    "wr90_edge_closer": (
        "wr90_graded",
        {"at": 9.41e9, "slots": 12, "taper": "taylor:22", "termination": "matched", "load": 0.4}
        | {"beam": -4},
    ),
}
"""Each one's coupon, and what it was asked for. The last has a spacing 17% under its coupon's."""
BUILT = "wr90_edge_built"
"""An antenna with a slot that is cut wrong, in every state of a peel series."""


@cache
def graded_series(coupon, seed=0, adapters=False):
    return GradedBench(coupon, seed, adapters=adapters).extract()


@cache
def designed(case):
    coupon, asked = DESIGNS[case]
    return slotcli.design(
        coupon=graded_series(coupon), step=0.005 if "42" in case else 0.01, **asked
    )


def solved_row(case):
    """The frequencies, S11, S21 (None with a short) and the slots' moments, [f, n]."""
    row = cut_row(case)
    state = "1" * row.slots
    frequency, s = two_port(case, f"row_{state}.s2p")
    table = np.loadtxt(SAMPLES / case / f"row_{state}_slots.csv", delimiter=",", skiprows=1)
    moments = table[:, 1::2] + 1j * table[:, 2::2]
    if not row.shorted:
        return frequency, s[:, 0, 0], s[:, 1, 0], moments
    short = -np.exp(-2j * beta(frequency, row.a) * row.short_distance * 1e-3)
    return frequency, s[:, 0, 0] + s[:, 1, 0] ** 2 * short / (1 - s[:, 1, 1] * short), None, moments


def prediction_errors(case, series):
    """The rms errors of S11 and of S21, and that of the excitation over the largest."""
    frequency, s11, s21, moments = solved_row(case)
    sweep = slotcli.simulate(cut_row(case), frequency, coupon=series, with_voltages=True)
    excitation = sweep.voltages
    scale = (excitation.conj() * moments).sum(axis=1) / (np.abs(excitation) ** 2).sum(axis=1)
    of_slots = (excitation * scale[:, None] - moments) / np.abs(moments).max(axis=1)[:, None]
    misses = sweep.s[1, 1] - s11, 0 if s21 is None else sweep.s[2, 1] - s21, of_slots
    return [float(np.sqrt(np.mean(np.abs(miss) ** 2))) for miss in misses]


def as_solved(case):
    """At the design's frequency: the array factor's beam, |S11|, and the power in the load."""
    frequency, s11, s21, moments = solved_row(case)
    middle = len(frequency) // 2
    step = 2 * np.pi * frequency[middle] / C0 * cut_row(case).spacing * 1e-3
    load = 0 if s21 is None else abs(s21[middle]) ** 2
    return array_factor(moments[middle], step).beam, abs(s11[middle]), load
