"""The S-parameters that a coupon, or any row of slots, would give."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from slotcli.bench.conventions import in_its_convention
from slotcli.coupon import SlotArray, check_kind
from slotcli.designing.measured_guide import with_overrides
from slotcli.designing.measured_slots import Coupons, MeasuredSlots, measured_slots
from slotcli.designing.row_sweep import RowSweep, check_row
from slotcli.errors import SettingError
from slotcli.inversion.traces import synthesise
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.assembly import Assembly, Solution
from slotcli.physics.coupon.models import MODELS, model_for
from slotcli.physics.slot import theory
from slotcli.prediction import check_in_band, rising_frequencies
from slotcli.quantities import checks
from slotcli.sweep import Sweep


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
    ports = checks.optional("ports", checks.Count(1, 2), ports) or (1 if array.shorted else 2)
    array, known = with_overrides(array, keys), measured_slots(coupon)
    guide = known.guide(array, [key for key, value in keys.items() if value is not None])
    array = guide.applied_to(array)
    array.check_model(model)
    if ports == 2 and array.shorted:
        raise SettingError(
            "a shorted coupon has one port; write a .s1p file, or pass --termination matched"
        )
    if ports == 2:
        array.require("lead2", "a two-port sweep needs it")
    frequency = rising_frequencies(frequency)
    check_in_band(array, frequency)

    names = ("s11", "s21", "s12", "s22")[: ports**2]
    voltages = None
    if coupon is not None or with_voltages or not array.equal:
        if not MODELS[model].full_wave or (
            admittance is not None and (coupon is not None or not array.equal)
        ):
            raise SettingError(
                "an unequal row, coupons and voltages need the refined model, and the first two "
                "take no --admittance"
            )
        row = _whole_row(array, frequency, admittance, known)
        values, voltages = (
            np.array([row.s[:, int(name[1]) - 1, int(name[2]) - 1] for name in names]),
            row.voltages,
        )
    else:
        values = _equal_row(array, names, model, frequency, admittance)
    if noise:
        real, imaginary = np.random.default_rng(seed).normal(0, noise, (2, *values.shape))
        values = values + real + 1j * imaginary
    s = {(int(name[1]), int(name[2])): trace for name, trace in zip(names, values, strict=True)}
    sweep = Sweep(
        "simulated",
        frequency,
        s,
        ports,
        "simulation",
        notes=(str(guide),) * bool(guide.keys),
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
    return synthesise(names, model, geometry, y).values


def _whole_row(
    array: SlotArray,
    frequency: Reals,
    admittance: ArrayLike | None,
    measured: MeasuredSlots,
) -> Solution:
    if admittance is None:
        return RowSweep(array, measured, frequency).at(frequency)
    check_row(array, frequency)
    geometry, y = array.geometry(), _per_frequency(admittance, len(frequency))
    delta = theory.predict(geometry.slot, frequency).delta(y)
    return Assembly(geometry, frequency).solve(delta[:, None])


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
