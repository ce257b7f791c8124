"""Finding, inside a step, the moment at which a species falls below the threshold."""

import numpy as np

from .compiling import compiled
from .stepper import interpolate
from .system import Scratch, State, System
from .tableau import DEGREE
from .vector import WIDTH, largest, load, splat, store

# A dip that starts and ends inside one step is found if it lasts through one of these probes.
_PROBES = 32
_BISECTIONS = 40


@compiled
def _is_below(state: State, scratch: Scratch, slot: int, fraction: float, log_threshold: float) -> bool:
    """By the same arithmetic that then moves the state, so that the two agree."""
    block = slot - slot % WIDTH
    store(scratch.food, block, interpolate(state, scratch, block, splat(fraction)))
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
def first_crossing(system: System, state: State, scratch: Scratch, member: int, log_threshold: float) -> float:
    """The fraction of a member's step just after its first fall below the threshold, or infinity if there is none."""
    first, slots = np.inf, len(state.free)
    for block in range(0, slots, WIDTH):
        lowest = load(state.log_biomass, block)
        for power in range(DEGREE):
            lowest += np.minimum(load(scratch.curve, power * slots + block), 0.0)
        at_risk = np.where(lowest < log_threshold, load(state.free, block), 0.0)
        if largest(at_risk) > 0.0:
            store(scratch.food, slots + block, at_risk)
            for slot in range(block + member, block + WIDTH, len(system.members)):
                if scratch.food[slots + slot] > 0.0:
                    first = min(first, _crossing(state, scratch, slot, log_threshold))
    return first


@compiled
def remove_fallen(system: System, state: State, member: int, log_threshold: float, time: float) -> int:
    """Returns how many died."""
    deaths = 0
    for slot in range(member, len(state.free), len(system.members)):
        if state.free[slot] > 0.0 and state.log_biomass[slot] < log_threshold:
            state.alive[slot] = state.free[slot] = state.log_biomass[slot] = 0.0
            state.extinction_time[slot] = time
            deaths += 1
    return deaths
