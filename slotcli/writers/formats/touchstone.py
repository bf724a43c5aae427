"""A sweep as a Touchstone 1 file."""

import io
from collections.abc import Sequence

import numpy as np

from slotcli.quantities.units import GHZ
from slotcli.sweep import Sweep
from slotcli.writers.formats.terminal import Console

_ASCII = Console(encoding="ascii")


def touchstone_text(sweep: Sweep, comments: Sequence[str], decimals: int = 12) -> str:
    count = sweep.ports
    matrix = sweep.matrix()
    # A two-port goes column by column on one line. More go row by row, four values a line.
    values = np.ascontiguousarray(matrix.swapaxes(1, 2) if count == 2 else matrix)
    lines = [min(4, count - start) for start in range(0, count, 4)] * count
    form = "%.12g" + "\n".join(
        f" %.{decimals}f %.{decimals}f" * on_the_line
        for on_the_line in (lines if count > 2 else [count**2])
    )
    text = io.StringIO()
    text.writelines(f"! {_ASCII.shown(comment)}\n" for comment in comments)
    if sweep.reference is None:
        text.write("! S is normalised to the TE10 wave; R is only a label\n")
    else:
        text.write(
            f"! S is renormalised from the TE10 wave's impedance to {sweep.reference:g} ohms\n"
        )
    text.write(f"# GHz S RI R {sweep.reference or 50:g}\n")
    rows = np.column_stack([sweep.frequency / GHZ, values.reshape(len(values), -1).view(float)])
    text.writelines(form % tuple(row) + "\n" for row in rows.tolist())
    return text.getvalue()
