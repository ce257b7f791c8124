"""The table of flows."""

from collections.abc import Mapping, Sequence

import numpy as np

from ....engine.common.errors import InputError
from ....engine.common.names import name_key
from ....engine.model.seasons import Calendar
from ...tables.budget_units import flow_factors
from ...tables.name_index import NameIndex
from ...tables.shorthand import drop_totals, fill_down
from ...tables.table import Row, Table
from ...webs.budget import ACCUMULATION, EXPORT, IMMIGRATION, IMPORTED, LANDED, SINKS, SOURCES, BudgetFlows
from .pools_table import season_columns_of, unit_of

_OTHER_WORDS = {
    "imports": "import",
    "input": "import",
    "exports": "export",
    "output": "export",
    "emigration": "export",
    "landings": "catch",
    "catches": "catch",
}


def _end(row: Row, column: str, pools: NameIndex, outside: Mapping[str, int]) -> int | None:
    word = name_key(row.text(column))
    word = word if pools.get(word) is not None else _OTHER_WORDS.get(word, word)
    if word in (SOURCES | SINKS) and word not in outside:
        row.fault(column, f"no flow goes {column} {word}. Swap from and to.")
        return None
    return outside[word] if word in outside else pools.find(row, column)


def _check_meaning(row: Row, source: int, target: int, kind: str, fleet: str, roles: Sequence[str]) -> None:
    is_living = [end >= 0 and roles[end] != "detritus" for end in (source, target)]
    if source < 0 and target < 0:
        row.fault("to", "neither end is a pool. Name one.")
    elif kind == "waste" and not (is_living[0] and (target >= 0 or target == EXPORT)):
        row.fault("kind", "waste goes from a living pool to another pool, or to export. Leave the kind empty.")
    elif kind == "transfer" and min(source, target) < 0:
        row.fault("kind", "a transfer goes from pool to pool. Leave the kind empty.")
    elif fleet and (kind or source < 0 or is_living[1] or not (target >= 0 or target in (EXPORT, LANDED))):
        row.fault(
            "fleet",
            "a fleet takes from a pool to catch, or as discards to detritus or export. Check the roles of both ends, "
            "or leave it empty.",
        )


def read_flows(
    table: Table, pools: NameIndex, roles: Sequence[str], calendar: Calendar, units: tuple[str, str]
) -> BudgetFlows:
    """`units` are those of the stocks and of flows that state none."""
    drop_totals(table, ["from", "to"], lambda name: pools.get(name) is not None)
    fill_down(table, "from", expected=True)
    fill_down(table, "to")
    columns, rows, amounts = (
        season_columns_of(table, "flow", calendar.seasons),
        dict[tuple[int, int, str, str], Row](),
        [],
    )
    fleets: dict[str, str] = {}
    for row in table if columns else ():
        source, target = _end(row, "from", pools, SOURCES), _end(row, "to", pools, SINKS)
        kind, fleet = row.choice("kind", ("waste", "transfer"), ""), row.text("fleet")
        amount = np.nan_to_num([row.number(column, signed=target == ACCUMULATION) for column in columns])
        unknown = (own for own in columns if row.cell(own) is None and row.raw(table.index(own)) is not None)
        table.findings.warn("A flow that is not known counts as 0 in", map(row.short_place, unknown))
        try:
            amount *= [
                flow_factors(unit_of(row, own) or units[1], units[0], calendar)[at] for at, own in enumerate(columns)
            ]
        except InputError as error:
            row.fault("unit", str(error))
        if source is None or target is None:
            continue
        _check_meaning(row, source, target, kind, fleet, roles)
        if source == IMMIGRATION and target >= 0 and roles[target] == "detritus":
            source = IMPORTED
        if (twin := rows.setdefault((source, target, kind, fleets.setdefault(name_key(fleet), fleet)), row)) is not row:
            row.fault("to", f"this flow is already in row {twin.label}. Keep one row for each.")
        else:
            amounts.append(amount)
    sources, targets, kinds, fleet_of = ([key[part] for key in rows] for part in range(4))
    return BudgetFlows(
        np.array(sources, np.intp),
        np.array(targets, np.intp),
        np.reshape(amounts, (len(rows), len(calendar.seasons))).T,
        np.array(kinds, str) == "waste",
        np.array(kinds, str) == "transfer",
        tuple(map(str, fleet_of)),
    )
