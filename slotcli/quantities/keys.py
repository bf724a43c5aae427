"""The keys of the array file, which are also flags and the arguments of SlotArray."""

import math
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, NamedTuple, NoReturn

from slotcli.errors import ArrayError, SettingError, suggestion
from slotcli.physics.kinds import KINDS
from slotcli.quantities.covers import HIGHEST_PERMITTIVITY, parse_cover
from slotcli.quantities.units import frequency_hz, length_mm, number
from slotcli.quantities.waveguides import CONDUCTIVITY, find_waveguide

PARAMS = ("s11", "s21", "both")
MOST_SLOTS = 512
"""Of a coupon of equal slots. It bounds a sweep's time and memory."""
MOST_SLOTS_OF_A_ROW = 200
"""Where each slot is solved on its own, as in a design."""
MOST_GUIDES = 64
"""Of a panel. It bounds the time and the memory."""
MOST_SLOTS_OF_A_PANEL = 1024
"""In all its guides. Its matrix at one frequency then takes 150 MB."""
MOST_PEELED_SLOTS = 40
"""Of a peel series, whose fit's memory grows with their square."""
MOST_EDGE_TILT = 60.0
"""In degrees, of each of `tilts`. Beyond it the cut runs along the guide more than across it."""
MOST_POINTS = 250_000
"""Of one sweep: more than an analyser takes."""
STANDARDS = ("blank", "reflect", "thru")
_FRACTIONS = {
    "s": 0.25,
    "model": 1.0,
    "flange": 0.25,
    "eps_r": 0.5,
    "temperature": 200,
    "cover_eps_r": 2.0,
}
"""The entries of [uncertainty] that are no lengths, and the most that each can be."""
_UNITS = {"temperature": "in kelvin, as 10", "cover_eps_r": "that of ε itself, as 0.1"}
COVER_ERRORS = ("cover_eps_r", "cover_thickness")
"""The first moves every layer but air together, and the second every layer."""
_RIVALS = {
    "waveguide": ("a", "b", "drilled_a"),
    "a": ("drilled_a",),
    "metal": ("conductivity",),
    "ground_plane": ("plate",),
    "length": ("lengths",),
    "offset": ("offsets",),
    "depth": ("depths",),
    "tilt": ("tilts",),
    "drive": ("feed",),
    "drive_phase": ("feed",),
    "feed": ("drive", "drive_phase"),
}


class Key(NamedTuple):
    parse: Callable[[str, Any], Any]
    metavar: str
    help: str


def _choice(*words: str, **synonyms: str) -> Callable[[str, Any], str]:
    def parse(key: str, value: object) -> str:
        word = str(value).strip().lower().replace("_", "-").replace(" ", "-")
        word = synonyms.get(word, word)
        if word not in words:
            raise ArrayError(f"{key} cannot be {value!r}; {suggestion(word, words)}")
        return word

    return parse


def _count(key: str, value: object) -> int:
    count = number(key, value)
    if not count.is_integer() or not 1 <= count <= MOST_SLOTS:
        raise ArrayError(
            f"{key} must be a whole number from 1 to {MOST_SLOTS} in a coupon, or to "
            f"{MOST_SLOTS_OF_A_ROW} in a row to design or analyse, not {value}"
        )
    return int(count)


def _truth(key: str, value: object) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "false", "yes", "no"):
        raise ArrayError(f"{key} must be true or false, not {value!r}")
    return word in ("true", "yes")


def _conductivity(key: str, value: object) -> float:
    if isinstance(value, str) and value.strip()[:1].isalpha():
        return CONDUCTIVITY[_metal(key, value)]
    siemens = number(key, value)
    if siemens < 1e4:
        raise ArrayError(f"{key} {value} S/m is no metal's; copper is 5.8e7")
    return siemens


def _metal(key: str, value: object) -> str:
    name = str(value).strip().lower().replace("-", " ").replace("_", " ")
    if name not in CONDUCTIVITY:
        raise ArrayError(f"{key} {value!r} is not known; {suggestion(name, CONDUCTIVITY)}")
    return name


def _permittivity(key: str, value: object) -> float:
    permittivity = number(key, value)
    if not 1 <= permittivity <= HIGHEST_PERMITTIVITY:
        raise ArrayError(
            f"{key} {value} is no filling's; it must be from 1, which is air, to "
            f"{HIGHEST_PERMITTIVITY}"
        )
    return permittivity


