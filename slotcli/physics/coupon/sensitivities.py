"""How a coupon's S moves with a slight change of its guide or of its slots, by reciprocity."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slotcli.numerics.arrays import Complexes
from slotcli.physics.coupon.circuit import FAR_REFLECTION, State
from slotcli.physics.guide.line import Line


class _Waves(NamedTuple):
    """Each is indexed [n, f], from the port that drives."""

    forward: Complexes  # just past each slot
    backward: Complexes
    voltage: Complexes  # the line's voltage in each slot
    current: Complexes


@dataclass(frozen=True, eq=False)
class Sensitivities(Line):
    def by_correction(self, s: Complexes, states: list[State], branch: Complexes) -> Complexes:
        """As `CouponModel.by_correction`."""
        geometry = self.geometry
        delays, advances = self._by_slot
        kinds = []
        for order, (sender, sent), (receiver, received) in self._by_kind(s, states):
            ahead = sent.forward[:-1]
            behind = sent.backward[:-1]
            beyond = 2 * geometry.end.mirrors * sent.forward[-1] * sent.backward[-1]
            if order == 1:
                by_phase = 2 * geometry.spacing * _paired(ahead, behind)
            else:
                step = min(1, geometry.count - 1)
                by_phase = geometry.spacing * (
                    _paired(ahead, received.forward[-2::-1]) * delays[step]
                    + _paired(behind, received.backward[-2::-1]) * advances[step]
                )
            kinds.append(
                [
                    0.5j * order * _paired(sent.current, received.current[::order]),
                    -1j * (by_phase + geometry.end.distance * beyond),
                    -0.5j * _paired(sent.voltage, received.voltage[::order]),
                    0.5
                    * branch
                    * _paired(sender.voltage, (received.voltage - receiver.across)[::order]),
                    0.5j * branch**2 * sender.voltage[-1] * receiver.voltage[::order][-1],
                    -1j * beyond,
                ]
            )
        return np.array(kinds).swapaxes(0, 1)

    def by_slot(self, s: Complexes, states: list[State], branch: Complexes) -> Complexes:
        """dS by a change of one slot, [change, n, kind, f].

        The changes are of its z, of the logarithm of its field per unit of u, and of the logarithm
        of its coupling alone.
        """
        kinds = []
        for order, (sender, sent), (receiver, received) in self._by_kind(s, states):
            u = branch * sender.voltage
            other = branch * receiver.voltage[::order]
            stronger = u * received.voltage[::order] + other * sent.voltage
            of_itself = u * receiver.across[::order] + other * sender.across
            kinds.append(0.5 * np.array([u * other, stronger, stronger - of_itself]))
        if len(kinds) > FAR_REFLECTION:
            kinds[FAR_REFLECTION] = kinds[FAR_REFLECTION][:, ::-1]
        return np.stack(kinds, axis=2)

    def _by_kind(
        self, s: Complexes, states: list[State]
    ) -> list[tuple[int, tuple[State, _Waves], tuple[State, _Waves]]]:
        """For each kind of S: an order, and the fields from its sending and its receiving port.

        The order is −1 where the two ports count the slots from opposite ends, and else 1.
        """
        delays, advances = self._by_slot
        ports = []
        for reflection, state in zip(s[::2], states, strict=True):
            shunt, series = np.split(0.5 * state.slot_sources, 2)
            forward = delays * (1 - _running((shunt - series) * advances))
            backward = (reflection + _running((shunt + series) * delays)) * advances
            waves = _Waves(
                forward, backward, forward + backward - series, forward - backward + shunt
            )
            ports.append((state, waves))
        near = ports[0]
        far = ports[-1]
        return [(1, near, near), (-1, near, far), (1, far, far)][: len(s)]

    @cached_property
    def _by_slot(self) -> tuple[Complexes, Complexes]:
        """The delay from the first slot to each, and its inverse, [n, f]."""
        delays = np.ascontiguousarray(self.delays.T)
        return delays, 1 / delays


def _paired(first: Complexes, second: Complexes) -> Complexes:
    return (first * second).sum(axis=0)


def _running(values: Complexes) -> Complexes:
    """Their sums along the first axis, in place. For few rows np.cumsum is several times slower."""
    for earlier, row in pairwise(values):
        row += earlier
    return values
