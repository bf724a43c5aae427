"""Is one slot unlike its description: too long, off its offset, on the wrong side, or blocked?

A score test ranks every slot and fault to first order. The likeliest are then fitted outright.
Both allow every slot the scatter of good work, so that scatter alone is blamed on none.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.diagnosis.trials import MOST_REFITS, Keys, OddSlot, Search, Trial
from slotcli.inversion.fit import Fit
from slotcli.numerics.arrays import Reals
from slotcli.quantities.trust import good_work
from slotcli.quantities.units import MM

_LENGTH = 0
"""The row of `CouponModel.by_slot` for a slot's length."""
_OFFSET = 1
"""The row for the size of its offset."""
_SIDE = 2
"""The row for its lying on the other side."""

_PER_CURVE_CHI2 = 5.0
"""More χ², for each unit by which the slots are all unlike theory's. The curve then fits less
closely, and an odd slot takes up the rest: plain resonators gained up to 4 a unit by that."""

_WORTH_FITTING = 2.5
"""A fall in χ², to first order, from which a slot is fitted outright."""
_SIGNIFICANT = 16.0
"""A fall in χ². The best of twenty chance gains passes it in under 0.2% of coupons."""
_AS_GOOD = 5.0
"""In χ². Another slot that fits within this is named too."""

_LEAST_SIZE = 5.0
"""In units of the scatter of good work. One slot's fit also takes up its neighbours' errors,
which gave up to 3.6 on simulated coupons."""

_MOST_FITTED = 4
"""Of the slots and faults that score best. Each costs a new model."""
_HOPELESS = 0.3
"""As a share of a significant gain. If the best candidate gains less, the search ends."""
_GROSS = 0.3
"""Of an offset, or of a change of side. Beyond it the slot may be blocked, or on the wrong side."""


def odd_slot_trials(search: Search) -> Iterator[Trial]:
    """The likeliest, if it is significant, with a cost that compares with the other trials'."""
    array = search.setup.array
    scatter = good_work(array)

    def scored(fit: Fit) -> tuple[Reals, Reals]:
        sizes, gains = fit.score(fit.point.by_slot)
        # To first order a size is good to a fifth, so half of the least needs no fit.
        gains[:_SIDE] *= np.abs(sizes[:_SIDE]) > _LEAST_SIZE * scatter * MM / 2
        gains[_SIDE] *= sizes[_SIDE] > _GROSS
        return sizes, gains

    lenient = replace(search, scatter=scatter * MM)
    _, gains = scored(search.given)
    if not gains.max() > _WORTH_FITTING:
        return
    given = next(lenient.tried({}), Trial({}, search.given)).fit
    sizes, gains = scored(given)
    if not gains.max() > _WORTH_FITTING:
        return
    trials = sorted(_fitted(lenient, given, sizes, gains), key=lambda trial: trial.cost)
    if not trials or (odd := trials[0].odd) is None or _evidence(given, trials[0].fit) < 1:
        return
    if 0 < abs(odd.size) < _LEAST_SIZE * scatter:
        return
    numbers = [
        trial.odd.numbers[0]
        for trial in trials
        if trial.odd and trial.cost < trials[0].cost + _AS_GOOD
    ]
    if odd.fault in ("length", "offset"):
        # Those that were not fitted outright, and that the score cannot tell from this one.
        of_that_fault = gains[("length", "offset").index(odd.fault)]
        numbers += (
            np.flatnonzero(of_that_fault > 0.9 * of_that_fault[odd.numbers[0] - 1]) + 1
        ).tolist()
    for trial in search.tried(trials[0].keys):
        # One for the size, and one for the choice among the slots.
        yield replace(trial, fitted=2, odd=odd._replace(numbers=tuple(dict.fromkeys(numbers))))


def _evidence(given: Fit, mended: Fit) -> float:
    """1 or more where the fix is significant."""
    return (given.cost - mended.cost) / (_SIGNIFICANT + _PER_CURVE_CHI2 * mended.curve_chi2)


def _fitted(search: Search, given: Fit, sizes: Reals, gains: Reals) -> Iterator[Trial]:
    """A trial for each of the likeliest faults. `sizes` and `gains` are indexed [change, slot]."""
    array = search.setup.array
    order = np.argsort(-gains, axis=None)[:_MOST_FITTED]
    for change, slot in np.column_stack(np.unravel_index(order, gains.shape)).tolist():
        if change != _SIDE and gains[change, slot] > gains.max() / 2:
            found = list(_resized(search, change, slot, float(sizes[change, slot] / MM)))
            yield from found
            # The rest scored lower than one that comes nowhere near.
            if found and _evidence(given, found[0].fit) < _HOPELESS:
                break
    # First order is a poor guide to these, so more of them are tried.
    offsets = np.abs(array.sizes)[:, 1]
    for fault, change, share in (
        ("blocked", _OFFSET, -sizes[_OFFSET] / MM / offsets),
        ("side", _SIDE, sizes[_SIDE]),
    ):
        for slot in np.argsort(-gains[change] * (share > 0))[:_MOST_FITTED].tolist():
            if share[slot] > _GROSS:
                for trial in search.tried(with_fault(array, slot, fault)):
                    yield replace(trial, fitted=1, odd=OddSlot(fault, (slot + 1,), 0))


def _resized(search: Search, change: int, slot: int, size: float) -> Iterator[Trial]:
    """The best trial of one slot's length or offset, starting from a change of `size` mm."""
    array = search.setup.array
    best = list[Trial]()
    length, offset = array.sizes[slot]
    reach = (0.08 * length, 0.5 * abs(offset))[change]
    fault = ("length", "offset")[change]
    step = size
    size = 0.0
    for _ in range(MOST_REFITS):
        size += float(np.clip(step, -reach, reach))
        if (trial := next(search.tried(with_fault(array, slot, fault, size)), None)) is None:
            break
        step, u = _next_step(trial.fit, change, slot)
        odd = OddSlot(fault, (slot + 1,), size, u)
        best.append(replace(trial, fitted=1, odd=odd))
        if abs(step) < 0.02 * abs(size):
            break
    yield from sorted(best, key=lambda trial: trial.cost)[:1]


def _next_step(fit: Fit, change: int, slot: int) -> tuple[float, float]:
    """What more the fit asks of that slot's size, and the u of the size, in mm."""
    (step,), (gain,) = fit.score(fit.point.by_slot[change, [slot]])
    return float(step / MM), float(abs(step / MM) / np.sqrt(gain + 1e-300))


def with_fault(array: SlotArray, slot: int, fault: str, size: float = 0.0) -> Keys:
    """The keys that give one slot, counted from 0, this fault of an `OddSlot`."""
    sizes = array.sizes
    length, offset = sizes[slot]
    sizes[slot] = {
        "length": (length + size, offset),
        "offset": (length, offset + np.sign(offset) * size),
        "side": (length, -offset),
        # A hole that is far too short to resonate stands for none.
        "blocked": (max(array.a / 9, 2 * array.width), offset),
    }[fault]
    lengths, offsets = zip(*sizes, strict=True)
    return {"lengths": lengths, "offsets": offsets}
