"""Why a row cannot be built, and the kinds of change that may help."""

from slotcli.errors import DesignError

WIDER_SPACING = "spacing"
CLOSER_SPACING = "closer"
MORE_SLOTS = "more"
FEWER_SLOTS = "fewer"
GENTLER_TAPER = "taper"
NARROWER_SLOT = "width"
MORE_LOAD = "load"
LOWER_GUIDE = "b"
FINER_STEP = "step"
OTHER_BEAM = "beam"
OTHER_NEIGHBOURS = "neighbours"
LESS_STEER = "steer"


class Unbuildable(DesignError):
    """The cause alone. `fixes` are the kinds of change worth trying, the likeliest first."""

    def __init__(self, cause: str, *fixes: str) -> None:
        super().__init__(cause)
        self.fixes = fixes
