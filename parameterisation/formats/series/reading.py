"""Reading a time series of a prey and its predator."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....data import bundled_series
from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, as_list, listing, require_number
from ....engine.common.names import header_key
from ....engine.model.model import Provenance
from ...findings import Findings
from ...tables.numbers import looks_numeric
from ...tables.table import Table
from ...tables.table_sets import read_single_table
from .dates import are_compact_dates, date_text, days_of, read_dates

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


def _time_column(table: Table) -> str:
    """The one header that says so. With two, either could be meant."""
    for words in ({"time", "date"}, {"year", "month", "week", "day", "hour"}):
        found = [header for header in table.headers if words & set(header_key(header).split("_"))]
        if len(found) > 1:
            raise InputError(
                f"{table.source}: any of the columns {listing(found)} could be the time. Name the one that "
                "holds all of "
                "it, with --time or the keyword time."
            )
        if found:
            return found[0]
    return "time"


def _samples(table: Table, time: str, columns: tuple[str, str]) -> tuple[Floats, Floats, bool]:
    rows = [row for row in table if any(row.cell(column) is not None for column in columns)]
    for row in rows:
        row.text(time, required=True)
    rows = [row for row in rows if row.cell(time) is not None]
    has_dates = bool(rows) and (not table.holds_numbers(time) or are_compact_dates(rows, time))
    times = read_dates(rows, time) if has_dates else [row.number(time, signed=True) for row in rows]
    biomass = [[row.number(column) for column in columns] for row in rows]
    return np.array(times, float), np.array(biomass, float).reshape(-1, 2), has_dates


def read_series(source: Any, columns: Mapping[str, str | None]) -> Series:
    """`columns` has the headers of "time", "prey" and "predator", where they are not those words."""
    about: dict[str, str] = {}
    if isinstance(source, str) and source in bundled_series() and not Path(source).is_file():
        source = bundled_series()[source]
        about = tomllib.loads(source.with_suffix(".toml").read_text(encoding="utf-8"))
    prey, predator = (columns.get(role) or about.get(role, role) for role in PAIR)
    findings = Findings()
    table = read_single_table(source, [columns.get("time") or "time", "date", prey, predator], findings)
    time = columns.get("time") or _time_column(table)
    if not table.require(
        time, prey, predator, purpose=" (--time, --prey and --predator, or those keywords, can name another)"
    ):
        findings.raise_faults()
    times, biomass, has_dates = _samples(table, time, (prey, predator))
    findings.raise_faults()
    # Whole years and a spreadsheet's day numbers are evenly spaced; 2019.01 and 04.03 are not.
    if "date" in header_key(time) and not has_dates and not columns.get("time") and (times % 1).any():
        raise InputError(
            f"{table.source}, column {time}: holds decimal numbers. Write dates as 1990-04-23, or name the column with "
            "--time or the keyword time to have them taken as plain numbers."
        )
    if not about:
        table.note_unread()

    remarks = [(at, "A 0 has no logarithm, and counts as a gap at") for at in times[(biomass == 0).any(axis=1)]]
    counted = biomass > 0
    moments, moment_of, repeats = np.unique(times, return_inverse=True, return_counts=True)
    remarks += [(at, "Samples with one time were joined in their geometric mean at") for at in moments[repeats > 1]]
    logs, counts = np.zeros((2, len(moments), 2))
    np.add.at(logs, moment_of, np.log(np.where(counted, biomass, 1)))
    np.add.at(counts, moment_of, counted)
    kept = counts.any(axis=1)
    if not kept.any():
        raise InputError(f"{table.source}: has no biomass above 0. Fill in the columns {prey} and {predator}.")
    provenance = Provenance(
        Path(source).stem if isinstance(source, str | Path) else "series",
        about.get("description", ""),
        about.get("credit", ""),
    )
    means = np.exp(logs / np.where(counts > 0, counts, np.nan))
    return Series(
        provenance,
        table.source,
        (prey, predator),
        moments[kept],
        means[kept],
        has_dates,
        about.get("biomass_unit", "as given"),
        tuple(remarks),
        findings.notes,
    )
