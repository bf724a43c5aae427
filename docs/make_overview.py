"""Draw the README's picture from the example coupon: python -m docs.make_overview"""

import tempfile
from pathlib import Path

import numpy as np

import slotcli
from slotcli.writers.formats.figures import COLOURS, figure_bytes, new_figure


def draw_row(axes, array, title):
    half, places = array.a / 2, np.array(array.positions) - array.lead1
    end = places[-1] + array.short_distance
    axes.fill_between([-14, end], -half, half, facecolor="#efe3c2", edgecolor="#7a6a3a")
    for place, (length, offset) in zip(places, array.sizes, strict=True):
        axes.plot(
            place + np.array([-length, length]) / 2,
            [offset] * 2,
            "k",
            linewidth=2.2,
            solid_capstyle="butt",
        )
    axes.set(aspect="equal", xlim=(-16, 142), ylim=(-10, 10))
    axes.set_title(title, loc="left", fontweight="bold")
    axes.set_axis_off()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        slotcli.example(folder)
        coupon = slotcli.load_array(Path(folder) / "array.toml")
        sweep = slotcli.inspect(Path(folder) / "coupon.s1p")
        result = slotcli.extract(sweep, coupon)
    design = slotcli.design(coupon=result, at=14e9, slots=10, taper="chebyshev:30")
    with new_figure(10, 3.1) as figure:
        panels = figure.subplot_mosaic("abc\ndbe", height_ratios=[1, 3.2])
        draw_row(panels["a"], coupon, "1. Sweep a coupon")
        panels["d"].plot(
            sweep.frequency / 1e9, 20 * np.log10(np.abs(sweep.trace("s11"))), color=COLOURS[0]
        )
        panels["d"].set(xlabel="frequency (GHz)", ylabel="|S11| (dB)")
        for values, name, colour in (
            (result.g_gr, "G/Gr", COLOURS[0]),
            (result.b_gr, "B/Gr", COLOURS[1]),
        ):
            panels["b"].plot(result.frequency_ghz, values, color=colour, label=name)
        panels["b"].set_title("2. Extract one slot", loc="left", fontweight="bold")
        panels["b"].set_xlabel("frequency (GHz)")
        panels["b"].legend()
        draw_row(panels["c"], design.array, "3. Design the antenna")
        cuts = design.analysis.cuts
        panels["e"].plot(cuts.along_deg, cuts.along - cuts.along.max(), color=COLOURS[0])
        panels["e"].set(xlabel="angle from broadside (°)", ylabel="pattern (dB)", ylim=(-45, 2))
        (Path(__file__).parent / "overview.png").write_bytes(figure_bytes(figure, "png"))
