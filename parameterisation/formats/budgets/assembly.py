"""Making a Budget from its table of pools, its table of flows and its settings."""

from collections.abc import Mapping, Sequence
from typing import Any

from ....engine.common.errors import require_keys, require_text
from ....engine.model.responses import RESPONSES
from ....engine.model.seasons import Calendar
from ...findings import Findings
from ...tables.budget_units import flow_factors, is_budget_unit, split_flow_unit
from ...tables.name_index import NameIndex
from ...tables.table import Table
from ...tables.table_sets import TableSet
from ...webs.budget import Budget, BudgetFlows, is_pool
from ..settings import SEASONAL_KEYS, budget_settings, given_notes, season_synonyms
from ..shared_columns import (
    LOW_VULNERABILITY,
    fault_where,
    read_flags,
    read_numbers,
    read_photosynthesis,
    refuse_undeclared,
)
from ..species_list import row_limit, unify_spellings
from .flow_matrix import flows_of_matrix, is_matrix
from .flows_table import FlowReader
from .pools_table import read_census_errors, read_pools, read_roles, read_stocks

# The columns that each table must have.
BUDGET_TABLES = {"pools": ("pool", "role"), "flows": ("from", "to")}
_HEADER_SYNONYMS = {"pool": "species", "from": "source", "to": "target"}


def _read_optional_columns(pools: NameIndex) -> dict[str, Any]:
    """Return the fields of the Budget that come from the optional columns of the table of pools."""
    rows = pools.rows
    fields: dict[str, Any] = {
        "response": tuple(row.choice("response", RESPONSES, "") for row in rows),
        "constant": read_flags(rows, "constant"),
        "given_vulnerability": read_numbers(rows, "vulnerability"),
        "consumption": read_numbers(rows, "consumption"),
        "photosynthesis": read_photosynthesis(rows),
        "extinct_below": read_numbers(rows, "extinct_below"),
    }
    fault_where(rows, fields["given_vulnerability"] <= 1, "vulnerability", LOW_VULNERABILITY)
    return fields


def _resolve_living_roles(given_roles: Sequence[str], flows: BudgetFlows) -> list[str]:
    """Replace the role "living" by "consumer" for a pool that eats from a pool, and by "producer" for any other."""
    is_feeding = is_pool(flows.source) & flows.amount.any(axis=0) & ~flows.is_transfer
    eaters = set(flows.target[is_feeding].tolist())
    roles = []
    for pool, role in enumerate(given_roles):
        if role != "living":
            roles.append(role)
        elif pool in eaters:
            roles.append("consumer")
        else:
            roles.append("producer")
    return roles


def _warn_of_missing_roles(pools: NameIndex, roles: Sequence[str], findings: Findings) -> None:
    """Warn of the pools that have no role in the table, since one of them may be detritus."""
    without_role = []
    for row, name, role in zip(pools.rows, pools.names, roles, strict=True):
        if row.cell("role") is None:
            without_role.append(f"{name} ({role})")
    if len(without_role) == len(roles):
        findings.warn_that("No pool has a role, so all count as living, and none as detritus.")
    else:
        findings.warn("These pools have no role, so they count as living. If one is detritus, say so", without_role)


def _read_headers(table: Table, calendar: Calendar) -> None:
    """Read the synonyms and units in a table's headers."""
    table.synonyms = _HEADER_SYNONYMS | season_synonyms(calendar)
    table.take_units_from_headers(is_budget_unit)


def _open_flow_tables(
    table_set: TableSet, seasons: tuple[str, ...], findings: Findings
) -> dict[tuple[str, ...], Table]:
    """Return the table `flows`, or else the tables `flows_<season>`, by the seasons that each holds."""
    names = {seasons: "flows"}
    if "flows" not in table_set and any(f"flows_{season}" in table_set for season in seasons):
        names = {(season,): f"flows_{season}" for season in seasons}
    tables = {}
    for its_seasons, name in names.items():
        table = table_set.table(name, BUDGET_TABLES["flows"], findings, limit=row_limit("flows"))
        if table is not None:
            tables[its_seasons] = table
    return tables


