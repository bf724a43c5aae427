"""A diagnosis in words, with the line to type first."""

import math
from typing import Any

from slotcli.bench import conventions
from slotcli.bench.readings import ADAPTER_STANDARDS
from slotcli.coupon import SlotArray
from slotcli.diagnosis.trials import LEADS, LOG_SWEEP, SETTINGS, OddSlot, Trial
from slotcli.diagnosis.verdict import Verdict
from slotcli.quantities.covers import cover_toml
from slotcli.quantities.units import INCH, MM

CONTRADICTS = "the sweep contradicts the array file"
_MOST_RIVALS = 2
"""That a message names beside the best fix. More would bury it."""
_LOW = "the slot resonates well below where theory puts it"
_SETTING_TEXTS = {
    "delay": (
        "a delay of {delay:.2f} ps in S21 alone",
        "check the calibration kit's thru delay, the electrical delay and the port extension",
    ),
    "extension1": (
        "a port extension of {extension1:.2f} ps at port 1",
        "turn the analyser's port extensions off, and sweep again",
    ),
    "extension2": (
        "a port extension of {extension2:.2f} ps at port 2",
        "turn the analyser's port extensions off, and sweep again",
    ),
    "level": (
        "a level of {level:+.2f} dB in S21 alone",
        "check for an attenuator or a magnitude offset that the calibration does not take out",
    ),
    "smoothing": (
        "smoothing over about {smoothing:.0%} of the span",
        "turn the analyser's smoothing off, and sweep again",
    ),
    LOG_SWEEP: (
        "a logarithmic sweep whose frequencies were written as evenly spaced",
        "save the analyser's own frequencies, or sweep linearly",
    ),
}


def verdict_text(array: SlotArray, traces: tuple[str, ...], verdict: Verdict) -> list[str]:
    """The warning for a verdict, if it calls for one."""
    if verdict.blank:
        return [
            "the slots radiate next to nothing, so this seems to be a blank, with every slot "
            "taped or none cut; give it as --blank, and extract the sweep with the slots open"
        ]
    if verdict.gated:
        return [
            "the points at both ends of the sweep miss the fit, as after smoothing or a time gate, "
            "which both run out of points there; turn the analyser's smoothing and gating off"
        ]
    if verdict.through_adapters:
        return [
            "the sweep has a delay and a ripple that the coupon has not, so it seems to be "
            f"calibrated before coax adapters; {ADAPTER_STANDARDS}"
        ]
    if verdict.other_convention:
        return [f"the sweep fits the array file {conventions.fix_text(verdict.fixes[0].keys)}"]
    if verdict.notable and verdict.fixes[0].keys.keys() & SETTINGS:
        return [_setting_text(array, traces, verdict)]
    if verdict.fixes and verdict.fixes[0].odd:
        return [_odd_slot_text(array, traces, verdict, verdict.fixes[0].odd)]
    if verdict.notable and any("cover" in fix.keys for fix in verdict.fixes):
        return [_cover_text(verdict)]
    if verdict.notable:
        return [_fix_text(array, traces, verdict)]
    if verdict.fit is not None and verdict.poor_fit:
        ends = "short_distance" if array.shorted else "lead2"
        alone = ", or try --param s21 alone" if len(traces) > 1 else ""
        return [
            f"{CONTRADICTS}: no physical slot gives it (misfit {verdict.fit.misfit:.3f} in S), and "
            f"no single change mends that; check lead1, {ends}, slots, spacing, offset, layout and "
            f"the calibration{alone}"
        ]
    if verdict.fit is not None and verdict.contradicted:
        return [
            f"{CONTRADICTS}: the slots' conductance is {1 / verdict.fit.kappa:.2f} times what "
            "their offset gives; check offset, b, layout, slots and lead1"
        ]
    return []