def _loss_tangent(key: str, value: object) -> float:
    tangent = number(key, value)
    if not 0 <= tangent <= 0.1:
        raise ArrayError(f"{key} must be from 0 to 0.1, as 0.0009, not {value}")
    return tangent


def _entries(key: str, value: object, example: str) -> list[Any]:
    entries = value.strip("[] ").split(",") if isinstance(value, str) else value
    single = getattr(entries, "shape", None) == ()
    if not isinstance(entries, Iterable) or isinstance(entries, Mapping) or single:
        raise ArrayError(f"{key} must be a list with {example}")
    return list(entries)


def _lengths(key: str, value: object) -> tuple[Any, ...]:
    """A panel has one list for each guide. In a flag, a semicolon or brackets part them."""
    example = "a length for each slot, as [10.0, 10.25, 10.1]"
    if isinstance(value, str) and len(rows := re.split(r";|\]\s*,\s*\[", value)) > 1:
        value = [_entries(key, row, example) for row in rows]
    entries = _entries(key, value, example)
    if any(isinstance(entry, list | tuple) or getattr(entry, "ndim", 0) for entry in entries):
        return tuple(
            _sizes(key, _entries(f"each guide's {key}", entry, example)) for entry in entries
        )
    return _sizes(key, entries)


def _sizes(key: str, entries: list[Any]) -> tuple[float, ...]:
    _count(f"the number of {key}", len(entries))
    return tuple(length_mm(f"each of {key}", entry) for entry in entries)


def _guides(key: str, value: object) -> int:
    count = number(key, value)
    if not count.is_integer() or not 1 <= count <= MOST_GUIDES:
        raise ArrayError(f"{key} must be a whole number from 1 to {MOST_GUIDES}, not {value}")
    return int(count)


def _for_each_guide(key: str, value: object) -> tuple[float, ...]:
    entries = _entries(key, value, "a number for each guide, as [0.7, 1, 0.7]")
    return tuple(number(f"each of {key}", entry) for entry in entries)


def _series(key: str, value: object) -> float:
    reactance = number(key, value)
    if abs(reactance) > 0.2:
        raise ArrayError(
            f"{key} {value} is far beyond a slot's series reactance, which is about 0.003"
        )
    return reactance


def _tilt(key: str, value: object) -> float:
    degrees = number(key, str(value).removesuffix("°") if isinstance(value, str) else value)
    if not 0 < degrees <= 90:
        raise ArrayError(
            f"{key} is in degrees, over 0 and up to 90, not {value}; layout sets its sign"
        )
    return degrees


def _tilts(key: str, value: object) -> tuple[float, ...]:
    entries = _entries(key, value, "a signed tilt for each slot, as [27, -12, 20]")
    _count(f"the number of {key}", len(entries))
    tilts = tuple(
        number(f"each of {key}", entry.strip(" °") if isinstance(entry, str) else entry)
        for entry in entries
    )
    for slot, degrees in enumerate(tilts, 1):
        if not 0 < abs(degrees) <= MOST_EDGE_TILT:
            raise ArrayError(
                f"{key} are in degrees from square, up to {MOST_EDGE_TILT:g} either way and not 0, "
                f"at which a slot does not radiate; slot {slot}'s is {degrees:g}"
            )
    return tilts


def _depths(key: str, value: object) -> tuple[float, ...]:
    return _sizes(key, _entries(key, value, "a depth for each slot, as [3.15, 3.1, 3.45]"))


def _state(key: str, value: object) -> str:
    if not isinstance(value, str) or not re.fullmatch("[01]+", digits := value.replace(" ", "")):
        raise ArrayError(
            f'{key} needs a digit for each slot from port 1, in quotes, as {key} = "1010000": 1 is '
            f"open and 0 is taped; it cannot be {value!r}"
        )
    return digits


def _ohms(key: str, value: object) -> float | None:
    """0 and false take back what an earlier table gave."""
    ohms = 0 if value is False else number(key, value)
    if ohms and not 0.1 <= ohms <= 1e5:
        raise ArrayError(f"{key} is a resistance in ohms, as 50, not {value}")
    return ohms or None


def _frequency(key: str, value: object) -> float:
    try:
        return frequency_hz(value)
    except SettingError as error:
        raise ArrayError(f"{key}: {error}") from None


