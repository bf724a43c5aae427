"""The S-parameters that a coupon, or any row of slots, would give."""

import numpy as np
from numpy.typing import ArrayLike

from slotcli.coupon import SlotArray
from slotcli.designing.analysis import at_planes, check_row, solve_row
from slotcli.designing.measured_slots import Coupons, MeasuredSlots, measured_slots
from slotcli.errors import SettingError, suggestion
from slotcli.inversion.traces import synthesise
from slotcli.physics import theory
from slotcli.physics.arrays import Complexes, Reals
from slotcli.physics.model import model_for
from slotcli.physics.row import RowModel, RowSolution
from slotcli.prediction import check_in_band, rising_frequencies
from slotcli.quantities.keys import MODELS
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
) -> Sweep:
    """A sweep at rising frequencies in Hz, for slots of the given y or else of theory's.

    `noise` is the standard deviation added to Re S and to Im S. `coupon` calibrates the model, as
    in `analyse`. With `with_voltages`, or for an unequal row, the sweep's `voltages` are filled in.
    """
    if model not in MODELS:
        raise SettingError(f"model cannot be {model!r}; {suggestion(model, MODELS)}")
    array.check_model(model)
    ports = ports or (1 if array.shorted else 2)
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
        if model != "refined" or (
            admittance is not None and (coupon is not None or not array.equal)
        ):
            raise SettingError(
                "an unequal row, coupons and voltages need the refined model, and the first two "
                "take no --admittance"
            )
        row = _whole_row(array, frequency, admittance, coupon)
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
    return Sweep("simulated", frequency, s, ports, "simulation", voltages=voltages)


def _equal_row(
    array: SlotArray,
    names: tuple[str, ...],
    name: str,
    frequency: Reals,
    admittance: ArrayLike | None,
) -> Complexes:
    geometry = array.geometry()
    model = model_for(geometry, name, frequency)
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
    coupon: "MeasuredSlots | Coupons | None",
) -> RowSolution:
    geometry = array.geometry()
    if admittance is None:
        solution = solve_row(array, geometry, frequency, measured_slots(coupon))
    else:
        check_row(array, frequency)
        delta = theory.predict(geometry.slot, frequency).delta(
            _per_frequency(admittance, len(frequency))
        )
        solution = RowModel(geometry, frequency).solve(delta[:, None])
    return at_planes(geometry, frequency, solution)


def _per_frequency(admittance: ArrayLike, points: int) -> Complexes:
    y = np.atleast_1d(np.asarray(admittance, complex))
    if y.shape not in ((1,), (points,)) or not np.isfinite(y).all():
        raise SettingError(
            f"the admittance must be one finite number, or one for each of the {points} frequencies"
        )
    return np.broadcast_to(y, points)
