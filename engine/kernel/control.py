"""Step control, for one member at a time."""

import math
from typing import Any

import numpy as np

from .compiling import inlined
from .system import Scratch
from .tableau import ESTIMATE_ORDER

# A member's status. The kernel reports the three in the middle; Python then marks the member FAILED, to be passed over.
RUNNING, STEP_TOO_SMALL, NOT_FINITE, UNBOUNDED, FAILED = range(5)

# What a member carries from one step, and one call of the loop, to the next.
PROGRESS = np.dtype(
    [
        ("status", "i8"),
        ("time", "f8"),
        ("step", "f8"),  # the next step to try; 0 lets `plan_step` choose
        ("log_last_error", "f8"),
        ("fastest", "f8"),  # the largest growth rate in size, when the slopes were last taken anew
        ("reach", "f8"),  # how much of the step counts: 0 if rejected, infinity for all, else up to an extinction
        ("deaths_to_thin", "i8"),  # after this many more, the arrays are worth packing anew
        ("next_sample", "i8"),
        ("accepted_steps", "i8"),
        ("rejected_steps", "i8"),
    ]
)

_SAFETY, _MOST_SHRINK, _MOST_GROWTH = 0.9, 0.2, 5.0
_EXPONENT = 1 / (ESTIMATE_ORDER + 1)


@inlined
def plan_step(scratch: Scratch, progress: Any, member: int, rtol: float, longest: float, stop: float) -> bool:
    """Set the member's step, which is 0 if it waits or has failed. Returns False if it has become too small."""
    time = scratch.time[member] = scratch.end[member] = progress.time
    scratch.step[member] = 0.0
    if progress.status != RUNNING or time >= stop:
        return True
    if progress.step == 0.0:
        progress.step = min(0.1 * rtol**_EXPONENT / progress.fastest, 1e100)
    progress.step = min(progress.step, longest)
    if progress.step <= 1e-15 * abs(time) + 1e-100:
        progress.status = STEP_TOO_SMALL
        return False
    scratch.end[member] = min(time + progress.step, stop)
    scratch.step[member] = scratch.end[member] - time
    return True


@inlined
def judge_step(scratch: Scratch, progress: Any, member: int, rtol: float) -> bool:
    """Accept or reject the member's step by the error in `scratch.reading`, and choose the next."""
    step, error = scratch.step[member], scratch.reading[member] / rtol
    progress.reach = 0.0
    if step == 0.0:
        return False
    if not error <= 1.0:
        shrink = _SAFETY * error**-_EXPONENT
        progress.step = step * (shrink if shrink > _MOST_SHRINK else _MOST_SHRINK)
        progress.rejected_steps += 1
        scratch.end[member] = progress.time
        return False
    progress.reach = np.inf
    progress.accepted_steps += 1
    if scratch.end[member] == progress.time + progress.step:  # a step that was cut short says little about the next
        # A sudden fall of the estimate is not trusted: it may only be changing sign.
        log_error = max(math.log(max(error, 1e-8)), progress.log_last_error - math.log(4.0))
        # Söderlind's PI control: the last error damps the swings of a step that stability limits.
        change = math.exp(_EXPONENT * (0.2 * progress.log_last_error - 0.6 * log_error))
        progress.step = step * min(_SAFETY**0.4 * change, _MOST_GROWTH)
        progress.log_last_error = log_error
    return True
