"""Each slot's own sizes in an unequal row or a panel, completed from the other keys."""

from typing import Any

from slotcli.errors import ArrayError
from slotcli.physics.kinds import Kind
from slotcli.quantities.keys import MOST_GUIDES, MOST_SLOTS_OF_A_PANEL, missing
from slotcli.quantities.units import counted


def with_sizes_listed(kind: type[Kind], values: dict[str, Any]) -> dict[str, Any]:
    """One list serves every guide. A panel then has one for each, and a row has a plain one."""
    rows = {key: _rows(values[key]) for key in kind.lists if key in values}
    guides = values.get("guides") or max(map(len, rows.values()), default=1)
    if not rows and (guides == 1 or not values.keys() >= {"slots", *kind.sizes}):
        return values
    count = values.get("slots") or len(next(iter(rows.values()))[0])
    check_size(guides, count)
    sides = (-1) ** (values.get("layout", "alternating") == "alternating")
    for list_key, single_key, side in zip(kind.lists, kind.sizes, (1, sides), strict=True):
        if list_key not in rows:
            if single_key not in values:
                missing(list_key)
            rows[list_key] = (tuple(values[single_key] * side**index for index in range(count)),)
        rows[list_key] *= guides if len(rows[list_key]) == 1 else 1
        values.setdefault(single_key, mean_size(rows[list_key]))

    first, second = kind.lists
    if {len(of_guides) for of_guides in rows.values()} != {guides}:
        raise ArrayError(
            f"there are {counted(len(rows[first]), 'list')} of {first} and {len(rows[second])} of "
            f"{second} for {counted(guides, 'guide')}; give one of each for every guide"
        )
    for guide, (tunings, strengths) in enumerate(zip(rows[first], rows[second], strict=True)):
        if not len(tunings) == len(strengths) == count:
            raise ArrayError(
                (f"guide {guide + 1}: " if guides > 1 else "")
                + f"there are {len(tunings)} {first} and {len(strengths)} {second} for {count} "
                "slots; give one of each for every slot"
            )
    listed = {key: of_guides if guides > 1 else of_guides[0] for key, of_guides in rows.items()}
    return values | listed | {"slots": count, "guides": guides}


def check_size(guides: int, slots: int) -> None:
    if guides > MOST_GUIDES or (guides > 1 and guides * slots > MOST_SLOTS_OF_A_PANEL):
        raise ArrayError(
            f"a panel can have {MOST_SLOTS_OF_A_PANEL:,} slots in up to {MOST_GUIDES} guides, and "
            f"this one has {guides * slots:,} in {guides}; split it into smaller panels"
        )


def flattened(sizes: tuple[Any, ...]) -> list[float]:
    return [size for row in _rows(sizes) for size in row]


def mean_size(sizes: tuple[Any, ...]) -> float:
    every = flattened(sizes)
    return float(f"{sum(map(abs, every)) / len(every):.5g}")


def _rows(sizes: tuple[Any, ...]) -> tuple[tuple[float, ...], ...]:
    return sizes if isinstance(sizes[0], tuple) else (sizes,)
