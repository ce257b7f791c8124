"""A DietWeb as tables that read back exactly."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...tables.sheet import Cell
from ...tables.writing import season_columns
from ...webs.diet_web import DietWeb, Group
from ...webs.web import WebSettings
from ..budgets.writing import Tables
from ..settings import shared_settings


def diet_settings(settings: WebSettings) -> dict[str, Any]:
    own = {"conversion_efficiency": settings.conversion_efficiency, "breeding_seasons": settings.breeding_seasons}
    return shared_settings(settings.provenance, settings.calendar) | own


def diet_tables(web: DietWeb) -> tuple[Tables, dict[str, Any]]:
    calendar = web.settings.calendar
    foods, blanks = web.species + web.resources, [None] * len(web.resources)
    numbers = web.traits._asdict() | {
        f"days_{name}": days for name, days in zip(calendar.seasons, web.days_present, strict=True)
    }
    numbers["max_growth_rate"] = web.max_growth_rate
    for rate, values in web.own_rates.items():
        numbers |= season_columns(rate, calendar.seasons, values, always_apart=rate == "growth_rate")
    chosen = {"response": web.response, "constant": ["true" if held else "" for held in web.constant]}
    biomass = dict(zip(calendar.censuses, web.biomass.census, strict=True)) | {
        "mean": web.biomass.mean,
        "max": web.biomass.max,
    }
    errors = zip((*calendar.censuses, "mean"), web.census_error, strict=True)
    biomass |= {f"census_error_{name}": own for name, own in errors if not np.isnan(own).all()}
    tables: dict[str, dict[str, Sequence[Cell]]] = {
        "species": {
            "species": foods,
            "role": web.role + ("resource",) * len(web.resources),
            "group": web.group + web.resource_group,
            **{column: [*values, *blanks] for column, values in numbers.items() if not np.isnan(values).all()},
            **{column: [*values, *blanks] for column, values in chosen.items() if any(values)},
        },
        "biomass": {
            "species": web.species,
            "unit": ["g/ha"] * len(web.species),
            **{column: list(values) for column, values in biomass.items()},
        },
        "diet": {
            "predator": [foods[at] for at in web.diet.predator],
            "prey": [foods[at] for at in web.diet.prey],
            **dict(zip(calendar.seasons, web.diet.share.tolist(), strict=True)),
        },
        "groups": {
            column: [group[field] for group in web.groups.values()]
            for field, column in enumerate(("group", *Group._fields[1:]))
        },
    }
    return tables, diet_settings(web.settings)
