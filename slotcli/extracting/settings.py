"""The choices of one extraction, checked before any file is read."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from slotcli.coupon import SlotArray
from slotcli.errors import SettingError
from slotcli.extracting.trace_choice import check_param
from slotcli.physics.coupon.model import CouponModel, Solver
from slotcli.physics.coupon.models import MODELS
from slotcli.quantities import checks, units
from slotcli.quantities.keys import PARAMS
from slotcli.quantities.kinds import check_few_enough_to_peel
from slotcli.quantities.units import GHZ


def columns_of(listed: object) -> tuple[str, ...]:
    from slotcli.readers.headings import given_columns

    return given_columns(",".join(map(str, units.entries_of(listed))))


_WORDS = {"model": tuple(MODELS), "param": PARAMS}
_PARSERS: dict[str, Callable[[object], object]] = {
    "gr": checks.number,
    "band": units.band_hz,
    "at": units.frequencies_hz,
    "ports": checks.ports,
    "columns": columns_of,
}


@dataclass(frozen=True)
class Settings:
    param: str | None = None
    model: str = "refined"
    gr: float | None = None
    band: tuple[float, float] | None = None
    at: tuple[float, ...] | None = None
    theory: bool = False
    ports: tuple[int, ...] | None = None
    in_plane: bool = False
    columns: tuple[str, ...] | None = None
    with_fit: bool = True  # whether the result keeps S and the model's, for a plot
    solver: Solver = Solver.DIRECT

    @classmethod
    def of(cls, with_fit: bool = True, **options: object) -> "Settings":
        """From options as they were typed. None counts as not given."""
        given: dict[str, Any] = {}
        for name, value in options.items():
            if name in _WORDS and value is not None:
                given[name] = checks.word(name, value, _WORDS[name])
            elif name in _PARSERS:
                given[name] = checks.optional(f"--{name}", _PARSERS[name], value)
            elif value is not None:
                given[name] = checks.switch(name, value)
        return cls(with_fit=with_fit, **given)

    def __post_init__(self) -> None:
        if self.gr is not None and not 1e-9 < self.gr < math.inf:
            raise SettingError(
                f"--gr is the resonant conductance Gr/G0 and must be more than 0, not {self.gr:g}"
            )
        if self.band is not None and self.at is not None:
            raise SettingError("--band and --at both choose the points; give one of them")

    def recorded(self, param: str | None) -> dict[str, Any]:
        """As a saved result names them. `param` is the one that was solved."""
        return {
            "model": self.model,
            "param": param,
            "gr": self.gr,
            "band_ghz": self.band and [edge / GHZ for edge in self.band],
            "at_ghz": self.at and [frequency / GHZ for frequency in self.at],
            "ports": self.ports,
            "theory": self.theory,
            "in_plane": self.in_plane,
        }

    @property
    def kind(self) -> type[CouponModel]:
        return MODELS[self.model]

    def check(self, array: SlotArray) -> None:
        array.require_row("extract")
        check_few_enough_to_peel(array)
        if array.peeled and (self.model != "refined" or self.in_plane):
            option = "--in-plane" if self.in_plane else f"--model {self.model}"
            raise SettingError(
                f"{option} is for one sweep, and a peel series measures its own coupling; leave it "
                "out, or pass the last sweep alone, with --no-peeled"
            )
        if array.graded and not array.peeled:
            raise SettingError(
                "one sweep cannot tell unequal edge slots apart; sweep a peel series, and give its "
                "folder with --peeled"
            )
        if self.theory or self.in_plane or self.model == "paper":
            asked = (
                "--theory" if self.theory else "--in-plane" if self.in_plane else "--model paper"
            )
            array.require_theory(asked)
        if not self.kind.full_wave:
            array.require_equal(f"the {self.model} model")
        check_param(array, self.param)
        array.check_model(self.model)
        if self.theory:
            array.require("wall", "theory needs it")
