"""One coupon under one model on one frequency grid: all that its sweeps have in common."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from slotcli.physics import elliott, theory
from slotcli.physics.arrays import Complexes, Indices, Reals
from slotcli.physics.circuit import (
    BACKGROUND,
    CORRECTIONS,
    COUPLING,
    FAR_REFLECTION,
    LAST,
    PHASE,
    REFLECTION,
    SERIES,
    TRANSMISSION,
    Circuit,
    Line,
    Reduced,
    State,
    lumped_circuit,
    plain_circuit,
)
from slotcli.physics.geometry import Geometry
from slotcli.physics.guide import propagation_constant, wavenumber
from slotcli.physics.interpolation import NODES, SmoothTable
from slotcli.physics.long_row import CORNER, LongResponse, LongRow
from slotcli.physics.moments import NEAR_EVEN, SHAPES
from slotcli.physics.near_coupling import Coupling, near_matrix
from slotcli.physics.progress import steps
from slotcli.physics.response import ALL, ModalResponse, Points, Responding, Response
from slotcli.physics.row import RowModel
from slotcli.physics.theory import SlotCircuit

# Both count elements of M. They bound memory, and the time spent on diagonalising.
_BLOCK = 100_000
_MOST_MODAL = 300_000
_LONG, _LONG_BLOCK = 32, 12_000
_STIFFNESSES = SHAPES - NEAR_EVEN
_FIRST_BLOCK = theory.COLUMNS + _STIFFNESSES


class CouponModel:
    """Between the centres of the first slot and the last; the leads are not part of it.

    Where the slots are unequal, y is that of `geometry.slot`, and they all share its δ.
    """

    def __init__(
        self, geometry: Geometry, name: str, frequency: Reals, whole: "CouponModel | None" = None
    ) -> None:
        self.geometry, self.name, self.frequency = geometry, name, frequency
        self._table: SmoothTable = (
            whole._table if whole else SmoothTable(self._smooth_terms, frequency)
        )
        self._row: RowModel | None = whole._row if whole else None
        if geometry.sizes and not whole:
            self._row = RowModel(geometry, frequency)
        self._changes = np.zeros((CORRECTIONS, len(frequency)))
        self.theory = SlotCircuit.from_rows(self._table.rows(frequency, slice(theory.COLUMNS)))
        self.gamma = propagation_constant(frequency, geometry.slot, geometry.conductivity)
        self.series = self.background = np.zeros(len(frequency))
        if name == "refined":
            self.background, self.series = self.theory.background, self._series_of(self.theory).real
        self._size = 1 if name == "average" else geometry.count
        # In a filled guide the coupling is too strong for the long row's turns to settle.
        self._is_long = name == "refined" and self._size > _LONG and geometry.slot.eps_r == 1
        self._is_long &= not geometry.sizes
        self._is_modal = len(frequency) * self._size**2 <= _MOST_MODAL and not self._is_long
        self._delays: dict[float, Complexes] = {}
        self._last_part: tuple[bytes, CouponModel] | None = None
        self._uses = 0.0

    def corrected(self, changes: Reals) -> "CouponModel":
        """The same coupon with `circuit.CORRECTIONS` made, [correction, f]. They must be smooth."""
        other = copy.copy(self)
        other.series, other.gamma = self.series + changes[SERIES], self.gamma + 1j * changes[PHASE]
        other.background, other._changes = (
            self.background + changes[BACKGROUND],
            self._changes + changes,
        )
        other._is_modal, other._last_part, other._delays = False, None, {}
        for name in ("_sampled", "_line", "probe"):
            vars(other).pop(name, None)
        return other

    def circuit(self, index: Indices) -> Circuit:
        frequency = self.frequency[index]
        if self._sampled is not None:
            return Circuit.from_rows(self._sampled.rows(frequency), self._size)
        return self._circuit_at(frequency)

    def blocks(self, once: bool = False) -> Iterator[tuple[Indices, Responding]]:
        """The sweep in parts that fit in memory. `once` says that one w is all that follows."""
        every = np.arange(len(self.frequency))
        # Diagonalising pays from a folder's second sweep on.
        self._uses += 0.25 if once else 1
        if "probe" in vars(self) or (self._is_modal and self._uses > 1.5):
            yield every, self.probe
            return
        step = max(1, _LONG_BLOCK // self._size if self._is_long else _BLOCK // self._size**2)
        for start in steps(range(0, len(every), step), "solving"):
            index = every[start : start + step]
            yield index, self._long(index) if self._is_long else Response(self.circuit(index))

    def at(self, index: Indices) -> "CouponModel":
        """The same at a few of its frequencies."""
        if len(index) == len(self.frequency):
            return self
        if self._last_part is None or self._last_part[0] != index.tobytes():
            part = CouponModel(self.geometry, self.name, self.frequency[index], self)
            self._last_part = (
                index.tobytes(),
                part.corrected(self._changes[:, index]) if self._changes.any() else part,
            )
        return self._last_part[1]

    @cached_property
    def probe(self) -> Responding:
        """All frequencies at once, ready for many trial values of y."""
        every = np.arange(len(self.frequency))
        return self._long(every) if self._is_long else ModalResponse.of(self.circuit(every))

    def sensitivities(
        self,
        states: list[State],
        branch: Complexes,
        s: Complexes,
        index: Points = ALL,
    ) -> Complexes:
        """dS by each correction at a fixed w, indexed [correction, kind, f]."""
        if self.name == "average":
            return np.zeros((CORRECTIONS, *s.shape), complex)
        line = (
            self._line if len(branch) == len(self.gamma) else Line(self.geometry, self.gamma[index])
        )
        return line.sensitivities(s, states, branch)

    def kinds(self, names: tuple[str, ...]) -> Indices:
        """Which of the circuit's S each of these parameters is."""
        far = FAR_REFLECTION if self.geometry.sizes else REFLECTION
        return np.array([{"s11": REFLECTION, "s22": far}.get(one, TRANSMISSION) for one in names])

    def by_slot(self, branch: Complexes, names: tuple[str, ...]) -> Complexes:
        """dS by one slot's length and by the size of its offset, in m, and for that slot lying on
        the other side, [change, n, trace, f]. It is first order, and good to about a fifth."""
        slot, states = self.geometry.slot, self.probe.states(branch)
        by_z, by_field, by_coupling = self._line.slot_sensitivities(
            self.probe.evaluate(branch)[0], states, branch
        )
        angles = np.pi / slot.a * np.abs([[[one.offset]] for one in self.geometry.slots])
        resistance = (
            self.theory.impedance.real
            * (np.sin(np.pi * slot.offset / slot.a) / np.sin(angles)) ** 2
        )
        rate = theory.detuning_rate(slot, float(self.frequency[len(self.frequency) // 2]))
        changes = np.array(
            [
                1j * rate * resistance * by_z,
                -np.pi / slot.a / np.tan(angles) * by_field,
                -2 * by_coupling,
            ]
        )
        by_trace = changes[:, :, self.kinds(names)]
        if "s22" in names and not self.geometry.sizes:
            by_trace[:, :, names.index("s22")] = changes[:, ::-1, REFLECTION]
        return by_trace

    @cached_property
    def _line(self) -> Line:
        return Line(self.geometry, self.gamma)

    def delay_over(self, length: float) -> Complexes:
        """exp(−γ·length). Every sweep of a folder asks for the same few lengths."""
        if length not in self._delays:
            if len(self._delays) > 8:
                self._delays.clear()
            self._delays[length] = np.exp(-length * self.gamma)
        return self._delays[length]

    @cached_property
    def own_image(self) -> Reals:
        """The size of the last slot's coupling to its own image in the short."""
        if self.name != "refined" or self.geometry.short is None:
            return np.zeros(len(self.frequency))
        return np.abs(self._table.rows(self.frequency, slice(-(SHAPES**2), 1 - SHAPES**2))[:, 0])

    @property
    def omitted_length(self) -> float:
        """The guide between the first and the last slot, if the circuit leaves it out."""
        return self.geometry.spacing * (self.geometry.count - self._size)

    def scattering(self, admittance: Complexes) -> Complexes:
        """S of the circuit, indexed [kind, f], for the slots' self-admittance y."""
        branch = admittance - 1j * self.background
        parts = [response.evaluate(branch[index])[0] for index, response in self.blocks(once=True)]
        return np.concatenate(parts, axis=1)

    @cached_property
    def _sampled(self) -> SmoothTable | None:
        """The reduced circuit of a dense sweep, from as many nodes as its longest echo needs."""
        geometry, frequency = self.geometry, self.frequency
        length = geometry.count * geometry.spacing + (geometry.short or 0)
        nodes = NODES + int(1.6 * length * np.ptp(self.gamma.imag))
        worthwhile = (
            self.name == "refined"
            and not geometry.sizes
            and 4 * nodes < len(frequency)
            and nodes * self._size**2 < _BLOCK
        )
        if not (worthwhile and self._table.covers(frequency[0], frequency[-1])):
            return None
        return SmoothTable(lambda at: self._circuit_at(at).as_rows(), frequency, nodes)

    def _series_of(self, slot: SlotCircuit) -> Complexes:
        given = self.geometry.series_x
        return slot.series if given is None else given + 1j * slot.series.imag

    def _circuit_at(self, frequency: Reals) -> Circuit:
        geometry, count = self.geometry, self.geometry.count
        changes = np.array([np.interp(frequency, self.frequency, one) for one in self._changes])
        line = Line(geometry, propagation_constant(frequency, geometry.slot, geometry.conductivity))
        if self.name == "average":
            return lumped_circuit(line)
        if self.name == "uncoupled":
            return plain_circuit(line, 0.0)
        rows = self._table.rows(frequency)
        slot, terms = SlotCircuit.from_rows(rows), rows[:, theory.COLUMNS :]
        if self._row is not None:
            row = self._row.at(frequency, changes)
            ratio = row.terms.leverage / slot.leverage[:, None]
            offset = row.terms.impedance - ratio * slot.impedance[:, None]
            return row.reduced.of_unequal_slots(offset, ratio)
        if self.name == "paper":
            between, slots = (
                np.pad(terms * self._delay(frequency), ((0, 0), (1, 0))),
                np.arange(count),
            )
            return plain_circuit(line, between[:, np.abs(slots[:, None] - slots)])
        blocks = terms[:, _STIFFNESSES:].reshape(len(terms), -1, SHAPES, SHAPES)
        between = blocks[:, : count - 1] * self._delay(frequency)[..., None, None]
        near = near_matrix(
            geometry, between, blocks[:, count - 1 :], terms[:, :_STIFFNESSES, None]
        )[0]
        own = slot.background[:, None], self._series_of(slot)[:, None]
        return Reduced.of(line, near, *own, changes).of_equal_slots()

    def _long(self, index: Indices) -> LongResponse:
        count, frequency, changes = (
            self.geometry.count,
            self.frequency[index],
            self._changes[:, index],
        )
        chain = np.zeros((len(index), count, 3, 3), complex)
        columns = (
            _FIRST_BLOCK + np.arange((count - 1) * SHAPES**2).reshape(-1, SHAPES, SHAPES)[:, :3, :3]
        )
        between = self._table.rows(frequency, columns.ravel()).reshape(len(index), -1, 3, 3)
        chain[:, 1:] = between * self._delay(frequency)[..., None, None]
        nearest, corners = np.split(self._ends.rows(frequency), [9 * CORNER], axis=1)
        chain[:, :CORNER] = nearest.reshape(-1, CORNER, 3, 3)
        corners = corners.reshape(-1, 2, 3 * CORNER, 3 * CORNER).copy()
        strength = np.exp(np.outer(changes[COUPLING], [0.5, 0, 0]))
        chain *= (strength[:, :, None] * strength[:, None])[:, None]
        strength = np.repeat(strength, CORNER, axis=1)
        corners *= (strength[:, :, None] * strength[:, None])[:, None]
        corners[:, 1, CORNER - 1, CORNER - 1] += 1j * changes[LAST]
        series = self._series_of(self.theory)[index] + changes[SERIES]
        row = LongRow(
            Line(self.geometry, self.gamma[index]),
            self.background[index],
            series,
            LongRow.symbol_of(chain),
            corners,
        )
        return LongResponse(row, lambda points: Response(self.circuit(index[points])))

    @cached_property
    def _ends(self) -> SmoothTable:
        """From a short row: a middle slot's coupling to its nearest, and how the ends differ."""
        short = replace(self.geometry, count=2 * CORNER + 1)

        def rows(frequency: Reals) -> Complexes:
            coupling = Coupling.of(short, frequency)
            near = near_matrix(
                short, coupling.between, coupling.images, coupling.fields[0].stiffness[..., None]
            )[0]
            near = near.reshape(len(near), 3, short.count, 3, short.count).transpose(0, 2, 4, 1, 3)
            nearest = near[:, CORNER - 1, CORNER - 1 : 2 * CORNER - 1]
            step = np.arange(CORNER) - np.arange(CORNER)[:, None]
            usual = np.where(
                (step >= 0)[..., None, None],
                nearest[:, np.abs(step)],
                nearest[:, np.abs(step)].swapaxes(-1, -2),
            )
            corners = [
                (near[:, end, end] - usual).transpose(0, 3, 1, 4, 2)
                for end in (slice(CORNER), slice(-CORNER, None))
            ]
            return np.hstack([part.reshape(len(near), -1) for part in (nearest, *corners)])

        return SmoothTable(rows, self.frequency, NODES + 8)

    def _delay(self, frequency: Reals) -> Complexes:
        distance = np.arange(1, self.geometry.count) * self.geometry.spacing
        return np.exp(-1j * np.outer(wavenumber(frequency), distance))

    def _smooth_terms(self, frequency: Reals) -> Complexes:
        """Theory's circuit, then the coupling with its free-space delay taken out."""
        columns = [theory.circuit_rows(self.geometry.slot, frequency)]
        if self.name == "refined":
            # Of an unequal row this gives only the size of its priors.
            coupling = Coupling.of(replace(self.geometry, sizes=()), frequency)
            between = coupling.between / self._delay(frequency)[..., None, None]
            columns += [
                part.reshape(len(frequency), -1)
                for part in (coupling.fields[0].stiffness, between, coupling.images)
            ]
        elif self.name == "paper":
            columns.append(
                elliott.paper_coupling(self.geometry, frequency) / self._delay(frequency)
            )
        return np.hstack(columns)


def model_for(geometry: Geometry, name: str, frequency: Reals) -> CouponModel:
    """The model, shared with earlier sweeps of the same coupon on the same grid."""
    return _cached(replace(geometry, lead1=0.0, lead2=0.0), name, frequency.tobytes())


@lru_cache(maxsize=40)
def _cached(geometry: Geometry, name: str, frequency: bytes) -> CouponModel:
    return CouponModel(geometry, name, np.frombuffer(frequency))
