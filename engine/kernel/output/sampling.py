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
    times: Floats  # ascending
    rows: Indices  # the row of `biomass` for each time
    species_slot: Indices  # of the first member
    biomass: Floats  # (row, member, species)
    catches: Catches


@inlined
def _next_sample(samples: Samples, progress: Any) -> float:
    return float(samples.times[progress.next_sample]) if progress.next_sample < len(samples.times) else np.inf


@inlined
def _set_biomass_at(system: System, state: State, scratch: Scratch, fraction: Vector) -> None:
    """In two loops, for the same reason as `set_biomass`."""
    corrections = prepare_interpolation(state.curve, scratch, fraction)
    for slot in range(0, len(state.alive), WIDTH):
        log_biomass = np.where(flags(state.alive, slot), interpolate(state, scratch, slot, corrections), -np.inf)
        store(scratch.food, slot, np.where(fraction < load(scratch.crossing, slot), log_biomass, -np.inf))
    for slot in range(0, len(state.alive), WIDTH):
        log_biomass = load(scratch.food, slot)
        exponential = np.where(log_biomass > LOG_TINY, np.exp(log_biomass), 0.0)
        store(scratch.food, slot, without_offset(system.budget, slot, exponential))


@inlined
def write_samples(system: System, state: State, scratch: Scratch, samples: Samples, record: Any) -> None:
    """Each member's, from the start of its step up to, but not at, its end. Then the nodes of its catches."""
    catches = samples.catches
    for member in range(len(system.members) if len(catches.slot) else 0):
        plan_nodes(
            catches,
            record[member],
            state.log_biomass,
            scratch.arrival,
            member,
            scratch.time[member],
            scratch.end[member],
        )
    while True:
        is_due = False
        for member in range(len(system.members)):
            time = _next_sample(samples, record[member])
            time = time if time < scratch.end[member] else record[member].next_node
            is_due |= time < np.inf
            scratch.fraction[member] = (min(time, scratch.end[member]) - scratch.time[member]) / scratch.step[member]
        if not is_due:
            return
        _set_biomass_at(system, state, scratch, of_members(system, scratch.fraction, intp(0)))
        for member in range(len(system.members)):
            progress = record[member]
            if _next_sample(samples, progress) < scratch.end[member]:
                row = samples.biomass[samples.rows[progress.next_sample], member]
                for species in range(len(row)):
                    row[species] = scratch.food[np.uintp(samples.species_slot[species] + member)]
                progress.next_sample += 1
            elif progress.next_node < np.inf:
                weight = lane(forcing_weight(system, splat(progress.next_node)), intp(0))
                add_node(catches, progress, scratch.food, weight, member, scratch.end[member])
