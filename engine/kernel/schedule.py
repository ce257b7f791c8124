"""Entering a piece of the timeline: its rates, and what happens to biomasses at its start."""

from typing import NamedTuple

from numba import intp  # around a constant, it spares numba a compilation for that literal

from ..common.arrays import Floats, Indices
from .compiler.compiling import compiled, entry_point, inlined
from .compiler.vector import WIDTH, load, store
from .pulses import Pulses, apply_pulses
from .system import State

# Of `Schedule.cursor`: the last piece that was entered, and the segment whose rates are loaded; or −1.
PIECE, SEGMENT = range(2)


class Edits(NamedTuple):
    """Each adds a column of the changes to a rate, for every member."""

    place: Indices  # in `Schedule.rates`, of the first member
    column: Indices
    sign: Floats
    changes: Floats  # (piece, value or change, member or 1, column)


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


@inlined
def enter_piece(state: State, schedule: Schedule, piece: int, members: int) -> None:
    """Entering the same piece again, as after the arrays are packed anew, only loads its rates."""
    cursor, segment = schedule.cursor, schedule.segment[piece]
    count = len(schedule.rates) * (segment != cursor[SEGMENT])
    _load_rates(schedule.rates, schedule.by_segment[segment], schedule.edits, piece, members, count)
    schedule.wave[0], schedule.wave[1] = schedule.waves[piece, 0], schedule.waves[piece, 1]
    if piece != cursor[PIECE]:
        apply_pulses(state, schedule.pulses, piece, members, schedule.times[piece])
    cursor[PIECE], cursor[SEGMENT] = piece, segment


@entry_point
def enter(state: State, schedule: Schedule, piece: int) -> None:
    """For a single run."""
    enter_piece(state, schedule, piece, intp(1))
