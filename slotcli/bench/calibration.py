"""From a bench's standards to its fixture, or to the reason why they give none."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from slotcli.bench import first_guess, tape
from slotcli.bench.blank import Recesses
from slotcli.bench.fixture import Fixture
from slotcli.bench.fixture_model import EDGES, RECESS, FixtureModel
from slotcli.bench.readings import (
    ABOVE_CUTOFF,
    ADAPTER_STANDARDS,
    BLANK,
    REFLECT,
    THRU,
    Reading,
    Standards,
    UncorrectedError,
    drawn_length,
    narrowest,
    readings_of,
)
from slotcli.bench.standards_fit import fit_fixture, smooth_size
from slotcli.coupon import SlotArray
from slotcli.errors import SweepError
from slotcli.physics.geometry import SlotGeometry
from slotcli.physics.guide.wave import phase_constant, wavenumber
from slotcli.quantities.units import MM, span_text
from slotcli.quantities.waveguides import MOST_FILLING_ERROR, MOST_WIDTH_ERROR

_NOTABLE_RIPPLE = 0.008
"""In S: what the fit may leave of a standard without a warning. A good calibration leaves 0.002."""
_MOST_RIPPLE = 0.04
"""In S: the most smooth misfit of a blank alone, whose flanges may be poor."""
_MOST_MISFIT = 0.08
"""In S, noise included. Beyond it the sweep is not of the standard that it claims to be."""
_MOST_RIPPLE_WITH_ADAPTERS = 0.015
"""In S. It is lower, since the adapters' echoes take up any ripple that is real."""
_FEWEST_POINTS = 8
"""Of each standard. Fewer cannot tell an adapter's echoes apart."""
_FEWEST_TURNS = 1.2
"""Of a shorted blank's S11 across the sweep: 432°, so that it traces a whole circle."""
_STEP_TO_50_OHMS = 0.78
"""The reflection from a guide's wave impedance, some 400 ohms, to 50 ohms."""
_MOST_FLANGE = 0.15
"""A joint's reflection. More is an adapter, or a wrong guide."""
_MOST_DOUBT = 0.03
"""In S: the most that the standards may leave open of the adapters."""
_FIT_MARGIN = 1.03
"""A board that is just at the limit must not be refused for the fit's own error."""
_CLEARLY_BETTER = 1.25
"""As a ratio of rms misfits. Two fits that are both down to the noise differ by a few percent."""
_MOST_LENGTH_ERROR = 0.2
"""In guide widths. A blank that is farther from its drawn length is another coupon's."""
_SLIGHT_SKEW = 0.01
"""In ln(S21/S12). Less is what any calibration leaves, and is not taken off."""
_SKEW_DEGREE = 12
"""Of the polynomial that follows it over the band, with the ripple of the cables."""

_LONG_ADAPTERS = 80
"""The echoes that both sides need together. More suggests an uncorrected analyser."""
_MOST_ECHOES = 160
"""With more echoes than this, even one fit would take too long."""


def calibrate(standards: Standards, array: SlotArray, ports: tuple[int, ...] | None) -> Fixture:
    """Fit the standards.

    Raises SweepError, with the likeliest cause, if they are not this coupon's.
    """
    readings = readings_of(standards, array, ports)
    drawn = drawn_length(array, readings[0].through)
    if drawn <= 0:
        raise readings[0].error("the coupon has no length between its planes to measure")
    if len(readings) > 1 and _too_narrow(readings, array, drawn):
        raise _undetermined(readings)
    with np.errstate(all="ignore"):
        skew = _skew(readings)
        readings = [_reciprocal(reading, skew) for reading in readings]
        echoes = _echo_count(readings, array)
        if echoes > _MOST_ECHOES:
            raise _uncorrected(readings)
        fixture = _fitted(readings, array, drawn)
        # Each further fit of so many echoes takes seconds, and the cause is plain.
        if echoes > _LONG_ADAPTERS and not _fits(fixture):
            raise _uncorrected(readings)
        if fixture.has_adapters and not _believable(fixture, array, drawn):
            renormalised = _fitted(readings, array, drawn, _STEP_TO_50_OHMS)
            fixture = renormalised if _believable(renormalised, array, drawn) else fixture
        if not _believable(fixture, array, drawn):
            raise _fault(fixture, readings, array, drawn)
        if fixture.has_adapters and fixture.doubt > _MOST_DOUBT:
            raise _undetermined(readings)
        if fixture.fit.model.recesses and _is_plain(fixture):
            return calibrate(standards, replace(array, uncut_blank=True), ports)
        return replace(fixture, skew=skew, warnings=(*tape.check(fixture), *_warnings(fixture)))


