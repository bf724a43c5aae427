"""Choose a drawing's format by its file's extension."""

import os
from collections.abc import Callable

from slotcli.errors import SettingError
from slotcli.writers.drawing.dxf import dxf_bytes
from slotcli.writers.drawing.part import Part
from slotcli.writers.drawing.sheet import pdf_bytes, svg_bytes
from slotcli.writers.drawing.solid import step_bytes

_WRITERS = {
    ".dxf": dxf_bytes,
    ".svg": svg_bytes,
    ".pdf": pdf_bytes,
    ".step": step_bytes,
    ".stp": step_bytes,
}


def writer_for(path: str) -> Callable[[Part], bytes]:
    """Raises SettingError for any other extension."""
    writer = _WRITERS.get(os.path.splitext(path)[1].lower())
    if writer is None:
        raise SettingError(f"{path}: a drawing's name must end in .dxf, .svg, .pdf or .step")
    return writer
