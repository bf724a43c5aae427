"""The S-parameters that a coupon, a row of slots or a panel would give."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from slotcli.bench.conventions import in_its_convention
from slotcli.coupon import SlotArray, check_kind
from slotcli.designing.analysis.row_sweep import RowSweep, check_row
from slotcli.designing.measured.measured_guide import with_overrides
from slotcli.designing.measured.measured_slots import Coupons, MeasuredSlots, measured_slots
from slotcli.errors import SettingError
from slotcli.inversion.traces import Experiment
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.assembly import Assembly
from slotcli.physics.coupon.models import MODELS, model_for
from slotcli.physics.slot import theory
from slotcli.predicting.band import check_in_band, rising_frequencies
from slotcli.quantities import checks
from slotcli.sweep import Sweep, parameter_name


def simulate(
    array: SlotArray,
    frequency: ArrayLike,
    admittance: ArrayLike | None = None,
    *,
    model: str = "refined",
    ports: int | None = None,
    noise: float = 0.0,
    seed: int | None = None,
    coupon: "MeasuredSlots | Coupons | None" = None,
    with_voltages: bool = False,
    **keys: Any,
) -> Sweep:
    """A sweep at rising frequencies in Hz, for slots of the given y or else of theory's.

    `noise` is the standard deviation added to Re S and to Im S. `coupon` and `keys` are as in
    `analyse`. With `with_voltages`, or for an unequal row, the sweep's `voltages` are filled in.
    """
    check_kind("array", array, SlotArray)
    model, with_voltages = (
        checks.word("model", model, tuple(MODELS)),
        checks.switch("with_voltages", with_voltages),
    )
    noise = checks.parsed("--noise", checks.fraction, noise)
    seed = checks.optional("--seed", checks.SEED, seed)
    every = array.guides if array.shorted else 2
    ports = checks.optional("ports", checks.Count(1), ports) or every
    array, known = with_overrides(array, keys), measured_slots(coupon)
    guide = known.guide(array, [key for key, value in keys.items() if value is not None])
    array = guide.applied_to(array)
    array.check_model(model)
    _check_ports(array, ports, every)
    frequency = rising_frequencies(frequency)
    check_in_band(array, frequency)

    pairs = [(i, j) for j in range(1, ports + 1) for i in range(1, ports + 1)]
    voltages, known_only = None, coupon is not None or not array.equal or array.panel
    u = None
    if not array.slot_kind.has_theory or array.open is not None:
        if not MODELS[model].full_wave or (
            admittance is not None and not array.slot_kind.has_theory
        ):
            raise SettingError(
                "a series needs the refined model, and slots with no theory take no --admittance"
            )
        s, voltages, u = _peeled_row(array, frequency, admittance, known)
        values = np.array([s[:, i - 1, j - 1] for i, j in pairs])
    elif known_only or with_voltages:
        if not MODELS[model].full_wave or (admittance is not None and known_only):
            raise SettingError(
                "an unequal row, a panel, coupons and voltages need the refined model, and the "
                "first three take no --admittance"
            )
        s, voltages = _whole_array(array, frequency, admittance, known, ports < every)
        values = np.array([s[:, i - 1, j - 1] for i, j in pairs])
    else:
        values = _equal_row(array, tuple(map(parameter_name, pairs)), model, frequency, admittance)
    if noise:
        real, imaginary = np.random.default_rng(seed).normal(0, noise, (2, *values.shape))
        values = values + real + 1j * imaginary
    sweep = Sweep(
        "simulated",
        frequency,
        dict(zip(pairs, values, strict=True)),
        ports,
        "simulation",
        notes=(*([str(guide)] if guide.keys else []), *([u] if u else [])),
        voltages=voltages,
    )
    return in_its_convention(sweep, array)


def _equal_row(
    array: SlotArray,
    names: tuple[str, ...],
    name: str,
    frequency: Reals,
    admittance: ArrayLike | None,
) -> Complexes:
    geometry = array.geometry()
    model = model_for(geometry, frequency, MODELS[name])
    if admittance is None:
        array.require("wall", "theory needs it")
    y = (
        model.theory.admittance
        if admittance is None
        else _per_frequency(admittance, len(frequency))
    )
    return Experiment(model, geometry, names).synthesised(y)


def _peeled_row(
    array: SlotArray, frequency: Reals, admittance: ArrayLike | None, measured: MeasuredSlots
) -> tuple[Complexes, Complexes | None, str | None]:
    """S [f, i, j], and if the slots have no theory their excitation and a note on u."""
    from slotcli.peel.forecast import partly_taped
    from slotcli.peel.measured_law import predicted
    from slotcli.physics.peeled_row import as_matrix

    if not array.slot_kind.has_theory:
        row = predicted(array, measured.fitted_for(array, frequency), frequency)
        each = (
            f"{one.max():.4f} in {name}" for name, one in zip(("S11", "S21"), row.u, strict=False)
        )
        return as_matrix(row.s), row.excitation.T, f"u is at most {' and '.join(each)}"
    array.require_row("open")
    check_row(array, frequency)
    measured.require_theory("a row of longitudinal slots")
    delta = measured.delta(frequency, *np.array(array.sizes).T)
    if admittance is not None:
        y = _per_frequency(admittance, len(frequency))
        delta = theory.predict(array.slot_geometry(), frequency).delta(y)[:, None]
    return partly_taped(array, frequency, delta), None, None


def _whole_array(
    array: SlotArray,
    frequency: Reals,
    admittance: ArrayLike | None,
    measured: MeasuredSlots,
    at_the_input: bool,
) -> tuple[Complexes, Complexes]:
    """S [f, i, j], and the slots' voltages."""
    if admittance is None:
        sweep = RowSweep(array, measured, frequency)
        solution = sweep.at(frequency)
        return sweep.match(frequency)[
            :, None, None
        ] if at_the_input else solution.s, solution.voltages
    check_row(array, frequency)
    geometry, y = array.geometry(), _per_frequency(admittance, len(frequency))
    delta = theory.predict(geometry.slot, frequency).delta(y)
    solution = Assembly(geometry, frequency).solve(delta[:, None])
    return solution.s, solution.voltages


def _check_ports(array: SlotArray, ports: int, every: int) -> None:
    if ports == every or (ports == 1 and (array.feed or not array.panel)):
        if ports == 2 and not array.shorted:
            array.require("lead2", "a two-port sweep needs it")
    elif array.panel:
        fed = ", or a .s1p file for the feed's input" if array.feed else ""
        raise SettingError(f"this panel has a port for each guide; write a .s{every}p file{fed}")
    elif array.shorted:
        raise SettingError(
            "a shorted coupon has one port; write a .s1p file, or pass --termination matched"
        )
    else:
        raise SettingError("a matched coupon has two ports; write a .s2p file")


def _per_frequency(admittance: ArrayLike, points: int) -> Complexes:
    try:
        y = np.atleast_1d(np.asarray(admittance, complex))
    except (TypeError, ValueError, OverflowError):
        y = np.full(1, np.nan)
    if y.shape not in ((1,), (points,)) or not np.isfinite(y).all():
        raise SettingError(
            f"the admittance must be one finite number, or one for each of the {points} frequencies"
        )
    return np.broadcast_to(y, points)
