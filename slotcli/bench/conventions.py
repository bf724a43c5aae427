"""Sweeps in another convention than ours: exp(+jωt), and TE10 waves alike at both ports."""

from dataclasses import replace
from typing import Any

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.errors import SweepError
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.geometry import C0
from slotcli.physics.guide.wave import MU0, phase_constant, wavenumber
from slotcli.sweep import Sweep, with_level_checked

Keys = dict[str, Any]

_MEANINGS = {
    "conjugate": "the other time convention, exp(-iwt), which conjugates S",
    "flip_s21": "the other sign of S21, from the polarity of port 2's mode",
    "flip_s11": "the other sign of S11 and S22, as when TRL takes its reflect for an open",
    "renormalised": "ports that are renormalised from their wave impedance",
    "positive_db": "losses given as positive dB, as a return loss is",
}
KEYS = tuple(_MEANINGS)
_USUAL_OHMS = 50.0
"""What a solver or an analyser renormalises to by default."""


def in_the_usual_convention(sweep: Sweep, array: SlotArray) -> Sweep:
    """For a sweep of the coupon's ports alone."""
    if array.positive_db:
        # Some save only the reflections so, and nothing passive has a gain.
        s = {ports: _inverse(trace) if _gains(trace) else trace for ports, trace in sweep.s.items()}
        sweep = with_level_checked(replace(sweep, s=s))
    sweep = _conjugated_and_flipped(sweep, array)
    if not array.renormalised:
        return sweep
    undone = _whole(sweep, array).renormalised(
        np.array(array.renormalised), _impedance(sweep, array)
    )
    return replace(
        sweep,
        s={ports: undone.s.get(ports, trace) for ports, trace in sweep.s.items()},
        uncorrected=None,
    )


def in_its_convention(sweep: Sweep, array: SlotArray) -> Sweep:
    """A simulated sweep, as the array file says that its sweeps are saved. Its notes say so."""
    used = {key: getattr(array, key) for key in KEYS if getattr(array, key)}
    if array.panel:
        used = {key: value for key, value in used.items() if not key.startswith("flip")}
    notes = [f"saved with {_MEANINGS[key]} ({_line(key, value)})" for key, value in used.items()]
    sweep = replace(sweep, notes=(*sweep.notes, *notes))
    if array.renormalised:
        sweep = sweep.renormalised(_impedance(sweep, array), np.array(array.renormalised))
        sweep = replace(sweep, reference=array.renormalised)
    if array.positive_db:
        sweep = replace(sweep, s={ports: _inverse(trace) for ports, trace in sweep.s.items()})
    return _conjugated_and_flipped(sweep, array)


def others(array: SlotArray, sweeps: list[Sweep]) -> list[Keys]:
    """The changes to the array file's convention that could mend these sweeps, the fewest first."""
    traces = [pair for sweep in sweeps for pair in sweep.s.items()]
    signs: list[Keys] = [{}, {"conjugate": not array.conjugate}]
    if not array.shorted and any(i != j for (i, j), _ in traces):
        signs += [sign | {"flip_s21": not array.flip_s21} for sign in signs]
    # A solver may take the ports' impedance from power and current, or from voltage, instead.
    shares = np.array([np.pi**2 / 8, 2, np.pi / 2]) * array.b / array.a
    ohms = [0.0, _USUAL_OHMS, *(_USUAL_OHMS / shares).round(1).tolist()]
    levels: list[Keys] = [
        {},
        *(
            {"renormalised": reference}
            for reference in ohms
            if reference != (array.renormalised or 0)
        ),
    ]
    if not array.positive_db and any(_gains(trace) for _, trace in traces):
        levels.insert(1, {"positive_db": True})
    changes = [level | sign for level in levels for sign in signs]
    # This one is an analyser's, so it does not come with a solver's conventions.
    if any(i == j for (i, j), _ in traces):
        changes.append({"flip_s11": not array.flip_s11})
    return sorted(changes, key=len)[1:]


def fix_text(keys: Keys) -> str:
    """What it is, and the lines to type."""
    found = " and ".join(
        f"{'with' if value else 'without'} {_MEANINGS[key]}" for key, value in keys.items()
    )
    lines = " and ".join(f"`{_line(key, value)}`" for key, value in keys.items())
    return f"{found}; set {lines}"


def _line(key: str, value: Any) -> str:
    return f"{key} = {str(value).lower() if isinstance(value, bool) else format(value, 'g')}"


def _conjugated_and_flipped(sweep: Sweep, array: SlotArray) -> Sweep:
    if array.conjugate:
        sweep = replace(sweep, s={ports: trace.conj() for ports, trace in sweep.s.items()})
    # The ports of a panel are all at one end.
    if array.panel:
        return sweep
    flipped = {
        (i, j): -trace
        for (i, j), trace in sweep.s.items()
        if (array.flip_s11 if i == j else array.flip_s21)
    }
    return replace(sweep, s={**sweep.s, **flipped}) if flipped else sweep


def _gains(trace: Complexes) -> bool:
    """Whether most of a trace is over 1 in size."""
    size = np.abs(trace[np.isfinite(trace)])
    return bool(np.count_nonzero(size > 1) > len(size) / 2)


def _inverse(trace: Complexes) -> Complexes:
    """With its dB negated and its phase kept."""
    return np.asarray(trace / (np.abs(trace) ** 2 + 1e-300))


def _impedance(sweep: Sweep, array: SlotArray) -> Reals:
    """Of the TE10 wave, [f, 1]. It is 0 below cut-off."""
    with np.errstate(all="ignore"):
        beta = phase_constant(sweep.frequency, array.slot_geometry())
        return np.nan_to_num(MU0 * C0 * wavenumber(sweep.frequency) / beta, posinf=0)[:, None]


def _whole(sweep: Sweep, array: SlotArray) -> Sweep:
    """Renormalising mixes all four parameters, so symmetry has to give any that is missing."""
    s = dict(sweep.s)
    if not s.keys() & {(2, 1), (1, 2)}:
        # Each port stands alone, as a reflect's do.
        none = np.zeros(len(sweep.frequency), complex)
        return replace(
            sweep, s={(i, j): s.get((i, j), none) for i in (1, 2) for j in (1, 2)}, ports=2
        )
    s = {(1, 2): s.get((2, 1), s.get((1, 2))), (2, 1): s.get((1, 2), s.get((2, 1)))} | s  # type: ignore[assignment]
    if (1, 1) in s and array.equal and array.lead1 == array.lead2:
        s.setdefault((2, 2), s[1, 1])
    if len(s) < 4:
        raise SweepError(
            "to undo its renormalisation all four parameters are needed; save them all"
        )
    return replace(sweep, s=s)
