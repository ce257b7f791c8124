"""Finding the values of each season in a budget's tables, and their units.

A table is *wide*, with a column for each season, or *long*, with a column `season` and a row for each.
"""

import re
from collections.abc import Sequence, Set

from ....engine.common.errors import listing
from ....engine.common.names import header_key
from ...tables.headers import split_unit
from ...tables.table import Row, Table
from ...tables.units import unit_key

# The headers of a column of values. The first is the one that messages ask for.
STOCK_HEADERS = ("stock", "biomass", "standing_stock", "value")
FLOW_HEADERS = ("flow", "flows", "flux", "amount", "value")
_FILLER_WORDS = ("season", "in", "the", "of", "mean")
# Matches what stands between the words of a header.
_BETWEEN_WORDS = re.compile(r"[_,:;]+")


def _words(text: str) -> list[str]:
    return [word for word in _BETWEEN_WORDS.split(header_key(text)) if word]


def _telling_words(text: str, spare_words: Set[str]) -> list[str]:
    return [word for word in _words(text) if word not in spare_words]


def _name_columns_by_season(table: Table, value_headers: Sequence[str], seasons: Sequence[str]) -> None:
    """Let a column such as `Biomass, wet season (g/m2)` go by the name of its season."""
    spare_words = set(_words("_".join((*value_headers, *_FILLER_WORDS))))
    aliases = []
    for header in table.headers:
        name, _ = split_unit(header)
        words = _telling_words(name, spare_words)
        aliases.append([season for season in seasons if words and words == _telling_words(season, spare_words)])
    table.add_aliases(aliases)


def is_long(table: Table, value_headers: Sequence[str], seasons: Sequence[str]) -> bool:
    """Return whether a table has a column `season` that says which season each row's value is for."""
    if "season" not in map(header_key, table.headers) or not table.first_present(value_headers):
        return False
    return len(seasons) > 1 or len({row.text("season") for row in table}) > 1


def column_of_each_season(table: Table, value_headers: Sequence[str], seasons: Sequence[str]) -> list[str]:
    """Return the column that holds the values of each season, such as `summer`, `flow_summer` or just `flow`.

    If a season has none, record a fault and return an empty list.
    """
    _name_columns_by_season(table, value_headers, seasons)
    columns = []
    lacking = []
    for season in seasons:
        column = table.first_present((season, *(f"{header}_{season}" for header in value_headers), *value_headers))
        if column:
            columns.append(column)
        else:
            lacking.append(season)
    if not lacking:
        return columns

    quantity = value_headers[0]
    missing_header = quantity if len(seasons) == 1 else listing(lacking)
    table.findings.fault(
        f"{table.source}, column {missing_header}",
        f"is missing. Give a column for each season that the settings name, or the one column {quantity}.",
    )
    return []


def unit_of_cell(row: Row, column: str) -> str:
    """Return the unit that the row states, or else that of the column, or else an empty text."""
    column_unit = row.table.unit_of(column)  # always asked for, so that the table counts it as checked
    row_unit = row.text("unit")
    if row_unit and column_unit and unit_key(row_unit) != unit_key(column_unit):
        row.table.findings.warn(
            f"The unit in the row was used, and not the {column_unit} of the column, in", [row.short_place("unit")]
        )
    return row_unit or column_unit
