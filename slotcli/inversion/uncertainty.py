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
    is_misfit: bool = False  # whether the sweeps show it, so that only `model = 0` leaves it out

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
    """A sweep's points, and the few among them, the nodes, at which shared errors are known."""

    frequency: Reals
    nodes: Indices
    gain: Reals  # 1/|dS/dy| at each point

    def everywhere(self, variances: Reals) -> Reals:
        """From [row, node] to [row, f]. A variance in S is smooth even where that of y is not."""
        if len(self.nodes) == len(self.frequency):
            return variances
        known = self.frequency[self.nodes]
        in_s = variances / self.gain[self.nodes] ** 2
        return np.array([np.interp(self.frequency, known, row) for row in in_s]) * self.gain**2

    def gathered(self, weights: Complexes, index: Indices) -> Complexes:
        """The weights of some points, [row, point], each moved to its nearest node."""
        nearest = np.searchsorted((self.nodes[1:] + self.nodes[:-1]) / 2, index)
        at_nodes = np.zeros((len(weights), len(self.nodes)), complex)
        for total, row in zip(at_nodes, weights, strict=True):
            np.add.at(total, nearest, row)
        return at_nodes


@dataclass(frozen=True)
class BudgetLine:
    """One source's part of each uncertainty."""

    source: str
    admittance: float  # rms over G and B around the peak, in units of G0
    gr: float | None  # in units of G0
    f_res: float | None  # in Hz


class Uncertainty(NamedTuple):
    g: Reals  # of G/G0 at each point
    b: Reals
    g_gr: Reals  # of G/Gr, in which part of a shared error cancels
    b_gr: Reals
    gr: float | None
    f_res: float | None
    budget: tuple[BudgetLine, ...]  # the costliest first
    correlation: Reals  # of G with B


class _Shared(NamedTuple):
    """What the errors that move all frequencies together add up to."""

    variance: Reals  # of G and of B, [2, f]
    g_with_b: Reals  # their covariance, [f]
    with_gr: Reals  # the covariance of G and of B with Gr, [2, f]
    lines: Reals  # each source's variance of y around the peak, of Gr and of f_res, [source, 3]


def propagate(
    sources: list[Source],
    grid: Grid,
    admittance: Complexes,
    around_peak: Mask,
    resonance: Resonance | None,
    given_gr: float | None = None,
) -> Uncertainty:
    """Add up the sources at each point, and in Gr and f_res.

    The budget is averaged `around_peak`. A `given_gr` normalises in place of the resonance's, and
    counts as exact.
    """
    frequency = grid.frequency
    # A change of y moves Gr and f_res by Re(weights @ change[index]).
    index = np.zeros(0, int)
    weights = np.zeros((2, 0), complex)
    if resonance is not None:
        index = resonance.index
        weights = np.array([resonance.conductance_weights, resonance.frequency_weights])
    variance, g_with_b, with_gr, lines = _shared_errors(sources, grid, around_peak, index, weights)

    covered = (variance[0] + variance[1]) / 2
    budgeted = np.flatnonzero(around_peak)
    unshared = np.zeros(len(frequency))
    local_with_gr = np.zeros(len(frequency), complex)
    for line, source in zip(lines, sources, strict=True):
        local = source.local
        if local is not None and source.seen is not None:
            local = np.sqrt(np.fmax(local**2, source.seen**2 - covered))
        for size in (source.independent, local):
            if size is not None:
                square = size * size
                unshared += square
                line[0] += square[budgeted].sum() / len(budgeted) if len(budgeted) else math.nan
        if source.independent is not None:
            square = source.independent[index] ** 2
            line[1:] += np.abs(weights) ** 2 @ square
            with_gr[:, index] += [weights[0].real * square, -weights[0].imag * square]
        if local is not None and resonance is not None:
            # It is alike over the whole resonance, so it does not average out there.
            at_peak = np.interp(resonance.frequency, frequency[index], local[index])
            moved = weights.sum(axis=1) * at_peak
            line[1:] += np.abs(moved) ** 2
            local_with_gr += moved[0].conjugate() * local
    variance += unshared
    variance_of_gr, variance_of_f_res = lines[:, 1:].sum(axis=0)

    if given_gr is not None:
        normalised = variance / given_gr**2
    elif resonance is not None:
        # A local error has less and less in common with Gr's, away from the resonance.
        span = resonance.bandwidth or 0.1 * resonance.frequency
        local_with_gr *= np.exp(-(((frequency - resonance.frequency) / span) ** 2))
        with_gr += [local_with_gr.real, local_with_gr.imag]
        ratio = np.array([admittance.real, admittance.imag]) / resonance.conductance
        normalised = variance - 2 * ratio * with_gr + ratio**2 * variance_of_gr
        normalised = np.maximum(normalised, 0) / resonance.conductance**2
    else:
        normalised = variance * np.nan

    unknown = np.where(np.isfinite(admittance), 0, np.nan)
    u_g, u_b = np.sqrt(variance) + unknown
    u_g_gr, u_b_gr = np.sqrt(normalised) + unknown
    budget = [
        BudgetLine(source.name, of_y, of_gr if resonance else None, of_f_res if resonance else None)
        for source, (of_y, of_gr, of_f_res) in zip(sources, np.sqrt(lines).tolist(), strict=True)
    ]
    budget.sort(key=lambda line: -line.admittance)
    return Uncertainty(
        g=u_g,
        b=u_b,
        g_gr=u_g_gr,
        b_gr=u_b_gr,
        gr=float(np.sqrt(variance_of_gr)) if resonance else None,
        f_res=float(np.sqrt(variance_of_f_res)) if resonance else None,
        budget=tuple(budget),
        correlation=g_with_b / (u_g * u_b + 1e-300),
    )


def _shared_errors(
    sources: list[Source], grid: Grid, around_peak: Mask, index: Indices, weights: Complexes
) -> _Shared:
    none = np.zeros((0, len(grid.nodes)), complex)
    of_each_source = [none if source.shared is None else source.shared for source in sources]
    errors = np.concatenate(of_each_source)
    g = errors.real
    b = errors.imag
    of_resonance = (grid.gathered(weights, index) @ errors.T).real
    with_gr = of_resonance[0] @ errors
    at_nodes = [(g * g).sum(axis=0), (b * b).sum(axis=0), (g * b).sum(axis=0)]
    totals = grid.everywhere(np.array([*at_nodes, with_gr.real, with_gr.imag]))

    near = around_peak[grid.nodes] if around_peak[grid.nodes].any() else np.ones(len(grid.nodes))
    of_each_error = np.vstack([(g * g + b * b) @ near / (2 * near.sum()), of_resonance**2])
    ends = np.cumsum([len(source) for source in of_each_source])
    lines = [part.sum(axis=1) for part in np.split(of_each_error, ends[:-1], axis=1)]
    variance, (g_with_b,), with_gr = np.split(totals, [2, 3])
    return _Shared(variance, g_with_b, with_gr, np.array(lines))
