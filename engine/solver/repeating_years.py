"""Passing over the years of a run that has converged to a stable annual cycle.

Three things must hold. Nothing is left in the scenario that differs from year to year. Every species has repeated
itself for two years, to a tenth of the tolerance. And a disturbance of every species shrinks a millionfold, which that
of an unstable cycle, or of a species in slow decline, does not. The last year is then integrated, and stands for the
others.
"""

import math
from dataclasses import replace

import numpy as np

from ..common.arrays import Flags, Floats
from ..model.members import Members
from ..model.model import Model
from ..model.population import Population
from ..model.scenarios.checking import scenario_of
from .integration import Integration, Trajectories
from .packed_run import RunOptions

_FEWEST_YEARS = 30  # that must be left, for the test to pay
_SAME, _AT_LEAST = 0.1, 1e-6  # of rtol; and so little that no drift can undo a disturbance in the years of its test
_DISTURBANCE = 1e-3  # in ln biomass: small enough to be linear, and large against the errors of a run
_SHRINKS_TO = 1e-2  # in one round of the test of stability
_WITHIN_YEARS = 20  # for one round
_SHRINKS_IN_ALL = 1e-6
# Its multiples, less their whole part, spread evenly and follow no order of the species.
_GOLDEN_RATIO = (5**0.5 - 1) / 2


def _distance(biomass: Floats, cycle: Floats) -> float:
    """The largest difference in ln biomass."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.abs(np.log(biomass / cycle))[biomass != cycle].max(initial=0))


def _restarted(run: Integration, time: float, biomass: Floats) -> Members:
    now = run.population
    log_biomass = Population.of(biomass).log_biomass
    return Members(replace(run.model, continues=Population(time, log_biomass, now.extinction_time[0])))


def _after_recovery(run: Integration, time: float, cycle: Floats, disturbance: Floats) -> tuple[Floats | None, int]:
    """What is left of a disturbance of ln biomass once it has shrunk, or None if it does not; and the steps taken."""
    times = time + run.model.year_length * np.arange(_WITHIN_YEARS + 1)
    probe = Integration(_restarted(run, time, cycle * np.exp(disturbance)), times)
    left = None
    for year in range(1, _WITHIN_YEARS):
        probe.pause_at = float(times[year])
        if probe.advance():
            break
        biomass = probe.samples.biomass[year, 0]
        if _distance(biomass, cycle) <= _SHRINKS_TO * _DISTURBANCE:
            left = np.log(np.divide(biomass, cycle, out=np.ones(len(cycle)), where=cycle > 0))
            break
    return left, int(probe.progress["accepted_steps"])


def _is_stable(run: Integration, time: float, cycle: Floats) -> tuple[bool, int]:
    """Whether the cycle is stable, and the steps that it took to see.

    A disturbance can be almost free of an unstable direction, and then shrinks at first. So what is left of it is
    magnified and tried again, as in the power method: each round raises the share of such a direction a hundredfold.
    """
    # The sizes differ, or the balance between two species that are alike would stay untouched.
    spread = np.arange(1, len(cycle) + 1) * _GOLDEN_RATIO % 1 - 0.5
    disturbance = _DISTURBANCE * (1.5 * spread + np.copysign(0.25, spread)) * ~run.model.constant
    shrunk_to = 1.0
    steps = 0
    while True:
        left, probe_steps = _after_recovery(run, time, cycle, disturbance)
        steps += probe_steps
        if left is None:
            return False, steps
        share_left = np.abs(left).max() / _DISTURBANCE
        shrunk_to *= share_left
        if shrunk_to <= _SHRINKS_IN_ALL:
            return True, steps
        disturbance = left / share_left


def _with_repeats(run: Integration, times: Floats, time: float, cycle: Floats, steps: int) -> Trajectories | None:
    """The run, with all from `time` on taken from its last whole year. None if something happens in that."""
    year, end, edges = run.model.year_length, float(times.max()), run.options.catch_edges
    last = year * (math.floor(end / year + 1e-9) - 1)
    later: Flags = (times > time) & (times < last)
    wanted = np.where(later, last + year * (np.round(times / year, 11) % 1), times)[times > time]
    distinct, row = np.unique(np.append(last, wanted.clip(last, end)), return_inverse=True)
    periods = 0 if edges is None else int(np.searchsorted(edges, last - 1e-9 * year))
    options = RunOptions(catch_edges=None if edges is None else np.append(last, edges[periods + 1 :]))
    final = Integration(_restarted(run, last, cycle), distinct, options).finish()
    if final.failures or (final.end.alive != run.population.alive).any():
        return None
    biomass, catch = run.samples.biomass[: len(times), 0], run.samples.catches.amounts[:, 0]
    biomass[times > time] = final.biomass[0, row[1:]]
    if edges is not None:
        catch[int(np.searchsorted(edges, time - 1e-9 * year)) : periods], catch[periods:] = (
            final.catch[0, 0],
            final.catch[0],
        )
    return final._replace(
        biomass=biomass[None],
        catch=catch[None],
        accepted_steps=final.accepted_steps + run.progress["accepted_steps"] + steps,
        rejected_steps=final.rejected_steps + run.progress["rejected_steps"],
    )


def integrate_until_repeating(
    model: Model, times: Floats, catch_edges: Floats | None = None
) -> tuple[Trajectories, float]:
    """A single run, and the time from which its years are copies of its last, or NaN. `catch_edges` are its years'."""
    year, start, end = model.year_length, float(times.min()), float(times.max())
    may_repeat = model.has_year and model.settings.method == "auto"
    first = max(scenario_of(model).years_repeat_from(model, end), start) / year if may_repeat else math.inf
    marks = year * np.arange(math.ceil(first), end / year - _FEWEST_YEARS) if first < end / year else np.empty(0)
    run = Integration(Members(model), np.append(times, marks), RunOptions(catch_edges=catch_edges))
    yearly, same, at = run.samples.biomass[len(times) :, 0], min(_SAME * model.settings.rtol, _AT_LEAST), 8
    while at < len(marks):
        run.pause_at = float(marks[at])
        if run.advance():
            break
        change, earlier = (max(_distance(yearly[own - back], yearly[own]) for back in (1, 2)) for own in (at, at - 4))
        if change > same:
            # As long as it will take at the pace of the last four years, and at most as long again.
            at += (
                min(math.ceil(4 * math.log(change / same) / math.log(earlier / change)), at)
                if change < earlier < math.inf
                else at
            )
            continue
        # What is alive at 0 is an empty pool, or too rare for a number and perhaps on its way back.
        if (run.population.alive[0] != (yearly[at] > 0)).any():
            break
        is_stable, steps = _is_stable(run, float(marks[at]), yearly[at])
        if is_stable and (repeated := _with_repeats(run, times, float(marks[at]), yearly[at], steps)):
            return repeated, float(marks[at])
        at = 2 * at + 10 * _WITHIN_YEARS
    whole = run.finish()
    return whole._replace(biomass=whole.biomass[:, : len(times)]), math.nan
