"""Where a series' fit starts: each adapter's delay, and a rough z from the first slots opened."""

from dataclasses import replace

import numpy as np

from slotcli.bench.first_guess import adapter_delay, steady_phase
from slotcli.bench.fixture_model import AdapterDelay
from slotcli.coupon import SlotArray
from slotcli.inversion.noise import running_mean
from slotcli.inversion.posterior import Posterior, as_reals
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.peel.bench_terms import at_the_analyser, sides
from slotcli.peel.graded import without_theory
from slotcli.peel.model import AtNodes, Model
from slotcli.peel.readings import Readings
from slotcli.peel.slot_terms import Slots
from slotcli.peel.unknowns import Band
from slotcli.physics.guide.wave import wavenumber
from slotcli.physics.peeled_row import Z

_NEWTON_STEPS = 10
"""For the first y at each node. It need only be good to about a tenth."""
_FIRST_STATES = 3
"""After the taped one, that the first y is found from. So few slots couple little."""
_NO_ADAPTER = 0.5
"""In radians. A bench whose phase stays nearer to the drawn guide's is calibrated in waveguide."""


def started(
    array: SlotArray, band: Band, theory: Slots | None, states: tuple[str, ...], nodes: Readings
) -> tuple[Model, Reals]:
    """The series' model and its first values. `theory` is None for a kind that has none."""
    frequency = nodes.frequency
    no_adapters = [AdapterDelay(array.slot_geometry(), 1, 0, 0)] * array.geometry().end.ports
    plain = Model(without_theory(array, band, 1.0), no_adapters, states)
    order = sorted(np.flatnonzero(plain.mated).tolist(), key=lambda sweep: states[sweep].count("1"))
    counts = [states[sweep].count("1") for sweep in order]

    # One slot has one root. A few more then fill in where its standing wave has a null.
    lone = np.full(len(frequency), 1e-3 + 0j)
    for further_states in (1, _FIRST_STATES):
        most_open = max(sorted(set(counts))[: further_states + 1])
        found, weight = _lone_slot(plain, order[: counts.index(most_open) + 1], nodes, lone)
        slots = theory or without_theory(array, band, _peak_size(found, weight))
        z = _z_through(slots, frequency, found, weight)
        lone = 1 / (slots.stated(frequency)[Z].mean(axis=0) + z @ Slots.z_shapes(slots, frequency))

    def values_for(model: Model) -> Reals:
        values = np.zeros(len(model.unknowns))
        values[model.unknowns[Z]] = z
        return values

    model = Model(slots, no_adapters, states)
    model = replace(model, adapters=_adapters(model, values_for(model), order, nodes))
    return model, values_for(model)


def _peak_size(lone: Complexes, weight: Reals) -> float:
    """About the largest |y|, from a weighted running mean."""
    reach = len(lone) // 16
    smooth = running_mean(np.abs(lone) * weight, reach)
    smooth /= running_mean(weight, reach) + 0.1 * weight.max() + 1e-300
    return max(1.1 * float(smooth.max()), 1e-4)


def _main_trace(values: Complexes) -> int:
    """The one that the bench only multiplies, more or less: S21, or else S11."""
    return int(values.shape[1] > 1 and np.isfinite(values[:, 1]).any())


