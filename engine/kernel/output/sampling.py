"""Writing the biomasses at the times that were asked for, from the curve of each step."""

from typing import Any, NamedTuple

import numpy as np
from numba import intp  # around a constant, it spares numba a compilation for that literal

from ...common.arrays import Floats, Indices
from ...model.population import LOG_TINY
from ..budget_terms import without_offset
from ..compiler.compiling import inlined
from ..compiler.vector import WIDTH, Vector, flags, lane, load, splat, store
from ..curve import interpolate, prepare_interpolation
from ..lanes import of_members
from ..rates import forcing_weight
from ..system import Scratch, State, System
from .catches import Catches, add_node, plan_nodes


class Samples(NamedTuple):
    """The times at which a run is sampled, and the arrays that receive its biomasses and catches."""

    times: Floats  # ascending
    rows: Indices  # the row of `biomass` for each time
    species_slot: Indices  # of the first member
    biomass: Floats  # (row, member, species)
    catches: Catches


@inlined
def _next_sample(samples: Samples, progress: Any) -> float:
    """Return the time of a member's next sample, or infinity after the last."""
    if progress.next_sample < len(samples.times):
        return float(samples.times[progress.next_sample])
    return np.inf


@inlined
def _set_biomass_at(system: System, state: State, scratch: Scratch, fraction: Vector) -> None:
    """Fill `scratch.food` with the biomasses at a fraction of the step, and with 0 for those that have fallen."""
    corrections = prepare_interpolation(state.curve, scratch, fraction)
    for slot in range(0, len(state.alive), WIDTH):
        log_biomass = np.where(flags(state.alive, slot), interpolate(state, scratch, slot, corrections), -np.inf)
        store(scratch.food, slot, np.where(fraction < load(scratch.crossing, slot), log_biomass, -np.inf))
    # In a loop that does nothing else, the processor works on several exponentials at once.
    for slot in range(0, len(state.alive), WIDTH):
        log_biomass = load(scratch.food, slot)
        exponential = np.where(log_biomass > LOG_TINY, np.exp(log_biomass), 0.0)
        store(scratch.food, slot, without_offset(system.budget, slot, exponential))


@inlined
def write_samples(system: System, state: State, scratch: Scratch, samples: Samples, records: Any) -> None:
    """Write each member's samples from the start of its step up to, but not at, its end, and add up its catches.

    In each round, every member takes one sample if it has one left in the step, and otherwise one node of its catches.
    """
    catches = samples.catches
    if len(catches.slot):
        for member in range(len(system.members)):
            start = scratch.time[member]
            plan_nodes(catches, records[member], state.log_biomass, scratch.arrival, member, start, scratch.end[member])
    while True:
        is_due = False
        for member in range(len(system.members)):
            time = _next_sample(samples, records[member])
            if time >= scratch.end[member]:
                time = records[member].next_node
            is_due |= time < np.inf
            scratch.fraction[member] = (min(time, scratch.end[member]) - scratch.time[member]) / scratch.step[member]
        if not is_due:
            return
        _set_biomass_at(system, state, scratch, of_members(system, scratch.fraction, intp(0)))
        for member in range(len(system.members)):
            progress = records[member]
            if _next_sample(samples, progress) < scratch.end[member]:
                row = samples.biomass[samples.rows[progress.next_sample], member]
                for species in range(len(row)):
                    row[species] = scratch.food[np.uintp(samples.species_slot[species] + member)]
                progress.next_sample += 1
            elif progress.next_node < np.inf:
                weight = lane(forcing_weight(system, splat(progress.next_node)), intp(0))
                add_node(catches, progress, scratch.food, weight, member, scratch.end[member])