def _echo_count(readings: list[Reading], array: SlotArray) -> int:
    """How many delays the adapters' terms would be given."""
    adapters = first_guess.adapter_delays(readings, array.slot_geometry())
    return sum(len(adapter.echoes(_common_band(readings))[0]) for adapter in adapters)


def _uncorrected(readings: list[Reading]) -> UncorrectedError:
    reflect = next(reading for reading in readings if reading.role == REFLECT)
    return UncorrectedError(
        f"{reflect.label}: it lies {first_guess.path_of(reflect) / MM:.0f} mm of free space from "
        "the analyser's reference plane, with more echoes between than the standards can "
        "determine. So the sweeps seem to be uncorrected; calibrate the analyser at the cables' "
        "ends or at the flanges, turn its correction on, and sweep again"
    )


def _is_plain(fixture: Fixture) -> bool:
    """Whether the blank is an uncut guide, and no taped coupon.

    Recesses can happen to reflect nothing, so that alone is no sign of a plain guide.
    """
    fit = fixture.fit
    of_recesses = [RECESS, EDGES]
    to_no_recess = [-1, 0] - fit.values[of_recesses]
    recess_prior, edges_prior = fit.model.prior[of_recesses]
    covariance = fit.modes[:, of_recesses].T @ fit.modes[:, of_recesses]
    # The χ² of the standards with no recesses, less that of the fit with its priors.
    chi2 = to_no_recess @ np.linalg.solve(covariance, to_no_recess) - recess_prior**-2
    edges_are_strained = abs(fit.values[EDGES]) > 1.5 * edges_prior
    return bool(chi2 < (2**2 if edges_are_strained else -(3**2)))


