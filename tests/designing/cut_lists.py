"""A design's row alone. Its analysis and its trial builds take most of a design's time."""

from unittest import mock

import slotcli
from slotcli.designing.synthesis import sizing
from slotcli.designing.synthesis.cut_list import array_of, rounded, task_of


def cut_list(**arguments):
    def row(request, measured):
        return array_of(rounded(sizing.solved(task_of(request, measured).goal), request))

    with mock.patch("slotcli.api.design_row", row):
        return slotcli.design(**arguments)
