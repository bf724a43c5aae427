"""What any way of measuring a slot hands over to be judged."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from slotcli.inversion.noise import Noise
from slotcli.inversion.uncertainty import Grid, Source
from slotcli.numerics.arrays import Complexes, Mask, Reals, Words


class Misfit(NamedTuple):
    """What a fit leaves that is no noise."""

    size: float  # rms, in S
    per_unit: Source  # what an error in S of that sort does to y, if its rms is 1


@dataclass(frozen=True, kw_only=True, eq=False)
class Evidence:
    """y at the solved points, its sources of error, and what its fit left over.

    Arrays hold one value for each solved point, unless a comment says otherwise. Admittances are
    normalised to the guide's TE10 wave.
    """

    frequency: Reals  # of every point of the sweep, in Hz
    unsolved: Words  # for every point of the sweep: why it has no y, or "" if it has one

    admittance: Complexes
    status: Words  # what is wrong with each point by itself, before its u is known
    grid: Grid  # the solved points, and the nodes at which shared errors are known
    noise: Noise

    trusted: Mask  # the points from which the resonance is found
    point_error: Reals  # of G and of B; it weighs those points
    rough_gr: float  # what stands for Gr where no resonance is found
    peak_g: float | None = None  # the largest G, if the measurement has its own figure for that
    peak_is_gr: bool = False  # whether a slot with no resonance is normalised to that peak

    sources: Sequence[Source]  # each says itself when it counts
    usual_model_error: float  # over Gr, for a user who declares none
    model_gain: Reals  # how many times a point feels the model's error
    misfit: Misfit | None = None
    doubts: Callable[[float], Sequence[Source]] = lambda gr: ()  # from the diagnosis, given Gr
    assumptions_apply: bool = True  # false for a model whose own error dwarfs the assumed ones
