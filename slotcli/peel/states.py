"""Which slots are open in each sweep: as the array file has it, and as the sweeps suggest."""

from collections.abc import Iterator, Sequence

import numpy as np

from slotcli.errors import SweepError
from slotcli.inversion.noise import middle
from slotcli.numerics.arrays import Complexes, Reals

States = tuple[str, ...]
_REPEAT = 0.3
"""Of a usual step. Two sweeps that lie closer are of one state."""
_DETOUR = 1.03
"""Times the shortest way through the sweeps. Two neighbours swapped among 40 add more."""


class OtherStatesError(SweepError):
    """The sweeps fit other states than the stated ones: those in `found`."""

    def __init__(self, message: str, found: States = ()) -> None:
        super().__init__(message)
        self.found = found


def in_turn(count: int, slots: int) -> str:
    """The state with the first `count` slots open."""
    return "1" * count + "0" * (slots - count)


def stated_states(declared: Sequence[str | None], slots: int) -> States | None:
    """Those without `open` take their turn by name. None if there are too many or too few."""
    turns = [in_turn(count, slots) for count in range(slots + 1)]
    if declared.count(None) in (0, len(turns)):
        rest = iter(turns)
        return tuple(state or next(rest) for state in declared)
    if len(declared) == len(turns):
        return tuple(state or turn for state, turn in zip(declared, turns, strict=True))
    return None


def order_of_peeling(found: States) -> list[int] | None:
    """The sweeps in the order of a whole series from port 1, or None if they are not one."""
    slots = len(found[0])
    if set(found) != {in_turn(count, slots) for count in range(slots + 1)}:
        return None
    order = sorted(range(len(found)), key=lambda sweep: found[sweep].count("1"))
    taped = [sweep for sweep in order if "1" not in found[sweep]]
    # A second all-taped sweep is the one after taping again, unless it follows the first by name.
    if taped[-1] - taped[0] >= len(taped):
        order.append(order.pop(len(taped) - 1))
    return order


def _distances(values: Complexes) -> Reals:
    """The rms difference in S between each two sweeps, [sweep, sweep]."""
    squares = [np.nanmean(np.abs(values - sweep) ** 2, axis=(1, 2)) for sweep in values]
    return np.asarray(np.sqrt(squares))


def ends_as_it_began(values: Complexes) -> bool:
    """Whether the last sweep is the first one again, as when all slots are taped once more."""
    apart = _distances(values)[0]
    return len(values) > 2 and bool(apart[-1] < apart[1:-1].min())


def looks_shuffled(values: Complexes) -> bool:
    """Whether the sweeps, as given, run backwards or take a detour. A series goes step by step."""
    apart = _distances(values)
    by_data = np.argsort(apart[_least_lossy(values)])
    if by_data[0] > by_data[-1]:
        return True
    return bool(np.diagonal(apart, 1).sum() > _DETOUR * apart[by_data[:-1], by_data[1:]].sum())


def _least_lossy(values: Complexes) -> int:
    """The sweep that is likeliest to have every slot taped."""
    return int(np.nanmean(np.abs(values) ** 2, axis=(1, 2)).argmax())


def suggested_states(values: Complexes, slots: int) -> Iterator[States]:
    """Guesses from the steps between the sweeps, [sweep, trace, f].

    No step means a repeat, and one of twice the size means that a sweep is missing.
    """
    apart = _distances(values)
    seen = set()
    for order in (np.argsort(apart[_least_lossy(values)]), np.arange(len(values))):
        steps = apart[order[:-1], order[1:]]
        moved = steps > _REPEAT * middle(steps)
        # The steps shrink as the row grows, so each is held against its neighbours.
        sizes = np.log(steps[moved])
        padded = np.pad(sizes, 1, "reflect") if len(sizes) > 1 else np.tile(sizes, 3)
        excess = np.zeros(len(steps))
        excess[moved] = sizes - (padded[:-2] + padded[2:]) / 2
        not_seen = slots - int(moved.sum())
        gaps = np.argsort(-np.where(moved, excess, -np.inf))
        choices = [gaps[:count] for count in range(min(not_seen, len(gaps)), -1, -1)]
        choices += [gaps[[rank]] for rank in (1, 2) if not_seen == 1 and rank < moved.sum()]
        for doubled in choices:
            counts = np.cumsum([0, *(1 * moved + np.isin(np.arange(len(steps)), doubled))])
            for first in {0, slots - counts[-1]}:
                states = tuple(in_turn(first + n, slots) for n in counts[np.argsort(order)])
                for guess in (states, tuple(state[::-1] for state in states)):
                    if guess not in seen:
                        seen.add(guess)
                        yield guess


def what_is_wrong(files: Sequence[str], stated: States | None, found: States) -> str:
    """The cause, and the lines that would describe the series as it is."""
    slots = len(found[0])
    counts = [state.count("1") for state in found]
    turns = [in_turn(count, slots) for count in counts]
    wrong = [i for i, state in enumerate(found) if stated is None or state != stated[i]]
    causes = []
    if list(found) != turns and [state[::-1] for state in found] == turns:
        causes.append(
            f"{files[wrong[0]]} and those after it were peeled from the other end, at port 2"
        )
    elif list(found) != turns:
        index = next((i for i in wrong if found[i] != turns[i]), wrong[0])
        expected = stated[index] if stated else turns[index]
        causes.append(f"{files[index]} {_unlike(found[index], expected)}")
    else:
        causes += [
            f"{files[found.index(state)]} and {file} both have {state.count('1')} slots open, so "
            "that sweep is doubled"
            for index, (file, state) in enumerate(zip(files, found, strict=True))
            if state in found[:index]
        ]
        causes += [
            _gap(files, counts, opened) for opened in range(slots + 1) if opened not in counts
        ]
        late = [i for i in range(1, len(counts)) if counts[i] < counts[i - 1]]
        causes += [
            f"the names are out of order: {files[i - 1]} has {counts[i - 1]} slots open, and "
            f"{files[i]} has {counts[i]}"
            for i in late[:1]
        ]
    lines = ", ".join(f'{_name(files[i])} `open = "{found[i]}"`' for i in wrong)
    cause = "; ".join(causes) or f"{files[wrong[0]]} is not in the state that `open` gives"
    return f'{cause}. The sweeps fit these, each under [files."NAME"] in the array file: {lines}'


def _unlike(found: str, expected: str) -> str:
    """How a sweep's state differs from the expected one, in words."""
    more, fewer = (
        " and ".join(
            str(n) for n, pair in enumerate(zip(found, expected, strict=True), 1) if pair == change
        )
        for change in (("1", "0"), ("0", "1"))
    )
    if not more:
        return f"has slot {fewer} still taped, so the others were peeled out of turn"
    if not fewer:
        return f"has slot {more} open too: its tape has lifted, or it was peeled out of turn"
    return f"has slot {more} open in place of slot {fewer}, so they were peeled out of turn"


def _gap(files: Sequence[str], counts: list[int], count: int) -> str:
    """Where the sweep with `count` slots open should have been, in words."""
    in_order = sorted(zip(counts, files, strict=True))
    earlier = [file for opened, file in in_order if opened < count]
    later = [file for opened, file in in_order if opened > count]
    sides = [f"after {earlier[-1]}"] if earlier else []
    sides += [f"before {later[0]}"] if later else []
    return f"the sweep with {count} slots open is missing, {' and '.join(sides)}"


def _name(path: str) -> str:
    return path.replace("\\", "/").rpartition("/")[2]
