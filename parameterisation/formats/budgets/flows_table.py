"""Reading a budget's table of flows.

Each *end* of a flow is the index of a pool, or one of the negative codes in SOURCES and SINKS.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError
from ....engine.common.names import name_key
from ....engine.model.seasons import Calendar
from ...tables.budget_units import flow_factors
from ...tables.name_index import NameIndex
from ...tables.shorthand import drop_totals, fill_down
from ...tables.table import Row, Table
from ...webs.budget import ACCUMULATION, EXPORT, IMMIGRATION, IMPORTED, LANDED, SINKS, SOURCES, BudgetFlows, is_pool
from .pools_table import column_of_each_season, unit_of_cell

_END_SYNONYMS = {
    "imports": "import",
    "input": "import",
    "exports": "export",
    "output": "export",
    "emigration": "export",
    "landings": "catch",
    "catches": "catch",
}


class _Flow(NamedTuple):
    """What identifies a flow. No two rows may agree in all of it."""

    source: int
    target: int
    kind: str  # "waste", "transfer" or empty
    fleet: str


def _read_end(row: Row, column: str, pools: NameIndex, outside_ends: Mapping[str, int]) -> int | None:
    """Return the pool, or the one of `outside_ends`, that a cell names. Otherwise record a fault and return None."""
    word = name_key(row.text(column))
    if pools.get(word) is None:
        word = _END_SYNONYMS.get(word, word)
    if word in outside_ends:
        return outside_ends[word]
    if word in SOURCES or word in SINKS:
        row.fault(column, f"no flow goes {column} {word}. Swap the cells under 'from' and 'to'.")
        return None
    return pools.find(row, column)


def _check_ends(row: Row, flow: _Flow, roles: Sequence[str]) -> None:
    """Record a fault if the ends of a flow do not suit its kind or its fleet."""
    from_pool = is_pool(flow.source)
    to_pool = is_pool(flow.target)
    from_living = from_pool and roles[flow.source] != "detritus"
    to_detritus = to_pool and roles[flow.target] == "detritus"
    can_be_waste = from_living and (to_pool or flow.target == EXPORT)
    can_be_fished = from_pool and not flow.kind and (to_detritus or flow.target in (EXPORT, LANDED))

    if not from_pool and not to_pool:
        row.fault("to", "neither end is a pool. Name a pool in the column 'from' or in the column 'to'.")
    elif flow.kind == "waste" and not can_be_waste:
        row.fault("kind", "waste goes from a living pool to another pool, or to export. Leave the kind empty.")
    elif flow.kind == "transfer" and not (from_pool and to_pool):
        row.fault("kind", "a transfer goes from pool to pool. Leave the kind empty.")
    elif flow.fleet and not can_be_fished:
        row.fault(
            "fleet",
            "a fleet takes from a pool, and its flow ends in 'catch' or, for discards, in detritus or 'export'. "
            "Check the roles of both ends, or leave the fleet empty.",
        )


def _read_amounts(row: Row, columns: Sequence[str], *, may_be_negative: bool) -> Floats:
    """Return a flow's amount in each season, in the table's unit. A cell that is empty or says NA counts as 0."""
    amounts: Floats = np.nan_to_num([row.number(column, signed=may_be_negative) for column in columns])
    for column in columns:
        is_blank = row.raw(row.table.index(column)) is None
        if row.cell(column) is None and not is_blank:  # the cell holds a mark such as NA
            row.table.findings.warn("A flow that is not known counts as 0 in", [row.short_place(column)])
    return amounts


def read_flows(
    table: Table, pools: NameIndex, roles: Sequence[str], calendar: Calendar, *, stock_unit: str, default_unit: str
) -> BudgetFlows:
    """Return the flows in `stock_unit` per year. A flow that states no unit of its own is in `default_unit`."""
    drop_totals(table, ["from", "to"], lambda name: pools.get(name) is not None)
    fill_down(table, "from", expected=True)
    fill_down(table, "to")
    columns = column_of_each_season(table, "flow", calendar.seasons)
    if not columns:
        return _as_arrays({}, calendar)

    first_rows: dict[_Flow, Row] = {}
    amounts_by_flow: dict[_Flow, Floats] = {}
    fleet_spellings: dict[str, str] = {}
    for row in table:
        source = _read_end(row, "from", pools, SOURCES)
        target = _read_end(row, "to", pools, SINKS)
        kind = row.choice("kind", ("waste", "transfer"), "")
        fleet = row.text("fleet")
        amounts = _read_amounts(row, columns, may_be_negative=target == ACCUMULATION)
        try:
            for season, column in enumerate(columns):
                unit = unit_of_cell(row, column) or default_unit
                amounts[season] *= flow_factors(unit, stock_unit, calendar)[season]
        except InputError as error:
            row.fault("unit", str(error))
        if source is None or target is None:
            continue

        if source == IMMIGRATION and is_pool(target) and roles[target] == "detritus":
            source = IMPORTED  # dead matter does not immigrate
        fleet = fleet_spellings.setdefault(name_key(fleet), fleet)  # a fleet keeps the spelling of its first row
        flow = _Flow(source=source, target=target, kind=kind, fleet=fleet)
        _check_ends(row, flow, roles)
        if flow in first_rows:
            row.fault("to", f"this flow is already in row {first_rows[flow].label}. Keep one row for each.")
        else:
            first_rows[flow] = row
            amounts_by_flow[flow] = amounts
    return _as_arrays(amounts_by_flow, calendar)


def _as_arrays(amounts_by_flow: Mapping[_Flow, Floats], calendar: Calendar) -> BudgetFlows:
    """Gather the flows, each with its amounts by season, into the arrays of a Budget."""
    flows = list(amounts_by_flow)
    return BudgetFlows(
        source=np.array([flow.source for flow in flows], np.intp),
        target=np.array([flow.target for flow in flows], np.intp),
        amount=np.reshape(list(amounts_by_flow.values()), (len(flows), len(calendar.seasons))).T,
        is_waste=np.array([flow.kind == "waste" for flow in flows], bool),
        is_transfer=np.array([flow.kind == "transfer" for flow in flows], bool),
        fleet=tuple(flow.fleet for flow in flows),
    )
