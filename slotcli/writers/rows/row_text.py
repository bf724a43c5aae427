"""A row's analysis, and a design's cut list, in words and in tables."""

from itertools import pairwise

from slotcli.designing.analysis.analysis import Analysis
from slotcli.designing.row_design import Design
from slotcli.designing.row_model.model import MATCHED_VSWR
from slotcli.designing.synthesis.via_rows import short_row_distance
from slotcli.designing.tolerances.spread import Cost
from slotcli.quantities.covers import cover_text
from slotcli.quantities.units import GHZ, LengthUnit, counted, span_text
from slotcli.writers.formats import table
from slotcli.writers.formats.terminal import Console
from slotcli.writers.rows import built_text, panel_records
from slotcli.writers.rows.row_records import at_each_frequency, slot_records

BAND: table.Layout = {
    "frequency_ghz": ("f (GHz)", ".4f"),
    "s11_db": ("S11 (dB)", ".1f"),
    "vswr": ("VSWR", ".2f"),
    "radiated": ("radiated", ".1%"),
    "beam_deg": ("beam (deg)", "z.2f"),
    "beamwidth_deg": ("width (deg)", ".2f"),
    "sidelobe_db": ("sidelobe (dB)", ".1f"),
    "second_order_db": ("2nd-order (dB)", ".1f"),
    "sidelobe_across_db": ("across (dB)", ".1f"),
    "directivity_dbi": ("directivity (dBi)", ".2f"),
}
_BUDGET: table.Layout = {
    "source": ("error", ""),
    "size": ("1u", ""),
    "origin": ("from", ""),
    "reflection": ("moves S11 by", ".4f"),
    "excitation": ("and the excitation by", ".2%"),
}
_PANEL: dict[str, tuple[str, table.Layout]] = {
    "guides": (
        "Guides, and what the feed delivers",
        {
            "guide": ("guide", "d"),
            "drive": ("drive", ".4f"),
            "drive_db": ("drive (dB)", "z.2f"),
            "drive_phase_deg": ("phase (deg)", "z.2f"),
            "active_reflection": ("active reflection", ".4f"),
            "own_reflection": ("driven alone", ".4f"),
            "largest_coupling_db": ("largest coupling (dB)", ".1f"),
        },
    ),
    "steering": (
        "Steered across the guides",
        {
            "steer_deg": ("beam (deg)", "z.1f"),
            "active_reflection": ("worst active reflection", ".3f"),
        },
    ),
}
_SOURCES = {
    "a": "the guide's width, a",
    "b": "the guide's height, b",
    "width": "the cutter's width",
    "length": "all lengths together",
    "offset": "the row's centring",
    "depth": "all depths together",
    "mill": "each length and offset",
    "coupon": "the coupon's result",
    "cover_eps_r": "the cover's eps_r",
    "cover_thickness": "the cover's thickness",
}
_MOST_TABLE_ROWS = 41
"""Of the band's table on a terminal. The CSV has them all."""


def slot_grid(analysis: Analysis, unit: LengthUnit) -> table.Grid:
    forms = {"position": "", "offset": "+", "length": "", "depth": ""}
    layout = {
        "guide": ("guide", "d"),
        "slot": ("slot", "d"),
        **{
            f"{name}_{unit.name}": (f"{name} ({unit.name})", f"{sign}.{unit.decimals}f")
            for name, sign in forms.items()
        },
        "tilt_deg": ("tilt (deg)", "+.2f"),
        "active_g_g0": ("active G/G0", "z.4f"),
        "active_b_g0": ("active B/G0", "z.4f"),
        "active_r_z0": ("active R/Z0", "z.4f"),
        "active_x_z0": ("active X/Z0", "z.4f"),
        "amplitude": ("amplitude", ".4f"),
        "phase_deg": ("phase (deg)", "z.1f"),
        "wanted": ("wanted", ".4f"),
        "built_amplitude": ("as built", ".4f"),
        "built_phase_deg": ("its phase (deg)", "z.1f"),
        **{
            f"{name}_error_mm": (f"{name} error (mm)", "+z.3f")
            for name in ("length", "offset", "depth")
        },
        "tilt_error_deg": ("tilt error (deg)", "+z.2f"),
        "trim_mm": ("trim by (mm)", ".3f"),
    }
    return table.grid(slot_records(analysis, unit), layout)


