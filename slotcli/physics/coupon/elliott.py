"""The paper's coupling between slots: half cosines on filaments, outside an infinite plate.

symbol  function            source
f_n     slot_factor         Elliott, IEEE Trans. AP-31, 1983; under equation (2) of the paper
K2      elliott_constant    the same
g_mn    coupling_integral   the same, integrated by parts
"""

import numpy as np

from slotcli.numerics import quadrature
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import phase_constant, wavenumber
from slotcli.physics.slot.aperture import Basis


def slot_factor(slot: SlotGeometry, frequency: Reals) -> Reals:
    along = Basis(slot.half_length, 1).spectra(phase_constant(frequency, slot))[0][:, 1].real
    return wavenumber(frequency) / 2 * along * np.sin(np.pi * slot.offset / slot.a)


def elliott_constant(slot: SlotGeometry, frequency: Reals) -> Complexes:
    width_in_wavelengths = slot.a * wavenumber(frequency) / (2 * np.pi)
    return 2 / (1j * phase_constant(frequency, slot) * slot.b * width_in_wavelengths**3)


def coupling_integral(k: Reals, half_length: float, along: Reals, across: Reals) -> Complexes:
    """g_mn, indexed [f, pair], of filaments whose centres lie `along` and `across` apart."""
    length = 2 * half_length
    alpha = np.pi / (2 * half_length)
    closest = np.hypot(np.maximum(along - length, 0), across).min(initial=np.inf)
    nodes, weights = quadrature.gauss(int(min(400, 32 + 8 * np.ceil(length / closest))))
    shift = length * nodes
    # The half cosine's correlation with itself, and that of its derivative.
    slow = (length - shift) * np.cos(alpha * shift) / 2
    fast = np.sin(alpha * shift) / (2 * alpha)
    overlap = (
        (k[:, None] * (slow + fast) - alpha**2 * (slow - fast) / k[:, None]) * length * weights
    )
    total = np.zeros((len(k), len(along)), complex)
    for side in (shift, -shift):
        distance = np.hypot(along[:, None] + side, across[:, None])
        total += np.einsum(
            "fnu,fu->fn", np.exp(-1j * k[:, None, None] * distance) / distance, overlap
        )
    return total


def paper_coupling(geometry: Geometry, frequency: Reals) -> Complexes:
    """g_mn/(K2·f_m·f_n) for m − n = 1 … N − 1."""
    slot = geometry.slot
    steps = np.arange(1, geometry.count)
    opposite = np.array([one.offset != slot.offset for one in geometry.slots[1:]], int)
    scale = elliott_constant(slot, frequency) * slot_factor(slot, frequency) ** 2
    integral = coupling_integral(
        wavenumber(frequency),
        slot.half_length,
        steps * geometry.spacing,
        2 * slot.offset * opposite,
    )
    return (-1.0) ** opposite * integral / scale[:, None]
