"""The sample coupon that ships inside the package."""

import os
from importlib import resources

from slotcli.errors import OutputError, SettingError
from slotcli.writers.formats.files import write_bytes


def write_example(folder: str) -> list[str]:
    """Returns the paths. No file is replaced."""
    shipped = sorted((resources.files("slotcli") / "example_data").iterdir(), key=str)
    paths = [os.path.join(folder, file.name) for file in shipped]
    if taken := next(filter(os.path.lexists, paths), None):
        raise SettingError(f"{taken}: it exists already; choose another folder, or remove it first")
    try:
        os.makedirs(folder, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise OutputError(f"{folder}: the folder cannot be made: {cause}") from None
    for file, path in zip(shipped, paths, strict=True):
        write_bytes(path, file.read_bytes())
    return paths