def _as_list_of_flows(table: Table, pools: NameIndex, roles: Sequence[str], calendar: Calendar) -> Table:
    """Return a table of flows with the columns `from` and `to`, or raise an InputError if it cannot have them."""
    if is_matrix(table, pools):
        table = flows_of_matrix(table, pools, roles)
    _read_headers(table, calendar)
    if not table.require(*BUDGET_TABLES["flows"]):
        raise table.findings.error()
    return table


def budget_from_tables(table_set: TableSet, given: Mapping[str, Any], place: str, findings: Findings) -> Budget:
    """Read and check a budget. `given` holds the keys of web.toml, and `place` says where they come from."""
    pools_table = table_set.table("pools", BUDGET_TABLES["pools"], findings, limit=row_limit("pools"))
    flow_tables = {}
    with findings.collecting(place):
        require_keys(given, (*SEASONAL_KEYS, "biomass_unit", "flow_unit"))
        settings = budget_settings(given, table_set.name, findings)
        earlier_notes = given_notes(given)
        biomass_unit = require_text("biomass_unit", given.get("biomass_unit", ""))
        flow_unit = require_text("flow_unit", given.get("flow_unit", ""))
        flow_amount_unit = ""  # the "g/m2" of "g/m2/day"
        if flow_unit:
            flow_amount_unit, _ = split_flow_unit(flow_unit)
        flow_tables = _open_flow_tables(table_set, settings.calendar.seasons, findings)
    if findings.faults or pools_table is None:
        raise findings.error()

    calendar = settings.calendar
    _read_headers(pools_table, calendar)
    if not pools_table.require(*BUDGET_TABLES["pools"]):
        raise findings.error()
    pools, season_rows = read_pools(pools_table, calendar.seasons)
    given_roles = read_roles(pools)
    lists_of_flows = {
        seasons: _as_list_of_flows(table, pools, given_roles, calendar) for seasons, table in flow_tables.items()
    }
    tables = (pools_table, *lists_of_flows.values())

    stock, biomass_unit = read_stocks(pools, season_rows, calendar.seasons, biomass_unit)
    if not biomass_unit:
        biomass_unit = flow_amount_unit or "units"
        findings.warn_that(
            f"The stocks have no unit, so they are shown in '{biomass_unit}'. Set biomass_unit, or import with --unit."
        )
    reader = FlowReader(pools, given_roles, calendar, stock_unit=biomass_unit, default_unit=flow_unit or "year")
    with findings.collecting(f"{place}, flow_unit"):
        flow_factors(reader.default_unit, biomass_unit, calendar)  # a bad setting gives one fault, not one in each row
        for seasons, table in lists_of_flows.items():
            reader.read(table, seasons)
    if not flow_unit and reader.used_default_unit:
        findings.warn_that(
            "The flows have no unit, so they are taken to be per year. Set flow_unit, or import with --time-unit."
        )
    flows = reader.flows()
    optional_fields = _read_optional_columns(pools)
    census_error = read_census_errors(season_rows, calendar.seasons)
    given_groups = [row.text("group") for row in pools.rows]
    for table in tables:
        refuse_undeclared(table, calendar.seasons, "season")
    findings.raise_faults()

    table_set.note_unread(findings)
    for table in tables:
        table.note_unread()
    roles = _resolve_living_roles(given_roles, flows)
    _warn_of_missing_roles(pools, roles, findings)
    return Budget(
        settings=settings,
        species=tuple(pools.names),
        role=tuple(roles),
        group=unify_spellings(group or role for group, role in zip(given_groups, roles, strict=True)),
        resources=(),
        resource_group=(),
        biomass_unit=biomass_unit,
        stock=stock,
        census_error=census_error,
        flows=flows,
        notes=tuple(dict.fromkeys(earlier_notes + findings.notes)),
        **optional_fields,
    )
