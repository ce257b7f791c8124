"""Reading a driver's series from a table, whose time can be dates, months, seasons or a count of some unit."""

import calendar
import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, require_text
from ....engine.common.names import header_key
from ....engine.common.notes import announce
from ....engine.model.model import Model
from ....engine.model.seasons import DAYS_PER_YEAR
from ...findings import Findings
from ...tables.headers import split_remark
from ...tables.shorthand import drop_totals, fill_down
from ...tables.table import Row, Table
from ...tables.table_sets import read_single_table
from .columns import MONTHS, read_times, time_columns

FIRST_CALENDAR_YEAR = 1500  # a smaller year is the model's own
_IN_YEARS = {
    "hour": 1 / (24 * DAYS_PER_YEAR),
    "day": 1 / DAYS_PER_YEAR,
    "week": 7 / DAYS_PER_YEAR,
    "month": 1 / 12,
    "year": 1.0,
}
_SHORT_UNITS = {"h": "hour", "hr": "hour", "d": "day", "wk": "week", "mo": "month", "y": "year", "yr": "year"}
_FAHRENHEIT = re.compile(r"fahrenheit|℉|([°º˚(\[]|deg[a-z]*|temp[a-z]*|\bt)[\s_.]*f(?![a-z])", re.IGNORECASE)
_PERCENT = {"pct", "perc", "percent", "percentage"}
_CHANGE = {"change", "anomaly", "deviation", "difference", "increase"}
_FALL = {"decline", "decrease", "reduction"}
_OTHER_NAMES = {"year": ("yr", "years"), "doy": ("day_of_year", "julian_day", "yday")}
_MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30]) / DAYS_PER_YEAR


class Times(NamedTuple):
    values: Floats
    # The model's own; calendar years with their fractions; or such fractions alone, which hold in every year.
    kind: Literal["model", "dates", "yearly"] = "model"
    remark: str = ""


def calendar_years(days: Floats) -> Floats:
    """From days since 1970. A leap year is as long as any other."""
    year = np.floor(days).astype("datetime64[D]").astype("datetime64[Y]")
    first, last = (own.astype("datetime64[D]").astype(float) for own in (year, year + 1))
    return np.asarray(1970 + year.astype(float) + (days - first) / (last - first))


def _full_header(table: Table, column: str) -> str:
    return f"{table.headers[table.index(column) or 0]} {table.unit_of(column)}"


def _words(header: str) -> list[str]:
    return re.findall("[a-z]+", header.casefold())


def _days_of_year(table: Table, rows: Sequence[Row], years: Floats) -> Floats:
    """As parts of the year. Without calendar years, a day 366 makes every year that long."""
    days = np.array([row.number("doy", positive=True) for row in rows])
    is_leap = [calendar.isleap(int(own)) if own >= FIRST_CALENDAR_YEAR else (days >= 366).any() for own in years]
    lengths = DAYS_PER_YEAR + np.array(is_leap)
    for at in np.flatnonzero(days >= lengths + 1).tolist():
        rows[at].fault("doy", f"is {days[at]:g}, and the year has {lengths[at]:g} days. Count from 1 on 1 January.")
    table.findings.raise_faults()
    return np.asarray((days - 1) / lengths)


def _part_of_year(model: Model, table: Table, rows: Sequence[Row], column: str, years: Floats) -> Floats | None:
    """From 1 January, for a column of seasons, of days of the year, or of months. None for months that are a count."""
    if column == "season":
        own, starts = model.calendar, model.calendar.starts
        seasons = [row.choice(column, own.seasons) for row in rows]
        table.findings.raise_faults()
        return np.asarray(
            own.days_into_year(starts[:1]) / DAYS_PER_YEAR + starts[list(map(own.seasons.index, seasons))] - starts[0]
        )
    if column == "doy":
        return _days_of_year(table, rows, years)
    numbered = MONTHS | {str(month): month for month in range(1, 13)}
    months = [numbered.get(row.text(column).casefold().rstrip(".").removesuffix(".0"), 0) for row in rows]
    return _MONTH_STARTS[np.array(months) - 1] if all(months) else None


