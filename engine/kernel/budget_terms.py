"""The terms that a budget adds to `equations.py`: digestibility, inflow, transfers and waste.

    dX_j/dt = X_j g_j + S_j,    S_j = J_j + Σ_k τ_kj X_k + Σ_i w_ij Σ_k F_ki

g is the growth rate of `equations.py`, and S the *supply*: the inflow J, the transfers τ from other pools, and the
share w of each hunter's intake that it passes on as waste. What a pool gives away, X_j Σ_k τ_jk, is packed with its
mortality. A supplied pool can be empty, so the kernel follows ln(X + c) for it, where c is a small *offset*.

Each function takes the terms as an argument, which is None for a model that is no budget. Only for an argument does
numba drop the branch for None before it compiles.
"""

import numpy as np
from numba import intp  # around a constant, it spares numba a compilation for that literal

from .compiler.compiling import inlined
from .compiler.vector import WIDTH, Vector, flags, load, splat, store
from .lanes import of_members, store_sum, summed_encounters
from .rates import entries_of, lone_rate, rate_at
from .system import DIGESTIBILITY, INFLOW, BudgetTerms, Scratch, State, System

# A biomass is raised to this before it is a divisor or the base of a power.
_TINY = 1e-260


@inlined
def without_offset(terms: BudgetTerms | None, slot: int, value: Vector) -> Vector:
    """Return the biomass X of the block at `slot`, where `value` is X + c."""
    if terms is None:
        return value
    return np.maximum(value - load(terms.offset, slot), 0.0)


@inlined
def load_exponential(terms: BudgetTerms | None, scratch: Scratch, slot: int) -> Vector:
    """Return X + c for the block at `slot`, as `store_exponential` left it."""
    if terms is None:
        return load(scratch.food, slot)
    return load(terms.with_offset, slot)


@inlined
def store_exponential(terms: BudgetTerms | None, scratch: Scratch, slot: int, value: Vector) -> None:
    """Store `value`, which is X + c for the block at `slot`, and put X itself in `scratch.food`."""
    store(scratch.food, slot, without_offset(terms, slot, value))
    if terms is not None:
        store(terms.with_offset, slot, value)


@inlined
def biomass_to_power(terms: BudgetTerms | None, scratch: Scratch, slot: int, power: float) -> Vector:
    """Return X to a power, for the block at `slot`."""
    if terms is None:
        return np.exp(power * load(scratch.trial, slot))
    return np.maximum(load(scratch.food, slot), _TINY) ** power


@inlined
def seasonal_crowding(terms: BudgetTerms | None, weight: Vector, slot: int, crowding: Vector) -> Vector:
    """Return the crowding u relative to the season's typical biomass, given that relative to the year's."""
    if terms is None:
        return crowding
    return crowding / lone_rate(terms.typical_factor, slot, weight)


@inlined
def digest(terms: BudgetTerms, system: System, scratch: Scratch, weight: Vector) -> None:
    """Fill `terms.digested` with each hunter's encounters, weighted by the digestibility of each food.

    It uses `scratch.encounters` as work space.
    """
    slots = len(scratch.trial)
    for slot in range(0, slots, WIDTH):
        digestibility = rate_at(terms.food_rates, slot, DIGESTIBILITY, weight)
        for place in (slot, slots + slot):
            store(terms.digestible, place, digestibility * load(scratch.food, place))
    for hunter in range(len(scratch.effort) // len(system.members)):
        digested = splat(0.0)
        for link in entries_of(system.first_link, hunter):
            digested += load(scratch.discovery, WIDTH * link) * load(terms.digestible, system.link_food[link])
        store(scratch.encounters, WIDTH * hunter, digested)
    for slot in range(0, len(scratch.effort), WIDTH):
        store(terms.digested, slot, summed_encounters(system, scratch, slot))


@inlined
def gather_supply(terms: BudgetTerms, system: System, scratch: Scratch, weight: Vector) -> None:
    """Fill `terms.given` with the transfers and the waste that each pool receives. The inflow is added later."""
    rates = terms.supply
    for receiver in range(len(terms.receiver)):
        given = splat(0.0)
        for block in entries_of(terms.first_supply, receiver):
            given += lone_rate(rates, WIDTH * block, weight) * load(scratch.food, terms.donor[block])
        store_sum(system, terms.given, terms.receiver[receiver], given)


@inlined
def with_supply(
    terms: BudgetTerms | None,
    state: State,
    scratch: Scratch,
    weight: Vector,
    slot: int,
    growth: Vector,
    regulation: Vector,
) -> tuple[Vector, Vector]:
    """Return the slope of ln(X + c) and its damping, given the growth rate g and the `regulation` b X."""
    if terms is None:
        return growth, regulation
    supply = load(terms.given, slot) + rate_at(terms.food_rates, slot, INFLOW, weight)
    per_total = 1.0 / np.maximum(load(terms.with_offset, slot), _TINY)
    offset_share = load(terms.offset, slot) * per_total
    slope = growth * np.where(offset_share > 0.0, load(scratch.food, slot) * per_total, 1.0) + supply * per_total
    damping = regulation + load(terms.damping, slot) + supply * per_total - offset_share * growth
    return slope, np.where(flags(state.free, slot), np.maximum(damping, 0.0), 0.0)


@inlined
def note_the_rare(terms: BudgetTerms | None, system: System, state: State, scratch: Scratch) -> None:
    """After a step, set each supplied pool's extinction time to when it fell below its threshold, or NaN if above."""
    if terms is not None:
        start = of_members(system, scratch.time, intp(0))
        end = of_members(system, scratch.end, intp(0))
        for slot in range(0, len(scratch.trial), WIDTH):
            log_rare = load(terms.log_rare, slot)
            old_time = load(state.extinction_time, slot)
            margin_before = load(state.log_biomass, slot) - log_rare
            margin_after = load(scratch.arrival, slot) - log_rare
            was_rare = margin_before < 0.0
            # The margin is taken to change along a straight line within the step.
            crossing_time = start + (end - start) * margin_before / (margin_before - margin_after)
            rare_since = np.where(was_rare, old_time, crossing_time)
            # Only a free pool's time changes, and only in a member whose step was accepted, so that end > start.
            new_time = np.where(flags(state.free, slot), np.where(margin_after < 0.0, rare_since, np.nan), old_time)
            store(state.extinction_time, slot, np.where(end > start, new_time, old_time))


@inlined
def felt_anyway(terms: BudgetTerms | None) -> float:
    """Return what to add to the effect of a death on the other species: infinity for a budget, and otherwise 0.

    In a budget, a death also stops what the species gave to others, so it must always cut the step short.
    """
    if terms is None:
        return 0.0
    return np.inf
