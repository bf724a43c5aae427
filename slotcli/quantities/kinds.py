"""Which keys go with a kind of slot, and with a peel series."""

from collections.abc import Mapping
from typing import Any

from slotcli.errors import ArrayError
from slotcli.physics.kinds import KINDS, Edge, Kind
from slotcli.quantities.keys import MOST_PEELED_SLOTS, missing

_OF_THEORY = ("lengths", "offsets", "offset", "series_x", "feed", "pitch")


def check_keys_of(kind: type[Kind], values: Mapping[str, Any]) -> None:
    """Raises ArrayError if a key is another kind's, or one of this kind's sizes is missing."""
    for key in ("tilt", "depth"):
        if key in values and key not in kind.sizes and kind.sizes:
            others = " or ".join(
                f'"{other.name}"' for other in KINDS.values() if key in other.sizes
            )
            raise ArrayError(
                f"{kind.name} slots have no {key}; leave it out, or set kind = {others}"
            )
    for key in Edge.lists:
        if key in values and kind is not Edge:
            raise ArrayError(
                f'{key} is for edge slots, and kind is {kind.name}; set kind = "edge", or leave '
                "it out"
            )
    if kind.has_theory:
        return
    for key in (*_OF_THEORY, *(["guides"] if values.get("guides", 1) > 1 else [])):
        if values.get(key):
            raise ArrayError(
                f"{key} is for longitudinal slots, and kind is {kind.name}; leave it out"
            )
    if absent := [key for key in kind.sizes if key not in values and f"{key}s" not in values]:
        missing(*absent)


def check_peel(row: Any) -> None:
    """Raises ArrayError if `open` does not fit the slots."""
    if row.open is not None and len(row.open) != row.slots:
        raise ArrayError(
            f'open = "{row.open}" has {len(row.open)} digits for {row.slots} slots; give one for '
            "each slot, from port 1"
        )


def check_few_enough_to_peel(row: Any) -> None:
    """Of a series that is fitted or simulated. A row that is predicted from one may be longer."""
    if row.peeled and row.slots > MOST_PEELED_SLOTS:
        raise ArrayError(
            f"a peel series can have {MOST_PEELED_SLOTS} slots, not {row.slots}; leave the "
            "others taped, and count them into a lead"
        )


def require_theory(kind: type[Kind], purpose: str) -> None:
    if not kind.has_theory:
        raise ArrayError(
            f"{purpose} needs a theory of the slot, and {kind.name} slots have none, so measure a "
            "peel series with `slotcli extract --peeled`, and give it to `simulate`, `analyse` or "
            "`curves`"
        )
