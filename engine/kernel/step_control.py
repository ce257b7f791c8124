"""Choosing the length of each step, and accepting or rejecting it, for one member at a time.

An *error* here is a step's estimated error divided by what is allowed, so a step is accepted at 1 or less.
"""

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
        ("last_error", "f8"),  # of the last step of full length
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

# The error that a step aims at. The cautious aim holds while the method is cautious, or the error is rising.
_AIM = 0.55
_CAUTIOUS_AIM = 0.35
_RISING = 2  # an error is rising if it is this many times the last
# The share of the ideal change in the step's logarithm that is made at once. Below 1, it keeps the steps steady.
_GAIN = 0.6
# Bounds on the factor from one step to the next.
_MOST_SHRINK = 0.2
_MOST_GROWTH = 2.0
_SAFETY = 0.85  # after a rejection, the step is this share of the one that would just pass
# Bounds on a step, in the model's unit of time, which keep the powers in `curve.py` finite.
_SHORTEST = 1e-35
_LONGEST = 1e25
_TIME_RESOLUTION = 5e-16  # a step that is this share of the time is lost in rounding

# The estimate of the error holds for a smooth past. A fresh start, a rejection or a leap of the estimate speaks against
# that. The method is then *cautious* for some steps, in which it takes the error to be larger by a factor.
_CAUTIOUS_STEPS = 100
_CAUTIOUS_FACTOR = 8.0
_LEAP = 30.0  # times the last error
# A sudden fall of the estimate is not trusted, since it may only be changing sign.
_MOST_ERROR_FALL = 4  # times, in one step
_LEAST_ERROR = 1e-8

# The errors of equal steps cancel over a cycle, and those of steps that follow the seasons add up year by year. So
# after its first free steps, a run lets its step only creep up, unless the error is below the slack error.
_FREE_STEPS = 100
_CREEP = 1.0005
_SLACK_ERROR = 1e-5


@inlined
def _too_short(time: float) -> float:
    """Return the length at which a step from `time` is too short to make progress."""
    return _TIME_RESOLUTION * abs(time) + _SHORTEST


@inlined
def _order(progress: Any) -> int:
    """Return the order of the method, which rises with each point since the last fresh start."""
    return int(min(progress.points, DEGREE) + 1)


@inlined
def plan_start(progress: Any, fastest: float, rtol: float, longest: float) -> None:
    """Choose the first step after a fresh start. `fastest` is the size of the largest growth rate.

    That step has only a straight line for its prediction, and so must be short.
    """
    step = math.sqrt(rtol) * min(0.5 / fastest, longest, _LONGEST)
    if progress.step > 0.0:
        step = min(step, progress.step)
    progress.step = max(step, 2 * _too_short(progress.time))
    progress.points = 1
    progress.cautious_steps = _CAUTIOUS_STEPS
    progress.reach = 0.0


@inlined
def plan_step(scratch: Scratch, progress: Any, member: int, longest: float, stop: float) -> bool:
    """Set the member's next step, and return False if that has become too small to go on.

    The step is at most `longest`, and ends at `stop` at the latest. It is 0 if the member is at `stop` or has failed.
    """
    time = progress.time
    scratch.time[member] = time
    scratch.end[member] = time
    scratch.step[member] = 0.0
    scratch.moves_on[member] = progress.reach > 0.0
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
    """Return the factor by which the step changes, after one that was accepted with this error."""
    aim = _AIM
    if progress.cautious_steps > 0 or is_rising:
        aim = _CAUTIOUS_AIM
    if progress.points >= _FREE_STEPS and error <= aim:
        if error >= _SLACK_ERROR:
            return _CREEP
        aim = _SLACK_ERROR
    return float(min((aim / error) ** (_GAIN / _order(progress)), _MOST_GROWTH))


@inlined
def judge_step(scratch: Scratch, progress: Any, member: int) -> bool:
    """Return whether the member's step is accepted, by its error in `scratch.largest`, and choose the next step."""
    step = scratch.step[member]
    error = scratch.largest[member]
    progress.reach = 0.0
    if step == 0.0:
        return False
    if progress.cautious_steps <= 0 and error > max(_LEAP * progress.last_error, 1 / _CAUTIOUS_FACTOR):
        progress.cautious_steps = _CAUTIOUS_STEPS
    if progress.cautious_steps > 0:
        error *= _CAUTIOUS_FACTOR

    if not error <= 1.0:  # an error of NaN is rejected too
        shrink = _SAFETY * error ** (-1 / _order(progress))
        if not shrink > _MOST_SHRINK:
            shrink = _MOST_SHRINK
        progress.step = step * shrink
        progress.cautious_steps = _CAUTIOUS_STEPS
        progress.rejected_steps += 1
        scratch.end[member] = progress.time
        return False

    if scratch.end[member] == progress.time + progress.step:  # a step that was cut short says little about the next
        is_rising = error > _RISING * progress.last_error
        least_trusted = 0.0
        if progress.points > DEGREE:
            least_trusted = progress.last_error / _MOST_ERROR_FALL
        progress.last_error = max(error, least_trusted, _LEAST_ERROR)
        progress.step = step * _growth(progress, progress.last_error, is_rising)
    progress.reach = np.inf
    progress.accepted_steps += 1
    progress.points += 1
    progress.cautious_steps -= 1
    return True
