"""Designs as they would be built, each solved from its own dimensions."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.stats import norm, qmc

import slotcli
from tests.field_solver import array_factor, sample_array
from tests.support import taped

X_BAND = np.linspace(8.2e9, 10.8e9, 131)
DRAWN = sample_array("wr90_6slot", wall=1.27, ends="round", length=15.6, lead1=40)
BUILT = replace(DRAWN, a=22.96, conductivity=1.5e7)


def measured(drawn, built, band):
    sweep = slotcli.simulate(built, band, noise=0.0005, seed=0)
    return slotcli.extract(sweep, drawn, blank=taped(built, band, 0.0005))


@cache
def wide_coupon():
    return measured(DRAWN, BUILT, X_BAND)


def reflection(design, **guide):
    row = replace(design.array, **guide)
    return abs(slotcli.simulate(row, [design.analysis.at]).trace("s11")[0])


def built_rows(design, errors, tolerance, count, seed=1):
    """|S11| and the sidelobe level of each, [build, 2]. `errors` are the design's `uncertainty`."""
    keys, at, draw = design.array.keys(), design.analysis.at, np.random.default_rng(seed)
    errors = {key: size for key, size in errors.items() if size}
    shares = norm.ppf(qmc.LatinHypercube(len(errors), seed=seed).random(count))
    found = []
    for share in shares:
        error = dict(zip(errors, share * list(errors.values()), strict=True))
        kelvin, longer, aside = (error.pop(key, 0) for key in ("temperature", "length", "offset"))
        built = keys | {key: keys[key] + size for key, size in error.items()}
        for key, common in (("lengths", longer), ("offsets", aside)):
            built[key] = keys[key] + draw.normal(common, tolerance, design.array.slots)
        if "eps_r" in keys:
            built["eps_r"] *= 1 - 100e-6 * kelvin
        # A row that has grown is the same row at a higher frequency.
        row, frequency = slotcli.SlotArray(**built), at * (1 + 23e-6 * kelvin)
        sweep = slotcli.simulate(row, [frequency])
        found.append(
            (abs(sweep.trace("s11")[0]), array_factor(sweep.voltages[0], row, frequency)[1])
        )
    return np.array(found)


def match_shifts(design, errors):
    """How far 1u of each error moves the middle of the matched band, as a share of it."""

    def middle(key, size):
        keys = design.array.keys()
        name = "lengths" if key == "length" else key
        row = slotcli.SlotArray(**keys | {name: (np.array(keys[name]) + size).tolist()})
        return np.mean(slotcli.analyse(row, points=2).matched_band)

    moved = [middle(key, size) - middle(key, -size) for key, size in errors.items() if size]
    return np.array(moved) / 2 / design.analysis.at
