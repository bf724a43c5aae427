"""A plan's rows, and its advice in words."""

import os
import shlex

from slotcli.coupon import SlotArray
from slotcli.designing.graded_plan import GradedPlan
from slotcli.designing.planning import Option, Plan
from slotcli.quantities.units import GHZ, span_text
from slotcli.writers.extract import findings
from slotcli.writers.extract.records import Record
from slotcli.writers.formats import table
from slotcli.writers.formats.table import Layout
from slotcli.writers.formats.terminal import Console

LAYOUT: Layout = {
    "coupon": ("coupon", ""),
    "way": ("measure", ""),
    "u_noise": ("noise", ".1%"),
    "u_mismatch": ("flange", ".1%"),
    "u_model": ("model", ".1%"),
    "u_total": ("total", ".1%"),
    "ambiguous": ("ambig.", ".0%"),
    "gain": ("gain", ".1f"),
    "verdict": ("verdict", ""),
}


_GRADED: Layout = {
    "slot": ("slot", "d"),
    "position_mm": ("position (mm)", ".2f"),
    "tilt_deg": ("tilt (deg)", "+g"),
    "depth_mm": ("depth (mm)", ".3f"),
    "f_res_ghz": ("resonates in a row near (GHz)", ".2f"),
}


def plan_record(plan: Plan, option: Option) -> Record:
    array = option.array
    forecast = option.forecast
    return {
        "coupon": option.coupon,
        "way": option.way,
        "slots": array.slots,
        "spacing_mm": array.spacing if array.slots > 1 else None,
        "short_distance_mm": array.short_distance if array.shorted else None,
        "u_noise": forecast.noise,
        "u_mismatch": forecast.mismatch,
        "u_model": forecast.model,
        "u_total": forecast.total,
        "ambiguous": forecast.ambiguous,
        "flagged": forecast.flagged,
        "gain": plan.gain(option),
        "verdict": option.verdict,
    }


def plan_table(plan: Plan, console: Console) -> str:
    rows = table.grid([plan_record(plan, option) for option in plan.options], LAYOUT)
    advice = [
        line for text in recommendation(plan).split("\n") for line in console.wrapped(text, "")
    ]
    return "\n".join([table.render(rows, heading(plan), console), *advice, ""])


def heading(plan: Plan) -> list[str]:
    theory = plan.theory
    lines = [
        f"Plan for {span_text(theory.frequency[0], theory.frequency[-1])}, noise "
        f"{plan.bench.noise:g}, flange mismatch {plan.bench.mismatch:g}",
        f"theory: {findings.headline(theory)}",
    ]
    shorted = [
        option for option in plan.options if option.array.shorted and option.coupon != "one slot"
    ]
    lines += [f"{option.coupon}: {_coupon(option)}" for option in shorted]
    return [*lines, "u(y) as a share of Gr, around the peak; gain is over one slot measured alike"]


def recommendation(plan: Plan) -> str:
    best = plan.best
    return (
        f"Recommended: {_coupon(best)}, measured as {best.way}.\n"
        f"Expect {best.forecast.total:.1%} of Gr: {plan.gain(best):.1f} times better than one slot "
        f"measured alike, and {plan.gain(best, 'matched S11'):.1f} times better than "
        "one slot's reflection before a matched load.\n"
        + "\n".join([*standards(plan), *_series(plan)])
    )


def _series(plan: Plan) -> list[str]:
    if plan.series is None:
        return []
    return [
        f"A peel series of it, {plan.best.array.slots + 1} sweeps, would give {plan.series:.1%} of "
        "Gr, "
        f"{plan.best.forecast.total / plan.series:.1f} times better. It needs no standards, and it "
        "measures each slot and the coupling (--peeled)."
    ]


def standards(plan: Plan) -> list[str]:
    """What else to sweep, for the recommended coupon."""
    one_port = plan.best.array.shorted
    return [
        "Also sweep the coupon with metal tape over its slots (--blank).",
        "If you calibrate in coax, sweep "
        + (
            "the adapter with a flat metal plate on its flange (--reflect)."
            if one_port
            else "each adapter with a flat metal plate on its flange (--reflect), "
            "and the two adapters face to face (--thru)."
        ),
    ]


def standard_files(plan: Plan) -> dict[str, str]:
    if plan.best.array.shorted:
        return {"blank": "taped.s1p", "reflect": "plate.s1p"}
    return {"blank": "taped.s2p", "reflect": "plate.s2p", "thru": "adapters.s2p"}


def _coupon(option: Option) -> str:
    array = option.array
    spacing = f", spacing {array.spacing:g} mm" if array.slots > 1 else ""
    short = f", short distance {array.short_distance:g} mm" if array.shorted else ""
    return f"{array.slots} slot{'s' if array.slots > 1 else ''}{spacing}{short}"


def graded_records(plan: GradedPlan) -> list[Record]:
    array = plan.array
    slots = zip(array.positions, array.cuts, plan.resonances.tolist(), strict=True)
    return [
        {
            "slot": number,
            "position_mm": position,
            "tilt_deg": tilt,
            "depth_mm": depth,
            "f_res_ghz": resonance / GHZ,
        }
        for number, (position, (depth, tilt), resonance) in enumerate(slots, 1)
    ]


def graded_heading(plan: GradedPlan) -> list[str]:
    array = plan.array
    beam = "" if plan.beam is None else f", for a beam at {plan.beam:+z.1f}°"
    return [
        f"A graded coupon for {plan.at / GHZ:.6g} GHz: {array.slots} edge slots in "
        f"{array.guide_name}, {array.width:g} mm wide",
        f"spacing: {array.spacing:g} mm{beam}; the antenna must have the same",
        f"measure: a peel series of {array.slots + 1} sweeps over {span_text(*plan.band)}, in the "
        "antenna's own surroundings, such as its flare",
    ]


def graded_table(plan: GradedPlan, console: Console) -> str:
    return table.render(table.grid(graded_records(plan), _GRADED), graded_heading(plan), console)


def chosen_slot(plan: Plan) -> str:
    slot = plan.best.array
    return f"the slot: length {slot.length:g} mm, offset {slot.offset:g} mm, {slot.ends} ends"


def next_steps(array: SlotArray, path: str | None) -> list[str]:
    """The two commands that follow a plan whose array file was written to `path`."""
    if path is None:
        return ["next: add --write-array coupon.toml, and then", *next_steps(array, "coupon.toml")]
    drawing = shlex.quote(os.path.splitext(path)[0] + ".pdf")
    sweeps = "FOLDER" if array.peeled else f"SWEEP.s{2 - array.shorted}p"
    return [
        f"for the workshop: slotcli draw {shlex.quote(path)} --output {drawing}",
        f"once it is swept: slotcli extract {sweeps} --array {shlex.quote(path)}",
    ]
