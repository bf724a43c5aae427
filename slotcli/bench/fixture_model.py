"""What the standards would read for a trial fixture, and how that changes with its values.

    analyser → adapter → flange → the blank's guide → flange → adapter → analyser

Each of an adapter's three terms is a sum of echoes exp(−jκx), where x runs from −1 to 1 over the
band and κ stands for a delay. A flange is a shunt and a step, both straight in frequency.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from slotcli.bench.blank import Recesses
from slotcli.bench.error_box import Box
from slotcli.bench.readings import BLANK, REFLECT, Reading
from slotcli.inversion.parameters import Parameter, Parameters
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import attenuation, lossy, phase_constant, wavenumber

# The places of the guide's values, which come first. Each is an addition to the drawn guide.
GUIDE = range(7)
WIDTH, LENGTH, LOSS, FILLING, RECESS, EDGES, LEAK = GUIDE

# The rows of `terms`: five for each side, and last the blank's reflections and γ × length.
_TERMS_A_SIDE = 5
"""Three of the adapter, and two of the flange."""
_E00, _E11, _E10, _SHUNT, _STEP = range(_TERMS_A_SIDE)
_NAMES = "e00", "e11", "e10", "flange shunt", "flange step"
_BLANK = range(-3, 0)
_NEAR, _FAR, _LINE = _BLANK

# Priors, as standard deviations. They decide only what the standards leave open.
_AIR_PRIORS = (0.005, 0.05, 2e-3, 1e-9)
"""Of the width and the length, in guide widths; of the loss; and of ε, which is fixed.

The loss is conductivity^−½, which is 1e-3 for stainless steel.
"""
_FILLED_PRIORS = (0.005, 0.01, 0.01, 0.03)
"""The same with a filling. The loss is then an addition to the loss tangent, and ε is relative.

A blank cannot tell a longer, wider guide from a higher ε, and a board's length is the better known.
"""
RECESS_PRIORS = 0.05, 0.25
"""As shares of theory's: the whole recess, and the part that a burr or a chamfer would change.

Reflection shows b − x. Transmission cannot tell b + x from a wider guide, so that rests on these.
"""
_LEAK_PRIOR = 0.01
"""As a share of an open slot. A blank that leaks much more is refused."""

FLANGE_PRIORS = (0.03, 0.008), (0.004, 0.001)
"""Of the shunt and of the step, each with its slope."""
_FLANGE_SPAN = 0.12
"""As a share of the frequency: half of a usual sweep, over which a slope has its prior."""
_ECHO_PRIOR = 0.15
"""In S: the reflection of an adapter with a VSWR of 1.35."""

_ECHO_STEP = 1.5
"""In κ. π would just resolve the echoes; half of it represents any delay between them."""
ECHO_MARGIN = 7.5
"""In κ, before the first echo and after the last. The priors fade out over it."""
_NUDGE = 1e-7
"""The step for a derivative by a term."""


@dataclass(frozen=True)
class AdapterDelay:
    """An adapter's transmission without its ripple: a line in coax, and one in the guide."""

    slot: SlotGeometry
    level: complex
    coax: float  # m
    guide: float  # m
    step: float = 0.0  # the reflection of a change of reference impedance

    def at(self, frequency: Reals) -> Complexes:
        return self.level * np.exp(-1j * self.phase(frequency))

    def phase(self, frequency: Reals) -> Reals:
        return self.coax * wavenumber(frequency) + self.guide * phase_constant(frequency, self.slot)

    def echoes(self, band: tuple[float, float], least: float = 0.0) -> tuple[Reals, Reals, Reals]:
        """Each echo's κ, its prior in a reflection, and its prior in transmission.

        The echoes reach a κ of `least` even if the adapter is shorter.
        """
        # An echo from inside the adapter is back no later than one from its far end.
        longest = max(least, float(np.diff(self.phase(np.array(band)))[0]))
        delays = np.arange(-ECHO_MARGIN, longest + ECHO_MARGIN, _ECHO_STEP)
        inside = np.exp(-np.maximum(np.maximum(-delays, delays - longest), 0) / 1.5)
        ripple = np.maximum(np.exp(-np.abs(delays) / 1.5), 0.1 * inside)
        return delays, _ECHO_PRIOR * inside, _ECHO_PRIOR * ripple


class Block(NamedTuple):
    """The values of one term of one side."""

    side: int
    term: int
    values: slice
    delays: Reals | None  # κ of each echo; its real parts come first, then the imaginary

    @property
    def row(self) -> int:
        """Its place among the terms."""
        return _TERMS_A_SIDE * self.side + self.term


