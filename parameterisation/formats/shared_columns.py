"""Reading, checking and writing the columns that the tables of several kinds of web have in common."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import listing, suggestion
from ..rules.max_growth_rate import cole_rate
from ..tables.sheet import Cell
from ..tables.table import Row, Table

# A table to write, as its cells by header; and a web's tables, by name.
Columns = dict[str, Sequence[Cell]]
Tables = dict[str, Columns]

# The columns from which Cole's equation gives a maximum growth rate.
LIFE_HISTORY = ("max_daughters", "first_breeding_age", "last_breeding_age")
ROUNDING_TOLERANCE = 1e-9

LOW_VULNERABILITY = "is not above 1. Give 2 for the default, or more for a tighter control by its eaters."
HIGH_EFFICIENCY = "is above 1. Give a fraction, such as 0.1."


def read_numbers(rows: Sequence[Row], column: str, *, positive: bool = False, needed_for: str = "") -> Floats:
    """Return the number that each row has in a column, with NaN for an empty cell."""
    return np.array([row.number(column, positive=positive, needed_for=needed_for) for row in rows], float)


def read_flags(rows: Sequence[Row], column: str) -> Flags:
    """Return whether each row says true in a column."""
    return np.array([row.flag(column) for row in rows], bool)


def fault_where(rows: Sequence[Row], mask: Flags | np.bool_, column: str, cause_and_remedy: str) -> None:
    """Record the same fault in each of the rows for which `mask` is true."""
    for index in np.flatnonzero(mask).tolist():
        rows[index].fault(column, cause_and_remedy)


def refuse_undeclared(table: Table, declared: Sequence[str], kind: str) -> None:
    """Record a fault for each unread column of numbers, which is probably a season that the settings do not name."""
    for header in table.unread():
        if table.holds_numbers(header):
            table.findings.fault(
                f"{table.source}, column {header}",
                f"holds numbers, but is not a {kind} ({listing(declared)}). {suggestion(header, declared)}"
                "Rename it, declare it in the settings, or delete it.",
            )


def read_max_growth_rate(row: Row, year_length: float = 1.0) -> float:
    """Return a species' maximum growth rate: as given, or else by Cole's equation, or else NaN.

    The rate is per unit of the model's time. A year has `year_length` of those units, or NaN if that is unknown.
    """
    given_rate = row.number("max_growth_rate", positive=True)
    has_life_history = any(row.cell(column) is not None for column in LIFE_HISTORY)
    if not has_life_history or not math.isnan(given_rate):
        return given_rate

    daughters = row.number("max_daughters", needed_for="Cole's equation", positive=True)
    first_age = row.number("first_breeding_age", needed_for="Cole's equation", positive=True)
    last_age = row.number("last_breeding_age", needed_for="Cole's equation", positive=True)
    lifetime_daughters = daughters * (last_age + 1 - first_age)
    if math.isnan(year_length):
        row.fault("max_daughters", "is per year, and the model's time unit is not. Give a max_growth_rate instead.")
    elif last_age < first_age or lifetime_daughters <= 1 + ROUNDING_TOLERANCE:
        row.fault(
            "max_daughters",
            "gives no more than one daughter in a life, so the species cannot grow. Check it and the two ages.",
        )
    elif not math.isnan(lifetime_daughters):
        return cole_rate(daughters, first_age, last_age) / year_length
    return math.nan


def read_photosynthesis(rows: Sequence[Row]) -> Floats:
    """Return the share of each row's intake that comes from photosynthesis, with 0 for an empty cell."""
    shares: Floats = np.nan_to_num(read_numbers(rows, "photosynthesis"))
    fault_where(rows, shares > 1, "photosynthesis", "is above 1. Give the share of the intake, such as 0.6.")
    return shares


def as_cells(columns: Mapping[str, Floats]) -> Columns:
    """Return columns of numbers as lists, ready to be written."""
    return {header: values.tolist() for header, values in columns.items()}


def without_empty(columns: Mapping[str, Floats]) -> dict[str, Floats]:
    """Return the columns of numbers that have at least one value."""
    return {header: values for header, values in columns.items() if not np.isnan(values).all()}


def without_blank(columns: Mapping[str, Sequence[str]]) -> Columns:
    """Return the columns of text that have at least one cell filled in."""
    return {header: texts for header, texts in columns.items() if any(texts)}


def named_columns(prefix: str, names: Sequence[str], values: Iterable[Floats]) -> dict[str, Floats]:
    """Return a column for each season or census in `names`, whose header is that name after `prefix`."""
    return {prefix + name: column for name, column in zip(names, values, strict=True)}


def word_where(flags: Flags, word: str) -> list[str]:
    """Return a column that has `word` where a flag is true, and is blank elsewhere."""
    return [word if flag else "" for flag in flags]


def padded(columns: Columns, length: int) -> Columns:
    """Return the columns, filled up to `length` with the empty cells that the resources have below the species."""
    return {header: [*cells, *[None] * (length - len(cells))] for header, cells in columns.items()}
