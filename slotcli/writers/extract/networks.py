"""A result as two-ports for a circuit simulator, normalised to the TE10 wave."""

import numpy as np

from slotcli import __version__
from slotcli.bench.error_box import Box
from slotcli.errors import SweepError
from slotcli.readers.recognition import EXTRACTED_MARK
from slotcli.result import Result
from slotcli.sweep import Sweep
from slotcli.writers.formats.touchstone import touchstone_text


def lone_slot(result: Result) -> Sweep:
    """One slot as a two-port. Flagged points are left out, since a network cannot mark one."""
    ok = result.take(result.ok)
    if not len(ok.y):
        raise SweepError(f"{result.file}: no point is ok, so there is no slot to write")
    # The lattice takes a susceptance and a reactance, so y and z go in over j.
    resonant = -1j * ok.y
    other = np.nan_to_num(ok.x)
    if result.in_series:
        slot = Box.of_lattice(shunt=other, series=resonant)
    else:
        slot = Box.of_lattice(shunt=resonant, series=other)
    return Sweep.of_matrix("", ok.frequency, slot.matrix(), "")


def slot_touchstone(result: Result) -> str:
    slot = lone_slot(result)
    comments = [
        f"{EXTRACTED_MARK} {__version__} from {result.file}",
        "one slot alone; both planes are at its centre",
    ]
    if left_out := len(result.y) - len(slot.frequency):
        comments.append(f"{left_out} flagged points are left out")
    return touchstone_text(slot, comments)


def coupon_touchstone(result: Result, coupon: Sweep) -> str:
    planes = "the planes are at the centres of its end slots"
    comments = [
        f"{EXTRACTED_MARK} {__version__} from {result.file}",
        f"the coupon without its bench; {planes}",
    ]
    return touchstone_text(coupon, [*comments, *coupon.notes])
