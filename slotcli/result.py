"""What an extraction or a prediction returns."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from slotcli.coupon import Slot, SlotArray
from slotcli.findings.bench import BenchFindings as BenchFindings
from slotcli.findings.bench import Residual as Residual
from slotcli.findings.peel import Peeling
from slotcli.findings.slot import Corrections as Corrections
from slotcli.findings.slot import Detuning as Detuning
from slotcli.findings.slot import TraceFit as TraceFit
from slotcli.inversion.resonance import Resonance
from slotcli.inversion.status import OK, OUT_OF_BAND, UNCERTAIN
from slotcli.inversion.uncertainty import BudgetLine, Uncertainty
from slotcli.numerics.arrays import Complexes, Indices, Mask, Reals, Words
from slotcli.numerics.thinning import evenly_picked
from slotcli.quantities.units import GHZ

ROW_FIELDS: tuple[str, ...] = (
    "frequency",
    "y",
    "x",
    "status",
    "u_g_g0",
    "u_b_g0",
    "u_g_gr",
    "u_b_gr",
)
_OPTIONAL_FIELDS = ("corr_gb", "incremental", "u_incremental")
ROW_FIELDS += _OPTIONAL_FIELDS
_LEAST_OK = 0.85
"""The share of a good file's points."""


@dataclass(frozen=True)
class Result:
    """Arrays hold one value per frequency, with NaN where it is unknown. Frequencies are in Hz.

    Admittances and x are normalised to the guide's TE10 wave. Each u is a standard uncertainty.
    """

    file: str
    array: Slot
    model: str
    param: str | None

    frequency: Reals
    y: Complexes
    x: Reals
    status: Words
    u_g_g0: Reals
    u_b_g0: Reals
    u_g_gr: Reals
    u_b_gr: Reals

    f_res: float | None = None
    gr: float | None = None  # what G/Gr and B/Gr are normalised to
    gr_given: bool = False
    bandwidth: float | None = None  # between the points where G = Gr/2
    u_f_res: float | None = None
    u_gr: float | None = None
    x_res: float | None = None

    traces: tuple[str, ...] = ()  # the S-parameters that were used
    noise: float | None = None
    noise_origin: str | None = None
    disagreement: float | None = None  # between reflection and transmission, as a fraction of Gr
    beta_error: float | None = None  # the relative correction to β that reconciled them
    budget: tuple[BudgetLine, ...] = ()
    scale: float | None = None  # Gr, or failing that an estimate of it
    theory: "Result | None" = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    sha256: str | None = None
    bench: BenchFindings | None = None
    corrections: Corrections | None = None
    fit: TraceFit | None = None
    whole: "Result | None" = None  # every point of the sweep, where `at` chose a few
    repeats: tuple[str, ...] = ()  # the sweeps that were averaged
    corr_gb: Reals = field(default_factory=lambda: np.zeros(0))  # the correlation of G with B
    detuning: Detuning | None = None  # where the resonance is not theory's
    details: tuple[str, ...] = ()  # those of the notes that only --verbose prints
    peeling: Peeling | None = None  # what a peel series showed beside y
    incremental: Complexes = field(default_factory=lambda: np.zeros(0))  # with no theory
    u_incremental: Reals = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        for name in _OPTIONAL_FIELDS:
            if len(getattr(self, name)) != len(self.frequency):
                object.__setattr__(self, name, np.full(len(self.frequency), np.nan))

    @property
    def has_theory(self) -> bool:
        return not isinstance(self.array, SlotArray) or self.array.slot_kind.has_theory

    @property
    def in_series(self) -> bool:
        """Whether the slot lies in series with the line. y, G, B and Gr are then z, R, X and Rr."""
        return isinstance(self.array, SlotArray) and self.array.slot_kind.series

    @property
    def frequency_ghz(self) -> Reals:
        return self.frequency / GHZ

    @property
    def g_g0(self) -> Reals:
        return self.y.real

    @property
    def b_g0(self) -> Reals:
        return self.y.imag

    @property
    def g_gr(self) -> Reals:
        return np.asarray(self.y.real / (self.gr or np.nan))

    @property
    def b_gr(self) -> Reals:
        return np.asarray(self.y.imag / (self.gr or np.nan))

    @property
    def ok(self) -> Mask:
        return np.asarray(self.status == OK)

    @property
    def flagged(self) -> dict[str, int]:
        """How many points have each status other than ok."""
        return dict(Counter(self.status[~self.ok].tolist()).most_common())

    @property
    def verdict(self) -> str:
        """The file's status. It is "failed" where not one point can be used."""
        words = (self.whole or self).status
        words = words[words != OUT_OF_BAND]
        if not np.any((words == OK) | (words == UNCERTAIN)):
            return "failed"
        # The count of the flagged points is a warning too.
        warned = len(self.warnings) > (not self.ok.all())
        return "doubtful" if warned or np.mean(words == OK) < _LEAST_OK else "good"

    def take(self, rows: Indices | Mask) -> "Result":
        """Some of the points. What was found from the whole sweep stays."""
        chosen: dict[str, Any] = {name: getattr(self, name)[rows] for name in ROW_FIELDS}
        return replace(self, theory=self.theory and self.theory.take(rows), **chosen)

    def thinned(self, most: int) -> "Result":
        """At most so many points, evenly picked."""
        thinned = self.take(evenly_picked(np.arange(len(self.frequency)), most))
        return replace(thinned, whole=self.whole and self.whole.thinned(most))


def solved_fields(
    solved: Mask, y: Complexes, u: Uncertainty, resonance: Resonance | None, gr: float | None
) -> dict[str, Any]:
    """The fields of a `Result` that follow from y at the solved points. `gr` is the caller's."""
    own = {"y": y, "u_g_g0": u.g, "u_b_g0": u.b, "u_g_gr": u.g_gr, "u_b_gr": u.b_gr}
    return {name: spread_over(solved, values) for name, values in own.items()} | {
        "corr_gb": spread_over(solved, u.correlation),
        "f_res": resonance.frequency if resonance else None,
        "gr": gr or (resonance.conductance if resonance else None),
        "gr_given": gr is not None,
        "bandwidth": resonance.bandwidth if resonance else None,
        "u_f_res": u.f_res,
        "u_gr": None if gr else u.gr,
        "budget": u.budget,
    }


def spread_over(rows: Mask, values: Complexes) -> Complexes:
    """Values for some points, with NaN in the others."""
    whole = np.full(len(rows), complex(np.nan, np.nan) if np.iscomplexobj(values) else np.nan)
    whole[rows] = values
    whole[~np.isfinite(whole)] *= np.nan
    return whole
