"""Elliott's coupling between longitudinal slots, as the paper gives it under its equation (2).

Each slot is a filament on its own centre line, with a half-cosine field, in an infinite plate
(Elliott, IEEE Trans. AP-31, 1983). The active admittance of slot n is then

    1/Y_n^a = 1/Y_self + Σ_{m≠n} g_mn·V_m^s/(K2·f_n²·V_n^s)                    (2)

where V^s is the voltage across a slot. Lengths are in m and frequencies in Hz. k is the wavenumber
of free space, β the TE10 phase constant, l half the slot's length, and x its offset.
"""

import numpy as np

from slotcli.numerics import quadrature
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import phase_constant, wavenumber


def slot_factor(slot: SlotGeometry, frequency: Reals) -> Reals:
    """f_n of equation (2): how strongly the TE10 wave drives the slot, [f].

    f_n = q·cos(βl)/(q² − β²/k²)·sin(πx/a),    q = π/(2kl)
    """
    k = wavenumber(frequency)
    beta = phase_constant(frequency, slot)
    half_length = slot.half_length
    q = np.pi / (2 * k * half_length)
    # cos(βl)/(q − β/k), written so that it stays finite where both are 0, as in a filled guide.
    ratio = k * half_length * np.sinc(0.5 - beta * half_length / np.pi)
    return q * ratio / (q + beta / k) * np.sin(np.pi * slot.offset / slot.a)


def elliott_constant(slot: SlotGeometry, frequency: Reals) -> Complexes:
    """K2 = 2/(jβb·(a/λ)³) of equation (2), [f]."""
    width_in_wavelengths = slot.a * wavenumber(frequency) / (2 * np.pi)
    return 2 / (1j * phase_constant(frequency, slot) * slot.b * width_in_wavelengths**3)


def coupling_integral(k: Reals, half_length: float, along: Reals, across: Reals) -> Complexes:
    """g_mn of equation (2), for equal slots that lie `along` and `across` apart, [f, pair].

    The paper integrates over both slots. R depends only on the shift s between the two points, so
    after an integration by parts one integral is left:

        g_mn = ∫ (k·P(s) − Q(s)/k)·exp(−jkR)/R ds,    R² = (along + s)² + across²

    P is the half cosine's correlation with itself, and Q that of its derivative.
    """
    length = 2 * half_length
    alpha = np.pi / length
    # Slots that nearly touch need more points.
    closest = np.hypot(np.maximum(along - length, 0), across).min(initial=np.inf)
    nodes, weights = quadrature.gauss(int(min(400, 32 + 8 * np.ceil(length / closest))))
    shift = length * nodes

    cosine_part = (length - shift) * np.cos(alpha * shift) / 2
    sine_part = np.sin(alpha * shift) / (2 * alpha)
    of_field = cosine_part + sine_part
    of_derivative = alpha**2 * (cosine_part - sine_part)
    overlap = (k[:, None] * of_field - of_derivative / k[:, None]) * length * weights

    g_mn = np.zeros((len(k), len(along)), complex)
    for signed_shift in (shift, -shift):
        distance = np.hypot(along[:, None] + signed_shift, across[:, None])
        green = np.exp(-1j * k[:, None, None] * distance) / distance
        g_mn += np.einsum("fps,fs->fp", green, overlap)
    return g_mn


def paper_coupling(geometry: Geometry, frequency: Reals) -> Complexes:
    """g_mn/(K2·f_m·f_n): the mutual impedance of slots 1 to N − 1 places apart, [f, apart − 1]."""
    slot = geometry.slot
    apart = np.arange(1, geometry.count)
    on_the_other_side = np.array([other.offset != slot.offset for other in geometry.slots[1:]], int)
    g_mn = coupling_integral(
        wavenumber(frequency),
        slot.half_length,
        along=apart * geometry.spacing,
        across=2 * slot.offset * on_the_other_side,
    )
    k2 = elliott_constant(slot, frequency)
    f_n = slot_factor(slot, frequency)
    # f_m changes its sign with the slot's side.
    return (-1.0) ** on_the_other_side * g_mn / (k2 * f_n**2)[:, None]
