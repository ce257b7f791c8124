"""Entering a piece of the timeline: loading its rates, and applying the pulses at its start.

A *piece* is a stretch of time within one segment of the year, in which the scenario brings no jump.
"""

from typing import NamedTuple

from numba import intp  # around a constant, it spares numba a compilation for that literal

from ..common.arrays import Floats, Indices
from .compiler.compiling import compiled, entry_point, inlined
from .compiler.vector import WIDTH, load, store
from .pulses import Pulses, apply_pulses
from .system import State

# The entries of `Schedule.cursor`: the last piece entered, and the segment whose rates are loaded. −1 means none.
PIECE, SEGMENT = range(2)


class Edits(NamedTuple):
    """The scenario's changes to the rates. An *edit* adds one column of `changes` to one rate of every member."""

    place: Indices  # (edit): the first member's place in `Schedule.rates`
    column: Indices  # (edit): its column of `changes`
    sign: Floats  # (edit): −1 where the rate is a loss
    changes: Floats  # (piece, value or change, member or 1, column)


class Schedule(NamedTuple):
    """The pieces of a run in their order, with the rates and the pulses of each."""

    times: Floats  # (piece + 1): the edges of the pieces
    segment: Indices  # (piece)
    waves: Floats  # (piece, 2), as `System.wave`
    edits: Edits
    pulses: Pulses
    cursor: Indices
    by_segment: Floats  # (segment, place in `rates`): the rates without the scenario
    # The System shares these two arrays, and so sees each piece that is entered.
    rates: Floats  # all of the System's arrays of rates are parts of this one
    wave: Floats


@compiled
def _load_rates(rates: Floats, unedited: Floats, edits: Edits, piece: int, members: int, copy_count: int) -> None:
    """Copy the first `copy_count` of the segment's `unedited` rates to `rates`, and apply the piece's edits."""
    for place in range(0, copy_count, WIDTH):
        store(rates, place, load(unedited, place))
    # Several edits can add to one place. So a first pass resets all the edited places, and a second adds to them.
    for is_adding in range(2):
        for edit in range(len(edits.place)):
            for turn in range(2 * members):  # one loop over both parts of the rate and all the members
                part = turn // members  # 0 for the rate's value at the start of the segment, 1 for its change
                member = turn % members
                place = edits.place[edit] + member + part * WIDTH
                row = member % edits.changes.shape[2]  # members with the same changes share one row
                change = edits.sign[edit] * edits.changes[piece, part, row, edits.column[edit]]
                if is_adding:
                    rates[place] = rates[place] + change
                else:
                    rates[place] = unedited[place]


@inlined
def enter_piece(state: State, schedule: Schedule, piece: int, members: int) -> None:
    """Load the rates of a piece, and apply its pulses.

    When the same piece is entered again, as after the arrays are packed anew, its pulses are not repeated.
    """
    cursor = schedule.cursor
    segment = schedule.segment[piece]
    copy_count = len(schedule.rates)
    if segment == cursor[SEGMENT]:
        copy_count = intp(0)  # only the edited rates can differ from those that are loaded
    _load_rates(schedule.rates, schedule.by_segment[segment], schedule.edits, piece, members, copy_count)
    schedule.wave[0] = schedule.waves[piece, 0]
    schedule.wave[1] = schedule.waves[piece, 1]
    if piece != cursor[PIECE]:
        apply_pulses(state, schedule.pulses, piece, members, schedule.times[piece])
    cursor[PIECE] = piece
    cursor[SEGMENT] = segment


@entry_point
def enter(state: State, schedule: Schedule, piece: int) -> None:
    """Enter a piece of a single run, when Python drives the run itself."""
    enter_piece(state, schedule, piece, intp(1))