def _uncertainties(key: str, table: object) -> dict[str, float]:
    if not isinstance(table, Mapping):
        raise ArrayError(
            f"{key} must be a table: write [uncertainty], with s = 0.003 on the next line"
        )
    parsed = {}
    for name, value in table.items():
        known = (*_FRACTIONS, *LENGTHS, "scatter", "cover_thickness")
        if name not in known:
            hint = (
                "move it above the [uncertainty] line"
                if name in KEYS and name != "cover"
                else suggestion(str(name), known)
            )
            raise ArrayError(f"{name!r} is no key of [uncertainty]; {hint}")
        parsed[name] = (number if name in _FRACTIONS else length_mm)(f"uncertainty.{name}", value)
        if parsed[name] < 0:
            raise ArrayError(f"uncertainty.{name} cannot be negative")
        if parsed[name] > _FRACTIONS.get(name, math.inf):
            unit = _UNITS.get(name, "a fraction, as 0.015")
            raise ArrayError(
                f"uncertainty.{name} is {unit}, so {value} is too large; "
                f"the most is {_FRACTIONS[name]:g}"
            )
    return parsed


def _file(key: str, value: object) -> str | None:
    """An empty name takes back the one that an earlier table gave."""
    name = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(name, str):
        raise ArrayError(f'{key} must be a file\'s name, as {key} = "{key}.s2p"')
    if "\0" in name:
        raise ArrayError(f"{key} {name!r} holds a NUL character, which no file's name can")
    return name or None


def _files(key: str, value: object) -> tuple[str, ...] | None:
    names = value if isinstance(value, list | tuple) else [value]
    if len(names) > 2:
        raise ArrayError(f"{key} takes one file for both ports, or one for each, not {len(names)}")
    return tuple(filter(None, (_file(key, name) for name in names))) or None


