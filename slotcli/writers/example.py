"""The sample coupons that ship inside the package."""

import os
from importlib import resources

from slotcli.errors import SettingError
from slotcli.quantities import checks
from slotcli.writers.formats.files import make_folder, write_bytes

EXAMPLE_KINDS = ("longitudinal", "edge", "graded", "inclined", "transverse")


def write_example(folder: str, peeled: bool = False, kind: str | None = None) -> list[str]:
    """Returns the paths. No file is replaced. A kind with no theory always comes as a series."""
    kind = checks.word("--kind", kind or EXAMPLE_KINDS[0], EXAMPLE_KINDS)
    source = resources.files("slotcli") / "example_data"
    if peeled or kind != EXAMPLE_KINDS[0]:
        source = resources.files("slotcli") / "example_series" / kind
    shipped = sorted(source.iterdir(), key=str)
    paths = [os.path.join(folder, file.name) for file in shipped]
    if taken := next(filter(os.path.lexists, paths), None):
        raise SettingError(f"{taken}: it exists already; choose another folder, or remove it first")
    make_folder(folder)
    for file, path in zip(shipped, paths, strict=True):
        write_bytes(path, file.read_bytes())
    return paths
