"""Seeded random coupons with a known slot, and a judge of which root came back."""

from functools import partial

import numpy as np

import slotcli
from slotcli.physics.coupon.models import MODELS, model_for
from slotcli.physics.coupon.response import Response
from tests.support import changed, coupon, radiation_term

SWEEPS = {
    "wide": lambda generator: np.linspace(12.5e9, 16e9, 71),
    "narrow": lambda generator: generator.uniform(13e9, 15e9) + np.linspace(0, 1e8, 11),
    "single": lambda generator: np.array([generator.uniform(12.8e9, 15.5e9)]),
}


def root_trial(seed, sweep, disturbed, model="refined"):
    """Per point: whether the exact root nearest the truth came back, and whether it passed for
    the right one, as a row does that is `ok` or flagged for its large u alone."""
    generator = np.random.default_rng(seed)
    termination, param = [("short", "s11"), ("matched", "s11"), ("matched", "s21")][seed % 3]
    array = coupon(
        slots=int(generator.integers(1, 25)),
        length=generator.uniform(9.8, 10.8),
        offset=generator.uniform(1, 3.5),
        spacing=generator.uniform(12, 17),
        short_distance=generator.uniform(6, 9),
        layout=["alternating", "same-side"][generator.integers(2)],
        termination=termination,
        # A phase error that is not declared contradicts the array file. This one is 3° at 1.5u.
        uncertainty={"lead1": 0.08 * (1 + (param == "s21"))} if disturbed else None,
    )
    # The slot is a plain resonator, whose frequency and Q owe nothing to slotcli's theory.
    frequency, f_res = SWEEPS[sweep](generator), generator.uniform(13.4e9, 14.8e9)
    detuning = generator.uniform(8, 14) * (frequency / f_res - f_res / frequency)
    y = 1 / (radiation_term(array, frequency) * (generator.uniform(0.95, 1.05) + 1j * detuning))

    measured = slotcli.simulate(
        array, frequency, y, model=model, noise=0.003 * disturbed, seed=seed
    )
    turn = np.exp(1j * np.radians(3) * generator.choice([-1, 1]) * disturbed)
    measured = changed(measured, lambda trace: trace * turn)
    result = slotcli.extract(measured, array, param=param, model=model)

    if disturbed:
        circuit, every = model_for(array.geometry(), frequency, MODELS[model]), np.arange(len(y))
        # The declared lead may have been fitted, and the roots are those behind it.
        passes = 1 if param == "s21" else 2
        at_the_slots = measured.trace(param) * np.exp(
            passes * circuit.gamma * result.array.lead1 * 1e-3
        )
        roots = Response(circuit.circuit(every)).roots(int(param == "s21"), at_the_slots, every)
        roots = roots + 1j * circuit.background
        y = roots[np.abs(roots - y).argmin(axis=0), every]
    return np.abs(result.y - y) < 1e-6, result.ok | (result.status == "uncertain")


def _both_trials(sweep, model, seed):
    return [root_trial(seed, sweep, disturbed, model) for disturbed in (False, True)]


def root_trials(count, sweep, model="refined", mapped=map):
    """For exact sweeps and for disturbed ones, which share each coupon's model."""
    trials = mapped(partial(_both_trials, sweep, model), range(count))
    return np.concatenate(list(trials), axis=2)
