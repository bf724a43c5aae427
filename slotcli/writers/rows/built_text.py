"""What the measurement of a built antenna shows, in words."""

from slotcli.designing.analysis.analysis import Analysis, AsBuilt, Comparison
from slotcli.quantities.units import LengthUnit

_WIDE_RANGE = 3.0
"""In dB. A sweep that leaves the sidelobes so open has not measured them."""
_PEEL_IT = "a peel series of the antenna gives each slot's error"


def findings(analysis: Analysis, unit: LengthUnit) -> list[str]:
    comparison = analysis.measured
    if comparison is None:
        return []
    lines = [_misses(analysis, comparison, unit)]
    if comparison.causes:
        likeliest, *others = comparison.causes
        lines.append(
            f"likeliest cause: {likeliest}"
            + "".join(f"; or, as likely, {other}" for other in others)
        )
    elif comparison.built is not None:
        unseen = "" if comparison.built.errors is not None else "; a weak slot's would not show"
        lines.append(f"no fault shows beyond a mill's scatter and the model's error{unseen}")
    if comparison.built is None:
        return [*lines, f"as built: {_unknown(analysis, comparison)}"]
    return [
        *lines,
        _pattern(comparison, comparison.built),
        *_trims(analysis, comparison.built, unit),
    ]


def _misses(analysis: Analysis, comparison: Comparison, unit: LengthUnit) -> str:
    more, less = (
        ("longer", "shorter") if analysis.array.slot_kind.has_theory else ("deeper", "shallower")
    )
    error = f"{abs(comparison.length_error) / unit.size:.{unit.decimals - 1}f}"
    of_all = f"every slot {error} {unit.name} {more if comparison.length_error > 0 else less}"
    misses = (
        f"measured: {comparison.file} is {comparison.rms_before:.3f} from the prediction (rms in "
        f"S), and {comparison.rms_after:.3f}"
    )
    if not comparison.built:
        return f"{misses} with {of_all}"
    if float(error) == 0:
        return f"{misses} from the row as built"
    return f"{misses} from the row as built, which has {of_all} beside each one's own error"


def _unknown(analysis: Analysis, comparison: Comparison) -> str:
    if analysis.array.panel:
        return "the pattern is not known, since a panel's sweep is not diagnosed"
    if comparison.sidelobes is None:
        return (
            "the pattern is not known, since nothing that slotcli tried explains this sweep; check "
            f"the leads, the row's end and the calibration, or tape it and peel it: {_PEEL_IT}"
        )
    low, high = comparison.sidelobes
    return (
        "this sweep does not show the slots' own errors, and so not the pattern. If they are a "
        f"good mill's, the array factor's sidelobes are {low:.1f} to {high:.1f} dB; {_PEEL_IT}"
    )


def _pattern(comparison: Comparison, built: AsBuilt) -> str:
    beam = built.beam
    line = f"as built: the beam is at {beam.direction:+z.2f}°"
    if built.array.slot_kind.has_theory:
        line += f", with a gain of {beam.gain:.2f} dBi"
    if beam.array_factor_sidelobe is None or comparison.sidelobes is None:
        return line
    low, high = comparison.sidelobes
    line += f"; the array factor's sidelobes are {low:.1f} to {high:.1f} dB (95%)"
    line += f", and {beam.array_factor_sidelobe:.1f} dB in the likeliest row"
    if built.array.slot_kind.has_theory and beam.sidelobe is not None:
        line += f" ({beam.sidelobe:.1f} dB along the guide)"
    if built.errors is None and high - low > _WIDE_RANGE:
        line += f". One sweep cannot tell more closely; {_PEEL_IT}"
    return line


def _trims(analysis: Analysis, built: AsBuilt, unit: LengthUnit) -> list[str]:
    if built.trims is None:
        return []
    if not built.trims:
        return [
            "trimming: no slot is worth it. Metal can only be removed, which lowers a resonance"
        ]
    how = "longer, half at each end" if analysis.array.slot_kind.has_theory else "deeper"
    each = (
        f"slot {trim.slot} by {trim.more / unit.size:.{unit.decimals - 2}f} {unit.name} (sidelobes "
        f"then {trim.sidelobe:.1f} dB, |S11| {trim.reflection:.3f})"
        for trim in built.trims
    )
    return [f"trimming: cut {how}, in this order: {'; '.join(each)}"]
