"""Loading a scenario: the tables of its drivers are read, and all its dates become model times.

The engine, and every stored result, then has the scenario as plain numbers.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....engine.common.errors import InputError, as_list, require_count, require_number, warn
from ....engine.model.model import Model
from ....engine.model.scenarios.checking import with_scenario
from ....engine.model.scenarios.kinds.driver import TABLE_KEYS
from ....engine.model.scenarios.registry import time_keys_by_list
from .driver_tables import read_driver_table
from .driver_times import FIRST_CALENDAR_YEAR, Times
from .scenario_calendar import (
    ScenarioCalendar,
    dates_as_years,
    describe_time_zero,
    entries_of,
    model_times,
    stored_first_years,
)

_LAST_FIRST_YEAR = 9999


class _Driver(NamedTuple):
    """A driver whose values are read, and whose times are still as they were given."""

    entry: dict[str, Any]  # without the keys of its table
    times: Times
    first_year: int | None  # as its entry states it
    source: str  # the words for its table, if it has one

    @property
    def is_dated(self) -> bool:
        """Whether it has calendar years. Seasons or months can also go with years that count from time 0."""
        years = self.times.values
        return self.times.kind == "dates" and len(years) > 0 and bool(years.min() >= FIRST_CALENDAR_YEAR)


def with_tables_from(settings: Mapping[str, Any], folder: Any) -> dict[str, Any]:
    """Return the settings of a file, with the paths of its drivers' tables made to start at the file's folder."""
    drivers = []
    for entry in entries_of(settings.get("scenario"), "drivers"):
        if isinstance(entry, Mapping) and isinstance(entry.get("table"), str):
            drivers.append({**entry, "table": folder / Path(entry["table"]).expanduser()})
        else:
            drivers.append(entry)
    if not drivers:
        return dict(settings)
    return {**settings, "scenario": {**settings["scenario"], "drivers": drivers}}


def with_loaded_scenario(model: Model, scenario: Mapping[str, Any], earlier_scenario: str | None = None) -> Model:
    """Return the model with this scenario, which may name tables and have dates.

    `earlier_scenario` is the JSON of the scenario of a run that will be continued. That run's calendar then holds on.
    """
    if not isinstance(scenario, Mapping):
        return with_scenario(model, scenario)  # which explains what is wrong
    if earlier_scenario is None and model.continues:
        earlier_scenario = model.scenario
    earlier_years = stored_first_years(json.loads(earlier_scenario or "{}"))
    inherited_years = stored_first_years(scenario) or earlier_years

    drivers = _read_drivers(model, scenario)
    calendar = _calendar_of(model, drivers, inherited_years)
    if calendar is not None:
        drivers = {index: _with_years_as_dates(driver, calendar) for index, driver in drivers.items()}
        calendar = _calendar_of(model, drivers, inherited_years)  # there may be earlier dates among them

    loaded = dict(scenario)
    if drivers:
        loaded["drivers"] = entries_of(scenario, "drivers")
        for index, driver in drivers.items():
            loaded["drivers"][index] = _entry_in_model_time(model, driver, calendar)
    if calendar is not None:
        if earlier_scenario is not None:
            _warn_of_continuing(drivers, calendar, earlier_years)
        loaded |= _lists_in_model_time(loaded, drivers, calendar)
    return with_scenario(model, loaded)


@contextmanager
def _naming_entry(list_name: str, index: int) -> Iterator[None]:
    """Put the entry's place in front of any error that is raised within."""
    try:
        yield
    except InputError as error:
        raise error.at(f"scenario.{list_name}, entry {index + 1}") from None


def _read_drivers(model: Model, scenario: Mapping[str, Any]) -> dict[int, _Driver]:
    """Return the drivers that may need converting, by their index in the list."""
    drivers = {}
    entries = entries_of(scenario, "drivers")
    for index, entry in enumerate(entries):
        with _naming_entry("drivers", index):
            driver = _read_driver(model, entry, entries)
        if driver is not None:
            drivers[index] = driver
    return drivers