class FixtureModel:
    """The standards as a function of one vector of values: the guide's, and then each side's."""

    def __init__(
        self,
        slot: SlotGeometry,
        length: float,
        sides: int,
        band: tuple[float, float],
        adapter_delays: tuple[AdapterDelay, ...] = (),
        with_flanges: bool = True,
        conductivity: float = math.inf,
        recesses: Recesses | None = None,
    ) -> None:
        """`length` is the blank's, between its planes or from its plane to its short."""
        self.slot = slot
        self.length = length
        self.sides = sides
        self.band = band
        self.adapter_delays = adapter_delays
        self.with_flanges = with_flanges
        self.conductivity = conductivity
        self.recesses = recesses
        self._last_blank: dict[tuple[bytes, bytes], Complexes] = {}
        width, extra, loss, filling = _FILLED_PRIORS if slot.eps_r > 1 else _AIR_PRIORS
        parameters = [
            Parameter("width", width * slot.a, "m"),
            Parameter("length", extra * slot.a, "m"),
            Parameter("loss", loss),
            Parameter("filling", filling * slot.eps_r),
            *map(Parameter, ("recess", "recess edges"), RECESS_PRIORS),
            Parameter("tape leak", _LEAK_PRIOR),
        ]
        blocks = []

        def add(side: int, term: int, prior: Reals, delays: Reals | None = None) -> None:
            parameters.append(Parameter(f"{_NAMES[term]} {side + 1}", prior, count=len(prior)))
            blocks.append((side, term, parameters[-1].name, delays))

        for side in range(sides * with_flanges):
            for term, prior in zip((_SHUNT, _STEP), FLANGE_PRIORS, strict=True):
                add(side, term, np.array(prior))
        for side, adapter in enumerate(adapter_delays):
            delays, reflected, passed = adapter.echoes(band)
            for term, sizes in ((_E00, reflected), (_E11, reflected), (_E10, passed)):
                add(side, term, np.tile(sizes, 2), delays)
        self.parameters = Parameters(parameters)
        self.prior = self.parameters.prior
        self.blocks = [
            Block(side, term, self.parameters[name], delays) for side, term, name, delays in blocks
        ]

    def guide(self, values: Reals) -> SlotGeometry:
        """The blank's cross-section and filling for these values."""
        slot = replace(self.slot, a=self.slot.a + values[WIDTH])
        if slot.eps_r == 1:
            return slot
        return replace(
            slot,
            eps_r=slot.eps_r + values[FILLING],
            loss_tangent=slot.loss_tangent + values[LOSS],
        )

    def gamma(self, values: Reals, frequency: Reals) -> Complexes:
        """The blank's propagation constant in 1/m. It is smooth through a loss of zero."""
        guide = self.guide(values)
        loss = values[LOSS] if self.slot.eps_r == 1 else self.conductivity**-0.5
        return lossy(frequency, guide, loss * attenuation(frequency, guide, 1.0))

    def bases(self, frequency: Reals) -> list[Complexes]:
        """For each block, its term per unit of each constant, [f, constant]."""
        low, high = self.band
        tilt = (2 * frequency / (low + high) - 1) / _FLANGE_SPAN
        position = (2 * frequency - low - high) / ((high - low) or 1.0)
        bases = []
        for block in self.blocks:
            if block.delays is None:
                bases.append(np.column_stack([np.ones_like(tilt), tilt]))
                continue
            echoes = np.exp(-1j * np.outer(position, block.delays))
            if block.term == _E10:
                echoes *= self.adapter_delays[block.side].at(frequency)[:, None]
            bases.append(np.hstack([echoes, 1j * echoes]))
        return bases

    def terms(self, values: Reals, frequency: Reals, bases: list[Complexes]) -> Complexes:
        """Five rows for each side, then the blank's two reflections and its γ × length."""
        terms = np.zeros((_TERMS_A_SIDE * self.sides + len(_BLANK), len(frequency)), complex)
        for side in range(self.sides):
            terms[_TERMS_A_SIDE * side + _E10] = 1
        for side, adapter in enumerate(self.adapter_delays):
            of_side = terms[_TERMS_A_SIDE * side :]
            of_side[_E00] = adapter.step
            of_side[_E11] = -adapter.step
            of_side[_E10] = np.sqrt(1 - adapter.step**2) * adapter.at(frequency)
        for block, basis in zip(self.blocks, bases, strict=True):
            terms[block.row] += basis @ values[block.values]
        terms[_NEAR:] = self._blank(values, frequency)
        return terms

    def adapters(self, terms: Complexes) -> list[Box]:
        return [Box(*side[:_SHUNT]) for side in np.split(terms[:_NEAR], self.sides)]

    def flanges(self, terms: Complexes) -> list[Box]:
        return [Box.of_flange(*side[_SHUNT:]) for side in np.split(terms[:_NEAR], self.sides)]

    def boxes(self, terms: Complexes) -> list[Box]:
        """Each side, from the analyser to the start of the lead."""
        pairs = zip(self.adapters(terms), self.flanges(terms), strict=True)
        return [adapter.then(flange) for adapter, flange in pairs]

    def expected(self, reading: Reading, terms: Complexes) -> Complexes:
        """What the standard would read, [trace, f]."""
        if reading.role == REFLECT:
            return self.adapters(terms)[int(reading.names[0][1]) - 1].shorted()[None]
        first, *others = self.boxes(terms) if reading.role == BLANK else self.adapters(terms)
        if reading.role == BLANK:
            first = first.then(Box(terms[_NEAR], terms[_FAR], np.exp(-terms[_LINE])))
        if not reading.through:
            return first.shorted()[None]
        whole = first.then(others[0].turned())
        s = {"s11": whole.e00, "s22": whole.e11}
        return np.array([s.get(name, whole.e10) for name in reading.names])

    def jacobian(
        self, reading: Reading, values: Reals, bases: list[Complexes]
    ) -> tuple[Complexes, Complexes]:
        """What the standard would read, [trace, f], and its derivatives, [trace, f, constant]."""
        terms = self.terms(values, reading.frequency, bases)
        expected = self.expected(reading, terms)

        def by_term(row: int) -> Complexes:
            # A reading is analytic in each term, so one step gives the complex derivative.
            nudged = terms.copy()
            nudged[row] += _NUDGE
            return (self.expected(reading, nudged) - expected)[..., None] / _NUDGE

        jacobian = np.zeros((*expected.shape, len(values)), complex)
        for block, basis in zip(self.blocks, bases, strict=True):
            jacobian[..., block.values] = by_term(block.row) * basis
        if reading.role == BLANK:
            rates = self._blank_rates(values, reading.frequency)
            jacobian[..., GUIDE] = sum(by_term(row) * rates[:, row] for row in _BLANK)
        return expected, jacobian

    def changes(
        self, values: Reals, modes: Reals, frequency: Reals, bases: list[Complexes]
    ) -> Complexes:
        """Of `terms` by each of these changes of the values, to first order, [term, mode, f]."""
        rows = _TERMS_A_SIDE * self.sides + len(_BLANK)
        changes = np.zeros((rows, len(modes), len(frequency)), complex)
        for block, basis in zip(self.blocks, bases, strict=True):
            changes[block.row] = modes[:, block.values] @ basis.T
        changes[_NEAR:] = modes[:, GUIDE] @ self._blank_rates(values, frequency).transpose(1, 2, 0)
        return changes

    def _blank_rates(self, values: Reals, frequency: Reals) -> Complexes:
        """The derivatives of the blank's three terms, [f, term, value of the guide]."""
        steps = 1e-4 * self.prior[GUIDE]
        blanks = [self._solved_blank(values[GUIDE] + step, frequency) for step in np.diag(steps)]
        return (np.array(blanks) - self._blank(values, frequency)).T / steps

    def _blank(self, values: Reals, frequency: Reals) -> Complexes:
        """Every standard's terms hold it, so the last one is kept."""
        key = values[GUIDE].tobytes(), frequency.tobytes()
        if key not in self._last_blank:
            self._last_blank = {key: self._solved_blank(values, frequency)}
        return self._last_blank[key]

    def _solved_blank(self, values: Reals, frequency: Reals) -> Complexes:
        """Its reflection from each end, and −ln of its transmission, [term, f]."""
        gamma = self.gamma(values, frequency)
        length = self.length + values[LENGTH]
        if (recesses := self.recesses) is None:
            return np.array([0 * gamma, 0 * gamma, gamma * length])
        drawn = recesses.geometry
        theory, of_edges = recesses.circuit(frequency)
        shunt, series = theory * (1 + values[RECESS]) + of_edges * values[EDGES]
        shunt = shunt - 1j * values[LEAK] * recesses.when_open(frequency)
        # Any extra length lies in the leads, as `Fixture.as_built` has it.
        leads = length - (drawn.count - 1) * drawn.spacing
        far = drawn.end.distance or (leads - drawn.lead1 + drawn.lead2) / 2
        added = recesses.in_guide(shunt, series, gamma, leads - far)
        return np.array(
            [added.e00, added.e11 * np.exp(-2 * gamma * far), gamma * length - np.log(added.e10)]
        )
