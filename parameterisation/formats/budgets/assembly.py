"""Making a Budget of its tables and settings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....engine.common.errors import require_keys, require_text
from ....engine.model.responses import RESPONSES
from ...findings import Findings
from ...tables.budget_units import flow_factors, is_budget_unit, split_flow_unit
from ...tables.table import Table
from ...tables.table_sets import TableSet
from ...webs.budget import Budget
from ..settings import SEASONAL_KEYS, given_notes, season_synonyms, seasonal_settings
from ..species_list import photosynthesis_shares, refuse_undeclared, row_limit, spelt_alike
from .flows_table import read_flows
from .pools_table import given_roles, pool_index, read_stocks

BUDGET_TABLES = {"pools": ("pool", "role"), "flows": ("from", "to")}
_NO_UNIT = "units"


def _states_units(table: Table) -> bool:
    return any(table.units) or (table.has("unit") and all(row.text("unit") for row in table))


def budget_from_tables(table_set: TableSet, given: Mapping[str, Any], place: str, findings: Findings) -> Budget:
    """`given` are the keys of web.toml, and `place` is where they come from."""
    pools, flows = (
        table_set.table(name, keys, findings, limit=row_limit(name)) for name, keys in BUDGET_TABLES.items()
    )
    with findings.collecting(place):
        require_keys(given, (*SEASONAL_KEYS, "biomass_unit", "flow_unit"))
        settings, notes = seasonal_settings(given, table_set.name, findings), given_notes(given)
        biomass_unit, flow_unit = (require_text(key, given.get(key, "")) for key in ("biomass_unit", "flow_unit"))
        flow_amount = split_flow_unit(flow_unit)[0] if flow_unit else ""
    if findings.faults or pools is None or flows is None:
        raise findings.error()
    calendar = settings.calendar
    pools.synonyms = flows.synonyms = {"pool": "species", "from": "source", "to": "target"} | season_synonyms(calendar)
    pools.take_units_from_headers(is_budget_unit)
    flows.take_units_from_headers(is_budget_unit)
    if not (pools.require("pool", "role") & flows.require("from", "to")):
        raise findings.error()
    index = pool_index(pools)
    roles, (stock, biomass_unit) = given_roles(index), read_stocks(index, calendar.seasons, biomass_unit)
    if not biomass_unit:
        biomass_unit = flow_amount or _NO_UNIT
        findings.warn(
            "No unit for the stocks: set biomass_unit, or import with --unit. They are shown as", [biomass_unit]
        )
    if not flow_unit and not _states_units(flows):
        findings.warn("No unit for the flows: set flow_unit, or import with --time-unit. They are taken", ["per year"])
    with findings.collecting(f"{place}, flow_unit"):
        flow_factors(flow_unit or "year", biomass_unit, calendar)
        read = read_flows(flows, index, roles, calendar, (biomass_unit, flow_unit or "year"))
    own: dict[str, Any] = {
        "response": tuple(row.choice("response", RESPONSES, "") for row in index.rows),
        "constant": np.array([row.flag("constant") for row in index.rows], bool),
        "own_vulnerability": np.array([row.number("vulnerability") for row in index.rows]),
        "consumption": np.array([row.number("consumption") for row in index.rows]),
        "photosynthesis": photosynthesis_shares(index.rows),
        "extinct_below": np.array([row.number("extinct_below") for row in index.rows]),
        "census_error": np.transpose(
            [row.by_season("census_error", calendar.seasons, positive=True) for row in index.rows]
        ),
    }
    for at in np.flatnonzero(own["own_vulnerability"] <= 1):
        index.rows[at].fault("vulnerability", "is not above 1. Give 2 for the default, or more for a tighter control.")
    groups = [row.text("group") for row in index.rows]
    for table in (pools, flows):
        refuse_undeclared(table, calendar.seasons, "season")
    findings.raise_faults()
    table_set.note_unread(findings)
    pools.note_unread()
    flows.note_unread()
    takes = set(read.target[(read.source >= 0) & read.amount.any(axis=0) & ~read.is_transfer].tolist())
    is_blank = [row.cell("role") is None for row in index.rows]
    roles = [("consumer" if at in takes else "producer") if role == "living" else role for at, role in enumerate(roles)]
    findings.warn(
        "No role, so it counts as living. If it is detritus, say so",
        (
            f"{name} ({role})"
            for name, role, blank in zip(index.names, roles, is_blank, strict=True)
            if blank and (not all(is_blank))
        ),
    )
    findings.warn("No pool has a role, so all count as living, and none as", ["detritus"] * all(is_blank))
    return Budget(
        settings=settings,
        species=tuple(index.names),
        role=tuple(roles),
        group=spelt_alike(group or role for group, role in zip(groups, roles, strict=True)),
        resources=(),
        resource_group=(),
        biomass_unit=biomass_unit,
        stock=stock,
        flows=read,
        notes=tuple(dict.fromkeys(notes + findings.notes)),
        **own,
    )
