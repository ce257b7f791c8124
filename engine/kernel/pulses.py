"""Pulses: the events that set a biomass, at the start of a piece of the timeline."""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Flags, Floats, Indices
from ..model.population import LOG_EMPTY, LOG_TINY
from .compiler.compiling import compiled
from .system import State

# An empty pool stands this far below the log of its offset, so that no rounding gives it a biomass that could grow.
BELOW_OFFSET = 1e-9


class Pulses(NamedTuple):
    """The events that set biomasses. An event has a *hit* for each of its species: X becomes X × factor + addend."""

    first_event: Indices  # (piece + 1): where the piece's events start in `event`
    event: Indices  # the events in the order in which they happen; one that repeats stands here many times
    first_hit: Indices  # (event + 1): where each event's hits start
    # By hit:
    slot: Indices  # of the first member
    is_constant: Flags
    log_factor: Floats
    log_addend: Floats
    # By slot, the same arrays as in `BudgetTerms`:
    offset: Floats
    log_rare: Floats


@compiled
def _log_of_sum(first: float, second: float) -> float:
    """Return ln(a + b), given ln a and ln b."""
    larger = second
    if first > second:
        larger = first
    if larger == -np.inf:
        return larger
    return larger + math.log(1.0 + math.exp(-abs(first - second)))


@compiled
def _level_after_hit(level: float, log_factor: float, log_addend: float, offset: float) -> float:
    """Return a species' level after a hit. A *level* is the kernel's ln(X + offset), or −inf for the dead."""
    log_biomass = level
    if offset > 0.0 and level > -np.inf:
        biomass = math.exp(level) - offset
        log_biomass = math.log(biomass) if biomass > 0.0 else LOG_EMPTY
    log_biomass = _log_of_sum(log_biomass + log_factor, log_addend)
    if offset == 0.0 or log_biomass == -np.inf:
        return log_biomass
    log_offset = math.log(offset)
    if log_biomass < LOG_TINY:
        log_offset -= BELOW_OFFSET
    return _log_of_sum(log_biomass, log_offset)


@compiled
def _hit(state: State, pulses: Pulses, hit: int, slot: int, time: float, is_last_look: bool) -> None:
    """Apply one hit to one member. With `is_last_look`, only remove a species that the hits left too rare."""
    is_free = not pulses.is_constant[hit]
    level = state.log_biomass[slot] if state.alive[slot] else -np.inf
    if not is_last_look:
        level = _level_after_hit(level, pulses.log_factor[hit], pulses.log_addend[hit], pulses.offset[slot])
    elif is_free and level < state.log_threshold[slot]:
        level = -np.inf

    is_alive = level > -np.inf
    if not is_alive:
        if state.alive[slot]:
            state.extinction_time[slot] = time
    elif not is_free or level >= pulses.log_rare[slot]:
        state.extinction_time[slot] = np.nan
    elif math.isnan(state.extinction_time[slot]):
        # A supplied pool stays in the run when it is rare, and keeps the time since which it has been so.
        state.extinction_time[slot] = time
    state.alive[slot] = is_alive
    state.free[slot] = is_alive and is_free
    state.log_biomass[slot] = level if is_alive else 0.0


@compiled
def apply_pulses(state: State, pulses: Pulses, piece: int, members: int, time: float) -> None:
    """Apply all the events of one moment in their order. Only then does a species below its threshold die."""
    for look in range(2):  # the first applies the hits, and the last removes the species that are left too rare
        for turn in range(pulses.first_event[piece], pulses.first_event[piece + 1]):
            event = pulses.event[turn]
            for hit in range(pulses.first_hit[event], pulses.first_hit[event + 1]):
                for member in range(members):
                    _hit(state, pulses, hit, pulses.slot[hit] + member, time, look == 1)
