"""An event that lengthens a season at the cost of its neighbours, or shortens it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....common.arrays import Floats
from ....common.errors import InputError, require_choice, require_number
from ....common.names import match_name
from ...model import Model
from ...seasons import DAYS_PER_YEAR
from ..events import TIMING_KEYS, EventPart, read_timing
from ..keys import required
from ..parts import Entry, Reading, SeasonShift

# For each value of the key `at`, the share of the days that the season gains at its start.
_SHARE_AT_THE_START = {"both": 0.5, "start": 1.0, "end": 0.0}


@dataclass(frozen=True, eq=False, kw_only=True)
class Lengthening(EventPart):
    action = "lengthen"
    keys = ("lengthen", *TIMING_KEYS, "days", "over", "at", "lasts")

    shifts: Floats  # (season): how far its start moves, in years
    over: float  # the time that the move takes, or 0 if it happens at once

    @classmethod
    def read(cls, entry: Entry, reading: Reading) -> Self:
        timing = read_timing(entry)
        seasons = reading.model.calendar.seasons
        if len(seasons) < 2:
            raise InputError("the web has one season, which cannot take days from another. Give it seasons.")
        season = seasons.index(match_name("season", entry["lengthen"], seasons))
        days = require_number("days", required(entry, "days"), -DAYS_PER_YEAR, DAYS_PER_YEAR)
        over = require_number("over", entry.get("over", 0))
        if 0 < over < reading.model.year_length:
            raise InputError(f"over is {over:g}, which is under a year. Give a year or more, or leave it out.")
        side = require_choice("at", entry.get("at", "both"), list(_SHARE_AT_THE_START))

        years_gained = days / DAYS_PER_YEAR
        share_at_start = _SHARE_AT_THE_START[side]
        next_season = (season + 1) % len(seasons)
        shifts = np.zeros(len(seasons))
        shifts[season] = -share_at_start * years_gained
        shifts[next_season] = (1 - share_at_start) * years_gained
        return cls(timing=timing, shifts=shifts, over=over)

    def moments(self, model: Model, end: float) -> Floats:
        # The timeline works out the moments of a shift of the seasons, together with those of all other shifts.
        return np.empty(0)

    def years_repeat_from(self, model: Model, end: float) -> float:
        a_year_after_the_move = self.timing.time + self.over + model.year_length
        return max(self.timing.quiet_from(end), a_year_after_the_move)

    def season_shifts(self) -> list[SeasonShift]:
        return [SeasonShift(shifts=self.shifts, over=self.over, timing=self.timing)]
