"""Reading the columns of a table of rates."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ....engine.common.arrays import Floats
from ....engine.common.errors import suggestion
from ....engine.model.seasons import Calendar
from ...tables.table import Row, Table
from ..shared_columns import fault_where


def or_default(values: ArrayLike, default: ArrayLike) -> Floats:
    """Return the values, with the default in place of each NaN."""
    filled: Floats = np.where(np.isnan(values), default, values)
    return filled


def read_by_season(rows: Sequence[Row], rate: str, calendar: Calendar, *, positive: bool = False) -> Floats:
    """Return a rate by (season, row). A row must give it for every season, or for none, which reads as NaN."""
    values = np.empty((len(calendar.seasons), len(rows)))
    season_columns = [f"{rate}_{season}" for season in calendar.seasons]
    for index, row in enumerate(rows):
        values[:, index] = row.by_season(rate, calendar.seasons, signed=rate == "growth_rate", positive=positive)
        empty = [column for column in season_columns if row.cell(column) is None]
        if row.cell(rate) is None and 0 < len(empty) < len(season_columns):
            row.fault(empty[0], "is empty. Give a value for every season (it may be 0), or one for the whole year.")
    return values


def given_or_derived(rows: Sequence[Row], *, rate: str, given: Floats, derived_from: str, derived: Floats) -> Floats:
    """Return a rate by (season, row): as given, or as derived from another column. A row with both gets a fault."""
    has_both = (~np.isnan(given) & ~np.isnan(derived)).any(axis=0)
    fault_where(rows, has_both, derived_from, f"says the same as {rate}. Give only one of them.")
    return or_default(given, derived)


def refuse_unknown_numbers(table: Table) -> None:
    """Record a fault for each unread column of numbers. If it were a misspelt rate, that rate would silently be 0."""
    _, column_word = table.words
    for header in table.unread():
        if table.holds_numbers(header):
            hint = suggestion(header, table.absent())
            table.findings.fault(
                f"{table.source}, {column_word} {header}",
                f"is not a known rate, or names an unknown season. {hint}Rename or delete it.",
            )
    table.note_unread()
