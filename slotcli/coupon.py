"""The description of a slot and of a coupon, in the keys and the millimetres of the array file."""

import math
import reprlib
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields
from itertools import pairwise
from typing import Any, ClassVar

from slotcli.errors import ArrayError
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.coupon.models import MODELS
from slotcli.physics.exterior.layers import Layer
from slotcli.physics.exterior.plane import WIDEST_PLATE, Plane
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.ends import End, Short
from slotcli.physics.guide.vias import width_of_via_rows
from slotcli.physics.kinds import KINDS, Kind, Longitudinal
from slotcli.physics.layout import EqualRow, Layout, Panel
from slotcli.quantities.dimensions import check_row, check_slot
from slotcli.quantities.keys import (
    COVER_ERRORS,
    KEYS,
    LENGTHS,
    MOST_SLOTS_OF_A_ROW,
    SLOT_KEYS,
    Key,
    missing,
    parse_keys,
)
from slotcli.quantities.keys import flag_for as flag_for
from slotcli.quantities.kinds import check_keys_of, check_peel, require_theory
from slotcli.quantities.listed_sizes import flattened, mean_size, with_sizes_listed
from slotcli.quantities.panels import check_panel
from slotcli.quantities.units import MM, span_text
from slotcli.quantities.waveguides import CONDUCTIVITY, MOST_WIDTH_ERROR, find_waveguide

_SIZES = ("length", "width", "offset")
"""They are 0 in a kind of slot that has no need of them."""


