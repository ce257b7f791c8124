"""Drivers whose series are in a table, or go by dates. A scenario keeps them as plain numbers."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, as_list, listing, require_count, require_text, warn
from ....engine.common.names import header_key
from ....engine.common.notes import announce
from ....engine.model.model import Model
from ....engine.model.scenarios.checking import with_scenario
from ....engine.model.scenarios.drivers import TABLE_KEYS
from ....engine.model.seasons import DAYS_PER_YEAR
from ...findings import Findings
from ...tables.headers import split_remark
from ...tables.shorthand import drop_totals, fill_down
from ...tables.table_sets import read_single_table
from .columns import read_times, time_columns

_FIRST_CALENDAR_YEAR = 1500  # a smaller number under the header `year` is the model's own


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


def _calendar_years(days: Floats) -> Floats:
    """From days since 1970. A leap year is as long as any other."""
    year = np.floor(days).astype("datetime64[D]").astype("datetime64[Y]")
    first, last = (own.astype("datetime64[D]").astype(float) for own in (year, year + 1))
    return np.asarray(1970 + year.astype(float) + (days - first) / (last - first))


def _from_table(entry: Mapping[str, Any]) -> tuple[Floats, Floats, bool]:
    """Times, values, and whether the times are calendar years."""
    if "column" not in entry or {"time", "factor", "temperature"} & set(entry):
        raise InputError(
            "a 'table' needs the 'column' of its values, and takes the place of 'time' and 'factor'. Give only those."
        )
    findings, column, named = (
        Findings(),
        require_text("column", entry["column"]),
        require_text("time_column", entry.get("time_column", "")),
    )
    table = read_single_table(entry["table"], [named or "time", "date", "year", "month", column], findings)
    table.add_aliases([split_remark(header)[:1] for header in table.headers])
    when = [named] if named else time_columns(table, "the key time_column")
    if not table.require(*when, column, purpose=" (the keys time_column and column can name another)"):
        raise findings.error()
    drop_totals(table, when, lambda name: False)
    for own in when[:-1]:
        fill_down(table, own)
    rows = [row for row in table if row.cell(when[0]) is not None or row.cell(column) is not None]
    for row in rows:
        if row.cell(when[0]) is None:
            row.fault(when[0], "is empty. Fill it in, or delete the row.")
    values = np.array([row.number(column, signed="q10" in entry, percent=True) for row in rows])
    findings.raise_faults()
    times, has_dates = read_times(table, rows, when, is_named=bool(named))
    order = times.argsort(kind="stable")
    for at in np.flatnonzero(np.diff(times[order]) == 0):
        rows[order[at + 1]].fault(
            when[-1], f"this time is already in row {rows[order[at]].label}. Keep one row for each."
        )
    findings.raise_faults()
    announce(findings.notes)
    are_years = "year" in header_key(when[0]).split("_") and len(times) > 0 and times.min() >= _FIRST_CALENDAR_YEAR
    return (_calendar_years(times) if has_dates else times)[order], values[order], bool(has_dates or are_years)


def _dates(times: object) -> Floats | None:
    listed = as_list(times)
    if not listed or not all(isinstance(own, str | datetime.date | np.datetime64) for own in listed):
        return None
    try:
        return _calendar_years(np.array(listed, "datetime64[s]").astype(float) / 86400)
    except ValueError:
        raise InputError(f"time has {listing(map(str, listed), 3)}. Give numbers, or dates as 1990-04-23.") from None


def _loaded(model: Model, entry: Any) -> Any:
    if not isinstance(entry, Mapping):
        return entry
    loaded, sources = dict(entry), []
    if "table" in entry:
        times, values, has_dates = _from_table(entry)
        loaded = {key: own for key, own in entry.items() if key not in TABLE_KEYS}
        loaded["temperature" if "q10" in entry else "factor"] = values.tolist()
        sources.append(
            f"the column {entry['column']} of "
            f"{'a DataFrame' if hasattr(entry['table'], 'columns') else Path(entry['table']).name}"
        )
    elif (dates := _dates(entry.get("time"))) is not None:
        times, has_dates = dates, True
        loaded.pop("first_year", None)
    else:
        return entry
    if has_dates and len(times):
        if np.isnan(model.year_length):
            raise InputError(f"has dates, and the model counts time in '{model.time_unit}'. Give times in that unit.")
        first = require_count("first_year", entry.get("first_year", int(np.nanmin(times))), 1, 9999)
        day = float(model.calendar.days_into_year(np.zeros(1))[0]) if len(model.calendar.seasons) > 1 else 0.0
        times = (times - first - day / DAYS_PER_YEAR) * model.year_length
        zero = datetime.date(2001, 1, 1) + datetime.timedelta(day)
        sources.append(f"dates in which time 0 is {zero.day} {zero:%B} {first}")
    elif "first_year" in entry:
        warn("first_year has no effect, since the driver's times are the model's own and no dates.")
    return {**loaded, "time": times.tolist(), "source": ", with ".join(sources)}


def with_loaded_scenario(model: Model, scenario: Mapping[str, Any]) -> Model:
    drivers = []
    for number, entry in enumerate(_drivers(scenario), 1):
        try:
            drivers.append(_loaded(model, entry))
        except InputError as error:
            raise error.at(f"scenario.drivers, entry {number}") from None
    return with_scenario(model, {**scenario, "drivers": drivers} if drivers else scenario)
