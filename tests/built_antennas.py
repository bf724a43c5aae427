"""Antennas that are built off their design, and the sweeps that a lab would make of them.

The builds are solved by slotcli's own model of an unequal row, with theory's slots.
"""

import json
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

import slotcli
from tests.edge_rows import BUILT, graded_series
from tests.field_solver import SAMPLES
from tests.peel_series import GradedBench, cut_row

AT = 14e9
SWEEP = np.linspace(13e9, 15e9, 101)


@cache
def antenna(termination="short"):
    travelling = {"beam": -8, "load": 0.3} if termination == "matched" else {}
    return slotcli.design(
        waveguide="WR-62", width=1, at=AT, slots=10, taper="chebyshev:30", termination=termination,
        lead1=30, lead2=30, **travelling,
    ).array  # fmt: skip


def built(drawn, seed=None, slot=None, longer=0.0, wider=0.0, scatter=0.01):
    """With `seed`, a mill's scatter. `slot` counts from 1, and is `longer` in mm."""
    errors = np.zeros((2, drawn.slots))
    if seed is not None:
        errors += np.random.default_rng(seed).normal(0, scatter, errors.shape)
    errors[0] += longer * (np.arange(drawn.slots) + 1 == slot if slot else 1)
    lengths, offsets = np.transpose(drawn.sizes) + errors
    return replace(drawn, lengths=lengths, offsets=offsets, a=drawn.a + wider)


def true_sidelobe(row):
    return slotcli.analyse(row, at=AT, band=(AT, AT + 1e6), points=2).beam.array_factor_sidelobe


def _on_a_bench(sweep, generator):
    """With what a calibration leaves: an echo, a drift, and noise."""
    for pair, trace in sweep.s.items():
        echo = 0.002 * np.exp(
            2j * np.pi * (generator.uniform() - SWEEP * generator.uniform(0, 2e-9))
        )
        noise = generator.normal(0, 0.001, (len(SWEEP), 2)) @ [1, 1j]
        sweep.s[pair] = trace * np.exp(1j * generator.normal(0, 0.003)) + noise
        sweep.s[pair] += echo * (pair[0] == pair[1])
    return sweep


def swept(row, seed=0):
    return _on_a_bench(slotcli.simulate(row, SWEEP), np.random.default_rng([seed, 1]))


def peeled(row, seed=0):
    states = (("1" * count).ljust(row.slots, "0") for count in range(row.slots + 1))
    return [
        slotcli.simulate(replace(row, open=state), SWEEP, noise=0.0005, seed=100 * seed + number)
        for number, state in enumerate(states)
    ]


def check(drawn, measured):
    return slotcli.analyse(drawn, at=AT, points=5, measured=measured)


def alarmed(analysis):
    return any("not as designed" in warning for warning in analysis.warnings)


class BuiltEdgeRow(GradedBench):
    """The finite-element solver's antenna with a shallow slot, on a random bench."""

    @cached_property
    def array(self):
        drawn = json.loads((SAMPLES / BUILT / "geometry.json").read_text())
        sizes = {"tilts": drawn["drawn_tilts_deg"], "depths": drawn["drawn_depths_mm"]}
        return cut_row(BUILT, lead1=46, lead2=46, **sizes)

    def check(self, measured):
        return slotcli.analyse(
            self.array, coupon=graded_series("wr90_graded"), points=5, measured=measured
        )
