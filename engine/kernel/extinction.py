"""Deaths: the moment inside a step at which a species falls below the threshold, and what its loss does to the rest."""

import numpy as np
from numba import intp  # around a constant, it spares numba a compilation for that literal

from .compiling import compiled
from .curve import corrected_term, corrections_at, interpolate
from .equations import forcing_weight, take_slopes
from .lanes import note_largest, of_members
from .system import DEGREE, Scratch, State, System
from .vector import WIDTH, flags, largest, load, splat, store

# A dip that starts and ends inside one step is found if it lasts through one of these probes.
_PROBES = 32
_BISECTIONS = 40


@compiled
def _is_below(state: State, scratch: Scratch, slot: int, fraction: float, log_threshold: float) -> bool:
    block = slot - slot % WIDTH
    store(scratch.food, block, interpolate(state, block, splat(fraction), corrections_at(state.curve, splat(fraction))))
    return bool(scratch.food[slot] < log_threshold)


@compiled
def _crossing(state: State, scratch: Scratch, slot: int, log_threshold: float) -> float:
    for probe in range(_PROBES):
        before, after = probe / _PROBES, (probe + 1) / _PROBES
        if _is_below(state, scratch, slot, after, log_threshold):
            for _ in range(_BISECTIONS):
                middle = 0.5 * (before + after)
                if _is_below(state, scratch, slot, middle, log_threshold):
                    after = middle
                else:
                    before = middle
            return after
    return np.inf


@compiled
def find_crossings(system: System, state: State, scratch: Scratch, member: int, log_threshold: float) -> float:
    """Fill in `scratch.crossing` for a member's species that fall in this step. Returns the first, or infinity."""
    first, slots = np.inf, len(state.free)
    for block in range(0, slots, WIDTH):
        lowest = load(state.log_biomass, block)
        for power in range(DEGREE):
            lowest += np.minimum(corrected_term(state.curve, block, power), 0.0)
        at_risk = np.where(lowest < log_threshold, np.where(flags(state.free, block), splat(1.0), 0.0), 0.0)
        if largest(at_risk) > 0.0:
            store(scratch.food, slots + block, at_risk)
            for slot in range(block + member, block + WIDTH, len(system.members)):
                if scratch.food[slots + slot] > 0.0:
                    scratch.crossing[slot] = _crossing(state, scratch, slot, log_threshold)
                    first = min(first, scratch.crossing[slot])
    return first


@compiled
def note_felt_loss(
    system: System, state: State, scratch: Scratch, segment: int, segment_start: float, log_threshold: float
) -> None:
    """Note the most by which keeping the fallen to the end of the step could move another species' log biomass."""
    slots, step = len(state.free), of_members(system, scratch.step, intp(0))
    elapsed = of_members(system, scratch.time, intp(0)) - segment_start
    early, late = forcing_weight(system, segment, elapsed), forcing_weight(system, segment, elapsed + step)
    # Of the two, the one further from a season in which a link may be 0: no rate is over twice that in the step.
    weight = np.where(abs(early - 0.5) < abs(late - 0.5), early, late)
    for has_fallen in (True, False):
        for slot in range(0, slots, WIDTH):
            arrival = load(scratch.arrival, slot)
            fallen = np.maximum(arrival, log_threshold) if has_fallen else splat(-np.inf)
            store(scratch.trial, slot, np.where(load(scratch.crossing, slot) < np.inf, fallen, arrival))
            store(scratch.pace, slot, load(scratch.slopes, slot))
        take_slopes(system, state, scratch, segment, weight, has_fallen)
    most = not_finite = splat(0.0)
    for slot in range(0, slots, WIDTH):
        change = abs(load(scratch.slopes, slot) - load(scratch.pace, slot))
        change = np.where(load(scratch.crossing, slot) < np.inf, 0.0, change)
        most, not_finite = np.maximum(most, change), not_finite + 0.0 * change
    note_largest(system, scratch, step * most, not_finite)


@compiled
def remove_fallen(system: System, state: State, scratch: Scratch, member: int, reach: float) -> int:
    """Those that fell within the fraction `reach` of a member's step. Returns how many they are."""
    deaths = 0
    for slot in range(member, len(state.free), len(system.members)):
        if scratch.crossing[slot] <= reach:
            state.alive[slot], state.free[slot], state.log_biomass[slot] = False, False, 0.0
            state.curve.terms[slot // WIDTH, :, slot % WIDTH] = 0.0
            state.curve.adams_amount[slot] = state.curve.backward_amount[slot] = 0.0
            state.extinction_time[slot] = scratch.time[member] + scratch.crossing[slot] * scratch.step[member]
            deaths += 1
        scratch.crossing[slot] = np.inf
    return deaths
