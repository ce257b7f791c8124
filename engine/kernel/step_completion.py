"""After a step is accepted: its deaths, its samples, and the move to its end."""

from typing import Any

import numpy as np
from numba import intp  # around a constant, it spares numba a compilation for that literal

from .budget_terms import note_the_rare
from .compiler.compiling import compiled, inlined
from .compiler.vector import WIDTH, flags, load, splat, store
from .curve import interpolate, prepare_interpolation
from .extinction import find_crossings, note_felt_loss, remove_fallen
from .lanes import note_largest, of_members
from .output.sampling import Samples, write_samples
from .step_control import UNBOUNDED
from .system import Limits, Scratch, State, System

# A step is cut at a death only if the loss would move some species by more than this share of rtol in it.
_FELT_LOSS = 0.1


@inlined
def _move(system: System, state: State, scratch: Scratch, record: Any) -> None:
    """Move each member as far as its step counts, and note its largest log biomass."""
    cut = False
    for member in range(len(system.members)):
        scratch.fraction[member] = record[member].reach
        cut |= 0.0 < record[member].reach <= 1.0
    slots, reach = len(state.alive), of_members(system, scratch.fraction, intp(0))
    if cut:
        corrections = prepare_interpolation(state.curve, scratch, reach)
        for slot in range(0, slots, WIDTH):
            on_the_way = interpolate(state, scratch, slot, corrections)
            store(scratch.arrival, slot, np.where(reach > 1.0, load(scratch.arrival, slot), on_the_way))
    note_the_rare(system.budget, system, state, scratch)
    highest = splat(-np.inf)
    for slot in range(0, slots, WIDTH):
        log_biomass = np.where(reach > 0.0, load(scratch.arrival, slot), load(state.log_biomass, slot))
        store(state.log_biomass, slot, log_biomass)
        highest = np.maximum(highest, np.where(flags(state.free, slot), log_biomass, highest))
    note_largest(system, scratch, highest, splat(0.0))


@compiled
def _cut_at_felt_deaths(system: System, state: State, scratch: Scratch, record: Any, limits: Limits) -> None:
    """Most species die unnoticed. Steps that run on past those deaths keep the work linear in the size of the web."""
    note_felt_loss(system, state, scratch, limits)
    for member in range(len(system.members)):
        progress = record[member]
        if progress.first_crossing <= 1.0 and not scratch.reading[member] <= _FELT_LOSS * limits.rtol:
            progress.reach = progress.first_crossing
            if progress.reach < 1.0:
                scratch.end[member] = progress.time + progress.reach * scratch.step[member]


@inlined
def complete_step(
    system: System,
    state: State,
    scratch: Scratch,
    samples: Samples,
    limits: Limits,
    record: Any,
    stop: float,
) -> None:
    """Finish the accepted steps. A curve does not hold past a cut or the time `stop`, where the rates may jump."""
    has_deaths = False
    for member in range(len(system.members)):
        progress = record[member]
        progress.first_crossing = np.inf
        if progress.reach > 0.0 and scratch.reading[member] > 0.0:
            progress.first_crossing = find_crossings(system, state, scratch, member)
            has_deaths |= progress.first_crossing <= 1.0
    if has_deaths:
        _cut_at_felt_deaths(system, state, scratch, record, limits)
    write_samples(system, state, scratch, samples, record)
    _move(system, state, scratch, record)
    for member in range(len(system.members)):
        progress = record[member]
        progress.time = scratch.end[member]
        if progress.first_crossing <= 1.0:
            progress.deaths_to_repack -= remove_fallen(system, state, scratch, member, min(progress.reach, 1.0))
        if 0.0 < progress.reach <= 1.0 or progress.time >= stop:
            progress.points = 0
        if progress.reach > 0.0 and scratch.reading[member] > limits.log_ceiling:
            progress.status = UNBOUNDED
