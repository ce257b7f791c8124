"""Reading the names, roles and stocks in a budget's table of pools."""

from collections.abc import Sequence

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, listing
from ....engine.common.names import name_key
from ...tables.budget_units import stock_factor
from ...tables.name_index import NameIndex
from ...tables.table import Row, Table
from ...webs.budget import SINKS, SOURCES
from ..species_list import drop_rows_of_totals

_ROLES = ("producer", "consumer", "detritus", "living")


def read_pool_names(table: Table) -> NameIndex:
    """Return the rows of the table of pools by name."""
    drop_rows_of_totals(table, "pool", "role")
    pools = NameIndex(table, "pool")
    for row, name in zip(pools.rows, pools.names, strict=True):
        if name_key(name) in SOURCES | SINKS:
            row.fault("pool", f"'{name}' names an end of a flow outside the pools. Rename it, or delete the row.")
    if not pools.names:
        table.findings.fault(table.source, "has no pool. Add a row for each.")
    return pools


def read_roles(pools: NameIndex) -> list[str]:
    """Return the role of each pool. The default, "living", lets the flows decide between producer and consumer."""
    return [row.choice("role", _ROLES, "living") for row in pools.rows]


def column_of_each_season(table: Table, quantity: str, seasons: Sequence[str]) -> list[str]:
    """Return the column that holds a quantity in each season, such as `summer`, `flow_summer` or just `flow`.

    If a season has none, record a fault and return an empty list.
    """
    columns = []
    lacking = []
    for season in seasons:
        candidates = (season, f"{quantity}_{season}", quantity)
        column = table.first_present(candidates)
        if column:
            columns.append(column)
        else:
            lacking.append(season)
    if not lacking:
        return columns

    missing_header = quantity if len(seasons) == 1 else listing(lacking)
    table.findings.fault(
        f"{table.source}, column {missing_header}",
        f"is missing. Give a column for each season that the settings name, or the one column {quantity}.",
    )
    return []


def unit_of_cell(row: Row, column: str) -> str:
    """Return the unit that the row states, or else that of the column, or else an empty text."""
    column_unit = row.table.unit_of(column)  # always asked for, so that the table counts it as checked
    return row.text("unit") or column_unit


def read_stocks(pools: NameIndex, seasons: Sequence[str], biomass_unit: str) -> tuple[Floats, str]:
    """Return the stocks by (season, pool), and their unit: `biomass_unit` if set, or else the first in the table."""
    table = pools.table
    quantity = "biomass" if table.has("biomass") else "stock"
    columns = column_of_each_season(table, quantity, seasons)
    stock = np.full((len(seasons), len(pools.rows)), np.nan)
    if not columns:
        return stock, biomass_unit

    stated_units = [unit_of_cell(row, column) for row in pools.rows for column in columns]
    common_unit = biomass_unit or next(filter(None, stated_units), "")
    for pool, row in enumerate(pools.rows):
        faults_before = len(table.findings.faults)
        for season, column in enumerate(columns):
            unit = unit_of_cell(row, column) or biomass_unit
            if common_unit and not unit:
                row.fault("unit", "is empty, and other rows have one. Fill it in.")
                continue
            try:
                stock[season, pool] = row.number(column, measured=True) * stock_factor(unit, common_unit)
            except InputError as error:
                row.fault("unit", str(error))
        row_has_fault = len(table.findings.faults) > faults_before
        if not row_has_fault and not (stock[:, pool] > 0).any():
            row.fault(columns[0], "has no stock above 0 in any season. Give one, or delete the pool and its flows.")
    return stock, common_unit