def panel_grids(analysis: Analysis) -> dict[str, table.Grid]:
    """By their headings. A row has none."""
    records = panel_records.tables(analysis)
    return {
        heading: table.grid(records[name], layout)
        for name, (heading, layout) in _PANEL.items()
        if name in records
    }


def budget_grid(design: Design, unit: LengthUnit) -> table.Grid:
    records = [
        cost._asdict()
        | {"source": _SOURCES.get(cost.source, cost.source), "size": _size(cost, unit)}
        for cost in design.spread.budget
    ]
    return table.grid(records, _BUDGET)


def budget_line(design: Design | None, unit: LengthUnit) -> list[str]:
    """For where there is no table."""
    if design is None or not design.spread.budget:
        return []
    shorted = design.array.shorted
    each = (
        f"{_SOURCES.get(cost.source, cost.source)} ({_size(cost, unit)}, {cost.origin}) "
        + (f"{cost.reflection:.4f}" if shorted else f"{cost.excitation:.2%}")
        for cost in design.spread.budget
    )
    return [
        f"costliest first, 1u moves {'S11' if shorted else 'the excitation'} by: {'; '.join(each)}"
    ]


def drives_line(analysis: Analysis) -> list[str]:
    """Likewise."""
    each = (
        f"{guide['drive']:.4f} at {guide['drive_phase_deg']:z.2f}°"
        for guide in panel_records.tables(analysis).get("guides", ())
    )
    return [f"drives, from guide 1: {', '.join(each)}"] if analysis.array.panel else []


def _size(cost: Cost, unit: LengthUnit) -> str:
    if cost.unit == "mm":
        of_the_mill = cost.source in ("mill", "each depth")
        # The flag is in mm unless it has a unit, whatever --units says.
        in_mm = f" ({cost.size:.2g} mm)" if of_the_mill and unit.name != "mm" else ""
        return f"{cost.size / unit.size:.2g} {unit.name}{in_mm}"
    if cost.unit in ("degrees", "u"):
        return f"{cost.size:.3g}°" if cost.unit == "degrees" else "as fitted"
    return (
        f"{cost.size:.1%} of Gr" if cost.unit == "of Gr" else f"{cost.size:.3g} {cost.unit}".strip()
    )


def title(analysis: Analysis) -> str:
    array = analysis.array
    kind = "ending in a short" if array.shorted else "before a matched load"
    slots = counted(array.slots, "slot")
    if array.guides > 1:
        slots = f"{array.guides} guides of {slots}"
        kind = f"each {kind}"
    return f"{slots} in {array.guide_name}, {kind}, at {analysis.at / GHZ:.6g} GHz"


def findings(analysis: Analysis, design: Design | None, unit: LengthUnit) -> list[str]:
    index = analysis.index
    load = "" if analysis.s21 is None else f", {abs(analysis.s21[index]) ** 2:.1%} reaches the load"
    if analysis.array.cover:
        load += (
            f", and {analysis.surface_waves:.1%} is lost to surface waves, which a real cover "
            "sheds at its edges"
        )
    return [
        f"model: calibrated by {', '.join(analysis.coupons)}"
        if analysis.coupons
        else "model: theory alone",
        *([analysis.guide.text(unit)] if analysis.guide.keys else []),
        _slots(analysis, unit),
        *(["as designed, and not as measured:"] if analysis.measured else []),
        f"match: {_reflection(analysis)} = {abs(analysis.s11[index]):.4f} "
        f"{'' if analysis.u is None else f'± {analysis.u[0, index]:.4f} '}"
        f"({analysis.s11_db[index]:.1f} dB); {_bandwidth(analysis)}",
        *_over_the_band(design),
        f"power: {analysis.radiated[index]:.1%} is radiated{load}",
        *_pattern(analysis),
        *_squint(analysis),
        f"assumes: {'; '.join(assumptions(analysis, unit))}",
        *_sureness(design),
        *built_text.findings(analysis, unit),
    ]


