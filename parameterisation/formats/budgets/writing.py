"""A Budget as tables that read back exactly."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...tables.sheet import Cell
from ...webs.budget import SINKS, SOURCES, Budget
from ..settings import shared_settings

Tables = dict[str, dict[str, Sequence[Cell]]]


def budget_tables(budget: Budget) -> tuple[Tables, dict[str, Any]]:
    """With its settings."""
    calendar, flows = budget.settings.calendar, budget.flows
    names = {at: name for name, at in (SOURCES | SINKS).items()} | dict(enumerate(budget.species))
    numbers = {
        "vulnerability": budget.vulnerability,
        "extinct_below": budget.extinct_below,
        "consumption": budget.consumption,
        "photosynthesis": np.where(budget.photosynthesis > 0, budget.photosynthesis, np.nan),
    }
    numbers |= {f"census_error_{name}": own for name, own in zip(calendar.seasons, budget.census_error, strict=True)}
    chosen = {"response": budget.response, "constant": ["true" * bool(held) for held in budget.constant]}
    kinds = np.where(flows.is_waste, "waste", np.where(flows.is_transfer, "transfer", "")).tolist()
    tables: Tables = {
        "pools": {
            "pool": budget.species,
            "role": budget.role,
            "group": budget.group,
            **dict(zip(calendar.seasons, budget.stock.tolist(), strict=True)),
            **{column: own.tolist() for column, own in numbers.items() if not np.isnan(own).all()},
            **{column: own for column, own in chosen.items() if any(own)},
        },
        "flows": {
            "from": [names[at] for at in flows.source.tolist()],
            "to": [names[at] for at in flows.target.tolist()],
            **dict(zip(calendar.seasons, flows.amount.tolist(), strict=True)),
            "kind": kinds,
            "fleet": flows.fleet,
        },
    }
    settings = shared_settings(budget.settings.provenance, calendar)
    del settings["censuses"], settings["post_breeding_census"]
    units = {"biomass_unit": budget.biomass_unit, "flow_unit": "per year"}
    return tables, units | ({"notes": list(budget.notes)} if budget.notes else {}) | settings
