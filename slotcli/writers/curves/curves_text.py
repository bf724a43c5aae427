"""Design curves as records and as tables."""

from slotcli.designing.curves.design_curves import DesignCurves
from slotcli.designing.curves.resonant_curve import ResonantPoint
from slotcli.designing.curves.shape_curve import ShapePoint
from slotcli.quantities.units import GHZ
from slotcli.writers.extract.records import Record
from slotcli.writers.formats import table
from slotcli.writers.formats.terminal import Console

COLUMNS = (
    "curve",
    "offset_mm",
    "frequency_ghz",
    "gr_g0",
    "u_gr_g0",
    "stevenson_gr_g0",
    "resonant_length_mm",
    "length_mm",
    "length_ratio",
    "g_gr",
    "b_gr",
    "u_g_gr",
    "u_b_gr",
    "source",
    "file",
    "u_resonant_length_mm",
)
_OFFSET = {"offset_mm": ("offset (mm)", ".3f")}
_SOURCE = {"source": ("source", "")}
_GR = {
    "gr_g0": ("Gr/G0", ".5f"),
    "u_gr_g0": ("u(Gr)", ".5f"),
    "stevenson_gr_g0": ("Stevenson", ".5f"),
}
_TABLES: dict[str, tuple[str, table.Layout]] = {
    "coupon": (
        "The coupons, each at its own resonance",
        _OFFSET
        | {"resonant_length_mm": ("length (mm)", ".3f"), "frequency_ghz": ("f_res (GHz)", ".4f")}
        | _GR
        | _SOURCE,
    ),
    "resonance": (
        "Resonant conductance and length",
        _OFFSET | _GR | {"resonant_length_mm": ("resonant length (mm)", ".4f")} | _SOURCE,
    ),
    "shape": (
        "Off resonance",
        _OFFSET
        | {
            "length_mm": ("length (mm)", ".3f"),
            "length_ratio": ("÷ resonant", ".4f"),
            "g_gr": ("G/Gr", ".4f"),
            "b_gr": ("B/Gr", ".4f"),
        }
        | _SOURCE,
    ),
}


def curve_records(curves: DesignCurves) -> dict[str, list[Record]]:
    return {
        "resonance": [_resonant(point) for point in curves.resonant],
        "shape": [_shape(point, curves.frequency) for point in curves.shape],
        "coupon": [_resonant(point) for point in curves.coupons],
    }


def flat_records(curves: DesignCurves) -> list[Record]:
    """All three kinds under one set of columns."""
    return [
        dict.fromkeys(COLUMNS) | {"curve": curve} | record
        for curve, records in curve_records(curves).items()
        for record in records
    ]


def family(curves: DesignCurves) -> str:
    slot = curves.slot
    wall = f", wall {slot.wall:g} mm" if slot.wall else ""
    return (
        f"Design curves at {curves.frequency / GHZ:.6g} GHz: "
        f"{slot.guide_name}{wall}, slot width {slot.width:g} mm, {slot.ends} ends"
    )


def curve_tables(curves: DesignCurves, console: Console) -> str:
    tables = [
        table.render(table.grid(records, _TABLES[curve][1]), [_TABLES[curve][0]], console)
        for curve, records in curve_records(curves).items()
        if records
    ]
    return "\n".join([*console.wrapped(family(curves)), "", *tables])


def _resonant(point: ResonantPoint) -> Record:
    return {
        "offset_mm": point.offset,
        "frequency_ghz": point.frequency / GHZ,
        "gr_g0": point.gr,
        "u_gr_g0": point.u_gr,
        "stevenson_gr_g0": point.stevenson,
        "resonant_length_mm": point.length,
        "source": point.source,
        "file": point.file,
        "u_resonant_length_mm": point.u_length,
    }


def _shape(point: ShapePoint, frequency: float) -> Record:
    return {
        "offset_mm": point.offset,
        "frequency_ghz": frequency / GHZ,
        "length_mm": point.length,
        "length_ratio": point.ratio,
        "g_gr": point.y_gr.real,
        "b_gr": point.y_gr.imag,
        "u_g_gr": point.u_g_gr,
        "u_b_gr": point.u_b_gr,
        "source": point.source,
        "file": point.file,
    }
