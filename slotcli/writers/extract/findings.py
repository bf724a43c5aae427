"""What was found from a whole sweep, in words: the table's heading, and the report's."""

import math
from typing import TYPE_CHECKING

import numpy as np

from slotcli.coupon import Slot, SlotArray
from slotcli.inversion.status import CONTRADICTED
from slotcli.quantities.covers import cover_text
from slotcli.quantities.trust import DISAGREEMENT_FILLED, DISAGREEMENT_IN_AIR
from slotcli.quantities.units import GHZ
from slotcli.result import Result
from slotcli.writers.extract.records import budget, percent_above
from slotcli.writers.extract.symbols import worded

if TYPE_CHECKING:
    from slotcli.findings.peel import Peak, Peeling

_NOISE = {
    "given": "as given",
    "estimated": "estimated from the sweep",
    "assumed": "assumed; too few points to estimate",
}


def headline(result: Result) -> str:
    parts = ["no resonance"]
    if result.f_res is not None:
        error = result.u_f_res and result.u_f_res / GHZ
        parts = [f"f_res = {_with_error(result.f_res / GHZ, error, '.4f')} GHz"]
    if result.gr is not None:
        gr = _with_error(result.gr, result.u_gr, ".4f" if result.gr > 0.02 else ".5f")
        origin = " (given)" if result.gr_given else "" if result.f_res else " (the peak of G)"
        parts.append(f"Gr = {gr} G0{origin}")
    if result.bandwidth is not None:
        parts.append(f"bandwidth {result.bandwidth / GHZ:.3f} GHz")
    return worded(result.in_series, ", ".join(parts)) + (
        " (1u)" if result.u_f_res or result.u_gr else ""
    )


def dimensions(slot: Slot) -> str:
    wall = f", wall {slot.wall:g} mm" if slot.wall is not None else ""
    filling = f", eps_r {slot.eps_r:g}" if slot.filled else ""
    if isinstance(slot, SlotArray) and not slot.slot_kind.has_theory:
        sizes = (("length", " mm"), ("depth", " mm"), ("width", " mm"), ("tilt", "°"))
        given = "".join(
            f", {key} {size:g}{unit}" for key, unit in sizes if (size := getattr(slot, key))
        )
        return f"{slot.kind} slot{given}, in {slot.guide_name}{wall}{filling}"
    outline = f", plate {slot.plate:g} mm" if slot.plate else "" if slot.ground_plane else ", bare"
    outline += f", under {cover_text(slot.cover)}" if slot.cover else ""
    return (
        f"slot {slot.length:g} × {slot.width:g} mm with {slot.ends} ends, offset {slot.offset:g} "
        f"mm, in {slot.guide_name}{wall}{filling}{outline}"
    )


def method(result: Result) -> str:
    if result.param is None:
        return (
            f"model: theory (method of moments), x = {result.x_res:.4f}"
            if result.x_res
            else "model: theory"
        )
    used = ", ".join(result.traces).upper()
    if result.peeling is not None:
        return f"model: a peel series of {len(result.peeling.steps.files)} sweeps of {used}"
    text = (
        f"model: {result.model}, parameter: {f'both ({used})' if result.param == 'both' else used}"
    )
    if result.x_res is not None:
        origin = "given" if getattr(result.array, "series_x", None) is not None else "theory"
        text += f", x = {result.x_res:.4f} ({'fitted' if result.param == 'both' else origin})"
    return text + (f"; the mean of {len(result.repeats)} repeats" if result.repeats[1:] else "")


