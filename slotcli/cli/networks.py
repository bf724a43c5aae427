"""The Touchstone files that `extract` may write beside its result."""

from collections.abc import Sequence
from typing import NamedTuple

from slotcli.cli import destinations
from slotcli.cli.outputs import check_extension
from slotcli.errors import SettingError
from slotcli.extracting.job import Solved
from slotcli.extracting.settings import Settings


class Networks(NamedTuple):
    slot: str | None = None
    coupon: str | None = None

    def check(self, results: int, inputs: Sequence[str]) -> None:
        if not any(self):
            return
        check_extension(self.slot, "a slot's Touchstone file", ".s2p")
        check_extension(self.coupon, "a coupon's Touchstone file", ".s2p", ".s1p")
        if results > 1:
            raise SettingError(
                f"a Touchstone file holds one result, and there are {results}; name one sweep, or "
                "pass --average"
            )
        destinations.check_outputs(self, inputs)

    def texts(self, solved: Solved, settings: Settings) -> dict[str, str]:
        """By their paths."""
        if not any(self):
            return {}
        from slotcli.extracting.bare_coupon import bare_coupon
        from slotcli.writers.extract.networks import coupon_touchstone, slot_touchstone

        texts = {self.slot: slot_touchstone(solved.result)} if self.slot else {}
        if self.coupon:
            coupon = bare_coupon(solved, settings)
            check_extension(self.coupon, "this coupon's Touchstone file", f".s{coupon.ports}p")
            texts[self.coupon] = coupon_touchstone(solved.result, coupon)
        return texts
