"""The one calendar of a scenario, by which its dates and calendar years become model times.

The calendar is fixed by its *first year*: the calendar year in which the model's time 0 falls.
"""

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
from ....engine.model.seasons import COMMON_YEAR, DAYS_PER_YEAR
from .dates import SECONDS_PER_DAY, calendar_years
from .driver_times import FIRST_CALENDAR_YEAR

_LAST_CALENDAR_YEAR = 3000
# A stored driver keeps its calendar in its `source`, in the words of `describe_time_zero`.
_TIME_ZERO = re.compile(r"dates in which time 0 is \d+ \w+ (\d{4})$")


def entries_of(scenario: object, list_name: str) -> list[Any]:
    """Return the entries of one list of a scenario that has not been checked yet."""
    if not isinstance(scenario, Mapping):
        return []
    return as_list(scenario.get(list_name, []))


def stored_first_years(scenario: object) -> list[int]:
    """Return the first years by which the dates of the scenario's drivers have been turned into model times."""
    first_years = set()
    for entry in entries_of(scenario, "drivers"):
        if not isinstance(entry, Mapping):
            continue
        match = _TIME_ZERO.search(str(entry.get("source", "")))
        if match:
            first_years.add(int(match[1]))
    return sorted(first_years)


def dates_as_years(key: str, given: object) -> Floats | None:
    """Turn a date, or a list of dates, into calendar years with their fractions. Return None unless all are dates."""
    listed = as_list(given)
    if not listed or not all(isinstance(date, str | datetime.date | np.datetime64) for date in listed):
        return None
    try:
        seconds = np.array(listed, "datetime64[s]").astype(float)
        return calendar_years(seconds / SECONDS_PER_DAY)
    except ValueError:
        raise InputError(f"{key} has {listing(map(str, listed), 3)}. Give numbers, or dates as 1990-04-23.") from None


def _day_of_time_zero(model: Model) -> float:
    """Return the days from 1 January to the model's time 0."""
    if len(model.calendar.seasons) == 1:
        return 0.0
    return float(model.calendar.days_into_year(np.zeros(1))[0])


def model_times(model: Model, years: Floats, first_year: int) -> Floats:
    """Turn calendar years with their fractions into model times."""
    return (years - first_year - _day_of_time_zero(model) / DAYS_PER_YEAR) * model.year_length


def _date_of_time_zero(model: Model, first_year: int) -> str:
    date = datetime.date(COMMON_YEAR, 1, 1) + datetime.timedelta(_day_of_time_zero(model))
    return f"{date.day} {date:%B} {first_year or 'of the year 0'}"


def describe_time_zero(model: Model, first_year: int) -> str:
    """Return the words that record a driver's calendar. `stored_first_years` reads them back from stored results."""
    return f"dates in which time 0 is {_date_of_time_zero(model, first_year)}"


@dataclass(frozen=True)
class ScenarioCalendar:
    model: Model
    first_year: int
    last_date: float  # of any driver, as a calendar year with its fraction

    @property
    def _latest_time(self) -> float:
        """The latest model time that the run or the drivers reach."""
        drivers_end = (self.last_date + 1 - self.first_year) * self.model.year_length
        return max(self.model.end_time, drivers_end)

    def _may_be_year(self, number: float) -> bool:
        if self.model.time_unit == "year":
            return FIRST_CALENDAR_YEAR <= number <= _LAST_CALENDAR_YEAR
        return self.first_year <= number <= self.first_year + self._latest_time / self.model.year_length

    def are_years(self, what: str, numbers: Floats, *, prefers_years: bool = False) -> bool:
        """Say whether plain numbers are calendar years.

        Where they could as well be model times, `prefers_years` decides, and a warning names them as `what`.
        """
        if len(numbers) == 0 or not all(map(self._may_be_year, numbers)):
            return False
        if numbers.min() > self._latest_time:
            return True
        as_year = "a calendar year"
        as_time = f"{self.model.time_unit} {numbers[0]:g} of the run"
        if prefers_years:
            warn(f"{what} {numbers[0]:g} is read as {as_year}, and not as {as_time}. Write a date to leave no doubt.")
        else:
            warn(f"{what} {numbers[0]:g} is read as {as_time}, and not as {as_year}. Write a date to leave no doubt.")
        return prefers_years

    def moment(self, key: str, given: Any, *, prefers_years: bool) -> Any:
        """Turn the value of an entry's key into a model time if it is a date or a calendar year, or else return it."""
        years = self._as_calendar_year(key, given, prefers_years=prefers_years)
        if years is None:
            return given
        time = float(model_times(self.model, years, self.first_year)[0])
        if key == "from":
            return max(time, 0.0)
        if time < 0 or (key == "until" and time == 0):
            raise InputError(
                f"{key} is {given}, and time 0 is {_date_of_time_zero(self.model, self.first_year)}. "
                "Give a later date, or give a driver an earlier first_year."
            )
        return time

    def _as_calendar_year(self, key: str, given: Any, *, prefers_years: bool) -> Floats | None:
        """Return one date or calendar year as an array of length 1, or None for anything else."""
        if isinstance(given, list | tuple):
            return None
        if not isinstance(given, Real):
            return dates_as_years(key, given)
        numbers = np.array([given], float)
        if self.are_years(f"In the scenario, {key} =", numbers, prefers_years=prefers_years):
            return numbers
        return None


def warn_of_calendars(model: Model) -> None:
    """Warn of doubtful dates in a scenario that is in model time already, as that of a stored result is."""
    scenario = json.loads(model.scenario or "{}")
    first_years = stored_first_years(scenario)
    if len(first_years) > 1:
        warn(
            f"The drivers have different calendars, with time 0 in {listing(map(str, first_years))}, so one date falls "
            "at different times. Give them all the same first_year, unless you mean this."
        )
    if not first_years or model.time_unit != "year":
        return
    for list_name in kinds_by_list():
        for entry in entries_of(scenario, list_name):
            until = entry.get("until", 0)
            if max(FIRST_CALENDAR_YEAR, model.end_time) < until <= _LAST_CALENDAR_YEAR:
                warn(
                    f"In scenario.{list_name}, until = {until:g} counts years from time 0, so it ends nothing in "
                    "this run. For the calendar year, run the scenario again from its run file."
                )


def warn_of_variants_calendars(models: Iterable[Model]) -> None:
    """Warn if the variants of a comparison differ in their calendars, which each takes from its own drivers."""
    calendars = set()
    for model in models:
        first_years = stored_first_years(json.loads(model.scenario or "{}"))
        if first_years:
            calendars.add(tuple(first_years))
    if len(calendars) > 1:
        all_first_years = sorted(set().union(*calendars))
        warn(
            f"The variants have different calendars, with time 0 in {listing(map(str, all_first_years))}, so one date "
            "falls at different times. Give their drivers the same first_year, unless you mean this."
        )
