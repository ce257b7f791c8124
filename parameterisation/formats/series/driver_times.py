"""The times in a driver's table, which can be dates, months, seasons, days of the year, or a count of some unit."""

import calendar
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError
from ....engine.common.names import header_key
from ....engine.model.model import Model
from ....engine.model.seasons import DAYS_PER_YEAR
from ...tables.table import Row, Table
from .dates import MONTHS, calendar_years
from .time_columns import full_header, read_times, time_columns, words_of

FIRST_CALENDAR_YEAR = 1500  # a smaller year is counted from the model's time 0
_UNITS_IN_YEARS = {
    "hour": 1 / (24 * DAYS_PER_YEAR),
    "day": 1 / DAYS_PER_YEAR,
    "week": 7 / DAYS_PER_YEAR,
    "month": 1 / 12,
    "year": 1.0,
}
_SHORT_UNITS = {"h": "hour", "hr": "hour", "d": "day", "wk": "week", "mo": "month", "y": "year", "yr": "year"}
_MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30]) / DAYS_PER_YEAR
_DAYS_IN_A_LEAP_YEAR = 366


class Times(NamedTuple):
    """The times of a driver, before they are put on the scenario's calendar."""

    values: Floats
    # "model": times in the model's unit. "dates": calendar years with their fractions. "yearly": such fractions
    # alone, which hold in every year.
    kind: Literal["model", "dates", "yearly"] = "model"
    remark: str = ""  # on how they were read, for the driver's `source`


def driver_time_columns(table: Table) -> list[str]:
    """Return the columns that hold the time. "doy" is the day of the year."""
    if not any(table.has(column) for column in ("time", "date", "month")):
        columns = []
        if table.has("year"):
            columns.append("year")
        if table.has("doy"):
            columns.append("doy")
        elif table.has("season"):
            columns.append("season")
        if columns:
            return columns
    return time_columns(table, "the key time_column")


def read_driver_times(model: Model, table: Table, rows: Sequence[Row], columns: list[str], *, is_named: bool) -> Times:
    """Return the time of each row. `is_named` says that the user named the column."""
    finest = header_key(columns[-1])
    if finest in ("season", "doy") or (finest == "month" and len(columns) == 1):
        times = _times_within_years(model, table, rows, finest, has_years=len(columns) > 1)
        if times is not None:
            return times
    numbers, are_dates = read_times(table, rows, columns, is_named=is_named)
    if are_dates:
        return Times(calendar_years(numbers), kind="dates")
    return _counted_times(model, table, numbers, _unit_in_header(table, columns[0]))


def _times_within_years(
    model: Model, table: Table, rows: Sequence[Row], column: str, *, has_years: bool
) -> Times | None:
    """Read a column of seasons, days of the year or months. Return None for months that are only a count."""
    years = np.zeros(len(rows))
    if has_years:
        years = np.array([row.number("year") for row in rows], float)
    table.findings.raise_faults()

    fractions: Floats | None
    step_name = column
    if column == "season":
        fractions = _fractions_of_seasons(model, table, rows)
    elif column == "doy":
        fractions = _fractions_of_days(table, rows, years)
        step_name = "day"
    else:
        fractions = _fractions_of_months(rows)
    if fractions is None:
        return None
    if has_years:
        return Times(years + fractions, kind="dates")
    return Times(fractions % 1, kind="yearly", remark=f"each {step_name} holding in every year")


def _fractions_of_seasons(model: Model, table: Table, rows: Sequence[Row]) -> Floats:
    """Return when each row's season starts, in years from 1 January."""
    names = [row.choice("season", model.calendar.seasons) for row in rows]
    table.findings.raise_faults()
    seasons = [model.calendar.seasons.index(name) for name in names]
    starts = model.calendar.starts
    first_season_starts = model.calendar.days_into_year(starts[:1]) / DAYS_PER_YEAR
    return np.asarray(first_season_starts + starts[seasons] - starts[0])


def _fractions_of_days(table: Table, rows: Sequence[Row], years: Floats) -> Floats:
    """Return when each row's day starts, in years from 1 January."""
    days = np.array([row.number("doy", positive=True) for row in rows])
    has_day_366 = bool((days >= _DAYS_IN_A_LEAP_YEAR).any())
    year_lengths = np.full(len(rows), DAYS_PER_YEAR)
    for index, year in enumerate(years):
        is_leap = has_day_366  # without calendar years, one day 366 makes every year that long
        if year >= FIRST_CALENDAR_YEAR:
            is_leap = calendar.isleap(int(year))
        if is_leap:
            year_lengths[index] = _DAYS_IN_A_LEAP_YEAR
    for row, day, length in zip(rows, days, year_lengths, strict=True):
        if day >= length + 1:
            row.fault("doy", f"is {day:g}, and the year has {length:g} days. Count from 1 on 1 January.")
    table.findings.raise_faults()
    return np.asarray((days - 1) / year_lengths)


def _fractions_of_months(rows: Sequence[Row]) -> Floats | None:
    """Return when each row's month starts, in years from 1 January, or None unless all are months of a year."""
    month_by_text = MONTHS | {str(month): month for month in range(1, 13)}
    texts = [row.text("month").casefold().rstrip(".").removesuffix(".0") for row in rows]
    if not all(text in month_by_text for text in texts):
        return None
    return np.array([_MONTH_STARTS[month_by_text[text] - 1] for text in texts])


def _unit_in_header(table: Table, column: str) -> str:
    """Return the unit of time that the column's header names, such as "day", or "" if it names none."""
    singular_words = [word.removesuffix("s") for word in words_of(full_header(table, column))]
    full_words = {_SHORT_UNITS.get(word, word) for word in singular_words}
    for unit in _UNITS_IN_YEARS:
        if unit in full_words:
            return unit
    return ""


def _counted_times(model: Model, table: Table, counts: Floats, unit: str) -> Times:
    """Turn plain numbers in this unit into calendar years or model times."""
    if unit == "year" and len(counts) and counts.min() >= FIRST_CALENDAR_YEAR:
        return Times(counts, kind="dates")
    if not unit or unit == model.time_unit.removesuffix("s"):
        return Times(counts, kind="model")
    if np.isnan(model.year_length):
        raise InputError(
            f"{table.source}: the table counts {unit}s, and the model counts time in '{model.time_unit}'. "
            "Give times in the model's unit."
        )
    times = counts * _UNITS_IN_YEARS[unit] * model.year_length
    return Times(times, kind="model", remark=f"its {unit}s counted from time 0")
