"""Deaths: the moment inside a step at which a species falls below the threshold, and what its loss does to the rest."""

import numpy as np
from numba import intp  # around a constant, it spares numba a compilation for that literal

from .compiling import compiled
from .curve import interpolate, prepare_interpolation, term
from .equations import forcing_weight, take_slopes
from .lanes import note_largest, of_members
from .system import DEGREE, Scratch, State, System
from .vector import WIDTH, flags, load, splat, store

# A dip that starts and ends inside one step is found if it lasts through one of these probes.
_PROBES = 32
_BISECTIONS = 40


@compiled
def _is_below(state: State, scratch: Scratch, slot: int, fraction: float, log_threshold: float) -> bool:
    block = slot - slot % WIDTH
    corrections = prepare_interpolation(state.curve, scratch, splat(fraction))
    store(scratch.food, block, interpolate(state, scratch, block, corrections))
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
    curve, first = state.curve, np.inf
    adams, backward = prepare_interpolation(curve, scratch, splat(1.0))
    for slot in range(0, len(state.free), WIDTH):
        # Each part of the curve moves one way only.
        lowest = load(state.log_biomass, slot) + np.minimum(adams * load(curve.adams_amount, slot), 0.0)
        lowest += np.minimum(backward * load(curve.backward_amount, slot), 0.0)
        for k in range(DEGREE):
            lowest += np.minimum(term(curve, slot, k) * load(scratch.areas, WIDTH * k), 0.0)
        store(scratch.trial, slot, np.where(flags(state.free, slot), lowest, np.inf))
    for slot in range(member, len(state.free), len(system.members)):
        if scratch.trial[slot] < log_threshold:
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
