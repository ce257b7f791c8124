"""The limits on the size of a scenario. They are checked by counting, before any time or memory is spent on the run."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...common.errors import InputError
from ..model import Model
from .parts import Event
from .scenario import Scenario

_MOST_EVENTS = 3_000_000  # occurrences of all events together
_MOST_SEASON_SHIFTS = 50_000  # occurrences
_MOST_YEARS_OF_A_SHIFT = 10_000_000
_MOST_FACTOR_STEPS = 20_000_000  # of all drivers and random years together
_MOST_RANDOM_YEARS = 2_000_000
_MOST_RANDOM_FACTORS = 100_000_000  # that are held at once
_MOST_OVERLAPS = 5_000_000  # times that an occurrence is applied on top of another
# A study has several runs under way at once, so each of them may take only this share of the memory.
_SHARE_IN_A_STUDY = 0.5


def require_within_limits(model: Model, scenario: Scenario, members_at_once: int | None = None) -> None:
    """Refuse a scenario that would take too much memory or time up to the end of the model's run.

    A study gives `members_at_once`: the number of members that it integrates side by side.
    """
    end = model.end_time
    share = 1.0
    scope = "a run"
    if members_at_once is not None:
        share = _SHARE_IN_A_STUDY
        scope = "each run of a study"

    def require(count: float, limit: float, what: str, remedy: str) -> None:
        if count > limit:
            raise InputError(
                f"scenario: {what.format(f'{count:,.12g}')}, and the limit for {scope} is {limit:,.0f}. {remedy}"
            )

    for event in scenario.events:
        event.timing.require_few_enough(end)
    require(
        sum(event.timing.count(end) for event in scenario.events),
        _MOST_EVENTS,
        "its events would happen {} times in all",
        "Give a longer 'every', end the repeats with 'until', or shorten the run.",
    )
    require(
        sum(shift.timing.count(end + model.year_length) for shift in scenario.lengthenings),
        _MOST_SEASON_SHIFTS,
        "its events would change the length of a season {} times",
        "Give a longer 'every', or give one gradual change with 'over'.",
    )
    require(
        max((shift.over / model.year_length for shift in scenario.lengthenings), default=0),
        _MOST_YEARS_OF_A_SHIFT,
        "a season would change over {} years",
        "Give a shorter 'over'.",
    )
    require(
        _overlap_count(scenario.rate_events, end),
        _MOST_OVERLAPS,
        "its temporary changes would be applied on top of each other {} times",
        "Give a 'lasts' that is no longer than 'every', or use a driver.",
    )

    random_parts = scenario.random_years
    require(
        max((part.step_count(model, end) for part in random_parts), default=0),
        _MOST_RANDOM_YEARS,
        "its random_years would be drawn for {} years",
        "Shorten the run.",
    )
    factors_per_member = 0.0
    for part in random_parts:
        target_count = sum(len(subject.targets) for subject in part.multiplied_rates())
        factors_per_member += part.step_count(model, end) * target_count
    require(
        factors_per_member * (members_at_once or 1),
        share * _MOST_RANDOM_FACTORS,
        "its random_years would hold {} factors at once",
        "Shorten the run, or give the random years to fewer species or links.",
    )
    require(
        sum(part.step_count(model, end) for part in scenario.parts),
        share * _MOST_FACTOR_STEPS,
        "its drivers and random years would take {} steps in all",
        "Give the drivers fewer values, or shorten the run.",
    )


def _overlap_count(events: Sequence[Event], end: float) -> float:
    """Estimate how often `EventRates` would apply an occurrence of an event that overlaps itself."""
    events_by_rate = defaultdict(list)
    for event in events:
        events_by_rate[event.subject.quantity].append(event)

    total = 0.0
    for rate_events in events_by_rate.values():
        timings = [event.timing for event in rate_events]
        passing = [timing for timing in timings if timing.is_passing]
        holding_counts = [min(timing.count(end), timing.lasts / timing.every) for timing in passing]
        if max(holding_counts, default=0) <= 1:
            continue
        holding = sum(holding_counts)
        if len(passing) == 1:
            # It is worked out once for each number of occurrences that hold, and again after each lasting change.
            lasting_count = sum(timing.count(end) for timing in timings if not timing.is_passing)
            total += holding * (holding / 2 + lasting_count)
        else:
            total += holding * sum(timing.count(end) for timing in timings)
    return float(np.floor(total))
