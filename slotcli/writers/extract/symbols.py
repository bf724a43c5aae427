"""A series slot is the dual of a shunt one: its columns and its symbols follow."""

import re

from slotcli.result import Result

_COLUMNS = {"g_gr": "r_rr", "b_gr": "x_rr", "g_g0": "r_z0", "b_g0": "x_z0"}
_SYMBOLS = {"G": "R", "B": "X", "Gr": "Rr", "G0": "Z0", "y": "z"}


def column_name(result: Result, name: str) -> str:
    if not result.in_series:
        return name
    return "b" if name == "x" else re.sub("[gb]_g[r0]$", lambda found: _COLUMNS[found[0]], name)


def worded(in_series: bool, text: str) -> str:
    """For our own texts, which hold no file's name."""
    if not in_series:
        return text
    return re.sub(r"\b(Gr|G0|[GBy])\b", lambda found: _SYMBOLS[found[0]], text)
