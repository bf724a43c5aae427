"""Read a measurement in whichever format its content shows."""

import hashlib
import re
from dataclasses import replace
from typing import Any

import numpy as np

from slotcli.errors import SweepError, named
from slotcli.readers import recognition
from slotcli.readers.numbers import line_error, shown
from slotcli.readers.text import STDIN, ZIP, decode, read_bytes
from slotcli.readers.touchstone.comments import refuse_mixed_mode, with_correction_checked
from slotcli.readers.touchstone.file import read_touchstone
from slotcli.sweep import Sweep, tidy_sweep

Columns = tuple[str, ...] | None


def display_name(path: str) -> str:
    return "stdin" if path == STDIN else path


def read_sweep(path: str, columns: Columns = None) -> Sweep:
    """`columns` stands for headings that name no parameter."""
    name = display_name(path)
    with named(name):
        return parse_bytes(name, read_bytes(path), columns)


def parse_bytes(name: str, data: bytes, columns: Columns = None) -> Sweep:
    sweep = (
        _of_workbook(name, data, columns)
        if data.startswith(ZIP)
        else parse_sweep(name, decode(data), columns)
    )
    return replace(sweep, sha256=hashlib.sha256(data).hexdigest())


def parse_sweep(name: str, content: str, columns: Columns = None) -> Sweep:
    if not content or content.isspace():
        raise SweepError("it is empty")
    kind = recognition.format_of(content, name)
    # Overflow and NaN in a damaged number end as a lost point.
    with np.errstate(all="ignore"):
        if kind == "touchstone":
            return with_correction_checked(tidy_sweep(read_touchstone(name, content)), content)
        try:
            sweep = tidy_sweep(_other_format(kind, name, content, columns))
        except SweepError:
            refuse_mixed_mode(content[:20_000])
            raise
    return with_correction_checked(sweep, content)


def _other_format(kind: str | None, name: str, content: str, columns: Columns) -> Sweep:
    # Most sweeps are Touchstone, and compiling these readers' patterns takes longer than one.
    from slotcli.readers.citi import read_citi
    from slotcli.readers.mdif import read_mdif
    from slotcli.readers.qucs import read_qucs
    from slotcli.readers.table import NAME_THEM, read_table

    if kind == "citi":
        return read_citi(name, content)
    if kind == "qucs":
        return read_qucs(name, content)
    if kind == "cst":
        raise SweepError(
            "it holds curves that were copied from a CST plot, which do not say how their ports "
            "are normalised; in CST, export Touchstone, or the plot's data as ASCII"
        )
    if kind == "mdif":
        return read_mdif(name, content)
    if kind in ("table", "unnamed") or (kind == "numbers" and columns):
        return read_table(name, content, columns)
    if kind != "result" and recognition.has_measurement_extension(name):
        return read_touchstone(name, content)
    if kind == "result":
        raise SweepError("it is a result of slotcli, not a measurement")
    if kind == "numbers":
        raise SweepError(
            "it has no option line, and no headings that say what its columns hold; if it is a "
            f"sweep, {NAME_THEM}"
        )
    raise SweepError("it is no Touchstone file, CITIfile, MDIF file or table of S-parameters")


def _of_workbook(name: str, data: bytes, columns: Columns) -> Sweep:
    from slotcli.readers.workbook import sheets_of

    sheets = sheets_of(data)
    kinds = {title: recognition.format_of(text, name) for title, text in sheets.items()}
    ranks = (recognition.SWEEPS, ("result",), ("unnamed",), ("numbers",))
    chosen = next(
        filter(None, ([title for title in sheets if kinds[title] in rank] for rank in ranks)), []
    )
    if not chosen:
        raise SweepError("none of its sheets holds a table of S-parameters")
    if len(chosen) > 1 and kinds[chosen[0]] != "result":
        raise SweepError(
            f"several of its sheets hold a sweep ({', '.join(chosen[:5])}); save each on its own"
        )
    with named(f"sheet {chosen[0]}"):
        if found := re.search(
            r"(?:^|\t)(=[A-Z(\d'$-][^\t\n]*+)", text := sheets[chosen[0]], re.MULTILINE
        ):
            raise line_error(
                text.count("\n", 0, found.end()) + 1,
                f"the formula {shown(found[1])} was never calculated; open the workbook in a "
                "spreadsheet, and save it",
            )
        return replace(parse_sweep(name, text, columns), format="Excel workbook")


def sweep_from_network(network: Any) -> Sweep:
    """Takes S as it stands: a waveguide calibration has already normalised it, whatever z0 says."""
    try:
        frequency = np.array(network.f, float)
        matrix = np.array(network.s, complex)
    except (AttributeError, TypeError):
        raise SweepError(
            f"a measurement must be a path or a skrf.Network, not {type(network).__name__}"
        ) from None
    return tidy_sweep(Sweep.of_matrix(network.name or "network", frequency, matrix, "skrf.Network"))