def _lone_slot(
    plain: Model, sweeps: list[int], nodes: Readings, lone: Complexes
) -> tuple[Complexes, Reals]:
    """What opening a slot adds, with no coupling, and how much each point says of that."""
    model = replace(plain, states=tuple(plain.states[sweep] for sweep in sweeps))
    at = AtNodes(model, nodes.frequency)
    trace = _main_trace(nodes.values)
    terms = at.terms(np.zeros(len(model.unknowns)))
    measured = nodes.values[sweeps, trace]
    # A ratio is rid of the adapters. A matched S11 has nothing to divide by, and takes none.
    ratios = trace or plain.slots.array.shorted
    for _ in range(_NEWTON_STEPS):
        terms[Z][:] = 1 / lone
        read = at.read(terms, at.at_the_slots(terms))
        s = read.s[:, trace]
        slope = -read.by_term[Z].sum(axis=0)[:, trace] / lone**2
        miss = np.nan_to_num((measured * s[0] / measured[0] if ratios else measured) - s)
        miss = miss - miss[0]
        slope = slope - slope[0] * (s / s[0] if ratios else 1)
        weight = (np.abs(slope) ** 2).sum(axis=0)
        step = (slope.conj() * miss).sum(axis=0) / (weight + 0.02 * np.median(weight) + 1e-30)
        lone = lone + step / np.maximum(1, np.abs(step) / (0.2 + np.abs(lone) / 2))
        lone = np.maximum(lone.real, 1e-6) + 1j * lone.imag
    # A point that has not settled, or that no y fits, says little.
    left = (np.abs(miss) ** 2).sum(axis=0)
    return lone, np.minimum(weight, np.median(weight)) / (1 + left / (4 * np.median(left) + 1e-4))


def _z_through(slots: Slots, frequency: Reals, lone: Complexes, weight: Reals) -> Reals:
    """The coefficients of z, by linear least squares on z·y = 1 where y is large."""
    weight = np.sqrt(weight / (weight.max() + 1e-300)) * np.abs(lone) / np.abs(lone).max()
    stated = slots.stated(frequency)[Z].mean(axis=0)
    shapes = Slots.z_shapes(slots, frequency)
    # A start is good to about a tenth, at about ten independent points.
    weight *= 10 * np.sqrt(10 / len(frequency))
    rows = as_reals((shapes * lone * weight)[:, None]) * slots.z_priors[:, None]
    residual = as_reals(((stated * lone - 1) * weight)[None])
    return Posterior(rows, residual, np.zeros(len(rows))).step * slots.z_priors


def _adapters(model: Model, values: Reals, order: list[int], nodes: Readings) -> list[AdapterDelay]:
    """Each port's plain delay. `order` lists the sweeps by how many slots are open."""
    at = AtNodes(model, nodes.frequency, once=True)
    frequency = nodes.frequency
    no_adapters = model.adapters
    terms = at.terms(values)
    trace = _main_trace(nodes.values)
    expected = at_the_analyser(sides(terms, model.mated), at.at_the_slots(terms).s)
    measured = nodes.values
    slot = no_adapters[0].slot
    if not trace and len(no_adapters) > 1:
        return no_adapters
    whole = measured[order[0], trace] / expected[order[0], trace]
    known = np.isfinite(whole)
    frequency = frequency[known]
    whole = whole[known]
    if (
        np.abs(np.log(whole)).mean() < _NO_ADAPTER / 2
        and np.ptp(steady_phase(frequency, whole)) < 1
    ):
        return no_adapters
    each_side = adapter_delay(frequency, whole, slot, 2)
    if len(no_adapters) == 1:
        return [each_side]
    # What the slots change in S11 has been through the first adapter twice.
    changes = [np.nan_to_num(s[order, 0] - s[order[0], 0]) for s in (measured, expected)]
    twice = (changes[0] * changes[1].conj()).sum(axis=0)[known] / each_side.at(frequency) ** 2
    k = wavenumber(frequency)
    middle = wavenumber(frequency).mean()
    reach = abs(each_side.coax) + 1.5 * each_side.guide + slot.a
    trials = np.arange(-reach, reach, slot.a / 50)
    match = np.exp(2j * np.outer(trials, k - middle)) @ twice
    imbalance = float(trials[np.abs(match).argmax()])
    turn = np.exp(1j * (np.angle(match[np.abs(match).argmax()]) / 2 + imbalance * middle))
    return [
        replace(
            each_side, coax=each_side.coax + sign * imbalance, level=each_side.level * turn**sign
        )
        for sign in (1, -1)
    ]