@dataclass(frozen=True, init=False)
class Slot:
    """One slot in its guide, with no coupon around it.

    Parameters
    ----------
    **keys
        The array file's keys for the guide and the slot (docs/array-file.md). A length is a number
        in mm, or text with a unit, as "0.4 in". Each key becomes an attribute.

        - `waveguide`, as "WR-62"; or the guide's inner `a` and `b`.
        - `length` from tip to tip, `width`, and `offset` from the broad wall's centre line.
        - If they apply: `wall`, `ends`, `ground_plane`, `plate`, `eps_r`, `loss_tangent`,
          `via_diameter`, `via_pitch` and `cover`.

    Raises
    ------
    ArrayError
        If a key is unknown or missing, or the sizes do not fit together.

    Examples
    --------
    >>> slotcli.Slot(waveguide="WR-62", length=10.2, width=1, offset=2.1).a
    15.799
    """

    _KEYS: ClassVar[Mapping[str, Key]] = SLOT_KEYS

    a: float
    b: float
    length: float
    width: float
    offset: float
    waveguide: str | None = None
    wall: float | None = None
    ends: str = "square"
    ground_plane: bool = True
    plate: float | None = None
    eps_r: float | None = None
    loss_tangent: float | None = None
    via_diameter: float | None = None
    via_pitch: float | None = None
    cover: tuple[Layer, ...] | None = None

    def __init__(self, **keys: Any) -> None:
        values = parse_keys(keys, self._KEYS)
        if "waveguide" in values:
            guide = find_waveguide(values["waveguide"])
            values = {
                "a": guide.a,
                "b": guide.b,
                "wall": None if guide.wall_varies else guide.wall,
            } | values
        elif "a" not in values and "b" not in values:
            raise ArrayError(
                'waveguide is missing; name it, as waveguide = "WR-62", or give a and b'
            )
        values = self._completed(values)
        absent = [f.name for f in fields(self) if f.default is MISSING and f.name not in values]
        if absent:
            missing(*absent)
        for name, value in values.items():
            object.__setattr__(self, name, value)
        self._check()

    def __repr__(self) -> str:
        # A long row's lists are cut short.
        short = reprlib.Repr()
        short.maxstring = 200
        keys = ", ".join(f"{key}={short.repr(value)}" for key, value in self.given_keys().items())
        return f"{type(self).__name__}({keys})"

    def _completed(self, values: dict[str, Any]) -> dict[str, Any]:
        return values

    def keys(self) -> dict[str, Any]:
        """Every key that has a value, in the array file's order."""
        return {name: getattr(self, name) for name in self._KEYS if getattr(self, name) is not None}

    def given_keys(self) -> dict[str, Any]:
        """Without those that its guide's name gives."""
        stock = find_waveguide(self.waveguide)._asdict() if self.waveguide else {}
        stock["wall"] = None if stock.get("wall_varies") else stock.get("wall")
        return {key: value for key, value in self.keys().items() if stock.get(key) != value}

    def __getitem__(self, key: str) -> Any:
        return self.keys()[key]

    def has(self, error: str) -> bool:
        """Whether an entry of [uncertainty] is of something that this one has."""
        return getattr(self, "cover" if error in COVER_ERRORS else error, None) is not None

    def require(self, key: str, reason: str) -> None:
        if getattr(self, key) is None and not (key == "wall" and self.usual_wall):
            raise ArrayError(f"{key} is missing, and {reason}; add it, or pass {flag_for(key)}")

    @property
    def guide_name(self) -> str:
        """A standard guide keeps its name while it is only as far off size as a blank may be."""
        size = f"{self.a:g} × {self.b:g} mm"
        if self.waveguide is None:
            return size
        stock = find_waveguide(self.waveguide)
        altered = max(abs(self.a - stock.a), abs(self.b - stock.b)) > MOST_WIDTH_ERROR * stock.a
        return f"{size} {self.waveguide}" if altered else self.waveguide

    @property
    def band_text(self) -> str:
        return (
            f"the single-mode band of the {self.guide_name} guide, "
            f"{span_text(*self.slot_geometry().band)}"
        )

    def slot_geometry(self, nudge: Mapping[str, float] | None = None) -> SlotGeometry:
        """In metres, with round ends made square at equal area. `nudge` adds mm to lengths."""
        size = self.metres(nudge)
        rounding = self.rounding * size["width"]
        # A prediction needs the true wall. An extraction depends on it little, and warns.
        wall = (
            size["wall"]
            if self.wall is not None
            else (self.usual_wall or self.a / 16 * (not self.filled)) * MM
        )
        a = size["a"]
        if self.via_diameter is not None:
            a = width_of_via_rows(a, size["via_diameter"], size["via_pitch"])
        return SlotGeometry(
            a,
            size["b"],
            wall,
            (size["length"] - rounding) / 2,
            size["width"],
            size["offset"],
            (self.eps_r or 1.0) + (nudge or {}).get("eps_r", 0.0),
            self.loss_tangent or 0.0,
            self._exterior(size, nudge or {}),
        )

    def _exterior(self, size: Mapping[str, float], nudge: Mapping[str, float]) -> Plane:
        if self.cover:
            from slotcli.physics.exterior.cover import Cover

            denser, thicker = (nudge.get(key, 0) for key in COVER_ERRORS)
            return Cover(
                tuple(
                    Layer(eps_r + denser * (eps_r > 1), (thickness + thicker) * MM, loss)
                    for eps_r, thickness, loss in self.cover
                )
            )
        if self.outlined and size["plate"] <= WIDEST_PLATE * size["a"]:
            from slotcli.physics.exterior.outline import Outline

            return Outline(size["plate"])
        return Plane()

    @property
    def outlined(self) -> bool:
        """Whether the guide is bare, or its plate finite."""
        return self.plate is not None or not self.ground_plane

    @property
    def usual_wall(self) -> float | None:
        return find_waveguide(self.waveguide).wall if self.waveguide else None

    @property
    def filled(self) -> bool:
        return (self.eps_r or 1) > 1

    @property
    def rounding(self) -> float:
        """How much shorter a square slot of the same area is, in slot widths."""
        return (1 - math.pi / 4) * (self.ends == "round")

    def metres(self, nudge: Mapping[str, float] | None = None) -> dict[str, float]:
        """Every length, with 0 for one that is not given."""
        return {
            key: ((getattr(self, key, None) or 0.0) + (nudge or {}).get(key, 0.0)) * MM
            for key in LENGTHS
        }

    def _check(self) -> None:
        check_slot(self)


