"""What a design is asked for: its keys, laid over a coupon's, and its options, checked."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.row_model.choice import check_adjustable
from slotcli.designing.synthesis.tapers import Taper, TaperSource, panel_taper
from slotcli.errors import ArrayError, SettingError
from slotcli.physics.kinds import KINDS, Edge, Longitudinal
from slotcli.quantities import checks, units
from slotcli.quantities.keys import COVER_ERRORS, SLOT_KEYS, flag_for, laid_over
from slotcli.quantities.trust import USUAL_SCATTER, USUAL_TILT_SCATTER
from slotcli.quantities.units import GHZ

USUAL_LOAD = 0.1
"""The share of the power that a travelling-wave row leaves in its load, unless told otherwise."""
USUAL_TOLERANCE = USUAL_SCATTER
"""In mm: the standard deviation of each length and offset from a good mill."""
USUAL_TILT_STEP = 0.1
"""In degrees: what tilts are rounded to, where the user names a step only for lengths."""
_FINEST_TILT_STEP = 0.01
"""In degrees: the same where the user names no step."""
GUIDE_KEYS = (
    *(key for key in SLOT_KEYS if key not in ("length", "offset")),
    "kind",
    "drilled_a",
    "metal",
    "conductivity",
)
ROW_KEYS = (
    "slots",
    "termination",
    "spacing",
    "short_distance",
    "lead1",
    "lead2",
    "guides",
    "pitch",
)
TILT_OPTIONS = ("tilt_step", "tilt_tolerance")
NEIGHBOURS = ("alike", "mirrored")
DESIGN_KEYS = (*GUIDE_KEYS, *ROW_KEYS, "uncertainty")
STOCK_ERRORS: tuple[str, ...] = (
    "a",
    "b",
    "wall",
    "eps_r",
    "via_diameter",
    "via_pitch",
    "width",
    "temperature",
)
STOCK_ERRORS += COVER_ERRORS
ROW_ERRORS = ("length", "offset", "depth", "spacing", "short_distance", "model")
"""The entries of [uncertainty] that a design counts. A coupon lends the first kind."""

_PARSERS: dict[str, Callable[[object], object]] = {
    "at": units.frequency_hz,
    "band": units.band_hz,
    "beam": checks.angle,
    "steer": checks.angle,
    "neighbours": lambda word: checks.word("it", word, NEIGHBOURS),
    "taper_across": lambda source: source,
    "load": units.share,
    "step": checks.length,
    "offset_step": checks.length,
    "tilt_step": checks.angle,
    "tolerance": checks.length,
    "tilt_tolerance": checks.angle,
    "seed": checks.SEED,
}


@dataclass(frozen=True)
class Request:
    """Lengths are in mm, and the beam in degrees from broadside towards the load."""

    at: float
    taper: TaperSource = "uniform"
    band: tuple[float, float] | None = None
    beam: float | None = None
    load: float | None = None
    step: float | None = None
    offset_step: float | None = None
    tolerance: float = USUAL_TOLERANCE
    seed: int = 0
    taper_across: "TaperSource | None" = None
    steer: float | None = None  # in degrees, towards a panel's last guide
    neighbours: str | None = None
    tilt_step: float | None = None  # in degrees, as the next
    tilt_tolerance: float | None = None
    keys: Mapping[str, Any] = field(default_factory=dict)
    stated: frozenset[str] = frozenset()  # the keys that no measurement may replace

    @classmethod
    def of(cls, taper: TaperSource, **options: object) -> "Request":
        """From options as they were typed. None counts as not given."""
        given: dict[str, Any] = {
            name: checks.parsed("--" + name.replace("_", "-"), _PARSERS[name], value)
            for name, value in options.items()
            if value is not None
        }
        if "at" not in given:
            if "band" not in given:
                raise SettingError("the design frequency is missing; pass --at, or --band")
            given["at"] = sum(given["band"]) / 2
        return cls(taper=taper, **given)

    def __post_init__(self) -> None:
        for flag, step in (("--step", self.step), ("--offset-step", self.offset_step)):
            if step is not None and not 1e-9 < step < math.inf:
                raise SettingError(f"{flag} must be more than 0 mm, not {step:g}")
        if self.tilt_step is not None and not self.tilt_step > 1e-9:
            raise SettingError(f"--tilt-step must be more than 0°, not {self.tilt_step:g}")
        if not 0 <= (self.tilt_tolerance or 0) <= 1:
            raise SettingError(
                "--tilt-tolerance is the mill's standard deviation in degrees, from 0 to 1, not "
                f"{self.tilt_tolerance:g}"
            )
        if self.tolerance < 0:
            raise SettingError(f"--tolerance must be 0 mm or more, not {self.tolerance:g}")
        if self.load is not None and not 0.001 <= self.load < 1:
            raise SettingError(
                "--load is the share of the power left in the load, from 0.001 to below 1, as "
                f"0.1, not {self.load:g}"
            )
        if self.band is not None and not self.band[0] <= self.at <= self.band[1]:
            raise SettingError(
                f"--at {units.span_text(self.at, self.at)} lies outside --band, "
                f"{units.span_text(*self.band)}"
            )

    @property
    def guides(self) -> int:
        return int(self.keys.get("guides", 1))

    @property
    def tilted(self) -> bool:
        """Whether a slot's strength is set by a tilt in degrees, and not by an offset."""
        return self.keys.get("kind") == Edge.name

    @property
    def strength_step(self) -> float | None:
        """What the offsets, or the tilts, are rounded to."""
        if self.tilted:
            return self.tilt_step or (USUAL_TILT_STEP if self.step else _FINEST_TILT_STEP)
        return self.offset_step or self.step

    @property
    def scatter(self) -> tuple[float, float]:
        """The mill's standard deviation in each slot's two sizes."""
        of_tilts = USUAL_TILT_SCATTER if self.tilt_tolerance is None else self.tilt_tolerance
        return self.tolerance, of_tilts if self.tilted else self.tolerance

    @property
    def wanted(self) -> Taper:
        return panel_taper(self.taper, self.taper_across, self.keys.get("slots"), self.guides)

    def settings(self) -> dict[str, Any]:
        """The options, as a saved result records them."""
        tapers = {"taper": self.taper, "taper_across": self.taper_across}
        options = (
            "steer",
            "neighbours",
            "beam",
            "load",
            "step",
            "offset_step",
            "tolerance",
            "seed",
        )
        return {
            "at_ghz": self.at / GHZ,
            **{name: None if taper is None else str(taper) for name, taper in tapers.items()},
            **{name: getattr(self, name) for name in options},
            **{name: getattr(self, name) for name in TILT_OPTIONS if self.tilted},
            "band_ghz": self.band and [edge / GHZ for edge in self.band],
        }

    def check_kind(self) -> None:
        if self.tilted and self.offset_step is not None:
            raise SettingError("edge slots have no offsets; round their tilts with --tilt-step")
        if self.tilted and self.guides > 1:
            raise SettingError(
                "a coupon of edge slots does not measure the coupling between guides, so they "
                "make no panel; leave out --guides"
            )
        for name in () if self.tilted else TILT_OPTIONS:
            if getattr(self, name) is not None:
                raise SettingError(f"{flag_for(name)} is for edge slots; leave it out")

    def check_panel(self) -> None:
        given = {"pitch": self.keys.get("pitch"), "taper-across": self.taper_across}
        given |= {"steer": self.steer, "neighbours": self.neighbours}
        for name, value in given.items():
            if value is not None and "guides" not in self.keys:
                raise SettingError(f"--{name} is for a panel; add --guides")
        if self.guides > 1 and not self.shorted:
            raise SettingError("each guide of a panel ends in a short; leave out --termination")
        if self.guides > 1 and self.band is not None:
            raise SettingError("--band widens one row's match, and not a panel's; pass --at")

    @property
    def shorted(self) -> bool:
        return bool(self.keys.get("termination", "short") == "short")


