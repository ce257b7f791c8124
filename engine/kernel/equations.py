"""The right-hand side: the one source of the model's equations.

    d ln X_j/dt = r_j − m_j − b_j X_j + e_j α_j φ_j/M_j − X_j^(q−1) Σ_i a_ji φ_i X_i/M_i

On logarithms, biomass cannot turn negative, and an absolute error is a relative error of the biomass.
`budget_terms.py` has the terms that budgets add.
"""

from collections.abc import Callable

import numpy as np
from numba import boolean  # around a constant, it spares numba a compilation for that literal

from ..model.responses import LEAST_CROWDING, RESPONSES
from .budget_terms import digest, gather_supply, in_season, raised, store_exponential, with_supply
from .compiler.compiling import compiled, inlined
from .compiler.vector import WIDTH, Vector, flags, load, splat, store
from .lanes import of_members, summed_encounters
from .rates import between, forcing_weight, rate_at
from .system import EFFICIENCY, HANDLING_TIME, NET_GROWTH, SELF_REGULATION, BudgetTerms, Scratch, State, System

_SHIFT = 1e-4
_Factor = Callable[[int, Vector, Vector, Vector], Vector]


def _factor_from(index: int) -> _Factor:
    """φ for the responses from `index` on, as a chain of branches: numba cannot cache functions passed as data."""
    own = inlined(list(RESPONSES.values())[index].factor)
    if index == len(RESPONSES) - 1:
        return inlined(lambda response, load, crowding, c: splat(own(load, crowding, c)))
    others = _factor_from(index + 1)

    def factor(response: int, load: Vector, crowding: Vector, c: Vector) -> Vector:
        if response == index:
            return splat(own(load, crowding, c))
        return others(response, load, crowding, c)

    return inlined(factor)


_response_factor = _factor_from(0)


@inlined
def _risk(system: System, scratch: Scratch, food_block: int) -> Vector:
    """Σ a φ X_i/M_i over the hunters of a block of `scratch.food`. Gathering is much faster than scattering."""
    risk = splat(0.0)
    for attack in between(system.first_attack, food_block):
        risk += of_members(system, scratch.effort, system.attack_hunter[attack]) * load(
            scratch.discovery, system.attack_link[attack]
        )
    return risk


@inlined
def set_biomass(system: System, state: State, scratch: Scratch) -> None:
    """From `scratch.trial`. In a loop of their own, several exponentials are under way at once."""
    for slot in range(0, len(scratch.trial), WIDTH):
        store_exponential(
            system.budget, scratch, slot, np.where(flags(state.alive, slot), np.exp(load(scratch.trial, slot)), 0.0)
        )


@inlined
def _note_intake(
    terms: BudgetTerms | None,
    scratch: Scratch,
    slot: int,
    met: Vector,
    factor: Vector,
    response: int,
    handling: Vector,
    crowding: Vector,
    strength: Vector,
) -> None:
    """ΣF, and −d ln φ/d ln u. A budget's hunters limit themselves through φ, and not through b."""
    if terms is not None:
        store(scratch.food, 2 * len(scratch.trial) + slot, load(scratch.effort, slot) * met)
        store(terms.met, slot, met)
        crowded = _response_factor(response, handling, crowding * (1.0 + _SHIFT), strength)
        store(terms.damping, slot, np.where(factor > 0.0, (1.0 - crowded / factor) * (1 / _SHIFT), 0.0))


@inlined
def _exchange(terms: BudgetTerms | None, system: System, scratch: Scratch, weight: Vector) -> None:
    """While `scratch.predation` holds the hunters' gains alone."""
    if terms is not None:
        if terms.digests:
            digest(terms, system, scratch, weight)
        for slot in range(0, len(scratch.effort), WIDTH):
            gain, met = load(scratch.predation, slot), load(terms.met, slot)
            if terms.digests:
                gain = np.where(met > 0.0, gain * (load(terms.digested, slot) / met), 0.0)
                store(scratch.predation, slot, gain)
            store(terms.damping, slot, gain * load(terms.damping, slot))
        gather_supply(terms, system, scratch, weight)