def _setting_text(array: SlotArray, traces: tuple[str, ...], verdict: Verdict) -> str:
    (found, fix), *_ = each = [
        _SETTING_TEXTS[key] for trial in verdict.fixes for key in trial.keys if key in SETTINGS
    ]
    values = {key: value for trial in verdict.fixes for key, value in trial.keys.items()}
    rivals = [
        *(text.format(**values) for text, _ in each[1:]),
        *(_lines(array, _shown(array, traces, trial)) for trial in _of_the_array_file(verdict)),
    ]
    text = f"the sweep fits {found.format(**values)}"
    if rivals:
        text += f", though it fits {', or '.join(rivals[:_MOST_RIVALS])} as well"
    if verdict.corrected:
        return f"{text}. That is taken off, and u counts the doubt; {fix}"
    if verdict.contradicted:
        return f"{text}. So no point can be trusted: {fix}"
    return f"{text}. That is {verdict.effect:.1%} of Gr, and u counts it; {fix}"


def _of_the_array_file(verdict: Verdict) -> list[Trial]:
    """The fixes that change plain keys."""
    return [
        fix
        for fix in verdict.fixes
        if not (fix.odd or fix.keys.keys() & {*conventions.KEYS, *SETTINGS, "cover"})
    ]


def _cover_text(verdict: Verdict) -> str:
    layer = next(fix.keys["cover"][0] for fix in verdict.fixes if "cover" in fix.keys)
    lengths = [fix.keys["length"] for fix in verdict.fixes if fix.keys.keys() == {"length"}]
    line = cover_toml([layer._replace(thickness=float(f"{layer.thickness:.2g}"))])
    text = f"{_LOW}, and the sweep fits a film or a radome on the slots, such as `cover = {line}`"
    text += "".join(f". It fits `length = {length:.2f}` as well" for length in lengths[:1])
    if verdict.contradicted:
        return f"{text}. So {CONTRADICTS}: give the cover's own layers"
    return f"{text}. That is {verdict.effect:.1%} of Gr, and u counts it"


def causes(array: SlotArray, traces: tuple[str, ...], verdict: Verdict) -> list[str]:
    """Each fix as a fault of the metal or the bench, with its size and u, the likeliest first."""
    texts = []
    for fix in verdict.fixes:
        if fix.odd:
            texts.append(_odd_slot(array, traces, fix.odd, with_u=True))
        elif fix.keys.keys() & conventions.KEYS:
            texts.append(f"the sweep fits {conventions.fix_text(fix.keys)}")
        elif settings := [key for key in fix.keys if key in SETTINGS]:
            found, cure = _SETTING_TEXTS[settings[0]]
            texts.append(f"{found.format(**fix.keys)} ({cure})")
        elif "cover" in fix.keys:
            texts.append(f"a film or a radome, such as `cover = {cover_toml(fix.keys['cover'])}`")
        else:
            shown = _shown(array, traces, fix).items()
            texts.append(" and ".join(_key_as_built(fix, key, *pair) for key, pair in shown))
    return texts


def _key_as_built(fix: Trial, key: str, drawn: Any, built: Any) -> str:
    fitted = [name for name in key.split(" + ") if name in fix.fit.parameters]
    if not (fix.fitted and fitted and isinstance(built, float)):
        return f"{key} is {_value(built)}, and not {_value(drawn)}"
    unit, scale = ("", 1.0) if key == "eps_r" else (" mm", MM)
    u = float(fix.fit.estimate(fitted[0]).u[0]) / scale
    decimals = max(0, 1 - math.floor(math.log10(u + 1e-9)))
    more = f"{built - (drawn or 0):+.{decimals}f} ± {u:.{decimals}f}{unit}"
    return f"{key} is {built:.{decimals}f}{unit}, which is {more} from the array file's"


def _decimals(array: SlotArray) -> int:
    """Of a slot's size in mm."""
    return max(0, round(3.2 - math.log10(array.a)))


