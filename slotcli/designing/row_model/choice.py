"""Choose a row's model by the kind of its slots."""

from slotcli.coupon import SlotArray
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.row_model.adjustable import AdjustableRow
from slotcli.designing.row_model.measured_row import MeasuredRow
from slotcli.designing.row_model.model import RowModel
from slotcli.designing.row_model.theory_row import TheoryRow


def row_model(array: SlotArray, measured: MeasuredSlots) -> RowModel:
    """Theory's where the kind has one, and else that of the slots' peel series."""
    if array.slot_kind.has_theory:
        return TheoryRow(array, measured)
    return MeasuredRow(array, measured)


def adjustable_row(array: SlotArray, measured: MeasuredSlots, purpose: str) -> AdjustableRow:
    """A model whose slots can take other sizes. `purpose` names what needs one, in the refusal."""
    array.require_theory(purpose)
    return TheoryRow(array, measured)
