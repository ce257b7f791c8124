"""Entering a piece of the timeline: its rates, and what happens to biomasses at its start."""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Flags, Floats, Indices
from ..model.population import LOG_EMPTY, LOG_TINY
from .compiler.compiling import compiled, entry_point
from .compiler.vector import WIDTH, load, store
from .system import State, System

# An empty pool stands this far below its offset, so that no rounding gives it a biomass that could grow.
BELOW_OFFSET = 1e-9
# Of `Schedule.cursor`: the last piece that was entered, and the segment whose rates are loaded; or −1.
PIECE, SEGMENT = range(2)


class Edits(NamedTuple):
    """Each adds a column of the changes to a rate, for every member."""

    place: Indices  # in `System.rates`, of the first member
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


@compiled
def load_rates(rates: Floats, own: Floats, edits: Edits, piece: int, members: int, is_new: bool) -> None:
    """`own` are those of the piece's segment, which `is_new` unless the last piece had the same."""
    for at in range(0, len(rates) if is_new else 0, WIDTH):
        store(rates, at, load(own, at))
    for place in edits.place:
        for at in range(place, place + members):
            rates[at], rates[at + WIDTH] = own[at], own[at + WIDTH]
    for edit in range(len(edits.place)):
        for member in range(members):
            at, row = edits.place[edit] + member, member % edits.changes.shape[2]
            rates[at] += edits.sign[edit] * edits.changes[piece, 0, row, edits.column[edit]]
            rates[at + WIDTH] += edits.sign[edit] * edits.changes[piece, 1, row, edits.column[edit]]


@compiled
def _log_sum(first: float, second: float) -> float:
    high, low = (first, second) if first > second else (second, first)
    return high if low == -np.inf else high + math.log1p(math.exp(low - high))


@compiled
def _apply(
    log_biomass: Floats, alive: Flags, free: Flags, died: Floats, pulses: Pulses, piece: int, members: int, time: float
) -> None:
    """All of a moment's events, in their order. Then what is left below its threshold dies."""
    for settles in range(2):
        for turn in range(pulses.first[piece], pulses.first[piece + 1]):
            for hit in range(pulses.first_hit[pulses.event[turn]], pulses.first_hit[pulses.event[turn] + 1]):
                offset, is_constant = pulses.numbers[hit, 2], pulses.is_constant[hit]
                for slot in range(pulses.slot[hit], pulses.slot[hit] + members):
                    level = log_biomass[slot] if alive[slot] else -np.inf
                    if not settles:
                        if offset > 0.0 and alive[slot]:
                            level = math.log(math.exp(level) - offset) if math.exp(level) > offset else LOG_EMPTY
                        level = _log_sum(level + pulses.numbers[hit, 0], pulses.numbers[hit, 1])
                        if offset > 0.0 and level > -np.inf:
                            level = _log_sum(level, math.log(offset) - BELOW_OFFSET * (level < LOG_TINY))
                    is_rare = level == -np.inf or (level < pulses.numbers[hit, 3] and not is_constant)
                    lives = level > -np.inf and not (settles and is_rare and offset == 0.0)
                    if not is_rare:
                        died[slot] = np.nan
                    elif (alive[slot] or lives) and (math.isnan(died[slot]) or not (lives and offset > 0.0)):
                        died[slot] = time
                    alive[slot], free[slot], log_biomass[slot] = (
                        lives,
                        lives and not is_constant,
                        level if lives else 0.0,
                    )


@compiled
def enter_piece(system: System, state: State, schedule: Schedule, piece: int) -> None:
    """Entering the same piece again, as after the arrays are packed anew, only loads its rates."""
    cursor, segment, members = schedule.cursor, schedule.segment[piece], len(system.members)
    load_rates(system.rates, system.by_segment[segment], schedule.edits, piece, members, segment != cursor[SEGMENT])
    system.wave[0], system.wave[1] = schedule.waves[piece, 0], schedule.waves[piece, 1]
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
def enter(system: System, state: State, schedule: Schedule, piece: int) -> None:
    enter_piece(system, state, schedule, piece)
