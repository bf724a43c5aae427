"""What an extraction or a prediction returns."""

import os
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from slotcli.coupon import Slot, SlotArray
from slotcli.findings.bench import BenchFindings as BenchFindings
from slotcli.findings.bench import Residual as Residual
from slotcli.findings.origin import Origin
from slotcli.findings.slot import Corrections as Corrections
from slotcli.findings.slot import Detuning as Detuning
from slotcli.findings.slot import TraceFit as TraceFit
from slotcli.inversion.resonance import Resonance
from slotcli.inversion.status import OK, OUT_OF_BAND, UNCERTAIN
from slotcli.inversion.uncertainty import BudgetLine, Uncertainty
from slotcli.numerics.arrays import Complexes, Indices, Mask, Reals, Words
from slotcli.numerics.thinning import evenly_picked
from slotcli.quantities.units import GHZ
from slotcli.sweep import LEFT_OUT

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from skrf import Network

    from slotcli.findings.peel import Peeling

_OPTIONAL_FIELDS = ("corr_gb", "incremental", "u_incremental")
"""A result that is built without one of these gets NaN at each point."""
ROW_FIELDS: tuple[str, ...] = (
    "frequency",
    "y",
    "x",
    "status",
    "u_g_g0",
    "u_b_g0",
    "u_g_gr",
    "u_b_gr",
    *_OPTIONAL_FIELDS,
)
"""The fields that hold a value for each point."""
_LEAST_OK = 0.85
"""The share of a good file's points. A sweep's far ends may be insensitive and do no harm."""


