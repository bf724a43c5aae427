"""A waveguide slot's self-admittance from the S-parameters of an array of such slots."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from slotcli.errors import ArrayError, DesignError, SettingError, SlotError, SweepError

if TYPE_CHECKING:
    from slotcli.api import (
        analyse,
        cover,
        curves,
        design,
        draw,
        example,
        extract,
        init,
        inspect,
        load_array,
        plan,
    )
    from slotcli.coupon import Slot, SlotArray
    from slotcli.designing.analysis.analysis import Analysis
    from slotcli.designing.curves.design_curves import DesignCurves
    from slotcli.designing.measured.cover_fit import CoverFit
    from slotcli.designing.planning import Plan
    from slotcli.designing.row_design import Design
    from slotcli.prediction import predict
    from slotcli.result import Result
    from slotcli.simulation import simulate
    from slotcli.sweep import Sweep

__version__ = "0.1.0"
__all__ = [
    "Analysis",
    "ArrayError",
    "CoverFit",
    "Design",
    "DesignCurves",
    "DesignError",
    "Plan",
    "Result",
    "SettingError",
    "Slot",
    "SlotArray",
    "SlotError",
    "Sweep",
    "SweepError",
    "analyse",
    "cover",
    "curves",
    "design",
    "draw",
    "example",
    "extract",
    "init",
    "inspect",
    "load_array",
    "plan",
    "predict",
    "simulate",
]

# Loaded on first use, so that the command line can set up NumPy's threads before it is imported.
# The other functions are in `api`.
_HOMES = {
    "Analysis": "designing.analysis.analysis",
    "CoverFit": "designing.measured.cover_fit",
    "Design": "designing.row_design",
    "DesignCurves": "designing.curves.design_curves",
    "Plan": "designing.planning",
    "Result": "result",
    "Slot": "coupon",
    "SlotArray": "coupon",
    "Sweep": "sweep",
    "predict": "prediction",
    "simulate": "simulation",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'slotcli' has no attribute {name!r}")
    return getattr(import_module(f"slotcli.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