def _times(model: Model, table: Table, rows: Sequence[Row], when: list[str], is_named: bool) -> Times:
    last = header_key(when[-1])
    if last in ("season", "doy") or (last, len(when)) == ("month", 1):
        years = np.array([row.number("year") if len(when) > 1 else 0 for row in rows], float)
        table.findings.raise_faults()
        part = _part_of_year(model, table, rows, last, years)
        if part is not None and len(when) == 1:
            return Times(part % 1, "yearly", f"each {'day' if last == 'doy' else last} holding in every year")
        if part is not None:
            return Times(years + part, "dates")
    times, has_dates = read_times(table, rows, when, is_named=is_named)
    if has_dates:
        return Times(calendar_years(times), "dates")
    words = {_SHORT_UNITS.get(own := word.removesuffix("s"), own) for word in _words(_full_header(table, when[0]))}
    unit = next((own for own in _IN_YEARS if own in words), "")
    if unit == "year" and len(times) and times.min() >= FIRST_CALENDAR_YEAR:
        return Times(times, "dates")
    if not unit or unit == model.time_unit.removesuffix("s"):
        return Times(times)
    if np.isnan(model.year_length):
        raise InputError(
            f"{table.source}: counts {unit}s, and the model '{model.time_unit}'. Give times in the model's unit."
        )
    return Times(times * _IN_YEARS[unit] * model.year_length, "model", f"its {unit}s counted from time 0")


def _values(table: Table, rows: Sequence[Row], column: str, are_temperatures: bool) -> tuple[Floats, str]:
    """Factors or °C, and what to say of the column's unit."""
    header = _full_header(table, column)
    words, has_sign = _words(header), np.array([row.text(column).endswith("%") for row in rows], bool)
    is_percent = "%" in header or bool(_PERCENT.intersection(words))
    is_change = (is_percent or bool(has_sign.any())) and bool((_CHANGE | _FALL).intersection(words))
    is_change &= not re.search(r"(%|percent|pct)[\s_]*of(?![a-z])", header, re.IGNORECASE)
    values = np.array([row.number(column, signed=are_temperatures or is_change, percent=True) for row in rows])
    if are_temperatures and _FAHRENHEIT.search(header):
        return (values - 32) / 1.8, "°F"
    if are_temperatures:
        table.findings.warn(
            "Read as °C. If the F is for Fahrenheit, write °F", [column] * ("f" in words and "c" not in words)
        )
        return values, ""
    values = np.where(is_percent & ~has_sign, values / 100, values)
    if is_change:
        return (1 - values if _FALL.intersection(words) else 1 + values), "0 % for no change"
    if is_percent and not (values >= 0.5).any():
        table.findings.warn("Read with 100 % for no change. If that is 0 %, write change (%) or decline (%)", [column])
    return values, "100 % for no change" * is_percent


def read_driver_table(model: Model, entry: Mapping[str, Any]) -> tuple[Times, Floats, str]:
    """In the order of time, with what to say of the values' unit."""
    if "column" not in entry or {"time", "factor", "temperature"} & set(entry):
        raise InputError(
            "a 'table' needs the 'column' of its values, and takes the place of 'time' and 'factor'. Give only those."
        )
    findings, source = Findings(), entry["table"]
    column, named = require_text("column", entry["column"]), require_text("time_column", entry.get("time_column", ""))
    if hasattr(source, "rename_axis") and source.index.name is None and source.index.dtype.kind == "M":
        source = source.rename_axis("date")
    table = read_single_table(source, [named or "time", "date", "year", "month", column], findings)
    table.add_aliases([split_remark(header)[:1] for header in table.headers])
    table.allow_names(_OTHER_NAMES)
    within = next((own for own in ("doy", "season") if table.has(own)), "")
    if named or table.has("time") or table.has("date") or table.has("month") or not (within or table.has("year")):
        when = [named] if named else time_columns(table, "the key time_column")
    else:
        when = [*["year"] * table.has("year"), *[within] * bool(within)]
    if not table.require(*when, column, purpose=" (the keys time_column and column can name another)"):
        raise findings.error()
    drop_totals(table, when, lambda name: False)
    for own in when[:-1]:
        fill_down(table, own)
    rows = [row for row in table if row.cell(when[-1]) is not None or row.cell(column) is not None]
    for row, own in ((row, own) for row in rows for own in when if row.cell(own) is None):
        row.fault(own, "is empty. Fill it in, or delete the row.")
    values, unit = _values(table, rows, column, "q10" in entry)
    findings.raise_faults()
    times = _times(model, table, rows, when, bool(named))
    order = times.values.argsort(kind="stable")
    for at in np.flatnonzero(np.diff(times.values[order]) == 0):
        remedy = "Give each time one row, or name the column that tells them apart with time_column."
        rows[order[at + 1]].fault(when[-1], f"this time is already in row {rows[order[at]].label}. {remedy}")
    findings.raise_faults()
    announce(findings.notes)
    return times._replace(values=times.values[order]), values[order], unit