@dataclass(frozen=True)
class Result:
    """One slot's admittance y = (G + jB)/G0 at each frequency, with its uncertainty.

    Arrays hold one value for each frequency, with NaN where it is unknown. Frequencies are in Hz.
    G0 is the admittance of the guide's TE10 wave, and Gr is G at resonance. Each u is a standard
    uncertainty. Trust only the points where `ok` is true. docs/python.md lists every field.

    `to_dataframe`, `to_network`, `plot` and `write` hand it on.
    """

    file: str
    array: Slot
    model: str
    param: str | None  # None for a prediction

    frequency: Reals
    y: Complexes
    x: Reals  # the slot's series reactance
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
    peeling: "Peeling | None" = None  # what a peel series showed beside y
    incremental: Complexes = field(default_factory=lambda: np.zeros(0))  # with no theory
    u_incremental: Reals = field(default_factory=lambda: np.zeros(0))
    origin: Origin | None = None  # the options and the files, for `write`

    def __post_init__(self) -> None:
        for name in _OPTIONAL_FIELDS:
            if len(getattr(self, name)) != len(self.frequency):
                object.__setattr__(self, name, np.full(len(self.frequency), np.nan))

    def __repr__(self) -> str:
        from slotcli.writers.notebook import results

        return results.described(self)

    @property
    def has_theory(self) -> bool:
        """Whether slotcli can predict this kind of slot."""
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
        """The points that can be trusted."""
        return np.asarray(self.status == OK)

    @property
    def flagged(self) -> dict[str, int]:
        """How many points have each status other than ok."""
        return dict(Counter(self.status[~self.ok].tolist()).most_common())

    @property
    def verdict(self) -> str:
        """The file's status: "good", "doubtful", or "failed" where not one point can be used."""
        status = (self.whole or self).status
        status = status[status != OUT_OF_BAND]
        if not np.any((status == OK) | (status == UNCERTAIN)):
            return "failed"
        # Flagged points are judged by their share, and not by the warning that counts them.
        doubts = [warning for warning in self.warnings if not warning.endswith(LEFT_OUT)]
        other_warnings = len(doubts) - (0 if self.ok.all() else 1)
        return "doubtful" if other_warnings > 0 or np.mean(status == OK) < _LEAST_OK else "good"

    def take(self, rows: Indices | Mask) -> "Result":
        """Some of the points, by index or by mask. What was found from the whole sweep stays."""
        chosen: dict[str, Any] = {name: getattr(self, name)[rows] for name in ROW_FIELDS}
        return replace(self, theory=self.theory and self.theory.take(rows), **chosen)

    def thinned(self, most: int) -> "Result":
        """At most so many points, evenly picked."""
        thinned = self.take(evenly_picked(np.arange(len(self.frequency)), most))
        return replace(thinned, whole=self.whole and self.whole.thinned(most))

    def to_dataframe(self, table: str = "points") -> "DataFrame":
        """A table with the columns of the command's CSV.

        Parameters
        ----------
        table : {"points", "summary", "slots", "coupling"}
            A row for each frequency; one row with f_res, Gr and the status; or, of a peel series,
            its slots or their coupling.

        Returns
        -------
        pandas.DataFrame
            Frequencies are in GHz, and unknown values are NaN.

        Examples
        --------
        >>> table = slotcli.extract("demo").to_dataframe()
        >>> table[table.status == "ok"].g_gr.max().round(1)
        np.float64(1.0)
        """
        from slotcli.writers.notebook import results

        return results.dataframe(self, table)

    def to_network(self) -> "Network":
        """The lone slot as a two-port, with both planes at its centre.

        Returns
        -------
        skrf.Network
            At the `ok` points only, since a Network cannot mark one. S is normalised to the TE10
            wave, and the 50 ohms of z0 are only a label.

        Raises
        ------
        SweepError
            If no point is `ok`.

        Examples
        --------
        >>> slot = slotcli.extract("demo").to_network()
        >>> print(f"{slot['14ghz'].s21.s_db.item():.1f} dB")
        -0.6 dB
        """
        from slotcli.writers.notebook import results

        return results.network(self)

    def plot(self) -> "Figure":
        """G and B against frequency with their 95% bands, beside the fit that gave them.

        Returns
        -------
        matplotlib.figure.Figure
            It is open in pyplot, so a notebook or `matplotlib.pyplot.show` displays it.

        Examples
        --------
        >>> slotcli.extract("demo").plot().savefig("slot.png")
        """
        from slotcli.writers.notebook import results

        return results.figure(self)

    def write(
        self, path: str | os.PathLike[str], table: str = "points", *, decimal_comma: bool = False
    ) -> None:
        """Save it in the format that the extension names. No measurement is ever replaced.

        Parameters
        ----------
        path : str or path
            .csv, .json, .txt or .xlsx for the figures; .png, .svg or .pdf for the plot; .html for
            the report; .s2p for the lone slot.
        table : {"points", "summary", "slots", "coupling"}
            Which table a .csv or a .txt file holds, as in `to_dataframe`.
        decimal_comma : bool
            Whether a CSV has decimal commas and semicolons.

        Examples
        --------
        >>> slotcli.extract("demo").write("slot.xlsx")
        """
        from slotcli.writers.notebook import results

        results.write(self, path, table, decimal_comma)


def solved_fields(
    solved: Mask, y: Complexes, u: Uncertainty, resonance: Resonance | None, gr: float | None
) -> dict[str, Any]:
    """The fields of a `Result` that follow from y at the solved points. `gr` is the user's."""
    return {
        "y": spread_over(solved, y),
        "u_g_g0": spread_over(solved, u.g),
        "u_b_g0": spread_over(solved, u.b),
        "u_g_gr": spread_over(solved, u.g_gr),
        "u_b_gr": spread_over(solved, u.b_gr),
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
    """A value for every point: these where `rows` is true, and NaN elsewhere."""
    whole = np.full(len(rows), complex(np.nan, np.nan) if np.iscomplexobj(values) else np.nan)
    whole[rows] = values
    # An infinite value, or one with only one part unknown, is wholly unknown.
    whole[~np.isfinite(whole)] *= np.nan
    return whole


def __getattr__(name: str) -> Any:
    """`Peeling` is a name of this module, but one sweep's run should not pay to import it."""
    if name != "Peeling":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from slotcli.findings.peel import Peeling

    return Peeling
