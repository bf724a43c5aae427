"""A result as two-ports for a circuit simulator, normalised to the TE10 wave."""

import numpy as np

from slotcli import __version__
from slotcli.bench.error_box import Box
from slotcli.errors import SweepError
from slotcli.result import Result
from slotcli.sweep import Sweep
from slotcli.writers.formats.touchstone import touchstone_text

MARK = "Extracted by slotcli"


def slot_touchstone(result: Result) -> str:
    """Flagged points are left out, since the format has no way to mark one."""
    ok = result.take(result.ok)
    if not len(ok.y):
        raise SweepError(f"{result.file}: no point is ok, so there is no slot to write")
    own, other = -1j * ok.y, np.nan_to_num(ok.x)
    slot = Box.of_lattice(other, own) if result.in_series else Box.of_lattice(own, other)
    comments = [
        f"{MARK} {__version__} from {result.file}",
        "one slot alone; both planes are at its centre",
    ]
    if left_out := len(result.y) - len(ok.y):
        comments.append(f"{left_out} flagged points are left out")
    return touchstone_text(Sweep.of_matrix("", ok.frequency, slot.matrix(), ""), comments)


def coupon_touchstone(result: Result, coupon: Sweep) -> str:
    planes = "the planes are at the centres of its end slots"
    comments = [
        f"{MARK} {__version__} from {result.file}",
        f"the coupon without its bench; {planes}",
    ]
    return touchstone_text(coupon, [*comments, *coupon.notes])