def _reflection(analysis: Analysis) -> str:
    if analysis.array.feed is not None:
        return f"at the input of {analysis.array.feed}, |S11|"
    return "the worst active reflection" if analysis.array.panel else "|S11|"


def assumptions(analysis: Analysis, unit: LengthUnit) -> list[str]:
    array = analysis.array
    if not array.slot_kind.has_theory:
        of_edge_slots = (
            "no cross-polarisation and no flare, which are not modelled: for a flare, measure the "
            "coupon inside it"
        )
        return [
            f"{'equal slots, with ' * array.equal}the series' stock, cutter and surroundings",
            "isotropic slots, so the pattern is the array factor's",
            *[of_edge_slots] * array.slot_kind.on_narrow_wall,
        ]
    outline = "an infinite ground plane" if array.ground_plane else "a bare guide, with no plate"
    if array.plate is not None:
        outline = f"a plate {unit.text(array.plate)} wide"
    if array.cover:
        outline += f" under {cover_text(array.cover, unit)}, as wide as the plane"
    metal = f"walls of {array.conductivity:.3g} S/m" if array.conductivity else array.metal
    filling = f"a loss tangent of {array.loss_tangent:g}" if array.loss_tangent else None
    wall = unit.text(array.wall if array.wall is not None else array.usual_wall or 0)
    usual = array.wall in (None, array.usual_wall)
    return [
        outline,
        " and ".join(filter(None, (metal or (filling and "lossless metal"), filling))) or "no loss",
        f"{array.waveguide}'s usual wall, {wall}" if usual else f"a wall of {wall}",
        "round ends" if array.ends == "round" else "square ends (a mill leaves round ones)",
        "the coupon's stock and cutter" if analysis.coupons else "theory's slots",
        *(["no edges to the plate"] if array.panel else []),
        *(["ideal drives, with no feed guide"] if array.panel and array.feed is None else []),
    ]


def _slots(analysis: Analysis, unit: LengthUnit) -> str:
    array = analysis.array
    line = f"slots: {unit.text(array.width)} wide with {array.ends} ends"
    if not array.slot_kind.has_theory:
        line = f"slots: {array.kind}" + (f", tilted by {array.tilt:g}°" if array.tilt else "")
    if array.graded:
        tilts = [abs(tilt) for _, tilt in array.cuts]
        line = f"slots: edge, {unit.text(array.width)} wide"
        line += f", tilted by {min(tilts):g}° to {max(tilts):g}°"
    if array.slots > 1:
        line += f", {unit.text(array.spacing or 0)} apart"
    if array.guides > 1:
        first = [offset for (_, offset), *_ in array.rows]
        sides = {offset * next_offset > 0 for offset, next_offset in pairwise(first)}
        word = "" if len(sides) > 1 else f", with offsets {'alike' if all(sides) else 'mirrored'}"
        line += f", in guides at a pitch of {unit.text(array.pitch or 0)}{word}"
    if array.shorted:
        line += (
            f"; the short lies {unit.text(array.short_distance or 0)} behind the last one's centre"
        )
    if (vias := short_row_distance(array)) is not None:
        line += f", and the centres of its vias {unit.text(vias)}"
    if array.drilled_a is not None:
        line += f"; drill the rows of vias {unit.text(array.drilled_a)} apart, as the coupon's were"
    return line


