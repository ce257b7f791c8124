"""Drivers whose series are in a table, or go by dates. A scenario keeps them as plain numbers."""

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
from .driver_tables import FIRST_CALENDAR_YEAR, Times, read_driver_table
from .scenario_calendar import (
    ScenarioCalendar,
    dates_as_years,
    describe_time_zero,
    entries_of,
    model_times,
    stored_first_years,
)


class _Series(NamedTuple):
    """A driver that is read, and whose times are still as they were given."""

    entry: dict[str, Any]
    times: Times
    first_year: int | None
    source: str

    @property
    def is_dated(self) -> bool:
        """Seasons or months can also go with the model's own years, which are no calendar's."""
        years = self.times.values
        return self.times.kind == "dates" and len(years) > 0 and bool(years.min() >= FIRST_CALENDAR_YEAR)


def with_tables_from(settings: Mapping[str, Any], folder: Any) -> dict[str, Any]:
    """The keys of a file, with the paths of its drivers' tables made to start at its folder."""
    drivers = [
        {**own, "table": folder / Path(own["table"]).expanduser()}
        if isinstance(own, Mapping) and isinstance(own.get("table"), str)
        else own
        for own in entries_of(settings.get("scenario"), "drivers")
    ]
    return {**settings, "scenario": {**settings["scenario"], "drivers": drivers}} if drivers else dict(settings)


