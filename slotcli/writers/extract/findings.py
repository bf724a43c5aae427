"""What was found from a whole sweep, in words: the table's heading, and the report's."""

from slotcli.coupon import Slot
from slotcli.quantities.covers import cover_text
from slotcli.quantities.units import GHZ
from slotcli.result import Result
from slotcli.writers.extract.records import budget, percent_above

_NOISE = {
    "given": "as given",
    "estimated": "estimated from the sweep",
    "assumed": "assumed; too few points to estimate",
}


def headline(result: Result, times: int = 1) -> str:
    """Each ± is so many standard uncertainties."""
    parts = ["no resonance"]
    if result.f_res is not None:
        error = result.u_f_res and times * result.u_f_res / GHZ
        parts = [f"f_res = {_with_error(result.f_res / GHZ, error, '.4f')} GHz"]
    if result.gr is not None:
        error, form = result.u_gr and times * result.u_gr, ".4f" if result.gr > 0.02 else ".5f"
        parts.append(
            f"Gr = {_with_error(result.gr, error, form)} G0{' (given)' if result.gr_given else ''}"
        )
    if result.bandwidth is not None:
        parts.append(f"bandwidth {result.bandwidth / GHZ:.3f} GHz")
    return ", ".join(parts) + (f" ({times}u)" if result.u_f_res or result.u_gr else "")


def dimensions(slot: Slot) -> str:
    wall = f", wall {slot.wall:g} mm" if slot.wall is not None else ""
    filling = f", eps_r {slot.eps_r:g}" if slot.filled else ""
    outline = (
        f", plate {slot.plate:g} mm" if slot.plate else (", bare" if not slot.ground_plane else "")
    )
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
    text = (
        f"model: {result.model}, parameter: {f'both ({used})' if result.param == 'both' else used}"
    )
    if result.x_res is not None:
        origin = "given" if getattr(result.array, "series_x", None) is not None else "theory"
        text += f", x = {result.x_res:.4f} ({'fitted' if result.param == 'both' else origin})"
    return text


def checks(result: Result) -> list[str]:
    lines = [f"the mean of {len(result.repeats)} repeats"] if len(result.repeats) > 1 else []
    if result.disagreement is not None:
        line = f"S11 and S21 disagree by {result.disagreement:.1%} of Gr"
        if result.beta_error is not None:
            line += f"; the joint fit moves β by {result.beta_error:+.3%}"
        lines.append(line)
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


def noise(result: Result) -> str:
    return f"noise in S {result.noise:.2g} ({_NOISE[result.noise_origin or '']})"


def counted(result: Result) -> list[str]:
    if not result.budget:
        return []
    shares = ", ".join(
        f"{line['source']} {line['u_y_percent_of_gr']:.2f}" for line in budget(result)
    )
    return [f"uncertainty budget, % of Gr: {shares}", noise(result)]


def all_findings(result: Result) -> list[str]:
    slot = [dimensions(result.array)] if result.param is None else []
    if not getattr(result.array, "equal", True):
        slot = [f"the slots differ, and y is that of this reference {dimensions(result.array)}"]
    return [headline(result), *slot, method(result), *checks(result), *counted(result)]


def _with_error(value: float, error: float | None, form: str) -> str:
    return f"{value:{form}}" if error is None else f"{value:{form}} ± {error:{form}}"
