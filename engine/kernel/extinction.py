"""Finding, inside a step, the moment at which a species falls below the threshold."""

import numpy as np

from .compiling import compiled
from .stepper import interpolate
from .system import Scratch, State
from .vector import WIDTH, largest, load

# A dip that starts and ends inside one step is found if it lasts through one of these probes.
_PROBES = 32
_BISECTIONS = 40


@compiled
def _is_below(state: State, scratch: Scratch, slot: int, fraction: float, log_threshold: float) -> bool:
    depth = log_threshold - interpolate(state, scratch, slot, fraction)
    return bool(largest(depth * load(state.free, slot)) > 0.0)


@compiled
def first_crossing(state: State, scratch: Scratch, log_threshold: float) -> float:
    """The fraction of the step just after the first fall below the threshold, or infinity if there is none."""
    first = np.inf
    for slot in range(0, len(state.free), WIDTH):
        lowest = load(state.log_biomass, slot)
        for power in range(len(scratch.curve)):
            lowest += np.minimum(load(scratch.curve[power], slot), 0.0)
        if largest((log_threshold - lowest) * load(state.free, slot)) <= 0.0:
            continue
        for probe in range(_PROBES):
            before, after = probe / _PROBES, (probe + 1) / _PROBES
            if _is_below(state, scratch, slot, after, log_threshold):
                for _ in range(_BISECTIONS):
                    middle = 0.5 * (before + after)
                    if _is_below(state, scratch, slot, middle, log_threshold):
                        after = middle
                    else:
                        before = middle
                first = min(first, after)
                break
    return first


@compiled
def remove_fallen(state: State, log_threshold: float, time: float) -> int:
    """Returns how many died."""
    deaths = 0
    for slot in range(len(state.free)):
        if state.free[slot] > 0.0 and state.log_biomass[slot] < log_threshold:
            state.alive[slot] = state.free[slot] = state.log_biomass[slot] = 0.0
            state.extinction_time[slot] = time
            deaths += 1
    return deaths
