"""The times in a driver's table, which can be dates, months, seasons, days of the year, or a count of some unit."""

import calendar
import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError
from ....engine.common.names import header_key
from ....engine.model.model import Model
from ....engine.model.seasons import DAYS_PER_YEAR
from ...tables.table import Row, Table
from .dates import MONTHS, SECONDS_PER_DAY, calendar_years
from .time_columns import (
    full_header,
    header_of,
    read_split_years,
    read_times,
    remark_of,
    texts_above,
    time_columns,
    words_of,
)

FIRST_CALENDAR_YEAR = 1500  # a smaller year is counted from the model's time 0
_LAST_CALENDAR_YEAR = 9999  # a spreadsheet's day numbers are above this from 1927 on
_UNITS_IN_YEARS = {
    "second": 1 / (SECONDS_PER_DAY * DAYS_PER_YEAR),
    "minute": 60 / (SECONDS_PER_DAY * DAYS_PER_YEAR),
    "hour": 1 / (24 * DAYS_PER_YEAR),
    "day": 1 / DAYS_PER_YEAR,
    "week": 7 / DAYS_PER_YEAR,
    "month": 1 / 12,
    "year": 1.0,
}
_SHORT_UNITS = {
    "sec": "second",
    "min": "minute",
    "h": "hour",
    "hr": "hour",
    "d": "day",
    "wk": "week",
    "mo": "month",
    "y": "year",
    "yr": "year",
}
_MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30]) / DAYS_PER_YEAR
_DAYS_IN_A_LEAP_YEAR = 366
# Matches the words of a header such as "Julian date", "JDay", "day of the year" or "date (DOY)", joined by spaces.
# It does not match "flowering (DOY)", which is a measurement and no time.
_DAY_OF_YEAR = re.compile(
    r"((date|time|day) )?"
    r"(julian|ordinal|(julian|ordinal|jul|j) ?(day|date)|day ?(of|in) ?(the )?y(ea)?r|y(ear)? ?day|doy|jd)"
    r"( (d|days?|doy|jd|no|number|of|the|year))*"
)


class Times(NamedTuple):
    """The times of a driver, before they are put on the scenario's calendar."""

    values: Floats
    # "model": times in the model's unit. "dates": calendar years with their fractions. "yearly": such fractions
    # alone, which hold in every year.
    kind: Literal["model", "dates", "yearly"] = "model"
    remark: str = ""  # on how they were read, for the driver's `source`


def _holds_days_of_year(table: Table, column: str) -> bool:
    """Say whether a column has numbers under a header such as "Julian date"."""
    index = table.headers.index(column)
    words = " ".join(words_of(f"{column} {table.units[index]}"))
    return _DAY_OF_YEAR.fullmatch(words) is not None and table.holds_numbers(column)


def driver_time_columns(table: Table) -> list[str]:
    """Return the columns that hold the time, from the coarsest to the finest."""
    day_columns = [header for header in table.headers if _holds_days_of_year(table, header)]
    for column in ("time", "date", "month"):
        if table.has(column) and header_of(table, column) not in day_columns:
            return time_columns(table, "the key time_column")
    columns = []
    if table.has("year") and header_of(table, "year") not in day_columns:
        columns.append("year")
    if day_columns:
        columns.append(day_columns[0])
    elif table.has("season"):
        columns.append("season")
    return columns or time_columns(table, "the key time_column")


def read_driver_times(model: Model, table: Table, rows: Sequence[Row], columns: list[str], *, is_named: bool) -> Times:
    """Return the time of each row. `is_named` says that the user named the column."""
    column = columns[-1]
    if len(columns) == 1:
        years = read_split_years(table, rows, column)
        if years is not None:
            return Times(years, kind="dates")
    step = header_key(column)
    if _holds_days_of_year(table, header_of(table, column)):
        step = "doy"
    if step in ("season", "doy") or (step == "month" and len(columns) == 1):
        times = _times_within_years(model, table, rows, column, step, has_years=len(columns) > 1)
        if times is not None:
            return times
    numbers, are_dates = read_times(table, rows, columns, is_named=is_named)
    if are_dates:
        return Times(calendar_years(numbers), kind="dates")
    unit = _unit_in(full_header(table, column))
    if not unit:
        _warn_of_plain_times(model, table, column)
    return _counted_times(model, table, numbers, unit)


def _warn_of_plain_times(model: Model, table: Table, column: str) -> None:
    """Warn if numbers that are read in the model's unit have a header or a title that suggests another."""
    hint = remark_of(table, column)
    if not hint and "date" in words_of(column):
        hint = header_of(table, column)
    for text in texts_above(table, column):
        if not hint and _unit_in(text) not in ("", model.time_unit.removesuffix("s")):
            hint = text
    if hint and hint != model.time_unit:
        table.findings.warn_that(
            f"{table.name} says '{hint}', but its times were read as plain numbers in the model's unit, the "
            f"{model.time_unit}. If they are not, head the column year, doy or time (days), or write full dates."
        )


def _times_within_years(
    model: Model, table: Table, rows: Sequence[Row], column: str, step: str, *, has_years: bool
) -> Times | None:
    """Read a column of seasons, days of the year or months, as `step` says. Return None for a mere count of months."""
    years = np.zeros(len(rows))
    if has_years:
        years = np.array([row.number("year") for row in rows], float)
    table.findings.raise_faults()

    fractions: Floats | None
    step_name = step
    if step == "season":
        fractions = _fractions_of_seasons(model, table, rows)
    elif step == "doy":
        fractions = _fractions_of_days(table, rows, column, years)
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


def _fractions_of_days(table: Table, rows: Sequence[Row], column: str, years: Floats) -> Floats:
    """Return when each row's day starts, in years from 1 January."""
    table.accept(column)  # its unit is the day
    days = np.array([row.number(column, positive=True) for row in rows])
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
            row.fault(column, f"is {day:g}, and the year has {length:g} days. Count from 1 on 1 January.")
    table.findings.raise_faults()
    return np.asarray((days - 1) / year_lengths)


def _fractions_of_months(rows: Sequence[Row]) -> Floats | None:
    """Return when each row's month starts, in years from 1 January, or None unless all are months of a year."""
    month_by_text = MONTHS | {str(month): month for month in range(1, 13)}
    texts = [row.text("month").casefold().rstrip(".").removesuffix(".0") for row in rows]
    if not all(text in month_by_text for text in texts):
        return None
    return np.array([_MONTH_STARTS[month_by_text[text] - 1] for text in texts])


def _unit_in(text: str) -> str:
    """Return the unit of time that a header or a title names, such as "day", or "" if it names none."""
    singular_words = [word.removesuffix("s") for word in words_of(text)]
    full_words = {_SHORT_UNITS.get(word, word) for word in singular_words}
    for unit in _UNITS_IN_YEARS:
        if unit in full_words:
            return unit
    return ""


def _counted_times(model: Model, table: Table, counts: Floats, unit: str) -> Times:
    """Turn plain numbers in this unit into calendar years or model times."""
    if unit == "year" and len(counts) and counts.min() >= FIRST_CALENDAR_YEAR:
        if counts.max() > _LAST_CALENDAR_YEAR:
            table.findings.warn_that(
                f"{table.name} has times such as {counts.max():g}, which were read as years. If they are a "
                "spreadsheet's numbers for dates, write them as 2000-01-31 under the header date."
            )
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
