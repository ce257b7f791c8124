"""The right-hand side: the one source of the model's equations.

    d ln X_j/dt = r_j − m_j − b_j X_j + e_j α_j φ_j/M_j − X_j^(q−1) Σ_i a_ji φ_i X_i/M_i

X is biomass, r the growth rate, m the mortality, b the self-regulation, e the conversion efficiency and M the body
mass. a_ji is the rate at which hunter i discovers food j, and q is the Hill exponent. α_j = Σ_k a_kj X_k^q is a
hunter's *encounters*, and φ is the share of them that its functional response lets it eat. Its *effort* is φ X/M.

On logarithms, biomass cannot turn negative, and an absolute error is a relative error of the biomass.
`budget_terms.py` has the terms that budgets add.
"""

from collections.abc import Callable

import numpy as np
from numba import boolean  # around a constant, it spares numba a compilation for that literal

from ..model.responses import LEAST_CROWDING, RESPONSES
from .budget_terms import biomass_to_power, digest, gather_supply, seasonal_crowding, store_exponential, with_supply
from .compiler.compiling import compiled, inlined
from .compiler.vector import WIDTH, Vector, flags, load, splat, store
from .lanes import of_members, summed_encounters
from .rates import entries_of, forcing_weight, rate_at
from .system import EFFICIENCY, HANDLING_TIME, NET_GROWTH, SELF_REGULATION, BudgetTerms, Scratch, State, System

# The relative rise in crowding by which the slope of φ is estimated.
_CROWDING_SHIFT = 1e-4
_Factor = Callable[[int, Vector, Vector, Vector], Vector]


def _factor_from(index: int) -> _Factor:
    """Build the function that gives φ for any of the responses from `index` on in RESPONSES.

    It is a chain of branches, because numba cannot cache functions that are passed as data.
    """
    this_factor = inlined(list(RESPONSES.values())[index].factor)
    if index == len(RESPONSES) - 1:
        return inlined(lambda response, load, crowding, c: splat(this_factor(load, crowding, c)))
    later_factors = _factor_from(index + 1)

    def factor(response: int, load: Vector, crowding: Vector, c: Vector) -> Vector:
        if response == index:
            return splat(this_factor(load, crowding, c))
        return later_factors(response, load, crowding, c)

    return inlined(factor)


_response_factor = _factor_from(0)


@inlined
def _risk(system: System, scratch: Scratch, food_block: int) -> Vector:
    """Return the risk of being eaten, Σ a φ X_i/M_i over the hunters, for a block of `scratch.food`.

    Each food collects from its hunters, which is much faster than each hunter writing to its foods.
    """
    risk = splat(0.0)
    for attack in entries_of(system.first_attack, food_block):
        effort = of_members(system, scratch.effort, system.attack_hunter[attack])
        risk += effort * load(scratch.discovery, system.attack_link[attack])
    return risk


@inlined
def set_biomass(system: System, state: State, scratch: Scratch) -> None:
    """Fill `scratch.food` with the biomasses whose logarithms are in `scratch.trial`, and with 0 for the dead."""
    # In a loop that does nothing else, the processor works on several exponentials at once.
    for slot in range(0, len(scratch.trial), WIDTH):
        biomass = np.where(flags(state.alive, slot), np.exp(load(scratch.trial, slot)), 0.0)
        store_exponential(system.budget, scratch, slot, biomass)


@inlined
def _note_intake(
    terms: BudgetTerms | None,
    scratch: Scratch,
    slot: int,
    encounters: Vector,
    factor: Vector,
    response: int,
    handling: Vector,
    crowding: Vector,
    interference: Vector,
) -> None:
    """For a budget, store the intake ΣF of a block of hunters, and how crowding lowers it: −d ln φ/d ln u.

    The stepper needs the second, because a budget's hunters limit themselves through φ, and not through b.
    """
    if terms is not None:
        store(scratch.food, 2 * len(scratch.trial) + slot, load(scratch.effort, slot) * encounters)
        store(terms.encounters, slot, encounters)
        crowded_factor = _response_factor(response, handling, crowding * (1.0 + _CROWDING_SHIFT), interference)
        store(terms.damping, slot, np.where(factor > 0.0, (1.0 - crowded_factor / factor) * (1 / _CROWDING_SHIFT), 0.0))


@inlined
def _digest_and_supply(terms: BudgetTerms | None, system: System, scratch: Scratch, weight: Vector) -> None:
    """For a budget, reduce the hunters' gains to what they digest, and work out what each pool is given.

    It must be called while `scratch.predation` holds the gains alone, before the losses are subtracted.
    """
    if terms is not None:
        if terms.digests:
            digest(terms, system, scratch, weight)
        for slot in range(0, len(scratch.effort), WIDTH):
            gain = load(scratch.predation, slot)
            encounters = load(terms.encounters, slot)
            if terms.digests:  # keep the digestible share of what the hunter encounters
                gain = np.where(encounters > 0.0, gain * (load(terms.digested, slot) / encounters), 0.0)
                store(scratch.predation, slot, gain)
            store(terms.damping, slot, gain * load(terms.damping, slot))
        gather_supply(terms, system, scratch, weight)


