"""A row's analysis, and a design's cut list, as records."""

from collections.abc import Iterable

import numpy as np

from slotcli.designing.analysis.analysis import Analysis, Comparison
from slotcli.designing.row_design import Design
from slotcli.designing.synthesis.via_rows import short_row_distance
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.quantities.units import GHZ, LengthUnit
from slotcli.writers.extract.records import Record
from slotcli.writers.formats.workbook import Chart, Sheet
from slotcli.writers.rows import panel_records


def _rows(columns: dict[str, Iterable[object]]) -> list[Record]:
    plain = (
        column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values()
    )
    return [dict(zip(columns, row, strict=True)) for row in zip(*plain, strict=True)]


def band_records(analysis: Analysis) -> list[Record]:
    records = at_each_frequency(analysis)
    if analysis.off_grid:
        del records[analysis.index]
    return records


def at_each_frequency(analysis: Analysis) -> list[Record]:
    s21: Complexes = np.full(len(analysis.s11), np.nan) if analysis.s21 is None else analysis.s21
    beams = {
        "beam_deg": "direction",
        "beamwidth_deg": "beamwidth",
        "sidelobe_db": "sidelobe",
        "array_factor_sidelobe_db": "array_factor_sidelobe",
        "second_order_db": "second_order",
        "directivity_dbi": "directivity",
        "gain_dbi": "gain",
        "beamwidth_across_deg": "beamwidth_across",
    }
    return _rows(
        {
            "frequency_ghz": analysis.frequency / GHZ,
            "reflection": np.abs(analysis.s11),
            "s11_db": analysis.s11_db,
            "s11_deg": np.angle(analysis.s11, deg=True),
            "vswr": analysis.vswr,
            "radiated": analysis.radiated,
            "load": np.abs(s21) ** 2,
            **{
                column: [getattr(beam, name) for beam in analysis.beams]
                for column, name in beams.items()
            },
            **panel_records.band_columns(analysis),
            **dict(zip(("u_s11", "u_s21"), () if analysis.u is None else analysis.u, strict=False)),
        }
    )