def _pattern(analysis: Analysis) -> list[str]:
    beam = analysis.beam
    lobe = analysis.highest_lobe
    if analysis.far_field is None:
        wide = f", {beam.beamwidth:.2f}° wide" if beam.beamwidth else ""
        side = (
            "" if beam.sidelobe is None else f"; its highest other lobe is {beam.sidelobe:z.1f} dB"
        )
        return [f"beam of the array factor: {beam.direction:+z.2f}° from broadside{wide}{side}"]
    across = "over 180°" if beam.beamwidth_across is None else f"{beam.beamwidth_across:.0f}°"
    along = f"{beam.beamwidth:.2f}° wide along the guide and " if beam.beamwidth else ""
    tilt = ""
    if analysis.array.guides > 1:
        tilt = f" along and {beam.direction_across:+z.2f}° across"
        across = f"{beam.beamwidth_across:.2f}°" if beam.beamwidth_across else across
    lines = [
        f"beam: {beam.direction:+z.2f}°{tilt} from broadside, {along}{across} across; "
        f"directivity {beam.directivity:.2f} dBi, gain {beam.gain:.2f} dBi"
    ]
    if beam.sidelobe is not None:
        factor = beam.array_factor_sidelobe
        lines.append(
            f"highest sidelobe along the guide: {beam.sidelobe:.1f} dB"
            + ("" if factor is None else f" ({factor:z.1f} dB in the array factor)")
        )
    if beam.sidelobe_across is not None:
        lines.append(f"highest sidelobe across the guides: {beam.sidelobe_across:.1f} dB")
    if beam.second_order is not None and beam.second_order_direction is not None:
        lines.append(_lobe("second-order beams", beam.second_order, *beam.second_order_direction))
    named = max(
        (
            level
            for level in (beam.sidelobe, beam.sidelobe_across, beam.second_order)
            if level is not None
        ),
        default=-999,
    )
    if lobe is not None and lobe.level > named + 0.5:
        lines.append(_lobe("highest lobe in any direction", *lobe))
    return lines


def _squint(analysis: Analysis) -> list[str]:
    if analysis.squint is None:
        return []
    return [
        f"squint: over {span_text(*analysis.frequency[[0, -1]])} the beam turns from "
        f"{analysis.beams[0].direction:+z.2f}° to {analysis.beams[-1].direction:+z.2f}°, which is "
        f"{analysis.squint * GHZ / 10:.2f}° in 100 MHz"
    ]


def _lobe(name: str, level: float, along: float, across: float) -> str:
    return f"{name}: {level:.1f} dB, at {along:+.0f}° along and {across:+.0f}° across"


def _bandwidth(analysis: Analysis) -> str:
    band = analysis.matched_band
    if band is None:
        return f"the VSWR is over {MATCHED_VSWR:g}"
    more = " or more" if analysis.matched_beyond else ""
    low, high = band
    share = (high - low) / analysis.at
    return f"VSWR ≤ {MATCHED_VSWR:g} over {span_text(*band)} ({share:.1%}{more})"


def _over_the_band(design: Design | None) -> list[str]:
    if design is None or design.band is None:
        return []
    band, worst, without, (low, high), _ = design.band
    edges = (
        ""
        if low is None or high is None
        else f"; at its edges the sidelobes are {low:.1f} and {high:.1f} dB"
    )
    return [
        f"band: |S11| is at most {worst:.3f} over {span_text(*band)}, where the design for one "
        f"frequency has {without:.3f}{edges}"
    ]


def _sureness(design: Design | None) -> list[str]:
    if design is None:
        return []
    spread = design.spread
    median, most = spread.reflection
    claims = [f"{_reflection(design.analysis)} under {most:.3f} (median {median:.3f})"]
    if spread.sidelobe:
        median, most = spread.sidelobe
        claims.append(f"array-factor sidelobes under {most:z.1f} dB (median {median:z.1f})")
    if spread.sidelobe_across:
        _, most = spread.sidelobe_across
        claims.append(f"across the guides under {most:z.1f} dB")
    if design.array.slots > 1:
        claims.append(f"the beam within {spread.beam:.2f}°")
    where = f" at {design.analysis.at / GHZ:.6g} GHz" if design.band is not None else ""
    if design.band is not None:
        claims.append(f"and over the band |S11| under {design.band.worst_of_builds:.3f}")
    return [f"how sure: with the errors below, 95% of builds have{where} {', '.join(claims)}"]


def tables(analysis: Analysis, design: Design | None, unit: LengthUnit, console: Console) -> str:
    slots = slot_grid(analysis, unit)
    panel = panel_grids(analysis)
    if design is not None:
        first = budget_grid(design, unit)
        others = panel | {"Cut list": slots}
    else:
        records = at_each_frequency(analysis)
        step = 1 + len(records) // (_MOST_TABLE_ROWS + 2)
        band = table.grid(records[analysis.index % step :: step], BAND)
        first = slots
        others = panel | {"Over the band": band}
    parts = [table.render(first, [title(analysis), *findings(analysis, design, unit)], console)]
    return "\n".join(parts + [table.render(grid, [name], console) for name, grid in others.items()])