@contextmanager
def _in_entry(key: str, index: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.at(f"scenario.{key}, entry {index + 1}") from None


def _read_series(model: Model, entry: Any) -> _Series | None:
    """None for a faulty entry, which the scenario's own checks will name, and for a stored one."""
    if not isinstance(entry, Mapping):
        return None
    loaded = {key: value for key, value in entry.items() if key not in TABLE_KEYS}
    source = ""
    first_year = entry.get("first_year")
    if first_year is not None:
        first_year = require_count("first_year", first_year, 0, 9999)
    if "table" in entry:
        times, values, unit = read_driver_table(model, entry)
        loaded["temperature" if "q10" in entry else "factor"] = values.tolist()
        if unit == "°F" and "reference" in entry:
            warn(f"The temperatures are in °F, and the reference, {entry['reference']}, is taken in °C. Check it.")
        name = "a DataFrame" if hasattr(entry["table"], "columns") else Path(entry["table"]).name
        source = f"the column {entry['column']} of {name}"
        if unit:
            source += f" ({unit})"
    elif "column" in entry or "time_column" in entry or "time" not in entry:
        return None
    elif (dates := dates_as_years("time", entry["time"])) is not None:
        times = Times(dates, "dates")
    elif first_year is not None:
        times = Times(np.array([require_number("time", time) for time in as_list(entry["time"])]))
    elif stored_first_years({"drivers": [entry]}) or not all(isinstance(time, Real) for time in as_list(entry["time"])):
        return None
    else:
        times = Times(np.array(as_list(entry["time"]), float))
    if first_year is not None and times.kind == "model" and (times.values >= FIRST_CALENDAR_YEAR).all():
        times = Times(times.values, "dates")
    if times.kind != "model" and np.isnan(model.year_length):
        raise InputError(f"has dates, and the model counts time in '{model.time_unit}'. Give times in that unit.")
    return _Series(entry=loaded, times=times, first_year=first_year, source=source)


def _calendar_of(model: Model, series: list[_Series], inherited: list[int]) -> ScenarioCalendar | None:
    """Time 0 falls in a stated `first_year`, or else where it already fell, or else in the year of the first date."""
    dates = [driver.times.values for driver in series if driver.is_dated]
    if not dates:
        # In another unit, a stored time could be mistaken for a calendar year.
        if inherited and model.time_unit == "year":
            return ScenarioCalendar(model, first_year=inherited[0], last_date=inherited[0])
        return None
    years = np.concatenate(dates)
    stated = [driver.first_year for driver in series if (driver.first_year or 0) >= FIRST_CALENDAR_YEAR]
    first_year = min(filter(None, stated or inherited), default=int(years.min()))
    return ScenarioCalendar(model, first_year=first_year, last_date=float(years.max()))


def _with_years_as_dates(driver: _Series, calendar: ScenarioCalendar) -> _Series:
    """Beside a dated driver, plain times such as 1990 are calendar years too."""
    times = driver.times
    if times.kind == "model" and not times.remark and calendar.are_years("A driver's time", times.values):
        return driver._replace(times=Times(times.values, "dates"))
    return driver


def _in_model_time(model: Model, driver: _Series, calendar: ScenarioCalendar | None) -> dict[str, Any]:
    entry = dict(driver.entry)
    times, kind, remark = driver.times
    if kind == "dates":
        first_year = driver.first_year
        if first_year is None:
            first_year = calendar.first_year if calendar and driver.is_dated else 0
        times = model_times(model, times, first_year)
        remark = describe_time_zero(model, first_year)
    elif driver.first_year is not None and (calendar is None or calendar.first_year != driver.first_year):
        warn("first_year has no effect, since the driver's times have no calendar year.")
    if kind == "yearly":
        times = model_times(model, times, 1)  # from the year before time 0, so that a value holds from the start
        entry.setdefault("every", model.year_length)
    if kind == "model" and not driver.source:
        return entry
    return {**entry, "time": times.tolist(), "source": ", with ".join(filter(None, [driver.source, remark]))}


def _with_moments(entry: Any, keys: list[str], calendar: ScenarioCalendar, *, is_dated: bool) -> Any:
    if not isinstance(entry, Mapping):
        return entry
    moments = {key: calendar.moment(key, entry[key], prefers_years=is_dated) for key in keys if key in entry}
    return {**entry, **moments}


def _warn_of_continuing(series: list[_Series], calendar: ScenarioCalendar, earlier_years: list[int]) -> None:
    if earlier_years and calendar.first_year not in earlier_years:
        warn(
            f"Time 0 falls in {calendar.first_year} here, and in {earlier_years[0]} in the run that is continued. "
            "Leave out first_year to keep that run's calendar."
        )
    elif not earlier_years and all(driver.first_year is None for driver in series):
        warn(
            f"The run that is continued has no dates, so its time 0, and not its end, is taken to fall in "
            f"{calendar.first_year}. Give first_year, the year in which it began."
        )


def with_loaded_scenario(model: Model, scenario: Mapping[str, Any], earlier_scenario: str | None = None) -> Model:
    """`earlier_scenario` is the JSON of a run that will be continued, whose calendar then holds on."""
    if not isinstance(scenario, Mapping):
        return with_scenario(model, scenario)
    if earlier_scenario is None and model.continues:
        earlier_scenario = model.scenario
    earlier_years = stored_first_years(json.loads(earlier_scenario or "{}"))
    inherited = stored_first_years(scenario) or earlier_years

    time_keys = time_keys_by_list()
    lists = {key: entries_of(scenario, key) for key in time_keys}
    series = {}
    for index, entry in enumerate(lists["drivers"]):
        with _in_entry("drivers", index):
            if (driver := _read_series(model, entry)) is not None:
                series[index] = driver
    if calendar := _calendar_of(model, list(series.values()), inherited):
        series = {index: _with_years_as_dates(driver, calendar) for index, driver in series.items()}
        calendar = _calendar_of(model, list(series.values()), inherited)
    for index, driver in series.items():
        lists["drivers"][index] = _in_model_time(model, driver, calendar)
    if calendar is None:
        return with_scenario(model, {**scenario, "drivers": lists["drivers"]} if series else scenario)

    if earlier_scenario is not None:
        _warn_of_continuing(list(series.values()), calendar, earlier_years)
    for key, entries in lists.items():
        for index, entry in enumerate(entries):
            dated = series.get(index) if key == "drivers" else None
            entry_calendar = calendar
            if dated and dated.is_dated and dated.first_year:
                entry_calendar = replace(calendar, first_year=dated.first_year)
            with _in_entry(key, index):
                entries[index] = _with_moments(
                    entry, time_keys[key], entry_calendar, is_dated=bool(dated and dated.is_dated)
                )
    return with_scenario(model, {**scenario, **{key: entries for key, entries in lists.items() if entries}})
