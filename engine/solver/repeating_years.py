"""Passing over the years of a run that has converged to a stable annual cycle.

Three things must hold:

- Nothing is left in the scenario that differs from year to year.
- Every species has repeated itself for two years, to a tenth of the tolerance.
- A disturbance of every species shrinks a millionfold. It does not on an unstable cycle, or in a slow decline.

The last year is then integrated, and is copied over the years before it.
"""

import math
from dataclasses import replace

import numpy as np

from ..common.arrays import Floats
from ..model.members import Members
from ..model.model import Model
from ..model.population import Population
from ..model.scenarios.checking import scenario_of
from .integration import Integration, Trajectories
from .methods.registry import METHOD_CLASSES
from .packed_run import RunOptions

# The test is only worth its cost while this many years are left.
_FEWEST_YEARS_LEFT = 30
# Convergence is first checked after this many years. Its pace is measured over the last few.
_FIRST_CHECK = 8
_PACE_YEARS = 4
# Two years are the same if no ln biomass differs by more than this share of rtol. The difference must also be so small
# that no drift can undo a disturbance in the years of its test.
_SHARE_OF_RTOL = 0.1
_MOST_DIFFERENCE = 1e-6

# The size of a disturbance in ln biomass: small enough to be linear, and large against the errors of a run.
_DISTURBANCE = 1e-3
# In each round of the test of stability, it must shrink to this share within so many years.
_SHRINKS_IN_A_ROUND = 1e-2
_YEARS_IN_A_ROUND = 20
_SHRINKS_IN_ALL = 1e-6
# After a test that fails, the run goes on for as long again, and for this many years more, before the next.
_YEARS_AFTER_A_FAILED_TEST = 10 * _YEARS_IN_A_ROUND
# Its multiples, less their whole part, spread evenly and follow no order of the species.
_GOLDEN_RATIO = (5**0.5 - 1) / 2

# Times that differ by less than this share of a year are the same time.
_ROUNDING = 1e-9
_PHASE_DECIMALS = 11  # a time of year is rounded, so that the same day of all years shares one sample


def integrate_until_repeating(
    model: Model, times: Floats, catch_edges: Floats | None = None
) -> tuple[Trajectories, float]:
    """Return a single run, and the time from which its years are copies of its last year, or NaN if none are.

    If catches are wanted, `catch_edges` must be the edges of the run's years.
    """
    year_starts = _years_to_check(model, float(times.min()), float(times.max()))
    run = Integration(Members(model), np.append(times, year_starts), RunOptions(catch_edges=catch_edges))
    yearly_biomass = run.samples.biomass[len(times) :, 0]  # (year, species), a view that fills as the run goes on
    tolerance = min(_SHARE_OF_RTOL * model.settings.rtol, _MOST_DIFFERENCE)
    year = _FIRST_CHECK
    while year < len(year_starts):
        time = float(year_starts[year])
        run.pause_at = time
        is_over = run.advance()
        if is_over:
            break
        if _recent_change(yearly_biomass, year) > tolerance:
            year += _years_until_converged(yearly_biomass, year, tolerance)
            continue

        cycle = yearly_biomass[year]
        # What is alive with a biomass of 0 is an empty pool, or too rare for a number and perhaps on its way back.
        if (run.population.alive[0] != (cycle > 0)).any():
            break
        is_stable, test_steps = _test_stability(run, time, cycle)
        if is_stable:
            completed = _complete_by_copying(run, times, time, cycle, test_steps)
            if completed is not None:
                return completed, time
        year = 2 * year + _YEARS_AFTER_A_FAILED_TEST

    whole = run.finish()
    return whole._replace(biomass=whole.biomass[:, : len(times)]), math.nan


def _years_to_check(model: Model, start: float, end: float) -> Floats:
    """Return the start of each year in which the run may be tested for repeating itself."""
    if not model.has_year or not METHOD_CLASSES[model.settings.method].may_copy_years:
        return np.empty(0)
    first_year = max(scenario_of(model).years_repeat_from(model, end), start) / model.year_length
    end_year = end / model.year_length
    if first_year >= end_year:
        return np.empty(0)
    return model.year_length * np.arange(math.ceil(first_year), end_year - _FEWEST_YEARS_LEFT)


def _distance(biomass: Floats, cycle: Floats) -> float:
    """Return the largest difference in ln biomass. A species that is at 0 in both has none."""
    with np.errstate(divide="ignore", invalid="ignore"):
        differences = np.abs(np.log(biomass / cycle))
    return float(differences[biomass != cycle].max(initial=0))


def _recent_change(yearly_biomass: Floats, year: int) -> float:
    """Return how far the start of a year is from those of the two years before it, in ln biomass."""
    biomass = yearly_biomass[year]
    return max(_distance(yearly_biomass[year - 1], biomass), _distance(yearly_biomass[year - 2], biomass))


