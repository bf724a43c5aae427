"""What a Touchstone file's comments say about its data, where that changes their meaning."""

import re
from dataclasses import replace

import numpy as np

from slotcli.errors import SweepError
from slotcli.numerics.arrays import Complexes
from slotcli.readers.numbers import plain_number, shown
from slotcli.readers.touchstone.header import Header
from slotcli.sweep import Sweep

_HEAD = 1 << 14
"""The characters at a file's start whose comments are read. An analyser's notes are far shorter."""
_HEADER = 1 << 11
"""The characters in which an analyser states its settings. Every file is searched so far."""
_COMMENT = re.compile(r"!([^\n]*+)")
# A whole word, which may carry its part or its trace, as ReS21, S21DB or Trc1_S21.
_WORD = (
    r"(?<![\w./\\-])(?:re|im|db|mag|ang|real|imag|(?:trc?|ch)\d{{1,2}}_){{0,3}}"
    r"{}(?:_?(?:re|im|db|mag|ang|real|imag|[mari]))?(?![\w-]|\.\w)"
)
# Patterns that few files need stay text, since compiling them all takes as long as reading one.
_PARAMETER = "(?i)" + _WORD.format(r"s[\[(_]?([1-4]),?([1-4])")
_MIXED_PARAMETER = re.compile(
    _WORD.format(r"s(?:[dc][dcs]|s[dc])[\[(]?[1-4],?[1-4]"), re.IGNORECASE
)
_LABEL = (
    r"(?i)s\dp|file|meas\w*|param\w*|(?:trace|trc?|ch|channel)\d*|data|type|correction|active"
    r"|freq\w*|stimulus|[kmg]?hz|re|im|db|mag|ang|real|imag|s|\d{1,2}"
)
"""The words with which an analyser introduces a parameter. Any other makes a line free text."""
_CORRECTION_OFF = re.compile(
    r"^[ \t\"]*+[!#%]?[ \t]*+("
    r"(?:raw[ ._]data|un(?:corrected|calibrated)(?: data)?)(?=[ \t,\"]*+\r?$)"
    r"|(?:error )?(?:correction|cal(?:ibration)?)(?: state| status)?[ \t:=,\"]++"
    r"(?:s\d\d\(off\)|(?:off|none|disabled)(?=[ \t,\"]*+\r?$)))",
    re.IGNORECASE | re.MULTILINE,
)
_IMPEDANCE = r"(?im)^[ \t]*+![ \t]*+port impedance([^\n]*+(?:\n[ \t]*+![ \t]*+[-\d][^\n]*+)*+)"
# Each is the start of a line that an exporter writes. A remark may hold the same words.
_RENORMALISED = re.compile(
    r"^[ \t]*+((touchstone file )?exported (from|by) (hfss|ansys|ansoft)"
    r"([a-z ]{0,30}\d|[ \t.]*+\r?$)"
    r"|gamma[ \t!]++[-\d]|(modal|terminal) data exported"
    r"|((all|the|wave|data|ports?|s-parameters|is|are|was|were) ){0,4}re-?normali[sz]ed\b)",
    re.IGNORECASE | re.MULTILINE,
)
_MIXED_MODE = re.compile(
    r"^[ \t]*+(?:mixed[- ]?mode(?: order| s-?parameters| data)?|balanced (?:topology|ports?))"
    r"[ \t]*+(?:$|[:=](?![ \t]*+(?:off|no|none|false|0)\b))",
    re.IGNORECASE | re.MULTILINE,
)
_AS_SOLVED = r"(?i)\b(not|no|un|non)[ -]?+re-?normali"


def refuse_mixed_mode(text: str) -> None:
    """An analyser writes its logical ports' S as any other, and says so only in words."""
    named = (_MIXED_PARAMETER.search(line) for line in text.split("\n"))
    declared = (found for found in named if found and _only_labels_before(found))
    if found := _MIXED_MODE.search(text) or next(declared, None):
        raise SweepError(
            f"it holds mixed-mode data, of balanced ports ({shown(found[0].strip())}); save "
            "single-ended S-parameters"
        )


def with_correction_checked(sweep: Sweep, content: str) -> Sweep:
    """With a warning if the header, of any format, says that no calibration was applied."""
    found = _CORRECTION_OFF.search(content, 0, _HEADER)
    if found is None:
        return sweep
    warning = (
        f"its header says that the error correction was off ({shown(found[1])}); turn it on, "
        "and sweep again"
    )
    return replace(sweep, warnings=(*sweep.warnings, warning))


def _only_labels_before(found: re.Match[str]) -> bool:
    words = re.findall(r"[^\W_]++", found.string[: found.start()])
    return all(re.fullmatch(_LABEL, word) for word in words)


def _declares(comment: str) -> bool:
    """Whether it is an analyser's line that names the data, and no remark."""
    found = re.search(_PARAMETER, comment)
    if found is None or not _only_labels_before(found):
        return False
    labelled = re.search(r"\w", comment[: found.start()])
    return bool(labelled) or not re.search(r"\w", comment[found.end() :])


def as_commented(sweep: Sweep, content: str, header: Header) -> Sweep:
    comments = _COMMENT.findall(content, 0, _HEAD)
    if not comments:
        return sweep
    text = "\n".join(comments)
    refuse_mixed_mode(text)
    reference = header.reference or header.resistance
    if reference and _RENORMALISED.search(text) and not re.search(_AS_SOLVED, text):
        sweep = _as_solved(sweep, content, reference)
    return _with_its_parameter(sweep, comments) if sweep.ports == 1 else sweep


def _with_its_parameter(sweep: Sweep, comments: list[str]) -> Sweep:
    """Analysers save whichever trace is active as a .s1p."""
    named = {
        (comment, found[1] == found[2])
        for comment in comments
        for found in re.finditer(_PARAMETER, comment)
    }
    declared = {reflection for comment, reflection in named if _declares(comment)}
    if declared == {False}:
        note = "its comments say that its one trace is a transmission, so it was read as S21"
        return replace(sweep, s={(2, 1): sweep.s[1, 1]}, ports=2, notes=(*sweep.notes, note))
    if named and not any(reflection for _, reflection in named):
        warning = "its comments mention a transmission, but its one trace was read as S11"
        return replace(sweep, warnings=(*sweep.warnings, warning))
    return sweep


def _as_solved(sweep: Sweep, content: str, reference: list[float]) -> Sweep:
    """Undo a solver's renormalisation, if the file still holds the ports' own impedances."""
    of_the_ports = _port_impedances(content, len(sweep.frequency), sweep.ports)
    target = np.resize(reference, sweep.ports)
    if (
        of_the_ports is None
        or np.allclose(of_the_ports, target, rtol=1e-3)
        or not np.all(target > 0)
    ):
        return replace(
            sweep,
            uncorrected=f"its wave ports are renormalised to {reference[0]:g} ohm, and it does not "
            "hold the port impedances that would undo that; export it again without renormalising, "
            f"or if that was from their wave impedance, set `renormalised = {reference[0]:g}`",
        )
    note = f"its renormalisation to {reference[0]:g} ohm was undone with its port impedances"
    return replace(sweep.renormalised(target, of_the_ports), notes=(*sweep.notes, note))


def _port_impedances(content: str, points: int, ports: int) -> Complexes | None:
    """Indexed [f, port]."""
    rows = [
        [plain_number(token) for token in line.replace("!", " ").split()]
        for line in re.findall(_IMPEDANCE, content)
    ]
    if len(rows) != points or any(len(row) != 2 * ports or None in row for row in rows):
        return None
    values = np.array(rows, float).view(complex)
    return values if np.isfinite(values).all() else None
