"""A cover's fitted permittivity, as records and in words."""

from slotcli.designing.measured.cover_fit import CoverFit
from slotcli.quantities.covers import cover_toml
from slotcli.writers.extract.records import Record
from slotcli.writers.formats import table
from slotcli.writers.formats.terminal import Console


def record(fit: CoverFit) -> Record:
    return {
        "covered": fit.covered.file,
        "bare": fit.bare.file,
        "layer": fit.layer,
        "eps_r": fit.eps_r,
        "u_eps_r": fit.u_eps_r,
        "given_eps_r": fit.given,
    }


def budget(fit: CoverFit) -> list[Record]:
    return [{"source": source, "u_eps_r": size} for source, size in fit.budget.items()]


def summary(fit: CoverFit, console: Console) -> str:
    layers = [
        fitted_layer._replace(eps_r=round(fitted_layer.eps_r, 3))
        for fitted_layer in fit.covered.array.cover or ()
    ]
    heading = [
        f"{fit.covered.file} against {fit.bare.file}",
        f"layer {fit.layer}: eps_r = {fit.eps_r:.3f} ± {fit.u_eps_r:.3f} (1u); the array file says "
        f"{fit.given:g}",
        f"to use it: cover = {cover_toml(layers)}",
    ]
    layout = {"source": ("source", ""), "u_eps_r": ("u(eps_r)", ".3f")}
    return table.render(table.grid(budget(fit), layout), heading, console)