def _columns_taken_from(table: Any, entries: list[Any]) -> list[str]:
    """Return the columns of values that any of the drivers takes from this file or DataFrame."""
    columns = []
    for entry in entries:
        if not isinstance(entry, Mapping) or not isinstance(entry.get("column"), str):
            continue
        other = entry.get("table")
        are_files = isinstance(table, str | Path) and isinstance(other, str | Path)
        if other is table or (are_files and str(other) == str(table)):
            columns.append(entry["column"])
    return columns


def _read_driver(model: Model, entry: Any, all_entries: list[Any]) -> _Driver | None:
    """Read a driver's times and values, from its table or from its lists.

    Return None for an entry that was converted before, and for a faulty one, which the engine's checks will name.
    """
    if not isinstance(entry, Mapping):
        return None
    first_year = entry.get("first_year")
    if first_year is not None:
        first_year = require_count("first_year", first_year, 0, _LAST_FIRST_YEAR)

    loaded = {key: value for key, value in entry.items() if key not in TABLE_KEYS}
    source = ""
    times: Times | None
    if "table" in entry:
        times, values, unit = read_driver_table(model, entry, _columns_taken_from(entry["table"], all_entries))
        value_key = "temperature" if "q10" in entry else "factor"
        loaded[value_key] = values.tolist()
        source = _describe_table(entry, unit)
        if unit in ("°F", "K") and "reference" in entry:
            warn(f"The temperatures are in {unit}, and the reference, {entry['reference']}, is taken in °C. Check it.")
    else:
        times = _listed_times(entry, has_first_year=first_year is not None)
    if times is None:
        return None

    if first_year is not None and times.kind == "model" and (times.values >= FIRST_CALENDAR_YEAR).all():
        times = Times(times.values, kind="dates")
    if times.kind != "model" and np.isnan(model.year_length):
        raise InputError(f"it has dates, and the model counts time in '{model.time_unit}'. Give times in that unit.")
    return _Driver(entry=loaded, times=times, first_year=first_year, source=source)


def _describe_table(entry: Mapping[str, Any], unit: str) -> str:
    """Return words such as "the column temp of lake.csv (°F)"."""
    table_name = "a DataFrame"
    if not hasattr(entry["table"], "columns"):
        table_name = Path(entry["table"]).name
    words = f"the column {entry['column']} of {table_name}"
    if unit:
        words += f" ({unit})"
    return words


def _listed_times(entry: Mapping[str, Any], *, has_first_year: bool) -> Times | None:
    """Return the times that stand in the entry itself, or None if they are faulty or were converted before."""
    if "column" in entry or "time_column" in entry or "time" not in entry:
        return None
    dates = dates_as_years("time", entry["time"])
    if dates is not None:
        return Times(dates, kind="dates")
    listed = as_list(entry["time"])
    if has_first_year:
        return Times(np.array([require_number("time", time) for time in listed]))
    was_converted = bool(stored_first_years({"drivers": [entry]}))
    if was_converted or not all(isinstance(time, Real) for time in listed):
        return None
    return Times(np.array(listed, float))


def _calendar_of(model: Model, drivers: dict[int, _Driver], inherited_years: list[int]) -> ScenarioCalendar | None:
    """Return the scenario's calendar, or None if nothing in it has a date.

    Time 0 falls in a stated `first_year`, or else where it already fell, or else in the year of the first date.
    """
    dates_by_driver = [driver.times.values for driver in drivers.values() if driver.is_dated]
    if not dates_by_driver:
        # In another unit than years, a stored time could be mistaken for a calendar year.
        if inherited_years and model.time_unit == "year":
            return ScenarioCalendar(model, first_year=inherited_years[0], last_date=inherited_years[0])
        return None
    dates = np.concatenate(dates_by_driver)
    stated_years = [
        driver.first_year
        for driver in drivers.values()
        if driver.first_year is not None and driver.first_year >= FIRST_CALENDAR_YEAR
    ]
    known_years = stated_years or [year for year in inherited_years if year > 0]
    first_year = min(known_years, default=int(dates.min()))
    return ScenarioCalendar(model, first_year=first_year, last_date=float(dates.max()))


