"""What the analyser itself does to a series: its receiver compresses, and its average lags.

    compressed_n = S_n·(1 − c·|S_n|²),    saved_n = (1 − α)·compressed_n + α·saved_(n−1)

S is indexed [..., sweep, trace, f].
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.peel.unknowns import Shapes, Terms, Unknown, constant

STALE = "stale average"  # α
COMPRESSION = "compression"  # c

_STALE_SHARE = 0.08
"""What a running average holds of the old state after two or three times its count of sweeps."""
_FRESH_SHARE = 5e-4
"""The same of an average that was restarted: nothing that would matter."""
_COMPRESSED = 0.02
"""At |S| = 1: 0.17 dB, as at an analyser's highest power."""
_LINEAR = 2e-4
"""The same at its default power: 0.002 dB."""


def stated(frequency: Reals) -> Shapes:
    return dict.fromkeys((STALE, COMPRESSION), np.zeros((1, len(frequency))))


def unknowns() -> Iterator[Unknown]:
    for term, faulty, sound in (
        (STALE, _STALE_SHARE, _FRESH_SHARE),
        (COMPRESSION, _COMPRESSED, _LINEAR),
    ):
        yield Unknown(
            term,
            faulty,
            if_sound=sound,
            positive=True,
            source="analyser",
            shapes=partial(constant, term),
        )


def saved(terms: Terms, mated: Mask, s: Complexes, by_term: Terms) -> tuple[Complexes, Terms]:
    """S and its derivatives as they are saved, with those by α and by c.

    The compression is too slight to change the other derivatives.
    """
    average, by_stale = _averaging(float(terms[STALE][0, 0, 0].real), mated)
    by_compression = -s * np.abs(s) ** 2
    s = s + terms[COMPRESSION].real * by_compression
    by_term = by_term | {COMPRESSION: by_compression[None]}
    by_term = {name: _mixed(average, effect) for name, effect in by_term.items()}
    return _mixed(average, s), by_term | {STALE: _mixed(by_stale, s)[None]}


def _averaging(stale: float, mated: Mask) -> tuple[Reals, Reals]:
    """The matrix from the sweeps to what is saved, and its derivative by α, [saved, sweep].

    The first sweep and the standards follow a change of the whole bench, which takes long enough.
    """
    follows_a_peel = np.diag(mated & (np.arange(len(mated)) > 0)).astype(float)
    identity = np.eye(len(mated))
    one_before = follows_a_peel @ np.eye(len(mated), k=-1)
    recursion = np.linalg.inv(identity - stale * one_before)
    matrix = recursion @ (identity - stale * follows_a_peel)
    return matrix, recursion @ (one_before @ matrix - follows_a_peel)


def _mixed(matrix: Reals, s: Complexes) -> Complexes:
    flat = np.ascontiguousarray(s).reshape(*s.shape[:-2], -1).view(float)
    return np.asarray((matrix @ flat).view(complex).reshape(s.shape))
