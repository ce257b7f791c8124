"""The compiled Adams method. `kernel/loop.py` takes the steps, and this file deals with each of its returns."""

import numpy as np

from ...common.arrays import Floats
from ...common.threads import stop_if_cancelled
from ...kernel import loop
from ...kernel.step_control import FAILED, NOT_FINITE, RUNNING, STEP_TOO_SMALL
from ..failures import fail
from ..packed_run import PackedRun
from ..refilling import end_refilling, start_refilling
from .interface import Interrupt, SteppingMethod, never

# A member is stopped if it would need more steps than this, at the pace that it kept over `_STEPS_TO_JUDGE_PACE`.
_MOST_STEPS = 1_000_000_000
_STEPS_TO_JUDGE_PACE = 500_000
# The measured time of a step is a fixed part, and a part that grows with the link blocks and slots.
_MICROSECONDS_PER_STEP = 0.7
_ITEMS_PER_MICROSECOND = 100


class Adams(SteppingMethod):
    """A predictor and corrector of order 8. It asks `interrupt` at each pause of the compiled loop."""

    # By member, as measured at the last pause. Both are 0 for a member that waits or has failed.
    pace: Floats  # steps for a unit of time
    steps_to_go: Floats  # to the end of the run, at that pace

    def step_cost(self, run: PackedRun) -> float:
        items = len(run.layout.link_food) + run.layout.size
        return _MICROSECONDS_PER_STEP + items / _ITEMS_PER_MICROSECOND

    def advance(self, run: PackedRun, interrupt: Interrupt = never) -> bool:
        earlier_times = run.records["time"].copy()
        steps_since = 0
        while True:
            outcome = _call_kernel(run)
            if outcome in (loop.ARRIVED, loop.PASSED):
                return False
            if outcome == loop.REPACK:
                run.drop_the_dead()
            elif outcome == loop.TROUBLE:
                _rescue_or_fail(run)
            elif run.options.most_steps:  # the loop has paused because it has taken them all
                _fail_the_unfinished(run)
            else:
                steps_since += run.limits.steps_per_call
                self._measure_pace(run, earlier_times, steps_since)
                if interrupt(run):
                    return True
                if steps_since >= _STEPS_TO_JUDGE_PACE:
                    self._fail_the_crawling(run)
                    earlier_times = run.records["time"].copy()
                    steps_since = 0

    def _measure_pace(self, run: PackedRun, earlier_times: Floats, steps_since: int) -> None:
        """Set `pace` and `steps_to_go`, from the steps that were taken since the members were at `earlier_times`."""
        times = run.records["time"]
        has_moved = run.is_running & (times > earlier_times)
        self.pace = steps_since / np.where(has_moved, times - earlier_times, np.inf)
        self.steps_to_go = (run.samples.times[-1] - times) * self.pace

    def _fail_the_crawling(self, run: PackedRun) -> None:
        """Stop the members whose steps are so short that they would never finish."""
        for member in np.flatnonzero(run.is_running & (self.steps_to_go > _MOST_STEPS)):
            fail(run, int(member), STEP_TOO_SMALL)


def _call_kernel(run: PackedRun) -> int:
    """Run the compiled loop, and return why it stopped. On the way, pools that have filled get their usual offsets."""
    while True:
        stop_if_cancelled()
        end_refilling(run)
        next_filled = float(run.refilled_at[run.is_running].min(initial=np.inf))
        limits = run.limits._replace(pause_at=min(run.pause_at, next_filled))
        outcome = loop.advance(run.system, run.state, run.scratch, run.schedule, run.samples, limits, run.records)
        stopped_for_a_pool = outcome == loop.PASSED and next_filled < run.pause_at
        if not stopped_for_a_pool:
            return outcome


def _rescue_or_fail(run: PackedRun) -> None:
    """Let each member in trouble go on if the cause is a pool that fills too fast, and otherwise stop it."""
    for member, status in enumerate(run.records["status"].tolist()):
        if status in (STEP_TOO_SMALL, NOT_FINITE) and start_refilling(run, member):
            run.records["status"][member] = RUNNING
        elif status not in (RUNNING, FAILED):
            fail(run, member, status)


def _fail_the_unfinished(run: PackedRun) -> None:
    """Stop the members that have not reached the end of the schedule."""
    is_unfinished = run.is_running & (run.records["time"] < run.schedule.times[-1])
    for member in np.flatnonzero(is_unfinished):
        fail(run, int(member), STEP_TOO_SMALL)