def slot_records(analysis: Analysis, unit: LengthUnit) -> list[Record]:
    array = analysis.array
    active = analysis.active[analysis.index]
    lengths, offsets = zip(*array.sizes, strict=True)
    sizes = {
        "position": array.positions * array.guides,
        "offset": offsets,
        "length": lengths,
        "width": [array.width] * len(lengths),
    }
    if not array.slot_kind.has_theory:
        sizes = {"position": array.positions}
    cuts = {}
    if array.slot_kind.on_narrow_wall:
        depths, tilts = np.transpose(array.cuts)
        cuts = {"tilt_deg": tilts, "depth_mm": depths, f"depth_{unit.name}": depths / unit.size}
    names = (
        ("active_r_z0", "active_x_z0") if array.slot_kind.series else ("active_g_g0", "active_b_g0")
    )
    return _rows(
        {
            "slot": [*range(1, array.slots + 1)] * array.guides,
            **{f"{name}_mm": values for name, values in sizes.items()},
            "ends": [array.ends] * len(lengths),
            **dict(zip(names, (active.real, active.imag), strict=True)),
            "amplitude": np.abs(analysis.excitations),
            "phase_deg": np.angle(analysis.excitations, deg=True),
            **({} if analysis.wanted is None else {"wanted": analysis.wanted}),
            **{
                f"{name}_{unit.name}": np.divide(values, unit.size)
                for name, values in sizes.items()
            },
            **({"guide": 1 + np.arange(len(lengths)) // array.slots} if array.panel else {}),
            **cuts,
            **_slots_as_built(analysis),
        }
    )


def _slots_as_built(analysis: Analysis) -> dict[str, Iterable[object]]:
    built = analysis.measured and analysis.measured.built
    if not built or len(built.excitations) != len(analysis.excitations):
        return {}
    columns: dict[str, Iterable[object]] = {
        "built_amplitude": np.abs(built.excitations),
        "built_phase_deg": np.angle(built.excitations, deg=True),
    }
    if built.errors is not None:
        for name, errors in zip(analysis.array.slot_kind.sizes, built.errors, strict=True):
            columns[f"{name}_error_{'deg' if name == 'tilt' else 'mm'}"] = errors
        trims = {trim.slot: trim.more for trim in built.trims or ()}
        columns["trim_mm"] = [trims.get(slot + 1) for slot in range(analysis.array.slots)]
    return columns


def budget_records(design: Design) -> list[Record]:
    return [cost._asdict() for cost in design.spread.budget]


def pattern_records(analysis: Analysis) -> list[Record]:
    across, along, directivity = analysis.pattern
    return _rows({"across": across, "along": along, "directivity_dbi": directivity.round(3)})


def level_column(analysis: Analysis) -> str:
    return "gain_dbi" if analysis.far_field else "array_factor_db"


def cut_records(analysis: Analysis) -> list[Record]:
    cuts = analysis.cuts
    level = level_column(analysis)
    names = ["along"] * len(cuts.along_deg) + ["across"] * len(cuts.around_deg)
    columns: dict[str, Iterable[object]] = {
        "cut": names,
        "angle_deg": np.append(cuts.along_deg, cuts.around_deg),
        level: np.append(cuts.along, cuts.around),
    }
    if analysis.measured and analysis.measured.built:
        built = analysis.measured.built.cuts
        along = np.interp(cuts.along_deg, built.along_deg, built.along)
        around = built.around
        if around.size:
            around = np.interp(cuts.around_deg, built.around_deg, around)
        columns[f"built_{level}"] = np.append(along, around)
    return _rows(columns)


def summary(analysis: Analysis, design: Design | None = None) -> Record:
    low, high = analysis.matched_band or (np.nan, np.nan)
    along, around = analysis.beam.second_order_direction or (None, None)
    array = analysis.array
    built = analysis.measured
    record: Record = {"coupon": ", ".join(analysis.coupons) or "theory"}
    record |= at_each_frequency(analysis)[analysis.index]
    record |= {
        "matched_from_ghz": low / GHZ,
        "matched_to_ghz": high / GHZ,
        "second_order_along_deg": along,
        "second_order_across_deg": around,
        "slots": array.slots,
        "spacing_mm": array.spacing,
        "short_distance_mm": array.short_distance if array.shorted else None,
    }
    if built is not None:
        record |= {
            "measured": built.file,
            "length_error_mm": built.length_error,
            "rms_before": built.rms_before,
            "rms_after": built.rms_after,
        }
    if design is not None:
        spread = design.spread
        median, most = spread.sidelobe or (None, None)
        reflection_median, reflection_95 = spread.reflection
        record |= {
            "tolerance_mm": spread.tolerance,
            "reflection_median": reflection_median,
            "reflection_95": reflection_95,
            "sidelobe_median_db": median,
            "sidelobe_95_db": most,
            "beam_95_deg": spread.beam,
            "match_shift_95": spread.shift,
        }
    if design is not None and design.band is not None:
        at_low_edge, at_high_edge = design.band.sidelobes
        record |= {
            "band_reflection": design.band.worst,
            "band_reflection_of_one_frequency": design.band.worst_without,
            "band_reflection_95": design.band.worst_of_builds,
            "sidelobe_low_edge_db": at_low_edge,
            "sidelobe_high_edge_db": at_high_edge,
        }
    if design is not None and design.spread.sidelobe_across:
        names = "sidelobe_across_median_db", "sidelobe_across_95_db"
        record |= dict(zip(names, design.spread.sidelobe_across, strict=True))
    lobe = ("highest_lobe_db", "highest_lobe_along_deg", "highest_lobe_across_deg")
    record |= dict(zip(lobe, analysis.highest_lobe or [None] * 3, strict=True))
    return record | {
        "a_mm": array.a,
        "eps_r": array.eps_r,
        "measured_keys": ", ".join(analysis.guide.keys) or None,
        "short_vias_mm": short_row_distance(array),
        "surface_waves": analysis.surface_waves,
        **({"guide_count": array.guides, "pitch_mm": array.pitch} if array.panel else {}),
        **({} if analysis.squint is None else {"squint_deg_per_ghz": analysis.squint * GHZ}),
        **({} if built is None else _as_built(built)),
    }


def _as_built(comparison: Comparison) -> Record:
    """Each is empty where the measurement does not show it."""
    beam = comparison.built and comparison.built.beam
    low, high = comparison.sidelobes or (None, None)
    return {
        "built_sidelobe_db": beam and beam.sidelobe,
        "built_array_factor_sidelobe_db": beam and beam.array_factor_sidelobe,
        "built_beam_deg": beam and beam.direction,
        "built_gain_dbi": beam and beam.gain,
        "built_sidelobe_low_db": low,
        "built_sidelobe_high_db": high,
        "causes": "; or ".join(comparison.causes) or None,
    }


def document(analysis: Analysis, design: Design | None, unit: LengthUnit) -> Record:
    return summary(analysis, design) | {
        "slots": slot_records(analysis, unit),
        "band": band_records(analysis),
        "pattern": cut_records(analysis),
        **({"budget": budget_records(design)} if design else {}),
        **panel_records.tables(analysis),
    }


def sheets(analysis: Analysis, design: Design | None, unit: LengthUnit) -> list[Sheet]:
    match = Chart("Match", "frequency_ghz", {"s11_db": "S11 (dB)"}, "frequency (GHz)")
    pattern = Chart(
        "Pattern",
        "angle_deg",
        {level_column(analysis): "gain (dBi)" if analysis.far_field else "array factor (dB)"},
        "angle (degrees)",
        "cut",
    )
    return [
        Sheet("Summary", ["figure", "value"], summary(analysis, design).items()),
        Sheet.of("Cut list" if design else "Slots", slot_records(analysis, unit)),
        Sheet.of("Band", band_records(analysis), match),
        Sheet.of("Pattern", cut_records(analysis), pattern),
        *([Sheet.of("Budget", budget_records(design))] if design else []),
        *(
            Sheet.of(name.title(), records)
            for name, records in panel_records.tables(analysis).items()
        ),
    ]


def voltage_records(frequency: Reals, voltages: Complexes) -> list[Record]:
    columns = {
        f"{name}_{number}": part
        for number, voltage in enumerate(voltages.T, 1)
        for name, part in (("re", voltage.real), ("im", voltage.imag))
    }
    return _rows({"frequency_ghz": frequency / GHZ, **columns})
