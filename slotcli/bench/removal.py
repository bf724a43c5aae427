"""Take the adapters and the flanges out of a coupon's sweep."""

from dataclasses import replace

import numpy as np

from slotcli.bench.error_box import Box, between
from slotcli.bench.fixture import Fixture
from slotcli.bench.readings import NONRECIPROCAL
from slotcli.errors import SweepError
from slotcli.inversion.traces import TWO_PORT, Experiment
from slotcli.numerics.arrays import Complexes
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.coupon.models import model_for
from slotcli.physics.guide.wave import phase_constant
from slotcli.sweep import Ports, Sweep

_PASSES = 5
"""Of removing the bench and filling in a missing trace.

Each shrinks the error by the adapters' match.
"""
_MOST_IMBALANCE = 0.02
"""In guide widths. More is a mistake in the array file, and is left to be named as one."""
_PAIRS = ((1, 1), (2, 1), (1, 2), (2, 2))
"""The ports of S11, S21, S12 and S22."""


def without_fixture(sweep: Sweep, fixture: Fixture, geometry: Geometry) -> Sweep:
    """S at the coupon's own flanges. The fixture must cover the sweep's frequencies."""
    boxes = fixture.boxes(sweep.frequency)
    s = {ports: trace for ports, trace in sweep.s.items() if ports in _PAIRS}
    if geometry.end.ports == 1 or (2, 1) not in s:
        if (1, 1) in s:
            s[1, 1] = between(boxes[:1], s[1, 1][:, None, None], remove=True)[:, 0, 0]
        return replace(sweep, s=s)

    if len(boxes) == 1:
        if fixture.has_adapters:
            raise SweepError(
                "S21 passes port 2's adapter, which the standards leave unknown: the thru is "
                "missing; give two-port sweeps as --blank, --reflect and --thru"
            )
        boxes = [*boxes, Box.of_flange(*np.zeros((2, len(sweep.frequency))))]
    if fixture.skew is not None:
        skew = np.exp(fixture.skew(sweep.frequency))
        s = {(i, j): trace * skew ** (j - i) for (i, j), trace in s.items()}
    reverse = {ports: s.pop(ports) for ports in _PAIRS[2:] if ports in s}
    # An uncorrected reverse path stays as it is, to be named and left out later.
    if (1, 2) not in reverse or np.nanmedian(np.abs(reverse[1, 2] - s[2, 1])) < NONRECIPROCAL:
        copies = {
            ports
            for ports in reverse
            if _copied(reverse[ports], s.get((3 - ports[0], 3 - ports[1])))
        }
        s |= {ports: trace for ports, trace in reverse.items() if ports not in copies - {(1, 2)}}
        reverse = {}
    matrix = _coupon(s, boxes, geometry, sweep)
    found = {(i, j): matrix[:, i - 1, j - 1] for i, j in s}
    if _copied(s[2, 1], s.get((1, 2))):
        found[1, 2] = found[2, 1]
    if fixture.blank.through and geometry.layout.equal and {(1, 1), (2, 2)} <= found.keys():
        turn = _imbalance(found[1, 1], found[2, 2], geometry, sweep)
        found |= {(1, 1): found[1, 1] * turn, (2, 2): found[2, 2] / turn}
    return replace(sweep, s=found | reverse)


def _imbalance(s11: Complexes, s22: Complexes, geometry: Geometry, sweep: Sweep) -> Complexes:
    """The factor on S11 that puts the leads' difference right.

    A blank gives only their sum. The coupon is alike from both ends, which gives the rest.
    """
    slot = geometry.slot
    beta = phase_constant(sweep.frequency, slot)
    overlap = np.nan_to_num(
        s22 * s11.conj() * np.exp(2j * beta * (geometry.lead2 - geometry.lead1))
    )
    shift = np.angle(overlap.sum()) / (4 * beta.mean())
    alike = abs(overlap.sum()) > 0.9 * np.abs(overlap).sum()
    return np.exp(2j * beta * shift * (alike and abs(shift) < _MOST_IMBALANCE * slot.a))


def _copied(trace: Complexes, other: Complexes | None) -> bool:
    return other is not None and np.array_equal(trace, other, equal_nan=True)


def _coupon(
    s: dict[Ports, Complexes], boxes: list[Box], geometry: Geometry, sweep: Sweep
) -> Complexes:
    """The coupon's S [f, i, j]. Its symmetry, or else theory, stands in for a missing trace."""

    def with_measured(matrix: Complexes) -> Complexes:
        for (i, j), trace in s.items():
            matrix[:, i - 1, j - 1] = trace
        return matrix

    if len(s) == len(_PAIRS):
        return between(boxes, with_measured(np.empty((len(sweep.frequency), 2, 2), complex)), True)
    if not geometry.slot.offset:
        raise SweepError("with standards, slots that have no theory need all four parameters")
    model = model_for(geometry, sweep.frequency)
    coupon = (
        Experiment(model, geometry, TWO_PORT)
        .synthesised(model.theory.admittance)
        .T.reshape(-1, 2, 2)
    )
    theory = coupon[:, 0, 0].copy()
    turn = model.delay_over(2 * (geometry.lead2 - geometry.lead1))
    asymmetry = coupon[:, 1, 1] - theory * turn
    for _ in range(_PASSES):
        coupon = between(boxes, with_measured(between(boxes, coupon)), remove=True)
        if (1, 2) not in s:
            coupon[:, 0, 1] = coupon[:, 1, 0]
        if (1, 1) not in s:
            coupon[:, 0, 0] = (coupon[:, 1, 1] - asymmetry) / turn if (2, 2) in s else theory
        if (2, 2) not in s:
            coupon[:, 1, 1] = coupon[:, 0, 0] * turn + asymmetry
    return coupon
