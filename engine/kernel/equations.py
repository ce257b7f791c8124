"""The right-hand side: the one source of the model's equations.

    d ln X_j/dt = r_j − m_j − b_j X_j + e_j α_j φ_j/M_j − X_j^(q−1) Σ_i a_ji φ_i X_i/M_i

On logarithms, biomass cannot turn negative, and an absolute error is a relative error of the biomass.
"""

from collections.abc import Callable

import numpy as np
from numba import boolean  # around a constant, it spares numba a compilation for that literal
from numpy.typing import NDArray

from ..model.responses import LEAST_CROWDING, RESPONSES
from .compiler.compiling import compiled, inlined
from .compiler.vector import WIDTH, Vector, cos_pi, flags, load, splat, store
from .lanes import of_members, summed_encounters
from .system import EFFICIENCY, HANDLING_TIME, NET_GROWTH, SELF_REGULATION, Scratch, State, System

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
def forcing_weight(system: System, segment: int, elapsed: Vector) -> Vector:
    """How far the rates have moved through the segment."""
    if not system.drifts:
        return splat(0.0)
    cosine = cos_pi(elapsed / system.segment_length[segment])
    # A hair too wide and then clipped, so that rounding leaves no flux on a link at a season in which it is 0.
    return np.minimum(np.maximum(0.5 - (0.5 + 1e-15) * cosine, 0.0), 1.0)


@inlined
def _rate(rates: Vector, slot: int, row: int, weight: Vector) -> Vector:
    at = 2 * (2 * slot + row * WIDTH)
    return load(rates, at) + weight * load(rates, at + WIDTH)


@inlined
def _between(firsts: NDArray[np.uint32], at: int) -> range:
    """Unsigned indices spare numba its test for negative ones."""
    return range(firsts[np.uintp(at)], firsts[np.uintp(at + 1)])


@inlined
def _risk(system: System, scratch: Scratch, food_block: int) -> Vector:
    """Σ a φ X_i/M_i over the hunters of a block of `scratch.food`. Gathering is much faster than scattering."""
    risk = splat(0.0)
    for attack in _between(system.first_attack, food_block):
        risk += of_members(system, scratch.effort, system.attack_hunter[attack]) * load(
            scratch.discovery, system.attack_link[attack]
        )
    return risk


@inlined
def set_biomass(state: State, scratch: Scratch) -> None:
    """From `scratch.trial`. In a loop of their own, several exponentials are under way at once."""
    for slot in range(0, len(scratch.trial), WIDTH):
        store(scratch.food, slot, np.where(flags(state.alive, slot), np.exp(load(scratch.trial, slot)), 0.0))


@inlined
def hunt(system: System, state: State, scratch: Scratch, segment: int, weight: Vector, weight_is_new: bool) -> None:
    """Fill `scratch.effort` and `scratch.predation`, at the biomass in `scratch.trial` and `scratch.food`.

    Unless `weight_is_new`, the discovery rates of the last call still hold.
    """
    slots = len(state.alive)
    hunters = len(scratch.effort)
    rates, discovery, food = system.hunting_rates[segment], system.discovery[segment], scratch.food
    sigmoid = system.hill != 1.0

    if sigmoid:
        for slot in range(0, slots, WIDTH):
            raised = np.exp(system.hill * load(scratch.trial, slot))
            store(food, slots + slot, np.where(flags(state.alive, slot), raised, 0.0))

    # α = Σ a X^q
    for hunter in range(hunters // len(system.members)):
        met = splat(0.0)
        for link in _between(system.first_link, hunter):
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
        store(scratch.predation, slot, factor * met * per_mass * _rate(rates, slot, EFFICIENCY, weight))

    for block in range(slots // WIDTH):
        slot, loss = block * WIDTH, _risk(system, scratch, block)
        store(scratch.predation, slot, load(scratch.predation, slot) - loss if slot < hunters else -loss)
    if sigmoid:
        for slot in range(0, slots, WIDTH):
            scale = np.exp((system.hill - 1.0) * load(scratch.trial, slot))
            loss = scale * _risk(system, scratch, (slots + slot) // WIDTH)
            store(scratch.predation, slot, load(scratch.predation, slot) - loss)


@inlined
def growth_rate(
    system: System, state: State, scratch: Scratch, segment: int, weight: Vector, slot: int
) -> tuple[Vector, Vector]:
    """After `hunt`: d ln X/dt of the block at `slot`, and its part b X."""
    rates = system.own_rates[segment]
    regulation = _rate(rates, slot, SELF_REGULATION, weight) * load(scratch.food, slot)
    growth = _rate(rates, slot, NET_GROWTH, weight) - regulation + load(scratch.predation, slot)
    return np.where(flags(state.free, slot), growth, 0.0), regulation


@compiled
def take_slopes(system: System, state: State, scratch: Scratch, segment: int, elapsed: Vector) -> None:
    """Fill `scratch.slopes` at the state. `elapsed` is the time since the segment began."""
    weight = forcing_weight(system, segment, elapsed)
    for slot in range(0, len(scratch.trial), WIDTH):
        store(scratch.trial, slot, load(state.log_biomass, slot))
    set_biomass(state, scratch)
    hunt(system, state, scratch, segment, weight, boolean(True))
    for slot in range(0, len(scratch.trial), WIDTH):
        store(scratch.slopes, slot, growth_rate(system, state, scratch, segment, weight, slot)[0])
