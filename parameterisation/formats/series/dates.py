"""Reading a column of dates."""

import datetime
import re
from collections.abc import Callable, Sequence
from functools import partial

from ...tables.table import Row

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
_EPOCH = datetime.datetime(1970, 1, 1)


def days_of(moment: datetime.datetime) -> float:
    """Since 1970. A time with a zone counts in UTC."""
    return (moment.replace(tzinfo=None) - (moment.utcoffset() or datetime.timedelta()) - _EPOCH) / datetime.timedelta(
        days=1
    )


def date_text(days: float) -> str:
    return (_EPOCH + datetime.timedelta(seconds=round(86400 * days))).isoformat().removesuffix("T00:00:00")


def _parse(text: str, form: str) -> datetime.datetime:
    for clock in ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p"):
        try:
            moment = datetime.datetime.strptime(text, form + clock)
        except ValueError:
            continue
        # A year of two digits is the latest such year that has begun.
        return moment.replace(year=moment.year - 100 * ("%y" in form and moment.year > datetime.date.today().year))
    raise ValueError(text)


_PARSERS: list[Callable[[str], datetime.datetime]] = [
    datetime.datetime.fromisoformat,
    *(partial(_parse, form=form) for form in _FORMATS),
]


def _days(text: str, parse: Callable[[str], datetime.datetime]) -> float | None:
    try:
        return days_of(parse(text))
    except (ValueError, OverflowError):
        return None


def are_compact_dates(rows: Sequence[Row], column: str) -> bool:
    """19900423 would pass for a number, and its gaps would then be wrong."""
    return all(
        re.fullmatch(r"(1[6-9]|2[01])\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?", row.text(column)) for row in rows
    )


def read_dates(rows: Sequence[Row], column: str) -> list[float | None]:
    """In days. The whole column has one format, which decides what 03/04/1990 is. Any doubt is a fault."""
    texts = [row.text(column) for row in rows]
    readings = [[_days(text, parse) for text in texts] for parse in _PARSERS]
    fewest = min(reading.count(None) for reading in readings)
    best, *rivals = (reading for reading in readings if reading.count(None) == fewest)
    for at, (row, text) in enumerate(zip(rows, texts, strict=True)):
        if best[at] is None:
            row.fault(
                column,
                f"'{text}' is no date, or not in the form of the others. Write all as 1990-04-23, or all as numbers.",
            )
        elif any(rival[at] not in (None, best[at]) for rival in rivals):
            row.fault(column, f"'{text}' may have the day or the month first. Write the dates as 1990-04-23.")
            break
    return best
