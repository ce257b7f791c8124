"""Finding when in a step a species falls below its threshold, and what its loss does to the others.

A *crossing* is that moment, as a fraction of the step. A species is *fallen* from then until it is removed.
"""

import numpy as np
from numba import boolean, intp  # around a constant, they spare numba a compilation for that literal

from .budget_terms import felt_anyway
from .compiler.compiling import compiled
from .compiler.vector import WIDTH, flags, lane, load, splat, store
from .curve import interpolate, prepare_interpolation, term
from .equations import hunt
from .lanes import note_largest, of_members
from .rates import forcing_weight
from .system import DEGREE, Limits, Scratch, State, System

# A dip that starts and ends inside one step is found if it lasts through one of this many points.
_SCAN_POINTS = 32
_BISECTIONS = 40  # each halves the uncertainty of a crossing
# An effect that has shrunk this many times by the end of the step may be lost in rounding, so it counts as felt.
_MOST_ALLOWANCE = 1e3


@compiled
def _is_below(state: State, scratch: Scratch, slot: int, fraction: float, log_threshold: float) -> bool:
    """Return whether the species at `slot` is below its threshold at a fraction of the step."""
    block = slot - slot % WIDTH
    corrections = prepare_interpolation(state.curve, scratch, splat(fraction))
    return bool(lane(interpolate(state, scratch, block, corrections), slot - block) < log_threshold)


@compiled
def _crossing(state: State, scratch: Scratch, slot: int, log_threshold: float) -> float:
    """Return the fraction of the step at which the species at `slot` first falls below, or infinity if never."""
    for point in range(_SCAN_POINTS):
        before = point / _SCAN_POINTS
        after = (point + 1) / _SCAN_POINTS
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
def find_crossings(system: System, state: State, scratch: Scratch, member: int) -> float:
    """Fill `scratch.crossing` for a member's species that fall in this step. Return the earliest, or infinity."""
    curve = state.curve
    first = np.inf
    adams, backward = prepare_interpolation(curve, scratch, splat(1.0))
    for slot in range(0, len(state.free), WIDTH):
        # Each part of the curve moves one way only, so the parts that fall add up to a bound on its lowest point.
        lowest = load(state.log_biomass, slot) + np.minimum(adams * load(curve.adams_amount, slot), 0.0)
        lowest += np.minimum(backward * load(curve.backward_amount, slot), 0.0)
        for k in range(DEGREE):
            lowest += np.minimum(term(curve, slot, k) * load(scratch.areas, WIDTH * k), 0.0)
        store(scratch.spare, slot, np.where(flags(state.free, slot), lowest, np.inf))
    for slot in range(member, len(state.free), len(system.members)):
        if scratch.spare[slot] < state.log_threshold[slot]:
            scratch.crossing[slot] = _crossing(state, scratch, slot, state.log_threshold[slot])
            first = min(first, scratch.crossing[slot])
    return first


@compiled
def note_felt_loss(system: System, state: State, scratch: Scratch, limits: Limits) -> None:
    """Put in `scratch.largest` the most by which keeping the fallen to the end of the step could move a log biomass.

    It repeats the step's last evaluation without them, and allows for their having mattered more earlier in the step.
    The effect on the fallen themselves counts too, since the first death may save one of them.
    """
    slots = len(state.free)
    step = of_members(system, scratch.step, intp(0))

    # Take the fallen out, and keep the predation with them in `scratch.spare`.
    depth = splat(0.0)  # how far below its threshold the lowest of them ends, in log biomass
    for slot in range(0, slots, WIDTH):
        has_fallen = load(scratch.crossing, slot) < np.inf
        log_biomass = load(scratch.trial, slot)
        depth = np.maximum(depth, np.where(has_fallen, load(state.log_threshold, slot) - log_biomass, 0.0))
        store(scratch.trial, slot, np.where(has_fallen, -np.inf, log_biomass))
        store(scratch.food, slot, np.where(has_fallen, 0.0, load(scratch.food, slot)))
        store(scratch.spare, slot, load(scratch.predation, slot))

    start_weight = forcing_weight(system, of_members(system, scratch.time, intp(0)))
    end_weight = forcing_weight(system, of_members(system, scratch.end, intp(0)))
    hunt(system, state, scratch, end_weight, boolean(False))
    most_change = splat(0.0)
    not_finite = splat(0.0)
    for slot in range(0, slots, WIDTH):
        change = np.where(flags(state.free, slot), abs(load(scratch.predation, slot) - load(scratch.spare, slot)), 0.0)
        most_change = np.maximum(most_change, change)
        not_finite = not_finite + 0.0 * change

    # Earlier in the step the fallen were more abundant, and a link may be fading toward a season in which it is 0.
    early_strength = np.minimum(start_weight, 1.0 - start_weight)
    late_strength = np.minimum(end_weight, 1.0 - end_weight)
    abundance_ratio = np.exp(limits.hill * depth)
    allowance = abundance_ratio * np.where(early_strength > late_strength, early_strength / late_strength, 1.0)
    felt = np.where(allowance < _MOST_ALLOWANCE, step * most_change * allowance + felt_anyway(system.budget), np.inf)
    note_largest(system, scratch, felt, not_finite)


@compiled
def remove_fallen(system: System, state: State, scratch: Scratch, member: int, reach: float) -> int:
    """Remove a member's species that fell within the fraction `reach` of its step, and return their number."""
    deaths = 0
    for slot in range(member, len(state.free), len(system.members)):
        if scratch.crossing[slot] <= reach:
            state.alive[slot] = False
            state.free[slot] = False
            state.log_biomass[slot] = 0.0
            state.curve.terms[slot // WIDTH, :, slot % WIDTH] = 0.0
            state.curve.adams_amount[slot] = 0.0
            state.curve.backward_amount[slot] = 0.0
            state.extinction_time[slot] = scratch.time[member] + scratch.crossing[slot] * scratch.step[member]
            deaths += 1
        scratch.crossing[slot] = np.inf
    return deaths
