"""G/Gr and B/Gr against a slot's length, at one frequency and offset."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev

from slotcli.coupon import SlotArray
from slotcli.designing.curves.resonant_curve import (
    EXTRAPOLATED,
    FARTHEST_SCALING,
    INTERPOLATED,
    MEASURED,
    ResonantPoint,
    averaged,
    smooth_curve,
)
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.extracting.selection import at_frequencies
from slotcli.physics.slot import theory
from slotcli.quantities.units import GHZ
from slotcli.result import Result

_RATIO_STEP = 0.01
"""Of the length over the resonant one, between the curve's points."""
_LENGTHS = 5
"""At which theory is solved. 1/y is nearly straight, so a polynomial gives the rest."""


@dataclass(frozen=True)
class ShapePoint:
    offset: float
    length: float
    ratio: float  # length ÷ resonant length
    y_gr: complex
    source: str
    file: str | None = None
    u_g_gr: float | None = None
    u_b_gr: float | None = None


def shape_points(
    group: list[Result], point: ResonantPoint, warnings: list[str]
) -> list[ShapePoint]:
    """Each coupon's y at the design frequency, and the curve between them."""
    # An extrapolated Gr and resonant length make all that they normalise extrapolated.
    at_a_coupon, between = (
        (EXTRAPOLATED,) * 2 if point.source == EXTRAPOLATED else (MEASURED, INTERPOLATED)
    )
    points = []
    for result in group:
        row = at_frequencies(result, (point.frequency,))
        length = result.array.length
        if row.ok[0]:
            points.append(
                ShapePoint(
                    point.offset,
                    length,
                    length / point.length,
                    complex(row.y[0] / point.gr),
                    at_a_coupon,
                    result.file,
                    float(row.u_g_g0[0] / point.gr),
                    float(row.u_b_g0[0] / point.gr),
                )
            )
        else:
            warnings.append(
                f"{result.file} adds nothing to the shape: its point at "
                f"{point.frequency / GHZ:g} GHz is {row.status[0]}"
            )
    ratios, values = averaged(
        [shape.ratio for shape in points], [(shape.y_gr,) for shape in points]
    )
    if len(ratios) > 1:
        impedance = smooth_curve(ratios, 1 / values[:, 0])
        points += [
            ShapePoint(
                point.offset, ratio * point.length, ratio, complex(1 / impedance(ratio)), between
            )
            for ratio in _steps(ratios[0], ratios[-1])
        ]
    elif resonating := [result for result in group if result.f_res and result.ok.any()]:
        warnings.append(
            f"offset {point.offset:g} mm has one length, so its shape is extrapolated "
            "by theory; add a longer and a shorter slot"
        )
        points += _from_theory(resonating, point)
    return sorted(points, key=lambda shape: shape.ratio)


def _from_theory(group: list[Result], point: ResonantPoint) -> Iterator[ShapePoint]:
    """Theory's slots of other lengths, with the coupon's δ, against their own resonance."""
    measured = MeasuredSlots.of(group)
    at = np.array([point.frequency])
    slot = group[0].array
    ratios = _steps(1 - FARTHEST_SCALING, 1 + FARTHEST_SCALING)
    slot = slot.reference_slot() if isinstance(slot, SlotArray) else slot
    lengths = point.length * (1 + 1.6 * FARTHEST_SCALING * chebyshev.chebpts1(_LENGTHS))
    delta = measured.delta(at, np.array([slot.length]), np.array([slot.offset]))[0]
    y = [
        theory.predict(replace(slot, length=length).slot_geometry(), at).with_delta(delta)[0]
        for length in lengths.tolist()
    ]
    impedance = np.polynomial.Chebyshev.fit(lengths, 1 / np.array(y), _LENGTHS - 1)
    fine = np.linspace(lengths[0], lengths[-1], 201)
    resonant = np.interp(0, impedance(fine).imag, fine)
    for ratio in ratios:
        y_gr = complex(impedance(resonant).real / impedance(ratio * resonant))
        yield ShapePoint(
            point.offset, ratio * point.length, ratio, y_gr, EXTRAPOLATED, group[0].file
        )


def _steps(low: float, high: float) -> list[float]:
    first = np.ceil(low / _RATIO_STEP - 1e-9)
    last = np.floor(high / _RATIO_STEP + 1e-9)
    return [round(step * _RATIO_STEP, 6) for step in range(int(first), int(last) + 1)]
