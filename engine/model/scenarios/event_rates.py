"""The values of one rate under the events that change it.

A *lasting* event holds for good, and builds on the lasting events before it. A *passing* event holds for a while, and
applies on top of all lasting ones. Passing events that overlap apply in the order in which they started.
"""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices
from .parts import Event, Subject


def cells_of(subject: Subject, items: Indices, season_count: int) -> tuple[Indices, Indices]:
    """Return the indices that pick the subject's cells from an array (season, item) that holds these sorted items."""
    seasons = np.array(subject.seasons or range(season_count))
    return seasons[:, None], items.searchsorted(subject.targets)


class _PassingEvent(NamedTuple):
    event: Event
    starts: Floats  # (occurrence)
    ends: Floats  # (occurrence)


class EventRates:
    """One rate under its events. It must be asked about ever later times, since it applies each lasting event once."""

    def __init__(self, base: Floats, items: Indices, events: list[Event], end: float) -> None:
        """`base` is the rate with no events, as (member, season, item), for the sorted `items`."""
        self._cells = {event: cells_of(event.subject, items, base.shape[1]) for event in events}
        self._passing = []
        lasting_events = []  # an event stands here once for each of its occurrences
        lasting_starts = [np.empty(0)]
        for event in events:
            starts = event.timing.starts(end)
            if math.isinf(event.timing.lasts):
                lasting_events += [event] * len(starts)
                lasting_starts.append(starts)
            else:
                self._passing.append(_PassingEvent(event=event, starts=starts, ends=event.timing.ends(starts)))

        times = np.concatenate(lasting_starts)
        order = times.argsort(kind="stable")
        self._lasting_times = times[order]
        self._lasting_events = [lasting_events[index] for index in order]
        self._lasting_values = base.copy()  # under the lasting events that have been applied so far
        self._applied_count = 0

    def values_at(self, times: Floats) -> Floats:
        """Return the rate as (time, member, season, item). Times under the same events are worked out once."""
        lasting_count = self._lasting_times.searchsorted(times, "right")
        # These count the occurrences up to each time, as (passing event, time).
        started_count = np.empty((len(self._passing), len(times)), np.intp)
        ended_count = np.empty_like(started_count)
        for index, passing in enumerate(self._passing):
            started_count[index] = passing.starts.searchsorted(times, "right")
            ended_count[index] = passing.ends.searchsorted(times, "right")

        # A time's *state* says which occurrences hold. The states come out sorted by their first column, so the
        # lasting events are met in order.
        states = self._states(lasting_count, started_count, ended_count)
        _, first_time_of_state, state_of_time = np.unique(states, axis=0, return_index=True, return_inverse=True)
        values_by_state = np.empty((len(first_time_of_state), *self._lasting_values.shape))
        for state, time_index in enumerate(first_time_of_state.tolist()):
            values = values_by_state[state]  # a view, which is filled in place
            self._apply_lasting_events(int(lasting_count[time_index]))
            values[:] = self._lasting_values
            self._apply_passing_events(values, started_count[:, time_index], ended_count[:, time_index])
        return values_by_state[state_of_time.ravel()]

    def _states(self, lasting_count: Indices, started_count: Indices, ended_count: Indices) -> Indices:
        """Return a row of numbers for each time. Times with equal rows are under the same events, in the same order."""
        holding_count = started_count - ended_count
        columns = [lasting_count, holding_count]
        if len(self._passing) > 1:
            latest_starts = [
                np.append(-np.inf, passing.starts)[count]
                for passing, count in zip(self._passing, started_count, strict=True)
            ]
            columns.append(np.argsort(latest_starts, axis=0, kind="stable"))
            # Where an event overlaps itself, the order of all its starts can matter, so such a time stands alone.
            overlaps_itself = (holding_count > 1).any(axis=0)
            columns.append(np.where(overlaps_itself, np.arange(len(lasting_count)), 0))
        return np.vstack(columns).T

    def _apply_lasting_events(self, count: int) -> None:
        """Bring the lasting values up to the first `count` occurrences."""
        for event in self._lasting_events[self._applied_count : count]:
            self._apply(self._lasting_values, event)
        self._applied_count = count

    def _apply_passing_events(self, values: Floats, started_count: Indices, ended_count: Indices) -> None:
        """Apply the occurrences that have started and not ended, in the order of their starts."""
        holding = []
        for index, passing in enumerate(self._passing):
            for start in passing.starts[ended_count[index] : started_count[index]]:
                holding.append((start, index))
        for _, index in sorted(holding):
            self._apply(values, self._passing[index].event)

    def _apply(self, values: Floats, event: Event) -> None:
        """Apply one occurrence of an event to `values` (member, season, item), in place."""
        seasons, items = self._cells[event]
        addend: Floats | float = event.addend
        if event.subject.shares is not None:
            addend = event.addend * event.subject.shares[seasons[:, 0]]
        values[:, seasons, items] = values[:, seasons, items] * event.factor + addend
