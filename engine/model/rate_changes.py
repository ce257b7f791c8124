"""How far a scenario moves each rate from the model's own, piece by piece.

Lasting events build on each other. Passing ones apply on top of them, then drivers and random years, and harvests last.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..common.arrays import Flags, Floats, Indices
from .members import Members
from .scenarios.checking import scenario_of
from .scenarios.parts import HARVEST, Event, Subject
from .timeline import Timeline

# Of the changes that are worked out at a time.
_MOST_NUMBERS = 1_000_000


class _EventRates:
    """One rate under its events, as (member, season, item). It is asked about ever later times."""

    def __init__(self, base: Floats, items: Indices, events: list[Event], end: float) -> None:
        self.lasting, self.items, self.applied = base.copy(), items, 0
        for_good = [(event, event.timing.starts(end)) for event in events if math.isinf(event.timing.lasts)]
        times = np.concatenate([[], *(starts for _, starts in for_good)])
        order = times.argsort(kind="stable")
        self.times, every = times[order], [event for event, starts in for_good for _ in starts]
        self.order = [every[at] for at in order]
        self.passing = [(event, event.timing.starts(end)) for event in events if event.timing.lasts < math.inf]
        self.places = {event: _places(event.subject, items, base.shape[1]) for event in events}

    def _apply(self, values: Floats, event: Event) -> None:
        seasons, items = self.places[event]
        shares = 1.0 if event.subject.shares is None else event.subject.shares[seasons[:, 0]]
        values[:, seasons, items] = values[:, seasons, items] * event.factor + event.addend * shares

    def at(self, times: Floats) -> Floats:
        """(time, member, season, item). Times under the same events are worked out once."""
        begun = [starts.searchsorted(times, "right") for _, starts in self.passing]
        ceased = [event.timing.ends(starts).searchsorted(times, "right") for event, starts in self.passing]
        latest = [np.append(-np.inf, starts)[count] for (_, starts), count in zip(self.passing, begun, strict=True)]
        holding = np.subtract(begun, ceased).reshape(len(begun), len(times))
        # Where an event overlaps itself, the order of all its starts can matter.
        order = np.argsort(latest, axis=0, kind="stable") if len(latest) > 1 else holding[:0]
        apart = np.arange(len(times)) * (holding > 1).any(axis=0) * (len(latest) > 1)
        states = np.vstack([self.times.searchsorted(times, "right"), holding, order, apart]).T
        _, firsts, state_of = np.unique(states, axis=0, return_index=True, return_inverse=True)
        rates = np.empty((len(firsts), *self.lasting.shape))
        for values, first in zip(rates, firsts.tolist(), strict=True):
            for event in self.order[self.applied : int(states[first, 0])]:
                self._apply(self.lasting, event)
            values[:], self.applied = self.lasting, int(states[first, 0])
            now = [
                (time, at)
                for at, (_, starts) in enumerate(self.passing)
                for time in starts[ceased[at][first] : begun[at][first]]
            ]
            for _, at in sorted(now):
                self._apply(values, self.passing[at][0])
        return rates[state_of.ravel()]


def _places(subject: Subject, items: Indices, seasons: int) -> tuple[Indices, Indices]:
    return np.array(subject.seasons or range(seasons))[:, None], items.searchsorted(subject.targets)


class RateChanges:
    """`items` has, for each rate that changes, the species, links or transfers concerned. Those are its *columns*."""

    def __init__(self, members: Members, timeline: Timeline) -> None:
        model, scenario, end = members.model, scenario_of(members.model), float(timeline.times[-1])
        self.model, self.scenario, self.timeline = model, scenario, timeline
        events = scenario.rate_events
        subjects = [event.subject for event in events] + scenario.multiplied_rates
        subjects += [Subject(HARVEST, np.arange(len(scenario.harvested[0])))] if scenario.harvests else []
        self.items = {
            rate: np.unique(np.concatenate([own.targets for own in subjects if own.quantity == rate]))
            for rate in dict.fromkeys(own.quantity for own in subjects)
        }
        self._base = {rate: members.values(rate)[:, :, items] for rate, items in self.items.items()}
        self._events = {
            rate: _EventRates(self._base[rate], items, own, end)
            for rate, items in self.items.items()
            if (own := [event for event in events if event.subject.quantity == rate])
        }
        keys = np.zeros((1, 2), np.intp) if members.year_keys is None else members.year_keys
        self._steps = []
        for part in scenario.parts:
            self._steps += zip(part.multiplied_rates(), part.factor_steps(model, end, keys), strict=True)
        self._members = max([1, *map(len, self._base.values()), *(steps.member_count for _, steps in self._steps)])

    def _factors(self, rate: str, times: Floats) -> Iterator[tuple[Subject, Floats]]:
        for subject, steps in self._steps:
            if subject.quantity == rate:
                yield subject, steps.factors_at(times)

    def _is_open(self, times: Floats, seasons: Indices) -> Flags:
        """(time, item of HARVEST). A species that is away cannot be caught."""
        each = [harvest.is_open(times, seasons) for harvest in self.scenario.harvests]
        harvest, species = self.scenario.harvested
        is_present = ~self.model.observations.away[:, species]
        return np.asarray(np.transpose(each)[:, harvest] & is_present[seasons])

    def _change(self, rate: str, pieces: slice, out: Floats) -> None:
        """Into `out`, (piece, 2, member, item): at the start of the piece's segment, and how that changes over it."""
        model, base, edges = self.model, self._base[rate], self.timeline.times[pieces.start : pieces.stop + 1]
        # The middle is safe from rounding, unless the piece is so short that it is the end.
        times = np.where((middle := (edges[:-1] + edges[1:]) / 2) < edges[1:], middle, edges[:-1])
        values = np.empty((len(times), self._members, *base.shape[1:]))
        values[:] = self._events[rate].at(times) if rate in self._events else base
        for subject, factors in self._factors(rate, times):
            if subject.seasons is None and len(subject.targets) == base.shape[2]:
                values *= factors[:, :, None]
            else:
                seasons, items = _places(subject, self.items[rate], base.shape[1])
                values[:, :, seasons, items] *= factors[:, :, None]
        if rate == HARVEST:
            out[:, 0], out[:, 1] = values[:, :, 0] * self._is_open(times, self.timeline.season[pieces])[:, None], 0
            return
        values = model.with_seasonality(values - base, axis=2)
        segments, piece, segment = (
            model.calendar.segments(model.forcing),
            np.arange(len(times)),
            self.timeline.segment[pieces],
        )
        out[:, 0] = values[piece, :, segments.origin[segment]]
        out[:, 1] = values[piece, :, segments.target[segment]] - out[:, 0]

    def windows(self) -> Iterator[tuple[slice, Floats]]:
        """Some pieces at a time, in order, with their changes as (piece, 2, member, column)."""
        count, ends = len(self.timeline.segment), np.cumsum([0, *map(len, self.items.values())]).tolist()
        size = max(_MOST_NUMBERS // max(ends[-1] * self._members * len(self.model.calendar.seasons), 1), 1)
        for first in range(0, count, size):
            pieces = slice(first, min(first + size, count))
            changes = np.empty((pieces.stop - first, 2, self._members, ends[-1]))
            with np.errstate(over="ignore", invalid="ignore"):  # the run reports a rate that is not finite
                for at, rate in enumerate(self.items):
                    self._change(rate, pieces, changes[..., ends[at] : ends[at + 1]])
            yield pieces, changes
