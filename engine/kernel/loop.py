"""The stepping loop: step control, season boundaries, extinctions and samples."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import intp  # around a constant, it spares numba a compilation for that literal
from numba.extending import register_jitable

from ..arrays import Floats, Indices
from ..population import LOG_TINY
from .compiling import compiled, entry_point, inlined
from .control import FAILED, NOT_FINITE, RUNNING, UNBOUNDED, judge_step, plan_step
from .extinction import first_crossing, remove_fallen
from .lanes import note_largest, of_members
from .stepper import fit_curve, interpolate, note_errors, run_stages
from .system import Scratch, State, System
from .tableau import STAGES
from .vector import WIDTH, load, splat, store

# Why `advance` returned. After TROUBLE, some member's status says what.
ARRIVED, PAUSED, THINNED, TROUBLE = range(4)


class Limits(NamedTuple):
    rtol: float
    log_threshold: float
    log_ceiling: float  # growth past this counts as unbounded
    steps_per_call: int  # Python gets control back this often, for Ctrl-C


class Samples(NamedTuple):
    times: Floats  # ascending
    rows: Indices  # the row of `biomass` for each time
    species_slot: Indices  # of the first member
    biomass: Floats  # (member, row, species)


@register_jitable
def _boundary(system: System, count: int) -> float:
    """The time at which a segment starts, counting on through the years."""
    per_year = len(system.segment_start)
    return float(system.segment_start[count % per_year] + system.year_length * (count // per_year))


@register_jitable
def current_segment(system: System, time: float) -> tuple[int, float, float]:
    """The segment that holds at `time`, its start and its end."""
    per_year = len(system.segment_start)
    if per_year == 1:
        return 0, system.segment_start[0], np.inf
    count = (math.floor((time - system.segment_start[0]) / system.year_length) - 1) * per_year
    while _boundary(system, count + 1) <= time:
        count += 1
    return count % per_year, _boundary(system, count), _boundary(system, count + 1)


@inlined
def _next_sample(samples: Samples, progress: Any) -> float:
    return float(samples.times[progress.next_sample]) if progress.next_sample < len(samples.times) else np.inf


@inlined
def _record(system: System, state: State, scratch: Scratch, samples: Samples, record: Any) -> None:
    """Write each member's samples from the start of its step up to, but not at, its end."""
    while True:
        is_due = False
        for member in range(len(system.members)):
            time = _next_sample(samples, record[member])
            is_due |= time < scratch.end[member]
            scratch.fraction[member] = (min(time, scratch.end[member]) - scratch.time[member]) / scratch.step[member]
        if not is_due:
            return
        fraction = of_members(system, scratch.fraction, intp(0))
        for slot in range(0, len(state.alive), WIDTH):
            log_biomass = interpolate(state, scratch, slot, fraction)
            store(
                scratch.food, slot, np.where(log_biomass > LOG_TINY, np.exp(log_biomass) * load(state.alive, slot), 0)
            )
        for member in range(len(system.members)):
            if _next_sample(samples, record[member]) < scratch.end[member]:
                row = samples.biomass[member, samples.rows[record[member].next_sample]]
                for species in range(len(row)):
                    row[species] = scratch.food[np.uintp(samples.species_slot[species] + member)]
                record[member].next_sample += 1


@inlined
def _move(system: System, state: State, scratch: Scratch, record: Any) -> None:
    """Move each member as far as its step counts, and note its largest log biomass."""
    cut = False
    for member in range(len(system.members)):
        scratch.fraction[member] = record[member].reach
        cut |= 0.0 < record[member].reach <= 1.0
    slots, reach = len(state.alive), of_members(system, scratch.fraction, intp(0))
    highest = splat(-np.inf)
    for slot in range(0, slots, WIDTH):
        moved = load(scratch.trial, slot)
        if cut:
            moved = np.where(reach > 1.0, moved, interpolate(state, scratch, slot, reach))
        log_biomass = np.where(reach > 0.0, moved, load(state.log_biomass, slot))
        store(state.log_biomass, slot, log_biomass)
        last_slope = load(scratch.slopes, (STAGES - 1) * slots + slot)
        store(scratch.slopes, slot, np.where(reach > 0.0, last_slope, load(scratch.slopes, slot)))
        highest = np.maximum(highest, log_biomass * load(state.free, slot))
    note_largest(system, scratch, highest, splat(0.0))


