"""One small sweep, written the ways that instruments and people write it."""

import numpy as np

from slotcli.readers.measurement import parse_sweep
from slotcli.readers.text import decode

FREQUENCY = np.linspace(13e9, 14e9, 6)
UNITS = {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
TWO_PORT = [(0, 0), (1, 0), (0, 1), (1, 1)]


def matrix(ports, seed=0):
    """Passive, and with every element different."""
    generator = np.random.default_rng(seed)
    size = generator.uniform(0.1, 0.9, (6, ports, ports)) / ports
    return size * np.exp(2j * np.pi * generator.random(size.shape))


S = matrix(2)


def pair(value, form):
    if form == "RI":
        return [value.real, value.imag]
    return [20 * np.log10(abs(value)) if form == "DB" else abs(value), np.angle(value, deg=True)]


def rows(s=S, order=TWO_PORT, form="RI", unit="GHz"):
    """Each row as a list of numbers in text."""
    return [
        [
            f"{number:.9e}"
            for number in [f / UNITS[unit], *(x for at in order for x in pair(own[at], form))]
        ]
        for f, own in zip(FREQUENCY, s, strict=True)
    ]


def joined(table, separator=" "):
    return "".join(separator.join(row) + "\n" for row in table)


def version2(table, *keywords, ports=2, options="# GHz S RI R 50"):
    head = [
        "[Version] 2.0",
        options,
        f"[Number of Ports] {ports}",
        *keywords,
        "[Number of Frequencies] 6",
    ]
    return "\n".join([*head, "[Network Data]", joined(table) + "[End]\n"])


LISTED = "VAR_LIST_BEGIN\n" + "".join(f"{f:.0f}\n" for f in FREQUENCY) + "VAR_LIST_END"


def citi(form="RI", frequencies=LISTED):
    word = {"RI": "RI", "MA": "MAGANGLE", "DB": "DBANGLE"}[form]
    order = TWO_PORT[::-1]
    head = ["CITIFILE A.01.01", "#NA VERSION 1", "NAME DATA", "VAR FREQ MAG 6", "DATA a1/a2 RI"]
    head += [f"DATA S[{i + 1},{j + 1}] {word}" for i, j in order]
    blocks = ["BEGIN\n" + "0,1\n" * 6 + "END"]
    blocks += [
        "BEGIN\n" + joined([row[1:] for row in rows(order=[at], form=form)], ",") + "END"
        for at in order
    ]
    return "\n".join([*head, frequencies, *blocks]) + "\n"


BODY = joined(rows())
CLEAN = "# GHz S RI R 50\n" + BODY
PNA_CSV = (
    "!CSV A.01.01\n!Source: S11, S21\n\nBEGIN "
    "CH1_DATA\nFreq(Hz),S11(DB),S11(DEG),S21(DB),S21(DEG)\n"
    + joined(rows(order=TWO_PORT[:2], form="DB", unit="Hz"), ",")
    + "END\n"
)


def read(content, name="a.s2p"):
    return parse_sweep(name, decode(content if isinstance(content, bytes) else content.encode()))


def assert_holds(sweep, s=S, order=TWO_PORT):
    np.testing.assert_allclose(sweep.frequency, FREQUENCY, rtol=1e-12)
    assert set(sweep.s) == {(i + 1, j + 1) for i, j in order}
    for i, j in order:
        np.testing.assert_allclose(sweep.s[i + 1, j + 1], s[:, i, j], atol=1e-7)
