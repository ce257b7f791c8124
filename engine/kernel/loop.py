"""The stepping loop of the Adams method, which takes a run through the pieces of its timeline.

The method builds on its last few steps. Wherever those no longer hold, as after a jump in the rates or a death, a
member makes a *fresh start*: it forgets them, and begins again with a short step.
"""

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

# The reasons for which `advance` returns.
ARRIVED = 0  # all members are at the end of the schedule
PAUSED = 1  # it has taken `Limits.steps_per_call` steps
PASSED = 2  # all members are past `Limits.pause_at`
REPACK = 3  # so many species have died that the arrays are worth packing anew
TROUBLE = 4  # a member cannot go on, and its status says why

# A step sees the rates only at its end, so it must not pass over much of their change.
_FEWEST_STEPS_IN_A_WAVE = 4


@inlined
def _must_start(progress: Any, stop: float) -> bool:
    """Return whether a member needs a fresh start, and has some way to go before the time `stop`."""
    return bool(progress.points == 0 and progress.status == RUNNING and progress.time < stop)


@compiled
def _restart(
    system: System,
    state: State,
    scratch: Scratch,
    records: Any,
    stop: float,
    rtol: float,
    longest: float,
) -> bool:
    """Give a fresh start to the members that need one, and return whether all their slopes are finite."""
    for member in range(len(system.members)):
        scratch.time[member] = records[member].time
        scratch.fraction[member] = _must_start(records[member], stop)  # as a flag
    take_slopes(system, state, scratch, of_members(system, scratch.time, intp(0)))
    start_afresh(system, state, scratch, of_members(system, scratch.fraction, intp(0)) > 0.0)
    is_sound = True
    for member in range(len(system.members)):
        if scratch.fraction[member] > 0.0 and math.isnan(scratch.largest[member]):
            records[member].status = NOT_FINITE
            is_sound = False
        elif scratch.fraction[member] > 0.0:
            plan_start(records[member], scratch.largest[member], rtol, longest)
            forget_points(system, state.curve, member, records[member].step)
    return is_sound


@entry_point
def advance(
    system: System, state: State, scratch: Scratch, schedule: Schedule, samples: Samples, limits: Limits, records: Any
) -> int:
    """Integrate toward the end of the schedule, and return the reason for stopping.

    `records` holds a PROGRESS for each member. Each member takes its own steps, and at the end of a piece those that
    are ahead wait for the others.
    """
    piece = schedule.cursor[PIECE]
    for turn in range(limits.steps_per_call):
        # See whether there is a reason to return.
        earliest = np.inf
        should_repack = True
        for member in range(len(system.members)):
            if records[member].status == RUNNING:
                earliest = min(earliest, records[member].time)
                should_repack &= records[member].deaths_to_repack <= 0
            elif records[member].status != FAILED:
                return TROUBLE
        if earliest >= schedule.times[-1]:
            return ARRIVED
        if earliest > limits.pause_at:
            return PASSED
        if should_repack:
            return REPACK

        # Move on to the next piece, or load the present one into newly packed arrays.
        piece_is_over = earliest >= schedule.times[piece + 1]
        if piece_is_over or schedule.cursor[SEGMENT] < 0:
            piece += int(piece_is_over)
            enter_piece(state, schedule, piece, len(system.members))
        stop = schedule.times[piece + 1]
        longest = system.wave[1] / (_FEWEST_STEPS_IN_A_WAVE if system.drifts else 1)

        must_start = False
        for member in range(len(system.members)):
            must_start |= _must_start(records[member], stop)
        if must_start and not _restart(system, state, scratch, records, stop, limits.rtol, longest):
            return TROUBLE

        # Try a step for every member, and complete those that are accurate enough.
        can_step = True
        for member in range(len(system.members)):
            can_step &= plan_step(scratch, records[member], member, longest, stop)
        if not can_step:
            return TROUBLE
        # Rates that do not drift are loaded by each fresh start, and otherwise only for newly packed arrays.
        weight_is_new = system.drifts | (turn == 0)
        depth = try_step(system, state, scratch, limits.rtol, weight_is_new)
        any_accepted = False
        for member in range(len(system.members)):
            any_accepted |= judge_step(scratch, records[member], member)
        if any_accepted:
            # Note how far a species may be below its threshold: the predicted depth, and the largest correction.
            note_largest(system, scratch, depth + limits.rtol / ERROR_SHARE, splat(0.0))
            complete_step(system, state, scratch, samples, limits, records, stop)
    return PAUSED
