"""The calendar, and how a rate with one value per season moves through the year."""

import datetime
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Indices

DAYS_PER_YEAR = 365
COMMON_YEAR = 2001  # any year with no leap day, for turning dates into days
FIRST_SEASON_MIDDLE = 0.25  # in years; it fixes time 0, so that a sine of the time peaks in the first season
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
    """The seasons and censuses of a year. Its times are in years from time 0."""

    seasons: tuple[str, ...]
    days: tuple[float, ...]  # the length of each season
    censuses: tuple[str, ...] = ()  # in order of time; in a web, every season is one of them
    census_times: tuple[float, ...] = ()  # fractions of the year
    first_season_starts: str = "04-16"  # month and day
    post_breeding_census: str = ""

    @property
    def fractions(self) -> Floats:
        """The share of the year that each season takes."""
        return np.array([days / sum(self.days) for days in self.days])

    @property
    def starts(self) -> Floats:
        """The time at which each season starts. The first can be below 0."""
        fractions = self.fractions
        starts: Floats = FIRST_SEASON_MIDDLE - fractions[0] / 2 + np.cumsum(fractions) - fractions
        return starts

    @property
    def middles(self) -> Floats:
        """The time of the middle of each season."""
        middles: Floats = self.starts + self.fractions / 2
        return middles

    def describe_seasons(self) -> str:
        """Return a text such as "summer (168 days), winter (197 days)"."""
        return ", ".join(f"{season} ({days:g} days)" for season, days in zip(self.seasons, self.days, strict=True))

    def time_weights(self, forcing: str) -> Floats:
        """Return the weight of each season's value in a rate's mean over time."""
        fractions = self.fractions
        if forcing == "step":
            return fractions
        # A season has half the weight from the middle of the season before it to the middle of the one after it.
        return fractions / 2 + (np.roll(fractions, 1) + np.roll(fractions, -1)) / 4

    def segments(self, forcing: str) -> Segments:
        """Return the stretches of the year on which every rate is smooth under this forcing."""
        return _segments(self, forcing)

    def season_at(self, time: Floats) -> Indices:
        """Return the number of the season in which each time falls."""
        since_first_season = (time - self.starts[0]) % 1
        season: Indices = np.digitize(since_first_season, np.cumsum(self.fractions)[:-1])
        return season

    def days_into_year(self, time: Floats) -> Floats:
        """Return the days since 1 January began, at each time."""
        first_date = datetime.date.fromisoformat(f"{COMMON_YEAR}-{self.first_season_starts}")
        first_day = first_date.timetuple().tm_yday
        days: Floats = (first_day - 1 + (time - self.starts[0]) * DAYS_PER_YEAR) % DAYS_PER_YEAR
        return days


@lru_cache(16)
def _segments(calendar: Calendar, forcing: str) -> Segments:
    """Return the segments of the year, within each of which a rate is constant or follows one cosine."""
    season = np.arange(len(calendar.seasons))
    if forcing == "step":
        return Segments(start=calendar.starts, length=calendar.fractions, origin=season, target=season)
    middles = calendar.middles
    lengths = np.diff(middles, append=middles[0] + 1)
    next_season = np.roll(season, -1)
    if len(season) == 2:
        # The middles of two seasons are half a year apart, so the way back continues the same cosine.
        return Segments(start=middles[:1], length=lengths[:1], origin=season[:1], target=next_season[:1])
    return Segments(start=middles, length=lengths, origin=season, target=next_season)
