"""Reading the columns of a table of rates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import suggestion
from ....engine.model.seasons import Calendar
from ...tables.table import Row, Table


def or_default(values: Any, default: Any) -> Floats:
    filled: Floats = np.where(np.isnan(values), default, values)
    return filled


def per_season(rows: Sequence[Row], rate: str, calendar: Calendar, *, positive: bool = False) -> Floats:
    """(season, row). A row has a value for every season, or NaN for all."""
    values = np.empty((len(calendar.seasons), len(rows)))
    for at, row in enumerate(rows):
        values[:, at] = row.by_season(rate, calendar.seasons, signed=rate == "growth_rate", positive=positive)
        empty = [f"{rate}_{season}" for season in calendar.seasons if row.cell(f"{rate}_{season}") is None]
        if row.cell(rate) is None and 0 < len(empty) < len(calendar.seasons):
            row.fault(empty[0], "is empty. Give a value for every season (0 is one), or one for the whole year.")
    return values


def or_from(rows: Sequence[Row], rate: str, values: Floats, other: str, derived: Floats) -> Floats:
    """A rate, or what the column `other` implies for it."""
    for at in np.flatnonzero(~np.isnan(values + derived).all(axis=0)).tolist():
        rows[at].fault(other, f"says the same as {rate}. Give only one of them.")
    return or_default(values, derived)


def refuse_unknown_numbers(table: Table) -> None:
    """An absent rate is 0, so a misspelt header must not pass as an extra column."""
    for header in table.unread():
        if table.holds_numbers(header):
            hint = suggestion(header, table.absent())
            table.findings.fault(
                f"{table.source}, {table.words[1]} {header}",
                f"is no known rate, or names no season. {hint}Rename or delete it.",
            )
    table.note_unread()
