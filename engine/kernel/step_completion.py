"""Completing a step that was accepted: finding its deaths, writing its samples, and moving the state to its end."""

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
def _move(system: System, state: State, scratch: Scratch, records: Any) -> None:
    """Move each member as far as its step counts, and put its largest log biomass in `scratch.largest`.

    A member's `reach` says how far that is: 0 for a rejected step, up to 1 for the fraction of a step that a death cut
    short, and infinity for a whole step.
    """
    any_is_cut = False
    for member in range(len(system.members)):
        scratch.fraction[member] = records[member].reach
        any_is_cut |= 0.0 < records[member].reach <= 1.0
    slots = len(state.alive)
    reach = of_members(system, scratch.fraction, intp(0))
    if any_is_cut:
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
def _cut_at_felt_deaths(system: System, state: State, scratch: Scratch, records: Any, limits: Limits) -> None:
    """End a member's step at its first death, if the other species would feel the loss within the step.

    Most species die unnoticed. Steps that run on past those deaths keep the work linear in the size of the web.
    """
    note_felt_loss(system, state, scratch, limits)
    for member in range(len(system.members)):
        progress = records[member]
        is_unnoticed = scratch.largest[member] <= _FELT_LOSS * limits.rtol  # False for NaN
        if progress.first_crossing <= 1.0 and not is_unnoticed:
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
    records: Any,
    stop: float,
) -> None:
    """Finish the step of each member whose step was accepted.

    On entry, `scratch.largest` is above 0 for the members in which a species may have fallen below its threshold.
    `stop` is the end of the piece.
    """
    has_deaths = False
    for member in range(len(system.members)):
        progress = records[member]
        progress.first_crossing = np.inf
        if progress.reach > 0.0 and scratch.largest[member] > 0.0:
            progress.first_crossing = find_crossings(system, state, scratch, member)
            has_deaths |= progress.first_crossing <= 1.0
    if has_deaths:
        _cut_at_felt_deaths(system, state, scratch, records, limits)
    write_samples(system, state, scratch, samples, records)
    _move(system, state, scratch, records)

    for member in range(len(system.members)):
        progress = records[member]
        progress.time = scratch.end[member]
        if progress.first_crossing <= 1.0:  # a species fell below its threshold within the step
            progress.deaths_to_repack -= remove_fallen(system, state, scratch, member, min(progress.reach, 1.0))
        # A curve does not hold past a death that cut the step, or past `stop`, where the rates may jump.
        if 0.0 < progress.reach <= 1.0 or progress.time >= stop:
            progress.points = 0
        if progress.reach > 0.0 and scratch.largest[member] > limits.log_ceiling:
            progress.status = UNBOUNDED
