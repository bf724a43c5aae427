"""A diagnosis in words, with the line to type first."""

import math
from typing import Any

from slotcli.bench import conventions
from slotcli.bench.readings import ADAPTER_STANDARDS
from slotcli.coupon import SlotArray
from slotcli.extracting.diagnosis import Verdict
from slotcli.extracting.slips import LOW_RESONANCE, OddSlot, Trial
from slotcli.quantities.covers import cover_toml
from slotcli.quantities.units import INCH

CONTRADICTS = "the sweep contradicts the array file"
_MOST_RIVALS = 2
_LOW = "the slot resonates well below where theory puts it"


def verdict_text(array: SlotArray, traces: tuple[str, ...], verdict: Verdict) -> list[str]:
    if verdict.through_adapters:
        return [
            "the sweep has a delay and a ripple that the coupon has not, so it seems to be "
            f"calibrated before coax adapters; {ADAPTER_STANDARDS}"
        ]
    if verdict.other_convention:
        return [f"the sweep fits the array file {conventions.cure_text(verdict.cures[0].keys)}"]
    if verdict.cures and verdict.cures[0].odd:
        return [_odd_slot_text(array, traces, verdict, verdict.cures[0].odd)]
    if verdict.notable and any("cover" in one.keys for one in verdict.cures):
        return [_cover_text(verdict)]
    if verdict.cures and verdict.notable:
        return [_cure_text(array, traces, verdict)]
    if verdict.fit is not None and verdict.poor_fit:
        ends = "short_distance" if array.shorted else "lead2"
        return [
            f"{CONTRADICTS}: no physical slot gives it (misfit {verdict.fit.misfit:.3f} in S), and "
            f"no single change mends that; check lead1, {ends}, slots, spacing, offset, layout and "
            "the calibration" + ", or try --param s21 alone" * (len(traces) > 1)
        ]
    if verdict.fit is not None and verdict.contradicted:
        return [
            f"{CONTRADICTS}: the slots' conductance is {1 / verdict.fit.kappa:.2f} times what "
            "their offset gives; check offset, b, layout, slots and lead1"
        ]
    if verdict.fit is not None and verdict.fit.shift > LOW_RESONANCE and not array.cover:
        return [f"{_LOW}; check length and ends, or if a film or a radome covers it, give `cover`"]
    far = "the slot resonates over 10% away from where theory puts it; check length and ends"
    return [far + ", and the cover" * bool(array.cover)] * verdict.wrong_resonance


def _cover_text(verdict: Verdict) -> str:
    layer = next(one.keys["cover"][0] for one in verdict.cures if "cover" in one.keys)
    lengths = [one.keys["length"] for one in verdict.cures if one.keys.keys() == {"length"}]
    line = cover_toml([layer._replace(thickness=float(f"{layer.thickness:.2g}"))])
    text = f"{_LOW}, and the sweep fits a film or a radome on the slots, such as `cover = {line}`"
    text += "".join(f". It fits `length = {length:.2f}` as well" for length in lengths[:1])
    if verdict.contradicted:
        return f"{text}. So {CONTRADICTS}: give the cover's own layers"
    return f"{text}. That is {verdict.harm:.1%} of Gr, and u counts it"


def _odd_slot_text(
    array: SlotArray, traces: tuple[str, ...], verdict: Verdict, odd: OddSlot
) -> str:
    decimals = max(0, round(3.2 - math.log10(array.a)))
    size = f"{abs(odd.size):.{decimals}f} mm"
    fault = {
        "length": f"{size} too {'long' if odd.size > 0 else 'short'}",
        "offset": f"to have an offset {size} too {'large' if odd.size > 0 else 'small'}",
        "side": "to lie on the wrong side",
        "blocked": "to be blocked, or still taped",
    }[odd.fault]
    first, *others = odd.numbers
    text = f"slot {first} seems {fault}"
    if others:
        who = "this sweep" if len(traces) > 1 else f"{traces[0].upper()} alone"
        rivals = (
            "slot " + " or ".join(map(str, sorted(others))) if len(others) < 4 else "most others"
        )
        text += f", but {who} cannot tell which slot it is: {rivals} would fit about as well"
    if traces == ("s21",):
        text += ". S21 alone may also take one fault for another"
    key = "lengths" if odd.fault == "length" else "offsets"
    listed = ", ".join(f"{round(one, decimals):g}" for one in verdict.cures[0].keys[key])
    cure = f"measure the slots, and declare them, as `{key} = [{listed}]`"
    cure = "clear it, and sweep again" if odd.fault == "blocked" else cure
    if verdict.contradicted:
        return f"{text}. So {CONTRADICTS}: {cure}"
    return f"{text}. That is {verdict.harm:.1%} of Gr, and u counts it; {cure}"


