"""What is needed to repeat a run."""

import sys
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from slotcli import __version__
from slotcli.coupon import Slot
from slotcli.writers.extract.records import Record

FORMAT_VERSION = 1
"""Of the array file, the CSV and the JSON. It rises only if an older reader would misread them."""
_DISTRIBUTIONS = {"numpy": "numpy", "scipy": "scipy", "skrf": "scikit-rf"}


def provenance(
    array: Slot, settings: Mapping[str, Any], inputs: Iterable[tuple[str, str | None, str | None]]
) -> Record:
    """`inputs` holds each file's role, name and SHA-256."""
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "python": sys.version.partition(" ")[0],
        "libraries": dict(_library_versions()),
        "settings": dict(settings),
        "array": array.keys(),
        "inputs": [
            {"role": role, "file": name, "sha256": checksum}
            for role, name, checksum in inputs
            if name
        ],
    }


@cache
def _library_versions() -> dict[str, str]:
    """From what is installed, since a run imports only the libraries that it needs."""
    from importlib.metadata import version

    return {name: version(distribution) for name, distribution in _DISTRIBUTIONS.items()}
