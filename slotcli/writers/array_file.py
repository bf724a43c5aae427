"""A coupon as a commented array file."""

import json
import os
from collections.abc import Collection, Mapping
from typing import Any

from slotcli.coupon import SlotArray
from slotcli.physics.exterior.layers import Layer
from slotcli.physics.kinds import KINDS, Longitudinal
from slotcli.quantities.covers import cover_toml
from slotcli.quantities.keys import KEYS, LENGTHS, laid_over, parse_keys
from slotcli.quantities.units import GHZ
from slotcli.quantities.waveguides import find_waveguide
from slotcli.writers.formats.files import check_new, make_folder, write_text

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
_OF_ANY_KIND = {
    key: EXAMPLE[key] for key in ("waveguide", "width", "slots", "layout", "lead1", "lead2")
} | {
    "spacing": 15.0,
    "termination": "matched",
    "short_distance": 6.9,
    "peeled": True,
}
_SIZES = {"length": 10.2, "depth": 1.6, "tilt": 15}
_OPTIONAL: dict[str, Any] = {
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
    "peeled": True,
}
_OF_THEORY = ("plate", "cover", "series_x", "blank", "via_diameter", "via_pitch")
_UNCERTAINTY = {
    "s": (0.003, "Noise in Re S and in Im S. Estimated from the sweep if absent."),
    "lead1": (0.02, "Any length above, in mm."),
    "flange": (0.004, "Each joint's reflection, as far as no blank has measured it."),
    "model": (0.015, "The model's error over Gr. It replaces the default flanges and scatter too."),
}


DESIGN_MARK = "Designed by slotcli"
"""It starts a design's file, which a later design may therefore replace."""


def template_text(given: Mapping[str, Any]) -> str:
    """Example values stand for the keys that are not given, scaled to the guide that is."""
    given = parse_keys(given)
    kind = KINDS[given.get("kind", Longitudinal.name)]
    keys: dict[str, Any] = (
        EXAMPLE if kind.has_theory else _OF_ANY_KIND | {key: _SIZES[key] for key in kind.sizes}
    )
    example_guide = find_waveguide(keys.get("waveguide", "WR-62"))
    named_guide = find_waveguide(given.get("waveguide", "WR-62"))
    scale = given.get("a", named_guide.a) / example_guide.a
    keys = {
        key: float(f"{value * scale:.3g}") if key in LENGTHS else value
        for key, value in keys.items()
    }
    if "depth" in keys:  # the wall does not grow with the guide, and the cut must pass it
        wall = given.get("wall", named_guide.wall) or 0
        beyond_wall = _SIZES["depth"] - (example_guide.wall or 0)
        keys["depth"] = round(wall + scale * beyond_wall, 2)
    if "a" in given and "waveguide" not in given:
        keys = {key: value for key, value in keys.items() if key != "waveguide"}
        keys["b"] = given["a"] / 2
    if kind.series and "short_distance" not in given:
        keys["short_distance"] *= 2
    keys = laid_over(keys, given)
    array = SlotArray(**keys)
    to_ask_for = (*LENGTHS, "slots", "tilt", "termination")
    guessed = [key for key in KEYS if key in keys and key not in given and key in to_ask_for]
    title = "These are example values: replace each, and measure the leads."
    if given:
        title = f"Replace the example values of {', '.join(guessed)}." if guessed else ""
    examples = _optional_keys(array, scale)
    title = f"A coupon for slotcli. {title}".strip()
    return array_file_text(keys, title, suggested=examples, with_uncertainties=True)


def write_template(path: str, given: Mapping[str, Any]) -> None:
    check_new(path)
    text = template_text(given)
    make_folder(os.path.dirname(path) or os.curdir)
    write_text(path, text)


def _optional_keys(array: SlotArray, scale: float) -> dict[str, Any]:
    """With the sizes of its own guide. `scale` is that guide's width over WR-62's."""
    examples = {
        key: float(f"{value * scale:.2g}") if key in LENGTHS else value
        for key, value in _OPTIONAL.items()
        if array.slot_kind.has_theory or key not in _OF_THEORY
    }
    wall = array.wall or array.usual_wall or examples["wall"]
    return examples | {"a": array.a, "b": array.b, "wall": wall}


def array_file_text(
    keys: Mapping[str, Any],
    title: str,
    with_uncertainties: bool = False,
    suggested: Mapping[str, Any] | None = None,
    stated: Collection[str] = (),
) -> str:
    """The `suggested` keys are written commented out, and so are examples of uncertainties.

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
    if keys.get("uncertainty"):
        lines += [
            "",
            "[uncertainty]",
            *(f"{name} = {value!r}" for name, value in keys["uncertainty"].items()),
        ]
    elif with_uncertainties:
        lines += ["", f"{'[uncertainty]':<27} # Standard uncertainties; all optional."]
        lines += [_line("# ", name, *entry) for name, entry in _UNCERTAINTY.items()]
    return "\n".join(lines) + "\n"


def design_file_text(row: SlotArray, stated: frozenset[str]) -> str:
    """A design's cut list. `stated` names the keys that the user gave."""
    at = (row.design_frequency or 0) / GHZ
    title = f"{DESIGN_MARK} for {at:g} GHz. Set lead1 to compare it with a sweep."
    return array_file_text(row.keys(), title, stated=stated)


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
