"""A plan's rows, and its advice in words."""

from slotcli.designing.planning import Option, Plan
from slotcli.quantities.units import span_text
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
