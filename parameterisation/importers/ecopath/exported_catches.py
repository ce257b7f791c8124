"""Reading the fleets, and what they land and discard, from the tables that Ecopath exports."""

from collections.abc import Mapping

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.names import name_key
from ...findings import Findings
from .exported_tables import ExportedTable, Roster
from .model import DETRITUS, EcopathModel, check_size
from .quantities import read_catches

_CATCH_KINDS = ("landings", "catch", "discards")
_TOTAL_TOLERANCE = 0.01  # the share by which a total may miss the sum of its rounded parts
_ROUNDED_TO = 0.001  # Ecopath shows three decimals by default


def _choose_fleet_columns(table: ExportedTable) -> None:
    """Leave only fleets among a table's columns. A total is the one fleet if there are no others."""
    if not table.columns:
        table.columns = table.total_columns[:1]
        table.total_columns = []
    if table.total_columns or len(table.columns) < 2:
        return
    # A total may have any name, as it has in another language.
    amounts = table.amounts(table.rows, table.columns)
    others = amounts[:-1]
    if amounts[-1].any() and np.allclose(amounts[-1], others.sum(axis=0), rtol=1e-4, atol=0):
        label = f"{table.headers[table.columns[-1]]} ({table.source.name})"
        if others.any(axis=1).sum() > 1:
            table.accept(table.columns.pop())
            table.findings.warn("These columns add up the others, so they were taken for totals", [label])
        else:
            table.findings.warn("These columns repeat another and count as fleets. Delete any that is a total", [label])


def find_fleets(tables: Mapping[str, ExportedTable]) -> list[str]:
    """Return the names of the fleets, from the headers of the tables of landings and discards."""
    name_by_key: dict[str, str] = {}
    for kind in _CATCH_KINDS:
        if kind in tables:
            check_size(str(tables[kind].source), len(tables[kind].columns), "fleets")
            _choose_fleet_columns(tables[kind])
            for name in map(tables[kind].column_name, tables[kind].columns):
                name_by_key.setdefault(name_key(name), name)
    return list(name_by_key.values())


def _fleet_indices(model: EcopathModel, table: ExportedTable) -> list[int]:
    return table.column_indices(Roster(model.fleets), dict(enumerate(range(len(model.fleets)), 1)))


def _check_totals(table: ExportedTable, amounts: Floats) -> None:
    """Warn where a stated total is not the sum of the fleets, as when a fleet's column has been deleted."""
    for column in table.total_columns:
        totals = table.numbers(table.rows, column)
        tolerance = _TOTAL_TOLERANCE * totals + _ROUNDED_TO * len(amounts)
        rows = np.flatnonzero(abs(totals - amounts.sum(axis=0)) > tolerance)
        table.findings.warn(
            f"The total in {table.source.name} is not the sum of the fleets, and was not used, for",
            [table.label(table.rows[row]) for row in rows],
        )


def _read_table_of_catches(model: EcopathModel, table: ExportedTable, groups: Roster, kind: str) -> Floats:
    """Return the amounts of a table (fleet, group), and warn of living groups that have no row."""
    listed_groups = table.row_indices(groups)
    catches = np.zeros(model.landings.shape)
    catches[np.ix_(_fleet_indices(model, table), listed_groups)] = read_catches(model, table, table.rows, table.columns)
    _check_totals(table, table.amounts(table.rows, table.columns))
    for group, name in enumerate(model.groups):
        if model.roles[group] != DETRITUS and group not in listed_groups:
            table.findings.warn(f"These groups have no row in {table.source.name}, and so no {kind}", [name])
    return catches


def _keep_discards_that_die(model: EcopathModel, table: ExportedTable, groups: Roster) -> None:
    """Multiply the discards by their mortality. Where none is given, all of them die."""
    listed_groups = table.row_indices(groups)
    for fleet, column in zip(_fleet_indices(model, table), table.columns, strict=True):
        table.accept(column)
        shares = np.nan_to_num(table.numbers(table.rows, column, share=True), nan=1)
        for row in np.flatnonzero(shares > 1):
            table.rows[row].fault(table.headers[column], "is above 1. Give the share of the discards that dies.")
        model.discards[fleet, listed_groups] *= shares


def fill_catches(model: EcopathModel, tables: Mapping[str, ExportedTable], groups: Roster, findings: Findings) -> None:
    """Fill in the landings, and the discards that die."""
    if "discards" in tables:
        model.discards = _read_table_of_catches(model, tables["discards"], groups, "discards")
    if "discard_mortality" in tables and "discards" in tables:
        _keep_discards_that_die(model, tables["discard_mortality"], groups)
    elif "discard_mortality" in tables:
        tables["discard_mortality"].accept(*tables["discard_mortality"].columns)
        findings.warn("There is no table of discards, so this was not used", [tables["discard_mortality"].source.name])

    if "landings" in tables:
        model.landings = _read_table_of_catches(model, tables["landings"], groups, "landings")
    elif "catch" in tables:
        catches = _read_table_of_catches(model, tables["catch"], groups, "catch")
        model.landings = np.maximum(catches - model.discards, 0)
        names = [tables["catch"].source.name]
        if model.discards.any():
            findings.warn("There is no table of landings, so they are the catches less the dead discards, from", names)
        else:
            findings.note("There is no table of landings, so all is taken to be landed in", names)
    else:
        findings.note("There is no table of landings, so nothing is caught in", [model.name])
    findings.note("These columns were read as fleets", model.fleets)
