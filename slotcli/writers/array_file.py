"""A coupon as a commented array file."""

import json
from collections.abc import Collection, Mapping
from typing import Any

from slotcli.physics.exterior.layers import Layer
from slotcli.quantities.covers import cover_toml
from slotcli.quantities.keys import KEYS
from slotcli.quantities.units import GHZ
from slotcli.quantities.waveguides import find_waveguide
from slotcli.writers.formats.files import check_new, write_text

EXAMPLE = {
    "waveguide": "WR-62",
    "length": 10.2,
    "width": 1.0,
    "ends": "square",
    "offset": 2.1,
    "ground_plane": True,
    "slots": 7,
    "spacing": 14.1,
    "layout": "alternating",
    "termination": "short",
    "short_distance": 6.9,
    "lead1": 0,
    "lead2": 0,
}
_OPTIONAL = {
    "a": 15.799,
    "b": 7.899,
    "wall": 1.016,
    "plate": 36,
    "eps_r": 2.2,
    "loss_tangent": 0.0009,
    "via_diameter": 0.5,
    "via_pitch": 0.9,
    "cover": [Layer(3.4, 0.05, 0.008)],
    "metal": "brass",
    "conductivity": 1.57e7,
    "series_x": 0.003,
    "blank": "taped.s1p",
    "reflect": "plate.s1p",
    "thru": "adapters.s2p",
}
_UNCERTAINTY = {
    "s": (0.003, "Noise in Re S and in Im S. Estimated from the sweep if absent."),
    "lead1": (0.02, "Any length above, in mm."),
    "flange": (0.004, "Each joint's reflection, as far as no blank has measured it."),
    "model": (0.015, "The model's own error, as a fraction of Gr."),
}


def template_text() -> str:
    title = "A coupon for slotcli. These are example values: replace each, and measure the leads."
    return array_file_text(EXAMPLE, title, with_examples=True)


def write_template(path: str) -> None:
    check_new(path)
    write_text(path, template_text())


def array_file_text(
    keys: Mapping[str, Any],
    title: str,
    with_examples: bool = False,
    suggested: Mapping[str, Any] | None = None,
    stated: Collection[str] = (),
) -> str:
    """`with_examples` adds the optional keys, and `suggested` some of them, commented out.

    A `stated` key is written even where the guide's name implies it, so that no blank replaces it.
    """
    keys = _without_repeats(keys) | {key: keys[key] for key in stated if key == "a"}
    suggested = suggested or {}
    if "design_frequency" in keys:
        keys["design_frequency"] = f"{keys['design_frequency'] / GHZ:.12g} GHz"
    lines = [
        f"# {title}",
        '# Lengths are mm, or strings with a unit: "0.402 in", "40 mil", "1.02 cm".',
        "",
    ]
    for name, key in KEYS.items():
        choices = f": {key.metavar.replace('|', ' or ')}" if "|" in key.metavar else ""
        if name in keys and name != "uncertainty":
            lines.append(_line("", name, keys[name], f"{key.help[:-1]}{choices}."))
        elif name in suggested:
            lines.append(_line("# ", name, suggested[name], key.help))
        elif with_examples and name in _OPTIONAL:
            lines.append(_line("# ", name, _OPTIONAL[name], key.help))
    if keys.get("uncertainty"):
        lines += [
            "",
            "[uncertainty]",
            *(f"{name} = {value!r}" for name, value in keys["uncertainty"].items()),
        ]
    elif with_examples:
        lines += ["", f"{'[uncertainty]':<27} # Standard uncertainties; all optional."]
        lines += [_line("# ", name, *entry) for name, entry in _UNCERTAINTY.items()]
    return "\n".join(lines) + "\n"


def _without_repeats(keys: Mapping[str, Any]) -> dict[str, Any]:
    """A guide's name says its size already."""
    if "waveguide" not in keys:
        return dict(keys)
    guide = find_waveguide(keys["waveguide"])
    return {
        key: value
        for key, value in keys.items()
        if (key, value) not in (("a", guide.a), ("b", guide.b))
    }


def _line(prefix: str, name: str, value: Any, comment: str) -> str:
    written = f"{value:.12g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    if written.startswith("[["):
        written = "[\n    " + written[1:-1].replace("], ", "],\n    ") + ",\n]"
    line = f"{prefix}{name} = {cover_toml(value) if name == 'cover' else written}"
    return f"{line:<27} # {comment}" if len(line) < 40 else f"# {comment}\n{line}"
