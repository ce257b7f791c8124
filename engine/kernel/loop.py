"""The stepping loop: the pieces of the timeline, fresh starts, and when to return to Python."""

import math
from typing import Any

import numpy as np
from numba import intp  # around a constant, it spares numba a compilation for that literal

from .compiler.compiling import compiled, entry_point, inlined
from .compiler.vector import splat
from .curve import forget_points
from .equations import take_slopes
from .lanes import note_largest, of_members
from .output.sampling import Samples
from .schedule import PIECE, SEGMENT, Schedule, enter_piece
from .step_completion import complete_step
from .step_control import FAILED, NOT_FINITE, RUNNING, judge_step, plan_start, plan_step
from .stepper import ERROR_SHARE, start_afresh, try_step
from .system import Limits, Scratch, State, System

# Why `advance` returned. After TROUBLE, some member's status says what.
ARRIVED, PAUSED, PASSED, REPACK, TROUBLE = range(5)


@inlined
def _must_start(progress: Any, stop: float) -> bool:
    return bool(progress.points == 0 and progress.status == RUNNING and progress.time < stop)


@compiled
def _restart(
    system: System,
    state: State,
    scratch: Scratch,
    record: Any,
    stop: float,
    rtol: float,
    longest: float,
) -> bool:
    """Start afresh the members that ask for it, and say whether all their slopes are finite."""
    for member in range(len(system.members)):
        scratch.time[member], scratch.fraction[member] = record[member].time, _must_start(record[member], stop)
    take_slopes(system, state, scratch, of_members(system, scratch.time, intp(0)))
    start_afresh(system, state, scratch, of_members(system, scratch.fraction, intp(0)) > 0.0)
    is_sound = True
    for member in range(len(system.members)):
        if scratch.fraction[member] > 0.0 and math.isnan(scratch.reading[member]):
            record[member].status, is_sound = NOT_FINITE, False
        elif scratch.fraction[member] > 0.0:
            plan_start(record[member], scratch.reading[member], rtol, longest)
            forget_points(system, state.curve, member, record[member].step)
    return is_sound


@entry_point
def advance(
    system: System, state: State, scratch: Scratch, schedule: Schedule, samples: Samples, limits: Limits, record: Any
) -> int:
    """Integrate toward the end of the schedule, and say why it stopped. `record` holds a PROGRESS for each member.

    Each member has its own steps. At the end of a piece, those that are ahead wait for the others.
    """
    piece = schedule.cursor[PIECE]
    for turn in range(limits.steps_per_call):
        earliest, should_repack = np.inf, True
        for member in range(len(system.members)):
            if record[member].status == RUNNING:
                earliest = min(earliest, record[member].time)
                should_repack &= record[member].deaths_to_repack <= 0
            elif record[member].status != FAILED:
                return TROUBLE
        if earliest >= schedule.times[-1]:
            return ARRIVED
        if earliest > limits.pause_at:
            return PASSED
        if should_repack:
            return REPACK
        if earliest >= schedule.times[piece + 1] or schedule.cursor[SEGMENT] < 0:
            piece += earliest >= schedule.times[piece + 1]
            enter_piece(state, schedule, piece, len(system.members))
        stop, must_start = schedule.times[piece + 1], False
        # A step sees the rates only at its end, so it must not pass over much of their change.
        longest = system.wave[1] / (4 if system.drifts else 1)
        for member in range(len(system.members)):
            must_start |= _must_start(record[member], stop)
        if must_start and not _restart(system, state, scratch, record, stop, limits.rtol, longest):
            return TROUBLE

        can_step = True
        for member in range(len(system.members)):
            can_step &= plan_step(scratch, record[member], member, longest, stop)
        if not can_step:
            return TROUBLE
        # Rates that do not drift are loaded by each fresh start, and otherwise only for newly packed arrays.
        depth = try_step(system, state, scratch, limits.rtol, system.drifts | (turn == 0))
        any_accepted = False
        for member in range(len(system.members)):
            any_accepted |= judge_step(scratch, record[member], member)
        if any_accepted:
            # The corrections move a curve most at its end.
            note_largest(system, scratch, depth + limits.rtol / ERROR_SHARE, splat(0.0))
            complete_step(system, state, scratch, samples, limits, record, stop)
    return PAUSED