@compiled
def _restart(system: System, state: State, scratch: Scratch, record: Any, segment: int, segment_start: float) -> bool:
    """Take the slopes anew, and say whether all are finite. For a member that did not need it, they are the same."""
    for member in range(len(system.members)):
        scratch.time[member], scratch.step[member] = record[member].time, 0.0
    run_stages(system, state, scratch, segment, segment_start, intp(0), intp(1))
    fastest = not_finite = splat(0.0)
    for slot in range(0, len(state.alive), WIDTH):
        fastest = np.maximum(fastest, abs(load(scratch.slopes, slot)))
        not_finite += 0.0 * load(scratch.slopes, slot)
    note_largest(system, scratch, fastest, not_finite)
    is_sound = True
    for member in range(len(system.members)):
        record[member].fastest = scratch.reading[member]
        if record[member].status == RUNNING and math.isnan(scratch.reading[member]):
            record[member].status, is_sound = NOT_FINITE, False
    return is_sound


@inlined
def _settle(system: System, state: State, scratch: Scratch, samples: Samples, limits: Limits, record: Any) -> bool:
    """Finish the accepted steps. Returns whether a species died."""
    fit_curve(system, state, scratch)
    for member in range(len(system.members)):
        progress = record[member]
        if progress.reach > 0.0 and -scratch.reading[member] < limits.log_threshold:
            progress.reach = first_crossing(system, state, scratch, member, limits.log_threshold)
            if progress.reach < 1.0:
                scratch.end[member] = progress.time + progress.reach * scratch.step[member]
    _record(system, state, scratch, samples, record)
    _move(system, state, scratch, record)
    has_deaths = False
    for member in range(len(system.members)):
        progress = record[member]
        progress.time = scratch.end[member]
        if 0.0 < progress.reach <= 1.0:
            progress.deaths_to_thin -= remove_fallen(system, state, member, limits.log_threshold, progress.time)
            has_deaths = True
        if progress.reach > 0.0 and scratch.reading[member] > limits.log_ceiling:
            progress.status = UNBOUNDED
    return has_deaths


@entry_point
def advance(
    system: System, state: State, scratch: Scratch, samples: Samples, limits: Limits, record: Any, until: float
) -> int:
    """Integrate toward the time `until`, and say why it stopped. `record` holds a PROGRESS for each member.

    Each member has its own steps. At the end of a segment, those that are ahead wait for the others.
    """
    segment, segment_start, segment_end = 0, 0.0, -np.inf
    slopes_are_stale = True
    for _ in range(limits.steps_per_call):
        earliest, is_thin = np.inf, True
        for member in range(len(system.members)):
            if record[member].status == RUNNING:
                earliest = min(earliest, record[member].time)
                is_thin &= record[member].deaths_to_thin <= 0
            elif record[member].status != FAILED:
                return TROUBLE
        if earliest >= until:
            return ARRIVED
        if is_thin:
            return THINNED
        if earliest >= segment_end:
            segment, segment_start, segment_end = current_segment(system, earliest)
            slopes_are_stale = True
        if slopes_are_stale and not _restart(system, state, scratch, record, segment, segment_start):
            return TROUBLE

        can_step = True
        for member in range(len(system.members)):
            longest = system.segment_length[segment]  # a longer step could pass over a season unseen
            can_step &= plan_step(scratch, record[member], member, limits.rtol, longest, min(segment_end, until))
        if not can_step:
            return TROUBLE
        run_stages(system, state, scratch, segment, segment_start, intp(1), intp(STAGES))
        note_errors(system, scratch)
        any_accepted = False
        for member in range(len(system.members)):
            any_accepted |= judge_step(scratch, record[member], member, limits.rtol)
        slopes_are_stale = any_accepted and _settle(system, state, scratch, samples, limits, record)
    return PAUSED
