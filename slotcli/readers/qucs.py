"""A Qucs dataset: one block of values to each variable, between tags."""

import re

import numpy as np

from slotcli.errors import SweepError
from slotcli.quantities.keys import MOST_POINTS
from slotcli.readers.headings import column_of, columns_of
from slotcli.readers.numbers import complex_number, line_error
from slotcli.readers.traces import Traces
from slotcli.sweep import Sweep

_S = re.compile(r"S\[\d\d?,\d\d?\]|(ac\.)?v\(s_\d\d?_\d\d?\)")
"""As Qucs names it, and as ngspice does under Qucs-S."""
_TAG = re.compile(r"<(/?)(?:in)?dep\b ?([^<>]{0,300})>")


def read_qucs(name: str, content: str) -> Sweep:
    blocks = _blocks(content)
    # The user's equations, such as dB(S[2,1]), are stored beside S itself.
    wanted = [key for key in blocks if _S.fullmatch(key[0])]
    if not wanted:
        raise SweepError("it is a Qucs dataset with no S[i,j]; run an S-parameter simulation")
    traces = Traces()
    for key, column in zip(wanted, columns_of([key[0] for key in wanted]), strict=True):
        line, rows = blocks[key]
        over = key[1:]
        if len(over) != 1:
            raise line_error(line, "it holds several variations; export one to each file")
        stimulus = next(
            (its_rows for other, (_, its_rows) in blocks.items() if other[0] == over[0]), []
        )
        if not column_of(over[0]).stimulus or not 0 < len(rows) == len(stimulus):
            raise line_error(line, f"{key[0]} has no frequency for each of its {len(rows)} values")
        frequency, values = (
            np.array([complex_number(text, number) for number, text in lines])
            for lines in (stimulus, rows)
        )
        traces.add(column, frequency.real, values, [number for number, _ in rows], line)
    return traces.sweep(name, "Qucs dataset")


def _blocks(content: str) -> dict[tuple[str, ...], tuple[int, list[tuple[int, str]]]]:
    """Under each tag's words: its line, and the lines below it."""
    blocks: dict[tuple[str, ...], tuple[int, list[tuple[int, str]]]] = {}
    rows = None
    opened = 0
    for line, text in enumerate(map(str.strip, content.split("\n")), 1):
        if found := _TAG.fullmatch(text):
            rows = None if found[1] else list[tuple[int, str]]()
            opened = line
            if rows is not None:
                blocks[tuple(found[2].split() or [""])] = line, rows
        elif rows is not None and text:
            rows.append((line, text))
            if len(rows) > MOST_POINTS:
                raise line_error(line, f"it has more than the limit of {MOST_POINTS:,} points")
    if rows is not None:
        raise line_error(opened, "this block has no end, so the file is cut off; save it again")
    return blocks
