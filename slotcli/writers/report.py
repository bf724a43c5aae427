"""One self-contained HTML page."""

import base64
from collections.abc import Mapping
from functools import cache
from typing import Any

from slotcli import __version__
from slotcli.coupon import SlotArray
from slotcli.designing.analysis.analysis import Analysis
from slotcli.designing.row_design import Design
from slotcli.physics.exterior.layers import Layer
from slotcli.quantities.covers import cover_text
from slotcli.quantities.keys import LENGTHS
from slotcli.quantities.units import LengthUnit
from slotcli.result import Result
from slotcli.writers.drawing.part import Part, part_of_design
from slotcli.writers.drawing.sheet import views_svg
from slotcli.writers.extract import findings, records, report_figures
from slotcli.writers.extract.plot import admittance_plot
from slotcli.writers.extract.records import Record
from slotcli.writers.formats import table
from slotcli.writers.formats.figures import MOST_POINTS
from slotcli.writers.formats.terminal import printable
from slotcli.writers.rows import row_text
from slotcli.writers.rows.row_plot import row_plot
from slotcli.writers.rows.row_records import band_records

MOST_ROWS = 401
"""Of the table of points. The CSV has them all."""

BUDGET: table.Layout = {
    "source": ("source", ""),
    "u_y_percent_of_gr": ("u of G and B, % of Gr", ".2f"),
    "u_gr": ("u(Gr)", ".5f"),
    "u_f_res_ghz": ("u(f_res), GHz", ".4f"),
}
_MODELS: table.Layout = {"model": ("model", "")} | {
    name: table.SUMMARY[name] for name in ("f_res_ghz", "gr", "flagged")
}


@cache
def _environment() -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("slotcli.writers"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["svg_url"] = lambda svg: (
        "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    )
    environment.filters["printable"] = printable
    return environment


def rendered(template: str, **values: Any) -> str:
    return str(_environment().get_template(template).render(**values))


def section(
    array: SlotArray,
    result: Result,
    models: Mapping[str, Result | str],
    provenance: Record,
) -> str:
    """The part of the page for one file. A model that could not be run comes as its reason."""
    solved = {name: other for name, other in models.items() if isinstance(other, Result)}
    drawn = result.thinned(MOST_POINTS)
    return rendered(
        "section.html",
        result=result,
        array=array,
        drawing=drawing(array),
        keys=keys_of(array),
        headline=findings.headline(result),
        details=details(result),
        noise=findings.noise(result),
        result_plot=admittance_plot([drawn], "svg", report_figures.WIDTH, titled=False),
        smith_plot=report_figures.smith_plot(drawn.whole or drawn),
        measured_plot=result.fit and report_figures.measured_plot(result),
        bench_plot=bench_plot(result),
        peeling_plot=result.peeling and report_figures.peeling_plot(result, result.peeling),
        peel_tables=[
            table.peel_grid(result, shown) for shown in ("slots", "coupling") if result.peeling
        ],
        models_plot=solved
        and report_figures.models_plot(
            {name: (other.whole or other).thinned(MOST_POINTS) for name, other in solved.items()},
            drawn.whole or drawn,
        ),
        models=table.grid([records.summary(other) for other in solved.values()], _MODELS),
        unsolved={name: why for name, why in models.items() if isinstance(why, str)},
        budget=table.grid(records.budget(result), BUDGET),
        rows=table.result_grid(result.thinned(MOST_ROWS)),
        provenance=provenance,
        settings=settings_of(provenance),
    )


def page(file: str, section: str, command: str) -> str:
    """Of one result."""
    return rendered(
        "page.html",
        heading="Slot self-admittance",
        title=file,
        section=section,
        command=command,
        version=__version__,
    )


def details(result: Result) -> list[str]:
    """The lines under a result's headline."""
    return [
        findings.method(result),
        *findings.counted(result, False),
        *findings.checks(result),
        *result.notes,
    ]


def keys_of(array: SlotArray) -> list[tuple[str, str]]:
    keys = [(key, value) for key, value in array.keys().items() if value != {}]
    return [(key, f"{value:g} mm" if key in LENGTHS else _text(value)) for key, value in keys]


def bench_plot(result: Result) -> bytes | None:
    """Of the standards' fit. A series shows its steps instead."""
    return report_figures.bench_plot(result.bench) if result.bench and not result.peeling else None


def row_page(
    analysis: Analysis, design: Design | None, unit: LengthUnit, provenance: Record, command: str
) -> str:
    array = analysis.array
    part = part_of_design(design, unit) if design else Part(array, unit)
    can_be_drawn = bool(array.slot_kind.sizes and array.width)
    return rendered(
        "row.html",
        heading="Slot array design" if design else "Slot array analysis",
        title=row_text.title(analysis),
        findings=row_text.findings(analysis, design, unit),
        warnings=(design or analysis).warnings,
        designed=design is not None,
        drawing=can_be_drawn and views_svg(part),
        array=analysis.array,
        sketch=None if can_be_drawn else drawing(analysis.array),
        slots=row_text.slot_grid(analysis, unit),
        panel=row_text.panel_grids(analysis),
        budget=design and row_text.budget_grid(design, unit),
        plot=row_plot(analysis, "svg", titled=False),
        band=table.grid(band_records(analysis), row_text.BAND),
        provenance=provenance,
        settings=settings_of(provenance),
        command=command,
        version=__version__,
    )


def settings_of(provenance: Record) -> list[tuple[str, str]]:
    return [
        (name, _text(value)) for name, value in provenance["settings"].items() if value is not None
    ]


def _text(value: object) -> str:
    """A key's or a setting's value, as the array file would show it."""
    if isinstance(value, Layer):
        return cover_text([value])
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {item:g}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def drawing(array: SlotArray) -> Record:
    """The slotted wall from above, in mm, with port 1's reference plane at x = 0."""
    centres = array.positions
    end = centres[-1] + ((array.short_distance if array.shorted else array.lead2) or 0)
    left = min(0, centres[0] - array.length / 2) - array.a / 3
    right = end if array.shorted else max(end, centres[-1] + array.length / 2) + array.a / 3
    kind = array.slot_kind
    width = array.width or array.a / 16
    slots = []
    for centre, (length, offset), (_, turn) in zip(centres, array.sizes, array.cuts, strict=True):
        length = array.b if kind.on_narrow_wall else length or array.a / 2
        slots.append((centre, -offset, length, width, -kind.angle - turn))
    return {
        "slots": slots,
        "wall": "narrow" if kind.on_narrow_wall else "broad",
        "height": array.b if kind.on_narrow_wall else array.a,
        "left": left,
        "right": right,
        "end": end,
        "end_known": array.shorted or array.lead2 is not None,
    }
