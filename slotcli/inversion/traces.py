"""The measured S-parameters of one sweep, as the solver takes them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes, Indices, Mask, Reals
from slotcli.numerics.thinning import evenly_picked
from slotcli.physics.coupon.model import CouponModel
from slotcli.physics.geometry import Geometry


class Traces(NamedTuple):
    """`values` is indexed [trace, f], at the reference planes. NaN marks a lost point."""

    names: tuple[str, ...]
    values: Complexes

    @property
    def joint(self) -> bool:
        """Whether it holds both a reflection and a transmission."""
        return bool(np.ptp(transmissions(self.names)))

    @property
    def measured(self) -> Mask:
        return np.isfinite(self.values.sum(axis=0))

    def at_slots(self, model: CouponModel, geometry: Geometry) -> Complexes:
        """The values with the leads removed."""
        return self.values / lead_factors(self.names, model, geometry)


def transmissions(names: tuple[str, ...]) -> Indices:
    """1 for each transmission, and 0 for each reflection."""
    return np.array([int(name[1] != name[2]) for name in names])


def lead_paths(names: tuple[str, ...], geometry: Geometry) -> Reals:
    paths = geometry.paths
    return np.array([paths[int(name[1]) - 1, int(name[2]) - 1] for name in names])


def lead_factors(names: tuple[str, ...], model: CouponModel, geometry: Geometry) -> Complexes:
    """What carries the circuit's S out to the reference planes, indexed [trace, f]."""
    omitted = model.lumped * geometry.spacing * (geometry.count - 1)
    paths = lead_paths(names, geometry) + omitted * transmissions(names)
    return np.array([model.delay_over(path) for path in paths])


def synthesise(
    names: tuple[str, ...], model: CouponModel, geometry: Geometry, admittance: Complexes
) -> Traces:
    """What an ideal analyser would measure on slots of this self-admittance."""
    at_slots = model.scattering(admittance)[model.kinds(names)]
    return Traces(names, at_slots * lead_factors(names, model, geometry))


def few_points(usable: Mask, count: int) -> Indices:
    """The points that a fit to the whole sweep looks at, for a coupon of so many slots."""
    return evenly_picked(np.flatnonzero(usable), 40 if count <= 32 else 20)


def condensed(traces: Traces, model: CouponModel, geometry: Geometry) -> tuple[Indices, Traces]:
    """The traces at `few_points`, each a parabola through its neighbours to quieten the noise."""
    usable = np.flatnonzero(traces.measured)
    index = few_points(traces.measured, geometry.count)
    length = 2 * (geometry.count * geometry.spacing + geometry.end.distance + geometry.slot.a)
    radians = length * np.ptp(model.gamma.imag[usable]) + 1e-9
    reach = int(min(len(usable) / len(index) / 2, len(usable) / radians / 2, 40))
    if reach < 3:
        return index, Traces(traces.names, traces.values[:, index])
    first = (np.searchsorted(usable, index) - reach).clip(0, len(usable) - 2 * reach - 1)
    window = usable[first[:, None] + np.arange(2 * reach + 1)]
    weights = _parabola_weights(
        (model.frequency[window] - model.frequency[index, None]).tobytes(), len(index)
    )
    leads = lead_factors(traces.names, model, geometry)
    smooth = ((traces.values / leads).take(window, axis=1) * weights).sum(axis=-1)
    return index, Traces(traces.names, smooth * leads[:, index])


@lru_cache(maxsize=1)
def _parabola_weights(offsets: bytes, windows: int) -> Reals:
    """Of each window's points, for its parabola's value at offset 0. A folder shares them."""
    position = np.frombuffer(offsets).reshape(windows, -1)
    position = position / np.abs(position).max(axis=1, keepdims=True)
    powers = np.stack([np.ones_like(position), position, position**2], axis=1)
    return np.asarray(np.linalg.solve(powers @ powers.swapaxes(1, 2), powers)[:, 0])
