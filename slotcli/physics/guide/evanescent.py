"""How the slots of one guide act on each other through its evanescent modes."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from slotcli.numerics.arrays import Complexes, Indices, Reals
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import wavenumber
from slotcli.physics.slot import aperture
from slotcli.physics.slot.moments import SlotField

_NEGLIGIBLE_DECAY = 12.0
"""In nepers. What is left out moves S by under 1e-6."""
_MOST_MODES = 40
"""Across the guide. They serve a gap between two tips of a tenth of its width in full."""


def widest_gap(guide: SlotGeometry, frequency: float) -> float:
    """In m: the longest gap between two slots' tips that the slowest evanescent mode bridges."""
    cutoff = 2 * math.pi / max(guide.a, 2 * guide.b)
    k2 = guide.eps_r * float(wavenumber(np.array(frequency))) ** 2
    return _NEGLIGIBLE_DECAY / math.sqrt(cutoff**2 - k2)


def mode_coupling(
    fields: Sequence[SlotField], first: Indices, second: Indices, distance: Reals, mirrored: bool
) -> Complexes:
    """A for pairs of `fields`, [f, pair, shape, shape]; the first is the nearer to the feed.

    `distance` runs between their centres, or if `mirrored` to the second one's image in a short.
    """
    guide = fields[0].slot
    points, shapes, _ = fields[0].inner.shape
    halves = np.array([field.slot.half_length for field in fields])
    gap = distance - halves[first] - halves[second]
    terms = np.zeros((points, len(gap), shapes, shapes), complex)
    if not len(gap):
        return terms
    # A few sizes of sum serve all gaps, so that rows of one slot share their tips.
    reach = min(4 * math.ceil(_NEGLIGIBLE_DECAY / gap.min() * guide.a / np.pi / 4), _MOST_MODES)
    mu, nu, gamma = _modes(fields[0], reach)
    k2 = guide.eps_r * wavenumber(fields[0].frequency)[:, None] ** 2
    weight = np.where(mu, 2, 1) * np.where(nu, 2, 1) / (2 * guide.a * guide.b * gamma)
    # An image in a short keeps its M_x and its charge, and reverses its M_z.
    strength = np.stack([weight, (k2 if mirrored else -k2) * weight, -k2 * weight], axis=-1)
    # Along the row, so that each slot's tips are still remembered when its next pair comes.
    for pair in np.argsort(first, kind="stable"):
        _, ahead = _tips(fields[first[pair]], reach)
        from_the_feed, from_the_load = _tips(fields[second[pair]], reach)
        behind = from_the_load if mirrored else from_the_feed
        kept = slice(1 + np.searchsorted(gamma[-1], 1.5 * _NEGLIGIBLE_DECAY / gap[pair]))
        decay = strength[:, kept] * np.exp(-gamma[:, kept] * gap[pair])[..., None]
        terms[:, pair] = _flat(ahead[:, :, kept] * decay[:, None]) @ _flat(
            behind[:, :, kept]
        ).swapaxes(1, 2)
    return terms


def _against(series: Complexes, integrals: Reals) -> Complexes:
    """NumPy would first make the large, real factor complex."""
    return series.real @ integrals + 1j * (series.imag @ integrals)


def _flat(values: Complexes) -> Complexes:
    return values.reshape(*values.shape[:2], -1)


def _modes(field: SlotField, reach: int) -> tuple[Indices, Indices, Reals]:
    """μ, ν and γ [f, mode] of the evanescent modes, by cut-off, up to `reach` times TE10's."""
    guide = field.slot
    mu, nu = np.mgrid[: reach + 1, : int(reach * guide.b / guide.a) + 1]
    cutoff2 = mu**2 + (nu * guide.a / guide.b) ** 2
    kept = (cutoff2 <= reach**2) & ((mu > 1) | (nu > 0))
    k2 = guide.eps_r * wavenumber(field.frequency)[:, None] ** 2
    order = np.argsort(cutoff2[kept])
    mu, nu, cutoff2 = (values[kept][order] for values in (mu, nu, cutoff2))
    return mu, nu, np.sqrt(cutoff2 * (np.pi / guide.a) ** 2 - k2)


@lru_cache(maxsize=16)
def _tips(field: SlotField, reach: int) -> list[Complexes]:
    """Charge, M_z and M_x as each mode sees them from the feed's side and from the load's.

    Each is indexed [f, shape, mode, quantity].
    """
    slot = field.slot
    basis = field.basis
    mu, _, gamma = _modes(field, reach)
    kappa = mu * np.pi / slot.a
    angle = mu * np.pi * (slot.offset / slot.a + 0.5)
    e, h = aperture.across(kappa, slot.width)
    e = e * np.cos(angle)
    h = h * np.sin(angle)
    sines, cosines = (part.swapaxes(1, 2) for part in basis.decays(gamma))
    main, loop, across, _ = basis.parts(field.inner)
    tips = []
    for side in (1, -1):
        turned = float(side) ** np.arange(basis.highest + 1)
        along = side * (
            e * _against(turned * main, sines) + kappa * h * _against(turned * loop, sines)
        )
        sideways = h * _against(turned * across, cosines)
        tips.append(
            np.stack([side * gamma[:, None] * along + kappa * sideways, along, sideways], -1)
        )
    return tips
