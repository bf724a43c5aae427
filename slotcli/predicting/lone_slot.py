"""Theory's result for one slot, in the same form as a measured one."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from slotcli.coupon import Slot, SlotArray, check_kind
from slotcli.inversion.resonance import find_resonance
from slotcli.inversion.status import OK, OUT_OF_BAND, WORD
from slotcli.numerics.interpolation import NODES
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.slot import theory
from slotcli.predicting.band import band_mask, rising_frequencies
from slotcli.quantities import checks
from slotcli.quantities.trust import cautions
from slotcli.result import Result, spread_over

_NEAR = 2.5
"""The reactance over the resistance, up to which a slot counts as near its resonance."""


class PredictedResonance(NamedTuple):
    frequency: float
    conductance: float
    bandwidth: float | None
    series: float


def predict(slot: Slot, frequency: ArrayLike, *, allow_outside: bool = False) -> Result:
    """One longitudinal slot's admittance from its dimensions alone, by the method of moments.

    Parameters
    ----------
    slot : Slot
        The slot and its guide. It needs `wall`, unless `waveguide` gives it.
    frequency : array of float, str or skrf.Frequency
        Rising frequencies in Hz, or text such as "13,14GHz".
    allow_outside : bool
        Whether all of them may lie outside the guide's single-mode band. Points outside it are
        `out_of_band` in any case.

    Returns
    -------
    Result
        With no uncertainties. f_res and Gr are found over the guide's whole band, whichever
        frequencies are asked for.

    Examples
    --------
    >>> slot = slotcli.Slot(waveguide="WR-62", length=10.2, width=1, offset=2.1)
    >>> result = slotcli.predict(slot, [13.5e9, 14e9, 14.5e9])
    >>> print(f"{result.f_res / 1e9:.1f} GHz, Gr/G0 = {result.gr:.2f}")
    14.0 GHz, Gr/G0 = 0.16
    """
    check_kind("slot", slot, Slot)
    allow_outside = checks.switch("allow_outside", allow_outside)
    if isinstance(slot, SlotArray):
        slot.require_theory("predict")
        slot.require_equal("predict")
    slot.require("wall", "theory needs it")
    geometry = slot.slot_geometry()
    frequency = rising_frequencies(frequency)
    inside = band_mask(slot, frequency, allow_outside)
    y = np.zeros(0, complex)
    x = np.zeros(0)
    if inside.any():
        circuit = theory.predict(geometry, frequency[inside])
        y = circuit.admittance
        x = circuit.series.real
    resonance = predicted_resonance(geometry)
    warnings = cautions(slot)
    if resonance is None:
        warnings.append(
            f"the slot has no resonance in {slot.band_text}, so G/Gr and B/Gr are empty"
        )
    unknown = np.full(len(frequency), np.nan)
    return Result(
        file="theory",
        array=slot,
        model="theory",
        param=None,
        frequency=frequency,
        y=spread_over(inside, y),
        x=spread_over(inside, x),
        status=np.where(inside, OK, OUT_OF_BAND).astype(WORD),
        u_g_g0=unknown,
        u_b_g0=unknown,
        u_g_gr=unknown,
        u_b_gr=unknown,
        f_res=resonance.frequency if resonance else None,
        gr=resonance.conductance if resonance else None,
        bandwidth=resonance.bandwidth if resonance else None,
        x_res=resonance.series if resonance else None,
        warnings=tuple(warnings),
    )


@lru_cache(maxsize=16)
def predicted_resonance(slot: SlotGeometry) -> PredictedResonance | None:
    """Theory's, anywhere in the guide's band, or None if the slot has none there."""
    frequency = np.linspace(1.03 * slot.band[0], 0.98 * slot.band[1], 801)
    if frequency[0] >= frequency[-1]:
        return None
    # Near the band's edges theory takes long to sample, so a few points find the resonance first.
    few = np.linspace(frequency[0], frequency[-1], NODES)
    impedance = theory.predict(slot, few).impedance
    detuning = impedance.imag / impedance.real
    low, high = np.sort([detuning[:-1], detuning[1:]], axis=0)
    cells = np.flatnonzero((low < _NEAR) & (high > -_NEAR))
    if not len(cells):
        return None
    frequency = frequency[(frequency >= few[cells[0]]) & (frequency <= few[cells[-1] + 1])]
    circuit = theory.predict(slot, frequency)
    y = circuit.admittance
    # G also rises towards cut-off, so look only near the resonant branch's own resonance.
    near = np.abs(circuit.impedance.imag) < _NEAR * circuit.impedance.real
    found = find_resonance(frequency, y, np.full(len(y), 1e-9), near)
    if found is None:
        return None
    series = float(np.interp(found.frequency, frequency, circuit.series.real))
    return PredictedResonance(found.frequency, found.conductance, found.bandwidth, series)
