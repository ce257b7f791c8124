"""The samples of a series: with a column for each species or a row for each, and the time in one column or several."""

import calendar
import datetime
import re
from collections.abc import Sequence

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, listing
from ....engine.common.names import header_key, name_key
from ...tables.headers import split_remark
from ...tables.shorthand import drop_totals, fill_down
from ...tables.table import Row, Table
from .dates import are_compact_dates, days_of, read_dates

_VALUES = {"count", "counts", "biomass", "density", "abundance", "value", "individuals"}
MONTHS = {
    name.casefold(): at for names in (calendar.month_name, calendar.month_abbr) for at, name in enumerate(names) if at
}
MONTHS["sept"] = 9
_HOW_TO_NAME = "--time, --prey and --predator, or those keywords,"


def time_columns(table: Table, how_to_name: str = "--time or the keyword time") -> list[str]:
    """The one header that says so; or the year, the month and perhaps the day. Of two others, either could be meant."""
    for words in ({"time", "date"}, {"year", "month", "week", "day", "hour"}):
        found = [header for header in table.headers if words & set(header_key(header).split("_"))]
        keys = set(map(header_key, found))
        if keys in ({"year", "month"}, {"year", "month", "day"}):
            return [part for part in ("year", "month", "day") if part in keys]
        if len(found) > 1:
            raise InputError(
                f"{table.source}: any of the columns {listing(found)} could be the time. Name the one that holds all "
                f"of it, with {how_to_name}."
            )
        if found:
            return found
    return ["time"]


def _date_in_parts(row: Row, columns: Sequence[str]) -> float:
    texts = [row.text(column) for column in columns]
    try:
        year, month, day = (
            int(MONTHS.get(text.casefold().rstrip("."), text.removesuffix(".0"))) for text in [*texts, "1"][:3]
        )
        if year < 100:
            raise ValueError
        return days_of(datetime.datetime(year, month, day))
    except (ValueError, OverflowError):
        row.fault(columns[-1], f"{', '.join(texts)} is no {', '.join(columns)}. Write them in full, as 1990, 4.")
        return np.nan


def read_times(table: Table, rows: Sequence[Row], columns: Sequence[str], *, is_named: bool) -> tuple[Floats, bool]:
    if len(columns) > 1:
        return np.array([_date_in_parts(row, columns) for row in rows], float), True
    (time,) = columns
    has_dates = bool(rows) and (not table.holds_numbers(time) or are_compact_dates(rows, time))
    times = np.array(read_dates(rows, time) if has_dates else [row.number(time, signed=True) for row in rows], float)
    table.findings.raise_faults()
    # Whole years and a spreadsheet's day numbers are evenly spaced; 2019.01 and 04.03 are not.
    if "date" in header_key(time) and not has_dates and not is_named and (times % 1).any():
        raise InputError(
            f"{table.source}, column {time}: holds decimal numbers. Write dates as 1990-04-23, or name the column with "
            "--time or the keyword time to have them taken as plain numbers."
        )
    return times, has_dates


def _long_columns(table: Table, species: tuple[str, str]) -> tuple[str, str] | None:
    """Of the long form: the column that names the species, and that of the values."""
    wanted, unread = set(map(name_key, species)), table.unread()
    found = {
        header: dict.fromkeys(str(cell) for row in table if (cell := row.at(table.headers.index(header))) is not None)
        for header in unread
        if not table.holds_numbers(header)
    }
    who = next((header for header, names in found.items() if wanted <= set(map(name_key, names))), None)
    if who is None:
        if listed := next(
            (names for header, names in found.items() if header_key(header) in ("species", "taxon")), None
        ):
            raise InputError(
                f"{table.source}: has the species {listing(listed, 12)}, and not both {' and '.join(species)}. "
                "Name the two with --prey and --predator, or those keywords."
            )
        return None
    numeric = [header for header in unread if header not in found]
    values = [header for header in numeric if _VALUES & set(header_key(header).split("_"))] or numeric
    if len(values) != 1:
        raise InputError(
            f"{table.source}: has a row for each species, and {listing(values) or 'no column'} could hold the values. "
            "Keep one column of numbers, or call only that one biomass."
        )
    others = [name for name in found[who] if name_key(name) not in wanted]
    table.findings.warn("Rows of other species were not read", others)
    return who, values[0]


def read_samples(table: Table, time: str | None, species: tuple[str, str]) -> tuple[Floats, Floats, bool]:
    """Times, biomasses (row, prey or predator), and whether the times are dates."""
    table.add_aliases([split_remark(header)[:1] for header in table.headers])
    when = [time] if time else time_columns(table)
    has_times = all(map(table.has, when))
    long = None if not has_times or any(map(table.has, species)) else _long_columns(table, species)
    if not table.require(*when, *(long or species), purpose=f" ({_HOW_TO_NAME} can name another)"):
        table.findings.raise_faults()
    if len({table.index(column) for column in (*when, *(long or species))}) < len(when) + 2:
        raise InputError(f"{table.source}: one column is named for two things. With {_HOW_TO_NAME} name three.")
    drop_totals(table, when, lambda name: False)
    for column in (*when, long[0]) if long else when[:-1]:
        fill_down(table, column)
    for column in long[1:] if long else species:
        header = table.headers[table.index(column) or 0]
        if re.search(r"\b(log\d*|ln)\b", f"{header} {table.unit_of(column)}", re.IGNORECASE):
            table.findings.warn("Read as biomasses, although the header speaks of logarithms", [header])

    def columns_of(row: Row) -> list[str | None]:
        """Where its prey's and its predator's value stand."""
        own = (
            [long[1] if name_key(row.text(long[0])) == name_key(name) else None for name in species]
            if long
            else species
        )
        return [column if column and row.cell(column) is not None else None for column in own]

    rows = [row for row in table if any(columns_of(row))]
    for row in rows:
        if row.cell(when[0]) is None:
            row.fault(when[0], "is empty. Fill it in, or delete the row.")
    rows = [row for row in rows if row.cell(when[0]) is not None]
    biomass = [[row.number(column, measured=True) if column else np.nan for column in columns_of(row)] for row in rows]
    times, has_dates = read_times(table, rows, when, is_named=bool(time))
    table.findings.raise_faults()
    return times, np.array(biomass, float).reshape(-1, 2), has_dates
