"""Integrating a model: one run, or the members of an ensemble in groups of eight.

This file leads a run through the windows of its timeline and gathers the results. `methods/` takes the steps.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.errors import SimulationError
from ..kernel.compiler.vector import WIDTH
from ..model.members import Members
from ..model.model import Model
from ..model.population import Population
from .methods.registry import METHOD_CLASSES
from .packed_run import PLAIN, PackedRun, RunOptions
from .placing import Placing


class Trajectories(NamedTuple):
    """The results of a run, with the member as the first axis of each array. A member that failed has NaN."""

    biomass: Floats  # (member, time, species)
    end: Population
    accepted_steps: Floats
    rejected_steps: Floats
    stiff_since: Floats  # NaN where no stiff solver was used
    catch: Floats  # (member, period, take)
    failures: dict[int, SimulationError]  # by member


class Integration(PackedRun):
    """A run of one member or eight, together with the method that its settings name."""

    def __init__(
        self, members: Members, times: Floats, options: RunOptions = PLAIN, placings: dict[bytes, Placing] | None = None
    ) -> None:
        super().__init__(members, times, options, placings)
        self._method = METHOD_CLASSES[self.model.settings.method]()
        if self._method.is_for_stiff_webs:
            self.stiff_since[:] = self.samples.times[0]
        if members.count > 1 and not self._method.runs_groups:
            self.set_aside(np.ones(members.count, bool))

    def advance(self) -> bool:
        """Go on to the end of the run or past `pause_at`, and return whether the run is over."""
        while self.is_running.any():
            self._method.advance(self)
            earliest = self.records["time"][self.is_running].min(initial=np.inf)
            if earliest < self.schedule.times[-1]:
                if earliest > self.pause_at:
                    return False
            elif not self.next_window():
                break
        return True

    def finish(self) -> Trajectories:
        """Go on to the end of the run, and return its results."""
        self.pause_at = math.inf
        self.advance()
        samples = self.samples
        end = self.population
        # A step writes no sample at its very end, so those at the end of the run are still missing.
        first_at_end = samples.times.searchsorted(samples.times[-1])
        samples.biomass[samples.rows[first_at_end:]] = end.biomass
        for member in self.failures:
            samples.biomass[:, member] = np.nan
            samples.catches.amounts[:, member] = np.nan
            end.log_biomass[member] = np.nan
            end.extinction_time[member] = np.nan
        return Trajectories(
            biomass=samples.biomass.swapaxes(0, 1),
            end=end,
            accepted_steps=self.records["accepted_steps"],
            rejected_steps=self.records["rejected_steps"],
            stiff_since=self.stiff_since,
            catch=samples.catches.amounts.swapaxes(0, 1),
            failures=self.failures,
        )


def integrate(model: Model, times: Floats, **options: Any) -> Trajectories:
    """Return a single run, sampled at `times`, as a result with one member. `options` are those of RunOptions."""
    return Integration(Members(model), times, RunOptions(**options)).finish()


def integrate_members(members: Members, times: Floats, **options: Any) -> Trajectories:
    """Return the runs of any number of members, sampled at `times`. `options` are those of RunOptions."""
    placings: dict[bytes, Placing] = {}
    groups = []
    failures = {}
    for first in range(0, members.count, WIDTH):
        group = _integrate_group(members, first, times, RunOptions(**options), placings)
        groups.append(group)
        for lane, error in group.failures.items():
            if first + lane < members.count:
                failures[first + lane] = error

    def joined(parts: list[Floats]) -> Floats:
        """Join an array of each group, and drop the spare lanes of the last."""
        if len(parts) == 1:
            return parts[0][: members.count]  # this saves a copy
        return np.concatenate(parts)[: members.count]

    return Trajectories(
        biomass=joined([group.biomass for group in groups]),
        end=Population(
            time=float(times.max()),
            log_biomass=joined([group.end.log_biomass for group in groups]),
            extinction_time=joined([group.end.extinction_time for group in groups]),
        ),
        accepted_steps=joined([group.accepted_steps for group in groups]),
        rejected_steps=joined([group.rejected_steps for group in groups]),
        stiff_since=joined([group.stiff_since for group in groups]),
        catch=joined([group.catch for group in groups]),
        failures=failures,
    )


def _integrate_group(
    members: Members, first: int, times: Floats, options: RunOptions, placings: dict[bytes, Placing]
) -> Trajectories:
    """Run the eight members from `first` on side by side, each in one *lane* of the kernel's vectors.

    If fewer are left, the spare lanes repeat the last member. A member that the group sets aside is run again alone.
    """
    group = members.subset(np.minimum(first + np.arange(WIDTH), members.count - 1))
    run = Integration(group, times, options, placings)
    results = run.finish()
    lanes_in_use = members.count - first
    for lane in np.flatnonzero(run.must_run_alone[:lanes_in_use]).tolist():
        member = group.subset(np.array([lane]))
        alone = Integration(member, times, options._replace(most_steps=None)).finish()
        _copy_into_lane(results, lane, alone)
    return results


def _copy_into_lane(group: Trajectories, lane: int, alone: Trajectories) -> None:
    """Replace the results of one member of a group by those of its single run."""
    group.biomass[lane] = alone.biomass[0]
    group.end.log_biomass[lane] = alone.end.log_biomass[0]
    group.end.extinction_time[lane] = alone.end.extinction_time[0]
    group.accepted_steps[lane] = alone.accepted_steps[0]
    group.rejected_steps[lane] = alone.rejected_steps[0]
    group.stiff_since[lane] = alone.stiff_since[0]
    group.catch[lane] = alone.catch[0]
    if alone.failures:
        group.failures[lane] = alone.failures[0]
