"""Gauss–Newton with a line search, for fits whose weights or priors change on the way.

SciPy's optimisers cannot do that, and take longer to import than a file takes to solve.
"""

from collections.abc import Callable
from typing import Protocol, TypeVar

from slotcli.numerics.arrays import Reals

STRIDES = (1, 0.3, 0.1, 0.02)
"""The shares of a step that are tried, until one lowers the cost."""


class Linearised(Protocol):
    """A fit at one set of values. Costs are χ²."""

    @property
    def cost(self) -> float: ...
    @property
    def step(self) -> Reals: ...
    @property
    def expected_gain(self) -> float:
        """The fall in cost that the linearised problem expects of the step."""


Fit = TypeVar("Fit", bound=Linearised)


def gauss_newton(
    linearise: Callable[[Reals], Fit],
    values: Reals,
    most_steps: int,
    least_gain: Callable[[float], float],
    cost_from: Callable[[Fit, Reals], float] | None = None,
) -> tuple[Reals, Fit]:
    """The values, and the last linearisation.

    It stops when a step is expected to gain too little, or has gained too little. `cost_from`
    prices a trial with the weights of the fit that proposed it, where a linearisation is too dear.
    """
    fit = linearise(values)
    for _ in range(most_steps):
        if fit.expected_gain < least_gain(fit.cost):
            break
        for stride in STRIDES:
            trial = values + stride * fit.step
            tried = fit if cost_from else linearise(trial)
            gain = fit.cost - (cost_from(fit, trial) if cost_from else tried.cost)
            if gain > 0:
                break
        else:
            break
        if not gain > least_gain(fit.cost):
            return trial, tried
        values = trial
        fit = linearise(trial) if cost_from else tried
    return values, fit
