"""The models of a coupon by name (docs/method.md), and the simplest of them."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from slotcli.numerics.arrays import Reals
from slotcli.physics.array_geometry import Geometry
from slotcli.physics.coupon.circuit import Circuit
from slotcli.physics.coupon.model import CouponModel
from slotcli.physics.coupon.paper import Paper, Uncoupled
from slotcli.physics.coupon.refined import Refined
from slotcli.physics.coupon.response import Points


class Average(CouponModel):
    """Total ÷ N: all slots as one admittance N·y, before a load or a quarter wave from a short."""

    name = "average"
    coupled = False
    lumped = True

    def circuit(self, index: Points) -> Circuit:
        count = self.geometry.count
        ones = np.ones_like(self.gamma[index])[:, None, None]
        # A quarter wave from a short the guide is open: it reflects 1, and doubles the voltage.
        shorted = self.geometry.end.ports == 1
        voltage = 2 if shorted else 1
        return Circuit(
            empty=ones[:, 0] * ([1] if shorted else [0, 1]),
            matrix=count * voltage / 2 * ones,
            drives=voltage * np.sqrt(count) * ones,
            slot_sources=np.zeros((len(ones), 2, 2)),
        )


MODELS: dict[str, type[CouponModel]] = {
    model.name: model for model in (Refined, Paper, Uncoupled, Average)
}


def model_for(
    geometry: Geometry, frequency: Reals, kind: type[CouponModel] = Refined
) -> CouponModel:
    """The model, shared with earlier sweeps of the same coupon on the same grid."""
    without_leads = replace(geometry, lead1=0.0, lead2=0.0)
    return _cached(kind.suited_to(geometry), without_leads, frequency.tobytes())


@lru_cache(maxsize=40)
def _cached(kind: type[CouponModel], geometry: Geometry, frequency: bytes) -> CouponModel:
    return kind(geometry, np.frombuffer(frequency))
