"""The right-hand side: the one source of the model's equations.

    d ln X_j/dt = r_j − m_j − b_j X_j + e_j α_j φ_j/M_j − X_j^(q−1) Σ_i a_ji φ_i X_i/M_i

On logarithms, biomass cannot turn negative, and an absolute error is a relative error of the biomass.
"""

from collections.abc import Callable

import numpy as np

from ..responses import LEAST_CROWDING, RESPONSES
from .compiling import inlined
from .lanes import of_members, summed_encounters
from .system import EFFICIENCY, HANDLING_TIME, NET_GROWTH, RATE_COUNT, SELF_REGULATION, Scratch, State, System
from .vector import WIDTH, Vector, cos_pi, load, splat, store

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
def forcing_weight(elapsed: Vector, segment_length: float) -> Vector:
    # A hair too wide and then clipped, so that rounding leaves no flux on a link at a season in which it is 0.
    return np.minimum(np.maximum(0.5 - (0.5 + 1e-15) * cos_pi(elapsed / segment_length), 0.0), 1.0)


@inlined
def _rate(rates: Vector, slot: int, row: int, weight: Vector) -> Vector:
    at = 2 * (slot * RATE_COUNT + row * WIDTH)
    return load(rates, at) + weight * load(rates, at + WIDTH)


@inlined
def _risk(system: System, scratch: Scratch, food_block: int) -> Vector:
    """Σ a φ X_i/M_i over the hunters of a block of `scratch.food`. Gathering is much faster than scattering."""
    risk = splat(0.0)
    for attack in range(system.first_attack[food_block], system.first_attack[food_block + 1]):
        risk += of_members(system, scratch.effort, system.attack_hunter[attack]) * load(
            scratch.discovery, system.attack_link[attack]
        )
    return risk


@inlined
def set_trial(state: State, scratch: Scratch, slot: int, log_biomass: Vector) -> None:
    store(scratch.trial, slot, log_biomass)
    store(scratch.food, slot, np.exp(log_biomass) * load(state.alive, slot))


@inlined
def growth_rates(
    system: System, state: State, scratch: Scratch, segment: int, weight: Vector, weight_is_new: bool, stage: int
) -> None:
    """Write d ln X/dt at the point that `set_trial` gave to `scratch.slopes[stage]`.

    Unless `weight_is_new`, the discovery rates of the last call still hold.
    """
    slots = len(state.alive)
    hunters = len(scratch.effort)
    rates, discovery, food = system.rates[segment], system.discovery[segment], scratch.food
    sigmoid = system.hill != 1.0

    if sigmoid:
        for slot in range(0, slots, WIDTH):
            store(food, slots + slot, np.exp(system.hill * load(scratch.trial, slot)) * load(state.alive, slot))

    # α = Σ a X^q
    for hunter in range(hunters // len(system.members)):
        met = splat(0.0)
        for link in range(system.first_link[hunter], system.first_link[hunter + 1]):
            if weight_is_new:
                rate = load(discovery, 2 * WIDTH * link) + weight * load(discovery, 2 * WIDTH * link + WIDTH)
                store(scratch.discovery, WIDTH * link, rate)
            else:
                rate = load(scratch.discovery, WIDTH * link)
            met += rate * load(food, system.link_food[link])
        store(scratch.encounters, WIDTH * hunter, met)

    for slot in range(0, hunters, WIDTH):
        biomass, met, per_mass = load(food, slot), summed_encounters(system, scratch, slot), load(system.per_mass, slot)
        factor = _response_factor(
            system.response[slot // WIDTH],
            _rate(rates, slot, HANDLING_TIME, weight) * met,
            np.maximum(biomass * load(system.per_typical, slot), LEAST_CROWDING),
            load(system.interference, slot),
        )
        store(scratch.effort, slot, factor * biomass * per_mass)
        store(scratch.gain, slot, factor * met * per_mass * _rate(rates, slot, EFFICIENCY, weight))

    for block in range(slots // WIDTH):
        slot = block * WIDTH
        growth = _rate(rates, slot, NET_GROWTH, weight) - _rate(rates, slot, SELF_REGULATION, weight) * load(food, slot)
        if slot < hunters:
            growth += load(scratch.gain, slot)
        growth -= _risk(system, scratch, block)
        if sigmoid:
            scale = np.exp((system.hill - 1.0) * load(scratch.trial, slot))
            growth -= scale * _risk(system, scratch, slots // WIDTH + block)
        store(scratch.slopes, stage * slots + slot, np.where(load(state.free, slot) > 0.0, growth, 0.0))
