"""The one calendar of a scenario, by which its dates and calendar years become model times."""

import datetime
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, as_list, listing, warn
from ....engine.model.model import Model
from ....engine.model.scenarios.registry import kinds_by_list
from ....engine.model.seasons import DAYS_PER_YEAR
from .driver_tables import FIRST_CALENDAR_YEAR, calendar_years

_LAST_CALENDAR_YEAR = 3000
_SECONDS_PER_DAY = 86400
# A stored driver keeps its calendar in its `source`, in the words of `describe_time_zero`.
_TIME_ZERO = re.compile(r"dates in which time 0 is \d+ \w+ (\d{4})$")


def entries_of(scenario: object, key: str) -> list[Any]:
    return as_list(scenario.get(key, [])) if isinstance(scenario, Mapping) else []


def stored_first_years(scenario: object) -> list[int]:
    """The years of time 0 by which the dates of its drivers have been turned into numbers."""
    sources = [str(entry.get("source", "")) for entry in entries_of(scenario, "drivers") if isinstance(entry, Mapping)]
    return sorted({int(found[1]) for found in map(_TIME_ZERO.search, sources) if found})


def dates_as_years(key: str, given: object) -> Floats | None:
    """Calendar years with their fractions; None unless all are dates."""
    listed = as_list(given)
    if not listed or not all(isinstance(date, str | datetime.date | np.datetime64) for date in listed):
        return None
    try:
        return calendar_years(np.array(listed, "datetime64[s]").astype(float) / _SECONDS_PER_DAY)
    except ValueError:
        raise InputError(f"{key} has {listing(map(str, listed), 3)}. Give numbers, or dates as 1990-04-23.") from None


def day_of_time_zero(model: Model) -> float:
    """Days from 1 January."""
    if len(model.calendar.seasons) == 1:
        return 0.0
    return float(model.calendar.days_into_year(np.zeros(1))[0])


def model_times(model: Model, years: Floats, first_year: int) -> Floats:
    return (years - first_year - day_of_time_zero(model) / DAYS_PER_YEAR) * model.year_length


def _date_of_time_zero(model: Model, first_year: int) -> str:
    date = datetime.date(2001, 1, 1) + datetime.timedelta(day_of_time_zero(model))  # in a year with no leap day
    return f"{date.day} {date:%B} {first_year or 'of the year 0'}"


def describe_time_zero(model: Model, first_year: int) -> str:
    return f"dates in which time 0 is {_date_of_time_zero(model, first_year)}"


@dataclass(frozen=True)
class ScenarioCalendar:
    model: Model
    first_year: int  # in which time 0 falls
    last_date: float  # of any driver, as a calendar year with its fraction

    @property
    def _span(self) -> float:
        """The model time that the run or the drivers reach."""
        return max(self.model.end_time, (self.last_date + 1 - self.first_year) * self.model.year_length)

    def _may_be_year(self, number: float) -> bool:
        if self.model.time_unit == "year":
            return FIRST_CALENDAR_YEAR <= number <= _LAST_CALENDAR_YEAR
        return self.first_year <= number <= self.first_year + self._span / self.model.year_length

    def are_years(self, what: str, numbers: Floats, *, prefers_years: bool = False) -> bool:
        """Whether plain numbers are calendar years. It warns where they could as well be model times."""
        if not len(numbers) or not all(map(self._may_be_year, numbers)):
            return False
        if numbers.min() > self._span:
            return True
        as_year = "a calendar year"
        as_time = f"{self.model.time_unit} {numbers[0]:g} of the run"
        if prefers_years:
            warn(f"{what} {numbers[0]:g} is read as {as_year}, and not as {as_time}. Write a date to leave no doubt.")
        else:
            warn(f"{what} {numbers[0]:g} is read as {as_time}, and not as {as_year}. Write a date to leave no doubt.")
        return prefers_years

    def moment(self, key: str, given: Any, *, prefers_years: bool) -> Any:
        """A date or a calendar year as a model time. Anything else is left as it is."""
        if isinstance(given, Real):
            years = np.array([given], float)
            if not self.are_years(f"In the scenario, {key} =", years, prefers_years=prefers_years):
                return given
        elif isinstance(given, list | tuple) or (dates := dates_as_years(key, given)) is None:
            return given
        else:
            years = dates
        time = float(model_times(self.model, years, self.first_year)[0])
        if key == "from":
            return max(time, 0.0)
        if time < 0 or (key == "until" and time == 0):
            raise InputError(
                f"{key} is {given}, and time 0 is {_date_of_time_zero(self.model, self.first_year)}. Give a later "
                "date, or give a driver an earlier first_year."
            )
        return time


def warn_of_calendars(model: Model) -> None:
    """For a scenario that is in model time already, as that of a stored result is."""
    scenario = json.loads(model.scenario or "{}")
    first_years = stored_first_years(scenario)
    if len(first_years) > 1:
        warn(
            f"The drivers have different calendars, with time 0 in {listing(map(str, first_years))}, so one date falls "
            "at different times. Give them all the same first_year, unless you mean this."
        )
    if not first_years or model.time_unit != "year":
        return
    for key in kinds_by_list():
        for entry in entries_of(scenario, key):
            if max(FIRST_CALENDAR_YEAR, model.end_time) < entry.get("until", 0) <= _LAST_CALENDAR_YEAR:
                warn(
                    f"In scenario.{key}, until = {entry['until']:g} counts years from time 0, so it ends nothing in "
                    "this run. For the calendar year, run the scenario again from its run file."
                )


def warn_of_variants_calendars(models: Iterable[Model]) -> None:
    """Each variant's scenario takes its calendar from its own drivers."""
    calendars = {tuple(stored_first_years(json.loads(model.scenario or "{}"))) for model in models} - {()}
    if len(calendars) > 1:
        first_years = sorted({year for calendar in calendars for year in calendar})
        warn(
            f"The variants have different calendars, with time 0 in {listing(map(str, first_years))}, so one date "
            "falls at different times. Give their drivers the same first_year, unless you mean this."
        )