def _skew(readings: list[Reading]) -> np.polynomial.Chebyshev | None:
    """ln √(S21/S12) against frequency: an uncorrected analyser's two directions differ by it."""
    both_ways = [reading for reading in readings if "s12" in reading.names]
    if len(readings) == 1 or not both_ways:
        return None
    frequency = both_ways[-1].frequency
    ratio = both_ways[-1].trace("s21") / both_ways[-1].trace("s12")
    if len(frequency) < 2 or not np.isfinite(ratio).all():
        return None
    logarithm = np.log(np.abs(ratio)) + 1j * first_guess.steady_phase(frequency, ratio)
    degree = min(_SKEW_DEGREE, len(frequency) // 4)
    skew = np.polynomial.Chebyshev.fit(frequency, logarithm / 2, degree)
    return skew if np.median(np.abs(skew(frequency))) > _SLIGHT_SKEW / 2 else None


def _reciprocal(reading: Reading, skew: np.polynomial.Chebyshev | None) -> Reading:
    if skew is None:
        return reading
    powers = np.array([{"s21": -1, "s12": 1}.get(name, 0) for name in reading.names])
    return replace(
        reading, values=reading.values * np.exp(np.outer(powers, skew(reading.frequency)))
    )


def _fitted(readings: list[Reading], array: SlotArray, drawn: float, step: float = 0.0) -> Fixture:
    """The standards' fit, whether or not it is good. `drawn` is the blank's length in m.

    `step` is a reflection that each adapter starts with.
    """
    blank = readings[0]
    slot = array.slot_geometry()
    adapters = tuple(
        replace(adapter, step=step) for adapter in first_guess.adapter_delays(readings, slot)
    )
    unsigned = len(adapters) == 2 and all(reading.role != THRU for reading in readings)

    geometry = replace(array, termination="matched" if blank.through else "short").geometry()
    plain = array.uncut_blank or not array.slot_kind.has_theory
    recesses = None if plain else Recesses.of(geometry, _common_band(readings))

    def fit(guide: SlotGeometry, length: float, negated: bool) -> Fixture:
        signed = (
            (adapters[0], first_guess.negated(adapters[1])) if unsigned and negated else adapters
        )
        # A filling's error looks like one of length at first, so there the drawn length stays
        # the prior.
        prior = drawn if array.filled and abs(length - drawn) < 0.05 * drawn else length
        model = FixtureModel(
            guide,
            prior,
            len(signed) or 1 + blank.through,
            _common_band(readings),
            signed,
            blank.through or not signed,
            array.geometry().conductivity,
            recesses,
        )
        return Fixture(
            fit_fixture(
                model, [_above_cutoff(reading, guide) for reading in readings], length - prior
            )
        )

    by_length = fit(slot, *first_guess.blank_length(blank, adapters, slot, drawn, unsigned))
    if not array.filled:
        return by_length
    by_filling = [
        fit(replace(slot, eps_r=eps_r), drawn, negated)
        for eps_r, negated in first_guess.blank_fillings(blank, adapters, slot, drawn, unsigned)
    ]
    # A board's length is better known than its ε, so it comes last.
    return reduce(_likelier, [*by_filling, by_length])


def _likelier(first: Fixture, second: Fixture) -> Fixture:
    clearly = _CLEARLY_BETTER * max(second.fit.misfits) < max(first.fit.misfits)
    return second if clearly or not _fits(first) else first


def _above_cutoff(reading: Reading, guide: SlotGeometry) -> Reading:
    """A lower ε than was drawn raises the cut-off."""
    inside = reading.frequency > ABOVE_CUTOFF * guide.band[0]
    return reading.at(inside) if inside.any() else reading


def _fits(fixture: Fixture) -> bool:
    """Whether the fit explains the standards, with believable flanges and width."""
    fit = fixture.fit
    ripple = max(map(smooth_size, fit.residuals))
    flanges = fit.model.flanges(fixture.terms(np.array(fixture.band)))
    return bool(
        ripple <= (_MOST_RIPPLE_WITH_ADAPTERS if fixture.has_adapters else _MOST_RIPPLE)
        and max(fit.misfits) <= _MOST_MISFIT
        and all(np.abs(flange.e00).mean() <= _MOST_FLANGE for flange in flanges)
        and abs(fixture.width / fit.model.slot.a - 1) <= MOST_WIDTH_ERROR
    )


def _has_its_filling(fixture: Fixture, array: SlotArray) -> bool:
    """Within the limit, whichever of the two values it is reckoned from."""
    found = fixture.guide.eps_r
    given = array.eps_r or 1
    return abs(found - given) <= _FIT_MARGIN * MOST_FILLING_ERROR * max(found, given)


def _believable(fixture: Fixture, array: SlotArray, drawn: float) -> bool:
    """Whether it fits, and is this coupon's guide too."""
    return (
        _fits(fixture)
        and _has_its_filling(fixture, array)
        and abs(fixture.length - drawn) <= _MOST_LENGTH_ERROR * array.a * MM
    )


def _fault(fixture: Fixture, readings: list[Reading], array: SlotArray, drawn: float) -> SweepError:
    """Why the standards give no believable fit: the first usual cause that holds."""
    blank = readings[0]
    if not _fits(fixture) and tape.radiates(readings):
        return blank.error(tape.FORGOTTEN)
    for culprit, cause, mended in _mix_ups(readings):
        if _believable(_fitted(mended, array, drawn), array, drawn):
            return culprit.error(cause)
    if max(fixture.fit.misfits) < _MOST_MISFIT:
        tape.check(fixture)
    if _fits(fixture) and not _has_its_filling(fixture, array):
        return blank.error(
            f"its filling is not that of this coupon: it fits `eps_r = {fixture.guide.eps_r:.2f}`, "
            f"over {MOST_FILLING_ERROR:.0%} from the array file's {array.eps_r:g}; check the "
            "laminate, a and the leads"
        )
    if _fits(fixture):
        return _wrong_length(fixture, array, drawn)
    if not fixture.has_adapters:
        slot = array.slot_geometry()
        middle = np.array(sum(fixture.band) / 2)
        path_without_adapters = drawn * wavenumber(middle) / phase_constant(middle, slot)
        if first_guess.path_of(blank) > path_without_adapters + slot.a:
            return blank.error(
                "its delay is longer than the coupon's and it ripples, so it was swept through "
                f"adapters, and the reflect is missing; {ADAPTER_STANDARDS}"
            )
    elif fixture.doubt > _MOST_DOUBT and max(fixture.fit.misfits) < _NOTABLE_RIPPLE:
        return _undetermined(readings)
    misfit, worst = max(zip(fixture.fit.misfits, range(len(readings)), strict=True))
    if fixture.has_adapters:
        culprit = _odd_one_out(readings, array, drawn) or readings[worst]
        return culprit.error(
            f"it does not belong with the other standards (the fit leaves {misfit:.3f} in S, with "
            f"a = {fixture.width / MM:.3f} mm); check that each was swept on the same ports, "
            "through the same adapters and with the same calibration, and check waveguide"
        )
    return blank.error(
        f"its phase is not that of this coupon (the best fit has a = {fixture.width / MM:.3f} mm "
        f"and {(fixture.length - drawn) / MM:+.2f} mm of length, and leaves {misfit:.3f} in S); "
        "check waveguide, lead1, lead2, slots and spacing, and the calibration"
    )


def _mix_ups(readings: list[Reading]) -> Iterator[tuple[Reading, str, list[Reading]]]:
    """The usual confusions: the standard to name, what to say, and the readings put right."""
    blank = readings[0]
    reflects = [reading for reading in readings if reading.role == REFLECT]

    def with_changes(*pairs: tuple[Reading, Reading]) -> list[Reading]:
        changed = {id(old): new for old, new in pairs}
        return [changed.get(id(reading), reading) for reading in readings]

    for other in readings[1:]:
        if other.names == blank.names:
            swapped = (blank, replace(other, role=BLANK)), (other, replace(blank, role=other.role))
            yield blank, f"--blank and --{other.role} are swapped", with_changes(*swapped)
    if len(reflects) == 2:
        first, second = reflects
        mended = with_changes(
            (first, replace(second, names=first.names)),
            (second, replace(first, names=second.names)),
        )
        yield first, "it is the other port's; give port 1's reflect first", mended
    for reading in readings if reflects else ():
        if len(reading.names) == 4:
            yield (
                reading,
                "its ports are the other way round; sweep it with each adapter on its own port",
                with_changes((reading, replace(reading, values=reading.values[::-1]))),
            )


def _odd_one_out(readings: list[Reading], array: SlotArray, drawn: float) -> Reading | None:
    """Two ports have a standard to spare, so the rest can be tried without it."""
    if len(readings) < 4:
        return None
    first, second = (index for index, reading in enumerate(readings) if reading.role == REFLECT)
    for index in range(1, len(readings)):
        rest = readings[:index] + readings[index + 1 :]
        if index == first:
            # Port 1's reflect has to be there, so look at the bench from its other end.
            if any(len(reading.names) == 2 for reading in rest):
                continue
            rest = [replace(reading, values=reading.values[::-1]) for reading in rest]
            rest[second - 1] = replace(rest[second - 1], names=("s11",))
        if _believable(_fitted(rest, array, drawn), array, drawn):
            return readings[index]
    return None


def _wrong_length(fixture: Fixture, array: SlotArray, drawn: float) -> SweepError:
    extra = (fixture.length - drawn) / MM
    through = fixture.blank.through
    leads = array.lead1 + (array.lead2 or 0) * through + extra
    fixes = [f"{'lead1 + lead2' if through else 'lead1'} = {leads:.1f}"] if leads >= 0 else []
    if array.spacing:
        more = round(extra / array.spacing)
        if more and array.slots + more > 0 and abs(extra - more * array.spacing) < 0.03 * array.a:
            fixes.insert(0, f"slots = {array.slots + more}")
    fits = f"it fits `{'` or `'.join(fixes)}`; " if fixes else ""
    ports = ", and that the reflect is this port's" if fixture.has_adapters else ""
    return fixture.blank.error(
        f"its length is not that of this coupon: {fits}it is {fixture.length / MM:.2f} mm long, "
        f"and the array file gives {drawn / MM:.2f} mm; check the leads, slots and spacing{ports}"
    )


def _common_band(readings: list[Reading]) -> tuple[float, float]:
    return max(reading.frequency[0] for reading in readings), min(
        reading.frequency[-1] for reading in readings
    )


def _too_narrow(readings: list[Reading], array: SlotArray, drawn: float) -> bool:
    """With one port, only the turning of the blank's S11 tells the adapter from the guide."""
    beta = phase_constant(np.array(_common_band(readings)), array.slot_geometry())
    circles = readings[0].through or np.ptp(beta) * drawn / np.pi >= _FEWEST_TURNS
    return not circles or min(len(reading.frequency) for reading in readings) < _FEWEST_POINTS


def _undetermined(readings: list[Reading]) -> SweepError:
    reading = narrowest(readings)
    points = len(reading.frequency)
    return reading.error(
        f"its band is too narrow, or its points are too few, to determine the adapters "
        f"({points} over {span_text(*_common_band(readings))}); sweep every standard "
        "over the guide's whole band, at 101 points or more"
    )


def _warnings(fixture: Fixture) -> Iterator[str]:
    readings = fixture.fit.readings
    for reading, residual in zip(readings, fixture.fit.residuals, strict=True):
        if smooth_size(residual) > _NOTABLE_RIPPLE:
            yield (
                f"the {reading.label} fits only to {smooth_size(residual):.3f} in S; check its "
                "flange, the cables and the calibration"
            )
    has_thru = any(standard.role == THRU for standard in readings)
    if fixture.has_adapters and fixture.sides == 2 and not has_thru:
        yield (
            "the thru is missing, so the sign of S21 rests on the leads in the array file; sweep "
            "the two adapters face to face, and pass that as --thru"
        )
