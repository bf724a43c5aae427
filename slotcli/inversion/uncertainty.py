"""First-order propagation of uncertainty (the GUM, JCGM 100), keeping its correlations.

Every figure is a standard uncertainty.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcli.inversion.resonance import Resonance
from slotcli.numerics.arrays import Complexes, Indices, Mask, Reals

MODEL = "model"
"""The budget's line for the model's own error, and its key under [uncertainty]."""


class Source(NamedTuple):
    """One cause of error, by what one standard deviation of it does to y."""

    name: str
    shared: Complexes | None = None  # [vector, node]: each moves all frequencies together
    independent: Reals | None = None  # in G and in B, and unrelated from point to point
    local: Reals | None = None  # in G and in B, and alike over about one bandwidth
    seen: Reals | None = None  # an error that shows: `local` grows until all `shared` cover it
    assumed: bool = False  # whether a declared `model` takes its place
    declared_as: str | None = None  # the key under [uncertainty] that makes it count even then

    def times(self, factor: Complexes, nodes: Indices) -> "Source":
        """The same error of a quantity that changes by `factor` per unit of y."""

        def scaled(size: Reals | None) -> Reals | None:
            return None if size is None else size * np.abs(factor)

        return self._replace(
            shared=None if self.shared is None else self.shared * factor[nodes],
            independent=scaled(self.independent),
            local=scaled(self.local),
            seen=scaled(self.seen),
        )


class Grid(NamedTuple):
    frequency: Reals
    nodes: Indices
    gain: Reals  # 1/|dS/dy|

    def everywhere(self, variances: Reals) -> Reals:
        """From the nodes. A variance in S is smooth even where that of y is not."""
        if len(self.nodes) == len(self.frequency):
            return variances
        known = self.frequency[self.nodes]
        in_s = variances / self.gain[self.nodes] ** 2
        return np.array([np.interp(self.frequency, known, one) for one in in_s]) * self.gain**2

    def gathered(self, weights: Complexes, index: Indices) -> Complexes:
        """Weights of some points, [..., point], each moved to its nearest node."""
        nearest = np.searchsorted((self.nodes[1:] + self.nodes[:-1]) / 2, index)
        total = np.zeros((len(weights), len(self.nodes)), complex)
        for row, own in zip(total, weights, strict=True):
            np.add.at(row, nearest, own)
        return total


@dataclass(frozen=True)
class BudgetLine:
    source: str
    admittance: float  # rms over G and B around the peak, in units of G0
    gr: float | None
    f_res: float | None


class Uncertainty(NamedTuple):
    g: Reals
    b: Reals
    g_gr: Reals
    b_gr: Reals
    gr: float | None
    f_res: float | None
    budget: tuple[BudgetLine, ...]
    correlation: Reals  # of G with B


def propagate(
    sources: list[Source],
    grid: Grid,
    admittance: Complexes,
    around_peak: Mask,
    resonance: Resonance | None,
    given_gr: float | None = None,
) -> Uncertainty:
    """A `given_gr` normalises in place of the resonance's, and counts as exact."""
    frequency = grid.frequency
    none = np.zeros((0, len(grid.nodes)), complex)
    each = [none if one.shared is None else one.shared for one in sources]
    shared = np.concatenate(each)
    ends = np.cumsum([len(one) for one in each]).tolist()
    # Rows 0 and 1 are for Gr and f_res.
    index = np.zeros(0, int)
    weights = np.zeros((2, 0), complex)
    if resonance is not None:
        index = resonance.index
        weights = np.array([resonance.conductance_weights, resonance.frequency_weights])
    moves = (grid.gathered(weights, index) @ shared.T).real
    with_gr = moves[0] @ shared
    g = shared.real
    b = shared.imag
    sums = [
        (g * g).sum(axis=0),
        (b * b).sum(axis=0),
        (g * b).sum(axis=0),
        with_gr.real,
        with_gr.imag,
    ]
    totals = grid.everywhere(np.array(sums))
    variance = totals[:2]
    of_g_and_b = totals[2]
    covariance = totals[3:]

    near = around_peak[grid.nodes] if around_peak[grid.nodes].any() else np.ones(len(grid.nodes))
    of_shared = np.vstack([(g * g + b * b) @ near / (2 * near.sum()), moves**2])
    covered = (variance[0] + variance[1]) / 2
    rows = np.flatnonzero(around_peak)
    rest = np.zeros(len(frequency))
    local_with_gr = np.zeros(len(frequency), complex)
    lines = np.zeros((len(sources), 3))
    for line, source, own, end in zip(lines, sources, each, ends, strict=True):
        line += of_shared[:, end - len(own) : end].sum(axis=1)
        local = source.local
        if local is not None and source.seen is not None:
            local = np.sqrt(np.fmax(local**2, source.seen**2 - covered))
        for part in (source.independent, local):
            if part is not None:
                rest += (square := part * part)
                line[0] += square[rows].sum() / len(rows) if len(rows) else math.nan
        if source.independent is not None:
            line[1:] += np.abs(weights) ** 2 @ (square := source.independent[index] ** 2)
            covariance[:, index] += [weights[0].real * square, -weights[0].imag * square]
        if local is not None and resonance is not None:
            at_peak = np.interp(resonance.frequency, frequency[index], local[index])
            line[1:] += np.abs(moved := weights.sum(axis=1) * at_peak) ** 2
            local_with_gr += moved[0].conjugate() * local
    variance += rest

    at_resonance = lines[:, 1:].sum(axis=0)
    if given_gr is not None:
        normalised = variance / given_gr**2
    elif resonance is not None:
        span = resonance.bandwidth or 0.1 * resonance.frequency
        local_with_gr *= np.exp(-(((frequency - resonance.frequency) / span) ** 2))
        covariance += [local_with_gr.real, local_with_gr.imag]
        ratio = np.array([admittance.real, admittance.imag]) / resonance.conductance
        normalised = variance - 2 * ratio * covariance + ratio**2 * at_resonance[0]
        normalised = np.maximum(normalised, 0) / resonance.conductance**2
    else:
        normalised = variance * np.nan
    unknown = np.where(np.isfinite(admittance), 0, np.nan)
    g, b, g_gr, b_gr = np.sqrt([*variance, *normalised]) + unknown
    gr, f_res = (None, None) if resonance is None else np.sqrt(at_resonance).tolist()
    budget = [
        BudgetLine(source.name, size, *((None, None) if resonance is None else others))
        for source, (size, *others) in zip(sources, np.sqrt(lines).tolist(), strict=True)
    ]
    budget.sort(key=lambda line: -line.admittance)
    return Uncertainty(g, b, g_gr, b_gr, gr, f_res, tuple(budget), of_g_and_b / (g * b + 1e-300))
