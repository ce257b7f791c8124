"""Finding and reading the time in a table, which stands in one column, or in columns of years, months and days."""

import datetime
import re
from collections.abc import Sequence

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, listing
from ....engine.common.names import header_key
from ...tables.headers import split_remark
from ...tables.table import Row, Table
from .dates import MONTHS, are_compact_dates, days_of, read_dates

_TIME_WORDS = {"time", "date"}
_UNIT_WORDS = {"year", "month", "week", "day", "hour"}
# Matches "2000-01", "2000/2001" and "winter 2000–01".
_SPLIT_YEAR = re.compile(r"(?:winter )?(?P<first>[12]\d{3}) ?[-–—/_]? ?(?P<second>\d\d|\d{4})", re.IGNORECASE)
_SPLIT_YEAR_WORDS = {"year", "years", "yr", "winter", "season"}
_ROWS_SAMPLED = 200
_FIRST_FULL_YEAR = 100  # a smaller year has lost its century


def allow_headers_without_remarks(table: Table) -> None:
    """Let a column such as "hare (per km²)" also be found as "hare"."""
    table.add_aliases([[split_remark(header)[0]] for header in table.headers])


def header_of(table: Table, column: str) -> str:
    """Return the header, as the user wrote it, of a column that the table has."""
    return table.headers[table.index(column) or 0]


def full_header(table: Table, column: str) -> str:
    """Return the column's header together with its unit."""
    return f"{header_of(table, column)} {table.unit_of(column)}"


def remark_of(table: Table, column: str) -> str:
    """Return what stands under the column's header or in its brackets, which is usually its unit."""
    return table.unit_of(column) or split_remark(header_of(table, column))[1]


def texts_above(table: Table, column: str) -> list[str]:
    """Return the titles of the table, and the texts that stand directly over the column's header."""
    index = table.index(column) or 0
    texts = []
    for line in table.lines_above:
        if line and line[0]:
            texts.append(", ".join(filter(None, line)))  # a title, which its commas may have split into cells
        else:
            texts += line[index : index + 1]
    return texts


def words_of(header: str) -> list[str]:
    """Return the words of a header, in lower case."""
    return re.findall("[a-z]+", header.casefold())


def headers_with_word(headers: Sequence[str], words: set[str]) -> list[str]:
    """Return the headers that have one of these words in them."""
    return [header for header in headers if words & set(header_key(header).split("_"))]


def time_columns(table: Table, how_to_name: str = "--time or the keyword time") -> list[str]:
    """Return the one column that holds the time, or those of the year, the month and perhaps the day.

    A header with "time" or "date" is preferred to one with a unit, such as "week". Two that are as likely are refused.
    """
    for words in (_TIME_WORDS, _UNIT_WORDS):
        candidates = headers_with_word(table.headers, words)
        keys = set(map(header_key, candidates))
        for date_parts in (["year", "month"], ["year", "month", "day"]):
            if keys == set(date_parts):
                return date_parts
        if len(candidates) > 1:
            raise InputError(
                f"{table.source}: any of the columns {listing(candidates)} could be the time. "
                f"Name the one that holds all of it, with {how_to_name}."
            )
        if candidates:
            return candidates
    return ["time"]


def read_split_years(table: Table, rows: Sequence[Row], column: str) -> Floats | None:
    """Return the first year of each cell such as 2000-01 or 2000/2001, or None if the column holds something else.

    Such a cell names a winter or a breeding year. As a date it would be January 2000, and 2001-02 February 2001.
    """
    sample = {row.text(column) for row in rows[:_ROWS_SAMPLED]}
    split_count = sum(_first_of_split_year(text) is not None for text in sample)
    names_years = bool(set(words_of(header_of(table, column))) & _SPLIT_YEAR_WORDS)
    if split_count <= len(sample) / 2 or (split_count == 1 and not names_years):
        return None

    years = [_first_of_split_year(row.text(column)) for row in rows]
    for row, year in zip(rows, years, strict=True):
        if year is None:
            row.fault(column, f"'{row.text(column)}' is not two years in a row, as the others are. Write 2000-01.")
    table.findings.raise_faults()
    table.findings.warn(
        f"A time such as {rows[0].text(column)} was read as the year {years[0]}, from its start. "
        "To start it in another month, write full dates in",
        [f"{table.name}, column {column}"],
    )
    return np.array(years, float)


def _first_of_split_year(text: str) -> int | None:
    match = _SPLIT_YEAR.fullmatch(text)
    if not match:
        return None
    first_year = int(match["first"])
    if not str(first_year + 1).endswith(match["second"]):
        return None
    return first_year


def read_times(table: Table, rows: Sequence[Row], columns: Sequence[str], *, is_named: bool) -> tuple[Floats, bool]:
    """Return the time of each row, and whether these are dates, which count days since 1970.

    `is_named` says that the user named the column, and so means its numbers to be taken as they are.
    """
    if len(columns) > 1:
        return np.array([_date_from_parts(row, columns) for row in rows], float), True
    column = columns[0]
    years = read_split_years(table, rows, column)
    if years is not None:
        return years, False
    if rows and (not table.holds_numbers(column) or are_compact_dates(rows, column)):
        days = np.array(read_dates(rows, column), float)
        table.findings.raise_faults()
        return days, True

    numbers = np.array([row.number(column, signed=True) for row in rows], float)
    table.findings.raise_faults()
    # Whole years and a spreadsheet's day numbers are evenly spaced; 2019.01 and 04.03 are not.
    if "date" in header_key(column) and not is_named and (numbers % 1).any():
        raise InputError(
            f"{table.source}, column {column}: holds decimal numbers. Write dates as 1990-04-23, or name the column "
            "with --time or the keyword time to have them taken as plain numbers."
        )
    return numbers, False


def _date_from_parts(row: Row, columns: Sequence[str]) -> float:
    """Return the days since 1970 for a row's year, month and perhaps day, or record a fault and return NaN."""
    texts = [row.text(column) for column in columns]
    try:
        return days_of(_date_of(*texts))
    except (ValueError, OverflowError):
        row.fault(
            columns[-1], f"{', '.join(texts)} is not a valid {', '.join(columns)}. Write them in full, as 1990, 4."
        )
        return np.nan


def _date_of(year: str, month: str, day: str = "1") -> datetime.datetime:
    """Return the date that these cells give. Raise a ValueError if there is none, or if the year is shortened."""
    date = datetime.datetime(_whole_number(year), _whole_number(month), _whole_number(day))
    if date.year < _FIRST_FULL_YEAR:
        raise ValueError(year)
    return date


def _whole_number(text: str) -> int:
    """Read a text such as "4", "4.0", "April" or "Apr."."""
    month_name = text.casefold().rstrip(".")
    if month_name in MONTHS:
        return MONTHS[month_name]
    return int(text.removesuffix(".0"))
