"""Choose a row's model by the kind of its slots."""

from slotcli.coupon import SlotArray
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.row_model.adjustable import AdjustableRow
from slotcli.designing.row_model.graded_row import GradedRow
from slotcli.designing.row_model.measured_row import MeasuredRow
from slotcli.designing.row_model.model import RowModel
from slotcli.designing.row_model.theory_row import TheoryRow
from slotcli.errors import SettingError
from slotcli.physics.kinds import Edge, Kind
from slotcli.quantities.kinds import require_theory


def row_model(array: SlotArray, measured: MeasuredSlots) -> RowModel:
    """Theory's where the kind has one, and else that of the slots' peel series."""
    if array.slot_kind.has_theory:
        return TheoryRow(array, measured)
    if array.slot_kind is Edge and measured.graded:
        return GradedRow(array, measured)
    return MeasuredRow(array, measured)


def adjustable_row(array: SlotArray, measured: MeasuredSlots, purpose: str) -> AdjustableRow:
    """A model whose slots can take other sizes. `purpose` names what needs one, in the refusal."""
    check_adjustable(array.slot_kind, measured, purpose)
    return (TheoryRow if array.slot_kind.has_theory else GradedRow)(array, measured)


def check_adjustable(kind: type[Kind], measured: MeasuredSlots, purpose: str) -> None:
    """Raises SlotError unless theory or a graded coupon can give slots of any size."""
    if kind is not Edge:
        require_theory(kind, purpose)
        measured.require_theory(purpose)
    elif not measured.graded:
        given = f", which {', '.join(measured.files)} is not" if measured.files else ""
        raise SettingError(
            f"edge slots have no theory, so {purpose} needs the peel series of a graded coupon as "
            f"--coupon{given}; `slotcli plan --kind edge` proposes such a coupon"
        )
