"""First-order propagation of uncertainty (the GUM, JCGM 100), keeping its correlations.

Every figure is a standard uncertainty.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcli.inversion.resonance import Resonance
from slotcli.numerics.arrays import Complexes, Mask, Reals


class Source(NamedTuple):
    """One cause of error, by what one standard deviation of it does to y."""

    name: str
    shared: Complexes | None = None  # [vector, f]: each moves all frequencies together
    independent: Reals | None = None  # in G and in B, and unrelated from point to point
    local: Reals | None = None  # in G and in B, and alike over about one bandwidth

    def times(self, factor: Complexes) -> "Source":
        """For a quantity that changes by `factor` per unit of y."""
        return Source(
            self.name,
            None if self.shared is None else self.shared * factor,
            None if self.independent is None else self.independent * np.abs(factor),
            None if self.local is None else self.local * np.abs(factor),
        )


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
    frequency: Reals,
    admittance: Complexes,
    around_peak: Mask,
    resonance: Resonance | None,
    given_gr: float | None = None,
) -> Uncertainty:
    """A `given_gr` normalises in place of the resonance's, and counts as exact."""
    variance, covariance = np.zeros((2, 2, len(frequency)))
    at_resonance, of_g_and_b = np.zeros(2), np.zeros(len(frequency))
    budget, rows = [], np.flatnonzero(around_peak)
    for source in sources:
        own = _variance(source, len(frequency))
        variance += own
        if source.shared is not None:
            of_g_and_b += (source.shared.real * source.shared.imag).sum(axis=0)
        typical = math.sqrt(own.take(rows, axis=1).mean()) if len(rows) else math.nan
        if resonance is None:
            budget.append(BudgetLine(source.name, typical, None, None))
            continue
        own_at_resonance, with_gr = _at_resonance(source, frequency, resonance)
        at_resonance += own_at_resonance
        covariance += with_gr
        budget.append(BudgetLine(source.name, typical, *np.sqrt(own_at_resonance).tolist()))

    if given_gr is not None:
        normalised = variance / given_gr**2
    elif resonance is not None:
        ratio = np.array([admittance.real, admittance.imag]) / resonance.conductance
        normalised = variance - 2 * ratio * covariance + ratio**2 * at_resonance[0]
        normalised = np.maximum(normalised, 0) / resonance.conductance**2
    else:
        normalised = variance * np.nan
    unknown = np.where(np.isfinite(admittance), 0, np.nan)
    g, b, g_gr, b_gr = np.sqrt([*variance, *normalised]) + unknown
    gr, f_res = (None, None) if resonance is None else np.sqrt(at_resonance).tolist()
    budget.sort(key=lambda line: -line.admittance)
    return Uncertainty(g, b, g_gr, b_gr, gr, f_res, tuple(budget), of_g_and_b / (g * b + 1e-300))


def _variance(source: Source, points: int) -> Reals:
    """Of G and of B."""
    variance = np.zeros((2, points))
    if source.shared is not None:
        variance += [(source.shared.real**2).sum(axis=0), (source.shared.imag**2).sum(axis=0)]
    for part in (source.independent, source.local):
        if part is not None:
            variance += part**2
    return variance


def _at_resonance(source: Source, frequency: Reals, resonance: Resonance) -> tuple[Reals, Reals]:
    """The variances of Gr and f_res, and the covariances of G and of B with Gr."""
    index = resonance.index
    weights = np.array([resonance.conductance_weights, resonance.frequency_weights])
    variance, covariance = np.zeros(2), np.zeros(len(frequency), complex)
    if source.shared is not None:
        moves = (weights @ source.shared[:, index].T).real
        variance += (moves**2).sum(axis=1)
        covariance += moves[0] @ source.shared
    if source.independent is not None:
        variance += np.abs(weights) ** 2 @ source.independent[index] ** 2
        covariance[index] += weights[0].conj() * source.independent[index] ** 2
    if source.local is not None:
        totals = weights.sum(axis=1) * np.interp(
            resonance.frequency, frequency[index], source.local[index]
        )
        variance += np.abs(totals) ** 2
        span = resonance.bandwidth or 0.1 * resonance.frequency
        likeness = np.exp(-(((frequency - resonance.frequency) / span) ** 2))
        covariance += totals[0].conj() * source.local * likeness
    return variance, np.array([covariance.real, covariance.imag])
