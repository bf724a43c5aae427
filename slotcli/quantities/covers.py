"""The key `cover`: its layers as people write them, in mm."""

from collections.abc import Mapping, Sequence

from slotcli.errors import ArrayError, suggestion
from slotcli.physics.exterior.layers import Layer
from slotcli.quantities.units import LENGTH_UNITS, LengthUnit, length_mm, number

MOST_LAYERS = 20
"""Far more than any radome has. It bounds the time of a mistyped file."""
HIGHEST_PERMITTIVITY = 25
"""Of a cover or a filling. It takes in the microwave ceramics that boards are made of."""
_MOST_LOSS = 1.0
"""As a loss tangent. Beyond it a layer is an absorber, and no cover."""
_FORMS = "write cover = [{eps_r = 2.1, thickness = 0.4}], or pass --cover 2.1:0.4"


def parse_cover(key: str, value: object) -> tuple[Layer, ...] | None:
    """An empty list, or the word none, takes back the cover that was given earlier."""
    entries = [value] if isinstance(value, str | Mapping | Layer) else value
    if not isinstance(entries, Sequence):
        raise ArrayError(f"{key} cannot be {value!r}; {_FORMS}")
    if [str(entry).strip().lower() for entry in entries] == ["none"]:
        return None
    if len(entries) > MOST_LAYERS:
        raise ArrayError(f"{key} can have {MOST_LAYERS} layers, not {len(entries)}")
    return tuple(_layer(f"{key} layer {n}", entry) for n, entry in enumerate(entries, 1)) or None


def _layer(name: str, entry: object) -> Layer:
    """From a table, a list or "eps_r:thickness:loss_tangent". `name` stands in any error."""
    parts = entry.split(":") if isinstance(entry, str) else entry
    if isinstance(parts, list | tuple) and len(parts) <= len(Layer._fields):
        parts = dict(zip(Layer._fields, parts, strict=False))
    if not isinstance(parts, Mapping):
        raise ArrayError(f"{name} cannot be {entry!r}; {_FORMS}")
    given = {str(key).replace("-", "_"): value for key, value in parts.items()}
    for key in given.keys() - set(Layer._fields):
        raise ArrayError(f"{name} has no key {key!r}; {suggestion(key, Layer._fields)}")
    for key in Layer._fields[:2]:
        if given.get(key) in (None, ""):
            raise ArrayError(f"{name} has no {key}; {_FORMS}")
    layer = Layer(
        number(f"{name}'s eps_r", given["eps_r"]),
        length_mm(f"{name}'s thickness", given["thickness"]),
        number(f"{name}'s loss_tangent", given.get("loss_tangent", 0)),
    )
    if not 1 <= layer.eps_r <= HIGHEST_PERMITTIVITY:
        order = (
            "; the flag gives eps_r first, and then the thickness" if isinstance(entry, str) else ""
        )
        raise ArrayError(
            f"{name}'s eps_r must be from 1, which is air, to {HIGHEST_PERMITTIVITY}, not "
            f"{layer.eps_r:g}{order}"
        )
    if layer.thickness <= 0:
        raise ArrayError(f"{name}'s thickness must be more than 0, not {layer.thickness:g} mm")
    if not 0 <= layer.loss_tangent <= _MOST_LOSS:
        raise ArrayError(
            f"{name}'s loss_tangent must be from 0 to {_MOST_LOSS:g}, as 0.02, not "
            f"{layer.loss_tangent:g}"
        )
    return layer


def cover_text(cover: Sequence[Layer] | None, unit: LengthUnit = LENGTH_UNITS["mm"]) -> str:
    """From the slots outwards."""
    return (
        ", then ".join(
            f"{unit.text(layer.thickness)} of "
            + (f"eps_r {layer.eps_r:g}" if layer.eps_r > 1 else "air")
            + (f" with a loss tangent of {layer.loss_tangent:g}" if layer.loss_tangent else "")
            for layer in cover or ()
        )
        or "none"
    )


def cover_toml(cover: Sequence[Layer]) -> str:
    tables = (
        ", ".join(f"{key} = {value:.12g}" for key, value in layer._asdict().items() if value)
        for layer in cover
    )
    return "[" + ", ".join(f"{{{table}}}" for table in tables) + "]"
