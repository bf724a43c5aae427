"""A sweep as a Touchstone 1 file."""

import io
from collections.abc import Sequence

import numpy as np

from slotcli.quantities.units import GHZ
from slotcli.sweep import Sweep
from slotcli.writers.formats.terminal import Console

_ASCII = Console(encoding="ascii")


def touchstone_text(sweep: Sweep, comments: Sequence[str]) -> str:
    order = [(1, 1), (2, 1), (1, 2), (2, 2)][: sweep.ports**2]
    parts = [part for ports in order for part in (sweep.s[ports].real, sweep.s[ports].imag)]
    text = io.StringIO()
    text.writelines(f"! {_ASCII.shown(comment)}\n" for comment in comments)
    text.write("! S is normalised to the TE10 wave; R is only a label\n# GHz S RI R 50\n")
    np.savetxt(
        text, np.column_stack([sweep.frequency / GHZ, *parts]), ["%.12g", *["%.12f"] * len(parts)]
    )
    return text.getvalue()