def _odd_slot(array: SlotArray, traces: tuple[str, ...], odd: OddSlot, with_u: bool = False) -> str:
    decimals = _decimals(array)
    size = f"{abs(odd.size):.{decimals}f}{f' ± {odd.u:.{decimals}f}' * with_u} mm"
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
    return text


def _odd_slot_text(
    array: SlotArray, traces: tuple[str, ...], verdict: Verdict, odd: OddSlot
) -> str:
    text = _odd_slot(array, traces, odd)
    decimals = _decimals(array)
    key = "lengths" if odd.fault == "length" else "offsets"
    listed = ", ".join(f"{round(value, decimals):g}" for value in verdict.fixes[0].keys[key])
    fix = f"measure the slots, and declare them, as `{key} = [{listed}]`"
    fix = "clear it, and sweep again" if odd.fault == "blocked" else fix
    if verdict.contradicted:
        return f"{text}. So {CONTRADICTS}: {fix}"
    return f"{text}. That is {verdict.effect:.1%} of Gr, and u counts it; {fix}"


def _fix_text(array: SlotArray, traces: tuple[str, ...], verdict: Verdict) -> str:
    fix, *rivals = (_shown(array, traces, trial) for trial in _of_the_array_file(verdict))
    said = " and ".join(_value(old) for old, _ in fix.values())
    text = f"the sweep fits {_lines(array, fix)}; the file says {said}"
    hints = [*(_hint(array, key, *pair) for key, pair in fix.items()), _hint_of_both_leads(fix)]
    if hint := next(filter(None, hints), ""):
        text += f" ({hint})"
    if verdict.phase:
        way = (
            "over the round trip"
            if "s11" in traces and (array.shorted or fix.keys() <= {"lead1", "lead2"})
            else "from port to port"
        )
        text += f", which turns S by {math.degrees(verdict.phase):.1f}° {way}"
    if rivals:
        others = ", or ".join(_lines(array, rival) for rival in rivals[:_MOST_RIVALS])
        text += f". It fits {others} as well"
    if not verdict.contradicted:
        return f"{text}. That is {verdict.effect:.1%} of Gr, and u counts it"
    if any(key.startswith("lead") and new < 0 for key, (_, new) in fix.items()):
        return f"{text}. So {CONTRADICTS}, and no lead can be below 0: move the planes outwards"
    text += f". So {CONTRADICTS}: mend it"
    if fix.keys() & {"a", "eps_r", "lead1", "lead2", "lead1 + lead2"}:
        text += ", or measure a --blank"
    # A radome that stands off changes Gr as a wrong offset does, and hardly moves the resonance.
    if not (hint or array.cover) and fix.keys() <= {"offset", "b"}:
        text += ", or if a film or a radome covers the slots, give `cover`"
    return text


def _shown(array: SlotArray, traces: tuple[str, ...], trial: Trial) -> dict[str, tuple[Any, Any]]:
    """Each key's value in the file, and the one that fits."""
    pairs = {key: (getattr(array, key), value) for key, value in trial.keys.items()}
    if traces == ("s21",) and pairs.keys() <= {"lead1", "lead2"}:
        given = array.lead1 + (array.lead2 or 0)
        return {"lead1 + lead2": (given, given + sum(new - old for old, new in pairs.values()))}
    return pairs


def _lines(array: SlotArray, pairs: dict[str, tuple[Any, Any]]) -> str:
    """The lines to type into the array file."""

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
    """The usual mistake that would turn the true value into the one in the file, if any would."""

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


def _hint_of_both_leads(fix: dict[str, tuple[Any, Any]]) -> str:
    """TRL puts its planes in the middle of the thru, unless it is told the thru's length."""
    if fix.keys() != set(LEADS):
        return ""
    first, second = (old - new for old, new in fix.values())
    if not 0 < max(first, second) < 1.5 * min(first, second):
        return ""
    return (
        f"both planes lie {(first + second) / 2:.2g} mm further in, as after TRL with a thru "
        f"{first + second:.2g} mm long whose length was not entered"
    )