def _years_until_converged(yearly_biomass: Floats, year: int, tolerance: float) -> int:
    """Return the years that convergence will take at its recent pace, but at most as many as have passed."""
    change = _recent_change(yearly_biomass, year)
    earlier_change = _recent_change(yearly_biomass, year - _PACE_YEARS)
    is_converging = change < earlier_change < math.inf
    if not is_converging:
        return year
    years_needed = _PACE_YEARS * math.log(change / tolerance) / math.log(earlier_change / change)
    return min(math.ceil(years_needed), year)


def _restarted(run: Integration, time: float, biomass: Floats) -> Members:
    """Return the run's model as one member that starts from `biomass` at `time`, with the extinctions so far."""
    start = Population(
        time=time, log_biomass=Population.of(biomass).log_biomass, extinction_time=run.population.extinction_time[0]
    )
    return Members(replace(run.model, continues=start))


def _test_stability(run: Integration, time: float, cycle: Floats) -> tuple[bool, int]:
    """Return whether the cycle that has the biomass `cycle` at `time` is stable, and the steps that the test took.

    A disturbance can be almost free of an unstable direction, and then shrinks at first. So what is left of it is
    magnified and tried again, as in the power method: each round raises the share of such a direction a hundredfold.
    """
    # The sizes differ, or the balance between two species that are alike would stay untouched.
    spread = (np.arange(1, len(cycle) + 1) * _GOLDEN_RATIO) % 1 - 0.5  # from −0.5 to 0.5
    sizes = 1.5 * spread + np.copysign(0.25, spread)  # from 0.25 to 1, with either sign
    disturbance = np.where(run.model.constant, 0.0, _DISTURBANCE * sizes)
    shrunk_to = 1.0
    steps = 0
    while True:
        remainder, round_steps = _follow_disturbance(run, time, cycle, disturbance)
        steps += round_steps
        if remainder is None:
            return False, steps
        share_left = np.abs(remainder).max() / _DISTURBANCE
        shrunk_to *= share_left
        if shrunk_to <= _SHRINKS_IN_ALL:
            return True, steps
        disturbance = remainder / share_left


def _follow_disturbance(run: Integration, time: float, cycle: Floats, disturbance: Floats) -> tuple[Floats | None, int]:
    """Run one round of the test of stability, from the cycle with `disturbance` added to its ln biomass.

    Returns what is left of the disturbance once it has shrunk, or None if it does not, and the steps that were taken.
    """
    year_starts = time + run.model.year_length * np.arange(_YEARS_IN_A_ROUND + 1)
    probe = Integration(_restarted(run, time, cycle * np.exp(disturbance)), year_starts)
    remainder = None
    for year in range(1, _YEARS_IN_A_ROUND):
        probe.pause_at = float(year_starts[year])
        is_over = probe.advance()
        if is_over:
            break
        biomass = probe.samples.biomass[year, 0]
        if _distance(biomass, cycle) <= _SHRINKS_IN_A_ROUND * _DISTURBANCE:
            remainder = np.log(np.divide(biomass, cycle, out=np.ones(len(cycle)), where=cycle > 0))
            break
    return remainder, int(probe.progress["accepted_steps"])


def _complete_by_copying(
    run: Integration, times: Floats, repeats_from: float, cycle: Floats, test_steps: int
) -> Trajectories | None:
    """Return the whole run, with everything after `repeats_from` taken from a run of its last whole year.

    That final run starts on the `cycle`, and goes on to the end. The result is None if it fails, or if a species dies.
    """
    year_length = run.model.year_length
    end = float(times.max())
    final_start = year_length * (math.floor(end / year_length + _ROUNDING) - 1)

    # Each time that is passed over is sampled at the same time of year in the final run.
    is_missing = times > repeats_from
    time_of_year = np.round(times / year_length, _PHASE_DECIMALS) % 1
    stand_ins = np.where(times < final_start, final_start + year_length * time_of_year, times)[is_missing]
    final_times, rows = np.unique(np.append(final_start, stand_ins.clip(final_start, end)), return_inverse=True)

    edges = run.options.catch_edges
    options = RunOptions()
    if edges is not None:
        final_period = _period_from(edges, final_start, year_length)
        options = RunOptions(catch_edges=np.append(final_start, edges[final_period + 1 :]))
    final = Integration(_restarted(run, final_start, cycle), final_times, options).finish()
    if final.failures or (final.end.alive != run.population.alive).any():
        return None

    biomass = run.samples.biomass[: len(times), 0]
    biomass[is_missing] = final.biomass[0, rows[1:]]  # the first row is that of `final_start` itself
    catch = run.samples.catches.amounts[:, 0]
    if edges is not None:
        first_copied_period = _period_from(edges, repeats_from, year_length)
        catch[first_copied_period:final_period] = final.catch[0, 0]
        catch[final_period:] = final.catch[0]
    return final._replace(
        biomass=biomass[None],
        catch=catch[None],
        accepted_steps=final.accepted_steps + run.progress["accepted_steps"] + test_steps,
        rejected_steps=final.rejected_steps + run.progress["rejected_steps"],
    )


def _period_from(edges: Floats, time: float, year_length: float) -> int:
    """Return the number of the first period of catches that starts at `time` or later."""
    return int(np.searchsorted(edges, time - _ROUNDING * year_length))
