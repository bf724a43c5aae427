"""The curves against the tilt, as records, as tables and as a plot."""

import numpy as np

from slotcli.designing.curves.resonant_curve import EXTRAPOLATED
from slotcli.designing.curves.tilt_curves import TiltCurves, TiltPoint
from slotcli.quantities.units import GHZ
from slotcli.writers.extract.records import Record, in_ghz
from slotcli.writers.extract.symbols import worded
from slotcli.writers.formats import table
from slotcli.writers.formats.figures import COLOURS, INK, figure_bytes, legend_above, new_figure
from slotcli.writers.formats.terminal import Console


def conductance_column(curves: TiltCurves) -> str:
    return "rr_z0" if curves.slot.slot_kind.series else "gr_g0"


def curve_records(curves: TiltCurves) -> dict[str, list[Record]]:
    def record(point: TiltPoint) -> Record:
        return {
            "tilt_deg": point.tilt,
            "frequency_ghz": in_ghz(point.frequency),
            conductance_column(curves): point.gr,
            f"u_{conductance_column(curves)}": point.u_gr,
            f"resonant_{curves.size}_mm": point.size,
            "of": "incremental" if curves.incremental else "lone",
            "source": point.source,
            "file": point.file,
            **({"u_resonant_depth_mm": point.u_size} if curves.slot.graded else {}),
        }

    return {"resonance": [*map(record, curves.resonant)], "coupon": [*map(record, curves.coupons)]}


def flat_records(curves: TiltCurves) -> list[Record]:
    return [
        {"curve": name} | record
        for name, records in curve_records(curves).items()
        for record in records
    ]


def _name(curves: TiltCurves) -> str:
    name = worded(curves.slot.slot_kind.series, "Gr/G0")
    return f"incremental {name}" if curves.incremental else name


def _measured(curves: TiltCurves) -> str:
    return "the coupon's slots" if curves.slot.graded else "the coupons"


def _family(curves: TiltCurves) -> str:
    slot = curves.slot
    apart = f", {slot.spacing:g} mm apart" if curves.incremental and slot.spacing else ""
    return (
        f"Design curves at {curves.frequency / GHZ:.6g} GHz: {slot.kind} slots in "
        f"{slot.guide_name}{apart}"
    )


def curve_tables(curves: TiltCurves, console: Console) -> str:
    layout = {
        "tilt_deg": ("tilt (deg)", "g"),
        f"resonant_{curves.size}_mm": (f"{curves.size} (mm)", ".3f"),
        "u_resonant_depth_mm": ("u", ".3f"),
        "frequency_ghz": ("f_res (GHz)", ".4f"),
        conductance_column(curves): (_name(curves), ".5f"),
        f"u_{conductance_column(curves)}": ("u", ".5f"),
        "source": ("source", ""),
    }
    titles = {
        "resonance": f"The resonant {curves.size}",
        "coupon": f"{_measured(curves).capitalize()}, each at its own resonance",
    }
    tables = [
        table.render(table.grid(records, layout), [titles[name]], console)
        for name, records in curve_records(curves).items()
        if records
    ]
    return "\n".join([*console.wrapped(_family(curves)), "", *tables])


def curves_plot(curves: TiltCurves, form: str) -> bytes:
    with new_figure(9.6, 4.4) as figure:
        left, right = figure.subplots(1, 2)
        for axes, field, label in (
            (left, "gr", _name(curves)),
            (right, "size", f"{curves.size} (mm)"),
        ):
            cut, tuned = (
                np.array([(point.tilt or 0, getattr(point, field)) for point in points], float)
                .reshape(-1, 2)
                .T
                for points in (curves.coupons, curves.resonant)
            )
            axes.plot(*cut, "+", color=INK, label=_measured(curves))
            axes.plot(*tuned, "o-", color=COLOURS[0], label="resonant")
            if any(far := [point.source == EXTRAPOLATED for point in curves.resonant]):
                axes.plot(
                    *tuned[:, far],
                    "o",
                    color=COLOURS[0],
                    markerfacecolor="white",
                    label=EXTRAPOLATED,
                )
            axes.set(xlabel="tilt (°)", ylabel=label)
            legend_above(axes)
        left.set_ylim(bottom=0)
        figure.suptitle(_family(curves), fontsize=10)
        return figure_bytes(figure, form)
