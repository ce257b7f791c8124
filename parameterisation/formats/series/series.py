"""A time series of a prey and its predator, and *windows* on it, which keep the samples between two times."""

import datetime
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, as_list, listing, require_number
from ....engine.model.model import Provenance
from ...findings import Findings
from ...tables.numbers import looks_numeric
from .dates import date_text, days_of

PAIR = ("prey", "predator")


class Remark(NamedTuple):
    """How the sample at one time was treated."""

    time: float
    text: str  # a list of times follows it


@dataclass(frozen=True, eq=False)
class Series:
    provenance: Provenance
    place: str  # how messages name its table
    columns: tuple[str, str]  # the names of the prey and the predator
    times: Floats  # ascending; for dates, in days since 1970
    biomass: Floats  # (time, prey or predator); NaN for a gap
    has_dates: bool
    biomass_unit: str
    remarks: tuple[Remark, ...]
    table_notes: tuple[str, ...]

    def label(self, time: float) -> str:
        """Write a time as the table gave it: as a date, or as a number."""
        if self.has_dates:
            return date_text(time)
        return f"{time:g}"

    @property
    def notes(self) -> tuple[str, ...]:
        """The notes on the table, and the remarks on the samples that lie within this series' times."""
        findings = Findings()
        for remark in self.remarks:
            if self.times[0] <= remark.time <= self.times[-1]:
                findings.warn(remark.text, [self.label(remark.time)])
        return self.table_notes + findings.notes

    @property
    def years(self) -> list[str]:
        """The calendar years that have samples."""
        if not self.has_dates:
            raise InputError(
                f"{self.place}: its times are numbers, and only dates can be split by year. Give each window yourself."
            )
        return sorted({date_text(time).partition("-")[0] for time in self.times})

    def within(self, window: Any) -> "Series":
        """Return the samples in a window: a first and a last time, both included, or one year or month."""
        edges = as_list(window)
        is_one_period = self.has_dates and len(edges) == 1
        if len(edges) != 2 and not is_one_period:
            raise InputError(
                f"window is {window!r}. Give its first and its last time. "
                "If the series has dates, one year will do as well."
            )
        if self.has_dates:
            first = days_of(_period_of(edges[0]).start)
            last = days_of(_period_of(edges[-1]).end)
        else:
            first = _window_number(edges[0])
            last = _window_number(edges[-1])

        is_inside = (self.times >= first) & (self.times <= last)
        if not is_inside.any():
            raise InputError(
                f"{self.place}: has no sample in the window {listing(map(str, edges))}. "
                f"It runs from {self.label(self.times[0])} to {self.label(self.times[-1])}."
            )
        window_name = " to ".join(dict.fromkeys(map(str, edges)))
        provenance = replace(self.provenance, name=f"{self.provenance.name}, {window_name}")
        return replace(self, provenance=provenance, times=self.times[is_inside], biomass=self.biomass[is_inside])


class _Period(NamedTuple):
    start: datetime.datetime
    end: datetime.datetime  # its last second


def _period_of(given: Any) -> _Period:
    """Read the edge of a window as a year, a month, a day or a moment."""
    import pandas as pd

    try:
        period = pd.Period(str(given))
        return _Period(
            start=period.start_time.floor("s").to_pydatetime(),
            end=period.end_time.floor("s").to_pydatetime(),
        )
    except (ValueError, AttributeError):
        raise InputError(f"window: '{given}' is not a date. Write 1990, 1990-04 or 1990-04-23.") from None


def _window_number(given: Any) -> float:
    """Read the edge of a window as a number, which the command line gives as text."""
    if isinstance(given, str) and looks_numeric(given) and "," not in given:
        given = float(given)
    return require_number("window", given, -np.inf)
