"""The arrays that the kernel works on.

Each species or resource has a *slot*, with the hunters first. A *block* is one vector, and its eight lanes hold either
eight slots of a single run, or one slot of eight members of an ensemble. Either way, an array "by slot" is flat, with
slot s of member m at s × members + m. The hunters of a block share one response.

A *link block* holds one hunter's discovery rates on one block of foods, with 0 where it has no link. A rate is stored
as two vectors: its value where the present segment of the year starts, and its change over that segment.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Flags, Floats

# Rows of `System.own_rates` and of `System.hunting_rates`.
NET_GROWTH, SELF_REGULATION = range(2)
HANDLING_TIME, EFFICIENCY = range(2)
# Rows of `BudgetTerms.own_rates`.
INFLOW, DIGESTIBILITY = range(2)
# Of the polynomial that follows each species. The method has one order more.
DEGREE = 7


class BudgetTerms(NamedTuple):
    """What only budgets need. A *supply block* holds what one receiver gets from one block of `Scratch.food`."""

    own_rates: Floats  # (block, row, 2, lane)
    typical_factor: Floats  # (hunter block, 1, 2, lane)
    supply: Floats  # (supply block, 1, 2, lane): τ or w
    first_supply: NDArray[np.uint32]  # (receiver + 1)
    donor: NDArray[np.uint32]  # (supply block): its place in `Scratch.food`
    receiver: NDArray[np.uint32]  # its slot
    offset: Floats  # by slot: c, for a supplied pool, whose "log biomass" is ln(X + c)
    log_rare: Floats  # by slot: the threshold of such a pool, which is noted and does not kill
    digests: bool  # whether any digestibility is not 1
    # Work space, by slot:
    with_offset: Floats  # X + c
    given: Floats  # what the pool is given in a unit of time
    damping: Floats  # how much `Scratch.predation` falls with the species' own ln X
    digestible: Floats  # twice: d X and d X^hill
    met: Floats  # α
    digested: Floats  # Σ d a X^q


class System(NamedTuple):
    """The equations' constants."""

    members: tuple[int, ...]  # one entry or eight; as a tuple's length, their number is known when compiling
    own_rates: Floats  # (block, row, 2, lane)
    hunting_rates: Floats  # (hunter block, row, 2, lane)
    discovery: Floats  # (link block, 1, 2, lane)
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
    wave: Floats  # when the present segment starts, and its length
    drifts: bool  # whether rates change within a segment
    budget: BudgetTerms | None  # with None, numba compiles a kernel that has none of this


class Curve(NamedTuple):
    """The last step that was tried, as `curve.py` describes it."""

    terms: Floats  # (block, k, lane)
    adams_amount: Floats  # by slot
    backward_amount: Floats  # by slot
    # In the lanes of each member:
    adams: Floats  # its one term
    backward: Floats  # (k, lane): its terms
    ages: Floats  # (k, lane): how long before the start of the step each earlier point lies
    step: Floats


class State(NamedTuple):
    """Where a run stands, by slot."""

    log_biomass: Floats
    alive: Flags
    free: Flags  # neither dead nor held constant
    extinction_time: Floats
    log_threshold: Floats
    curve: Curve


class Scratch(NamedTuple):
    """Work space, allocated once for a run."""

    food: Floats  # twice by slot: X, then X^hill for the sigmoid responses; with a budget, then the intake ΣF
    discovery: Floats  # (link block, lane): a(t)
    encounters: Floats  # (hunter, lane): α, or in a single run its parts
    effort: Floats  # by hunter slot: φ X/M
    # By slot:
    predation: Floats  # its part of d ln X/dt: what the species gains by eating, less what it loses by being eaten
    trial: Floats  # the log biomass at which the equations are taken
    slopes: Floats  # d ln X/dt there, when it is taken outside a step
    pace: Floats  # step × the slope of the predicted curve at its end
    arrival: Floats  # the log biomass at the end of the step
    spare: Floats  # for the search for deaths
    crossing: Floats  # the fraction of the step at which the species falls below the threshold, or infinity
    # (k, lane), for the N of `curve.py`:
    areas: Floats  # its integral, with one more row
    heights: Floats  # step × its value at the end of the step
    shifts: Floats  # the share of the next term that joins this one
    # By member:
    time: Floats  # at which the step starts
    step: Floats
    end: Floats  # up to which the step counts; its start if it was rejected
    moves_on: Floats  # 1 if the step follows an accepted one, else 0
    fraction: Floats  # of the step
    reading: Floats  # what `note_largest` found


class Limits(NamedTuple):
    rtol: float
    log_ceiling: float  # growth past this counts as unbounded
    hill: float  # the model's: unlike `System.hill`, it does not depend on who is alive in the other members
    steps_per_call: int  # Python gets control back this often, for Ctrl-C
    pause_at: float = math.inf  # and after the step that passes this time
