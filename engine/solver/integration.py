"""Driving the compiled loop from Python."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.errors import SimulationError
from ..common.threads import stop_if_cancelled
from ..kernel import loop
from ..kernel.compiler.vector import WIDTH
from ..kernel.schedule import PIECE
from ..kernel.step_control import FAILED, NOT_FINITE, RUNNING, STEP_TOO_SMALL
from ..model.members import Members
from ..model.model import Model
from ..model.population import Population
from .failures import FailedState, explain
from .packed_run import PLAIN, PackedRun, RunOptions
from .packing import carry_curve
from .placing import Placing
from .refilling import end_refilling, start_refilling
from .stiff import TOO_DEAR, Trial, advance_stiffly

# A run that would need more steps than this at its present pace is stopped.
_MOST_STEPS = 1_000_000_000
_PACE_WINDOW = 500_000
# A run is stiff if no species changes by more than this in a step, at several pauses in a row, with many calls to go.
_STIFF_CHANGE, _STIFF_PAUSES, _STIFF_CALLS = 5e-4, 3, 50


class Trajectories(NamedTuple):
    """By member. One that failed has NaN for its biomass."""

    biomass: Floats  # (member, time, species)
    end: Population
    accepted_steps: Floats
    rejected_steps: Floats
    stiff_since: Floats  # NaN where no stiff solver was used
    catch: Floats  # (member, period, take)
    failures: dict[int, SimulationError]


class Integration(PackedRun):
    """One member or eight, under way."""

    def __init__(
        self, members: Members, times: Floats, options: RunOptions = PLAIN, placings: dict[bytes, Placing] | None = None
    ) -> None:
        super().__init__(members, times, options, placings)
        self.failures: dict[int, SimulationError] = {}
        self.stiff_since = np.full(members.count, np.nan)
        if self.model.settings.method not in ("auto", "Adams"):
            self.stiff_since[:] = self.samples.times[0]
        self._quiet_pauses = np.zeros(members.count, int)
        self._trial: Trial | None = None
        self._stiff_above = 0.0  # in steps for a unit of time: more than a stiff solver cost when it gave the run back
        self.pause_at = math.inf

    def _slopes(self) -> Floats:
        """(member, species): the growth rate where the last step began."""
        return np.asarray(self.state.curve.terms[:, 0].ravel()[self.layout.species_places])

    def _fail(self, member: int, status: int) -> None:
        places, progress = self.layout.species_places[member], self.record[member]
        effort = np.pad(self.scratch.effort, (0, self.layout.size))[places]
        biomass, slopes = self.population.biomass[member], self._slopes()[member]
        strain = self.state.curve.adams_amount[places] if progress["points"] > 1 else slopes
        self.failures[member] = explain(
            self.model, FailedState(status, float(progress["time"]), progress["step"], biomass, slopes, strain, effort)
        )
        progress["status"] = FAILED

    def _watch_pace(self, before: Floats, steps: int) -> None:
        """At a pause, `steps` after the members were at the times `before`: find those that crawl."""
        now, method = self.record["time"], self.model.settings.method
        moving = (self.record["status"] == RUNNING) & (now > before)
        pace = steps / np.where(moving, now - before, np.inf)
        steps_to_go = (self.samples.times[-1] - now) * pace
        change = np.abs(self._slopes()).max(axis=1) * self.record["step"]
        is_quiet = (change < _STIFF_CHANGE) & (steps_to_go > _STIFF_CALLS * self.limits.steps_per_call)
        self._quiet_pauses = (self._quiet_pauses + 1) * (is_quiet & (pace > self._stiff_above))
        for member in np.flatnonzero((self._quiet_pauses >= _STIFF_PAUSES) & (method == "auto")):
            self.stiff_since[member], self.record["status"][member] = now[member], FAILED
            self._trial = Trial(self, float(pace[member]))
        if steps >= _PACE_WINDOW:
            for member in np.flatnonzero((steps_to_go > _MOST_STEPS) & (self.record["status"] == RUNNING)):
                self._fail(int(member), STEP_TOO_SMALL)

    def _advance_compiled(self) -> None:
        """Through the window, or past `pause_at`."""
        paced_from, paced_steps = self.record["time"].copy(), 0
        while True:
            stop_if_cancelled()
            end_refilling(self)
            refilled_at = self.refilled_at[self.record["status"] == RUNNING].min(initial=np.inf)
            limits = self.limits._replace(pause_at=min(self.pause_at, float(refilled_at)))
            outcome = loop.advance(
                self.system, self.state, self.scratch, self.schedule, self.samples, limits, self.record
            )
            if outcome == loop.PASSED and limits.pause_at < self.pause_at:
                continue
            if outcome in (loop.ARRIVED, loop.PASSED):
                return
            if outcome == loop.REPACK:
                earlier = self.state.curve, self.layout
                self._pack(self.population, int(self.schedule.cursor[PIECE]))
                carry_curve(self.state, self.layout, *earlier)
            elif outcome == loop.TROUBLE:
                for member, status in enumerate(self.record["status"].tolist()):
                    if status in (STEP_TOO_SMALL, NOT_FINITE) and start_refilling(self, member):
                        self.record["status"][member] = RUNNING
                    elif status not in (RUNNING, FAILED):
                        self._fail(member, status)
            elif self.options.most_steps:
                for late in np.flatnonzero(
                    (self.record["status"] == RUNNING) & (self.record["time"] < self.schedule.times[-1])
                ):
                    self._fail(int(late), STEP_TOO_SMALL)
            else:
                paced_steps += self.limits.steps_per_call
                self._watch_pace(paced_from, paced_steps)
                if paced_steps >= _PACE_WINDOW:
                    paced_from, paced_steps = self.record["time"].copy(), 0

    def _advance_stiffly(self) -> None:
        """After a handover it is on trial, and gives the run back once it has cost more than the compiled method
        would."""
        status = advance_stiffly(self, self.model.settings.stiff_method, trial := self._trial)
        if status == TOO_DEAR and trial:
            self._stiff_above = 2 * trial.cost() / (self.progress["time"] - trial.since)
            self.stiff_since[0], self.progress["status"], self.progress["points"] = np.nan, RUNNING, 0
        elif status != RUNNING:
            self._fail(0, status)

    def advance(self) -> bool:
        """To the end, or else past `pause_at`, and then it returns False.

        A stiff member of a group only drops out, with its `stiff_since` set, to be run alone.
        """
        while len(self.failures) < self.members.count:
            if np.isnan(self.stiff_since).any():
                self._advance_compiled()
            if self.members.count == 1 and not np.isnan(self.stiff_since[0]) and not self.failures:
                self._advance_stiffly()
            goes_on = (self.record["status"] == RUNNING) & (np.isnan(self.stiff_since) | (self.members.count == 1))
            left = self.record["time"][goes_on].min(initial=np.inf)
            if left < self.schedule.times[-1]:
                if left > self.pause_at:
                    return False
            elif not self.next_window():
                break
        return True

    def finish(self) -> Trajectories:
        self.pause_at = math.inf
        self.advance()
        samples = self.samples
        end = self.population
        last = samples.rows[samples.times.searchsorted(samples.times[-1]) :]
        samples.biomass[last] = end.biomass
        for member in self.failures:
            samples.catches.amounts[:, member] = np.nan
            samples.biomass[:, member] = end.log_biomass[member] = end.extinction_time[member] = np.nan
        accepted, rejected = self.record["accepted_steps"], self.record["rejected_steps"]
        return Trajectories(
            samples.biomass.swapaxes(0, 1),
            end,
            accepted,
            rejected,
            self.stiff_since,
            samples.catches.amounts.swapaxes(0, 1),
            self.failures,
        )


def _integrate_group(
    members: Members, first: int, times: Floats, options: RunOptions, placings: dict[bytes, Placing]
) -> Trajectories:
    """The eight members from `first` on. Spare lanes repeat the last."""
    chosen = np.minimum(first + np.arange(WIDTH), members.count - 1)
    group = members.subset(chosen)
    run = Integration(group, times, options, placings).finish()
    for lane in np.flatnonzero(~np.isnan(run.stiff_since[: members.count - first])).tolist():
        alone = Integration(group.subset(np.array([lane])), times, options._replace(most_steps=None)).finish()
        pairs = zip((run.biomass, *run.end[1:], *run[2:6]), (alone.biomass, *alone.end[1:], *alone[2:6]), strict=True)
        for together, own in pairs:
            together[lane] = own[0]
        if alone.failures:
            run.failures[lane] = alone.failures[0]
    return run


def integrate(model: Model, times: Floats, **options: Any) -> Trajectories:
    """A single run, which is the result's one member. `options` are those of RunOptions."""
    return Integration(Members(model), times, RunOptions(**options)).finish()


def integrate_members(members: Members, times: Floats, **options: Any) -> Trajectories:
    """In groups of eight."""
    placings: dict[bytes, Placing] = {}
    groups = [
        _integrate_group(members, first, times, RunOptions(**options), placings)
        for first in range(0, members.count, WIDTH)
    ]

    def joined(parts: Iterable[Floats]) -> Floats:
        return (next(iter(parts)) if len(groups) == 1 else np.concatenate(list(parts)))[: members.count]

    end = Population(
        float(times.max()),
        joined(group.end.log_biomass for group in groups),
        joined(group.end.extinction_time for group in groups),
    )
    failures = {WIDTH * at + lane: error for at, group in enumerate(groups) for lane, error in group.failures.items()}
    return Trajectories(
        joined(group.biomass for group in groups),
        end,
        joined(group.accepted_steps for group in groups),
        joined(group.rejected_steps for group in groups),
        joined(group.stiff_since for group in groups),
        joined(group.catch for group in groups),
        {member: error for member, error in failures.items() if member < members.count},
    )
