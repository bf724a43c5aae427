"""Rows near the built one: how far their sidelobes range, and which trims would lower them."""

import numpy as np

from slotcli.designing.analysis.analysis import Trim
from slotcli.designing.analysis.patterns import array_factor_sidelobes
from slotcli.designing.built.evidence import sizes_of
from slotcli.designing.row_model.adjustable import AdjustableRow
from slotcli.designing.row_model.nearby_rows import Behaviour
from slotcli.designing.synthesis.goal import Goal
from slotcli.designing.synthesis.request import USUAL_LOAD
from slotcli.designing.synthesis.trial_array import State
from slotcli.numerics.arrays import Complexes, Reals

_TRIED = np.linspace(0, 1.5, 76)[1:]
"""In X/R: by how much a trim may detune a slot."""
_LEAST_GAIN = 0.7
"""In dB. A trim that gains less is not worth setting the antenna up again."""
_LEAST_TRIM = 0.05
"""In X/R: twice what a good mill misses by."""
_MOST_TRIMS = 6
"""An antenna that needs more is better cut anew."""
_BATCH = 50
"""Rows that are solved at once, which bounds the memory."""


def state_of(model: AdjustableRow, frequency: float) -> State:
    """The model's own row, solved as a design's trial is."""
    array = model.array
    sizes = sizes_of(array)
    # A goal's taper is here only to say which way each slot is turned.
    taper = np.sign(sizes[1:]) * (-1) ** np.arange(array.slots)
    return State(
        Goal(model, frequency, taper, None if array.shorted else USUAL_LOAD), np.abs(sizes)
    )


def tuning_rates(state: State) -> Reals:
    """Of each slot's X/R, per mm of its first size."""
    by_logarithm = state.nearby.by_size.detuning[0].imag / state.matrices.impedances.real
    return np.asarray(by_logarithm / state.sizes[0])


def sidelobes_with(state: State, errors: Reals) -> Reals:
    """Of the array factor in dB, for each set of errors, [row, size, n]."""
    return _sidelobes(state, _solved(state, errors).moments)


def trims_for(state: State, designed: Complexes) -> tuple[Trim, ...]:
    """One slot at a time: the trim that brings the moments nearest to the `designed` ones."""
    count = len(designed)
    rates = tuning_rates(state)
    made = np.zeros((2, count))
    (level,) = sidelobes_with(state, made[None])
    trims: list[Trim] = []
    for _ in range(min(_MOST_TRIMS, count)):
        tried = [
            (slot, size / rates[slot])
            for slot in np.flatnonzero(made[0] == 0).tolist()
            for size in _TRIED[_TRIED >= _LEAST_TRIM]
        ]
        errors = np.tile(made, (len(tried), 1, 1))
        for trial, (slot, more) in enumerate(tried):
            errors[trial, 0, slot] = more
        rows = _solved(state, errors)
        likeness = np.abs(rows.moments @ designed.conj()) / np.linalg.norm(rows.moments, axis=1)
        best = int(likeness.argmax())
        (lower,) = _sidelobes(state, rows.moments[[best]])
        if not lower < level - _LEAST_GAIN:
            break
        slot, more = tried[best]
        made = errors[best]
        level = lower
        trims.append(Trim(slot + 1, float(more), float(lower), float(abs(rows.s[best, 0]))))
    return tuple(trims)


def _solved(state: State, errors: Reals) -> Behaviour:
    by_size = state.nearby.by_size
    batches = []
    for batch in np.array_split(errors / state.sizes, 1 + len(errors) // _BATCH):
        growth = np.exp((batch * by_size.growth).sum(axis=1))
        batches.append(state.nearby.solved((batch * by_size.detuning).sum(axis=1), growth))
    return Behaviour(*map(np.concatenate, zip(*batches, strict=True)))


def _sidelobes(state: State, moments: Complexes) -> Reals:
    return array_factor_sidelobes(moments, state.goal.wavenumber * state.goal.layout.spacing)
