"""One Runge–Kutta step: its stages, its error and its dense output."""

from collections.abc import Callable

import numpy as np
from numba import intp  # around a constant, it spares numba a compilation for that literal

from .compiling import compiled, inlined
from .equations import forcing_weight, growth_rates, set_trial
from .lanes import note_largest, of_members
from .system import Scratch, State, System
from .tableau import COUPLING, DEGREE, DENSE_WEIGHTS, ERROR_WEIGHTS, NODES, STAGES
from .vector import WIDTH, Vector, load, splat, store


@inlined
def _mean_slope(scratch: Scratch, stage: int, slot: int) -> Vector:
    slope = splat(-0.0)  # unlike 0.0, it adds nothing in every case, so the compiler drops it
    for earlier in range(STAGES):
        if COUPLING[stage, earlier] != 0.0:
            slope += COUPLING[stage, earlier] * load(scratch.slopes, earlier * len(scratch.trial) + slot)
    return slope


def _branches_up_to(own_stage: int) -> Callable[[Scratch, int, int], Vector]:
    """`_mean_slope` as one branch for each stage, in which the compiler knows the coefficients and drops the zeros."""
    if own_stage == 0:
        return inlined(lambda scratch, stage, slot: splat(0.0))
    earlier_stages = _branches_up_to(own_stage - 1)

    def mean_slope(scratch: Scratch, stage: int, slot: int) -> Vector:
        if stage == own_stage:
            return _mean_slope(scratch, intp(own_stage), slot)
        return earlier_stages(scratch, stage, slot)

    return inlined(mean_slope)


_any_mean_slope = _branches_up_to(STAGES - 1)


@compiled
def run_stages(
    system: System, state: State, scratch: Scratch, segment: int, segment_start: float, first: int, stop: int
) -> None:
    """Fill `scratch.slopes[first:stop]` for the steps in `scratch.time` and `scratch.step`."""
    time, step = of_members(system, scratch.time, intp(0)), of_members(system, scratch.step, intp(0))
    for stage in range(first, stop if system.drifts else first):
        elapsed = (time + NODES[stage] * step) - segment_start
        store(scratch.weights, WIDTH * stage, forcing_weight(elapsed, system.segment_length[segment]))
    for stage in range(first, stop):
        for slot in range(0, len(scratch.trial), WIDTH):
            set_trial(
                state, scratch, slot, load(state.log_biomass, slot) + step * _any_mean_slope(scratch, stage, slot)
            )
        is_new = stage == first or (system.drifts and NODES[stage] != NODES[stage - 1])
        growth_rates(system, state, scratch, segment, load(scratch.weights, WIDTH * stage), is_new, stage)


@inlined
def note_errors(system: System, scratch: Scratch) -> None:
    """The estimated relative error of each member's worst species, so that a large web does not dilute it."""
    slots = len(scratch.trial)
    worst = not_finite = splat(0.0)
    for slot in range(0, slots, WIDTH):
        error = splat(0.0)
        for stage in range(STAGES):
            error += ERROR_WEIGHTS[stage] * load(scratch.slopes, stage * slots + slot)
        worst = np.maximum(worst, abs(error))
        not_finite += 0.0 * error
    note_largest(system, scratch, of_members(system, scratch.step, intp(0)) * worst, not_finite)


@inlined
def fit_curve(system: System, state: State, scratch: Scratch) -> None:
    """Fill `scratch.curve`, and note a bound on −ln X of each member's free species in this step."""
    slots, step = len(scratch.trial), of_members(system, scratch.step, intp(0))
    depth = splat(-np.inf)
    for slot in range(0, slots, WIDTH):
        reach = splat(0.0)
        for power in range(DEGREE):
            term = splat(0.0)
            for stage in range(STAGES):
                if DENSE_WEIGHTS[stage, power] != 0.0:
                    term += DENSE_WEIGHTS[stage, power] * load(scratch.slopes, stage * slots + slot)
            store(scratch.curve, power * slots + slot, step * term)
            reach += np.maximum(-step * term, 0.0)
        depth = np.maximum(depth, np.where(load(state.free, slot) > 0.0, reach - load(state.log_biomass, slot), depth))
    note_largest(system, scratch, depth, splat(0.0))


@inlined
def interpolate(state: State, scratch: Scratch, slot: int, fraction: Vector) -> Vector:
    """The log biomass of the block at `slot`, at a fraction of the step."""
    slots = len(scratch.trial)
    change = splat(0.0)
    for power in range(DEGREE - 1, -1, -1):
        change = (change + load(scratch.curve, power * slots + slot)) * fraction
    return load(state.log_biomass, slot) + change
