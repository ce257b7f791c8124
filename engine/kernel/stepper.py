"""One Runge–Kutta step: its stages, its error and its dense output."""

from collections.abc import Callable

import numpy as np
from numba import intp  # around a constant, it spares numba a compilation for that literal

from .compiling import compiled, inlined
from .equations import forcing_weight, growth_rates
from .system import Scratch, State, System
from .tableau import COUPLING, DEGREE, DENSE_WEIGHTS, ERROR_WEIGHTS, NODES, STAGES
from .vector import WIDTH, Vector, largest, load, splat, store, total

_PADDED_NODES = np.pad(NODES, (0, -STAGES % WIDTH))


@inlined
def _set_trial(state: State, scratch: Scratch, stage: int, step: float) -> None:
    slots = len(state.alive)
    for slot in range(0, slots, WIDTH):
        trial = load(state.log_biomass, slot)
        for earlier in range(STAGES):
            if COUPLING[stage, earlier] != 0.0:
                trial += step * COUPLING[stage, earlier] * load(scratch.slopes, earlier * slots + slot)
        store(scratch.trial, slot, trial)


def _trial_setter(own_stage: int) -> Callable[[State, Scratch, int, float], None]:
    """`_set_trial` as one branch for each stage, in which the compiler knows the coefficients and drops the zeros."""
    if own_stage == 0:
        return inlined(lambda state, scratch, stage, step: _set_trial(state, scratch, intp(0), step))
    earlier_stages = _trial_setter(own_stage - 1)

    def set_trial(state: State, scratch: Scratch, stage: int, step: float) -> None:
        if stage == own_stage:
            _set_trial(state, scratch, intp(own_stage), step)
        else:
            earlier_stages(state, scratch, stage, step)

    return inlined(set_trial)


_set_any_trial = _trial_setter(STAGES - 1)


@compiled
def run_stages(
    system: System, state: State, scratch: Scratch, segment: int, elapsed: float, step: float, first: int, stop: int
) -> None:
    """Fill `scratch.slopes[first:stop]` for a step that starts `elapsed` into the segment."""
    for at in range(0, STAGES, WIDTH):
        store(
            scratch.weights,
            at,
            forcing_weight(elapsed + load(_PADDED_NODES, at) * step, system.segment_length[segment]),
        )
    for stage in range(first, stop):
        _set_any_trial(state, scratch, stage, step)
        weight = scratch.weights[stage]
        is_new = stage == first or weight != scratch.weights[stage - 1]
        growth_rates(system, state, scratch, segment, weight, is_new, stage)


@inlined
def step_error(scratch: Scratch, step: float) -> float:
    """The largest estimated relative error of any species, so that a large web does not dilute it. NaN if broken."""
    slots = len(scratch.trial)
    worst = not_finite = splat(0.0)
    for slot in range(0, slots, WIDTH):
        error = splat(0.0)
        for stage in range(STAGES):
            error += ERROR_WEIGHTS[stage] * load(scratch.slopes, stage * slots + slot)
        worst = np.maximum(worst, abs(error))
        not_finite += 0.0 * error
    return float(step * largest(worst) + total(not_finite))


@inlined
def fit_curve(state: State, scratch: Scratch, step: float) -> float:
    """Fill `scratch.curve`, and return a bound below which no free species' log biomass goes in this step."""
    slots = len(scratch.trial)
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
    return float(-largest(depth))


@inlined
def interpolate(state: State, scratch: Scratch, slot: int, fraction: float) -> Vector:
    """The log biomass of the block at `slot`, at a fraction of the step."""
    slots = len(scratch.trial)
    change = splat(0.0)
    for power in range(DEGREE - 1, -1, -1):
        change = (change + load(scratch.curve, power * slots + slot)) * fraction
    return load(state.log_biomass, slot) + change