SLOT_KEYS = {
    "waveguide": Key(
        lambda _, name: find_waveguide(name).name,
        "NAME",
        "A standard guide: WR-62, R140, WG18 or BJ140.",
    ),
    "a": Key(length_mm, "MM", "The guide's inside width."),
    "b": Key(length_mm, "MM", "The guide's inside height."),
    "wall": Key(length_mm, "MM", "Thickness of the slotted wall."),
    "length": Key(length_mm, "MM", "The slot's length, tip to tip."),
    "width": Key(length_mm, "MM", "The slot's width."),
    "ends": Key(_choice("square", "round", rounded="round"), "square|round", "The slot's ends."),
    "offset": Key(length_mm, "MM", "The guide's centre line to the slot's."),
    "ground_plane": Key(_truth, "true|false", "Whether a wide plate surrounds the slots."),
    "plate": Key(length_mm, "MM", "The width of a plate flush with the slotted wall."),
    "eps_r": Key(_permittivity, "VALUE", "The relative permittivity of the guide's filling."),
    "loss_tangent": Key(_loss_tangent, "VALUE", "The filling's loss tangent."),
    "via_diameter": Key(length_mm, "MM", "SIW: the vias' diameter; a runs between their centres."),
    "via_pitch": Key(length_mm, "MM", "SIW: from one via's centre to the next."),
    "cover": Key(
        parse_cover, "EPS:MM[:TAN]", "A flat layer on the slots, the nearest first. Repeatable."
    ),
}
KEYS = SLOT_KEYS | {
    "kind": Key(
        _choice(*KINDS), "KIND", "Of slot: longitudinal, edge, inclined, transverse, shunt, series."
    ),
    "tilt": Key(_tilt, "DEGREES", "An edge slot's from square; an inclined slot's from the axis."),
    "depth": Key(length_mm, "MM", "An edge slot's cut, from the narrow wall's outer face."),
    "slots": Key(_count, "N", "The number of slots."),
    "spacing": Key(length_mm, "MM", "Centre to centre, along the guide."),
    "layout": Key(
        _choice("alternating", "same-side"),
        "alternating|same-side",
        "The sides that the slots lie on.",
    ),
    "lengths": Key(_lengths, "MM,MM,...", "Each slot's own length, from port 1."),
    "offsets": Key(_lengths, "MM,MM,...", "Each slot's own offset, with its sign."),
    "tilts": Key(_tilts, "DEG,DEG,...", "Each edge slot's own tilt, with its sign, from port 1."),
    "depths": Key(_depths, "MM,MM,...", "Each edge slot's own depth."),
    "guides": Key(_guides, "N", "A panel: the number of guides side by side."),
    "pitch": Key(length_mm, "MM", "A panel: from one guide's centre line to the next."),
    "drive": Key(_for_each_guide, "A,A,...", "A panel: the amplitude sent into each guide."),
    "drive_phase": Key(_for_each_guide, "DEG,DEG,...", "A panel: the phase of each drive."),
    "feed": Key(_file, "FILE", "A panel: its divider's S; port n + 1 meets guide n."),
    "termination": Key(
        _choice("short", "matched", shorted="short"), "short|matched", "What follows the last slot."
    ),
    "short_distance": Key(length_mm, "MM", "The last slot's centre to the short."),
    "lead1": Key(length_mm, "MM", "Port 1's reference plane to the first slot's centre."),
    "lead2": Key(length_mm, "MM", "The last slot's centre to port 2's plane."),
    "metal": Key(_metal, "NAME", "The walls' metal, for loss: copper, brass, aluminium..."),
    "conductivity": Key(_conductivity, "S/M", "The walls' conductivity, in place of a metal."),
    "drilled_a": Key(length_mm, "MM", "SIW: how far apart to drill the rows, so that they give a."),
    "series_x": Key(_series, "X", "A slot's series reactance, in place of theory's."),
    "design_frequency": Key(
        _frequency, "F", "What the row was designed for; analyse reports there."
    ),
    "blank": Key(_file, "FILE", "A sweep of the coupon with its slots taped over."),
    "reflect": Key(_files, "FILE", "A sweep of each adapter with a flat plate on its flange."),
    "thru": Key(_file, "FILE", "A sweep of the two adapters face to face."),
    "uncut_blank": Key(_truth, "true|false", "Whether the blank is a plain guide, with no slots."),
    "peeled": Key(_truth, "true|false", "Whether the folder's sweeps are one peel series."),
    "open": Key(_state, "DIGITS", "In a series: each slot from port 1, 1 if open and 0 if taped."),
    "conjugate": Key(_truth, "true|false", "Whether the sweeps use exp(-iwt)."),
    "flip_s11": Key(_truth, "true|false", "Whether the sweeps' reflections have the other sign."),
    "flip_s21": Key(_truth, "true|false", "Whether port 2's mode is upside down in the sweeps."),
    "renormalised": Key(_ohms, "OHMS", "What the sweeps' TE10 ports were renormalised to."),
    "positive_db": Key(_truth, "true|false", "Whether the sweeps give a loss as positive dB."),
    "uncertainty": Key(
        _uncertainties, "KEY=VALUE", "An entry of [uncertainty], as s=0.003. Repeatable."
    ),
}
PANEL_KEYS = ("guides", "pitch", "drive", "drive_phase", "feed")
LENGTHS = tuple(name for name, key in KEYS.items() if key.parse is length_mm)


def parse_keys(values: Mapping[str, Any], known: Mapping[str, Key] = KEYS) -> dict[str, Any]:
    """The values in their own types, with lengths in mm. None counts as not given."""
    for name in values:
        if name not in known:
            hint = (
                "put it under [uncertainty]"
                if name in (*_FRACTIONS, "scatter", "cover_thickness") and name not in KEYS
                else suggestion(name, known)
            )
            raise ArrayError(f"unknown key {name!r}; {hint}")
    return {
        name: known[name].parse(name, value) for name, value in values.items() if value is not None
    }


def laid_over(
    keys: Mapping[str, Any], later: Mapping[str, Any], kept: Collection[str] = ()
) -> dict[str, Any]:
    """A later key also beats the earlier way of saying the same thing, unless it is `kept`."""
    beaten = {rival for key in later for rival in _RIVALS.get(key, ())} - set(kept)
    merged = {key: value for key, value in keys.items() if key not in beaten} | dict(later)
    if "uncertainty" in later:
        merged["uncertainty"] = keys.get("uncertainty", {}) | later["uncertainty"]
    return merged


def flag_for(key: str) -> str:
    return "--" + key.replace("_", "-")


def missing(*keys: str) -> NoReturn:
    if len(keys) > 1:
        raise ArrayError(f"{', '.join(keys)} are missing; add them, or pass them as flags")
    meaning = KEYS[keys[0]].help.rstrip(".")
    raise ArrayError(
        f"{keys[0]} is missing ({meaning[0].lower()}{meaning[1:]}); "
        f"add it, or pass {flag_for(keys[0])}"
    )
