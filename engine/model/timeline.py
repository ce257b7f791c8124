"""A scenario as a row of intervals, in each of which the rates follow only the seasons."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from .members import Members
from .model import Model
from .scenario import Event, scenario_events

_MOST_OCCURRENCES = 1_000_000


class Interval(NamedTuple):
    start: float
    end: float
    members: Members  # with the rates that hold
    pulses: list[Event]  # what happens to biomasses at `start`


def _tidy(time: float) -> float:
    """So that 3 × 0.1 and 0.3 are one moment."""
    return float(f"{time:.13g}")


def _occurrences(event: Event, end: float) -> list[float]:
    last = min(end, event.until)
    repeats = 0 if math.isinf(event.every) else (last - event.time) / event.every
    if repeats > _MOST_OCCURRENCES:
        raise InputError(
            f"An event with every = {event.every:g} would happen over a million times. Repeat it less often."
        )
    times = [event.time, *(event.time + turn * event.every for turn in range(1, math.ceil(repeats) + 1))]
    return [time for time in map(_tidy, times) if time < last]


def jump_times(model: Model) -> list[float]:
    """When the scenario sets a biomass."""
    jumps = (event for event in scenario_events(model) if event.quantity == "biomass")
    return [time for event in jumps for time in _occurrences(event, model.end_time)]


def on_events(model: Model, times: Floats) -> Floats:
    """The times, with any that falls a rounding short of an event moved onto it, so that it shows the effect."""
    if not model.scenario:
        return times
    starts = [(event, time) for event in scenario_events(model) for time in _occurrences(event, model.end_time)]
    moments = np.sort([*(time for _, time in starts), *(_tidy(time + own.lasts) for own, time in starts), np.inf])
    following = moments[moments.searchsorted(times)]
    return np.where((following - times <= 1e-11 * times) & (following < times.max(initial=0)), following, times)


def _changed(members: Members, changes: Iterable[Event]) -> Members:
    rates = {}
    for change in changes:
        if change.quantity not in rates:
            rates[change.quantity] = members.values(change.quantity).copy()
        values, seasons = rates[change.quantity], np.array(change.seasons or range(len(members.model.calendar.seasons)))
        with np.errstate(over="ignore"):  # the run reports a rate that is not finite
            values[:, seasons[:, None], change.targets] = (
                values[:, seasons[:, None], change.targets] * change.factor + change.addend
            )
    return members.with_values(rates)


def intervals(members: Members, start: float, end: float) -> Iterator[Interval]:
    """From `start` to `end`. Changes of rates before `start` still hold; what falls on `end` is left to a continuation.

    Lasting changes build on each other. Passing ones apply on top of them, and harvests last of all.
    """
    events = scenario_events(members.model)
    begin: dict[float, list[Event]] = defaultdict(list, {start: []})
    cease: dict[float, list[Event]] = defaultdict(list)
    for event in events:
        for time in _occurrences(event, end):
            first, last = max(time, event.window[0]), min(_tidy(time + event.lasts), event.window[1])
            if first < last:
                begin[first].append(event)
                cease[last].append(event)

    moments = [*sorted(moment for moment in begin.keys() | cease.keys() if moment < end), end]
    lasting = members
    passing: list[Event] = []
    known: dict[tuple[Event, ...], Members] = {}  # a repeating pattern gives the same rates again
    for moment, next_moment in pairwise(moments):
        for event in cease[moment]:
            passing.remove(event)
        changes = [event for event in begin[moment] if event.quantity != "biomass"]
        passing += [event for event in changes if event.is_passing]
        if for_good := [event for event in changes if not event.is_passing]:
            lasting, known = _changed(lasting, for_good), {}
        if moment >= start:
            holding = tuple(sorted(passing, key=lambda event: event.is_harvest))
            if holding not in known:
                known[holding] = _changed(lasting, holding)
            pulses = [event for event in begin[moment] if event.quantity == "biomass"]
            yield Interval(moment, next_moment, known[holding], pulses)
