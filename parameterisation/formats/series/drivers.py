"""Drivers whose series are in a table, or go by dates. A scenario keeps them as plain numbers."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, as_list, listing, require_count, require_number, warn
from ....engine.model.model import Model
from ....engine.model.scenarios.checking import with_scenario
from ....engine.model.scenarios.drivers import TABLE_KEYS
from ....engine.model.seasons import DAYS_PER_YEAR
from .driver_tables import FIRST_CALENDAR_YEAR, Times, calendar_years, read_driver_table


def _drivers(scenario: object) -> list[Any]:
    return as_list(scenario.get("drivers", [])) if isinstance(scenario, Mapping) else []


def with_tables_from(settings: Mapping[str, Any], folder: Any) -> dict[str, Any]:
    """The keys of a file, with the paths of its drivers' tables made to start at its folder."""
    drivers = [
        {**own, "table": folder / Path(own["table"]).expanduser()}
        if isinstance(own, Mapping) and isinstance(own.get("table"), str)
        else own
        for own in _drivers(settings.get("scenario"))
    ]
    return {**settings, "scenario": {**settings["scenario"], "drivers": drivers}} if drivers else dict(settings)


def _dates(times: object) -> Floats | None:
    listed = as_list(times)
    if not listed or not all(isinstance(own, str | datetime.date | np.datetime64) for own in listed):
        return None
    try:
        return calendar_years(np.array(listed, "datetime64[s]").astype(float) / 86400)
    except ValueError:
        raise InputError(f"time has {listing(map(str, listed), 3)}. Give numbers, or dates as 1990-04-23.") from None


def _in_model_time(model: Model, times: Times, first_year: object) -> tuple[Floats, str]:
    """With what to say of it."""
    if times.kind == "model" or not len(times.values):
        return times.values, times.remark
    if np.isnan(model.year_length):
        raise InputError(f"has dates, and the model counts time in '{model.time_unit}'. Give times in that unit.")
    day = float(model.calendar.days_into_year(np.zeros(1))[0]) if len(model.calendar.seasons) > 1 else 0.0
    if times.kind == "yearly":  # from the year before time 0, so that a value holds from the start
        return (times.values - 1 - day / DAYS_PER_YEAR) * model.year_length, times.remark
    first = int(times.values.min()) if times.values.min() >= FIRST_CALENDAR_YEAR else 0
    if first_year is not None:
        first = require_count("first_year", first_year, 0, 9999)
    zero = datetime.date(2001, 1, 1) + datetime.timedelta(day)
    return (
        times.values - first - day / DAYS_PER_YEAR
    ) * model.year_length, f"dates in which time 0 is {zero.day} {zero:%B} {first or 'of the year 0'}"


def _loaded(model: Model, entry: Any) -> Any:
    if not isinstance(entry, Mapping):
        return entry
    loaded, source, first_year = (
        {key: own for key, own in entry.items() if key not in TABLE_KEYS},
        "",
        entry.get("first_year"),
    )
    if "table" in entry:
        times, values, unit = read_driver_table(model, entry)
        loaded["temperature" if "q10" in entry else "factor"] = values.tolist()
        if unit == "°F" and "reference" in entry:
            warn(f"The temperatures are in °F, and the reference, {entry['reference']}, is taken in °C. Check it.")
        name = "a DataFrame" if hasattr(entry["table"], "columns") else Path(entry["table"]).name
        source = f"the column {entry['column']} of {name}" + f" ({unit})" * bool(unit)
    elif "column" in entry or "time_column" in entry:
        return entry
    elif (dates := _dates(entry.get("time"))) is not None:
        times = Times(dates, "dates")
    elif first_year is not None:
        times = Times(np.array([require_number("time", own) for own in as_list(entry.get("time", []))]))
    else:
        return entry
    if first_year is not None and times.kind == "model" and (times.values >= FIRST_CALENDAR_YEAR).all():
        times = Times(times.values, "dates")
    elif first_year is not None and times.kind != "dates":
        warn("first_year has no effect, since the driver's times have no calendar year.")
    if times.kind == "yearly":
        loaded.setdefault("every", model.year_length)
    own, remark = _in_model_time(model, times, first_year)
    return {**loaded, "time": own.tolist(), "source": ", with ".join(filter(None, [source, remark]))}


def with_loaded_scenario(model: Model, scenario: Mapping[str, Any]) -> Model:
    drivers = []
    for number, entry in enumerate(_drivers(scenario), 1):
        try:
            drivers.append(_loaded(model, entry))
        except InputError as error:
            raise error.at(f"scenario.drivers, entry {number}") from None
    return with_scenario(model, {**scenario, "drivers": drivers} if drivers else scenario)
