"""What an integration method must do."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

from ..packed_run import PackedRun

# A question that a method asks between steps. If the answer is True, the method stops where it is.
Interrupt = Callable[[PackedRun], bool]


def never(run: PackedRun) -> bool:
    """Let a method go on undisturbed."""
    return False


class Method(ABC):
    """A way to take a run forward in time. Each run has its own instance, which may remember what it likes.

    All that another method needs in order to take over must be in the run: its `state`, and its `records`.
    """

    is_for_stiff_webs: ClassVar[bool] = False  # if so, a run that starts with it has its start as `stiff_since`
    runs_groups: ClassVar[bool] = True  # whether it takes eight members at once; if not, each is run alone
    may_copy_years: ClassVar[bool] = False  # whether `repeating_years.py` may pass over years that repeat

    @abstractmethod
    def advance(self, run: PackedRun, interrupt: Interrupt = never) -> bool:
        """Take the running members to the end of `run.schedule`, and return whether `interrupt` stopped that.

        On the way, a method enters each piece of the schedule, removes the species that fall below their thresholds,
        writes `run.samples`, and calls `failures.fail` for a member that cannot go on. It should return once all
        members are past `run.pause_at`. If it returns early for any other reason, it is simply called again.
        """


class SteppingMethod(Method):
    """A method that takes steps itself, and that `auto` can therefore weigh against another."""

    @abstractmethod
    def step_cost(self, run: PackedRun) -> float:
        """Return the rough time of one step in microseconds. It is a formula and no timing, so that runs repeat."""
