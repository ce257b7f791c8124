"""Reading a column of dates, and converting dates to and from days since 1970."""

import calendar
import datetime
import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np

from ....engine.common.arrays import Floats
from ...tables.table import Row

SECONDS_PER_DAY = 86400
# The number of each month, by its full or short name in lower case.
MONTHS = {
    **{calendar.month_name[month].casefold(): month for month in range(1, 13)},
    **{calendar.month_abbr[month].casefold(): month for month in range(1, 13)},
    "sept": 9,
}
_FORMATS = (
    "%Y/%m/%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
    "%m-%d-%Y",
    "%d %b %Y",
    "%d %B %Y",
    "%d-%b-%Y",
    "%b %d, %Y",
    "%B %d, %Y",
    "%Y-%m",
    "%Y%m",
    "%Y-%m-%d",
    "%Y.%m.%d",
    "%d. %m. %Y",
    "%d/%m/%y",
    "%m/%d/%y",
    "%d.%m.%y",
    "%d-%b-%y",
    "%b %Y",
    "%B %Y",
    "%m/%Y",
)
_CLOCK_FORMATS = ("%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p")
# Matches the " 14:30" or " 2:30:00 PM" after a date.
_CLOCK = re.compile(r"\s(\d\d?:[\d:]+(?:\s+[AP]M)?)$", re.IGNORECASE)
_CELLS_SAMPLED = 100  # to find the formats that are worth trying on a whole column
_PARTS_KEPT = 4096  # days and times of day, which an hourly series repeats many times
# A year from 1600 to 2199, a month, and perhaps a day, with nothing between them.
_COMPACT_DATE = re.compile(r"(1[6-9]|2[01])\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?")
_EPOCH = datetime.datetime(1970, 1, 1)

_Parser = Callable[[str], datetime.datetime]


def days_of(moment: datetime.datetime) -> float:
    """Return the days since 1970 began. A moment with a time zone is counted in UTC."""
    zone_offset = moment.utcoffset() or datetime.timedelta()
    in_utc = moment.replace(tzinfo=None) - zone_offset
    return (in_utc - _EPOCH) / datetime.timedelta(days=1)


def date_text(days: float) -> str:
    """Write days since 1970 as a date such as 1990-04-23, with the time of day unless that is midnight."""
    moment = _EPOCH + datetime.timedelta(seconds=round(SECONDS_PER_DAY * days))
    return moment.isoformat().removesuffix("T00:00:00")


def calendar_years(days: Floats) -> Floats:
    """Turn days since 1970 into calendar years with their fractions. A leap year counts as 1, like any other."""
    year = np.floor(days).astype("datetime64[D]").astype("datetime64[Y]")
    year_starts = year.astype("datetime64[D]").astype(float)
    year_ends = (year + 1).astype("datetime64[D]").astype(float)
    return np.asarray(_EPOCH.year + year.astype(float) + (days - year_starts) / (year_ends - year_starts))


@lru_cache(_PARTS_KEPT)
def _parse_clock(text: str) -> datetime.timedelta:
    """Read a time of day as the time since midnight, or raise a ValueError."""
    for clock_format in _CLOCK_FORMATS:
        try:
            clock = datetime.datetime.strptime(text, clock_format)
        except ValueError:
            continue
        return datetime.timedelta(hours=clock.hour, minutes=clock.minute, seconds=clock.second)
    raise ValueError(text)


@lru_cache(_PARTS_KEPT)
def _parse_day(text: str, date_format: str) -> datetime.datetime:
    day = datetime.datetime.strptime(text, date_format)
    # A year of two digits is the latest such year that has begun.
    if "%y" in date_format and day.year > datetime.date.today().year:
        return day.replace(year=day.year - 100)
    return day


def _parse(text: str, date_format: str) -> datetime.datetime:
    """Read a date in this format, with or without a time of day, or raise a ValueError."""
    clock = _CLOCK.search(text)
    if not clock:
        return _parse_day(text, date_format)
    return _parse_day(text[: clock.start()].rstrip(), date_format) + _parse_clock(clock[1])


_PARSERS: list[_Parser] = [
    datetime.datetime.fromisoformat,
    *(partial(_parse, date_format=date_format) for date_format in _FORMATS),
]


def _days_or_none(text: str, parse: _Parser) -> float | None:
    try:
        return days_of(parse(text))
    except (ValueError, OverflowError):
        return None


def are_compact_dates(rows: Sequence[Row], column: str) -> bool:
    """Say whether all cells are dates such as 19900423. Taken as numbers, their gaps would be wrong."""
    return all(_COMPACT_DATE.fullmatch(row.text(column)) for row in rows)


def _likely_parsers(texts: Sequence[str]) -> list[_Parser]:
    """Return the parsers that fit the most cells of a sample from all over the column. If none fits any, return one."""
    sample = texts[:: max(len(texts) // _CELLS_SAMPLED, 1)]
    fits = [sum(_days_or_none(text, parse) is not None for text in sample) for parse in _PARSERS]
    if max(fits) == 0:
        return _PARSERS[:1]
    return [parse for parse, fit in zip(_PARSERS, fits, strict=True) if fit == max(fits)]


def read_dates(rows: Sequence[Row], column: str) -> list[float | None]:
    """Return each row's date in days since 1970, or None where it is a fault.

    The whole column is read in the format that fits most of its cells, which decides what 03/04/1990 is. If another
    format fits as many and gives other dates, that is a fault too.
    """
    texts = [row.text(column) for row in rows]
    readings = []
    for parse in _likely_parsers(texts):
        readings.append([_days_or_none(text, parse) for text in texts])
    fewest_misfits = min(reading.count(None) for reading in readings)
    best, *rivals = (reading for reading in readings if reading.count(None) == fewest_misfits)

    for index, row in enumerate(rows):
        text = texts[index]
        if best[index] is None:
            row.fault(
                column,
                f"'{text}' is not a date, or is not in the form of the others. "
                "Write all as 1990-04-23, or all as numbers.",
            )
        elif rivals and any(rival[index] not in (None, best[index]) for rival in rivals):
            row.fault(column, f"'{text}' may have the day or the month first. Write the dates as 1990-04-23.")
            break
    return best
