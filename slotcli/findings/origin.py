"""Where a result came from: what a saved file needs so that the run can be repeated."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


class Input(NamedTuple):
    """A file that was read."""

    role: str  # as "measurement", "array" or "blank"
    name: str | None
    sha256: str | None


class Origin(NamedTuple):
    settings: Mapping[str, Any]  # the options, as the JSON names them
    inputs: Sequence[Input]
