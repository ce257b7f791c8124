"""Deaths: the moment inside a step at which a species falls below the threshold, and what its loss does to the rest."""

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
_BISECTIONS = 40
# What is this many times smaller at the end of a step than before may be lost in rounding, so it counts as felt.
_MOST_ALLOWANCE = 1e3


@compiled
def _is_below(state: State, scratch: Scratch, slot: int, fraction: float, log_threshold: float) -> bool:
    block = slot - slot % WIDTH
    corrections = prepare_interpolation(state.curve, scratch, splat(fraction))
    return bool(lane(interpolate(state, scratch, block, corrections), slot - block) < log_threshold)


@compiled
def _crossing(state: State, scratch: Scratch, slot: int, log_threshold: float) -> float:
    for point in range(_SCAN_POINTS):
        before, after = point / _SCAN_POINTS, (point + 1) / _SCAN_POINTS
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
    """Fill in `scratch.crossing` for a member's species that fall in this step. Returns the first, or infinity."""
    curve, first = state.curve, np.inf
    adams, backward = prepare_interpolation(curve, scratch, splat(1.0))
    for slot in range(0, len(state.free), WIDTH):
        # Each part of the curve moves one way only.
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
    """Note the most by which keeping the fallen to the end of the step could move a species' log biomass.

    It repeats the step's last evaluation without them, and allows for their having mattered more earlier in the step.
    The fallen count too, since the first death may save one of them.
    """
    slots, step, depth = len(state.free), of_members(system, scratch.step, intp(0)), splat(0.0)
    for slot in range(0, slots, WIDTH):
        has_fallen, log_biomass = load(scratch.crossing, slot) < np.inf, load(scratch.trial, slot)
        depth = np.maximum(depth, np.where(has_fallen, load(state.log_threshold, slot) - log_biomass, 0.0))
        store(scratch.trial, slot, np.where(has_fallen, -np.inf, log_biomass))
        store(scratch.food, slot, np.where(has_fallen, 0.0, load(scratch.food, slot)))
        store(scratch.spare, slot, load(scratch.predation, slot))
    early = forcing_weight(system, of_members(system, scratch.time, intp(0)))
    late = forcing_weight(system, of_members(system, scratch.end, intp(0)))
    hunt(system, state, scratch, late, boolean(False))
    most = not_finite = splat(0.0)
    for slot in range(0, slots, WIDTH):
        change = np.where(flags(state.free, slot), abs(load(scratch.predation, slot) - load(scratch.spare, slot)), 0.0)
        most, not_finite = np.maximum(most, change), not_finite + 0.0 * change
    # A link may be fading toward a season in which it is 0.
    early, late = np.minimum(early, 1.0 - early), np.minimum(late, 1.0 - late)
    allowance = np.exp(limits.hill * depth) * np.where(early > late, early / late, 1.0)
    felt = np.where(allowance < _MOST_ALLOWANCE, step * most * allowance + felt_anyway(system.budget), np.inf)
    note_largest(system, scratch, felt, not_finite)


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
