"""Reading a driver's series from a table. Its values are temperatures, factors or percentages."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....engine.common.arrays import Floats, Indices
from ....engine.common.errors import InputError, require_text
from ....engine.common.files import as_path
from ....engine.common.notes import announce
from ....engine.model.model import Model
from ...findings import Findings
from ...tables.delimited import RowLimit
from ...tables.shorthand import drop_totals, fill_down
from ...tables.table import Row, Table
from ...tables.table_sets import read_single_table
from .driver_times import Times, driver_time_columns, read_driver_times
from .driver_values import read_factors, read_temperatures
from .time_columns import allow_headers_without_remarks

_ROW_LIMIT = RowLimit(1_000_000, "rows for a driver", remedy="Give daily or monthly means, or fewer years.")
_MOST_MEGABYTES = 50
_OTHER_HEADERS = {
    "year": ("yr", "years"),
}


class DriverTable(NamedTuple):
    """A driver's series, in the order of time."""

    times: Times
    values: Floats  # factors, or temperatures in °C
    unit: str  # how the table gave them, for the driver's `source`, if that needs saying


def read_driver_table(model: Model, entry: Mapping[str, Any], other_columns: Sequence[str]) -> DriverTable:
    """Read the series that a driver's entry names with `table`, `column` and perhaps `time_column`.

    `other_columns` are those that other drivers take from the same table, and so need no warning.
    """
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
        values, unit = read_temperatures(table, rows, value_column)
    else:
        values, unit = read_factors(table, rows, value_column)
    table.findings.raise_faults()

    times = read_driver_times(model, table, rows, time_columns, is_named=bool(named_time_column))
    order = times.values.argsort(kind="stable")
    _refuse_repeated_times(rows, times.values, order, time_columns[-1])
    table.findings.raise_faults()
    table.accept(*other_columns)
    table.note_unread()
    announce(table.findings.notes)
    return DriverTable(times=times._replace(values=times.values[order]), values=values[order], unit=unit)


def _refuse_large_file(path: Path) -> None:
    if path.is_file() and path.stat().st_size > _MOST_MEGABYTES * 10**6:
        raise InputError(
            f"{path}: is larger than the limit of {_MOST_MEGABYTES} MB for a driver's table. "
            "Keep only the columns that you use, or give daily or monthly means."
        )


def _open_table(source: Any, time_column: str, value_column: str) -> Table:
    """Read a file or a DataFrame. A DataFrame's unnamed index of dates becomes its column "date"."""
    if hasattr(source, "rename_axis") and source.index.name is None and source.index.dtype.kind == "M":
        source = source.rename_axis("date")
    if not hasattr(source, "columns"):
        _refuse_large_file(as_path(source))
    expected_headers = [time_column or "time", "date", "year", "month", value_column]
    table = read_single_table(source, expected_headers, Findings(), _ROW_LIMIT)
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
