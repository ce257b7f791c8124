"""How far a scenario moves each rate from the model's value, in each piece of the timeline.

Events apply first (see `scenarios/event_rates.py`), and then the factors of the parts, such as drivers and random
years. Last, a harvest is set to 0 wherever it is closed.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..common.arrays import Flags, Floats, Indices
from .members import Members
from .scenarios.checking import scenario_of
from .scenarios.event_rates import EventRates, cells_of
from .scenarios.parts import HARVEST, FactorSteps, Subject
from .scenarios.scenario import Scenario
from .timeline import Timeline

# The changes are worked out for so many numbers at a time, which bounds the memory of a long run.
_MOST_NUMBERS = 1_000_000


def _changed_items(scenario: Scenario) -> dict[str, Indices]:
    """Return, for each rate that the scenario changes, the sorted species, links or other items concerned."""
    subjects = [event.subject for event in scenario.rate_events] + scenario.multiplied_rates
    if scenario.harvests:
        subjects.append(Subject(HARVEST, np.arange(len(scenario.harvested.species))))
    targets_by_rate = defaultdict(list)
    for subject in subjects:
        targets_by_rate[subject.quantity].append(subject.targets)
    return {rate: np.unique(np.concatenate(targets)) for rate, targets in targets_by_rate.items()}


class RateChanges:
    """The changes of all rates. Each item in `items` is one *column* of them, rate after rate."""

    def __init__(self, members: Members, timeline: Timeline) -> None:
        self.model = members.model
        self.scenario = scenario_of(self.model)
        self.timeline = timeline
        self.items = _changed_items(self.scenario)
        end = float(timeline.times[-1])

        self._base: dict[str, Floats] = {}  # each (member, season, item), with no scenario
        self._under_events: dict[str, EventRates] = {}
        for rate, items in self.items.items():
            self._base[rate] = members.values(rate)[:, :, items]
            events = [event for event in self.scenario.events if event.subject.quantity == rate]
            if events:
                self._under_events[rate] = EventRates(self._base[rate], items, events, end)

        year_keys = members.year_keys
        if year_keys is None:
            year_keys = np.zeros((1, 2), np.intp)
        self._factors: list[tuple[Subject, FactorSteps]] = []
        for part in self.scenario.parts:
            self._factors += zip(part.multiplied_rates(), part.factor_steps(self.model, end, year_keys), strict=True)

        # This is 1 where the changes are alike for all members.
        member_counts = [len(base) for base in self._base.values()]
        member_counts += [steps.member_count for _, steps in self._factors]
        self._member_count = max(member_counts, default=1)

    def windows(self) -> Iterator[tuple[slice, Floats]]:
        """Yield some pieces at a time, in order, with their changes as (piece, 2, member, column).

        The second axis has the change at the start of the piece's segment, and how much it grows over the segment.
        """
        piece_count = len(self.timeline.segment)
        column_count = sum(len(items) for items in self.items.values())
        numbers_per_piece = column_count * self._member_count * len(self.model.calendar.seasons)
        window_size = max(_MOST_NUMBERS // max(numbers_per_piece, 1), 1)
        for first_piece in range(0, piece_count, window_size):
            pieces = slice(first_piece, min(first_piece + window_size, piece_count))
            changes = np.empty((pieces.stop - first_piece, 2, self._member_count, column_count))
            first_column = 0
            with np.errstate(over="ignore", invalid="ignore"):  # the run reports a rate that is not finite
                for rate, items in self.items.items():
                    self._write_changes(rate, pieces, changes[..., first_column : first_column + len(items)])
                    first_column += len(items)
            yield pieces, changes

    def _write_changes(self, rate: str, pieces: slice, changes: Floats) -> None:
        """Fill in the changes of one rate, as (piece, 2, member, item)."""
        times = self._times_within(pieces)
        values = self._values_at(rate, times)
        if rate == HARVEST:
            can_be_caught = self._can_be_caught(times, self.timeline.season[pieces])
            changes[:, 0] = values[:, :, 0] * can_be_caught[:, None]
            changes[:, 1] = 0
            return
        by_season = self.model.with_seasonality(values - self._base[rate], axis=2)
        segments = self.model.calendar.segments(self.model.forcing)
        segment = self.timeline.segment[pieces]
        piece = np.arange(len(times))
        changes[:, 0] = by_season[piece, :, segments.origin[segment]]
        changes[:, 1] = by_season[piece, :, segments.target[segment]] - changes[:, 0]

    def _times_within(self, pieces: slice) -> Floats:
        """Return a time in each piece: its middle, or its start if it is so short that the middle rounds to its end."""
        edges = self.timeline.times[pieces.start : pieces.stop + 1]
        middles = (edges[:-1] + edges[1:]) / 2
        return np.where(middles < edges[1:], middles, edges[:-1])

    def _values_at(self, rate: str, times: Floats) -> Floats:
        """Return the rate under its events and factors, as (time, member, season, item)."""
        _, season_count, item_count = self._base[rate].shape
        values = np.empty((len(times), self._member_count, season_count, item_count))
        if rate in self._under_events:
            values[:] = self._under_events[rate].values_at(times)
        else:
            values[:] = self._base[rate]

        for subject, steps in self._factors:
            if subject.quantity != rate:
                continue
            factors = steps.factors_at(times)[:, :, None]  # with an axis for the seasons
            if subject.seasons is None and len(subject.targets) == item_count:
                values *= factors  # which is much quicker than picking every cell
            else:
                seasons, items = cells_of(subject, self.items[rate], season_count)
                values[:, :, seasons, items] *= factors
        return values

    def _can_be_caught(self, times: Floats, seasons: Indices) -> Flags:
        """Say, as (time, item of HARVEST), whether the harvest is open and its species is not away."""
        items = self.scenario.harvested
        is_open = np.transpose([harvest.is_open(times, seasons) for harvest in self.scenario.harvests])
        is_present = ~self.model.observations.away[:, items.species]
        return np.asarray(is_open[:, items.harvest] & is_present[seasons])
