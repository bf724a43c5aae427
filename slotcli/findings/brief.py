"""A short `repr` for records that hold arrays, so that a notebook can show them."""

from dataclasses import fields
from typing import Any

import numpy as np

_LONGEST_VALUE = 70
"""In characters. A longer value is only named, so that each field keeps to one line."""


def brief(record: Any) -> str:
    """A dataclass with a line for each field. Arrays are shown by their shapes."""
    lines = [f"    {field.name}={_shown(getattr(record, field.name))}," for field in fields(record)]
    return "\n".join([f"{type(record).__name__}(", *lines, ")"])


def _shown(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"<{value.dtype} array of shape {value.shape}>"
    if isinstance(value, float):
        return f"{value:.6g}"
    text = repr(value)
    if len(text) <= _LONGEST_VALUE and "\n" not in text:
        return text
    if isinstance(value, list | tuple | dict):
        return f"<{type(value).__name__} of {len(value)}>"
    return f"<{type(value).__name__}>"
