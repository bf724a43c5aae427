"""Which of a run's results belong to one coupon, and what to call it."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from slotcli.coupon import Slot, SlotArray
from slotcli.quantities.units import counted

Item = TypeVar("Item")
_OF_THE_BENCH = (
    "termination", "short_distance", "lead1", "lead2", "blank", "reflect", "thru", "uncut_blank",
    "peeled", "open", "conjugate", "flip_s11", "flip_s21", "renormalised", "positive_db",
    "uncertainty",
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