def checks(result: Result) -> list[str]:
    lines = []
    if result.peeling is not None and CONTRADICTED not in result.flagged:
        lines = [*_of_the_tape(result.peeling), *_of_the_peel(result, result.peeling)]
    if (gap := result.disagreement) is not None:
        good, most = DISAGREEMENT_FILLED if result.array.filled else DISAGREEMENT_IN_AIR
        verdict = "good" if gap <= good else "fair" if gap <= most else "poor"
        lines.append(
            f"S11 and S21 disagree by {gap:.1%} of Gr, which is {verdict} (up to {good:.0%} is "
            "usual)"
        )
    theory = result.theory
    if theory is not None:
        lines.append(f"theory: {headline(theory)}")
        differences = {
            "f_res": percent_above(result.f_res, theory.f_res),
            "Gr": percent_above(result.gr, theory.gr),
        }
        known = [
            f"{name} {value:+.2f}%" for name, value in differences.items() if value is not None
        ]
        if known:
            lines.append(f"measured less theory: {', '.join(known)}")
    return lines


def _of_the_tape(peeling: "Peeling") -> list[str]:
    if (tape := peeling.tape) is None:
        return []
    return [
        f"the tape leaks {tape.leak:z.3f} ± {tape.u_leak:.3f} of an open slot, and absorbs "
        f"{tape.loss:z.3f} ± {tape.u_loss:.3f} of its peak"
    ]


def _of_the_peel(result: Result, peeling: "Peeling") -> list[str]:
    coupling = peeling.coupling
    if peeling.incremental is not None:
        whole = result.whole or result
        added = peeling.incremental
        u = np.interp(added.f_peak or 0, whole.frequency, whole.u_incremental, np.nan, np.nan)
        doubt = f" (u {u:.4f})" if np.isfinite(u) else ""
        lines = f"incremental: {_peak(added, doubt)}", f"lone slot: {_peak(peeling.lone)}"
        return [worded(result.in_series, line) for line in lines]
    if coupling.theory is None or not len(coupling.u):
        return []
    at = np.searchsorted(coupling.frequency, coupling.at)
    gaps = np.abs(coupling.measured - coupling.theory)[:, at]
    if coupling.differing:
        return [
            f"the coupling disagrees with theory, by {gaps.max():.3f} of Re z: the measured one is "
            "used"
        ]
    return [
        f"the coupling agrees with theory, within {gaps.max():.3f} of Re z (u "
        f"{coupling.u[gaps.argmax(), at]:.3f})"
    ]


def _peak(peak: "Peak", doubt: str = "") -> str:
    top = "G has no peak in the sweep"
    if peak.f_peak is not None:
        top = f"G peaks at {peak.f_peak / GHZ:.3f} GHz, at {peak.peak:.4f} G0{doubt}"
    if peak.f_res is None:
        return f"{top}; B does not cross 0 there"
    return f"{top}; B = 0 at {peak.f_res / GHZ:.3f} GHz, where G is {peak.gr:.4f}"


def noise(result: Result) -> str:
    return f"noise in S {result.noise:.2g} ({_NOISE[result.noise_origin or '']})"


def counted(result: Result, in_full: bool) -> list[str]:
    lines = [(line["source"], line["u_y_percent_of_gr"]) for line in budget(result)]
    # Beside a contradiction, a small u would only reassure.
    if not lines or (CONTRADICTED in result.flagged and not in_full):
        return []
    total = worded(
        result.in_series,
        f"u of G and B near the peak: {math.hypot(*(u for _, u in lines)):.1f}% of Gr",
    )
    if not in_full:
        return [f"{total}, mostly {' and '.join(source for source, _ in lines[:2])}"]
    shares = ", ".join(f"{source} {u:.2f}" for source, u in lines)
    moved = f"; the joint fit moves β by {result.beta_error:+.3%}" if result.beta_error else ""
    return [f"{total}. Its uncertainty budget, in the same %: {shares}", noise(result) + moved]


def all_findings(result: Result, in_full: bool = False) -> list[str]:
    """The result comes last, where the eye is."""
    slot = [dimensions(result.array)] if result.param is None else []
    if not getattr(result.array, "equal", True):
        slot = [f"the slots differ, and y is that of this reference {dimensions(result.array)}"]
    return [*slot, method(result), *counted(result, in_full), *checks(result), headline(result)]


def _with_error(value: float, error: float | None, form: str) -> str:
    return f"{value:{form}}" if error is None else f"{value:{form}} ± {error:{form}}"
