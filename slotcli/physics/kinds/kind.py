"""What a kind of slot says of itself, before any measurement."""

from typing import ClassVar


class Kind:
    """Any shape that loads the line in shunt. Other kinds override what they know better."""

    name: ClassVar[str] = "shunt"
    sizes: ClassVar[tuple[str, ...]] = ()
    """The keys that it needs, beside `width`: the one that tunes it, and that of its strength."""
    lists: ClassVar[tuple[str, ...]] = ()
    """The keys that give each slot its own of those two sizes, where a row may be unequal."""
    has_theory: ClassVar[bool] = False
    checked: ClassVar[bool] = False
    """Whether a field solver's rows of it have been measured."""

    on_narrow_wall: ClassVar[bool] = False
    angle: ClassVar[float] = 0
    """From the guide's axis with no tilt, in degrees."""

    series: ClassVar[bool] = False
    can_alternate: ClassVar[bool] = True
    """Whether `layout` can reverse the field of every other slot, and so the coupling's sign."""
    decay: ClassVar[float] = 0.75
    """Far apart, the coupling falls as the distance to the minus this."""
    recess_share: ClassVar[float] = 0.15
    """Of what a taped slot reflects, the share that is the other element's: a shunt slot's x."""
    u_recess_share: ClassVar[float] = 0.3
    """Its standard uncertainty."""
    u_recess_slope: ClassVar[float] = 0.5
    """How far the recess may be from a fixed element at the edge of a usual band, over its size."""

    @classmethod
    def recess_share_at(cls, tilt: float) -> float:
        """For a tilt in degrees."""
        return cls.recess_share

    @classmethod
    def shorts(cls) -> tuple[float, float]:
        """Where a short belongs, in guide wavelengths beyond the last slot."""
        return (0.5, 1.0) if cls.series else (0.25, 0.75)


class Series(Kind):
    """Any shape that lies in series with the line."""

    name = "series"
    series = True