def _with_years_as_dates(driver: _Driver, calendar: ScenarioCalendar) -> _Driver:
    """Take a driver's plain times, such as 1990, as calendar years, since another driver has dates."""
    times = driver.times
    if times.kind == "model" and not times.remark and calendar.are_years("A driver's time", times.values):
        return driver._replace(times=Times(times.values, kind="dates"))
    return driver


def _entry_in_model_time(model: Model, driver: _Driver, calendar: ScenarioCalendar | None) -> dict[str, Any]:
    """Return the driver's entry with its series in model time, and a `source` that says how it was read."""
    entry = dict(driver.entry)
    times, kind, remark = driver.times
    sets_the_calendar = calendar is not None and calendar.first_year == driver.first_year
    if kind != "dates" and driver.first_year is not None and not sets_the_calendar:
        warn("first_year has no effect, since the driver's times have no calendar year.")

    if kind == "dates":
        first_year = _first_year_of(driver, calendar)
        times = model_times(model, times, first_year)
        remark = describe_time_zero(model, first_year)
    elif kind == "yearly":
        # The series starts in the year before time 0, so that a value holds from the start of the run.
        times = model_times(model, times, first_year=1)
        entry.setdefault("every", model.year_length)
    elif not driver.source:
        return entry
    entry["time"] = times.tolist()
    entry["source"] = ", with ".join(words for words in (driver.source, remark) if words)
    return entry


def _first_year_of(driver: _Driver, calendar: ScenarioCalendar | None) -> int:
    """Return the year, as this driver counts them, in which time 0 falls."""
    if driver.first_year is not None:
        return driver.first_year
    if calendar is not None and driver.is_dated:
        return calendar.first_year
    return 0


def _lists_in_model_time(
    scenario: Mapping[str, Any], drivers: dict[int, _Driver], calendar: ScenarioCalendar
) -> dict[str, list[Any]]:
    """Return the scenario's lists, with the dates and calendar years under keys such as `until` as model times."""
    lists: dict[str, list[Any]] = {}
    for list_name, time_keys in time_keys_by_list().items():
        for index, entry in enumerate(entries_of(scenario, list_name)):
            # A dated driver's `until` is taken to count as its series does.
            is_dated = list_name == "drivers" and index in drivers and drivers[index].is_dated
            entry_calendar = calendar
            if is_dated:
                entry_calendar = replace(calendar, first_year=drivers[index].first_year or calendar.first_year)
            with _naming_entry(list_name, index):
                converted = _with_model_times(entry, time_keys, entry_calendar, prefers_years=is_dated)
            lists.setdefault(list_name, []).append(converted)
    return lists


def _with_model_times(entry: Any, time_keys: list[str], calendar: ScenarioCalendar, *, prefers_years: bool) -> Any:
    """Return a scenario's entry with the dates under its `time_keys` turned into the model's times."""
    if not isinstance(entry, Mapping):
        return entry
    times = {key: calendar.moment(key, entry[key], prefers_years=prefers_years) for key in time_keys if key in entry}
    return {**entry, **times}


def _warn_of_continuing(drivers: dict[int, _Driver], calendar: ScenarioCalendar, earlier_years: list[int]) -> None:
    """Warn if the calendar may not be that of the run that is continued, whose first years are `earlier_years`."""
    if earlier_years and calendar.first_year not in earlier_years:
        warn(
            f"Time 0 falls in {calendar.first_year} here, and in {earlier_years[0]} in the run that is continued. "
            "Leave out first_year to keep that run's calendar."
        )
    elif not earlier_years and all(driver.first_year is None for driver in drivers.values()):
        warn(
            "The run that is continued has no dates, so its time 0, and not its end, is taken to fall in "
            f"{calendar.first_year}. Give first_year, the year in which it began."
        )
