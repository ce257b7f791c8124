"""The arrays that the kernel works on.

Each species or resource has a *slot*, with the hunters first. A *block* is one vector, and its eight lanes hold either
eight slots of a single run, or one slot of eight members of an ensemble. Either way, an array "by slot" is flat, with
slot s of member m at s × members + m. The hunters of a block share one response.

A *link block* holds one hunter's discovery rates on one block of foods, with 0 where it has no link. A rate is stored
as two vectors: its value where a segment of the year starts, and its change over that segment.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats

# Rows of `System.rates`.
NET_GROWTH, SELF_REGULATION, HANDLING_TIME, EFFICIENCY = range(4)
RATE_COUNT = 4


class System(NamedTuple):
    """The equations' constants."""

    members: tuple[int, ...]  # one entry or eight; as a tuple's length, their number is known when compiling
    rates: Floats  # (segment, block, RATE_COUNT, 2, lane)
    discovery: Floats  # (segment, link block, 1, 2, lane)
    first_link: NDArray[np.uint32]  # (hunter + 1): where each hunter's link blocks start
    link_food: NDArray[np.uint32]  # (link block): its place in `Scratch.food`
    # The link blocks again, in the order of their foods.
    first_attack: NDArray[np.uint32]  # (block of `Scratch.food` + 1)
    attack_hunter: NDArray[np.uint32]  # (link block): its place in `Scratch.effort`
    attack_link: NDArray[np.uint32]  # (link block): its place in `Scratch.discovery`
    response: NDArray[np.uint32]  # (hunter block): the place in RESPONSES
    per_mass: Floats  # by hunter slot: 1/M
    per_typical: Floats  # by hunter slot: 1/X̄
    interference: Floats  # by hunter slot
    hill: float  # 1 where no response is sigmoid
    segment_start: Floats
    segment_length: Floats
    year_length: float
    drifts: bool  # whether rates change within a segment


class State(NamedTuple):
    """Where a run stands, by slot."""

    log_biomass: Floats
    alive: Floats  # 1 or 0
    free: Floats  # 1, or 0 for what is dead or held constant
    extinction_time: Floats


class Scratch(NamedTuple):
    """Work space, allocated once for a run."""

    food: Floats  # twice by slot: X, then X^hill for the sigmoid responses
    discovery: Floats  # (link block, lane): a(t)
    encounters: Floats  # (hunter, lane): α, or in a single run its parts
    effort: Floats  # by hunter slot: φ X/M
    gain: Floats  # by hunter slot: e α φ/M
    trial: Floats  # by slot: the log biomass at a stage, and after the last one at the end of the step
    weights: Floats  # (stage, lane): how far the rates have moved through the segment
    slopes: Floats  # (stage, slot)
    curve: Floats  # (power, slot): the step's dense output
    # By member:
    time: Floats  # at which the step starts
    step: Floats
    end: Floats  # up to which the step counts; its start if it was rejected
    fraction: Floats  # of the step
    reading: Floats  # what `note_largest` found
