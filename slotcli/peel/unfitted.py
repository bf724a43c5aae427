"""A peel series before its fit, and how that fit is started for any states of its sweeps."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.numerics.arrays import Reals
from slotcli.numerics.thinning import evenly_picked
from slotcli.peel.fit import FULL, ROUGH, PeelFit, fit_peel, glance, refitted
from slotcli.peel.late_echoes import late_echoes, latest_turn
from slotcli.peel.model import AtNodes, Model
from slotcli.peel.readings import Readings
from slotcli.peel.slot_terms import WithTheory
from slotcli.peel.start import started
from slotcli.peel.states import States
from slotcli.peel.unknowns import Band, Unknown
from slotcli.physics.guide.wave import phase_constant

_NODES = 100
"""Of the fit: enough for the echoes of a usual bench."""
_FEW_NODES = 40
"""For a rough fit, and for a long row."""
_NODES_OF_A_GLANCE = 14
"""Enough to span the resonance."""
_MOST_NODES = 240
"""That a late echo adds up to. Beyond, it is undersampled, which its few unknowns can bear."""
_ECHO_ROUNDS = 3
"""Of finding late echoes and fitting again. A strong one hides the weaker ones at first."""
_LONG = 12
"""Slots. With more, the sweeps together have data enough on few nodes."""


@dataclass(frozen=True)
class Peel:
    """A peel series before its fit."""

    array: SlotArray
    readings: Readings

    @cached_property
    def band(self) -> Band:
        return Band(*self.readings.frequency[[0, -1]].tolist())

    @cached_property
    def theory(self) -> WithTheory | None:
        known = self.array.slot_kind.has_theory
        return WithTheory(self.array, self.band, self.readings.frequency) if known else None

    @cached_property
    def radians(self) -> float:
        """How far the row's longest echo turns over the sweep."""
        geometry = self.array.geometry()
        length = geometry.count * geometry.spacing + geometry.end.distance
        return float(2 * length * np.ptp(phase_constant(self.readings.frequency, geometry.slot)))

    @property
    def files(self) -> tuple[str, ...]:
        """Of the coupon's own sweeps."""
        return self.readings.files[: len(self.readings.files) - len(self.readings.roles)]

    @cached_property
    def latest(self) -> float:
        """The longest delay in the sweeps, as `Band.turn` gives it."""
        return latest_turn(self.band, self.readings.frequency, self.readings.values)

    def fitted(
        self, opened: States, rough: bool = False, faults: tuple[Unknown, ...] = ()
    ) -> PeelFit:
        """With the sweeps in these states, and with these further unknowns.

        A `rough` fit only tells one set of states from another.
        """
        nodes, model, values = self._started(opened, few=rough or self.array.slots > _LONG)
        model = replace(model, faults=faults)
        values = np.pad(values, (0, sum(fault.count for fault in faults)))
        fit = fit_peel(AtNodes(model, nodes.frequency), nodes.values, values, rounds=0)
        # Once the priors are learnt, the early echoes imitate a late one. So it is sought first.
        for _ in range(_ECHO_ROUNDS):
            if not (echoes := late_echoes(fit)):
                break
            fit = refitted(fit, echoes, rounds=0)
        return refitted(fit, rounds=ROUGH if rough else FULL)

    def misfit_at_a_glance(self, opened: States) -> float:
        """In S. It is cheaper than a rough fit, and only tells which states are hopeless."""
        if opened not in self._glances:
            nodes, model, values = self._started(opened, few=True)
            some = evenly_picked(np.arange(len(nodes.frequency)), _NODES_OF_A_GLANCE)
            at = AtNodes(model, nodes.frequency[some])
            self._glances[opened] = glance(at, nodes.values[..., some], values)
        return self._glances[opened]

    @cached_property
    def _glances(self) -> dict[States, float]:
        return {}

    def _started(self, opened: States, few: bool) -> tuple[Readings, Model, Reals]:
        """The readings at the fit's nodes, the model, and its first values."""
        count = max(_FEW_NODES if few else _NODES, int(self.radians / 2))
        count = max(count, min(int(self.latest / 2), _MOST_NODES))
        nodes = self.readings.condensed(count, max(self.radians, 2 * self.latest))
        model, values = started(self.array, self.band, self.theory, opened + nodes.roles, nodes)
        return nodes, model, values
