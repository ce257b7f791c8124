"""The arrays that the kernel works on.

Each species or resource has a *slot*, and eight slots make a *block*, which is one vector. Hunters come first, and
the hunters of a block share one response. A *link block* holds one hunter's discovery rates on one block of foods,
with 0 where it has no link. A rate is stored as two vectors: its value where a segment of the year starts, and its
change over that segment.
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

    rates: Floats  # (segment, block, RATE_COUNT, 2, lane)
    discovery: Floats  # (segment, link block, 1, 2, lane)
    first_link: NDArray[np.uint32]  # (hunter slot + 1): where each hunter's link blocks start
    link_food: NDArray[np.uint32]  # (link block): its place in `Scratch.food`
    # The link blocks again, in the order of their foods.
    first_attack: NDArray[np.uint32]  # (block of `Scratch.food` + 1)
    attack_hunter: NDArray[np.uint32]  # (link block): the hunter's slot
    attack_link: NDArray[np.uint32]  # (link block): its place in `Scratch.discovery`
    response: NDArray[np.uint32]  # (hunter block): the place in RESPONSES
    per_mass: Floats  # (hunter slot): 1/M
    per_typical: Floats  # (hunter slot): 1/X̄
    interference: Floats  # (hunter slot)
    hill: float  # 1 where no response is sigmoid
    segment_start: Floats
    segment_length: Floats
    year_length: float


class State(NamedTuple):
    """Where a run stands, by slot."""

    log_biomass: Floats
    alive: Floats  # 1 or 0
    free: Floats  # 1, or 0 for what is dead or held constant
    extinction_time: Floats


class Scratch(NamedTuple):
    """Work space, allocated once for a run."""

    food: Floats  # (2 × slot): X, then X^hill for the sigmoid responses
    discovery: Floats  # (link block, lane): a(t)
    encounters: Floats  # (hunter slot, lane): the lanes add up to α
    effort: Floats  # (hunter slot): φ X/M
    gain: Floats  # (hunter slot): e α φ/M
    trial: Floats  # (slot): the log biomass at a stage, and after the last one at the end of the step
    weights: Floats  # (stage): how far the rates have moved through the segment
    slopes: Floats  # (stage, slot)
    curve: Floats  # (power, slot): the step's dense output
