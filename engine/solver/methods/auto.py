"""The method "auto", which starts with Adams's method and hands a stiff run to a method for stiff webs.

A run is *stiff* when its steps must be short for the method to stay stable, although the biomasses hardly change.
The stiff method is on *trial*: it gives the run back once it has cost more than Adams's method would have.
"""

import numpy as np

from ...common.arrays import Flags
from ..packed_run import PackedRun
from .adams import Adams
from .interface import Interrupt, Method, SteppingMethod, never
from .scipy_solvers import Radau

# A member is *quiet* if no log biomass changes by more than this in a step, and many calls of the kernel are left.
_QUIET_CHANGE = 5e-4
_MANY_CALLS = 50
# It counts as stiff when it is quiet at this many pauses in a row.
_QUIET_PAUSES = 3
# To get through a first transient, a trial may run up this share of what the rest would cost with Adams's method.
_ALLOWANCE = 0.1
# After a lost trial, Adams's method must cost this many times what the stiff method did, before there is another.
_RETRY_MARGIN = 2


class Trial:
    """The account of what a stiff method has cost since it took over, in steps of Adams's method."""

    def __init__(self, run: PackedRun, adams: Adams, stiff_method: SteppingMethod) -> None:
        self._adams_pace = float(adams.pace[0])
        self._adams_step_cost = adams.step_cost(run)
        self._stiff_step_cost = stiff_method.step_cost(run)
        self._start = float(run.progress["time"])
        self._earlier_steps = int(run.progress["accepted_steps"])

    def _cost(self, run: PackedRun) -> float:
        steps = int(run.progress["accepted_steps"]) - self._earlier_steps
        return steps * self._stiff_step_cost / self._adams_step_cost

    def cost_per_time(self, run: PackedRun) -> float:
        """Return the cost so far for each unit of simulated time, which compares with the pace of Adams's method."""
        return self._cost(run) / (float(run.progress["time"]) - self._start)

    def is_lost(self, run: PackedRun) -> bool:
        """Return whether the trial has failed: the stiff method has cost more than Adams's would have.

        It is granted an allowance, with which to get through a first transient.
        """
        elapsed = float(run.progress["time"]) - self._start
        allowance = _ALLOWANCE * (float(run.samples.times[-1]) - self._start)
        return self._cost(run) > self._adams_pace * (elapsed + allowance)


class Auto(Method):
    """The choice between the two methods, which can change back and forth during a run."""

    may_copy_years = True

    def __init__(self) -> None:
        self._adams = Adams()
        self._stiff_method: SteppingMethod = Radau()
        self._trial: Trial | None = None  # None while Adams's method has the run
        self._quiet_pauses = np.zeros(1, int)  # by member, from the first pause on
        self._least_stiff_pace = 0.0  # in steps for a unit of time

    def advance(self, run: PackedRun, interrupt: Interrupt = never) -> bool:
        if self._trial is None:
            self._adams.advance(run, interrupt=self._hand_over_if_stiff)
        if self._trial is not None:
            is_lost = self._stiff_method.advance(run, interrupt=self._trial.is_lost)
            if is_lost:
                self._give_back(run, self._trial)
        return interrupt(run)

    def _stiff_members(self, run: PackedRun) -> Flags:
        """Count the quiet pauses of each member, and return which members are stiff."""
        largest_change = np.abs(run.slopes).max(axis=1) * run.records["step"]
        has_far_to_go = self._adams.steps_to_go > _MANY_CALLS * run.limits.steps_per_call
        is_slow = self._adams.pace > self._least_stiff_pace
        is_quiet = (largest_change < _QUIET_CHANGE) & has_far_to_go & is_slow
        self._quiet_pauses = np.where(is_quiet, self._quiet_pauses + 1, 0)
        return self._quiet_pauses >= _QUIET_PAUSES

    def _hand_over_if_stiff(self, run: PackedRun) -> bool:
        """Start a trial if a single run is stiff, and return whether it did. A group only loses its stiff members."""
        is_stiff = self._stiff_members(run)
        if run.members.count > 1:
            run.set_aside(is_stiff)
            return False
        if not is_stiff[0]:
            return False
        run.stiff_since[0] = run.progress["time"]
        self._trial = Trial(run, self._adams, self._stiff_method)
        return True

    def _give_back(self, run: PackedRun, lost_trial: Trial) -> None:
        """Return the run to Adams's method, which makes a fresh start."""
        self._least_stiff_pace = _RETRY_MARGIN * lost_trial.cost_per_time(run)
        self._trial = None
        run.stiff_since[0] = np.nan
        run.progress["points"] = 0
