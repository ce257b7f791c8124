"""Reading the names, roles and stocks in a budget's table of pools."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError
from ....engine.common.names import name_key
from ...tables.budget_units import is_convertible, stock_factor
from ...tables.name_index import NameIndex
from ...tables.shorthand import fill_down, share_unit
from ...tables.table import Row, Table
from ...webs.budget import SINKS, SOURCES
from ..species_list import drop_rows_of_totals
from .columns import STOCK_HEADERS, column_of_each_season, is_long, unit_of_cell

_ROLES = ("producer", "consumer", "detritus", "living")
_SAME_ALL_YEAR = (
    *("role", "group", "response", "constant"),
    *("vulnerability", "consumption", "photosynthesis", "extinct_below"),
)

# For each pool, its row in each season. A long table may lack some, and a wide one has the same row for all.
SeasonRows = Sequence[Sequence[Row | None]]


def _take_traits(first_row: Row, row: Row) -> None:
    """Copy what a later row says of a pool into its first row. Record a fault where the two disagree."""
    for column in _SAME_ALL_YEAR:
        index = row.table.index(column)
        if index is None or row.at(index) is None:
            continue
        if first_row.at(index) is None:
            cells = [*first_row.cells, *[None] * (index + 1 - len(first_row.cells))]
            cells[index] = row.at(index)
            first_row.cells = cells
        elif name_key(first_row.text(column)) != name_key(row.text(column)):
            row.fault(column, f"differs from row {first_row.label}. Give a pool the same {column} in every season.")


def _gather_seasons(table: Table, seasons: Sequence[str]) -> dict[str, dict[str, Row]]:
    """Return the rows of a long table by the key of the pool and by season. The table keeps each pool's first row."""
    fill_down(table, "pool", expected=True)
    fill_down(table, "season", expected=True)
    first_rows: dict[str, Row] = {}
    rows_by_pool: dict[str, dict[str, Row]] = {}
    for row in table:
        name = row.text("pool", required=True)
        season = row.choice("season", seasons)
        if not name or not season:
            continue
        earlier = rows_by_pool.setdefault(name_key(name), {}).setdefault(season, row)
        if earlier is not row:
            row.fault("pool", f"'{name}' in {season} is already in row {earlier.label}. Keep one row for each.")
        _take_traits(first_rows.setdefault(name_key(name), row), row)
    table.findings.raise_faults()
    table.rows = list(first_rows.values())
    for key, rows in rows_by_pool.items():
        name = first_rows[key].text("pool", required=True)
        lacking = [f"{name} in {season}" for season in seasons if season not in rows]
        table.findings.warn(f"{table.name} has no row, and so no stock, for", lacking)
    return rows_by_pool


def read_pools(table: Table, seasons: Sequence[str]) -> tuple[NameIndex, SeasonRows]:
    """Return the pools by name, and for each pool the row that holds its stock in each season."""
    drop_rows_of_totals(table, "pool", "role")
    if not is_long(table, STOCK_HEADERS, seasons):
        pools = _read_names(table)
        return pools, [[row] * len(seasons) for row in pools.rows]
    rows_by_pool = _gather_seasons(table, seasons)
    pools = _read_names(table)
    return pools, [[rows_by_pool[name_key(name)].get(season) for season in seasons] for name in pools.names]


def _read_names(table: Table) -> NameIndex:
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


def _size_of(unit: str, biomass_unit: str) -> float:
    """Return how many of `biomass_unit` a unit is, or 1 if that is unknown."""
    if biomass_unit and is_convertible(unit, biomass_unit):
        return stock_factor(unit, biomass_unit)
    return 1.0


def read_stocks(
    pools: NameIndex, season_rows: SeasonRows, seasons: Sequence[str], biomass_unit: str
) -> tuple[Floats, str]:
    """Return the stocks by (season, pool), and their unit: `biomass_unit` if set, or else the first in the table."""
    table = pools.table
    value_headers = ("biomass", *STOCK_HEADERS) if table.has("biomass") else STOCK_HEADERS
    columns = column_of_each_season(table, value_headers, seasons)
    stock = np.full((len(seasons), len(pools.rows)), np.nan)
    if not columns:
        return stock, biomass_unit
    table.take_units_from_above(columns, partial(is_convertible, biomass_unit=biomass_unit))
    share_unit(table, columns, partial(_size_of, biomass_unit=biomass_unit))

    stated_units = [unit_of_cell(row, column) for row in pools.rows for column in columns]
    common_unit = biomass_unit or next(filter(None, stated_units), "")
    for pool, first_row in enumerate(pools.rows):
        faults_before = len(table.findings.faults)
        for season, (row, column) in enumerate(zip(season_rows[pool], columns, strict=True)):
            if row is None:
                continue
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
            first_row.fault(
                columns[0], "has no stock above 0 in any season. Give one, or delete the pool and its flows."
            )
    return stock, common_unit


def read_census_errors(season_rows: SeasonRows, seasons: Sequence[str]) -> Floats:
    """Return the census errors by (season, pool), with NaN where none is given."""
    errors = np.full((len(seasons), len(season_rows)), np.nan)
    for pool, rows in enumerate(season_rows):
        for season, row in enumerate(rows):
            if row is not None:
                errors[season, pool] = row.by_season("census_error", seasons, positive=True)[season]
    return errors
