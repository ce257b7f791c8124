"""The calendar, and how a rate with one value per season moves through the year."""

import datetime
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Indices

DAYS_PER_YEAR = 365
FIRST_SEASON_MIDDLE = 0.25
FORCINGS = ("sine", "step")


class Segments(NamedTuple):
    """Stretches of the year on which every rate is smooth, in years.

    On each, a rate moves from its value in season `origin` to that in `target` with weight (1 − cos πs)/2, where
    s = (t − start)/length. A lone segment holds for all time.
    """

    start: Floats
    length: Floats
    origin: Indices
    target: Indices


@dataclass(frozen=True)
class Calendar:
    seasons: tuple[str, ...]
    days: tuple[float, ...]
    censuses: tuple[str, ...] = ()  # in order of time; in a web, every season is one of them
    census_times: tuple[float, ...] = ()  # fractions of the year
    first_season_starts: str = "04-16"
    post_breeding_census: str = ""

    @property
    def fractions(self) -> Floats:
        return np.array([days / sum(self.days) for days in self.days])

    @property
    def starts(self) -> Floats:
        fractions = self.fractions
        starts: Floats = FIRST_SEASON_MIDDLE - fractions[0] / 2 + np.cumsum(fractions) - fractions
        return starts

    @property
    def middles(self) -> Floats:
        middles: Floats = self.starts + self.fractions / 2
        return middles

    def describe_seasons(self) -> str:
        return ", ".join(f"{season} ({days:g} days)" for season, days in zip(self.seasons, self.days, strict=True))

    def time_weights(self, forcing: str) -> Floats:
        """The weight of each season's value in a rate's mean over time."""
        fractions = self.fractions
        if forcing == "step":
            return fractions
        return fractions / 2 + (np.roll(fractions, 1) + np.roll(fractions, -1)) / 4

    def segments(self, forcing: str) -> Segments:
        return _segments(self, forcing)

    def season_at(self, time: Floats) -> Indices:
        season: Indices = np.digitize((time - self.starts[0]) % 1, np.cumsum(self.fractions)[:-1])
        return season

    def days_into_year(self, time: Floats) -> Floats:
        """The days since 1 January began, at a time in years."""
        first_day = datetime.date.fromisoformat(f"2001-{self.first_season_starts}").timetuple().tm_yday
        days: Floats = (first_day - 1 + (time - self.starts[0]) * DAYS_PER_YEAR) % DAYS_PER_YEAR
        return days


@lru_cache(16)
def _segments(calendar: Calendar, forcing: str) -> Segments:
    season = np.arange(len(calendar.seasons))
    if forcing == "step":
        return Segments(calendar.starts, calendar.fractions, season, season)
    middles = calendar.middles
    segments = Segments(middles, np.diff(middles, append=middles[0] + 1), season, np.roll(season, -1))
    # The middles of two seasons are half a year apart, so the way back continues the same cosine.
    return Segments._make(column[:1] for column in segments) if len(season) == 2 else segments
