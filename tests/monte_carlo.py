"""How often the truth lies within 2u, when the only errors are the ones that were declared."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.stats import halfnorm

import slotcli
from slotcli.bench.as_built import set_up
from slotcli.extracting.extraction import extract_sweeps
from slotcli.extracting.settings import Settings
from slotcli.extracting.sources import as_sweep, standards_of
from slotcli.physics.coupon.model import Solver
from tests.support import coupon

FREQUENCY = np.linspace(12.5e9, 16e9, 71)
WAYS = {
    "shorted": ("short", "s11"),
    "s11": ("matched", "s11"),
    "s21": ("matched", "s21"),
    "both": ("matched", "both"),
}
LEADS = {"lead1": 30, "lead2": 35}
TOLERANCES = {
    "a": 0.01,
    "b": 0.01,
    "wall": 0.02,
    "length": 0.02,
    "width": 0.02,
    "offset": 0.02,
    "spacing": 0.005,
    "short_distance": 0.02,
    "lead1": 0.02,
    "lead2": 0.02,
}


def _array(way, **uncertainty):
    return coupon(termination=WAYS[way][0], **LEADS, uncertainty={"model": 0, **uncertainty})


def _coverage(results, exact):
    """The shares within 2u: of G and B, of G/Gr and B/Gr, and of Gr and f_res."""

    def share(names, rows):
        hits = [
            np.atleast_1d(
                np.abs(getattr(r, name) - getattr(exact, name)) <= 2 * getattr(r, f"u_{name}")
            )[rows(r)]
            for r in results
            for name in names
        ]
        return float(np.concatenate(hits).mean())

    return (
        share(["g_g0", "b_g0"], lambda r: r.ok),
        share(["g_gr", "b_gr"], lambda r: r.ok),
        share(["gr", "f_res"], lambda r: 0 * np.arange(1)),
    )


def _exact(array, way):
    """Theory's y in the rows, and f_res and Gr as the ideal sweep gives them."""
    ideal = slotcli.extract(slotcli.simulate(array, FREQUENCY), array, param=WAYS[way][1])
    return replace(ideal, y=slotcli.predict(array, FREQUENCY).y)


def _extracted(sweeps, array, way):
    """As the files of one folder are, which share what depends on the coupon alone."""
    setup, last_searches = set_up(array, standards_of(array)), {}
    settings = replace(Settings.of(param=WAYS[way][1]), solver=Solver.MODAL)
    return [extract_sweeps([as_sweep(one)], setup, settings, last_searches) for one in sweeps]


def noise_coverage(way, trials, declared=True, noise=0.003):
    array = _array(way, **({"s": noise} if declared else {}))
    sweeps = (slotcli.simulate(array, FREQUENCY, noise=noise, seed=seed) for seed in range(trials))
    return _coverage(_extracted(sweeps, array, way), _exact(array, way))


@lru_cache(maxsize=2)
def _built(termination, key, trials):
    """A length's error is one number per sweep, so its sizes are stratified. Signs alternate."""
    array = coupon(termination=termination, **LEADS)
    y = slotcli.predict(array, FREQUENCY).y
    draw = np.arange(trials)
    errors = TOLERANCES[key] * (-1) ** draw * halfnorm.ppf((draw + 0.5) / trials)
    built = (replace(array, **{key: getattr(array, key) + error}) for error in errors)
    return [slotcli.simulate(one, FREQUENCY, y) for one in built]


def length_coverage(way, key, trials):
    array, sweeps = _array(way, s=0, **{key: TOLERANCES[key]}), _built(WAYS[way][0], key, trials)
    return _coverage(_extracted(sweeps, array, way), _exact(array, way))


def lengths_that_matter(way):
    unused = {"shorted": ["lead2"], "s11": ["lead2", "short_distance"]}.get(way, ["short_distance"])
    return [key for key in TOLERANCES if key not in unused]