def design_keys(
    described: Mapping[str, Any], flags: Mapping[str, Any], measured: MeasuredSlots
) -> dict[str, Any]:
    """The flags, over an array file's keys or else over the first coupon's.

    A description that has slots of its own, as a coupon's has, gives its guide and no more.
    """
    for key in flags.get("uncertainty", {}).keys() - {*STOCK_ERRORS, *ROW_ERRORS}:
        raise ArrayError(
            f"uncertainty {key} is a measurement's, and a design counts only "
            f"{', '.join((*STOCK_ERRORS, *ROW_ERRORS))}"
        )
    keys = _lent(described)
    if measured.results:
        coupon = _lent(measured.results[0].array.given_keys())
        # A file that names a guide describes it whole: what it leaves out is the default.
        whole = keys.keys() & {"waveguide", "a"}
        of_the_cutter: dict[str, Any] = {
            key: coupon[key] for key in ("width", "kind") if key in coupon
        }
        keys = laid_over(of_the_cutter if whole else coupon, keys)
    check_adjustable(KINDS[(keys | dict(flags)).get("kind", Longitudinal.name)], measured, "design")
    if (keys | dict(flags)).get("guides", 1) > 1:
        # A coupon's δ carries over from its own outline to a panel's infinite plane.
        keys = {key: value for key, value in keys.items() if key not in ("plate", "ground_plane")}
    return laid_over(keys, flags)


def _lent(described: Mapping[str, Any]) -> dict[str, Any]:
    has_slots = bool(described.keys() & {"length", "lengths", "depth", "depths"})
    keys = {
        key: described[key] for key in GUIDE_KEYS + ROW_KEYS * (not has_slots) if key in described
    }
    # A coupon's errors of length and of model are its own. An earlier design's are the row's.
    is_coupon = has_slots and "design_frequency" not in described
    counted = STOCK_ERRORS + ROW_ERRORS * (not is_coupon)
    errors = {key: u for key, u in described.get("uncertainty", {}).items() if key in counted}
    return keys | {"uncertainty": errors} if errors else keys
