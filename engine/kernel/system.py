"""The arrays that the kernel works on.

The kernel computes on *vectors* of eight numbers at once, and each of the eight places in a vector is a *lane*. A
*member* is one of the runs of an ensemble. A single run is one member, and an ensemble is run eight members at a time.

Each species or resource has a *slot*, with the hunters first. A *block* is one vector of an array. Its lanes hold
either eight slots of a single run, or one slot of eight members. Either way, an array "by slot" is flat, with slot s
of member m at s × members + m. The hunters of a block share one functional response.

A *link block* holds one hunter's discovery rates on one block of foods, with 0 where it has no link.

A *segment* is a part of the year in which the rates move from one season's values to the next. A rate is stored as two
vectors: its value where the present segment starts, and its change over that segment. The forcing's *weight*, from 0
to 1, is the share of that change that has happened.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Flags, Floats

# Rows of `System.species_rates` and of `System.hunting_rates`.
NET_GROWTH, SELF_REGULATION = range(2)
HANDLING_TIME, EFFICIENCY = range(2)
# Rows of `BudgetTerms.food_rates`.
INFLOW, DIGESTIBILITY = range(2)
# The degree of the polynomial that follows each species. The order of the method is one higher.
DEGREE = 7


class BudgetTerms(NamedTuple):
    """The arrays that only budgets need, for the terms in `budget_terms.py`.

    A *supply block* holds what one receiving pool gets from one block of `Scratch.food`.
    """

    food_rates: Floats  # (block, row, 2, lane)
    typical_factor: Floats  # (hunter block, 1, 2, lane)
    supply: Floats  # (supply block, 1, 2, lane): τ or w
    first_supply: NDArray[np.uint32]  # (receiver + 1): where each receiver's supply blocks start
    donor: NDArray[np.uint32]  # (supply block): its place in `Scratch.food`
    receiver: NDArray[np.uint32]  # (receiver): its slot
    offset: Floats  # by slot: c, for a supplied pool, whose "log biomass" is ln(X + c)
    log_rare: Floats  # by slot: the threshold of such a pool, which is noted and does not kill
    digests: bool  # whether any digestibility is not 1
    # The rest is work space, by slot.
    with_offset: Floats  # X + c
    given: Floats  # what the pool is given in a unit of time
    damping: Floats  # how much `Scratch.predation` falls with the species' own ln X
    digestible: Floats  # twice: d X and d X^hill
    encounters: Floats  # α = Σ a X^q
    digested: Floats  # Σ d a X^q


class System(NamedTuple):
    """The rates and links of the model, as the equations read them."""

    members: tuple[int, ...]  # one entry or eight; as a tuple's length, their number is known when compiling
    species_rates: Floats  # (block, row, 2, lane)
    hunting_rates: Floats  # (hunter block, row, 2, lane)
    discovery: Floats  # (link block, 1, 2, lane)
    first_link: NDArray[np.uint32]  # (hunter + 1): where each hunter's link blocks start
    link_food: NDArray[np.uint32]  # (link block): its place in `Scratch.food`
    # An *attack* is a link block as its foods see it. The attacks are in the order of their foods.
    first_attack: NDArray[np.uint32]  # (block of `Scratch.food` + 1): where the attacks on each start
    attack_hunter: NDArray[np.uint32]  # (link block): its place in `Scratch.effort`
    attack_link: NDArray[np.uint32]  # (link block): its place in `Scratch.discovery`
    response: NDArray[np.uint32]  # (hunter block): the place in RESPONSES
    per_mass: Floats  # by hunter slot: 1/M
    per_typical: Floats  # by hunter slot: 1/X̄
    interference: Floats  # by hunter slot: c
    hill: float  # 1 where no response is sigmoid
    wave: Floats  # when the present segment starts, and its length
    drifts: bool  # whether rates change within a segment
    budget: BudgetTerms | None  # with None, numba compiles a kernel that has none of this


class Curve(NamedTuple):
    """The polynomials of the last step that was tried, as `curve.py` describes them."""

    terms: Floats  # (block, k, lane)
    adams_amount: Floats  # by slot: how much of the Adams correction is added
    backward_amount: Floats  # by slot: how much of the backward correction is added
    # In the lanes of each member:
    adams: Floats  # the one term of the Adams correction
    backward: Floats  # (k, lane): the terms of the backward correction
    ages: Floats  # (k, lane): how long before the start of the step each earlier point lies
    step: Floats  # the length of the step


class State(NamedTuple):
    """The present state of a run. All its arrays are by slot."""

    log_biomass: Floats
    alive: Flags
    free: Flags  # neither dead nor held constant
    extinction_time: Floats
    log_threshold: Floats
    curve: Curve


class Scratch(NamedTuple):
    """The work space of the kernel, which is allocated once for a run."""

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
    spare: Floats  # for values that one function leaves for the next
    crossing: Floats  # the fraction of the step at which the species falls below the threshold, or infinity
    # (k, lane), for the N of `curve.py`:
    areas: Floats  # its integral, with one more row
    heights: Floats  # step × its value at the end of the step
    shifts: Floats  # the share of the next term that joins this one
    # By member:
    time: Floats  # when the step starts
    step: Floats  # the length of the step
    end: Floats  # the time up to which the step counts, which is its start if it was rejected
    moves_on: Floats  # 1 if the step follows an accepted one, else 0
    fraction: Floats  # a fraction of the step, or a flag, on its way from the members' records into a vector
    largest: Floats  # the result of the last call of `note_largest`


class Limits(NamedTuple):
    """The accuracy of a run, and the conditions on which the loop returns to Python."""

    rtol: float  # the error that a step may make in a log biomass
    log_ceiling: float  # growth past this counts as unbounded
    hill: float  # the model's: unlike `System.hill`, it does not depend on who is alive in the other members
    steps_per_call: int  # Python gets control back this often, for Ctrl-C
    pause_at: float = math.inf  # Python also gets control back after the step that passes this time
