"""Turning a matrix of flows, with a row and a column for each pool, into a list of flows."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from ....engine.common.errors import suggestion
from ....engine.common.names import header_key
from ...tables.headers import split_unit
from ...tables.name_index import NameIndex
from ...tables.sheet import Cell
from ...tables.shorthand import drop_totals, fill_down
from ...tables.table import Row, Table
from ...tables.units import unit_above, units_in
from ...webs.budget import SINKS, SOURCES
from .flows_table import is_flow_unit, outside_end

# The words by which the corner of a matrix, such as "from\to", tells what its rows are.
_GIVERS = ("from", "source", "donor", "prey", "food", "resource")
_TAKERS = ("to", "target", "recipient", "predator", "consumer")
_WORD = re.compile(r"[a-z]+")


class _Entry(NamedTuple):
    """A cell of the matrix that holds a flow."""

    row: Row
    row_name: str
    column_name: str
    amount: float
    unit: str


def _is_end(name: str, pools: NameIndex) -> bool:
    return pools.get(name) is not None or bool(outside_end(name))


def is_matrix(table: Table, pools: NameIndex) -> bool:
    """Return whether a table of flows has pools for headers, in place of the columns `from` and `to`."""
    if table.has("from") and table.has("to"):
        return False
    return sum(_is_end(header, pools) for header in table.headers) > 1


def _column_of_names(table: Table, pools: NameIndex) -> int:
    """Return the position of the column that names the most pools."""
    columns = range(len(table.headers))
    return max(columns, key=lambda index: sum(_is_end(str(row.raw(index)), pools) for row in table))


def _check_name(name: str, place: str, pools: NameIndex) -> bool:
    """Return whether a row or column is named after a pool or an end outside. If not, record a fault."""
    if _is_end(name, pools):
        return True
    hint = suggestion(name, pools.names)
    pools.table.findings.fault(
        place, f"'{name}' is not in {pools.table.name}. {hint}Correct the name, or add it there."
    )
    return False


def _units_by_column(table: Table, pools: NameIndex, name_column: str) -> dict[str, str]:
    """Return each column of flows with its unit, which may also stand in the corner or above the header."""
    corner_units = units_in(name_column, is_flow_unit)
    table.accept(name_column)
    table.findings.warn(
        "The corner of a matrix has a unit that is not one of flow, so it was not used",
        [f"{unit} ({table.name})" for unit in units_in(name_column) if unit not in corner_units[:1]],
    )
    units = {}
    for header in table.unread():
        is_named = _is_end(header, pools) or table.holds_numbers(header)
        if is_named and _check_name(header, f"{table.source}, column {header}", pools):
            above = unit_above(table.lines_above, table.headers.index(header), is_flow_unit)
            units[header] = table.unit_of(header) or next(iter(corner_units), above)
    table.accept_units(*units.values())
    return units


def _read_entries(table: Table, pools: NameIndex, name_column: str) -> list[_Entry]:
    """Return the cells that hold a flow other than 0."""
    drop_totals(table, [name_column], lambda name: _is_end(name, pools))
    fill_down(table, "season", expected=True)
    table.accept("unit")
    units = _units_by_column(table, pools, name_column)
    entries = []
    first_rows: dict[tuple[str, str], Row] = {}
    for row in table:
        name = row.text(name_column, required=True)
        if not name or not _check_name(name, row.place(name_column), pools):
            continue
        first_row = first_rows.setdefault((header_key(name), header_key(row.text("season"))), row)
        if first_row is not row:
            row.fault(name_column, f"'{name}' is already in row {first_row.label}. Keep one row for each.")
            continue
        for header, unit in units.items():
            amount = row.number(header, signed="accumulation" in (outside_end(name), outside_end(header)))
            if row.cell(header) is None and row.raw(table.index(header)) is not None:
                table.findings.warn("A flow that is not known counts as 0 in", [row.short_place(header)])
            if amount != 0 and not math.isnan(amount):
                unit = row.text("unit") or unit
                entries.append(_Entry(row=row, row_name=name, column_name=header, amount=amount, unit=unit))
    return entries


def _votes_for_rows(entries: Sequence[_Entry], pools: NameIndex, roles: Sequence[str]) -> int:
    """Count what speaks for flows from rows to columns, less what speaks against: a producer eats from no pool."""
    producers = {pool for pool, role in enumerate(roles) if role == "producer"}
    votes = 0
    for entry in entries:
        row_pool = pools.get(entry.row_name)
        column_pool = pools.get(entry.column_name)
        if row_pool is not None and column_pool is not None:
            votes += (row_pool in producers) - (column_pool in producers)
    return votes


def _rows_are_sources(table: Table, corner: str, votes: int, entries: Sequence[_Entry]) -> bool:
    """Return whether the flows go from the rows to the columns, and tell the user."""
    name, _ = split_unit(corner)
    words = [word.removesuffix("s") for word in _WORD.findall(name.lower())]
    ends = [word for word in words if word in (*_GIVERS, *_TAKERS)]
    report = table.findings.note
    if ends:
        from_rows = ends[0] in _GIVERS
        if votes != 0 and from_rows != (votes > 0):
            table.findings.warn("The corner of a matrix gives a direction in which producers eat, in", [table.name])
    elif votes != 0:
        from_rows = votes > 0
    else:
        from_rows = not any(outside_end(entry.row_name) in SINKS for entry in entries)
        report = table.findings.warn
    direction = "from its rows to its columns" if from_rows else "from its columns to its rows"
    report(f"The flows of a matrix were read {direction}. Its corner can say from\\to or to\\from", [table.name])
    return from_rows


def flows_of_matrix(table: Table, pools: NameIndex, roles: Sequence[str]) -> Table:
    """Return a matrix as a table with the columns from, to, flow and unit, and season if the matrix has that."""
    name_column = table.name_column(_column_of_names(table, pools))
    entries = _read_entries(table, pools, name_column)
    from_rows = _rows_are_sources(table, name_column, _votes_for_rows(entries, pools, roles), entries)
    table.findings.note(
        "A matrix does not tell waste from deaths, so flows to detritus count as deaths in", [table.name]
    )

    headers = ["from", "to", "flow", "unit"]
    if table.has("season"):
        headers.append("season")
    rows = []
    for entry in entries:
        ends = [entry.row_name, entry.column_name]
        if not from_rows:
            ends.reverse()
        # Imports may stand in a column beside the exports, and exports in a row beside the imports.
        outside = [outside_end(end) if pools.get(end) is None else "" for end in ends]
        if outside[0] in SINKS or outside[1] in SOURCES:
            ends.reverse()
        cells: list[Cell] = [*ends, entry.amount, entry.unit, entry.row.text("season")]
        rows.append((entry.row.label, cells[: len(headers)]))
    table.note_unread()
    return Table(table.source, headers, rows, table.findings)
