"""The errors that a built row will have, and where the size of each comes from (docs/design.md)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.designing.measured.measured_guide import MeasuredGuide
from slotcli.designing.synthesis.request import ROW_ERRORS, STOCK_ERRORS, USUAL_TOLERANCE
from slotcli.errors import ArrayError, SettingError
from slotcli.quantities.keys import COVER_ERRORS, LENGTHS
from slotcli.quantities.trust import EXPANSION

GIVEN = "given"
BLANK = "blank"
DEFAULT = "default"

_STOCK = {"a": 0.002, "b": 0.004, "wall": 0.05}
"""As shares of each size: the standard deviations of drawn waveguide."""
_LAMINATE = {"a": 0.002, "b": 0.03, "wall": 0.1, "eps_r": 0.01}
"""The same of a board. A maker's ±1.5% of ε, spread evenly, is a standard deviation of 0.9%."""
_CUTTER = 0.01
"""In mm: of a slot's width, and of all lengths together, as a cutter's wear leaves them."""
_DRILL = 0.025
"""In mm: of the distance between the rows of vias, as board makers hold it."""
_SAME_STOCK = 0.5
"""What is left of an error that a coupon of the same stock and cutter shares, and so measures."""
_SHARED_WITH_A_COUPON = ("b", "wall", "width", "length", "depth", *COVER_ERRORS)
_COVER = 0.03
"""Of a cover's ε, and of its thinnest layer: films are sold to about ±5%."""
_KELVIN = 10.0
"""The usual change of temperature from the lab to the field."""
EPS_DRIFT = 100e-6
"""Per kelvin: a PTFE laminate's fall in ε, over ε."""
_LARGEST = {"a": 0.02, "eps_r": 0.1}
"""Of any length in guide widths, and of ε. Beyond them the slots' slopes no longer hold."""


class BuildError(NamedTuple):
    """One that all slots share. Each mode is independent, and is the keys' change for 1u."""

    name: str
    size: float
    unit: str
    origin: str
    modes: tuple[dict[str, float], ...]


def check_sizes(row: SlotArray, tolerance: float) -> None:
    """Raises SlotError for an error too large for first order. `tolerance` is in mm."""
    most = max(_LARGEST["a"] * row.a, USUAL_TOLERANCE)
    if tolerance > most:
        raise SettingError(
            f"--tolerance {tolerance:g} mm would detune the slots altogether; it is the mill's "
            f"standard deviation, as {USUAL_TOLERANCE}, and in this guide at most {most:.2g} mm"
        )
    limits = dict.fromkeys(LENGTHS, most) | {"eps_r": _LARGEST["eps_r"] * (row.eps_r or 1)}
    for key, size in (row.uncertainty or {}).items():
        if key in ("length", "offset", "depth") and key not in row.slot_kind.sizes:
            raise ArrayError(f"{row.slot_kind.name} slots have no {key}; leave out its uncertainty")
        if size > limits.get(key, np.inf):
            raise ArrayError(
                f"uncertainty {key} = {size:g} is too large to design for; the most is "
                f"{limits[key]:.2g}, so measure it first"
            )


def build_errors(row: SlotArray, guide: MeasuredGuide, with_coupon: bool) -> Iterator[BuildError]:
    """All but the mill's scatter and the model's error. `with_coupon` is one like the row."""
    given = dict(row.uncertainty or {})
    measured = [key for key in ("a", "eps_r") if key in guide.keys and key not in given]
    if measured:
        yield _from_blank(guide, measured)
    for key, size in (_defaults(row, with_coupon) | given).items():
        origin = GIVEN if key in given else DEFAULT
        if key in measured or not size or key == "model":
            continue
        if key == "temperature":
            yield BuildError(key, size, "K", origin, (warmed(row, size),))
        elif key in (*STOCK_ERRORS, *ROW_ERRORS) and row.has(key):
            yield BuildError(key, size, "" if "eps_r" in key else "mm", origin, ({key: size},))


def _defaults(row: SlotArray, with_coupon: bool) -> dict[str, float]:
    shares = _LAMINATE if row.filled else _STOCK
    sizes = {key: share * getattr(row, key) for key, share in shares.items()}
    if row.via_diameter is not None:
        sizes["a"] = _DRILL
    tuning, _ = row.slot_kind.sizes
    sizes |= {"width": _CUTTER, tuning: _CUTTER, "temperature": _KELVIN}
    if row.cover:
        sizes["cover_eps_r"] = _COVER * max(layer.eps_r for layer in row.cover)
        sizes["cover_thickness"] = _COVER * min(layer.thickness for layer in row.cover)
    shared = sizes.keys() & _SHARED_WITH_A_COUPON if with_coupon else ()
    return sizes | {key: sizes[key] * _SAME_STOCK for key in shared}


def _from_blank(guide: MeasuredGuide, keys: list[str]) -> BuildError:
    """A blank measures β far better than a or ε, so their errors mostly cancel."""
    places = [("a", "eps_r").index(key) for key in keys]
    covariance = guide.covariance[np.ix_(places, places)]
    variances, axes = np.linalg.eigh(covariance)
    modes = (axes * np.sqrt(variances.clip(0))).T.tolist()
    return BuildError(
        " with ".join(keys),
        float(np.sqrt(covariance[0, 0])),
        ("mm" if keys[0] == "a" else ""),
        BLANK,
        tuple(dict(zip(keys, mode, strict=True)) for mode in modes),
    )


def warmed(row: SlotArray, kelvin: float) -> dict[str, float]:
    """What so much warming adds to each key of the array file."""
    return grown(row, kelvin * EXPANSION) | {
        "eps_r": -kelvin * EPS_DRIFT * (row.eps_r or 0) * row.filled
    }


def grown(row: SlotArray, share: float) -> dict[str, float]:
    """Every length, which is the same as raising the frequency. The offsets' part is negligible."""
    sizes: tuple[str, ...] = ("a", "b", "wall", "width", "length", "via_diameter", "via_pitch")
    sizes += ("depth", "spacing", "short_distance")
    thinnest = min((layer.thickness for layer in row.cover or ()), default=0)
    return {key: share * (getattr(row, key) or 0) for key in sizes} | {
        "cover_thickness": share * thinnest
    }