@inlined
def hunt(system: System, state: State, scratch: Scratch, weight: Vector, weight_is_new: bool) -> None:
    """Fill `scratch.effort` and `scratch.predation`, at the biomass in `scratch.trial` and `scratch.food`.

    Unless `weight_is_new`, the discovery rates of the last call still hold.
    """
    slots = len(state.alive)
    hunters = len(scratch.effort)
    rates, discovery, food = system.hunting_rates, system.discovery, scratch.food
    sigmoid = system.hill != 1.0

    if sigmoid:
        for slot in range(0, slots, WIDTH):
            power = raised(system.budget, scratch, slot, system.hill)
            store(food, slots + slot, np.where(flags(state.alive, slot), power, 0.0))

    # α = Σ a X^q
    for hunter in range(hunters // len(system.members)):
        met = splat(0.0)
        for link in between(system.first_link, hunter):
            if weight_is_new:
                rate = load(discovery, 2 * WIDTH * link) + weight * load(discovery, 2 * WIDTH * link + WIDTH)
                store(scratch.discovery, WIDTH * link, rate)
            else:
                rate = load(scratch.discovery, WIDTH * link)
            met += rate * load(food, system.link_food[link])
        store(scratch.encounters, WIDTH * hunter, met)

    for slot in range(0, hunters, WIDTH):
        biomass, met, per_mass = load(food, slot), summed_encounters(system, scratch, slot), load(system.per_mass, slot)
        crowding = in_season(system.budget, weight, slot, biomass * load(system.per_typical, slot))
        response, strength = system.response[slot // WIDTH], load(system.interference, slot)
        handling, crowding = rate_at(rates, slot, HANDLING_TIME, weight) * met, np.maximum(crowding, LEAST_CROWDING)
        factor = _response_factor(response, handling, crowding, strength)
        store(scratch.effort, slot, factor * biomass * per_mass)
        store(scratch.predation, slot, factor * met * per_mass * rate_at(rates, slot, EFFICIENCY, weight))
        _note_intake(system.budget, scratch, slot, met, factor, response, handling, crowding, strength)
    _exchange(system.budget, system, scratch, weight)

    for block in range(slots // WIDTH):
        slot, loss = block * WIDTH, _risk(system, scratch, block)
        store(scratch.predation, slot, load(scratch.predation, slot) - loss if slot < hunters else -loss)
    if sigmoid:
        for slot in range(0, slots, WIDTH):
            scale = raised(system.budget, scratch, slot, system.hill - 1.0)
            loss = scale * _risk(system, scratch, (slots + slot) // WIDTH)
            store(scratch.predation, slot, load(scratch.predation, slot) - loss)


@inlined
def growth_rate(system: System, state: State, scratch: Scratch, weight: Vector, slot: int) -> tuple[Vector, Vector]:
    """After `hunt`: d ln X/dt of the block at `slot`, and the main part of how that falls with ln X."""
    rates = system.own_rates
    regulation = rate_at(rates, slot, SELF_REGULATION, weight) * load(scratch.food, slot)
    growth = rate_at(rates, slot, NET_GROWTH, weight) - regulation + load(scratch.predation, slot)
    growth, damping = with_supply(system.budget, state, scratch, weight, slot, growth, regulation)
    return np.where(flags(state.free, slot), growth, 0.0), damping


@compiled
def take_slopes(system: System, state: State, scratch: Scratch, time: Vector) -> None:
    """Fill `scratch.slopes` at the state."""
    weight = forcing_weight(system, time)
    for slot in range(0, len(scratch.trial), WIDTH):
        store(scratch.trial, slot, load(state.log_biomass, slot))
    set_biomass(system, state, scratch)
    hunt(system, state, scratch, weight, boolean(True))
    for slot in range(0, len(scratch.trial), WIDTH):
        store(scratch.slopes, slot, growth_rate(system, state, scratch, weight, slot)[0])
