"""Touchstone 1 and 2, parsed after the text has been checked and made regular.

The numbers are parsed in a fraction of scikit-rf's time. skrf.Network(path) would also try to
unpickle the file, which can run code.
"""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import orjson

from slotcli.errors import SweepError
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.quantities.units import HERTZ, counted
from slotcli.readers.numbers import (
    check_magnitudes,
    guess_frequency_unit,
    line_error,
    plain_numbers,
    to_complex,
)
from slotcli.readers.touchstone.comments import as_commented
from slotcli.readers.touchstone.header import MOST_PORTS, Header
from slotcli.readers.touchstone.rows import Rows, find_rows
from slotcli.sweep import Sweep

EXTENSION = re.compile(r"\.[syzgh](\d{1,3})p$", re.IGNORECASE)


def read_touchstone(name: str, content: str) -> Sweep:
    extension = EXTENSION.search(name)
    named_ports = int(extension[1]) or None if extension else None
    if named_ports and named_ports > MOST_PORTS:
        raise SweepError(
            f"its name says {named_ports} ports, and the limit is {MOST_PORTS}; save only the "
            "coupon's"
        )
    header = Header()
    rows = find_rows(content, header, named_ports)
    options = header.options or {}
    warnings = []
    notes = []
    unit = options.get("unit", "ghz")
    form = options.get("form", "ma")
    if header.options is None:
        unit, form = _guess_options(rows)
        warnings.append(
            f"it has no option line; by its numbers it was read as # {unit} S {form.upper()}"
        )
    if named_ports not in (None, rows.ports):
        notes.append(
            f"its name says {counted(named_ports or 0, 'port')}, but it holds {rows.ports}"
        )
    if rows.noise_rows:
        notes.append(f"{rows.noise_rows} rows of noise data were passed over")

    frequency, matrix = _parse(rows, header, form)
    if not np.isfinite(frequency).all():
        raise line_error(
            rows.lines[int(np.argmin(np.isfinite(frequency)))], "the frequency is not a number"
        )
    parameter = options.get("parameter", "s")
    if parameter != "s":
        matrix = to_scattering(matrix, parameter, header)
        notes.append(f"{parameter.upper()}-parameters were converted to S")
    kind = f"Touchstone {2 if header.version2 else 1}, {form.upper()}"
    sweep = Sweep.of_matrix(name, frequency * HERTZ[unit.lower()], matrix, kind)
    sweep = replace(sweep, warnings=tuple(warnings), notes=tuple(notes))
    return as_commented(sweep, content, header) if parameter == "s" else sweep


def _parse(rows: Rows, header: Header, form: str) -> tuple[Reals, Complexes]:
    table = _numbers(rows)
    pairs = table[:, 1:].copy().view(complex)
    ports = rows.ports
    if header.matrix == "full":
        matrix = pairs.reshape(-1, ports, ports)
        matrix = matrix.swapaxes(1, 2) if ports == 2 and header.order != "12_21" else matrix
    else:
        matrix = np.empty((len(table), ports, ports), complex)
        i, j = (np.triu_indices if header.matrix == "upper" else np.tril_indices)(ports)
        matrix[:, i, j] = matrix[:, j, i] = pairs
    unordered = ports == 2 and header.version2 and header.order is None
    if unordered and not np.allclose(matrix[:, 0, 1], matrix[:, 1, 0], atol=0.01, equal_nan=True):
        raise SweepError(
            "[Two-Port Data Order] is missing and S21 differs from S12; add it, as 21_12 or 12_21"
        )
    if form == "ma":
        check_magnitudes(matrix.real, rows.lines)
    return table[:, 0], matrix if form == "ri" else to_complex(matrix.real, matrix.imag, form)


def _numbers(rows: Rows) -> Reals:
    # Most rows are JSON but for their separators, and orjson parses three times faster than NumPy.
    with suppress(ValueError):
        numbers = orjson.loads(f"[{' '.join(rows.text).replace(' ', ',')}]")
        return np.fromiter(numbers, float, len(numbers)).reshape(len(rows.text), -1)
    with suppress(ValueError):
        return np.loadtxt(rows.text, ndmin=2, comments=None)
    # Made only of a number's characters, but no number: a dash for a lost point, or damage.
    return _token_by_token(rows)


def _token_by_token(rows: Rows) -> Reals:
    return np.array(list(map(plain_numbers, map(str.split, rows.text), rows.lines)), float)


def _guess_options(rows: Rows) -> tuple[str, str]:
    """The specification's default is GHz and MA, but files without the line often hold RI."""
    numbers = _token_by_token(rows)
    numbers[~(np.abs(numbers) < 1e20)] = 0
    first = numbers[:, 1::2]
    second = numbers[:, 2::2]
    angles = np.abs(second).max() > 10
    if angles and first.min() >= 0:
        form = "ma"
    elif angles and first.min() < -1.5:
        form = "db"
    elif not angles and -10 < first.min() < 0 < first.max():
        form = "ri"
    else:
        raise line_error(
            rows.lines[0],
            "there is no option line, and the numbers could be RI, MA or DB; "
            "add one above the data, as # GHz S RI R 50",
        )
    return guess_frequency_unit(numbers[:, 0].max()), form


def to_scattering(matrix: Complexes, parameter: str, header: Header) -> Complexes:
    from skrf import network

    ports = matrix.shape[1]
    if parameter in "gh" and ports != 2:
        raise SweepError(f"{parameter.upper()}-parameters need two ports, and it has {ports}")
    # Version 1 stores values that are already normalised; version 2 stores ohms and siemens.
    reference = np.array(
        (header.reference or header.resistance or [50.0]) if header.version2 else [1.0]
    )
    if len(reference) not in (1, ports) or not np.all((reference > 0) & np.isfinite(reference)):
        raise SweepError(
            "its reference resistance must be one positive number, or one for each port"
        )
    known = (np.abs(matrix) < 1e20).all(axis=(1, 2))
    s = np.full_like(matrix, np.nan)
    try:
        if known.any():
            z0 = np.broadcast_to(reference, (known.sum(), ports)).astype(complex)
            s[known] = getattr(network, f"{parameter}2s")(matrix[known], z0)
    except np.linalg.LinAlgError:
        raise SweepError(
            f"its {parameter.upper()}-parameters have no equivalent S-parameters"
        ) from None
    return s
