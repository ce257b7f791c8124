"""Entering a piece of the timeline: its rates, and what happens to biomasses at its start."""

import math
from typing import NamedTuple

import numpy as np
from numba import intp  # around a constant, it spares numba a compilation for that literal

from ..common.arrays import Flags, Floats, Indices
from ..model.population import LOG_EMPTY, LOG_TINY
from .compiler.compiling import compiled, entry_point, inlined
from .compiler.vector import WIDTH, load, store
from .system import State

# An empty pool stands this far below its offset, so that no rounding gives it a biomass that could grow.
BELOW_OFFSET = 1e-9
# Of `Schedule.cursor`: the last piece that was entered, and the segment whose rates are loaded; or −1.
PIECE, SEGMENT = range(2)


class Edits(NamedTuple):
    """Each adds a column of the changes to a rate, for every member."""

    place: Indices  # in `Schedule.rates`, of the first member
    column: Indices
    sign: Floats
    changes: Floats  # (piece, value or change, member or 1, column)


class Pulses(NamedTuple):
    """Each *hit* sets a biomass to X × factor + addend."""

    first: Indices  # (piece + 1): where its events start in `event`
    event: Indices
    first_hit: Indices  # (event + 1)
    slot: Indices  # (hit), of the first member
    is_constant: Flags  # (hit)
    numbers: Floats  # (hit; ln factor, ln addend, offset c, the kernel's log biomass at the threshold)


class Schedule(NamedTuple):
    times: Floats  # (piece + 1)
    segment: Indices
    waves: Floats  # (piece, 2), as `System.wave`
    edits: Edits
    pulses: Pulses
    cursor: Indices
    by_segment: Floats  # (segment, place in `rates`): the model's own
    # What it sets in the System:
    rates: Floats  # of which all its arrays of rates are parts
    wave: Floats


@compiled
def _load_rates(rates: Floats, own: Floats, edits: Edits, piece: int, members: int, count: int) -> None:
    """From the segment's `own`: the first `count` of all, and those that are edited."""
    for at in range(0, count, WIDTH):
        store(rates, at, load(own, at))
    for adds in range(2):  # several edits can add to one place
        for edit in range(len(edits.place)):
            for turn in range(2 * members):
                part, member = turn // members, turn % members
                at = edits.place[edit] + member + part * WIDTH
                change = (
                    edits.sign[edit] * edits.changes[piece, part, member % edits.changes.shape[2], edits.column[edit]]
                )
                rates[at] = rates[at] + change if adds else own[at]


@compiled
def _log_sum(first: float, second: float) -> float:
    high = first if first > second else second
    return high if high == -np.inf else high + math.log(1.0 + math.exp(-abs(first - second)))


@compiled
def _after_hit(level: float, log_factor: float, log_addend: float, offset: float) -> float:
    """Of the kernel's log biomass, which is ln(X + offset), or −inf for the dead."""
    if offset == 0.0:
        return _log_sum(level + log_factor, log_addend)
    biomass = math.exp(level) - offset
    level = _log_sum(
        (math.log(biomass) if biomass > 0.0 else LOG_EMPTY if level > -np.inf else level) + log_factor, log_addend
    )
    return _log_sum(level, math.log(offset) - BELOW_OFFSET * (level < LOG_TINY)) if level > -np.inf else level


@compiled
def _apply(
    log_biomass: Floats, alive: Flags, free: Flags, died: Floats, pulses: Pulses, piece: int, members: int, time: float
) -> None:
    """All of a moment's events, in their order. Then what is left below its threshold dies."""
    for settles in range(2):
        for turn in range(pulses.first[piece], pulses.first[piece + 1]):
            event = pulses.event[turn]
            for place in range(members * pulses.first_hit[event], members * pulses.first_hit[event + 1]):
                hit = place // members
                slot, offset, may_move = (
                    pulses.slot[hit] + place % members,
                    pulses.numbers[hit, 2],
                    not pulses.is_constant[hit],
                )
                level = log_biomass[slot] if alive[slot] else -np.inf
                if not settles:
                    level = _after_hit(level, pulses.numbers[hit, 0], pulses.numbers[hit, 1], offset)
                is_there = level > -np.inf
                is_rare = (not is_there) | (may_move & (level < pulses.numbers[hit, 3]))
                lives = is_there & ((settles == 0) | (not is_rare) | (offset > 0.0))
                # A pool that is supplied keeps the time since which it has been rare.
                falls = (alive[slot] | lives) & ((died[slot] != died[slot]) | (not lives) | (offset == 0.0))
                died[slot] = (time if falls else died[slot]) if is_rare else np.nan
                alive[slot], free[slot], log_biomass[slot] = lives, lives & may_move, level if lives else 0.0


@inlined
def enter_piece(state: State, schedule: Schedule, piece: int, members: int) -> None:
    """Entering the same piece again, as after the arrays are packed anew, only loads its rates."""
    cursor, segment = schedule.cursor, schedule.segment[piece]
    count = len(schedule.rates) * (segment != cursor[SEGMENT])
    _load_rates(schedule.rates, schedule.by_segment[segment], schedule.edits, piece, members, count)
    schedule.wave[0], schedule.wave[1] = schedule.waves[piece, 0], schedule.waves[piece, 1]
    if piece != cursor[PIECE]:
        _apply(
            state.log_biomass,
            state.alive,
            state.free,
            state.extinction_time,
            schedule.pulses,
            piece,
            members,
            schedule.times[piece],
        )
    cursor[PIECE], cursor[SEGMENT] = piece, segment


@entry_point
def enter(state: State, schedule: Schedule, piece: int) -> None:
    """For a single run."""
    enter_piece(state, schedule, piece, intp(1))
