"""Which of a run's results belong to one coupon, and what to call it."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from slotcli.bench import conventions
from slotcli.coupon import Slot, SlotArray
from slotcli.quantities.units import counted
from slotcli.result import Result

Item = TypeVar("Item")
_APART = 3.5
"""Times the sweeps' usual distance from their median. One that lies farther is an outlier."""
_NOTABLE = 0.02
"""Of the mean |y|: about the u of a good sweep. One that lies nearer is no outlier."""
_OF_THE_BENCH = (
    "termination", "short_distance", "lead1", "lead2", "blank", "reflect", "thru", "uncut_blank",
    "peeled", "open", "uncertainty", *conventions.KEYS,
)  # fmt: skip


def identity(slot: Slot) -> str:
    """One piece of metal stays one coupon, whether it is shorted or matched."""
    return repr({key: value for key, value in slot.keys().items() if key not in _OF_THE_BENCH})


def title(slot: Slot) -> str:
    count = counted(slot.slots, "slot") if isinstance(slot, SlotArray) else "slot"
    if isinstance(slot, SlotArray) and not slot.slot_kind.has_theory:
        sizes = "".join(f", {key} {getattr(slot, key):g}" for key in slot.slot_kind.sizes)
        return f"{slot.guide_name}, {count}, {slot.kind}{', graded' if slot.graded else sizes}"
    outline = "" if not slot.outlined else f", plate {slot.plate:g}" if slot.plate else ", bare"
    outline += ", covered" if slot.cover else ""
    return f"{slot.guide_name}, {count}, length {slot.length:g}, offset {slot.offset:g}{outline}"


def grouped(items: Iterable[Item], coupon: Callable[[Item], str]) -> list[list[Item]]:
    """In the order in which each coupon first appears."""
    groups: dict[str, list[Item]] = {}
    for item in items:
        groups.setdefault(coupon(item), []).append(item)
    return list(groups.values())


def by_coupon(items: Iterable[Item], coupon: Callable[[Item], str]) -> list[Item]:
    return [item for group in grouped(items, coupon) for item in group]


def outliers(results: Sequence[Result]) -> list[Result]:
    """Among the sweeps of each coupon, those whose y stands apart from the others'."""
    groups = grouped(results, lambda result: identity(result.array))
    return [result for group in groups if len(group) > 2 for result in _apart(group)]


def _apart(group: list[Result]) -> list[Result]:
    wholes = [result.whole or result for result in group]
    low = max(whole.frequency[0] for whole in wholes)
    high = min(whole.frequency[-1] for whole in wholes)
    if low >= high:
        return []
    shared = np.linspace(low, high, 41)
    y = np.nan_to_num([np.interp(shared, whole.frequency, whole.y) for whole in wholes])
    usual = np.median(y.real, axis=0) + 1j * np.median(y.imag, axis=0)
    distances = np.median(np.abs(y - usual), axis=1)
    limit = max(_APART * np.median(distances), _NOTABLE * np.abs(usual).mean())
    return [result for result, distance in zip(group, distances, strict=True) if distance > limit]
