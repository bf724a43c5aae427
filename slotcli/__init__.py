"""A waveguide slot's self-admittance from the S-parameters of an array of such slots."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from slotcli.errors import ArrayError, SettingError, SlotError, SweepError

if TYPE_CHECKING:
    from slotcli.api import extract, load_array
    from slotcli.coupon import Slot, SlotArray
    from slotcli.prediction import predict
    from slotcli.result import Result
    from slotcli.simulation import simulate

__version__ = "0.1.0"
__all__ = [
    "ArrayError",
    "Result",
    "SettingError",
    "Slot",
    "SlotArray",
    "SlotError",
    "SweepError",
    "extract",
    "load_array",
    "predict",
    "simulate",
]

# Loaded on first use, so that the command line can set up NumPy's threads before it is imported.
_HOMES = {
    "Result": "result",
    "Slot": "coupon",
    "SlotArray": "coupon",
    "extract": "api",
    "load_array": "api",
    "predict": "prediction",
    "simulate": "simulation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'slotcli' has no attribute {name!r}")
    return getattr(import_module(f"slotcli.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
