"""Does the slot resonate where theory puts it?

A wrong `length` barely changes y, so the fit does not object. But a design takes the difference
for the shop's own, and builds it into every slot.
"""

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.findings.slot import Detuning
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.slot.theory import SlotCircuit, detuning_rate
from slotcli.quantities.trust import length_errors, theory_errors
from slotcli.quantities.units import MM


def detuning_at(
    array: SlotArray,
    slot: SlotGeometry,
    frequency: Reals,
    theory: SlotCircuit,
    y: Complexes,
    u_b: Reals,
) -> Detuning | None:
    """The slot's reactance against theory's, at the point nearest to its resonance.

    It is None if they agree within two standard uncertainties. y and the u of B are given at each
    frequency.
    """
    measured = 1 / (y - 1j * theory.background)
    known = np.isfinite(u_b)
    reactance = measured.imag / measured.real
    if not known.any():
        return None
    at = int(np.argmin(np.where(known, np.abs(reactance), np.inf)))
    departure = float(reactance[at] - theory.impedance[at].imag / theory.impedance[at].real)
    rate = detuning_rate(slot, float(frequency[at])) * MM
    usual, u_length = length_errors(array)
    gr_error, _ = theory_errors(array)
    doubts = (
        u_length * array.length * rate,
        # Away from the resonance, an error in Gr or in the bandwidth looks the same.
        2 * gr_error * reactance[at],
        u_b[at] * abs(measured[at]) ** 2 / measured[at].real,
    )
    if not abs(departure - usual * array.length * rate) > 2 * np.linalg.norm(doubts):
        return None
    longer = departure / rate
    cover = "the `cover`" if array.cover else "for a film or a radome, which needs a `cover`"
    return Detuning(
        departure,
        f"the slot resonates {'below' if longer > 0 else 'above'} where theory puts it, as if it "
        f"were {abs(longer):.2f} mm {'longer' if longer > 0 else 'shorter'} than `length = "
        f"{array.length:g}`. y holds for the slot as cut, but a design from it may not: check "
        f"`length`, `ends` and `wall`, and {cover}",
    )