def _cure_text(array: SlotArray, traces: tuple[str, ...], verdict: Verdict) -> str:
    cure, *rivals = (
        _shown(array, traces, trial)
        for trial in verdict.cures
        if not (trial.odd or trial.keys.keys() & conventions.KEYS)
    )
    said = " and ".join(_value(old) for old, _ in cure.values())
    text = f"the sweep fits {_lines(array, cure)}; the file says {said}"
    if hint := next(filter(None, (_hint(array, key, *pair) for key, pair in cure.items())), ""):
        text += f" ({hint})"
    if verdict.phase:
        way = (
            "over the round trip"
            if "s11" in traces and (array.shorted or cure.keys() <= {"lead1", "lead2"})
            else "from port to port"
        )
        text += f", which turns S by {math.degrees(verdict.phase):.1f}° {way}"
    if rivals:
        text += (
            f". It fits {', or '.join(_lines(array, one) for one in rivals[:_MOST_RIVALS])} as well"
        )
    if not verdict.contradicted:
        return f"{text}. That is {verdict.harm:.1%} of Gr, and u counts it"
    blank = ", or measure a --blank" * bool(
        cure.keys() & {"a", "eps_r", "lead1", "lead2", "lead1 + lead2"}
    )
    # A radome that stands off changes Gr as a wrong offset does, and hardly moves the resonance.
    covered = not (hint or array.cover) and cure.keys() <= {"offset", "b"}
    cover = ", or if a film or a radome covers the slots, give `cover`" * covered
    return f"{text}. So {CONTRADICTS}: mend it{blank}{cover}"


def _shown(array: SlotArray, traces: tuple[str, ...], trial: Trial) -> dict[str, tuple[Any, Any]]:
    """Each key's value in the file, and the one that fits."""
    pairs = {key: (getattr(array, key), value) for key, value in trial.keys.items()}
    if traces == ("s21",) and pairs.keys() <= {"lead1", "lead2"}:
        given = array.lead1 + (array.lead2 or 0)
        return {"lead1 + lead2": (given, given + sum(new - old for old, new in pairs.values()))}
    return pairs


def _lines(array: SlotArray, pairs: dict[str, tuple[Any, Any]]) -> str:
    def written(key: str, value: Any) -> str:
        if not isinstance(value, float):
            return _value(value)
        # A sweep gives a lead to about a/150, and the other lengths ten times better.
        decimals = max(0, round(2.2 - math.log10(array.a))) + (not key.startswith("lead"))
        return f"{value:.{3 if key == 'eps_r' else decimals}f}"

    return " with ".join(f"`{key} = {written(key, new)}`" for key, (_, new) in pairs.items())


def _value(value: Any) -> str:
    if value is None:
        return "nothing"
    return f'"{value}"' if isinstance(value, str) else f"{value:g}"


def _hint(array: SlotArray, key: str, old: Any, new: Any) -> str:
    def near(value: float, share: float = 0.02) -> bool:
        return bool(abs(new - value) < share * array.a)

    if not isinstance(old, float):
        return ""
    if old and abs(new / (INCH * old) - 1) < 0.03:
        return f'lengths are in mm unless they have a unit, as "{old:g} in"'
    if key == "length" and near(2 * old):
        return "length is the whole slot, tip to tip, not half of it"
    if (
        key == "offset"
        and near(array.a / 2 - old, 0.01 + array.width / array.a / 2)
        and not near(old, 0.05)
    ):
        return "offset runs from the guide's centre line, not from the side wall"
    tips = 2 if key == "lead1 + lead2" else 1
    if key.startswith(("lead", "short")) and any(
        near(old + sign * count * array.length / 2) for sign in (1, -1) for count in (1, tips)
    ):
        return "it runs to the slot's centre, not to its tip"
    return ""
