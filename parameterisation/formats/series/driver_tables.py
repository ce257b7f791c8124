"""Reading a driver's series from a table. Its values are temperatures, factors or percentages."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....engine.common.arrays import Floats, Indices
from ....engine.common.errors import InputError, require_text
from ....engine.common.notes import announce
from ....engine.model.model import Model
from ...findings import Findings
from ...tables.shorthand import drop_totals, fill_down
from ...tables.table import Row, Table
from ...tables.table_sets import read_single_table
from .driver_times import Times, driver_time_columns, read_driver_times
from .time_columns import allow_headers_without_remarks, full_header, words_of

# It finds "Fahrenheit", "°F", "(F)", "deg F", "temp_F" and "T F".
_FAHRENHEIT = re.compile(r"fahrenheit|℉|([°º˚(\[]|deg[a-z]*|temp[a-z]*|\bt)[\s_.]*f(?![a-z])", re.IGNORECASE)
_PERCENT_OF = re.compile(r"(%|percent|pct)[\s_]*of(?![a-z])", re.IGNORECASE)
_PERCENT_WORDS = {"pct", "perc", "percent", "percentage"}
_CHANGE_WORDS = {"change", "anomaly", "deviation", "difference", "increase"}
_DECLINE_WORDS = {"decline", "decrease", "reduction"}
# Percentages that all give factors below this are more likely changes than levels.
_LEAST_LIKELY_FACTOR = 0.5
_OTHER_HEADERS = {"year": ("yr", "years"), "doy": ("day_of_year", "julian_day", "yday")}


class DriverTable(NamedTuple):
    """A driver's series, in the order of time."""

    times: Times
    values: Floats  # factors, or temperatures in °C
    unit: str  # how the table gave them, for the driver's `source`, if that needs saying


def read_driver_table(model: Model, entry: Mapping[str, Any]) -> DriverTable:
    """Read the series that a driver's entry names with `table`, `column` and perhaps `time_column`."""
    if "column" not in entry or {"time", "factor", "temperature"} & set(entry):
        raise InputError(
            "a 'table' needs the 'column' of its values, and takes the place of 'time' and 'factor'. "
            "Give 'table' and 'column', and leave out 'time', 'factor' and 'temperature'."
        )
    value_column = require_text("column", entry["column"])
    named_time_column = require_text("time_column", entry.get("time_column", ""))
    table = _open_table(entry["table"], named_time_column, value_column)
    time_columns = [named_time_column]
    if not named_time_column:
        time_columns = driver_time_columns(table)
    if not table.require(*time_columns, value_column, purpose=" (the keys time_column and column can name another)"):
        raise table.findings.error()

    rows = _rows_with_data(table, time_columns, value_column)
    if "q10" in entry:
        values, unit = _read_temperatures(table, rows, value_column)
    else:
        values, unit = _read_factors(table, rows, value_column)
    table.findings.raise_faults()

    times = read_driver_times(model, table, rows, time_columns, is_named=bool(named_time_column))
    order = times.values.argsort(kind="stable")
    _refuse_repeated_times(rows, times.values, order, time_columns[-1])
    table.findings.raise_faults()
    announce(table.findings.notes)
    return DriverTable(times=times._replace(values=times.values[order]), values=values[order], unit=unit)


def _open_table(source: Any, time_column: str, value_column: str) -> Table:
    """Read a file or a DataFrame. A DataFrame's unnamed index of dates becomes its column "date"."""
    if hasattr(source, "rename_axis") and source.index.name is None and source.index.dtype.kind == "M":
        source = source.rename_axis("date")
    table = read_single_table(source, [time_column or "time", "date", "year", "month", value_column], Findings())
    allow_headers_without_remarks(table)
    table.allow_names(_OTHER_HEADERS)
    return table


def _rows_with_data(table: Table, time_columns: list[str], value_column: str) -> list[Row]:
    """Return the rows that have a time or a value. A year that is written once holds for the rows below it."""
    drop_totals(table, time_columns, lambda name: False)
    for column in time_columns[:-1]:
        fill_down(table, column)
    rows = [row for row in table if row.cell(time_columns[-1]) is not None or row.cell(value_column) is not None]
    for row in rows:
        for column in time_columns:
            if row.cell(column) is None:
                row.fault(column, "is empty. Fill it in, or delete the row.")
    return rows


def _read_temperatures(table: Table, rows: Sequence[Row], column: str) -> tuple[Floats, str]:
    """Return the temperatures in °C, and "°F" if they were converted."""
    header = full_header(table, column)
    temperatures = np.array([row.number(column, signed=True, percent=True) for row in rows])
    if _FAHRENHEIT.search(header):
        in_celsius = (temperatures - 32) / 1.8
        return in_celsius, "°F"
    words = words_of(header)
    if "f" in words and "c" not in words:
        table.findings.warn("This column was read as °C. If the F is for Fahrenheit, write °F", [column])
    return temperatures, ""


def _read_factors(table: Table, rows: Sequence[Row], column: str) -> tuple[Floats, str]:
    """Return the factors, and the words that say how percentages were read.

    Under a header such as "change (%)" or "decline (%)", 0 % is no change. Under any other, 100 % is.
    """
    header = full_header(table, column)
    words = set(words_of(header))
    header_has_percent = "%" in header or bool(words & _PERCENT_WORDS)
    cell_has_percent = np.array([row.text(column).endswith("%") for row in rows], bool)
    are_percentages = header_has_percent or bool(cell_has_percent.any())
    names_a_change = bool(words & (_CHANGE_WORDS | _DECLINE_WORDS)) and not _PERCENT_OF.search(header)
    are_changes = are_percentages and names_a_change

    values = np.array([row.number(column, signed=are_changes, percent=True) for row in rows])
    if header_has_percent:
        values = np.where(cell_has_percent, values, values / 100)  # a cell such as 80% was read as 0.8 already
    if are_changes and words & _DECLINE_WORDS:
        return 1 - values, "0 % for no change"
    if are_changes:
        return 1 + values, "0 % for no change"
    if not header_has_percent:
        return values, ""
    if not (values >= _LEAST_LIKELY_FACTOR).any():
        table.findings.warn(
            "This column was read with 100 % for no change. If 0 % means no change, head it change (%) or decline (%)",
            [column],
        )
    return values, "100 % for no change"


def _refuse_repeated_times(rows: Sequence[Row], times: Floats, order: Indices, time_column: str) -> None:
    """Record a fault for each row whose time an earlier row has too. `order` sorts the times."""
    for position in np.flatnonzero(np.diff(times[order]) == 0):
        earlier_row = rows[order[position]]
        later_row = rows[order[position + 1]]
        later_row.fault(
            time_column,
            f"this time is already in row {earlier_row.label}. "
            "Give each time one row, or name the column that tells them apart with time_column.",
        )