@inlined
def hunt(system: System, state: State, scratch: Scratch, weight: Vector, weight_is_new: bool) -> None:
    """Fill `scratch.effort` and `scratch.predation`, at the biomass in `scratch.trial` and `scratch.food`.

    Unless `weight_is_new`, the discovery rates of the last call still hold.
    """
    slots = len(state.alive)
    hunter_slots = len(scratch.effort)
    rates = system.hunting_rates
    discovery = system.discovery
    food = scratch.food
    is_sigmoid = system.hill != 1.0

    # Hunters with a sigmoid response see X^q, which is stored after X.
    if is_sigmoid:
        for slot in range(0, slots, WIDTH):
            power = biomass_to_power(system.budget, scratch, slot, system.hill)
            store(food, slots + slot, np.where(flags(state.alive, slot), power, 0.0))

    # Each hunter's encounters: α = Σ a X^q.
    for hunter in range(hunter_slots // len(system.members)):
        encounters = splat(0.0)
        for link in entries_of(system.first_link, hunter):
            if weight_is_new:
                rate = load(discovery, 2 * WIDTH * link) + weight * load(discovery, 2 * WIDTH * link + WIDTH)
                store(scratch.discovery, WIDTH * link, rate)
            else:
                rate = load(scratch.discovery, WIDTH * link)
            encounters += rate * load(food, system.link_food[link])
        store(scratch.encounters, WIDTH * hunter, encounters)

    # Each hunter's effort, φ X/M, and its gain, e α φ/M.
    for slot in range(0, hunter_slots, WIDTH):
        biomass = load(food, slot)
        encounters = summed_encounters(system, scratch, slot)
        per_mass = load(system.per_mass, slot)
        crowding = seasonal_crowding(system.budget, weight, slot, biomass * load(system.per_typical, slot))
        response = system.response[slot // WIDTH]
        interference = load(system.interference, slot)
        handling = rate_at(rates, slot, HANDLING_TIME, weight) * encounters
        crowding = np.maximum(crowding, LEAST_CROWDING)
        factor = _response_factor(response, handling, crowding, interference)
        store(scratch.effort, slot, factor * biomass * per_mass)
        store(scratch.predation, slot, factor * encounters * per_mass * rate_at(rates, slot, EFFICIENCY, weight))
        _note_intake(system.budget, scratch, slot, encounters, factor, response, handling, crowding, interference)
    _digest_and_supply(system.budget, system, scratch, weight)

    # Each food's loss, first to the hunters that see X, and then to those that see X^q.
    for block in range(slots // WIDTH):
        slot = block * WIDTH
        loss = _risk(system, scratch, block)
        store(scratch.predation, slot, load(scratch.predation, slot) - loss if slot < hunter_slots else -loss)
    if is_sigmoid:
        for slot in range(0, slots, WIDTH):
            scale = biomass_to_power(system.budget, scratch, slot, system.hill - 1.0)
            loss = scale * _risk(system, scratch, (slots + slot) // WIDTH)
            store(scratch.predation, slot, load(scratch.predation, slot) - loss)


@inlined
def growth_rate(system: System, state: State, scratch: Scratch, weight: Vector, slot: int) -> tuple[Vector, Vector]:
    """Return d ln X/dt of the block at `slot`, and its damping. `hunt` must have been called.

    The *damping* is the main part of how fast that growth rate falls as the species' ln X rises.
    """
    rates = system.species_rates
    regulation = rate_at(rates, slot, SELF_REGULATION, weight) * load(scratch.food, slot)
    growth = rate_at(rates, slot, NET_GROWTH, weight) - regulation + load(scratch.predation, slot)
    growth, damping = with_supply(system.budget, state, scratch, weight, slot, growth, regulation)
    return np.where(flags(state.free, slot), growth, 0.0), damping


@compiled
def take_slopes(system: System, state: State, scratch: Scratch, time: Vector) -> None:
    """Fill `scratch.slopes` with d ln X/dt at the present state, each member at its own `time`."""
    weight = forcing_weight(system, time)
    for slot in range(0, len(scratch.trial), WIDTH):
        store(scratch.trial, slot, load(state.log_biomass, slot))
    set_biomass(system, state, scratch)
    hunt(system, state, scratch, weight, boolean(True))
    for slot in range(0, len(scratch.trial), WIDTH):
        growth, _ = growth_rate(system, state, scratch, weight, slot)
        store(scratch.slopes, slot, growth)
