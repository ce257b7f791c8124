"""The table of pools: their names, roles and stocks."""

from collections.abc import Sequence

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, listing
from ....engine.common.names import name_key
from ...tables.budget_units import stock_factor
from ...tables.name_index import NameIndex
from ...tables.shorthand import drop_totals
from ...tables.table import Row, Table
from ...webs.budget import SINKS, SOURCES

_ROLES = ("producer", "consumer", "detritus", "living")


def pool_index(table: Table) -> NameIndex:
    has_role = {row.text("pool") for row in table if row.cell("role") is not None}
    drop_totals(table, ["pool"], has_role.__contains__)
    index = NameIndex(table, "pool")
    for row, name in zip(index.rows, index.names, strict=True):
        if name_key(name) in SOURCES | SINKS:
            row.fault("pool", f"'{name}' names an end of a flow outside the pools. Rename it, or delete the row.")
    if not index.names:
        table.findings.fault(table.source, "has no pool. Add a row for each.")
    return index


def given_roles(index: NameIndex) -> list[str]:
    """ "living" leaves it to the flows."""
    return [row.choice("role", _ROLES, "living") for row in index.rows]


def season_columns_of(table: Table, quantity: str, seasons: Sequence[str]) -> list[str]:
    """For each season, the column named after it; or else the one for all. Empty, with a fault, if one has none."""
    found = [next((name for name in (own, f"{quantity}_{own}", quantity) if table.has(name)), "") for own in seasons]
    if lacking := [season for season, column in zip(seasons, found, strict=True) if not column]:
        wanted = quantity if len(seasons) == 1 else listing(lacking)
        table.findings.fault(
            f"{table.source}, column {wanted}",
            f"is missing. Give a column for each season that the settings name, or the one column {quantity}.",
        )
    return [] if lacking else found


def unit_of(row: Row, column: str) -> str:
    """That of the row, or else of the column."""
    under = row.table.unit_of(column)
    return row.text("unit") or under


def read_stocks(index: NameIndex, seasons: Sequence[str], biomass_unit: str) -> tuple[Floats, str]:
    """(season, pool), and their unit: the settings', or else the first that the table has."""
    table, stock = index.table, np.full((len(seasons), len(index.rows)), np.nan)
    columns = season_columns_of(table, "biomass" if table.has("biomass") else "stock", seasons)
    units = [unit_of(row, column) for row in index.rows for column in columns]
    wanted = biomass_unit or next(filter(None, units), "")
    for at, row in enumerate(index.rows if columns else ()):
        faults = len(table.findings.faults)
        for season, column in enumerate(columns):
            unit = unit_of(row, column) or biomass_unit
            try:
                if wanted and not unit:
                    raise InputError("is empty, and other rows have one. Fill it in.")
                stock[season, at] = row.number(column, measured=True) * stock_factor(unit, wanted)
            except InputError as error:
                row.fault("unit", str(error))
        if not (stock[:, at] > 0).any() and len(table.findings.faults) == faults:
            row.fault(columns[0], "has no stock above 0 in any season. Give one, or delete the pool and its flows.")
    return stock, wanted