@dataclass(frozen=True, init=False, kw_only=True, repr=False)
class SlotArray(Slot):
    """A coupon, a row of slots, or a panel of rows.

    Parameters
    ----------
    **keys
        Those of the array file (docs/array-file.md): all of `Slot`, and

        - `slots`, their `spacing` in mm, and their `layout`, "alternating" or "same-side";
        - `termination`, "short" with `short_distance`, or "matched";
        - `lead1` and `lead2`, in mm from each reference plane to the nearest slot's centre;
        - `lengths` and signed `offsets` for unequal slots. `length` and `offset` then name the
          reference slot, which is by default the mean one;
        - likewise `depths` and signed `tilts` for unequal slots of `kind` "edge".

    Raises
    ------
    ArrayError
        If a key is unknown or missing, or the sizes do not fit together.

    Examples
    --------
    >>> coupon = slotcli.SlotArray(
    ...     waveguide="WR-62", length=10.2, width=1, offset=2.1,
    ...     slots=3, spacing=14.5, termination="matched", lead1=40, lead2=40,
    ... )
    >>> coupon.positions
    [40.0, 54.5, 69.0]
    """

    _KEYS: ClassVar[Mapping[str, Key]] = KEYS

    slots: int
    termination: str
    lead1: float
    spacing: float | None = None
    layout: str = "alternating"
    short_distance: float | None = None
    lead2: float | None = None
    metal: str | None = None
    conductivity: float | None = None
    series_x: float | None = None
    uncertainty: Mapping[str, float] | None = None
    lengths: tuple[Any, ...] | None = None  # in a panel, one tuple for each guide
    offsets: tuple[Any, ...] | None = None
    blank: str | None = None
    reflect: tuple[str, ...] | None = None
    thru: str | None = None
    design_frequency: float | None = None
    conjugate: bool | None = None
    flip_s21: bool | None = None
    renormalised: float | None = None
    positive_db: bool | None = None
    guides: int = 1
    pitch: float | None = None
    drive: tuple[float, ...] | None = None
    drive_phase: tuple[float, ...] | None = None
    feed: str | None = None
    uncut_blank: bool | None = None
    peeled: bool | None = None
    open: str | None = None
    kind: str | None = None
    tilt: float | None = None
    depth: float | None = None
    tilts: tuple[float, ...] | None = None
    depths: tuple[float, ...] | None = None
    drilled_a: float | None = None
    flip_s11: bool | None = None

    def __hash__(self) -> int:
        # The table of uncertainties is a dict, which has no hash of its own.
        return hash(repr(self.keys()))

    @property
    def slot_kind(self) -> type[Kind]:
        return KINDS[self.kind or Longitudinal.name]

    @property
    def a_as_drawn(self) -> float:
        """Vias are drawn where they must be drilled, which need not be where they act."""
        return self.drilled_a or self.a

    @property
    def shorted(self) -> bool:
        return self.termination == "short"

    def geometry(self, nudge: Mapping[str, float] | None = None) -> Geometry:
        size = self.metres(nudge)
        slot = self.slot_geometry(nudge)
        return Geometry(
            slot,
            self._layout(slot, size["spacing"], size["pitch"]),
            Short(size["short_distance"]) if self.shorted else End(),
            size["lead1"],
            size["lead2"],
            self.conductivity or CONDUCTIVITY.get(self.metal or "", math.inf),
            self.series_x,
        )

    def _layout(self, slot: SlotGeometry, spacing: float, pitch: float) -> Layout:
        if self.equal:
            return EqualRow(
                count=self.slots, spacing=spacing, alternating=self.layout == "alternating"
            )
        sizes = tuple(
            (
                slot.half_length + (length - self.length) * MM / 2,
                math.copysign(slot.offset + (abs(offset) - self.offset) * MM, offset),
            )
            for length, offset in self.sizes
        )
        return Panel(
            count=self.slots, spacing=spacing, guides=self.guides, pitch=pitch, sizes=sizes
        )

    @property
    def equal(self) -> bool:
        return self.lengths is None and not self.graded

    @property
    def graded(self) -> bool:
        """Whether its edge slots each have their own tilt and depth."""
        return self.tilts is not None

    @property
    def cuts(self) -> list[tuple[float, float]]:
        """Each slot's depth and signed tilt, from port 1. A size that its kind lacks is 0."""
        if self.depths and self.tilts:
            return list(zip(self.depths, self.tilts, strict=True))
        sides = (-1) ** (self.layout == "alternating")
        return [(self.depth or 0, (self.tilt or 0) * sides**index) for index in range(self.slots)]

    @property
    def panel(self) -> bool:
        return self.guides > 1 or self.feed is not None

    @property
    def sizes(self) -> list[tuple[float, float]]:
        """Each slot's length and signed offset, from port 1, and guide by guide."""
        if self.lengths and self.offsets:
            return list(zip(flattened(self.lengths), flattened(self.offsets), strict=True))
        sides = (-1) ** (self.layout == "alternating")
        return [(self.length, self.offset * sides**index) for index in range(self.slots)]

    @property
    def rows(self) -> list[list[tuple[float, float]]]:
        """The sizes of each guide's slots."""
        sizes = self.sizes
        return [sizes[start : start + self.slots] for start in range(0, len(sizes), self.slots)]

    @property
    def positions(self) -> list[float]:
        """Of the slots' centres, from port 1's reference plane."""
        return [round(self.lead1 + index * (self.spacing or 0), 9) for index in range(self.slots)]

    @property
    def overlapping(self) -> bool:
        pairs = (pair for row in self.rows for pair in pairwise(row))
        return self.slot_kind.has_theory and any(
            first + second >= 2 * (self.spacing or 0) for (first, _), (second, _) in pairs
        )

    def keys(self) -> dict[str, Any]:
        keys = super().keys()
        implied: dict[str, Any] = {"guides": self.guides} | dict.fromkeys(_SIZES, 0)
        if not self.equal:
            kind = self.slot_kind
            implied |= zip(kind.sizes, (mean_size(keys[key]) for key in kind.lists), strict=True)
            implied["layout"] = keys["layout"]
        return {name: value for name, value in keys.items() if implied.get(name) != value}

    def reference_slot(self) -> Slot:
        return Slot(**{key: getattr(self, key) for key in SLOT_KEYS})

    def check_model(self, model: str = "refined") -> None:
        if not self.equal and self.slots > MOST_SLOTS_OF_A_ROW:
            raise ArrayError(
                f"an unequal row can have {MOST_SLOTS_OF_A_ROW} slots, not {self.slots}"
            )
        if MODELS[model].full_wave and self.overlapping:
            raise ArrayError(
                f"spacing {self.spacing:g} mm makes the {self.length:g} mm slots overlap along the "
                "guide, which the refined model does not cover; check it"
                + (", or use --model paper" if self.equal else "")
            )

    def require_theory(self, purpose: str) -> None:
        require_theory(self.slot_kind, purpose)

    def require_row(self, purpose: str) -> None:
        if self.panel:
            raise ArrayError(
                f"it describes a panel, and {purpose} takes a coupon of one guide; compare a "
                "panel's sweep with `slotcli analyse --measured`"
            )

    def require_equal(self, purpose: str) -> None:
        self.require_row(purpose)
        if not self.equal:
            tuning, strength = self.slot_kind.sizes
            raise ArrayError(
                f"{tuning}s and {strength}s describe an unequal row, and {purpose} needs equal "
                f"slots; give one `{tuning}` and `{strength}`, or use `slotcli analyse` for this "
                "row"
            )

    def _completed(self, values: dict[str, Any]) -> dict[str, Any]:
        kind = KINDS[values.get("kind", Longitudinal.name)]
        check_keys_of(kind, values)
        values = with_sizes_listed(kind, values) if kind.lists else values
        return values if kind.has_theory else dict.fromkeys(_SIZES, 0.0) | values

    def _check(self) -> None:
        check_row(self)
        check_peel(self)
        check_panel(self)


def check_kind(name: str, value: object, kind: type[Slot]) -> None:
    if not isinstance(value, kind):
        named = (
            f', or a guide\'s name goes in as waveguide="{value}"'
            if isinstance(value, str) and name != "array"
            else ""
        )
        raise ArrayError(
            f"{name} must be a {kind.__name__}, not {type(value).__name__}; slotcli.load_array "
            f"reads one from a file{named}"
        )
