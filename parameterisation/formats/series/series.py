"""A time series of a prey and its predator, and windows on it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, as_list, listing, require_number
from ....engine.model.model import Provenance
from ...findings import Findings
from ...tables.numbers import looks_numeric
from .dates import date_text, days_of

PAIR = ("prey", "predator")


@dataclass(frozen=True, eq=False)
class Series:
    provenance: Provenance
    place: str
    columns: tuple[str, str]
    times: Floats  # ascending; for dates, in days since 1970
    biomass: Floats  # (time, prey or predator); NaN for a gap
    has_dates: bool
    biomass_unit: str
    remarks: tuple[tuple[float, str], ...]  # how a sample was treated, by its time
    table_notes: tuple[str, ...]

    def label(self, time: float) -> str:
        return date_text(time) if self.has_dates else f"{time:g}"

    @property
    def notes(self) -> tuple[str, ...]:
        findings = Findings()
        for time, remark in self.remarks:
            findings.warn(remark, [self.label(time)] * bool(self.times[0] <= time <= self.times[-1]))
        return self.table_notes + findings.notes

    @property
    def years(self) -> list[str]:
        if not self.has_dates:
            raise InputError(
                f"{self.place}: its times are numbers, and only dates can be split by year. Give each window yourself."
            )
        return sorted({date_text(time)[:4] for time in self.times})

    def _edge(self, given: Any, *, is_end: bool) -> float:
        import pandas as pd

        if not self.has_dates:
            return require_number(
                "window",
                float(given) if isinstance(given, str) and looks_numeric(given) and "," not in given else given,
                -np.inf,
            )
        try:
            period = pd.Period(str(given))
            return days_of((period.end_time if is_end else period.start_time).floor("s").to_pydatetime())
        except (ValueError, AttributeError):
            raise InputError(f"window: '{given}' is no date. Write 1990, 1990-04 or 1990-04-23.") from None

    def within(self, window: Any) -> "Series":
        """`window` is a first and a last time, both included; or one year or month."""
        ends = as_list(window)
        if len(ends) not in ((1, 2) if self.has_dates else (2,)):
            raise InputError(f"window is {window!r}. Give its first and its last time, or for dates one year.")
        inside = (self.times >= self._edge(ends[0], is_end=False)) & (self.times <= self._edge(ends[-1], is_end=True))
        if not inside.any():
            span = f"{self.label(self.times[0])} to {self.label(self.times[-1])}"
            raise InputError(
                f"{self.place}: has no sample in the window {listing(map(str, ends))}. It runs from {span}."
            )
        name = f"{self.provenance.name}, {' to '.join(dict.fromkeys(map(str, ends)))}"
        return replace(
            self, provenance=replace(self.provenance, name=name), times=self.times[inside], biomass=self.biomass[inside]
        )
