"""Turning a Budget into tables and settings that read back exactly."""

from typing import Any

import numpy as np

from ...webs.budget import SINKS, SOURCES, Budget
from ..settings import settings_to_save
from ..shared_columns import Columns, Tables, as_cells, named_columns, without_blank, without_empty, word_where


def _pools_table(budget: Budget) -> Columns:
    seasons = budget.settings.calendar.seasons
    optional_numbers = {
        "vulnerability": budget.vulnerability,
        "extinct_below": budget.extinct_below,
        "consumption": budget.consumption,
        "photosynthesis": np.where(budget.photosynthesis > 0, budget.photosynthesis, np.nan),
        **named_columns("census_error_", seasons, budget.census_error),
    }
    optional_texts = {"response": budget.response, "constant": word_where(budget.constant, "true")}
    return {
        "pool": budget.species,
        "role": budget.role,
        "group": budget.group,
        **dict(zip(seasons, budget.stock.tolist(), strict=True)),
        **as_cells(without_empty(optional_numbers)),
        **without_blank(optional_texts),
    }


def _flows_table(budget: Budget) -> Columns:
    flows = budget.flows
    end_names = dict(enumerate(budget.species))
    end_names |= {code: word for word, code in (SOURCES | SINKS).items()}
    return {
        "from": [end_names[end] for end in flows.source.tolist()],
        "to": [end_names[end] for end in flows.target.tolist()],
        **dict(zip(budget.settings.calendar.seasons, flows.amount.tolist(), strict=True)),
        "kind": np.select([flows.is_waste, flows.is_transfer], ["waste", "transfer"], default="").tolist(),
        "fleet": flows.fleet,
    }


def budget_tables(budget: Budget) -> tuple[Tables, dict[str, Any]]:
    """Return the tables of a budget, and the keys of its web.toml."""
    settings: dict[str, Any] = {"biomass_unit": budget.biomass_unit, "flow_unit": "per year"}
    if budget.notes:
        settings["notes"] = list(budget.notes)
    settings |= settings_to_save(budget.settings.provenance, budget.settings.calendar)
    # A budget takes neither key, since its censuses are its seasons.
    del settings["censuses"]
    del settings["post_breeding_census"]
    return {"pools": _pools_table(budget), "flows": _flows_table(budget)}, settings
