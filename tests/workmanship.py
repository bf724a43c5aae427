"""Coupons as a good shop and a good bench leave them, and coupons with one odd slot."""

from dataclasses import replace
from functools import cache

import numpy as np

import slotcli
from tests.support import changed, coupon, taped

BAND = np.linspace(12.5e9, 16e9, 71)
DRAWN = coupon(lead1=30, lead2=30, conductivity=1.5e7, uncut_blank=True)


@cache
def drawn_y():
    return slotcli.predict(DRAWN, BAND).y


def with_odd_slot(array, number, longer=0, farther=0, side=1):
    lengths, offsets = np.transpose(array.sizes)
    lengths[number - 1] += longer
    offsets[number - 1] = side * (offsets[number - 1] + np.sign(offsets[number - 1]) * farther)
    return replace(array, lengths=lengths, offsets=offsets)


def scattered(array, scatter, draw):
    lengths, offsets = np.transpose(array.sizes) + draw.normal(0, scatter, (2, array.slots))
    return replace(array, lengths=lengths, offsets=offsets)


def with_echoes(sweep, size, draw):
    """What a calibration leaves of directivity and source match, each an echo at its own delay."""
    delays, phases = draw.uniform(0.2e-9, 2e-9, (2, 2, 1)), draw.uniform(0, 1, (2, 2, 1))
    echoes = size * np.exp(2j * np.pi * (phases - delays * sweep.frequency))
    unit, s = np.eye(sweep.ports), sweep.matrix()
    directivity, match = echoes[:, : sweep.ports].transpose(0, 2, 1)[..., None] * unit
    s = directivity + np.linalg.solve(unit - s @ match, s)
    return replace(sweep, s={(i, j): s[:, i - 1, j - 1] for i, j in sweep.s})


def good_work(seed, termination, with_blank, built=None):
    """The result for 25 µm of scatter, echoes of 0.005, and 0.7° of drift after the blank."""
    drawn, draw = replace(DRAWN, termination=termination), np.random.default_rng(seed)
    built = scattered(replace(built or drawn, termination=termination), 0.025, draw)
    sweep, blank = (
        slotcli.simulate(built, BAND, noise=0.0005, seed=seed),
        taped(drawn, BAND, 0.0005),
    )
    if not drawn.shorted:
        blank = replace(blank, s=blank.s | {(1, 2): blank.s[2, 1], (2, 2): blank.s[1, 1][::-1]})
    sweep, blank = (with_echoes(one, 0.005, np.random.default_rng(seed)) for one in (sweep, blank))
    drift = np.exp(1j * np.radians(0.7) * draw.choice([-1, 1]))
    sweep = changed(sweep, lambda trace: trace * drift)
    return slotcli.extract(sweep, drawn, blank=blank if with_blank else None)
