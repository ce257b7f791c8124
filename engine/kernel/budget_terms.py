"""The terms that a budget adds to `equations.py`: digestibility, inflow, transfers and waste.

    dX_j/dt = X_j g_j + S_j,    S_j = J_j + Σ_k τ_kj X_k + Σ_i w_ij Σ_k F_ki

What a pool gives away, X_j Σ_k τ_jk, is packed with its mortality. Each function takes the terms as its first argument,
because that is where numba drops the branch for None before it compiles.
"""

import numpy as np
from numba import intp  # around a constant, it spares numba a compilation for that literal

from .compiler.compiling import inlined
from .compiler.vector import WIDTH, Vector, flags, load, splat, store
from .lanes import of_members, store_sum, summed_encounters
from .rates import between, lone_rate, rate_at
from .system import DIGESTIBILITY, INFLOW, BudgetTerms, Scratch, State, System

_TINY = 1e-260


@inlined
def without_offset(terms: BudgetTerms | None, slot: int, value: Vector) -> Vector:
    """X from the exponential of the kernel's log biomass."""
    if terms is None:
        return value
    return np.maximum(value - load(terms.offset, slot), 0.0)


@inlined
def load_exponential(terms: BudgetTerms | None, scratch: Scratch, slot: int) -> Vector:
    if terms is None:
        return load(scratch.food, slot)
    return load(terms.with_offset, slot)


@inlined
def store_exponential(terms: BudgetTerms | None, scratch: Scratch, slot: int, value: Vector) -> None:
    store(scratch.food, slot, without_offset(terms, slot, value))
    if terms is not None:
        store(terms.with_offset, slot, value)


@inlined
def raised(terms: BudgetTerms | None, scratch: Scratch, slot: int, power: float) -> Vector:
    """X to a power."""
    if terms is None:
        return np.exp(power * load(scratch.trial, slot))
    return np.maximum(load(scratch.food, slot), _TINY) ** power


@inlined
def in_season(terms: BudgetTerms | None, weight: Vector, slot: int, crowding: Vector) -> Vector:
    """u against the season's typical biomass."""
    if terms is None:
        return crowding
    return crowding / lone_rate(terms.typical_factor, slot, weight)


@inlined
def digest(terms: BudgetTerms, system: System, scratch: Scratch, weight: Vector) -> None:
    """Fill `terms.digested`. It overwrites the encounters."""
    slots = len(scratch.trial)
    for slot in range(0, slots, WIDTH):
        share = rate_at(terms.own_rates, slot, DIGESTIBILITY, weight)
        for place in (slot, slots + slot):
            store(terms.digestible, place, share * load(scratch.food, place))
    for hunter in range(len(scratch.effort) // len(system.members)):
        met = splat(0.0)
        for link in between(system.first_link, hunter):
            met += load(scratch.discovery, WIDTH * link) * load(terms.digestible, system.link_food[link])
        store(scratch.encounters, WIDTH * hunter, met)
    for slot in range(0, len(scratch.effort), WIDTH):
        store(terms.digested, slot, summed_encounters(system, scratch, slot))


@inlined
def gather_supply(terms: BudgetTerms, system: System, scratch: Scratch, weight: Vector) -> None:
    """Fill `terms.given`, less the inflow."""
    rates = terms.supply
    for receiver in range(len(terms.receiver)):
        given = splat(0.0)
        for block in between(terms.first_supply, receiver):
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
    """From g and b X: the slope of ln(X + c), and how much that falls with ln(X + c)."""
    if terms is None:
        return growth, regulation
    supply = load(terms.given, slot) + rate_at(terms.own_rates, slot, INFLOW, weight)
    per_total = 1.0 / np.maximum(load(terms.with_offset, slot), _TINY)
    offset_share = load(terms.offset, slot) * per_total
    slope = growth * np.where(offset_share > 0.0, load(scratch.food, slot) * per_total, 1.0) + supply * per_total
    damping = regulation + load(terms.damping, slot) + supply * per_total - offset_share * growth
    return slope, np.where(flags(state.free, slot), np.maximum(damping, 0.0), 0.0)


@inlined
def note_the_rare(terms: BudgetTerms | None, system: System, state: State, scratch: Scratch) -> None:
    """After a step: when a supplied pool fell below its threshold, or NaN if it is above."""
    if terms is not None:
        time, end = of_members(system, scratch.time, intp(0)), of_members(system, scratch.end, intp(0))
        for slot in range(0, len(scratch.trial), WIDTH):
            rare, noted = load(terms.log_rare, slot), load(state.extinction_time, slot)
            before, after = load(state.log_biomass, slot) - rare, load(scratch.arrival, slot) - rare
            fell = np.where(before < 0.0, noted, time + (end - time) * before / (before - after))
            changed = np.where(flags(state.free, slot), np.where(after < 0.0, fell, np.nan), noted)
            store(state.extinction_time, slot, np.where(end > time, changed, noted))


@inlined
def felt_anyway(terms: BudgetTerms | None) -> float:
    """A death also stops what the species gave to others, so it always cuts the step."""
    if terms is None:
        return 0.0
    return np.inf
