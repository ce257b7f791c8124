"""Step control, for one member at a time."""

import math
from typing import Any

import numpy as np

from .compiler.compiling import inlined
from .system import DEGREE, Scratch

# A member's status. The kernel reports the three in the middle; Python then marks the member FAILED, to be passed over.
RUNNING, STEP_TOO_SMALL, NOT_FINITE, UNBOUNDED, FAILED = range(5)

# What a member carries from one step, and one call of the loop, to the next.
PROGRESS = np.dtype(
    [
        ("status", "i8"),
        ("time", "f8"),
        ("step", "f8"),  # the next step to try
        ("points", "i8"),  # reached since the last fresh start, that one included; 0 asks for a fresh start
        ("cautious_steps", "i8"),  # for this many more, the error is taken to be larger than estimated
        ("last_error", "f8"),  # over what is allowed
        ("reach", "f8"),  # how much of the step counts: 0 if rejected, infinity for all, else up to an extinction
        ("first_crossing", "f8"),  # the fraction of the step at which a species first falls, or infinity
        ("deaths_to_repack", "i8"),  # after this many more, the arrays are worth packing anew
        ("next_sample", "i8"),
        # For `output/catches.py`, which cuts a step into panels:
        ("period", "i8"),
        ("panel_start", "f8"),
        ("panel_end", "f8"),
        ("panel_length", "f8"),
        ("node", "i8"),
        ("next_node", "f8"),  # its time, or infinity
        ("accepted_steps", "i8"),
        ("rejected_steps", "i8"),
    ]
)

# Errors are over what is allowed. A step aims at the first while the method is cautious or the error doubles, and else
# at the second.
_CAUTIOUS_AIM, _AIM = 0.35, 0.55
_GAIN, _MOST_SHRINK, _MOST_GROWTH = 0.6, 0.2, 2.0
_SHORTEST, _LONGEST = 1e-35, 1e25  # so that the powers in `curve.py` are finite
# The estimate holds for a smooth past. A fresh start, a rejection or a leap of the estimate speaks against that.
_CAUTIOUS_STEPS, _CAUTIOUS_FACTOR, _LEAP = 100, 8.0, 30.0
# The errors of equal steps cancel over a cycle, and those of steps that follow the seasons add up year by year. So once
# a run is under way, its step only creeps up, unless the error is as small as this.
_FREE_STEPS, _CREEP, _SLACK_ERROR = 100, 1.0005, 1e-5


@inlined
def _too_short(time: float) -> float:
    return 5e-16 * abs(time) + _SHORTEST


@inlined
def _order(progress: Any) -> int:
    return int(min(progress.points, DEGREE) + 1)


@inlined
def plan_start(progress: Any, fastest: float, rtol: float, longest: float) -> None:
    """The first step has a line for its prediction, and must be short. `fastest` is the largest growth rate in size."""
    step = math.sqrt(rtol) * min(0.5 / fastest, longest, _LONGEST)
    progress.step = max(min(step, progress.step) if progress.step > 0.0 else step, 2 * _too_short(progress.time))
    progress.points, progress.cautious_steps, progress.reach = 1, _CAUTIOUS_STEPS, 0.0


@inlined
def plan_step(scratch: Scratch, progress: Any, member: int, longest: float, stop: float) -> bool:
    """Set the member's step, which is 0 if it waits or has failed. Returns False if it has become too small."""
    time = scratch.time[member] = scratch.end[member] = progress.time
    scratch.step[member], scratch.moves_on[member] = 0.0, progress.reach > 0.0
    if progress.status != RUNNING or time >= stop:
        return True
    progress.step = min(progress.step, longest, _LONGEST)
    if progress.step <= _too_short(time):
        progress.status = STEP_TOO_SMALL
        return False
    scratch.end[member] = min(time + progress.step, stop)
    scratch.step[member] = scratch.end[member] - time
    return True


@inlined
def _growth(progress: Any, error: float, is_rising: bool) -> float:
    """The factor on the step after one that was accepted."""
    aim = _CAUTIOUS_AIM if progress.cautious_steps > 0 or is_rising else _AIM
    if progress.points >= _FREE_STEPS and error <= aim:
        if error >= _SLACK_ERROR:
            return _CREEP
        aim = _SLACK_ERROR
    return float(min((aim / error) ** (_GAIN / _order(progress)), _MOST_GROWTH))


@inlined
def judge_step(scratch: Scratch, progress: Any, member: int) -> bool:
    """Accept or reject the member's step by the error in `scratch.reading`, and choose the next."""
    step, error = scratch.step[member], scratch.reading[member]
    progress.reach = 0.0
    if step == 0.0:
        return False
    if progress.cautious_steps <= 0 and error > max(_LEAP * progress.last_error, 1 / _CAUTIOUS_FACTOR):
        progress.cautious_steps = _CAUTIOUS_STEPS
    if progress.cautious_steps > 0:
        error *= _CAUTIOUS_FACTOR
    if not error <= 1.0:
        shrink = 0.85 * error ** (-1 / _order(progress))
        progress.step = step * (shrink if shrink > _MOST_SHRINK else _MOST_SHRINK)
        progress.cautious_steps = _CAUTIOUS_STEPS
        progress.rejected_steps += 1
        scratch.end[member] = progress.time
        return False
    if scratch.end[member] == progress.time + progress.step:  # a step that was cut short says little about the next
        is_rising = error > 2 * progress.last_error
        # A sudden fall of the estimate is not trusted: it may only be changing sign.
        progress.last_error = max(error, progress.last_error / 4 if progress.points > DEGREE else 0.0, 1e-8)
        progress.step = step * _growth(progress, progress.last_error, is_rising)
    progress.reach = np.inf
    progress.accepted_steps += 1
    progress.points += 1
    progress.cautious_steps -= 1
    return True
