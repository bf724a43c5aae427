"""One sweep of a coupon with its blank, and one fault of the bench."""

from dataclasses import dataclass

import numpy as np

import slotcli
from tests.benches import Bench

SIZES = {
    "leaky tape": 0.007,  # of an open slot, under the blank's tape
    "lossy tape": 0.05,  # of the peak G, likewise
    "stale average": 0.05,  # of the blank
    "bumped cable": 0.01,  # an echo at port 1 that the blank did not have
    "changed match": 0.03,  # likewise, of the source
    "compression": 0.03,  # of the receiver, at |S| = 1
    "drift": 1.0,  # of port 1 since the blank, in degrees
}


@dataclass(frozen=True)
class FaultyCoupon:
    bench: Bench
    termination: str = "short"
    fault: str = ""
    times: float = 1.0  # its usual size

    def size_of(self, fault):
        return self.times * SIZES[fault] * (fault == self.fault)

    def extract(self, **keys):
        name = "shorted" if self.termination == "short" else "matched"
        coupon = self.bench.sweep(name)
        blank = self.bench.sweep(
            f"{name}_taped", leak=self.size_of("leaky tape"), loss=self.size_of("lossy tape")
        )
        phase, delay = np.random.default_rng([self.bench.seed, 9]).uniform([0, 0.5e-9], [1, 4e-9])
        echo = np.exp(2j * np.pi * (phase - delay * coupon.f))

        s = coupon.s + self.size_of("stale average") * (blank.s - coupon.s)
        match = self.size_of("changed match") * echo
        s = s + (match / (1 - match * s[:, 0, 0]))[:, None, None] * s[:, :, :1] * s[:, :1]
        s[:, 0, 0] += self.size_of("bumped cable") * echo
        turn = np.exp(1j * np.radians(self.size_of("drift")) * (np.arange(coupon.nports) == 0))
        coupon.s = s * np.outer(turn, turn)
        for sweep in (coupon, blank):
            sweep.s = sweep.s * (1 - self.size_of("compression") * np.abs(sweep.s) ** 2)
        standards = self.bench.standards(self.termination) | {"blank": blank}
        return slotcli.extract(coupon, self.bench.array(self.termination, **keys), **standards)
