"""The lengths and offsets that longitudinal slots can have, and a first guess at them.

Sizes are in mm and indexed [size, n]: the lengths, and then the offsets without their signs.
"""

from typing import NamedTuple

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing import unbuildable as fix
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.row_model.adjustable import SizeFault, SizeLimits
from slotcli.designing.row_model.theory_slots import slots_alone
from slotcli.designing.unbuildable import Unbuildable
from slotcli.numerics.arrays import Mask, Reals
from slotcli.physics.guide.wave import wavenumber
from slotcli.quantities.dimensions import farthest_offset
from slotcli.quantities.units import MM

_CROWDED = 0.88
"""A length, over the spacing. The gap between two tips is then about a slot's width."""
_LEAST_OFFSET = 0.002
"""In guide widths. Below it a slot's own resonance is lost in the field that bulges into it."""
_MOST_STEPS = 16
"""Towards a resonant length. Each moves it by a tenth at most."""


class ResonantSlots(NamedTuple):
    """Slots at a few offsets across the broad wall, each resonant when it is alone."""

    offsets: Reals
    lengths: Reals
    conductances: Reals


def size_limits(row: SlotArray) -> SizeLimits:
    shortest = max(2 * row.width, row.a / 5)
    clear_of_neighbours = 0.995 * (row.spacing or 2 * row.a)
    clear_of_the_short = 1.99 * (row.short_distance or row.a)
    longest = min(1.5 * row.a, clear_of_neighbours, clear_of_the_short)
    return SizeLimits(
        least=np.array([[shortest], [_LEAST_OFFSET * row.a]]),
        most=np.array([[longest], [0.999 * farthest_offset(row)]]),
    )


def crowded(row: SlotArray, sizes: Reals) -> bool:
    lengths, _ = sizes
    return row.slots > 1 and float(lengths.max()) > _CROWDED * (row.spacing or 0)


def size_faults(row: SlotArray, sizes: Reals, detuned: Mask) -> list[SizeFault]:
    limits = size_limits(row)
    _, offsets = sizes
    too_short, too_central = sizes < 1.001 * limits.least
    too_long, too_far_out = sizes > 0.999 * limits.most
    too_weak = too_central | (detuned & (offsets < row.width))
    return [
        SizeFault(
            too_far_out,
            "would lie off the broad wall",
            (fix.MORE_SLOTS, fix.MORE_LOAD, fix.GENTLER_TAPER, fix.LOWER_GUIDE),
        ),
        SizeFault(too_long, "would overlap its neighbour or the short", (fix.WIDER_SPACING,)),
        SizeFault(
            too_weak,
            "needs an offset too small to resonate",
            (fix.FEWER_SLOTS, fix.GENTLER_TAPER, fix.NARROWER_SLOT),
        ),
        SizeFault(
            detuned, "would be far off its resonance", (fix.GENTLER_TAPER, fix.WIDER_SPACING)
        ),
        SizeFault(too_short, "would be too short to resonate", (fix.NARROWER_SLOT,)),
    ]


def first_sizes(row: SlotArray, measured: MeasuredSlots, frequency: float, wanted: Reals) -> Reals:
    """Slots that resonate alone with the `wanted` G/G0, which goes as sin²(π·offset/a)."""
    limits = size_limits(row)
    resonant = resonant_slots(row, measured, frequency)
    strongest = resonant.conductances.max()
    if wanted.max() > 1.1 * strongest:
        raise Unbuildable(
            f"{row.slots} slot{'s are' if row.slots > 1 else ' is'} too few: one would need G/G0 "
            f"= {wanted.max():.2f}, and a slot at the wall's edge gives {strongest:.2f}",
            fix.MORE_SLOTS,
            fix.MORE_LOAD,
            fix.LOWER_GUIDE,
        )

    def stevenson(offset: Reals) -> Reals:
        return np.asarray(np.sin(np.pi * offset / row.a) ** 2)

    _, least_offset = limits.least.ravel()
    longest, most_offset = limits.most.ravel()
    fine = np.geomspace(least_offset, most_offset, 200)
    factor = np.interp(fine, resonant.offsets, resonant.conductances / stevenson(resonant.offsets))
    offsets = np.interp(wanted, np.maximum.accumulate(factor * stevenson(fine)), fine)
    lengths = np.interp(offsets, resonant.offsets, resonant.lengths)
    if lengths.min() > 1.03 * longest:
        raise Unbuildable(
            f"the slots would overlap: they resonate at {lengths.min():.2f} mm, and their "
            f"spacing is {row.spacing:.2f} mm",
            fix.WIDER_SPACING,
        )
    return np.asarray(np.array([lengths, offsets]).clip(limits.least, limits.most))


def resonant_slots(row: SlotArray, measured: MeasuredSlots, frequency: float) -> ResonantSlots:
    """Raises Unbuildable if no offset has one."""
    _, most_offset = size_limits(row).most.ravel()
    found = [
        (offset, *resonance)
        for offset in np.linspace(0.02 * row.a, most_offset, 5).tolist()
        if (resonance := _resonance(row, measured, frequency, offset))
    ]
    if not found:
        raise Unbuildable(
            f"no slot {row.width:g} mm wide resonates at this frequency in this guide",
            fix.NARROWER_SLOT,
        )
    return ResonantSlots(*np.array(found).T)


def _resonance(
    row: SlotArray, measured: MeasuredSlots, frequency: float, offset: float
) -> tuple[float, float] | None:
    """The length at which the resonant shape's z is real, and its G there, by Newton's method."""
    grid = np.array([frequency])
    # It starts a little under half a wavelength in the mean of the media on its two sides.
    of_cover = 0.0
    if row.cover:
        nearest = row.cover[0]
        of_cover = (nearest.eps_r - 1) * min(1, nearest.thickness / row.width)
    length = np.pi / wavenumber(grid)[0] / MM * 0.95
    length /= np.sqrt((1 + of_cover / 2 + (row.eps_r or 1)) / 2)
    for _ in range(_MOST_STEPS):
        sizes = np.array([[length, 1.001 * length], [offset, offset]])
        z, z_longer = slots_alone(row, measured, sizes, grid).impedance[0]
        step = -1e-3 * z.imag / z.real / (z_longer.imag / z_longer.real - z.imag / z.real)
        length = float(np.clip(length * (1 + np.clip(step, -0.1, 0.1)), row.a / 5, 1.5 * row.a))
        if abs(step) < 1e-3:
            return length, float(1 / z.real)
    return None
